"""The result of the Engle-Granger test, with its table and verdict."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import Array
from vecmx.base.types import Canvas
from vecmx.presentation import formats
from vecmx.presentation.plots import plot_series
from vecmx.presentation.resampling import BORDERLINE, is_borderline
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.stats.rank_tables import LEVELS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHORT_ROWS = 200  # with fewer, the search for lags makes the test noticeably oversized


@storable
@dataclass(frozen=True, repr=False, eq=False)
class EngleGrangerTest(Displayed):
    """A residual-based test of no cointegration, as `engle_granger_test` returns it.

    Attributes
    ----------
    stat : float
        The ADF statistic of the residuals.
    pvalue : float
        The p-value for the null of no cointegration: the bootstrap's, or MacKinnon's.
    asymptotic_pvalue : float
        MacKinnon's p-value, whatever the inference. It is NaN for more than six series.
    crit : ndarray, shape (3,)
        The critical values at 10, 5 and 1%, from the same source. MacKinnon's allow for the
        sample's length if there is a constant, which his p-value does not.
    beta : ndarray, shape (n,)
        The relation, with 1 for the dependent variable.
    resid : Series
        The regression's residuals by date, net of the constant and trend too.
    lags : int
        The lagged differences in the test regression.
    """

    stat: float
    pvalue: float
    beta: Array
    resid: pd.Series
    _equation: str
    lags: int
    _trend: str
    _searched: bool
    _critical: Array | None = None  # This and the rest are a bootstrap's.
    _asymptotic: float = np.nan
    _source: str = ""
    _reps: int = 0

    @property
    def asymptotic_pvalue(self) -> float:
        return self._asymptotic if self._reps else self.pvalue

    @property
    def crit(self) -> Array:
        """The critical values at 10, 5 and 1%."""
        from scipy.optimize import brentq
        from statsmodels.tsa.adfvalues import mackinnoncrit, mackinnonp

        if self._critical is not None:
            return self._critical.copy()
        n = len(self.beta)
        if self._trend != "n":
            return mackinnoncrit(n, self._trend, self.resid.count() - 1)[::-1]
        return np.array([brentq(lambda x, a=a: mackinnonp(x, "n", n) - a, -8, 0) for a in LEVELS])

    def to_frame(self) -> pd.DataFrame:
        """One row, with the statistic, its p-value, the lags and the critical values.

        Beside a bootstrap's p-value stands MacKinnon's, as ``asymptotic_pvalue``.
        """
        row = {"stat": self.stat, "pvalue": self.pvalue, "lags": self.lags}
        row |= zip(("crit_10", "crit_5", "crit_1"), self.crit, strict=True)
        if self._reps:
            row["asymptotic_pvalue"] = self._asymptotic
        return pd.DataFrame([row], ["engle_granger"])

    def summary(self) -> Summary:
        figures = [formats.fixed(value, 3) for value in (self.stat, *self.crit)]
        header = ["null", "ADF statistic", *(f"{formats.percent(a)} value" for a in LEVELS)]
        return Summary(
            "Engle-Granger cointegration test",
            self._description(),
            Table(
                "",
                [*header, "p-value"],
                [["no cointegration", *figures, formats.pvalue(self.pvalue)]],
            ),
            engle_granger_verdict(self),
            self._source or "MacKinnon's p-value allows for the estimated relation.",
            *(self.conflict(level) for level in LEVELS if level != 0.05),
            self._short_sample_advice(),
        )

    def conflict(self, level: float = 0.05) -> str:
        """A sentence if the p-value and the critical value disagree at 10, 5 or 1%; else ""."""
        critical = dict(zip(LEVELS, self.crit, strict=True)).get(level, np.nan)
        if self._reps or np.isnan(critical) or (self.stat < critical) == (self.pvalue < level):
            return ""
        finding = "no cointegration" if self.pvalue < level else "cointegration"
        return (
            f"At {formats.percent(level)}, the Engle-Granger test's p-value and critical value "
            "disagree. The p-value is asymptotic; the critical value allows for the sample's "
            f"length, so go by that: it finds {finding}."
        )

    def plot(self, ax: Canvas = None) -> Figure:
        """Plot the residuals on one axes, and return the Figure."""
        frame = self.resid.to_frame(self._equation)
        return plot_series(frame, ax, "Residuals of the static regression", level=0)

    def _description(self) -> str:
        regression = f"Static regression: {self._equation}."
        lags = f"{formats.counted(self.lags, 'lag')} of their differences"
        if self._searched:
            lags += ", chosen by AIC"
        return f"{regression} The test of its residuals has {lags}."

    def _short_sample_advice(self) -> str | None:
        if self._reps or not self._searched or len(self.resid) >= _SHORT_ROWS:
            return None
        advice = (
            "In a sample this short, the search for lags makes the test reject a true null too "
            "often. Fix them in advance, as with lags=1"
        )
        if self._trend != "n":
            advice += ", and go by the critical value"
        return f"{advice}."


def finds_relation(test: EngleGrangerTest) -> bool:
    """Whether the test rejects at 5%. MacKinnon's critical value overrules his p-value."""
    return (test.pvalue < 0.05) != bool(test.conflict())


def engle_granger_verdict(
    test: EngleGrangerTest, level: float = 0.05, has_relation: bool = True
) -> str:
    """`has_relation` says whether the reader has the static regression in view."""
    if conflict := test.conflict(level):
        return conflict
    opening = f"At {formats.percent(level)}, the Engle-Granger test finds"
    evidence = formats.p_equals(test.pvalue)
    close = f" That is {BORDERLINE}." if is_borderline(test.pvalue, test._reps, level) else ""
    if test.pvalue < level:
        return f"{opening} cointegration ({evidence}).{close}"
    doubt = ", so the relation may be spurious" if has_relation else ""
    if test.asymptotic_pvalue < level:
        close += (
            " By its asymptotic table, which assumes shocks that keep their size, it would find "
            f"cointegration ({formats.p_equals(test.asymptotic_pvalue)})."
        )
    return f"{opening} no cointegration ({evidence}){doubt}.{close}"
