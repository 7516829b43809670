"""Bootstrap intervals for β and for the half-lives."""

from functools import partial

import numpy as np

from vecmx.base.arguments import Array
from vecmx.numerics.bootstrap import Refits, Replicates, Statistic, bootstrap
from vecmx.numerics.chunks import Draws
from vecmx.numerics.estimators import ParameterSpace
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.half_life import NEVER, half_lives
from vecmx.numerics.standard_errors import beta_stderr
from vecmx.stats.t_ratios import beta_bootstrap, normalized


def intervals(
    fitted: Fitted, scheme: str, conf_level: float, draws: Draws
) -> tuple[Array, Array, Replicates]:
    """The lower and upper limits of β (2, n, r) and of the half-lives (2, r).

    Both are symmetric: β's in its t ratio, and a half-life's in its inverse root, whose standard
    error hardly depends on its size. The samples and the t ratios are those behind β's stars.
    """
    estimates = fitted.estimates
    n = fitted.n
    if not fitted.rank:
        return np.empty((2, n, 0)), np.empty((2, 0)), Replicates(np.empty((0, draws.reps)))
    space = fitted.parameter_space
    model, shocks, t_ratios = beta_bootstrap(fitted, scheme, draws)
    statistic = partial(_deviations, t_ratios, estimates.beta, space, half_lives(model.estimates))
    replicates = bootstrap(model, shocks, statistic, (n + 1, fitted.rank), draws)
    critical = replicates.quantiles([conf_level])[0]
    critical_t = critical[:n]
    speed_margin = critical[n]

    stacked = fitted.regression.stacked if scheme == "wild_bootstrap" else None
    stderr = beta_stderr(fitted.regression.moments, estimates, space.beta or (), stacked)[:n]
    beta = estimates.beta[:n]
    beta_limits = np.stack([beta - critical_t * stderr, beta + critical_t * stderr])
    with np.errstate(divide="ignore"):
        speed = half_lives(estimates) ** -0.5
        speed_limits = np.stack([speed + speed_margin, speed - speed_margin]).clip(min=0)
        half_life_limits = speed_limits**-2.0
    return beta_limits, half_life_limits, replicates


def _deviations(
    t_ratios: Statistic,
    beta: Array,
    space: ParameterSpace,
    true_half_lives: Array,
    refits: Refits,
    rng: np.random.Generator,
) -> Array:
    """How far each refit strays: β in its own standard errors, and then the half-lives."""
    refit = normalized(refits.estimates, beta, space)
    longest = min(100 * true_half_lives[np.isfinite(true_half_lives)].max(initial=1), NEVER)
    speed_errors = np.abs(half_lives(refit, longest) ** -0.5 - true_half_lives**-0.5)
    return np.concatenate([t_ratios(refits, rng)[:, : refit.n], speed_errors[:, None]], axis=1)
