"""Values that are plainly slips, such as a moved decimal point or a code like -999.

A slip dwarfs all else in its series, and is undone at once. True spikes can do that too: in 2020,
American series of the unemployed rose up to sixfold, one by nine times any other change. So a
slip must lie further out still, or be of another order of magnitude than its neighbours.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from vecmx.base.argument_names import typed
from vecmx.base.arguments import Array, asks_for_auto, one_or_several
from vecmx.base.notes import Note
from vecmx.data.frames import Columns
from vecmx.dates.labels import is_dated, locate

_CERTAIN = 100  # times any other change; so far out, even a first or last value is a slip
_PLAIN = 30  # the same for a value between others, whatever its size
_DWARFS = 8  # the same for a value that is also of another sign or order of magnitude
_MAGNITUDE = 7  # as a factor
_DWARFS_IF_TENFOLD = 3  # the same for a value that is off by a power of ten
_NEARLY = 0.15  # a power of ten, in the exponent
_FEWEST_CHANGES = 12
_MOST_LARGE = 0.1  # of the changes
_LONGEST_RUN = 3  # rows
_NEIGHBOURS = 5  # changes on either side
_MOST_NAMED = 4


def without_slips(
    block: Columns,
    outliers: object = None,
    series: Collection[str] | None = None,
    *,
    order: Array | None = None,
    at_ends: bool = True,
    refuses: bool = False,
) -> tuple[Columns, list[Note]]:
    """The block with holes for the slips in these `series`, and a note that names them."""
    labels = block.labels
    if len(labels) <= _FEWEST_CHANGES:
        return block, []
    if order is None:
        order = labels.argsort() if is_dated(labels) else np.arange(len(labels))
    in_order = block.values.T if (np.diff(order) == 1).all() else block.values.T[:, order]
    cells = [
        (int(order[row]), column)
        for row, column in _find(np.ascontiguousarray(in_order), at_ends)
        if series is None or block.names[column] in series
    ]
    if cells and outliers is not None and not asks_for_auto(outliers):
        from vecmx.dates.text.typed_dates import rows_of_each

        dated = rows_of_each(one_or_several(outliers), labels[order], "outliers")
        own = {int(row) for _, rows in dated for row in order[rows]}
        cells = [(row, column) for row, column in cells if row not in own]
    if not cells:
        return block, []
    finding = _in_words(block, cells)
    if refuses:
        raise ValueError(f"{finding} Mend it, or take it for a hole with {typed(missing='auto')}.")
    values = block.values.copy()
    values[tuple(np.transpose(cells))] = np.nan
    text = (
        f"{finding} It is left out, as if the cell were blank. If the value is true, name its "
        f"date in a fit's {typed(outliers=...)}."
    )
    return replace(block, values=values), [Note("slips", text)]


def dwarfing(sizes: Array, times: float = _DWARFS) -> Array:
    """For sizes (series, T): the few that dwarf the rest, as multiples of that; else zero."""
    ratios = np.zeros(sizes.shape)
    if sizes.shape[1] < _FEWEST_CHANGES:
        return ratios
    if not np.isfinite(sizes.sum()):
        sizes = np.where(np.isfinite(sizes), sizes, 0)
    most = max(int(_MOST_LARGE * sizes.shape[1]), 2)
    largest = np.sort(sizes)[:, -most - 1 :]
    is_gap = (largest[:, 1:] > times * largest[:, :-1]) & (largest[:, :-1] > 0)
    for i in np.flatnonzero(is_gap.any(axis=1)):
        # The steps of a series that mostly stands still, as a policy rate does, dwarf nothing.
        rest = largest[i, is_gap[i].argmax()]
        is_large = sizes[i] > rest
        if np.count_nonzero(sizes[i]) - is_large.sum() >= _FEWEST_CHANGES - 2:
            ratios[i, is_large] = sizes[i, is_large] / rest
    return ratios


def _find(values: Array, at_ends: bool) -> list[tuple[int, int]]:
    """The row and the column of each slip among series (n, N)."""
    with np.errstate(all="ignore"):
        is_suspect = np.asarray(dwarfing(np.abs(np.diff(values)), _DWARFS_IF_TENFOLD).any(axis=1))
        lowest, highest = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
        # Only a series that spans a factor of several can hide a slip that shows in logs.
        wide = np.flatnonzero(np.abs(np.log(highest / lowest)) > np.log(_MAGNITUDE))
        if wide.size:
            logs = np.log(np.abs(values[wide]))
            is_suspect[wide] |= dwarfing(np.abs(np.diff(logs)), _DWARFS_IF_TENFOLD).any(axis=1)
    cells = []
    for column in np.flatnonzero(is_suspect).tolist():
        rows = np.flatnonzero(np.isfinite(values[column]))
        y = values[column, rows]
        found = _in_levels(y, at_ends)
        found += _in_logs(np.delete(y, found), at_ends, np.delete(np.arange(len(y)), found))
        cells += [(int(rows[i]), column) for i in found]
    return sorted(cells)


def _in_levels(y: Array, at_ends: bool) -> list[int]:
    sizes = np.abs(np.diff(y))[None]
    ratios = dwarfing(sizes)[0]
    runs = [
        run
        for run in _excursions(y, ratios)
        if ratios[run.start - 1] > _PLAIN or _is_gross(y[run.start], y[run.start - 1])
    ]
    runs += [
        run
        for run in _excursions(y, dwarfing(sizes, _DWARFS_IF_TENFOLD)[0])
        if _are_tenfold(y[run], y[[run.start - 1, run.stop]])
    ]
    if at_ends:
        runs += [end for end, ratio in _lone_ends(ratios, runs) if ratio > _CERTAIN]
    return sorted({row for run in runs for row in run})


def _in_logs(y: Array, at_ends: bool, rows: Array) -> list[int]:
    """A tenth of an early value of a growing series is small beside the late changes."""
    if not ((y > 0).all() or (y < 0).all()):
        return []
    logs = np.log10(np.abs(y))
    changes = np.diff(logs)
    steps = np.abs(np.diff(y))
    ratios = dwarfing(np.abs(changes)[None], _DWARFS_IF_TENFOLD)[0]
    runs = _excursions(logs, ratios)
    ends = [end for end, _ in _lone_ends(ratios, runs)] if at_ends else []
    found = []
    for run in runs + ends:
        entry = max(run.start - 1, 0)
        around = slice(max(entry - _NEIGHBOURS, 0), entry + _NEIGHBOURS + 2)
        size = abs(changes[entry])
        error = abs(size - max(round(size), 1))  # from a power of ten
        is_huge = ratios[entry] > _DWARFS and _is_gross(y[entry], y[entry + 1])
        if run in ends:  # Nothing undoes it, so the factor must be nearly exact.
            is_slip = is_huge and error < min(3 * np.median(np.abs(changes[around])), 0.04)
        else:
            is_slip = is_huge or error < min(size / ratios[entry], _NEARLY)
        # Near zero, an ordinary change is huge in logs.
        before, after = steps[around.start : entry], steps[run.stop : run.stop + _NEIGHBOURS]
        if is_slip and steps[entry] > _DWARFS / 2 * max([*before, *after]):
            found += rows[run].tolist()
    return found


def _are_tenfold(values: Array, neighbours: Array) -> bool:
    """Whether a decimal point in the wrong place explains each value, from either side."""
    with np.errstate(all="ignore"):
        powers = np.abs(np.log10(np.divide.outer(values, neighbours)))
        return bool((np.abs(powers - powers.round().clip(min=1)) < _NEARLY).all())


def _is_gross(first: float, second: float) -> bool:
    smaller, larger = sorted([abs(first), abs(second)])
    return first * second <= 0 or larger > _MAGNITUDE * smaller


def _excursions(y: Array, ratios: Array) -> list[range]:
    """The short runs of rows that one large change leads into, and another back out of."""
    large = np.flatnonzero(ratios).tolist()
    runs: list[range] = []
    for entry in large:
        if runs and entry < runs[-1].stop:
            continue
        ordinary = abs(y[entry + 1] - y[entry]) / ratios[entry]
        for last in range(entry + 1, entry + 1 + _LONGEST_RUN):
            if last in large and abs(y[last + 1] - y[entry]) <= (last + 1 - entry) * ordinary:
                runs.append(range(entry + 1, last + 1))
                break
    return runs


def _lone_ends(ratios: Array, runs: list[range]) -> list[tuple[range, float]]:
    """The first and the last row, if a large change that is no part of a run sets them apart."""
    last = len(ratios)
    ends = [(range(1), 0, 1), (range(last, last + 1), last - 1, last - 1)]
    return [
        (end, ratios[change])
        for end, change, neighbour in ends
        if ratios[change] and not any(neighbour in run for run in runs)
    ]


def _in_words(block: Columns, cells: list[tuple[int, int]]) -> str:
    labels = block.labels
    named = [
        f"{block.names[column]!r} is {block.values[row, column]:.10g} at {locate(labels, row)}"
        for row, column in cells[:_MOST_NAMED]
    ]
    if len(cells) > _MOST_NAMED:
        named.append(f"and so on, in {len(cells):,} cells")
    subject = "That" if len(cells) == 1 else "Each"
    return (
        f"{'; '.join(named)}. {subject} is far out of line with its neighbours, like a slipped "
        "decimal point or a code for a missing value."
    )
