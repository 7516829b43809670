"""statsmodels' functions for the lag order and the rank, on vecmx's selection code."""

from __future__ import annotations

from functools import cache
from typing import Literal

import numpy as np
from statsmodels.tsa.coint_tables import c_sja, c_sjt
from statsmodels.tsa.vector_ar.var_model import LagOrderResults
from statsmodels.tsa.vector_ar.vecm import CointRankResults, JohansenTestResult

from vecmx.base.arguments import Array, Data, choice, integer
from vecmx.base.messages import in_dialect
from vecmx.base.notes import warn
from vecmx.data.terms import Deterministic, Terms
from vecmx.dropin.arguments import in_statsmodels_words, read_endog
from vecmx.numerics.regression import Regression
from vecmx.selection.johansen_result import why_tables_mislead
from vecmx.stats.lag_criteria import lag_criteria
from vecmx.stats.rank_tables import LEVELS, critical_values

_DET_ORDERS = {-1: "none", 0: "constant", 1: "trend"}


@in_dialect(in_statsmodels_words)
def select_order(
    data: Data,
    maxlags: int,
    deterministic: Deterministic = "n",
    seasons: int = 0,
    exog: Data | None = None,
    exog_coint: Data | None = None,
) -> LagOrderResults:
    """Choose the number of lagged differences, with statsmodels' arguments and result.

    The criteria are those of `select_lag_order`, which counts lags in levels.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, n)
        The n series in levels, with one row for each of N dates.
    maxlags : int
        The most lagged differences to try.
    deterministic : str
        A statsmodels code, such as "co", or a name that `estimate_vecm` takes. Unlike in
        statsmodels, no constant is added to these terms.
    seasons : int
        The number of seasons, for centred dummies, or 0 for none. The first row is season 1.
    exog : DataFrame or array_like, shape (N, k), optional
        Regressors outside the relations, which enter at date t.
    exog_coint : DataFrame or array_like, shape (N, m), optional
        Regressors inside the relations, which enter at date t - 1, as the series do.

    Returns
    -------
    LagOrderResults
        statsmodels' result, in which ``aic``, ``bic``, ``hqic`` and ``fpe`` are each a chosen
        ``k_ar_diff``.

    References
    ----------
    - Lütkepohl (2005). New Introduction to Multiple Time Series Analysis. Springer.

    Examples
    --------
    >>> vecmx.select_order(vecmx.datasets.danish_money(), 3, "co").aic
    1
    """
    max_p = integer(maxlags, "maxlags") + 1
    sample = read_endog(data, Terms.read(deterministic, seasons), exog, exog_coint)
    order = lag_criteria(sample, max_p)
    criteria = {name: scores.tolist() for name, scores in order.scores.items()}
    lagged_differences = {name: p - 1 for name, p in order.best.items()}
    return LagOrderResults(criteria, lagged_differences, vecm=True)


@in_dialect(in_statsmodels_words)
def coint_johansen(endog: Data, det_order: int, k_ar_diff: int) -> JohansenTestResult:
    """Test the cointegration rank, with statsmodels' arguments and result.

    The tests are those of `johansen_test`, which has all five deterministic cases and p-values.

    Parameters
    ----------
    endog : DataFrame or array_like, shape (N, n)
        The n series in levels, with one row for each of N dates.
    det_order : int
        -1 for no terms, 0 for a constant, or 1 for a constant and a trend. The terms are
        unrestricted, so these are Johansen's cases 1, 3 and 5.
    k_ar_diff : int
        The number of lagged differences, which is one less than the lags in levels.

    Returns
    -------
    JohansenTestResult
        statsmodels' result. The critical values are statsmodels' for up to 12 common trends, and
        those of `johansen_test` for more. Each column of ``evec`` starts with a positive entry.

    References
    ----------
    - Johansen (1988). Statistical analysis of cointegration vectors. Journal of Economic Dynamics
      and Control.
    - Johansen (1991). Estimation and hypothesis testing of cointegration vectors in Gaussian vector
      autoregressive models. Econometrica.

    Examples
    --------
    >>> vecmx.coint_johansen(vecmx.datasets.us_macro(), 1, 1).trace_stat.round(3)
    array([27.727,  9.345,  2.418])
    """
    return _johansen(endog, det_order, k_ar_diff, 0.05)


