"""Dates as people write them, turned into timestamps at the start of each period."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime, timezone
from functools import lru_cache
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from vecmx.base.messages import meaning
from vecmx.dates.labels import YEARS
from vecmx.dates.spacing import SHORTEST_NIGHT, coverage
from vecmx.dates.text.unread import how_to_write

_Sliceable = TypeVar("_Sliceable", bound=Sequence[Any] | np.ndarray)

YEARLY, QUARTERLY, MONTHLY, DAILY = range(1, 5)  # A week counts as a day.
TIME = r"\d{1,2}:\d\d(?::[\d.]+)?(?: ?[AaPp][Mm])?"
CLOCK = re.compile(rf"[T ](?<=\d.) *({TIME}) ?(Z|UTC|[+-][\d:]{{2,5}})?$")
_ANY_DAY = "2000-01-01"
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?")
_DECORATION = re.compile(  # 1990 [YR1990], FY1990, "Monday, ..."
    r" \[\w+\]$|^(X|F|YR?|[FC]Y ?)(?=\d{4}$)|^(Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? "
)
_THREE_FIELDS = re.compile(r"(\d+)[-/.](\d+)[-/.](\d+)")
_RUN_TOGETHER = re.compile(r"(\d{4})(?:[-\s:]?[Mm](\d\d?)|(\d\d)(\d\d)?)")  # 1990M1, 199001
_WEEK = re.compile(r"(\d{4})[-/ ]?([Ww]?)([0-4]?\d|5[0-3])")
ENGLISH_MONTHS = (
    "Jan",
    "Feb",
    "Mar",
    "Apr",
    "May",
    "Jun",
    "Jul",
    "Aug",
    "Sep",
    "Oct",
    "Nov",
    "Dec",
)
# The sign tells a month's name from a number that stood in its place.
_MONTH_NUMBERS = {name.lower(): f"#{number}" for number, name in enumerate(ENGLISH_MONTHS, 1)}
ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
_DAY_MONTH_YEAR = re.compile(rf"(\d\d?)[- ]?({'|'.join(ENGLISH_MONTHS)})[- ]?(\d+)", re.IGNORECASE)
_ROMAN_NUMERAL = re.compile(rf"\b({'|'.join(ROMAN)})\b")
_FULL_YEAR = re.compile(r"\d{4}")
_QUARTER_LETTER = re.compile("[qti]", re.IGNORECASE)
_QUARTER = r"(?:q|t|qtr\.?|quarter)"
_NUMBERED = r"(?P<quarter>[1-4]|i{1,3}|iv)"
_QUARTERS = tuple(
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<year>\d{{4}})[-\s:/._,]*{_QUARTER}[-\s]?0?{_NUMBERED}",  # 1990Q1
        rf"{_QUARTER}\s?{_NUMBERED}[-\s/._,:]*(?P<year>\d{{4}})",  # Q1 1990
        rf"{_NUMBERED}(?:st|nd|rd|th)?\s?{_QUARTER}[-\s/,]*(?P<year>\d{{4}})",  # 1Q1990
        rf"(?P<year>\d{{4}})[-\s/,]+{_NUMBERED}(?:st|nd|rd|th)?\s?{_QUARTER}",  # 1990 1Q
        r"'?(?P<year>\d\d)[-\s:/]?[qt](?P<quarter>[1-4])",  # 90Q1
        r"[qt](?P<quarter>[1-4])[-\s/.:']+(?P<year>\d\d)",  # Q1 90
        r"(?P<quarter>[1-4])[qt][-\s/']*(?P<year>\d\d)",  # 1Q90
        r"(?P<year>\d{4})[-\s:/._(]*(?P<quarter>i{1,3}|iv)[.)]?",  # 1990-I
        r"(?P<quarter>i{1,3}|iv)[-\s:/.]+(?P<year>\d{4})",  # I/1990
    )
)
_MONTH_RANGES = (  # once their fields are joined by hyphens
    re.compile(r"(?P<first>[a-z]{3})-(?:to-)?(?P<last>[a-z]{3})-(?P<end_year>\d{4}|\d\d)"),
    re.compile(r"(?P<year>\d{4})-(?P<first>[a-z]{3})-(?:to-)?(?P<last>[a-z]{3})"),
    re.compile(r"(?P<first>[a-z]{3})-(?P<year>\d{4})-(?:to-)?(?P<last>[a-z]{3})-\d{4}"),
)
_YEAR_AND_QUARTER = re.compile(r"\d{4}[-:./][1-4]")
_ZERO_SECONDS = re.compile(r"(?<=^\d{4}:\d\d):00$")  # A spreadsheet takes 1990:2 for a time.
_YEAR_AND_PADDED_QUARTER = re.compile(r"\d{4}:0[1-4]")  # as RATS writes quarters
_QUARTER_OF_FOUR = re.compile(r"(\d{4})[-.\s]+([1-4])/4")  # Korean
_NUMBERED_MONTHS = re.compile(r"(\d{4})/\s?(0?1-\s?0?3|0?4-\s?0?6|0?7-\s?0?9|10-12)\.?")  # Japanese

# Chinese, Japanese and Korean put a sign after the year, the month, the day and the quarter.
_EAST_ASIAN_YEAR = r"(\d{4})\s*[年년]\s*"
_WEEKDAY = r"(?:\(.\)|.曜日|星期.|.요일)"
_EAST_ASIAN_DATE = re.compile(
    rf"{_EAST_ASIAN_YEAR}度?(?:(\d\d?)\s*[月월][份末]?\s*(?:(\d\d?)\s*[日일号]\s*{_WEEKDAY}?)?)?"
)
_EAST_ASIAN_QUARTER = re.compile(
    rf"{_EAST_ASIAN_YEAR}[第제]?\s*([1-4一二三四])(?:/4)?\s*(?:季度?|四半期|분기)"
)
_EAST_ASIAN_MONTHS = re.compile(rf"{_EAST_ASIAN_YEAR}(\d\d?)[月월]?\s*[-~〜]\s*(\d\d?)[月월]期?")
_MONTH_THEN_YEAR = re.compile(r"(\d\d?)[月월]\s*(\d{4})")
_DASHES = str.maketrans("‐‑‒–—−’", "------'")
_DAY_FIRST = ("%d-%m-%Y", "%d-%m-%y")
_MONTH_FIRST = ("%m-%d-%Y", "%m-%d-%y")
_PLAIN = ("%Y-%m-%d", "%Y-%m", "%m-%Y", "%Y")
_MONTH_NAMED = ("%b-%Y", "%b-%y", "%Y-%b", "%d-%b-%Y", "%d-%b-%y", "%b-%d-%Y", "%Y-%b-%d")
_LAYOUTS = _PLAIN + _DAY_FIRST + _MONTH_FIRST + _MONTH_NAMED
MONTH_NAMES = re.compile(
    r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
    r"(?:uary|ruary|ch|il|ust|tember|ober|ember|e|y|t)?",
    re.IGNORECASE,
)


def looks_like_date(text: str) -> bool:
    """Whether one cell can be read as a date; a bare year can."""
    return fineness(text) > 0


@lru_cache(maxsize=4096)
def fineness(text: str) -> int:
    """Whether one cell is a YEARLY, QUARTERLY, MONTHLY or DAILY date; 0 if it is none."""
    day = CLOCK.sub("", text.strip())
    standard, is_quarter = _standardize(day[:4] if is_fiscal_year(day) else day)
    layouts = _layouts_of(standard)
    if not layouts:
        return 0
    if is_quarter:
        return QUARTERLY
    if "%Y" in layouts:
        return YEARLY
    return DAILY if standard.count("-") > 1 else MONTHLY


def readings_of(day: str, dayfirst: bool | None) -> list[pd.Timestamp]:
    """What one date without a time of day may mean; the day-first reading comes first."""
    readings = _readings([day[:4] if is_fiscal_year(day) else day], dayfirst)
    return list(dict.fromkeys(dates[0] for dates in readings.values() if not dates.hasnans))


def in_plain_characters(text: str) -> str:
    """Put ordinary digits, spaces and hyphens in place of wide, Arabic or typeset ones."""
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKC", text).translate(_DASHES)
    return re.sub(r"\d", lambda digit: str(int(digit[0])), text)


def has_roman_months(cells: Iterable[str]) -> bool:
    """Whether a numeral above IV shows that 1990-I is January, and no quarter."""
    text = in_plain_characters(" ".join(cells))
    if "V" not in text and "X" not in text:
        return False
    return any(numeral in ROMAN[4:] for numeral in _ROMAN_NUMERAL.findall(text))


def are_weeks(cells: Sequence[str]) -> bool:
    """Whether these are years with week numbers, such as 2019-13, which begin as months do."""
    if not all(map(_WEEK.fullmatch, cells)) or all(map(is_fiscal_year, cells)):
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
    clocks = [CLOCK.search(cell) if ":" in cell else None for cell in cells]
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
    standard = pd.Index([_standardize(day)[0] for day in _spell_out(list(distinct))], dtype=object)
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
    return f"{where(row)}: {cells[row]!r} is not a date in {expected}. {how_to_write(cells[row])}"


def spread(cells: _Sliceable, count: int) -> _Sliceable:
    """About `count` examples, evenly spread."""
    return cast(_Sliceable, cells[:: len(cells) // count + 1])


def is_ordered(labels: pd.Index) -> bool:
    return labels.is_monotonic_increasing or labels.is_monotonic_decreasing


def _spell_out(days: list[str]) -> list[str]:
    """Rewrite the short forms whose meaning only the whole column shows."""
    days = [_ZERO_SECONDS.sub("", day) for day in days]
    if all(_YEAR_AND_QUARTER.fullmatch(day) for day in days):
        return [re.sub(r"\D", "Q", day) for day in days]
    if len(days) > 4 and all(_YEAR_AND_PADDED_QUARTER.fullmatch(day) for day in days):
        return [day.replace(":", "Q") for day in days]
    if all(_QUARTER_OF_FOUR.fullmatch(day) for day in days):
        return [_QUARTER_OF_FOUR.sub(r"\1Q\2", day) for day in days]
    if all(_NUMBERED_MONTHS.fullmatch(day) for day in days):
        return [day.partition("-")[0] for day in days]
    if has_roman_months(days):
        return [_with_named_months(in_plain_characters(day)) for day in days]
    if len(days) > 1 and all(map(is_fiscal_year, days)):
        return [day[:4] for day in days]
    if are_weeks(days):
        return [_WEEK.sub(r"\1W\3", day) for day in days]
    if any(day[4:6] == ".0" and len(day) == 7 for day in days):  # As a number, 1990.10 is 1990.1.
        return [re.sub(r"^(\d{4}\.1)$", r"\g<1>0", day) for day in days]
    return days


def is_fiscal_year(text: str) -> bool:
    """Whether the text spans two years, like 2001-02 or 2001/2002."""
    match = re.fullmatch(r"(\d{4})[-/](\d\d|\d{4})", text)
    return bool(match and str(int(match[1]) + 1).endswith(match[2]))


def _standardize(text: str) -> tuple[str, bool]:
    """Rewrite a date with hyphens between its fields, and say whether it is a quarter.

    A quarter becomes its first month.
    """
    if match := _THREE_FIELDS.fullmatch(text):
        return "-".join(match.groups()), False
    if match := _DAY_MONTH_YEAR.fullmatch(text):  # A short cut for long files.
        return "-".join(match.groups()), False
    if not text.isascii():
        text = _without_east_asian_signs(in_plain_characters(text))
    text = _DECORATION.sub("", _ZERO_SECONDS.sub("", text))
    week = _WEEK.fullmatch(text)
    if week and week[2]:
        with suppress(ValueError):
            return str(date.fromisocalendar(int(week[1]), int(week[3]), 1)), False
    if match := _RUN_TOGETHER.fullmatch(text):
        return "-".join(field for field in match.groups() if field), False
    if quarter := _numbered_quarter(text):
        return quarter, True

    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _with_named_months(text))
    text, months = MONTH_NAMES.subn(r"-\1-", text)
    text = re.sub(r"[-/.,:'\s]+" if months else r"[-/.,:\s]+", "-", text).strip("-")
    if months == 2 and (quarter := _three_months(text)):
        return quarter, True
    return text, False


def _numbered_quarter(text: str) -> str | None:
    if not _QUARTER_LETTER.search(text):
        return None
    for pattern in _QUARTERS:
        if match := pattern.fullmatch(text):
            numeral = match["quarter"].upper()
            quarter = int(numeral) if numeral.isdecimal() else ROMAN.index(numeral) + 1
            return _month_in(match["year"], 3 * quarter - 2)
    return None


def _three_months(text: str) -> str | None:
    """The first month of a range such as Oct-Dec-2024, or Nov-Jan-2025."""
    names = [name.lower() for name in ENGLISH_MONTHS]
    for pattern in _MONTH_RANGES:
        match = pattern.fullmatch(text.lower())
        if match is None or not {match["first"], match["last"]} <= set(names):
            continue
        first = names.index(match["first"]) + 1
        last = names.index(match["last"]) + 1
        if (last - first) % 12 != 2:
            return None
        year = match.groupdict().get("year") or match["end_year"]
        if "end_year" in match.groupdict() and last < first:
            year = str(int(year) - 1) if len(year) == 4 else f"{(int(year) - 1) % 100:02}"
        return _month_in(year, first)
    return None


def _month_in(year: str, month: int) -> str:
    return f"{year}-{month}" if len(year) == 4 else f"{ENGLISH_MONTHS[month - 1]}-{year}"


def _with_named_months(text: str) -> str:
    """Rewrite the Roman numeral in 31.XII.1990."""
    if not (_ROMAN_NUMERAL.search(text) and _FULL_YEAR.search(text)):
        return text
    return _ROMAN_NUMERAL.sub(lambda numeral: ENGLISH_MONTHS[ROMAN.index(numeral[0])], text)


def _without_east_asian_signs(text: str) -> str:
    if match := _EAST_ASIAN_DATE.fullmatch(text):
        return "-".join(field for field in match.groups() if field)
    if match := _MONTH_THEN_YEAR.fullmatch(text):
        return f"{match[2]}-{match[1]}"
    if match := _EAST_ASIAN_QUARTER.fullmatch(text):
        return f"{match[1]}Q{int(unicodedata.numeric(match[2]))}"
    match = _EAST_ASIAN_MONTHS.fullmatch(text)
    if match and all(1 <= int(month) <= 12 for month in match.groups()[1:]):
        year, first, last = match.groups()
        return f"{year} {ENGLISH_MONTHS[int(first) - 1]}-{ENGLISH_MONTHS[int(last) - 1]}"
    return text


@lru_cache(maxsize=4096)
def _layouts_of(text: str) -> frozenset[str]:
    found = set()
    for layout in _LAYOUTS:
        if layout.count("-") != text.count("-"):
            continue
        with suppress(ValueError):
            if datetime.strptime(*_in_numbers(text, layout)).year in YEARS:
                found.add(layout)
    return frozenset(found)


def _in_numbers(text: str, layout: str) -> tuple[str, str]:
    """A date and its layout without a month's name, which strptime reads in the user's locale."""
    if "%b" not in layout:
        return text, layout
    fields = (_MONTH_NUMBERS.get(field.lower(), field) for field in text.split("-"))
    return "-".join(fields), layout.replace("%b", "#%m")


def _read(standard: pd.Index, layout: str) -> pd.DatetimeIndex:
    if "%b" in layout:
        standard = pd.Index([_in_numbers(day, layout)[0] for day in standard], dtype=object)
        layout = _in_numbers("", layout)[1]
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
        "month first. Write the dates as 1990-01-31, or give read_table "
        f"{meaning('dayfirst=True or False', dayfirst=...)}."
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
    codes, texts = pd.factorize(np.array(times, object))
    stamps = pd.to_datetime(f"{_ANY_DAY} " + texts, format="mixed", errors="coerce")[codes]
    if stamps.hasnans:
        row = int(stamps.isna().argmax())
        raise ValueError(f"{where(row)}: {times[row]!r} is not a valid time of day.")
    clock = (dates + (stamps - pd.Timestamp(_ANY_DAY))).as_unit("us")
    return _with_offsets(clock, zones) if any(zones) else clock


def _with_offsets(clock: pd.DatetimeIndex, zones: list[str]) -> pd.DatetimeIndex:
    """Times with their offsets, which do not tell which zone's rules they follow.

    Where the clocks change while a market is closed, its own clock serves best: sessions then open
    at the same hour throughout. Where it trades through the change, standard time keeps every bar.
    """
    codes, texts = pd.factorize(np.array(zones, object))
    offsets = pd.to_timedelta([pd.Timestamp(f"{_ANY_DAY} 0:00{x}").utcoffset() for x in texts])
    offsets = offsets.fillna(pd.Timedelta(0))
    instants = (clock - offsets[codes]).as_unit("us")
    order = instants.argsort()
    pauses = np.diff(instants[order])[np.diff(codes[order]) != 0]
    is_one_place = offsets.max() - offsets.min() <= pd.Timedelta(hours=2)
    if pauses.size and is_one_place and pauses.min() >= SHORTEST_NIGHT:
        return clock
    return instants.tz_localize("UTC").tz_convert(timezone(offsets.min()))
