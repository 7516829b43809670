"""The t ratios and Wald tests of a fit's coefficients, with their bootstraps."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable
from vecmx.data.sample import estimable
from vecmx.numerics.bootstrap import Replicates, Shocks, Statistic, bootstrap
from vecmx.numerics.chunks import Draws
from vecmx.numerics.dynamics import spectral_radius
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.estimators import Estimator, ParameterSpace, Refits
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.matrices import normalize_like
from vecmx.numerics.moments import Moments, batch_moments, triangular
from vecmx.numerics.regression import Regression
from vecmx.numerics.regressors import Design
from vecmx.numerics.standard_errors import Equations
from vecmx.stats.likelihood_ratio import without_adjustment

# Each refit is tested for the coefficients that generated it. So one bootstrap serves every
# coefficient of the equations, and a second one every entry of β.

_PILOT_REPS = 100  # They need only give a median.
# From some normalized refits and, for HC3, their regressors.
Measure = Callable[[Refits, Array | None], Array]


def coefficient_ratios(fitted: Fitted, given: tuple[int, ...]) -> Replicates:
    """|t| of each coefficient of the equations that are `given` these variables' changes."""
    truth = fitted.equations(given=given).coefficients
    measure = partial(_coefficient_ratios, fitted.parameter_space, given, truth)
    return _of_own_refits(fitted, measure, truth.shape, given)


def wald_statistics(fitted: Fitted, entries: Array, weights: Array) -> Replicates:
    """The statistic of those sums of some entries, in the samples of `coefficient_ratios`."""
    given = fitted.sample.weakly_exogenous
    truth = fitted.equations(given=given).coefficients
    measure = partial(_wald_of_combination, fitted.parameter_space, given, truth, entries, weights)
    return _of_own_refits(fitted, measure, (), given)


def wald_statistic(equations: Equations, entries: Array, weights: Array, null: Array) -> Array:
    """The statistic of weights @ entries = null, for one fit or a batch."""
    values = equations.coefficients.reshape(*equations.sigma.shape[:-2], -1)[..., entries]
    gaps = values @ weights.T - null
    covariance = weights @ equations.covariance(entries) @ weights.T
    return (gaps * np.linalg.solve(covariance, gaps[..., None])[..., 0]).sum(axis=-1)


def beta_bootstrap(fitted: Fitted, scheme: str, draws: Draws) -> tuple[Fitted, Shocks, Statistic]:
    """The model and the shocks to draw from, and the statistic that gives |t| of β."""
    shocks = Shocks.for_tests(scheme, fitted)
    model = _weakened(fitted, shocks, replace(draws, reps=min(draws.reps, _PILOT_REPS)))
    measure = partial(_beta_ratios, fitted.estimator, fitted.parameter_space, fitted.estimates.beta)
    return model, shocks, _statistic(fitted, scheme, measure)


def beta_ratios(fitted: Fitted) -> Replicates:
    """|t| of each entry of β."""
    draws = fitted.record.fresh_draws()
    model, shocks, statistic = beta_bootstrap(fitted, fitted.record.own_inference, draws)
    return bootstrap(model, shocks, statistic, fitted.estimates.beta.shape, draws)


def normalized(refitted: Estimates, beta: Array, space: ParameterSpace) -> Estimates:
    """A batch of estimates in the normalization of this β; if it has none, just at its scale."""
    if not refitted.rank:
        return refitted
    if space.beta is None:
        scales = (refitted.beta * beta).sum(axis=-2, keepdims=True) / (beta**2).sum(axis=0)
        return replace(refitted, alpha=refitted.alpha * scales, beta=refitted.beta / scales)
    alpha, beta = normalize_like(beta, space.beta, refitted.alpha, refitted.beta)
    return replace(refitted, alpha=alpha, beta=beta)


def _of_own_refits(
    fitted: Fitted, measure: Measure, shape: tuple[int, ...], given: tuple[int, ...]
) -> Replicates:
    scheme = fitted.record.own_inference
    shocks = replace(Shocks.for_tests(scheme, fitted), given=given)
    statistic = _statistic(fitted, scheme, measure)
    return bootstrap(fitted, shocks, statistic, shape, fitted.record.fresh_draws())


def _statistic(fitted: Fitted, scheme: str, measure: Measure) -> Statistic:
    is_robust = scheme == "wild_bootstrap"
    return partial(_measured, fitted.estimates.beta, fitted.parameter_space, is_robust, measure)


def _measured(
    beta: Array,
    space: ParameterSpace,
    is_robust: bool,
    measure: Measure,
    refits: Refits,
    _: np.random.Generator,
) -> Array:
    refits = replace(refits, estimates=normalized(refits.estimates, beta, space))
    if not is_robust:
        return measure(refits, None)
    return np.concatenate([measure(*part) for part in refits.with_regressors()])


def _coefficient_ratios(
    space: ParameterSpace,
    given: tuple[int, ...],
    truth: Array,
    refits: Refits,
    stacked: Array | None,
) -> Array:
    equations = Equations.of(refits.moments, refits.estimates, space.alpha, stacked, given)
    return _size(equations.coefficients - truth, equations.stderr)


def _wald_of_combination(
    space: ParameterSpace,
    given: tuple[int, ...],
    truth: Array,
    entries: Array,
    weights: Array,
    refits: Refits,
    stacked: Array | None,
) -> Array:
    equations = Equations.of(refits.moments, refits.estimates, space.alpha, stacked, given)
    return wald_statistic(equations, entries, weights, weights @ truth.ravel()[entries])


def _beta_ratios(
    estimator: Estimator, space: ParameterSpace, truth: Array, refits: Refits, stacked: Array | None
) -> Array:
    return _size(refits.estimates.beta - truth, estimator.beta_scale(refits, space, stacked))


def _size(errors: Array, stderr: Array) -> Array:
    """|t|, or zero for an entry that is fixed."""
    return np.abs(errors) / np.where(stderr == 0, np.inf, stderr)


def _signal(moments: Moments, estimates: Estimates) -> tuple[Array, Array]:
    """Each canonical relation's λ / (1 - λ), and the rows that combine β's vectors into them."""
    scale = triangular((moments.levels @ estimates.beta).mT)
    effects = np.linalg.solve(np.linalg.cholesky(estimates.sigma), estimates.alpha @ scale.mT)
    _, sizes, directions = np.linalg.svd(effects, full_matrices=False)
    return sizes**2 / moments.nobs, directions @ scale


def _signal_of_refits(refits: Refits, _: np.random.Generator) -> Array:
    return _signal(refits.moments, refits.estimates)[0]


def _weakened(fitted: Fitted, shocks: Shocks, draws: Draws) -> Fitted:
    """The fit with α shrunk as far as refits overstate it, since β is chosen to make α large."""
    estimates = fitted.estimates
    moments = fitted.regression.moments
    signal, mix = _signal(moments, estimates)
    refitted = bootstrap(fitted, shocks, _signal_of_refits, signal.shape, draws).quantiles([0.5])
    shrink = mix.T * np.minimum(signal / refitted, 1) @ np.linalg.inv(mix.T)
    if fitted.estimator.restrictions:  # Mixing the columns of α could break their restrictions.
        shrink = np.diag(np.diagonal(shrink).clip(0, 1))
    weaker = Estimates.given(estimates.alpha @ shrink, estimates.beta, moments, fitted.p)
    return replace(fitted, estimates=weaker) if spectral_radius(weaker) < 1 else fitted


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
