"""The spacing of a sample's dates: frequency, gaps, and the dates that come next."""

from collections.abc import Callable, Sequence
from datetime import tzinfo
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array
from vecmx.base.messages import typed
from vecmx.base.notes import NotApplicable
from vecmx.dates.labels import DateCode, from_decimal_years, is_dated, label

LONGEST_HOLIDAY = 7  # trading days; a longer closure is reported as a gap
_SPARSEST = 20  # periods for each row
_MOST_OUTAGES = 5
_MOST_LOST_BARS = 0.02  # as a share of the rows
_DAY = pd.Timedelta(days=1)
SHORTEST_NIGHT = pd.Timedelta(hours=4)


class _Grid(NamedTuple):
    steps: Array  # the distance between neighbouring rows, in periods
    after: Callable[[int, int], pd.Index]  # from a row and a count to the labels that follow it
    is_closure: Array | bool = False  # for each step: a holiday or a night, and so no gap
    unit: str = ""  # "day" or "intraday", if the period is as short
    bar: pd.Timedelta | None = None  # the period of intraday data

    @property
    def gaps(self) -> Array:
        """The rows after which a period is absent."""
        return np.flatnonzero((self.steps > 1) & np.logical_not(self.is_closure))


def with_frequency(index: pd.Index) -> pd.Index:
    """Attach the frequency to sorted dates, if they have one."""
    if isinstance(index, pd.DatetimeIndex) and index.freq is None and len(index) > 2:
        if _has_holidays(index):  # pandas would take long to find no frequency.
            return index
        # pandas takes any eight hours a day for business hours, which it opens at nine.
        inferred = pd.DatetimeIndex(index, freq="infer")
        return index if inferred.freqstr == "bh" else inferred
    return index


def _has_holidays(index: pd.DatetimeIndex) -> bool:
    """Whether days that mostly follow each other also skip one, or more than a weekend."""
    times = index.asi8
    day = np.timedelta64(1, "D") / np.timedelta64(1, index.unit)
    steps = (times[1:] - times[:-1]) / day
    return bool(steps.min() == 1 and ((steps == 2) | (steps > 3.5)).any())


def coverage(index: pd.DatetimeIndex) -> float:
    """The share of the periods between the first and the last date that have a row."""
    steps = _grid(index.unique().sort_values()).steps
    return float(len(steps) / np.maximum(steps, 1).sum())


def is_daily(index: pd.Index) -> bool:
    """Whether sorted labels are mostly a day apart."""
    if isinstance(index, pd.DatetimeIndex):
        index = pd.DatetimeIndex(index, freq=None)
    return len(index) > 2 and is_dated(index) and _grid(index).unit == "day"


def describe_gaps(index: pd.Index, session_starts: Sequence[int] = ()) -> list[str]:
    """Say where sorted dates skip a period, or a night, other than between two sessions."""
    if len(index) < 3 or not is_dated(index):
        return []
    grid = _within_sessions(_grid(index), session_starts)
    notes = []
    gaps = grid.gaps
    if gaps.size:
        noun = "gap" if gaps.size == 1 else "gaps"
        row = gaps[0]
        notes.append(
            f"The dates have {gaps.size} {noun}: {label(_absent(grid, index, row)[0])} is missing "
            f"between {label(index[row])} and {label(index[row + 1])}. The rows are treated as "
            "consecutive, which shifts lags and seasons; to take the missing periods for holes, "
            f"use {typed(missing='skip')}."
        )
    nights = np.flatnonzero(grid.is_closure)
    if grid.unit == "intraday" and nights.size:
        noun = "gap" if nights.size == 1 else "gaps"
        kind = "regular" if session_starts else "overnight or other regular"
        notes.append(
            f"The intraday data have {nights.size} {kind} {noun}, the first after "
            f"{index[nights[0]]}. The lags cross them as if no time had passed; to avoid that, "
            f"give each stretch of trading its own label in {typed(sessions=...)}."
        )
    return notes


def openings(index: pd.DatetimeIndex) -> Array:
    """The rows of sorted intraday times that follow a night, a weekend or a daily pause."""
    return 1 + np.flatnonzero(_intraday(index).is_closure)


