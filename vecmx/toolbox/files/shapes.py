"""Tables in other shapes than one row a date and one column a series."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, listing
from vecmx.base.notes import warn
from vecmx.dates.labels import label
from vecmx.dates.spacing import is_clock_change
from vecmx.dates.text.columns import PERIOD_OF_YEAR, YEAR, mostly
from vecmx.dates.text.spelling import (
    MONTH_NAMES,
    MONTHLY,
    QUARTERLY,
    YEARLY,
    fineness,
    has_roman_months,
    looks_like_date,
)
from vecmx.dates.text.unread import BABEL_ADVICE, has_babel
from vecmx.toolbox.files.layout import Table, date_column
from vecmx.toolbox.files.numbers import FLAGGED, Labelled, is_number

_KEY_NAME = re.compile(r"(.*[ _])?(id|code|key|iso)", re.I)
_VALUE_NAME = re.compile(r"(obs[ _]?)?value", re.I)
_WHOLE_YEAR = re.compile(  # among names that stand one on each line
    r"\n(j[aä]n|ene|gen|m0?1).*\n(.*\n){10}(d[eéi][czs]|m12).*\n"
    r"|\n(q(tr|uarter)? ?)1\n\4(2)\n\4(3)\n\4(4)\n",
    re.I,
)
_PATTERN_OF = str.maketrans("123456789", "0" * 9)
_FREQUENCIES = {YEARLY: "annual", QUARTERLY: "quarterly", MONTHLY: "monthly"}


def with_a_row_a_date(table: Table) -> Table:
    """Bring the dates into one column, at one frequency."""
    if table.is_across:
        table = _transpose(table)
    table = _without_whole_years(table)
    column = date_column(table.cells)
    if column is None:
        return table
    return _stack_periods(_finest(table, column), column)


def pivot(table: Table, dates: pd.Index, others: list[int]) -> tuple[Table, pd.Index, list[int]]:
    """From long form to a column for each series, named by the key columns that vary."""
    for cells in table.cells.T:
        if all(isinstance(cell, Labelled) for cell in cells) and len(set(cells)) > 1:
            cells[:] = [cell.label for cell in cells]
    keys, measures = _keys_and_measures(table, dates, others)
    labels = _series_names(table.cells[:, keys], [table.names[i] for i in keys], dates)
    repeated = pd.MultiIndex.from_arrays([dates, labels]).duplicated()
    most_dates_recur = dates.duplicated(keep=False).mean() >= 0.5
    if repeated.any() or not measures or not most_dates_recur:
        row = int(repeated.argmax() if repeated.any() else dates.duplicated().argmax())
        if repeated.any() and is_clock_change(dates[repeated], dates):
            raise ValueError(
                f"Row {table.rows[row, 0]} repeats the time {dates[row]}, as when the clocks go "
                "back in autumn. Write the times in UTC, or each with its offset, such as +01:00."
            )
        raise ValueError(
            f"Row {table.rows[row, 0]} repeats the date {label(dates[row])}. Keep one row a date, "
            "or add a column of text that names each row's series."
        )

    date_of, distinct = dates.factorize()
    series_of, series = pd.factorize(labels)
    if distinct.year.is_unique:
        _question_periods_as_series(list(series))
    shape = (len(distinct), len(measures), len(series))
    cells = np.full(shape, "", dtype=object)
    cells[date_of, :, series_of] = table.cells[:, measures]
    rows = np.zeros(shape, dtype=int)
    rows[date_of, :, series_of] = table.rows[:, measures]
    columns = np.tile(table.columns[0, measures].repeat(len(series)), (len(distinct), 1))
    names = list(series)
    if len(measures) > 1:
        names = [f"{table.names[i]} {each}" for i in measures for each in series]
    wide = Table(names, cells.reshape(columns.shape), rows.reshape(columns.shape), columns)
    return wide, distinct.rename(dates.name), list(range(len(names)))


def _question_periods_as_series(series: list[str]) -> None:
    """Beside a column of years, twelve keys may be months that were not recognised."""
    like_months = [name for name in series if MONTH_NAMES.fullmatch(name[:3])]
    if len(series) == 12 and len(like_months) > 3:
        remedy = "Name them in English, or number them." if has_babel() else BABEL_ADVICE
        raise ValueError(f"{listing(series[:3])} and so on are months that I cannot read. {remedy}")
    numbers = {re.sub(r"\D", "", name).lstrip("0") for name in series}
    if len(series) in (4, 12) and numbers == {str(i + 1) for i in range(len(series))}:
        period = "quarter" if len(series) == 4 else "month"
        warn(
            "dates",
            f"The rows numbered 1 to {len(series)} in each year are read as different series. If "
            f"they are {period}s, name the two columns 'year' and '{period}'.",
        )


def _keys_and_measures(
    table: Table, dates: pd.Index, others: list[int]
) -> tuple[list[int], list[int]]:
    """In long form, the columns that say which series a row is of, and those with its values."""
    names = table.names
    cells = table.cells
    numeric = [
        i
        for i in others
        if mostly(is_number, cells[cells[:, i] != "", i]) and not _KEY_NAME.fullmatch(names[i])
    ]
    measures = [i for i in others if _VALUE_NAME.fullmatch(names[i])][:1]
    keys = [i for i in others if i not in numeric + measures]
    if pd.DataFrame(cells[:, keys], dtype=object).assign(date=dates).duplicated().any():
        series_count = dates.value_counts().max()
        for i in numeric:  # A column with a number for each series is a key too.
            if i not in measures and len(set(cells[:, i])) == series_count:
                keys.append(i)
                break
    if not measures:
        measures = [i for i in numeric if i not in keys and (names[i] or not any(names))]
    return keys, measures


def _series_names(keys: Array, titles: list[str], dates: pd.Index | None = None) -> Array:
    """A name for each row, from as few key columns as tell the series apart; words before codes."""
    frame = pd.DataFrame(keys, dtype=object).assign(date=0 if dates is None else dates)
    needed = list(range(keys.shape[1]))
    repeats = frame.duplicated().sum()
    is_code = [bool(_KEY_NAME.fullmatch(titles[i])) or is_number(keys[0, i]) for i in needed]
    for column in sorted(needed, key=lambda i: (is_code[i], i), reverse=True):
        rest = [other for other in needed if other != column]
        if rest and frame.duplicated([*rest, "date"]).sum() == repeats:
            needed = rest
    return np.array([" ".join(filter(None, row)) for row in keys[:, needed]], dtype=object)


def _transpose(table: Table) -> Table:
    periods = [i for i, name in enumerate(table.names) if looks_like_date(name)]
    labels = [
        i for i, name in enumerate(table.names) if i not in periods and (name or i < periods[0])
    ]
    labels = _without_undated_values(table, labels, periods)
    keys = table.cells[:, labels]
    titles = [table.names[i] for i in labels]
    if titles and "," in titles[0] and "\\" in titles[0]:  # unit,geo\time
        keys = pd.Series(keys[:, 0]).str.split(",", expand=True).fillna("").to_numpy()
        titles = [""] * keys.shape[1]
    values = _without_flags(table.cells[:, periods])
    names = [name or f"y{i + 1}" for i, name in enumerate(_series_names(keys, titles))]

    # The dates stood in the row above the first series.
    dates = np.array(table.names, dtype=object)[periods]
    cells = np.vstack([dates, values])
    rows = np.vstack([table.rows[0] - 1, table.rows])[:, periods]
    columns = np.vstack([table.columns[0], table.columns])[:, periods]
    return Table(["date", *names], cells.T, rows.T, columns.T)


def _without_undated_values(table: Table, labels: list[int], periods: list[int]) -> list[int]:
    """A column of values under a damaged date, or under "Average", does not label the series."""
    undated = []
    for i in labels:
        cells = table.cells[:, i]
        is_among_dates = periods[0] < i < periods[-1]
        is_beside_dates = i in (periods[0] - 1, periods[-1] + 1) and i > 0
        has_fractions = any(is_number(cell) and not cell.isdecimal() for cell in cells)
        has_digits = any(map(str.isdecimal, table.names[i]))
        are_values = is_among_dates or (is_beside_dates and (has_fractions or has_digits))
        if are_values and mostly(is_number, cells[cells != ""]):
            undated.append(i)
    if undated:
        names = listing([table.names[i] for i in undated[:4]])
        warn("dates", f"The values under {names} are left out, since I cannot read that as a date.")
    return [i for i in labels if i not in undated]


def _without_flags(cells: Array) -> Array:
    """Drop the letters in cells such as "12.5 p"."""
    bare = cells.copy()
    flagged = []
    for place, cell in np.ndenumerate(cells):
        if match := FLAGGED.fullmatch(cell):
            bare[place] = match[1]
            flagged.append(cell)
    if flagged:
        warn("layout", f"The flags after {len(flagged)} values, as in {flagged[0]!r}, are dropped.")
    return bare


def _without_whole_years(table: Table) -> Table:
    """Beside a column of years, a period such as M13 or "Annual" stands for the whole year."""
    for years, periods in pairwise(table.cells.T[:5]):
        if mostly(PERIOD_OF_YEAR.fullmatch, periods) and mostly(YEAR.fullmatch, years):
            is_whole = np.array([not PERIOD_OF_YEAR.fullmatch(period) for period in periods])
            marks = set(periods[is_whole])
            if is_whole.sum() > 1 and len(marks) == 1:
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
    present = [int(each) for each in np.flatnonzero(counts > 1) if each >= YEARLY]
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
        return np.full(len(dates), QUARTERLY)  # 1990 beside 1990.25 is a quarter too.
    levels = {pattern: fineness(example) for pattern, example in examples.items()}
    found = np.array([levels[pattern] for pattern in patterns])
    if has_roman_months(examples.values()):
        found[found == QUARTERLY] = MONTHLY
    return found


def _stack_periods(table: Table, column: int) -> Table:
    """Make one series of a row for each year and a column for each month or quarter."""
    if fineness(table.cells[0, column].removesuffix(".0")) != YEARLY:
        return table
    years = [year.removesuffix(".0") for year in table.cells[:, column]]
    periods = _columns_of_a_year(table.names)
    if not periods:
        _question_doubtful_months(table.names, column)
        return table
    rest = [name for i, name in enumerate(table.names) if i != column and i not in periods]
    if rest or len(periods) == 4:
        first, last = table.names[periods[0]], table.names[periods[-1]]
        ending = f"; {listing(rest)} left out." if rest else "."
        warn("layout", f"Columns {first!r} to {last!r} are read as one series, 'value'{ending}")

    def stacked(part: Array) -> Array:
        """The periods one below the other, once for the dates and once for the values."""
        return part[:, periods].reshape(-1, 1).repeat(2, axis=1)

    months = range(1, 13, 12 // len(periods))
    cells = stacked(table.cells)
    cells[:, 0] = [f"{year}-{month:02}-01" for year in years for month in months]
    return Table(["date", "value"], cells, stacked(table.rows), stacked(table.columns))


def _columns_of_a_year(names: list[str]) -> range:
    """The columns January to December, or Q1 to Q4, if there are such."""
    header = "\n".join(["", *names, ""])
    whole_year = _WHOLE_YEAR.search(header)
    if whole_year is None:
        return range(0)
    first = header.count("\n", 0, whole_year.start())
    return range(first, first + whole_year[0].count("\n") - 1)


def _question_doubtful_months(names: list[str], date_column: int) -> None:
    months = [name for name in names if MONTH_NAMES.fullmatch(name)]
    if len(months) > 5:
        raise ValueError(
            f"Columns {months[0]!r} to {months[-1]!r} are months, but no calendar year. Give "
            "each row the twelve columns Jan to Dec, in that order."
        )
    numbers = [name.lstrip("0") for name in names[date_column + 1 :]]
    if numbers == [str(month) for month in range(1, 13)]:
        warn(
            "layout",
            "Columns '1' to '12' are read as twelve series. If months, name them Jan to Dec.",
        )
