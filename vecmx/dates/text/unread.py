"""Labels that cannot be read as dates, and what their numbers still tell of the rows' order."""

import re
from collections.abc import Sequence
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

from vecmx.base.messages import typed

# The range takes in the Persian, Islamic and Buddhist calendars, and codes such as P202012.
_YEAR = re.compile(r"(?<!\d)(\d{4})(?:\d\d){0,5}(?!\d)")
_YEARS_OF_ANY_CALENDAR = range(1300, 2700)
_NUMBER = re.compile(r"\d{1,15}")
_LETTERS = re.compile(r"[^\W\d_]")
_GARBLED = re.compile("[\x80-\xff\u0152-\u02dc\u2013-\u2122]{2}")  # as Windows-1252 shows others
_EXAMPLES = 400


class Direction(NamedTuple):
    """Which way the slowest number in some labels moves."""

    direction: int  # 1 if it rises, -1 if it falls, 0 if it goes both ways
    is_year: bool


def direction_of(labels: Sequence[str] | np.ndarray) -> Direction | None:
    """How the years in some labels move, whatever their spelling; None if no number tells."""
    chosen = [label for label in labels[:: len(labels) // _EXAMPLES + 1] if label]
    years = [year for year in map(_year_in, chosen) if year]
    # A year may stand only beside its first month or quarter.
    yearless = {label for label in chosen if not _year_in(label)}
    are_periods = 3 <= len(yearless) <= 13 and len(chosen) - len(years) >= 2 * len(yearless)
    has_years = len(years) >= max(3, 0.8 * len(chosen)) or (are_periods and len(set(years)) > 1)
    if has_years and len(set(years)) > 1:
        return Direction(_direction(np.diff(years)), is_year=True)

    steps = _steps_of_slowest_number(chosen)
    if steps is None or not _direction(steps):
        return None
    # A short year, as in "H2 02", stays the same for some rows; a count of the rows does not.
    is_short_year = (steps == 0).mean() > 0.4 and len(set(chosen)) == len(chosen)
    return Direction(_direction(steps), is_year=has_years or bool(is_short_year))


def cannot_read(example: str) -> str:
    """The end of a sentence that begins "The column holds"."""
    return f"dates that I cannot read, such as {example!r}"


def how_to_write(example: str) -> str:
    """The remedies for a date that cannot be read."""
    advice = "Write the dates like 1990-01-31 or 1990Q1."
    if _GARBLED.search(example):
        remedy = f"give read_table the file's {typed(encoding=...)}"
        return f"{advice} If the letters are garbled, {remedy}."
    if _LETTERS.search(example) and not has_babel():
        return f"{advice} {BABEL_ADVICE}"
    return advice


BABEL_ADVICE = "To read months in other languages, install babel, or vecmx's 'languages' extra."


def has_babel() -> bool:
    return find_spec("babel") is not None


def _year_in(label: str) -> int | None:
    for digits in _YEAR.findall(label):
        if int(digits) in _YEARS_OF_ANY_CALENDAR:
            return int(digits)
    return None


def _steps_of_slowest_number(labels: list[str]) -> np.ndarray | None:
    """From label to label, the changes in the first, second or last number that changes least."""
    numbers = [found for found in map(_NUMBER.findall, labels) if found]
    if len(numbers) < max(3, 0.8 * len(labels)):
        return None
    moving = []
    for place in (0, 1, -1):
        values = np.array([int(found[min(place, len(found) - 1)]) for found in numbers])
        steps = np.diff(values)
        if values.max() < 100:
            steps = (steps + 50) % 100 - 50  # 00 comes after 99.
        if steps.any():
            moving.append(steps)
    return min(moving, key=np.count_nonzero, default=None)


def _direction(steps: np.ndarray) -> int:
    rises = (steps > 0).sum()
    falls = (steps < 0).sum()
    if falls >= 3 * rises:
        return -1
    return 1 if rises >= 3 * falls else 0
