"""Incomplete rows: ends are trimmed, blank days are holidays, the rest are holes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from vecmx.base.argument_names import meaning
from vecmx.base.arguments import Array, listing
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
