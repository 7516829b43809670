"""A sample's calendar, continued beyond its last row, and where other dates stand in it."""

from functools import cached_property

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array
from vecmx.dates.labels import YEARS, as_calendar, calendar_days, is_dated, locate, span
from vecmx.dates.spacing import (
    LONGEST_HOLIDAY,
    continue_index,
    coverage,
    in_zone,
    is_daily,
    open_days,
)

_TELLING_ROWS = 60
_MONTHS = (12, 6, 4, 3, 2, 1)  # the lengths of the periods that divide a year


def spelled_like(labels: pd.Index, own: pd.Index) -> pd.Index:
    """Dates as periods, or as times in the same zone, if `own` are. Numbers stay as they are."""
    if isinstance(labels, pd.DatetimeIndex) and isinstance(own, pd.PeriodIndex):
        return labels.tz_localize(None).to_period(own.freq)
    if isinstance(labels, pd.PeriodIndex) and isinstance(own, pd.DatetimeIndex):
        last = own[-1].tz_localize(None)
        period = last.to_period(labels.freq)
        is_early = last.normalize() - period.start_time < period.end_time - last.normalize()
        labels = labels.start_time if is_early else labels.end_time.normalize()
    if isinstance(labels, pd.DatetimeIndex) and isinstance(own, pd.DatetimeIndex):
        if labels.tz is None or own.tz is None:
            return in_zone(labels.tz_localize(None), own.tz)
        if labels.is_normalized and own.is_normalized:  # A day is the same day in any zone.
            return in_zone(labels.tz_localize(None), own.tz)
        return labels.tz_convert(own.tz)
    return labels


def places(labels: pd.Index, calendar: pd.Index, role: str = "data") -> tuple[Array, Array]:
    """Where each label stands in a sorted calendar, and whether it is there.

    This is the one rule for dates: a period is the same period on whichever of its days it is
    dated, and in whichever spelling. A label that is not there gets the row that would follow it.
    """
    wanted, known = _comparable(labels, calendar, role)
    if isinstance(known, pd.DatetimeIndex):
        wanted, known = _as_periods(wanted, known)
    found = known.searchsorted(wanted)
    return found, known[found.clip(max=len(known) - 1)] == wanted


def months_a_row(calendar: pd.Index) -> int:
    """12 in annual data, 3 in quarterly, 1 in monthly, and 0 in finer ones."""
    steps = np.diff(calendar_days(calendar[-_TELLING_ROWS:]).astype("datetime64[M]").astype(int))
    return int(np.median(abs(steps))) if steps.size else 0


def _comparable(labels: pd.Index, calendar: pd.Index, role: str) -> tuple[pd.Index, pd.Index]:
    """The labels and the calendar as numbers, as periods of one length, or as times in one zone."""
    if labels.dtype.kind in "iuf" and calendar.dtype.kind in "iuf":
        return labels, calendar
    wanted, known = as_calendar(labels), as_calendar(calendar)
    if wanted is not None and known is not None:
        wanted = spelled_like(wanted, known)
        are_years = labels.dtype.kind in "iu" and labels.max() in YEARS
        is_too_coarse = are_years and months_a_row(known) < 12
        if not is_too_coarse and (
            isinstance(known, pd.DatetimeIndex) or wanted.dtype == known.dtype
        ):
            return wanted, known
    raise ValueError(f"{role} runs over {span(labels)}; date it like the fit: {span(calendar)}.")


