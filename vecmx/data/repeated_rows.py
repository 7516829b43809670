"""Telling by their values whether rows without dates are a sample's own."""

from typing import NamedTuple

import numpy as np

from vecmx.base.arguments import Array
from vecmx.data.gaps import interpolated

_FEWEST_CHANGES = 4
_FEW_CHANGES = 12
_MANY_CHANGES = 20  # enough to tell their own scale
_MOST_CHANGES = 48  # More would add time, and no certainty.
_CHANCE = 1e-6  # of taking rows that are truly new for a revision
_FAR = 5  # standard deviations of one period's change


class Repeat(NamedTuple):
    start: int  # the sample's row, perhaps before its first, at which the other rows begin
    is_exact: bool


def find_repeat(y: Array, new: Array) -> Repeat | None:
    """Where `new` repeats some rows of `y`, exactly or as a revision."""
    y, new = interpolated(y), interpolated(new)
    for start in [*_rows_equal_to(new[0], y), *-_rows_equal_to(y[0], new)]:
        old = y[max(start, 0) : start + len(new)]
        repeated = new[max(-start, 0) :][: len(old)]
        # One row proves nothing if it lies inside the sample, or if the series can stand still.
        is_telling = len(old) > 1 or (start == len(y) - 1 and np.diff(y, axis=0).any(axis=1).all())
        if is_telling and np.array_equal(old, repeated):
            return Repeat(int(start), True)
    if (inside := revision_start(y, new)) is not None:
        return Repeat(inside, False)
    before = revision_start(new, y) if len(new) > _MANY_CHANGES else None
    return None if before is None else Repeat(-before, False)


def is_whole_history(y: Array, new: Array) -> bool:
    """Whether `new` begins with all the rows of `y`, to within a typical period's change."""
    if len(new) < len(y):
        return False
    y, new = interpolated(y), interpolated(new)
    typical_change = np.abs(np.diff(y, axis=0)).mean(axis=0)
    return bool((np.abs(new[: len(y)] - y).mean(axis=0) < typical_change).all())


def revision_start(y: Array, new: Array) -> int | None:
    """The row of `y` from which `new` is a revision of it.

    A revision may shift the levels, but its changes follow one stretch of `y` far more closely
    than they follow any other. A long one shows that even if it is rough, or in other units.
    """
    most = min(len(new) - 1, len(y) - 2)
    if most < _FEWEST_CHANGES:
        return None
    y, new = interpolated(y), interpolated(new)
    old_changes, new_changes = np.diff(y, axis=0), np.diff(new, axis=0)
    scale = _scale(y)
    start = _nearest_stretch(old_changes / scale, new_changes[: min(most, _FEW_CHANGES)] / scale)
    if start is not None or most < _MANY_CHANGES:
        return start
    # Bounded, or one huge shock in each would pass for a likeness.
    bounded = np.tanh(new_changes[: min(most, _MOST_CHANGES)] / _scale(new))
    return _nearest_stretch(np.tanh(old_changes / scale), bounded)


def _nearest_stretch(changes: Array, pattern: Array) -> int | None:
    """Where `changes` follow the pattern, if one place stands out."""
    if not pattern.any():  # Standing still is no signature.
        return None
    starts = len(changes) - len(pattern) + 1
    squares = np.zeros((starts, changes.shape[1]))
    for i, row in enumerate(pattern):
        squares += (changes[i : i + starts] - row) ** 2
    distances = np.sqrt(squares.sum(axis=1))
    nearest, second = np.argsort(distances)[:2]
    # For unrelated rows, the ratio of the two is below r with a chance of at most r ** count.
    is_clear = distances[nearest] < _CHANCE ** (1 / len(pattern)) * distances[second]
    return int(nearest) if is_clear else None


def resembles_first_row(y: Array, row: Array) -> bool:
    """Whether a row is far from the last of `y`, and many times nearer to the first."""
    from_first, from_last = np.abs((y[[0, -1]] - row) / _scale(y)).max(axis=1)
    return bool(from_last > _FAR * max(from_first, 1))


def _scale(y: Array) -> Array:
    spread = np.nanstd(np.diff(y, axis=0), axis=0)
    return np.where(spread > 0, spread, 1)


def _rows_equal_to(row: Array, table: Array) -> Array:
    candidates = np.flatnonzero(table[:, 0] == row[0])
    return candidates[(table[candidates] == row).all(axis=1)]
