"""Whatever holds a user's series, turned into floats with names and row labels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from vecmx.inputs.arguments import Array, listing
from vecmx.inputs.calendar import is_dated, label, locate
from vecmx.inputs.dates import calendar_columns, from_calendar_columns, looks_like_date, parse_dates


@dataclass(frozen=True)
class Columns:
    """A private copy of some series. `index` and `named` say what the user labelled."""

    values: Array  # (rows, columns)
    names: tuple[str, ...]
    index: pd.Index | None = None
    named: bool = False

    def take(self, rows: Any) -> "Columns":
        index = None if self.index is None else self.index[rows]
        return replace(self, values=self.values[rows], index=index)

    def or_none(self) -> Array | None:
        """The values as statsmodels wants an optional block."""
        return self.values if self.names else None


def read_columns(source: Any, role: str, prefix: str) -> Columns:
    """Read a DataFrame, Series, mapping, array or list; unnamed columns become prefix1, ..."""
    if isinstance(source, str | PathLike):
        raise TypeError(f"{role} must hold the series themselves; read a file with read_table.")
    if isinstance(source, pd.Series):
        frame = source.to_frame(f"{prefix}1" if source.name is None else source.name)
        return replace(_from_frame(frame, role), named=source.name is not None)
    if isinstance(source, Mapping) or getattr(getattr(source, "dtype", None), "names", None):
        source = pd.DataFrame(source)
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, role)

    try:
        values = np.asarray(source)
    except ValueError:
        raise ValueError(f"The rows of {role} differ in length.") from None
    if values.ndim not in (1, 2):
        raise (ValueError if values.ndim else TypeError)(
            f"{role} must be a table with one row a date and one column a variable; "
            f"got {type(source).__name__} with {values.ndim} dimensions."
        )
    if values.dtype.kind not in "biuf":  # Keep numbers among text as numbers.
        values = np.asarray(source, dtype=object)
    elif np.ma.isMaskedArray(source):
        values = np.ma.filled(source.astype(float), np.nan)
    values = values[:, None] if values.ndim == 1 else values
    names = tuple(f"{prefix}{i + 1}" for i in range(values.shape[1]))
    if values.dtype == object:
        return replace(_from_frame(pd.DataFrame(values, columns=names), role), named=False)
    return Columns(np.array(values, dtype=float, order="C"), names)


def require_distinct(names: Sequence[str], where: str) -> None:
    """Refuse a repeated name."""
    if len(set(names)) < len(names):
        repeated = dict.fromkeys(name for name in names if names.count(name) > 1)
        raise ValueError(f"The name {listing(repeated)} is repeated in {where}; rename one.")


def require_finite(columns: Columns, index: pd.Index, role: str) -> None:
    """Refuse a hole or an infinity, naming its column and date."""
    if np.isfinite(columns.values).all():
        return
    row, column = np.argwhere(~np.isfinite(columns.values))[0]
    place = f"Column {columns.names[column]!r} of {role}"
    if np.isnan(columns.values[row, column]):
        raise ValueError(
            f"{place} has a missing value at {locate(index, row)}. Lags need an unbroken sample: "
            "fill it in, or keep the rows on one side of it."
        )
    raise ValueError(f"{place} is infinite at {locate(index, row)}; was it the log of zero?")


def date_index(index: pd.Index, role: str) -> pd.Index:
    """Turn labels that are dates in all but type into dates; leave others as they are."""
    if isinstance(index, pd.MultiIndex):
        parts = index.to_frame(index=False)
        dates, rest = _split_dates(parts.set_axis(list(map(str, parts)), axis=1), role)
        if dates is None or any(rest[name].nunique() > 1 for name in rest):
            raise ValueError(f"{role} has a MultiIndex; give it one row a date, and one level.")
        return dates
    dates = _as_dates(index, f"The index of {role}")
    return index if dates is None else dates


def _from_frame(frame: pd.DataFrame, role: str) -> Columns:
    names = ["_".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    require_distinct(names, role)
    named = not isinstance(frame.columns, pd.RangeIndex)
    frame = frame.set_axis(names, axis=1)
    index = date_index(frame.index, role)
    # Beside a dated index, a numeric "year" in exog is a regressor that the user means.
    if role == "data" or not is_dated(index):
        dates, frame = _split_dates(frame, role)
        index = index if dates is None or isinstance(index, pd.DatetimeIndex) else dates
    if is_dated(index):
        if index.hasnans:
            raise ValueError(f"Row {index.isna().argmax()} of {role} has no date.")
        if index.has_duplicates:
            raise ValueError(
                f"The date {label(index[index.duplicated()][0])} is repeated in {role}. "
                "Keep one row a date."
            )
    values = np.empty(frame.shape)
    for i, name in enumerate(frame.columns):
        values[:, i] = _floats(frame[name], index, role)
    return Columns(values, tuple(frame.columns), index, named)


def _split_dates(frame: pd.DataFrame, role: str) -> tuple[pd.Index | None, pd.DataFrame]:
    """Take out the first date column, or else the year, quarter and month columns."""
    for name, dtype in frame.dtypes.items():
        if dtype.kind in "OM":
            dates = _as_dates(pd.Index(frame[name]), f"Column {name!r} of {role}")
            if dates is not None:
                return dates, frame.drop(columns=name)
    found = {part: frame.columns[i] for part, i in calendar_columns(list(frame.columns)).items()}
    cells = {
        part: [str(cell).removesuffix(".0") for cell in frame[name]] for part, name in found.items()
    }
    if not found or not len(frame) or not all(year.isdigit() for year in cells["year"]):
        return None, frame
    dates, used = from_calendar_columns(
        dict(cells), lambda row: f"Column {found['year']!r} of {role}, row {row}"
    )
    return dates, frame.drop(columns=[found[part] for part in used])


def _as_dates(labels: pd.Index, place: str) -> pd.Index | None:
    if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
        return labels
    if labels.dtype.kind != "O" or labels.isna().all():
        return None
    present = labels.dropna()
    if isinstance(present[0], date):
        return pd.DatetimeIndex(labels)
    if isinstance(present[0], pd.Period):
        return pd.PeriodIndex(labels)
    if all(isinstance(cell, str) and looks_like_date(cell) for cell in present[:3]):
        dates = parse_dates([str(cell) for cell in labels], lambda row: f"{place}, row {row}")
        return dates.rename(labels.name)
    return None


def _floats(column: pd.Series, index: pd.Index, role: str) -> Array:
    if column.dtype.kind in "biuf":
        return column.to_numpy(dtype=float, na_value=np.nan)
    cells, present = column.to_numpy(dtype=object), column.notna().to_numpy()
    is_number = np.array([isinstance(cell, Real | Decimal) for cell in cells], dtype=bool)
    wrong = present & (~is_number | (column.dtype.kind == "m"))
    if wrong.any():
        # In a column of numbers stored as text, show the cell that made it text.
        unreadable = wrong & pd.to_numeric(column.astype(str), errors="coerce").isna().to_numpy()
        row = int((unreadable if unreadable.any() else wrong).argmax())
        raise ValueError(
            f"Column {column.name!r} of {role} is not numeric: it holds {cells[row]!r} at "
            f"{locate(index, row)}. Drop the column, or convert it with pandas.to_numeric."
        )
    return np.where(present, cells, np.nan).astype(float)
