"""`screen`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from math import comb
from typing import Literal, get_args

import numpy as np
import pandas as pd

from vecmx.base.arguments import (
    Array,
    Data,
    Seed,
    Variable,
    asks_for_auto,
    choice,
    integer,
    listing,
    require_memory,
)
from vecmx.base.messages import naming_synonyms, typed
from vecmx.base.notes import NotApplicable, recording
from vecmx.data.terms import CODES, Deterministic, Terms
from vecmx.data.transforms import Log
from vecmx.numerics.chunks import Draws, Workers, run_tasks
from vecmx.selection.engle_granger_test import MOST_VARIABLES
from vecmx.stats.rank_tables import trace_pvalues
from vecmx.stats.unit_roots import TRENDS
from vecmx.toolbox.screening.assumptions import (
    Remarks,
    Unsteady,
    caution_about_drift,
    stationary_series,
    warn_of_changing_volatility,
)
from vecmx.toolbox.screening.factors import Layout
from vecmx.toolbox.screening.products import Centred
from vecmx.toolbox.screening.pvalues import (
    USUAL_REPS,
    Adjustment,
    affordable_reps,
    by_formula,
    by_wild_bootstrap,
    mackinnon_pvalues,
)
from vecmx.toolbox.screening.result import Screen, Test
from vecmx.toolbox.screening.systems import Tested, Tester
from vecmx.toolbox.screening.tiles import (
    Against,
    Sectors,
    Tile,
    read_groups,
    read_pools,
    tiles_of_all,
    tiles_of_listed,
    tiles_of_pools,
)
from vecmx.toolbox.screening.universe import Coverage, Universe, flaws, read_universe

_USUAL_MIN_ROWS = 30
_SYSTEMS_AT_A_TIME = 65_536
_COUNTABLE = 10**24  # systems; a larger count is shown with an exponent
_FEWEST_TWO_STEP_ROWS = 15  # as in `engle_granger_test`


@naming_synonyms
def screen(
    data: Data,
    *,
    size: int | None = None,
    groups: Iterable[Iterable[Variable]] | None = None,
    sectors: Sectors = None,
    against: Against = None,
    test: Test = "johansen",
    p: int = 2,
    deterministic: Deterministic | Literal["auto"] = "auto",
    min_rows: int | None = None,
    log: Log = False,
    adjust: Adjustment = "wild_bootstrap",
    reps: int | None = None,
    rng: Seed = 0,
    workers: Workers = 1,
    progress: bool | None = None,
) -> Screen:
    """Test every pair, or every larger set, of many series for cointegration.

    Each system is tested on the rows that all its members have. As in a fit, a hole or a night
    costs just the equations that reach across it. A series that is constant, copied or too short
    does not stop the screen: the systems that it spoils get NaN and a note.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, series)
        The series in levels. They may start and end at different dates.
    size : int, optional
        The number of series in a system: 2, or that of `groups`.
    groups : list of tuples, optional
        The systems to test, in place of all of that size. They must be of one size, and their
        members are put in the data's order.
    sectors : mapping or Series, optional
        Each name's label. Only series with the same label make a system. A label of None leaves a
        series out, and names that the data lack are ignored.
    against : list of str, optional
        Each system has exactly one of these series, such as the index funds to hedge with.
    test : {"johansen", "engle_granger"}
        The first is the trace test of rank 0, as in `johansen_test`. The second is
        `engle_granger_test`, with p - 1 lags and the first member as the dependent variable.
    p : int
        The lags in levels, at least 1.
    deterministic : str
        "none", "restricted_constant", "constant", "restricted_trend" or "trend", which are
        Johansen's cases 1 to 5. "auto" is "constant" if any series may drift, and else
        "restricted_constant".
    min_rows : int, optional
        A system with fewer rows is not tested. The default is 30, or twice what the model needs if
        that is more, but no more than the data have.
    log : bool or list of str
        Whether to test the logs of all series, or of those named. The table keeps the data's names,
        and ``fit`` and ``zscores`` take the same logs. A series that is not positive gets NaN.
    adjust : {"wild_bootstrap", "holm", "fdr_bh"}
        How to allow for the number of tests. The joint wild bootstrap repeats the screen `reps`
        times, and limits the chance of any false find. Holm's method does the same, and Benjamini
        and Hochberg's limits their expected share, but only if the volatility is constant.
    reps : int, optional
        The number of bootstrap replications. The default is 500 for up to 10,000 systems, and
        falls to 40 for more.
    rng : int or numpy.random.Generator, optional
        The seed, or None for fresh draws. A seed gives the same result for any `workers`.
    workers : int or callable
        A number of processes, -1 for all cores, or a map-like callable such as ``pool.map``.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears after two seconds. The screen itself
        uses the workers and the bar too.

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
    is_two_step = choice(test, "test", get_args(Test)) == "engle_granger"
    choice(adjust, "adjust", get_args(Adjustment))
    size = None if size is None else integer(size, "size", 2)
    p = integer(p, "p", 1)
    chooses_terms = asks_for_auto(deterministic)
    case = "restricted_constant" if deterministic == "auto" else deterministic
    terms = _read_terms(case)
    draws = Draws.read(USUAL_REPS if reps is None else reps, rng, workers, progress)

    with recording() as notes:
        universe = read_universe(data, log)
        if groups is None:
            size = size or 2
            _require_tables(size, is_two_step)
            universe, tiles = _plan(universe, size, sectors, against)
        elif sectors is None and against is None:
            listed = read_groups(groups, universe.names)
            size = _size_of_groups(size, len(listed))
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
        sound = np.flatnonzero(~is_flawed)
        unsteady = Unsteady.of(universe, sound)
        if chooses_terms and unsteady.may_drift:
            case = "constant"
            layout = replace(layout, terms=Terms.read(case))
        centred = Centred.of(universe, layout, Coverage(universe, p))
        tester = Tester(centred, is_two_step, is_flawed, min_rows)
        if reps is None:
            draws = replace(draws, reps=affordable_reps(sum(tile.count for tile in tiles)))

        stationary = stationary_series(centred, sound)
        remarks = Remarks(universe, flawed, stationary, min_rows)
        table = _table(tester, tiles, remarks, adjust, draws)
        if adjust != "wild_bootstrap":
            warn_of_changing_volatility(universe, unsteady.changing(stationary))
    caution = ""
    if not (is_two_step or layout.terms.has("co")):
        caution = caution_about_drift(universe, unsteady.drifting(stationary))
    return Screen(table, tuple(notes), universe, test, p, case, adjust, draws.reps, caution)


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


