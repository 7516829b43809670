"""The series to screen, their flaws, and the rows and equations that each system has."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import Array, Data
from vecmx.base.notes import warn_of
from vecmx.data.frames import LARGEST_SIZE, Columns, read_columns
from vecmx.data.holes import Calendar, complete_rows, session_clock
from vecmx.data.implausible import coarse_series, without_slips
from vecmx.data.matching import NO_LOGS
from vecmx.data.sessions import sessions_note, starts_by_rule
from vecmx.data.transforms import Log, Transforms
from vecmx.dates.labels import is_dated, locate

_EXACT_TREND = 1e-9  # the range of a series' differences, as a share of its own range


@storable
@dataclass(frozen=True)
class Universe:
    """Series i has values in rows `starts[i]` to `stops[i]` - 1."""

    values: Array  # (series, N), NaN where a series has none
    names: tuple[str, ...]
    index: pd.Index
    starts: Array
    stops: Array
    logs: Transforms = NO_LOGS  # `values` hold these logs, and -inf where there is none
    columns: tuple[str, ...] = ()  # the data's names, with those that take no part
    session_starts: tuple[int, ...] = ()  # the rows that follow a closure

    @property
    def is_ragged(self) -> bool:
        return bool(np.ptp(self.starts) or np.ptp(self.stops))

    def spans(self, systems: Array) -> tuple[Array, Array]:
        """The start and stop of the rows that all members have, for systems (size, count)."""
        return self.starts[systems].max(axis=0), self.stops[systems].min(axis=0)

    def only(self, series: Array) -> "Universe":
        return replace(
            self,
            values=self.values[series],
            names=tuple(self.names[i] for i in series),
            starts=self.starts[series],
            stops=self.stops[series],
        )

    def frame(self, members: list[int]) -> pd.DataFrame:
        """One system on its own rows, in the data's units."""
        start, stop = self.spans(np.array(members))
        names = [self.names[i] for i in members]
        values = self.values[members, start:stop].T
        is_logged = [name in self.logs.logged for name in names]
        values[:, is_logged] = np.exp(values[:, is_logged])
        return pd.DataFrame(values, self.index[start:stop], names)

    def changes(self) -> tuple[Array, Array]:
        """Each series' differences, which are zero where it has none, and where it has them."""
        changes = np.diff(self.values, axis=1)
        is_there = np.isfinite(changes)
        changes[~is_there] = 0
        return changes, is_there


def read_universe(data: Data, log: Log = False) -> Universe:
    """Sort the rows, and find the holes and the sessions as a fit does.

    Blank rows at the ends and on holidays are left out.
    """
    columns, slips = without_slips(read_columns(data, "data", "y"))
    index = columns.labels
    rows = index.argsort() if is_dated(index) else np.arange(len(index))
    is_blank = np.asarray(np.isnan(columns.values).all(axis=1))
    filled = np.flatnonzero(~is_blank[rows])
    if not filled.size:
        raise ValueError("data has no values.")
    any_series = Columns(np.where(is_blank, np.nan, 0.0)[:, None], ("data",))
    rows, notes = complete_rows({"data": any_series}, index, rows[filled[0] : filled[-1] + 1])
    if not np.array_equal(rows, np.arange(len(index))):
        columns = columns.take(rows)
        index = index[rows]
    calendar = Calendar.of(index, starts_by_rule("auto", index), "auto")
    if calendar.session_starts:
        notes.append(sessions_note(calendar.index, calendar.session_starts, can_join=False))
    warn_of([*slips, *notes, *calendar.notes])
    index = calendar.index

    values = np.ascontiguousarray(calendar.spread(columns).values.T)
    logs = Transforms.read(log, columns.names)
    if logs.logged:
        is_logged = np.isin(columns.names, logs.logged)[:, None]
        with np.errstate(divide="ignore"):
            values = np.where(is_logged, np.log(values.clip(min=0)), values)
    is_there = ~np.isnan(values)
    starts = is_there.argmax(axis=1)
    stops = np.where(is_there.any(axis=1), len(index) - is_there[:, ::-1].argmax(axis=1), 0)
    return Universe(
        values, columns.names, index, starts, stops, logs, columns.names, calendar.session_starts
    )


def flaws(universe: Universe, min_rows: int) -> dict[int, str]:
    """For each series that no system can use, a sentence that says why."""
    values = universe.values
    lengths = universe.stops - universe.starts
    is_broken = np.asarray(np.isinf(values).any(axis=1))
    with np.errstate(invalid="ignore"):
        ranges = _ranges(values)
        is_exact = _ranges(np.diff(values, axis=1)) <= _EXACT_TREND * ranges

    sizes = np.fmax.reduce(np.abs(values), axis=1)
    is_extreme = (sizes > LARGEST_SIZE) | ((sizes > 0) & (sizes < 1 / LARGEST_SIZE))

    found = {
        i: f"{universe.names[i]!r} holds {finding}."
        for i, (finding, _) in coarse_series(values, universe.index).items()
    }
    for i in np.flatnonzero(is_extreme | is_broken | is_exact | (lengths < min_rows)).tolist():
        if not lengths[i]:
            flaw = "has no values"
        elif is_broken[i]:
            row = int(np.isinf(values[i]).argmax())
            what = "is infinite"
            if values[i, row] < 0 and universe.names[i] in universe.logs.logged:
                what = "is zero or less, which has no logarithm,"
            flaw = f"{what} at {locate(universe.index, row)}"
        elif lengths[i] < min_rows:
            flaw = f"is too short, with {lengths[i]} of the {min_rows} rows needed"
        elif is_extreme[i]:
            flaw = f"has values of about {sizes[i]:.0e}, whose variances a computer cannot hold"
        else:
            flaw = "is an exact trend" if ranges[i] else "is constant"
        found[i] = f"{universe.names[i]!r} {flaw}."
    return found


def _ranges(values: Array) -> Array:
    """The range of each series, whatever it lacks."""
    return np.fmax.reduce(values, axis=1) - np.fmin.reduce(values, axis=1)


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
