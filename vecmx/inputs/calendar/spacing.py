"""The spacing of a sample's dates: frequency, gaps, and the dates that come next."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from vecmx.inputs.arguments import Array
from vecmx.inputs.calendar.labels import date_code, is_dated, label

LONGEST_HOLIDAY = 7  # trading days; a longer closure is reported as a gap
_DAY = pd.Timedelta(days=1)


class _Grid(NamedTuple):
    steps: Array  # the distance between neighbouring rows, in periods
    after: Callable[[int, int], pd.Index]  # from a row and a count to the labels that follow it
    is_closure: Array | bool = False  # for each step: a holiday or a night, and so no gap
    unit: str = ""  # "day" or "intraday", if the period is as short


def with_frequency(index: pd.Index) -> pd.Index:
    """Attach the frequency to sorted dates, if they have one."""
    if isinstance(index, pd.DatetimeIndex) and index.freq is None and len(index) > 2:
        # pandas takes any eight hours a day for business hours, which it opens at nine.
        inferred = pd.DatetimeIndex(index, freq="infer")
        return index if inferred.freqstr == "bh" else inferred
    return index


def coverage(index: pd.DatetimeIndex) -> float:
    """The share of the periods between the first and the last date that have a row."""
    steps = _grid(index.unique().sort_values()).steps
    return float(len(steps) / np.maximum(steps, 1).sum())


def is_daily(index: pd.Index) -> bool:
    """Whether sorted labels are mostly a day apart."""
    if isinstance(index, pd.DatetimeIndex):
        index = pd.DatetimeIndex(index, freq=None)
    return len(index) > 2 and is_dated(index) and _grid(index).unit == "day"


def describe_gaps(index: pd.Index) -> list[str]:
    """Say where sorted dates skip a period, or a night."""
    if len(index) < 3 or not is_dated(index):
        return []
    grid, notes = _grid(index), []
    if (gaps := np.flatnonzero((grid.steps > 1) & np.logical_not(grid.is_closure))).size:
        notes += [
            f"The dates have {gaps.size} gap{'s' * (gaps.size > 1)}: "
            f"{label(grid.after(gaps[0], 1)[0])} is missing between {label(index[gaps[0]])} and "
            f"{label(index[gaps[0] + 1])}. The rows are treated as consecutive, which shifts lags "
            "and seasons; fill in the missing periods if you can."
        ]
    if grid.unit == "intraday" and (nights := np.flatnonzero(grid.is_closure)).size:
        notes += [
            f"The intraday data have {nights.size} overnight or other regular "
            f"gap{'s' * (nights.size > 1)}, the first after {index[nights[0]]}. The lags cross "
            "them as if no time had passed; to avoid that, fit each session alone."
        ]
    return notes


def continue_index(index: pd.Index, steps: int) -> pd.Index:
    """The labels of the `steps` rows after the sample."""
    numbered = pd.api.types.is_integer_dtype(index) and index.is_monotonic_increasing
    if is_dated(index) or (numbered and index.is_unique):
        return _grid(index).after(-1, steps).rename(index.name)
    return pd.RangeIndex(len(index), len(index) + steps)


def _grid(index: pd.Index) -> _Grid:
    if isinstance(index, pd.PeriodIndex):
        if index.dtype == "period[D]" or (index[-1].end_time - index[-1].start_time) < _DAY / 2:
            return _relabel(_grid(index.to_timestamp()), lambda at: at.to_period(index.freq))
        return _relabel(
            _even(index.asi8), lambda at: type(index).from_ordinals(at, freq=index.freq)
        )
    if not isinstance(index, pd.DatetimeIndex):
        return _coded(index, digits) if (digits := date_code(index)) else _even(index.to_numpy())
    if index.freq is not None:
        return _Grid(np.ones(len(index) - 1), lambda row, n: _after(index[row], n, index.freq))

    clock = index.tz_localize(None)
    days = clock.normalize()
    if days.has_duplicates:
        return _intraday(index)
    grid = _monthly(days) if np.diff(days.month + 12 * days.year).all() else _daily(days)
    return _relabel(grid, lambda at: _zoned(at + _mode(clock - days), index))


def _even(ticks: Array) -> _Grid:
    period = _mode(np.diff(ticks)) if len(ticks) > 1 else 1
    steps = np.round(np.diff(ticks) / period)
    return _Grid(steps, lambda row, n: pd.Index(ticks[row] + period * np.arange(1, n + 1)))


def _coded(index: pd.Index, digits: int) -> _Grid:
    """Numbers such as 200911 go on in their own spelling, as the calendar does."""
    scale = 10**digits if index[0] < 10**4 else 1
    codes = np.round(index.to_numpy(dtype=float) * scale).astype(int)
    if digits == 4:
        months = pd.to_datetime((codes // 100).astype(str), format="%Y%m")
        grid = _relabel(
            _grid(months + (codes % 100 - 1) * _DAY), lambda at: at.strftime("%Y%m%d").astype(int)
        )
    else:
        years, parts = np.divmod(codes, 10**digits)
        are_quarters = digits == 1 or (set(parts) == {1, 2, 3, 4} and len(parts) > 4)
        count = 4 if are_quarters else 12 if parts.max() <= 12 else 52
        grid = _even(years * count + np.minimum(parts, count) - 1)
        grid = _relabel(grid, lambda at: at // count * 10**digits + at % count + 1)
    return grid if scale == 1 else _relabel(grid, lambda at: at / scale)


def _monthly(days: pd.DatetimeIndex) -> _Grid:
    """Keep to the place in the month that most dates have, whatever holiday moved the last."""
    offsets, weekday = pd.offsets, _mode(days.day_of_week)
    places = (
        *(offsets.MonthEnd(), offsets.MonthBegin(), offsets.BMonthEnd(), offsets.BMonthBegin()),
        offsets.LastWeekOfMonth(weekday=weekday),
        *(offsets.WeekOfMonth(week=week, weekday=weekday) for week in range(4)),
        pd.DateOffset(months=1, day=_mode(days.day)),
    )

    def placed(months: pd.Index, place: pd.DateOffset) -> pd.DatetimeIndex:
        eves = pd.DatetimeIndex(np.asarray(months).astype("datetime64[M]")) - _DAY
        return pd.DatetimeIndex([eve + place for eve in eves])

    def usual() -> pd.DateOffset:
        return max(places, key=lambda place: (placed(days[-60:], place) == days[-60:]).sum())

    months = days.to_numpy().astype("datetime64[M]").astype(int)
    return _relabel(_even(months), lambda at: placed(at, usual()))


def _daily(days: pd.DatetimeIndex) -> _Grid:
    dates = days.to_numpy().astype("datetime64[D]")
    if (period := _mode(np.diff(dates).astype(int))) > 1:
        if period % 7 == 0:  # A holiday moves one week's day, and not those after it.
            dates = dates + (_mode(days.day_of_week) - days.day_of_week.to_numpy() + 3) % 7 - 3
        steps = np.round(np.diff(days) / (period * _DAY))
        return _Grid(steps, lambda row, n: _after(dates[row], n, f"{period}D"))
    is_open = open_days(days)
    steps = np.busday_count(dates[:-1], dates[1:], weekmask=is_open)
    is_holiday = (steps <= 1 + LONGEST_HOLIDAY) & (not all(is_open))

    def after(row: int, n: int) -> pd.Index:
        return pd.Index(np.busday_offset(dates[row], 1 + np.arange(n), "backward", is_open))

    return _Grid(steps, after, is_holiday, "day")


def _intraday(index: pd.DatetimeIndex) -> _Grid:
    period, clock = _mode(index[1:] - index[:-1]), index.tz_localize(None)
    steps, days = np.round((index[1:] - index[:-1]) / period).to_numpy(), clock.normalize()
    times, jumps = clock - days, steps > 1
    pauses = times[:-1][jumps].value_counts()  # Lunch recurs on most days; a lost bar does not.
    is_usual = times[:-1].isin(pauses.index[pauses > max(1, days.nunique() / 2)])
    is_closure = jumps & (is_usual | (days[1:] != days[:-1]))

    def after(row: int, n: int) -> pd.Index:
        recent = (days > days[row] - 28 * _DAY) & (days < days[row] + 28 * _DAY)
        counts = times[recent].value_counts()
        if not is_closure.any() or counts.max() < 2 or counts.median() < counts.max() / 2:
            return _after(index[row], n, period)
        session = counts.index[counts >= counts.max() / 2].sort_values()
        week = np.add.outer(np.flatnonzero(open_days(days)) * _DAY.to_numpy(), session.to_numpy())
        if days[recent].nunique() > 14:  # Some markets open on Sunday night, or close early.
            week = week[np.isin(week, times[recent] + days[recent].day_of_week * _DAY)]
        monday = days[row] - days[row].day_of_week * _DAY
        mondays = pd.date_range(monday, periods=n // week.size + 3, freq="7D").to_numpy()
        coming = pd.DatetimeIndex(np.add.outer(mondays, week).ravel())
        return _zoned(coming[coming > clock[row]], index).unique()[:n]

    return _Grid(steps, after, is_closure, "intraday")


def open_days(days: pd.DatetimeIndex) -> list[bool]:
    """For Monday to Sunday, whether it usually has rows."""
    counts = np.bincount(days.unique().day_of_week, minlength=7)
    is_unseen = (days[-1] - days[0]).days < 13  # too short to tell a holiday from a weekend
    return ((counts > counts.max() / 4) | (is_unseen & (np.arange(7) < 5))).tolist()


def _relabel(grid: _Grid, convert: Callable[[pd.Index], pd.Index]) -> _Grid:
    return grid._replace(after=lambda row, n: convert(grid.after(row, n)))


def _after(date: object, count: int, period: object) -> pd.DatetimeIndex:
    return pd.date_range(date, periods=count + 1, freq=period)[1:]


def _zoned(clock: pd.DatetimeIndex, like: pd.DatetimeIndex) -> pd.DatetimeIndex:
    is_summer = np.ones(len(clock), dtype=bool)
    return clock.tz_localize(like.tz, is_summer, "shift_forward").as_unit(like.unit)


def _mode(values: Array | pd.Index) -> "int | pd.Timedelta":
    return pd.Series(values).mode().iloc[0]
