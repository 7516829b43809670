"""Whether row labels are dates, and how to show them."""

from collections.abc import Hashable, Iterable
from datetime import time

import numpy as np
import pandas as pd

from vecmx.dates.codes import YEARS, DateCode, coded_dates


def is_dated(index: pd.Index | None) -> bool:
    """Whether the labels are dates, periods, years or codes like 200911, and not row numbers."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return True
    if index is None or not len(index) or index.dtype.kind not in "iuf":
        return False
    # Row numbers of a long file can look like years; an unnamed range is taken as row numbers.
    if isinstance(index, pd.RangeIndex) and index.name is None:
        return False
    are_years = index.min() >= YEARS[0] and index.max() <= YEARS[-1]
    return bool(are_years) or DateCode.of(index) is not None


def as_calendar(index: pd.Index) -> pd.Index | None:
    """Dated labels as pandas' dates or periods; None if they are no dates."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return index
    return coded_dates(index) if is_dated(index) else None


def label(date: object) -> str:
    """A row label as an error message should show it."""
    if isinstance(date, pd.Timestamp) and date.time() == time():
        return date.strftime("%Y-%m-%d")
    return str(date)


def locate(index: pd.Index, row: int) -> str:
    """Name a row by its date, or else by its label."""
    return label(index[row]) if is_dated(index) else f"row {index[row]}"


def short_labels(index: pd.Index) -> list[str]:
    """Row labels as a table should show them: 1974Q1, 1974-01 or 1974 where that says it all."""
    return labels_at(range(len(index)), index)


def labels_at(rows: Iterable[int], index: pd.Index) -> list[str]:
    """The short labels of some rows. Typed as a date, each finds its own row and no other."""
    chosen = index.take(np.fromiter(rows, int))
    if isinstance(index, pd.DatetimeIndex):
        unit = "" if index.freq is None else index.freqstr.lstrip("B")[:1]
        if unit in ("Y", "Q", "M"):
            chosen = chosen.tz_localize(None).to_period(unit)
        elif not index.is_normalized:  # The day alone would stand for all its hours.
            return [str(moment) for moment in chosen]
    return [label(date) for date in chosen]


def labels_of(dates: Iterable[Hashable], index: pd.Index) -> list[str]:
    """The short labels of some dates, which only the whole index has the frequency for."""
    return labels_at(index.get_indexer_for(list(dates)), index)


def span(index: pd.Index, ends: Iterable[int] = (0, -1)) -> str:
    """The first and last label, or those of two other rows, in words."""
    first, last = labels_at(ends, index)
    return f"{first} to {last}" if is_dated(index) else f"rows {first} to {last}"


def is_rising(index: pd.Index) -> bool:
    """Whether these are times, none missing and each later than the last. It is a quick test."""
    if not isinstance(index, pd.DatetimeIndex) or index.empty:
        return False
    ticks = index.asi8
    return bool(ticks[0] != pd.NaT.value and (ticks[1:] > ticks[:-1]).all())
