"""One date that a user typed, read as a file's cell is, and found among a sample's rows.

In a file the rest of the column settles what one cell leaves open. Here the sample does.
"""

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from datetime import date, time
from typing import NamedTuple

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array
from vecmx.base.messages import meaning
from vecmx.dates.labels import YEARS, as_calendar, from_decimal_years, label, local_times
from vecmx.dates.lookup import months_a_row, places
from vecmx.dates.text.columns import from_unix_times
from vecmx.dates.text.languages import in_english
from vecmx.dates.text.spelling import (
    CLOCK,
    DAILY,
    MONTH_NAMES,
    MONTHLY,
    QUARTERLY,
    YEARLY,
    fineness,
    in_plain_characters,
    is_fiscal_year,
    readings_of,
)

_YEAR_AND_NUMBER = re.compile(r"(\d{4})([-:./ ])(\d\d?)")
_DECIMAL_YEAR = re.compile(r"\d{4}\.\d+")
_QUARTER_CODE = re.compile(r"(\d{4})([1-4])")
_SHORT_ISO_TIME = re.compile(r"\d{4}-?\d\d-?\d\d[T ]\d+")  # 20200312T1500, 2020-03-12 15
_NAMES_MONTHS = re.compile(rf"{MONTH_NAMES.pattern}|[月월]", re.IGNORECASE)
_LENGTHS = {
    YEARLY: pd.DateOffset(years=1),
    QUARTERLY: pd.DateOffset(months=3),
    MONTHLY: pd.DateOffset(months=1),
    DAILY: pd.DateOffset(days=1),
}
_INSTANT = pd.Timedelta(microseconds=1)


class _Span(NamedTuple):
    """The time that one reading of a date covers."""

    first: pd.Timestamp
    last: pd.Timestamp
    name: str  # in a spelling that has no other reading


def rows_at(typed: object, index: pd.Index, dayfirst: bool | None = None) -> Array:
    """The rows within a date or, in coarser data, the row whose period holds it.

    A row's own label always finds it. A date that could mean either of two rows is refused.
    """
    if not isinstance(index, pd.DatetimeIndex):
        is_label = index.map(str) == str(typed).strip()
        if is_label.any():
            return np.flatnonzero(is_label)
    calendar = as_calendar(index)
    if calendar is None:
        return np.empty(0, dtype=int)
    spans = _spans(typed, calendar, dayfirst)
    if not spans:
        return np.empty(0, dtype=int)
    if len(spans) == 1:
        return _rows_within(spans[0], calendar)
    return _settle(typed, spans[0], spans[1], calendar)


def rows_of_each(
    dates: Collection[object], index: pd.Index, argument: str
) -> Iterator[tuple[object, Array]]:
    """Each date of an argument with its `rows_at`. One may settle the order of day and month."""
    dayfirst = order_among(dates)
    for typed in dates:
        try:
            yield typed, rows_at(typed, index, dayfirst)
        except ValueError as doubt:
            raise ValueError(f"{argument}: {doubt}") from None


def rows_around(typed: object, index: pd.Index, dayfirst: bool | None = None) -> range | None:
    """`rows_at` as a range. For a date without rows, it is empty and stands where they would.

    None means that this is neither a label nor a date that the index can place.
    """
    rows = rows_at(typed, index, dayfirst)
    if rows.size:
        return range(rows[0], rows[-1] + 1)
    calendar = as_calendar(index)
    if calendar is None:
        return None
    spans = _spans(typed, calendar, dayfirst)
    starts = {
        int((local_times(calendar) < _on_clock(span.first, calendar)).sum()) for span in spans
    }
    if len(starts) > 1:
        raise ValueError(f"{typed!r} is ambiguous. Write {spans[0].name} or {spans[1].name}.")
    return range(min(starts), min(starts)) if starts else None


def is_readable(typed: object) -> bool:
    """Whether this is a date in a known spelling."""
    return bool(_spans(typed, pd.DatetimeIndex([]), None))


def order_among(dates: Iterable[object]) -> bool | None:
    """Whether the day comes first, if a date such as 25/03/1990 shows it and none disagrees."""
    orders = set()
    for typed in dates:
        day = CLOCK.sub("", str(typed).strip())
        day_first, month_first = readings_of(day, True), readings_of(day, False)
        if bool(day_first) != bool(month_first):
            orders.add(bool(day_first))
    return orders.pop() if len(orders) == 1 else None


