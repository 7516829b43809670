"""`screen`."""

from __future__ import annotations

from collections.abc import Iterable
from decimal import Decimal
from math import comb
from typing import get_args

import numpy as np
import pandas as pd

from vecmx.base.argument_names import typed
from vecmx.base.arguments import Array, Variable, choice, integer, listing, require_memory
from vecmx.base.notes import NotApplicable, recording, warn
from vecmx.base.types import Data, Seed
from vecmx.data.terms import CODES, Deterministic, Terms
from vecmx.data.transforms import Log
from vecmx.estimation.fitting import Method
from vecmx.numerics.chunks import Draws, Workers, run_tasks
from vecmx.selection.engle_granger import MOST_VARIABLES
from vecmx.stats.adf_kpss import TRENDS
from vecmx.stats.rank_tables import trace_pvalues
from vecmx.toolbox.screening.assumptions import stationary_series, unsteady_series
from vecmx.toolbox.screening.factors import Layout
from vecmx.toolbox.screening.mackinnon import mackinnon_pvalues
from vecmx.toolbox.screening.multiplicity import Adjustment, by_formula, by_wild_bootstrap
from vecmx.toolbox.screening.pools import Against, Sectors, read_pools
from vecmx.toolbox.screening.products import Centred
from vecmx.toolbox.screening.remarks import (
    Remarks,
    caution_about_drift,
    warn_of_changing_volatility,
)
from vecmx.toolbox.screening.screen_result import Screen
from vecmx.toolbox.screening.systems import Tested, Tester
from vecmx.toolbox.screening.tiles import (
    Tile,
    read_groups,
    tiles_of_all,
    tiles_of_listed,
    tiles_of_pools,
)
from vecmx.toolbox.screening.universe import Universe, flaws, read_universe

_USUAL_MIN_ROWS = 30
_COUNTABLE = 10**24  # systems; a larger count is shown with an exponent
_FEWEST_TWO_STEP_ROWS = 15  # as in `engle_granger_test`


class _Default(int):
    """A default that can be told from the same number when the user gives it."""


_PAIRS = _Default(2)


