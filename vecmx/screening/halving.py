"""The half-lives of `equilibrium` for a batch of models, without walking all the way there.

Unrelated prices have half-lives of hundreds of periods. But after a few periods one root rules the
persistence profile, which from then on falls at a steady rate, so the rest can be extrapolated.
"""

import numpy as np

from vecmx.analysis.persistence import half_lives
from vecmx.core.estimates import Estimates
from vecmx.inputs.arguments import Array
from vecmx.screening.factors import Dynamics

_STRIDES = (9, 3, 6, *[12] * 18)  # periods between looks at the profile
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
        found[pending] = _walked_all_the_way(dynamics, pending)[:, relation]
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

    crossed = np.flatnonzero(np.fmin.reduce(variances) <= goal)
    ratios = variances[:, crossed] / goal[crossed]
    first = (ratios <= 1).argmax(axis=0)
    before, after = np.log(np.take_along_axis(ratios, first + [[-1], [0]], 0).clip(min=1e-300))
    periods[crossed] = first - 1 + before / (before - after)
    return periods


def _walked_all_the_way(dynamics: Dynamics, models: Array) -> Array:
    alpha, beta, gamma, sigma = (np.moveaxis(array[..., models], -1, 0) for array in dynamics)
    return half_lives(Estimates(alpha, beta, gamma, gamma[..., :0], sigma))
