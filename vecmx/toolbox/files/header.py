"""Choosing the names among the rows above a table's body."""

import re
from collections.abc import Sequence

import numpy as np

from vecmx.base.arguments import Array, Variable
from vecmx.base.notes import warn
from vecmx.dates.recognition import names_dates
from vecmx.dates.text.columns import mostly, unmerged
from vecmx.dates.text.spelling import looks_like_date
from vecmx.toolbox.files.cells import FIRST_DATE
from vecmx.toolbox.files.numbers import count_values, is_value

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
