"""Standard errors of one fit or a batch: the textbook's, or HC3 ones.

HC3 (MacKinnon and White) holds whatever the size of each date's shocks. It needs the sample's
`regressors`, here called `stacked`, where the textbook's formula needs the moments alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from vecmx.base.arguments import Array, require_memory
from vecmx.numerics.estimates import Estimates, conditioning, contemporaneous_effects
from vecmx.numerics.matrices import null_basis, owners
from vecmx.numerics.moments import Moments, triangular

_NO_SLACK = 1e-8  # One less the leverage of a row that a dummy fits exactly is only rounding.


@dataclass(frozen=True)
class Equations:
    """The m equations given β, which converges faster than their coefficients.

    The k regressors are the equilibrium errors, the short-run regressors and, in a conditional
    model, the current changes of the weakly exogenous variables. An `entry` is a position in the
    flattened `coefficients`.
    """

    coefficients: Array  # (..., m, k)
    sigma: Array  # (..., m, m)
    root: Array  # (..., k, k), a square root of (X'X)⁻¹
    alpha_spaces: tuple[Array, ...]
    regressors: Array | None  # (..., k, T), for HC3
    resid: Array | None  # (..., m, T), for HC3

    @classmethod
    def of(
        cls,
        moments: Moments,
        estimates: Estimates,
        alpha_spaces: tuple[Array, ...],
        stacked: Array | None = None,
        given: Sequence[int] = (),
    ) -> "Equations":
        """The whole system or, `given` some variables' changes, the others' equations."""
        coefficients = estimates.coefficients
        sigma = estimates.sigma
        to_resid = _to_residuals(estimates)
        if given:
            net = conditioning(sigma, given)
            effects = contemporaneous_effects(sigma, given)
            coefficients = np.concatenate([net @ coefficients, effects], axis=-1)
            sigma, to_resid = net @ sigma @ net.mT, net @ to_resid
            alpha_spaces = tuple(np.delete(space, given, axis=0) for space in alpha_spaces)
        others = [*range(moments.k_short), *(moments.k + i for i in given)]

        def regressors_among(rows: Array) -> Array:
            errors = estimates.beta.mT @ rows[..., moments.long, :]
            return np.concatenate([errors, rows[..., others, :]], axis=-2)

        root = np.linalg.inv(triangular(regressors_among(moments.factor.mT)))
        if stacked is None:
            return cls(coefficients, sigma, root, alpha_spaces, None, None)
        regressors = regressors_among(stacked)
        return cls(coefficients, sigma, root, alpha_spaces, regressors, to_resid @ stacked)

    @property
    def stderr(self) -> Array:
        """In the shape of the coefficients; zero where a restriction fixes one."""
        if len(self.constraints):
            blocks = map(self.covariance_within, range(self.sigma.shape[-1]))
            variances = np.stack([np.diagonal(block, 0, -2, -1) for block in blocks], axis=-2)
            return np.sqrt(variances.clip(min=0))
        variances = _diagonal(self.sigma)[..., None] * _diagonal(self._pooled)[..., None, :]
        if self.resid is not None:
            resid, influence, _ = self._by_date
            variances = variances + resid**2 @ (influence**2).mT
        return np.sqrt(variances)

    def covariance_within(self, equation: int) -> Array:
        """The covariance of one equation's coefficients, shape (..., k, k)."""
        k = self.coefficients.shape[-1]
        return self.covariance(equation * k + np.arange(k))

    def stderr_of_sums(self, weights: Array) -> Array:
        """Those of `coefficients` @ weights', without the whole covariance."""
        blocks = map(self.covariance_within, range(self.sigma.shape[-1]))
        variances = [((weights @ block) * weights).sum(axis=-1) for block in blocks]
        return np.sqrt(np.stack(variances, axis=-2).clip(min=0))

    def covariance(self, entries: Array) -> Array:
        """The covariance of these entries, shape (..., entries, entries)."""
        what = f"The covariance of {len(entries):,} coefficients"
        require_memory(
            3 * len(entries) ** 2, what, "Their standard errors and wald_test need less."
        )
        constraints = self.constraints
        if not len(constraints):
            return self._unrestricted(entries, self.resid is not None)
        # A restricted estimate is the unrestricted one, less its regression on the constraints.
        tied = np.flatnonzero(constraints.any(axis=0))
        weights = constraints[:, tied]
        both, count = np.concatenate([entries, tied]), len(entries)
        textbook = self._unrestricted(both, False)
        cross = weights @ textbook[..., count:, :]
        slopes = np.linalg.solve(cross[..., count:] @ weights.T, cross[..., :count]).mT @ weights
        joint = textbook if self.resid is None else self._unrestricted(both, True)
        half = joint[..., :count, :] - slopes @ joint[..., count:, :]
        is_free = ~np.isin(entries, self._fixed_entries)
        return (half[..., :count] - half[..., count:] @ slopes.mT) * np.outer(is_free, is_free)

    def _unrestricted(self, entries: Array, is_robust: bool) -> Array:
        rows, columns = np.divmod(entries, self.coefficients.shape[-1])
        pooled = self._pooled if is_robust else self.root @ self.root.mT
        covariance = self.sigma[..., rows[:, None], rows] * pooled[..., columns[:, None], columns]
        if is_robust:
            resid, influence, _ = self._by_date
            scores = resid[..., rows, :] * influence[..., columns, :]
            covariance += scores @ scores.mT
        return covariance

    @property
    def _pooled(self) -> Array:
        """The part of (X'X)⁻¹ that is multiplied by Σ.

        In HC3 that is the part of the rows that a dummy fits, which have no residual of their own.
        """
        if self.resid is None:
            return self.root @ self.root.mT
        _, influence, dummied = self._by_date
        return influence[..., dummied] @ influence[..., dummied].mT

    @cached_property
    def _by_date(self) -> tuple[Array, Array, Array]:
        """The left-out residuals, each row's influence (X'X)⁻¹x, and the rows that dummies fit."""
        assert self.regressors is not None
        assert self.resid is not None
        basis = self.root.mT @ self.regressors
        inflation, dummied = left_out_factors(basis)
        return self.resid * inflation, self.root @ basis, dummied

    @cached_property
    def constraints(self) -> Array:
        """The weights, over all entries, of each sum that the restrictions on α fix."""
        m, k = self.coefficients.shape[-2:]
        weights = [
            np.outer(row, np.eye(k)[relation])
            for relation, space in enumerate(self.alpha_spaces)
            if space.shape[1] < m
            for row in null_basis(space.T).T
        ]
        return np.reshape(weights, (len(weights), m * k))

    @property
    def _fixed_entries(self) -> Array:
        m, k = self.coefficients.shape[-2:]
        relations, rows = np.divmod(np.flatnonzero(~block_diag(*self.alpha_spaces).any(axis=1)), m)
        return rows * k + relations


