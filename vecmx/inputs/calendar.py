"""The spacing of a sample's dates: frequency, gaps, continuation and labels."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from vecmx.inputs.arguments import Array

_WEEKDAYS = np.array(["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"])
_LONGEST_HOLIDAY = 7  # trading days; a longer closure is reported as a gap


class _Grid(NamedTuple):
    steps: Array  # the distance between neighbouring rows, in periods
    period: Any  # what to add to a date to reach the next one
    tolerated: Any = 1  # the largest distance that is no gap


def is_dated(index: pd.Index) -> bool:
    """Whether the labels are dates, periods or plain years, rather than row numbers."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return True
    if not pd.api.types.is_numeric_dtype(index) or not len(index):
        return False
    # Row numbers of a long file can look like years; an unnamed range is taken as row numbers.
    unnamed_range = isinstance(index, pd.RangeIndex) and index.name is None
    return not unnamed_range and bool(index.min() >= 1600 and index.max() <= 2200)


def with_frequency(index: pd.Index) -> pd.Index:
    """Attach the frequency to sorted dates, if they have one."""
    if isinstance(index, pd.DatetimeIndex) and index.freq is None and len(index) > 2:
        return pd.DatetimeIndex(index, freq="infer")
    return index


def coverage(index: pd.DatetimeIndex) -> float:
    """The share of the periods between the first and the last date that have a row."""
    steps = _grid(index.unique().sort_values()).steps
    return float(len(steps) / np.maximum(steps, 1).sum())


def describe_gaps(index: pd.Index) -> str | None:
    """Say where sorted dates skip a period; None if they do not."""
    if len(index) < 3 or not is_dated(index):
        return None
    grid = _grid(index)
    gaps = np.flatnonzero(grid.steps > grid.tolerated)
    if not gaps.size:
        return None
    before, after = index[gaps[0]], index[gaps[0] + 1]
    skipped = _continue(index[: gaps[0] + 1], grid.period, 1)[0]
    return (
        f"The dates have {gaps.size} gap{'s' * (gaps.size > 1)}: {label(skipped)} is missing "
        f"between {label(before)} and {label(after)}. The rows are treated as consecutive, which "
        "shifts lags and seasons; fill in the missing periods if you can."
    )


def continue_index(index: pd.Index, steps: int) -> pd.Index:
    """The labels of the `steps` rows after the sample."""
    numbered = pd.api.types.is_integer_dtype(index) and index.is_monotonic_increasing
    if is_dated(index) or (numbered and index.is_unique):
        return _continue(index, _grid(index).period, steps).rename(index.name)
    return pd.RangeIndex(len(index), len(index) + steps)


def label(date: Any) -> str:
    """A row label as an error message should show it."""
    if isinstance(date, pd.Timestamp) and date == date.normalize():
        return date.strftime("%Y-%m-%d")
    return str(date)


def locate(index: pd.Index, row: int) -> str:
    """Name a row by its date, or else by its label."""
    return label(index[row]) if is_dated(index) else f"row {index[row]}"


def short_labels(index: pd.Index) -> list[str]:
    """Row labels as a table should show them: 1974Q1, 1974-01 or 1974 where that says it all."""
    if isinstance(index, pd.DatetimeIndex) and index.freq is not None:
        unit = index.freqstr.lstrip("B")[:1]
        if unit in ("Y", "Q", "M"):
            index = index.tz_localize(None).to_period(unit)
    return [label(date) for date in index]


def span(index: pd.Index) -> str:
    """The first and last label, in words."""
    first, last = short_labels(index[:1])[0], short_labels(index[-1:])[0]
    return f"{first} to {last}" if is_dated(index) else f"rows {first} to {last}"


def _continue(index: pd.Index, period: Any, steps: int) -> pd.Index:
    if isinstance(index, pd.DatetimeIndex):
        return pd.date_range(index[-1], periods=steps + 1, freq=period)[1:]
    if isinstance(period, pd.offsets.BaseOffset):
        return _continue(index.to_timestamp(), period, steps).to_period(index.freq)
    return pd.Index([index[-1] + period * step for step in range(1, steps + 1)])


def _grid(index: pd.Index) -> _Grid:
    if isinstance(index, pd.PeriodIndex):
        if index.freqstr == "D":
            return _grid(index.to_timestamp())
        steps, period, _ = _even_grid(index.asi8)
        return _Grid(steps, max(period // index.freq.n, 1))
    if not isinstance(index, pd.DatetimeIndex):
        return _even_grid(index.to_numpy())
    if index.freq is not None:
        return _Grid(np.ones(len(index) - 1), index.freq)

    clock = index.tz_localize(None).to_numpy()
    months, days = clock.astype("datetime64[M]"), clock.astype("datetime64[D]")
    if np.diff(months).all():
        steps, count, _ = _even_grid(months.astype(int))
        if index.is_month_end.all():
            return _Grid(steps, pd.offsets.MonthEnd(count))
        return _Grid(steps, pd.DateOffset(months=count))
    if not np.diff(days).all():
        steps, count, _ = _even_grid(index.as_unit("us").asi8)
        overnight = np.diff(days).astype(bool)
        return _Grid(steps, pd.Timedelta(microseconds=count), np.where(overnight, np.inf, 1))

    steps, count, _ = _even_grid(days.astype(int))
    is_open = np.isin(np.arange(7), index.day_of_week)
    if count > 1 or is_open.all():
        return _Grid(steps, pd.DateOffset(days=count))
    trading_day = pd.offsets.CustomBusinessDay(weekmask=" ".join(_WEEKDAYS[is_open]))
    steps = np.busday_count(days[:-1], days[1:], weekmask=is_open)
    return _Grid(steps, trading_day, 1 + _LONGEST_HOLIDAY)


def _even_grid(ticks: Array) -> _Grid:
    distances = np.diff(ticks)
    values, counts = np.unique(distances, return_counts=True)
    period = values[counts.argmax()].item()
    return _Grid(np.round(distances / period), period)
