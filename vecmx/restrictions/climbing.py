"""Climbing the likelihood when each column of α and of β has its own space.

Everything here is whitened, so that units and trends drop out: β stands for the relations
`levels` β, and the loss is log det(I + M'M) for the misfit M = signal - βα'. Switching between
α and β crawls where two relations are nearly parallel, so both move in one damped Gauss-Newton
step, after which α is solved for again (variable projection).
"""

from dataclasses import dataclass

import numpy as np

from vecmx.inputs.arguments import Array

_MAX_STEPS = 1000
_ROUNDING = 1e-14  # of the loss
_SETTLED = 1e-9  # a gain that is too small to matter to a test
_PATIENCE = 1000  # steps at its present pace that a climb may lie behind its sample's best


@dataclass(frozen=True)
class Landscape:
    """A batch of problems. The orthonormal bases of all vectors stand side by side."""

    signal: Array  # (batch, k_long, n)
    beta_bases: Array  # (batch, k_long, parameters of β)
    alpha_bases: Array  # (batch, n, parameters of α)
    beta_owner: Array  # the vector that each column of the bases belongs to
    alpha_owner: Array

    def __getitem__(self, rows: Array) -> "Landscape":
        signal, beta, alpha = self.signal[rows], self.beta_bases[rows], self.alpha_bases[rows]
        return Landscape(signal, beta, alpha, self.beta_owner, self.alpha_owner)

    def peaks(self, starts: Array) -> tuple[Array, Array]:
        """Each problem's best α and β from starts (batch, tries, k_long, r); NaN if unsettled."""
        batch, tries = starts.shape[:2]
        active, problem = np.arange(batch * tries), self[np.arange(batch).repeat(tries)]
        alpha, beta, loss = problem.complete(np.concatenate(starts), 0 * problem.signal)
        damping = np.full(len(active), 0.01)
        for step in range(_MAX_STEPS):
            (new_alpha, new_beta, new_loss), promised = problem.step(
                alpha[active], beta[active], damping
            )
            gain = loss[active] - new_loss
            kept = gain > -_ROUNDING
            for old, new in ((alpha, new_alpha), (beta, new_beta), (loss, new_loss)):
                old[active[kept]] = new[kept]
            # Nielsen's rule: damp less after a step that kept its promise.
            quality = np.where(gain > _ROUNDING, gain / np.maximum(promised, _ROUNDING), -1)
            damping = np.maximum(damping * np.clip(1 - (2 * quality - 1) ** 3, 0.2, 8), 1e-10)
            lag = loss[active] - loss.reshape(batch, tries).min(axis=1)[active // tries]
            worthwhile = np.where(lag > 0, _SETTLED + lag / _PATIENCE * (step > 10), _ROUNDING**1.5)
            going = (promised > worthwhile) & (damping < 1e8)
            active, problem, damping = active[going], problem[going], damping[going]
            if not active.size:
                break
        beta[active[gain[going] > _SETTLED]] = np.nan
        best = loss.reshape(batch, tries).argmin(axis=1) + tries * np.arange(batch)
        return alpha[best], beta[best]

    def complete(self, beta: Array, misfit: Array) -> tuple[Array, Array, Array]:
        """α by least squares weighted for the covariance of `misfit`, then unit β and the loss."""
        beta = beta / np.linalg.norm(beta, axis=1, keepdims=True)
        bases, owner = self.alpha_bases, self.alpha_owner
        weighted = np.linalg.solve(_covariance(misfit), bases)
        normal = (weighted.mT @ bases) * (beta.mT @ beta)[:, owner[:, None], owner]
        right = (weighted * (self.signal.mT @ beta)[..., owner]).sum(axis=1)
        alpha = bases @ (_solve(normal, right) * np.eye(beta.shape[-1])[owner])
        return alpha, beta, np.linalg.slogdet(_covariance(self.signal - beta @ alpha.mT))[1]

    def step(self, alpha: Array, beta: Array, damping: Array) -> tuple[tuple[Array, ...], Array]:
        """The next point, and the gain that the quadratic model promises."""
        own, size = beta[..., self.beta_owner], len(self.beta_owner)
        turns = self.beta_bases - own * (own * self.beta_bases).sum(axis=1, keepdims=True)
        # Parameter j moves βα' by the outer product of column j of `left` and of `right`.
        left = np.concatenate([turns, beta[..., self.alpha_owner]], axis=-1)
        right = np.concatenate([alpha[..., self.beta_owner], self.alpha_bases], axis=-1)
        misfit = self.signal - beta @ alpha.mT
        precision, along = np.linalg.inv(_covariance(misfit)), left.mT @ misfit
        weighted = precision @ right
        slope = (along.mT * weighted).sum(axis=1)
        curvature = (left.mT @ left - along @ precision @ along.mT) * (right.mT @ weighted)
        curvature[:, range(size), range(size)] += damping[:, None]
        change = _solve(curvature, slope)
        moved = beta + turns @ (change[:, :size] * np.eye(beta.shape[-1])[self.beta_owner])
        promised = np.abs((slope * change[..., 0]).sum(axis=1))
        return self.complete(moved, misfit - left @ (change * right.mT)), promised


def _covariance(misfit: Array) -> Array:
    return np.eye(misfit.shape[-1]) + misfit.mT @ misfit


def _solve(normal: Array, right: Array) -> Array:
    """Normal equations, which are singular where two vectors coincide."""
    normal = normal * (1 + _ROUNDING * np.eye(right.shape[-1]))
    try:
        return np.linalg.solve(normal, right[..., None])
    except np.linalg.LinAlgError:
        return np.linalg.pinv(normal) @ right[..., None]
