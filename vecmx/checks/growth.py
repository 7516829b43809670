"""The doubt that a relation only stands in for a change in the series' growth."""

from dataclasses import replace
from typing import NamedTuple

from vecmx.base.argument_names import typed
from vecmx.base.notes import NotApplicable, Note, collecting
from vecmx.checks.dynamics import rank_remedy
from vecmx.data.events import events_at
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.presentation.choices import as_arguments
from vecmx.selection.rank_sequence import RankRule, RankSequence
from vecmx.selection.textbook_rules import WIDEST_TERMS
from vecmx.stats.break_search import middle_rows
from vecmx.stats.growth import growth_test

_LEVEL = 0.05


class GrowthChange(NamedTuple):
    pvalue: float
    date: str
    ranks: RankSequence | None  # with a break in the trend there; None if growth is steady


def growth_change(fitted: Fitted, rule: RankRule) -> GrowthChange | None:
    """Look for a change in growth, and test the rank again with it. None if that cannot be done."""
    sample = fitted.sample
    if not fitted.rank or not middle_rows(sample, fitted.p).size:
        return None
    draws = rule.draws_or_default
    row, pvalue = growth_test(fitted.regression, draws.copy())
    (event,) = events_at([row], sample.index)
    if pvalue >= _LEVEL:
        return GrowthChange(pvalue, event.label, None)
    breaks = tuple(sorted({*sample.terms.breaks, event}))
    terms = replace(sample.terms, code=WIDEST_TERMS).with_breaks(breaks)
    rule = replace(rule, criterion="trace", draws=draws.copy())
    try:
        with collecting():
            cautious = Regression.of(replace(sample, terms=terms), fitted.p)
            return GrowthChange(pvalue, event.label, rule.test(cautious))
    except NotApplicable:  # The regime is too short, or exog has a trend already.
        return None


def growth_note(fitted: Fitted, change: GrowthChange) -> Note | None:
    if change.ranks is None or change.ranks.rank >= fitted.rank:
        return None
    sample = change.ranks.regression.sample
    remedy = {
        "deterministic": "restricted_trend",
        "breaks": as_arguments(sample.terms.breaks, sample.index),
        **rank_remedy(fitted, change.ranks.rank),
    }
    return Note(
        "growth",
        f"The series' growth changed at about {change.date} ({formats.p_equals(change.pvalue)}), "
        "and a relation can stand in for such a change. Allowing for it, the test finds "
        f"{formats.in_words(change.ranks.rank, 'relation')}. The more cautious model has "
        f"{typed(**remedy)}.",
        remedy,
    )
