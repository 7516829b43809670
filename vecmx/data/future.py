"""The rows that a forecast steps through: their dates, terms and exogenous values."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import Array, Data, integer, listing
from vecmx.base.notes import NotApplicable, warn
from vecmx.data.frames import Columns, read_columns, require_finite
from vecmx.data.holes import interpolated
from vecmx.data.matching import match_columns
from vecmx.data.placement import (
    NO_LABELS,
    Closures,
    require_regressors,
    require_room_ahead,
    revision_start,
    warn_of_holidays,
)
from vecmx.data.sample import Sample
from vecmx.data.terms import Terms
from vecmx.dates.labels import is_dated, locate, span, time_unit
from vecmx.dates.lookup import (
    closures,
    longest_holiday,
    match_rows,
    places,
    steps_between,
)
from vecmx.dates.spacing import continue_index, is_daily

# Up to here a forecast's terms are small enough to keep, and need no memory check.
_FEW_STEPS = 250
_WITHOUT_HOLIDAYS = ("week", "month", "quarter", "year")


@dataclass(frozen=True)
class Timeline:
    """A sample's rows up to where newer data begin, and then those data."""

    y: Array  # (rows, n)
    exog: Array  # (rows, k), NaN where the newer data lack it
    exog_coint: Array  # the same
    earlier: pd.Index  # the labels of the sample's own rows
    ticks: Array  # (rows,): the time of each, in periods after the sample's first row
    coming: pd.Index  # the labels after the last row
    new: pd.Index  # the labels of the newer data, which follow `earlier`
    has_exog: bool = True
    holidays: Closures = ()  # the trading days that the newer data skip
    as_given: pd.Index | None = None  # the newer data's own labels, if those placed them
    ragged: Columns | None = None  # the incomplete rows after the last

    @classmethod
    def of(cls, sample: Sample, ahead: int) -> "Timeline":
        require_room_ahead(sample, ahead)
        ticks = np.arange(len(sample.y))
        coming = sample.calendar.coming(ahead)
        regressors = sample.exog.values, sample.exog_coint.values
        return cls(
            sample.y, *regressors, sample.index, ticks, coming, NO_LABELS, ragged=sample.ragged
        )

    @cached_property
    def index(self) -> pd.Index:
        return self.earlier.append(self.new) if len(self.new) else self.earlier

    @property
    def has_dates(self) -> bool:
        return isinstance(self.earlier, pd.DatetimeIndex | pd.PeriodIndex) or is_dated(self.index)


@storable
@dataclass(frozen=True)
class Future:
    """Where a forecast starts, and the regressors of each of its equations."""

    past: Array  # (at least p, n): the levels so far
    index: pd.Index  # empty if nothing needs the labels
    outer: Array  # (steps, outer terms)
    inner: Array  # (steps, inner terms), already lagged
    # After `started_before_holes`, the first steps are past rows, and these are their levels.
    recent: Array | None = None  # with NaN at the holes
    lags: Array | None = None  # the p rows to start from, if not the last of `past`


def read_future(
    sample: Sample,
    steps: int,
    exog: Data | None,
    exog_coint: Data | None,
    suffix: str = "",
    timeline: Timeline | None = None,
    conditions: Sequence[Columns] = (),
) -> Future:
    """Continue a sample, or a `timeline` of newer rows, with the dummies that the fit owns.

    Outliers and breaks after the timeline's last row play no part.

    The last row of `exog_coint` is never used, and may be left out. `suffix` ends the arguments'
    names in errors. The dates of a scenario's `conditions` may tell the coming holidays.
    """
    timeline = timeline or Timeline.of(sample, steps)
    outside = _columns(exog, sample.exog, "exog", f"exog{suffix}", steps, timeline)
    inside = _columns(
        exog_coint, sample.exog_coint, "exog_coint", f"exog_coint{suffix}", steps - 1, timeline
    )
    return _continued(sample, timeline, outside, inside, conditions)


def unlabelled_future(
    sample: Sample, steps: int, exog: Data | None, exog_coint: Data | None
) -> Future | None:
    """What `read_future` gives, but for the labels, which take most of its time.

    It is None unless the future values are sound and plainly start at the first horizon.
    """
    terms_after: Callable[[Terms, int, int], tuple[Array, Array]] = _recent_terms_after
    if steps > _FEW_STEPS:  # Too many to keep in the cache, and perhaps in memory.
        require_room_ahead(sample, steps)
        terms_after = _terms_after
    outside = _leading_rows(_as_array(exog, sample.exog, sample), sample.exog, steps)
    inside = _leading_rows(
        _as_array(exog_coint, sample.exog_coint, sample), sample.exog_coint, steps - 1
    )
    if outside is None or inside is None:
        return None
    outer, inner = terms_after(sample.terms, len(sample.y) - 1, steps)
    lagged = np.concatenate([sample.exog_coint.values[-1:], inside])
    outer = np.concatenate([outer, outside], axis=1)
    inner = np.concatenate([inner, lagged], axis=1)
    return Future(sample.y, NO_LABELS, outer, inner)


