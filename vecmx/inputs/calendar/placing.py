"""Finding other data's dates in a sample's calendar."""

import numpy as np
import pandas as pd

from vecmx.inputs.arguments import Array
from vecmx.inputs.calendar.labels import locate, span
from vecmx.inputs.calendar.spacing import LONGEST_HOLIDAY, open_days


def spelled_like(labels: pd.Index, own: pd.Index, role: str) -> pd.Index:
    """`labels` as periods, or as times in the same zone, if `own` are."""
    if isinstance(labels, pd.DatetimeIndex) and isinstance(own, pd.PeriodIndex):
        return labels.tz_localize(None).to_period(own.freq)
    if isinstance(labels, pd.PeriodIndex) and isinstance(own, pd.DatetimeIndex):
        last = own[-1].tz_localize(None)
        period = last.to_period(labels.freq)
        is_early = last.normalize() - period.start_time < period.end_time - last.normalize()
        labels = labels.start_time if is_early else labels.end_time.normalize()
    if isinstance(labels, pd.DatetimeIndex) and isinstance(own, pd.DatetimeIndex):
        is_zoned = labels.tz is not None and own.tz is not None
        return labels.tz_convert(own.tz) if is_zoned else labels.tz_localize(own.tz)
    are_numbers = labels.dtype.kind in "iuf" and own.dtype.kind in "iuf"
    if labels.dtype != own.dtype and not are_numbers:
        raise ValueError(f"{role} runs over {span(labels)}; date it like the fit: {span(own)}.")
    return labels


def places(labels: pd.Index, calendar: pd.Index) -> tuple[Array, Array]:
    """Where each label stands in a sorted calendar, and whether it is there.

    The month, week or day is enough where that tells the calendar's rows apart, since a holiday
    may move a date.
    """
    if isinstance(calendar, pd.DatetimeIndex):
        for unit in "MWD":
            periods = calendar.tz_localize(None).to_period(unit)
            if periods.is_unique:
                return places(labels.tz_localize(None).to_period(unit), periods)
        labels = labels.as_unit("us")
        calendar = calendar.as_unit("us")
    found = calendar.searchsorted(labels)
    is_there = calendar[found.clip(max=len(calendar) - 1)] == labels
    return found, is_there


def match_rows(own: pd.Index, wanted: pd.Index, role: str, column: str) -> Array:
    """The row of `own` for each wanted label."""
    labels = wanted
    if isinstance(own, pd.PeriodIndex) and isinstance(wanted, pd.DatetimeIndex):
        wanted = wanted.tz_localize(None).to_period(own.freq)
    elif isinstance(own, pd.DatetimeIndex) and isinstance(wanted, pd.PeriodIndex):
        own = own.tz_localize(None).to_period(wanted.freq)
    if own.has_duplicates or wanted.has_duplicates:
        raise ValueError(f"{role} is not aligned with the data: their rows do not pair up.")
    rows = own.get_indexer(wanted)
    if (rows < 0).any():
        raise ValueError(
            f"{role} is not aligned with the data: its column {column!r} has no value "
            f"for {locate(labels, int((rows < 0).argmax()))}. Give both the same index."
        )
    return rows


def longest_holiday(own: pd.Index) -> int:
    """The longest step in weekdays that counts as a holiday in this calendar; 0 if it has none.

    Only trading days have holidays, and none more than twice as long as any in `own`.
    """
    if not isinstance(own, pd.DatetimeIndex | pd.PeriodIndex):
        return 0
    seen = np.unique(_days(own))
    has_consecutive_days = (np.diff(seen.astype(int)) == 1).any()
    if not has_consecutive_days or all(open_days(pd.DatetimeIndex(seen))):
        return 0
    return int(min(2 * np.busday_count(seen[:-1], seen[1:]).max(), 1 + LONGEST_HOLIDAY))


def steps_between(rows: Array, calendar: pd.Index, longest: int) -> Array:
    """The periods from each of these rows of a calendar to the next.

    A holiday, which is a step of up to `longest` weekdays, takes no time.
    """
    steps = np.diff(rows)
    if not longest or (steps == 1).all():
        return steps
    days = _days(calendar)
    before = rows[:-1]
    after = rows[1:]
    skips_whole_days = (days[before] != days[before + 1]) & (days[after - 1] != days[after])
    is_holiday = skips_whole_days & (np.busday_count(days[before], days[after]) <= longest)
    return np.where(is_holiday, 1, steps)


def closures(rows: Array, steps: Array, calendar: pd.Index) -> list[list[str]]:
    """The days that were skipped wherever one step leads further than the calendar's next row."""
    skips = np.flatnonzero((np.diff(rows) > 1) & (steps == 1))
    skipped = [calendar[rows[i] + 1 : rows[i + 1]] for i in skips]
    return [[str(day) for day in np.unique(_days(labels))] for labels in skipped]


def _days(index: pd.Index) -> Array:
    times = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index.tz_localize(None)
    return times.to_numpy().astype("datetime64[D]")
