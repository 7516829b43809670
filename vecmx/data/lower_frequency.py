"""Series that repeat or interpolate values of a lower frequency than their rows.

Between the true values, a repeated series has no first differences, a straight line has no
second ones, and a cubic spline has no fourth ones.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, listing
from vecmx.dates.labels import as_calendar
from vecmx.dates.units import time_unit

_FEWEST_VALUES = 6
_CYCLES = (12, 6, 4, 3)  # rows
_NAMES = {
    ("month", 12): "yearly",
    ("month", 6): "half-yearly",
    ("month", 3): "quarterly",
    ("quarter", 4): "yearly",
}
_PERIODS = {"W": "weekly", "M": "monthly", "Q": "quarterly", "Y": "yearly"}
# By the order of the differences: the phases that have any, and how far they exceed the others'.
# Rounding leaves some second differences, but an administered price must not pass for repeated.
_ORDERS = {1: (1, 1e6), 2: (1, 3), 4: (4, 100)}


class _Cycle(NamedTuple):
    """A way to cut the rows into longer periods."""

    phases: Array  # (N,): each row's place in its period
    periods: int
    name: str  # such as "yearly", if the dates tell
    rows: int = 0  # in each period, if that is fixed


def coarseness(y: Array, names: Sequence[str], index: pd.Index) -> str:
    """Which of the series (N, n) are of a lower frequency, and how to thin them; else ""."""
    by_finding: dict[tuple[str, str], list[str]] = {}
    for column, finding in coarse_series(y.T, index).items():
        by_finding.setdefault(finding, []).append(names[column])
    if not by_finding:
        return ""
    clauses = [
        f"{listing(own)} {'holds' if len(own) == 1 else 'hold'} {finding}"
        for (finding, _), own in by_finding.items()
    ]
    _, thinning = next(iter(by_finding))
    return f"{'; '.join(clauses)}. Thin the rows to the true frequency, with {thinning}."


def coarse_series(values: Array, index: pd.Index) -> dict[int, tuple[str, str]]:
    """For each such series among (n, N): what it holds, and the code that thins it."""
    with np.errstate(all="ignore"):
        changes = np.diff(values)
        stands_still = 2 * (changes == 0).sum(axis=1) > np.isfinite(changes).sum(axis=1)
        bends, moves = (_sum_of_sizes(x) for x in (np.diff(changes), changes))
    suspects = np.flatnonzero(stands_still | (bends < 0.9 * moves)).tolist()  # Most are neither.
    cycles = list(_cycles(index)) if suspects else []
    findings = {i: _finding(values[i], cycles) for i in suspects}
    return {i: finding for i, finding in findings.items() if finding}


def _sum_of_sizes(changes: Array) -> Array:
    """It overwrites the changes, which spares a large universe two copies."""
    return np.fmax(np.abs(changes, out=changes), 0, out=changes).sum(axis=1)


def _cycles(index: pd.Index) -> Iterator[_Cycle]:
    rows = np.arange(len(index))
    unit = time_unit(index)
    if unit not in ("day", "trading day", "week"):
        for length in _CYCLES:
            name = _NAMES.get((unit, length), "")
            yield _Cycle(rows % length, -(-len(rows) // length), name, length)
        return
    dates = as_calendar(index)
    assert dates is not None
    days = dates.to_timestamp() if isinstance(dates, pd.PeriodIndex) else dates.tz_localize(None)
    for code, name in _PERIODS.items():
        starts = np.flatnonzero(np.diff(days.to_period(code).asi8, prepend=np.nan) != 0)
        if len(rows) >= 3 * len(starts):
            # A period's first two rows, the middle ones, and its last.
            phases = (rows - starts[starts.searchsorted(rows, "right") - 1]).clip(max=2)
            phases[starts[1:] - 1] = 3
            yield _Cycle(phases, len(starts), name)


def _finding(y: Array, cycles: list[_Cycle]) -> tuple[str, str] | None:
    for order, (width, excess) in _ORDERS.items():
        with np.errstate(invalid="ignore"):
            sizes = np.abs(np.diff(y, order))
        is_there = np.isfinite(sizes)
        noise = 1e-12 * np.nanmax(np.abs(y))
        for cycle in cycles:
            phases = cycle.phases[order:][is_there]
            if cycle.periods >= _FEWEST_VALUES and _is_in_phase(
                sizes[is_there] + noise, phases, width, excess
            ):
                return _in_words(cycle, order, _first_true_row(sizes, cycle, order))
    return None


def _is_in_phase(sizes: Array, phases: Array, width: int, excess: float) -> bool:
    """Whether the sizes in one phase mostly exceed nearly all of those outside `width` phases."""
    counts = np.bincount(phases)
    if len(counts) < 3 or counts.min() < _FEWEST_VALUES - 1:
        return False
    loudest = np.argsort(-np.bincount(phases, sizes) / counts)[: min(width, len(counts) - 1)]
    quiet = np.sort(sizes[~np.isin(phases, loudest)])
    bound = excess * quiet[int(0.95 * len(quiet))]
    return bool((sizes[phases == loudest[0]] > bound).mean() >= 0.5)


def _first_true_row(sizes: Array, cycle: _Cycle, order: int) -> int:
    """A difference is centred half its order before the row that it ends in."""
    loudest = np.bincount(cycle.phases[order:], np.nan_to_num(sizes)).argmax()
    return int(loudest - order // 2) % max(cycle.rows, 1)


def _in_words(cycle: _Cycle, order: int, first: int) -> tuple[str, str]:
    how = "repeated" if order == 1 else "interpolated"
    if cycle.rows:
        values = f"{cycle.name} values" if cycle.name else f"values, one in {cycle.rows} rows"
        thinning = f"data.iloc[{first or ''}::{cycle.rows}]"
    else:
        values = f"{cycle.name} values"
        code = cycle.name[0].upper()
        thinning = f"data.resample('{code if code == 'W' else code + 'E'}').last()"
    return f"about {cycle.periods:,} {values}, {how} to fill {len(cycle.phases):,} rows", thinning