def with_year_first(text: str, dayfirst: bool) -> str:
    """Rewrite a date such as 01.10.1984, whose order is known. Other dates stay as they are."""
    day = CLOCK.sub("", text)
    if readings_of(day, True) == readings_of(day, False):
        return text
    readings = readings_of(day, dayfirst)
    if not readings:
        order = "day" if dayfirst else "month"
        raise ValueError(f"{text!r} is not a date with the {order} first.")
    return label(readings[0]) + text.removeprefix(day)


def _spans(typed: object, calendar: pd.Index, dayfirst: bool | None) -> list[_Span]:
    """Every reading of a date: none, one or two."""
    if typed is pd.NaT:
        return []
    if isinstance(typed, pd.Period):
        return [_Span(typed.start_time, typed.end_time, str(typed))]
    if isinstance(typed, date | np.datetime64):
        moment = pd.Timestamp(typed)
        return [] if moment is pd.NaT else [_Span(moment, moment, str(moment))]
    text = in_plain_characters(str(typed)).strip()
    spans = _numeric_spans(text, calendar) or _written_spans(text, dayfirst)
    if not spans and (english := in_english([text])):
        return _written_spans(english[0], dayfirst)
    return spans


def _numeric_spans(text: str, calendar: pd.Index) -> list[_Span]:
    """Forms such as 1983.25 and 1983:2, which in a file take their meaning from the column."""
    if text.isdecimal() and len(text) > 8:
        times = from_unix_times(np.array([int(text[:19])]))
        return [] if times is None else [_Span(times[0], times[0], str(times[0]))]
    text = re.sub(r"^(\d{4}),(?=\d+$)", r"\1.", text)
    if not text[:4].isdecimal() or int(text[:4]) not in YEARS:
        return []
    if code := _QUARTER_CODE.fullmatch(text):
        return [_quarter(int(code[1]), int(code[2]))]
    parts = _YEAR_AND_NUMBER.fullmatch(text)
    is_month_code = parts is not None and len(parts[3]) == 2 and 1 <= int(parts[3]) <= 12
    if _DECIMAL_YEAR.fullmatch(text) and not is_month_code:
        months = from_decimal_years(np.array([float(text)]))
        if months is not None:
            return [_span(months[0], MONTHLY)]
    if parts is None:
        return []
    return _numbered_spans(int(parts[1]), parts[2], parts[3], months_a_row(calendar))


