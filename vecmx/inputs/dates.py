"""Dates as people write them, turned into timestamps at the start of each period."""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime

import numpy as np
import pandas as pd

from vecmx.inputs.arguments import Array
from vecmx.inputs.calendar import coverage

_CLOCK = re.compile(
    r"(?<=\d)[T ]+(\d{1,2}:\d\d(?::[\d.]+)?(?: ?[AaPp][Mm])?) ?(Z|[+-][\d:]{2,5})?$"
)
_QUARTERS = (
    re.compile(r"(?P<year>\d{4})[-\s:/._]*[Qq]0?(?P<quarter>[1-4])"),
    re.compile(r"[Qq](?P<quarter>[1-4])[-\s/]*(?P<year>\d{4})"),
    re.compile(r"(?P<quarter>[1-4])[Qq][-\s]?(?P<year>\d{4})"),
)
_YEAR_AND_QUARTER = re.compile(r"(?P<year>\d{4})[-:./](?P<quarter>[1-4])")
_DAY_FIRST, _MONTH_FIRST = ("%d-%m-%Y", "%d-%m-%y"), ("%m-%d-%Y", "%m-%d-%y")
_LAYOUTS = (
    *("%Y-%m-%d", "%Y-%m", "%m-%Y", "%Y"),
    *_DAY_FIRST,
    *_MONTH_FIRST,
    *("%b-%Y", "%b-%y", "%Y-%b", "%d-%b-%Y", "%d-%b-%y", "%b-%d-%Y", "%Y-%b-%d"),
)
_MONTH_NAMES = re.compile(
    r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
    r"(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?",
    re.IGNORECASE,
)
_CALENDAR_PARTS = {
    "year": ("year", "yr", "yyyy", "jahr"),
    "quarter": ("quarter", "qtr", "q", "quartal", "period"),
    "month": ("month", "mon", "mo", "mm", "m", "monat", "period"),
    "day": ("day", "dd", "tag"),
}


def looks_like_date(text: str) -> bool:
    """Whether one cell can be read as a date; a bare year can."""
    day = _CLOCK.sub("", text.strip())
    return bool(_layouts_of(_standardize(day[:4] if _is_fiscal_year(day) else day)))


def parse_dates(
    cells: Sequence[str], where: Callable[[int], str], dayfirst: bool | None = None
) -> pd.DatetimeIndex:
    """Read a column of dates in one layout, which the whole column settles.

    `where(i)` names cell i in an error.
    """
    days = _spell_out([_CLOCK.sub("", cell.strip()) for cell in cells])
    standard = pd.Index([_standardize(day) for day in days], dtype=object)
    ruled_out = () if dayfirst is None else _MONTH_FIRST if dayfirst else _DAY_FIRST
    readings = {
        layout: _read(standard, layout)
        for layout in _layouts_of(standard[0]) | _layouts_of(standard[-1])
        if layout not in ruled_out
    }
    complete = {layout: dates for layout, dates in readings.items() if not dates.hasnans}
    if not complete:
        row = int(min((d.isna() for d in readings.values()), key=sum, default=np.ones(1)).argmax())
        raise ValueError(
            f"{where(row)}: {cells[row]!r} is not a date in the layout of the other rows. "
            "Write all dates one way, such as 1990-01-31 or 1990Q1."
        )
    layout = _settle(complete, cells, where)
    dates = complete[layout]
    if "%y" in layout and not (dates.is_monotonic_increasing or dates.is_monotonic_decreasing):
        raise ValueError(
            f"{where(0)}: the dates have two-digit years and are not in order, so their century "
            "is ambiguous. Write the years in full."
        )
    return _add_clock(dates, cells, where)


def calendar_columns(names: Sequence[str]) -> dict[str, int]:
    """Find a year column, and with it those for the quarter, month or day."""
    lowered = [name.strip().lower() for name in names]
    found = {
        part: lowered.index(alias)
        for part, aliases in _CALENDAR_PARTS.items()
        for alias in reversed(aliases)
        if alias in lowered
    }
    return found if "year" in found else {}


def from_calendar_columns(
    parts: dict[str, Sequence[str]], where: Callable[[int], str]
) -> tuple[pd.DatetimeIndex, list[str]]:
    """Join year, quarter, month and day cells; also say which of them hold dates.

    A column called "m" or "q" may well be money or output, so its values decide.
    """
    patterns = {
        "quarter": r"[Qq]?0?[1-4]",
        "month": rf"[Mm]?(0?[1-9]|1[0-2])|{_MONTH_NAMES.pattern}\.?",
        "day": r"[0-3]?\d",
    }
    used = ["year"] + [
        part
        for part, pattern in patterns.items()
        if part in parts
        and np.mean([bool(re.fullmatch(pattern, cell, re.I)) for cell in parts[part]]) > 0.9
    ]
    if {"quarter", "month"} <= set(used) and parts["month"] == parts["quarter"]:  # a "period"
        used.remove("month")
    if "month" in used:
        fields = [parts[part] for part in used if part != "quarter"]
        cells = ["-".join(row) for row in zip(*fields, strict=True)]
    elif "quarter" in used:
        pairs = zip(parts["year"], parts["quarter"], strict=True)
        cells = [f"{year}Q{quarter.lstrip('Qq')}" for year, quarter in pairs]
    else:
        cells, used = list(parts["year"]), ["year"]
    return parse_dates(cells, where), used


