"""Johansen's tests on a checked sample, from rank 0 up to the first that stands."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vecmx.base.arguments import Array
from vecmx.base.messages import typed
from vecmx.base.notes import NotApplicable
from vecmx.checks.replications import warn_of_rank_bootstrap
from vecmx.checks.sample import require_true_frequency
from vecmx.numerics.chunks import Draws
from vecmx.numerics.fitted import Record
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.presentation.sentences import SCHEME_WORDS, pvalue_source, tally
from vecmx.selection.johansen_result import (
    CRITERION_WORDS,
    JohansenTest,
    power_in_words,
    reps_of,
    tables_note,
    with_max_eigen_of,
    with_remarks,
)
from vecmx.stats import rank_tables
from vecmx.stats.rank_bootstrap import Candidates, RankBootstrap


@dataclass(frozen=True)
class RankRule:
    """How the rank is tested. Without `draws`, it is by the tables or not at all."""

    criterion: str = "trace"
    significance: float = 0.05
    inference: str = "asymptotic"
    draws: Draws | None = None
    known: Array | None = None  # (n or k_long, r): the only relations to look among, if any

    @classmethod
    def of(cls, record: Record) -> "RankRule":
        """The rule that a fit remembers."""
        inference = record.own_inference
        return cls(record.criterion, record.significance, inference, record.fresh_draws())

    def fresh_draws(self) -> Draws:
        """Every test starts from the same draws, so none depends on which others are made."""
        assert self.draws is not None
        return self.draws.copy()

    def test(self, regression: Regression) -> "RankSequence":
        """The tests. Where the user's breaks, drivers or regressors have no table, they draw."""
        sample = regression.sample
        require_true_frequency(sample)
        if self.inference != "asymptotic":
            return self._by_bootstrap(regression, self.inference)
        if self.known is not None:
            return self._by_bootstrap(regression, "bootstrap")
        if self.draws and rank_tables.why_no_table(sample, self.criterion):
            is_special = sample.terms.breaks or sample.weakly_exogenous
            if is_special or rank_tables.regressors_beyond_tables(sample):
                return self._by_bootstrap(regression, "bootstrap")
        test = by_tables(regression, self.criterion, self.significance)
        return RankSequence(regression, self, test, is_partial=bool(sample.weakly_exogenous))

    def _by_bootstrap(self, regression: Regression, scheme: str) -> "RankSequence":
        draws = self.fresh_draws()
        significance = self.significance
        if significance * (draws.reps + 1) <= 1:
            raise NotApplicable(f"reps={draws.reps} is too few ever to reject at {significance=}.")
        return RankSequence(regression, self, RankBootstrap(regression, scheme, draws, self.known))


@dataclass
class RankSequence:
    """The tests by one criterion. A bootstrap runs only as far as the questions put to it."""

    regression: Regression
    rule: RankRule
    _source: JohansenTest | RankBootstrap
    is_partial: bool = False  # and still without the maximum eigenvalue, which has no table

    @property
    def criterion(self) -> str:
        return self.rule.criterion

    @property
    def significance(self) -> float:
        return self.rule.significance

    @property
    def inference(self) -> str:
        """Where the p-values come from, which is not the rule's tables if there are none."""
        source = self._source
        return source.scheme if isinstance(source, RankBootstrap) else source.inference

    @property
    def reps(self) -> int:
        """The replications behind each p-value; 0 for the tables."""
        source = self._source
        return source.reps if isinstance(source, RankBootstrap) else reps_of(source)

    @property
    def highest(self) -> int:
        """The most relations that it can find."""
        known = self.rule.known
        return len(self.regression.sample.modelled) if known is None else known.shape[1]

    @cached_property
    def rank(self) -> int:
        """The first rank that is not rejected."""
        highest = self.highest
        return next((rank for rank in range(highest) if not self.rejects(rank)), highest)

    def keeps(self, relations: int) -> int:
        """How many of so many relations it confirms, going down from that number."""
        return next((rank for rank in range(relations, 0, -1) if self.rejects(rank - 1)), 0)

    def rejects(self, rank: int, level: float | None = None) -> bool:
        level = level or self.significance
        if isinstance(self._source, JohansenTest):
            return self.pvalue(rank) < level
        return self._source.rejects(rank, list(CRITERION_WORDS).index(self.criterion), level)

    def pvalue(self, rank: int) -> float:
        if isinstance(self._source, JohansenTest):
            return float(getattr(self._source, f"{self.criterion}_pvalue")[rank])
        return float(self._source.pvalues(rank)[list(CRITERION_WORDS).index(self.criterion)])

    def finish(self) -> None:
        """Warn of trouble in the bootstraps that chose the rank, and let the user's workers go."""
        if self.rule.draws:
            self.rule = replace(self.rule, draws=self.rule.draws.in_this_process())
        if isinstance(self._source, RankBootstrap):
            reached = range(min(self.rank + 1, self.highest))
            warn_of_rank_bootstrap([self._source.runs[rank] for rank in reached])
            self._source.forget_workers()

    @cached_property
    def result(self) -> JohansenTest:
        """The tests of every rank, as users see them."""
        if isinstance(self._source, RankBootstrap):
            return _bootstrapped(self, self._source)
        return self._with_max_eigen(self._source) if self.is_partial else self._source

    def _with_max_eigen(self, test: JohansenTest) -> JohansenTest:
        source = "The trace test's p-values are asymptotic (Harbo, Johansen, Nielsen and Rahbek)."
        if not rank_tables.why_no_table(self.regression.sample, "max_eigen"):
            source += " With one modelled variable, the maximum eigenvalue is the same test."
            return with_remarks(test, before=[source])
        try:
            drawn = replace(self.rule, criterion="max_eigen").test(self.regression).result
        except NotApplicable:
            return with_remarks(test, before=[source])
        source += (
            " The maximum eigenvalue has no table in a partial system, so its p-values are from a "
            f"{SCHEME_WORDS['bootstrap']} with {reps_of(drawn):,} replications under each rank: "
            f"{tally(drawn.failed, drawn.explosive)}."
        )
        return with_remarks(with_max_eigen_of(drawn, test), before=[source])


