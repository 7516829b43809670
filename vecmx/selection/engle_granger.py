"""The Engle-Granger test of no cointegration."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from vecmx._pickles import storable
from vecmx.base.arguments import Array, Variable, integer, position
from vecmx.base.notes import NotApplicable
from vecmx.base.types import Canvas, Data
from vecmx.data.sample import Sample, read_sample
from vecmx.data.terms import Deterministic, Terms
from vecmx.numerics.moments import triangular
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.presentation.plots import plot_series
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.stats.adf_kpss import TRENDS, adf, usual_lags
from vecmx.stats.rank_tables import LEVELS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_VARIABLES = 6  # MacKinnon's p-values go no further
_FEWEST_ROWS = 15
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
        MacKinnon's asymptotic p-value for the null of no cointegration.
    crit : ndarray, shape (3,)
        The critical values at 10, 5 and 1%. Unlike the p-value, they allow for the sample's length.
        Without a constant only the asymptotic ones are known, which agree with the p-value.
    beta : ndarray, shape (n,)
        The relation, with 1 for the dependent variable.
    resid : Series
        The regression's residuals by date, net of the constant and trend too.
    lags : int or None
        The lagged differences in the test regression. It is None in a result of release 0.1.0.
    """

    stat: float
    pvalue: float
    beta: Array
    resid: pd.Series
    _equation: str
    lags: int | None = None  # Release 0.1.0 did not keep them.
    _trend: str = "n"
    _searched: bool = True

    @property
    def crit(self) -> Array:
        """MacKinnon's critical values at 10, 5 and 1%, for this many rows if they are known."""
        from scipy.optimize import brentq
        from statsmodels.tsa.adfvalues import mackinnoncrit, mackinnonp

        n = len(self.beta)
        if self.lags is None:  # Release 0.1.0 did not keep the terms either.
            return np.full(len(LEVELS), np.nan)
        if self._trend != "n":
            return mackinnoncrit(n, self._trend, len(self.resid) - 1)[::-1]
        return np.array([brentq(lambda x, a=a: mackinnonp(x, "n", n) - a, -8, 0) for a in LEVELS])

    def to_frame(self) -> pd.DataFrame:
        """One row, with the statistic, its p-value, the lags and the critical values."""
        row = {"stat": self.stat, "pvalue": self.pvalue, "lags": self.lags}
        row |= zip(("crit_10", "crit_5", "crit_1"), self.crit, strict=True)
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
            self._verdict(),
            "MacKinnon's p-value allows for the estimated relation.",
            *(self.conflict(level) for level in LEVELS if level != 0.05),
            self._short_sample_advice(),
        )

    def conflict(self, level: float = 0.05) -> str:
        """A sentence if the p-value and the critical value disagree at 10, 5 or 1%; else ""."""
        critical = dict(zip(LEVELS, self.crit, strict=True)).get(level, np.nan)
        if np.isnan(critical) or (self.stat < critical) == (self.pvalue < level):
            return ""
        finding = "no cointegration" if self.pvalue < level else "cointegration"
        return (
            f"At {formats.percent(level)}, the Engle-Granger test's p-value and critical value "
            "disagree. The p-value is asymptotic; the critical value allows for the sample's "
            f"length, so go by that: it finds {finding}."
        )

    def plot(self, ax: Canvas = None) -> "Figure":
        """Plot the residuals on one axes, and return the Figure."""
        frame = self.resid.to_frame(self._equation)
        return plot_series(frame, ax, "Residuals of the static regression", level=0)

    def _description(self) -> str:
        regression = f"Static regression: {self._equation}."
        if self.lags is None:
            return regression
        lags = f"{formats.counted(self.lags, 'lag')} of their differences"
        if self._searched:
            lags += ", chosen by AIC"
        return f"{regression} The test of its residuals has {lags}."

    def _short_sample_advice(self) -> str | None:
        if not self._searched or len(self.resid) >= _SHORT_ROWS:
            return None
        advice = (
            "In a sample this short, the search for lags makes the test reject a true null too "
            "often. Fix them in advance, as with lags=1"
        )
        if self._trend != "n":
            advice += ", and go by the critical value"
        return f"{advice}."

    def _verdict(self) -> str:
        if conflict := self.conflict():
            return conflict
        if self.pvalue < 0.05:
            return "At 5%, the Engle-Granger test finds cointegration."
        return "At 5%, the Engle-Granger test finds no cointegration: the relation may be spurious."


def finds_relation(test: EngleGrangerTest) -> bool:
    """At 5%, by the critical value if there is one, since that allows for the sample's length."""
    critical = test.crit[LEVELS.index(0.05)]
    return bool(test.pvalue < 0.05 if np.isnan(critical) else test.stat < critical)


