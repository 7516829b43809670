"""Forecasts and their bands."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from vecmx.core.fitted import Fitted
from vecmx.core.projection import forecast_variance, gaussian_band, project
from vecmx.display import formats
from vecmx.display.plots import INK, Panels, band, line_style, time_axis
from vecmx.display.tables import Displayed, Summary, Table
from vecmx.inputs.arguments import Array, choice, flag, integer, probability, require_memory
from vecmx.inputs.calendar import short_labels
from vecmx.inputs.future import Future, read_future
from vecmx.model.conversion import as_fitted
from vecmx.resampling.bootstrap import Refits, Replicates, bootstrap, tally
from vecmx.resampling.chunks import Draws, Workers
from vecmx.resampling.shocks import SCHEME_WORDS, Shocks

CiMethod: TypeAlias = Literal["none", "analytic", "simulation", "bootstrap"]
_FAN = (0.5, 0.8)  # the inner bands of a plot


@dataclass(frozen=True, repr=False, eq=False)
class Forecast(Displayed):
    """DataFrames on the continued dates; the bands are for the levels."""

    levels: pd.DataFrame
    differences: pd.DataFrame
    ci_lower: pd.DataFrame | None
    ci_upper: pd.DataFrame | None
    horizon: int
    ci_method: str
    conf_level: float
    parameter_uncertainty: bool
    failed: int
    explosive: int
    _history: pd.DataFrame
    _fan: dict[float, Array]  # by coverage, widest first: the lower and upper limits
    _notes: str

    def to_frame(self) -> pd.DataFrame:
        """One row a date; for each variable its level, difference and any limits."""
        parts = {"level": self.levels, "difference": self.differences}
        if self.ci_lower is not None:
            parts |= {"ci_lower": self.ci_lower, "ci_upper": self.ci_upper}
        frame = pd.concat(parts, axis=1, names=["quantity", "variable"]).swaplevel(axis=1)
        return frame[list(self.levels.columns)]

    def summary(self) -> Summary:
        rows = []
        for step, date in enumerate(short_labels(self.levels.index)):
            rows += [[date, *map(formats.number, self.levels.iloc[step])]]
            if self._fan:
                limits = self._fan[self.conf_level][:, step].T
                rows += [["", *(f"[{', '.join(map(formats.number, pair))}]" for pair in limits)]]
        title = f"Forecast, {formats.counted(self.horizon, 'step')} ahead"
        return Summary(title, Table("", ["", *self.levels.columns], rows), self._notes)

    def plot(self, ax: Any = None, *, history: int | None = None) -> Any:
        """Plot a fan after the last `history` observations, on n axes; return the Figure."""
        rows = max(5 * self.horizon, 40) if history is None else integer(history, "history", 1)
        past = self._history.iloc[-rows:]
        index = past.index.append(self.levels.index)
        dates = time_axis(index)
        ahead = dates[len(past) - 1 :]
        panels = Panels(ax, past.shape[1], 1, "Forecast")
        handles = []
        for i, axes in enumerate(panels.axes[:, 0]):
            observed = past.iloc[:, i].to_numpy()
            from_last = partial(np.append, observed[-1])
            handles = axes.plot(dates[: len(past)], observed, color=INK, linewidth=1.1)
            handles += axes.plot(ahead, from_last(self.levels.iloc[:, i]), **line_style(0))
            shades: tuple[Any, ...] = ()
            for lower, upper in self._fan.values():
                shades += (band(axes, ahead, from_last(lower[:, i]), from_last(upper[:, i]), 0.15),)
                handles += [shades]  # The legend overlays them, as the plot does.
            panels.title(axes, past.columns[i])
        panels.date_axis(index)
        bands = [f"{formats.percent(level)} band" for level in self._fan]
        panels.legend(handles, ["data", "forecast", *bands])
        return panels.figure


def forecast(
    fit: Any,
    horizon: int,
    *,
    ci_method: CiMethod = "none",
    parameter_uncertainty: bool = False,
    conf_level: float = 0.95,
    exog: Any = None,
    exog_coint: Any = None,
    reps: int = 500,
    rng: Any = None,
    workers: Workers = 1,
    progress: bool | None = None,
) -> Forecast:
    """Iterate the model beyond the sample, with its trend, seasons and future exog.

    Parameters
    ----------
    fit : VECMResults
    horizon : int
    ci_method : {"none", "analytic", "simulation", "bootstrap"}
        Bands from the Gaussian formula, from Gaussian paths, or from resampled residuals.
    parameter_uncertainty : bool
        Give each path its own refitted coefficients. It needs "simulation" or "bootstrap";
        without it, bands are too narrow in short samples.
    conf_level : float
    exog, exog_coint : DataFrame or array_like, shape (horizon, k), optional
        Future values, matched by name and date where they have them. `exog_coint` enters
        lagged, so its last row may be left out.
    reps, rng, workers, progress
        As in `irf`.

    Returns
    -------
    Forecast
        DataFrames ``levels`` and ``differences``, shape (horizon, n), and ``ci_lower`` and
        ``ci_upper`` alike or None.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2)
    >>> ahead = vecmx.forecast(fit, 8, ci_method="bootstrap", rng=0)
    >>> ahead.levels.shape, ahead.levels.index[0]
    ((8, 4), Timestamp('1987-10-01 00:00:00'))
    """
    fitted = as_fitted(fit)
    horizon, conf_level = integer(horizon, "horizon", 1), probability(conf_level, "conf_level")
    is_random = choice(ci_method, "ci_method", get_args(CiMethod)) in SCHEME_WORDS
    if flag(parameter_uncertainty, "parameter_uncertainty") and not is_random:
        raise ValueError("parameter_uncertainty needs ci_method='bootstrap' or 'simulation'.")
    draws = Draws.read(reps, rng, workers, progress)
    paths = max(draws.reps * is_random, 3 * fitted.n)
    require_memory(2 * paths * horizon * fitted.n, "This forecast", "Lower reps or the horizon.")

    future = read_future(fitted.sample, horizon, exog, exog_coint)
    levels = project(fitted.estimates, future)[..., 0]
    coverages = [conf_level, *(level for level in reversed(_FAN) if level < conf_level - 0.05)]
    fan, failed, explosive, notes = {}, 0, 0, ""
    if ci_method == "analytic":
        variance = forecast_variance(fitted.estimates, horizon)
        fan = {coverage: gaussian_band(levels, variance, coverage) for coverage in coverages}
        notes = f"{formats.percent(conf_level)} Gaussian bands"
    elif is_random:
        replicates = _paths(fitted, future, ci_method, parameter_uncertainty, draws)
        fan = {coverage: replicates.band(coverage) for coverage in coverages}
        failed, explosive = replicates.failed, replicates.explosive
        notes = f"{formats.percent(conf_level)} bands from a {SCHEME_WORDS[ci_method]}"
        notes += f" of {draws.reps:,} paths"
    if parameter_uncertainty:
        notes += f", each with its own refitted coefficients: {tally(failed, explosive)}."
    elif fan:
        notes += ", which take the coefficients as known."

    def dated(values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, future.index, fitted.names, copy=True)

    lower, upper = map(dated, fan[conf_level]) if fan else (None, None)
    return Forecast(
        levels=dated(levels),
        differences=dated(np.diff(levels, axis=0, prepend=future.past[-1:])),
        ci_lower=lower,
        ci_upper=upper,
        horizon=horizon,
        ci_method=ci_method,
        conf_level=conf_level,
        parameter_uncertainty=parameter_uncertainty,
        failed=failed,
        explosive=explosive,
        _history=fitted.sample.frame(),
        _fan=fan,
        _notes=notes,
    )


def _paths(fitted: Fitted, future: Future, scheme: str, refit: bool, draws: Draws) -> Replicates:
    steps = len(future.index)
    if not refit:
        shocks = Shocks(scheme, fitted.resid, dummied=fitted.regression.design.dummied)
        errors = shocks.draw(steps, draws.reps, draws.rng)
        return Replicates(project(fitted.estimates, future, errors))
    shocks = Shocks.for_refits(scheme, fitted)
    statistic = partial(_refitted_paths, future, shocks)
    replicates = bootstrap(fitted, shocks, statistic, (steps, fitted.n), draws)
    replicates.warn_if_doubtful()
    return replicates


def _refitted_paths(
    future: Future, shocks: Shocks, refits: Refits, rng: np.random.Generator
) -> Array:
    errors = shocks.draw(len(future.index), len(refits.y), rng)
    return project(refits.estimates, future, np.moveaxis(errors, -1, 0)[..., None])