def has_quiet_spells(index: pd.Index, session_starts: Sequence[int] = ()) -> bool:
    """Whether so many intraday bars are absent that they exist only where there was a trade."""
    if len(index) < 3 or not is_dated(index):
        return False
    grid = _within_sessions(_grid(index), session_starts)
    absent = grid.steps[grid.gaps] - 1
    are_many = len(absent) > _MOST_OUTAGES and absent.sum() > _MOST_LOST_BARS * len(index)
    return grid.unit == "intraday" and bool(are_many)


def with_absent_periods(
    index: pd.Index, session_starts: Sequence[int] = ()
) -> tuple[pd.Index, Array] | None:
    """Sorted dates with their gaps filled, and the place of each among them; None without gaps."""
    if len(index) < 3 or not is_dated(index):
        return None
    grid = _within_sessions(_grid(index), session_starts)
    gaps = grid.gaps
    if not gaps.size:
        return None
    steps = np.ones(len(index), dtype=int)
    steps[gaps + 1] = grid.steps[gaps]
    places = steps.cumsum() - 1
    if places[-1] > _SPARSEST * len(index):
        raise NotApplicable(
            f"These {len(index):,} dates span {places[-1] + 1:,} periods, so they are no regular "
            "calendar with a few holes. Resample the data, or keep one stretch of them. To take "
            "the rows as consecutive, drop the dates."
        )
    absent = [_absent(grid, index, row, steps[row + 1] - 1) for row in gaps]
    return with_frequency(index.append(absent).sort_values().rename(index.name)), places


def _within_sessions(grid: _Grid, session_starts: Sequence[int]) -> _Grid:
    """The time between two sessions is neither a gap nor a closure that a lag would cross."""
    if not session_starts:
        return grid
    is_within = np.ones(len(grid.steps), dtype=bool)
    is_within[np.array(session_starts) - 1] = False
    return grid._replace(steps=grid.steps * is_within, is_closure=grid.is_closure & is_within)


def _absent(grid: _Grid, index: pd.Index, row: int, count: int = 1) -> pd.Index:
    """The first labels that a gap after this row lacks."""
    if grid.bar is None:
        return grid.after(row, count)
    return index[[row] * count] + grid.bar * pd.Index(range(1, count + 1))


def is_clock_change(repeated: pd.Index, dates: pd.Index) -> bool:
    """Whether the repeats among some times are just the hour in which the clocks go back."""
    if not isinstance(dates, pd.DatetimeIndex) or dates.tz is not None or dates.is_normalized:
        return False
    is_at_night = repeated.hour.isin([23, 0, 1, 2, 3])
    is_at_a_weekend = repeated.day_of_week >= 5
    is_in_autumn = repeated.month.isin([2, 3, 4, 9, 10, 11])  # of either hemisphere
    is_one_hour_a_year = repeated.floor("h").nunique() == repeated.year.nunique()
    return bool((is_at_night & is_at_a_weekend & is_in_autumn).all() and is_one_hour_a_year)


def continue_index(index: pd.Index, steps: int) -> pd.Index:
    """The labels of the `steps` rows after the sample."""
    numbered = pd.api.types.is_integer_dtype(index) and index.is_monotonic_increasing
    if is_dated(index) or (numbered and index.is_unique):
        return _grid(index).after(-1, steps).rename(index.name)
    return pd.RangeIndex(len(index), len(index) + steps)


def _grid(index: pd.Index) -> _Grid:
    if isinstance(index, pd.PeriodIndex):
        return _periods(index)
    if not isinstance(index, pd.DatetimeIndex):
        code = DateCode.of(index)
        if code:
            return _coded(index, code)
        is_decimal = index.dtype.kind == "f" and len(index) > 1 and (index % 1 != 0).any()
        return _decimal_years(index.to_numpy(float)) if is_decimal else _even(index.to_numpy())
    if index.freq is not None:
        return _Grid(np.ones(len(index) - 1), lambda row, n: _after(index[row], n, index.freq))

    clock = index.values if index.tz is None else index.tz_localize(None).values
    days = clock.astype("datetime64[D]")
    steps = (days[1:] - days[:-1]).astype(int)
    if not steps.all():
        return _intraday(index)
    is_long_enough = abs(steps.sum()) > 27 * (len(days) - 2)  # This spares a slow conversion.
    months_differ = is_long_enough and np.diff(days.astype("datetime64[M]").astype(int)).all()
    grid = _monthly(pd.DatetimeIndex(days)) if months_differ else _daily(days, steps)
    return _relabel(grid, lambda dates: _zoned(dates + _mode(clock - days), index))


