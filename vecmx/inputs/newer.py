"""Newer data, placed on a fit's own clock so that its trends, seasons and breaks go on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Number
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from vecmx.inputs.arguments import Array, listing, log_name, require_memory
from vecmx.inputs.calendar import is_dated, locate, span
from vecmx.inputs.calendar.placing import closures, places, spelled_like, steps_between
from vecmx.inputs.calendar.spacing import describe_gaps
from vecmx.inputs.frames import Columns, read_columns, require_finite
from vecmx.inputs.notes import warn, warn_of
from vecmx.inputs.repeats import resembles_first_row, revision_start
from vecmx.inputs.sample import Sample, complete_rows
from vecmx.inputs.transforms import Transforms
from vecmx.inputs.types import Data

NO_LABELS = pd.RangeIndex(0)
_LONGEST_GAP = 10**6  # periods
_LISTED_HOLIDAYS = 12
_REMEDY = "Label its rows like the sample's or, if they directly follow the sample, pass an array."

Closures: TypeAlias = Sequence[Sequence[str]]  # the days of each run of holidays


@dataclass(frozen=True)
class Timeline:
    """A sample's rows up to where newer data begin, and then those data."""

    y: Array  # (rows, n)
    exog_coint: Array  # (rows, k), NaN where the newer data lack it
    earlier: pd.Index  # the labels of the sample's own rows
    ticks: Array  # (rows,): the time of each, in periods after the sample's first row
    coming: pd.Index  # the labels after the last row
    new: pd.Index  # the labels of the newer data, which follow `earlier`
    has_exog: bool = True
    holidays: Closures = ()  # the trading days that the newer data skip

    @classmethod
    def of(cls, sample: Sample, ahead: int) -> "Timeline":
        require_room_ahead(sample, ahead)
        ticks = np.arange(len(sample.y))
        coming = sample.calendar.coming(ahead)
        return cls(sample.y, sample.exog_coint.values, sample.index, ticks, coming, NO_LABELS)

    @cached_property
    def index(self) -> pd.Index:
        return self.earlier.append(self.new) if len(self.new) else self.earlier

    @property
    def has_dates(self) -> bool:
        return isinstance(self.earlier, pd.DatetimeIndex | pd.PeriodIndex) or is_dated(self.index)


class _Placement(NamedTuple):
    """Where newer rows stand on the sample's clock."""

    ticks: Array
    labels: pd.Index
    coming: pd.Index  # the labels after the last row
    holidays: Closures = ()


def require_room_ahead(sample: Sample, steps: int) -> None:
    width = 10 + 4 * sample.n + 3 * (len(sample.outer.names) + len(sample.inner.names))
    require_memory(steps * width, f"A forecast of {steps:,} steps", "Use fewer.")


def read_newer(
    sample: Sample, transforms: Transforms, data: Data, lags: int = 1, ahead: int = 0
) -> Timeline:
    """Read the rows after a sample, or a longer history, whose last `lags` rows have no gap."""
    block, has_exog = _variables(sample, transforms, data)
    labels = block.index
    tell_time = labels is not None and _tell_time(labels, block.values[:, : sample.n], sample)
    if (
        labels is not None
        and (tell_time or is_dated(labels))
        and not labels.is_monotonic_increasing
    ):
        block = block.take(labels.argsort())
    kept = _complete(sample, block)
    if block.index is not None and tell_time:
        kept_labels = block.index if isinstance(kept, slice) else block.index[kept]
        placed = _by_label(sample, kept_labels, ahead)
    else:
        placed = _by_value(sample, block, kept, ahead)
    values = block.values[kept][-len(placed.ticks) :]
    own_rows = min(max(placed.ticks[0], 0), len(sample.y))
    own_labels = sample.index if own_rows == len(sample.y) else sample.index[:own_rows]
    timeline = Timeline(
        y=np.concatenate([sample.y[:own_rows], values[:, : sample.n]]),
        exog_coint=np.concatenate([sample.exog_coint.values[:own_rows], values[:, sample.n :]]),
        earlier=own_labels,
        ticks=np.concatenate([np.arange(own_rows), placed.ticks]),
        coming=placed.coming,
        new=placed.labels,
        has_exog=has_exog,
        holidays=placed.holidays,
    )
    _require_lags(timeline, lags)
    return timeline


