"""The rows after a sample: their dates, deterministic terms and exogenous values."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from vecmx.inputs.arguments import Array, integer, listing
from vecmx.inputs.calendar import continue_index, is_dated
from vecmx.inputs.frames import Columns, read_columns, require_finite
from vecmx.inputs.sample import Sample, match_rows
from vecmx.inputs.types import Data


@dataclass(frozen=True)
class Future:
    """Where a forecast starts, and the regressors of each of its equations."""

    past: Array  # (at least p, n): the levels so far
    index: pd.Index
    outer: Array  # (steps, outer terms)
    inner: Array  # (steps, inner terms), already lagged


def read_future(
    sample: Sample, steps: int, exog: Data | None, exog_coint: Data | None, suffix: str = ""
) -> Future:
    """Continue a sample, with the dummies that it owns. `suffix` ends the arguments' names.

    The last row of `exog_coint` is never used, and may be left out.
    """
    steps = integer(steps, "steps", 1)
    outside = _columns(exog, sample.exog, "exog", steps, f"exog{suffix}")
    inside = _columns(exog_coint, sample.exog_coint, "exog_coint", steps - 1, f"exog_coint{suffix}")
    return _continued(sample, steps, outside, inside)


def read_joint_future(sample: Sample, steps: int, table: Data | None) -> Future:
    """The same from a VAR's `exog_future`, which holds exog and then exog_coint."""
    steps, k = integer(steps, "steps", 1), len(sample.exog.names)
    past = np.hstack([sample.exog.values, sample.exog_coint.values])
    fitted = Columns(
        past, sample.exogenous_names, named=sample.exog.named or sample.exog_coint.named
    )
    block = _columns(table, fitted, "exog", steps - (k == 0), "exog_future")
    outside, inside = (
        replace(block, values=block.values[:, part], names=block.names[part])
        for part in (slice(k), slice(k, None))
    )
    return _continued(sample, steps, outside, inside)


def _continued(sample: Sample, steps: int, outside: Columns, inside: Columns) -> Future:
    index = _labels(sample, steps, (outside, inside))
    exog_values = _rows(outside, "exog", index)
    coint_values = _rows(inside, "exog_coint", index[:-1])
    start = len(sample.y)
    outer = sample.terms.outer(range(start, start + steps))
    inner = sample.terms.inner(range(start - 1, start + steps - 1))
    lagged = np.vstack([sample.exog_coint.values[-1:], coint_values])
    return Future(
        sample.y,
        index,
        np.column_stack([*outer.values(), exog_values]),
        np.column_stack([*inner.values(), lagged]),
    )


def _columns(source: Data | None, fitted: Columns, role: str, steps: int, argument: str) -> Columns:
    """Read future values and put their columns in the order of the fit."""
    if source is None:
        if fitted.names and steps:
            names = listing(fitted.names)
            raise ValueError(
                f"The model has {role} ({names}); pass future values as {role}=."
                if argument == role
                else f"{argument} is None. Pass the future values of {names} as {argument}."
            )
        return Columns(np.empty((steps, len(fitted.names))), fitted.names)
    if not fitted.names:
        raise ValueError(f"The model was fitted without {role}, so it takes no future {role}.")
    block = read_columns(source, role, role, fitted.dated_by)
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


def _rows(block: Columns, role: str, index: pd.Index) -> Array:
    """One row for each future date: by date if both have dates, else from the top."""
    if not block.names:
        return np.empty((len(index), 0))
    if block.index is not None and is_dated(block.index) and is_dated(index):
        block = block.take(match_rows(block, f"The future {role}", index))
    if len(block.values) < len(index):
        raise ValueError(
            f"The future {role} has {len(block.values)} rows; this horizon needs {len(index)}."
        )
    block = block.take(slice(len(index)))
    require_finite(block, index, f"the future {role}")
    return block.values


def _labels(sample: Sample, steps: int, blocks: tuple[Columns, ...]) -> pd.Index:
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