def _johansen(endog: Data, det_order: int, k_ar_diff: int, level: float) -> JohansenTestResult:
    if det_order not in tuple(_DET_ORDERS):
        raise ValueError(f"det_order must be -1, 0 or 1; got {det_order!r}.")
    sample = read_endog(endog, Terms.read(_DET_ORDERS[det_order]))
    regression = Regression.of(sample, integer(k_ar_diff, "k_ar_diff") + 1)
    if cause := why_tables_mislead(regression, level):
        warn("tables", f"{cause} vecmx.johansen_test allows for that, by a bootstrap.")
    moments = regression.moments
    signal_to_noise, _ = moments.canonical()
    max_eigen = moments.nobs * np.log1p(signal_to_noise)
    vectors, _ = moments.eigenvectors()
    short_run, rest = regression.stacked[: moments.k_short], regression.stacked[moments.k_short :]
    short_rows = moments.factor[: moments.k_short]
    slopes = np.linalg.solve(short_rows[:, : moments.k_short], short_rows[:, moments.k_short :])
    net = rest.T - short_run.T @ slopes
    trace_crit, max_eigen_crit = _critical_values(sample.n, det_order).copy()
    return JohansenTestResult(
        net[:, : sample.n],
        net[:, sample.n :],
        signal_to_noise / (1 + signal_to_noise),
        vectors,
        max_eigen[::-1].cumsum()[::-1],
        max_eigen,
        trace_crit,
        max_eigen_crit,
        np.arange(sample.n),
    )


@cache
def _critical_values(n: int, det_order: int) -> Array:
    """Both tests' values (2, n, 3): statsmodels' for each null rank, and ours past its table."""
    trends = range(n, 0, -1)
    tabled = np.array([[table(m, det_order) for m in trends] for table in (c_sjt, c_sja)])
    own = critical_values(n, Terms.read(_DET_ORDERS[det_order]).case or 0)
    return np.where(np.isnan(tabled), own, tabled)


@in_dialect(in_statsmodels_words)
def select_coint_rank(
    endog: Data,
    det_order: int,
    k_ar_diff: int,
    method: Literal["trace", "maxeig"] = "trace",
    signif: float = 0.05,
) -> CointRankResults:
    """Choose the cointegration rank, with statsmodels' arguments and result.

    The rank is the first that Johansen's test does not reject, as in `select_vecm_rank`.

    Parameters
    ----------
    endog : DataFrame or array_like, shape (N, n)
        The n series in levels, with one row for each of N dates.
    det_order : int
        -1 for no terms, 0 for a constant, or 1 for a constant and a trend, all unrestricted.
    k_ar_diff : int
        The number of lagged differences, which is one less than the lags in levels.
    method : {"trace", "maxeig"}
        The statistic that decides.
    signif : {0.05, 0.1, 0.01}
        The level of each test.

    Returns
    -------
    CointRankResults
        statsmodels' result. It has the ``rank``, and the ``test_stats`` and ``crit_vals`` of the
        tests that led to it.

    References
    ----------
    - Johansen (1995). Likelihood-Based Inference in Cointegrated Vector Autoregressive Models.
      Oxford University Press.

    Examples
    --------
    >>> vecmx.select_coint_rank(vecmx.datasets.danish_money(), 0, 1).rank
    1
    """
    choice(method, "method", ("trace", "maxeig"))
    if signif not in LEVELS:
        raise ValueError("signif must be 0.1, 0.05 or 0.01. select_vecm_rank takes any level.")
    test = _johansen(endog, det_order, k_ar_diff, signif)
    stats = test.lr1 if method == "trace" else test.lr2
    table = test.cvt if method == "trace" else test.cvm
    critical = table[:, LEVELS.index(signif)]
    rank = 0
    while rank < len(stats) and stats[rank] >= critical[rank]:
        rank += 1
    made = slice(rank + 1)
    return CointRankResults(rank, len(stats), stats[made], critical[made], method, signif)
