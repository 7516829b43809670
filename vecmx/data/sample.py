"""The checked sample: the one gate through which all data enter."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias, cast, get_args

import numpy as np
import pandas as pd

from vecmx._storage import PickledWithoutCaches, storable
from vecmx.base.arguments import (
    Array,
    Data,
    Date,
    Variable,
    asks_for_auto,
    choice,
    one_or_several,
    positions,
)
from vecmx.base.messages import meaning, typed
from vecmx.base.notes import Note, warn, warn_of
from vecmx.data.frames import (
    Columns,
    read_columns,
    require_distinct,
    require_finite,
    require_in_range,
)
from vecmx.data.holes import (
    Calendar,
    Missing,
    complete_rows,
    ragged_end,
    require_some_changes,
    session_clock,
    unbroken_rows,
    without_holes,
)
from vecmx.data.implausible import Extent, coarseness, without_slips
from vecmx.data.sessions import (
    Sessions,
    require_steady_seasons,
    session_labels,
    session_starts,
    sessions_note,
    starts_by_rule,
)
from vecmx.data.terms import Event, Terms
from vecmx.data.transforms import Log, Transforms
from vecmx.dates.labels import is_dated, is_rising, labels_at, span
from vecmx.dates.lookup import OwnCalendar, match_rows

WeaklyExogenous: TypeAlias = Variable | Sequence[Variable] | None

_FEWEST_FOR_DUMMY = 10  # rows; in fewer, any series may have just two values
_LONGEST_BLIP = 8  # rows; longer spells at one value may be those of a policy rate

Dates: TypeAlias = Date | Iterable[Date] | None


@storable
@dataclass(frozen=True)
class Sample(PickledWithoutCaches):
    """N rows, oldest first, with the terms that go with them.

    A hole is NaN. `equations` says which rows can be explained despite the holes and the sessions.
    """

    y: Array  # (N, n)
    names: tuple[str, ...]
    index: pd.Index
    exog: Columns
    exog_coint: Columns
    terms: Terms
    was_sorted: bool = False  # The rows came in another order.
    # The columns that are assumed not to adjust, in order. Any of them make this a partial system.
    weakly_exogenous: tuple[int, ...] = ()
    has_holes: bool = False  # in the series or the regressors
    missing: Missing = "auto"  # what the user wants done with holes, here and in other rows
    session_starts: tuple[int, ...] = ()  # the rows that open a session, but for row 0
    ragged: Columns | None = None  # the incomplete rows after these, before any logs
    coarseness: str = ""  # which series are of a lower frequency than the rows, in words

    @property
    def n(self) -> int:
        return len(self.names)

    @property
    def modelled(self) -> list[int]:
        """The columns that may adjust. Their number is the highest rank."""
        return [i for i in range(self.n) if i not in self.weakly_exogenous]

    @property
    def modelled_names(self) -> list[str]:
        return [self.names[i] for i in self.modelled]

    @property
    def weakly_exogenous_names(self) -> list[str]:
        return [self.names[i] for i in self.weakly_exogenous]

    @property
    def exogenous_names(self) -> tuple[str, ...]:
        return self.exog.names + self.exog_coint.names

    @property
    def is_bare(self) -> bool:
        """Whether names and row labels are just those of an array."""
        numbered = isinstance(self.index, pd.RangeIndex) and self.index[-1] == len(self.y) - 1
        return numbered and self.names == tuple(f"y{i + 1}" for i in range(self.n))

    @property
    def is_unbroken(self) -> bool:
        return not (self.has_holes or self.session_starts)

    @cached_property
    def session_rule(self) -> Literal["auto", "daily"] | None:
        """The word that gives these sessions, and so those of other rows."""
        if self.session_starts and starts_by_rule("daily", self.index) == self.session_starts:
            return "daily"
        return "auto" if starts_by_rule("auto", self.index) == self.session_starts else None

    def session_starts_in(self, index: pd.Index) -> tuple[int, ...]:
        return starts_by_rule(self.session_rule, index) if self.session_rule else ()

    @property
    def outlier_labels(self) -> list[object]:
        return [self.index[row] for row, _ in self.terms.outliers]

    @cached_property
    def clock(self) -> Array:
        """Each row's time, as `data/holes.py` counts it."""
        return session_clock(len(self.y), self.session_starts)

    @property
    def changes(self) -> Array:
        """Δy, shape (N - 1, n), with NaN beside a hole and across a night."""
        changes = self.y[1:] - self.y[:-1]
        changes[np.array(self.session_starts, dtype=int) - 1] = np.nan
        return changes

    @property
    def long_run_names(self) -> list[str]:
        """Those of β's rows: the variables, and then the terms inside the relations."""
        return [*self.names, *self.inner.names]

    def equation_rows(self, p: int) -> Array:
        """The rows whose equations count: all that they need is there, and in the same session."""
        if self.is_unbroken:
            return np.arange(p, len(self.y))
        rows = unbroken_rows(~np.isnan(self.y.sum(axis=1)), self.clock, p)
        regressors = np.hstack([self.exog.values[rows], self.exog_coint.values[rows - 1]])
        return rows[~np.isnan(regressors).any(axis=1)]

    def lost_among(self, rows: Sequence[int], p: int) -> tuple[int, ...]:
        """Those of some rows that have no equation."""
        if self.is_unbroken:
            return tuple(row for row in rows if not p <= row < len(self.y))
        return tuple(np.setdiff1d(rows, self.equation_rows(p)).astype(int).tolist())

    @cached_property
    def outer(self) -> Columns:
        """The regressors outside the relations; row t enters the equation for row t."""
        return self._join(self.terms.outer(range(len(self.y))), self.exog)

    @cached_property
    def inner(self) -> Columns:
        """The terms inside the relations; row t goes with y[t], so it enters lagged once."""
        return self._join(self.terms.inner(range(len(self.y))), self.exog_coint)

    @cached_property
    def calendar(self) -> OwnCalendar:
        return OwnCalendar(self.index)

    @cached_property
    def extent(self) -> Extent:
        return Extent.of(self.y)

    @cached_property
    def columns(self) -> pd.Index:
        """The names, for a frame. Hand out a view, since an index can be renamed in place."""
        return pd.Index(self.names)

    @property
    def added_outer(self) -> Columns:
        """`outer` beyond statsmodels' own terms: the fit's dummies, then exog."""
        return self._join(self.terms.outer_events(range(len(self.y))), self.exog)

    @property
    def added_inner(self) -> Columns:
        """`inner` beyond statsmodels' own terms: the breaks, then exog_coint."""
        return self._join(self.terms.inner_events(range(len(self.y))), self.exog_coint)

    def window(self, start: int, stop: int) -> Sample:
        """Some rows as a sample of their own, with the outliers and breaks that fall inside."""
        rows = slice(start, stop)
        blocks = (self.y, self.exog.values, self.exog_coint.values)
        return Sample(
            self.y[rows],
            self.names,
            self.index[rows],
            self.exog.take(rows),
            self.exog_coint.take(rows),
            self.terms.within(start, stop),
            weakly_exogenous=self.weakly_exogenous,
            has_holes=self.has_holes and any(np.isnan(block[rows]).any() for block in blocks),
            missing=self.missing,
            session_starts=tuple(row - start for row in self.session_starts if start < row < stop),
            coarseness=self.coarseness,
        )

    def require_in_range(self) -> None:
        """Refuse extreme units. This waits for any logs, which mend them."""
        for block in (Columns(self.y, self.names), self.exog, self.exog_coint):
            if block.names:
                require_in_range(block)

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.y, self.index, list(self.names), copy=True)

    def _join(self, terms: dict[str, Array], given: Columns) -> Columns:
        if not terms:
            return Columns(given.values, given.names)
        taken = self.names + self.exogenous_names
        names = tuple(f"{name}_" if name in taken else name for name in terms)
        return Columns(np.column_stack([*terms.values(), given.values]), names + given.names)


