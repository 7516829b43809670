"""The series to screen, each with its own first and last row, and the flaws that rule some out."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import Array
from vecmx.base.notes import warn_of
from vecmx.base.types import Data
from vecmx.data.frames import LARGEST_SIZE, Columns, read_columns
from vecmx.data.incomplete_rows import Calendar, complete_rows
from vecmx.data.lower_frequency import coarse_series
from vecmx.data.matching import NO_LOGS
from vecmx.data.sessions import sessions_note, starts_by_rule
from vecmx.data.slips import without_slips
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
