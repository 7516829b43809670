"""Forecasts that are conditional on some future levels (Waggoner and Zha).

The Gaussian conditional mean comes from a Kalman filter and disturbance smoother (Durbin and
Koopman) whose state is the last p forecast errors. Unlike that of the whole path's stacked
covariance, its cost is linear in the horizon, however many levels are given.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vecmx.core.dynamics import recurse
from vecmx.core.estimates import Estimates
from vecmx.inputs.arguments import Array, require_memory


class _Step(NamedTuple):
    """The filter at one horizon, before it meets that horizon's q conditions."""

    fixed: Array  # (q,): the variables that are given
    covariance: Array  # (..., n p, n): of the state with the forecast errors
    precision: Array  # (..., q, q): of the errors in those variables
    gain: Array  # (..., n p, q)


class Scenario:
    """One model or a batch of them, and the levels (steps, n) to meet, with NaN where free."""

    def __init__(self, estimates: Estimates, given: Array) -> None:
        self.estimates, self.given = estimates, given
        self._lags = np.concatenate(np.moveaxis(estimates.var_coefs, -3, 0), axis=-1)
        require_memory(2 * len(given) * self._lags.size, "This scenario", "Lower the horizon.")
        self._steps = []
        n = estimates.n
        state = np.zeros(self._lags.shape[:-2] + 2 * self._lags.shape[-1:])
        for levels in given:
            state = self._advance(self._advance(state).mT)
            state[..., :n, :n] += estimates.sigma
            fixed = np.flatnonzero(~np.isnan(levels))
            cross = state[..., fixed]
            precision = np.linalg.inv(cross[..., fixed, :])
            gain = cross @ precision
            self._steps += [_Step(fixed, state[..., :n].copy(), precision, gain)]
            state -= gain @ state[..., fixed, :]

    def impose(self, paths: Array) -> Array:
        """Move free paths (..., steps, n, m) by the smallest shocks that meet the conditions.

        The expected path becomes the conditional mean, and a Gaussian draw a conditional draw.
        """
        shocks, n = np.empty_like(paths), self.estimates.n
        pull = np.zeros((*paths.shape[:-3], self._lags.shape[-1], paths.shape[-1]))
        for h, (step, surprise) in reversed([*enumerate(self._surprises(paths))]):
            pull = self._retreat(pull)
            pull[..., step.fixed, :] += step.precision @ surprise - step.gain.mT @ pull
            shocks[..., h, :, :] = self.estimates.sigma @ pull[..., :n, :]
        moved = recurse(self.estimates.var_coefs, 0.0, shocks)[..., self.estimates.p :, :, :]
        moved += paths
        is_given = ~np.isnan(self.given)
        moved[..., is_given, :] = self.given[is_given, None]  # They are met, but for rounding.
        return moved

    def variance(self) -> Array:
        """The conditional variance of one model's levels, shape (steps, n)."""
        identity = np.eye(self._lags.shape[-1])
        information, variances = np.zeros_like(identity), []
        for fixed, covariance, precision, gain in reversed(self._steps):
            left = identity - gain @ identity[fixed]
            information = left.T @ self._retreat(self._retreat(information).T) @ left
            information[np.ix_(fixed, fixed)] += precision
            explained = (covariance * (information @ covariance)).sum(axis=0)
            variances += [np.diagonal(covariance) - explained]
        return np.where(np.isnan(self.given), variances[::-1], 0).clip(min=0)

    def distances(self, expected: Array) -> Array:
        """For each horizon, the χ² of its conditions given the earlier ones, in one model."""
        surprises = self._surprises(expected)
        return np.array([(gap.T @ step.precision @ gap).item() for step, gap in surprises])

    def _surprises(self, paths: Array) -> Iterator[tuple[_Step, Array]]:
        """What each horizon's conditions ask beyond what the earlier ones already brought."""
        state = np.zeros((*paths.shape[:-3], self._lags.shape[-1], paths.shape[-1]))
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
        """Its transpose times `state`."""
        n = self.estimates.n
        product = self._lags.mT @ state[..., :n, :]
        product[..., :-n, :] += state[..., n:, :]
        return product