def read_data(
    data: Data,
    terms: Terms,
    *,
    log: Log,
    varnames: Sequence[str] | None,
    missing: Missing,
    sessions: Sessions,
    exog: Data | None = None,
    exog_coint: Data | None = None,
    weakly_exogenous: WeaklyExogenous = None,
    outliers: Dates = None,
    breaks: Dates = None,
    min_variables: int = 2,
) -> tuple[Sample, Transforms]:
    """The sample that a public call's arguments describe, and the logs that were taken."""
    sample = read_raw_sample(
        data,
        terms,
        exog,
        exog_coint,
        varnames=varnames,
        min_variables=min_variables,
        missing=choice(missing, "missing", get_args(Missing)),
        sessions=sessions,
        outliers=outliers,
    )
    transforms = Transforms.read(log, sample.names)
    series = transforms.apply(Columns(sample.y, sample.names, sample.index), "data")
    sample = with_events(replace(sample, y=series.values, names=series.names), outliers, breaks)
    return with_weakly_exogenous(sample, weakly_exogenous), transforms


def read_raw_sample(
    data: Data,
    terms: Terms,
    exog: Data | None = None,
    exog_coint: Data | None = None,
    *,
    varnames: Sequence[str] | None = None,
    min_variables: int = 2,
    missing: str = "auto",
    sessions: Sessions = "auto",
    outliers: object = None,
) -> Sample:
    """Check, align, sort and trim the user's data, leaving the originals untouched.

    For the drop-in, `missing` may also be "drop", to delete any incomplete row; "trim", to refuse
    holes; or "strict", to refuse incomplete ends too. Those take the values and the rows as they
    are. No value at a date in `outliers` is taken for a slip.
    """
    series = _rename(read_columns(data, "data", "y"), varnames)
    if len(series.names) < min_variables:
        variables = "variable" if min_variables == 1 else "variables"
        raise ValueError(
            f"This needs at least {min_variables} {variables}; data has {len(series.names)}."
        )
    return checked_sample(
        series,
        read_regressors(exog, "exog", series, data),
        read_regressors(exog_coint, "exog_coint", series, data),
        terms,
        missing,
        sessions,
        outliers,
    )


