"""The period from one row to the next, in a word."""

import numpy as np
import pandas as pd

from vecmx.inputs.calendar.labels import date_code, is_dated

_PER_YEAR = {"year": 1, "quarter": 4, "month": 12}
_DAYS = {
    "year": (360, 371),
    "quarter": (84, 98),
    "month": (28, 35),
    "week": (7, 7),
    "day": (1, 1),
    "hour": (1 / 24, 1 / 24),
    "minute": (1 / 1440, 1 / 1440),
    "second": (1 / 86400, 1 / 86400),
}
_ROWS_PER_YEAR = {1: "year", 4: "quarter", 12: "month", 52: "week", 53: "week"}


def time_unit(index: pd.Index) -> str:
    """Such as "quarter" or "trading day"; "period" where sorted labels do not say."""
    if len(index) < 3 or not is_dated(index):
        return "period"
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if not isinstance(index, pd.DatetimeIndex):
        return _unit_of_numbers(index)
    times = index.tz_localize(None)
    # pandas 2's own median changes the warning filters, which threads share.
    step = np.median(np.diff(times.to_numpy()) / np.timedelta64(1, "D"))
    for unit, (shortest, longest) in _DAYS.items():
        if 0.999 * shortest <= step <= 1.001 * longest:
            skips_weekends = unit == "day" and len(times) > 7 and times.day_of_week.nunique() < 7
            return "trading day" if skips_weekends else unit
    return "period"


def periods_per_year(index: pd.Index) -> int | None:
    """1, 4 or 12 for yearly, quarterly or monthly labels; else None."""
    return _PER_YEAR.get(time_unit(index))


def _unit_of_numbers(index: pd.Index) -> str:
    """Years, decimal years and codes such as 200911 tell it by their rows in a year."""
    values = index.to_numpy(dtype=float)
    if values[0] >= 10**4:
        values = values / 10 ** date_code(index)
    years, counts = np.unique(np.floor(values + 1e-6), return_counts=True)
    if len(years) < 3 or np.median(np.diff(years)) != 1:
        return "period"
    return _ROWS_PER_YEAR.get(int(np.median(counts[1:-1])), "period")
