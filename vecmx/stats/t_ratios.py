"""The bootstrap of a fit's t ratios, and of Wald statistics on its coefficients.

Each refit is tested for the coefficients that generated it. So one bootstrap serves every
coefficient of the equations, and a second one every entry of β.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from vecmx.base.arguments import Array
from vecmx.numerics.bootstrap import Refits, Replicates, Statistic, bootstrap
from vecmx.numerics.chunks import Draws
from vecmx.numerics.dynamics import spectral_radius
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.estimators import ParameterSpace
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.moments import Moments, triangular
from vecmx.numerics.normalization import normalize_like
from vecmx.numerics.shocks import Shocks
from vecmx.numerics.standard_errors import Equations, beta_stderr

_PILOT_REPS = 100  # They need only give a median.
# From the moments, the normalized estimates and, for HC3, the regressors of some refits.
Measure = Callable[[Moments, Estimates, Array | None], Array]


def coefficient_ratios(fitted: Fitted, given: tuple[int, ...]) -> Replicates:
    """|t| of each coefficient of the equations that are `given` these variables' changes."""
    truth = fitted.equations(given=given).coefficients
    measure = partial(_coefficient_ratios, fitted.parameter_space, given, truth)
    return _of_own_refits(fitted, measure, truth.shape, given)


def wald_statistics(fitted: Fitted, entries: Array, weights: Array) -> Replicates:
    """The statistic of those sums of some entries, in the samples of `coefficient_ratios`."""
    given = fitted.sample.weakly_exogenous
    truth = fitted.equations(given=given).coefficients
    measure = partial(_wald, fitted.parameter_space, given, truth, entries, weights)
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
    measure = partial(_beta_ratios, fitted.parameter_space, fitted.estimates.beta)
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
        return measure(refits.moments, refits.estimates, None)
    return np.concatenate([measure(*part) for part in refits.with_regressors()])


def _coefficient_ratios(
    space: ParameterSpace,
    given: tuple[int, ...],
    truth: Array,
    moments: Moments,
    estimates: Estimates,
    stacked: Array | None,
) -> Array:
    equations = Equations.of(moments, estimates, space.alpha, stacked, given)
    return _size(equations.coefficients - truth, equations.stderr)


def _wald(
    space: ParameterSpace,
    given: tuple[int, ...],
    truth: Array,
    entries: Array,
    weights: Array,
    moments: Moments,
    estimates: Estimates,
    stacked: Array | None,
) -> Array:
    equations = Equations.of(moments, estimates, space.alpha, stacked, given)
    return wald_statistic(equations, entries, weights, weights @ truth.ravel()[entries])


def _beta_ratios(
    space: ParameterSpace,
    truth: Array,
    moments: Moments,
    estimates: Estimates,
    stacked: Array | None,
) -> Array:
    return _size(estimates.beta - truth, beta_stderr(moments, estimates, space.beta or (), stacked))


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
