"""statsmodels' functions for the lag order and the rank, on vecmx's selection code."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from statsmodels.tsa.coint_tables import c_sja, c_sjt
from statsmodels.tsa.vector_ar.var_model import LagOrderResults
from statsmodels.tsa.vector_ar.vecm import CointRankResults, JohansenTestResult

from vecmx.core.regression import Regression
from vecmx.inputs.arguments import Array, choice, integer
from vecmx.inputs.sample import read_sample
from vecmx.inputs.terms import Deterministic, Terms
from vecmx.inputs.types import Data
from vecmx.selection.distributions import LEVELS
from vecmx.selection.lags import select_lag_order
from vecmx.selection.rank import rank_test

_DET_ORDERS = {-1: "none", 0: "constant", 1: "trend"}


def select_order(
    data: Data,
    maxlags: int,
    deterministic: Deterministic = "n",
    seasons: int = 0,
    exog: Data | None = None,
    exog_coint: Data | None = None,
) -> LagOrderResults:
    """`select_lag_order` in statsmodels' form, which counts lagged differences.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, n)
    maxlags : int
        The most lagged differences to try.
    deterministic, seasons, exog, exog_coint
        As in `VECM`. Unlike in statsmodels, no constant is added to them.

    Returns
    -------
    statsmodels LagOrderResults
        ``aic``, ``bic``, ``hqic`` and ``fpe``, each a chosen ``k_ar_diff``.

    Examples
    --------
    >>> vecmx.select_order(vecmx.datasets.danish_money(), 3, "co").aic
    1
    """
    max_p = integer(maxlags, "maxlags") + 1
    order = select_lag_order(
        data, max_p, deterministic=deterministic, seasons=seasons, exog=exog, exog_coint=exog_coint
    )
    criteria = order.to_frame().to_dict("list")
    lagged_differences = {name: getattr(order, name) - 1 for name in criteria}
    return LagOrderResults(criteria, lagged_differences, vecm=True)


def coint_johansen(endog: Data, det_order: int, k_ar_diff: int) -> JohansenTestResult:
    """`johansen_test` in statsmodels' form.

    Parameters
    ----------
    endog : DataFrame or array_like, shape (N, n)
    det_order : {-1, 0, 1}
        No terms, a constant, or a constant and a trend, all unrestricted: cases 1, 3 and 5.
    k_ar_diff : int
        Lagged differences, p - 1.

    Returns
    -------
    statsmodels JohansenTestResult
        Critical values are statsmodels' up to 12 common trends, and `johansen_test`'s beyond.
        Each column of ``evec`` starts with a positive entry.

    Examples
    --------
    >>> vecmx.coint_johansen(vecmx.datasets.us_macro(), 1, 1).trace_stat.round(3)
    array([27.727,  9.345,  2.418])
    """
    if det_order not in tuple(_DET_ORDERS):
        raise ValueError(f"det_order must be -1, 0 or 1; got {det_order!r}.")
    sample = read_sample(endog, Terms.read(_DET_ORDERS[det_order]))
    regression = Regression.of(sample, integer(k_ar_diff, "k_ar_diff") + 1)
    test = rank_test(regression)
    moments = regression.moments

    vectors = np.linalg.solve(moments.levels, moments.canonical()[1]) * np.sqrt(moments.nobs)
    vectors *= np.copysign(1, vectors[0])
    short_run, rest = np.hsplit(regression.stacked.T, [moments.k_short])
    basis = np.linalg.qr(short_run).Q
    levels, changes = np.hsplit(rest - basis @ (basis.T @ rest), 2)
    return JohansenTestResult(
        levels,
        changes,
        test.eigenvalues,
        vectors,
        test.trace_stat,
        test.max_eigen_stat,
        _critical_values(c_sjt, det_order, test.trace_crit),
        _critical_values(c_sja, det_order, test.max_eigen_crit),
        np.arange(sample.n),
    )


def _critical_values(table: Callable[[int, int], Array], det_order: int, own: Array) -> Array:
    """statsmodels' for each null rank, and our own where its table ends."""
    tabled = np.array([table(trends, det_order) for trends in range(len(own), 0, -1)])
    return np.where(np.isnan(tabled), own, tabled)


def select_coint_rank(
    endog: Data,
    det_order: int,
    k_ar_diff: int,
    method: Literal["trace", "maxeig"] = "trace",
    signif: float = 0.05,
) -> CointRankResults:
    """`select_vecm_rank` in statsmodels' form.

    Parameters
    ----------
    endog, det_order, k_ar_diff
        As in `coint_johansen`.
    method : {"trace", "maxeig"}
    signif : {0.1, 0.05, 0.01}

    Returns
    -------
    statsmodels CointRankResults
        ``rank``, and the ``test_stats`` and ``crit_vals`` of the tests that led to it.

    Examples
    --------
    >>> vecmx.select_coint_rank(vecmx.datasets.danish_money(), 0, 1).rank
    1
    """
    choice(method, "method", ("trace", "maxeig"))
    if signif not in LEVELS:
        raise ValueError("signif must be 0.1, 0.05 or 0.01. select_vecm_rank takes any level.")
    test = coint_johansen(endog, det_order, k_ar_diff)
    stats = test.lr1 if method == "trace" else test.lr2
    table = test.cvt if method == "trace" else test.cvm
    critical = table[:, LEVELS.index(signif)]
    rank = 0
    while rank < len(stats) and stats[rank] >= critical[rank]:
        rank += 1
    made = slice(rank + 1)
    return CointRankResults(rank, len(stats), stats[made], critical[made], method, signif)
