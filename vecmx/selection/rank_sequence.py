"""Johansen's sequence of tests on a checked sample, from rank 0 up to the first that stands."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vecmx.base.argument_names import typed
from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable, collecting
from vecmx.checks.rank import tables_note
from vecmx.checks.replications import warn_of_rank_bootstrap
from vecmx.numerics.chunks import Draws
from vecmx.numerics.regression import Regression
from vecmx.presentation.rank_test import (
    CRITERION_WORDS,
    JohansenTest,
    power_in_words,
    reps_of,
    with_max_eigen_of,
    with_remarks,
)
from vecmx.presentation.resampling import SCHEME_WORDS, pvalue_source, tally
from vecmx.stats import rank_tables
from vecmx.stats.rank_bootstrap import RankBootstrap


class RankSequence:
    """The tests by one criterion. A bootstrap runs only for the ranks that are asked about."""

    def __init__(
        self,
        regression: Regression,
        criterion: str,
        significance: float,
        inference: str,
        source: JohansenTest | RankBootstrap,
    ) -> None:
        self.regression = regression
        self.criterion = criterion
        self.significance = significance
        self.inference = inference
        self._source = source
        self.rank = self.rank_at(significance)

    @classmethod
    def of(cls, test: JohansenTest, regression: Regression) -> "RankSequence":
        """The sequence behind a finished test."""
        return cls(regression, test.criterion, test.significance, test.inference, test)

    @property
    def reps(self) -> int:
        """The replications behind each p-value; 0 for the tables."""
        source = self._source
        return source.reps if isinstance(source, RankBootstrap) else reps_of(source)

    def pvalue(self, rank: int) -> float:
        if isinstance(self._source, JohansenTest):
            return float(getattr(self._source, f"{self.criterion}_pvalue")[rank])
        return float(self._source.at(rank).pvalues[list(CRITERION_WORDS).index(self.criterion)])

    def rank_at(self, level: float, most: int | None = None) -> int:
        """The first rank that is not rejected at this level, or else `most`, by default all."""
        highest = len(self.regression.sample.modelled) if most is None else most
        return next((rank for rank in range(highest) if not self.pvalue(rank) < level), highest)

    @cached_property
    def result(self) -> JohansenTest:
        """The tests of every rank, as users see them."""
        if isinstance(self._source, JohansenTest):
            return self._source
        return _bootstrapped(self, self._source)


@dataclass(frozen=True)
class RankRule:
    """How the rank is tested."""

    criterion: str = "trace"
    significance: float = 0.05
    inference: str = "asymptotic"
    draws: Draws | None = None

    @property
    def is_default(self) -> bool:
        """The trace test at 5% by the tables, which draws nothing."""
        return (self.criterion, self.significance, self.inference) == ("trace", 0.05, "asymptotic")

    @property
    def draws_or_default(self) -> Draws:
        """A bootstrap that the user did not ask for is seeded, so that the fit can be repeated."""
        return self.draws or Draws.read(500, 0)

    def test(self, regression: Regression) -> RankSequence:
        """Run the tests. Breaks and partial systems that have no table get the bootstrap."""
        sample = regression.sample
        if self.inference != "asymptotic":
            return self._by_bootstrap(regression, self.inference)
        obstacle = rank_tables.why_no_table(sample, self.criterion)
        if sample.weakly_exogenous and (obstacle or self.draws):
            return RankSequence.of(self.partial_test(regression), regression)
        if obstacle and sample.terms.breaks:
            return self._by_bootstrap(regression, "bootstrap")
        return RankSequence.of(by_tables(regression, self.criterion, self.significance), regression)

    def partial_test(self, regression: Regression) -> JohansenTest:
        """A partial system's test: by the tables where they hold, and else by the bootstrap."""
        if obstacle := rank_tables.why_no_table(regression.sample, self.criterion):
            test = self._by_bootstrap(regression, "bootstrap").result
            return with_remarks(test, before=[f"{obstacle}."])
        test = by_tables(regression, self.criterion, self.significance)
        source = "The trace test's p-values are asymptotic (Harbo, Johansen, Nielsen and Rahbek)."
        if not rank_tables.why_no_table(regression.sample, "max_eigen"):
            source += " With one modelled variable, the maximum eigenvalue is the same test."
            return with_remarks(test, before=[source])
        try:
            with collecting():  # Doubts about this bootstrap do not touch the trace test.
                drawn = self._by_bootstrap(regression, "bootstrap").result
        except NotApplicable:
            return with_remarks(test, before=[source])
        source += (
            " The maximum eigenvalue has no table in a partial system, so its p-values are from a "
            f"{SCHEME_WORDS['bootstrap']} with {reps_of(drawn):,} replications under each rank: "
            f"{tally(drawn.failed, drawn.explosive)}."
        )
        return with_remarks(with_max_eigen_of(drawn, test), before=[source])

    def _by_bootstrap(self, regression: Regression, scheme: str) -> RankSequence:
        draws = self.draws_or_default
        significance = self.significance
        if significance * (draws.reps + 1) <= 1:
            raise NotApplicable(f"reps={draws.reps} is too few ever to reject at {significance=}.")
        drawn = RankBootstrap(regression, (*rank_tables.LEVELS, significance), scheme, draws)
        sequence = RankSequence(regression, self.criterion, significance, scheme, drawn)
        reached = min(sequence.rank + 1, len(regression.sample.modelled))
        warn_of_rank_bootstrap([drawn.at(rank) for rank in range(reached)])
        drawn.forget_workers()
        return sequence


