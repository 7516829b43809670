"""Finding the header and the body among a file's titles, codes and notes."""

import re
from collections import Counter
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

import numpy as np
import pandas as pd

from vecmx.files.cells import FIRST_DATE, Grid
from vecmx.files.numbers import is_number, is_value, is_value_or_flagged
from vecmx.inputs.arguments import Array, Variable
from vecmx.inputs.calendar.recognition import (
    NUMERIC_DATE,
    PERIOD_OF_YEAR,
    YEAR,
    mostly,
    names_dates,
    unmerged,
)
from vecmx.inputs.calendar.spelling import MONTH_NAMES, is_ordered, looks_like_date
from vecmx.inputs.notes import warn

_STARTS_AS_NUMBER = re.compile(r"[-+−]?\d(?!\d*\))")  # but not as a footnote, "1)"
_STARTS_AS_DATE = re.compile(rf"\d(?!\d*(\)|[./]? \D{{10}}))|(q|{MONTH_NAMES.pattern})\W*\d", re.I)
_LABEL = re.compile(r".*=|\d{1,3}\W*[a-z]\D*$", re.I)  # "2015=100", "1st difference"
_UNIT = re.compile(
    r"^[(\[]|^%|^(units?|per ?cent|index|bn|mn|usd|eur|thousands?|[mb]illions?)\b", re.I
)
_ABOUT = re.compile(r"unit|source|note|comment|desc|freq|type|currency|transform|release", re.I)


class Table(NamedTuple):
    names: list[str]  # empty where there is none
    cells: Array  # (rows, columns) of text
    rows: Array  # each cell's row number in the file
    columns: Array  # each cell's column in the file, as a message names it
    is_across: bool = False  # The names are dates.

    def where(self, column: int, row: int) -> str:
        return f"Row {self.rows[row, column]}, column {self.columns[row, column]}"

    def quote(self, column: int, row: int) -> str:
        return f"{self.where(column, row)}: {self.cells[row, column]!r}"

    def take(self, kept: Array) -> "Table":
        return Table(self.names, self.cells[kept], self.rows[kept], self.columns[kept])


def find_table(grid: Grid, wanted: Sequence[Variable]) -> Table:
    """The names and the rows of data. Of several rows of names, one with `wanted` is preferred."""
    filled = grid.cells.astype(bool)
    numbers, places = np.flatnonzero(filled.any(axis=1)) + 1, np.flatnonzero(filled.any(axis=0)) + 1
    rows, filled = (_part(each, numbers - 1, places - 1) for each in (grid.cells, filled))
    body = np.arange(1, len(rows)) if grid.has_names else _body(rows)
    if not body.size:
        raise ValueError("Found no rows of numbers.")
    top = rows[: body[0]]
    column = date_column(rows[body[0] : body[-1] + 1])
    across = _row_of_dates(rows[: body[0] + 20]) if column is None else None
    if across is not None:
        header, periods = rows[across], list(map(looks_like_date, rows[across]))
        body = np.flatnonzero([any(map(is_value_or_flagged, row[periods])) for row in rows])
        body = body[body > across]
    elif grid.has_names:
        header = rows[0]
    else:
        body = body if column is None else _dated_rows(rows, numbers, body, column)
        _warn_of_numbers_below(rows[body[-1] + 1 :], numbers[body[-1] + 1 :])
        above = np.arange(body[0])
        if grid.delimiter == " ":
            above = _align_words(rows, above, body, numbers)
        has_cells = np.asarray(filled[body].any(axis=0))
        header = _header(rows[above], numbers[above], has_cells, column or 0, wanted)
    used = np.flatnonzero(header.astype(bool) | filled[body].any(axis=0))
    names, cells = [" ".join(name.split()) for name in header[used]], _part(rows, body, used)
    titles = [repr(name) if name else str(at) for name, at in zip(names, places[used], strict=True)]
    if column is None and (dates := _counted_dates(top, len(body))):
        names, titles = ["date", *names], ["'date'", *titles]
        cells = np.column_stack([np.array(dates, dtype=object), cells])
    row_of, column_of = np.broadcast_arrays(numbers[body, None], np.array(titles, dtype=object))
    return Table(names, cells, row_of, column_of, across is not None)


