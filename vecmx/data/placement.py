"""The one placer of rows: where other rows stand on a sample's clock.

Dates place rows, by the rule of `places`. So do row numbers of the sample's own kind, unless the
values speak against them. Rows without either are placed by the sample's rows that they repeat.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array
from vecmx.base.notes import warn
from vecmx.data.repeated_rows import find_repeat, is_whole_history, resembles_first_row
from vecmx.data.sample import Sample
from vecmx.data.timeline import Closures
from vecmx.dates.labels import is_dated, locate, span
from vecmx.dates.lookup import closures, places, spelled_like, steps_between
from vecmx.dates.spacing import describe_gaps

_LONGEST_GAP = 10**6  # periods
_REMEDY = "Label its rows like the sample's or, if they directly follow the sample, pass an array."


class Placement(NamedTuple):
    """Where some rows stand on the sample's clock."""

    ticks: Array  # in periods after the sample's first row
    labels: pd.Index  # in the sample's own calendar
    coming: pd.Index  # the labels after the last row
    holidays: Closures = ()


def labels_tell_time(sample: Sample, labels: pd.Index, values: Array) -> bool:
    """Whether the labels are of the sample's own calendar: its dates, or its row numbers."""
    own = sample.index
    if is_dated(own) and is_dated(labels):
        return True
    if not (are_numbers(own) and are_numbers(labels) and own.is_monotonic_increasing):
        return False
    if labels.min() > own[-1]:
        return True
    # The rows may have been numbered afresh, which values that are the sample's own can show.
    complete = np.flatnonzero(np.isfinite(values).all(axis=1))
    if complete.size:  # Holes between the complete rows take time.
        complete = np.arange(complete[0], complete[-1] + 1)
    repeat = find_repeat(sample.y, values[complete]) if complete.size else None
    if repeat is None:
        return bool(labels.min() > 0 and labels.max() >= own[0])
    label = labels[complete[max(-repeat.start, 0)]]
    if label == own[max(repeat.start, 0)]:
        return True
    # Series that stand still repeat themselves in several places.
    return bool(label > 0 and (sample.y[own == label] == values[labels == label]).all(axis=1).any())


def place_by_label(sample: Sample, labels: pd.Index, values: Array, ahead: int) -> Placement:
    """Find sorted labels in the sample's calendar, continued as far as they need."""
    own = sample.index
    end = len(sample.y)
    rows = len(labels)
    later = sample.calendar.coming(rows + ahead)
    if later[:rows].equals(labels):
        return Placement(end + np.arange(rows), labels, later[rows:])
    found = sample.calendar.exact_rows(labels)
    if found is None:
        found, own_labels = _search(sample, labels)
        require_agreement(sample, labels, values)
        labels = own_labels
    reach = max(found[-1] + 1 + ahead - end, 1)
    coming = _labels_from(found[-1] + 1, own, sample.calendar.coming(reach))[:ahead]
    is_later = found >= end
    from_end = np.append(end - 1, found[is_later])
    if from_end[-1] - from_end[0] == len(from_end) - 1:  # Nothing is skipped.
        return Placement(found, labels, coming)
    calendar = sample.calendar.whole(reach)
    steps = steps_between(from_end, calendar, sample.calendar.longest_holiday)
    _warn_if_gaps_hide_holidays(sample, steps)
    found[is_later] = end - 1 + steps.cumsum()
    return Placement(found, labels, coming, closures(from_end, steps, calendar))


def place_by_value(
    sample: Sample, labels: pd.Index | None, values: Array, blank: int, ahead: int
) -> Placement:
    """Rows whose labels tell no time follow the sample, unless they repeat it.

    `blank` incomplete rows stood before them, and take time too.
    """
    start = start_by_value(sample, labels, values, blank)
    if start is None:
        if labels is not None and are_numbers(labels) and resembles_first_row(sample.y, values[0]):
            raise ValueError(
                "data is numbered from 0 and looks like the sample's first rows, not like those "
                f"after it. {_REMEDY}"
            )
        start = len(sample.y) + blank
    if start < 0:
        warn("calendar", f"data has no dates, so its {-start} rows before the sample are left out.")
    ticks = np.arange(max(start, 0), start + len(values))
    later = sample.calendar.coming(max(ticks[-1] + 1 + ahead - len(sample.y), 1))
    own_labels = _labels_from(ticks[0], sample.index, later)
    return Placement(ticks, own_labels[: len(ticks)], own_labels[len(ticks) : len(ticks) + ahead])


