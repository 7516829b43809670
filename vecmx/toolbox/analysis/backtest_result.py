"""What `backtest` returns: the accuracy of each model, and whether they differ."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import special

from vecmx._storage import storable
from vecmx.base.arguments import Array, Canvas
from vecmx.base.messages import typed
from vecmx.data.holes import sums_of_products
from vecmx.data.sample import events_at
from vecmx.presentation import formats
from vecmx.presentation.fit_summary import as_arguments
from vecmx.presentation.plots import Panels, line_style
from vecmx.presentation.tables import Displayed, Summary, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MODELS = {
    "vecm": "VECM",
    "vecm_shrunk": "shrunk VECM",
    "random_walk": "random walk",
    "drift": "random walk with drift",
    "ar": "AR(2) in changes",
    "var_differences": "VAR in differences",
    "var_levels": "VAR in levels",
    "arima": "ARIMA",
}
_HEADINGS = MODELS | {
    "vecm_shrunk": "shrunk",
    "drift": "with drift",
    "ar": "AR(2)",
    "var_differences": "VAR, diff.",
    "var_levels": "VAR, levels",
}
_SIGNIFICANCE = 0.05


@storable
@dataclass(frozen=True, repr=False, eq=False)
class Backtest(Displayed):
    """The accuracy of a VECM and of simpler models out of sample, as `backtest` returns it.

    Errors are in the units that were asked for, which by default are the model's.

    Attributes
    ----------
    rmse, mae : DataFrame, shape (n * horizon, models)
        The root mean squared and the mean absolute errors, with a row for each variable and horizon
        and a column for each model.
    errors : DataFrame
        The data less each forecast, laid out alike, with the forecast's origin as a third level.
    pvalues : DataFrame, shape (n * horizon, models - 1)
        Diebold and Mariano's two-sided test that the VECM and each other model have the same mean
        squared error. It is NaN where they make the same forecasts, or too few.
    coverage : Series, shape (n * horizon,)
        The share of the outcomes that fell inside the VECM's analytic band.
    """

    rmse: pd.DataFrame
    mae: pd.DataFrame
    errors: pd.DataFrame
    _notes: str
    _coverage: pd.Series
    _origins: Array  # of each row of `errors`, counted from the first
    _labels: dict[str, str]  # each variable's name with its unit
    _conf_level: float = 0.95
    _dates: pd.Index | None = None  # of the holdout
    _excluded: tuple[int, ...] = ()  # positions among those

    @property
    def coverage(self) -> pd.Series:
        return self._coverage

    @cached_property
    def pvalues(self) -> pd.DataFrame:
        rivals = self.rmse.columns.drop("vecm")
        cells = self._by_origin.groupby(level=["variable", "horizon"], sort=False)
        pvalues = np.full((len(self.rmse), len(rivals)), np.nan)
        for row, ((_, horizon), errors) in enumerate(cells):
            own = errors["vecm"].to_numpy()
            origins = errors.index.get_level_values("origin").to_numpy()
            for column, other in enumerate(errors[rivals].to_numpy().T):
                if not are_alike(own, other):
                    pvalues[row, column] = diebold_mariano(own**2 - other**2, origins, horizon)
        return pd.DataFrame(pvalues, self.rmse.index, rivals)

    def to_frame(self) -> pd.DataFrame:
        """One row for each model, variable and horizon.

        The columns are ``rmse``, ``mae``, a rival's ``pvalue`` and the VECM's ``coverage``.
        """
        by_model = {}
        for model in self.rmse:
            measures = pd.DataFrame({"rmse": self.rmse[model], "mae": self.mae[model]})
            measures["pvalue"] = self.pvalues.get(model, np.nan)
            measures["coverage"] = self._coverage if model == "vecm" else np.nan
            by_model[model] = measures
        return pd.concat(by_model, names=["model"])

    def summary(self) -> Summary:
        return Summary(
            "Backtest",
            self._verdict(),
            self._relative_in_words(),
            None
            if self._dates is None
            else decisive_dates_in_words(self._by_origin["vecm"], self._dates, self._excluded),
            self._notes,
            self._accuracy_table("RMSE", self.rmse),
            self._accuracy_table("MAE", self.mae),
            "* marks the lowest in each row, whether or not the difference is significant.",
            self._test_table(),
            self._test_in_words(),
            self._coverage_in_words(),
        )

    def plot(self, ax: Canvas = None) -> Figure:
        """Plot RMSE against the horizon on n axes, and return the Figure."""
        names = self.rmse.index.unique("variable")
        panels = Panels(ax, len(names), 1, "Backtest: root mean squared error")
        for axes, name in zip(panels.axes[:, 0], names, strict=True):
            handles = []  # Those of any one panel serve the legend.
            for i, model in enumerate(self.rmse):
                errors = self.rmse.loc[name, model]
                style = {"color": panels.ink} if model == "vecm_shrunk" else line_style(i)
                handles += axes.plot(errors.index, errors.to_numpy(), marker=".", **style)
            panels.title(axes, self._labels[name])
        panels.count_axis("horizon")
        panels.legend(handles, [MODELS[model] for model in self.rmse])
        return panels.figure

    @property
    def _by_origin(self) -> pd.DataFrame:
        """`errors` with numbered origins, since the labels of undated rows may repeat."""
        return self.errors.droplevel("origin").set_index(
            pd.Index(self._origins, name="origin"), append=True
        )

    @property
    def _horizon(self) -> int:
        return int(self.rmse.index.unique("horizon").max())

    def _shown_rows(self) -> dict[int, list[str]]:
        """The positions and labels of a few horizons of each variable."""
        horizons = formats.selected_horizons(1, self._horizon)
        is_first = ~self.rmse.index.get_level_values("variable").duplicated()
        return {
            row: [self._labels[name] if is_first[row] else "", str(horizon)]
            for row, (name, horizon) in enumerate(self.rmse.index)
            if horizon in horizons
        }

    def _accuracy_table(self, title: str, measure: pd.DataFrame) -> Table:
        models = list(measure)
        rows = []
        for row, labels in self._shown_rows().items():
            values = measure.iloc[row]
            is_lowest = np.isclose(values, values.min(), rtol=1e-9, atol=0)
            cells = map(formats.marked, map(formats.number, values), is_lowest)
            rows.append([*labels, *cells])
        header = ["", "horizon", *(f"{_HEADINGS[model]} " for model in models)]
        return Table(title, header, rows, labels=2)

    def _test_table(self) -> Table:
        rivals = list(self.pvalues)
        header = ["", "horizon", *(f"{_HEADINGS[model]} " for model in rivals), "coverage"]
        rows = []
        for row, labels in self._shown_rows().items():
            rmse = self.rmse.iloc[row]
            cells = []
            for rival, pvalue in self.pvalues.iloc[row].items():
                mark = "+" if rmse["vecm"] < rmse[rival] else "-"
                cells.append(formats.marked(formats.pvalue(pvalue), pvalue < _SIGNIFICANCE, mark))
            share = self._coverage.iloc[row]
            cells.append("n/a" if np.isnan(share) else f"{share:.0%}")
            rows.append([*labels, *cells])
        return Table("P-values for the same accuracy as the VECM", header, rows, labels=2)

    def _test_in_words(self) -> str:
        text = (
            "At the 5% level, + marks where the VECM is more accurate, and - where it is less. The "
            "test is Diebold and Mariano's on squared errors, two-sided, with Harvey, Leybourne "
            "and Newbold's correction. It is conservative where the VECM nests the benchmark, as "
            "it does the random walk and the VAR in differences: it then seldom finds the VECM "
            "better."
        )
        if self.pvalues.isna().any(axis=None):
            text += " There is no test (n/a) of two models with the same forecasts, or too few."
        return text

    def _coverage_in_words(self) -> str:
        return (
            "Coverage is the share of the outcomes inside the VECM's "
            f"{formats.percent(self._conf_level)} analytic bands, which take the coefficients as "
            f"known. It averages {self._coverage.mean():.0%} over all variables and horizons."
        )

    def _relative_rmse(self) -> pd.Series:
        """Each RMSE relative to the random walk's, as a geometric mean.

        A series that stood still has no ratio.
        """
        rmse = self.rmse[(self.rmse > 0).all(axis=1)]
        return np.exp(np.log(rmse.div(rmse["random_walk"], axis=0)).mean())

    def _relative_in_words(self) -> str:
        relative = self._relative_rmse().drop("random_walk")
        ratios = [f"{MODELS[model]} {formats.fixed(relative[model])}" for model in relative.index]
        return f"RMSE relative to the random walk, as a geometric mean: {', '.join(ratios)}."

    def _verdict(self) -> str:
        """A model forecasts best only if it is significantly better than every other."""
        relative = self._relative_rmse()
        if relative.isna().all():
            return "No series moved in the holdout, so the models cannot be ranked."
        leader = relative.index[np.isclose(relative, relative.min(), rtol=1e-9, atol=0)][0]
        others = [model for model in self.rmse if model != leader]
        twins = [model for model in others if self._agree(leader, model)]
        pvalues = self._overall_pvalues(leader, [model for model in others if model not in twins])
        beaten = [model for model, pvalue in pvalues.items() if pvalue < _SIGNIFICANCE]
        beaten = [model for model in beaten if self._table_allows(leader, model)]
        close = [model for model in pvalues if model not in beaten]

        subject = f"Overall, the {MODELS[leader]}"
        if twins:
            subject += f", which makes the same forecasts as {_named(twins)},"
        if np.isnan(list(pvalues.values())).all():
            return f"{subject} has the lowest RMSE, but there are too few forecasts for a test."
        if not close:
            return (
                f"{subject} forecasts best: over all variables and horizons together, it is "
                "significantly more accurate than each other model at the 5% level."
            )
        opening = f"{subject} has the lowest RMSE."
        if not beaten:
            return f"{opening} Its lead over the others is not significant at the 5% level."
        return (
            f"{opening} Its lead is significant at the 5% level over {_named(beaten)}, but not "
            f"over {_named(close)}."
        )

    def _table_allows(self, winner: str, loser: str) -> bool:
        """The verdict claims no lead of the VECM, or over it, that no row of `pvalues` shows."""
        if "vecm" not in (winner, loser):
            return True
        rival = loser if winner == "vecm" else winner
        is_ahead = self.rmse[winner] < self.rmse[loser]
        return bool((is_ahead & (self.pvalues[rival] < _SIGNIFICANCE)).any())

    def _agree(self, first: str, second: str) -> bool:
        by_variable = self.errors.groupby(level="variable", sort=False)
        return all(
            are_alike(errors[first].to_numpy(), errors[second].to_numpy())
            for _, errors in by_variable
        )

    def _overall_pvalues(self, leader: str, rivals: list[str]) -> dict[str, float]:
        """Diebold and Mariano's test on each origin's total loss; 1 where that favours the rival.

        Each squared error counts relative to the models' mean for its variable and horizon, and
        only the origins that reach every horizon take part.
        """
        squares = self._by_origin**2
        typical = squares.mean(axis=1).groupby(level=["variable", "horizon"]).transform("mean")
        by_origin = squares.div(typical, axis=0).groupby(level="origin")
        losses = by_origin.sum()[by_origin.size() == len(self.rmse)]
        pvalues = {}
        for rival in rivals:
            differential = (losses[leader] - losses[rival]).to_numpy()
            pvalue = diebold_mariano(differential, losses.index.to_numpy(), self._horizon)
            favours_rival = not np.isnan(pvalue) and differential.mean() > 0
            pvalues[rival] = 1.0 if favours_rival else pvalue
        return pvalues


def _named(models: list[str]) -> str:
    return formats.joined(f"the {MODELS[model]}" for model in models)


_ROUNDING = 1e-7  # as a share of the errors' size


def are_alike(first: Array, second: Array) -> bool:
    """Whether two models' errors differ by rounding alone, as when they are the same model."""
    return bool(np.abs(first - second).max() <= _ROUNDING * np.abs(first).max())


