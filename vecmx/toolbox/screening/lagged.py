"""The products of two sets of series' columns, which take most of the time in a screen of pairs.

Block (a, b) is `left[a] @ right[b].T`, for columns in the order of `Layout.member`.
"""

from collections.abc import Iterable
from itertools import product

import numpy as np

from vecmx.base.arguments import Array

Blocks = dict[tuple[int, int], Array]


def all_products(left: list[Array], right: list[Array]) -> Blocks:
    blocks: Blocks = {}
    _multiply(blocks, left, right, product(range(len(left)), range(len(right))))
    return blocks


def lagged_products(left: list[Array], right: list[Array]) -> Blocks:
    """The products of series that have every row, with 2p + 1 matrix products in place of (p + 1)².

    The product of two lagged columns is that of the columns before them, moved by one equation.
    """
    p = len(left) - 1
    level = p - 1
    lags = [p, *range(p - 1)]  # the columns of Δy lagged 0, 1, ..., p - 1 times
    now = lags[0]
    blocks: Blocks = {}

    def moved_back(a: int, b: int, entering: tuple[Array, Array]) -> Array:
        """A block without its last equation, and with one more before its first."""
        ends = np.column_stack([entering[0], -left[a][:, -1]])
        return blocks[a, b] + ends @ np.vstack([entering[1], right[b][:, -1]])

    _multiply(blocks, left, right, [(level, level), (level, now), (now, now)])
    for lag in lags[1:]:
        _multiply(blocks, left, right, [(now, lag), (lag, now)])
    # The changes in x y' add up to its last value less its first.
    ends = [
        np.column_stack([side[level][:, -1] + side[now][:, -1], side[level][:, 0]])
        for side in (left, right)
    ]
    blocks[now, level] = (
        ends[0] * np.array([1, -1], ends[0].dtype) @ ends[1].T
        - blocks[level, now]
        - blocks[now, now]
    )

    for i, j in product(range(1, p), repeat=2):
        entering = (left[lags[i]][:, 0], right[lags[j]][:, 0])
        blocks[lags[i], lags[j]] = moved_back(lags[i - 1], lags[j - 1], entering)
    for i in range(1, p):  # The level is the one before it, plus the first lag of Δy.
        before = [side[level][:, 0] - side[lags[1]][:, 0] for side in (left, right)]
        lag = lags[i]
        earlier = moved_back(level, lags[i - 1], (before[0], right[lag][:, 0]))
        blocks[level, lag] = earlier + blocks[lags[1], lag]
        earlier = moved_back(lags[i - 1], level, (left[lag][:, 0], before[1]))
        blocks[lag, level] = earlier + blocks[lag, lags[1]]
    return blocks


def _multiply(
    blocks: Blocks, left: list[Array], right: list[Array], wanted: Iterable[tuple[int, int]]
) -> None:
    for a, b in wanted:
        if left is right and (b, a) in blocks:
            blocks[a, b] = blocks[b, a].T.copy()
        else:
            blocks[a, b] = left[a] @ right[b].T
