"""A scenario's future levels, from the user's frame or mapping to horizons."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, listing, position
from vecmx.base.types import Data, Given
from vecmx.data.frames import Columns, read_columns, require_distinct, to_pandas
from vecmx.data.matching import are_own_names, match_columns
from vecmx.data.transforms import Transforms
from vecmx.dates.labels import is_dated, label, span
from vecmx.dates.lookup import places
from vecmx.dates.recognition import date_index, names_dates
from vecmx.dates.text.spelling import DAILY, fineness
from vecmx.dates.text.typed_dates import is_readable, rows_of_each
from vecmx.dates.text.unread import cannot_read, how_to_write


def read_conditions(
    given: Given, names: Sequence[str], transforms: Transforms, steps: int
) -> list[Columns]:
    """Blocks of future levels, in the names and units of the model's variables."""
    originals = transforms.original_names(names)

    def matched(block: Columns, are_named: bool) -> Columns:
        """A path that is ignored would be a condition lost, so every column must find its match."""
        found = match_columns(block, names, are_named, "given", transforms, required=0)
        if len(found.names) < len(block.names):
            unknown = [name for name in block.names if name not in (*originals, *names)]
            if unknown:
                raise ValueError(f"given: {unknown[0]!r} is not among {listing(originals)}.")
            transforms.apply(block, "given")  # This names the series that is there twice.
        return found

    blocks = []
    if isinstance(given, Mapping):
        for variable, path in given.items():
            name = variable
            if not isinstance(variable, str):
                name = originals[position(variable, originals, "given")]
            block = _read_paths(_as_series(path, steps), "path", ())
            if len(block.names) != 1:
                raise ValueError(
                    f"given[{variable!r}] must be one path; it has {len(block.names)}."
                )
            blocks.append(matched(Columns(block.values, (name,), block.index, named=True), True))
    else:
        block = _read_paths(given, "y", (*originals, *names))
        if not block.named and len(block.names) != len(names):
            raise ValueError(f"given must name its variables, among {listing(originals)}.")
        blocks.append(matched(block, are_own_names(names, transforms)))
    require_distinct([name for block in blocks for name in block.names], "given")
    return blocks


def _as_series(path: Any, steps: int) -> Data:
    if isinstance(path, Mapping):
        return pd.Series(path)
    return [path] * steps if np.isscalar(path) else path


def _read_paths(source: Data, prefix: str, variables: Sequence[str]) -> Columns:
    """Typed dates stay as they are, since only the forecast's calendar tells what 1990:2 is."""
    table = to_pandas(source)
    if isinstance(table, pd.DataFrame) and variables and not is_dated(table.index):
        others = [name for name in table if name not in variables]
        if len(others) == 1 and names_dates(str(others[0])):
            table = table.set_index(others[0])
    if not isinstance(table, pd.DataFrame | pd.Series) or not _are_typed(table.index):
        return read_columns(source, "given", prefix, variables=variables)
    block = read_columns(table.reset_index(drop=True), "given", prefix, variables=variables)
    if block.dated_by:
        return block
    if all(isinstance(key, str) and fineness(key) == DAILY for key in table.index):
        with suppress(ValueError):  # As days, they may also tell the coming holidays.
            return replace(block, index=date_index(table.index, "given"))
    return replace(block, index=table.index)


def _are_typed(labels: pd.Index) -> bool:
    if labels.dtype.kind in "iuf":
        return is_dated(pd.Index(labels.to_numpy()))  # pandas makes a range of evenly spaced keys.
    return any(isinstance(key, str) for key in labels)


def by_horizon(
    blocks: list[Columns], names: Sequence[str], past: pd.Index, coming: pd.Index
) -> Array:
    """The given levels, shape (steps, n), with NaN where a level is free."""
    levels = np.full((len(coming), len(names)), np.nan)
    for block in blocks:
        path = f"The path given for {listing(block.names)}"
        if len(block.values) > len(coming):
            raise ValueError(
                f"{path} has {len(block.values)} rows, and is longer than the horizon, "
                f"{len(coming)}."
            )
        if np.isinf(block.values).any():
            raise ValueError(f"{path} has an infinite value; NaN leaves a level free.")
        rows = np.arange(len(block.values))
        if block.index is not None and rows.size:
            rows = _rows(block.index, past[-40:], coming, path)
        columns = [names.index(name) for name in block.names]
        levels[rows[:, None], columns] = block.values
    return levels


def _rows(labels: pd.Index, past: pd.Index, coming: pd.Index, path: str) -> Array:
    """The horizon of each label: by date, by the forecast's row labels, or from the first on."""
    has_years = any(re.search(r"\d{4}", str(key)) or is_readable(key) for key in labels)
    if is_dated(coming) and (is_dated(labels) or (has_years and _are_typed(labels))):
        found, is_there = _places(labels, past.append(coming), path)
        is_there &= (found >= len(past)) & ~pd.Index(found).duplicated()
        if not is_there.all():
            raise ValueError(
                f"{path} has {label(labels[is_there.argmin()])}, which is no date of this "
                f"forecast, {span(coming)}. Change the horizon, or give the path without dates."
            )
        return found - len(past)
    if not has_years and all(isinstance(key, str) and key.isdecimal() for key in labels):
        labels = labels.astype(int)
    are_numbers = labels.dtype.kind in "iu"
    if are_numbers and labels.is_unique and labels.isin(coming.tolist()).all():
        return coming.get_indexer(labels)
    if are_numbers and (labels[0] > 1 or (np.diff(labels) != 1).any()):
        raise ValueError(
            f"{path} is labelled by numbers that are not the forecast's, {span(coming)}. Use "
            "those, or a list with NaN at the free horizons."
        )
    return np.arange(len(labels))


def _places(labels: pd.Index, calendar: pd.Index, path: str) -> tuple[Array, Array]:
    """Where each date stands in the calendar, and whether it is there."""
    if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
        return places(labels, calendar, path)
    found = np.full(len(labels), -1)
    for i, (key, rows) in enumerate(rows_of_each(labels, calendar, "given")):
        if rows.size:
            found[i] = rows[0]  # As in a file, a period is dated at its start.
        elif not is_readable(key):
            raise ValueError(f"{path} has {cannot_read(str(key))}. {how_to_write(str(key))}")
    return found, found >= 0
