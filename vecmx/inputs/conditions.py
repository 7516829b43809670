"""A scenario's future levels, from the user's frame or mapping to horizons."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from vecmx.inputs.arguments import Array, listing, position
from vecmx.inputs.calendar import is_dated, locate, span
from vecmx.inputs.calendar.placing import places, spelled_like
from vecmx.inputs.frames import Columns, read_columns, require_distinct
from vecmx.inputs.types import Data

Given: TypeAlias = Data | Mapping[Any, ArrayLike | Mapping[Any, float]]


def read_conditions(given: Given | None, names: Sequence[str], steps: int) -> list[Columns]:
    """Blocks of future levels, under the names of the model's variables."""
    if given is None:
        return []
    if not isinstance(given, Mapping):
        block = read_columns(given, "given", "y", variables=names)
        if not block.named and len(block.names) != len(names):
            raise ValueError(f"given must name its variables, among {listing(names)}.")
        own = [names[position(name, names, "given")] for name in block.names if block.named]
        return [Columns(block.values, tuple(own or names), block.index)]
    blocks = []
    for variable, path in given.items():
        name = names[position(variable, names, "given")]
        levels = pd.Series(path) if isinstance(path, Mapping) else path
        block = read_columns([path] * steps if np.isscalar(path) else levels, "given", "path")
        if len(block.names) != 1:
            raise ValueError(f"given[{variable!r}] must be one path; it has {len(block.names)}.")
        blocks += [Columns(block.values, (name,), block.index)]
    require_distinct([block.names[0] for block in blocks], "given")
    return blocks


def by_horizon(
    blocks: list[Columns], names: Sequence[str], past: pd.Index, coming: pd.Index
) -> Array:
    """Shape (steps, n), with NaN where a level is free."""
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
        levels[rows[:, None], [names.index(name) for name in block.names]] = block.values
    return levels


def _rows(labels: pd.Index, past: pd.Index, coming: pd.Index, path: str) -> Array:
    """By date, or by the forecast's own row labels; else from the first horizon on."""
    if is_dated(labels) and is_dated(coming):
        found, is_there = places(spelled_like(labels, coming, path), past.append(coming))
        is_there &= (found >= len(past)) & ~pd.Index(found).duplicated()
        if not is_there.all():
            raise ValueError(
                f"{path} has {locate(labels, int(is_there.argmin()))}, which is no date of this "
                f"forecast, {span(coming)}. Change the horizon, or give the path without dates."
            )
        return found - len(past)
    if labels.dtype.kind in "iu" and labels.is_unique and labels.isin(coming.tolist()).all():
        return coming.get_indexer(labels)
    if labels.dtype.kind in "iu" and (labels[0] > 1 or (np.diff(labels) != 1).any()):
        raise ValueError(
            f"{path} is labelled by numbers that are not the forecast's, {span(coming)}. Use "
            "those, or a list with NaN at the free horizons."
        )
    return np.arange(len(labels))
