"""The automatic rank: the test's count, less what one more lag or a change in growth explains."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vecmx.base.messages import typed
from vecmx.base.notes import NotApplicable, Note, warn_of
from vecmx.data.sample import estimable, events_at
from vecmx.data.terms import WIDEST_TERMS, Event
from vecmx.numerics.fitted import Choice, Fitted, Record
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.presentation.sentences import SCHEME_WORDS
from vecmx.selection.automatic_terms import TestedTerms, rank_test_of, terms_and_test
from vecmx.selection.johansen_result import CRITERION_WORDS, extreme_rank_note, notes_on_test
from vecmx.selection.johansen_sequence import RankRule, RankSequence
from vecmx.stats.break_search import growth_test, middle_rows
from vecmx.stats.drift import name_of_drift
from vecmx.stats.outliers import volatility_pvalue

_LEVEL = 0.05
_LEVEL_WITH_MORE_LAGS = 0.40  # A needless lag costs power, so a true relation need only come close.
_LEVEL_OF_GROWTH_WITHOUT_TREND = 0.10  # Even a slight change misleads a test that has no trend.
# These checks reject too often themselves, so they get a share of the rank test's level.
_SHARE_WITH_MOVING_AVERAGE = 0.25  # No number of lags is quite enough.
_SHARE_WITH_GROWTH = 0.5  # The data chose the date.


class GrowthChange(NamedTuple):
    event: Event
    test: RankSequence  # with a break in the trend there

    @property
    def in_words(self) -> str:
        drift = name_of_drift(self.test.regression.sample.changes)
        return f"a change in {drift} at about {self.event.label}"


@dataclass(frozen=True)
class RankChecks:
    """Asks whether the relations that a test has found survive two other models."""

    test: RankSequence

    @property
    def rank(self) -> int:
        return min(self.rank_with_growth, self.rank_with_more_lags)

    @property
    def rank_with_more_lags(self) -> int:
        return self.more_lags.keeps(self.test.rank) if self.more_lags else self.test.rank

    @property
    def rank_with_growth(self) -> int:
        return self.growth.test.keeps(self.test.rank) if self.growth else self.test.rank

    @cached_property
    def more_lags(self) -> RankSequence | None:
        """The rank test with one more lag, if there is a relation to check and room for the lag."""
        if not self.test.rank:
            return None
        regression, rule = self.test.regression, self.test.rule
        p = regression.design.p + 1
        with suppress(NotApplicable):
            longer = Regression.of(estimable(regression.sample, p), p)
            level = max(rule.significance, _LEVEL_WITH_MORE_LAGS)
            if _has_moving_average(Fitted.at_rank(self.test.rank, longer)):
                level = _SHARE_WITH_MOVING_AVERAGE * rule.significance
            return self._tested(longer, level)
        return None

    @cached_property
    def growth(self) -> GrowthChange | None:
        """A significant change in growth, if there is one and a model can allow for it."""
        sample, p = self.test.regression.sample, self.test.regression.design.p
        level = _LEVEL if sample.terms.has_trend else _LEVEL_OF_GROWTH_WITHOUT_TREND
        row, pvalue = self._step_in_growth(level)
        if not pvalue < level:
            return None
        (event,) = events_at([row], sample.index)
        breaks = tuple(sorted({*sample.terms.breaks, event}))
        terms = replace(sample.terms, code=WIDEST_TERMS).with_breaks(breaks)
        with suppress(NotApplicable):  # A regime is too short, or exog has a trend.
            cautious = Regression.of(replace(sample, terms=terms), p)
            return GrowthChange(
                event, self._tested(cautious, _SHARE_WITH_GROWTH * self.test.significance)
            )
        return None

    @cached_property
    def growth_pvalue(self) -> float:
        """That of steady growth; NaN if it is not tested."""
        return self._step_in_growth(None)[1]

    def _tested(self, regression: Regression, level: float) -> RankSequence:
        rule = self.test.rule
        fewest = 1.5 / (rule.fresh_draws().reps + 1)  # Below it, no bootstrap p-value can reject.
        test = replace(rule, significance=max(level, fewest)).test(regression)
        test.keeps(self.test.rank)  # If its bootstrap fails, it does so here.
        return test

    def _step_in_growth(self, level: float | None) -> tuple[int, float]:
        regression = self.test.regression
        if not self.test.rank or not middle_rows(regression.sample, regression.design.p).size:
            return 0, np.nan
        return growth_test(regression, self.test.rule.fresh_draws(), level)


class ChosenRank(NamedTuple):
    regression: Regression  # with the terms to fit
    rank: int
    test: RankSequence
    record: Record


def choose_rank(regression: Regression, rule: RankRule, chooses_terms: bool = False) -> ChosenRank:
    """Choose the rank, and warn of any doubt. With `chooses_terms`, these must be the widest.

    By the tables, the rank is the textbook's, and no check lowers it.
    """
    tested = _tested(regression, rule, chooses_terms)
    test = tested.test
    model = tested.regression if chooses_terms else regression
    choices = [Choice("deterministic", tested.reason)] if chooses_terms else []
    if rule.inference == "asymptotic":
        rank = test.rank
        reasons = [_test_in_words(test, model, rank)]
    else:
        checks = RankChecks(test)
        rank = checks.rank
        against_tables = _against_tables(regression, chooses_terms, test, rank)
        reasons = [_test_in_words(test, model, rank), *_checks_in_words(checks), against_tables]
        if chooses_terms and checks.growth and checks.rank_with_growth < test.rank:
            model = checks.growth.test.regression
            reason = f"The trend has a break, since the data suggest {checks.growth.in_words}."
            choices = [Choice("deterministic", reason), Choice("breaks", reason)]
    doubts = notes_on_test(test.regression, test, rule.inference)
    warn_of([extreme_rank_note(model, test, rank), *doubts])
    test.finish()
    choices.append(Choice("rank", " ".join(filter(None, reasons))))
    notes = tuple(filter(None, [_missing_trend_note(model, tested, rank)]))
    return ChosenRank(model, rank, test, Record(tuple(choices), notes))


def _tested(regression: Regression, rule: RankRule, chooses_terms: bool) -> TestedTerms:
    return (terms_and_test if chooses_terms else rank_test_of)(regression, rule)


def _has_moving_average(longer: Fitted) -> bool:
    """Whether the changes reverse themselves, even at the added lag or at a second one.

    Too few lags then make false relations.
    """
    traces = np.trace(longer.estimates.gammas, axis1=1, axis2=2)
    t_ratios = traces * np.sqrt(longer.nobs / longer.n)
    lasts = t_ratios[-1] < -1.5 or (t_ratios[1:] < -2).any()
    return bool(t_ratios.sum() < -2 and lasts)


def _test_in_words(test: RankSequence, model: Regression, rank: int) -> str:
    name = CRITERION_WORDS[test.criterion]
    if model.sample.weakly_exogenous:
        name = f"partial system's {name}"
    how = "" if test.inference == "asymptotic" else f", by a {SCHEME_WORDS[test.inference]},"
    outcome = "chose the rank"
    if rank < test.rank:
        outcome = f"found {formats.in_words(test.rank, 'relation')}"
    text = f"The {name} test at {formats.percent(test.significance)}{how} {outcome}."
    code = test.regression.sample.terms.code
    if code == model.sample.terms.code:
        return text
    if code == "ci":
        return f"{text} It kept the constant inside the relations, since the series show no drift."
    return f"{text} It allowed for a trend in the relations, so it holds with any drift."


def _checks_in_words(checks: RankChecks) -> list[str]:
    def left(rank: int) -> str:
        return f"only {formats.in_words(rank, 'relation')}" if rank else "none"

    sentences = []
    if checks.growth and checks.rank_with_growth < checks.test.rank:
        sentences.append(
            f"But the data suggest {checks.growth.in_words}, and allowing for that "
            f"leaves {left(checks.rank_with_growth)}."
        )
    if checks.rank_with_more_lags < checks.rank_with_growth:
        sentences.append(f"One more lag leaves {left(checks.rank_with_more_lags)}.")
    return sentences


def _against_tables(given: Regression, chooses_terms: bool, test: RankSequence, rank: int) -> str:
    """What the same call would choose by the tables, and why, if that is another rank."""
    tables = RankRule(test.criterion, test.significance)
    try:
        textbook = _tested(given, tables, chooses_terms).test
    except NotApplicable:
        return ""
    if textbook.rank == rank:
        return ""
    return (
        f"The asymptotic tables would choose rank {textbook.rank}, but "
        f"{_why_tables_differ(textbook, test)}; {typed(inference='asymptotic')} follows them."
    )


def _why_tables_differ(textbook: RankSequence, test: RankSequence) -> str:
    if textbook.rank == test.rank:
        return "they make no such check"
    with suppress(NotApplicable):
        if textbook.rule.test(test.regression).rank != textbook.rank:  # So the terms matter.
            if test.regression.sample.terms.code == "ci":
                return "they assume a drift"
            return "they assume a steady drift"
    if not test.regression.sample.is_unbroken:
        return "they do not allow for the equations that are left out"
    if volatility_pvalue(test.regression) < _LEVEL:
        return "they assume that the shocks keep their size, which these do not"
    return "they are only an approximation for long samples"


def _missing_trend_note(model: Regression, tested: TestedTerms, rank: int) -> Note | None:
    terms = model.sample.terms
    if not rank or terms.has_trend or terms.breaks or not tested.regression.sample.terms.has_trend:
        return None
    remedy = {"deterministic": "restricted_trend"}
    return Note(
        "deterministic",
        f"{tested.reason} This model has none, which can distort β. Add it with {typed(**remedy)}.",
        remedy,
    )
