"""Other rows of the same variables, read as a sample with a fit's own terms."""

from dataclasses import replace

import numpy as np
import pandas as pd

from vecmx.inputs.arguments import Array, listing
from vecmx.inputs.calendar import is_dated, span
from vecmx.inputs.calendar.placing import places, spelled_like
from vecmx.inputs.frames import Columns, read_columns
from vecmx.inputs.newer import overlap
from vecmx.inputs.sample import Sample, checked_sample, read_regressors, transformed
from vecmx.inputs.terms import Event
from vecmx.inputs.transforms import Transforms
from vecmx.inputs.types import Data


def read_like(
    own: Sample, transforms: Transforms, data: Data, exog: Data | None, exog_coint: Data | None
) -> Sample:
    """Match the columns to those of `own`, and carry over the events that fall inside."""
    originals = transforms.original_names(own.names)
    series = read_columns(data, "data", "y", variables=originals + own.names)
    # A column that has the model's name, such as "log(gdp)", is in the model's units already.
    names = tuple(
        name if name in series.names and original not in series.names else original
        for name, original in zip(own.names, originals, strict=True)
    )
    were_named = originals != tuple(f"y{i + 1}" for i in range(own.n))
    series = _matched(series, names, were_named, "data")
    sample = checked_sample(
        series,
        _regressors(exog, own.exog, "exog", series, data),
        _regressors(exog_coint, own.exog_coint, "exog_coint", series, data),
        own.terms,
    )
    sample = replace(transformed(sample, transforms), weakly_exogenous=own.weakly_exogenous)
    if not (own.terms.outliers or own.terms.breaks):
        return sample
    terms = replace(
        own.terms,
        outliers=_moved(own.terms.outliers, own, sample, is_lasting=False),
        breaks=_moved(own.terms.breaks, own, sample, is_lasting=True),
    )
    return replace(sample, terms=terms.within(0, len(sample.y)))


def _regressors(
    source: Data | None, own: Columns, role: str, series: Columns, data: Data
) -> Columns:
    if own.names and source is None:
        raise ValueError(
            f"The model has {role} ({listing(own.names)}); pass its values in these rows "
            f"as {role}=."
        )
    if not own.names and source is not None:
        raise ValueError(f"The model was fitted without {role}, so it takes none.")
    block = _matched(read_regressors(source, role, series, data), own.names, own.named, role)
    return replace(block, named=own.named)


def _matched(block: Columns, names: tuple[str, ...], were_named: bool, role: str) -> Columns:
    """The wanted columns: by name where both sides have names, and else by position."""
    missing = [name for name in names if name not in block.names]
    if block.named and not missing:
        return block.columns([block.names.index(name) for name in names])
    if block.named and were_named:
        raise ValueError(f"{role} lacks {listing(missing)}; it has {listing(block.names)}.")
    if len(block.names) != len(names):
        raise ValueError(
            f"{role} has {len(block.names)} columns, and the model has {listing(names)}."
        )
    return replace(block, names=names)


def _moved(
    events: tuple[Event, ...], own: Sample, other: Sample, is_lasting: bool
) -> tuple[Event, ...]:
    """An outlier needs its very row. A break begins at the first row on or after its date."""
    if not events:
        return ()
    rows, is_there = _rows_in(other, own, [event.row for event in events])
    return tuple(
        Event(int(row), event.label)
        for event, row, is_found in zip(events, rows, is_there, strict=True)
        if is_found or is_lasting
    )


def _rows_in(other: Sample, own: Sample, rows: list[int]) -> tuple[Array, Array]:
    """Where some rows of `own` stand in `other`, and whether they are there."""
    if is_dated(own.index) and is_dated(other.index):
        return places(spelled_like(own.index[rows], other.index, "The fit"), other.index)
    # Row numbers may have been reset, so repeated values are the better guide.
    start = overlap(own.y, other.y)
    if start is not None:
        return np.array(rows) - start, np.ones(len(rows), dtype=bool)
    if _is_numbered(own.index) and _is_numbered(other.index):
        return places(own.index[rows], other.index)
    raise ValueError(
        "The fit has outliers or breaks, and the labels of data do not tell where they fall. "
        f"Label the rows like the fit's: {span(own.index)}."
    )


def _is_numbered(index: pd.Index) -> bool:
    return index.dtype.kind in "iu" and index.is_monotonic_increasing and not is_dated(index)
