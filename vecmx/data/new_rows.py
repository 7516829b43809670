"""Other rows of a fit's variables, read with its own terms, for a forecast or a refit."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Number

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, Data, listing
from vecmx.base.notes import Note, collecting, warn, warn_of
from vecmx.data.frames import Columns, read_columns, require_finite
from vecmx.data.future import Timeline
from vecmx.data.holes import complete_rows, ragged_end, spread_over
from vecmx.data.implausible import without_slips
from vecmx.data.matching import are_own_names, match_columns
from vecmx.data.placement import (
    Placement,
    are_numbers,
    find_repeat,
    labels_tell_time,
    place_by_label,
    place_by_value,
    require_agreement,
    require_regressors,
    start_by_value,
    warn_of_holidays,
)
from vecmx.data.sample import Sample, checked_sample, read_regressors
from vecmx.data.sessions import Sessions, day_numbers
from vecmx.data.terms import Event, Terms
from vecmx.data.transforms import Transforms
from vecmx.dates.labels import as_calendar, is_dated, labels_at, locate, span, time_unit
from vecmx.dates.lookup import places, spelled_like
from vecmx.dates.spacing import is_daily, with_absent_periods
from vecmx.dates.text.typed_dates import rows_around


def read_new_rows(
    sample: Sample,
    transforms: Transforms,
    data: Data,
    lags: int = 1,
    ahead: int = 0,
    nowcast: bool = False,
) -> Timeline:
    """Read the rows after a sample, or a longer history, in which no recent row is absent.

    With `nowcast`, incomplete last rows are kept aside without a warning.
    """
    block, has_exog = _variables(sample, transforms, data)
    labels = block.index
    has_time = labels is not None and labels_tell_time(sample, labels, block.values[:, : sample.n])
    if labels is not None and (has_time or is_dated(labels)) and not labels.is_monotonic_increasing:
        block = block.take(labels.argsort())
    finds_absent_periods = has_time and sample.missing == "skip" and not sample.session_starts
    if finds_absent_periods and (calendar := with_absent_periods(block.index)):
        block = spread_over(block, calendar[1], calendar[0])

    def place(rows: Array | None) -> tuple[Columns, Placement]:
        part = block if rows is None else block.take(rows)
        series = part.values[:, : sample.n]
        if has_time:
            return part, place_by_label(sample, part.index, series, ahead)
        blank = 0 if rows is None else int(rows[0])
        return part, place_by_value(sample, block.index, series, blank, ahead)

    kept = ragged = None
    if not np.isfinite(block.values[:, : sample.n]).all():
        series = replace(block, values=block.values[:, : sample.n], names=sample.names)
        if nowcast and np.isnan(series.values).any(axis=1).all():
            return replace(Timeline.of(sample, ahead), ragged=series)
        kept, notes = _complete_rows(sample, series, 0, nowcast)
        if ahead and kept[0]:  # Incomplete rows that follow the sample are holes in its history.
            with collecting():
                leading = min(kept[0], place(kept)[1].ticks[0] - len(sample.y))
            if leading > 0:
                kept, notes = _complete_rows(sample, series, leading, nowcast)
        warn_of(notes)
        ragged = ragged_end(series, np.arange(kept[-1] + 1, len(block.values)))
    complete, placed = place(kept)

    own_rows = min(max(placed.ticks[0], 0), len(sample.y))
    own_labels = sample.index if own_rows == len(sample.y) else sample.index[:own_rows]
    new = complete.values[-len(placed.ticks) :]
    beyond = placed.ticks - len(sample.y) + 1
    sample.extent.require_near(new[:, : sample.n], beyond, placed.labels, sample.names, transforms)
    inside = slice(sample.n, sample.n + len(sample.exog_coint.names))
    timeline = Timeline(
        y=np.concatenate([sample.y[:own_rows], new[:, : sample.n]]),
        exog=np.concatenate([sample.exog.values[:own_rows], new[:, inside.stop :]]),
        exog_coint=np.concatenate([sample.exog_coint.values[:own_rows], new[:, inside]]),
        earlier=own_labels,
        ticks=np.concatenate([np.arange(own_rows), placed.ticks]),
        coming=placed.coming,
        new=placed.labels,
        has_exog=has_exog,
        holidays=placed.holidays,
        as_given=complete.index if has_time else None,
        ragged=ragged,
    )
    _require_lags(timeline, lags)
    return timeline


def long_run_regressors(
    sample: Sample, transforms: Transforms, data: Data
) -> tuple[Array, pd.Index]:
    """What β multiplies in newer rows, the series and the relations' terms; and their labels."""
    timeline = read_new_rows(sample, transforms, data)
    # Errors have no lags, so a lone holiday matters only to a trend in the relations.
    warn_of_holidays(timeline.holidays, shortest=1 if sample.terms.has("li") else 2)
    new_rows = slice(-len(timeline.new), None)
    ticks = timeline.ticks[new_rows]
    exog_coint = timeline.exog_coint[new_rows]
    is_hole = np.isnan(exog_coint) & np.isfinite(exog_coint).any(axis=0) & sample.has_holes
    require_regressors(sample, np.where(is_hole, 0, exog_coint), timeline.new)
    spanned = sample.terms.inner(range(ticks[0], ticks[-1] + 1))
    terms = [term[ticks - ticks[0]] for term in spanned.values()]
    labels = timeline.new
    given = timeline.as_given
    if given is not None and given is not labels:  # Their own days, so that they join the data.
        given = spelled_like(given, labels)
        labels = given if given.dtype.kind == labels.dtype.kind else labels
    return np.column_stack([timeline.y[new_rows], *terms, exog_coint]), labels


