"""Subspaces, Phillips' normalization and Cholesky factors, safe for variables of any units."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from vecmx.base.arguments import Array
from vecmx.data.holes import without_holes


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


_WEAK = 0.1  # the variables' weight in the relations, relative to that of the best choice
_FIRM = 0.4


def normalize_on(rows: Sequence[int], alpha: Array, beta: Array) -> tuple[Array, Array]:
    """The same αβ', with the identity in the given rows of β."""
    block = beta[list(rows)]
    beta = np.linalg.solve(block.T, beta.T).T
    beta[list(rows)] = np.eye(len(block))
    return alpha @ block.T, beta + 0.0  # Adding zero clears negative zeros.


def normalize_like(
    model: Array, spaces: Sequence[Array], alpha: Array, beta: Array
) -> tuple[Array, Array]:
    """A batch of α and β in the normalization of the β `model`, which moves within `spaces`."""
    mixes = []
    for vector, space in zip(model.T, spaces, strict=True):
        fixed = null_basis(space.T).T  # the combinations of its entries that never move
        fixed = fixed[pivot_rows(fixed @ model)]
        mixes.append(np.linalg.solve(fixed @ beta, fixed @ vector[:, None]))
    mix = np.concatenate(mixes, axis=-1)
    return np.linalg.solve(mix, alpha.mT).mT, beta @ mix


def standardized(beta: Array, series: Array) -> Array:
    """An orthonormal basis of the relations among series scaled to unit variance."""
    spreads = np.ascontiguousarray(without_holes(series).T).std(axis=1)
    scaled = beta[: series.shape[1]] * spreads[:, None]
    return scaled / np.linalg.norm(scaled) if beta.shape[1] == 1 else np.linalg.qr(scaled).Q


def weight(basis: Array, rows: Sequence[int]) -> float:
    """How firmly some variables enter, from 0 (a relation leaves them all out) to 1."""
    if basis.shape[1] == len(rows) == 1:
        return float(abs(basis[rows[0], 0]))
    return float(np.linalg.svd(basis[list(rows)], compute_uv=False).min(initial=1.0))


def firmer_rows(beta: Array, y: Array, rows: Sequence[int]) -> list[int] | None:
    """Better variables to normalize on, if these barely enter, in levels and in differences."""
    for series in (y, y[1:] - y[:-1]):
        basis = standardized(beta, series)
        if weight(basis, rows) > _WEAK:  # No choice has a weight above one.
            return None
        best = pivot_rows(basis)
        if weight(basis, rows) > _WEAK * weight(basis, best):
            return None
    return best


def firmest_rows(beta: Array, y: Array, preferred: Sequence[int]) -> list[int]:
    """The preferred variables if they enter firmly, and else those that enter most firmly."""
    bases = [standardized(beta, series) for series in (y, np.diff(y, axis=0))]
    best = [pivot_rows(basis) for basis in bases]

    def firmness(rows: Sequence[int]) -> float:
        return min(weight(b, rows) / weight(b, top) for b, top in zip(bases, best, strict=True))

    return list(preferred) if firmness(preferred) >= _FIRM else max(best, key=firmness)


def ordered_root(sigma: Array, ordering: list[int]) -> Array:
    """The Cholesky factor of one Σ or a batch in that ordering, put back in the data's order."""
    root = np.linalg.cholesky(sigma[..., ordering, :][..., ordering])
    back = np.argsort(ordering)
    return root[..., back, :][..., back]
