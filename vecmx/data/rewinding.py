"""Where a forecast must start if the last rows have holes, or belong to two sessions."""

from dataclasses import replace

import numpy as np

from vecmx.base.arguments import Array, listing
from vecmx.base.notes import NotApplicable
from vecmx.data.future import Future
from vecmx.data.gaps import interpolated
from vecmx.data.sample import Sample
from vecmx.data.timeline import Timeline
from vecmx.dates.labels import locate


def rewound(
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
    start = holes[holes >= needed].min(initial=len(past))
    while (earlier := holes[(holes < start) & (holes >= start - p)]).size:
        start = earlier[0]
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
