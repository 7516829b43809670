"""Outliers and breaks: from the user's dates to rows, and which dummies a window can estimate."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, asks_for_auto, one_or_several
from vecmx.base.types import Date
from vecmx.data.frames import Columns
from vecmx.data.sample import Sample
from vecmx.data.terms import Event
from vecmx.dates.labels import is_dated, labels_at, span

Dates: TypeAlias = Date | Iterable[Date] | None


def with_events(sample: Sample, outliers: Dates, breaks: Dates) -> Sample:
    """The sample with dummies for these dates among its terms."""
    if outliers is None and breaks is None:
        return sample
    terms = replace(
        sample.terms,
        outliers=_read(outliers, "outliers", sample.index),
        breaks=_read(breaks, "breaks", sample.index),
    )
    return replace(sample, terms=terms)


def events_at(rows: Iterable[int], index: pd.Index) -> tuple[Event, ...]:
    distinct = sorted(set(rows))
    return tuple(map(Event, distinct, labels_at(distinct, index))) if distinct else ()


def estimable(sample: Sample, p: int, is_window: bool = False) -> Sample:
    """The sample without the dummies that it cannot estimate at p lags.

    A window is cut from a longer sample, so it may also open just before a break, or miss all
    the movement of a dummy in exog. In a whole sample those are faults, reported elsewhere.
    """
    terms = sample.terms
    rows = len(sample.y)
    shortest = terms.regime_rows(p)
    impulses = [row for row, _ in terms.outliers]
    breaks = []
    for event in terms.breaks:
        if event.row + shortest > rows:  # The regime has only just begun.
            impulses.extend(range(event.row, rows))
        elif is_window and event.row < shortest:  # The regime before it is all but over.
            impulses.extend(range(event.row + p))
        else:
            breaks.append(event)
    outliers = events_at(set(impulses) - set(sample.lost_among(impulses, p)), sample.index)
    used = sample.equations(p)
    return replace(
        sample,
        exog=_varying(sample.exog, used, terms.has_constant, is_window),
        exog_coint=_varying(sample.exog_coint, used - 1, terms.has_constant, is_window),
        terms=replace(terms, outliers=outliers).with_breaks(tuple(breaks), terms.is_break_searched),
    )


def _varying(block: Columns, used: Array, has_constant: bool, is_window: bool) -> Columns:
    if not block.names:
        return block
    values = block.values[used]
    is_constant = (values == values[:1]).all(axis=0)
    is_zero = ~values.any(axis=0)
    is_idle = is_constant if has_constant else is_zero
    if not is_window:
        is_idle &= (block.values != block.values[0]).any(axis=0)
    return block.columns(np.flatnonzero(~is_idle).tolist())


def _read(dates: Dates, argument: str, index: pd.Index) -> tuple[Event, ...]:
    if asks_for_auto(dates):
        raise ValueError(f"{argument} takes dates here. estimate_vecm({argument}='auto') searches.")
    if dates is None:
        return ()
    listed = one_or_several(dates)
    if any(map(asks_for_auto, listed)):
        raise ValueError(
            f"{argument} is either 'auto', by itself, or dates. The search does not add to dates "
            "that are given."
        )
    rows = []
    for date, found in _found(listed, argument, index):
        if found.size > 1 and argument == "outliers":
            raise ValueError(f"outliers: {date!r} spans {found.size} rows. Name each row's date.")
        rows.append(int(found[0]))
    return events_at(rows, index)


def rows_of_dates(dates: Dates, argument: str, index: pd.Index) -> list[int]:
    """All the rows that fall on these dates, or in these periods."""
    listed = [] if dates is None else one_or_several(dates)
    return sorted({int(row) for _, found in _found(listed, argument, index) for row in found})


def _found(dates: list[object], argument: str, index: pd.Index) -> Iterator[tuple[object, Array]]:
    if not dates:
        return
    # The spellings of dates load only when some are given.
    from vecmx.dates.text.typed_dates import is_readable, rows_of_each
    from vecmx.dates.text.unread import how_to_write

    for date, found in rows_of_each(dates, index, argument):
        if not found.size:
            text = f"{argument}: {date!r} is no row of the sample, {span(index)}."
            if is_dated(index) and not is_readable(date):
                text += f" I cannot read it as a date. {how_to_write(str(date))}"
            raise ValueError(text)
        yield date, found
