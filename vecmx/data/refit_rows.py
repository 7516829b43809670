"""Other rows of the same variables, read as a sample with a fit's own terms."""

from dataclasses import replace

import numpy as np
import pandas as pd

from vecmx.base.arguments import listing
from vecmx.base.notes import warn, warn_of
from vecmx.base.types import Data
from vecmx.data.frames import Columns, read_columns
from vecmx.data.matching import are_own_names, match_columns
from vecmx.data.placement import are_numbers, labels_tell_time, require_agreement, start_by_value
from vecmx.data.repeated_rows import find_repeat
from vecmx.data.sample import Sample, checked_sample, read_regressors
from vecmx.data.sessions import Sessions, day_numbers
from vecmx.data.slips import without_slips
from vecmx.data.terms import Event, Terms
from vecmx.data.transforms import Transforms
from vecmx.dates.labels import as_calendar, labels_at, span
from vecmx.dates.lookup import places
from vecmx.dates.text.typed_dates import rows_around
from vecmx.dates.units import time_unit


def read_like(
    own: Sample, transforms: Transforms, data: Data, exog: Data | None, exog_coint: Data | None
) -> Sample:
    """Match the columns to those of `own`, and carry over the events that fall inside."""
    spellings = transforms.original_names(own.names) + own.names
    series = read_columns(data, "data", "y", variables=spellings)
    # Before the logs, which a code such as -999 would not survive.
    series, slips = without_slips(
        series, own.outlier_labels, spellings, refuses=own.missing == "raise"
    )
    warn_of(slips)
    are_named = are_own_names(own.names, transforms)
    series = match_columns(series, own.names, are_named, "data", transforms)
    sample = checked_sample(
        series,
        _regressors(exog, own.exog, "exog", series, data),
        _regressors(exog_coint, own.exog_coint, "exog_coint", series, data),
        own.terms,
        own.missing,
        _sessions_like(own, series),
        own.outlier_labels,
    )
    sample = replace(sample, weakly_exogenous=own.weakly_exogenous)
    if not (own.terms.outliers or own.terms.breaks):
        return sample
    return replace(sample, terms=_with_moved_events(own, sample).within(0, len(sample.y)))


def _sessions_like(own: Sample, series: Columns) -> Sessions:
    """The rule of the fit's sessions if it has one, and else the labels of its own rows."""
    if not own.session_starts:
        return own.session_rule
    labels = series.labels
    if own.session_rule and day_numbers(labels) is not None:
        return own.session_rule
    is_complete = ~np.isnan(series.values).any(axis=1)
    if own.index.is_unique and labels_tell_time(own, labels, series.values):
        rows = own.index.get_indexer(labels)
        if (rows[is_complete] >= 0).all():
            return np.searchsorted(own.session_starts, rows, "right")
    raise ValueError(
        "The fit has sessions, and the labels of data do not tell which session each row is in. "
        "Fit these rows with estimate_vecm, and give sessions= a label for each."
    )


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
    block = match_columns(read_regressors(source, role, series, data), own.names, own.named, role)
    return replace(block, named=own.named)


def _with_moved_events(own: Sample, other: Sample) -> Terms:
    """An outlier needs its very row. A break begins at the first row on or after its date."""
    terms = own.terms
    try:
        found = _rows_in(other, own, [event.row for event in terms.outliers + terms.breaks])
    except ValueError as doubt:
        raise ValueError(
            "The fit has outliers or breaks, and the labels of data do not tell where they fall. "
            f"{doubt}"
        ) from None
    outliers: list[Event] = []
    for row, label in terms.outliers:
        if len(found[row]) > 1:
            raise ValueError(
                f"The fit's outlier at {label} spans {len(found[row])} rows of data. Fit these "
                "rows with estimate_vecm, and name each row's date."
            )
        outliers.extend(Event(new_row, label) for new_row in found[row])
    # In longer periods, two breaks may fall on one row.
    breaks = {found[row].start: label for row, label in reversed(terms.breaks)}
    return replace(
        terms,
        outliers=tuple(outliers),
        breaks=tuple(Event(*item) for item in sorted(breaks.items())),
    )


def _rows_in(other: Sample, own: Sample, rows: list[int]) -> dict[int, range]:
    """For some rows of `own`, those of `other` in the same period, as `rows_around` has them."""
    labels = other.index
    if as_calendar(own.index) is not None and as_calendar(labels) is not None:
        if time_unit(own.index) == time_unit(labels):
            require_agreement(own, labels, other.y)
        is_periods = isinstance(own.index, pd.PeriodIndex)  # They may be of a fiscal year.
        dates = own.index[rows] if is_periods else labels_at(rows, own.index)
        around = [rows_around(date, labels) for date in dates]
        if None not in around:
            return dict(zip(rows, around, strict=True))  # type: ignore[arg-type]

    is_earlier = are_numbers(labels) and are_numbers(own.index) and labels.max() < own.index[0]
    if labels_tell_time(own, labels, other.y) or (is_earlier and not find_repeat(own.y, other.y)):
        if not labels.is_monotonic_increasing:
            raise ValueError("Sort the rows by their labels.")
        found, is_there = places(own.index[rows], labels)
        return {row: range(i, i + n) for row, i, n in zip(rows, found, is_there, strict=True)}
    start = start_by_value(own, labels, other.y)
    if start is None:
        if not labels.equals(own.index):
            raise ValueError(f"Label the rows like the fit's: {span(own.index)}.")
        warn(
            "alignment",
            "data has the row numbers of the fit's sample, but other values. The outliers and "
            "breaks keep their rows; if these are other periods, number them so.",
        )
        start = 0
    return {row: range(row - start, row - start + 1) for row in rows}
