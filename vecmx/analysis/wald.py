"""Wald tests on one equation's coefficients, with their bootstrap."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from vecmx.core.estimates import Estimates
from vecmx.core.fitted import Fitted
from vecmx.core.moments import Moments, batch_moments, triangular
from vecmx.core.regression import Regression
from vecmx.core.regressors import Design
from vecmx.inputs.arguments import Array
from vecmx.inputs.events import estimable
from vecmx.inputs.notes import NotApplicable
from vecmx.resampling.bootstrap import Refits, Replicates, bootstrap
from vecmx.resampling.chunks import Draws
from vecmx.resampling.shocks import Shocks
from vecmx.restrictions.restricted import without_adjustment

Test = tuple[float, int, float]  # the statistic, its degrees of freedom and its p-value
NO_TEST: Test = (np.nan, 0, np.nan)


def wald_test(fitted: Fitted, covariance: Array, equation: int, columns: list[int]) -> Test:
    """Test that some coefficients of one equation are zero, leaving out any that are imposed."""
    at = _free_entries(fitted, covariance, equation, columns)
    if not at.size:
        return NO_TEST
    stat = float(_quadratic(fitted.coefficients.T.ravel()[at], covariance[np.ix_(at, at)]))
    return stat, len(at), float(special.chdtrc(len(at), stat))


def wald_bootstrap(
    fitted: Fitted, covariance: Array, equation: int, columns: list[int], scheme: str, draws: Draws
) -> tuple[float, Replicates]:
    """The p-value of `wald_test`, from samples in which those coefficients are zero."""
    at = _free_entries(fitted, covariance, equation, columns)
    null = _under_null(fitted, equation, at)
    statistic = partial(_wald_of_refits, equation, at // fitted.n)
    replicates = bootstrap(null, Shocks.for_refits(scheme, null), statistic, (), draws)
    observed = _wald(equation, at // fitted.n, fitted.regression.moments, fitted.estimates)
    return float(replicates.pvalues(observed)), replicates


def lag_augmented(fitted: Fitted) -> Regression | None:
    """The VAR in levels with a spare lag (Toda and Yamamoto), if the sample can support it."""
    try:
        return Regression.of(estimable(fitted.sample, fitted.p + 1), fitted.p + 1)
    except NotApplicable:
        return None


def lag_augmented_statistics(moments: Moments, p: int, centre: Array | float = 0.0) -> Array:
    """Wald statistics [..., cause, effect] for the cause's first p lags, with divisor T - k.

    Those lags vanish exactly when Γ_i + Π does, for i = 1, ..., p, in the cause's column.
    """
    n, k = moments.noise.shape[-1], moments.long.stop
    unit = np.eye(k)
    sums = (unit[: n * p].reshape(p, n, k) + unit[moments.k_short :][:n]).swapaxes(0, 1)
    weights = sums @ np.linalg.inv(moments.factor[..., None, :k, :k])  # (..., cause, p, k)
    gaps = weights @ moments.factor[..., None, :k, k:] - centre
    standardized = np.linalg.solve(triangular(weights).mT, gaps)
    variances = (moments.noise**2).sum(axis=-2) / (moments.nobs - k)
    return (standardized**2).sum(axis=-2) / variances[..., None, :]


def lag_augmented_bootstrap(
    fitted: Fitted, augmented: Regression, scheme: str, draws: Draws
) -> Replicates:
    """Samples from the fit, tested for the fit's own coefficients, which are true in them."""
    estimates = fitted.estimates
    sums = np.concatenate([estimates.gammas, np.zeros((1, fitted.n, fitted.n))]) + estimates.pi
    statistic = partial(_lag_augmented_of_refits, augmented.design, sums.transpose(2, 0, 1))
    shocks = Shocks.for_refits(scheme, fitted)
    return bootstrap(fitted, shocks, statistic, (fitted.n, fitted.n), draws)


def _free_entries(fitted: Fitted, covariance: Array, equation: int, columns: list[int]) -> Array:
    at = fitted.n * np.array(columns, dtype=int) + equation
    return at[np.diagonal(covariance)[at] > 0]


def _under_null(fitted: Fitted, equation: int, at: Array) -> Fitted:
    """The fit with those entries at zero, by generalized least squares. Refits stay free."""
    n, r = fitted.n, fitted.rank
    tests_alpha = at[0] < n * r
    if tests_alpha and r < n and not fitted.estimator.why_no_likelihood_ratio:
        # A chance loading distorts β too, so β is estimated under the null.
        fitted = replace(fitted, estimates=without_adjustment(fitted, equation).estimates)
    covariance, values = fitted.covariance(), fitted.coefficients.T.ravel()
    values = values - covariance[:, at] @ np.linalg.solve(covariance[np.ix_(at, at)], values[at])
    alpha, gamma, outer = np.hsplit(values.reshape(-1, n).T, [r, r + n * (fitted.p - 1)])
    estimates = replace(fitted.estimates, alpha=alpha, gamma=gamma, outer_coef=outer)
    return replace(fitted, estimates=estimates)


def _quadratic(values: Array, covariance: Array) -> Array:
    return (values * np.linalg.solve(covariance, values[..., None])[..., 0]).sum(axis=-1)


def _wald(equation: int, columns: Array, moments: Moments, estimates: Estimates) -> Array:
    """The statistic for a batch. Its variance leaves out restrictions on α, as a scale may."""
    errors = moments.factor[..., moments.long] @ estimates.beta
    design = np.concatenate([errors, moments.factor[..., : moments.k_short]], axis=-1)
    root = np.linalg.inv(triangular(design.mT))[..., columns, :]
    values = np.concatenate([estimates.alpha, estimates.gamma], axis=-1)[..., equation, columns]
    return _quadratic(values, root @ root.mT) / estimates.sigma[..., equation, equation]


def _wald_of_refits(equation: int, columns: Array, refits: Refits, _: np.random.Generator) -> Array:
    return _wald(equation, columns, refits.moments, refits.estimates)


def _lag_augmented_of_refits(
    design: Design, centre: Array, refits: Refits, _: np.random.Generator
) -> Array:
    return lag_augmented_statistics(batch_moments(refits.y, design), design.p - 1, centre)
