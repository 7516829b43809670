"""How fast a gap from equilibrium fades: persistence profiles, and their half-lives.

A half-life is the time in which the root of a relation's profile first falls to one half. One
model's profile is followed to the end, many periods at a time. A batch takes a short cut: after a
few periods one root rules most profiles, which then fall at a steady rate that is extrapolated.
"""

from typing import NamedTuple

import numpy as np

from vecmx.base.arguments import Array
from vecmx.numerics.dynamics import responses, stationary_companion
from vecmx.numerics.estimates import Estimates

_STRIDES = (9, 3, 6, *[12] * 16)  # periods between looks at the profile
_LEAP = 64  # periods; a power of two
_BEYOND_RETURN = 1e20  # a variance, in multiples of its goal
_STEADY = 1e-7  # the relative change in the rate of decay, over the last three periods
NEVER = 40_000  # periods after which the search gives up


class Dynamics(NamedTuple):
    """What a half-life depends on, with the batch last, where small matrices are quickest."""

    alpha: Array  # (n, r, batch)
    beta: Array  # (n, r, batch)
    gamma: Array  # (n, n (p - 1), batch)
    sigma: Array  # (n, n, batch), in any scale

    @classmethod
    def of(cls, batch: Estimates) -> "Dynamics":
        arrays = (batch.alpha, batch.beta[:, : batch.n], batch.gamma, batch.sigma)
        return cls(*(np.ascontiguousarray(np.moveaxis(array, 0, -1)) for array in arrays))

    def estimates(self, models: Array) -> Estimates:
        alpha, beta, gamma, sigma = (np.moveaxis(array, -1, 0)[models] for array in self)
        return Estimates(alpha, beta, gamma, gamma[..., :0], sigma)


def persistence(estimates: Estimates, horizon: int) -> Array:
    """Pesaran and Shin's profiles, shape (horizon + 1, r)."""
    profiles = np.empty((horizon + 1, estimates.rank))
    for relation in range(estimates.rank):
        companion, impact = _stationary_form(estimates.rebased(relation))
        with np.errstate(all="ignore"):  # An explosive model overflows.
            variances = (responses(companion[None], impact, horizon)[:, 0] ** 2).sum(axis=-1)
        profiles[:, relation] = variances / variances[0]
    return profiles


def half_lives(estimates: Estimates, longest: float = NEVER) -> Array:
    """The half-lives in periods, shape (r,) or (batch, r); infinite beyond `longest`."""
    found = np.empty((*estimates.sigma.shape[:-2], estimates.rank))
    for relation in range(estimates.rank):
        model = estimates.rebased(relation)
        with np.errstate(all="ignore"):
            if model.sigma.ndim == 2:
                found[relation] = _by_leaps(model[None], 0, longest)[0]
            else:
                found[:, relation] = _of_relation(Dynamics.of(model), 0, longest)
    return np.where(found > longest, np.inf, found)


def batch_half_lives(dynamics: Dynamics) -> Array:
    """The half-lives, shape (r, batch); NaN for a model with NaN coefficients."""
    _, rank, batch = dynamics.alpha.shape
    found = np.empty((rank, batch))
    for relation in range(rank):
        found[relation] = _of_relation(dynamics, relation)
    return found


def _of_relation(dynamics: Dynamics, relation: int, longest: float = NEVER) -> Array:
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
        found[pending] = _by_leaps(dynamics.estimates(pending), relation, longest)
    found[found > NEVER] = np.inf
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


def _stationary_form(estimates: Estimates) -> tuple[Array, Array]:
    """The VAR(1) of (β'y, Δy and its lags), and the impact of orthogonal shocks on that state.

    In this form, β'y responds without cancelling unit roots against each other.
    """
    companion = stationary_companion(estimates)
    on_changes = np.linalg.cholesky(estimates.sigma)
    on_errors = estimates.beta[..., : estimates.n, :].mT @ on_changes
    on_lags = [np.zeros_like(on_changes)] * estimates.p
    impact = np.concatenate([on_errors, on_changes, *on_lags], axis=-2)
    return companion, impact[..., : companion.shape[-1], :]


def _by_leaps(batch: Estimates, relation: int, longest: float) -> Array:
    """Follow each profile exactly. The batch comes first, since these matrices suit BLAS."""
    n = batch.n
    power, impact = _stationary_form(batch)
    later = power @ impact  # the state's responses after 1, 2, ... periods, side by side
    while later.shape[-1] < _LEAP * n:
        later = np.concatenate([later, power @ later], axis=-1)
        power = power @ power

    state = np.zeros((len(power), 1, power.shape[-1]))
    state[..., relation] = 1
    latest = (impact[:, relation] ** 2).sum(axis=1)
    goal = latest / 4
    found = np.full(len(power), np.inf)
    pending = np.arange(len(power))
    for walked in range(0, int(longest) + 1, _LEAP):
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
