"""The Gram matrix of every window, by sums that never subtract.

Neighbouring windows form a *run* as long as they all share some equations, its core. Each is then
the core, plus a sum that runs back from the core, plus one that runs on from it. So no rounding
outlasts a window, and an outlier leaves no trace once it has passed.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vecmx.base.arguments import Array


class Sums(NamedTuple):
    gram: Array  # (K, K, windows): the upper triangles of Z'Z
    totals: Array  # (K, windows): the sums of Z's columns
    centres: Array  # (K, windows): what was first taken off those columns


def window_sums(
    stacked: Array, counts: Array, starts: Array, stops: Array, is_centred: Array, reach: int
) -> Sums:
    """The sums of products over the equations `starts[i]` to `stops[i]` - 1 that count.

    `stacked` has shape (K, T), and `counts` is a mask of its equations. The marked columns are
    centred on an equation of the core, which lies inside every window of the run. No run moves on
    by more than `reach` equations.
    """
    width = len(stacked)
    sums = Sums(
        np.zeros((width, width, len(starts))),
        np.empty((width, len(starts))),
        np.empty((width, len(starts))),
    )
    left, right = np.triu_indices(width)
    for run in _runs(starts, stops, reach):
        first = starts[run.start]
        core = slice(starts[run.stop - 1] - first, stops[run.start] - first)
        centre = stacked[:, stops[run.start] - 1, None] * is_centred[:, None]
        spanned = slice(first, stops[run.stop - 1])
        rows = (stacked[:, spanned] - centre) * counts[spanned]

        back = _running(rows[:, : core.start][:, ::-1], left, right)
        onward = _running(rows[:, core.stop :], left, right)
        found = back.take(core.start - (starts[run] - first), axis=1)
        found += onward.take(stops[run] - first - core.stop, axis=1)
        shared = rows[:, core]
        found += np.concatenate([(shared @ shared.T)[left, right], shared.sum(axis=1)])[:, None]

        sums.gram[left, right, run] = found[: len(left)]
        sums.totals[:, run] = found[len(left) :]
        sums.centres[:, run] = centre
    return sums


def _runs(starts: Array, stops: Array, reach: int) -> Iterator[slice]:
    first = 0
    while first < len(starts):
        end = min(starts.searchsorted(stops[first]), stops.searchsorted(stops[first] + reach))
        yield slice(first, end)
        first = end


def _running(rows: Array, left: Array, right: Array) -> Array:
    """The sums of the first 0, 1, 2, ... rows' products, and then of the rows themselves."""
    sums = np.zeros((len(left) + len(rows), rows.shape[1] + 1))
    np.multiply(rows[left], rows[right], out=sums[: len(left), 1:])
    sums[len(left) :, 1:] = rows
    return sums.cumsum(axis=1, out=sums)
