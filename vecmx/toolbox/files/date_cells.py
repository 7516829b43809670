"""A file's dates: rewriting them, counts of days, and tables that have none."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array
from vecmx.base.notes import warn
from vecmx.dates.labels import YEARS, label
from vecmx.dates.recognition import names_dates
from vecmx.dates.text.columns import (
    NUMERIC_DATE,
    PERIOD_OF_YEAR,
    YEAR,
    are_day_numbers,
    are_quarter_codes,
    mostly,
    numbered_dates,
    unread_dates,
)
from vecmx.dates.text.languages import in_english, periods_in_english
from vecmx.dates.text.spelling import ROMAN, has_roman_months, spread
from vecmx.dates.text.unread import direction_of
from vecmx.toolbox.files.grid import MAC_ZERO, SPREADSHEET_ZERO, STATA_ZERO, Grid
from vecmx.toolbox.files.layout import Table
from vecmx.toolbox.files.numbers import is_number

_LEADING_COLUMNS = 6
_LEADING_ROWS = 20
_LETTER = re.compile(r"[^\W\d]")
_YEAR_AND_SIGN = re.compile(rf"^(?P<year>{YEAR.pattern})[年년]?$")
_MONTH_AND_SIGN = re.compile(r"(\d\d?)[月월]")
_DOTTED = re.compile(rf"{YEAR.pattern}([.,]\d+)?")


def with_plain_dates(cells: Array) -> Array:
    """The grid, changed in place. Dates are sought down its first columns and across its top."""
    columns = cells.T[:_LEADING_COLUMNS]
    rows = cells[:_LEADING_ROWS] if cells.shape[1] > 4 else cells[:0]
    for lines in (columns, rows):
        for line in lines:
            if english := in_english(line):
                line[:] = english
        _name_periods(lines)
    for row in rows:
        _spell_out_dotted_dates(row)
    for column in range(len(columns)):
        _join_year_headings(cells, column)
    return cells


def _name_periods(lines: Array) -> None:
    """Months and quarters with their years beside or above them become Jan or Q1."""
    has_years = [any(map(_YEAR_AND_SIGN.fullmatch, line[:60])) for line in lines]
    for i, line in enumerate(lines):
        is_near_years = any(has_years[max(i - 1, 0) : i + 2])
        has_words = sum(bool(_LETTER.search(cell)) for cell in line[:60]) > 3
        if not (is_near_years and has_words):
            continue
        numerals = [cell for cell in line if cell in ROMAN]
        if len(set(numerals)) >= 4 and len(numerals) > len(line) / 2:
            form = "M{:02}" if has_roman_months(numerals) else "Q{}"
            line[:] = [form.format(ROMAN.index(c) + 1) if c in ROMAN else c for c in line]
        elif mostly(_MONTH_AND_SIGN.fullmatch, line):
            line[:] = [_without_sign(cell) for cell in line]
            for beside in lines[max(i - 1, 0) : i + 2]:
                beside[:] = [_YEAR_AND_SIGN.sub(r"\g<year>", cell) for cell in beside]
        elif english := periods_in_english(line):
            line[:] = english


def _without_sign(cell: str) -> str:
    month = _MONTH_AND_SIGN.fullmatch(cell)
    return f"M{int(month[1]):02}" if month else cell


def _spell_out_dotted_dates(row: Array) -> None:
    """Across the top, 2019.01 or 2019.25 would pass for a row of data."""
    if sum(bool(_DOTTED.fullmatch(cell)) for cell in spread(row[1:], 10)) < 3:
        return
    places = np.flatnonzero([bool(_DOTTED.fullmatch(cell)) for cell in row])
    are_years = all(cell.isdecimal() for cell in row[places])
    if are_years or len(places) < 5:
        return
    dates = numbered_dates(row[places])
    if dates is not None and dates.is_unique:
        row[places] = dates.strftime("%Y-%m")


def _join_year_headings(cells: Array, column: int) -> None:
    """Give each month or quarter the year that stands above it, on a row of its own."""
    labels = cells[:, column]
    if not any(map(PERIOD_OF_YEAR.fullmatch, labels[:60])):
        return
    periods = np.flatnonzero([bool(PERIOD_OF_YEAR.fullmatch(cell)) for cell in labels])
    headings = [
        row
        for row in np.flatnonzero(np.count_nonzero(cells, axis=1) == 1)
        if YEAR.fullmatch("".join(cells[row, : column + 1]))
    ]
    if len(periods) < 3 or not headings or headings[0] > periods[0]:
        return
    years = np.array(["".join(cells[row]) for row in headings], dtype=object)
    dates = years[np.searchsorted(headings, periods) - 1] + " " + labels[periods]
    if len(set(dates)) == len(dates):  # Else the year is a title, and the rows have their own.
        labels[periods] = dates
        cells[headings] = ""


_LAST_STATA_DAY = 33_000  # in 2050; larger numbers came to Stata from a spreadsheet
_NAMES_DAYS = re.compile(r"date|datum|dato|fecha", re.IGNORECASE)


def date_day_numbers(table: Table, grid: Grid) -> None:
    """Write out the dates that do not count from a spreadsheet's usual day zero."""
    for i, numbers in _numeric_date_columns(table):
        name = table.names[i]
        if grid.day_zero == MAC_ZERO and are_day_numbers(numbers):
            table.cells[:, i] = _written_out(numbers, "D", MAC_ZERO)
        elif grid.day_zero == STATA_ZERO and _are_stata_days(numbers, name):
            table.cells[:, i] = _written_out(numbers, "D", STATA_ZERO)
        elif grid.day_zero == STATA_ZERO and numbers.min() > 1e11 and numbers.max() < 3e12:
            table.cells[:, i] = _written_out(numbers, "ms", STATA_ZERO)
            warn(
                "dates",
                f"Column {name!r} has no date format. It is read as Stata's milliseconds since "
                f"1960, so that its first row is {table.cells[0, i]}.",
            )
        elif grid.day_zero is None and are_day_numbers(numbers):
            _warn_if_stata_is_as_likely(numbers, name)


