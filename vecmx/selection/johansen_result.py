"""The result of Johansen's test: its table, its verdict, and the doubts about it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import Array
from vecmx.base.messages import typed
from vecmx.base.notes import Note, routine
from vecmx.checks.sample import why_tables_are_cautious
from vecmx.data.terms import Terms
from vecmx.dates.labels import time_unit
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.presentation.sentences import BORDERLINE, SCHEME_WORDS, is_borderline
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.stats import rank_tables
from vecmx.stats.drift import drift_pvalues, name_of_drift
from vecmx.stats.rank_tables import slowest_detectable

_MOST_PRINTED = 10  # variables, whose eigenvectors the summary shows
CRITERION_WORDS = {"trace": "trace", "max_eigen": "maximum-eigenvalue"}


class RankChoice(Protocol):
    """A finished test, or a sequence of tests that has gone as far as its choice."""

    @property
    def rank(self) -> int: ...
    @property
    def criterion(self) -> str: ...
    @property
    def significance(self) -> float: ...
    @property
    def inference(self) -> str: ...


@storable
@dataclass(frozen=True, repr=False, eq=False)
class JohansenTest(Displayed):
    """The tests of the cointegration rank, as `johansen_test` returns them.

    Entry i of each array tests the null of rank i. There are n entries, one for each variable or,
    in a partial system, for each modelled one. With ``known_beta`` there is one for each known
    relation, and the rank counts those.

    Attributes
    ----------
    rank : int
        The first rank that the test named by `criterion` does not reject at `significance`.
    eigenvalues : ndarray, shape (n,)
        The squared canonical correlations behind both statistics, largest first.
    eigenvectors : ndarray, shape (n + restricted terms, n)
        The candidate relations, one a column, scaled so that v'S₁₁v = I as in statsmodels. The
        first r span β at rank r. It is None in a test that release 0.4 or an earlier one pickled.
    loadings : ndarray, shape (n, n)
        The α that goes with each, so that Π at rank r is the product of the first r columns.
    trace_stat, trace_pvalue : ndarray, shape (n,)
        The trace test, whose alternative is any higher rank.
    max_eigen_stat, max_eigen_pvalue : ndarray, shape (n,)
        The maximum-eigenvalue test, whose alternative is the next rank.
    trace_asymptotic_pvalue, max_eigen_asymptotic_pvalue : ndarray, shape (n,)
        The tables' p-values, whatever the inference. They are NaN where no table applies.
    trace_crit, max_eigen_crit : ndarray, shape (n, 3)
        The critical values at 10, 5 and 1%.
    criterion : {"trace", "max_eigen"}
        The test that chooses ``rank``.
    significance : float
        The level at which it does so.
    inference : str
        Where the p-values came from.
    p, nobs : int
        The lags in levels, and the number of observations after those.
    failed : int
        The number of bootstrap replications that failed, and were left out.
    explosive : int
        The number of replications whose refit was explosive. They were kept. Both counts are over
        all ranks.
    """

    eigenvalues: Array
    trace_stat: Array
    trace_pvalue: Array
    trace_crit: Array
    max_eigen_stat: Array
    max_eigen_pvalue: Array
    max_eigen_crit: Array
    criterion: str
    significance: float
    inference: str
    p: int
    nobs: int
    failed: int
    explosive: int
    _terms: Terms
    _notes: tuple[str, ...]
    _critical: Array  # (2, n), at `significance`
    _asymptotic: Array  # (2, n), the tables' p-values
    _weakly_exogenous: tuple[str, ...] = ()
    _reps: int = 0  # of a bootstrap
    eigenvectors: Array | None = None
    loadings: Array | None = None
    _names: tuple[str, ...] = ()  # of the eigenvectors' rows
    _known: tuple[str, ...] = ()  # the known relations, in words

    @property
    def rank(self) -> int:
        """The first rank that the test does not reject."""
        return self._rank_by(self.criterion)

    @property
    def trace_asymptotic_pvalue(self) -> Array:
        return self._tabled("trace")

    @property
    def max_eigen_asymptotic_pvalue(self) -> Array:
        return self._tabled("max_eigen")

    def to_frame(self) -> pd.DataFrame:
        """One row for each null rank. A bootstrap's p-values are followed by the tables'."""
        columns = {"eigenvalue": self.eigenvalues}
        for test in CRITERION_WORDS:
            columns[f"{test}_stat"] = getattr(self, f"{test}_stat")
            columns[f"{test}_pvalue"] = getattr(self, f"{test}_pvalue")
            for level, values in zip((10, 5, 1), getattr(self, f"{test}_crit").T, strict=True):
                columns[f"{test}_crit_{level}"] = values
        for test in CRITERION_WORDS if self.inference != "asymptotic" else ():
            columns[f"{test}_asymptotic_pvalue"] = self._tabled(test)
        return pd.DataFrame(columns).rename_axis("rank")

    def summary(self) -> Summary:
        level = self.significance
        critical = self._critical
        rows = [
            [
                formats.whole(rank) + (" <" if rank == self.rank else ""),
                formats.number(row.eigenvalue),
                formats.fixed(row.trace_stat),
                formats.fixed(critical[0, rank]),
                formats.pvalue(row.trace_pvalue),
                formats.fixed(row.max_eigen_stat),
                formats.fixed(critical[1, rank]),
                formats.pvalue(row.max_eigen_pvalue),
            ]
            for rank, row in self.to_frame().iterrows()
        ]
        beside = [f"{formats.percent(level)} value", "p-value"]
        header = ["rank", "eigenvalue", "trace", *beside, "max eigenvalue", *beside]
        title = "Johansen cointegration test"
        model = f"p = {self.p}, {self._terms.words}"
        highest = "full rank"
        if self._weakly_exogenous:
            title += " of a partial system"
            model += f", with {formats.joined(self._weakly_exogenous)} weakly exogenous"
            highest = "a relation for each modelled variable"
        if self._known:
            title = "Test of known relations (Horvath and Watson)"
            highest = "every known relation"
            model += f", with {formats.joined(self._known)} known"
        return Summary(
            title,
            f"{model}, {self.nobs} observations. The null is the rank in the row; the alternative "
            f"is {highest} (trace) or one more (max eigenvalue).",
            Table("", header, rows),
            self._verdict_on_known() if self._known else self._verdict(),
            *self._notes,
            *self._vector_tables(),
        )

    def _vector_tables(self) -> list[Table]:
        if self.eigenvectors is None or self.loadings is None or len(self.loadings) > _MOST_PRINTED:
            return []
        columns = range(1, len(self.eigenvalues) + 1)
        changes = [f"Δ{name}" for name in self._names[: len(self.loadings)]]
        return [
            Table.of("Eigenvectors", pd.DataFrame(self.eigenvectors, self._names, columns)),
            Table.of("Loadings", pd.DataFrame(self.loadings, changes, columns)),
        ]

    def _verdict_on_known(self) -> str:
        count = len(self._known)
        if count == 1:
            finding = "finds that" if self.rank else "does not find that"
            finding += f" the series adjust to {self._known[0]}"
        else:
            finding = f"finds {formats.in_words(self.rank, 'relation')} among the {count} known"
        level = f"At {formats.percent(self.significance)} by a {SCHEME_WORDS[self.inference]}"
        return (
            f"{level}, the test {finding}.{self._if_borderline()} It takes the coefficients as "
            "known from theory; restrict tests whether the data agree with them."
        )

    def _if_borderline(self) -> str:
        decisive = getattr(self, f"{self.criterion}_pvalue")[max(self.rank - 1, 0) : self.rank + 1]
        is_close = any(is_borderline(pvalue, self._reps, self.significance) for pvalue in decisive)
        return f" The choice is {BORDERLINE}." if is_close else ""

    def _tabled(self, criterion: str) -> Array:
        return self._asymptotic[list(CRITERION_WORDS).index(criterion)].copy()

    def _rank_by(self, criterion: str) -> int:
        return self._first_standing(getattr(self, f"{criterion}_pvalue"))

    def _first_standing(self, pvalues: Array) -> int:
        rejected = pvalues < self.significance
        return len(rejected) if rejected.all() else int(rejected.argmin())

    def _verdict(self) -> str:
        other = "max_eigen" if self.criterion == "trace" else "trace"
        rank = self._rank_by(other)
        second = "agrees" if rank == self.rank else f"chooses rank {rank}"
        if np.isnan(getattr(self, f"{other}_pvalue")).any():
            model = "in a partial system" if self._weakly_exogenous else "with breaks"
            second = f"has no table {model}"
        choice = rank_choice(self, bool(self._weakly_exogenous))
        verdict = f"{choice}; the {CRITERION_WORDS[other]} test {second}.{self._if_borderline()}"
        tabled = self._tabled(self.criterion)
        if not np.isnan(tabled).any() and self._first_standing(tabled) != self.rank:
            verdict += (
                " The asymptotic tables, which assume a long sample of shocks that keep their "
                f"size, would choose rank {self._first_standing(tabled)}; "
                f"{typed(inference='asymptotic')} follows them."
            )
        return verdict


def terms_of(test: JohansenTest) -> Terms:
    """The deterministic terms of the test. A fit that chose its own terms may have fewer."""
    return test._terms


def reps_of(test: JohansenTest) -> int:
    return test._reps


def rank_choice(test: RankChoice, is_partial: bool) -> str:
    """The verdict, as a clause: "At 5%, the trace test chooses rank 1"."""
    how = "" if test.inference == "asymptotic" else f" by a {SCHEME_WORDS[test.inference]}"
    whose = "the partial system's" if is_partial else "the"
    name = CRITERION_WORDS[test.criterion]
    level = formats.percent(test.significance)
    return f"At {level}{how}, {whose} {name} test chooses rank {test.rank}"


def power_in_words(regression: Regression, significance: float) -> str:
    """What a test that finds no relation could have missed."""
    slowest = slowest_detectable(regression, significance)
    unit = time_unit(regression.sample.index)
    rows = f"With {regression.moments.nobs:,} observations"
    if slowest < 1:
        return f"{rows}, the test can miss even a relation whose gaps halve within one {unit}."
    return (
        f"{rows}, the test can miss a relation, above all one whose gaps take more than about "
        f"{formats.counted(int(float(f'{round(slowest):.2g}')), unit)} to halve."
    )


def with_remarks(
    test: JohansenTest, before: Sequence[str] = (), after: Sequence[str] = ()
) -> JohansenTest:
    """The test with more paragraphs under its table."""
    return replace(test, _notes=(*before, *test._notes, *after))


def with_max_eigen_of(drawn: JohansenTest, test: JohansenTest) -> JohansenTest:
    """The trace test of `test`, beside the maximum-eigenvalue test of a bootstrap."""
    return replace(
        test,
        max_eigen_pvalue=drawn.max_eigen_pvalue,
        max_eigen_crit=drawn.max_eigen_crit,
        failed=drawn.failed,
        explosive=drawn.explosive,
        _critical=np.stack([test._critical[0], drawn._critical[1]]),
    )


_TOLERATED_SIZE = 0.10
_REMEDY = {"inference": "wild_bootstrap"}


def notes_on_test(regression: Regression, test: RankChoice, asked: str) -> list[Note]:
    """The doubts about a rank that this test has chosen, when that inference was `asked` for."""
    notes = [drift_note(regression, test.rank, test.significance)]
    if test.inference == "asymptotic":
        notes.append(tables_note(regression, test.significance))
    elif asked == "asymptotic" and (
        cause := rank_tables.regressors_beyond_tables(regression.sample)
    ):
        text = f"{cause}, so its p-values are from a {SCHEME_WORDS[test.inference]}."
        notes.append(Note("tables", text))
    return [note for note in notes if note]


def tables_note(regression: Regression, significance: float) -> Note | None:
    cause = why_tables_mislead(regression, significance)
    return Note("tables", f"{cause} {_use_the_bootstrap()}", _REMEDY) if cause else None


def volatility_note(test: RankChoice | None, volatility_changes: bool) -> Note | None:
    """Doubt a rank that was chosen by a test which takes the shocks to keep their size."""
    if test is None or test.inference == "wild_bootstrap" or not volatility_changes:
        return None
    cause = "The size of the shocks changes over time, so the rank test can find false relations."
    return Note("volatility", f"{cause} {_use_the_bootstrap()}", _REMEDY)


def _use_the_bootstrap() -> str:
    return f"The wild bootstrap allows for that: {typed(**_REMEDY)}."


def why_tables_mislead(regression: Regression, significance: float) -> str:
    """Why the asymptotic rank test cannot be trusted in this sample; empty if it can."""
    if caution := why_tables_are_cautious(regression):
        return caution
    size = rank_tables.predicted_size(regression, significance)
    if size <= max(_TOLERATED_SIZE, 2 * significance):
        return ""
    moments = regression.conditional_moments
    return (
        f"The rank test's tables find too many relations in a sample like this. With "
        f"{moments.k} coefficients in each equation and {moments.nobs:,} observations, a "
        f"{formats.percent(significance)} test finds a false relation up to about {size:.0%} of "
        "the time."
    )


def drift_note(regression: Regression, rank: int, significance: float) -> Note | None:
    """Doubt full rank under an unrestricted constant, whose tables assume that the series drift."""
    sample = regression.sample
    if rank < sample.n or sample.terms.code != "co" or drift_pvalues(sample.changes).min() < 0.05:
        return None
    restricted = replace(sample, terms=replace(sample.terms, code="ci"))
    if rank_tables.why_no_table(restricted):
        return None
    statistics = Regression.of(restricted, regression.design.p).moments.rank_statistics()
    if (rank_tables.pvalues_of(restricted, statistics)[0] < significance).all():
        return None
    return Note(
        "deterministic",
        "The series show no drift, but the test with an unrestricted constant assumes one, and "
        "then often finds full rank by mistake. It finds a lower rank with "
        f"{typed(deterministic='restricted_constant')}, which suits such series.",
        {"deterministic": "restricted_constant"},
    )


def extreme_rank_note(regression: Regression, test: RankChoice, rank: int) -> Note | None:
    """Say what a fit is if its chosen rank is zero or full. The test may have found more."""
    choice = rank_choice(test, bool(regression.sample.weakly_exogenous))
    if rank == regression.sample.n:
        return Note(
            "rank",
            f"{choice}: full rank, as if every series were stationary. The fit is a VAR "
            "in levels, with no common trend. Give the rank to impose another.",
        )
    if rank:
        return None
    if test.rank:
        return routine(
            "rank",
            f"{choice}, but one more lag or a change in {name_of_drift(regression.sample.changes)} "
            "explains that away. The fit is a VAR in differences; give the rank to impose another.",
        )
    verdict = "it finds no long-run relation"
    if rank_tables.has_little_power(regression, test.significance):
        verdict = "it cannot tell whether there is a long-run relation"
    return routine(
        "rank",
        f"{choice}: {verdict}. {power_in_words(regression, test.significance)} The fit "
        "is a VAR in differences; give the rank to impose another.",
    )
