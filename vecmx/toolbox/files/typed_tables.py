"""Stata, Parquet and Feather files, whose columns have names and types."""

import io
import re

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from vecmx.base.notes import warn
from vecmx.data.frames import require_module
from vecmx.toolbox.files.grid import (
    STATA_ZERO,
    Grid,
    as_text,
    padded,
    refusing_damage,
    require_few_cells,
)
from vecmx.toolbox.files.numbers import Labelled

STATA = re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00")
_LEAP_SECONDS_IN_JUNE = (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)
_LEAP_SECONDS_IN_DECEMBER = (*range(1972, 1980), 1987, 1989, 1990, 1995, 1998, 2005, 2008, 2016)
_DAYS_AFTER_LEAP_SECONDS = sorted(
    [f"{year}-07-01" for year in _LEAP_SECONDS_IN_JUNE]
    + [f"{year + 1}-01-01" for year in _LEAP_SECONDS_IN_DECEMBER]
)


def read_stata(raw: bytes) -> Grid:
    with refusing_damage("Stata file"):
        with pd.read_stata(io.BytesIO(raw), convert_categoricals=False, iterator=True) as reader:
            names = list(reader.variable_labels())
            # pandas keeps the formats to itself, and knows none that is flush left, such as %-tq.
            reader._fmtlist = formats = [form.replace("%-", "%") for form in reader._fmtlist]
            frame = reader.read()
            has_labels = bool(reader.value_labels())
        for name, column in frame.items():
            # pandas leaves the format %tC unread, as numbers in a column of objects.
            if column.dtype == object and infer_dtype(column.dropna()) in ("floating", "integer"):
                frame[name] = _without_leap_seconds(column)
        if has_labels:
            _attach_labels(frame, raw)
    for name, form in zip(names, formats, strict=True):
        if form.startswith("%tb"):
            frame = _without_business_days(frame, name)
    return _as_grid(frame)._replace(day_zero=STATA_ZERO)


def _without_business_days(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """Such a column counts the days of a calendar that Stata keeps in another file."""
    rest = frame.sort_values(name, kind="stable", ignore_index=True).drop(columns=name)
    if any(dtype.kind == "M" for dtype in rest.dtypes):
        return rest
    cause = f"Column {name!r} counts business days (%tb), whose calendar is not in the file."
    remedy = f"For dates, run 'generate day = dofb({name}, \"calendar\")' and 'format day %td'."
    if not (np.diff(np.sort(frame[name])) == 1).all():
        raise ValueError(f"{cause} It skips or repeats some, so it cannot order the rows. {remedy}")
    warn("dates", f"{cause} It only puts the rows in order. {remedy}")
    return rest


def _without_leap_seconds(milliseconds: pd.Series) -> pd.Series:
    numbers = milliseconds.where(milliseconds.notna(), np.nan).astype(float)
    times = pd.to_datetime(numbers, unit="ms", origin=STATA_ZERO)
    for day in _DAYS_AFTER_LEAP_SECONDS:
        times = times.mask(times >= pd.Timestamp(day), times - pd.Timedelta(seconds=1))
    return times


def _attach_labels(frame: pd.DataFrame, raw: bytes) -> None:
    """A labelled value stays its number. In long form, its label may name a series."""
    try:
        shown = pd.read_stata(io.BytesIO(raw))
    except ValueError:  # Two values share a label.
        return
    for name in shown.select_dtypes("category"):
        cells = []
        for number, word in zip(frame[name].tolist(), shown[name], strict=True):
            if isinstance(word, str):
                number = Labelled(as_text(number))
                number.label = word
            cells.append(number)
        frame[name] = pd.Series(cells, index=frame.index, dtype=object)


def read_arrow(raw: bytes) -> Grid:
    is_parquet = raw.startswith(b"PAR1")
    kind = "Parquet" if is_parquet else "Arrow"
    read = pd.read_parquet if is_parquet else pd.read_feather
    require_module("pyarrow", f"{kind} files", "parquet")
    with refusing_damage(f"{kind} file"):
        frame = read(io.BytesIO(raw))
    return _as_grid(frame)


def _as_grid(frame: pd.DataFrame) -> Grid:
    require_few_cells(*frame.shape)
    if frame.index.names != [None] or not isinstance(frame.index, pd.RangeIndex):
        labels = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=labels, allow_duplicates=True)
    names = [
        " ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns
    ]
    zones = {}
    for i, dtype in enumerate(frame.dtypes):
        if isinstance(dtype, pd.DatetimeTZDtype):
            zones[names[i] or "date"] = dtype.tz
            frame.isetitem(i, frame.iloc[:, i].dt.tz_convert(None))
    values = frame.astype(object).where(frame.notna(), None).to_numpy()
    cells = padded(map(as_text, row) for row in [names, *values])
    return Grid(cells, has_names=True, zones=zones)