def holidays_in_words(holidays: Closures, source: str = "data") -> str:
    days = [day for closure in holidays for day in closure]
    if not days:
        return ""
    listed = ", ".join(days[:_LISTED_HOLIDAYS])
    if len(days) > _LISTED_HOLIDAYS:
        listed += f" and {len(days) - _LISTED_HOLIDAYS:,} more"
    taken = "is taken for a holiday" if len(days) == 1 else "are taken for holidays"
    return f"The {source} skip {listed}, which {taken}: no time passes there."


def warn_of_holidays(holidays: Closures, source: str = "data", shortest: int = 2) -> None:
    """A lone holiday is common, but two days in a row may as well be missing rows."""
    if any(len(closure) >= shortest for closure in holidays):
        words = holidays_in_words(holidays, source)
        warn("holidays", f"{words} If the market was open, add the missing rows.")


def long_run_regressors(
    sample: Sample, transforms: Transforms, data: Data
) -> tuple[Array, pd.Index]:
    """What β multiplies in newer rows, the series and the relations' terms; and their labels."""
    timeline = read_newer(sample, transforms, data)
    # Errors have no lags, so a lone holiday matters only to a trend in the relations.
    warn_of_holidays(timeline.holidays, shortest=1 if sample.terms.has("li") else 2)
    new_rows = slice(-len(timeline.new), None)
    ticks = timeline.ticks[new_rows]
    exog_coint = timeline.exog_coint[new_rows]
    require_regressors(sample, exog_coint, timeline.new)
    spanned = sample.terms.inner(range(ticks[0], ticks[-1] + 1))
    terms = [term[ticks - ticks[0]] for term in spanned.values()]
    return np.column_stack([timeline.y[new_rows], *terms, exog_coint]), timeline.new


def require_regressors(sample: Sample, exog_coint: Array, index: pd.Index) -> None:
    """Refuse rows of newer data that lack a regressor of the relations."""
    missing = np.argwhere(~np.isfinite(exog_coint))
    if len(missing):
        row, column = missing[0]
        raise ValueError(
            f"The relations need the exog_coint {sample.exog_coint.names[column]!r} at "
            f"{locate(index, row)}. Give it as a column of data, under that name."
        )


def _variables(sample: Sample, transforms: Transforms, data: Data) -> tuple[Columns, bool]:
    """The series and then exog_coint, in the fit's order; and whether exog is there too."""
    originals = transforms.original_names(sample.names)
    data = _as_table(data, originals + sample.names)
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
    if transforms.logged:
        # Where both "gdp" and "log(gdp)" are given, the first is used, as in `refit`.
        spare = {log_name(name) for name in transforms.logged if name in given_names} - {*originals}
        block = block.columns([i for i, name in enumerate(given_names) if name not in spare])
        block = transforms.apply(block, "data")
    names = block.names
    if missing := [name for name in sample.names if name not in names]:
        lacking = listing(transforms.original_names(missing))
        raise ValueError(f"data lacks {lacking}; it has {listing(given_names)}.")
    wanted = sample.names + sample.exog_coint.names
    values = np.full((len(block.values), len(wanted)), np.nan)
    for column, name in enumerate(wanted):
        if name in names:
            values[:, column] = block.values[:, names.index(name)]
    has_exog = set(sample.exog.names) <= set(names)
    return Columns(values, wanted, block.index), has_exog


def _as_table(data: Data, variables: tuple[str, ...]) -> Data:
    """One row may come as a mapping, a Series or a flat list."""
    if isinstance(data, Mapping) and all(map(np.isscalar, data.values())):
        data = pd.Series(data)
    if isinstance(data, pd.Series) and data.name not in variables:
        if data.dtype != float:
            return data.to_frame().T.infer_objects()
        label = None if data.name is None else pd.Index([data.name])
        return pd.DataFrame(data.to_numpy()[None], label, data.index)  # This is much quicker.
    if isinstance(data, list | tuple | np.ndarray) and len(data) and isinstance(data[0], Number):
        return np.atleast_2d(data)
    return data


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


