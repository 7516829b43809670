"""Independent components from moments: FastICA, JADE and SOBI."""

from itertools import combinations

import numpy as np
from scipy import linalg, special, stats

from vecmx.identification.base import ReducedForm, Solution
from vecmx.identification.columns import labelled
from vecmx.identification.optimizer import Unmixing
from vecmx.inputs.arguments import Array, integer

_MAX_ITERATIONS = 1000
# Strict, because the search has made the shocks look as far from the null as it could.
_LEVEL = 0.01


def fastica(form: ReducedForm) -> Solution:
    """The symmetric fixed-point iteration with the log cosh contrast."""
    return non_gaussian(form, fixed_point(form.white))


def jade(form: ReducedForm) -> Solution:
    """Joint diagonalization of the fourth-order cumulant matrices."""
    return non_gaussian(form, diagonalize_cumulants(form.white))


def sobi(form: ReducedForm, *, lags: int = 4) -> Solution:
    """Joint diagonalization of the first autocovariances."""
    z = form.white
    T = len(z)
    if integer(lags, "lags", 1) > T // 2:
        raise ValueError(f"lags can be at most {T // 2}, half the sample; got {lags}.")
    autocovariances = np.array([z[lag:].T @ z[:-lag] / T for lag in range(1, lags + 1)])
    found = _diagonalize((autocovariances + autocovariances.mT) / 2)
    own = np.diagonal(found.matrix @ autocovariances @ found.matrix.T, 0, 1, 2)

    doubt = None
    closest = min(((a - b) ** 2).sum() for a, b in combinations(own.T, 2))
    if special.chdtrc(autocovariances.size, T * (autocovariances**2).sum()) > _LEVEL:
        doubt = (
            "The residuals are white, as in a well-specified model, and sobi needs them "
            "autocorrelated. It does not identify the shocks here; use another method."
        )
    elif special.chdtrc(lags + 1, T * closest / 2) > 0.05:
        doubt = "Two shocks have much the same autocorrelations, so sobi does not identify them."
    return labelled(form, found, doubt, {"autocorrelation": own[0]})


def non_gaussian(form: ReducedForm, found: Unmixing, **parameters: Array) -> Solution:
    """Label the shocks, and doubt them if more than one could be Gaussian."""
    pvalues = stats.jarque_bera(form.white @ found.matrix.T, axis=0).pvalue
    gaussian, doubt = int((pvalues > _LEVEL).sum()), None
    if gaussian > 1:
        doubt = (
            f"{gaussian} of the {form.n} shocks look Gaussian (Jarque-Bera test at 1%), and this "
            "method allows at most one. It does not identify them: their columns are arbitrary."
        )
    return labelled(form, found, doubt, parameters | {"normality p-value": pvalues})


def fixed_point(z: Array) -> Unmixing:
    rotation = diagonalize_cumulants(z).matrix
    for iteration in range(_MAX_ITERATIONS):
        slope = np.tanh(z @ rotation.T)
        update = slope.T @ z / len(z) - (1 - slope**2).mean(axis=0)[:, None] * rotation
        update = linalg.polar(update)[0]
        update *= np.where((update * rotation).sum(axis=1) < 0, -1, 1)[:, None]
        if np.abs(update - rotation).max() < 1e-8:
            return Unmixing(update)
        # Full steps can cycle in a short sample; half steps have the same fixed points.
        rotation = update if iteration < 50 else linalg.polar(update + rotation)[0]
    return Unmixing(rotation, converged=False)


def diagonalize_cumulants(z: Array) -> Unmixing:
    T, n = z.shape
    products = (z[:, :, None] * z[:, None, :]).reshape(T, n * n)
    pairs = np.einsum("ij,kl->ijkl", np.eye(n), np.eye(n))
    gaussian = pairs + pairs.transpose(0, 2, 1, 3) + pairs.transpose(0, 2, 3, 1)
    return _diagonalize((products.T @ products / T).reshape(-1, n, n) - gaussian.reshape(-1, n, n))


def _diagonalize(matrices: Array) -> Unmixing:
    """The rotation that makes symmetric matrices most nearly diagonal, by Jacobi sweeps."""
    n = matrices.shape[-1]
    rotation = np.eye(n)
    for _ in range(_MAX_ITERATIONS):
        largest = 0.0
        for p, q in combinations(range(n), 2):
            x, y = matrices[:, p, p] - matrices[:, q, q], matrices[:, p, q] + matrices[:, q, p]
            angle = np.arctan2(2 * x @ y, x @ x - y @ y) / 4
            turn = np.eye(n)
            turn[p, p] = turn[q, q] = np.cos(angle)
            turn[p, q], turn[q, p] = np.sin(angle), -np.sin(angle)
            matrices, rotation = turn @ matrices @ turn.T, turn @ rotation
            largest = max(largest, abs(angle))
        if largest < 1e-9:
            return Unmixing(rotation)
    return Unmixing(rotation, converged=False)
