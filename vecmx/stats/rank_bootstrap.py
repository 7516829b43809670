"""The rank statistics in samples that are generated from each null rank's own estimates."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from vecmx.base.arguments import Array
from vecmx.base.linear_equations import with_free_terms
from vecmx.data.holes import without_holes
from vecmx.numerics.bootstrap import LARGEST_CHUNK, Replicates, Shocks, bootstrap, is_settled
from vecmx.numerics.chunks import Draws
from vecmx.numerics.dynamics import spectral_radius
from vecmx.numerics.estimators import Johansen, Refits
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.moments import Moments, batch_moments
from vecmx.numerics.regression import Regression
from vecmx.stats.break_search import BreakSearch, searches_at_a_time
from vecmx.stats.drift import drift_pvalues


class NullRank(NamedTuple):
    """What one rank's bootstrap has found so far."""

    replicates: Replicates  # of the trace and the maximum eigenvalue, (2, replications)
    is_stable: bool  # of the estimates that generated the samples


@dataclass(frozen=True)
class Candidates:
    """The relations that a rank test looks among: all, or the combinations of some known ones."""

    weakly_exogenous: tuple[int, ...]
    known: Array | None = None  # (n or k_long, r). Inner terms without a row are free.

    def space(self, moments: Moments) -> Array:
        """A basis of them, shape (k_long, s)."""
        if self.known is None:
            return np.eye(moments.k_long)
        return with_free_terms(self.known, moments.k_long)

    def moments(self, moments: Moments) -> Moments:
        """The moments of the modelled variables' equations, with just those relations."""
        if self.known is not None:
            moments = moments.within(self.space(moments))
        return moments.conditional(self.weakly_exogenous)

    def statistics(self, moments: Moments) -> Array:
        highest = None if self.known is None else self.known.shape[1]
        return self.moments(moments).rank_statistics(highest)

    def fitted(self, rank: int, regression: Regression) -> Fitted:
        if self.known is None:
            return Fitted.at_rank(rank, regression)
        space = self.space(regression.moments)
        fitted = Fitted.by(_Within(rank, (), self.weakly_exogenous, space=space), regression)
        return fitted if rank else _without_chance_drift(fitted, self.known[: fitted.n])


def _without_chance_drift(null: Fitted, known: Array) -> Fitted:
    """The VAR in differences, in which the known gaps drift only if the data say so.

    A drift makes the statistic smaller, so samples with a chance one would reject too often.
    """
    estimates, terms = null.estimates, null.sample.terms
    changes = without_holes(null.sample.changes) @ known
    if not terms.has("co") or terms.has_trend or drift_pvalues(changes).min() < 0.05:
        return null
    with_gaps = estimates.sigma @ known
    drift = with_gaps @ np.linalg.lstsq(known.T @ with_gaps, changes.mean(axis=0))[0]
    outer_coef = estimates.outer_coef.copy()
    outer_coef[:, null.regression.design.is_constant.argmax()] -= (
        drift - estimates.gammas.sum(axis=0) @ drift
    )
    return replace(null, estimates=replace(estimates, outer_coef=outer_coef))


@dataclass(frozen=True, kw_only=True)
class _Within(Johansen):
    space: Array

    def solve(self, y: Array, moments: Moments) -> tuple[Array, Array]:
        alpha, weights = super().solve(y, moments.within(self.space))
        return alpha, self.space @ weights


class RankBootstrap:
    """Runs each rank's bootstrap as far as it is asked to. The order changes no draw."""

    def __init__(
        self, regression: Regression, scheme: str, draws: Draws, known: Array | None = None
    ) -> None:
        self.reps = draws.reps
        self._candidates = Candidates(regression.sample.weakly_exogenous, known)
        self.statistics = self._candidates.statistics(regression.moments)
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
        null = self._candidates.fitted(rank, regression)
        statistic = partial(_statistics_at, rank, self._candidates)
        chunk = LARGEST_CHUNK
        if sample.terms.is_break_searched:
            statistic = partial(
                _after_search, rank, self._candidates, BreakSearch.of(sample, null.p)
            )
            chunk = searches_at_a_time(regression)
        shocks = Shocks.for_tests(self.scheme, null)
        draws = self._draws[rank].copy()
        replicates = bootstrap(null, shocks, statistic, (2,), draws, chunk, until)
        self.runs[rank] = NullRank(replicates, spectral_radius(null.estimates) < 1)
        return replicates


def _statistics_at(
    rank: int, candidates: Candidates, refits: Refits, _: np.random.Generator
) -> Array:
    return candidates.statistics(refits.moments)[..., rank]


def _after_search(
    rank: int, candidates: Candidates, search: BreakSearch, refits: Refits, _: np.random.Generator
) -> Array:
    """Each sample gets its break at its own best date, as the user's did."""
    rows = search.best(refits.y)[1]
    statistics = np.empty((len(rows), 2))
    for row in np.unique(rows).tolist():
        moments = batch_moments(refits.y[rows == row], search.design_with_break(row))
        statistics[rows == row] = candidates.statistics(moments)[..., rank]
    return statistics
