"""The two estimators, on the user's sample."""

from dataclasses import replace

import numpy as np
from statsmodels.tsa.vector_ar import vecm as statsmodels_vecm

from vecmx.core.estimates import Estimates
from vecmx.core.estimators import EngleGranger, ReducedRank
from vecmx.core.fitted import Fitted
from vecmx.core.observed import Regression
from vecmx.inputs.arguments import Array
from vecmx.model.normalization import normalize_on


def fit_johansen(regression: Regression, anchors: list[int]) -> Fitted:
    """Maximum likelihood at rank `len(anchors)`."""
    moments, rank = regression.moments, len(anchors)
    beta = _statsmodels_beta(regression, rank) if rank else np.empty((moments.k_long, 0))
    alpha, beta = normalize_on(anchors, moments.loadings(beta), beta)
    estimates = Estimates.given(alpha, beta, moments, regression.design.p)
    return Fitted(regression, ReducedRank(rank), estimates, tuple(anchors))


def fit_engle_granger(regression: Regression, dependent: int) -> Fitted:
    """A static regression with the model's constant, trend and inner terms, then least squares."""
    sample, design = regression.sample, regression.design
    outside = sample.terms.outer(range(len(sample.y)))
    lasting = ("const", "trend", "shift")  # with the breaks in them
    polynomial = [column for name, column in outside.items() if name.startswith(lasting)]
    constant_exog = [column for column in sample.exog.values.T if np.ptp(column) == 0]
    terms = np.column_stack([design.inner, *polynomial, *constant_exog])
    return replace(Fitted.by(EngleGranger(dependent, terms), regression), anchors=(dependent,))


def _statsmodels_beta(regression: Regression, rank: int) -> Array:
    """Let statsmodels find the cointegrating space, on well-conditioned data.

    It inverts moment matrices, which loses digits when levels are far from zero or units differ.
    The estimator is equivariant to linear maps of the long-run regressors, so it gets them
    centred and whitened. The map is triangular: the new variables mix old variables only.
    """
    design, n = regression.design, regression.sample.n
    levels, outer = np.hstack([regression.sample.y, design.inner]), design.outer
    is_constant = design.is_constant[: outer.shape[1]]
    if is_constant.any():
        levels = levels - levels.mean(axis=0)
        outer = outer - outer.mean(axis=0) * ~is_constant
    whitener = np.linalg.inv(regression.moments.levels)
    white = levels @ whitener
    fit = statsmodels_vecm.VECM(
        white[:, :n],
        exog=outer if outer.size else None,
        exog_coint=white[:, n:] if design.inner.size else None,
        k_ar_diff=design.p - 1,
        coint_rank=rank,
    ).fit()
    return whitener @ np.linalg.qr(np.vstack([fit.beta, fit.det_coef_coint]).real).Q
