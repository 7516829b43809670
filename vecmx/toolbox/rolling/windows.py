"""Which rows each window has, by count or by the calendar, and what is kept of its fit."""

from dataclasses import dataclass
from datetime import timedelta
from typing import TypeAlias

import numpy as np
import pandas as pd
from pandas.errors import PerformanceWarning
from pandas.tseries import offsets
from pandas.tseries.frequencies import to_offset

from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable, ignoring
from vecmx.data.sample import Sample
from vecmx.dates.labels import as_calendar, local_times, span

SIGNIFICANCE = 0.05  # of each window's trace test


@dataclass(frozen=True)
class Windows:
    """Window i has rows `starts[i]` to `stops[i]` - 1. It then serves until row `untils[i]` - 1."""

    starts: Array
    stops: Array
    untils: Array

    @classmethod
    def ending(cls, stops: Array, starts: Array) -> "Windows":
        """Those that stop at these rows. `starts[t]` is the start of one whose last row is t."""
        return cls(starts[stops - 1], stops, np.append(stops[1:], len(starts)))

    def __len__(self) -> int:
        return len(self.stops)

    def __getitem__(self, part: slice) -> "Windows":
        return Windows(self.starts[part], self.stops[part], self.untils[part])

    @property
    def served(self) -> slice:
        """The rows that these windows serve."""
        return slice(self.stops[0], self.untils[-1])

    @property
    def serving(self) -> Array:
        """The window that serves each of those rows."""
        return np.repeat(np.arange(len(self)), self.untils - self.stops)


@dataclass(frozen=True)
class Paths:
    """The figures of all windows, which stay NaN until a fit fills them in."""

    alpha: Array  # (windows, r, n)
    beta: Array  # (windows, r, n)
    half_life: Array  # (windows, r)
    trace_stat: Array  # (windows, null ranks)
    trace_pvalue: Array
    trace_crit: Array
    errors: Array  # (N, r), by the row that is served
    zscore: Array

    @classmethod
    def blank(cls, windows: int, rows: int, n: int, rank: int, null_ranks: int) -> "Paths":
        return cls(
            alpha=np.full((windows, rank, n), np.nan),
            beta=np.full((windows, rank, n), np.nan),
            half_life=np.full((windows, rank), np.nan),
            trace_stat=np.full((windows, null_ranks), np.nan),
            trace_pvalue=np.full((windows, null_ranks), np.nan),
            trace_crit=np.full((windows, null_ranks), np.nan),
            errors=np.full((rows, rank), np.nan),
            zscore=np.full((rows, rank), np.nan),
        )


Span: TypeAlias = str | timedelta | np.timedelta64 | offsets.BaseOffset
_MONTHS = {
    1: offsets.MonthEnd | offsets.MonthBegin | offsets.BMonthEnd | offsets.BMonthBegin,
    3: offsets.QuarterEnd | offsets.QuarterBegin | offsets.BQuarterEnd | offsets.BQuarterBegin,
    12: offsets.YearEnd | offsets.YearBegin | offsets.BYearEnd | offsets.BYearBegin,
}
_DAY = pd.Timedelta(days=1)


def starts_by_calendar(index: pd.Index, window: Span) -> Array:
    """For each row, the first that is later than its date less the window."""
    offset = _read(window, "window")
    dates = _dates(index, offset, "window")
    months = [count * offset.n for count, kinds in _MONTHS.items() if isinstance(offset, kinds)]
    if months:  # A length is not tied to the turn of a month, as pandas' offset is.
        bounds = dates - pd.DateOffset(months=months[0])
        bounds = bounds.where(~dates.is_month_end, bounds + offsets.MonthEnd(0))
    elif isinstance(offset, offsets.Week):
        bounds = dates - 7 * offset.n * _DAY
    else:
        with ignoring(PerformanceWarning):  # pandas counts business hours date by date.
            bounds = dates - offset
    if bounds[-1] < dates[0] - 1.5 * (dates[1] - dates[0]):
        raise NotApplicable(f"window={window!r} is longer than the fit's sample, {span(index)}.")
    # The hour that is repeated when the clocks go back must not move a start backward.
    return np.maximum.accumulate(dates.searchsorted(bounds, "right"))


def stops_by_calendar(sample: Sample, first: int, step: Span) -> Array:
    """The rows up to each of the step's dates, from `first` rows on.

    A date counts once the next row is due after it, so that later rows move no earlier window.
    """
    offset = _read(step, "step")
    _dates(sample.index, offset, "step")
    dates = _dates(sample.index.append(sample.calendar.coming(1)), offset, "step")
    start = dates[first - 1]
    wall_clock = start.tz_localize(None)
    midnight = start - (wall_clock - wall_clock.normalize())  # Some days have none of their own.
    if _is_elapsed_time(offset):  # Counting the marks spares listing them, which may be billions.
        marks_passed = -((midnight - dates) // pd.Timedelta(offset))
        stops = 1 + np.flatnonzero(np.diff(marks_passed))
    else:
        marks = pd.date_range(midnight, dates[-1], freq=offset)
        dates = pd.DatetimeIndex(np.maximum.accumulate(dates.to_numpy()))
        if isinstance(offset, offsets.BusinessHour):
            stops = dates.searchsorted(marks, "right")
        else:  # A day's mark is at its end.
            stops = dates.searchsorted(marks + _DAY)
    stops = np.unique(stops[(first <= stops) & (stops < len(dates))])
    if not stops.size:
        raise NotApplicable(
            f"step={step!r} has no date between the end of the first window and that of the "
            f"sample, {span(sample.index[first - 1 :])}. Use a shorter step or window."
        )
    return stops


def _read(given: Span, argument: str) -> offsets.BaseOffset:
    try:
        offset = to_offset(pd.Timedelta(given) if isinstance(given, np.timedelta64) else given)
    except ValueError:
        offset = None
    if offset is None or pd.Timestamp(0) + offset <= pd.Timestamp(0) or offset.n < 1:
        raise ValueError(
            f"{argument} must be a number of rows, or a positive span of time as pandas spells it, "
            f"such as '365D', 'W', 'ME' or '2YE'; got {given!r}."
        )
    is_duration = isinstance(given, timedelta | np.timedelta64)
    return offsets.Hour(24 * offset.n) if is_duration and type(offset) is offsets.Day else offset


def _is_elapsed_time(offset: offsets.BaseOffset) -> bool:
    """Hours and less pass whatever the clocks do. Days and more follow the wall clock."""
    return isinstance(offset, offsets.Tick) and not isinstance(offset, offsets.Day)


def _dates(index: pd.Index, offset: offsets.BaseOffset, argument: str) -> pd.DatetimeIndex:
    dates = as_calendar(index)
    if dates is None:
        raise NotApplicable(
            f"{argument} goes by the calendar, and the fit's rows have no dates. Give a number of "
            "rows, or fit data with a date index."
        )
    keeps_zone = isinstance(dates, pd.DatetimeIndex) and _is_elapsed_time(offset)
    return dates if keeps_zone else local_times(dates)
