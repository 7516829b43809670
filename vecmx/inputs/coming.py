"""The labels after a sample's last row."""

import pandas as pd

from vecmx.inputs.calendar import continue_index

_MOST_KEPT = 100_000  # labels


class ComingLabels:
    """Remembers them, since finding a calendar's pattern takes longer than a forecast."""

    def __init__(self, index: pd.Index) -> None:
        self._index = index
        self._known: pd.Index | None = None

    def first(self, count: int) -> pd.Index:
        known = self._known
        if known is None or len(known) < count:
            known = continue_index(self._index, count)
            if count <= _MOST_KEPT:
                self._known = known
        return known[:count]