def by_tables(
    regression: Regression, criterion: str = "trace", significance: float = 0.05
) -> JohansenTest:
    """The asymptotic test."""
    sample = regression.sample
    if obstacle := rank_tables.why_no_table(sample, criterion):
        raise NotApplicable(
            f"{obstacle}, so this model has no tabulated rank test. Give the rank, or test it "
            f"with {typed(inference='bootstrap')}."
        )
    case = sample.terms.case or 0
    regimes = sample.terms.regimes(len(sample.y)).tolist()
    given = len(sample.weakly_exogenous)
    levels = (*rank_tables.LEVELS, significance)
    statistics = regression.conditional_moments.rank_statistics()
    pvalues = rank_tables.pvalues(statistics, case, regimes, given)
    critical = rank_tables.critical_values(sample.n - given, case, regimes, levels, given)
    remarks = []
    if sample.terms.breaks:
        remarks.append("P-values allow for the breaks (Johansen, Mosconi and Nielsen).")
    if doubt := tables_note(regression, significance):
        remarks.append(doubt.text)
    return _result(regression, criterion, significance, statistics, pvalues, critical, remarks)


def _bootstrapped(sequence: RankSequence, drawn: RankBootstrap) -> JohansenTest:
    regression = sequence.regression
    nulls = [drawn.at(rank) for rank in range(len(regression.sample.modelled))]
    failed = sum(null.failed for null in nulls)
    explosive = sum(null.explosive for null in nulls)
    remarks = [pvalue_source(sequence.inference, drawn.reps, failed, explosive, "each rank")]
    if regression.sample.terms.is_break_searched:
        remarks.append("Each replication searches for the date of the break afresh.")
    test = _result(
        regression,
        sequence.criterion,
        sequence.significance,
        regression.conditional_moments.rank_statistics(),
        np.stack([null.pvalues for null in nulls], axis=1),
        np.stack([null.critical for null in nulls], axis=1),
        remarks,
    )
    return replace(
        test, inference=sequence.inference, failed=failed, explosive=explosive, _reps=drawn.reps
    )


def _result(
    regression: Regression,
    criterion: str,
    significance: float,
    statistics: Array,
    pvalues: Array,
    critical: Array,
    remarks: list[str],
) -> JohansenTest:
    nobs = regression.moments.nobs
    if pvalues[list(CRITERION_WORDS).index(criterion), 0] >= significance:
        remarks = [*remarks, power_in_words(regression, significance)]
    return JohansenTest(
        eigenvalues=-np.expm1(-statistics[1] / nobs),
        trace_stat=statistics[0],
        trace_pvalue=pvalues[0],
        trace_crit=critical[0, :, :3],
        max_eigen_stat=statistics[1],
        max_eigen_pvalue=pvalues[1],
        max_eigen_crit=critical[1, :, :3],
        criterion=criterion,
        significance=significance,
        inference="asymptotic",
        p=regression.design.p,
        nobs=nobs,
        failed=0,
        explosive=0,
        _terms=regression.sample.terms,
        _notes=tuple(remarks),
        _critical=critical[..., 3],
        _weakly_exogenous=tuple(regression.sample.weakly_exogenous_names),
    )
