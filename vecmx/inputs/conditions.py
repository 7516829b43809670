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
from vecmx.inputs.transforms import Transforms
from vecmx.inputs.types import Data

Given: TypeAlias = Data | Mapping[Any, ArrayLike | Mapping[Any, float]]


def read_conditions(
    given: Given | None, names: Sequence[str], transforms: Transforms, steps: int
) -> list[Columns]:
    """Blocks of future levels, in the names and units of the model's variables."""
    if given is None:
        return []
    originals = transforms.original_names(names)

    def name_of(variable: object) -> str:
        """A path under the model's name, such as "log(gdp)", is in the model's units already."""
        if isinstance(variable, str) and variable in names:
            return variable
        found = position(variable, originals, "given")
        if isinstance(variable, str) and variable != originals[found]:
            raise ValueError(f"given: {variable!r} is not among {listing(originals)}.")
        return originals[found]

    blocks = []
    if isinstance(given, Mapping):
        for variable, path in given.items():
            name = name_of(variable)
            block = read_columns(_as_series(path, steps), "given", "path")
            if len(block.names) != 1:
                raise ValueError(
                    f"given[{variable!r}] must be one path; it has {len(block.names)}."
                )
            blocks.append(Columns(block.values, (name,), block.index))
    else:
        block = read_columns(given, "given", "y", variables=(*originals, *names))
        if not block.named and len(block.names) != len(names):
            raise ValueError(f"given must name its variables, among {listing(originals)}.")
        own = tuple(map(name_of, block.names)) if block.named else originals
        blocks.append(Columns(block.values, own, block.index))
    blocks = [transforms.apply(block, "given") for block in blocks]
    require_distinct([name for block in blocks for name in block.names], "given")
    return blocks


def _as_series(path: Any, steps: int) -> Data:
    if isinstance(path, Mapping):
        return pd.Series(path)
    return [path] * steps if np.isscalar(path) else path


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
        columns = [names.index(name) for name in block.names]
        levels[rows[:, None], columns] = block.values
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
    are_numbers = labels.dtype.kind in "iu"
    if are_numbers and labels.is_unique and labels.isin(coming.tolist()).all():
        return coming.get_indexer(labels)
    if are_numbers and (labels[0] > 1 or (np.diff(labels) != 1).any()):
        raise ValueError(
            f"{path} is labelled by numbers that are not the forecast's, {span(coming)}. Use "
            "those, or a list with NaN at the free horizons."
        )
    return np.arange(len(labels))
