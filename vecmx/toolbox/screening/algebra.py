"""Linear algebra for thousands of tiny matrices, with the batch as the *last* axis.

NumPy's own routines call LAPACK once for each matrix, which costs far more than a 7 x 7 matrix's
arithmetic. Here each step acts on one entry of all the matrices. A matrix that fails gives NaN,
so callers silence NumPy's floating-point warnings.
"""

from itertools import combinations, combinations_with_replacement

import numpy as np

from vecmx.base.arguments import Array

SMALLEST_PIVOT = 1e-6  # as a share of its diagonal entry; below it a Gram matrix loses digits
_SMALLEST_SINGLE_PIVOT = 2e-4  # the same in single precision, where three digits are enough
_LARGEST_BY_ROTATIONS = 4  # LAPACK finds the eigenvalues of larger matrices sooner.
_NEGLIGIBLE = 1e-15  # an off-diagonal entry, as a share of the diagonal one in its row
_MOST_SWEEPS = 12
_CLEAR_GAP = 1e-3  # below it, the closed form of an eigenvector loses digits


def product(left: Array, right: Array) -> Array:
    """A B, for shapes (i, k, batch) and (k, j, batch)."""
    return np.einsum("ikb,kjb->ijb", left, right)


def cross_product(left: Array, right: Array) -> Array:
    """A'B, for shapes (k, i, batch) and (k, j, batch)."""
    return np.einsum("kib,kjb->ijb", left, right)


def diagonal(matrices: Array) -> Array:
    """A copy of the diagonals, shape (k, batch)."""
    places = np.arange(len(matrices))
    return matrices[places, places]


def factorize(gram: Array, squares: Array | None = None) -> Array:
    """Overwrite the upper triangles of Z'Z with Cholesky's R, and tell which kept their digits.

    The rule is that of `Moments.from_gram`. `squares` bound each column's rounding, if those
    exceed the diagonal.
    """
    pivot = SMALLEST_PIVOT if gram.dtype == float else _SMALLEST_SINGLE_PIVOT
    floor = pivot * (diagonal(gram) if squares is None else squares)
    is_exact = np.ones(gram.shape[-1], dtype=bool)
    for i in range(len(gram)):
        row = gram[i, i:]
        if i:
            row -= np.einsum("kb,kjb->jb", gram[:i, i], gram[:i, i:])
        is_exact &= row[0] > floor[i]
        row *= 1 / np.sqrt(row[0])
    return is_exact


def triangle(columns: Array, count: int | None = None) -> Array:
    """The R of a QR decomposition of (rows, k, batch), or its first `count` rows.

    This is the modified Gram-Schmidt method, whose R is as exact as Householder's. It
    overwrites `columns`.
    """
    width = columns.shape[1]
    count = width if count is None else count
    upper = np.zeros((count, width, columns.shape[-1]), columns.dtype)
    for i in range(count):
        products = np.einsum("rb,rjb->jb", columns[:, i], columns[:, i:])
        np.divide(products, np.sqrt(products[0]), out=upper[i, i:])
        if i + 1 < count:
            slopes = products[1:] / products[0]
            for row in columns:
                row[i + 1 :] -= row[i] * slopes
    return upper


def solve_upper(upper: Array, right: Array) -> Array:
    """R⁻¹ B, for shapes (k, k, batch) and (k, j, batch)."""
    solution = np.empty(right.shape)
    for i in reversed(range(len(upper))):
        known = np.einsum("kb,kjb->jb", upper[i, i + 1 :], solution[i + 1 :])
        np.divide(right[i] - known, upper[i, i], out=solution[i])
    return solution


def divide_by_upper(left: Array, upper: Array) -> Array:
    """A R⁻¹, for shapes (i, k, batch) and (k, k, batch)."""
    solution = np.empty(left.shape)
    for j in range(len(upper)):
        known = np.einsum("ikb,kb->ib", solution[:, :j], upper[:j, j])
        np.divide(left[:, j] - known, upper[j, j], out=solution[:, j])
    return solution


def least_squares(columns: Array, count: int) -> Array:
    """The coefficients of the later columns on the first `count`. It overwrites them."""
    upper = triangle(columns, count)
    return solve_upper(upper[:, :count], upper[:, count:])