def checked_sample(
    series: Columns,
    exog: Columns,
    exog_coint: Columns,
    terms: Terms,
    missing: str,
    sessions: Sessions,
    outliers: object,
) -> Sample:
    """Sort and trim blocks whose rows already correspond, and refuse what cannot be fitted."""
    is_drop_in = missing not in get_args(Missing)
    given = series.labels
    order = given.argsort() if is_dated(given) and not is_rising(given) else np.arange(len(given))
    notes: list[Note] = []
    if not is_drop_in:
        series, notes = without_slips(series, outliers, order=order, refuses=missing == "raise")
    blocks = {"data": series, "exog": exog, "exog_coint": exog_coint}
    rows = order
    if missing != "strict":
        rows, left_out = complete_rows(blocks, given, order, missing == "drop")
        # The drop-in's summary is statsmodels', which prints no notes.
        notes += [Note(note.kind, note.text) for note in left_out] if is_drop_in else left_out
    labels = None if is_drop_in or sessions is None else session_labels(sessions, given)

    index, ragged = given, None
    was_sorted = bool((rows[1:] < rows[:-1]).any())
    if len(rows) < len(given) or was_sorted:
        blocks = {role: block.take(rows) for role, block in blocks.items()}
        index = given[rows]
        later = order[(order == rows[-1]).argmax() + 1 :]
        if labels is not None and not isinstance(sessions, str):  # Dates will not tell it later.
            last_session = labels[rows[-1]]
            is_in_it = labels[later] == last_session
            later = later[is_in_it]
        ragged = ragged_end(series, later)

    starts = [] if labels is None else session_starts(labels[rows], index).tolist()
    if starts and asks_for_auto(sessions):
        notes.append(sessions_note(index, starts))
    calendar = Calendar.of(index, starts, None if is_drop_in else missing)
    blocks = {role: calendar.spread(block) for role, block in blocks.items()}
    index = calendar.index
    notes += calendar.notes
    if not is_drop_in:
        require_steady_seasons(terms.seasons, index, calendar.session_starts)

    has_holes = False
    for role, block in blocks.items():
        if block.names and not np.isfinite(block.values).all():
            require_finite(block, index, role, allows_holes=missing in ("auto", "skip"))
            has_holes = True
    y = blocks["data"].values
    if has_holes:
        require_some_changes(blocks["data"])
    check_variation(without_holes(y) if has_holes else y, series.names)
    warn_of(notes)
    return Sample(
        y,
        series.names,
        index,
        blocks["exog"],
        blocks["exog_coint"],
        terms,
        was_sorted,
        has_holes=has_holes,
        missing="auto" if is_drop_in else cast(Missing, missing),
        session_starts=calendar.session_starts,
        ragged=ragged,
        coarseness="" if is_drop_in else coarseness(y, series.names, index),
    )


