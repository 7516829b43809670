"""Paths that are conditional on some levels (Waggoner and Zha): scenarios, and a sample's holes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vecmx.base.arguments import Array, require_memory
from vecmx.data.holes import interpolated
from vecmx.data.sample import Sample
from vecmx.numerics.dynamics import recurse
from vecmx.numerics.estimates import Estimates

# The Gaussian conditional mean comes from a Kalman filter and disturbance smoother (Durbin and
# Koopman) whose state is the last p forecast errors. Unlike that of the whole path's stacked
# covariance, its cost is linear in the horizon, however many levels are given.

_STILL = 1e-12  # a variance, as a share of that of a whole shock
_MISS = 1e-4  # standard deviations


@dataclass
class OutOfReach(Exception):
    """The shocks that may move cannot set these variables at this step."""

    step: int
    variables: list[int]
    are_too_many: bool  # Each of them moves, but not apart from the others.


class _Step(NamedTuple):
    """The filter at one horizon, before it meets that horizon's q conditions."""

    fixed: Array  # (q,): the variables that are given
    covariance: Array  # (..., n p, n): of the state with the forecast errors
    precision: Array  # (..., q, q): of the errors in those variables
    gain: Array  # (..., n p, q)


class Scenario:
    """One model or a batch of them, and the levels (steps, n) to meet, with NaN where free.

    All shocks move to meet them, unless `movable` has, for each step, the covariance of those that
    may (Antolín-Díaz, Petrella and Rubio-Ramírez). Then `variance` does not apply.
    """

    def __init__(
        self, estimates: Estimates, given: Array, movable: list[Array] | None = None
    ) -> None:
        self.estimates = estimates
        self.given = given
        self._is_driven = movable is not None
        self._movable = movable or [estimates.sigma] * len(given)
        self._spreads = np.sqrt(np.diagonal(estimates.sigma, 0, -2, -1))
        # [A_1, ..., A_p], the first rows of the companion matrix.
        self._lags = np.concatenate(np.moveaxis(estimates.var_coefs, -3, 0), axis=-1)
        require_memory(2 * len(given) * self._lags.size, "This scenario", "Lower the horizon.")
        self._steps = self._filter()

    def impose(self, paths: Array) -> Array:
        """Move free paths (..., steps, n, m) by the smallest shocks that meet the conditions.

        The expected path becomes the conditional mean, and a Gaussian draw a conditional draw.
        """
        n = self.estimates.n
        shocks = np.empty_like(paths)
        # Durbin and Koopman's r_t: the weighted sum of the surprises that are still to come.
        to_come = self._zero_state(paths)
        for h, (step, surprise) in reversed(list(enumerate(self._surprises(paths)))):
            to_come = self._retreat(to_come)
            to_come[..., step.fixed, :] += step.precision @ surprise - step.gain.mT @ to_come
            shocks[..., h, :, :] = self._movable[h] @ to_come[..., :n, :]
        moved = recurse(self.estimates.var_coefs, 0.0, shocks)[..., self.estimates.p :, :, :]
        moved += paths
        is_given = ~np.isnan(self.given)
        wanted = self.given[is_given, None]
        misses = np.abs(moved[..., is_given, :] - wanted) if self._is_driven else None
        moved[..., is_given, :] = wanted  # They are met, but for rounding.
        if misses is not None:  # A few shocks may have to grow so fast that no digit is left.
            allowed = _MISS * self._spreads[..., is_given.nonzero()[1], None] + 1e-12 * np.abs(
                wanted
            )
            moved[(misses > allowed).any(axis=(-2, -1))] = np.nan
        return moved

    def variance(self, lag: int = 0) -> Array:
        """The conditional variance of one model's levels, shape (steps, n).

        With a `lag`, it is that of their changes over so many periods.
        """
        remainders = self._remainders()
        is_free = np.isnan(self.given)
        of_levels = self._autocovariances(remainders, 0) * is_free
        variance = of_levels.copy()
        if 0 < lag < len(self.given):
            covariances = self._autocovariances(remainders, lag) * (is_free[lag:] & is_free[:-lag])
            variance[lag:] += of_levels[:-lag] - 2 * covariances
        return variance.clip(min=0)

    def distances(self, expected: Array) -> Array:
        """For each horizon, the χ² of its conditions given the earlier ones, in one model."""
        surprises = self._surprises(expected)
        return np.array([(gap.T @ step.precision @ gap).item() for step, gap in surprises])

    def _filter(self) -> list[_Step]:
        """What depends only on which levels are given, and not on their values."""
        n = self.estimates.n
        *batch, _, size = self._lags.shape
        covariance = np.zeros((*batch, size, size))  # of the state
        steps = []
        for h, levels in enumerate(self.given):
            covariance = self._advance(self._advance(covariance).mT)
            covariance[..., :n, :n] += self._movable[h]
            fixed = np.flatnonzero(~np.isnan(levels))
            with_fixed = covariance[..., fixed]
            if self._is_driven and fixed.size:
                self._require_reach(h, fixed, with_fixed[..., fixed, :])
            precision = np.linalg.inv(with_fixed[..., fixed, :])
            gain = with_fixed @ precision
            steps.append(_Step(fixed, covariance[..., :n].copy(), precision, gain))
            covariance -= gain @ covariance[..., fixed, :]
        return steps

    def _require_reach(self, step: int, fixed: Array, covariance: Array) -> None:
        spreads = self._spreads[..., fixed]
        relative = covariance / spreads[..., None] / spreads[..., None, :]
        is_still = np.diagonal(relative, 0, -2, -1).reshape(-1, len(fixed)).max(axis=0) < _STILL
        if is_still.any():
            raise OutOfReach(step, fixed[is_still].tolist(), False)
        if np.linalg.eigvalsh(relative)[..., 0].max() < _STILL:
            raise OutOfReach(step, fixed.tolist(), True)

    def _remainders(self) -> list[Array]:
        """The first n columns of Durbin and Koopman's I - N_{t-1} P_t, for each horizon.

        They turn a covariance with the state that rests on the earlier conditions into one with
        the levels that rests on all of them.
        """
        identity = np.eye(self._lags.shape[-1])
        information = np.zeros_like(identity)  # N_t, the variance of r_t
        remainders = []
        for step in reversed(self._steps):
            update = identity - step.gain @ identity[step.fixed]
            information = update.T @ self._retreat(self._retreat(information).T) @ update
            information[np.ix_(step.fixed, step.fixed)] += step.precision
            remainders.append(identity[:, : self.estimates.n] - information @ step.covariance)
        return remainders[::-1]

    def _autocovariances(self, remainders: list[Array], lag: int) -> Array:
        """Each level's covariance with its value `lag` periods later, shape (steps - lag, n)."""
        covariances = []
        for h in range(len(self._steps) - lag):
            with_state = self._steps[h].covariance
            for step in self._steps[h : h + lag]:
                with_state = self._advance(with_state - step.gain @ with_state[step.fixed])
            covariances.append((with_state * remainders[h + lag]).sum(axis=0))
        return np.array(covariances)

    def _zero_state(self, paths: Array) -> Array:
        """A state of zeros, shape (..., n p, m), for paths (..., steps, n, m)."""
        return np.zeros((*paths.shape[:-3], self._lags.shape[-1], paths.shape[-1]))

    def _surprises(self, paths: Array) -> Iterator[tuple[_Step, Array]]:
        """What each horizon's conditions ask beyond what the earlier ones already brought."""
        state = self._zero_state(paths)
        for h, step in enumerate(self._steps):
            state = self._advance(state)
            reached = paths[..., h, step.fixed, :] + state[..., step.fixed, :]
            surprise = self.given[h, step.fixed, None] - reached
            state += step.gain @ surprise
            yield step, surprise

    def _advance(self, state: Array) -> Array:
        """The companion matrix times `state`."""
        return np.concatenate([self._lags @ state, state[..., : -self.estimates.n, :]], axis=-2)

    def _retreat(self, state: Array) -> Array:
        """The transposed companion matrix times `state`."""
        n = self.estimates.n
        product = self._lags.mT @ state[..., :n, :]
        product[..., :-n, :] += state[..., n:, :]
        return product


