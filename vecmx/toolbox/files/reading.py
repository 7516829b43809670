"""`read_table`."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from difflib import get_close_matches
from functools import partial
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, Variable, choice, flag, listing, positions
from vecmx.base.messages import typed
from vecmx.base.notes import warn
from vecmx.data.frames import require_distinct
from vecmx.dates.recognition import names_dates
from vecmx.dates.spacing import with_frequency
from vecmx.dates.text.columns import find_dates, mostly, unread_dates
from vecmx.dates.text.spelling import looks_like_date, parse_dates
from vecmx.presentation import formats
from vecmx.toolbox.files.cells import read_grid
from vecmx.toolbox.files.date_cells import (
    date_day_numbers,
    require_no_dates_across,
    require_oldest_first,
    warn_of_empty_rows,
    with_plain_dates,
)
from vecmx.toolbox.files.grid import Grid
from vecmx.toolbox.files.layout import Table, find_table, without_stray_cells
from vecmx.toolbox.files.numbers import (
    Formula,
    Labelled,
    is_number,
    is_value_or_flagged,
    read_numbers,
)
from vecmx.toolbox.files.shapes import pivot, with_a_row_a_date

_COUNTER_NAME = re.compile(r"|#|t|n[or]\.?|n|id|index|obs|observation|row|unnamed: \d+", re.I)
_NUMERAL = re.compile(r"\W*\d")
_WHOLE = re.compile(r"\d{1,15}([.,]0)?")


def read_table(
    path: str | PathLike[str],
    *,
    columns: Sequence[Variable] | None = None,
    dayfirst: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    r"""Read time series from a text, Excel, Stata or Parquet file of at most 50 MB.

    The encoding, delimiter, decimal mark, header row and layout of the dates are found from the
    file. A table with dates across the top, or in long form, is turned so that each series is a
    column. Where the file is ambiguous, or a cell is not a number, the error names the row and
    column. Dates that cannot be read are refused if they run newest first.

    Parameters
    ----------
    path : str or path-like
        The file. Its format is told from its content.
    columns : list of str or int, optional
        The variables to read, in this order. The others may then hold anything.
    dayfirst : bool, optional
        Whether 01/02/1990 is in February. It is needed only if the whole column reads well both
        ways.
    decimal : str, optional
        The decimal mark, "." or ",". It is needed only if no number in the file tells 1.234 from
        1,234.
    encoding : str, optional
        The encoding of a text file. It is needed only for others than UTF-8, UTF-16 and
        Windows-1252.
    sheet : str or int, optional
        A workbook's sheet, by name or 0-based position. The default is the first visible one that
        holds series.

    Returns
    -------
    DataFrame
        One column of floats for each series, with the oldest row first and NaN for a missing value.
        Dates become the index, with a quarter, month or year at its first day. Date and row-number
        columns are not variables.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "rates.csv")
    ...     _ = path.write_text("Rates\nquarter;short;long\n1990Q2;8,1;9,0\n1990Q1;7,9;8,8\n")
    ...     rates = vecmx.read_table(path)
    >>> rates
                short  long
    quarter
    1990-01-01    7.9   8.8
    1990-04-01    8.1   9.0
    """
    return read_file(path, columns, dayfirst, decimal, encoding, sheet)[0]


def read_file(
    path: str | PathLike[str],
    columns: Sequence[Variable] | None,
    dayfirst: bool | None,
    decimal: str | None,
    encoding: str | None,
    sheet: str | int | None,
) -> tuple[pd.DataFrame, str]:
    """The frame of `read_table`, and a sentence that names any sheets that were passed over."""
    if not isinstance(path, str | PathLike):
        raise TypeError(f"path must be a file's name; got {type(path).__name__}.")
    if dayfirst is not None:
        dayfirst = flag(dayfirst, "dayfirst")
    mark = None if decimal is None else choice(decimal, "decimal", (".", ","))
    if columns is not None:
        columns = [columns] if isinstance(columns, str | Integral) else list(columns)
    source = Path(path).name
    hint = ""
    try:
        grid = read_grid(Path(path).expanduser(), encoding, sheet)
        if grid.sheet:
            source += f", sheet {grid.sheet!r}"
        if grid.other_sheets:
            hint = (
                f"Beside sheet {grid.sheet!r}, which was read, the workbook has "
                f"{formats.named(map(repr, grid.other_sheets), 12)}. Choose one with "
                f"{typed(sheet=...)}."
            )
        return _frame(grid, columns, dayfirst, mark), hint
    except ValueError as error:
        raise ValueError(f"{source}: {error} {hint}".strip()) from None


def _frame(
    grid: Grid, wanted: Sequence[Variable] | None, dayfirst: bool | None, decimal: str | None
) -> pd.DataFrame:
    table = find_table(grid._replace(cells=with_plain_dates(grid.cells)), wanted or ())
    table = with_a_row_a_date(table)
    if grid.lacks_results:
        _require_results(table, wanted)
    date_day_numbers(table, grid)
    columns = dict(enumerate(table.cells.T))
    dates, taken = find_dates(table.names, columns, table.where, dayfirst)
    if dates is not None and dates.name in grid.zones:
        dates = dates.tz_localize("UTC").tz_convert(grid.zones[dates.name])
    others = [i for i in columns if i not in taken]
    if dates is not None and dates.has_duplicates:
        table, dates, others = pivot(table, dates, others)
    if dates is None:
        require_no_dates_across(table)
        require_oldest_first(table, [i for i in others if not _orders_the_rows(table, i)])
    variables, order = _variables(table, others, dates is not None, wanted is None)
    if not any(table.names):
        for number, i in enumerate(variables, 1):
            table.names[i] = f"y{number}"
    variables = without_stray_cells(table, variables, wanted is not None, grid)
    variables = _chosen(table, variables, wanted)
    if grid.has_names:
        _warn_of_labelled_codes(table, variables)
    values = read_numbers(
        table.cells.take(variables, axis=1),
        lambda i, row: table.quote(variables[i], row),
        grid.delimiter,
        decimal,
    )
    index = None
    if dates is not None:
        order = dates.asi8.argsort(kind="stable")
        index = with_frequency(dates[order])
    else:
        warn_of_empty_rows(table.rows[:, 0])
    return pd.DataFrame(values[order], index, [table.names[i] for i in variables])


def _variables(
    table: Table, columns: list[int], is_dated: bool, says_why: bool
) -> tuple[list[int], Array]:
    """The columns that are series, and the order that a column of row numbers gives."""
    variables = []
    order = np.arange(len(table.cells))
    left_out: dict[str, list[str]] = defaultdict(list)
    for i in columns:
        name = table.names[i]
        cells = table.cells[:, i]
        counter = _row_numbers(name, cells)
        if counter is not None and _names_a_counter(name):
            order = counter.argsort()
        elif counter is not None:
            left_out["only counts the rows"].append(name)
        elif not is_dated and (unread := _unread_dates(cells)):
            if names_dates(name):
                raise ValueError(f"Column {name!r} holds {unread}")
            warn("dates", f"Column {table.columns[0, i]} is left out: it holds {unread}")
        elif names_dates(name):
            if not is_dated and any(cells) and not mostly(is_number, cells):
                parse_dates(list(cells), partial(table.where, i))  # to name the cell at fault
            left_out["cannot be read as dates"].append(name)
        elif name and not any(map(_NUMERAL.match, cells)):
            left_out["holds no numbers"].append(name)
        else:
            variables.append(i)
    if says_why:
        for reason, names in left_out.items():
            _warn_of_columns_left_out(names, reason)
    return variables, order


def _unread_dates(cells: Array) -> str | None:
    if is_number(cells[0]) and is_number(cells[-1]):
        return None

    def is_numeric(cell: str) -> bool:
        if not cell or is_number(cell):
            return True
        return is_value_or_flagged(cell) and not looks_like_date(cell)

    return None if mostly(is_numeric, cells, 5) else unread_dates(cells)


def _warn_of_columns_left_out(names: list[str], reason: str) -> None:
    text = f"Column {names[0]!r} {reason}, and is left out."
    if len(names) > 1:
        text += f" So are {len(names) - 1} more, such as {listing(names[1:4])}."
    warn("layout", text)


def _require_results(table: Table, wanted: Sequence[Variable] | None) -> None:
    """Refuse a formula without a result, unless its column is neither wanted nor the dates."""
    are_named = wanted is not None and all(isinstance(name, str) for name in wanted)
    for i, name in enumerate(table.names):
        if are_named and name not in (wanted or ()) and i > 0 and not names_dates(name):
            continue
        for row, cell in enumerate(table.cells[:, i]):
            if isinstance(cell, Formula):
                raise ValueError(
                    f"{table.quote(i, row)} is a formula whose value is not stored in the file. "
                    "Open the workbook in a spreadsheet program and save it, which stores them."
                )


def _warn_of_labelled_codes(table: Table, variables: list[int]) -> None:
    """A label on a series' lowest or highest value often marks a code for "no answer"."""
    for i in variables:
        cells = table.cells[:, i]
        labelled = [row for row, cell in enumerate(cells) if isinstance(cell, Labelled)]
        others = [float(cell) for cell in np.delete(cells, labelled) if labelled and cell]
        for row in labelled if others else ():
            if not min(others) <= float(cells[row]) <= max(others):
                warn(
                    "numbers",
                    f"{table.quote(i, row)} has the label {cells[row].label!r}, and is read as a "
                    "number. If it marks a missing value, make it missing in the file.",
                )
                break