def screen(
    data: Data,
    *,
    size: int = _PAIRS,
    groups: Iterable[Iterable[Variable]] | None = None,
    test: Method = "johansen",
    p: int = 2,
    deterministic: Deterministic = "restricted_constant",
    min_rows: int | None = None,
    adjust: Adjustment = "holm",
    reps: int = 500,
    rng: Seed = 0,
    workers: Workers = 1,
    progress: bool | None = None,
    log: Log = False,
    sectors: Sectors = None,
    against: Against = None,
) -> Screen:
    """Test every pair, or every larger set, of many series for cointegration.

    Each system is tested on the rows that all its members have. A series that is constant, copied,
    too short or has a hole does not stop the screen: the systems that it spoils get NaN and a note.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, series)
        The series in levels. They may start and end at different dates.
    size : int
        The number of series in a system.
    groups : list of tuples, optional
        The systems to test, in place of all of that size. They must be of one size, and their
        members are put in the data's order.
    test : {"johansen", "engle_granger"}
        The first is the trace test of rank 0, as in `johansen_test`. The second is
        `engle_granger_test`, with p - 1 lags and the first member as the dependent variable.
    p : int
        The lags in levels, at least 1.
    deterministic : str
        "none", "restricted_constant", "constant", "restricted_trend" or "trend", which are
        Johansen's cases 1 to 5. The default suits prices without a clear drift.
    min_rows : int, optional
        A system with fewer rows is not tested. The default is 30, or twice what the model needs if
        that is more, but no more than the data have.
    adjust : {"holm", "fdr_bh", "wild_bootstrap"}
        How to allow for the number of tests. Holm's method limits the chance of any false find, and
        Benjamini and Hochberg's their expected share. When volatility changes, as it does in
        prices, only the joint wild bootstrap can be trusted. It repeats the screen `reps` times.
    reps : int
        The number of bootstrap replications.
    rng : int or numpy.random.Generator, optional
        The seed, or None for fresh draws. A seed gives the same result for any `workers`.
    workers : int or callable
        A number of processes, -1 for all cores, or a map-like callable such as ``pool.map``.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears after two seconds. The screen itself
        uses the workers and the bar too.
    log : bool or list of str
        Whether to test the logs of all series, or of those named. The table keeps the data's names,
        and ``fit`` and ``zscores`` take the same logs. A series that is not positive gets NaN.
    sectors : mapping or Series, optional
        Each name's label. Only series with the same label make a system. A label of None leaves a
        series out, and names that the data lack are ignored.
    against : list of str, optional
        Each system has exactly one of these series, such as the index funds to hedge with.

    Returns
    -------
    Screen
        Its ``table`` has a row for each system, best first. ``fit(members)`` fits one of them,
        and ``zscores(data)`` scores many on new rows.

    References
    ----------
    - Benjamini and Hochberg (1995). Controlling the false discovery rate: a practical and powerful
      approach to multiple testing. Journal of the Royal Statistical Society, Series B.
    - Engle and Granger (1987). Co-integration and error correction: representation, estimation, and
      testing. Econometrica.
    - Holm (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal of
      Statistics.
    - Johansen (1991). Estimation and hypothesis testing of cointegration vectors in Gaussian vector
      autoregressive models. Econometrica.
    - Westfall and Young (1993). Resampling-Based Multiple Testing. Wiley.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> prices = rng.standard_normal((500, 20)).cumsum(axis=0)
    >>> prices[:, 7] = prices[:, 2] + rng.standard_normal(500)
    >>> found = vecmx.screen(prices)
    >>> len(found.table), list(found.table.query("adjusted_pvalue < 0.05").index)
    (190, [('y3', 'y8')])
    >>> found.fit(("y3", "y8")).beta.ravel().round(1)
    array([ 1., -1.])
    """
    is_two_step = choice(test, "test", get_args(Method)) == "engle_granger"
    choice(adjust, "adjust", get_args(Adjustment))
    is_size_given = size is not _PAIRS
    size = int(integer(size, "size", 2))
    p = integer(p, "p", 1)
    terms = _read_terms(deterministic)
    draws = Draws.read(reps, rng, workers, progress)

    with recording() as notes:
        universe = read_universe(data, log)
        if groups is None:
            _require_tables(size, is_two_step)
            universe, tiles = _plan(universe, size, sectors, against)
        elif sectors is None and against is None:
            listed = read_groups(groups, universe.names)
            if is_size_given and size != len(listed):
                _warn_of_ignored_size(size, len(listed))
            size = len(listed)
            _require_tables(size, is_two_step)
            series = np.unique(listed)
            universe = universe.only(series)
            tiles = tiles_of_listed(series.searchsorted(listed), universe.is_ragged)
        else:
            raise ValueError("groups lists the systems itself, so it takes no sectors or against.")
        layout = Layout(size, p, terms)
        min_rows = _read_min_rows(min_rows, layout, len(universe.index), is_two_step)
        flawed = flaws(universe, min_rows)
        is_flawed = np.isin(np.arange(len(universe.names)), list(flawed))
        tester = Tester(Centred.of(universe, layout), is_two_step, is_flawed, min_rows)

        sound = np.flatnonzero(~is_flawed)
        stationary = stationary_series(tester.centred, sound)
        remarks = Remarks(universe, flawed, stationary, min_rows)
        table = _table(tester, tiles, remarks, adjust, draws)
        changing, drifting = unsteady_series(universe, np.setdiff1d(sound, stationary))
        if adjust != "wild_bootstrap":
            warn_of_changing_volatility(universe, changing)
    caution = "" if is_two_step or terms.has("co") else caution_about_drift(universe, drifting)
    return Screen(
        table, tuple(notes), universe, test, p, deterministic, adjust, draws.reps, caution
    )


def _read_terms(deterministic: str) -> Terms:
    terms = Terms.read(deterministic)
    if terms.case is None:
        raise ValueError(
            f"A screen needs one of Johansen's five cases ({listing(CODES)}); got "
            f"{typed(deterministic=deterministic)}."
        )
    return terms


def _require_tables(size: int, is_two_step: bool) -> None:
    if is_two_step and size > MOST_VARIABLES:
        raise NotApplicable(
            f"The Engle-Granger test has p-values for at most {MOST_VARIABLES} variables, and "
            f"these systems have {size}. Use {typed(test='johansen')}."
        )


def _warn_of_ignored_size(size: int, listed: int) -> None:
    warn(
        "systems",
        f"size={size} is ignored: each of groups is tested whole, as a system of {listed} series. "
        f"For all systems of {size} within each group, map each name to its group in sectors=.",
    )


def _plan(
    universe: Universe, size: int, sectors: Sectors, against: Against
) -> tuple[Universe, list[Tile]]:
    """The series that take part, and the systems among them."""
    available = len(universe.names)
    if size > available:
        raise ValueError(f"A system of {size} needs at least {size} series; data has {available}.")
    if sectors is None and against is None:
        _require_room(comb(available, size), available, size)
        return universe, tiles_of_all(available, size, universe.is_ragged)
    pools = read_pools(universe.names, size, sectors, against)
    _require_room(sum(pool.systems(size) for pool in pools), available, size)
    series = np.unique(np.concatenate([pool.members for pool in pools]))
    universe = universe.only(series)
    pools = [pool.among(series) for pool in pools]
    return universe, tiles_of_pools(pools, size, universe.is_ragged)


