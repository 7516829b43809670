"""Incomplete rows, and arithmetic on rows that holes or nights keep from being neighbours."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, listing
from vecmx.base.messages import meaning
from vecmx.base.notes import NotApplicable, Note, routine
from vecmx.data.frames import Columns
from vecmx.dates.labels import is_dated, labels_at, locate
from vecmx.dates.spacing import (
    describe_gaps,
    has_quiet_spells,
    is_daily,
    with_absent_periods,
    with_frequency,
)

Missing: TypeAlias = Literal["auto", "skip", "raise"]

_FEWEST_CHANGES = 0.05  # as a share of the rows


def complete_rows(
    blocks: dict[str, Columns],
    index: pd.Index,
    rows: Array,
    drop_missing: bool = False,
    subject: str = "The sample runs",
) -> tuple[Array, list[Note]]:
    """Leave out incomplete ends and holidays, or any incomplete row if the user asked for that."""
    missing = np.isnan(np.concatenate([block.values for block in blocks.values()], axis=1))
    if not missing.any():
        return rows, []
    names = np.array([name for block in blocks.values() for name in block.names], dtype=object)
    complete = np.flatnonzero(~missing[rows].any(axis=1))
    if not complete.size:
        empty = names[missing.all(axis=0)]
        cause = f"{listing(empty)} has no values" if empty.size else "the columns never overlap"
        raise ValueError(f"No row of the data is complete: {cause}.")
    if drop_missing:
        return rows[complete], []

    notes = []
    kept = rows[complete[0] : complete[-1] + 1]
    if len(kept) < len(rows):
        culprits = names[np.delete(missing, kept, axis=0).any(axis=0)]
        first, last = labels_at([0, -1], with_frequency(index[kept]))
        ends = f"{first} to {last}" if is_dated(index) else f"row {first} to row {last}"
        text = (
            f"Trimmed incomplete rows, {complete[0]} at the start and "
            f"{len(rows) - 1 - complete[-1]} at the end, where {listing(culprits)} had missing "
            f"values. {subject} from {ends}."
        )
        notes.append(routine("trimmed", text))
    is_blank = np.isnan(blocks["data"].values[kept]).all(axis=1)
    if is_blank.any() and is_daily(index[kept]):
        days = "1 day" if is_blank.sum() == 1 else f"{is_blank.sum()} days"
        text = (
            f"Left out {days} on which every series is blank, as holidays; the first is "
            f"{locate(index, kept[is_blank][0])}."
        )
        notes.append(routine("holidays", text))
        kept = kept[~is_blank]
    return kept, notes


class Calendar(NamedTuple):
    """Sorted labels, with a row for each absent period that is taken for a hole."""

    index: pd.Index
    session_starts: tuple[int, ...]
    places: Array | None  # of the given rows, if any were added
    notes: list[Note]  # on the rows that are joined although time passes between them

    @classmethod
    def of(cls, index: pd.Index, starts: Sequence[int], missing: str | None) -> "Calendar":
        """With None for `missing`, no row is added. Quiet spells are holes only under "skip"."""
        index = with_frequency(index)
        gaps = describe_gaps(index, starts)
        places = None
        finds_holes = (
            gaps and missing and (missing == "skip" or not has_quiet_spells(index, starts))
        )
        if finds_holes and (filled := with_absent_periods(index, starts)):
            index, places = filled
            starts = places[list(starts)].tolist()
            gaps = describe_gaps(index, starts)
        return cls(index, tuple(starts), places, [Note("gaps", text) for text in gaps])

    def spread(self, block: Columns) -> Columns:
        return block if self.places is None else spread_over(block, self.places, self.index)


def ragged_end(series: Columns, later: Array) -> Columns | None:
    """The incomplete rows after the last complete one, up to the last that holds any value."""
    has_value = np.flatnonzero(np.isfinite(series.values[later]).any(axis=1))
    return series.take(later[: has_value[-1] + 1]) if has_value.size else None


def spread_over(block: Columns, places: Array, index: pd.Index) -> Columns:
    """The block's rows at these places of a longer index, with holes between them."""
    values = np.full((len(index), len(block.names)), np.nan)
    values[places] = block.values
    return replace(block, values=values, index=None if block.index is None else index)


def require_some_changes(series: Columns) -> None:
    """Refuse a series that is nearly all holes, as one of a lower frequency is."""
    rows = len(series.values)
    is_there = ~np.isnan(series.values)
    changes = (is_there[1:] & is_there[:-1]).sum(axis=0)
    if changes.min() <= _FEWEST_CHANGES * rows:
        column = int(changes.argmin())
        raise NotApplicable(
            f"Column {series.names[column]!r} has holes in {rows - is_there[:, column].sum():,} of "
            f"{rows:,} rows, and too few values in a row to show how it changes. If it is observed "
            f"less often than the others, resample them; else "
            f"{meaning('leave it out', columns=...)}."
        )


# Arithmetic on rows that are not all neighbours, because of holes or of nights.
#
# A *clock* gives each row a time. Rows are j periods apart only if their times are, and it jumps so
# far between sessions that no lag reaches across.


def session_clock(rows: int, session_starts: tuple[int, ...] = ()) -> Array:
    times = np.arange(rows)
    return (
        times + rows * np.searchsorted(session_starts, times, "right") if session_starts else times
    )


def unbroken_rows(is_complete: Array, clock: Array, lags: int) -> Array:
    """The complete rows that directly follow so many other complete rows."""
    rows = np.flatnonzero(is_complete)
    times = clock[rows]
    return rows[lags:][times[lags:] - times[: max(len(rows) - lags, 0)] == lags]


def pairs(times: Array, lag: int) -> tuple[Array | slice, Array | slice]:
    """The later and the earlier member of each pair of `times` that are `lag` apart."""
    if times[-1] - times[0] == len(times) - 1:
        return slice(lag, None), slice(max(len(times) - lag, 0))
    earlier = times.searchsorted(times - lag)
    later = np.flatnonzero(times[earlier] == times - lag)
    return later, earlier[later]


def lagged(values: Array, times: Array, lags: int) -> Array:
    """Values (T, n) at lags 1 to `lags`, side by side, with zero where there is no such row."""
    result = np.zeros((len(values), lags, values.shape[1]))
    for lag in range(lags):
        later, earlier = pairs(times, lag + 1)
        result[later, lag] = values[earlier]
    return result.reshape(len(values), -1)


def without_holes(values: Array) -> Array:
    """The complete rows."""
    is_hole = np.isnan(values)
    return values[~is_hole.reshape(len(values), -1).any(axis=1)] if is_hole.any() else values


def interpolated(values: Array) -> Array:
    """Columns with straight lines through their holes, for where no model says better."""
    is_hole = np.isnan(values)
    if not is_hole.any():
        return values
    result = values.copy()
    rows = np.arange(len(values))
    for column, holes in zip(result.T, is_hole.T, strict=True):
        if not holes.all():
            column[holes] = np.interp(rows[holes], rows[~holes], column[~holes])
    return result


def sums_of_products(values: Array, times: Array, lags: int) -> Array:
    """Σ x_t x_{t-j} for j = 0, ..., lags."""
    every_pair = (pairs(times, lag) for lag in range(lags + 1))
    return np.array([values[later] @ values[earlier] for later, earlier in every_pair])
