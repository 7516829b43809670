"""Tests for seasons and for autocorrelation that hold their level when volatility changes.

Each is a score test of some added regressors in the VAR in levels, so no rank need be known. Its
null distribution is that of a fixed-design wild bootstrap, which flips the sign of each row of
residuals. The statistic is a quadratic form in those signs, whose first three cumulants are
known. So a shifted gamma stands in for the draws, and the p-value needs no seed.
"""

import numpy as np
from scipy import linalg, special

from vecmx.base.arguments import Array
from vecmx.data.holes import lagged
from vecmx.data.terms import Terms
from vecmx.numerics.regression import Regression

LEVEL = 0.01  # Both tests are run on every sample, so a false alarm must be rare.
_MOST_LAGS = 4
_MOST_SCORES = 1000  # n² for each lag; more would take long, and have little power
_ROWS_PER_ADDED_REGRESSOR = 3


def autocorrelation_lags(regression: Regression) -> int:
    """Four, or as many as the sample can support; 0 if it cannot support the test."""
    n = regression.sample.n
    spare_rows = regression.moments.nobs - regression.moments.k
    affordable = max(_MOST_SCORES // n**2, 1)
    return min(_MOST_LAGS, affordable, spare_rows // (_ROWS_PER_ADDED_REGRESSOR * n))


def autocorrelation_pvalue(regression: Regression) -> float:
    """The p-value of Breusch and Godfrey's LM test; NaN if the sample is too short for it."""
    lags = autocorrelation_lags(regression)
    if not lags:
        return np.nan
    basis, resid = levels_residuals(regression)
    return score_pvalue(basis, resid, lagged(resid, regression.times, lags))


def seasons_pvalue(regression: Regression, seasons: int) -> float:
    """The p-value of seasonal dummies.

    It is NaN if the sample is too short, or exog holds them already.
    """
    spare_rows = regression.moments.nobs - regression.moments.k
    if spare_rows < 2 * seasons + regression.sample.n:
        return np.nan
    rows = range(len(regression.sample.y))
    dummies = np.column_stack([*Terms(seasons=seasons).dummies(rows).values()])
    return score_pvalue(*levels_residuals(regression), dummies[regression.design.rows])


def levels_residuals(regression: Regression) -> tuple[Array, Array]:
    """Orthonormal bases of the VAR's regressors (T, k) and of its residuals (T, n)."""
    whole = linalg.solve_triangular(regression.moments.factor, regression.stacked, trans="T").T
    k = regression.moments.k
    return whole[:, :k], whole[:, k:]


def score_pvalue(basis: Array, resid: Array, added: Array) -> float:
    """The p-value of adding regressors (T, m) to those of `levels_residuals`."""
    added = added[:, added.any(axis=0)]  # Short sessions have no pairs at a long lag.
    added = added / np.linalg.norm(added, axis=0)
    directions, sizes, _ = np.linalg.svd(added - basis @ (basis.T @ added), full_matrices=False)
    added = directions[:, sizes > 1e-6]
    if not added.size:
        return np.nan
    statistic = ((added.T @ resid) ** 2).sum()

    # Flipped residuals are cleared of the regressors again, which shrinks each by its leverage.
    slack = 1 - (basis**2).sum(axis=1)
    root = np.linalg.cholesky(resid.T @ (slack[:, None] * resid))
    whitened = linalg.solve_triangular(root, resid.T, lower=True).T
    scores = (added[:, :, None] * whitened[:, None, :]).reshape(len(resid), -1)
    return sign_flip_pvalue(scores, statistic)


def sign_flip_pvalue(scores: Array, statistic: float) -> float:
    """The chance that ‖Σ s_t scores_t‖² exceeds `statistic`, for independent signs s_t."""
    # The form is s'Ks with K = scores scores'. Its diagonal is the mean, and the rest is random.
    diagonal = (scores**2).sum(axis=1)
    gram = scores.T @ scores
    diagonal_of_square = ((scores @ gram) * scores).sum(axis=1)
    variance = 2 * ((gram**2).sum() - diagonal @ diagonal)
    cube = (gram @ gram * gram).sum() - 3 * diagonal @ diagonal_of_square + 2 * (diagonal**3).sum()
    if not variance > 0:
        return np.nan
    standardized = (statistic - diagonal.sum()) / np.sqrt(variance)
    skewness = max(8 * cube / variance**1.5, 1e-3)
    shape = 4 / skewness**2
    return float(special.gammaincc(shape, max(shape + standardized * np.sqrt(shape), 0)))


def own_lag_pvalue(regression: Regression) -> float:
    """The p-value of the null that no series' residual is correlated with its own previous one.

    Momentum of this kind is the commonest autocorrelation, and it makes the rank test reject too
    often. With n degrees of freedom in place of n², a short sample can show it.
    """
    basis, _ = levels_residuals(regression)
    changes = regression.stacked[regression.moments.k :].T
    resid = changes - basis @ (basis.T @ changes)
    previous = lagged(resid, regression.times, 1)
    previous -= basis @ (basis.T @ previous)
    scores = previous * resid
    directions = np.linalg.qr(scores).Q  # White's standard errors, for all n at once
    return sign_flip_pvalue(directions, (directions.sum(axis=0) ** 2).sum())
