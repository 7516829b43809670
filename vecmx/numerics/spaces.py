"""Bases of subspaces that keep exact zeros and do not mix variables of different units."""

import numpy as np
from scipy import linalg

from vecmx.base.arguments import Array


def pivot_rows(matrix: Array) -> list[int]:
    """The rows of a full-column-rank matrix that form its best-conditioned square block."""
    if not matrix.size:
        return []
    _, order = linalg.qr(matrix.T, mode="r", pivoting=True)
    return sorted(int(row) for row in order[: matrix.shape[1]])


def null_basis(constraints: Array) -> Array:
    """A basis of {x: constraints x = 0} in echelon form; redundant rows do no harm."""
    size = constraints.shape[1]
    lengths = np.linalg.norm(constraints, axis=1, keepdims=True)
    if not lengths.any():
        return np.eye(size)
    unit_rows = constraints / np.where(lengths > 0, lengths, 1)
    triangle, order = linalg.qr(unit_rows, mode="r", pivoting=True)
    rank = int((np.abs(np.diagonal(triangle)) > 1e-12).sum())
    pivots, free = order[:rank], order[rank:]
    solved = linalg.solve_triangular(triangle[:rank, :rank], triangle[:rank, rank:])
    # What counts as rounding depends on the units of the two variables that an entry links.
    units = np.abs(unit_rows).max(axis=0)
    rounding = 1e-15 * units[free] / units[pivots, None]
    basis = np.empty((size, size - rank))
    basis[pivots] = np.where(np.abs(solved) < rounding, 0, -solved)
    basis[free] = np.eye(size - rank)
    return basis


def owners(bases: tuple[Array, ...]) -> Array:
    """For bases set side by side, the vector that each column belongs to."""
    return np.repeat(np.arange(len(bases)), [basis.shape[-1] for basis in bases])
