"""From the file's columns to the model's series: which of them, which rows, and in what form."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import vecmx
from vecmx.base.arguments import log_name, position, positions
from vecmx.base.notes import warn, warn_of
from vecmx.data.frames import Columns, require_distinct
from vecmx.data.holes import Calendar
from vecmx.data.implausible import without_slips
from vecmx.data.sessions import Sessions, session_labels, session_starts
from vecmx.data.transforms import Transforms
from vecmx.dates.labels import is_dated, span
from vecmx.dates.spacing import is_daily
from vecmx.dates.text.typed_dates import order_among, rows_around
from vecmx.dates.text.unread import how_to_write
from vecmx.presentation import formats
from vecmx.toolbox.cli.options import model_arguments, names_in
from vecmx.toolbox.files.reading import read_file

_NAME_VARIABLES = ("normalize", "weakly_exogenous")
_SESSION_WORDS: dict[str | None, Sessions] = {
    None: "auto",
    "auto": "auto",
    "daily": "daily",
    "none": None,
}


class _Seams(NamedTuple):
    """The rows that do not directly follow the one before."""

    after_gaps: Sequence[int]
    openings: Sequence[int]


@dataclass(frozen=True)
class Prepared:
    """What the flags make of the file.

    The fit takes its own logs, and so remembers them. Only those of regressors and of series that
    are then differenced are taken here.
    """

    data: pd.DataFrame
    exog: pd.DataFrame | None
    logged: tuple[str, ...]  # all that --log covers, under the file's names
    differenced: tuple[str, ...]  # the same for --diff; twice for second differences
    new_names: dict[str, str]  # of the columns that were transformed here
    sessions: Sessions = "auto"

    @property
    def left_to_log(self) -> list[str]:
        return [name for name in self.logged if name not in self.new_names]

    def file_name(self, name: str) -> str:
        """The column that one of the model's series came from."""
        sources = {log_name(column): column for column in self.left_to_log}
        sources |= {new: column for column, new in self.new_names.items()}
        return sources.get(name, name)

    def completed(self, arguments: dict[str, Any]) -> dict[str, Any]:
        """The fit's arguments, with the logs and regressors, and with the series' new names."""
        arguments = arguments | {"log": self.left_to_log or False, "exog": self.exog}
        arguments["sessions"] = self.sessions
        for key in _NAME_VARIABLES:
            if key in arguments:
                arguments[key] = [self.new_names.get(name, name) for name in arguments[key]]
        return arguments


def prepare(table: pd.DataFrame, options: argparse.Namespace) -> Prepared:
    if options.dropna:
        table = table.dropna()
    names = list(table.columns)
    regressors = _chosen(options.exog, names, "--exog")
    labels = _chosen(_session_column(options), names, "--sessions")
    variables = [name for name in names if name not in regressors + labels]
    if not variables:
        raise ValueError("--exog names every column, which leaves no variables to model.")
    logged = variables if options.log == [] else _chosen(options.log, names, "--log")
    differenced = [names[position(x, names, "--diff")] for x in _typed(options.diff, names)]

    new_names = {}
    for name in names:
        if name in differenced or (name in regressors and name in logged):
            new_names[name] = _new_name(name, name in logged, differenced.count(name))
    require_distinct([new_names.get(name, name) for name in names], "the transformed series")

    first, stop = _window(table.index, options)
    if options.screen:
        flawed = _without_logarithm(table.iloc[first:stop][logged])
        variables = [name for name in variables if name not in flawed]
        logged = [name for name in logged if name not in flawed]
    sessions = table[labels[0]] if labels else _SESSION_WORDS[options.sessions]
    if new_names and options.missing != "raise":  # Their logs or changes would hide a slip.
        table = _without_slips(table, list(new_names), options)
    seams = _seams(table, sessions, options) if differenced else _Seams((), ())
    table = _transformed(
        table, first, stop, [x for x in new_names if x in logged], differenced, seams
    )
    return Prepared(
        data=table[variables].rename(columns=new_names),
        exog=table[regressors].rename(columns=new_names) if regressors else None,
        logged=tuple(logged),
        differenced=tuple(differenced),
        new_names=new_names,
        sessions=sessions,
    )


def _session_column(options: argparse.Namespace) -> list[str]:
    return [] if options.sessions in _SESSION_WORDS else [options.sessions]


