"""The period from one row to the next, in a word."""

import numpy as np
import pandas as pd

from vecmx.dates.labels import as_calendar, is_dated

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
_ROWS_PER_YEAR = {4: "quarter", 12: "month", 52: "week", 53: "week"}


def time_unit(index: pd.Index) -> str:
    """The time from row to row, such as "quarter" or "trading day".

    "period" where sorted labels do not say.
    """
    if len(index) < 3 or not is_dated(index):
        return "period"
    dates = as_calendar(index)
    if dates is None:  # Decimal years that begin no months, such as 1990.1 and 1990.2.
        _, counts = np.unique(np.floor(index.to_numpy(dtype=float) + 1e-6), return_counts=True)
        rows = int(np.median(counts[1:-1])) if len(counts) > 2 else 0
        return _ROWS_PER_YEAR.get(rows, "period")
    times = dates.to_timestamp() if isinstance(dates, pd.PeriodIndex) else dates.tz_localize(None)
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
