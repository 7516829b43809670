"""Whatever holds a user's series, turned into floats with names and row labels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from importlib import import_module
from numbers import Real
from os import PathLike
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import Array, Data, listing
from vecmx.base.messages import meaning, typed
from vecmx.base.notes import NotApplicable
from vecmx.dates.labels import is_dated, is_rising, label, locate
from vecmx.dates.recognition import date_index, named_as_dates, split_dates
from vecmx.dates.spacing import is_clock_change

LARGEST_SIZE = 1e100  # Its square, summed over any sample, is still a float.


@storable
@dataclass(frozen=True)
class Columns:
    """A private copy of some series. `index` and `named` say what the user labelled."""

    values: Array  # (rows, columns)
    names: tuple[str, ...]
    index: pd.Index | None = None
    named: bool = False
    dated_by: tuple[str, ...] = ()  # the columns that became the index

    @property
    def labels(self) -> pd.Index:
        """The index, or else the rows' numbers."""
        return pd.RangeIndex(len(self.values)) if self.index is None else self.index

    def take(self, rows: Array | slice) -> "Columns":
        index = None if self.index is None else self.index[rows]
        return replace(self, values=self.values[rows], index=index)

    def columns(self, positions: list[int]) -> "Columns":
        names = tuple(self.names[i] for i in positions)
        return replace(self, values=self.values[:, positions], names=names)

    def copy_or_none(self) -> Array | None:
        """The values as statsmodels wants an optional block."""
        return self.values.copy() if self.names else None


def read_columns(
    source: Data,
    role: str,
    prefix: str,
    dated_by: Sequence[str] = (),
    variables: Sequence[str] = (),
) -> Columns:
    """Read any frame, series, mapping, array or list; unnamed columns become prefix1, ...

    In exog and exog_coint, a "year" is a regressor, unless it is `dated_by` the same columns as
    the data. Known `variables` are never taken for dates.
    """
    if isinstance(source, str | PathLike):
        raise TypeError(f"{role} must hold the series themselves; read a file with read_table.")
    table = to_pandas(source)
    if isinstance(table, pd.DataFrame | pd.Series):
        is_nameless = isinstance(table, pd.Series) and table.name in (None, "")
        frame = table
        if type(table) is not pd.DataFrame:
            frame = table.to_frame(f"{prefix}1") if is_nameless else pd.DataFrame(table)
        columns = _from_frame(frame, role, dated_by, variables)
        # Row numbers that the conversion made up must not be matched with real labels.
        is_made_up = table is not source and frame.index.equals(pd.RangeIndex(len(frame)))
        if is_made_up and not columns.dated_by:
            columns = replace(columns, index=None)
        return replace(columns, named=columns.named and not is_nameless)
    return _from_array(source, role, prefix)


def _from_array(source: Any, role: str, prefix: str) -> Columns:
    try:
        values = np.asarray(source)
    except ValueError:
        raise ValueError(f"The rows of {role} differ in length.") from None
    if values.ndim not in (1, 2):
        error = TypeError if values.ndim == 0 else ValueError
        raise error(
            f"{role} must be a table with one row a date and one column a variable; "
            f"got {type(source).__name__} with {values.ndim} dimensions."
        )
    if values.dtype.kind not in "biuf":  # Keep numbers among text as numbers.
        values = np.asarray(source, dtype=object)
    elif np.ma.isMaskedArray(source):
        values = np.ma.filled(source.astype(float), np.nan)
    if values.ndim == 1:
        values = values[:, None]
    names = tuple(f"{prefix}{i + 1}" for i in range(values.shape[1]))
    if values.dtype == object:
        by_name = dict(zip(names, values.T, strict=True))
        return replace(read_columns(by_name, role, prefix), named=False)
    return Columns(np.array(values, dtype=float, order="C"), names)


def to_pandas(source: Any) -> Any:
    """Another library's frame or series as pandas' own; anything else as it is."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return source
    if isinstance(source, Mapping):
        return pd.DataFrame({name: to_pandas(column) for name, column in source.items()})
    kind = type(source)  # A frame may answer for its columns' names as if they were methods.
    if kind.__module__.startswith("polars"):
        return _from_polars(source)
    for method in ("to_pandas", "compute"):
        if hasattr(kind, method):
            return getattr(source, method)()
    if hasattr(kind, "__arrow_c_stream__"):
        pyarrow = require_module("pyarrow", f"a {kind.__name__}", "parquet")
        return pyarrow.table(source).to_pandas()
    dtype = getattr(source, "dtype", None)
    is_record_array = bool(getattr(dtype, "names", None))
    return pd.DataFrame(source) if is_record_array else source


def _from_polars(source: Any) -> Any:
    """Convert a polars object, whose own to_pandas would need pyarrow."""
    if hasattr(type(source), "collect"):
        return to_pandas(source.collect())
    if hasattr(type(source), "get_columns"):
        return to_pandas(source.to_dict())
    if str(source.dtype) in ("Int128", "UInt128"):  # NumPy has no such type.
        source = source.cast(float)
    cells = source.to_numpy() if source.dtype.is_numeric() else source.to_list()
    return pd.Series(cells, name=source.name)


def require_module(name: str, purpose: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to get it."""
    try:
        return import_module(name)
    except ImportError:
        raise ImportError(
            f"Reading {purpose} needs {name}: install it, or vecmx's {extra!r} extra."
        ) from None


