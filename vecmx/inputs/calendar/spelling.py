"""Dates as people write them, turned into timestamps at the start of each period."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, datetime
from functools import lru_cache
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from vecmx.inputs.calendar.labels import YEARS
from vecmx.inputs.calendar.spacing import coverage

_Sliceable = TypeVar("_Sliceable", bound=Sequence[Any] | np.ndarray)

YEARLY, QUARTERLY, MONTHLY, DAILY = range(1, 5)  # A week counts as a day.
TIME = r"\d{1,2}:\d\d(?::[\d.]+)?(?: ?[AaPp][Mm])?"
_CLOCK = re.compile(rf"[T ](?<=\d.) *({TIME}) ?(Z|UTC|[+-][\d:]{{2,5}})?$")
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?")
_DECORATION = re.compile(  # 1990 [YR1990], FY1990, "Monday, ..."
    r" \[\w+\]$|^(X|F|YR?|[FC]Y ?)(?=\d{4}$)|^(Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? "
)
_THREE_FIELDS = re.compile(r"(\d+)[-/.](\d+)[-/.](\d+)")
_WEEK = re.compile(r"(\d{4})[-/ ]?([Ww]?)([0-4]?\d|5[0-3])")
_QUARTERS = (
    re.compile(r"(?P<year>\d{4})[-\s:/._]*[QqT]0?(?P<quarter>[1-4])"),
    re.compile(r"[QqT](?P<quarter>[1-4])[-\s/]*(?P<year>\d{4})"),
    re.compile(r"(?P<quarter>[1-4])[QqT][-\s]?(?P<year>\d{4})"),
)
_YEAR_AND_QUARTER = re.compile(r"(?P<year>\d{4})[-:./](?P<quarter>[1-4])")
_DAY_FIRST = ("%d-%m-%Y", "%d-%m-%y")
_MONTH_FIRST = ("%m-%d-%Y", "%m-%d-%y")
_PLAIN = ("%Y-%m-%d", "%Y-%m", "%m-%Y", "%Y")
_MONTH_NAMED = ("%b-%Y", "%b-%y", "%Y-%b", "%d-%b-%Y", "%d-%b-%y", "%b-%d-%Y", "%Y-%b-%d")
_LAYOUTS = _PLAIN + _DAY_FIRST + _MONTH_FIRST + _MONTH_NAMED
MONTH_NAMES = re.compile(
    r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
    r"(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?",
    re.IGNORECASE,
)


def looks_like_date(text: str) -> bool:
    """Whether one cell can be read as a date; a bare year can."""
    return fineness(text) > 0


def fineness(text: str) -> int:
    """Whether one cell is a YEARLY, QUARTERLY, MONTHLY or DAILY date; 0 if it is none."""
    day = _CLOCK.sub("", text.strip())
    standard = _standardize(day[:4] if _is_fiscal_year(day) else day)
    layouts = _layouts_of(standard)
    if not layouts:
        return 0
    if any(pattern.fullmatch(day) for pattern in _QUARTERS):
        return QUARTERLY
    if "%Y" in layouts:
        return YEARLY
    return DAILY if standard.count("-") > 1 else MONTHLY


def are_weeks(cells: Sequence[str]) -> bool:
    """Whether these are years with week numbers, such as 2019-13, which begin as months do."""
    if not all(map(_WEEK.fullmatch, cells)) or all(map(_is_fiscal_year, cells)):
        return False
    beyond_months = {cell[-2:] for cell in cells if len(cell) > 5 and cell[-2:] > "12"}
    return len(beyond_months) > 4


def parse_dates(
    cells: Sequence[str], where: Callable[[int], str], dayfirst: bool | None = None
) -> pd.DatetimeIndex:
    """Read a column of dates in one layout, which the whole column settles.

    `where(i)` names cell i in an error.
    """
    if _ISO.fullmatch(cells[0]) and set(map(len, cells)) == {len(cells[0])}:
        with suppress(ValueError):  # Most long files are written so, and pandas is quick.
            return pd.to_datetime(np.array(cells, dtype=object), format="ISO8601").as_unit("us")
    clocks = [_CLOCK.search(cell) if ":" in cell else None for cell in cells]
    days = [
        cell[: clock.start()] if clock else cell for cell, clock in zip(cells, clocks, strict=True)
    ]
    readings = _readings(days, dayfirst)
    complete = {layout: dates for layout, dates in readings.items() if not dates.hasnans}
    if not complete:
        raise ValueError(_first_fault(readings, cells, where))
    layout = _settle(complete, cells, where)
    dates = complete[layout]
    if "%y" in layout and not is_ordered(dates.unique()):
        raise ValueError(
            f"{where(0)}: the dates have two-digit years and are not in order, so their century "
            "is ambiguous. Write the years in full."
        )
    return _add_clock(dates, clocks, where) if any(clocks) else dates


def _readings(days: list[str], dayfirst: bool | None) -> dict[str, pd.DatetimeIndex]:
    """The days in each layout that some examples suggest, with NaT where a day does not fit it."""
    codes, distinct = pd.factorize(np.array(days, dtype=object))
    standard = pd.Index([_standardize(day) for day in _spell_out(list(distinct))], dtype=object)
    ruled_out: set[str] = set()
    if dayfirst is not None:
        ruled_out = set(_MONTH_FIRST if dayfirst else _DAY_FIRST)
    examples = [_layouts_of(day) - ruled_out for day in spread(standard, 20)]
    layouts = frozenset.intersection(*examples) or frozenset.union(*examples)
    return {layout: _read(standard, layout)[codes] for layout in sorted(layouts)}


def _first_fault(
    readings: dict[str, pd.DatetimeIndex], cells: Sequence[str], where: Callable[[int], str]
) -> str:
    """Name the first cell that does not fit the layout that fits most."""
    row = 0
    if readings:
        best = min(readings.values(), key=lambda dates: dates.isna().sum())
        row = int(best.isna().argmax())
    if not cells[row]:
        return f"{where(row)}: the date is missing. Fill it in, or delete the row."
    expected = "the layout of the other rows" if readings else "any known layout"
    return (
        f"{where(row)}: {cells[row]!r} is not a date in {expected}. "
        "Write all dates one way, such as 1990-01-31 or 1990Q1."
    )


def spread(cells: _Sliceable, count: int) -> _Sliceable:
    """About `count` examples, evenly spread."""
    return cast(_Sliceable, cells[:: len(cells) // count + 1])


def is_ordered(labels: pd.Index) -> bool:
    return labels.is_monotonic_increasing or labels.is_monotonic_decreasing


def _spell_out(days: list[str]) -> list[str]:
    """Rewrite the short forms whose meaning only the whole column shows."""
    if all(_YEAR_AND_QUARTER.fullmatch(day) for day in days):
        return [re.sub(r"\D", "Q", day) for day in days]
    if len(days) > 1 and all(map(_is_fiscal_year, days)):
        return [day[:4] for day in days]
    if are_weeks(days):
        return [_WEEK.sub(r"\1W\3", day) for day in days]
    if any(day[4:6] == ".0" and len(day) == 7 for day in days):  # As a number, 1990.10 is 1990.1.
        return [re.sub(r"^(\d{4}\.1)$", r"\g<1>0", day) for day in days]
    return days


def _is_fiscal_year(text: str) -> bool:
    """Such as 2001-02 or 2001/2002."""
    match = re.fullmatch(r"(\d{4})[-/](\d\d|\d{4})", text)
    return bool(match and str(int(match[1]) + 1).endswith(match[2]))


def _standardize(text: str) -> str:
    """Rewrite a date with hyphens between its fields, and a quarter as its first month."""
    if match := _THREE_FIELDS.fullmatch(text):
        return "-".join(match.groups())
    text = _DECORATION.sub("", text)
    week = _WEEK.fullmatch(text)
    if week and week[2]:
        with suppress(ValueError):
            return str(date.fromisocalendar(int(week[1]), int(week[3]), 1))
    for pattern in _QUARTERS:
        if match := pattern.fullmatch(text):
            first_month = 3 * int(match["quarter"]) - 2
            return f"{match['year']}-{first_month}"
    if match := re.fullmatch(
        r"(\d{4})(?:[-\s:]?[Mm](\d\d?)|(\d\d)(\d\d)?)", text
    ):  # 1990M1, 199001
        return "-".join(field for field in match.groups() if field)
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
    text = MONTH_NAMES.sub(r"-\1-", text)
    return re.sub(r"[-/.,:\s]+", "-", text).strip("-")


@lru_cache(maxsize=4096)
def _layouts_of(text: str) -> frozenset[str]:
    found = set()
    for layout in _LAYOUTS:
        if layout.count("-") != text.count("-"):
            continue
        with suppress(ValueError):
            if datetime.strptime(text, layout).year in YEARS:
                found.add(layout)
    return frozenset(found)


def _read(standard: pd.Index, layout: str) -> pd.DatetimeIndex:
    dates = pd.to_datetime(standard, format=layout, errors="coerce").as_unit("us")
    if "%y" in layout:  # strptime reads 59 as 2059
        return dates.where(dates.year <= date.today().year + 5, dates - pd.DateOffset(years=100))
    return dates


def _settle(
    readings: dict[str, pd.DatetimeIndex], cells: Sequence[str], where: Callable[[int], str]
) -> str:
    """Choose between day first and month first: only one is likely to be evenly spaced."""
    if len(readings) == 1:
        return next(iter(readings))
    one, other = sorted(readings)
    differs = readings[one] != readings[other]
    if not differs.any():
        return one
    if readings[one].nunique() > 2:
        shares = {layout: coverage(dates) for layout, dates in readings.items()}
        worse, better = sorted(shares, key=lambda layout: shares[layout])
        if shares[better] > 1.5 * shares[worse]:
            return better
    row = int(differs.argmax())
    raise ValueError(
        f"{where(row)}: {cells[row]!r} is ambiguous, since the column reads as well day first as "
        "month first. Write the dates as 1990-01-31, or give read_table dayfirst=True or False."
    )


def _add_clock(
    dates: pd.DatetimeIndex, clocks: list[re.Match[str] | None], where: Callable[[int], str]
) -> pd.DatetimeIndex:
    times = [clock[1] if clock else "0:00" for clock in clocks]
    if all(re.fullmatch(r"[0:.]+", time) for time in set(times)):
        return dates
    zones = [""] * len(clocks)
    if dates.has_duplicates:  # Offsets matter only within a day, where a clock change repeats.
        zones = [clock[2] if clock and clock[2] else "" for clock in clocks]
    any_day = "2000-01-01 "
    codes, texts = pd.factorize(any_day + np.array(times, object) + np.array(zones, object))
    zones_differ = len(set(zones)) > 1
    stamps = pd.to_datetime(texts, format="mixed", utc=zones_differ, errors="coerce")[codes]
    if stamps.hasnans:
        row = int(stamps.isna().argmax())
        raise ValueError(f"{where(row)}: {times[row]!r} is not a valid time of day.")
    since_midnight = stamps.tz_localize(None) - pd.Timestamp(any_day)
    return (dates + since_midnight).tz_localize(stamps.tz).as_unit("us")
