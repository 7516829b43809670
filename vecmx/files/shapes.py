"""Tables in other shapes than one row a date and one column a series."""

import re

import numpy as np
import pandas as pd

from vecmx.files.layout import Table, date_column
from vecmx.files.numbers import is_number
from vecmx.inputs.arguments import Array, listing
from vecmx.inputs.calendar import label
from vecmx.inputs.calendar.recognition import mostly
from vecmx.inputs.calendar.spelling import MONTH_NAMES, fineness, looks_like_date
from vecmx.inputs.cautions import warn

_KEY_NAME = re.compile(r"(.*[ _])?(id|code|key)", re.I)
_VALUE_NAME = re.compile(r"(obs[ _]?)?value", re.I)
_FLAGGED = re.compile(r"(.*[\d:]) [bcdefnprsuz]{1,3}")  # p for provisional, e for estimated, ...
_QUARTER_NAME = re.compile(r"q(?:tr|uarter)? ?(\d)", re.I)
_PATTERN_OF = str.maketrans("123456789", "0" * 9)
_FREQUENCIES = ("", "annual", "quarterly", "monthly")


def with_a_row_a_date(table: Table) -> Table:
    """Bring the dates into one column, at one frequency."""
    if table.is_across:
        table = _transpose(table)
    if (column := date_column(table.cells)) is None:
        return table
    return _stack_periods(_finest(table, column), column)


def pivot(table: Table, dates: pd.Index, others: list[int]) -> tuple[Table, pd.Index, list[int]]:
    """From long form to a column for each series, named by the key columns that vary."""
    names, cells = table.names, table.cells
    numeric = [i for i in others if mostly(is_number, cells[cells[:, i] != "", i])]
    numeric = [i for i in numeric if not _KEY_NAME.fullmatch(names[i])]
    measures = [i for i in others if _VALUE_NAME.fullmatch(names[i])][:1] or numeric
    keys = [i for i in others if i not in numeric + measures]
    labels = _series_names(cells[:, keys], dates)
    repeated = pd.MultiIndex.from_arrays([dates, labels]).duplicated()
    if repeated.any() or dates.duplicated(keep=False).mean() < 0.5:
        row = int((repeated if repeated.any() else dates.duplicated()).argmax())
        raise ValueError(
            f"Row {table.rows[row, 0]} repeats the date {label(dates[row])}. Keep one row a date, "
            "or add a column of text that names each row's series."
        )
    (row_of, distinct), (column_of, series) = dates.factorize(), pd.factorize(labels)
    shape = len(distinct), len(measures), len(series)
    wide, rows = np.full(shape, "", dtype=object), np.zeros(shape, dtype=int)
    wide[row_of, :, column_of] = cells[:, measures]
    rows[row_of, :, column_of] = table.rows[:, measures]
    titles = [f"{names[i]} " * (len(measures) > 1) + each for i in measures for each in series]
    columns = np.tile(table.columns[0, measures].repeat(len(series)), (len(distinct), 1))
    table = Table(titles, wide.reshape(len(distinct), -1), rows.reshape(columns.shape), columns)
    return table, distinct.rename(dates.name), list(range(len(titles)))


def _series_names(keys: Array, dates: pd.Index | None = None) -> Array:
    """A name for each row, from as few of the first key columns as tell the series apart."""
    frame = pd.DataFrame(keys, dtype=object).assign(date=0 if dates is None else dates)
    needed, repeats = list(range(keys.shape[1])), frame.duplicated().sum()
    for column in reversed(range(keys.shape[1])):
        rest = [other for other in needed if other != column]
        if rest and frame.duplicated([*rest, "date"]).sum() == repeats:
            needed = rest
    return np.array([" ".join(filter(None, row)) for row in keys[:, needed]], dtype=object)


def _transpose(table: Table) -> Table:
    periods = [i for i, name in enumerate(table.names) if looks_like_date(name)]
    keys = table.cells[:, : periods[0]]
    if keys.size and "," in table.names[0] and "\\" in table.names[0]:  # unit,geo\time
        keys = pd.Series(keys[:, 0]).str.split(",", expand=True).fillna("").to_numpy()
    cells = table.cells[:, periods]
    flagged = [(at, m[1]) for at, cell in np.ndenumerate(cells) if (m := _FLAGGED.fullmatch(cell))]
    if flagged:
        warn(f"The flags after {len(flagged)} values, as in {cells[flagged[0][0]]!r}, are dropped.")
    for at, number in flagged:
        cells[at] = number
    names = [name or f"y{i + 1}" for i, name in enumerate(_series_names(keys))]
    cells = np.vstack([np.array(table.names, dtype=object)[periods], cells])
    rows, columns = (part[np.r_[0, : len(names)]][:, periods] for part in table[2:4])
    rows[0] -= 1
    return Table(["date", *names], cells.T, rows.T, columns.T)


def _finest(table: Table, column: int) -> Table:
    """Of annual, quarterly, monthly and daily rows in one table, keep the finest."""
    dates = table.cells[:, column]
    patterns = "\0".join(dates).translate(_PATTERN_OF).split("\0")
    examples = dict(zip(patterns, dates, strict=True))
    if any(re.fullmatch(r"0000[.,]0+", pattern) for pattern in examples):  # 1990, 1990.25, ...
        return table
    levels = {pattern: fineness(example) for pattern, example in examples.items()}
    level = np.array([levels[pattern] for pattern in patterns])
    counts = np.bincount(level)
    # A row or two in another form are damaged dates, which must not pass unseen.
    present = [each for each in np.flatnonzero(counts > 2) if each]
    if len(present) < 2:
        return table
    coarse = (level > 0) & (level < present[-1])
    kinds = " and ".join(_FREQUENCIES[each] for each in present[:-1])
    warn(
        f"The table mixes frequencies. The finest is kept, and {coarse.sum()} {kinds} dates, from "
        f"{dates[coarse][0]!r} on, are left out."
    )
    return table.take(~coarse)


def _stack_periods(table: Table, column: int) -> Table:
    """Make one series of a row for each year and a column for each month or quarter."""
    months = {i: m[1] for i, name in enumerate(table.names) if (m := MONTH_NAMES.fullmatch(name))}
    found = [(i, _QUARTER_NAME.fullmatch(name)) for i, name in enumerate(table.names)]
    quarters = {i: f"Q{match[1]}" for i, match in found if match}
    periods = months if len(months) == 12 else quarters
    is_whole_year = len(months) == 12 or list(quarters.values()) == ["Q1", "Q2", "Q3", "Q4"]
    if not is_whole_year or fineness(table.cells[0, column]) != 1:
        return table
    rest = [name for i, name in enumerate(table.names) if i != column and i not in periods]
    if rest or periods is quarters:
        first, *_, last = (table.names[i] for i in periods)
        warn(
            f"Columns {first!r} to {last!r} are read as one series, 'value'"
            + (f"; {listing(rest)} left out." if rest else ".")
        )
    dates = [f"{year} {period}" for year in table.cells[:, column] for period in periods.values()]
    cells, rows, columns = (part[:, list(periods)].reshape(-1, 1)[:, [0, 0]] for part in table[1:4])
    cells[:, 0] = dates
    return Table(["date", "value"], cells, rows, columns)
