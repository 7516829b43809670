"""Whether row labels are dates, and how to show them."""

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

YEARS = range(1600, 2201)


def is_dated(index: pd.Index | None) -> bool:
    """Whether the labels are dates, periods, years or codes like 200911, and not row numbers."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return True
    # Row numbers of a long file can look like years; an unnamed range is taken as row numbers.
    unnamed_range = isinstance(index, pd.RangeIndex) and index.name is None
    if index is None or unnamed_range or index.dtype.kind not in "iuf" or not len(index):
        return False
    return bool(index.min() >= YEARS[0] and index.max() <= YEARS[-1]) or date_code(index) > 0


def date_code(numbers: pd.Index) -> int:
    """The count of digits after the year in 20094, 200911, 2009.11 or 20091130; else 0."""
    values = numbers.to_numpy(dtype=float, na_value=np.nan)
    if not np.isfinite(values).all():
        return 0
    for digits, last in ((1, 4), (2, 53), (4, 1231)):
        codes = values * (10**digits if values[0] <= YEARS[-1] else 1)
        years, parts = np.divmod(codes.round(), 10**digits)
        is_code = (abs(codes - codes.round()) < 1e-6) & (parts >= 1) & (parts <= last)
        if digits == 4:
            is_code &= (parts > 100) & (parts % 100 >= 1) & (parts % 100 <= 31)
        if (is_code & (years >= YEARS[0]) & (years <= YEARS[-1])).all():
            return digits
    return 0


def label(date: object) -> str:
    """A row label as an error message should show it."""
    if isinstance(date, pd.Timestamp) and date == date.normalize():
        return date.strftime("%Y-%m-%d")
    return str(date)


def locate(index: pd.Index, row: int) -> str:
    """Name a row by its date, or else by its label."""
    return label(index[row]) if is_dated(index) else f"row {index[row]}"


def short_labels(index: pd.Index) -> list[str]:
    """Row labels as a table should show them: 1974Q1, 1974-01 or 1974 where that says it all."""
    if isinstance(index, pd.DatetimeIndex) and index.freq is not None:
        unit = index.freqstr.lstrip("B")[:1]
        if unit in ("Y", "Q", "M"):
            index = index.tz_localize(None).to_period(unit)
    return [label(date) for date in index]


def labels_of(dates: Iterable[Hashable], index: pd.Index) -> list[str]:
    """The short labels of some rows, which only the whole index has the frequency for."""
    return [short_labels(index[row : row + 1])[0] for row in index.get_indexer_for(list(dates))]


def span(index: pd.Index) -> str:
    """The first and last label, in words."""
    first, last = short_labels(index[:1])[0], short_labels(index[-1:])[0]
    return f"{first} to {last}" if is_dated(index) else f"rows {first} to {last}"
