"""Cells in columns without a name: jottings beside the table, or a row that has slipped."""

import numpy as np

from vecmx.base.notes import warn
from vecmx.toolbox.files.grid import Grid
from vecmx.toolbox.files.layout import Table
from vecmx.toolbox.files.numbers import is_number


def without_stray_cells(
    table: Table, variables: list[int], user_chooses: bool, grid: Grid
) -> list[int]:
    """Leave out what is jotted beside the table, and refuse a row that may have slipped."""
    kept = []
    for i in variables:
        if table.names[i]:
            kept.append(i)
            continue
        filled = table.cells[:, i] != ""
        cell = table.quote(i, int(filled.argmax()))
        is_sparse = filled.mean() < 0.5
        is_inside = any(table.names[:i]) and any(table.names[i:])
        is_jotting = not is_inside and not _may_have_slipped(table, i, grid)
        if user_chooses and not is_sparse and i < len(table.names) - 1:
            kept.append(i)  # It is a series, and counts among the positions in `columns`.
        elif is_jotting and user_chooses:
            continue
        elif is_jotting and is_sparse:
            warn("layout", f"{cell} stands beside the table, and its column is left out.")
        elif user_chooses and is_sparse and not grid.has_long_rows:
            warn(
                "numbers",
                f"{cell} is in a column without a name, and is left out. Check that no stray "
                "delimiter has shifted this row.",
            )
        else:
            raise ValueError(
                f"{cell} is in a column without a name. Name the column, or look for a stray "
                "delimiter in this row."
            )
    return kept


def _may_have_slipped(table: Table, column: int, grid: Grid) -> bool:
    """A stray delimiter pushes a row's last cell into the column right after the named ones."""
    if column == 0 or not table.names[column - 1]:
        return False
    number = table.columns[0, column]  # Without a name, a message gives its number in the file.
    has_gap_before = not grid.cells[table.rows[:, column] - 1, int(number) - 2].any()
    if has_gap_before:
        return False
    cells = table.cells[:, column]
    before = table.cells[:, column - 1]
    # A word after a number is a remark. It cannot be that column's own cell, pushed on.
    return any(is_number(cells[row]) or not is_number(before[row]) for row in np.flatnonzero(cells))
