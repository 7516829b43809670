"""Telling by their values whether rows without dates are a sample's own."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vecmx.inputs.arguments import Array

_FEWEST_CHANGES = 4
_MOST_CHANGES = 12  # More would add time, and no certainty.
_CHANCE = 1e-6  # of taking rows that are truly new for a revision
_FAR = 5  # standard deviations of one period's change


def revision_start(y: Array, new: Array) -> int | None:
    """The row of `y` from which `new` is a revision of it.

    A revision may shift the levels, but its changes follow one stretch of `y` far more closely
    than they follow any other.
    """
    count = min(len(new) - 1, len(y) - 2, _MOST_CHANGES)
    if count < _FEWEST_CHANGES:
        return None
    scale = _scale(y)
    stretches = sliding_window_view(np.diff(y, axis=0) / scale, count, axis=0)
    changes = np.diff(new[: count + 1], axis=0) / scale
    if not changes.any():  # Standing still is no signature.
        return None
    distances = np.sqrt(((stretches - changes.T) ** 2).sum(axis=(1, 2)))
    nearest, second = np.argsort(distances)[:2]
    # For unrelated rows, the ratio of the two is below r with a chance of at most r ** count.
    is_clear = distances[nearest] < _CHANCE ** (1 / count) * distances[second]
    return int(nearest) if is_clear else None


def resembles_first_row(y: Array, row: Array) -> bool:
    """Whether a row is far from the last of `y`, and many times nearer to the first."""
    from_first, from_last = np.abs((y[[0, -1]] - row) / _scale(y)).max(axis=1)
    return bool(from_last > _FAR * max(from_first, 1))


def _scale(y: Array) -> Array:
    spread = np.diff(y, axis=0).std(axis=0)
    return np.where(spread > 0, spread, 1)
