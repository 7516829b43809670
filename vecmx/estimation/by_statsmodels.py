"""A user's first Johansen fit, which statsmodels estimates.

statsmodels inverts moment matrices, and so loses digits where levels are far from zero or units
differ. On such data it gets whitened copies, and finds the cointegrating space alone.
"""

import numpy as np
from statsmodels.tsa.vector_ar.vecm import VECM, VECMResults

from vecmx.base.arguments import Array
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.estimators import Johansen
from vecmx.numerics.moments import Moments
from vecmx.numerics.regression import Regression

_WORST_CONDITION = 1e3  # Squared, as in a moment matrix, it still leaves ten digits.


def johansen_estimates(estimator: Johansen, regression: Regression) -> Estimates:
    sample = regression.sample
    moments = regression.moments
    rank = estimator.rank
    if not rank or sample.weakly_exogenous or not sample.is_unbroken:  # statsmodels has none.
        return estimator.estimate(regression)
    if estimator.normalized_on == tuple(range(rank)) and _is_well_conditioned(moments):
        estimates = _statsmodels_estimates(regression, rank)
        if rank == 1 or _condition(moments.levels @ estimates.beta) < _WORST_CONDITION:
            return estimates
    whitener = np.linalg.inv(moments.levels)
    if _condition(moments.noise @ whitener[: sample.n, : sample.n]) > _WORST_CONDITION:
        return estimator.estimate(regression)  # Whitening would leave the changes collinear.
    beta = _whitened_beta(regression, rank, whitener)
    return estimator.complete(moments.loadings(beta), beta, regression)


def _is_well_conditioned(moments: Moments) -> bool:
    """Judge each block that statsmodels inverts by the pivots of its triangular factor."""
    factor = moments.factor
    pivots = np.abs(factor.diagonal())
    squares = factor**2
    sizes = np.sqrt(squares.sum(axis=0))
    # statsmodels clears the levels of the short run before it squares them, so their raw size may
    # be as large as the condition squared. It then takes a matrix root of them all, which rounds
    # each level at the size of the whole block.
    raw = sizes[moments.long] / _WORST_CONDITION
    sizes[moments.long] = np.maximum(raw, np.sqrt(squares[moments.long, moments.long].sum()))
    return bool((pivots * _WORST_CONDITION > sizes).all())


def _condition(matrix: Array) -> float:
    """The condition number, whatever the columns' units."""
    return float(np.linalg.cond(matrix / np.linalg.norm(matrix, axis=0)))


def _statsmodels_estimates(regression: Regression, rank: int) -> Estimates:
    design = regression.design
    short_run = regression.stacked[: regression.moments.k_short]
    fit = _fit(regression.sample.y, design.inner, short_run, rank)
    beta = np.concatenate([fit.beta, fit.det_coef_coint]).real
    beta[:rank] = np.eye(rank)  # statsmodels leaves rounding there.
    lags = fit.neqs * (design.p - 1)
    short = fit.det_coef.real
    return Estimates(fit.alpha.real, beta, short[:, :lags], short[:, lags:], fit.sigma_u.real)


def _whitened_beta(regression: Regression, rank: int, whitener: Array) -> Array:
    """The estimator is equivariant to linear maps of the long-run and of the short-run regressors.

    `whitener` is triangular, so the new variables mix old variables only.
    """
    design = regression.design
    n = regression.sample.n
    levels = np.hstack([regression.sample.y, design.inner])
    if design.is_constant[: design.outer.shape[1]].any():
        levels = levels - levels.mean(axis=0)
    white = levels @ whitener
    short_run = np.linalg.qr(regression.stacked[: regression.moments.k_short].T).Q.T
    fit = _fit(white[:, :n], white[:, n:], short_run, rank)
    return whitener @ np.linalg.qr(np.vstack([fit.beta, fit.det_coef_coint]).real).Q


def _fit(y: Array, inner: Array, short_run: Array, rank: int) -> VECMResults:
    """Fit with the lagged differences among the regressors (k, T), since they are built already."""
    rows = slice(-short_run.shape[1] - 1, None)
    exog_coint = inner[rows] if inner.size else None
    model = VECM(y[rows], exog_coint=exog_coint, k_ar_diff=0, coint_rank=rank)
    if short_run.size:  # The constructor would search these for a constant, at some cost.
        model.exog = np.concatenate([short_run[:, :1], short_run], axis=1).T  # Row 0 is not used.
    return model.fit()