def check_variation(y: Array, names: Sequence[str]) -> None:
    """Refuse a constant or a dummy among the series."""
    for name, series in zip(names, y.T, strict=True):
        if len(set(series[:_FEWEST_FOR_DUMMY].tolist())) > 2:  # A quick look clears most series.
            continue
        values, counts = np.unique(series, return_counts=True)
        if len(values) == 1 and len(y) > 1:
            raise ValueError(
                f"Column {name!r} is constant. Drop it: {typed(deterministic=...)} supplies the "
                "model's constant."
            )
        if len(values) != 2 or len(y) < _FEWEST_FOR_DUMMY:
            continue
        finding = f"Column {name!r} takes only the values {values[0]:g} and {values[1]:g}"
        remedy = f"as a regressor, in {meaning('exog', exog=[name])}"
        spells = np.count_nonzero(np.diff(series == values[counts.argmin()], prepend=False)) / 2
        if counts.min() <= _LONGEST_BLIP * np.ceil(spells):
            raise ValueError(
                f"{finding}, so it is a dummy, which a VECM cannot explain. Pass it {remedy}."
            )
        warn("two_values", f"{finding}. If it is a dummy, pass it {remedy}.")


def with_weakly_exogenous(sample: Sample, variables: WeaklyExogenous) -> Sample:
    """The sample as a partial system, unless no variable is named."""
    if variables is None:
        return sample
    columns = sorted(positions(variables, sample.names, "weakly_exogenous"))
    if len(columns) == sample.n:
        raise ValueError(
            f"weakly_exogenous names all {sample.n} variables, which leaves none to model. Leave "
            "out at least one, which may then adjust to the others."
        )
    return replace(sample, weakly_exogenous=tuple(columns))


def _rename(series: Columns, varnames: Sequence[str] | None) -> Columns:
    if varnames is None:
        return series
    names = (varnames,) if isinstance(varnames, str) else tuple(str(name) for name in varnames)
    if len(names) != len(series.names):
        raise ValueError(f"varnames has {len(names)} names for {len(series.names)} variables.")
    require_distinct(names, "varnames")
    return replace(series, names=names)


def read_regressors(source: Data | None, role: str, series: Columns, data: Data) -> Columns:
    """Read exog or exog_coint, with one row for each of `series`, which were read from `data`."""
    length = len(series.values)
    if not length:
        raise ValueError("data has no rows.")
    if source is None:
        return Columns(np.empty((length, 0)), ())
    block = read_columns(source, role, role, series.dated_by)
    if any(name.isdecimal() and name in series.names for name in block.names):  # pandas' 0, 1, ...
        names = tuple(f"{role}{i + 1}" for i in range(len(block.names)))
        block = replace(block, names=names, named=False)
    if block.index is not None and series.index is not None and block.names:
        block = _aligned(block, role, series, getattr(data, "index", None))
    if len(block.values) != length:
        raise ValueError(
            f"{role} is not aligned with the data: it has {len(block.values)} rows, and the data "
            f"have {length}."
        )
    require_distinct(series.names + block.names, f"data and {role}")
    return replace(block, index=None)


def _aligned(block: Columns, role: str, series: Columns, given_index: object) -> Columns:
    """Match rows by label where both tables have real labels; else leave them by position."""
    own: pd.Index = block.index
    labels: pd.Index = series.index
    if is_dated(labels) and not is_dated(own):
        # A date column may have replaced the labels that the user's two tables share.
        labels = given_index if isinstance(given_index, pd.Index) else own
    is_unlabelled = any(side.equals(pd.RangeIndex(len(side))) for side in (own, labels))
    if own.equals(labels) or (is_unlabelled and (is_dated(labels) or is_dated(own))):
        return block
    is_used = ~np.isnan(series.values).all(axis=1)
    rows = np.zeros(len(labels), dtype=int)
    rows[is_used] = match_rows(own, labels[is_used], role, block.names[0])
    if not is_dated(labels) and (np.diff(rows[is_used]) < 0).any():
        warn(
            "alignment",
            f"{role} is matched to the data by row label, which reorders it. To match by "
            "position, pass an array.",
        )
    return block.take(rows)


