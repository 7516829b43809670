"""Identification by least dependence: distance covariance and HSIC.

Both sum, over pairs of shocks, the covariance of two doubly centred T x T kernel matrices.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable
from vecmx.toolbox.identification.base import ReducedForm, Solution
from vecmx.toolbox.identification.columns import other_starts
from vecmx.toolbox.identification.ica import diagonalize_cumulants, non_gaussian
from vecmx.toolbox.identification.optimizer import best_rotation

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
    starts = [diagonalize_cumulants(z).matrix, *other_starts(form, _RANDOM_STARTS)]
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
