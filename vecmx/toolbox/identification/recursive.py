"""Identification by a causal ordering."""

from collections.abc import Sequence

import numpy as np

from vecmx.base.arguments import Array, Variable, permutation
from vecmx.toolbox.identification.base import ReducedForm, Solution


def cholesky(form: ReducedForm, *, order: Sequence[Variable] | None = None) -> Solution:
    """B is triangular in the given order; its rows and columns stay in the data's order."""
    ordering = permutation(order, form.names)
    note = f"Cholesky order: {', '.join(form.names[i] for i in ordering)}."
    return Solution(ordered_root(form.estimates.sigma, ordering), form.names, notes=(note,))


def ordered_root(sigma: Array, ordering: list[int]) -> Array:
    """The Cholesky factor of one Σ or a batch in that ordering, put back in the data's order."""
    root = np.linalg.cholesky(sigma[..., ordering, :][..., ordering])
    back = np.argsort(ordering)
    return root[..., back, :][..., back]
