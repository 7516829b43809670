"""Doubts about a rank test, and about the rank that it chose."""

from dataclasses import replace

from vecmx.base.argument_names import typed
from vecmx.base.notes import Note, routine
from vecmx.checks.holes import why_tables_are_cautious
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.presentation.engle_granger_test import EngleGrangerTest, engle_granger_verdict
from vecmx.presentation.rank_test import RankChoice, power_in_words, rank_choice
from vecmx.presentation.resampling import SCHEME_WORDS
from vecmx.stats import rank_tables
from vecmx.stats.drift import drift_pvalues, name_of_drift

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


def spurious_note(test: EngleGrangerTest, significance: float) -> Note | None:
    """Doubt an Engle-Granger fit whose own test finds no relation."""
    verdict = engle_granger_verdict(test, significance)
    if test.conflict(significance):
        return Note("rank", verdict)
    if test.pvalue < significance:
        return None
    return Note("rank", f"{verdict} Pass {typed(rank=1)} if you know that it holds.")
