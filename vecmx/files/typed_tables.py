"""Stata, Parquet and Feather files, whose columns have names and types."""

import io
import re

import pandas as pd

from vecmx.files.grid import Grid, as_text, padded, refusing_damage, require_few_cells
from vecmx.inputs.frames import require_module

STATA = re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00")


def read_stata(raw: bytes) -> Grid:
    with refusing_damage("Stata file"):
        frame = pd.read_stata(io.BytesIO(raw))
    return _as_grid(frame)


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
    values = frame.astype(object).where(frame.notna(), None).to_numpy()
    return Grid(padded(map(as_text, row) for row in [names, *values]), has_names=True)
