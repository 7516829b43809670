"""Out-of-sample forecast accuracy, beside simpler models."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from vecmx.compat.conversion import Fit, as_fitted
from vecmx.core.fitted import Fitted
from vecmx.core.projection import project
from vecmx.core.regression import rows_needed
from vecmx.display import formats
from vecmx.display.plots import Panels, line_style
from vecmx.display.tables import Displayed, Summary, Table
from vecmx.inputs.arguments import Array, integer, require_memory
from vecmx.inputs.calendar import locate, span
from vecmx.inputs.events import estimable
from vecmx.inputs.future import actual_future
from vecmx.inputs.notes import NotApplicable, ignoring, warn
from vecmx.inputs.types import Canvas

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MODELS = {
    "vecm": "VECM",
    "random_walk": "random walk",
    "var_differences": "VAR in differences",
    "var_levels": "VAR in levels",
    "arima": "ARIMA",
}
# The automatic choices that affect a forecast; the normalization does not.
_CHOICES = {
    "seasons": "the seasons",
    "outliers": "the outliers",
    "p": "the lags",
    "deterministic": "the deterministic terms",
    "rank": "the rank",
}


@dataclass(frozen=True, repr=False, eq=False)
class Backtest(Displayed):
    """`rmse` and `mae` have one row for each variable and horizon, and one column a model.

    `errors` (data less forecast) is laid out alike, with the forecast's origin as a third level.
    """

    rmse: pd.DataFrame
    mae: pd.DataFrame
    errors: pd.DataFrame
    _notes: str

    def to_frame(self) -> pd.DataFrame:
        """One row for each model, variable and horizon, with ``rmse`` and ``mae``."""
        measures = pd.DataFrame({"rmse": self.rmse.stack(), "mae": self.mae.stack()})
        return measures.reorder_levels(["model", "variable", "horizon"]).loc[list(self.rmse)]

    def summary(self) -> Summary:
        tables = [_accuracy_table("RMSE", self.rmse), _accuracy_table("MAE", self.mae)]
        ratios = self.rmse.div(self.rmse.random_walk, axis=0)
        relative = np.exp(np.log(ratios).mean())
        others = [
            f"{_MODELS[model]} {ratio:.2f}" for model, ratio in relative.drop("random_walk").items()
        ]
        verdict = (
            f"* marks the best in each row. Overall, the {_MODELS[relative.idxmin()]} forecasts "
            f"best. RMSE relative to the random walk, as a geometric mean: {', '.join(others)}."
        )
        return Summary("Backtest", self._notes, *tables, verdict)

    def plot(self, ax: Canvas = None) -> "Figure":
        """Plot RMSE against the horizon on n axes, and return the Figure."""
        names = self.rmse.index.unique("variable")
        panels = Panels(ax, len(names), 1, "Backtest: root mean squared error")
        for axes, name in zip(panels.axes[:, 0], names, strict=True):
            handles = []  # Those of any one panel serve the legend.
            for i, model in enumerate(self.rmse):
                errors = self.rmse.loc[name, model]
                handles += axes.plot(errors.index, errors.to_numpy(), marker=".", **line_style(i))
            panels.title(axes, name)
        panels.count_axis("horizon")
        panels.legend(handles, [_MODELS[model] for model in self.rmse])
        return panels.figure


def _accuracy_table(title: str, measure: pd.DataFrame) -> Table:
    """A few horizons of each variable, with a star on the best model."""
    horizons = formats.selected_horizons(1, measure.index.unique("horizon").max())
    rows = []
    for (name, horizon), *values in measure.itertuples():
        if horizon not in horizons:
            continue
        row = [name if horizon == 1 else "", str(horizon)]
        for value in values:
            mark = "*" if value == min(values) else " "
            row.append(formats.number(value) + mark)
        rows.append(row)
    header = ["", "horizon", *(f"{_MODELS[model]} " for model in measure)]
    return Table(title, header, rows, labels=2)


def backtest(
    fit: Fit, horizon: int, *, holdout: int, arima: bool | tuple[int, int, int] = False
) -> Backtest:
    """Forecast the last `holdout` rows from a rolling origin, refitting on earlier rows only.

    The lags, rank, estimator and restrictions are those of `fit`. The summary says which of its
    automatic choices have seen the holdout. Exogenous variables take their actual values.
    A dummy or break for a date after an origin plays no part in that origin's forecast.

    Parameters
    ----------
    fit : VECMResults
    horizon : int
    holdout : int
        At least `horizon`. There are ``holdout - h + 1`` forecasts at horizon h.
    arima : bool or tuple of 3 int
        Also fit a univariate ARIMA to each variable, of this order or (1, 1, 1).

    Returns
    -------
    Backtest
        DataFrames ``rmse`` and ``mae``, shape (n * horizon, models), for the VECM, a random walk
        without drift, and VARs in differences (rank 0) and in levels (rank n).

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2)
    >>> list(vecmx.backtest(fit, 4, holdout=12).rmse)
    ['vecm', 'random_walk', 'var_differences', 'var_levels']
    """
    fitted = as_fitted(fit)
    horizon = integer(horizon, "horizon", 1)
    holdout = integer(holdout, "holdout", 1)
    sample = fitted.sample
    rows = len(sample.y)
    if holdout < horizon:
        raise ValueError(f"holdout must be at least the horizon, {horizon}; got {holdout}.")
    first_window = sample.window(0, max(rows - holdout, fitted.p + 1))
    needed = rows_needed(estimable(first_window, fitted.p, is_window=True), fitted.p)
    if rows - holdout < needed:
        raise ValueError(
            f"holdout={holdout} leaves too few of the {rows} rows: the first fit needs at least "
            f"{needed}."
        )
    order = _read_order(arima)
    if order and sum(order) >= rows - holdout:
        raise ValueError(
            f"arima={order} needs more than the {rows - holdout} rows of the first fit."
        )
    numbers = 6 * fitted.n * horizon * holdout * len(_MODELS)
    require_memory(numbers, "This backtest", "Lower the horizon or the holdout.")
    models = list(_MODELS)
    if not order:
        models.remove("arima")
    errors = np.full((fitted.n, horizon, holdout, len(models)), np.nan)
    unconverged = 0
    for i, known in enumerate(range(rows - holdout, rows)):
        actual = sample.y[known : known + horizon]
        forecasts = _forecasts(fitted, known, len(actual))
        if order:
            path, failures = _arima(fitted, known, len(actual), order)
            forecasts.append(path)
            unconverged += failures
        errors[:, : len(actual), i] = (actual - np.array(forecasts)).T
    if unconverged:
        warn(
            "convergence", f"{unconverged} of the {holdout * fitted.n} ARIMA fits did not converge."
        )

    index = pd.MultiIndex.from_product(
        [fitted.names, range(1, horizon + 1), sample.index[-holdout - 1 : -1]],
        names=["variable", "horizon", "origin"],
    )
    columns = pd.Index(models, name="model")
    frame = pd.DataFrame(errors.reshape(len(index), -1), index, columns).dropna(how="all")
    cells = ["variable", "horizon"]
    rmse = np.sqrt((frame**2).groupby(level=cells, sort=False).mean())
    mae = frame.abs().groupby(level=cells, sort=False).mean()
    return Backtest(rmse, mae, frame, _describe(fitted, holdout))


def _describe(fitted: Fitted, holdout: int) -> str:
    sample = fitted.sample
    text = (
        f"{holdout} rolling origins, forecasting {span(sample.index[-holdout:])}. Coefficients are "
        "refitted on earlier rows only; the lags and the rank are held fixed."
    )
    if sample.exogenous_names:
        text += " Exogenous variables take their actual values."
    if chosen := _chosen_with_hindsight(fitted, holdout):
        text += (
            f" The automatic choice of {formats.joined(chosen)} has seen the holdout, which may "
            "flatter the VECM. For a clean test, fit the earlier rows alone, and backtest "
            "refit(that_fit, data)."
        )
    return text


def _chosen_with_hindsight(fitted: Fitted, holdout: int) -> list[str]:
    first_held_out = fitted.sample.index[-holdout]
    names = {
        choice.name for choice in fitted.record.choices if not choice.was_before(first_held_out)
    }
    if not fitted.estimator.rests_on_rank_test:
        names.discard("rank")  # Engle-Granger has one relation, whatever the data.
    return [words for name, words in _CHOICES.items() if name in names]


def _read_order(arima: object) -> tuple[int, ...]:
    """Empty for no ARIMA."""
    if isinstance(arima, bool):
        return (1, 1, 1) if arima else ()
    if not isinstance(arima, tuple | list) or len(arima) != 3:
        raise TypeError(f"arima must be True, False or an order (p, d, q); got {arima!r}.")
    return tuple(integer(part, "Each part of arima") for part in arima)


def _forecasts(fitted: Fitted, known: int, steps: int) -> list[Array]:
    """From the first `known` rows: the VECM, the random walk and the two VARs."""
    origin = locate(fitted.sample.index, known - 1)
    try:
        refit = fitted.refitted(fitted.sample.window(0, known))
    except NotApplicable as error:
        raise NotApplicable(f"The fit up to {origin} fails; shorten holdout. {error}") from None
    future = actual_future(refit.sample, fitted.sample, known, steps)
    own = project(refit.estimates, future)[..., 0]
    if not np.isfinite(own).all():
        raise NotApplicable(f"The restricted fit up to {origin} did not converge; shorten holdout.")
    random_walk = np.tile(future.past[-1], (steps, 1))
    forecasts = [own, random_walk]
    for rank in (0, fitted.n):
        rival = Fitted.at_rank(rank, refit.regression)
        forecasts.append(project(rival.estimates, future)[..., 0])
    return forecasts


def _arima(fitted: Fitted, known: int, steps: int, order: tuple[int, ...]) -> tuple[Array, int]:
    from statsmodels.tsa.arima.model import ARIMA

    has_drift = order[1] == 1 and fitted.sample.terms.has("co")
    paths = []
    failures = 0
    for series in fitted.sample.y[:known].T:
        # The optimizer and the diffuse prior expect numbers near one.
        centre = series[0]
        scale = np.diff(series).std()
        model = ARIMA((series - centre) / scale, order=order, trend="t" if has_drift else None)
        with ignoring(UserWarning):  # about starting values and convergence, which is counted
            result = model.fit()
        paths.append(centre + scale * result.forecast(steps))
        if not result.mle_retvals["converged"]:
            failures += 1
    return np.column_stack(paths), failures