def from_numbers(values: Array, day_numbers: bool) -> pd.DatetimeIndex | None:
    """Read decimal years (1990.25) or, if allowed, a spreadsheet's day numbers; else None."""
    if values.min() >= 1600 and values.max() <= 2200:
        for months in ((values - 1970) * 12 - place for place in (0, 0.5)):  # its start or middle
            if np.abs(months - months.round()).max() < 0.07:
                starts = months.round().astype(int).astype("datetime64[M]")
                return pd.DatetimeIndex(starts).as_unit("us")
    if day_numbers and ((values >= 10_000) & (values <= 80_000) & (values % 1 == 0)).all():
        return pd.to_datetime(values, unit="D", origin="1899-12-30").as_unit("us")
    return None


def _spell_out(days: list[str]) -> list[str]:
    """Rewrite the short forms whose meaning only the whole column shows."""
    if all(_YEAR_AND_QUARTER.fullmatch(day) for day in days):
        return [re.sub(r"\D", "Q", day) for day in days]
    if len(set(days)) > 1 and all(map(_is_fiscal_year, days)):
        return [day[:4] for day in days]
    if any(re.fullmatch(r"\d{4}\.0\d", day) for day in days):  # As a number, 1990.10 is 1990.1.
        return [re.sub(r"^(\d{4}\.1)$", r"\g<1>0", day) for day in days]
    return days


def _is_fiscal_year(text: str) -> bool:
    """Such as 2001-02 or 2001/2002."""
    match = re.fullmatch(r"(\d{4})[-/](\d\d|\d{4})", text)
    return bool(match and str(int(match[1]) + 1).endswith(match[2]))


def _standardize(text: str) -> str:
    """Rewrite a date with hyphens between its fields, and a quarter as its first month."""
    for pattern in _QUARTERS:
        if match := pattern.fullmatch(text):
            return f"{match['year']}-{3 * int(match['quarter']) - 2}"
    if match := re.fullmatch(r"(\d{4})(?:[-\s:]?[Mm](\d\d?)|(\d\d)(\d\d)?)", text):
        return "-".join(field for field in match.groups() if field)
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
    return re.sub(r"[-/.,:\s]+", "-", _MONTH_NAMES.sub(r"-\1-", text)).strip("-") if text else ""


def _layouts_of(text: str) -> set[str]:
    found = set()
    for layout in _LAYOUTS:
        try:
            year = datetime.strptime(text, layout).year
        except ValueError:
            continue
        if 1600 <= year <= 2200:
            found.add(layout)
    return found


def _read(standard: pd.Index, layout: str) -> pd.DatetimeIndex:
    dates = pd.to_datetime(standard, format=layout, errors="coerce").as_unit("us")
    if "%y" in layout:  # strptime reads 59 as 2059
        return dates.where(dates.year <= date.today().year + 5, dates - pd.DateOffset(years=100))
    return dates


def _settle(
    readings: dict[str, pd.DatetimeIndex], cells: Sequence[str], where: Callable[[int], str]
) -> str:
    """Choose between day first and month first: only one is likely to be evenly spaced."""
    first, *others = sorted(readings)
    if not others or readings[first].equals(readings[others[0]]):
        return first
    if readings[first].nunique() > 2:
        worse, better = sorted((coverage(dates), layout) for layout, dates in readings.items())
        if better[0] > 1.5 * worse[0]:
            return better[1]
    row = int((readings[first] != readings[others[0]]).argmax())
    raise ValueError(
        f"{where(row)}: {cells[row]!r} is ambiguous, since the column reads as well day first as "
        "month first. Write the dates as 1990-01-31, or pass dayfirst= to read_table."
    )


def _add_clock(
    dates: pd.DatetimeIndex, cells: Sequence[str], where: Callable[[int], str]
) -> pd.DatetimeIndex:
    clocks = [_CLOCK.search(cell.strip()) for cell in cells]
    times = [clock[1] if clock else "0:00" for clock in clocks]
    if all(re.fullmatch(r"[0:.]+", time) for time in times):
        return dates
    # Offsets matter only within a day, where a clock change would repeat an hour.
    zones = [(clock and dates.has_duplicates and clock[2]) or "" for clock in clocks]
    fields = zip(dates.strftime("%Y-%m-%d"), times, zones, strict=True)
    texts = [f"{day} {time}{zone}" for day, time, zone in fields]
    stamps = pd.to_datetime(texts, format="mixed", utc=len(set(zones)) > 1 or None, errors="coerce")
    if stamps.hasnans:
        row = int(stamps.isna().argmax())
        raise ValueError(f"{where(row)}: {cells[row]!r} does not have a valid time of day.")
    return stamps.as_unit("us")
