"""The result of `screen`, and its systems' z-scores on other rows."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from vecmx._estimate import estimate_vecm
from vecmx._storage import storable
from vecmx.base.arguments import Array, Canvas, Data, Variable, integer, log_name, require_memory
from vecmx.base.notes import NotApplicable, Note, collecting, headed, warn_of
from vecmx.data.frames import Columns, read_columns, require_finite
from vecmx.data.implausible import Extent, without_slips
from vecmx.data.matching import are_own_names, match_columns
from vecmx.data.new_rows import as_table
from vecmx.data.placement import labels_tell_time, place_by_label, place_by_value, warn_of_holidays
from vecmx.data.sample import Sample
from vecmx.data.terms import Deterministic, Terms
from vecmx.dropin.conversion import as_fitted
from vecmx.dropin.vecm_results import VECMResults
from vecmx.presentation import formats
from vecmx.presentation.plots import Panels, guide, line_style, time_axis
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.toolbox.screening.tiles import read_members
from vecmx.toolbox.screening.universe import Stretch, Universe, holes_of, running_sums

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEVEL = 0.05
Test: TypeAlias = Literal["johansen", "engle_granger"]

_TESTS = {"johansen": "Johansen's trace test", "engle_granger": "The Engle-Granger test"}
_NEVER = 'A half-life of "never" means that the error does not fade, whatever the p-value.'
_ADJUSTMENTS = {
    "holm": "Holm's adjustment limits the chance of any false find.",
    "fdr_bh": "Benjamini and Hochberg's adjustment limits the expected share of false finds.",
    "wild_bootstrap": "The adjustment is a joint wild bootstrap with {reps:,} replications. It "
    "limits the chance of any false find, even when volatility changes. No adjusted p-value can "
    "be below 1/{draws:,}; for finer ones, raise reps.",
}


@storable
@dataclass(frozen=True, repr=False, eq=False)
class Screen(Displayed):
    """Many systems, each tested for cointegration.

    Attributes
    ----------
    table : DataFrame
        One row a system, best first, indexed by the members' names in the data's order. The
        columns are ``nobs`` (the system's equations), ``stat``, ``pvalue``, ``adjusted_pvalue``,
        ``beta_1`` (which is 1), ``beta_2`` and so on, ``half_life``, ``note``, ``mean``, ``std``
        and ``zscore``. β and the half-life are those of the fit at rank 1. The last three describe
        its equilibrium errors, and the z-score is that of its last row. The note is "" unless a
        member looks stationary or the system could not be tested; the latter come last, with NaN.
    notes : tuple of Note
        The warnings that the screen gave.
    """

    table: pd.DataFrame
    notes: tuple[Note, ...]
    _universe: Universe
    _test: Test
    _p: int
    _deterministic: Deterministic
    _adjust: str
    _reps: int
    _caution: str

    def fit(self, members: Iterable[Variable]) -> VECMResults:
        """Fit one system at rank 1, on its own rows, with the screen's method, model and logs.

        `members` is a tuple of names, such as ``table.index[0]``.
        """
        data = self._universe.frame(self._positions(members))
        if data.empty:
            raise NotApplicable(f"{formats.joined(map(repr, data.columns))} share no row.")
        logged = [name for name in data if name in self._universe.logs.logged]
        return estimate_vecm(
            data,
            self._p,
            rank=1,
            method=self._test,
            deterministic=self._deterministic,
            log=logged,
            missing="skip" if data.isna().any(axis=None) else "auto",
        )

    def zscores(self, data: Data, best: int | None = None) -> pd.DataFrame:
        """Score many systems on any rows, with the β, mean and spread that the screen found.

        Parameters
        ----------
        data : DataFrame or array_like, shape (rows, series)
            The series, in the names and units of the screen's data. Those of systems that are not
            scored may be absent.
        best : int, optional
            Score only so many of the best systems without a note. By default, all are scored.

        Returns
        -------
        DataFrame, shape (rows, systems)
            Each equilibrium error less its ``mean``, over its ``std``. The columns are the table's
            index. A score is NaN where a member has no value, or the system was not tested.

        Examples
        --------
        >>> prices = np.random.default_rng(0).standard_normal((500, 20)).cumsum(axis=0)
        >>> vecmx.screen(prices[:400]).zscores(prices[400:], best=5).shape
        (100, 5)
        """
        table = self.table if best is None else self._best(best)
        return zscores(table, self._universe, Terms.read(self._deterministic), data)

    def to_frame(self) -> pd.DataFrame:
        """A copy of the table."""
        return self.table.copy()

    def summary(self, best: int = 10) -> Summary:
        """The `best` systems among those without a note."""
        shown = self._best(best)
        return Summary(
            "Cointegration screen",
            *map(headed, self.notes),
            f"{_TESTS[self._test]} of no cointegration, in "
            f"{formats.counted(len(self.table), 'system')} of {self.table.index.nlevels} series "
            f"out of {len(self._universe.names):,}: p = {self._p}, "
            f"{Terms.read(self._deterministic).words}.{self._logs_in_words()}",
            self._table_of(shown) if len(shown) else None,
            self._verdict(),
            self._caution,
            _NEVER if (shown.half_life == float("inf")).any() else None,
            _ADJUSTMENTS[self._adjust].format(reps=self._reps, draws=self._reps + 1),
        )

    def plot(self, ax: Canvas = None, *, best: int = 3) -> Figure:
        """Plot the equilibrium errors of the `best` systems without a note, on one axes each."""
        shown = self._best(best)
        if shown.empty:
            raise NotApplicable("Every system has a note, so there is none to plot.")
        panels = Panels(ax, len(shown), 1, "Equilibrium errors of the best systems, in sample")
        for axes, (members, pvalue) in zip(
            panels.axes[:, 0], shown.adjusted_pvalue.items(), strict=True
        ):
            with collecting():
                errors = as_fitted(self.fit(members)).equilibrium_errors.ec1
            start, stop = self._universe.spans(np.array(self._positions(members)))
            dates = time_axis(self._universe.index)[start:stop]
            axes.plot(dates, errors.to_numpy(), **line_style(0) | {"linewidth": 0.9})
            guide(axes, errors.mean())
            panels.title(axes, f"{formats.joined(members)} (adjusted {formats.p_equals(pvalue)})")
        panels.date_axis(self._universe.index)
        return panels.figure

    def _logs_in_words(self) -> str:
        names = self._universe.names
        in_logs = set(self._universe.logs.logged)
        logged = [name for name in names if name in in_logs]
        if len(logged) == len(names):
            return " All series are in logs."
        return f" {formats.agreeing(logged, 'is', 'are')} in logs." if logged else ""

    def _positions(self, members: Iterable[Variable]) -> list[int]:
        places = {name: i for i, name in enumerate(self._universe.names)}
        return read_members(members, places, "members")

    def _best(self, count: int) -> pd.DataFrame:
        is_plain = (self.table.note == "").to_numpy()
        return self.table.iloc[is_plain.nonzero()[0][: integer(count, "best", 1)]]

    def _table_of(self, shown: pd.DataFrame) -> Table:
        slopes = [f"beta_{i + 1}" for i in range(1, shown.index.nlevels)]
        rows = [
            [
                ", ".join(members),
                f"{row.nobs:,}",
                formats.fixed(row.stat),
                formats.pvalue(row.pvalue),
                formats.pvalue(row.adjusted_pvalue),
                *map(formats.number, row[slopes]),
                "never" if row.half_life == float("inf") else formats.fixed(row.half_life, 1),
            ]
            for members, row in shown.iterrows()
        ]
        header = ["system", "nobs", "statistic", "p-value", "adjusted"]
        header += [slope.replace("beta_", "β") for slope in slopes]
        title = "The best systems"
        if (self.table.note != "").any():
            title += " without a note"
        return Table(f"{title}; β1 is 1", [*header, "half-life"], rows)

    def _verdict(self) -> str:
        tested = int(self.table.stat.notna().sum())
        if not tested:
            return "No system could be tested."
        is_plain = self.table.note == ""
        is_found = self.table.adjusted_pvalue < _LEVEL
        found = int((is_found & is_plain).sum())
        unadjusted = int(((self.table.pvalue < _LEVEL) & is_plain).sum())
        verdict = (
            f"At 5%, allowing for {formats.counted(tested, 'test')}, the screen finds "
            f"cointegration in {formats.counted(found, 'system') if found else 'no system'}."
        )
        if unadjusted > found:
            verdict += f" Unadjusted p-values would claim {unadjusted:,}."
        if marked := int((is_found & ~is_plain).sum()):
            verdict += (
                f" Left out of the count: {formats.counted(marked, 'system')} in which a member "
                "looks stationary."
            )
        return verdict


def zscores(table: pd.DataFrame, universe: Universe, terms: Terms, data: Data) -> pd.DataFrame:
    """The scores of the table's systems, shape (rows, systems)."""
    is_tested = table["std"].notna().to_numpy()
    tested = table[is_tested]
    names = pd.Index(universe.names)
    index = tested.index
    systems = np.array(
        [names.get_indexer(level)[c] for level, c in zip(index.levels, index.codes, strict=True)]
    )
    series = np.unique(systems)
    universe, systems = universe.only(series), series.searchsorted(systems)
    rows = _read_rows(universe, data)
    length = len(rows.values)
    labels = rows.labels
    require_finite(rows, labels, "data", allows_holes=True)
    require_memory(3 * length * len(table), "These z-scores", "Score fewer systems, with best=.")
    scores = np.full((len(table), length), np.nan)
    if not len(tested):
        return pd.DataFrame(scores.T, labels, table.index)
    extent = Extent.of(universe.values.T)
    ahead = _roughly_ahead(labels, universe.index)
    extent.require_near(rows.values, ahead, labels, rows.names, universe.logs)

    # A score is the weighted distance of the series from their means in the system's own rows.
    beta = np.array([tested[f"beta_{i + 1}"] for i in range(len(systems))])
    spread = tested["std"].to_numpy()
    own = Stretch.without(holes_of(universe), systems, *universe.spans(systems))
    origins = extent.lowest[:, None]  # Sums of levels far from zero would lose digits.
    means = own.total(running_sums(np.nan_to_num(universe.values - origins)), systems) / own.lengths
    owners = np.indices(systems.shape)[1]
    weights = sparse.csr_array(((beta / spread).ravel(), (owners.ravel(), systems.ravel())))
    found = weights @ (rows.values.T - origins)
    found -= ((beta * means).sum(axis=0) / spread)[:, None]
    if terms.has("li"):  # The trend, 1 in a system's first row, makes up the rest of its mean.
        rest = tested["mean"].to_numpy() - (beta * (means + origins[systems, 0])).sum(axis=0)
        middle = own.total(running_sums(np.arange(len(universe.index)))) / own.lengths
        slope = rest / (middle - own.firsts + 1)
        found += (slope / spread)[:, None] * (_times(universe, terms, rows) - middle[:, None])
    scores[is_tested] = found
    return pd.DataFrame(scores.T, labels, table.index, copy=False)


def _read_rows(universe: Universe, data: Data) -> Columns:
    """The universe's series among the data's columns, in logs if the screen's are."""
    logs = {name: log_name(name) for name in universe.logs.logged}
    known = (*universe.columns, *logs.values())
    block = read_columns(as_table(data, known), "data", "y", variables=known)
    if not len(block.values):
        raise ValueError("data has no rows.")
    block, slips = without_slips(block, series=universe.names, at_ends=False)
    warn_of(slips)
    if set(block.names).isdisjoint(logs.values()):  # They may then go by position.
        are_named = are_own_names(universe.columns)
        block = match_columns(block, universe.columns, are_named, "data", required=0)
    names = [logs.get(name, name) for name in universe.names]
    return match_columns(replace(block, named=True), names, True, "data", universe.logs)


def _roughly_ahead(labels: pd.Index, own: pd.Index) -> Array:
    """How many periods each row lies after the screen's last."""
    if isinstance(own, pd.DatetimeIndex) and labels.dtype.kind == "M":
        times, own_times = labels.to_numpy("M8[us]"), own.to_numpy("M8[us]")
        return (times - own_times[-1]) / np.diff(own_times).mean()
    return np.arange(len(labels)) + 1


def _times(universe: Universe, terms: Terms, rows: Columns) -> Array:
    """Each row's time on the screen's clock; NaN for a blank one, which may be a holiday."""
    nothing = Columns(np.empty((len(universe.index), 0)), ())
    sample = Sample(universe.values.T, universe.names, universe.index, nothing, nothing, terms)
    filled = np.flatnonzero(~np.isnan(rows.values).all(axis=1))
    times = np.full(len(rows.values), np.nan)
    if not filled.size:
        return times
    if rows.index is not None and labels_tell_time(sample, rows.index, rows.values):
        filled = filled[rows.index[filled].argsort()]
        placed = place_by_label(sample, rows.index[filled], rows.values[filled], 0)
        warn_of_holidays(placed.holidays, shortest=1)
        times[filled] = placed.ticks
    else:
        ticks = place_by_value(sample, rows.index, rows.values, 0, 0).ticks
        times[-len(ticks) :] = ticks
    return times