def _variables(sample: Sample, transforms: Transforms, data: Data) -> tuple[Columns, bool]:
    """The series, exog_coint and exog, in the fit's order; and whether exog is there too."""
    spellings = transforms.original_names(sample.names) + sample.names
    table = as_table(data, spellings)
    block = read_columns(table, "data", "y", variables=spellings + sample.exogenous_names)
    if not len(block.values):
        raise ValueError("data has no rows.")
    if sample.missing != "raise":
        block, slips = without_slips(block, sample.outlier_labels, spellings, at_ends=False)
        warn_of(slips)
    everything = sample.names + sample.exogenous_names
    are_named = are_own_names(sample.names, transforms)
    block = match_columns(block, everything, are_named, "data", transforms, sample.n, [sample.n])
    wanted = sample.names + sample.exog_coint.names + sample.exog.names
    values = np.full((len(block.values), len(wanted)), np.nan)
    for column, name in enumerate(wanted):
        if name in block.names:
            values[:, column] = block.values[:, block.names.index(name)]
    has_exog = set(sample.exog.names) <= set(block.names)
    return Columns(values, wanted, block.index), has_exog


def as_table(data: Data, variables: tuple[str, ...]) -> Data:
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


def _complete_rows(
    sample: Sample, series: Columns, leading: int, nowcast: bool
) -> tuple[Array, list[Note]]:
    """The rows that a fit would keep, and so many `leading` incomplete ones before them."""
    labels = series.labels
    complete = np.flatnonzero(~np.isnan(series.values).any(axis=1))
    counted = series
    if leading:
        counted = replace(series, values=series.values.copy())
        first = complete[0] - leading
        is_holiday = is_daily(sample.index) & np.isnan(series.values[first:]).all(axis=1)
        counted.values[first + is_holiday.argmin()] = 0  # Now the trimming stops at that row.
    rows = np.arange(complete[-1] + 1 if nowcast else len(labels))
    kept, notes = complete_rows(
        {"data": counted.take(rows)}, labels, rows, False, "The new data run"
    )
    require_finite(series.take(kept), labels[kept], "data", sample.missing != "raise")
    holes = kept[np.isnan(series.values[kept]).any(axis=1)]
    is_news = not (sample.has_holes and labels[holes].isin(sample.index).all())
    if holes.size and is_news:
        text = f"data has missing values, the last at {locate(labels, holes[-1])}. They stay holes."
        notes.append(Note("holes", text))
    return kept, notes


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
        f"The lags need {p} rows after such a gap, and data has {after}; add the missing ones, "
        "blank if need be."
    )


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
