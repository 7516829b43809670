"""Maximum likelihood under linear restrictions on α and β."""

from dataclasses import dataclass, replace

import numpy as np

from vecmx.core.estimators import ReducedRank
from vecmx.core.moments import Moments, triangular
from vecmx.core.spaces import null_basis, owners, pivot_rows
from vecmx.inputs.arguments import Array

_STARTS = 20
_MAX_SWITCHES = 2000
_TOLERANCE = 1e-9  # the change in the fitted values, in residual standard deviations
_STRIDES = (2.0, 4.0, 16.0, 64.0, 512.0)


@dataclass(frozen=True)
class CommonRestrictions:
    """β = Hφ and α = Aψ, in closed form."""

    rank: int
    beta_space: Array  # H
    alpha_space: Array  # A

    def __call__(self, y: Array, moments: Moments) -> tuple[Array, Array]:
        H, A = self.beta_space, self.alpha_space
        # The combinations of Δy that do not adjust join the short-run regressors.
        rest = moments.factor[..., moments.k_short :, moments.k_short :]
        levels, changes = rest[..., : moments.k_long], rest[..., moments.k_long :]
        exogenous = changes @ null_basis(A.T)
        columns = np.concatenate([exogenous, levels @ H, changes[..., pivot_rows(A)]], axis=-1)
        partial = Moments(triangular(columns.mT), exogenous.shape[-1], H.shape[1], moments.nobs)
        beta = H @ ReducedRank(self.rank)(y, partial)[1]

        free_alpha = moments.loadings(beta)
        weighted = np.linalg.solve(moments.covariance(moments.levels @ beta @ free_alpha.mT), A)
        return A @ np.linalg.solve(weighted.mT @ A, weighted.mT @ free_alpha), beta


@dataclass(frozen=True)
class SeparateRestrictions:
    """β_i = H_i φ_i and α_i = A_i ψ_i, by switching between the two (Boswijk and Doornik).

    A sample on which the iteration does not converge gets NaN.
    """

    beta_spaces: tuple[Array, ...]
    alpha_spaces: tuple[Array, ...]
    start: Array  # β to start from, one for all samples or one each

    @classmethod
    def searched(
        cls, beta_spaces: tuple[Array, ...], alpha_spaces: tuple[Array, ...], moments: Moments
    ) -> "SeparateRestrictions":
        """Start at the highest of the likelihood's peaks, found by climbing from many points."""
        rank, rng = len(beta_spaces), np.random.default_rng(0)
        targets = moments.canonical()[1][:, :rank] @ rng.standard_normal((_STARTS, rank, rank))
        targets[1::2] += rng.standard_normal(targets[1::2].shape)
        nearest = []
        for i, H in enumerate(beta_spaces):
            basis, triangle = np.linalg.qr(moments.levels @ H)
            nearest += [H @ np.linalg.solve(triangle, basis.T @ targets[..., [i]])]
        starts = np.concatenate(nearest, axis=-1)
        copies = replace(moments, factor=np.tile(moments.factor, (_STARTS, 1, 1)))
        alphas, betas = cls(beta_spaces, alpha_spaces, starts)(np.empty(0), copies)
        with np.errstate(invalid="ignore"):
            losses = np.linalg.slogdet(moments.covariance(moments.levels @ betas @ alphas.mT))[1]
        best = np.nan_to_num(losses, nan=np.inf).argmin()
        return cls(
            beta_spaces, alpha_spaces, (betas if np.isfinite(losses[best]) else starts)[best]
        )

    def __call__(self, y: Array, moments: Moments) -> tuple[Array, Array]:
        single = moments.factor.ndim == 2
        factor = moments.factor[None] if single else moments.factor
        batch = Moments(factor, moments.k_short, moments.k_long, moments.nobs)
        # In the coordinates `levels` β, with orthonormal bases, units and trends drop out.
        bases, triangles = zip(
            *(np.linalg.qr(batch.levels @ H) for H in self.beta_spaces), strict=True
        )
        problem = _Switching(batch, np.concatenate(bases, axis=-1), self)
        alpha, relations = problem.solve(batch.levels @ self.start)
        vectors = [
            H @ np.linalg.solve(triangles[i], bases[i].mT @ relations[..., [i]])
            for i, H in enumerate(self.beta_spaces)
        ]
        beta = np.concatenate(vectors, axis=-1)
        return (alpha[0], beta[0]) if single else (alpha, beta)


