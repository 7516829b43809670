"""Tables in other shapes than one row a date and one column a series."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from vecmx.files.layout import Table, date_column
from vecmx.files.numbers import FLAGGED, is_number
from vecmx.inputs.arguments import Array, listing
from vecmx.inputs.calendar import label
from vecmx.inputs.calendar.recognition import PERIOD_OF_YEAR, YEAR, mostly
from vecmx.inputs.calendar.spelling import MONTH_NAMES, fineness, looks_like_date
from vecmx.inputs.notes import warn

_KEY_NAME = re.compile(r"(.*[ _])?(id|code|key|iso)", re.I)
_VALUE_NAME = re.compile(r"(obs[ _]?)?value", re.I)
_WHOLE_YEAR = re.compile(  # among names that stand one on each line
    r"\n(j[aä]n|ene|gen|m0?1).*\n(.*\n){10}(d[eéi][czs]|m12).*\n"
    r"|\n(q(tr|uarter)? ?)1\n\4(2)\n\4(3)\n\4(4)\n",
    re.I,
)
_PATTERN_OF = str.maketrans("123456789", "0" * 9)
_FREQUENCIES = ("", "annual", "quarterly", "monthly")


def with_a_row_a_date(table: Table) -> Table:
    """Bring the dates into one column, at one frequency."""
    if table.is_across:
        table = _transpose(table)
    table = _without_whole_years(table)
    if (column := date_column(table.cells)) is None:
        return table
    return _stack_periods(_finest(table, column), column)


def pivot(table: Table, dates: pd.Index, others: list[int]) -> tuple[Table, pd.Index, list[int]]:
    """From long form to a column for each series, named by the key columns that vary."""
    names, cells = table.names, table.cells
    numeric = [i for i in others if mostly(is_number, cells[cells[:, i] != "", i])]
    numeric = [i for i in numeric if not _KEY_NAME.fullmatch(names[i])]
    measures = [i for i in others if _VALUE_NAME.fullmatch(names[i])][:1]
    keys = [i for i in others if i not in numeric + measures]
    if pd.DataFrame(cells[:, keys], dtype=object).assign(date=dates).duplicated().any():
        most = dates.value_counts().max()  # A column with a number for each series is a key too.
        keys += [i for i in numeric if i not in measures and len(set(cells[:, i])) == most][:1]
    measures = measures or [i for i in numeric if i not in keys and (names[i] or not any(names))]
    labels = _series_names(cells[:, keys], [names[i] for i in keys], dates)
    repeated = pd.MultiIndex.from_arrays([dates, labels]).duplicated()
    if repeated.any() or not measures or dates.duplicated(keep=False).mean() < 0.5:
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


def _series_names(keys: Array, titles: list[str], dates: pd.Index | None = None) -> Array:
    """A name for each row, from as few key columns as tell the series apart; words before codes."""
    frame = pd.DataFrame(keys, dtype=object).assign(date=0 if dates is None else dates)
    needed, repeats = list(range(keys.shape[1])), frame.duplicated().sum()
    is_code = [bool(_KEY_NAME.fullmatch(titles[i])) or is_number(keys[0, i]) for i in needed]
    for column in sorted(needed, key=lambda i: (is_code[i], i), reverse=True):
        rest = [other for other in needed if other != column]
        if rest and frame.duplicated([*rest, "date"]).sum() == repeats:
            needed = rest
    return np.array([" ".join(filter(None, row)) for row in keys[:, needed]], dtype=object)


def _transpose(table: Table) -> Table:
    periods = [i for i, name in enumerate(table.names) if looks_like_date(name)]
    labels = [i for i, name in enumerate(table.names) if i < periods[0] or name]
    labels = [i for i in labels if i not in periods]
    keys, titles = table.cells[:, labels], [table.names[i] for i in labels]
    if titles and "," in titles[0] and "\\" in titles[0]:  # unit,geo\time
        keys = pd.Series(keys[:, 0]).str.split(",", expand=True).fillna("").to_numpy()
        titles = [""] * keys.shape[1]
    cells = table.cells[:, periods]
    flagged = [(at, m[1]) for at, cell in np.ndenumerate(cells) if (m := FLAGGED.fullmatch(cell))]
    if flagged:
        warn(
            "layout",
            f"The flags after {len(flagged)} values, as in {cells[flagged[0][0]]!r}, are dropped.",
        )
    for at, number in flagged:
        cells[at] = number
    names = [name or f"y{i + 1}" for i, name in enumerate(_series_names(keys, titles))]
    cells = np.vstack([np.array(table.names, dtype=object)[periods], cells])
    rows, columns = (part[np.r_[0, : len(names)]][:, periods] for part in table[2:4])
    rows[0] -= 1
    return Table(["date", *names], cells.T, rows.T, columns.T)


def _without_whole_years(table: Table) -> Table:
    """Beside a column of years, a period such as M13 or "Annual" stands for the whole year."""
    for years, periods in pairwise(table.cells.T[:5]):
        if mostly(PERIOD_OF_YEAR.fullmatch, periods) and mostly(YEAR.fullmatch, years):
            is_whole = np.array([not PERIOD_OF_YEAR.fullmatch(period) for period in periods])
            if is_whole.sum() > 1 == len(marks := set(periods[is_whole])):
                warn(
                    "layout",
                    f"The rows of the period {listing(marks)} are taken for annual, and left out.",
                )
                return table.take(~is_whole)
    return table


def _finest(table: Table, column: int) -> Table:
    """Of annual, quarterly, monthly and daily rows in one table, keep the finest."""
    dates = table.cells[:, column]
    level = _levels(dates)
    counts = np.bincount(level)
    # One row in another form is a damaged date, which must not pass unseen.
    present = [each for each in np.flatnonzero(counts > 1) if each]
    if len(present) < 2:
        return table
    coarse = (level > 0) & (level < present[-1])
    kinds = " and ".join(_FREQUENCIES[each] for each in present[:-1])
    warn(
        "layout",
        f"The table mixes frequencies. The finest is kept, and {coarse.sum()} {kinds} dates, from "
        f"{dates[coarse][0]!r} on, are left out.",
    )
    return table.take(~coarse)


def _levels(dates: Array) -> Array:
    """The fineness of each date, from one example of each pattern of digits."""
    patterns = "\0".join(dates).translate(_PATTERN_OF).split("\0")
    examples = dict(zip(patterns, dates, strict=True))
    if any(re.fullmatch(r"0000[.,]0+", pattern) for pattern in examples):
        return np.full(len(dates), 2)  # 1990 beside 1990.25 is a quarter too.
    levels = {pattern: fineness(example) for pattern, example in examples.items()}
    return np.array([levels[pattern] for pattern in patterns])


def _stack_periods(table: Table, column: int) -> Table:
    """Make one series of a row for each year and a column for each month or quarter."""
    years = table.cells[:, column]
    if fineness(years[0].removesuffix(".0")) != 1:
        return table
    whole_year = _WHOLE_YEAR.search(header := "\n".join(["", *table.names, ""]))
    if whole_year is None:
        named = [name for name in table.names if MONTH_NAMES.fullmatch(name)]
        if len(named) > 5:
            raise ValueError(
                f"Columns {named[0]!r} to {named[-1]!r} are months, but no calendar year. Give "
                "each row the twelve columns Jan to Dec, in that order."
            )
        if [name.lstrip("0") for name in table.names[column + 1 :]] == list(map(str, range(1, 13))):
            warn(
                "layout",
                "Columns '1' to '12' are read as twelve series. If months, name them Jan to Dec.",
            )
        return table
    first = header.count("\n", 0, whole_year.start())
    periods = range(first, first + whole_year[0].count("\n") - 1)
    rest = [name for i, name in enumerate(table.names) if i != column and i not in periods]
    if rest or len(periods) == 4:
        warn(
            "layout",
            f"Columns {table.names[first]!r} to {table.names[periods[-1]]!r} are read as one "
            "series, 'value'" + (f"; {listing(rest)} left out." if rest else "."),
        )
    months = range(1, 13, 12 // len(periods))
    cells, rows, columns = (part[:, periods].reshape(-1, 1)[:, [0, 0]] for part in table[1:4])
    cells[:, 0] = [f"{year.removesuffix('.0')}-{month:02}-01" for year in years for month in months]
    return Table(["date", "value"], cells, rows, columns)
