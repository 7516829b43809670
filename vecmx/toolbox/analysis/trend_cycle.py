"""Each series as a permanent trend and a transitory cycle."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.argument_names import typed
from vecmx.base.arguments import Array, choice
from vecmx.base.notes import NotApplicable
from vecmx.base.types import Canvas
from vecmx.dates.labels import locate
from vecmx.dropin.conversion import Fit, as_fitted
from vecmx.numerics.dynamics import spectral_radius
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.left_out import filling_in_words
from vecmx.presentation.plots import ACCENT, Panels, guide, line_style, mark_holes, time_axis
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.toolbox.analysis.beveridge_nelson import beveridge_nelson_cycle
from vecmx.toolbox.analysis.gonzalo_granger import gonzalo_granger_cycle

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
        figures = {
            "std. dev. of Δtrend": self.trend.diff().std(),
            "std. dev. of cycle": self.cycle.std(),
            "last trend": self.trend.iloc[-1],
            "last cycle": self.cycle.iloc[-1],
        }
        last = locate(self.cycle.index, len(self.cycle) - 1)
        return Summary(
            self._title(),
            self._notes,
            Table.of("", pd.DataFrame(figures)),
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
