"""Arithmetic on rows that are not all neighbours, because of holes or of nights.

A *clock* gives each row a time. Rows are j periods apart only if their times are, and it jumps so
far between sessions that no lag reaches across.
"""

import numpy as np

from vecmx.base.arguments import Array


def session_clock(rows: int, session_starts: tuple[int, ...] = ()) -> Array:
    times = np.arange(rows)
    return (
        times + rows * np.searchsorted(session_starts, times, "right") if session_starts else times
    )


def unbroken_rows(is_complete: Array, clock: Array, lags: int) -> Array:
    """The complete rows that directly follow so many other complete rows."""
    rows = np.flatnonzero(is_complete)
    times = clock[rows]
    return rows[lags:][times[lags:] - times[: max(len(rows) - lags, 0)] == lags]


def pairs(times: Array, lag: int) -> tuple[Array | slice, Array | slice]:
    """The later and the earlier member of each pair of `times` that are `lag` apart."""
    if times[-1] - times[0] == len(times) - 1:
        return slice(lag, None), slice(max(len(times) - lag, 0))
    earlier = times.searchsorted(times - lag)
    later = np.flatnonzero(times[earlier] == times - lag)
    return later, earlier[later]


def lagged(values: Array, times: Array, lags: int) -> Array:
    """Values (T, n) at lags 1 to `lags`, side by side, with zero where there is no such row."""
    result = np.zeros((len(values), lags, values.shape[1]))
    for lag in range(lags):
        later, earlier = pairs(times, lag + 1)
        result[later, lag] = values[earlier]
    return result.reshape(len(values), -1)


def without_holes(values: Array) -> Array:
    """The complete rows."""
    is_hole = np.isnan(values)
    return values[~is_hole.reshape(len(values), -1).any(axis=1)] if is_hole.any() else values


def interpolated(values: Array) -> Array:
    """Columns with straight lines through their holes, for where no model says better."""
    is_hole = np.isnan(values)
    if not is_hole.any():
        return values
    result = values.copy()
    rows = np.arange(len(values))
    for column, holes in zip(result.T, is_hole.T, strict=True):
        if not holes.all():
            column[holes] = np.interp(rows[holes], rows[~holes], column[~holes])
    return result


def sums_of_products(values: Array, times: Array, lags: int) -> Array:
    """Σ x_t x_{t-j} for j = 0, ..., lags."""
    every_pair = (pairs(times, lag) for lag in range(lags + 1))
    return np.array([values[later] @ values[earlier] for later, earlier in every_pair])