# Outliers and breaks: from the user's dates to rows, and which dummies a window can estimate.


def with_events(sample: Sample, outliers: Dates, breaks: Dates) -> Sample:
    """The sample with dummies for these dates among its terms."""
    if outliers is None and breaks is None:
        return sample
    terms = replace(
        sample.terms,
        outliers=_read_events(outliers, "outliers", sample.index),
        breaks=_read_events(breaks, "breaks", sample.index),
    )
    return replace(sample, terms=terms)


def events_at(rows: Iterable[int], index: pd.Index) -> tuple[Event, ...]:
    distinct = sorted(set(rows))
    return tuple(map(Event, distinct, labels_at(distinct, index))) if distinct else ()


def estimable(sample: Sample, p: int, is_window: bool = False) -> Sample:
    """The sample without the dummies that it cannot estimate at p lags.

    A window is cut from a longer sample, so it may also open just before a break, or miss all
    the movement of a dummy in exog. In a whole sample those are faults, reported elsewhere.
    """
    terms = sample.terms
    rows = len(sample.y)
    shortest = terms.regime_rows(p)
    impulses = [row for row, _ in terms.outliers]
    breaks = []
    for event in terms.breaks:
        if event.row + shortest > rows:  # The regime has only just begun.
            impulses.extend(range(event.row, rows))
        elif is_window and event.row < shortest:  # The regime before it is all but over.
            impulses.extend(range(event.row + p))
        else:
            breaks.append(event)
    outliers = events_at(set(impulses) - set(sample.lost_among(impulses, p)), sample.index)
    used = sample.equation_rows(p)
    return replace(
        sample,
        exog=_varying(sample.exog, used, terms.has_constant, is_window),
        exog_coint=_varying(sample.exog_coint, used - 1, terms.has_constant, is_window),
        terms=replace(terms, outliers=outliers).with_breaks(tuple(breaks), terms.is_break_searched),
    )


def _varying(block: Columns, used: Array, has_constant: bool, is_window: bool) -> Columns:
    if not block.names:
        return block
    values = block.values[used]
    is_constant = (values == values[:1]).all(axis=0)
    is_zero = ~values.any(axis=0)
    is_idle = is_constant if has_constant else is_zero
    if not is_window:
        is_idle &= (block.values != block.values[0]).any(axis=0)
    return block.columns(np.flatnonzero(~is_idle).tolist())


def _read_events(dates: Dates, argument: str, index: pd.Index) -> tuple[Event, ...]:
    if asks_for_auto(dates):
        raise ValueError(f"{argument} takes dates here. estimate_vecm({argument}='auto') searches.")
    if dates is None:
        return ()
    listed = one_or_several(dates)
    if any(map(asks_for_auto, listed)):
        raise ValueError(
            f"{argument} is either 'auto', by itself, or dates. The search does not add to dates "
            "that are given."
        )
    rows = []
    for date, found in _found(listed, argument, index):
        if found.size > 1 and argument == "outliers":
            raise ValueError(f"outliers: {date!r} spans {found.size} rows. Name each row's date.")
        rows.append(int(found[0]))
    return events_at(rows, index)


def rows_of_dates(dates: Dates, argument: str, index: pd.Index) -> list[int]:
    """All the rows that fall on these dates, or in these periods."""
    listed = [] if dates is None else one_or_several(dates)
    return sorted({int(row) for _, found in _found(listed, argument, index) for row in found})


def _found(dates: list[object], argument: str, index: pd.Index) -> Iterator[tuple[object, Array]]:
    if not dates:
        return
    # The spellings of dates load only when some are given.
    from vecmx.dates.text.typed_dates import is_readable, rows_of_each
    from vecmx.dates.text.unread import how_to_write

    for date, found in rows_of_each(dates, index, argument):
        if not found.size:
            text = f"{argument}: {date!r} is no row of the sample, {span(index)}."
            if is_dated(index) and not is_readable(date):
                text += f" I cannot read it as a date. {how_to_write(str(date))}"
            raise ValueError(text)
        yield date, found
