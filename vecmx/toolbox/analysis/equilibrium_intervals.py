"""Bootstrap intervals for β and for the half-lives."""

from dataclasses import replace
from functools import partial

import numpy as np

from vecmx.base.arguments import Array
from vecmx.numerics.bootstrap import Refits, Replicates, bootstrap
from vecmx.numerics.chunks import Draws
from vecmx.numerics.covariance import mixed_normal_stderr
from vecmx.numerics.dynamics import spectral_radius
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.half_life import NEVER, half_lives
from vecmx.numerics.moments import Moments, triangular
from vecmx.numerics.normalization import normalize_like
from vecmx.numerics.shocks import Shocks


def intervals(
    fitted: Fitted, scheme: str, conf_level: float, draws: Draws
) -> tuple[Array, Array, Replicates]:
    """The lower and upper limits of β (2, n, r) and of the half-lives (2, r).

    Both are symmetric: β's in its t ratio, and a half-life's in its inverse root, whose standard
    error hardly depends on its size. The samples come from the `_weakened` model.
    """
    estimates = fitted.estimates
    n = fitted.n
    if not fitted.rank:
        return np.empty((2, n, 0)), np.empty((2, 0)), Replicates(np.empty((0, draws.reps)))
    shocks = Shocks.for_refits(scheme, fitted)
    model = _weakened(fitted, shocks, draws)
    statistic = partial(_deviations, model, half_lives(model.estimates))
    replicates = bootstrap(model, shocks, statistic, (n + 1, fitted.rank), draws)
    critical = replicates.quantiles([conf_level])[0]
    critical_t = critical[:n]
    speed_margin = critical[n]

    spaces = fitted.parameter_space.beta or ()
    moments = fitted.regression.moments
    stderr = mixed_normal_stderr(moments, estimates.alpha, estimates.sigma, spaces)[:n]
    beta = estimates.beta[:n]
    beta_limits = np.stack([beta - critical_t * stderr, beta + critical_t * stderr])
    with np.errstate(divide="ignore"):
        speed = half_lives(estimates) ** -0.5
        speed_limits = np.stack([speed + speed_margin, speed - speed_margin]).clip(min=0)
        half_life_limits = speed_limits**-2.0
    return beta_limits, half_life_limits, replicates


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


def _deviations(
    model: Fitted, true_half_lives: Array, refits: Refits, _: np.random.Generator
) -> Array:
    """How far each refit strays: β in its own standard errors, and then the half-lives."""
    spaces = model.parameter_space.beta or ()
    true_beta = model.estimates.beta
    alpha, beta = normalize_like(true_beta, spaces, refits.estimates.alpha, refits.estimates.beta)
    refit = replace(refits.estimates, alpha=alpha, beta=beta)
    stderr = mixed_normal_stderr(refits.moments, alpha, refit.sigma, spaces)
    t_ratios = np.where(stderr == 0, 0, (beta - true_beta) / stderr)[:, : model.n]

    longest = min(100 * true_half_lives[np.isfinite(true_half_lives)].max(initial=1), NEVER)
    speed_errors = half_lives(refit, longest) ** -0.5 - true_half_lives**-0.5
    return np.abs(np.concatenate([t_ratios, speed_errors[:, None]], axis=1))
