"""Outliers and breaks: from the user's dates to rows, and which dummies a window can estimate."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from vecmx.inputs.arguments import listing, one_or_several
from vecmx.inputs.calendar import short_labels, span
from vecmx.inputs.calendar.placing import rows_at
from vecmx.inputs.cautions import warn
from vecmx.inputs.frames import Columns
from vecmx.inputs.sample import Sample
from vecmx.inputs.terms import Event
from vecmx.inputs.types import Date

Dates: TypeAlias = Date | Iterable[Date] | None


def with_events(sample: Sample, outliers: Dates, breaks: Dates) -> Sample:
    """The sample with dummies for these dates among its terms."""
    if outliers is None and breaks is None:
        return sample
    found = _read(outliers, "outliers", sample.index), _read(breaks, "breaks", sample.index)
    return replace(sample, terms=replace(sample.terms, outliers=found[0], breaks=found[1]))


def events_at(rows: Iterable[int], index: pd.Index) -> tuple[Event, ...]:
    return tuple(Event(row, short_labels(index[row : row + 1])[0]) for row in sorted(set(rows)))


def estimable(sample: Sample, p: int, rows: int | None = None) -> Sample:
    """The whole sample, without the dummies that its first `rows` cannot estimate at p lags."""
    rows, terms = rows or len(sample.y), sample.terms
    breaks = tuple(event for event in terms.breaks if event.row + terms.regime_rows(p) <= rows)
    # The rows of a regime that has only just begun get an impulse each.
    begun = min((row for row, _ in terms.breaks[len(breaks) :]), default=rows)
    dummied = [row for row, _ in terms.outliers if p <= row < rows] + list(range(begun, rows))
    return replace(
        sample,
        exog=_varying(sample.exog, slice(p, rows), terms.has_constant),
        exog_coint=_varying(sample.exog_coint, slice(p - 1, rows - 1), terms.has_constant),
        terms=replace(terms, outliers=events_at(dummied, sample.index), breaks=breaks),
    )


def warn_of_lost_dummies(given: Sample, used: Sample, p: int) -> None:
    lost = [event.label for event in given.terms.outliers if event not in used.terms.outliers]
    lost += [name for name in given.exogenous_names if name not in used.exogenous_names]
    if lost:
        warn(
            f"The dummy for {listing(lost)} is left out: it acts only in the first {p} rows, "
            f"which at p = {p} just start the lags."
        )


def _varying(block: Columns, used: slice, has_constant: bool) -> Columns:
    values = block.values[used]
    is_idle = (values == values[:1]).all(axis=0) & (has_constant | ~values.any(axis=0))
    # A column that never varies is no dummy, and its fault is reported elsewhere.
    kept = np.flatnonzero(~is_idle | (block.values == block.values[0]).all(axis=0))
    return replace(block, values=block.values[:, kept], names=tuple(block.names[i] for i in kept))


def _read(dates: Dates, argument: str, index: pd.Index) -> tuple[Event, ...]:
    if isinstance(dates, str) and dates == "auto":
        raise ValueError(
            f"{argument} takes dates here. estimate_vecm(outliers='auto') finds outliers, and "
            "constancy(fit) dates a break."
        )
    rows = []
    for date in [] if dates is None else one_or_several(dates):
        found = rows_at(date, index)
        if not found.size:
            raise ValueError(f"{argument}: {date!r} is no row of the sample, {span(index)}.")
        if found.size > 1 and argument == "outliers":
            raise ValueError(f"outliers: {date!r} spans {found.size} rows. Name each row's date.")
        rows += [int(found[0])]
    return events_at(rows, index)
