"""Sampling covariances of a fit, with divisor T, from triangular factors."""

import numpy as np
from scipy.linalg import block_diag

from vecmx.base.arguments import Array
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.moments import Moments, triangular
from vecmx.numerics.spaces import null_basis, owners


def covariance_given_beta(
    moments: Moments, estimates: Estimates, alpha_spaces: tuple[Array, ...]
) -> Array:
    """The covariance of vec [α, Γ, outer coefficients], with β known: it converges faster."""
    errors = moments.factor[:, moments.long] @ estimates.beta
    design = np.hstack([errors, moments.factor[:, : moments.k_short]])
    root = np.linalg.inv(triangular(design.T))
    covariance = np.kron(root @ root.T, estimates.sigma)

    if any(space.shape[1] < estimates.n for space in alpha_spaces):
        constraints = block_diag(*(null_basis(space.T).T for space in alpha_spaces))
        size = constraints.shape[1]
        cross = constraints @ covariance[:size]
        covariance -= cross.T @ np.linalg.solve(cross[:, :size] @ constraints.T, cross)
        at_zero = np.flatnonzero(~block_diag(*alpha_spaces).any(axis=1))
        covariance[at_zero] = covariance[:, at_zero] = 0
    return covariance


def transform_covariance(covariance: Array, matrix: Array, n: int) -> Array:
    """From the covariance of vec C, for C with n rows, to that of vec(C matrix')."""
    new, old = matrix.shape
    half = (matrix @ covariance.reshape(old, n * n * old)).reshape(new * n, old * n)
    return (matrix @ half.T.reshape(old, n * n * new)).reshape(new * n, new * n)


def mixed_normal_stderr(
    moments: Moments, alpha: Array, sigma: Array, spaces: tuple[Array, ...]
) -> Array:
    """Johansen's formula for a batch, where vector i of β moves within `spaces[i]`."""
    if not any(space.size for space in spaces):
        return np.zeros((*alpha.shape[:-2], moments.k_long, len(spaces)))
    factors = [np.linalg.qr(moments.levels @ space) for space in spaces]
    owner = owners(spaces)
    bases = np.concatenate([factor.Q for factor in factors], axis=-1)
    precision = alpha.mT @ np.linalg.solve(sigma, alpha)
    covariance = np.linalg.inv((bases.mT @ bases) * precision[..., owner[:, None], owner])
    variances = []
    for i, space in enumerate(spaces):
        to_beta = space @ np.linalg.inv(factors[i].R)
        own_block = covariance[..., owner == i, :][..., owner == i]
        variances.append(((to_beta @ own_block) * to_beta).sum(axis=-1))
    return np.sqrt(np.stack(variances, axis=-1))