def _terms_after(terms: Terms, origin: int, steps: int) -> tuple[Array, Array]:
    """The outer and the lagged inner terms, each with one row a step."""
    outer, inner = terms.after(origin, steps)
    return np.reshape(outer, (-1, steps)).T, np.reshape(inner, (-1, steps)).T


_recent_terms_after = lru_cache(maxsize=32)(_terms_after)


def _as_array(source: Data | None, fitted: Columns, sample: Sample) -> Data | None:
    """A frame's values, if it has just the fit's columns and the coming labels; else as it is."""
    if not isinstance(source, pd.DataFrame) or not 0 < len(source) <= _FEW_STEPS:
        return source
    if tuple(source.columns.tolist()) != fitted.names:
        return source
    return source.to_numpy() if source.index.equals(sample.calendar.coming(len(source))) else source


def _leading_rows(source: Data | None, fitted: Columns, rows: int) -> Array | None:
    """The first rows of an array of future values; None if they need a closer look."""
    width = len(fitted.names)
    if source is None:
        return None if width and rows else np.empty((rows, width))
    if type(source) is not np.ndarray or source.dtype.kind not in "biuf" or not width:
        return None
    values = source[:, None] if source.ndim == 1 else source
    # An array as long as the sample may begin with the sample's own rows.
    if values.shape[1:] != (width,) or not rows <= len(values) < len(fitted.values):
        return None
    values = values[:rows].astype(float)
    return values if np.isfinite(values).all() else None


def read_joint_future(sample: Sample, steps: int, table: Data | None) -> Future:
    """Continue a sample with a VAR's `exog_future`, which holds exog and then exog_coint."""
    steps = integer(steps, "steps", 1)
    k = len(sample.exog.names)
    past = np.hstack([sample.exog.values, sample.exog_coint.values])
    are_named = sample.exog.named or sample.exog_coint.named
    fitted = Columns(past, sample.exogenous_names, named=are_named)
    timeline = Timeline.of(sample, steps)
    rows_needed = steps if k else steps - 1  # exog_coint enters lagged.
    block = _columns(table, fitted, "exog", "exog_future", rows_needed, timeline)
    outside = replace(block, values=block.values[:, :k], names=block.names[:k])
    inside = replace(block, values=block.values[:, k:], names=block.names[k:])
    return _continued(sample, timeline, outside, inside)


def actual_future(window: Sample, whole: Sample, stop: int, steps: int) -> Future:
    """Continue a window of `whole` that ends before row `stop`, with the actual exogenous values.

    The deterministic terms are the window's own, so later outliers and breaks play no part.
    """

    def actual(block: Columns, names: tuple[str, ...], first: int) -> Array:
        return block.values[first : first + steps, [block.names.index(name) for name in names]]

    start = len(window.y)
    outer = window.terms.outer(range(start, start + steps)).values()
    inner = window.terms.inner(range(start - 1, start - 1 + steps)).values()
    return Future(
        window.y,
        whole.index[stop : stop + steps],
        np.column_stack([*outer, actual(whole.exog, window.exog.names, stop)]),
        np.column_stack([*inner, actual(whole.exog_coint, window.exog_coint.names, stop - 1)]),
    )