def _as_periods(labels: pd.DatetimeIndex, calendar: pd.DatetimeIndex) -> tuple[Array, Array]:
    """Count both in the longest period that tells the calendar's rows apart."""
    days = [calendar_days(labels).astype(int), calendar_days(calendar).astype(int)]
    months = [day.astype("datetime64[D]").astype("datetime64[M]").astype(int) for day in days]
    spacing = max(months_a_row(calendar), 1)
    counts = [[m // length for m in months] for length in _MONTHS if spacing % length == 0]
    weeks = [(day + 3) // 7 for day in days]  # Day 0 was a Thursday.
    for wanted, known in [*counts, weeks, days]:
        if np.diff(known).all():
            return wanted, known
    return labels.as_unit("us").asi8, calendar.as_unit("us").asi8


def longest_holiday(own: pd.Index) -> int:
    """The longest step in weekdays that counts as a holiday in this calendar; 0 if it has none.

    Only trading days have holidays, and none more than twice as long as any in `own`.
    """
    if not isinstance(own, pd.DatetimeIndex | pd.PeriodIndex):
        return 0
    seen = np.unique(calendar_days(own))
    has_consecutive_days = (np.diff(seen.astype(int)) == 1).any()
    if not has_consecutive_days or all(open_days(seen)):
        return 0
    return min(2 * int(np.busday_count(seen[:-1], seen[1:]).max()), 1 + LONGEST_HOLIDAY)


def steps_between(rows: Array, calendar: pd.Index, longest: int) -> Array:
    """The periods from each of these rows of a calendar to the next.

    A holiday, which is a step of up to `longest` weekdays, takes no time.
    """
    steps = np.diff(rows)
    if not longest or (steps == 1).all():
        return steps
    days = calendar_days(calendar)
    before = rows[:-1]
    after = rows[1:]
    skips_whole_days = (days[before] != days[before + 1]) & (days[after - 1] != days[after])
    is_holiday = skips_whole_days & (np.busday_count(days[before], days[after]) <= longest)
    return np.where(is_holiday, 1, steps)


def closures(rows: Array, steps: Array, calendar: pd.Index) -> list[list[str]]:
    """The days that were skipped wherever one step leads further than the calendar's next row."""
    skips = np.flatnonzero((np.diff(rows) > 1) & (steps == 1))
    skipped = [calendar[rows[i] + 1 : rows[i + 1]] for i in skips]
    return [[str(day) for day in np.unique(calendar_days(labels))] for labels in skipped]


def match_rows(
    labels: pd.Index, wanted: pd.Index, role: str, column: str, past: pd.Index | None = None
) -> Array:
    """For each `wanted` label, the row of a table that has these `labels`.

    The `past` labels that lead up to a few wanted ones tell how long their periods are.
    """
    given, sought = labels, wanted
    if isinstance(labels, pd.PeriodIndex):
        sought = spelled_like(wanted, labels)
    elif isinstance(wanted, pd.PeriodIndex):
        given = spelled_like(labels, wanted)
    if given.has_duplicates or sought.has_duplicates:
        raise ValueError(f"{role} is not aligned with the data: their rows do not pair up.")
    rows = given.get_indexer(sought)
    if (rows < 0).any() and is_dated(labels) and is_dated(wanted):
        calendar = (wanted if past is None else past[-_TELLING_ROWS:].append(wanted)).sort_values()
        found, is_there = places(labels, calendar, role)
        periods = pd.Index(np.where(is_there, found, -1 - np.arange(len(found))))
        if periods.is_unique:  # Finer rows would leave a choice.
            rows = periods.get_indexer(calendar.get_indexer(wanted))
    if (rows < 0).any():
        raise ValueError(
            f"{role} is not aligned with the data: its column {column!r} has no value "
            f"for {locate(wanted, int((rows < 0).argmax()))}. Give both the same index."
        )
    return rows


_MOST_KEPT = 100_000  # labels


class OwnCalendar:
    """Remembers what it has found, since finding a calendar's pattern outlasts a forecast."""

    def __init__(self, index: pd.Index) -> None:
        self._index = index
        self._coming: pd.Index | None = None
        self._whole = index

    def coming(self, count: int) -> pd.Index:
        """The first labels after the sample."""
        known = self._coming
        if known is None or len(known) < count:
            known = continue_index(self._index, count)
            if count <= _MOST_KEPT:
                self._coming = known
        return known[:count]

    def whole(self, count: int) -> pd.Index:
        """The sample's labels, and at least so many after them."""
        known = self._whole
        if len(known) < len(self._index) + count:
            known = self._index.append(self.coming(count))
            if count <= _MOST_KEPT:
                self._whole = known
        return known

    def exact_rows(self, labels: pd.Index) -> Array | None:
        """Where labels stand in a sorted calendar; None unless it has reached each as it is."""
        known = self._whole
        if labels.dtype != known.dtype:
            return None
        rows = known.searchsorted(labels)
        return rows if rows.max() < len(known) and known[rows].equals(labels) else None

    @cached_property
    def longest_holiday(self) -> int:
        return longest_holiday(self._index)

    @cached_property
    def holiday_share(self) -> float:
        """The share of its working days that a daily sample skips."""
        has_days = self._index.dtype.kind == "M" and is_daily(self._index)
        return 1 - coverage(self._index) if has_days else 0.0
