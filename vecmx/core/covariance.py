"""Sampling covariances of a fit, with divisor T, from triangular factors."""

import numpy as np
from scipy.linalg import block_diag

from vecmx.core.estimators import EngleGranger
from vecmx.core.fitted import Fitted
from vecmx.core.moments import Moments, triangular
from vecmx.core.spaces import null_basis, owners
from vecmx.inputs.arguments import Array


def coefficient_covariance(fitted: Fitted) -> Array:
    """Of vec [α, Γ, outer coefficients], given β, which converges faster than they do."""
    moments, n = fitted.regression.moments, fitted.n
    errors = moments.factor[:, moments.long] @ fitted.estimates.beta
    design = np.hstack([errors, moments.factor[:, : moments.k_short]])
    root = np.linalg.inv(triangular(design.T))
    covariance = np.kron(root @ root.T, fitted.estimates.sigma)

    if any(space.shape[1] < n for space in fitted.freedom.alpha):
        constraints = block_diag(*(null_basis(space.T).T for space in fitted.freedom.alpha))
        size = constraints.shape[1]
        cross = constraints @ covariance[:size]
        covariance -= cross.T @ np.linalg.solve(cross[:, :size] @ constraints.T, cross)
        at_zero = np.flatnonzero(~block_diag(*fitted.freedom.alpha).any(axis=1))
        covariance[at_zero] = covariance[:, at_zero] = 0
    return covariance


def transform_covariance(covariance: Array, matrix: Array, n: int) -> Array:
    """From the covariance of vec C, for C with n rows, to that of vec(C matrix')."""
    new, old = matrix.shape
    half = (matrix @ covariance.reshape(old, n * n * old)).reshape(new * n, old * n)
    return (matrix @ half.T.reshape(old, n * n * new)).reshape(new * n, new * n)


def beta_stderr(fitted: Fitted) -> Array:
    """Standard errors of β with its inner terms; zero where an entry is fixed."""
    estimates, spaces = fitted.estimates, fitted.freedom.beta
    if isinstance(fitted.estimator, EngleGranger):
        return _static_stderr(fitted, fitted.estimator)
    if spaces is None:
        return np.full(estimates.beta.shape, np.nan)
    return mixed_normal_stderr(fitted.regression.moments, estimates.alpha, estimates.sigma, spaces)


def mixed_normal_stderr(
    moments: Moments, alpha: Array, sigma: Array, spaces: tuple[Array, ...]
) -> Array:
    """Johansen's formula for a batch, where vector i of β moves within `spaces[i]`."""
    if not any(space.size for space in spaces):
        return np.zeros((*alpha.shape[:-2], moments.k_long, len(spaces)))
    factors, owner = [np.linalg.qr(moments.levels @ space) for space in spaces], owners(spaces)
    bases = np.concatenate([factor.Q for factor in factors], axis=-1)
    precision = alpha.mT @ np.linalg.solve(sigma, alpha)
    covariance = np.linalg.inv((bases.mT @ bases) * precision[..., owner[:, None], owner])
    columns = []
    for i, space in enumerate(spaces):
        back, own = space @ np.linalg.inv(factors[i].R), owner == i
        columns.append(((back @ covariance[..., own, :][..., own]) * back).sum(axis=-1))
    return np.sqrt(np.stack(columns, axis=-1))


def _static_stderr(fitted: Fitted, estimator: EngleGranger) -> Array:
    """The static regression's own least-squares standard errors."""
    factor = estimator.static_factor(fitted.sample.y)
    scale = abs(factor[-1, -1]) / np.sqrt(len(fitted.sample.y) - len(factor) + 1)
    stderr = scale * np.linalg.norm(np.linalg.inv(factor[:-1, :-1]), axis=1)
    return np.insert(stderr[: len(fitted.estimates.beta) - 1], estimator.dependent, 0.0)[:, None]