def require_distinct(names: Sequence[str], where: str) -> None:
    """Refuse a repeated name."""
    if len(set(names)) < len(names):
        repeated = dict.fromkeys(name for name in names if names.count(name) > 1)
        raise ValueError(f"The name {listing(repeated)} is repeated in {where}; rename one.")


def require_finite(
    columns: Columns, index: pd.Index, role: str, allows_holes: bool = False, remedy: str = ""
) -> None:
    """Refuse an infinity, and perhaps a hole, naming its column and date."""
    is_wrong = np.isinf(columns.values) if allows_holes else ~np.isfinite(columns.values)
    if not is_wrong.any():
        return
    row, column = np.argwhere(is_wrong)[0]
    place = f"Column {columns.names[column]!r} of {role}"
    if np.isinf(columns.values[row, column]):
        raise ValueError(f"{place} is infinite at {locate(index, row)}; was it the log of zero?")
    remedy = remedy or (
        f"To leave out the equations that need it, use {typed(missing='skip')}. Or fill it in, "
        f"keep the rows on one side of it, or {meaning('leave that series out', columns=...)}."
    )
    raise ValueError(f"{place} has a missing value at {locate(index, row)}. {remedy}")


def _from_frame(
    frame: pd.DataFrame, role: str, dated_by: Sequence[str], variables: Sequence[str]
) -> Columns:
    labels = column_labels(frame)
    names = [column_name(column) for column in labels]
    require_distinct(names, role)
    named = not isinstance(frame.columns, pd.RangeIndex)
    if names != labels:
        frame = frame.set_axis(names, axis=1)
    index = date_index(frame.index, role)

    never_dates = set(variables)
    if "exog" in role:
        is_dated_alike = set(dated_by) < set(names) and not is_dated(index)
        never_dates = set(names) - set(dated_by) if is_dated_alike else set(names)
    taken: list[str] = []
    values = frame.to_numpy()
    may_hold_dates = values.dtype.kind != "f" or any(named_as_dates(names))
    if may_hold_dates and not set(names) <= set(variables):
        dates, taken = split_dates(frame, role, never_dates)
        if taken:
            frame = frame.drop(columns=taken)
            names = column_labels(frame)
            values = frame.to_numpy()
        if dates is not None and not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
            index = dates
    if is_dated(index):
        _require_one_row_a_date(index, role)

    if values.dtype.kind != "f":
        values = np.array([_floats(column, index, role) for _, column in frame.items()]).T
    values = np.array(values, dtype=float, order="C").reshape(frame.shape)
    return Columns(values, tuple(names), index, named, tuple(taken))


def column_labels(frame: pd.DataFrame) -> list[Any]:
    """The columns' labels. `tolist` is several times slower for pandas' own strings."""
    return np.asarray(frame.columns, dtype=object).tolist()


def column_name(column: object) -> str:
    return "_".join(map(str, column)) if isinstance(column, tuple) else str(column)


def _require_one_row_a_date(index: pd.Index, role: str) -> None:
    if is_rising(index):
        return
    if index.hasnans:
        raise ValueError(f"Row {index.isna().argmax()} of {role} has no date.")
    if not index.has_duplicates:
        return
    repeated = index[index.duplicated()]
    if is_clock_change(repeated, index):
        raise ValueError(
            f"The time {repeated[0]} is repeated in {role}, as when the clocks go back in autumn. "
            "Give the times their zone, as tz_localize(zone, ambiguous='infer') does, or use UTC."
        )
    raise ValueError(f"The date {label(repeated[0])} is repeated in {role}. Keep one row a date.")


def _floats(column: pd.Series, index: pd.Index, role: str) -> Array:
    if column.dtype.kind in "biuf":
        return column.to_numpy(dtype=float, na_value=np.nan)
    cells = column.to_numpy(dtype=object)
    present = column.notna().to_numpy()
    is_number = np.array([isinstance(cell, Real | Decimal) for cell in cells], dtype=bool)
    wrong = present & (~is_number | (column.dtype.kind == "m"))
    if wrong.any():
        from vecmx.dates.text.columns import unread_dates

        unread = unread_dates([str(cell) for cell in cells[present]])
        if unread and not is_dated(index):
            raise ValueError(f"Column {column.name!r} of {role} holds {unread}")
        # In a column of numbers stored as text, show the cell that made it text.
        unreadable = wrong & pd.to_numeric(column.astype(str), errors="coerce").isna().to_numpy()
        row = int((unreadable if unreadable.any() else wrong).argmax())
        raise ValueError(
            f"Column {column.name!r} of {role} is not numeric: it holds {cells[row]!r} at "
            f"{locate(index, row)}. Drop the column, or convert it with pandas.to_numeric."
        )
    return np.where(present, cells, np.nan).astype(float)


def require_in_range(columns: Columns) -> None:
    """Refuse a series so large or so small that the products of its values are lost."""
    sizes = np.fmax.reduce(np.abs(columns.values.T, order="C"), axis=1).tolist()  # skips holes
    for name, size in zip(columns.names, sizes, strict=True):
        if size and not 1 / LARGEST_SIZE <= size <= LARGEST_SIZE:
            raise NotApplicable(
                f"Column {name!r} has values of about {size:.0e}, whose variances a computer "
                "cannot hold. Change its units; the tests and the dynamics do not depend on them."
            )
