"""The grid of text cells that every format is read into, and the limits on its size."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta, tzinfo
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array
from vecmx.base.notes import ignoring
from vecmx.toolbox.files.numbers import Exact, Formula, Labelled

MAX_BYTES = 50 * 10**6
_MAX_CELLS = 20 * 10**6
_MAX_BLANKS = 10**8  # A small workbook can hold so many that reading them would never end.
SPREADSHEET_ZERO = pd.Timestamp("1899-12-30")
MAC_ZERO = pd.Timestamp("1904-01-01")
STATA_ZERO = pd.Timestamp("1960-01-01")


class Grid(NamedTuple):
    cells: Array  # trimmed text; the first row and column are number 1
    delimiter: str = ","
    has_names: bool = False  # The format itself says that the first row is the header.
    sheet: str | None = None
    day_zero: pd.Timestamp | None = None  # from which the format counts days, if it says so
    has_long_rows: bool = False  # Some lines of text have more cells than most.
    lacks_results: bool = False  # Some cells are a `Formula`.
    other_sheets: tuple[str, ...] = ()  # the visible ones, if the user named no sheet
    zones: Mapping[str, tzinfo] = {}  # of the columns whose times are written in UTC


class TooLarge(ValueError):
    """The file is sound, but beyond a limit."""


def as_text(value: object) -> str:
    """The cell for a value that a file stores with its type."""
    if value is None:
        return ""
    if isinstance(value, Formula | Labelled):
        return value
    if isinstance(value, pd.Period):  # As text, a fiscal 1990Q1 would pass for the calendar's.
        return str(value.start_time)
    if isinstance(value, timedelta):  # as it is shown, since 1990:2 may have been typed
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float | Decimal):
        return Exact(str(value).removesuffix(".0"))
    return str(value).strip().strip("\ufeff\u200b")


def padded(rows: Iterable[Iterable[str]]) -> Array:
    """Rows of any length as one array, which ends at the last row and column that hold anything."""
    flat: list[str] = []
    lengths = []
    height = width = blanks = 0
    for row in rows:
        cells = list(row)
        while cells and not cells[-1]:
            cells.pop()
            blanks += 1
        flat += cells
        lengths.append(len(cells))
        if cells:
            height, width = len(lengths), max(width, len(cells))
            require_few_cells(height, width)
        if blanks > _MAX_BLANKS:
            raise TooLarge(f"Over {_MAX_BLANKS:,} empty cells lie beyond the table. Delete them.")
    grid = np.full((height, width), "", dtype=object)
    is_given = np.arange(width) < np.array(lengths[:height])[:, None]
    grid[is_given] = np.fromiter(flat, object, len(flat))
    return grid


def require_few_cells(rows: int, columns: int) -> None:
    if rows * columns > _MAX_CELLS:
        raise TooLarge(
            f"The table spans {rows:,} rows and {columns:,} columns, beyond the limit of "
            f"{_MAX_CELLS:,} cells."
        )


@contextmanager
def refusing_damage(kind: str) -> Iterator[None]:
    """Turn whatever another library raises on a damaged file into one clear error."""
    try:
        with ignoring(UserWarning):  # about styles
            yield
    except (ImportError, TooLarge):
        raise
    except NotImplementedError as error:
        raise ValueError(
            f"The {kind} uses a type or a feature that I cannot read ({error}). Save it again with "
            "plain numbers, or as CSV."
        ) from None
    except Exception as error:
        raise ValueError(
            f"The file is not a readable {kind}: it is cut off or damaged, or something else, such "
            f"as an archive ({error}). Download or save it again, or unpack it."
        ) from None
