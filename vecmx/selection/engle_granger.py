"""The Engle-Granger test of no cointegration."""

from __future__ import annotations

import numpy as np
import pandas as pd

from vecmx.base.arguments import Variable, integer, position
from vecmx.base.notes import NotApplicable, warn_of
from vecmx.base.types import Data
from vecmx.checks.holes import holes_note
from vecmx.data.sample import Sample, read_sample
from vecmx.data.terms import Deterministic, Terms
from vecmx.numerics.engle_granger import static_factor
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.presentation.engle_granger_test import EngleGrangerTest
from vecmx.stats.adf_kpss import TRENDS, adf, usual_lags

MOST_VARIABLES = 6  # MacKinnon's p-values go no further
_FEWEST_ROWS = 15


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
    warn_of([holes_note(sample)])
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
    is_complete = ~np.isnan(y).any(axis=1)
    factor = static_factor(y[is_complete], dependent, columns[is_complete, sample.n - 1 :])
    slopes = np.linalg.solve(factor[:-1, :-1], factor[:-1, -1])
    resid = y[:, dependent] - columns @ slopes

    longest = min(usual_lags(rows), most) if lags is None else lags
    test = adf(resid / np.nanstd(resid), "n", longest, lags is None, sample.clock)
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


def own_residual_test(fitted: Fitted) -> EngleGrangerTest | None:
    """The test that an Engle-Granger fit rests on; None for any other fit."""
    if fitted.estimator.rests_on_rank_test:
        return None
    return residual_test(fitted.sample, fitted.normalized_on[0])
