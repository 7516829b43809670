"""Values that cannot be what they seem: slips, other units, and copies of a lower frequency."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, asks_for_auto, listing, one_or_several
from vecmx.base.messages import typed
from vecmx.base.notes import Note
from vecmx.data.frames import Columns
from vecmx.data.transforms import Transforms
from vecmx.dates.labels import as_calendar, is_dated, local_times, locate, time_unit

# Values that are plainly slips, such as a moved decimal point or a code like -999.
#
# A slip dwarfs all else in its series, and is undone at once. True spikes can do that too: in 2020,
# American series of the unemployed rose up to sixfold, one by nine times any other change. So a
# slip must lie further out still, or be of another order of magnitude than its neighbours.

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


_ABSURD = 20  # standard deviations of a random walk


class Extent(NamedTuple):
    """Each field has one entry a series."""

    lowest: Array
    highest: Array
    drift: Array  # its size
    step: Array  # the root mean square of the changes

    @classmethod
    def of(cls, y: Array) -> "Extent":
        series = np.ascontiguousarray(y.T)  # NumPy reduces along rows several times as fast.
        changes = np.diff(series)
        return cls(
            np.nanmin(series, axis=1),
            np.nanmax(series, axis=1),
            np.abs(np.nanmean(changes, axis=1)),
            np.sqrt(np.nanmean(changes**2, axis=1)),
        )

    def require_near(
        self, rows: Array, ahead: Array, labels: pd.Index, names: Sequence[str], logs: Transforms
    ) -> None:
        """Refuse rows, so many periods `ahead` of the sample, that it could not have led to.

        Such a value lies outside the sample's range by more than that range's width, and by more
        than a random walk could go in that time.
        """
        outside = np.maximum(rows - self.highest, self.lowest - rows)
        is_far = outside > self.highest - self.lowest
        if not is_far.any():
            return
        periods = np.maximum(ahead, 1)[:, None]
        is_far &= outside > periods * self.drift + _ABSURD * np.sqrt(periods) * self.step
        if not is_far.any():
            return
        row, i = np.argwhere(is_far)[0].tolist()
        numbers = np.array([rows[row, i], self.lowest[i], self.highest[i]])
        name = logs.original_names(names)[i]
        advice = "If you took logs of the sample, take them of these rows too."
        if name != names[i]:
            numbers = np.exp(numbers)
            advice = "The logs are taken for you, so give these rows in their original units."
        value, lowest, highest = (f"{figure:.5g}" for figure in numbers)
        others = is_far.any(axis=0).sum() - 1
        also = (
            f" So {'is one' if others == 1 else f'are {others:,}'} more series." if others else ""
        )
        raise ValueError(
            f"The new value of {name!r} at {locate(labels, row)}, {value}, is absurdly far from "
            f"the sample, where it lies between {lowest} and {highest}.{also} Check the units. "
            f"{advice} If the value is true, the model no longer describes that series: estimate "
            "it again with these rows."
        )


# Series that repeat or interpolate values of a lower frequency than their rows.
#
# Between the true values, a repeated series has no first differences, a straight line has no second
# ones, and a cubic spline has no fourth ones.

_FEWEST_VALUES = 6
_CYCLES = (12, 6, 4, 3)  # rows
_NAMES = {
    ("month", 12): "yearly",
    ("month", 6): "half-yearly",
    ("month", 3): "quarterly",
    ("quarter", 4): "yearly",
}
_PERIODS = {"W": "weekly", "M": "monthly", "Q": "quarterly", "Y": "yearly"}
# By the order of the differences: the phases that have any, and how far they exceed the others'.
# Rounding leaves some second differences, but an administered price must not pass for repeated.
_ORDERS = {1: (1, 1e6), 2: (1, 3), 4: (4, 100)}


class _Cycle(NamedTuple):
    """A way to cut the rows into longer periods."""

    phases: Array  # (N,): each row's place in its period
    periods: int
    name: str  # such as "yearly", if the dates tell
    rows: int = 0  # in each period, if that is fixed


def coarseness(y: Array, names: Sequence[str], index: pd.Index) -> str:
    """Which of the series (N, n) are of a lower frequency, and how to thin them; else ""."""
    by_finding: dict[tuple[str, str], list[str]] = {}
    for column, finding in coarse_series(y.T, index).items():
        by_finding.setdefault(finding, []).append(names[column])
    if not by_finding:
        return ""
    clauses = [
        f"{listing(own)} {'holds' if len(own) == 1 else 'hold'} {finding}"
        for (finding, _), own in by_finding.items()
    ]
    _, thinning = next(iter(by_finding))
    return f"{'; '.join(clauses)}. Thin the rows to the true frequency, with {thinning}."


def coarse_series(values: Array, index: pd.Index) -> dict[int, tuple[str, str]]:
    """For each such series among (n, N): what it holds, and the code that thins it."""
    with np.errstate(all="ignore"):
        changes = np.diff(values)
        stands_still = 2 * (changes == 0).sum(axis=1) > np.isfinite(changes).sum(axis=1)
        bends, moves = (_sum_of_sizes(x) for x in (np.diff(changes), changes))
    suspects = np.flatnonzero(stands_still | (bends < 0.9 * moves)).tolist()  # Most are neither.
    cycles = list(_cycles(index)) if suspects else []
    findings = {i: _finding(values[i], cycles) for i in suspects}
    return {i: finding for i, finding in findings.items() if finding}


def _sum_of_sizes(changes: Array) -> Array:
    """It overwrites the changes, which spares a large universe two copies."""
    return np.fmax(np.abs(changes, out=changes), 0, out=changes).sum(axis=1)


def _cycles(index: pd.Index) -> Iterator[_Cycle]:
    rows = np.arange(len(index))
    unit = time_unit(index)
    if unit not in ("day", "trading day", "week"):
        for length in _CYCLES:
            name = _NAMES.get((unit, length), "")
            yield _Cycle(rows % length, -(-len(rows) // length), name, length)
        return
    days = local_times(as_calendar(index))
    for code, name in _PERIODS.items():
        starts = np.flatnonzero(np.diff(days.to_period(code).asi8, prepend=np.nan) != 0)
        if len(rows) >= 3 * len(starts):
            # A period's first two rows, the middle ones, and its last.
            phases = (rows - starts[starts.searchsorted(rows, "right") - 1]).clip(max=2)
            phases[starts[1:] - 1] = 3
            yield _Cycle(phases, len(starts), name)


def _finding(y: Array, cycles: list[_Cycle]) -> tuple[str, str] | None:
    for order, (width, excess) in _ORDERS.items():
        with np.errstate(invalid="ignore"):
            sizes = np.abs(np.diff(y, order))
        is_there = np.isfinite(sizes)
        noise = 1e-12 * np.nanmax(np.abs(y))
        for cycle in cycles:
            phases = cycle.phases[order:][is_there]
            if cycle.periods >= _FEWEST_VALUES and _is_in_phase(
                sizes[is_there] + noise, phases, width, excess
            ):
                return _cycle_in_words(cycle, order, _first_true_row(sizes, cycle, order))
    return None


def _is_in_phase(sizes: Array, phases: Array, width: int, excess: float) -> bool:
    """Whether the sizes in one phase mostly exceed nearly all of those outside `width` phases."""
    counts = np.bincount(phases)
    if len(counts) < 3 or counts.min() < _FEWEST_VALUES - 1:
        return False
    loudest = np.argsort(-np.bincount(phases, sizes) / counts)[: min(width, len(counts) - 1)]
    quiet = np.sort(sizes[~np.isin(phases, loudest)])
    bound = excess * quiet[int(0.95 * len(quiet))]
    return bool((sizes[phases == loudest[0]] > bound).mean() >= 0.5)


def _first_true_row(sizes: Array, cycle: _Cycle, order: int) -> int:
    """A difference is centred half its order before the row that it ends in."""
    loudest = np.bincount(cycle.phases[order:], np.nan_to_num(sizes)).argmax()
    return int(loudest - order // 2) % max(cycle.rows, 1)


def _cycle_in_words(cycle: _Cycle, order: int, first: int) -> tuple[str, str]:
    how = "repeated" if order == 1 else "interpolated"
    if cycle.rows:
        values = f"{cycle.name} values" if cycle.name else f"values, one in {cycle.rows} rows"
        thinning = f"data.iloc[{first or ''}::{cycle.rows}]"
    else:
        values = f"{cycle.name} values"
        code = cycle.name[0].upper()
        thinning = f"data.resample('{code if code == 'W' else code + 'E'}').last()"
    return f"about {cycle.periods:,} {values}, {how} to fill {len(cycle.phases):,} rows", thinning
