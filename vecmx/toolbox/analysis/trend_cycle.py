"""Each series as a permanent trend and a transitory cycle."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import Array, Canvas, choice
from vecmx.base.messages import typed
from vecmx.base.notes import NotApplicable
from vecmx.dates.labels import locate
from vecmx.dropin.conversion import Fit, as_fitted
from vecmx.numerics.dynamics import spectral_radius, stationary_companion
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.plots import ACCENT, Panels, guide, line_style, mark_holes, time_axis
from vecmx.presentation.relations import centred_errors
from vecmx.presentation.sentences import filling_in_words
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.stats.rank_tables import is_step_or_trend

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def beveridge_nelson_cycle(fitted: Fitted) -> Array:
    """Minus the sum of all the growth that is expected beyond the steady one, shape (N, n)."""
    estimates = fitted.estimates
    # The state, (β'y, Δy and its lags), is stationary around the path that the terms set.
    transition = stationary_companion(estimates)
    size = len(transition)
    cumulated = np.linalg.inv(np.eye(size) - transition)
    lags = np.zeros((fitted.n * (fitted.p - 1), fitted.n))
    entry = np.vstack([estimates.beta[: fitted.n].T, np.eye(fitted.n), lags])[:size]

    level, slope = _steady_input(fitted)
    steady_change = cumulated @ entry @ slope.T
    steady_state = cumulated @ (entry @ level.T - transition @ steady_change)
    # Changes from before the first row are unknown, and count as the steady ones.
    gap = np.nan_to_num(_states(fitted) - steady_state)
    cycle = -np.hstack([estimates.alpha, estimates.gamma]) @ cumulated @ gap
    return cycle.T + _lasting_part_of_seasons(fitted)


def _states(fitted: Fitted) -> Array:
    """The states, one column a row of data, with NaN for a change from before the session."""
    y = fitted.sample.y
    before = np.full((fitted.p, fitted.n), np.nan)
    changes = np.vstack([before, fitted.sample.changes])
    lagged = [changes[fitted.p - 1 - lag :][: len(y)] for lag in range(fitted.p - 1)]
    return np.hstack([y @ fitted.estimates.beta[: fitted.n], *lagged]).T


def _steady_input(fitted: Fitted) -> tuple[Array, Array]:
    """What the terms are expected to add to Δy, j periods after each row: level + j slope.

    Seasons and impulses add nothing on average, and no break is foreseen.
    """
    sample = fitted.sample
    rows = range(len(sample.y))
    outer = [_expected_term(name, x) for name, x in sample.terms.outer(rows).items()]
    outer.extend(_expected_exog(x) for x in sample.exog.values.T)
    inner = [_expected_term(name, x) for name, x in sample.terms.inner(rows).items()]
    inner.extend(_expected_exog_coint(x) for x in sample.exog_coint.values.T)
    outer_level, outer_slope = _side_by_side(outer, len(rows))
    inner_level, inner_slope = _side_by_side(inner, len(rows))
    level = fitted.estimates.drift(outer_level, inner_level - inner_slope)  # These enter lagged.
    return level, fitted.estimates.drift(outer_slope, inner_slope)


def _side_by_side(terms: list[tuple[Array, Array]], rows: int) -> Array:
    """The levels and the slopes, shape (2, N, terms)."""
    return np.reshape(terms, (len(terms), 2, rows)).transpose(1, 2, 0)


def _expected_term(name: str, values: Array) -> tuple[Array, Array]:
    """A term's level and slope, as seen from each row."""
    zeros = np.zeros(len(values))
    if name.startswith("trend"):
        return values, (values > 0).astype(float)
    if name.startswith(("const", "shift")):
        return values, zeros
    return zeros, zeros


def _expected_exog(values: Array) -> tuple[Array, Array]:
    """A step or trend goes on, an impulse does not recur, and all else returns to its mean."""
    if is_step_or_trend(values):
        return _expected_exog_coint(values)
    is_impulse = np.count_nonzero(values) == 1
    return np.full(len(values), 0.0 if is_impulse else values.mean()), np.zeros(len(values))


def _expected_exog_coint(values: Array) -> tuple[Array, Array]:
    """A regressor of the relations stays where it is, unless it is a trend."""
    slope = np.median(np.diff(values)) if is_step_or_trend(values) else 0.0
    return values, np.full(len(values), slope)


