"""Which rows each window of `rolling` has, and what is kept of its fit."""

from dataclasses import dataclass

import numpy as np

from vecmx.base.arguments import Array

SIGNIFICANCE = 0.05  # of each window's trace test


@dataclass(frozen=True)
class Windows:
    """Window i has rows `starts[i]` to `stops[i]` - 1. It then serves until row `untils[i]` - 1."""

    starts: Array
    stops: Array
    untils: Array

    @classmethod
    def ending(cls, stops: Array, starts: Array) -> "Windows":
        """Those that stop at these rows. `starts[t]` is the start of one whose last row is t."""
        return cls(starts[stops - 1], stops, np.append(stops[1:], len(starts)))

    def __len__(self) -> int:
        return len(self.stops)

    def __getitem__(self, part: slice) -> "Windows":
        return Windows(self.starts[part], self.stops[part], self.untils[part])

    @property
    def served(self) -> slice:
        """The rows that these windows serve."""
        return slice(self.stops[0], self.untils[-1])

    @property
    def serving(self) -> Array:
        """The window that serves each of those rows."""
        return np.repeat(np.arange(len(self)), self.untils - self.stops)


@dataclass(frozen=True)
class Paths:
    """The figures of all windows, which stay NaN until a fit fills them in."""

    alpha: Array  # (windows, r, n)
    beta: Array  # (windows, r, n)
    half_life: Array  # (windows, r)
    trace_stat: Array  # (windows, null ranks)
    trace_pvalue: Array
    trace_crit: Array
    errors: Array  # (N, r), by the row that is served
    zscore: Array

    @classmethod
    def blank(cls, windows: int, rows: int, n: int, rank: int, null_ranks: int) -> "Paths":
        return cls(
            alpha=np.full((windows, rank, n), np.nan),
            beta=np.full((windows, rank, n), np.nan),
            half_life=np.full((windows, rank), np.nan),
            trace_stat=np.full((windows, null_ranks), np.nan),
            trace_pvalue=np.full((windows, null_ranks), np.nan),
            trace_crit=np.full((windows, null_ranks), np.nan),
            errors=np.full((rows, rank), np.nan),
            zscore=np.full((rows, rank), np.nan),
        )