def diebold_mariano(differential: Array, origins: Array, horizon: int) -> float:
    """The two-sided p-value that a series of differences in loss has mean zero.

    It allows for horizon - 1 autocovariances, and has Harvey, Leybourne and Newbold's correction
    and t distribution. It is NaN unless there are more forecasts than the horizon.
    """
    count = len(differential)
    if count <= horizon:
        return np.nan
    centred = differential - differential.mean()
    lags = np.arange(horizon)
    autocovariances = sums_of_products(centred, origins, horizon - 1) / count
    weights = np.where(lags == 0, 1, 2)
    variance = weights @ autocovariances
    if variance <= 0:  # Bartlett's weights cannot give a negative variance.
        variance = (weights * (1 - lags / horizon)) @ autocovariances
    if not variance > 0:
        return np.nan
    correction = (count + 1 - 2 * horizon + horizon * (horizon - 1) / count) / count
    stat = differential.mean() * np.sqrt(correction * count / variance)
    return float(2 * special.stdtr(count - 1, -abs(stat)))


_FEWEST_FORECASTS = 8
_FEW = 0.2  # at most, as a share of the forecasts
_FAR = 20  # a squared error, in multiples of the mean of all smaller ones
_DECISIVE = 0.5  # their share of the squared error


def decisive_dates_in_words(errors: pd.Series, dates: pd.Index, excluded: tuple[int, ...]) -> str:
    """Name the dates that make most of a variable's squared error, at the first horizon with any.

    `errors` are by variable, horizon and numbered origin, and `dates` are those of the holdout.
    The advice keeps the positions among them that are `excluded` already.
    """
    for horizon, at_horizon in errors.groupby(level="horizon"):
        rows: set[int] = set()
        names = []
        targets = at_horizon.index.get_level_values("origin") + horizon - 1
        squares = (at_horizon**2).set_axis([at_horizon.index.get_level_values("variable"), targets])
        for name, own in squares.groupby(level=0, sort=False):
            if (largest := _decisive(own.to_numpy())).size:
                rows.update(own.index.get_level_values(1)[largest])
                names.append(name)
        if names:
            is_named = squares.index.get_level_values(1).isin(rows)
            shares = squares[is_named].groupby(level=0).sum() / squares.groupby(level=0).sum()
            events = events_at(rows, dates)
            advised = as_arguments(events_at(rows.union(excluded), dates), dates)
            parts = formats.named(f"{min(shares[name], 0.99):.0%} for {name}" for name in names)
            return (
                f"A few dates decide this. {formats.counted(horizon, 'step')} ahead, "
                f"{formats.agreeing([event.label for event in events], 'makes', 'make')} most of "
                f"the VECM's squared error: {parts}. To judge by the other dates, use "
                f"{typed(exclude=advised)}."
            )
    return ""


def _decisive(squares: Array) -> Array:
    """The positions of a few that stand far out and make most of the sum; else none."""
    order = np.argsort(-squares)
    ranked = squares[order]
    if len(squares) >= _FEWEST_FORECASTS and ranked[0] > 0:
        for count in range(max(int(_FEW * len(squares)), 2), 0, -1):
            stands_out = ranked[count - 1] > _FAR * ranked[count:].mean()
            if stands_out and ranked[:count].sum() > _DECISIVE * ranked.sum():
                return order[:count]
    return order[:0]