def _continued(
    sample: Sample,
    timeline: Timeline,
    outside: Columns,
    inside: Columns,
    conditions: Sequence[Columns] = (),
) -> Future:
    index = _labels(sample, timeline, (outside, inside), conditions)
    can_be_placed = timeline.has_exog or _is_dated(outside, index)
    if not can_be_placed and len(outside.values) > len(index):
        raise ValueError(
            f"exog has {len(outside.values)} rows, and no dates to tell which follow data. Pass "
            f"only the {len(index)} future ones."
        )
    latest = timeline.exog_coint[-1:]
    if np.isnan(latest).any() and _is_dated(inside, index):
        with suppress(ValueError):  # The next line names the better remedy.
            latest = _rows(inside, "exog_coint", timeline.index[-1:], timeline.index[:-1])
    if not np.isfinite(latest).all():
        require_regressors(sample, latest, timeline.index[-1:])
    if not index.equals(timeline.coming) and is_daily(sample.index):
        _warn_of_skipped_days(timeline.index, index)
    terms_after = _recent_terms_after if len(index) <= _FEW_STEPS else _terms_after
    outer, inner = terms_after(sample.terms, int(timeline.ticks[-1]), len(index))
    lagged = np.empty((len(index), 0))
    if inside.names:
        lagged = np.vstack([latest, _rows(inside, "exog_coint", index[:-1], timeline.index)])
    if outside.names:
        outer = np.concatenate([outer, _rows(outside, "exog", index, timeline.index)], axis=1)
    inner = np.concatenate([inner, lagged], axis=1)
    return Future(timeline.y, index, outer, inner)


def _columns(
    source: Data | None, fitted: Columns, role: str, argument: str, steps: int, timeline: Timeline
) -> Columns:
    """Read future values and put their columns in the order of the fit."""
    if source is None:
        if not fitted.names or not steps:
            return Columns(np.empty((steps, len(fitted.names))), fitted.names)
        names = listing(fitted.names)
        if argument == role:
            raise NotApplicable(f"The model has {role} ({names}); pass future values as {role}=.")
        raise NotApplicable(f"{argument} is None. Pass the future values of {names} as {argument}.")
    if not fitted.names:
        raise ValueError(f"The model was fitted without {role}, so it takes no future {role}.")
    block = read_columns(source, role, role, fitted.dated_by)
    block = match_columns(block, fitted.names, fitted.named, f"The future {role}")
    return _without_earlier_rows(block, fitted, role, steps, timeline)


def _without_earlier_rows(
    block: Columns, fitted: Columns, role: str, steps: int, timeline: Timeline
) -> Columns:
    """Undated values may begin before the forecast does. Dated ones are matched later."""
    if is_dated(block.index) and timeline.has_dates:
        return block
    if is_dated(block.index):
        block = block.take(block.index.argsort())  # type: ignore[union-attr]
    start = timeline.ticks[-1] + 1
    is_long_enough = len(block.values) >= max(len(fitted.values), start + steps)
    if is_long_enough and _begins_with(block.values, fitted.values):
        return block.take(slice(start, start + steps))
    # Row numbers tell where the past ends, unless they were reset.
    labels = [] if block.index is None else block.index.tolist()
    if 0 in labels or not steps:
        return block
    wanted = timeline.coming[:steps].tolist()
    if set(wanted) <= set(labels) and len(set(labels)) == len(labels):
        return block.take(pd.Index(labels).get_indexer(wanted))
    last = timeline.index[-1]
    if last in labels:
        later = block.take(slice(labels.index(last) + 1, None))
        # The sample's own last rows may be meant to stand in for the future ones.
        if len(timeline.new) or len(later.values):
            return later
    if set(wanted) & set(labels) and labels[0] != wanted[0]:
        warn(
            "alignment",
            f"The future {role} is numbered as {span(block.index)}, and the forecast as "
            f"{span(timeline.coming)}. It is read from the top.",
        )
    return block


def _begins_with(values: Array, past: Array) -> bool:
    """Whether this is the whole series, with the sample's rows first, perhaps revised."""
    return (
        np.array_equal(values[: len(past)], past, equal_nan=True)
        or revision_start(past, values) == 0
    )


def _is_dated(block: Columns, index: pd.Index) -> bool:
    return is_dated(block.index) and is_dated(index)


def _rows(block: Columns, role: str, index: pd.Index, past: pd.Index) -> Array:
    """One row for each future date: by date if both have dates, else from the top."""
    if not block.names:
        return np.empty((len(index), 0))
    if _is_dated(block, index) and not index.equals(block.index):
        rows = match_rows(block.index, index, f"The future {role}", block.names[0], past)
        block = block.take(rows)
    if len(block.values) < len(index):
        raise ValueError(
            f"The future {role} has {len(block.values)} rows; this horizon needs {len(index)}."
        )
    if len(block.values) > len(index):
        block = block.take(slice(len(index)))
    require_finite(block, index, f"the future {role}", remedy="A forecast needs every value.")
    return block.values


