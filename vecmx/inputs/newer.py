"""Newer data, placed on a fit's own clock so that its trends, seasons and breaks go on."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Number

import numpy as np
import pandas as pd

from vecmx.inputs.arguments import Array, listing
from vecmx.inputs.calendar import continue_index, is_dated, locate, span
from vecmx.inputs.calendar.placing import places, spelled_like, steps_between
from vecmx.inputs.calendar.spacing import coverage, describe_gaps, is_daily
from vecmx.inputs.frames import Columns, read_columns, require_finite
from vecmx.inputs.notes import warn, warn_of
from vecmx.inputs.sample import Sample, complete_rows
from vecmx.inputs.transforms import Transforms
from vecmx.inputs.types import Data

_LONGEST_GAP = 10**6  # periods


@dataclass(frozen=True)
class Timeline:
    """A sample's rows up to where newer data begin, and then those data."""

    y: Array  # (rows, n)
    exog_coint: Array  # (rows, k), NaN where the newer data lack it
    index: pd.Index
    ticks: Array  # (rows,): the time of each, in periods after the sample's first row
    coming: pd.Index  # the labels after the last row
    new: pd.Index  # the labels of the newer data, which end `index`
    has_exog: bool = True

    @classmethod
    def of(cls, sample: Sample, ahead: int) -> "Timeline":
        ticks, coming = np.arange(len(sample.y)), continue_index(sample.index, ahead)
        return cls(sample.y, sample.exog_coint.values, sample.index, ticks, coming, coming[:0])


def read_newer(
    sample: Sample, transforms: Transforms, data: Data, lags: int = 1, ahead: int = 0
) -> Timeline:
    """Read the rows after a sample, or a longer history, whose last `lags` rows have no gap."""
    block, has_exog = _variables(sample, transforms, data)
    labels = block.index if _tell_time(block.index, sample.index) else None
    if labels is not None and not labels.is_monotonic_increasing:
        block, labels = block.take(labels.argsort()), labels.sort_values()
    kept = _complete(sample, block)
    if labels is None:  # Blank first rows take their time too.
        ticks, index, coming = _by_value(sample, block.values[:, : sample.n], kept, ahead)
    else:
        ticks, index, coming = _by_label(sample, labels[kept], ahead)
    values = block.values[kept][-len(ticks) :]
    first = min(max(ticks[0], 0), len(sample.y))
    timeline = Timeline(
        np.vstack([sample.y[:first], values[:, : sample.n]]),
        np.vstack([sample.exog_coint.values[:first], values[:, sample.n :]]),
        (sample.index if first == len(sample.y) else sample.index[:first]).append(index),
        np.concatenate([np.arange(first), ticks]),
        coming,
        index,
        has_exog,
    )
    _require_lags(timeline, lags)
    return timeline


def long_run_regressors(sample: Sample, transforms: Transforms, data: Data) -> pd.DataFrame:
    """What β multiplies, in the rows of newer data: the series, and the relations' terms."""
    timeline = read_newer(sample, transforms, data)
    parts = timeline.y, timeline.ticks, timeline.exog_coint
    y, ticks, exog_coint = (part[-len(timeline.new) :] for part in parts)
    require_regressors(sample, exog_coint, timeline.new)
    terms = sample.terms.inner(range(ticks[0], ticks[-1] + 1)).values()
    columns = y, *(term[ticks - ticks[0]] for term in terms), exog_coint
    return pd.DataFrame(np.column_stack(columns), timeline.new)


def require_regressors(sample: Sample, exog_coint: Array, index: pd.Index) -> None:
    """Refuse rows of newer data that lack a regressor of the relations."""
    for row, column in np.argwhere(~np.isfinite(exog_coint))[:1]:
        raise ValueError(
            f"The relations need the exog_coint {sample.exog_coint.names[column]!r} at "
            f"{locate(index, row)}. Give it as a column of data, under that name."
        )


def _variables(sample: Sample, transforms: Transforms, data: Data) -> tuple[Columns, bool]:
    """The series and then exog_coint, in the fit's order; and whether exog is there too."""
    originals = transforms.original_names(sample.names)
    if isinstance(data, Mapping) and all(map(np.isscalar, data.values())):
        data = pd.Series(data)
    if isinstance(data, pd.Series) and data.name not in originals + sample.names:  # one row
        data = data.to_frame().T.infer_objects()
    elif isinstance(data, list | tuple | np.ndarray) and len(data) and isinstance(data[0], Number):
        data = np.atleast_2d(data)
    everything = originals + sample.exogenous_names
    block = read_columns(data, "data", "y", variables=everything + sample.names)
    if not len(block.values):
        raise ValueError("data has no rows.")
    is_numbered = originals == tuple(f"y{i + 1}" for i in range(sample.n))
    if not block.named or (is_numbered and not set(block.names) & {*originals, *sample.names}):
        width = len(block.names)
        if width not in (sample.n, len(everything)):
            raise ValueError(f"data has {width} columns, and the model has {listing(everything)}.")
        block = replace(block, names=everything[:width])
    given_names = block.names
    block = transforms.apply(block, "data")
    names = block.names
    if missing := [name for name in sample.names if name not in names]:
        lacking = listing(transforms.original_names(missing))
        raise ValueError(f"data lacks {lacking}; it has {listing(given_names)}.")
    wanted = sample.names + sample.exog_coint.names
    padded = np.column_stack([block.values, np.full(len(block.values), np.nan)])
    values = padded[:, [names.index(name) if name in names else -1 for name in wanted]]
    return Columns(values, wanted, block.index), set(sample.exog.names) <= set(names)