def _numbered_spans(year: int, mark: str, digits: str, months: int) -> list[_Span]:
    """A year and a number, which may count its halves, quarters, months or weeks."""
    number = int(digits)
    may_be_a_week = months == 0 and mark != "."
    if number > 12 and may_be_a_week and not is_fiscal_year(f"{year}{mark}{digits}"):
        return _written_spans(f"{year}W{digits}", None)
    if not 1 <= number <= 12:
        return []
    month = _span(pd.Timestamp(year, number, 1), MONTHLY)
    if len(digits) == 2 and mark != ":":
        return [month]
    if months == 6 and number <= 2:
        first = pd.Timestamp(year, 6 * number - 5, 1)
        return [_Span(first, first + pd.DateOffset(months=6) - _INSTANT, label(first))]
    if months == 1:
        has_lost_a_zero = mark == "." and number == 1  # As a number, 1983.10 is 1983.1.
        return [month, _span(pd.Timestamp(year, 10, 1), MONTHLY)] if has_lost_a_zero else [month]
    if number > 4:
        if mark == ".":  # 1983.8 may as well be a rounded decimal year.
            return [month, _span(pd.Timestamp(year, 12 * number // 10 + 1, 1), MONTHLY)]
        return [month]
    if months == 0:
        return [month] if len(digits) == 2 else [_quarter(year, number), month]
    return [_quarter(year, number)]


def _written_spans(text: str, dayfirst: bool | None) -> list[_Span]:
    if _SHORT_ISO_TIME.fullmatch(text):
        with suppress(ValueError):
            period = pd.Period(text)
            return [_Span(period.start_time, period.end_time, text)]
    clock = CLOCK.search(text)
    day = text[: clock.start()] if clock else text
    starts = readings_of(day, dayfirst)
    if clock is None:
        spans = [_span(start, fineness(day)) for start in starts]
        if fineness(day) == QUARTERLY and _NAMES_MONTHS.search(day):  # so no fiscal "1983Q2"
            return [span._replace(name=label(span.first)) for span in spans]
        return spans
    is_to_the_minute = clock[1].count(":") == 1
    length = pd.Timedelta(minutes=1) - _INSTANT if is_to_the_minute else pd.Timedelta(0)
    try:
        moments = [pd.Timestamp(f"{label(start)} {clock[1]}{clock[2] or ''}") for start in starts]
    except ValueError:
        return []
    return [_Span(moment, moment + length, str(moment)) for moment in moments]


def _quarter(year: int, number: int) -> _Span:
    return _span(pd.Timestamp(year, 3 * number - 2, 1), QUARTERLY)


def _span(first: pd.Timestamp, level: int) -> _Span:
    names = {
        YEARLY: str(first.year),
        QUARTERLY: f"{first.year}Q{first.quarter}" if first.month % 3 == 1 else label(first),
        MONTHLY: f"{first.year}-{first.month:02}",
        DAILY: label(first),
    }
    return _Span(first, first + _LENGTHS[level] - _INSTANT, names[level])


def _on_clock(moment: pd.Timestamp, calendar: pd.Index) -> pd.Timestamp:
    """A moment as the calendar's clock shows it. But a day is the same day in any zone."""
    zone = getattr(calendar, "tz", None)
    is_day = local_times(calendar).is_normalized and (zone is None or moment.time() == time())
    return (moment if moment.tz is None or is_day else moment.tz_convert(zone)).tz_localize(None)


def _rows_within(span: _Span, calendar: pd.Index) -> Array:
    first, last, name = span
    if first.tz is not None:
        zone = getattr(calendar, "tz", None)
        if zone is not None and ((calendar >= first) & (calendar <= last)).any():
            return np.flatnonzero(
                (calendar >= first) & (calendar <= last)
            )  # in a repeated hour too
        start = _on_clock(first, calendar)
        first, last = start, start + (last - first)
    times = local_times(calendar)
    if isinstance(calendar, pd.PeriodIndex):  # Its years or quarters may not be the calendar's.
        is_named = calendar.astype(str) == name
        overlaps = (times <= last) & (calendar.end_time >= first)
        return np.flatnonzero(is_named if is_named.any() else overlaps)
    is_within = (times >= first) & (times <= last)
    if is_within.any() or times.empty:
        return np.flatnonzero(is_within)
    row, is_there = places(pd.DatetimeIndex([first]), times)
    return row[is_there]


def _settle(typed: object, one: _Span, other: _Span, calendar: pd.Index) -> Array:
    """Choose between two readings, if they agree or only one is a date that the sample uses."""
    rows = _rows_within(one, calendar)
    if np.array_equal(rows, _rows_within(other, calendar)):
        return rows
    are_days = one.last - one.first < pd.Timedelta(days=1)
    if not are_days:
        raise ValueError(
            f"{typed!r} is ambiguous: is it {one.name} or {other.name}? Write it in one of those "
            "ways."
        )
    for days in _days_in_use(calendar):
        fitting = [
            span for span in (one, other) if span.first.tz_localize(None).normalize() in days
        ]
        if len(fitting) == 1:
            return _rows_within(fitting[0], calendar)
        if fitting:
            break
    raise ValueError(
        f"{typed!r} is ambiguous, and the sample's dates do not settle it. Is it day first or "
        f"{meaning('month first', dayfirst=...)}? Write {one.name} or {other.name}."
    )


def _days_in_use(calendar: pd.Index) -> list[pd.DatetimeIndex]:
    """The days that date the rows, and then the first days of their months, quarters or years."""
    times = local_times(calendar)
    unit = {1: "M", 3: "Q", 12: "Y"}.get(months_a_row(calendar))
    if unit is None:
        return [times.normalize()]
    return [times.normalize(), times.to_period(unit).start_time]