def eigen(symmetric: Array) -> tuple[Array, Array]:
    """The eigenvalues (n, batch), largest first, and the eigenvectors as columns (n, n, batch).

    The matrices must be positive semidefinite. Small ones go by Jacobi's rotations.
    """
    n = len(symmetric)
    if n > _LARGEST_BY_ROTATIONS:
        values, vectors = np.linalg.eigh(np.nan_to_num(symmetric.T))
        return values.T[::-1], np.moveaxis(vectors, 0, -1)[:, ::-1]
    matrix = symmetric.copy()
    vectors = np.zeros(matrix.shape)
    vectors[range(n), range(n)] = 1
    for _ in range(_MOST_SWEEPS):
        turned = [_rotate(matrix, vectors, i, j) for i, j in combinations(range(n), 2)]
        if not any(turned):
            break
    return diagonal(matrix), vectors


def leading_vectors(symmetric: Array, count: int) -> Array:
    """The first `count` eigenvectors of `eigen`, in any scale."""
    if (len(symmetric), count) != (3, 1):
        return eigen(symmetric)[1][:, :count]
    # Triples are common, and their largest eigenvalue has a closed form.
    matrix = symmetric.copy()
    places = np.arange(3)
    matrix[places, places] -= np.trace(matrix) / 3
    matrix /= np.sqrt(np.einsum("ijb,ijb->b", matrix, matrix) / 6)
    determinant = np.einsum("ib,ib->b", matrix[0], _adjugate(matrix)[0])
    matrix[places, places] -= 2 * np.cos(np.arccos((determinant / 2).clip(-1, 1)) / 3)
    # Now singular, its adjugate is the vector's outer product, times the gaps to the other roots.
    adjugate = _adjugate(matrix)
    vector = np.einsum("ijb,jb->ib", adjugate, adjugate[0])[:, None]
    is_unclear = (np.trace(adjugate) < _CLEAR_GAP) | (adjugate[0, 0] < _CLEAR_GAP**3)
    if is_unclear.any():
        vector[..., is_unclear] = eigen(symmetric[..., is_unclear])[1][:, :1]
    return vector


def _adjugate(matrix: Array) -> Array:
    """The adjugates of symmetric 3 x 3 matrices."""
    adjugate = np.empty(matrix.shape)
    for i, j in combinations_with_replacement(range(3), 2):
        rows = matrix[i - 2], matrix[i - 1]
        adjugate[i, j] = adjugate[j, i] = (
            rows[0][j - 2] * rows[1][j - 1] - rows[0][j - 1] * rows[1][j - 2]
        )
    return adjugate


def _rotate(matrix: Array, vectors: Array, i: int, j: int) -> bool:
    """Clear entry (i, j) of the upper triangle, and leave the larger eigenvalue at i.

    A matrix that needs no turn stays the same to the last bit, whatever the others need.
    """
    gap = (matrix[i, i] - matrix[j, j]) / 2
    needs_turn = (np.abs(matrix[i, j]) > _NEGLIGIBLE * matrix[i, i]) | (gap < 0)
    if not needs_turn.any():
        return False
    entry = matrix[i, j] * needs_turn
    # The tangent of the smaller of the two angles that clear the entry.
    tangent = entry / (np.abs(gap) + np.sqrt(gap * gap + entry * entry) + np.finfo(float).tiny)
    cosine = 1 / np.sqrt(1 + tangent * tangent)
    sine = tangent * cosine
    shift = tangent * entry
    is_reversed = gap < 0
    if is_reversed.any():
        swap = (sine - cosine) * is_reversed  # `np.where` is slow on an irregular mask.
        cosine += swap
        sine -= swap
        shift += np.abs(gap) - gap
    matrix[i, i] += shift
    matrix[j, j] -= shift
    matrix[i, j] -= entry

    others = [k for k in range(len(matrix)) if k not in (i, j)]
    pairs = [(matrix[min(i, k), max(i, k)], matrix[min(j, k), max(j, k)]) for k in others]
    for first, second in [*pairs, (vectors[:, i], vectors[:, j])]:
        moved = sine * first
        first *= cosine
        first += sine * second
        second *= cosine
        second -= moved
    return True