def _orders_the_rows(table: Table, column: int) -> bool:
    name = table.names[column]
    return _names_a_counter(name) and _row_numbers(name, table.cells[:, column]) is not None


def _chosen(table: Table, variables: list[int], wanted: Sequence[Variable] | None) -> list[int]:
    names = [table.names[i] for i in variables]
    for name in wanted or ():
        if name in table.names and name not in names:
            raise ValueError(f"Column {name!r} holds no series: only dates, text or blanks.")
        if isinstance(name, str) and name not in names and len(names) > 20:
            nearest = get_close_matches(name, names, cutoff=0)
            raise ValueError(f"No column is named {name!r}; the nearest are {listing(nearest)}.")
    require_distinct([name for name in names if wanted is None or name in wanted], "the header")
    if wanted is not None:
        variables = [variables[i] for i in positions(wanted, names, "columns")]
    if not variables:
        raise ValueError("Found no column of numbers.")
    return variables


def _row_numbers(name: str, cells: Array) -> Array | None:
    """The column's values, if they only count the rows, up or down."""
    if len(cells) < 3 or not all(map(_WHOLE.fullmatch, cells)):
        return None
    values = np.array([float(cell.replace(",", ".")) for cell in cells])
    steps = np.diff(values) * np.sign(values[-1] - values[0])
    if name.lower() in ("n", "index"):  # A rising "index" may be a price index.
        is_regular = bool((steps == 1).mean() >= 0.9)
    else:
        is_regular = _names_a_counter(name) or bool((steps == 1).all())
    return values if is_regular and (steps > 0).all() else None


def _names_a_counter(name: str) -> bool:
    return names_dates(name) or bool(_COUNTER_NAME.fullmatch(name))