def with_logs(table: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """The table with the logs of these columns, under their new names."""
    columns = Columns(table.to_numpy(float), tuple(table.columns), table.index)
    columns = Transforms(tuple(names)).apply(columns, "data")
    return pd.DataFrame(columns.values, table.index, list(columns.names))


def read_series(options: argparse.Namespace) -> tuple[pd.DataFrame, str]:
    """The chosen columns, and a sentence that names any sheets that were passed over."""
    columns = None
    if options.columns:
        columns = names_in(options.columns)
        others = names_in(options.exog or []) + _session_column(options)
        columns.extend(name for name in others if name not in columns)
    if options.file is not None and options.example:
        raise ValueError("--example takes the place of a file, so give one or the other.")
    if options.file is not None:
        names = ("dayfirst", "decimal", "encoding", "sheet")
        hints = {name: getattr(options, name) for name in names}
        return read_file(options.file, columns, **hints)
    data = getattr(vecmx.datasets, options.example or "danish_money")()
    return data.iloc[:, positions(columns, list(data), "--columns")] if columns else data, ""


def _without_logarithm(table: pd.DataFrame) -> list[str]:
    """The series that are not positive. No flawed series stops a screen, so they get a note."""
    names = list(table.columns[(table <= 0).any()])
    if names:
        subject = formats.agreeing(map(repr, names), "is", "are")
        warn("systems", f"{subject} left out: a value of zero or less has no logarithm.")
    return names


def _typed(words: list[str] | None, names: list[str]) -> list[str]:
    """The names after a flag. A comma separates them, unless a column has it in its name."""
    if not words:
        return []
    return words if words[0] in names else names_in(words)


def _chosen(words: list[str] | None, names: list[str], flag: str) -> list[str]:
    return [names[i] for i in positions(_typed(words, names), names, flag)]


def _new_name(name: str, is_logged: bool, differences: int) -> str:
    if is_logged:
        name = log_name(name)
    for _ in range(differences):
        name = f"diff({name})"
    return name


def _window(index: pd.Index, options: argparse.Namespace) -> tuple[int, int]:
    """The first row from --start, and the row after the last one up to --end."""
    given = {"--start": options.start, "--end": options.end}
    dates = {flag: date for flag, date in given.items() if date is not None}
    if not dates or index.empty:
        return 0, len(index)
    dayfirst = order_among(dates.values()) if options.dayfirst is None else options.dayfirst
    rows = {flag: _rows_of(date, flag, index, dayfirst) for flag, date in dates.items()}
    first = rows["--start"].start if "--start" in rows else 0
    stop = rows["--end"].stop if "--end" in rows else len(index)
    if first >= stop:
        typed = " ".join(f"{flag} {date}" for flag, date in dates.items())
        raise ValueError(f"{typed} leaves no rows. The data cover {span(index)}.")
    return first, stop


def _rows_of(date: str, flag: str, index: pd.Index, dayfirst: bool | None) -> range:
    try:
        rows = rows_around(date, index, dayfirst)
    except ValueError as doubt:
        raise ValueError(f"{flag}: {doubt}") from None
    if rows is not None:
        return rows
    if not is_dated(index):
        raise ValueError(f"{flag}: the data have no dates, and {date!r} is none of {span(index)}.")
    raise ValueError(f"{flag}: I cannot read {date!r} as a date. {how_to_write(date)}")


def _without_slips(
    table: pd.DataFrame, names: list[str], options: argparse.Namespace
) -> pd.DataFrame:
    block = Columns(table[names].to_numpy(float), tuple(names), table.index)
    block, notes = without_slips(block, model_arguments(options).get("outliers"))
    warn_of(notes)
    return table.assign(**dict(zip(names, block.values.T, strict=True)))


def _seams(table: pd.DataFrame, sessions: Sessions, options: argparse.Namespace) -> _Seams:
    index = table.index
    starts = []
    if sessions is not None:
        starts = session_starts(session_labels(sessions, index), index).tolist()
    places = Calendar.of(index, starts, options.missing or "auto").places
    if places is None:
        return _Seams((), starts)
    return _Seams((1 + np.flatnonzero(np.diff(places) > 1)).tolist(), starts)


def _transformed(
    table: pd.DataFrame,
    first: int,
    stop: int,
    logged: list[str],
    differenced: list[str],
    seams: _Seams,
) -> pd.DataFrame:
    """Rows `first` to `stop`. A difference reaches back before them, if the file does.

    It does not reach across an absent period or a night. The opening rows that this leaves without
    a difference are dropped, since they are no holes.
    """
    is_holiday = np.zeros(len(table), dtype=bool)
    if differenced and is_daily(table.index):
        is_holiday = table.isna().all(axis=1).to_numpy()
    rows = np.flatnonzero(~is_holiday[:stop])
    rows_before = int((rows < first).sum())
    most_differences = max(map(differenced.count, differenced), default=0)
    if rows_before < most_differences <= len(rows):  # The file's first rows have no difference.
        first = int(rows[most_differences - 1]) + 1

    result = table.iloc[first:stop].copy()
    for name in dict.fromkeys([*logged, *differenced]):
        differences = differenced.count(name)
        used = rows[max(int((rows < first).sum()) - differences, 0) :]
        column = table[[name]].iloc[used]
        if name in logged:
            column = with_logs(column, [name])
        for _ in range(differences):
            column = column.diff()
            column.iloc[np.isin(used, [*seams.after_gaps, *seams.openings])] = np.nan
        values = np.full(stop, np.nan)
        values[used] = column.iloc[:, 0]
        result[name] = values[first:]
    opening_rows = np.add.outer(seams.openings, range(most_differences))
    return result[~np.isin(np.arange(first, stop), opening_rows)]
