"""A table without readable dates keeps the order of its file, which must not be newest first."""

import re

import numpy as np

from vecmx.base.arguments import Array
from vecmx.base.notes import warn
from vecmx.dates.recognition import names_dates
from vecmx.dates.text.columns import NUMERIC_DATE, mostly, unread_dates
from vecmx.dates.text.unread import direction_of
from vecmx.toolbox.files.layout import Table
from vecmx.toolbox.files.numbers import is_number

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
    are_whole = (values % 1 == 0).all()
    return is_named or (is_first and are_whole) or all(map(NUMERIC_DATE.fullmatch, cells))


def _out_of_order(column: str, cells: Array, doubt: str) -> str:
    return (
        f"The rows {doubt}: column {column} goes from {cells[0]!r} to {cells[-1]!r}. I cannot "
        "read it as dates, so I cannot sort the rows. Put the oldest row first, or write the "
        "dates like 1990-01-31 or 1990Q1."
    )