def _require_room(count: int, available: int, size: int) -> None:
    systems = f"systems of {size} among {available:,} series"
    remedy = f"Use fewer series or a smaller {typed(size=...)}, or give sectors= or groups=."
    if count > _COUNTABLE:
        raise NotApplicable(f"There are {Decimal(count):.2g} {systems}. {remedy}")
    # The table has 2 size + 9 numbers a row, and building it takes as much again.
    require_memory(2 * (2 * size + 9) * count, f"A table of all {count:,} {systems}", remedy)


def _read_min_rows(min_rows: int | None, layout: Layout, rows: int, is_two_step: bool) -> int:
    needed = layout.p + layout.width
    if is_two_step:
        needed = max(needed, _FEWEST_TWO_STEP_ROWS)
    if rows < needed:
        raise NotApplicable(
            f"Too few rows: systems of {layout.n} with {typed(p=layout.p)} and these deterministic "
            f"terms need at least {needed}, and the data have {rows}. Rows must be dates, and "
            "columns series."
        )
    if min_rows is None:
        return min(max(_USUAL_MIN_ROWS, 2 * needed), rows)
    if integer(min_rows, "min_rows", 1) > rows:
        raise ValueError(f"{typed(min_rows=min_rows)} is more than the data's {rows} rows.")
    return max(int(min_rows), needed)


def _test_all(tester: Tester, tiles: list[Tile], draws: Draws) -> Tested:
    size = tester.centred.layout.n
    counts = [tile.count for tile in tiles]
    systems = np.empty((size, sum(counts)), dtype=np.int32)
    figures = np.empty((size + 5, sum(counts)))
    done = 0
    for tested in run_tasks(tester.test, tiles, counts, draws, "screen", "system"):
        part = slice(done, done + tested.systems.shape[1])
        systems[:, part] = tested.systems
        figures[:, part] = tested.figures
        done = part.stop
    return Tested(systems, figures)


def _ranked(tester: Tester, stat: Array) -> tuple[Array, Array]:
    """The order from best to worst and then the untested; and the p-values of the tested."""
    layout = tester.centred.layout
    is_tested = ~np.isnan(stat)
    tested = np.flatnonzero(is_tested)
    order = tested[np.argsort(-tester.evidence(stat[tested]))]
    if tester.is_two_step:
        pvalues = mackinnon_pvalues(stat[order], TRENDS[len(layout.polynomial)], layout.n)
    else:
        pvalues = trace_pvalues(stat[order], layout.n, layout.terms.case or 0)
    if (np.diff(pvalues) < 0).any():  # MacKinnon's two curves do not quite meet.
        by_pvalue = np.argsort(pvalues, kind="stable")
        order = order[by_pvalue]
        pvalues = pvalues[by_pvalue]
    return np.concatenate([order, np.flatnonzero(~is_tested)]), pvalues


def _table(
    tester: Tester, tiles: list[Tile], remarks: Remarks, adjust: str, draws: Draws
) -> pd.DataFrame:
    universe = tester.centred.universe
    systems, figures = _test_all(tester, tiles, draws)
    order, pvalues = _ranked(tester, figures[0])
    for row in (*systems, *figures):
        row[:] = row[order]
    stat, *beta, half_life, mean, std, zscore = figures

    tested = len(pvalues)
    if not tested:
        adjusted = pvalues
    elif adjust == "wild_bootstrap":
        adjusted = by_wild_bootstrap(stat[:tested], tester, tiles, draws)
    else:
        adjusted = by_formula(pvalues, adjust)
    untested = np.full(len(stat) - tested, np.nan)

    starts, stops = universe.spans(systems)
    columns = {
        "nobs": (stops - starts - tester.centred.layout.p).clip(min=0),
        "stat": stat,
        "pvalue": np.concatenate([pvalues, untested]),
        "adjusted_pvalue": np.concatenate([adjusted, untested]),
        **{f"beta_{i + 1}": weights for i, weights in enumerate(beta)},
        "half_life": half_life,
        "note": remarks.notes(systems, stops - starts, ~np.isnan(stat)),
        "mean": mean,
        "std": std,
        "zscore": zscore,
    }
    index = pd.MultiIndex(
        levels=[pd.Index(universe.names)] * len(systems),
        codes=list(systems),
        names=[f"member_{i + 1}" for i in range(len(systems))],
        verify_integrity=False,
    )
    table = pd.DataFrame(columns, copy=False)
    table.index = index
    return table