@dataclass(frozen=True)
class _Switching:
    """The iteration on a batch; `relations` stands for `levels` β."""

    moments: Moments
    bases: Array  # (batch, k_long, free parameters of β)
    model: SeparateRestrictions

    def solve(self, relations: Array) -> tuple[Array, Array]:
        batch, rank = len(relations), relations.shape[-1]
        alphas = np.full((batch, self.moments.noise.shape[-1], rank), np.nan)
        solutions = np.full(relations.shape, np.nan)
        active, problem = np.arange(batch), self
        alpha, sigma = self._best_alpha(relations, self.moments.covariance(self.moments.explained))
        earlier = relations
        for _ in range(_MAX_SWITCHES):
            fitted = relations @ alpha.mT
            earlier, (relations, alpha, sigma) = relations, problem._step(earlier, alpha, sigma)
            scale = np.sqrt(np.diagonal(sigma, 0, 1, 2))[:, None, :]
            change = np.abs((relations @ alpha.mT - fitted) / scale).max(axis=(1, 2))
            done = ~(change > _TOLERANCE)
            if done.any():
                alphas[active[done]], solutions[active[done]] = alpha[done], relations[done]
                if done.all():
                    break
                active, problem = active[~done], problem._subset(~done)
                earlier, relations = earlier[~done], relations[~done]
                alpha, sigma = alpha[~done], sigma[~done]
        return alphas, solutions

    def _step(self, earlier: Array, alpha: Array, sigma: Array) -> tuple[Array, Array, Array]:
        """One switch, then a longer stride the same way if that gains more likelihood."""
        weighted = np.linalg.solve(sigma, alpha)
        target = self.moments.explained @ weighted
        spaces = owners(self.model.beta_spaces)
        switched = _solve_by_vector(self.bases, self.bases, spaces, alpha.mT @ weighted, target)
        switched /= np.linalg.norm(switched, axis=-2, keepdims=True)
        # Two steps back, because single steps zigzag across the ridge that they climb.
        strides = np.array([1.0, *_STRIDES])[:, None, None, None]
        trials = earlier + strides * (switched - earlier)
        trials /= np.linalg.norm(trials, axis=-2, keepdims=True)
        alphas, sigmas = self._best_alpha(trials, sigma)
        losses = np.linalg.slogdet(sigmas)[1]
        losses[0] -= 1e-14  # At the top, rounding alone must not pick a long stride.
        best = (losses.argmin(axis=0), np.arange(len(alpha)))
        return trials[best], alphas[best], sigmas[best]

    def _best_alpha(self, relations: Array, sigma: Array) -> tuple[Array, Array]:
        alpha = loadings_within(self.model.alpha_spaces, relations, self.moments.explained, sigma)
        return alpha, self.moments.covariance(relations @ alpha.mT)

    def _subset(self, kept: Array) -> "_Switching":
        old = self.moments
        moments = Moments(old.factor[kept], old.k_short, old.k_long, old.nobs)
        return _Switching(moments, self.bases[kept], self.model)


def loadings_within(
    spaces: tuple[Array, ...], relations: Array, explained: Array, sigma: Array
) -> Array:
    """The generalized least-squares α for `relations` = `levels` β, with α_i in `spaces[i]`."""
    bases, gram = np.hstack(spaces), relations.mT @ relations
    weighted = np.linalg.solve(sigma, bases)
    return _solve_by_vector(bases, weighted, owners(spaces), gram, explained.mT @ relations)


def _solve_by_vector(
    bases: Array, weighted: Array, owner: Array, gram: Array, target: Array
) -> Array:
    """Generalized least squares for vectors x_i, each within its own columns of `bases`."""
    normal = (weighted.mT @ bases) * gram[..., owner[:, None], owner]
    right = (weighted * target[..., owner]).sum(axis=-2)
    free = np.linalg.solve(normal, right[..., None])
    return bases @ (free * np.eye(gram.shape[-1])[owner])
