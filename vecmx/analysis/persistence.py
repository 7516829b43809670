"""How fast disequilibria fade, and bootstrap intervals for that and for β."""

from dataclasses import replace
from functools import partial

import numpy as np

from vecmx.core.covariance import mixed_normal_stderr
from vecmx.core.dynamics import responses, spectral_radius, stationary_companion
from vecmx.core.estimates import Estimates
from vecmx.core.fitted import Fitted
from vecmx.core.moments import Moments, triangular
from vecmx.core.normalization import normalize_like
from vecmx.inputs.arguments import Array
from vecmx.resampling.bootstrap import Refits, Replicates, bootstrap
from vecmx.resampling.chunks import Draws
from vecmx.resampling.shocks import Shocks

_STRIDE, _NEVER = 40, 40_000  # periods


def persistence(estimates: Estimates, horizon: int) -> Array:
    """Pesaran and Shin's profiles, shape (horizon + 1, r)."""
    if not estimates.rank:
        return np.empty((horizon + 1, 0))
    companion, impact = _stationary_form(estimates)
    with np.errstate(all="ignore"):  # An explosive model overflows.
        variances = (responses(companion, impact, horizon)[:, : estimates.rank] ** 2).sum(axis=-1)
    return variances / variances[0]


def half_lives(estimates: Estimates, longest: float = _NEVER) -> Array:
    """Where the root of each profile first falls to one half, shape (..., r); else infinite."""
    r = estimates.rank
    found = np.full((*estimates.sigma.shape[:-2], r), np.inf)
    if not r:
        return found
    companion, state = _stationary_form(estimates)
    goal, start = np.log((state[..., :r, :] ** 2).sum(axis=-1) / 4), 0
    with np.errstate(all="ignore"):
        while start < longest and np.isinf(found).any() and np.isfinite(state).any():
            path = responses(companion, state, _STRIDE)
            sizes = np.log((path[..., :r, :] ** 2).sum(axis=-1).clip(min=1e-300))
            excess = np.moveaxis(sizes, -2, 0) - goal
            first = (excess <= 0).argmax(axis=0)
            before, after = np.take_along_axis(excess, np.stack([first - 1, first]), axis=0)
            crossing = start + first - 1 + before / (before - after)
            found = np.where(np.isinf(found) & (first > 0), crossing, found)
            state, start = path[..., -1, :, :], start + _STRIDE
    return found


def intervals(
    fitted: Fitted, scheme: str, conf_level: float, draws: Draws
) -> tuple[Array, Array, Replicates]:
    """The lower and upper limits of β (2, n, r) and of the half-lives (2, r).

    Both are symmetric: β's in its t ratio, and a half-life's in its inverse root, whose standard
    error hardly depends on its size. The samples come from the `_weakened` model.
    """
    estimates, n, spaces = fitted.estimates, fitted.n, fitted.parameter_space.beta or ()
    if not fitted.rank:
        return np.empty((2, n, 0)), np.empty((2, 0)), Replicates(np.empty((0, draws.reps)))
    shocks, signs = Shocks.for_refits(scheme, fitted), np.array([[-1], [1]])
    model = _weakened(fitted, shocks, draws)
    statistic = partial(_deviations, model, half_lives(model.estimates))
    replicates = bootstrap(model, shocks, statistic, (n + 1, fitted.rank), draws)
    reach = replicates.quantiles([conf_level])[0]
    moments = fitted.regression.moments
    stderr = mixed_normal_stderr(moments, estimates.alpha, estimates.sigma, spaces)[:n]
    with np.errstate(divide="ignore"):
        half_life = (half_lives(estimates) ** -0.5 - signs * reach[n]).clip(min=0) ** -2.0
    return estimates.beta[:n] + signs[..., None] * reach[:n] * stderr, half_life, replicates


def _stationary_form(estimates: Estimates) -> tuple[Array, Array]:
    """In this form, β'y responds without cancelling unit roots against each other."""
    companion, root = stationary_companion(estimates), np.linalg.cholesky(estimates.sigma)
    blocks = [estimates.beta[..., : estimates.n, :].mT @ root, root, *[0 * root] * estimates.p]
    impact = np.concatenate(blocks, axis=-2)[..., : companion.shape[-1], :]
    return companion[..., None, :, :], impact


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
    estimates, moments = fitted.estimates, fitted.regression.moments
    signal, mix = _signal(moments, estimates)
    refitted = bootstrap(fitted, shocks, _signal_of_refits, signal.shape, draws).quantiles([0.5])
    shrink = mix.T * np.minimum(signal / refitted, 1) @ np.linalg.inv(mix.T)
    if fitted.estimator.restrictions:  # Mixing the columns of α could break their restrictions.
        shrink = np.diag(np.diagonal(shrink).clip(0, 1))
    weaker = Estimates.given(estimates.alpha @ shrink, estimates.beta, moments, fitted.p)
    return replace(fitted, estimates=weaker) if spectral_radius(weaker) < 1 else fitted


def _deviations(model: Fitted, own: Array, refits: Refits, _: np.random.Generator) -> Array:
    """How far each refit strays: β in its own standard errors, and then the half-lives."""
    spaces = model.parameter_space.beta or ()
    found = refits.estimates
    alpha, beta = normalize_like(model.estimates.beta, spaces, found.alpha, found.beta)
    refit = replace(refits.estimates, alpha=alpha, beta=beta)
    stderr = mixed_normal_stderr(refits.moments, alpha, refit.sigma, spaces)
    ratios = np.where(stderr == 0, 0, (beta - model.estimates.beta) / stderr)[:, : model.n]
    longest = min(100 * own[np.isfinite(own)].max(initial=1), _NEVER)
    speeds = half_lives(refit, longest) ** -0.5 - own**-0.5
    return np.abs(np.concatenate([ratios, speeds[:, None]], axis=1))