def beta_stderr(
    moments: Moments, estimates: Estimates, spaces: tuple[Array, ...], stacked: Array | None = None
) -> Array:
    """Johansen's formula, where vector i of β moves within `spaces[i]`; with `stacked`, HC3.

    β's error is that of a regression of α'Σ⁻¹u on the levels, net of the short-run regressors.
    """
    alpha = estimates.alpha
    if not any(space.size for space in spaces):
        return np.zeros((*alpha.shape[:-2], moments.k_long, len(spaces)))
    factors = [np.linalg.qr(moments.levels @ space) for space in spaces]
    owner = owners(spaces)
    bases = np.concatenate([factor.Q for factor in factors], axis=-1)
    weights = np.linalg.solve(estimates.sigma, alpha).mT
    covariance = np.linalg.inv((bases.mT @ bases) * (weights @ alpha)[..., owner[:, None], owner])
    if stacked is not None:
        k = moments.k
        basis = np.linalg.inv(moments.factor[..., :k, :k]).mT @ stacked[..., :k, :]
        errors = weights @ _to_residuals(estimates) @ stacked * left_out_factors(basis)[0]
        scores = bases.mT @ basis[..., moments.long, :] * errors[..., owner, :]
        covariance = covariance @ (scores @ scores.mT) @ covariance
    variances = []
    for i, space in enumerate(spaces):
        to_beta = space @ np.linalg.inv(factors[i].R)
        own_block = covariance[..., owner == i, :][..., owner == i]
        variances.append(((to_beta @ own_block) * to_beta).sum(axis=-1))
    return np.sqrt(np.stack(variances, axis=-1))


def transform_covariance(covariance: Array, matrix: Array, n: int) -> Array:
    """From the covariance of vec C, for C with n rows, to that of vec(C matrix')."""
    new, old = matrix.shape
    what = f"The covariance of {new * n:,} coefficients"
    require_memory(3 * (new * n) ** 2, what, "Their standard errors need less.")
    half = (matrix @ covariance.reshape(old, n * n * old)).reshape(new * n, old * n)
    return (matrix @ half.T.reshape(old, n * n * new)).reshape(new * n, new * n)


def _to_residuals(estimates: Estimates) -> Array:
    """The matrix (..., n, K) that makes the residuals of a sample's `regressors`."""
    identity = np.broadcast_to(np.eye(estimates.n), estimates.sigma.shape)
    long_run = estimates.alpha @ estimates.beta.mT
    return np.concatenate([-estimates.gamma, -estimates.outer_coef, -long_run, identity], axis=-1)


def left_out_factors(basis: Array) -> tuple[Array, Array]:
    """1 / (1 - leverage), which makes each residual that of a fit to the other rows.

    `basis` has orthonormal regressors, (..., k, T). Returns the factors (..., 1, T), and the rows
    that a dummy fits, whose factor is zero.
    """
    slack = 1 - np.einsum("...it,...it->...t", basis, basis)
    dummied = np.flatnonzero(slack.reshape(-1, slack.shape[-1])[0] < _NO_SLACK)
    slack[..., dummied] = np.inf
    return 1 / slack[..., None, :], dummied


def _diagonal(matrix: Array) -> Array:
    return np.diagonal(matrix, 0, -2, -1)
