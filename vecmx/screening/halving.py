"""The half-lives of `equilibrium` for a batch of models, without walking all the way there.

Unrelated prices have half-lives of hundreds of periods. But after a few periods one root rules the
persistence profile, which from then on falls at a steady rate, so the rest can be extrapolated.
The few profiles that do not settle are followed to the end, many periods at a time.
"""

import numpy as np

from vecmx.core.dynamics import stationary_companion
from vecmx.core.estimates import Estimates
from vecmx.inputs.arguments import Array
from vecmx.screening.factors import Dynamics

_STRIDES = (9, 3, 6, *[12] * 16)  # periods between looks at the profile
_LEAP = 64  # periods; a power of two
_BEYOND_RETURN = 1e20  # a variance, in multiples of its goal
_STEADY = 1e-7  # the relative change in the rate of decay, over the last three periods
_NEVER = 40_000  # periods, as in `half_lives`


def batch_half_lives(dynamics: Dynamics) -> Array:
    """Shape (r, batch); NaN for a model with NaN coefficients."""
    _, rank, batch = dynamics.alpha.shape
    found = np.empty((rank, batch))
    for relation in range(rank):
        found[relation] = _of_relation(dynamics, relation)
    return found


def _of_relation(dynamics: Dynamics, relation: int) -> Array:
    alpha, beta, gamma, sigma = dynamics
    change = np.concatenate([alpha, gamma], axis=1)
    # The relation's row of a power of `stationary_companion`.
    state = np.zeros(change.shape[1:])
    state[relation] = 1
    response = beta[:, relation]
    goal = _variance(response, sigma) / 4
    found = np.full(len(goal), np.nan)
    pending = np.arange(len(goal))
    latest = 4 * goal
    walked = 0
    for stride in _STRIDES:
        variances = np.empty((stride + 1, len(pending)))
        variances[0] = latest
        for period in range(1, stride + 1):
            state, response = _advance(state, response, change, beta)
            variances[period] = _variance(response, sigma)
        periods = _periods_to(goal, variances)
        found[pending] = walked + periods
        walked += stride
        still = np.flatnonzero(np.isnan(periods) & np.isfinite(goal))
        if still.size == 1:  # NumPy would sum a lone model in another order, and round otherwise.
            still = still.repeat(2)
        pending = pending[still]
        if not pending.size:
            break
        state, response, change, beta, sigma, goal, latest = (
            array.take(still, axis=-1)
            for array in (state, response, change, beta, sigma, goal, variances[-1])
        )
    else:
        found[pending] = _by_leaps(dynamics, pending, relation)
    found[found > _NEVER] = np.inf
    return found


def _variance(response: Array, sigma: Array) -> Array:
    return np.einsum("ib,ib->b", response, np.einsum("ib,ijb->jb", response, sigma))


def _advance(state: Array, response: Array, change: Array, beta: Array) -> tuple[Array, Array]:
    """The state one period on, and the relation's response to the residuals then."""
    n, rank, _ = beta.shape
    following = np.einsum("ib,ijb->jb", response, change)
    following[:rank] += state[:rank]
    if len(state) > rank + n:
        following[rank:-n] += state[rank + n :]
    response = beta[:, 0] * following[0]
    for relation in range(1, rank):
        response += beta[:, relation] * following[relation]
    if len(state) > rank:
        response += following[rank : rank + n]
    return following, response


def _periods_to(goal: Array, variances: Array) -> Array:
    """When each path first falls that far, by geometric interpolation; NaN if it cannot be told."""
    earlier, previous, ratio = variances[-4:-1] / variances[-3:]
    is_steady = np.abs(earlier - ratio) + np.abs(previous - ratio) <= _STEADY * np.abs(ratio - 1)
    periods = len(variances) - 1 + np.log(variances[-1] / goal) / np.log(ratio)
    periods[ratio <= 1] = np.inf
    periods[~is_steady] = np.nan
    _mark_crossings(goal, variances, periods)
    return periods


def _mark_crossings(goal: Array, variances: Array, periods: Array) -> None:
    """Overwrite the `periods` of those paths that reach their goal."""
    crossed = np.flatnonzero(np.fmin.reduce(variances) <= goal)
    ratios = variances[:, crossed] / goal[crossed]
    first = (ratios <= 1).argmax(axis=0)
    before, after = np.log(np.take_along_axis(ratios, first + [[-1], [0]], 0).clip(min=1e-300))
    periods[crossed] = first - 1 + before / (before - after)


def _by_leaps(dynamics: Dynamics, models: Array, relation: int) -> Array:
    """Here the batch is the first axis, since the matrices are large enough for BLAS."""
    alpha, beta, gamma, sigma = (np.moveaxis(array, -1, 0)[models] for array in dynamics)
    _, n, rank = beta.shape
    power = stationary_companion(Estimates(alpha, beta, gamma, gamma[..., :0], sigma))
    root = np.linalg.cholesky(sigma)
    impact = np.zeros((*power.shape[:2], n))
    impact[:, :rank] = beta.mT @ root
    if gamma.size:
        impact[:, rank : rank + n] = root
    later = power @ impact  # the state's responses after 1, 2, ... periods, side by side
    while later.shape[-1] < _LEAP * n:
        later = np.concatenate([later, power @ later], axis=-1)
        power = power @ power

    state = np.zeros((len(models), 1, power.shape[-1]))
    state[..., relation] = 1
    latest = (impact[:, relation] ** 2).sum(axis=1)
    goal = latest / 4
    found = np.full(len(models), np.inf)
    pending = np.arange(len(models))
    for walked in range(0, _NEVER, _LEAP):
        responses = (state @ later).reshape(-1, _LEAP, n)
        variances = np.vstack([latest, np.einsum("bhi,bhi->hb", responses, responses)])
        periods = np.full(len(pending), np.inf)
        _mark_crossings(goal, variances, periods)
        found[pending] = walked + periods
        latest = variances[-1]
        state = state @ power
        is_open = np.isinf(periods) & (latest < _BEYOND_RETURN * goal)
        if not is_open.any():
            break
        if not is_open.all():
            pending, state, later, power, goal, latest = (
                array[is_open] for array in (pending, state, later, power, goal, latest)
            )
    return found