def _complete(sample: Sample, block: Columns) -> Array | slice:
    """The rows that a fit would keep: all but ragged ends and holidays."""
    if np.isfinite(block.values[:, : sample.n]).all():
        return slice(None)
    series = replace(block, values=block.values[:, : sample.n], names=sample.names)
    labels = pd.RangeIndex(len(block.values)) if block.index is None else block.index
    kept, notes = complete_rows(
        {"data": series}, labels, np.arange(len(labels)), subject="The new data run"
    )
    require_finite(series.take(kept), labels[kept], "data")
    warn_of(notes)
    return kept


def _tell_time(labels: pd.Index | None, own: pd.Index) -> bool:
    """Dates do. Row numbers do if they reach the sample's end, and may not have been reset."""
    if labels is None or (is_dated(own) and is_dated(labels)):
        return labels is not None
    is_numbered = all(side.dtype.kind in "iu" and side.is_unique for side in (own, labels))
    return (
        is_numbered and own.is_monotonic_increasing and labels.min() > 0 and labels.max() >= own[-1]
    )


def _by_label(sample: Sample, labels: pd.Index, ahead: int) -> tuple[Array, pd.Index, pd.Index]:
    """The ticks and labels of the rows, and the labels after them."""
    own, end, rows = sample.index, len(sample.y), len(labels)
    later = continue_index(own, rows + ahead)
    if later[:rows].equals(labels):
        return end + np.arange(rows), labels, later[rows:]
    labels = spelled_like(labels, own, "data")
    found, is_there = places(labels, own.append(later))
    while found[-1] + ahead >= end + len(later) and len(later) < rows + ahead + _LONGEST_GAP:
        later = continue_index(own, 2 * len(later))
        found, is_there = places(labels, own.append(later))
    early = int(((found == 0) & ~is_there).sum())
    if early and found[early : early + 1].tolist() != [0]:
        raise ValueError(f"data starts before the sample, {span(own)}, but lacks its first row.")
    found[:early], is_there[:early] = np.arange(-early, 0), True
    is_there[1:] &= np.diff(found) > 0
    if not is_there.all():
        raise ValueError(
            f"data has {locate(labels, int(is_there.argmin()))}, which is out of step with the "
            f"sample: that ends at {locate(own, -1)}, and {locate(later, 0)} comes next. To take "
            "new rows as they come, whatever their dates, pass an array."
        )
    for note in describe_gaps(labels[: early + 1]):
        warn("gaps", note)
    coming, is_later = _from(found[-1] + 1, own, later)[:ahead], found >= end
    steps = steps_between(np.append(end - 1, found[is_later]), own.append(later), own)
    counts_days = (sample.terms.has_trend or sample.terms.seasons > 1) and is_daily(own)
    if counts_days and own.dtype.kind == "M" and (steps - 1).sum() * (1 - coverage(own)) >= 1:
        warn(
            "calendar",
            "The days that data skips probably include holidays, which put the trend or seasons "
            "out of step. Pass all the rows since the sample.",
        )
    found[is_later] = end - 1 + steps.cumsum()
    return found, labels, coming


def _by_value(
    sample: Sample, values: Array, kept: Array | slice, ahead: int
) -> tuple[Array, pd.Index, pd.Index]:
    """The same for rows that have no time: they follow the sample, unless they repeat it."""
    ticks = np.arange(len(values))[kept]
    start = overlap(sample.y, values[kept])
    ticks += len(sample.y) if start is None else start - ticks[0]
    if ticks[0] < 0:
        warn(
            "calendar",
            f"data has no dates, so its {-ticks[0]} rows before the sample are left out.",
        )
        ticks = ticks[ticks >= 0]
    later = continue_index(sample.index, max(ticks[-1] + 1 + ahead - len(sample.y), 1))
    labels = _from(ticks[0], sample.index, later)
    return ticks, labels[: len(ticks)], labels[len(ticks) :][:ahead]


def overlap(y: Array, new: Array) -> int | None:
    """The row of `y`, perhaps before its first, from which `new` repeats it."""
    changes = np.abs(np.diff(y, axis=0))
    if len(new) >= len(y) and (np.abs(new[: len(y)] - y).mean(0) < changes.mean(0)).all():
        return 0  # the whole history, perhaps rounded or revised
    # A single row proves nothing if it lies inside the sample, or if the series can stand still.
    starts = [*np.flatnonzero((y == new[0]).all(1)), *-np.flatnonzero((new == y[0]).all(1))]
    for start in starts:
        old = y[max(start, 0) : start + len(new)]
        is_telling = len(old) > 1 or (start == len(y) - 1 and changes.any(axis=1).all())
        if is_telling and np.array_equal(old, new[max(-start, 0) :][: len(old)]):
            return int(start)
    return None


def _from(row: int, own: pd.Index, later: pd.Index) -> pd.Index:
    return later[row - len(own) :] if row >= len(own) else own[row:].append(later)


def _require_lags(timeline: Timeline, p: int) -> None:
    index, jumps = timeline.index, np.flatnonzero(np.diff(timeline.ticks[-p:]) != 1)
    if len(index) < p:
        raise ValueError(f"data ends at {locate(index, -1)}, too early for {p} lags.")
    if jumps.size:
        after = p - 1 - jumps[-1]
        raise ValueError(
            f"Rows are missing between {locate(index, -after - 1)} and {locate(index, -after)}. "
            f"The lags need {p} rows after such a gap, and data has {after}; add the missing ones."
        )
