"""Which rows and equations each system has, despite ragged ends, holes and nights."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array
from vecmx.data.gaps import session_clock
from vecmx.toolbox.screening.universe import Universe

NOWHERE = np.iinfo(np.int32).max - 1  # pads a list of rows


class Stretch(NamedTuple):
    """For each of some systems, the rows from `starts` to `stops` - 1, less those `skipped`."""

    starts: Array  # (count,)
    stops: Array
    skipped: Array  # (most, count), padded with NOWHERE

    @classmethod
    def without(cls, marked: Array, systems: Array, starts: Array, stops: Array) -> "Stretch":
        """Less the rows that are `marked` (series, most) for any member."""
        stops = np.maximum(stops, starts)
        if not marked.size:
            return cls(starts, stops, np.empty((0, len(starts)), dtype=np.int32))
        rows = np.sort(np.hstack(list(marked[systems])))
        is_idle = (rows < starts[:, None]) | (rows >= stops[:, None])
        is_idle[:, 1:] |= rows[:, 1:] == rows[:, :-1]
        rows[is_idle] = NOWHERE
        return cls(starts, stops, rows.T[~is_idle.all(axis=0)])

    @property
    def lengths(self) -> Array:
        return self.stops - self.starts - (self.skipped < NOWHERE).sum(axis=0)

    @property
    def firsts(self) -> Array:
        """The first row that is not skipped."""
        firsts = self.starts.copy()
        for rows in self.skipped:
            firsts += rows == firsts
        return firsts

    def total(self, running: Array, owners: Array | int = 0) -> Array:
        """Sums over those rows, from the `running_sums` of one series or of the `owners`."""
        last = running.shape[-1] - 1
        offsets = owners * (last + 1)

        def up_to(rows: Array) -> Array:
            return running.take(offsets + np.minimum(rows, last))

        total = up_to(self.stops) - up_to(self.starts)
        for rows in self.skipped:
            total -= up_to(rows + 1) - up_to(rows)
        return total


def running_sums(values: Array) -> Array:
    """Along the last axis, from zero."""
    sums = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    values.cumsum(axis=-1, dtype=float, out=sums[..., 1:])
    return sums


def holes_of(universe: Universe) -> Array:
    """Each series' missing rows between its first and its last, as `Stretch.without` takes them."""
    return _listed(np.isnan(universe.values), universe.starts, universe.stops)


@dataclass(frozen=True)
class Coverage:
    """A universe's equations at p lags. Equation e explains row e + p."""

    universe: Universe
    p: int

    @cached_property
    def is_kept(self) -> Array:
        """(series, N - p): whether a series has all the rows of an equation, in one session."""
        is_there = np.isfinite(self.universe.values)
        rows = is_there.shape[1]
        clock = session_clock(rows, self.universe.session_starts)
        is_kept = is_there[:, self.p :] & (clock[self.p :] - clock[: -self.p] == self.p)
        for lag in range(self.p):
            is_kept &= is_there[:, lag : rows - self.p + lag]
        return is_kept

    @cached_property
    def is_used(self) -> Array:
        """(N - p,): whether any series has that equation. A night costs them all the same ones."""
        return np.asarray(self.is_kept.any(axis=0))

    @cached_property
    def patterns(self) -> Array:
        """(series,): a number that series with the same equations share."""
        return pd.factorize(np.array([row.tobytes() for row in self.is_kept], dtype=object))[0]

    def are_complete(self, series: Array) -> bool:
        return not self._lacking[series].any()

    def rows(self, systems: Array) -> Stretch:
        """The rows that all members have."""
        return Stretch.without(self._holes, systems, *self.universe.spans(systems))

    def equations(self, systems: Array) -> Stretch:
        """The equations that all members have, among those that are used at all."""
        starts, stops = self.universe.spans(systems)
        return Stretch.without(self._lost, systems, starts, stops - self.p)

    def nobs(self, equations: Stretch) -> Array:
        if self.is_used.all():
            return equations.lengths
        return equations.total(running_sums(self.is_used)).astype(int)

    def fewest_rows(self, systems: Array) -> Array:
        """A lower bound on the equations plus p, which is quick to find."""
        return self.is_kept.shape[1] + self.p - self._lacking[systems].sum(axis=0)

    def spare_rows(self, systems: Array) -> Array:
        """The complete rows that are no equation's lagged level, shape (most, count).

        Each system's last row comes last, and -1 pads the rest.
        """
        starts, stops = self.universe.spans(systems)
        if self.is_used.all() and not self._holes.size:
            return np.vstack([starts + np.arange(self.p - 1)[:, None], stops - 1])
        rows = Stretch.without(self._spare, systems, starts, stops).skipped
        rows[rows == NOWHERE] = -1
        rows[np.isnan(self.universe.values[systems[:, None], rows]).any(axis=0)] = -1
        return np.sort(rows, axis=0)

    @cached_property
    def _lacking(self) -> Array:
        return np.asarray(np.count_nonzero(~self.is_kept, axis=1))

    @cached_property
    def _holes(self) -> Array:
        return holes_of(self.universe)

    @cached_property
    def _lost(self) -> Array:
        universe = self.universe
        return _listed(self.is_used & ~self.is_kept, universe.starts, universe.stops - self.p)

    @cached_property
    def _spare(self) -> Array:
        is_spare = np.pad(~self.is_kept, [(0, 0), (self.p - 1, 1)], constant_values=True)
        return _listed(is_spare, self.universe.starts, self.universe.stops)


def _listed(is_marked: Array, starts: Array, stops: Array) -> Array:
    """Each series' marked rows from its start to its stop, padded with NOWHERE."""
    series, rows = np.nonzero(is_marked)
    is_inside = (starts[series] <= rows) & (rows < stops[series])
    series, rows = series[is_inside], rows[is_inside]
    places = np.arange(len(rows)) - series.searchsorted(series)
    listed = np.full((len(is_marked), places.max(initial=-1) + 1), NOWHERE, dtype=np.int32)
    listed[series, places] = rows
    return listed
