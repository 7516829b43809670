"""A sample's own calendar, continued beyond its last row."""

from functools import cached_property

import pandas as pd

from vecmx.base.arguments import Array
from vecmx.dates.lookup import longest_holiday
from vecmx.dates.spacing import continue_index, coverage, is_daily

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
