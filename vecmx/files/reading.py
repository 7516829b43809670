"""`read_table`."""

import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from vecmx.files.cells import Grid, read_grid
from vecmx.files.layout import find_table
from vecmx.files.numbers import read_numbers
from vecmx.files.timeline import find_dates, names_a_counter, names_dates, row_numbers
from vecmx.inputs.arguments import Variable, choice, flag, positions
from vecmx.inputs.calendar import label, with_frequency
from vecmx.inputs.cautions import warn
from vecmx.inputs.frames import require_distinct


def read_table(
    path: str | PathLike[str],
    *,
    columns: Sequence[Variable] | None = None,
    dayfirst: bool | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """Read time series from a text file or an .xlsx workbook of at most 50 MB.

    The encoding, delimiter, decimal mark, header row and layout of the dates are found from the
    file. Where it is ambiguous, or a cell is no number, the error names the row and column.

    Parameters
    ----------
    path : str or path-like
    columns : list of str or int, optional
        The variables to read, in this order. The others may then hold anything.
    dayfirst : bool, optional
        Whether 01/02/1990 is in February. Needed only if the whole column reads well both ways.
    decimal : {".", ","}, optional
        Needed only if no number in the file tells 1.234 from 1,234.
    encoding : str, optional
        Needed only for others than UTF-8, UTF-16 and Windows-1252.
    sheet : str or int, optional
        A workbook's sheet; by default the first with rows of numbers.

    Returns
    -------
    DataFrame, shape (N, n)
        Floats, oldest row first, with NaN for a missing value. Dates become the index, with a
        quarter, month or year at its first day. Date and row-number columns are not variables.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "rates.csv"
    >>> _ = path.write_text("Rates\\nquarter;short;long\\n1990Q2;8,1;9,0\\n1990Q1;7,9;8,8\\n")
    >>> vecmx.read_table(path)
                short  long
    quarter
    1990-01-01    7.9   8.8
    1990-04-01    8.1   9.0
    """
    if not isinstance(path, str | PathLike):
        raise TypeError(f"path must be a file's name; got {type(path).__name__}.")
    dayfirst = None if dayfirst is None else flag(dayfirst, "dayfirst")
    mark = None if decimal is None else choice(decimal, "decimal", (".", ","))
    try:
        return _table(read_grid(Path(path).expanduser(), encoding, sheet), columns, dayfirst, mark)
    except ValueError as error:
        raise ValueError(f"{Path(path).name}: {error}") from None


def _table(
    grid: Grid, wanted: Sequence[Variable] | None, dayfirst: bool | None, decimal: str | None
) -> pd.DataFrame:
    names, body = find_table(grid.cells)

    def where(row: int, column: int) -> str:
        name = repr(names[column]) if names[column] else body.columns[column]
        return f"Row {body.index[row]}, column {name}"

    dates, taken = find_dates(names, body, where, dayfirst)
    variables, order = [], np.arange(len(body))
    for i in (i for i in range(len(names)) if i not in taken):
        cells, reason = list(body.iloc[:, i]), None
        if (counter := row_numbers(names[i], cells)) is not None:
            if names_a_counter(names[i]):
                order = counter.argsort()
                continue
            reason = "only counts the rows"
        elif names_dates(names[i]):
            reason = "cannot be read as dates"
        elif names[i] and not any(re.search(r"\d", cell) for cell in cells):
            reason = "holds no numbers"
        if reason is None:
            variables += [i]
        elif wanted is None:
            warn(f"Column {names[i]!r} {reason}, and is left out.")
    if not any(names):
        for number, i in enumerate(variables, 1):
            names[i] = f"y{number}"
    # A stray cell means that its row has slipped, so it counts even outside the wanted columns.
    if unnamed := [i for i in variables if not names[i]]:
        row = int((body.iloc[:, unnamed[0]] != "").argmax())
        raise ValueError(
            f"{where(row, unnamed[0])}: {body.iat[row, unnamed[0]]!r} is in a column without a "
            "name. Name the column, or look for a stray delimiter in this row."
        )
    require_distinct([names[i] for i in variables], "the header")
    if wanted is not None:
        chosen = positions(wanted, [names[i] for i in variables], "columns")
        variables = [variables[i] for i in chosen]
    if not variables:
        raise ValueError("Found no column of numbers.")

    values = read_numbers(
        body.iloc[:, variables], lambda row, i: where(row, variables[i]), grid.delimiter, decimal
    )
    index = None
    if dates is not None:
        if dates.has_duplicates:
            row = int(dates.duplicated().argmax())
            raise ValueError(
                f"Row {body.index[row]} repeats the date {label(dates[row])}. Keep one row a date."
            )
        order = dates.argsort()
        index = with_frequency(dates[order])
    elif (steps := np.diff(body.index)).size and np.ptp(steps):
        warn(
            f"Row {body.index[steps.argmax()] + 1} is empty, and is skipped. Without dates it may "
            "be a missing observation; if so, write NA in it."
        )
    return pd.DataFrame(values[order], index, [names[i] for i in variables])
