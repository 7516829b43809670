"""Telling the columns that date or number the rows from the variables."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from vecmx.files.numbers import MISSING, is_number
from vecmx.inputs.arguments import Array
from vecmx.inputs.calendar import coverage
from vecmx.inputs.dates import (
    calendar_columns,
    from_calendar_columns,
    from_numbers,
    looks_like_date,
    parse_dates,
)

Where = Callable[[int, int], str]  # from a row and a column to their description

_DATE_NAME = re.compile(
    r"(.*[ _])?(date|datetime|time|timestamp|period|year|quarter|month|datum|dato|fecha)s?", re.I
)
_COUNTER_NAME = re.compile(r"|#|t|n|no\.?|nr\.?|id|obs|observation|row|index|unnamed: \d+", re.I)


def find_dates(
    names: list[str], body: pd.DataFrame, where: Where, dayfirst: bool | None
) -> tuple[pd.DatetimeIndex | None, list[int]]:
    """The rows' dates, if any, and every column that holds dates or parts of them."""
    columns = [list(body[label]) for label in body]
    parts = calendar_columns(names)
    found: list[tuple[pd.DatetimeIndex, list[int]]] = []
    if parts and _mostly(looks_like_date, columns[parts["year"]]):
        years = pd.Series(columns[parts["year"]])
        columns[parts["year"]] = list(years.mask(years == "").ffill().fillna(""))  # merged cells
        dates, used = from_calendar_columns(
            {part: columns[i] for part, i in parts.items()}, partial(_at, where, parts["year"])
        )
        found += [(dates.rename("date"), [parts[part] for part in used])]
    for i, (name, cells) in enumerate(zip(names, columns, strict=True)):
        if not any(i in used for _, used in found):
            own = _column_dates(name, cells, partial(_at, where, i), dayfirst)
            found += [] if own is None else [(own.rename(name or "date"), [i])]
    if not found:
        return None, []
    dates = max((dates for dates, _ in found), key=lambda dates: dates.nunique())
    taken = [i for _, used in found for i in used]
    for i, cells in enumerate(columns):
        digits = [re.sub("^[QqMm]?0?", "", cell) for cell in cells[:200]]
        fields = (dates[:200].year, dates[:200].quarter, dates[:200].month)
        taken += [i] * any(digits == list(map(str, field)) for field in fields)
    return dates, taken


def row_numbers(name: str, cells: list[str]) -> Array | None:
    """The column's values, if they only count the rows, up or down."""
    if len(cells) < 3 or not all(re.fullmatch(r"\d{1,15}([.,]0)?", cell) for cell in cells):
        return None
    values = np.array([float(cell.replace(",", ".")) for cell in cells])
    steps = np.diff(values) * np.sign(values[-1] - values[0])
    return values if (steps == 1).all() or (names_a_counter(name) and (steps > 0).all()) else None


def names_a_counter(name: str) -> bool:
    return bool(_COUNTER_NAME.fullmatch(name) or _DATE_NAME.fullmatch(name))


def _at(where: Where, column: int, row: int) -> str:
    return where(row, column)


def _mostly(test: Callable[[str], bool], cells: list[str]) -> bool:
    examples = [cell for cell in cells[:: len(cells) // 50 + 1] if cell.lower() not in MISSING]
    return sum(map(test, examples)) > len(examples) / 2


def _column_dates(
    name: str, cells: list[str], where: Callable[[int], str], dayfirst: bool | None
) -> pd.DatetimeIndex | None:
    is_named = bool(_DATE_NAME.fullmatch(name))
    if not _mostly(is_number, cells):
        is_dates = _mostly(looks_like_date, cells) or (is_named and any(cells))
        return parse_dates(cells, where, dayfirst) if is_dates else None

    # 1990, 1990.25 and 199001 are numbers too: the name or an even spacing must vouch for them.
    values = pd.to_numeric([cell.replace(",", ".") for cell in cells], errors="coerce")
    dates = from_numbers(values, day_numbers=is_named)
    if dates is None and _mostly(looks_like_date, cells):
        try:
            dates = parse_dates(cells, where, dayfirst)
        except ValueError:
            if is_named:
                raise
    if dates is None or is_named:
        return dates
    in_order = dates.is_monotonic_increasing or dates.is_monotonic_decreasing
    return dates if in_order and dates.nunique() > 2 and coverage(dates) > 0.9 else None