def _tell_time(labels: pd.Index, values: Array, sample: Sample) -> bool:
    """Whether the labels are of the sample's own calendar: its dates, or its row numbers."""
    own = sample.index
    if is_dated(own) and is_dated(labels):
        return True
    if not (_are_numbers(own) and _are_numbers(labels) and own.is_monotonic_increasing):
        return False
    if labels.min() <= 0:  # They may have been reset.
        return False
    if labels.max() >= own[-1]:
        return True
    if labels.max() < own[0]:
        return False
    # Inside the sample, values that are the sample's own can speak against the labels.
    complete = np.flatnonzero(np.isfinite(values).all(axis=1))
    if not complete.size:
        return True
    start = overlap(sample.y, values[complete])
    if start is None:
        start = revision_start(sample.y, values[complete])
    return start is None or (start >= 0 and own[start] == labels[complete[0]])


def _are_numbers(labels: pd.Index) -> bool:
    return labels.dtype.kind in "iu" and labels.is_unique


def _by_label(sample: Sample, labels: pd.Index, ahead: int) -> _Placement:
    """Find sorted labels in the sample's calendar, continued as far as they need."""
    own = sample.index
    end = len(sample.y)
    rows = len(labels)
    later = sample.calendar.coming(rows + ahead)
    if later[:rows].equals(labels):
        return _Placement(end + np.arange(rows), labels, later[rows:])
    found = sample.calendar.exact_rows(labels)
    if found is None:
        labels = spelled_like(labels, own, "data")
        found = _search(sample, labels)
    reach = max(found[-1] + 1 + ahead - end, 1)
    coming = _labels_from(found[-1] + 1, own, sample.calendar.coming(reach))[:ahead]
    is_later = found >= end
    from_end = np.append(end - 1, found[is_later])
    if from_end[-1] - from_end[0] == len(from_end) - 1:  # Nothing is skipped.
        return _Placement(found, labels, coming)
    calendar = sample.calendar.whole(reach)
    steps = steps_between(from_end, calendar, sample.calendar.longest_holiday)
    _warn_if_gaps_hide_holidays(sample, steps)
    found[is_later] = end - 1 + steps.cumsum()
    return _Placement(found, labels, coming, closures(from_end, steps, calendar))


def _search(sample: Sample, labels: pd.Index) -> Array:
    """The row of each label in the sample's calendar, where a holiday may have moved it."""
    own = sample.index
    rows = len(labels)
    calendar = sample.calendar.whole(rows)
    found, is_there = places(labels, calendar)
    while found[-1] >= len(calendar) and len(calendar) < len(own) + rows + _LONGEST_GAP:
        calendar = sample.calendar.whole(2 * (len(calendar) - len(own)))
        found, is_there = places(labels, calendar)

    # Rows before the sample count back from its first row.
    early = int(((found == 0) & ~is_there).sum())
    has_first_row = early < rows and found[early] == 0
    if early and not has_first_row:
        raise ValueError(f"data starts before the sample, {span(own)}, but lacks its first row.")
    found[:early] = np.arange(-early, 0)
    is_there[:early] = True
    is_there[1:] &= np.diff(found) > 0
    if not is_there.all():
        raise ValueError(
            f"data has {locate(labels, int(is_there.argmin()))}, which is out of step with the "
            f"sample: that ends at {locate(own, -1)}, and {locate(calendar, len(own))} comes "
            "next. To take new rows as they come, whatever their dates, pass an array."
        )
    for note in describe_gaps(labels[: early + 1]):
        warn("gaps", note)
    return found


def _warn_if_gaps_hide_holidays(sample: Sample, steps: Array) -> None:
    counts_time = sample.terms.has_trend or sample.terms.seasons > 1
    if counts_time and (steps - 1).sum() * sample.calendar.holiday_share >= 1:
        warn(
            "calendar",
            "The days that data skips probably include holidays, which put the trend or seasons "
            "out of step. Pass all the rows since the sample.",
        )