def _periods(index: pd.PeriodIndex) -> _Grid:
    """Days and hours may skip weekends and nights, as dates do. Longer periods just count."""
    length = index[-1].end_time - index[-1].start_time
    if index.dtype == "period[D]" or length < _DAY / 2:
        return _relabel(_grid(index.to_timestamp()), lambda dates: dates.to_period(index.freq))
    return _relabel(
        _even(index.asi8), lambda ordinals: pd.PeriodIndex.from_ordinals(ordinals, freq=index.freq)
    )


def _even(ticks: Array) -> _Grid:
    period = _mode(np.diff(ticks)) if len(ticks) > 1 else 1
    steps = np.round(np.diff(ticks) / period)
    return _Grid(steps, lambda row, n: pd.Index(ticks[row] + period * np.arange(1, n + 1)))


def _decimal_years(years: Array) -> _Grid:
    """Years such as 1990.083 go on by the calendar, and are rounded as the sample's are."""
    if from_decimal_years(years) is None:
        ticks = np.append(0, _even(years).steps.cumsum())
        length, origin = np.polyfit(ticks, years, 1)
    else:
        ticks = np.round(12 * (years - years[0]))
        length, origin = 1 / 12, np.round(24 * years[0]) / 24  # a month's start, or its middle
    decimals = next((count for count in range(1, 9) if (years.round(count) == years).all()), 12)
    return _relabel(
        _even(ticks), lambda coming: pd.Index(np.round(origin + length * coming, decimals))
    )


