"""The rank statistics in samples that are generated from each null rank's own estimates."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from vecmx.base.arguments import Array
from vecmx.numerics.bootstrap import LARGEST_CHUNK, Refits, bootstrap
from vecmx.numerics.chunks import Draws
from vecmx.numerics.dynamics import spectral_radius
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.moments import batch_moments
from vecmx.numerics.regression import Regression
from vecmx.numerics.shocks import Shocks
from vecmx.stats.break_search import BreakSearch, searches_at_a_time


class NullRank(NamedTuple):
    """What one rank's bootstrap found, for the trace and the maximum eigenvalue."""

    pvalues: Array  # (2,)
    critical: Array  # (2, levels)
    failed: int
    explosive: int
    is_stable: bool  # of the estimates that generated the samples


class RankBootstrap:
    """Runs each rank's bootstrap when it is first asked for. The order changes no draw."""

    def __init__(
        self, regression: Regression, levels: tuple[float, ...], scheme: str, draws: Draws
    ) -> None:
        self.reps = draws.reps
        self._regression = regression
        self._levels = levels
        self._scheme = scheme
        self._draws = [draws.set_aside() for _ in regression.sample.modelled]
        self._done: dict[int, NullRank] = {}

    def at(self, rank: int) -> NullRank:
        if rank not in self._done:
            self._done[rank] = self._run(rank)
        return self._done[rank]

    def forget_workers(self) -> None:
        """Run the remaining ranks in this process, since the user's pool may close before them."""
        self._draws = [replace(draws, workers=1, progress=None) for draws in self._draws]

    def _run(self, rank: int) -> NullRank:
        regression = self._regression
        sample = regression.sample
        null = Fitted.at_rank(rank, regression)
        statistic = partial(_statistics_at, rank, sample.weakly_exogenous)
        chunk = LARGEST_CHUNK
        if sample.terms.is_break_searched:
            statistic = partial(_after_search, rank, BreakSearch.of(sample, null.p))
            chunk = searches_at_a_time(regression)
        shocks = Shocks.for_refits(self._scheme, null)
        replicates = bootstrap(null, shocks, statistic, (2,), self._draws[rank].copy(), chunk)
        return NullRank(
            replicates.pvalues(regression.conditional_moments.rank_statistics()[:, rank]),
            replicates.quantiles([1 - level for level in self._levels]).T,
            replicates.failed,
            replicates.explosive,
            spectral_radius(null.estimates) < 1,
        )


def _statistics_at(
    rank: int, weakly_exogenous: tuple[int, ...], refits: Refits, _: np.random.Generator
) -> Array:
    return refits.moments.conditional(weakly_exogenous).rank_statistics()[..., rank]


def _after_search(rank: int, search: BreakSearch, refits: Refits, _: np.random.Generator) -> Array:
    """Each sample gets its break at its own best date, as the user's did."""
    rows = search.best(refits.y)[1]
    statistics = np.empty((len(rows), 2))
    for row in np.unique(rows).tolist():
        moments = batch_moments(refits.y[rows == row], search.design_with_break(row))
        conditional = moments.conditional(search.sample.weakly_exogenous)
        statistics[rows == row] = conditional.rank_statistics()[..., rank]
    return statistics
