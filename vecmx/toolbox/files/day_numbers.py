"""Dates stored as a count of days, whose day zero depends on the program that wrote the file."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array
from vecmx.base.notes import warn
from vecmx.dates.codes import YEARS
from vecmx.dates.labels import label
from vecmx.dates.recognition import names_dates
from vecmx.dates.text.columns import are_day_numbers, are_quarter_codes
from vecmx.toolbox.files.grid import MAC_ZERO, SPREADSHEET_ZERO, STATA_ZERO, Grid
from vecmx.toolbox.files.layout import Table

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
