"""A VECM's coefficients, and what follows from them alone."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from vecmx._storage import PickledWithoutCaches, storable
from vecmx.base.arguments import Array
from vecmx.numerics.moments import Moments, back_substitute, triangular


@storable
@dataclass(frozen=True)
class Estimates(PickledWithoutCaches):
    """Δy_t = α β'(y, inner)_{t-1} + Γ (Δy_{t-1}, ..., Δy_{t-p+1}) + outer_coef outer_t + u_t."""

    alpha: Array  # (..., n, r)
    beta: Array  # (..., n + inner terms, r)
    gamma: Array  # (..., n, n (p - 1))
    outer_coef: Array  # (..., n, outer terms)
    sigma: Array  # (..., n, n)

    @classmethod
    def given(cls, alpha: Array, beta: Array, moments: Moments, p: int) -> "Estimates":
        """Complete α and β with the least-squares short-run coefficients."""
        short_rows = moments.factor[..., : moments.k_short, :]
        changes, levels = short_rows[..., moments.long.stop :], short_rows[..., moments.long]
        target = changes - levels @ beta @ alpha.mT  # Δy less the error correction
        short = back_substitute(short_rows[..., : moments.k_short], target).mT
        lags = alpha.shape[-2] * (p - 1)
        sigma = moments.covariance(moments.levels @ beta @ alpha.mT)
        return cls(alpha, beta, short[..., :lags], short[..., lags:], sigma)

    def __getitem__(self, replicate: int | slice | Array | None) -> "Estimates":
        """Index every array along the batch axis. None makes one model a batch of one."""
        return Estimates(*(getattr(self, field.name)[replicate] for field in fields(self)))

    @property
    def n(self) -> int:
        return self.alpha.shape[-2]

    @property
    def rank(self) -> int:
        return self.alpha.shape[-1]

    @property
    def p(self) -> int:
        return self.gamma.shape[-1] // self.n + 1

    @property
    def pi(self) -> Array:
        return self.alpha @ self.beta[..., : self.n, :].mT

    @property
    def coefficients(self) -> Array:
        """[α, Γ, outer coefficients], shape (..., n, r + k_short)."""
        return np.concatenate([self.alpha, self.gamma, self.outer_coef], axis=-1)

    @property
    def gammas(self) -> Array:
        """Γ_1, ..., Γ_{p-1}, shape (..., p - 1, n, n)."""
        return self.gamma.reshape(*self.gamma.shape[:-1], self.p - 1, self.n).swapaxes(-3, -2)

    @cached_property
    def var_coefs(self) -> Array:
        """A_1, ..., A_p of the VAR in levels, shape (..., p, n, n)."""
        # A_i = Γ_i - Γ_{i-1}, if Γ_0 stands for -(I + Π) and Γ_p for zero.
        gamma_0 = -(np.eye(self.n) + self.pi)[..., None, :, :]
        gamma_p = 0 * gamma_0
        return np.diff(np.concatenate([gamma_0, self.gammas, gamma_p], axis=-3), axis=-3)

    @property
    def long_run_impact(self) -> Array:
        """Ξ = β⊥ [α⊥'(I - ΣΓ_i) β⊥]⁻¹ α⊥', read off a bordered inverse that needs no ⊥."""
        n, r = self.n, self.rank
        if r == n:
            return np.zeros_like(self.sigma)
        bordered = np.zeros((*self.sigma.shape[:-2], n + r, n + r))
        bordered[..., :n, :n] = np.eye(n) - self.gammas.sum(axis=-3)
        bordered[..., :n, n:] = self.alpha
        bordered[..., n:, :n] = self.beta[..., :n, :].mT
        return np.linalg.inv(bordered)[..., :n, :n]

    @property
    def long_run_effects(self) -> Array:
        """Ξ or, at rank n where that is zero, the sum of all responses (I - ΣA_i)⁻¹."""
        return np.linalg.inv(-self.pi) if self.rank == self.n else self.long_run_impact

    def rebased(self, first: int = 0) -> "Estimates":
        """The same model with orthonormal relations, of which the first is a multiple of `first`.

        A normalization can make the relations nearly parallel. Their large loadings then cancel,
        and roots or responses that are computed from them lose their digits.
        """
        if self.rank < 2:
            return self
        order = [first, *(i for i in range(self.rank) if i != first)]
        alpha, beta = self.alpha[..., order], self.beta[..., order]
        units = np.sqrt(np.diagonal(self.sigma, axis1=-2, axis2=-1))[..., None]
        mix = triangular((beta[..., : self.n, :] * units).mT)
        return replace(self, alpha=alpha @ mix.mT, beta=np.linalg.solve(mix.mT, beta.mT).mT)

    def residuals(self, stacked: Array) -> Array:
        """The residuals, shape (T, n), from one sample's `regressors`."""
        short = np.hstack([self.gamma, self.outer_coef])
        lags, levels, changes = np.vsplit(stacked, [short.shape[1], -self.n])
        return (changes - self.alpha @ (self.beta.T @ levels) - short @ lags).T

    def drift(self, outer: Array, inner: Array) -> Array:
        """What the terms add to each equation, shape (..., T, n); `inner` is already lagged."""
        return outer @ self.outer_coef.mT + inner @ self.beta[..., self.n :, :] @ self.alpha.mT


# A partial system's conditional model, read off the whole system's coefficients.
#
# Split y into the modelled z and the weakly exogenous x. Taking ω = Σ_zx Σ_xx⁻¹ times the equations
# of x from those of z leaves equations for Δz that hold Δx, and whose errors are unrelated to it.


def contemporaneous_effects(sigma: Array, weakly_exogenous: Sequence[int]) -> Array:
    """ω, shape (..., m, k)."""
    given = list(weakly_exogenous)
    rows = sigma[..., given, :]
    return np.linalg.solve(rows[..., given], np.delete(rows, given, axis=-1)).mT


def conditioning(sigma: Array, weakly_exogenous: Sequence[int]) -> Array:
    """The matrix (..., m, n) that makes the conditional equations of the whole system's."""
    identity = np.eye(sigma.shape[-1])
    given = list(weakly_exogenous)
    effects = contemporaneous_effects(sigma, given)
    return np.delete(identity, given, axis=0) - effects @ identity[given]


def conditional_estimates(estimates: Estimates, weakly_exogenous: Sequence[int]) -> Estimates:
    """The conditional model as a VECM in z alone, for one fit or a batch.

    Its inner terms are x and then the system's own. Its outer terms are Δx at lags 0 to p - 1
    and then the system's own.
    """
    n = estimates.n
    given = list(weakly_exogenous)
    modelled = [i for i in range(n) if i not in given]
    effects = contemporaneous_effects(estimates.sigma, given)
    net = conditioning(estimates.sigma, given)

    gamma = net @ estimates.gamma
    is_given = np.isin(np.arange(gamma.shape[-1]) % n, given)
    outer = [effects, gamma[..., is_given], net @ estimates.outer_coef]
    beta_rows = [*modelled, *given, *range(n, estimates.beta.shape[-2])]
    return Estimates(
        alpha=estimates.alpha[..., modelled, :],
        beta=estimates.beta[..., beta_rows, :],
        gamma=gamma[..., ~is_given],
        outer_coef=np.concatenate(outer, axis=-1),
        sigma=net @ estimates.sigma @ net.mT,
    )
