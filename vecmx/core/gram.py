"""Z'Z for the `regressors` Z of many samples, without building Z where that is quicker."""

from collections.abc import Callable

import numpy as np

from vecmx.core.regressors import Design, regressors
from vecmx.inputs.arguments import Array

_CACHED_NUMBERS = 120_000  # worked on at a time, so that they stay in the CPU's cache
_FEWEST_SERIES, _FEWEST_ROWS = 6, 250  # With fewer, building Z costs less than its many blocks.


def gram_matrices(
    y: Array, centre: Array, unmix: Array | None, design: Design
) -> tuple[Array, Array]:
    """The matrices for (y - centre) unmix, and the sums of squares that bound their rounding."""
    centres = np.tile(centre, (y.shape[1], 1))  # Subtracting a short row again and again is slow.

    def adjusted(part: Array) -> Array:
        centred = part - centres[: part.shape[1]]
        return centred if unmix is None else centred @ unmix

    batch, rows, n = y.shape
    if n >= _FEWEST_SERIES and rows >= _FEWEST_ROWS and design.p > 1:
        return _from_lagged_products(y, adjusted, design)
    width = sum(design.widths(n)) + n
    gram = np.empty((batch, width, width))
    for part in _parts(batch, width * rows):
        stacked = regressors(adjusted(y[part]), design)
        np.matmul(stacked, stacked.mT, out=gram[part])
    return gram, np.diagonal(gram, 0, 1, 2)


def _parts(batch: int, numbers: int) -> list[slice]:
    step = max(_CACHED_NUMBERS // numbers, 1)
    return [slice(start, start + step) for start in range(0, batch, step)]


def _from_lagged_products(
    y: Array, adjusted: Callable[[Array], Array], design: Design
) -> tuple[Array, Array]:
    """Let y stand still before and after the sample, and sum over all rows in which a lag moves.

    Then the block of lags i and j is C_{j-i}, where C_j = Σ Δy_t Δy'_{t-j}, and the level's
    product with lag j + 1 is that with lag j plus C_j. The added rows are taken off at the end.
    """
    (batch, rows, n), p = y.shape, design.p
    terms = np.hstack([design.outer[p:], design.inner[p - 1 : -1]]).T
    # A term's product with Δy_{t-j} is that of its own changes with y, and most are zero.
    shifted = np.zeros((p + 1, len(terms), rows))
    for j in range(p + 1):
        shifted[j, :, p - j : rows - j] = terms
    weights = (shifted[:-1] - shifted[1:]).reshape(-1, rows)
    moving = np.flatnonzero(weights.any(axis=0))
    weights = weights[:, moving]
    products, by_terms = np.empty((p + 2, batch, n, n)), np.empty((batch, (p + 1) * len(terms), n))
    for part in _parts(batch, 2 * rows * n):
        levels = adjusted(y[part])
        changes, before = levels[:, 1:] - levels[:, :-1], levels[:, :-1]
        pairs = [(changes[:, j:], changes[:, :-j]) for j in range(1, p)]
        for j, (left, right) in enumerate([*pairs, (before, changes), (before, before)], 1):
            np.matmul(left.mT, right, out=products[j, part])
        by_terms[part, : len(weights)] = weights @ levels.take(moving, axis=1)
        by_terms[part, len(weights) :] = shifted[1] @ levels
    # C_0 needs no product, since the changes in y y' sum to its last value less its first.
    level, first, last = products[p], adjusted(y[:, :1]), adjusted(y[:, -1:])
    products[0] = last.mT * last - first.mT * first - level - level.mT

    k_short, k_long = design.widths(n)
    starts = [k_short + k_long, *range(0, n * (p - 1), n), k_short]
    places = [slice(start, start + n) for start in starts]  # of Δy_t, its lags, and y_{t-1}
    of_terms = np.r_[n * (p - 1) : k_short, k_short + n : k_short + k_long]
    gram = np.empty((batch, starts[0] + n, starts[0] + n))
    for i, place in enumerate(places[:p]):
        blocks = [*products[: p - i], level.mT]
        for other, block in zip(places[i:], blocks, strict=True):
            gram[:, place, other], gram[:, other, place] = block, block.mT
        level = level + products[i]
    gram[:, places[p], places[p]] = products[-1] + (p - 1) * last.mT * last
    for place, block in zip(places, np.split(by_terms, p + 1, axis=1), strict=True):
        gram[:, of_terms, place], gram[:, place, of_terms] = block, block.mT
    gram[:, of_terms[:, None], of_terms] = terms @ terms.T

    squares = np.diagonal(gram, 0, 1, 2).copy()
    for place in places[:p]:  # C_0 is only as exact as the products with the level.
        squares[:, place] += np.sqrt(np.abs(squares[:, place] * squares[:, places[p]]))
    ends = (np.arange(1 - p, p) + [[0], [rows - 1]]).clip(0, rows - 1)
    idle = Design(p, *(0 * block[: 2 * p - 1] for block in (design.outer, design.inner)))
    added = np.concatenate([regressors(adjusted(y[:, end]), idle) for end in ends], axis=-1)
    gram -= added @ np.ascontiguousarray(added.mT)
    return gram, squares
