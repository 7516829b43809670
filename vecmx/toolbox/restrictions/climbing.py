"""Climbing the likelihood when each column of α and of β has its own space.

Everything here is whitened, so that units and trends drop out: β stands for the relations
`levels` β, and the loss is log det(I + M'M) for the misfit M = signal - βα'. Switching between
α and β crawls where two relations are nearly parallel, so both move in one damped Gauss-Newton
step, after which α is solved for again (variable projection).
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vecmx.base.arguments import Array

_MAX_STEPS = 1000
_ROUNDING = 1e-14  # of the loss
_SETTLED = 1e-9  # a gain that is too small to matter to a test
_PATIENCE = 1000  # steps at its present pace that a climb may lie behind its sample's best
_FREE_STEPS = 10  # before its pace is judged


class _Point(NamedTuple):
    """Where each climb of a batch stands."""

    alpha: Array
    beta: Array
    loss: Array


@dataclass(frozen=True)
class Landscape:
    """A batch of problems. The orthonormal bases of all vectors stand side by side."""

    signal: Array  # (batch, k_long, n)
    beta_bases: Array  # (batch, k_long, parameters of β)
    alpha_bases: Array  # (batch, n, parameters of α)
    beta_owner: Array  # the vector that each column of the bases belongs to
    alpha_owner: Array

    def __getitem__(self, rows: Array) -> "Landscape":
        return replace(
            self,
            signal=self.signal[rows],
            beta_bases=self.beta_bases[rows],
            alpha_bases=self.alpha_bases[rows],
        )

    def peaks(self, starts: Array) -> tuple[Array, Array]:
        """Each problem's best α and β from starts (batch, tries, k_long, r); NaN if unsettled."""
        batch, tries = starts.shape[:2]
        active = np.arange(batch * tries)  # the climbs that go on
        climbs = self[active // tries]
        alpha, beta, loss = climbs.complete(np.concatenate(starts), 0 * climbs.signal)
        damping = np.full(len(active), 0.01)
        for step in range(_MAX_STEPS):
            trial, promised = climbs.step(alpha[active], beta[active], damping)
            gain = loss[active] - trial.loss
            accepted = gain > -_ROUNDING
            alpha[active[accepted]] = trial.alpha[accepted]
            beta[active[accepted]] = trial.beta[accepted]
            loss[active[accepted]] = trial.loss[accepted]
            damping = _next_damping(damping, gain, promised)

            behind = loss[active] - loss.reshape(batch, tries).min(axis=1)[active // tries]
            goes_on = (promised > _worthwhile_gain(behind, step)) & (damping < 1e8)
            active = active[goes_on]
            climbs = climbs[goes_on]
            damping = damping[goes_on]
            if not active.size:
                break
        unsettled = active[gain[goes_on] > _SETTLED]
        beta[unsettled] = np.nan
        best = loss.reshape(batch, tries).argmin(axis=1) + tries * np.arange(batch)
        return alpha[best], beta[best]

    def complete(self, beta: Array, misfit: Array) -> _Point:
        """α by least squares weighted for the covariance of `misfit`, then unit β and the loss."""
        beta = beta / np.linalg.norm(beta, axis=1, keepdims=True)
        bases, owner = self.alpha_bases, self.alpha_owner
        weighted = np.linalg.solve(_covariance(misfit), bases)
        normal = (weighted.mT @ bases) * (beta.mT @ beta)[:, owner[:, None], owner]
        right = (weighted * (self.signal.mT @ beta)[..., owner]).sum(axis=1)
        alpha = bases @ _by_vector(_solve(normal, right), owner, beta.shape[-1])
        loss = np.linalg.slogdet(_covariance(self.signal - beta @ alpha.mT)).logabsdet
        return _Point(alpha, beta, loss)

    def step(self, alpha: Array, beta: Array, damping: Array) -> tuple[_Point, Array]:
        """The next point, and the gain that the quadratic model promises."""
        # A vector's length does not matter, so it moves only at right angles to itself.
        own = beta[..., self.beta_owner]
        turns = self.beta_bases - own * (own * self.beta_bases).sum(axis=1, keepdims=True)
        # Parameter j moves βα' by the outer product of column j of `left` and of `right`.
        left = np.concatenate([turns, beta[..., self.alpha_owner]], axis=-1)
        right = np.concatenate([alpha[..., self.beta_owner], self.alpha_bases], axis=-1)

        misfit = self.signal - beta @ alpha.mT
        precision = np.linalg.inv(_covariance(misfit))
        along = left.mT @ misfit
        weighted = precision @ right
        slope = (along.mT * weighted).sum(axis=1)
        curvature = (left.mT @ left - along @ precision @ along.mT) * (right.mT @ weighted)
        of_beta = np.arange(len(self.beta_owner))  # Its parameters come first.
        curvature[:, of_beta, of_beta] += damping[:, None]

        change = _solve(curvature, slope)
        beta_change = _by_vector(change[:, : len(of_beta)], self.beta_owner, beta.shape[-1])
        moved = beta + turns @ beta_change
        promised = np.abs((slope * change[..., 0]).sum(axis=1))
        return self.complete(moved, misfit - left @ (change * right.mT)), promised


def _next_damping(damping: Array, gain: Array, promised: Array) -> Array:
    """Nielsen's rule: damp less after a step that kept its promise."""
    quality = np.where(gain > _ROUNDING, gain / np.maximum(promised, _ROUNDING), -1)
    return np.maximum(damping * np.clip(1 - (2 * quality - 1) ** 3, 0.2, 8), 1e-10)


def _worthwhile_gain(behind: Array, step: int) -> Array:
    """What a climb must promise to go on. The best goes on to the last digit."""
    to_catch_up = behind / _PATIENCE if step > _FREE_STEPS else 0
    return np.where(behind > 0, _SETTLED + to_catch_up, _ROUNDING**1.5)


def _by_vector(parameters: Array, owner: Array, rank: int) -> Array:
    """From (batch, parameters, 1) to one column a vector, with zeros for the others' parameters."""
    return parameters * np.eye(rank)[owner]


def _covariance(misfit: Array) -> Array:
    return np.eye(misfit.shape[-1]) + misfit.mT @ misfit


def _solve(normal: Array, right: Array) -> Array:
    """Normal equations, which are singular where two vectors coincide."""
    normal = normal * (1 + _ROUNDING * np.eye(right.shape[-1]))
    try:
        return np.linalg.solve(normal, right[..., None])
    except np.linalg.LinAlgError:
        return np.linalg.pinv(normal) @ right[..., None]
