"""The Cholesky factor of a covariance matrix, in any order of the variables."""

import numpy as np

from vecmx.base.arguments import Array


def ordered_root(sigma: Array, ordering: list[int]) -> Array:
    """The Cholesky factor of one Σ or a batch in that ordering, put back in the data's order."""
    root = np.linalg.cholesky(sigma[..., ordering, :][..., ordering])
    back = np.argsort(ordering)
    return root[..., back, :][..., back]