def date_column(rows: Array) -> int | None:
    """The first column that seems to date the rows; numbers must come first, and run one way."""
    for i, cells in enumerate(rows[:: len(rows) // 30 + 1].T):
        if not mostly(is_number, cells, 9):
            if mostly(looks_like_date, cells, 9) and len(set(cells)) > 2:
                return i
        elif i == 0 and mostly(NUMERIC_DATE.fullmatch, cells):
            steps = np.diff(
                [float(c.replace(",", ".")) for c in cells if NUMERIC_DATE.fullmatch(c)]
            )
            if steps.size and max((steps >= 0).mean(), (steps <= 0).mean()) > 0.8:
                return i
    return None


def _part(cells: Array, rows: Array, columns: Array) -> Array:
    """`cells[rows][:, columns]`, without copying an unbroken block."""
    down, across = (
        slice(at[0], at[-1] + 1) if len(at) and np.ptp(at) < len(at) else at
        for at in (rows, columns)
    )
    return cells[down][:, across]


def _body(rows: Array) -> Array:
    """The rows from the first to the last that is mostly values."""
    rows = rows[:, :: rows.shape[1] // 100 + 1] if rows.shape[1] > 300 else rows
    counts = [count for row in rows[:: len(rows) // 50 + 1] if (count := _values(row))]
    if not counts:
        return np.arange(0)
    half = median(counts) / 2
    start = next(i for i, row in enumerate(rows) if _values(row) > half)
    lead = next((j for j, cell in enumerate(rows[min(start + 1, len(rows) - 1)]) if cell), 0)
    ends = (
        i + 1
        for i in reversed(range(len(rows)))
        if is_value(rows[i][lead]) or _values(rows[i], years=False) >= half
    )
    # A header may hold numbers, such as maturities, and a damaged row may hold text.
    if _is_numeric_header(rows[start : start + 3], rows[start - 1] if start else None):
        start += 1
    else:  # The first rows may be blank but for their dates, or for series that start early.
        while start > 1 and 0 < _values(rows[start - 1]) == _filled(rows[start - 1]):
            start -= 1
    while start > 1 and _values(rows[start - 1]) and _heads(rows[start - 2], rows[start - 1]):
        start -= 1
    if start and set(rows[start]) <= {"", "-"}:
        start += 1  # a rule, or a row of units that are all "-"
    return np.arange(start, next(ends, len(rows)))


def _dated_rows(rows: Array, numbers: Array, body: Array, column: int) -> Array:
    """Leave out codes, headings and totals, which have words in place of a date."""
    dates = rows[:, column]
    lengths = np.fromiter(map(len, dates), int)
    is_kept = np.char.isdigit(dates.astype("U1")) & (lengths <= np.median(lengths) + 2)
    is_kept[: body[0] + 20] = is_kept[max(body[-1] - 20, 0) :] = False  # Look closely at the ends.
    for i in np.flatnonzero(~is_kept):
        may_be_damaged = _STARTS_AS_DATE.match(dates[i]) and not _LABEL.match(dates[i])
        is_kept[i] = may_be_damaged or looks_like_date(dates[i])
    first = body[is_kept[body].argmax()]
    while first > 1 and looks_like_date(dates[first - 1]) and not _heads(*rows[first - 1 :][:2]):
        first -= 1  # Series may start late.
    body = np.arange(first, body[-1] + 1)
    last, others = body[is_kept[body]].max(initial=first), body[~is_kept[body]]
    labels = Counter(dates[others])
    for i in others:
        if 2 * _values(rows[i]) > _filled(rows[i]):
            # Its year may be merged, or its date damaged; but "Total" recurs, or comes last.
            is_kept[i] = not dates[i] or (labels[dates[i]] == 1 and i < last)
        elif column == 0 and i < last and dates[i + is_kept[i:].argmax()] in dates[first:i]:
            body = body[body < i]  # Another table of the same dates begins.
            break
    kept = body[is_kept[body]]
    if (skipped := body[~is_kept[body] & (body < kept[-1])]).size:
        warn("layout", f"{_rows_are(numbers[skipped])} taken for headings or notes, and left out.")
    return kept


def _warn_of_numbers_below(rows: Array, numbers: Array) -> None:
    counts = [sum(bool(_STARTS_AS_NUMBER.match(cell)) for cell in row) for row in rows]
    if (suspect := numbers[np.array(counts) > 1]).size:
        warn("layout", f"{_rows_are(suspect)} taken for a note or a second table, and left out.")


def _row_of_dates(rows: Array) -> int | None:
    """The header of a table with its dates across the top. Years join the quarters below them."""
    for i, row in enumerate(rows[:-1]):
        if mostly(PERIOD_OF_YEAR.fullmatch, rows[i + 1]) and any(map(YEAR.fullmatch, row)):
            is_period = [bool(PERIOD_OF_YEAR.fullmatch(cell)) for cell in rows[i + 1]]
            rows[i + 1, is_period] = (unmerged(row) + " " + rows[i + 1])[is_period]
        elif len(row) < 30 or mostly(lambda cell: not cell or looks_like_date(cell), row[1:], 9):
            dates = [cell for cell in row if looks_like_date(cell)]
            years = pd.Index([int(cell) for cell in dates if cell.isdecimal()])
            are_periods = is_ordered(years) and all(
                d.isdecimal() or not is_number(d) for d in dates
            )
            if are_periods and len(set(dates)) == len(dates) > max(3, _values(row) * 0.9):
                return i if not is_number(row[0]) or looks_like_date(row[0]) else None
    return None


def _counted_dates(top: Array, count: int) -> list[str]:
    for row in top:
        if match := FIRST_DATE.fullmatch(" ".join(row).strip()):
            start = match[1] + {"Q": "Q", "M": "-", None: ""}[match[2]] + (match[3] or "")
            return list(pd.period_range(start, periods=count, freq=match[2] or "Y").astype(str))
    return []


def _align_words(rows: Array, above: Array, body: Array, numbers: Array) -> Array:
    """The rows that may be names. Between spaces a blank cell leaves no trace, so lengths tell."""
    lengths = np.count_nonzero(rows, axis=1)
    width = int(np.bincount(lengths[body]).argmax())
    for row in body[lengths[body] != width][:1]:
        raise ValueError(
            f"Row {numbers[row]} has {lengths[row]} cells, and others have {width}. "
            "Where spaces separate the columns, write NA for a missing value."
        )
    above = above[[not re.match(r"<\d|/\*|\*/", rows[row, 0]) for row in above]]
    above = above[(lengths[above] > 1) | (width < 3)]  # a title, or the row labels' name
    if above.size and lengths[above[-1]] == width - 1:  # The row labels have no name.
        rows[above[-1]] = np.roll(rows[above[-1]], 1)
        return above[-1:]
    if above.size and lengths[above[-1]] != width:
        raise ValueError(
            f"Row {numbers[above[-1]]} has {lengths[above[-1]]} words for {width} columns. Where "
            "spaces separate the names, put one of several words in quotation marks."
        )
    return above[lengths[above] == width]


def _values(row: Array, years: bool = True) -> int:
    return sum(is_value(cell) and (years or not YEAR.fullmatch(cell)) for cell in row)


def _filled(row: Array) -> int:
    return sum(map(bool, row))


def _heads(upper: Array, row: Array) -> bool:
    """Whether `upper` is all text, with a name for each cell of `row` but perhaps the first."""
    named = [bool(name) for name, cell in zip(upper, row, strict=True) if cell]
    return any(named) and all(named[1:]) and len(named) > 1 and not _values(upper)


def _is_numeric_header(rows: Array, above: Array | None) -> bool:
    if len(rows) < 3 or (above is not None and _heads(above, rows[0])):
        return False
    corner, *below = next(column for column in zip(*rows, strict=True) if any(column))
    names = [cell for cell in rows[0] if cell]
    numbered = names == [str(i) for i in range(len(names))]  # pandas' default
    return numbered or (not is_value(corner) and all(map(is_value, below)))


def _header(
    top: Array, numbers: Array, has_cells: Array, column: int, wanted: Sequence[Variable]
) -> Array:
    """The names, among the rows above the body. `column` holds the dates, or comes first."""
    column = max(column, int(has_cells.argmax()))
    series = has_cells & ((np.arange(len(has_cells)) != column) | (has_cells.sum() == 1))
    if not top[:, series].any() or FIRST_DATE.fullmatch(top[-1, 0]):
        warn("layout", "The file has no header row, so the variables are named y1, y2 and so on.")
        return np.full(top.shape[1], "", dtype=object)
    if len(top) > 2 and _filled(top[-1]) == 1 and top[-1, column] and all(top[-2, series]):
        top = top[:-1]  # Under two header rows, pandas gives the index's name its own row.
    full = [i for i, row in enumerate(top) if all(row[series])]
    named = [i for i in full if _are_names(top[i], column, series)]
    is_ambiguous = all(_repeats(top[i, series]) for i in named)
    if is_ambiguous and (joined := _two_levels(top[-2:], series)) is not None:
        return joined
    asked = [i for i, row in enumerate(top) if wanted and all(name in row for name in wanted)]
    dated = [
        i
        for i, row in enumerate(top)
        if names_dates(row[column]) and mostly(lambda c: c and not looks_like_date(c), row[series])
    ]
    while named[1:] and named[-1] != len(top) - 1 and named[-2] == named[-1] - 1:
        named.pop()  # Names come before their descriptions, unless they stand right above the data.
    fullest = max(reversed(range(len(top))), key=lambda i: _filled(top[i, series]))
    chosen = ([i for i in asked if i in full] or dated or named or [fullest])[-1]
    first = chosen
    while first - 1 in full and (numbers[first - 1] + 1 == numbers[first] or first < chosen):
        first -= 1
    skipped = [i for i in range(first, len(top)) if i != chosen]
    if skipped == [chosen - 1] and len(set(top[first, series])) == 1 < series.sum():
        pass  # "Close" above each ticker tells nothing apart.
    elif skipped == [chosen - 1] and _are_names(top[first], column, series):
        warn(
            "layout",
            f"Rows {numbers[first]} and {numbers[chosen]} both look like names; the second is "
            "used.",
        )
    elif skipped:
        labels = [top[i, column] for i in skipped if top[i, column]]
        warn(
            "layout",
            f"{_rows_are(numbers[skipped])} taken for units, codes or notes"
            + f" ({', '.join(map(repr, labels))})" * bool(labels)
            + f", and row {numbers[chosen]} for the names.",
        )
    return top[chosen]


def _two_levels(top: Array, series: Array) -> Array | None:
    """Names such as "Close A", where neither row alone tells the columns apart."""
    if len(top) < 2 or not top[0, series][0] or not _repeats(top[1, series]):
        return None
    upper = unmerged(top[0])
    joined = np.where(series, upper + " " + top[1], top[1])
    is_whole = all(top[1, series]) and not _repeats(joined[series]) and not _values(top[1])
    return joined if is_whole and _repeats(upper[series]) else None


def _are_names(row: Array, column: int, series: Array) -> bool:
    cells = row[series]
    is_about = row[column] and not series[column] and _ABOUT.search(row[column])
    are_codes = mostly(is_value, cells) or mostly(_UNIT.match, cells)
    return not (is_about or are_codes or len(set(cells)) <= len(cells) / 2)


def _repeats(cells: Array) -> bool:
    return len(set(cells)) < len(cells)


def _rows_are(numbers: Array) -> str:
    shown = ", ".join(map(str, numbers[:12])) + " and others" * (len(numbers) > 12)
    return f"Rows {shown} are" if len(numbers) > 1 else f"Row {shown} is"
