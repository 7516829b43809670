"""The rows after a sample: their dates, deterministic terms and exogenous values."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from vecmx.inputs.arguments import Array, integer, listing
from vecmx.inputs.calendar import continue_index, is_dated
from vecmx.inputs.calendar.placing import closures, match_rows, places, steps_between
from vecmx.inputs.calendar.spacing import is_daily
from vecmx.inputs.frames import Columns, read_columns, require_finite
from vecmx.inputs.newer import Timeline, require_regressors, warn_of_holidays
from vecmx.inputs.notes import NotApplicable
from vecmx.inputs.repeats import revision_start
from vecmx.inputs.sample import Sample
from vecmx.inputs.types import Data


@dataclass(frozen=True)
class Future:
    """Where a forecast starts, and the regressors of each of its equations."""

    past: Array  # (at least p, n): the levels so far
    index: pd.Index
    outer: Array  # (steps, outer terms)
    inner: Array  # (steps, inner terms), already lagged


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


def read_joint_future(sample: Sample, steps: int, table: Data | None) -> Future:
    """The same from a VAR's `exog_future`, which holds exog and then exog_coint."""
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
            latest = _rows(inside, "exog_coint", timeline.index[-1:])
    require_regressors(sample, latest, timeline.index[-1:])
    if not index.equals(timeline.coming) and is_daily(sample.index):
        _warn_of_skipped_days(timeline.index, index)
    outer, inner = sample.terms.after(int(timeline.ticks[-1]), len(index))
    lagged = np.vstack([latest, _rows(inside, "exog_coint", index[:-1])])
    return Future(
        timeline.y,
        index,
        np.column_stack([*outer, _rows(outside, "exog", index)]),
        np.column_stack([*inner, lagged]),
    )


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
    return _without_earlier_rows(block, fitted, steps, timeline)


def _without_earlier_rows(
    block: Columns, fitted: Columns, steps: int, timeline: Timeline
) -> Columns:
    """Undated values may begin before the forecast does. Dated ones are matched later."""
    if _is_dated(block, timeline.index):
        return block
    start = timeline.ticks[-1] + 1
    is_long_enough = len(block.values) >= max(len(fitted.values), start + steps)
    if is_long_enough and _begins_with(block.values, fitted.values):
        return block.take(slice(start, start + steps))
    # Row numbers tell where the past ends, unless they were reset.
    labels = [] if block.index is None else block.index.tolist()
    last = timeline.index[-1]
    if last in labels and 0 not in labels:
        later = block.take(slice(labels.index(last) + 1, None))
        # The sample's own last rows may be meant to stand in for the future ones.
        if len(timeline.new) or len(later.values):
            return later
    return block


def _begins_with(values: Array, past: Array) -> bool:
    """Whether this is the whole series, with the sample's rows first, perhaps revised."""
    return np.array_equal(values[: len(past)], past) or revision_start(past, values) == 0


def _is_dated(block: Columns, index: pd.Index) -> bool:
    return is_dated(block.index) and is_dated(index)


def _rows(block: Columns, role: str, index: pd.Index) -> Array:
    """One row for each future date: by date if both have dates, else from the top."""
    if not block.names:
        return np.empty((len(index), 0))
    if _is_dated(block, index):
        block = block.take(match_rows(block.index, index, f"The future {role}", block.names[0]))
    if len(block.values) < len(index):
        raise ValueError(
            f"The future {role} has {len(block.values)} rows; this horizon needs {len(index)}."
        )
    block = block.take(slice(len(index)))
    require_finite(block, index, f"the future {role}")
    return block.values


def _labels(
    sample: Sample, timeline: Timeline, regressors: Sequence[Columns], conditions: Sequence[Columns]
) -> pd.Index:
    """The labels of the coming rows."""
    own = sample.index
    if not isinstance(own, pd.DatetimeIndex) or own.freq is not None:
        return timeline.coming
    past = timeline.index
    steps = len(timeline.coming)

    def later_dates(blocks: Sequence[Columns]) -> Iterator[pd.Index]:
        for block in blocks:
            if isinstance(block.index, pd.DatetimeIndex) and block.index.tz == own.tz:
                yield block.index[block.index > past[-1]].sort_values()[:steps]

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
    return bool(is_there.all() and (steps_between(found, calendar, past) == 1).all())