def _size_of_groups(size: int | None, listed: int) -> int:
    if size not in (None, listed):
        raise ValueError(
            f"size={size} contradicts groups, each of which is tested whole, as a system of "
            f"{listed} series. For all systems of {size} within each group, map each name to its "
            "group in sectors=."
        )
    return listed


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
    numbers = np.empty((size + 5, sum(counts)))
    done = 0
    for tested in run_tasks(tester.test, tiles, counts, draws, "screen", "system"):
        part = slice(done, done + tested.systems.shape[1])
        systems[:, part] = tested.systems
        numbers[:, part] = tested.numbers
        done = part.stop
    return Tested(systems, numbers)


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
    systems, numbers = _test_all(tester, tiles, draws)
    order, pvalues = _ranked(tester, numbers[0])
    for row in (*systems, *numbers):
        row[:] = row[order]
    stat, *beta, half_life, mean, std, zscore = numbers

    tested = len(pvalues)
    if not tested:
        adjusted = pvalues
    elif adjust == "wild_bootstrap":
        adjusted = by_wild_bootstrap(stat[:tested], tester, tiles, draws)
    else:
        adjusted = by_formula(pvalues, adjust)
    untested = np.full(len(stat) - tested, np.nan)

    coverage = tester.centred.coverage
    parts = np.array_split(systems, systems.shape[1] // _SYSTEMS_AT_A_TIME + 1, axis=1)
    nobs = np.concatenate([coverage.nobs(coverage.equations(part)) for part in parts])
    columns = {
        "nobs": nobs,
        "stat": stat,
        "pvalue": np.concatenate([pvalues, untested]),
        "adjusted_pvalue": np.concatenate([adjusted, untested]),
        **{f"beta_{i + 1}": weights for i, weights in enumerate(beta)},
        "half_life": half_life,
        "note": remarks.notes(systems, nobs + coverage.p, ~np.isnan(stat)),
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