def filled(sample: Sample, estimates: Estimates, drift: Array) -> Array:
    """The series without holes. `drift` is that of the rows from 1 on.

    Before the first row of a session the series are taken to stand still. A hole in that very row
    is reached from the session before.
    """
    p = estimates.p
    y = sample.y.copy()
    y[0] = interpolated(y)[0]  # A window may open on a hole.
    openings = np.array([0, *sample.session_starts])
    for start, stop in _stretches(np.flatnonzero(np.isnan(y).any(axis=1)), openings, p, len(y)):
        opening = openings[openings.searchsorted(start) - 1]
        last = y[np.arange(start - p, start).clip(min=opening), :, None]
        free = recurse(estimates.var_coefs, last, drift[start - 1 : stop - 1, :, None])[p:]
        y[start:stop] = Scenario(estimates, y[start:stop]).impose(free)[..., 0]
    return y


def _stretches(holes: Array, openings: Array, p: int, rows: int) -> Iterator[tuple[int, int]]:
    """The rows that tell of each group of holes. p complete rows screen off all beyond them."""
    if not holes.size:
        return
    closings = np.append(openings[1:], rows)[openings.searchsorted(holes, "right") - 1]
    stops = np.minimum(holes + p + 1, closings)
    cuts = 1 + np.flatnonzero(holes[1:] >= stops[:-1])
    for first, end in zip([0, *cuts], [*cuts, len(holes)], strict=True):
        yield int(holes[first]), int(stops[end - 1])
