"""Row labels as dates: numbers that stand for dates, how to show them, and their period."""

from collections.abc import Hashable, Iterable
from datetime import date, time
from typing import NamedTuple

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array

YEARS = range(1600, 2201)
_LARGEST_PART = {1: 4, 2: 53, 4: 1231}  # by digits: a quarter, a month or week, a month and day


class DateCode(NamedTuple):
    """A way to write a date as a year, followed by some digits for the part of that year."""

    digits: int
    has_point: bool  # as in 2009.11
    periods: int  # 4, 12 or 52 in a year; 0 if the digits are a month and a day

    @classmethod
    def of(cls, numbers: pd.Index) -> "DateCode | None":
        """The code that all the numbers follow, if there is one."""
        values = numbers.to_numpy(dtype=float, na_value=np.nan)
        if not np.isfinite(values).all():
            return None
        has_point = bool(values[0] <= YEARS[-1])
        for digits, largest in _LARGEST_PART.items():
            codes = values * 10**digits if has_point else values
            years, parts = np.divmod(codes.round(), 10**digits)
            is_code = abs(codes - codes.round()) < 1e-6
            is_code &= (years >= YEARS[0]) & (years <= YEARS[-1])
            is_code &= (parts >= 1) & (parts <= largest)
            if digits == 4:
                months, days = np.divmod(parts, 100)
                is_code &= (months >= 1) & (days >= 1) & (days <= 31)
            if is_code.all():
                return cls(digits, has_point, _periods_a_year(parts, digits))
        return None

    def split(self, numbers: pd.Index) -> tuple[Array, Array]:
        """The years, and the digits after them."""
        codes = numbers.to_numpy(dtype=float) * (10**self.digits if self.has_point else 1)
        return np.divmod(codes.round().astype(int), 10**self.digits)

    def join(self, years: Array, parts: Array) -> pd.Index:
        """The inverse of `split`."""
        codes = pd.Index(np.asarray(years, dtype=int) * 10**self.digits + np.asarray(parts))
        return codes / 10**self.digits if self.has_point else codes

    def dates(self, numbers: pd.Index) -> pd.DatetimeIndex:
        """The first day of each number's period. Weeks are numbered as in ISO 8601."""
        years, parts = self.split(numbers)
        if self.periods == 52:
            mondays = np.array([date.fromisocalendar(year, 1, 1) for year in years], "M8[D]")
            return pd.DatetimeIndex(mondays + (parts - 1).astype("m8[W]")).as_unit("us")
        months = (parts - 1) * (12 // self.periods) if self.periods else parts // 100 - 1
        days = np.zeros_like(parts) if self.periods else parts % 100 - 1
        firsts = (12 * (years - 1970) + months).astype("M8[M]").astype("M8[D]")
        return pd.DatetimeIndex(firsts + days.astype("m8[D]")).as_unit("us")


def coded_dates(numbers: pd.Index) -> pd.DatetimeIndex | None:
    """The dates that these numbers stand for, in a `DateCode` or as decimal years; else None."""
    if code := DateCode.of(numbers):
        return code.dates(numbers)
    return from_decimal_years(numbers.to_numpy(dtype=float))


def from_decimal_years(values: np.ndarray) -> pd.DatetimeIndex | None:
    """The months that numbers such as 1990.25 begin, or whose middle they are; else None."""
    for place_in_month in (0, 0.5):
        months = (values - 1970) * 12 - place_in_month
        if np.abs(months - months.round()).max() < 0.07:
            starts = months.round().astype(int).astype("datetime64[M]")
            return pd.DatetimeIndex(starts).as_unit("us")
    return None


def _periods_a_year(parts: Array, digits: int) -> int:
    if digits == 4:
        return 0
    if digits == 1 or (len(parts) > 4 and set(parts) == {1, 2, 3, 4}):
        return 4
    return 12 if parts.max() <= 12 else 52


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


def locate(index: pd.Index, row: int | np.integer) -> str:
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


_PER_YEAR = {"year": 1, "quarter": 4, "month": 12}
_DAYS = {
    "year": (360, 371),
    "quarter": (84, 98),
    "month": (28, 35),
    "week": (7, 7),
    "day": (1, 1),
    "hour": (1 / 24, 1 / 24),
    "minute": (1 / 1440, 1 / 1440),
    "second": (1 / 86400, 1 / 86400),
}
_ROWS_PER_YEAR = {4: "quarter", 12: "month", 52: "week", 53: "week"}


def time_unit(index: pd.Index) -> str:
    """The time from row to row, such as "quarter" or "trading day".

    "period" where sorted labels do not say.
    """
    if len(index) < 3 or not is_dated(index):
        return "period"
    dates = as_calendar(index)
    if dates is None:  # Decimal years that begin no months, such as 1990.1 and 1990.2.
        _, counts = np.unique(np.floor(index.to_numpy(dtype=float) + 1e-6), return_counts=True)
        rows = int(np.median(counts[1:-1])) if len(counts) > 2 else 0
        return _ROWS_PER_YEAR.get(rows, "period")
    times = local_times(dates)
    # pandas 2's own median changes the warning filters, which threads share.
    step = np.median(np.diff(times.to_numpy()) / np.timedelta64(1, "D"))
    for unit, (shortest, longest) in _DAYS.items():
        if 0.999 * shortest <= step <= 1.001 * longest:
            skips_weekends = unit == "day" and len(times) > 7 and times.day_of_week.nunique() < 7
            return "trading day" if skips_weekends else unit
    return "period"


def periods_per_year(index: pd.Index) -> int | None:
    """1, 4 or 12 for yearly, quarterly or monthly labels; else None."""
    return _PER_YEAR.get(time_unit(index))


def local_times(index: pd.Index) -> pd.DatetimeIndex:
    """The first moment of each time or period, as its own clock shows it."""
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index.tz_localize(None)


def calendar_days(index: pd.Index) -> Array:
    """The day of each time or period, on its own clock."""
    return local_times(index).to_numpy().astype("datetime64[D]")