def by_tables(
    regression: Regression, criterion: str = "trace", significance: float = 0.05
) -> JohansenTest:
    """The asymptotic test."""
    sample = regression.sample
    if obstacle := rank_tables.why_no_table(sample, criterion):
        raise NotApplicable(
            f"{obstacle}, so this model has no tabulated rank test. Give the rank, or test it "
            f"with {typed(inference='wild_bootstrap')}."
        )
    case = sample.terms.case or 0
    regimes = sample.terms.regimes(len(sample.y)).tolist()
    given = len(sample.weakly_exogenous)
    levels = (*rank_tables.LEVELS, significance)
    statistics = regression.conditional_moments.rank_statistics()
    pvalues = rank_tables.pvalues_of(sample, statistics)
    critical = rank_tables.critical_values(sample.n - given, case, regimes, levels, given)
    remarks = []
    if sample.terms.breaks:
        remarks.append("P-values allow for the breaks (Johansen, Mosconi and Nielsen).")
    if doubt := tables_note(regression, significance):
        remarks.append(doubt.text)
    return _result(regression, criterion, significance, statistics, pvalues, critical, remarks)


def _bootstrapped(sequence: RankSequence, drawn: RankBootstrap) -> JohansenTest:
    regression = sequence.regression
    sample = regression.sample
    ranks = range(sequence.highest)
    nulls = [drawn.at(rank) for rank in ranks]
    failed = sum(null.failed for null in nulls)
    explosive = sum(null.explosive for null in nulls)
    remarks = [pvalue_source(sequence.inference, drawn.reps, failed, explosive, "each rank")]
    known = sequence.rule.known
    if sequence.rule.inference == "asymptotic":
        cause = rank_tables.why_no_table(sample, sequence.criterion)
        remarks.insert(0, f"{cause}." if known is None else "Known relations have no table here.")
    if sample.terms.is_break_searched:
        remarks.append("Each replication searches for the date of the break afresh.")
    shares = [1 - level for level in (*rank_tables.LEVELS, sequence.significance)]
    test = _result(
        regression,
        sequence.criterion,
        sequence.significance,
        drawn.statistics,
        np.stack([drawn.pvalues(rank) for rank in ranks], axis=1),
        np.stack([null.quantiles(shares).T for null in nulls], axis=1),
        remarks,
        known,
    )
    return replace(
        test,
        inference=sequence.inference,
        failed=failed,
        explosive=explosive,
        _reps=drawn.reps,
    )


def _result(
    regression: Regression,
    criterion: str,
    significance: float,
    statistics: Array,
    pvalues: Array,
    critical: Array,
    remarks: list[str],
    known: Array | None = None,
) -> JohansenTest:
    sample, nobs = regression.sample, regression.moments.nobs
    candidates = Candidates(sample.weakly_exogenous, known)
    count = statistics.shape[1]
    weights, of_modelled = candidates.moments(regression.moments).eigenvectors()
    loadings = np.zeros((sample.n, count))
    loadings[sample.modelled] = of_modelled[:, :count]
    names = tuple(sample.long_run_names)
    if known is None:
        tabled, relations = rank_tables.pvalues_of(sample, statistics), []
    else:
        tabled = np.full(statistics.shape, np.nan)
        relations = [formats.combination(vector, names[: len(vector)]) for vector in known.T]
    if known is None and pvalues[list(CRITERION_WORDS).index(criterion), 0] >= significance:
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
        _asymptotic=tabled,
        _weakly_exogenous=tuple(sample.weakly_exogenous_names),
        eigenvectors=candidates.space(regression.moments) @ weights[:, :count],
        loadings=loadings,
        _names=names,
        _known=tuple(relations),
    )
