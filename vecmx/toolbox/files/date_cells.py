"""Rewriting a file's dates, so that each cell can be read alone and in English."""

import re

import numpy as np

from vecmx.base.arguments import Array
from vecmx.dates.text.columns import PERIOD_OF_YEAR, YEAR, mostly, numbered_dates
from vecmx.dates.text.languages import in_english, periods_in_english
from vecmx.dates.text.spelling import ROMAN, has_roman_months, spread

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
