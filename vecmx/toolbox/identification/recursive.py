"""Identification by a causal ordering."""

from collections.abc import Sequence

from vecmx.base.arguments import Variable, permutation
from vecmx.numerics.cholesky import ordered_root
from vecmx.responses.impulses import cholesky_order
from vecmx.toolbox.identification.base import ReducedForm, Solution


def cholesky(form: ReducedForm, *, order: Sequence[Variable] | None = None) -> Solution:
    """B is triangular in the given order; its rows and columns stay in the data's order."""
    ordering = permutation(order, form.names)
    note = cholesky_order(form.names, ordering)
    return Solution(ordered_root(form.estimates.sigma, ordering), form.names, notes=(note,))