def start_by_value(
    sample: Sample, labels: pd.Index | None, values: Array, blank: int = 0
) -> int | None:
    """The time of the first row, where the labels alone do not tell it; None if nothing does."""
    own = sample.index
    repeat = find_repeat(sample.y, values)
    if repeat and (repeat.is_exact or repeat.start == 0):
        return repeat.start
    if repeat is None and is_whole_history(sample.y, values):
        return 0
    revised = repeat.start if repeat else None
    if labels is not None and not is_dated(labels) and labels.is_unique:
        start = _start_by_other_labels(own, labels, blank, revised)
        if start is not None:
            return start
    if revised is None or revised == blank:
        return revised
    where = f"from {locate(own, revised)} on" if revised > 0 else "with earlier ones"
    raise ValueError(
        f"data looks like a revision of the sample's rows {where}, but its labels do not say so. "
        f"Label it like the sample, {span(own)}."
    )


def require_agreement(sample: Sample, labels: pd.Index, values: Array) -> None:
    """Refuse rows that are dated on other days, if their values are those of other periods.

    A fiscal year, dated at its start and at its end, falls in two calendar years.
    """
    own = sample.index
    if labels.dtype == own.dtype and labels.isin(own).any():
        return
    repeat = find_repeat(sample.y, values)
    if repeat is None:
        return
    row, own_row = max(-repeat.start, 0), max(repeat.start, 0)
    (found,), (is_there,) = places(labels[row : row + 1], own)
    if abs(found - own_row) == 1 or (found == own_row and not is_there):
        raise ValueError(
            f"data has the sample's values of {locate(own, own_row)} at {locate(labels, row)}, "
            f"which is another period. Date it like the sample, {span(own)}."
        )


def are_numbers(labels: pd.Index) -> bool:
    return labels.dtype.kind in "iu" and labels.is_unique


def _start_by_other_labels(
    own: pd.Index, labels: pd.Index, blank: int, revised: int | None
) -> int | None:
    """The time of the first row, from numbers of another kind than the sample's, or from words."""
    if are_numbers(labels):
        if labels[0] == 0 and labels.is_monotonic_increasing:
            return None
        # They count as positions only if something confirms it.
        first = int(labels[blank])
        if (np.diff(labels) == 1).all() and first in (revised, len(own) + blank):
            return first
        raise ValueError(
            f"data is numbered as {span(labels)}, which does not tell where it stands in or after "
            f"the sample, {span(own)}. {_REMEDY}"
        )
    if not (own.is_unique and labels.isin(own).any()):
        return None
    start = int(own.get_indexer(labels[blank : blank + 1])[0])
    shared = own[start : start + len(labels) - blank]
    if start >= 0 and shared.equals(labels[blank:][: len(shared)]):
        return start
    raise ValueError(f"data has some of the sample's labels, but in another order. {_REMEDY}")


def _search(sample: Sample, labels: pd.Index) -> tuple[Array, pd.Index]:
    """The row of each label in the sample's calendar, and that row's own label."""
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
    if not early:
        return found, calendar[found]
    for note in describe_gaps(labels[: early + 1]):
        warn("gaps", note)
    before = spelled_like(labels[:early], own)
    if (before.dtype.kind in "iuf") != (own.dtype.kind in "iuf"):
        raise ValueError(f"data starts before the sample; date it like the fit: {span(own)}.")
    return found, before.append(calendar[found[early:]])


def _warn_if_gaps_hide_holidays(sample: Sample, steps: Array) -> None:
    counts_time = sample.terms.has_trend or sample.terms.seasons > 1
    if counts_time and (steps - 1).sum() * sample.calendar.holiday_share >= 1:
        warn(
            "calendar",
            "The days that data skips probably include holidays, which put the trend or seasons "
            "out of step. Pass all the rows since the sample.",
        )


def _labels_from(row: int, own: pd.Index, later: pd.Index) -> pd.Index:
    return later[row - len(own) :] if row >= len(own) else own[row:].append(later)