def _labels(
    sample: Sample, timeline: Timeline, regressors: Sequence[Columns], conditions: Sequence[Columns]
) -> pd.Index:
    """The labels of the coming rows."""
    own = sample.index
    if not isinstance(own, pd.DatetimeIndex) or own.freq is not None:
        return timeline.coming
    if all(block.index is None for block in (*regressors, *conditions)):
        return timeline.coming
    past = timeline.index
    steps = len(timeline.coming)

    def later_dates(blocks: Sequence[Columns]) -> Iterator[pd.Index]:
        for block in blocks:
            if not isinstance(block.index, pd.DatetimeIndex) or block.index.tz != own.tz:
                continue
            dates = block.index.sort_values()
            if time_unit(own) not in _WITHOUT_HOLIDAYS:
                yield dates[dates > past[-1]][:steps]
                continue
            # Here a holiday may move a date within its period, but takes no period away.
            found, is_there = places(dates, past.append(timeline.coming))
            is_coming = is_there & (found >= len(past))
            if np.array_equal(found[is_coming], len(past) + np.arange(is_coming.sum())):
                yield dates[is_coming]

    # Only the user knows the coming holidays, so for irregular dates theirs take precedence.
    for later in later_dates(regressors):
        if len(later) == steps:
            return later
        if len(later) == steps - 1:  # exog_coint may lack its last row.
            return later.append(continue_index(past.append(later), 1))
    for later in later_dates(conditions):
        if len(later) == steps and _has_no_gap(past, later):
            return later
    return timeline.coming


def _warn_of_skipped_days(past: pd.Index, later: pd.Index) -> None:
    """Each of the user's future dates is one step, however far apart they are."""
    days = (later[-1] - past[-1]).days + 1
    calendar = past.append(continue_index(past, days))
    rows, _ = places(past[-1:].append(later), calendar)
    warn_of_holidays(closures(rows, np.ones(len(later)), calendar), "future dates")


def _has_no_gap(past: pd.Index, later: pd.Index) -> bool:
    calendar = past.append(continue_index(past, 2 * len(later) + 10))
    found, is_there = places(past[-1:].append(later), calendar)
    return bool(
        is_there.all() and (steps_between(found, calendar, longest_holiday(past)) == 1).all()
    )


def started_before_holes(
    future: Future, sample: Sample, timeline: Timeline | None, p: int, reach: int = 0
) -> Future:
    """Start early enough to pass through any hole in the last p, or `reach`, rows.

    Without a `timeline`, the past is the sample's own.
    """
    past = future.past
    needed = len(past) - max(p, reach)
    if not sample.session_starts and not np.isnan(past[max(needed, 0) :]).any():
        return future
    timeline = timeline or Timeline.of(sample, 1)
    first = _first_usable_row(sample, timeline)
    holes = first + np.flatnonzero(np.isnan(past[first:]).any(axis=1))
    start = int(holes[holes >= needed].min(initial=len(past)))
    while (earlier := holes[(holes < start) & (holes >= start - p)]).size:
        start = int(earlier[0])
    start = max(start, first + 1)
    # Before the first usable row, the series are taken to stand still.
    last = interpolated(past[first:])[np.arange(start - first - p, start - first).clip(min=0)]
    future = replace(future, past=past[:start], lags=last)
    if start == len(past):
        return future
    if not timeline.has_exog:
        raise NotApplicable(
            f"The data have a hole at {locate(timeline.index, holes[-1])}, and the forecast needs "
            f"exog ({listing(sample.exog.names)}) to pass through it. Give that in data too."
        )
    outer, inner = _terms_from(start, sample, timeline)
    return replace(
        future,
        outer=np.concatenate([outer, future.outer]),
        inner=np.concatenate([inner, future.inner]),
        recent=past[start:],
    )


def _first_usable_row(sample: Sample, timeline: Timeline) -> int:
    """No lag reaches across absent rows, or the start of a session."""
    after_gaps = 1 + np.flatnonzero(np.diff(timeline.ticks) != 1)
    openings = [row for row in sample.session_starts if row < len(timeline.earlier)]
    if len(timeline.new) and sample.session_starts and sample.session_rule:
        openings = list(sample.session_starts_in(timeline.index))
    return int(max([0, *after_gaps, *openings]))


def _terms_from(start: int, sample: Sample, timeline: Timeline) -> tuple[Array, Array]:
    """The outer and the lagged inner terms of the timeline's rows from `start` on."""
    first, last = timeline.ticks[[start, -1]]
    outer = [*sample.terms.outer(range(first, last + 1)).values()]
    inner = [*sample.terms.inner(range(first - 1, last)).values()]
    outer.append(interpolated(timeline.exog)[start:])
    inner.append(interpolated(timeline.exog_coint)[start - 1 : -1])
    return np.column_stack(outer), np.column_stack(inner)
