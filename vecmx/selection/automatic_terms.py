"""The deterministic terms that suit the data: seasons, a constant or trend, and a break."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from vecmx.base.notes import NotApplicable
from vecmx.data.sample import Sample, events_at
from vecmx.data.terms import WIDEST_TERMS
from vecmx.dates.labels import is_dated, periods_per_year
from vecmx.numerics.chunks import Draws
from vecmx.numerics.fitted import Choice, Fitted, Record
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.selection.johansen_sequence import RankRule, RankSequence
from vecmx.stats.break_search import BreakSearch, break_test
from vecmx.stats.drift import drift_pvalues
from vecmx.stats.lag_criteria import lag_criteria, seasons_pvalue_at_suitable_lags, with_seasons
from vecmx.stats.score_tests import LEVEL


def choose_seasons(sample: Sample) -> tuple[Sample, Choice]:
    seasons = periods_per_year(sample.index)
    if seasons not in (4, 12):
        cause = "are not quarterly or monthly" if is_dated(sample.index) else "have no dates"
        return sample, Choice("seasons", f"The data {cause}, so no seasons were sought.")
    pvalue = seasons_pvalue_at_suitable_lags(sample, seasons)
    if np.isnan(pvalue):
        reason = "The sample is too short to test for seasons"
        if sample.exog.names:
            reason += ", or exog has them already"
        return sample, Choice("seasons", f"{reason}.")
    evidence = formats.p_equals(pvalue)
    if pvalue < LEVEL:
        reason = f"The series have a seasonal pattern ({evidence})."
        return with_seasons(sample, seasons), Choice("seasons", reason)
    return sample, Choice("seasons", f"At 1%, the series show no seasonal pattern ({evidence}).")


_LEVEL = 0.05
_CLEAR = 0.2 + 1e-9  # of the significance level; a bootstrap's p-value may just equal that


class TestedTerms(NamedTuple):
    regression: Regression  # with the terms that a model needs
    test: RankSequence  # that counts its relations, and may allow for a trend that it lacks
    reason: str


def terms_at_rank(widest: Regression, rank: int) -> tuple[Regression, str]:
    """Test down from a restricted trend, at a given rank."""
    drifts, reason = _judge_drift(widest, rank)
    return _judge_trend(widest, rank, reason) if drifts else (with_terms(widest, "ci"), reason)


def terms_and_test(widest: Regression, rule: RankRule) -> TestedTerms:
    """Choose the terms so that the false alarms of several rank tests do not add up.

    The drift is judged in differences, where no spurious relation can absorb it.
    """
    drifts, reason = _judge_drift(widest, 0)
    if drifts:
        return _with_drift(widest, rule, reason)
    driftless = with_terms(widest, "ci")
    test = rule.test(driftless)
    # A slow trend in a relation can hide it, though no series drifts clearly.
    if not test.rejects(0) and _is_clear(with_trend := rule.test(widest)):
        reason = "No series drifts clearly, but a relation stands out once it may have a trend."
        return TestedTerms(widest, with_trend, reason)
    return TestedTerms(driftless, test, reason)


def rank_test_of(regression: Regression, rule: RankRule) -> TestedTerms:
    """The rank test of a model whose terms are given.

    An unrestricted constant nests the series that do not drift, and does not hold where their
    growth slows. So its bootstrap test takes the terms that `terms_and_test` would choose.
    """
    if rule.inference != "asymptotic" and regression.sample.terms.code == "co":
        try:
            widest = with_terms(regression, WIDEST_TERMS)
        except NotApplicable:  # There is no room for a trend, or exog has one already.
            pass
        else:
            return terms_and_test(widest, rule)
    return TestedTerms(regression, rule.test(regression), "")


def _with_drift(widest: Regression, rule: RankRule, reason: str) -> TestedTerms:
    """The test with a trend counts relations well, even where growth slows over the sample.

    Unless it clearly finds one, the sharper test without a trend decides whether there is any.
    """
    test = rule.test(widest)
    if not widest.sample.terms.breaks and not _is_clear(test):
        trendless = with_terms(widest, "co")
        sharper = rule.test(trendless)
        # Full rank there is a sign of slowing growth, and no count of relations.
        if not sharper.rejects(0) or (not test.rejects(0) and sharper.rank < widest.sample.n):
            reason += " No relation with a trend stands out, so the model has no trend."
            return TestedTerms(trendless, sharper, reason)
    regression, reason = _judge_trend(widest, test.rank, reason)
    return TestedTerms(regression, test, reason)


def _is_clear(test: RankSequence) -> bool:
    """Whether it finds a relation at so strict a level that a second test adds few false alarms."""
    return test.rejects(0, _CLEAR * test.significance)


def _judge_drift(widest: Regression, rank: int) -> tuple[bool, str]:
    """Whether the series drift, one by one or together, and the evidence in words."""
    sample = widest.sample
    of_each = drift_pvalues(sample.changes)
    if of_each.min() < _LEVEL:
        name = sample.names[of_each.argmin()]
        return (
            True,
            f"There is a drift, most clearly in {name} ({formats.p_equals(of_each.min())}).",
        )
    regimes = len(sample.terms.breaks) + 1
    pvalue = _pvalue_of_fewer_terms(widest, with_terms(widest, "ci"), rank, sample.n * regimes)
    if pvalue < _LEVEL:
        return True, f"Taken together, the series drift ({formats.p_equals(pvalue)})."
    return False, (
        f"The series show no drift, one by one or together ({formats.p_equals(pvalue)}), so the "
        "model has none."
    )


def _judge_trend(widest: Regression, rank: int, drift_reason: str) -> tuple[Regression, str]:
    """Whether the relations of drifting series need a trend."""
    if widest.sample.terms.breaks:  # A break in the drift needs it, if the tables are to hold.
        return widest, f"{drift_reason} Each regime has its own trend."
    trendless = with_terms(widest, "co")
    if not rank:
        return trendless, drift_reason
    pvalue = _pvalue_of_fewer_terms(widest, trendless, rank, rank)
    subject = "The relation needs" if rank == 1 else "The relations need"
    trend = "a trend" if pvalue < _LEVEL else "no trend"
    reason = f"{drift_reason} {subject} {trend} ({formats.p_equals(pvalue)})."
    return widest if pvalue < _LEVEL else trendless, reason


def with_terms(regression: Regression, code: str) -> Regression:
    terms = replace(regression.sample.terms, code=code)
    return Regression.of(replace(regression.sample, terms=terms), regression.design.p)


def _pvalue_of_fewer_terms(widest: Regression, reduced: Regression, rank: int, df: int) -> float:
    stat = 2 * (Fitted.at_rank(rank, widest).llf - Fitted.at_rank(rank, reduced).llf)
    return float(special.chdtrc(df, max(stat, 0)))


# A false break nearly always brings a false relation, which adds to the rank test's own.
_SHARE_OF_LEVEL = 0.5


def choose_break(
    sample: Sample, p: int | str, significance: float, draws: Draws, may_drop_trend: bool = False
) -> tuple[Sample, Choice]:
    """The sample with one break, if that is significant. `p` may still be open."""
    search = _search(sample, None if isinstance(p, str) else p, may_drop_trend)
    level = _SHARE_OF_LEVEL * significance
    if level * (draws.reps + 1) <= 1:
        raise NotApplicable(f"reps={draws.reps} is too few ever to find a break.")
    row, pvalue = break_test(search, draws.copy())
    (event,) = events_at([row], sample.index)
    evidence = f"{formats.p_equals(pvalue)}, allowing for the search"
    if pvalue >= level:
        reason = f"At {formats.percent(level)}, no break is significant ({evidence})."
        return sample, Choice("breaks", reason)
    reason = f"The search found a break at {event.label} ({evidence})."
    terms = sample.terms.with_breaks((event,), is_searched=True)
    return replace(sample, terms=terms), Choice("breaks", reason)


def likeliest_break(sample: Sample, p: int, record: Record) -> int:
    """The row that the search would pick, had it come before the choices in this record."""
    given_p = None if record.was_chosen("p") else p
    search = _search(sample, given_p, record.was_chosen("deterministic"))
    return int(search.best(sample.y)[1])


def _search(sample: Sample, p: int | None, may_drop_trend: bool) -> BreakSearch:
    if may_drop_trend:
        code = WIDEST_TERMS if drift_pvalues(sample.changes).min() < 0.05 else "ci"
        sample = replace(sample, terms=replace(sample.terms, code=code))
    if p is None:  # At least two, since a missing lag makes the test reject too often.
        p = max(lag_criteria(sample, weighted=True).best["hqic"], 2)
    return BreakSearch.of(sample, p)
