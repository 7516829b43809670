"""Finding the header and the body among a file's titles and notes."""

import re
from statistics import median

import pandas as pd

from vecmx.files.numbers import is_number, is_value
from vecmx.inputs.arguments import Array
from vecmx.inputs.cautions import warn

_YEAR = re.compile(r"(1[6-9]|2[01])\d\d")
_STARTS_AS_NUMBER = re.compile(r"[-+−]?\d(?!\d*\))")  # but not as a footnote, "1)"
_UNIT = re.compile(
    r"^[(\[]|^%|^(units?|per ?cent|index|bn|mn|usd|eur|thousands?|[mb]illions?)\b", re.I
)


def find_table(cells: pd.DataFrame) -> tuple[list[str], pd.DataFrame]:
    """The columns' names, empty where there is none, and the rows of data."""
    examples = cells.iloc[:: len(cells) // 50 + 1].to_numpy()
    counts = [count for row in examples if (count := _values(row))]
    if not counts:
        raise ValueError(
            "Found no rows of numbers. Columns must be separated by commas, semicolons or tabs."
        )
    half, rows = median(counts) / 2, cells.to_numpy()
    first_full = next(i for i, row in enumerate(rows) if _values(row) > half)
    lead = next(j for j, cell in enumerate(rows[min(first_full + 1, len(rows) - 1)]) if cell)
    start = _body_start(rows, first_full)
    end = next(
        i + 1
        for i in reversed(range(len(rows)))
        if is_value(rows[i][lead]) or _values(rows[i], years=False) >= half
    )
    for number, row in zip(cells.index[end:], rows[end:], strict=True):
        if sum(bool(_STARTS_AS_NUMBER.match(cell)) for cell in row) > 1:
            warn(f"Row {number} is taken for a note, and left out. If it is data, mend its cells.")
    body = cells.iloc[start:end]
    header = _header(cells.iloc[:start], body)
    used = (header != "") | (body != "").any()
    return [" ".join(name.split()) for name in header[used]], body.loc[:, used]


def _body_start(rows: Array, start: int) -> int:
    """Move from the first row that is mostly values to the first row of data."""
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
    return start


def _values(row: list[str], years: bool = True) -> int:
    return sum(is_value(cell) and (years or not _YEAR.fullmatch(cell)) for cell in row)


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _heads(upper: list[str], row: list[str]) -> bool:
    """Whether `upper` is all text, with a name for each cell of `row` but perhaps the first."""
    named = [bool(name) for name, cell in zip(upper, row, strict=True) if cell]
    return not _values(upper) and any(named) and all(named[1:]) and len(named) > 1


def _is_numeric_header(rows: Array, above: list[str] | None) -> bool:
    if len(rows) < 3 or (above is not None and _heads(above, rows[0])):
        return False
    corner, *below = next(column for column in zip(*rows, strict=True) if any(column))
    names = [cell for cell in rows[0] if cell]
    numbered = names == [str(i) for i in range(len(names))]  # pandas' default
    return numbered or (not is_value(corner) and all(map(is_value, below)))


def _header(top: pd.DataFrame, body: pd.DataFrame) -> pd.Series:
    if top.empty:
        warn("The file has no header row, so the variables are named y1, y2 and so on.")
        return pd.Series("", body.columns)
    if len(top) > 2 and _filled(top.iloc[-1]) == 1 and _heads(top.iloc[-3], top.iloc[-2]):
        top = top.iloc[:-1]  # Under two header rows, pandas gives the index's name its own row.
    lower = top.iloc[-1]
    if len(top) == 1 or not _heads(upper := top.iloc[-2], lower):
        return lower
    labels = [cell for cell in lower if cell and not is_number(cell)]
    if _repeats(lower) and _repeats(upper):
        return (upper + " " + lower).str.strip()
    is_units = sum(bool(_UNIT.match(label)) for label in labels) > len(labels) / 2
    if is_units or _repeats(lower) or _filled(lower) < _filled(upper):
        warn(f"Row {lower.name} is taken for units, and row {upper.name} for the names.")
        return upper
    if upper.name + 1 == lower.name and not _repeats(upper):
        warn(f"Rows {upper.name} and {lower.name} both look like names; row {lower.name} is used.")
    return lower


def _repeats(row: pd.Series) -> bool:
    return bool(row[row != ""].duplicated().any())