def _lasting_part_of_seasons(fitted: Fitted) -> Array | float:
    """The seasonal pattern that Ξ would leave in the trend, which belongs in the cycle."""
    terms = fitted.sample.terms
    if terms.seasons < 2:
        return 0.0
    year = terms.outer(range(terms.seasons))
    columns = [i for i, name in enumerate(year) if name.startswith("season")]
    dummies = np.column_stack([*year.values()])[:, columns]
    pattern = dummies.cumsum(axis=0) @ fitted.estimates.outer_coef[:, columns].T
    pattern = (pattern - pattern.mean(axis=0)) @ fitted.estimates.long_run_impact.T
    return pattern[np.arange(len(fitted.sample.y)) % terms.seasons]


def gonzalo_granger_cycle(fitted: Fitted) -> Array:
    """α(β'α)⁻¹ times the centred equilibrium errors, shape (N, n)."""
    estimates = fitted.estimates
    adjustment = estimates.beta[: fitted.n].T @ estimates.alpha
    if np.abs(np.linalg.eigvals(adjustment)).min(initial=1) < 1e-10:
        raise NotApplicable(
            "β'α is singular, so Gonzalo and Granger's decomposition does not exist. Use "
            "method='beveridge_nelson'."
        )
    errors, _ = centred_errors(fitted)
    centred = (errors - errors.mean()).to_numpy()
    return (estimates.alpha @ np.linalg.solve(adjustment, centred.T)).T


Decomposition = Literal["beveridge_nelson", "gonzalo_granger"]
_AUTHORS = {"beveridge_nelson": "Beveridge-Nelson", "gonzalo_granger": "Gonzalo-Granger"}


@storable
@dataclass(frozen=True, repr=False, eq=False)
class TrendCycle(Displayed):
    """The data as a part that lasts and a part that fades, as `trend_cycle` returns them.

    Attributes
    ----------
    trend, cycle : DataFrame, shape (N, n)
        The two parts. They sum to the data, in the model's units.
    method : {"beveridge_nelson", "gonzalo_granger"}
        How the trend was defined.
    """

    trend: pd.DataFrame
    cycle: pd.DataFrame
    method: str
    _notes: str
    _holes: Array | None = None  # (N, n)

    def to_frame(self) -> pd.DataFrame:
        """One row a date, in columns by component and variable."""
        parts = {"trend": self.trend, "cycle": self.cycle}
        return pd.concat(parts, axis=1, names=["component", "variable"])

    def summary(self) -> Summary:
        numbers = {
            "std. dev. of Δtrend": self.trend.diff().std(),
            "std. dev. of cycle": self.cycle.std(),
            "last trend": self.trend.iloc[-1],
            "last cycle": self.cycle.iloc[-1],
        }
        last = locate(self.cycle.index, len(self.cycle) - 1)
        return Summary(
            self._title(),
            self._notes,
            Table.of("", pd.DataFrame(numbers)),
            f"The last values are at {last}. A positive cycle means that the series is above its "
            "trend.",
        )

    def plot(self, ax: Canvas = None) -> Figure:
        """Plot each series against its trend, beside its cycle, on n x 2 axes."""
        names = list(self.trend)
        panels = Panels(ax, len(names), 2, self._title(), size=(4.2, 1.8))
        dates = time_axis(self.trend.index)
        lines = []
        for (left, right), name in zip(panels.axes, names, strict=True):
            trend = self.trend[name].to_numpy()
            cycle = self.cycle[name].to_numpy()
            lines = left.plot(dates, trend + cycle, color=panels.ink, linewidth=1.1)
            lines.extend(left.plot(dates, trend, color=ACCENT, linestyle="--", linewidth=1.3))
            lines.extend(right.plot(dates, cycle, **line_style(0)))
            if self._holes is not None:
                mark_holes(left, dates, self._holes[:, names.index(name)], "filled")
            guide(right)
        panels.name_rows(names)
        panels.name_columns(["the series and its trend", "the cycle"])
        panels.date_axis(self.trend.index)
        panels.legend(lines, ["data", "trend", "cycle"])
        return panels.figure

    def _title(self) -> str:
        return f"Trend and cycle ({_AUTHORS[self.method]})"


