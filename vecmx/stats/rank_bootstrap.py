"""The rank statistics in samples that are generated from each null rank's own estimates."""

from functools import partial
from typing import NamedTuple

import numpy as np

from vecmx.base.arguments import Array
from vecmx.numerics.bootstrap import Refits, bootstrap
from vecmx.numerics.chunks import Draws
from vecmx.numerics.dynamics import spectral_radius
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.regression import Regression
from vecmx.numerics.shocks import Shocks


class RankBootstrap(NamedTuple):
    pvalues: Array  # (2, n): of the trace and the maximum eigenvalue
    critical: Array  # (2, n, levels)
    failed: int
    explosive: int
    explosive_nulls: list[int]  # the ranks that a sequence of tests reaches, and cannot trust


def bootstrap_ranks(
    regression: Regression, levels: tuple[float, ...], scheme: str, draws: Draws
) -> RankBootstrap:
    sample = regression.sample
    statistics = regression.conditional_moments.rank_statistics()
    pvalues = np.empty(statistics.shape)
    critical = np.empty((*statistics.shape, len(levels)))
    failed = explosive = 0
    explosive_nulls = []
    for rank in range(len(sample.modelled)):
        null = Fitted.at_rank(rank, regression)
        shocks = Shocks.for_refits(scheme, null)
        statistic = partial(_statistics_at, rank, sample.weakly_exogenous)
        replicates = bootstrap(null, shocks, statistic, (2,), draws)
        pvalues[:, rank] = replicates.pvalues(statistics[:, rank])
        critical[:, rank] = replicates.quantiles([1 - a for a in levels]).T
        failed += replicates.failed
        explosive += replicates.explosive
        is_reached = (pvalues[0, :rank] < max(levels)).all()  # by a sequence of tests
        if is_reached and spectral_radius(null.estimates) >= 1:
            explosive_nulls.append(rank)
    return RankBootstrap(pvalues, critical, failed, explosive, explosive_nulls)


def _statistics_at(
    rank: int, weakly_exogenous: tuple[int, ...], refits: Refits, rng: np.random.Generator
) -> Array:
    return refits.moments.conditional(weakly_exogenous).rank_statistics()[..., rank]