def _coded(index: pd.Index, code: DateCode) -> _Grid:
    """Numbers such as 200911 go on in their own spelling, as the calendar does."""
    count = code.periods
    if not count:
        days = _grid(code.dates(index))
        return _relabel(days, lambda dates: code.join(dates.year, 100 * dates.month + dates.day))
    years, parts = code.split(index)
    grid = _even(years * count + np.minimum(parts, count) - 1)
    return _relabel(grid, lambda ticks: code.join(ticks // count, ticks % count + 1))


def _monthly(days: pd.DatetimeIndex) -> _Grid:
    """Keep to the place in the month that most dates have, whatever holiday moved the last."""
    weekday = _mode(days.day_of_week)
    places = [
        pd.offsets.MonthEnd(),
        pd.offsets.MonthBegin(),
        pd.offsets.BMonthEnd(),
        pd.offsets.BMonthBegin(),
        pd.offsets.LastWeekOfMonth(weekday=weekday),
        *(pd.offsets.WeekOfMonth(week=week, weekday=weekday) for week in range(4)),
        pd.DateOffset(months=1, day=_mode(days.day)),
    ]
    recent = days[-60:]

    def placed(months: pd.Index, place: pd.DateOffset) -> pd.DatetimeIndex:
        eves = pd.DatetimeIndex(np.asarray(months).astype("datetime64[M]")) - _DAY
        return pd.DatetimeIndex([eve + place for eve in eves])

    def usual_place() -> pd.DateOffset:
        return max(places, key=lambda place: (placed(recent, place) == recent).sum())

    months = days.to_numpy().astype("datetime64[M]").astype(int)
    return _relabel(_even(months), lambda coming: placed(coming, usual_place()))


def _daily(dates: Array, distances: Array) -> _Grid:
    period = _mode(distances)
    if period > 1:
        if period % 7 == 0:  # A holiday moves one week's day, and not those after it.
            to_usual_day = (_mode(_weekdays(dates)) - _weekdays(dates) + 3) % 7 - 3
            dates = dates + to_usual_day.astype("m8[D]")
        steps = np.round(distances / period)
        return _Grid(steps, lambda row, n: _after(dates[row], n, f"{period}D"))
    is_open = open_days(dates)
    steps = np.busday_count(dates[:-1], dates[1:], weekmask=is_open)
    is_holiday = (steps <= 1 + LONGEST_HOLIDAY) & (not all(is_open))

    def after(row: int, n: int) -> pd.Index:
        return pd.Index(np.busday_offset(dates[row], 1 + np.arange(n), "backward", is_open))

    return _Grid(steps, after, is_holiday, "day")


def _intraday(index: pd.DatetimeIndex) -> _Grid:
    distances = index[1:] - index[:-1]
    period = _bar_length(distances)
    steps = np.round(distances / period).to_numpy()
    clock = index.tz_localize(None)
    days = clock.normalize()
    times = clock - days
    jumps = steps > 1
    pauses = times[:-1][jumps].value_counts()  # Lunch recurs on most days; a lost bar does not.
    is_usual = times[:-1].isin(pauses.index[pauses > max(1, days.nunique() / 2)])
    is_new_day = days[1:] != days[:-1]
    is_overnight = is_new_day & (distances >= SHORTEST_NIGHT)
    if 2 * is_overnight.sum() < is_new_day.sum():  # This market is open at night.
        is_overnight = distances >= _DAY
    is_closure = jumps & (is_usual | is_overnight)
    # Where bars exist only if there was a trade, a closure must stand out from the quiet spells.
    quiet_spell = np.quantile(steps[~is_closure], 0.95) if not is_closure.all() else 1
    if quiet_spell > 1:
        is_closure &= steps > 3 * quiet_spell

    def after(row: int, n: int) -> pd.Index:
        recent = (days > days[row] - 28 * _DAY) & (days < days[row] + 28 * _DAY)
        counts = times[recent].value_counts()
        has_sessions = counts.max() >= 2 and counts.median() >= counts.max() / 2
        if not (is_closure.any() and has_sessions):
            return _after(index[row], n, period)
        session = counts.index[counts >= counts.max() / 2].sort_values()
        weekdays = (
            np.flatnonzero(open_days(np.unique(days.values.astype("datetime64[D]"))))
            * _DAY.to_numpy()
        )
        week = np.add.outer(weekdays, session.to_numpy())  # each bar's time since Monday began
        if days[recent].nunique() > 14:  # Some markets open on Sunday night, or close early.
            seen = times[recent] + days[recent].day_of_week * _DAY
            week = week[np.isin(week, seen)]
        monday = days[row] - days[row].day_of_week * _DAY
        mondays = pd.date_range(monday, periods=n // week.size + 3, freq="7D").to_numpy()
        coming = pd.DatetimeIndex(np.add.outer(mondays, week).ravel())
        return _zoned(coming[coming > clock[row]], index).unique()[:n]

    return _Grid(steps, after, is_closure, "intraday", period)


def _bar_length(distances: pd.TimedeltaIndex) -> pd.Timedelta:
    """The commonest distance, or a common shorter one of which all the others are multiples."""
    shortest = distances.min()
    divides_all = (distances % shortest == pd.Timedelta(0)).all()
    is_common = (distances == shortest).mean() >= 0.05
    return shortest if divides_all and is_common else _mode(distances)


def open_days(days: Array) -> list[bool]:
    """For Monday to Sunday, whether it usually has rows. The days are distinct and sorted."""
    counts = np.bincount(_weekdays(days), minlength=7)
    is_open = counts > counts.max() / 4
    if days[-1] - days[0] < np.timedelta64(13, "D"):  # too short to tell a holiday from a weekend
        is_open[:5] = True
    return is_open.tolist()


def _weekdays(days: Array) -> Array:
    return (days.astype(int) + 3) % 7  # Day 0 was a Thursday.


def _relabel(grid: _Grid, convert: Callable[[pd.Index], pd.Index]) -> _Grid:
    return grid._replace(after=lambda row, n: convert(grid.after(row, n)))


def _after(date: object, count: int, period: object) -> pd.DatetimeIndex:
    return pd.date_range(date, periods=count + 1, freq=period)[1:]


def in_zone(clock: pd.DatetimeIndex, zone: tzinfo | None) -> pd.DatetimeIndex:
    """Wall-clock times in a zone. Of an hour that is repeated, they are the first."""
    is_summer = np.ones(len(clock), dtype=bool)
    return clock.tz_localize(zone, ambiguous=is_summer, nonexistent="shift_forward")


def _zoned(clock: pd.DatetimeIndex, like: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return in_zone(clock, like.tz).as_unit(like.unit)


def _mode(values: Array | pd.Index) -> Any:
    """The commonest value, and of several the least."""
    distinct, counts = np.unique(np.asarray(values), return_counts=True)
    mode = distinct[counts.argmax()]
    return pd.Timedelta(mode) if distinct.dtype.kind == "m" else mode.item()
