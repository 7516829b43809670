"""Finding the header and the body among a file's titles, codes, notes and jottings."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, Variable
from vecmx.base.notes import warn
from vecmx.dates.recognition import names_dates
from vecmx.dates.text.columns import (
    NUMERIC_DATE,
    PERIOD_OF_YEAR,
    YEAR,
    mostly,
    unmerged,
)
from vecmx.dates.text.spelling import MONTH_NAMES, is_ordered, looks_like_date, spread
from vecmx.toolbox.files.cells import FIRST_DATE
from vecmx.toolbox.files.grid import Grid
from vecmx.toolbox.files.numbers import count_values, is_number, is_value, is_value_or_flagged

_STARTS_AS_NUMBER = re.compile(r"[-+−]?\d(?!\d*\))")  # but not as a footnote, "1)"
_STARTS_AS_DATE = re.compile(rf"\d(?!\d*(\)|[./]? \D{{10}}))|(q|{MONTH_NAMES.pattern})\W*\d", re.I)
_LABEL = re.compile(r".*=|\d{1,3}\W*[a-z]\D*$", re.I)  # "2015=100", "1st difference"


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
    row_numbers = np.flatnonzero(filled.any(axis=1)) + 1
    column_numbers = np.flatnonzero(filled.any(axis=0)) + 1
    rows = _part(grid.cells, row_numbers - 1, column_numbers - 1)
    filled = _part(filled, row_numbers - 1, column_numbers - 1)
    body = np.arange(1, len(rows)) if grid.has_names else _body(rows)
    if not body.size:
        raise ValueError("Found no rows of numbers.")
    top = rows[: body[0]]

    column = date_column(rows[body[0] : body[-1] + 1])
    across = _row_of_dates(rows[: body[0] + 20]) if column is None else None
    if across is not None:
        header = rows[across]
        body = _rows_below_dates(rows, across)
    elif grid.has_names:
        header = rows[0]
    else:
        if column is not None:
            body = _dated_rows(rows, row_numbers, body, column)
        _warn_of_numbers_below(rows[body[-1] + 1 :], row_numbers[body[-1] + 1 :])
        above = np.arange(body[0])
        if grid.delimiter == " ":
            above = _align_words(rows, above, body, row_numbers)
        has_cells = np.asarray(filled[body].any(axis=0))
        header = find_header(rows[above], row_numbers[above], has_cells, column or 0, wanted)

    used = np.flatnonzero(header.astype(bool) | filled[body].any(axis=0))
    names = [" ".join(name.split()) for name in header[used]]
    cells = _part(rows, body, used)
    titles = [
        repr(name) if name else str(number)
        for name, number in zip(names, column_numbers[used], strict=True)
    ]
    dates = _counted_dates(top, len(body)) if column is None else []
    if dates:
        names.insert(0, "date")
        titles.insert(0, "'date'")
        cells = np.column_stack([np.array(dates, dtype=object), cells])
    row_of, column_of = np.broadcast_arrays(row_numbers[body, None], np.array(titles, dtype=object))
    return Table(names, cells, row_of, column_of, across is not None)


def date_column(rows: Array) -> int | None:
    """The first column that seems to date the rows; numbers must come first, and run one way."""
    for i, cells in enumerate(spread(rows, 30).T):
        if not mostly(is_number, cells, 9):
            if mostly(looks_like_date, cells, 9) and len(set(cells)) > 2:
                return i
        elif i == 0 and mostly(NUMERIC_DATE.fullmatch, cells) and _run_one_way(cells):
            return i
    return None


def _run_one_way(cells: Array) -> bool:
    dates = [float(cell.replace(",", ".")) for cell in cells if NUMERIC_DATE.fullmatch(cell)]
    steps = np.diff(dates)
    return steps.size > 0 and bool(max((steps >= 0).mean(), (steps <= 0).mean()) > 0.8)


def _part(cells: Array, rows: Array, columns: Array) -> Array:
    """`cells[rows][:, columns]`, without copying an unbroken block."""
    return cells[_as_slice(rows)][:, _as_slice(columns)]


def _as_slice(places: Array) -> slice | Array:
    is_unbroken = len(places) > 0 and np.ptp(places) < len(places)
    return slice(places[0], places[-1] + 1) if is_unbroken else places


def _body(rows: Array) -> Array:
    """The rows from the first to the last that is mostly values."""
    if rows.shape[1] > 300:
        rows = spread(rows.T, 100).T
    counts = [count for count in map(count_values, spread(rows, 50)) if count]
    if not counts:
        return np.arange(0)
    half = median(counts) / 2
    first = next(i for i, row in enumerate(rows) if count_values(row) > half)
    return np.arange(_true_start(rows, first), _end(rows, first, half))


def _true_start(rows: Array, start: int) -> int:
    """A header may hold numbers, such as maturities, and a damaged row may hold text."""
    above = rows[start - 1] if start else None
    if _is_numeric_header(rows[start : start + 3], above):
        start += 1
    else:  # The first rows may be blank but for their dates, or for series that start early.
        while start > 1 and _has_only_values(rows[start - 1]):
            start -= 1
    while start > 1 and count_values(rows[start - 1]) and _heads(rows[start - 2], rows[start - 1]):
        start -= 1
    if start and set(rows[start]) <= {"", "-"}:
        start += 1  # a rule, or a row of units that are all "-"
    return start


def _end(rows: Array, first: int, least_values: float) -> int:
    """The place after the last row that begins with a value, or has enough of them."""
    typical = rows[min(first + 1, len(rows) - 1)]
    lead = next((i for i, cell in enumerate(typical) if cell), 0)
    for i in reversed(range(len(rows))):
        no_years = [cell for cell in rows[i] if not YEAR.fullmatch(cell)]  # Notes cite years.
        if is_value(rows[i][lead]) or count_values(no_years) >= least_values:
            return i + 1
    return len(rows)


def _has_only_values(row: Array) -> bool:
    return 0 < count_values(row) == np.count_nonzero(row)


def _dated_rows(rows: Array, numbers: Array, body: Array, column: int) -> Array:
    """Leave out codes, headings and totals, which have words in place of a date."""
    dates = rows[:, column]
    is_kept = _may_be_dates(dates, body)
    first = body[is_kept[body].argmax()]
    while first > 1 and looks_like_date(dates[first - 1]):  # Series may start late.
        if _heads(rows[first - 1], rows[first]):
            break
        first -= 1
    body = np.arange(first, body[-1] + 1)
    last = body[is_kept[body]].max(initial=first)

    undated = body[~is_kept[body]]
    labels = Counter(dates[undated])
    for i in undated:
        if 2 * count_values(rows[i]) > np.count_nonzero(rows[i]):
            is_under_merged_year = not dates[i]
            is_total = labels[dates[i]] > 1 or i >= last  # A damaged date does neither.
            is_kept[i] = is_under_merged_year or not is_total
        elif column == 0 and i < last:
            next_date = dates[i + is_kept[i:].argmax()]
            if next_date in dates[first:i]:  # Another table of the same dates begins.
                body = body[body < i]
                break
    kept = body[is_kept[body]]
    skipped = body[~is_kept[body] & (body < kept[-1])]
    if skipped.size:
        warn("layout", f"{rows_are(numbers[skipped])} taken for headings or notes, and left out.")
    return kept


def _may_be_dates(cells: Array, body: Array) -> Array:
    """For each cell, whether it is a date, perhaps a damaged one. Most need only a glance."""
    lengths = np.fromiter(map(len, cells), int)
    may_be = np.char.isdigit(cells.astype("U1")) & (lengths <= np.median(lengths) + 2)
    may_be[: body[0] + 20] = False  # Look closely at both ends.
    may_be[max(body[-1] - 20, 0) :] = False
    for i in np.flatnonzero(~may_be):
        may_be_damaged = _STARTS_AS_DATE.match(cells[i]) and not _LABEL.match(cells[i])
        may_be[i] = may_be_damaged or looks_like_date(cells[i])
    return may_be


def _warn_of_numbers_below(rows: Array, numbers: Array) -> None:
    counts = [sum(bool(_STARTS_AS_NUMBER.match(cell)) for cell in row) for row in rows]
    suspect = numbers[np.array(counts) > 1]
    if suspect.size:
        warn("layout", f"{rows_are(suspect)} taken for a note or a second table, and left out.")


def _row_of_dates(rows: Array) -> int | None:
    """The header of a table with its dates across the top. Years join the quarters below them."""
    for i, (row, below) in enumerate(pairwise(rows)):
        if mostly(PERIOD_OF_YEAR.fullmatch, below) and any(map(YEAR.fullmatch, row)):
            is_period = [bool(PERIOD_OF_YEAR.fullmatch(cell)) for cell in below]
            below[is_period] = (unmerged(row) + " " + below)[is_period]
        elif _is_row_of_dates(row):
            begins_with_data = is_number(row[0]) and not looks_like_date(row[0])
            return None if begins_with_data else i
    return None


def _is_row_of_dates(row: Array) -> bool:
    if len(row) >= 30 and not mostly(lambda cell: not cell or looks_like_date(cell), row[1:], 9):
        return False
    dates = [cell for cell in row if looks_like_date(cell)]
    years = pd.Index([int(cell) for cell in dates if cell.isdecimal()])
    has_fractions = any(is_number(cell) and not cell.isdecimal() for cell in dates)
    if has_fractions or not is_ordered(years) or len(set(dates)) < len(dates):
        return False
    return len(dates) > max(3, 0.9 * count_values(row))


def _rows_below_dates(rows: Array, header: int) -> Array:
    is_period = list(map(looks_like_date, rows[header]))
    has_values = np.flatnonzero([any(map(is_value_or_flagged, row[is_period])) for row in rows])
    return has_values[has_values > header]


def _counted_dates(top: Array, count: int) -> list[str]:
    """The dates of a file that gives only the first, as in <1990 Q1>."""
    for row in top:
        if match := FIRST_DATE.fullmatch(" ".join(row).strip()):
            year, unit, period = match.groups()
            start = {"Q": f"{year}Q{period}", "M": f"{year}-{period}", None: year}[unit]
            return list(pd.period_range(start, periods=count, freq=unit or "Y").astype(str))
    return []


def _align_words(rows: Array, above: Array, body: Array, numbers: Array) -> Array:
    """The rows that may be names. Between spaces a blank cell leaves no trace, so lengths tell."""
    lengths = np.count_nonzero(rows, axis=1)
    width = int(np.bincount(lengths[body]).argmax())
    uneven = body[lengths[body] != width]
    if uneven.size:
        row = uneven[0]
        raise ValueError(
            f"Row {numbers[row]} has {lengths[row]} cells, and others have {width}. "
            "Where spaces separate the columns, write NA for a missing value."
        )
    is_remark = [bool(re.match(r"<\d|/\*|\*/", rows[row, 0])) for row in above]
    above = above[~np.array(is_remark, dtype=bool)]
    above = above[(lengths[above] > 1) | (width < 3)]  # a title, or the row labels' name
    if above.size and lengths[above[-1]] == width - 1:  # The row labels have no name.
        header = int(above[-1])
        rows[header] = np.roll(rows[header], 1)
        return above[-1:]
    if above.size and lengths[above[-1]] != width:
        raise ValueError(
            f"Row {numbers[above[-1]]} has {lengths[above[-1]]} words for {width} columns. Where "
            "spaces separate the names, put one of several words in quotation marks."
        )
    return above[lengths[above] == width]


def _heads(upper: Array, row: Array) -> bool:
    """Whether `upper` is all text, with a name for each cell of `row` but perhaps the first."""
    is_named = [bool(name) for name, cell in zip(upper, row, strict=True) if cell]
    return len(is_named) > 1 and all(is_named[1:]) and not count_values(upper)


def _is_numeric_header(rows: Array, above: Array | None) -> bool:
    if len(rows) < 3 or (above is not None and _heads(above, rows[0])):
        return False
    corner, *below = next(column for column in zip(*rows, strict=True) if any(column))
    names = [cell for cell in rows[0] if cell]
    numbered = names == [str(i) for i in range(len(names))]  # pandas' default
    return numbered or (not is_value(corner) and all(map(is_value, below)))


_UNIT = re.compile(
    r"^[(\[]|^%|^(units?|per ?cent|index|bn|mn|usd|eur|thousands?|[mb]illions?)\b", re.I
)
_ABOUT = re.compile(r"unit|source|note|comment|desc|freq|type|currency|transform|release", re.I)


def find_header(
    top: Array, numbers: Array, has_cells: Array, column: int, wanted: Sequence[Variable]
) -> Array:
    """The names, among the rows above the body. `column` holds the dates, or comes first."""
    column = max(column, int(has_cells.argmax()))
    series = has_cells.copy()  # for each column, whether it holds a series
    if has_cells.sum() > 1:
        series[column] = False
    if not top[:, series].any() or FIRST_DATE.fullmatch(top[-1, 0]):
        warn("layout", "The file has no header row, so the variables are named y1, y2 and so on.")
        return np.full(top.shape[1], "", dtype=object)
    names_only_the_index = np.count_nonzero(top[-1]) == 1 and top[-1, column]
    if len(top) > 2 and names_only_the_index and all(top[-2, series]):
        top = top[:-1]  # Under two header rows, pandas gives the index's name its own row.

    full = [i for i, row in enumerate(top) if all(row[series])]
    named = [i for i in full if _are_names(top[i], column, series)]
    if all(_repeats(top[i, series]) for i in named):
        joined = _two_levels(top[-2:], series)
        if joined is not None:
            return joined
    asked = [i for i in full if wanted and all(name in top[i] for name in wanted)]
    chosen = asked[-1] if asked else _likeliest(top, named, column, series)

    first = chosen  # of the full rows that adjoin it from above
    while first - 1 in full and (numbers[first - 1] + 1 == numbers[first] or first < chosen):
        first -= 1
    _warn_of_other_rows(top[first:], numbers[first:], chosen - first, column, series)
    return top[chosen]


def rows_are(numbers: Array) -> str:
    """The opening of a sentence about some rows."""
    if len(numbers) == 1:
        return f"Row {numbers[0]} is"
    shown = ", ".join(map(str, numbers[:12]))
    return f"Rows {shown} and others are" if len(numbers) > 12 else f"Rows {shown} are"


def _likeliest(top: Array, named: list[int], column: int, series: Array) -> int:
    """The last row that names the dates, or else one that looks like names, or else the fullest."""
    for i in reversed(range(len(top))):
        has_words = mostly(lambda cell: cell and not looks_like_date(cell), top[i, series])
        if names_dates(top[i, column]) and has_words:
            return i
    if not named:
        return max(reversed(range(len(top))), key=lambda i: _count_filled(top[i, series]))
    row = named[-1]
    # Names come before their descriptions, unless they stand right above the data.
    while row != len(top) - 1 and row - 1 in named:
        row -= 1
    return row


def _warn_of_other_rows(
    rows: Array, numbers: Array, chosen: int, column: int, series: Array
) -> None:
    skipped = [i for i in range(len(rows)) if i != chosen]
    if not skipped:
        return
    if skipped == [chosen - 1]:
        above = rows[chosen - 1]
        if series.sum() > 1 and len(set(above[series])) == 1:
            return  # "Close" above each ticker tells nothing apart.
        if _are_names(above, column, series):
            warn(
                "layout",
                f"Rows {numbers[chosen - 1]} and {numbers[chosen]} both look like names; the "
                "second is used.",
            )
            return
    text = f"{rows_are(numbers[skipped])} taken for units, codes or notes"
    labels = [repr(rows[i, column]) for i in skipped if rows[i, column]]
    if labels:
        text += f" ({', '.join(labels)})"
    warn("layout", f"{text}, and row {numbers[chosen]} for the names.")


def _two_levels(top: Array, series: Array) -> Array | None:
    """Names such as "Close A", where neither row alone tells the columns apart."""
    if len(top) < 2 or not top[0, series][0] or not _repeats(top[1, series]):
        return None
    upper = unmerged(top[0])
    lower = top[1]
    joined = np.where(series, upper + " " + lower, lower)
    is_whole = all(lower[series]) and not _repeats(joined[series]) and not count_values(lower)
    return joined if is_whole and _repeats(upper[series]) else None


def _are_names(row: Array, column: int, series: Array) -> bool:
    cells = row[series]
    is_about = not series[column] and _ABOUT.search(row[column])
    are_codes = mostly(is_value, cells) or mostly(_UNIT.match, cells)
    are_varied = len(set(cells)) > len(cells) / 2
    return are_varied and not (is_about or are_codes)


def _repeats(cells: Array) -> bool:
    return len(set(cells)) < len(cells)


def _count_filled(cells: Array) -> int:
    return sum(cell not in ("", "-") for cell in cells)


def without_stray_cells(
    table: Table, variables: list[int], user_chooses: bool, grid: Grid
) -> list[int]:
    """Leave out what is jotted beside the table, and refuse a row that may have slipped."""
    kept = []
    for i in variables:
        if table.names[i]:
            kept.append(i)
            continue
        filled = table.cells[:, i] != ""
        cell = table.quote(i, int(filled.argmax()))
        is_sparse = filled.mean() < 0.5
        is_inside = any(table.names[:i]) and any(table.names[i:])
        is_jotting = not is_inside and not _may_have_slipped(table, i, grid)
        if user_chooses and not is_sparse and i < len(table.names) - 1:
            kept.append(i)  # It is a series, and counts among the positions in `columns`.
        elif is_jotting and user_chooses:
            continue
        elif is_jotting and is_sparse:
            warn("layout", f"{cell} stands beside the table, and its column is left out.")
        elif user_chooses and is_sparse and not grid.has_long_rows:
            warn(
                "numbers",
                f"{cell} is in a column without a name, and is left out. Check that no stray "
                "delimiter has shifted this row.",
            )
        else:
            raise ValueError(
                f"{cell} is in a column without a name. Name the column, or look for a stray "
                "delimiter in this row."
            )
    return kept


def _may_have_slipped(table: Table, column: int, grid: Grid) -> bool:
    """A stray delimiter pushes a row's last cell into the column right after the named ones."""
    if column == 0 or not table.names[column - 1]:
        return False
    number = table.columns[0, column]  # Without a name, a message gives its number in the file.
    has_gap_before = not grid.cells[table.rows[:, column] - 1, int(number) - 2].any()
    if has_gap_before:
        return False
    cells = table.cells[:, column]
    before = table.cells[:, column - 1]
    # A word after a number is a remark. It cannot be that column's own cell, pushed on.
    return any(is_number(cells[row]) or not is_number(before[row]) for row in np.flatnonzero(cells))