def _by_value(sample: Sample, block: Columns, kept: Array | slice, ahead: int) -> _Placement:
    """Rows that have no time follow the sample, unless they repeat it."""
    ticks = np.arange(len(block.values))[kept]
    values = block.values[kept, : sample.n]
    start = overlap(sample.y, values)
    if start is None:
        start = _unrepeated_start(sample, values, block.index, int(ticks[0]))
    ticks += start - ticks[0]
    if ticks[0] < 0:
        warn(
            "calendar",
            f"data has no dates, so its {-ticks[0]} rows before the sample are left out.",
        )
        ticks = ticks[ticks >= 0]
    later = sample.calendar.coming(max(ticks[-1] + 1 + ahead - len(sample.y), 1))
    labels = _labels_from(ticks[0], sample.index, later)
    return _Placement(ticks, labels[: len(ticks)], labels[len(ticks) : len(ticks) + ahead])


def _unrepeated_start(sample: Sample, values: Array, labels: pd.Index | None, blank: int) -> int:
    """The time of the first of these rows, which come after `blank` rows that take time too."""
    own = sample.index
    after_sample = len(own) + blank
    revised = revision_start(sample.y, values)
    if labels is None or is_dated(labels) or not labels.is_unique:
        labels = None
    elif _are_numbers(labels) and not (labels[0] == 0 and labels.is_monotonic_increasing):
        # Numbers that are not the sample's own count as positions only if something confirms it.
        first = int(labels[blank])
        if (np.diff(labels) == 1).all() and first in (revised, after_sample):
            return first
        raise ValueError(
            f"data is numbered as {span(labels)}, which does not tell where it stands in or after "
            f"the sample, {span(own)}. {_REMEDY}"
        )
    elif not _are_numbers(labels) and own.is_unique and labels.isin(own).any():
        start = int(own.get_indexer(labels[blank : blank + 1])[0])
        shared = own[start : start + len(labels) - blank]
        if start >= 0 and shared.equals(labels[blank:][: len(shared)]):
            return start
        raise ValueError(f"data has some of the sample's labels, but in another order. {_REMEDY}")

    if revised == blank:  # a revised history, from its first row
        return blank
    if revised is not None:
        raise ValueError(
            f"data looks like a revision of the sample's rows from {locate(own, revised)} on, but "
            f"its labels do not say so. Label it like the sample, {span(own)}."
        )
    if labels is not None and _are_numbers(labels) and resembles_first_row(sample.y, values[0]):
        raise ValueError(
            "data is numbered from 0 and looks like the sample's first rows, not like those after "
            f"it. {_REMEDY}"
        )
    return after_sample


def overlap(y: Array, new: Array) -> int | None:
    """The row of `y`, perhaps before its first, from which `new` repeats it."""
    if len(new) >= len(y):
        typical_change = np.abs(np.diff(y, axis=0)).mean(axis=0)
        if (np.abs(new[: len(y)] - y).mean(axis=0) < typical_change).all():
            return 0  # the whole history, perhaps rounded or revised
    inside = _rows_equal_to(new[0], y)
    before = -_rows_equal_to(y[0], new)
    for start in [*inside, *before]:
        old = y[max(start, 0) : start + len(new)]
        repeated = new[max(-start, 0) :][: len(old)]
        # One row proves nothing if it lies inside the sample, or if the series can stand still.
        is_telling = len(old) > 1 or (start == len(y) - 1 and np.diff(y, axis=0).any(axis=1).all())
        if is_telling and np.array_equal(old, repeated):
            return int(start)
    return None


def _rows_equal_to(row: Array, table: Array) -> Array:
    candidates = np.flatnonzero(table[:, 0] == row[0])
    return candidates[(table[candidates] == row).all(axis=1)]


def _labels_from(row: int, own: pd.Index, later: pd.Index) -> pd.Index:
    return later[row - len(own) :] if row >= len(own) else own[row:].append(later)


def _require_lags(timeline: Timeline, p: int) -> None:
    ticks = timeline.ticks
    if len(ticks) >= p and ticks[-1] - ticks[-p] == p - 1:
        return
    index = timeline.index
    if len(index) < p:
        raise ValueError(f"data ends at {locate(index, -1)}, too early for {p} lags.")
    after = p - 1 - np.flatnonzero(np.diff(ticks[-p:]) != 1)[-1]
    raise ValueError(
        f"Rows are missing between {locate(index, -after - 1)} and {locate(index, -after)}. "
        f"The lags need {p} rows after such a gap, and data has {after}; add the missing ones."
    )
