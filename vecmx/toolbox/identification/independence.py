"""Identification by independent components: from moments, and by least dependence."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations

import numpy as np
from scipy import linalg, special, stats

from vecmx.base.arguments import Array, integer
from vecmx.base.notes import NotApplicable
from vecmx.toolbox.identification.base import ReducedForm, Solution
from vecmx.toolbox.identification.rotations import Unmixing, best_rotation, labelled, other_starts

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
    # Each shock's own, as [lag, shock].
    autocorrelations = np.diagonal(found.matrix @ autocovariances @ found.matrix.T, 0, 1, 2)

    portmanteau = T * (autocovariances**2).sum()
    smallest_gap = min(((a - b) ** 2).sum() for a, b in combinations(autocorrelations.T, 2))
    doubt = None
    if special.chdtrc(autocovariances.size, portmanteau) > _LEVEL:
        doubt = (
            "The residuals are white, as in a well-specified model, and sobi needs them "
            "autocorrelated. It does not identify the shocks here; use another method."
        )
    elif special.chdtrc(lags + 1, T * smallest_gap / 2) > 0.05:
        doubt = "Two shocks have much the same autocorrelations, so sobi does not identify them."
    return labelled(form, found, doubt, {"autocorrelation": autocorrelations[0]})


def non_gaussian(form: ReducedForm, found: Unmixing, **parameters: Array) -> Solution:
    """Label the shocks, and doubt them if more than one could be Gaussian."""
    pvalues = stats.jarque_bera(form.white @ found.matrix.T, axis=0).pvalue
    gaussian = int((pvalues > _LEVEL).sum())
    doubt = None
    if gaussian > 1:
        doubt = (
            f"{gaussian} of the {form.n} shocks look Gaussian (Jarque-Bera test at 1%), and this "
            "method allows at most one. It does not identify them: their columns are arbitrary."
        )
    return labelled(form, found, doubt, parameters | {"normality p-value": pvalues})


def fixed_point(z: Array) -> Unmixing:
    """Hyvärinen's FastICA from JADE's solution: w ← E[z tanh(w'z)] - E[tanh'(w'z)] w."""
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
    """Cardoso's JADE. A cumulant is a fourth moment less its value for Gaussian shocks."""
    T, n = z.shape
    products = (z[:, :, None] * z[:, None, :]).reshape(T, n * n)
    pairs = np.einsum("ij,kl->ijkl", np.eye(n), np.eye(n))
    gaussian = pairs + pairs.transpose(0, 2, 1, 3) + pairs.transpose(0, 2, 3, 1)
    moments = products.T @ products / T
    return _diagonalize(moments.reshape(-1, n, n) - gaussian.reshape(-1, n, n))


def _diagonalize(matrices: Array) -> Unmixing:
    """The rotation that makes symmetric matrices most nearly diagonal, by Jacobi sweeps."""
    n = matrices.shape[-1]
    rotation = np.eye(n)
    for _ in range(_MAX_ITERATIONS):
        largest_angle = 0.0
        for i, j in combinations(range(n), 2):
            angle = _best_angle(matrices, i, j)
            givens = np.eye(n)
            givens[i, i] = givens[j, j] = np.cos(angle)
            givens[i, j] = np.sin(angle)
            givens[j, i] = -np.sin(angle)
            matrices = givens @ matrices @ givens.T
            rotation = givens @ rotation
            largest_angle = max(largest_angle, abs(angle))
        if largest_angle < 1e-9:
            return Unmixing(rotation)
    return Unmixing(rotation, converged=False)


def _best_angle(matrices: Array, i: int, j: int) -> float:
    """The turn in the plane of i and j that leaves the least squares in the entries (i, j)."""
    gaps = matrices[:, i, i] - matrices[:, j, j]
    crosses = matrices[:, i, j] + matrices[:, j, i]
    return np.arctan2(2 * gaps @ crosses, gaps @ gaps - crosses @ crosses) / 4


# Identification by least dependence: distance covariance and HSIC.
#
# Both sum, over pairs of shocks, the covariance of two doubly centred T x T kernel matrices.

MOST_ROWS = 5000
_BLOCK_NUMBERS = 40_000  # kernel entries held at a time
_RANDOM_STARTS = 3

# Of the gaps between observations: the kernel, and its slope.
Kernel = Callable[[Array], tuple[Array, Array]]


def dcov(form: ReducedForm) -> Solution:
    """Minimize the summed pairwise distance covariance."""
    return _least_dependent(form, lambda gaps: (np.abs(gaps), np.sign(gaps)))


def hsic(form: ReducedForm) -> Solution:
    """Minimize the summed pairwise HSIC, with a Gaussian kernel of unit bandwidth."""

    def gaussian(gaps: Array) -> tuple[Array, Array]:
        kernel = np.exp(-0.5 * gaps * gaps)
        return kernel, -gaps * kernel

    return _least_dependent(form, gaussian)


def _least_dependent(form: ReducedForm, kernel: Kernel) -> Solution:
    z = form.white.round(6)  # Else the last digits, and so the units, would pick among the kinks.
    if len(z) > MOST_ROWS:
        raise NotApplicable(
            f"This method's time grows with T², so it takes at most {MOST_ROWS:,} observations; "
            f"the model has {len(z):,}. Use 'fastica', 'jade' or 'nongaussian_ml'."
        )
    # The starts are rounded for the same reason as z, and then made rotations again.
    others = (linalg.polar(start.round(6))[0] for start in other_starts(form, _RANDOM_STARTS))
    starts = [diagonalize_cumulants(z).matrix, *others]
    # Distance covariance has kinks at the scale 1 / T², so a finer tolerance only wastes time.
    return non_gaussian(form, best_rotation(partial(dependence, kernel), z, starts, 1e-4))


def dependence(kernel: Kernel, shocks: Array) -> tuple[float, Array]:
    """The contrast, scaled to be of order one for dependent shocks, and its gradient."""
    T, n = shocks.shape
    series = np.ascontiguousarray(shocks.T)
    step = max(_BLOCK_NUMBERS // (n * T), 1)

    def blocks() -> Iterator[tuple[slice, Array, Array]]:
        """A few rows at a time of each shock's kernel matrix and of its slopes."""
        for start in range(0, T, step):
            rows = slice(start, start + step)
            values, slopes = kernel(series[:, rows, None] - series[:, None, :])
            yield rows, values, slopes

    means = np.hstack([values.mean(axis=2) for _, values, _ in blocks()])
    # Taking these off both the rows and the columns centres a symmetric matrix doubly.
    centres = means - means.mean(axis=1, keepdims=True) / 2
    total = 0.0
    gradient = np.empty((n, T))
    for rows, values, slopes in blocks():
        values -= centres[:, rows, None]
        values -= centres[:, None, :]
        others = values.sum(axis=0) - values
        total += float(np.einsum("jst,jst->", values, others)) / 2
        gradient[:, rows] = 2 * np.einsum("jst,jst->js", slopes, others)
    scale = 100 / T**2
    return scale * total, scale * gradient.T