def engle_granger_test(
    data: Data,
    *,
    dependent: Variable = 0,
    deterministic: Deterministic = "constant",
    lags: int | None = None,
) -> EngleGrangerTest:
    """Test for cointegration by looking for a unit root in the residuals of a static regression.

    This is the test of statsmodels' ``coint``. Its null is that there is no cointegration.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, n)
        Two to six series in levels, with one row for each of N dates.
    dependent : str or int
        The variable on the left-hand side, by name or 0-based position.
    deterministic : str
        "none", "restricted_constant", "constant", "restricted_trend" or "trend", which are
        Johansen's cases 1 to 5. The regression gets the case's constant and trend, restricted or
        not.
    lags : int, optional
        The lagged differences in the test regression. By default AIC chooses them, and then the
        test rejects too often in short samples.

    Returns
    -------
    EngleGrangerTest
        It has the ``stat`` and ``pvalue``, the relation ``beta`` and its ``resid``.

    References
    ----------
    - Engle and Granger (1987). Co-integration and error correction: representation, estimation, and
      testing. Econometrica.
    - MacKinnon (1994). Approximate asymptotic distribution functions for unit-root and
      cointegration tests. Journal of Business and Economic Statistics.
    - MacKinnon (2010). Critical values for cointegration tests. Queen's Economics Department
      Working Paper.

    Examples
    --------
    >>> data = vecmx.datasets.us_macro()[["realcons", "realgdp"]]
    >>> test = vecmx.engle_granger_test(data)
    >>> round(test.pvalue, 3), test.beta.round(3)
    (0.029, array([ 1.   , -1.075]))
    """
    sample = read_sample(data, Terms.read(deterministic))
    _require_testable(sample)
    Regression.of(sample, 1)  # Refuses collinear columns.
    lags = None if lags is None else integer(lags, "lags")
    return residual_test(sample, position(dependent, sample.names, "dependent"), lags)


def why_untestable(sample: Sample) -> str | None:
    """Why MacKinnon's p-values do not apply, if they do not."""
    if sample.n > MOST_VARIABLES:
        return (
            f"The Engle-Granger test has p-values for at most {MOST_VARIABLES} variables, and "
            f"the data have {sample.n}. Use johansen_test."
        )
    if sample.terms.has_trend and not sample.terms.has_constant:
        return "The Engle-Granger test is not tabulated for a trend without a constant."
    if sample.exog_coint.names:
        return "The Engle-Granger test is not tabulated with exog_coint."
    if sample.terms.breaks:
        return "The Engle-Granger test is not tabulated with breaks. Use johansen_test."
    if len(sample.y) < _FEWEST_ROWS:
        return f"The Engle-Granger test needs at least {_FEWEST_ROWS} rows; got {len(sample.y)}."
    return None


def _require_testable(sample: Sample) -> None:
    if obstacle := why_untestable(sample):
        raise NotApplicable(obstacle)


def static_factor(y: Array, dependent: int, terms: Array) -> Array:
    """The triangular factor of [other variables, terms, dependent variable], for y (..., N, n)."""
    columns = [
        np.delete(y, dependent, axis=-1),
        np.broadcast_to(terms, (*y.shape[:-2], *terms.shape)),
        y[..., [dependent]],
    ]
    return triangular(np.concatenate(columns, axis=-1).mT)


def residual_test(sample: Sample, dependent: int, lags: int | None = None) -> EngleGrangerTest:
    """The test on a checked sample."""
    from statsmodels.tsa.adfvalues import mackinnonp

    _require_testable(sample)
    rows = len(sample.y)
    most = (rows - 3) // 2  # Any more would fit the differences exactly.
    if lags is not None and lags > most:
        raise ValueError(f"With {rows} rows, lags can be at most {most}; got {lags}.")
    y = sample.y
    terms = sample.terms.polynomial(range(rows))
    columns = np.column_stack([np.delete(y, dependent, axis=1), *terms.values()])
    factor = static_factor(y, dependent, columns[:, sample.n - 1 :])
    slopes = np.linalg.solve(factor[:-1, :-1], factor[:-1, -1])
    resid = y[:, dependent] - columns @ slopes

    longest = min(usual_lags(rows), most) if lags is None else lags
    test = adf(resid / resid.std(), "n", longest, search=lags is None)
    trend = TRENDS[len(terms)]

    others = [name for i, name in enumerate(sample.names) if i != dependent]
    term_names = ["", "trend"][: len(terms)]  # The constant is written as a bare number.
    right_side = formats.combination(slopes, others + term_names)
    return EngleGrangerTest(
        stat=test.stat,
        pvalue=float(mackinnonp(test.stat, trend, sample.n)),
        beta=np.insert(-slopes[: sample.n - 1], dependent, 1.0),
        resid=pd.Series(resid, sample.index, name="resid"),
        _equation=f"{sample.names[dependent]} = {right_side}",
        lags=test.lags,
        _trend=trend,
        _searched=lags is None,
    )