def _numeric_date_columns(table: Table) -> Iterator[tuple[int, Array]]:
    for i, name in enumerate(table.names):
        if not names_dates(name):
            continue
        try:
            numbers = table.cells[:, i].astype(float)
        except ValueError:
            continue
        if np.isfinite(numbers).all() and not are_quarter_codes(numbers):
            yield i, numbers


def _are_stata_days(numbers: Array, name: str) -> bool:
    if (numbers % 1).any() or abs(numbers).max() > _LAST_STATA_DAY:
        return False
    if numbers.min() >= 10_000:
        return True
    # Smaller numbers may be years, or count rows or months. Those go in steps of one.
    are_years = numbers.min() >= YEARS[0] and numbers.max() <= YEARS[-1]
    skips = np.diff(np.unique(numbers)) > 1
    return bool(_NAMES_DAYS.search(name)) and not are_years and skips.sum() > 0.15 * len(skips)


def _warn_if_stata_is_as_likely(numbers: Array, name: str) -> None:
    days = pd.Timedelta(days=numbers[0])
    if STATA_ZERO + pd.Timedelta(days=numbers.max()) <= pd.Timestamp.now():
        warn(
            "dates",
            f"Column {name!r} is read as a spreadsheet's day numbers, so that {numbers[0]:.0f} is "
            f"{label(SPREADSHEET_ZERO + days)}. In Stata it would be {label(STATA_ZERO + days)}; "
            "if that is meant, export the column as dates.",
        )


def _written_out(numbers: Array, unit: str, zero: pd.Timestamp) -> list[str]:
    times = pd.to_datetime(numbers, unit=unit, origin=zero)
    return list(times.round("s" if unit == "D" else unit).astype(str))


_NEWEST_FIRST = "seem to run newest first"
_PLAIN_VALUE = re.compile(r"-?\d{1,3}[.,](?!(19|20)\d\d$)\d+")  # too small to hold a year
_ENDS_IN_A_YEAR = re.compile(r"\d{1,4}[.,]?(19|20)\d\d")  # 12.1998, 31121998


def require_oldest_first(table: Table, columns: list[int]) -> None:
    """Refuse labels that plainly run backwards, and warn of any weaker sign of that."""
    for i in columns:
        cells = table.cells[:, i]
        if i > 0 and _PLAIN_VALUE.fullmatch(cells[0]) and not names_dates(table.names[i]):
            continue
        filled = cells if all(cells[:20]) else cells[cells != ""]
        if len(filled) < 3:
            continue
        column = table.columns[0, i]
        if mostly(is_number, filled, 5):
            is_named = names_dates(table.names[i])
            if _are_falling_times(filled, is_named, is_first=False):
                raise ValueError(_out_of_order(column, filled, _NEWEST_FIRST))
            if _are_falling_times(filled, is_named, is_first=i == 0):  # They may be a series.
                warn("order", _out_of_order(column, filled, _NEWEST_FIRST))
            continue
        drift = direction_of(filled)
        if drift is None or drift.direction > 0:
            continue
        if drift.is_year and drift.direction < 0:
            raise ValueError(f"Column {column} holds {unread_dates(filled)}")
        if drift.direction < 0:
            raise ValueError(_out_of_order(column, filled, _NEWEST_FIRST))
        if len(set(filled)) > len(filled) / 2:
            warn("order", _out_of_order(column, filled, "seem to be out of order"))


def require_no_dates_across(table: Table) -> None:
    """Refuse a table that has its series in rows, under dates that cannot be read."""
    if len(table.names) > max(6, len(table.cells)) and (unread := unread_dates(table.names[1:])):
        raise ValueError(f"The header holds {unread}")


def warn_of_empty_rows(row_numbers: Array) -> None:
    steps = np.diff(row_numbers)
    if len(set(steps)) > 1:
        warn(
            "gaps",
            f"Row {row_numbers[steps.argmax()] + 1} is empty, and is skipped. Without dates it "
            "may be a missing observation; if so, write NA in it.",
        )


def _are_falling_times(cells: Array, is_named: bool, is_first: bool) -> bool:
    """Whether numbers fall, and their name, their place or their years suggest that they date."""
    if all(map(_ENDS_IN_A_YEAR.fullmatch, cells)):
        drift = direction_of([cell[-4:] for cell in cells])
        return drift is not None and drift.direction < 0
    if not (is_named or is_first or NUMERIC_DATE.fullmatch(cells[0])):
        return False
    try:
        values = np.array([float(cell.replace(",", ".")) for cell in cells])
    except ValueError:
        return False
    steps = np.diff(values)
    if (steps > 0).sum() > 1 or (steps < 0).sum() <= (steps > 0).sum():  # 99 may follow 00 once.
        return False
    are_whole = bool((values % 1 == 0).all())
    return is_named or (is_first and are_whole) or all(map(NUMERIC_DATE.fullmatch, cells))


def _out_of_order(column: str, cells: Array, doubt: str) -> str:
    return (
        f"The rows {doubt}: column {column} goes from {cells[0]!r} to {cells[-1]!r}. I cannot "
        "read it as dates, so I cannot sort the rows. Put the oldest row first, or write the "
        "dates like 1990-01-31 or 1990Q1."
    )
