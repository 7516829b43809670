"""Whether a fitted system still holds a unit root, as it does if some series are I(2)."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from vecmx.base.arguments import Array
from vecmx.numerics.dynamics import free_roots
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.regression import Regression
from vecmx.numerics.spaces import null_basis
from vecmx.stats import rank_tables
from vecmx.stats.unit_roots import with_constant


class SecondRoot(NamedTuple):
    pvalue: float  # of the null that a common trend is I(2)
    root: float  # the largest of the free roots that lie near one; 0 if there is none


def second_root(fitted: Fitted) -> SecondRoot:
    """The second step of Johansen's (1995a) test for I(2), for the most persistent common trend.

    In an I(1) system, α⊥'Γβ⊥ has full rank, so the changes of each common trend return to a mean.
    """
    regression = fitted.regression
    if not regression.design.is_constant.any():  # A unit root would stand in for the drift.
        regression = Regression.of(with_constant(fitted.sample), fitted.p)
    free = Fitted.at_rank(fitted.rank, regression)
    roots = free_roots(free.estimates)
    root = float(np.abs(roots[np.abs(np.angle(roots)) < 0.3]).max(initial=0.0))
    n, rank, p = fitted.n, fitted.rank, fitted.p
    if p == 1 or rank == n:  # Then Γ is the identity, or there is no common trend.
        return SecondRoot(0.0, root)
    stacked = regression.stacked
    moments = regression.moments
    lags = stacked[: n * (p - 1)]
    last_change = lags[:n]
    accelerations = lags[:-n] - lags[n:]
    terms = stacked[n * (p - 1) : moments.k_short]
    beta = free.estimates.beta[:n]
    given = np.vstack([accelerations, terms, np.ones((1, fitted.nobs)), beta.T @ last_change])
    basis = linalg.orth(given.T / np.linalg.norm(given, axis=1))

    def net(series: Array) -> Array:
        return np.linalg.qr(series.T - basis @ (basis.T @ series.T)).Q

    trends = net(null_basis(beta.T).T @ last_change)
    responses = net(null_basis(free.estimates.alpha.T).T @ (stacked[moments.k :] - last_change))
    least = np.linalg.svd(trends.T @ responses, compute_uv=False).min()
    statistic = -(fitted.nobs - basis.shape[1]) * np.log1p(-(least**2))
    return SecondRoot(float(rank_tables.trace_pvalues(statistic, 1, 2)), root)
