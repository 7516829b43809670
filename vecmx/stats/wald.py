"""Wald tests on one equation's coefficients, with their bootstrap."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable
from vecmx.data.sample import estimable
from vecmx.numerics.bootstrap import Refits, Replicates, bootstrap
from vecmx.numerics.chunks import Draws
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.moments import Moments, batch_moments, triangular
from vecmx.numerics.regression import Regression
from vecmx.numerics.regressors import Design
from vecmx.numerics.shocks import Shocks
from vecmx.numerics.standard_errors import Equations
from vecmx.stats.exogeneity import without_adjustment


class Test(NamedTuple):
    stat: float
    df: int
    pvalue: float


NO_TEST = Test(np.nan, 0, np.nan)


def wald_test(equations: Equations, equation: int, columns: list[int]) -> Test:
    """Test that these columns of one equation are zero, leaving out any that are imposed."""
    entries = _free_entries(equations, equation, columns)
    df = len(entries)
    if df == 0:
        return NO_TEST
    tested = equations.coefficients.ravel()[entries]
    stat = float(_quadratic_form(tested, equations.covariance(entries)))
    return Test(stat, df, float(special.chdtrc(df, stat)))


def wald_bootstrap(
    fitted: Fitted, equation: int, columns: list[int], scheme: str, draws: Draws
) -> tuple[float, Replicates]:
    """The p-value of `wald_test`, from samples in which those coefficients are zero."""
    entries = _free_entries(fitted.equations(), equation, columns)
    free_columns = entries % fitted.regressors_per_equation
    null = _under_null(fitted, equation, entries)
    statistic = partial(_wald_of_refits, equation, free_columns)
    replicates = bootstrap(null, Shocks.for_tests(scheme, null), statistic, (), draws)
    observed = _wald(equation, free_columns, fitted.regression.moments, fitted.estimates)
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
    n = moments.noise.shape[-1]
    k = moments.long.stop  # regressors in each equation
    identity = np.eye(k)
    picks_gamma = identity[: n * p].reshape(p, n, k)
    picks_pi = identity[moments.k_short :][:n]
    restrictions = (picks_gamma + picks_pi).swapaxes(0, 1)  # (cause, p, k)

    # For the regressors' factor R, the coefficients are R⁻¹ times the block to its right.
    weights = restrictions @ np.linalg.inv(moments.factor[..., None, :k, :k])
    gaps = weights @ moments.factor[..., None, :k, k:] - centre  # (..., cause, p, effect)
    standardized = np.linalg.solve(triangular(weights).mT, gaps)
    variances = (moments.noise**2).sum(axis=-2) / (moments.nobs - k)
    return (standardized**2).sum(axis=-2) / variances[..., None, :]


def lag_augmented_bootstrap(
    fitted: Fitted, augmented: Regression, scheme: str, draws: Draws
) -> Replicates:
    """Samples from the fit, tested for the fit's own coefficients, which are true in them."""
    estimates = fitted.estimates
    spare_lag = np.zeros((1, fitted.n, fitted.n))
    truth = np.concatenate([estimates.gammas, spare_lag]) + estimates.pi  # (p, effect, cause)
    statistic = partial(_lag_augmented_of_refits, augmented.design, truth.transpose(2, 0, 1))
    shocks = Shocks.for_tests(scheme, fitted)
    return bootstrap(fitted, shocks, statistic, (fitted.n, fitted.n), draws)


def _free_entries(equations: Equations, equation: int, columns: list[int]) -> Array:
    """The entries of those coefficients that no restriction fixes."""
    entries = equation * equations.coefficients.shape[1] + np.array(columns, dtype=int)
    return entries[np.diagonal(equations.covariance(entries)) > 0]


def _under_null(fitted: Fitted, equation: int, entries: Array) -> Fitted:
    """The fit with those entries at zero, by generalized least squares. Refits stay free."""
    n, rank, k = fitted.n, fitted.rank, fitted.regressors_per_equation
    tests_alpha = entries[0] % k < rank
    if tests_alpha and rank < fitted.highest_rank and not fitted.estimator.why_no_likelihood_ratio:
        # A chance loading distorts β too, so β is estimated under the null.
        fitted = replace(fitted, estimates=without_adjustment(fitted, equation).estimates)
    equations = fitted.equations()
    free = equations.coefficients
    multipliers = np.linalg.solve(equations.covariance(entries), free.ravel()[entries])
    # One equation at a time, since the whole covariance of a wide system takes gigabytes.
    with_tested = (np.append(i * k + np.arange(k), entries) for i in range(n))
    restricted = free - [equations.covariance(both)[:k, k:] @ multipliers for both in with_tested]
    alpha, gamma, outer = np.hsplit(restricted, [rank, rank + n * (fitted.p - 1)])
    estimates = replace(fitted.estimates, alpha=alpha, gamma=gamma, outer_coef=outer)
    return replace(fitted, estimates=estimates)


def _quadratic_form(values: Array, covariance: Array) -> Array:
    """x'V⁻¹x, for one vector or a batch."""
    return (values * np.linalg.solve(covariance, values[..., None])[..., 0]).sum(axis=-1)


def _wald(equation: int, columns: Array, moments: Moments, estimates: Estimates) -> Array:
    """The statistic for a batch. Its variance leaves out restrictions on α, as a scale may."""
    errors = moments.factor[..., moments.long] @ estimates.beta
    regressors = np.concatenate([errors, moments.factor[..., : moments.k_short]], axis=-1)
    root = np.linalg.inv(triangular(regressors.mT))[..., columns, :]  # of their block of (X'X)⁻¹
    tested = np.concatenate([estimates.alpha, estimates.gamma], axis=-1)[..., equation, columns]
    return _quadratic_form(tested, root @ root.mT) / estimates.sigma[..., equation, equation]


def _wald_of_refits(equation: int, columns: Array, refits: Refits, _: np.random.Generator) -> Array:
    return _wald(equation, columns, refits.moments, refits.estimates)


def _lag_augmented_of_refits(
    design: Design, centre: Array, refits: Refits, _: np.random.Generator
) -> Array:
    return lag_augmented_statistics(batch_moments(refits.y, design), design.p - 1, centre)
