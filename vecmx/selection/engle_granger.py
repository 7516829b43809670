"""The Engle-Granger test of no cointegration."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vecmx.core.estimators import EngleGranger
from vecmx.core.observed import Regression
from vecmx.display import formats
from vecmx.display.plots import plot_series
from vecmx.display.tables import Displayed, Finding, Summary, Table
from vecmx.inputs.arguments import Array, Variable, position
from vecmx.inputs.cautions import ignoring
from vecmx.inputs.sample import Sample, read_sample
from vecmx.inputs.terms import Deterministic, Terms

MOST_VARIABLES = 6  # MacKinnon's p-values go no further
_FEWEST_ROWS = 15


@dataclass(frozen=True, repr=False, eq=False)
class EngleGrangerTest(Displayed):
    """`beta` has 1 for the dependent variable; `resid` is net of the constant and trend too."""

    stat: float
    pvalue: float
    beta: Array
    resid: pd.Series
    _equation: str

    def to_frame(self) -> pd.DataFrame:
        """One row, with the statistic and its p-value."""
        return pd.DataFrame({"stat": [self.stat], "pvalue": [self.pvalue]}, ["engle_granger"])

    def summary(self) -> Summary:
        row = ["no cointegration", formats.fixed(self.stat, 3), formats.pvalue(self.pvalue)]
        return Summary(
            "Engle-Granger cointegration test",
            f"Static regression: {self._equation}.",
            Table("", ["null", "ADF statistic of the residuals", "p-value"], [row]),
            Finding(self._verdict()),
            "MacKinnon's p-value allows for the estimated relation.",
        )

    def plot(self, ax: Any = None) -> Any:
        """Plot the residuals on one axes, and return the Figure."""
        frame = self.resid.to_frame(self._equation)
        return plot_series(frame, ax, "Residuals of the static regression", level=0)

    def _verdict(self) -> str:
        if self.pvalue < 0.05:
            return "At 5%, the Engle-Granger test finds cointegration."
        return "At 5%, the Engle-Granger test finds no cointegration: the relation may be spurious."


def engle_granger_test(
    data: Any, *, dependent: Variable = 0, deterministic: Deterministic = "constant"
) -> EngleGrangerTest:
    """Test for a unit root in the residuals of a static regression, with statsmodels' `coint`.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, n)
        Two to six series in levels.
    dependent : str or int
        The variable on the left-hand side.
    deterministic : str
        As in `estimate_vecm`. The regression gets the constant and trend, restricted or not.

    Returns
    -------
    EngleGrangerTest
        ``stat`` and ``pvalue`` for the null of no cointegration; ``beta``, shape (n,), with 1
        for the dependent variable; ``resid``, a dated Series.

    Examples
    --------
    >>> data = vecmx.datasets.us_macro()[["realcons", "realgdp"]]
    >>> test = vecmx.engle_granger_test(data)
    >>> round(test.pvalue, 3), test.beta.round(3)
    (0.029, array([ 1.   , -1.075]))
    """
    sample = read_sample(data, Terms.read(deterministic))
    obstacle = why_untestable(sample)
    if obstacle:
        raise ValueError(obstacle)
    Regression.of(sample, 1)  # Refuses collinear columns.
    return residual_test(sample, position(dependent, sample.names, "dependent"))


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
    if len(sample.y) < _FEWEST_ROWS:
        return f"The Engle-Granger test needs at least {_FEWEST_ROWS} rows; got {len(sample.y)}."
    return None


def residual_test(sample: Sample, dependent: int) -> EngleGrangerTest:
    """The test on a checked sample."""
    from statsmodels.tools.sm_exceptions import CollinearityWarning
    from statsmodels.tsa.adfvalues import mackinnonp
    from statsmodels.tsa.stattools import adfuller, coint

    y, terms = sample.y, sample.terms.polynomial(range(len(sample.y)))
    columns = np.column_stack([np.delete(y, dependent, axis=1), *terms.values()])
    factor = EngleGranger(dependent, columns[:, sample.n - 1 :]).static_factor(y)
    slopes = np.linalg.solve(factor[:-1, :-1], factor[:-1, -1])
    resid = y[:, dependent] - columns @ slopes

    trend = ("n", "c", "ct")[len(terms)]
    scaled = (y - y.mean(axis=0) * bool(terms)) / y.std(axis=0)
    with ignoring(CollinearityWarning, FutureWarning):
        stat, pvalue, *_ = coint(scaled[:, dependent], np.delete(scaled, dependent, axis=1), trend)
        if np.isinf(stat):  # coint gives up at an R² near one, which strong trends alone can cause.
            stat = adfuller(resid / resid.std(), regression="n")[0]
            pvalue = mackinnonp(stat, trend, sample.n)

    others = [name for i, name in enumerate(sample.names) if i != dependent]
    right = formats.combination(slopes, others + ["", "trend"][: len(terms)])
    return EngleGrangerTest(
        float(stat),
        float(pvalue),
        np.insert(-slopes[: sample.n - 1], dependent, 1.0),
        pd.Series(resid, sample.index, name="resid"),
        f"{sample.names[dependent]} = {right}",
    )
