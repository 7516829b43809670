"""Where other rows stand on a sample's clock, by their dates or else by their values."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, require_memory
from vecmx.base.notes import warn
from vecmx.data.holes import interpolated
from vecmx.data.sample import Sample
from vecmx.dates.labels import is_dated, locate, span
from vecmx.dates.lookup import closures, places, spelled_like, steps_between
from vecmx.dates.spacing import describe_gaps

_FEWEST_CHANGES = 4
_FEW_CHANGES = 12
_MANY_CHANGES = 20  # enough to tell their own scale
_MOST_CHANGES = 48  # More would add time, and no certainty.
_CHANCE = 1e-6  # of taking rows that are truly new for a revision
_FAR = 5  # standard deviations of one period's change


class Repeat(NamedTuple):
    start: int  # the sample's row, perhaps before its first, at which the other rows begin
    is_exact: bool


def find_repeat(y: Array, new: Array) -> Repeat | None:
    """Where `new` repeats some rows of `y`, exactly or as a revision."""
    y, new = interpolated(y), interpolated(new)
    for start in [*_rows_equal_to(new[0], y), *-_rows_equal_to(y[0], new)]:
        old = y[max(start, 0) : start + len(new)]
        repeated = new[max(-start, 0) :][: len(old)]
        # One row proves nothing if it lies inside the sample, or if the series can stand still.
        is_telling = len(old) > 1 or (start == len(y) - 1 and np.diff(y, axis=0).any(axis=1).all())
        if is_telling and np.array_equal(old, repeated):
            return Repeat(int(start), True)
    if (inside := revision_start(y, new)) is not None:
        return Repeat(inside, False)
    before = revision_start(new, y) if len(new) > _MANY_CHANGES else None
    return None if before is None else Repeat(-before, False)


def is_whole_history(y: Array, new: Array) -> bool:
    """Whether `new` begins with all the rows of `y`, to within a typical period's change."""
    if len(new) < len(y):
        return False
    y, new = interpolated(y), interpolated(new)
    typical_change = np.abs(np.diff(y, axis=0)).mean(axis=0)
    return bool((np.abs(new[: len(y)] - y).mean(axis=0) < typical_change).all())


def revision_start(y: Array, new: Array) -> int | None:
    """The row of `y` from which `new` is a revision of it.

    A revision may shift the levels, but its changes follow one stretch of `y` far more closely
    than they follow any other. A long one shows that even if it is rough, or in other units.
    """
    most = min(len(new) - 1, len(y) - 2)
    if most < _FEWEST_CHANGES:
        return None
    y, new = interpolated(y), interpolated(new)
    old_changes, new_changes = np.diff(y, axis=0), np.diff(new, axis=0)
    scale = _scale(y)
    start = _nearest_stretch(old_changes / scale, new_changes[: min(most, _FEW_CHANGES)] / scale)
    if start is not None or most < _MANY_CHANGES:
        return start
    # Bounded, or one huge shock in each would pass for a likeness.
    bounded = np.tanh(new_changes[: min(most, _MOST_CHANGES)] / _scale(new))
    return _nearest_stretch(np.tanh(old_changes / scale), bounded)


def _nearest_stretch(changes: Array, pattern: Array) -> int | None:
    """Where `changes` follow the pattern, if one place stands out."""
    if not pattern.any():  # Standing still is no signature.
        return None
    starts = len(changes) - len(pattern) + 1
    squares = np.zeros((starts, changes.shape[1]))
    for i, row in enumerate(pattern):
        squares += (changes[i : i + starts] - row) ** 2
    distances = np.sqrt(squares.sum(axis=1))
    nearest, second = np.argsort(distances)[:2]
    # For unrelated rows, the ratio of the two is below r with a chance of at most r ** count.
    is_clear = distances[nearest] < _CHANCE ** (1 / len(pattern)) * distances[second]
    return int(nearest) if is_clear else None


def resembles_first_row(y: Array, row: Array) -> bool:
    """Whether a row is far from the last of `y`, and many times nearer to the first."""
    from_first, from_last = np.abs((y[[0, -1]] - row) / _scale(y)).max(axis=1)
    return bool(from_last > _FAR * max(from_first, 1))


def _scale(y: Array) -> Array:
    spread = np.nanstd(np.diff(y, axis=0), axis=0)
    return np.where(spread > 0, spread, 1)


def _rows_equal_to(row: Array, table: Array) -> Array:
    candidates = np.flatnonzero(table[:, 0] == row[0])
    return candidates[(table[candidates] == row).all(axis=1)]


Closures: TypeAlias = Sequence[Sequence[str]]  # the days of each run of holidays
NO_LABELS = pd.RangeIndex(0)


_LISTED_HOLIDAYS = 12


def require_room_ahead(sample: Sample, steps: int) -> None:
    width = 10 + 4 * sample.n + 3 * (len(sample.outer.names) + len(sample.inner.names))
    require_memory(steps * width, f"A forecast of {steps:,} steps", "Use fewer.")


def require_regressors(sample: Sample, exog_coint: Array, index: pd.Index) -> None:
    """Refuse rows of newer data that lack a regressor of the relations."""
    missing = np.argwhere(~np.isfinite(exog_coint))
    if len(missing):
        row, column = missing[0]
        raise ValueError(
            f"The relations need the exog_coint {sample.exog_coint.names[column]!r} at "
            f"{locate(index, row)}. Give it as a column of data, under that name."
        )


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


# Dates place rows, by the rule of `places`. So do row numbers of the sample's own kind, unless the
# values speak against them. Rows without either are placed by the sample's rows that they repeat.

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
    is_same_row = (sample.y[own == label] == values[labels == label]).all(axis=1)
    starts_afresh = label <= 0
    return not starts_afresh and bool(is_same_row.any())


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
    later = sample.calendar.coming(max(int(ticks[-1]) + 1 + ahead - len(sample.y), 1))
    own_labels = _labels_from(int(ticks[0]), sample.index, later)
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
