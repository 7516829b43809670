"""The rank statistics in samples that are generated from each null rank's own estimates."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from vecmx.base.arguments import Array
from vecmx.numerics.bootstrap import (
    LARGEST_CHUNK,
    Refits,
    Replicates,
    Shocks,
    bootstrap,
    is_settled,
)
from vecmx.numerics.chunks import Draws
from vecmx.numerics.dynamics import spectral_radius
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.moments import batch_moments
from vecmx.numerics.regression import Regression
from vecmx.stats.break_search import BreakSearch, searches_at_a_time


class NullRank(NamedTuple):
    """What one rank's bootstrap has found so far."""

    replicates: Replicates  # of the trace and the maximum eigenvalue, (2, replications)
    is_stable: bool  # of the estimates that generated the samples


class RankBootstrap:
    """Runs each rank's bootstrap as far as it is asked to. The order changes no draw."""

    def __init__(self, regression: Regression, scheme: str, draws: Draws) -> None:
        self.reps = draws.reps
        self.statistics = regression.conditional_moments.rank_statistics()
        self.runs: dict[int, NullRank] = {}
        self._regression = regression
        self.scheme = scheme
        self._draws = [draws.set_aside() for _ in regression.sample.modelled]

    def at(self, rank: int) -> Replicates:
        """All the replications."""
        return self._run(rank, None)

    def pvalues(self, rank: int) -> Array:
        return self.at(rank).pvalues(self.statistics[:, rank])

    def rejects(self, rank: int, test: int, level: float) -> bool:
        """The decision of the trace test (0) or the other (1), from as few draws as it takes."""
        observed = self.statistics[:, rank]

        def is_enough(values: Array) -> bool:
            return is_settled(values[test], observed[test], level, self.reps)

        return bool(self._run(rank, is_enough).pvalues(observed)[test] < level)

    def forget_workers(self) -> None:
        self._draws = [draws.in_this_process() for draws in self._draws]

    def _run(self, rank: int, until: Callable[[Array], bool] | None) -> Replicates:
        run = self.runs.get(rank)
        if run and (run.replicates.reps == self.reps or (until and until(run.replicates.values))):
            return run.replicates
        regression = self._regression
        sample = regression.sample
        null = Fitted.at_rank(rank, regression)
        statistic = partial(_statistics_at, rank, sample.weakly_exogenous)
        chunk = LARGEST_CHUNK
        if sample.terms.is_break_searched:
            statistic = partial(_after_search, rank, BreakSearch.of(sample, null.p))
            chunk = searches_at_a_time(regression)
        shocks = Shocks.for_tests(self.scheme, null)
        draws = self._draws[rank].copy()
        replicates = bootstrap(null, shocks, statistic, (2,), draws, chunk, until)
        self.runs[rank] = NullRank(replicates, spectral_radius(null.estimates) < 1)
        return replicates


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
