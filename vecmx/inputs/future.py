"""The rows after a sample: their dates, deterministic terms and exogenous values."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from vecmx.inputs.arguments import Array, listing
from vecmx.inputs.calendar import continue_index, is_dated
from vecmx.inputs.frames import Columns, read_columns, require_finite
from vecmx.inputs.sample import Sample, match_rows


@dataclass(frozen=True)
class Future:
    """The regressors of each future equation; `inner` is already lagged."""

    index: pd.Index
    outer: Array  # (steps, outer terms)
    inner: Array  # (steps, inner terms)


def read_future(sample: Sample, steps: int, exog: Any, exog_coint: Any) -> Future:
    """Continue a sample. The last row of `exog_coint` is never used, and may be left out."""
    outside = future_columns(exog, sample.exog, "exog", steps)
    inside = future_columns(exog_coint, sample.exog_coint, "exog_coint", steps - 1)
    index = future_index(sample, steps, (outside, inside))
    exog_values = future_rows(outside, "exog", index)
    coint_values = future_rows(inside, "exog_coint", index[:-1])
    start = len(sample.y)
    outer = sample.terms.outer(range(start, start + steps))
    inner = sample.terms.inner(range(start - 1, start + steps - 1))
    lagged = np.vstack([sample.exog_coint.values[-1:], coint_values])
    return Future(
        index,
        np.column_stack([*outer.values(), exog_values]),
        np.column_stack([*inner.values(), lagged]),
    )


def future_columns(source: Any, fitted: Columns, role: str, steps: int) -> Columns:
    """Read future values and put their columns in the order of the fit."""
    if source is None:
        if fitted.names and steps:
            raise ValueError(
                f"The model has {role} ({listing(fitted.names)}); pass future values as {role}=."
            )
        return Columns(np.empty((steps, len(fitted.names))), fitted.names)
    if not fitted.names:
        raise ValueError(f"The model was fitted without {role}, so it takes no future {role}.")
    block = read_columns(source, role, role)
    if block.named and fitted.named:
        missing = [name for name in fitted.names if name not in block.names]
        if missing:
            raise ValueError(
                f"The future {role} lacks {listing(missing)}; it has {listing(block.names)}."
            )
        order = [block.names.index(name) for name in fitted.names]
        block = replace(block, values=block.values[:, order], names=fitted.names)
    if len(block.names) != len(fitted.names):
        raise ValueError(
            f"The future {role} has {len(block.names)} columns; the model has "
            f"{len(fitted.names)} ({listing(fitted.names)})."
        )
    past = len(fitted.values)
    if len(block.values) >= past + steps and np.array_equal(block.values[:past], fitted.values):
        return block.take(slice(past, None))  # The whole series, with the sample's rows first.
    return block


def future_rows(block: Columns, role: str, index: pd.Index) -> Array:
    """One row for each future date: by date if both have dates, else from the top."""
    if block.index is not None and is_dated(block.index) and is_dated(index):
        block = block.take(match_rows(block, f"The future {role}", index))
    if len(block.values) < len(index):
        raise ValueError(
            f"The future {role} has {len(block.values)} rows; this horizon needs {len(index)}."
        )
    block = block.take(slice(len(index)))
    require_finite(block, index, f"the future {role}")
    return block.values


def future_index(sample: Sample, steps: int, blocks: tuple[Columns, ...]) -> pd.Index:
    """The labels of the coming rows."""
    # Only the user knows the coming holidays, so for irregular dates theirs take precedence.
    if isinstance(sample.index, pd.DatetimeIndex) and sample.index.freq is None:
        for block in blocks:
            if isinstance(block.index, pd.DatetimeIndex) and block.index.tz == sample.index.tz:
                later = block.index[block.index > sample.index[-1]].sort_values()[:steps]
                if len(later) == steps:
                    return later
                if len(later) == steps - 1:
                    return later.append(continue_index(sample.index.append(later), 1))
    return continue_index(sample.index, steps)
