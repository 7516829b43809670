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
    r"(.*[ _])?(date|datetime|timestamp|datum|dato|fecha)s?"
    r"|(time|period|year|quarter|month)s?|unix|epoch",
    re.I,
)
_PERHAPS_DATE_NAME = re.compile(r".*[ _](time|period|year|quarter|month)s?", re.I)  # "part time"
_COUNTER_NAME = re.compile(r"|#|t|no\.?|nr\.?|id|obs|observation|row|unnamed: \d+", re.I)
_PERHAPS_COUNTER_NAME = re.compile("n|index", re.I)


def find_dates(
    names: list[str], body: pd.DataFrame, where: Where, dayfirst: bool | None
) -> tuple[pd.DatetimeIndex | None, list[int]]:
    """The rows' dates, if any, and every column that holds dates or parts of them."""
    columns = [[cell.removesuffix(".0") for cell in body[label]] for label in body]
    parts = calendar_columns(names)
    sure: list[tuple[pd.DatetimeIndex, list[int]]] = []
    guessed: list[tuple[pd.DatetimeIndex, list[int]]] = []
    if parts and _mostly(looks_like_date, columns[parts["year"]]):
        years = pd.Series(columns[parts["year"]])
        columns[parts["year"]] = list(years.mask(years == "").ffill().fillna(""))  # merged cells
        dates, used = from_calendar_columns(
            {part: columns[i] for part, i in parts.items()}, partial(_at, where, parts["year"])
        )
        sure += [(dates.rename("date"), [parts[part] for part in used])]
    for i, (name, cells) in enumerate(zip(names, columns, strict=True)):
        if not any(i in used for _, used in sure):
            own = _column_dates(name, cells, partial(_at, where, i), dayfirst)
            if own is not None:
                is_sure = names_dates(name) or not _mostly(is_number, cells)
                (sure if is_sure else guessed).append((own.rename(name or "date"), [i]))
    if not sure + guessed:
        return None, []
    # Numbers that merely could be dates are a variable, unless they tell the same years.
    first = (sure + guessed)[0][0]
    found = sure + [pair for pair in guessed if (abs(pair[0].year - first.year) <= 1).all()]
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
    if _PERHAPS_COUNTER_NAME.fullmatch(name):  # A rising "index" may be a price index.
        is_regular = (steps == 1).mean() >= 0.9
    else:
        is_regular = names_a_counter(name) or (steps == 1).all()
    return values if is_regular and (steps > 0).all() else None


def names_dates(name: str) -> bool:
    return bool(_DATE_NAME.fullmatch(name))


def names_a_counter(name: str) -> bool:
    return any(each.fullmatch(name) for each in (_COUNTER_NAME, _PERHAPS_COUNTER_NAME, _DATE_NAME))


def _at(where: Where, column: int, row: int) -> str:
    return where(row, column)


def _mostly(test: Callable[[str], bool], cells: list[str]) -> bool:
    examples = [cell for cell in cells[:: len(cells) // 50 + 1] if cell.lower() not in MISSING]
    return sum(map(test, examples)) > len(examples) / 2


def _column_dates(
    name: str, cells: list[str], where: Callable[[int], str], dayfirst: bool | None
) -> pd.DatetimeIndex | None:
    is_named = names_dates(name)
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
    if not in_order or dates.nunique() < 3:
        return None
    return dates if _PERHAPS_DATE_NAME.fullmatch(name) or coverage(dates) > 0.9 else None