def trend_cycle(fit: Fit, method: Decomposition = "beveridge_nelson") -> TrendCycle:
    """Split each series into a permanent trend and a transitory cycle.

    Beveridge and Nelson's trend is the far forecast made at each date, less the growth that the
    deterministic terms add on the way. Its change is a constant plus the lasting effect Ξu_t of
    that date's residuals, and whatever an unrestricted trend, an outlier, a break or a regressor
    adds for good. Seasons belong to the cycle. In the first p - 1 rows, the unknown earlier changes
    count as average ones.

    Gonzalo and Granger's trend is β⊥(α⊥'β⊥)⁻¹α⊥'y_t, a combination of that date's values alone. The
    cycle is α(β'α)⁻¹ times the centred equilibrium errors, so the relations' constant and trend
    belong to the trend.

    Parameters
    ----------
    fit : VECMResults
        A model of n variables with p lags, fitted to N rows.
    method : {"beveridge_nelson", "gonzalo_granger"}
        Which of the two trends to compute.

    Returns
    -------
    TrendCycle
        It has the DataFrames ``trend`` and ``cycle``, of shape (N, n), which sum to the data.

    References
    ----------
    - Beveridge and Nelson (1981). A new approach to decomposition of economic time series into
      permanent and transitory components with particular attention to measurement of the 'business
      cycle'. Journal of Monetary Economics.
    - Gonzalo and Granger (1995). Estimation of common long-memory components in cointegrated
      systems. Journal of Business and Economic Statistics.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2, rank=1)
    >>> parts = vecmx.trend_cycle(fit)
    >>> parts.cycle.shape, bool(parts.cycle["lrm"].std() < parts.trend["lrm"].std())
    ((55, 4), True)
    """
    fitted = as_fitted(fit)
    choice(method, "method", get_args(Decomposition))
    _require_stable(fitted)
    whole = fitted.completed
    if method == "beveridge_nelson":
        values = beveridge_nelson_cycle(whole)
    else:
        values = gonzalo_granger_cycle(whole)
    data = whole.sample.frame()
    cycle = pd.DataFrame(values + 0.0, data.index, data.columns)  # Adding zero clears -0.0.
    words = [_explanation(whole, method), filling_in_words(fitted, "The split uses")]
    holes = np.isnan(fitted.sample.y) if fitted.sample.has_holes else None
    return TrendCycle(data - cycle, cycle, method, " ".join(words).strip(), holes)


def _explanation(fitted: Fitted, method: str) -> str:
    if method == "beveridge_nelson":
        sentences = [
            "The trend is the level that a series is expected to reach once all passing effects "
            "have faded, less its steady growth on the way."
        ]
        if fitted.sample.terms.seasons > 1:
            sentences.append("The seasons are part of the cycle.")
    elif fitted.rank:
        sentences = [
            "The cycle is the part of a series that moves with the equilibrium errors, and the "
            "trend is the rest."
        ]
    else:
        sentences = ["At rank 0 there is no equilibrium error, so each series is its own trend."]
    if seasonal := _seasonal_exog(fitted):
        remedy = f"Use {typed(seasons=...)} in their place, and the seasons go to the cycle."
        sentences.append(
            f"In exog, {formats.agreeing(seasonal, 'repeats', 'repeat')} like seasonal dummies. "
            "Their seasons stay in the trend, which therefore zigzags. "
            + (remedy if method == "beveridge_nelson" else "Use seasonally adjusted data.")
        )
    if fitted.rank == fitted.n:
        sentences.append("At full rank there is no stochastic trend.")
    elif fitted.rank:
        trends = formats.counted(fitted.n - fitted.rank, "common stochastic trend")
        sentences.append(f"The {fitted.n} series share {trends}.")
    return " ".join(sentences)


def _seasonal_exog(fitted: Fitted) -> list[str]:
    """The regressors that repeat themselves exactly, at least twice, and are not constant."""
    exog = fitted.sample.exog

    def repeats(x: Array) -> bool:
        rounding = 1e-9 * np.ptp(x)
        cycles = 1 + np.flatnonzero(np.abs(x[1 : len(x) // 3 + 1] - x[0]) < rounding)
        return any((np.abs(x[cycle:] - x[:-cycle]) < rounding).all() for cycle in cycles)

    return [name for name, x in zip(exog.names, exog.values.T, strict=True) if repeats(x)]


def _require_stable(fitted: Fitted) -> None:
    if (radius := spectral_radius(fitted.estimates)) >= 1:
        raise NotApplicable(
            f"The fit is explosive (a root of modulus {radius:.3f}), so no part of the data "
            "fades, and there is no cycle."
        )
