"""What every fit is checked for."""

from dataclasses import replace

from vecmx.base.messages import typed
from vecmx.base.notes import NotApplicable, Note, warn_of
from vecmx.checks.fit import explosive_note, overshoot_note, seasonal_root_note
from vecmx.checks.sample import frequency_note, holes_note, jumps_note
from vecmx.checks.terms import mixed_orders_note, sample_notes
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.sentences import chi_square
from vecmx.selection.johansen_sequence import RankRule
from vecmx.selection.normalization import weak_normalization_note
from vecmx.stats.likelihood_ratio import assumption_test


def with_doubts(fitted: Fitted) -> Fitted:
    """Warn of the doubts that may make a number wrong, and add the lesser ones to the record.

    The caller records the warnings, along with its own. A specified fit draws nothing, so the
    bootstrap of a partial system's assumption waits for `all_notes`.
    """
    holes = holes_note(fitted.sample, fitted.p)
    doubts = [holes, frequency_note(fitted.sample), jumps_note(fitted.sample)]
    doubts += sample_notes(fitted.regression)
    if fitted.record.own_inference == "asymptotic" or fitted.record.was_chosen("rank"):
        doubts += exogeneity_notes(fitted)
    warn_of([*doubts, explosive_note(fitted), weak_normalization_note(fitted)])
    return replace(fitted, record=fitted.record.with_notes(*silent_notes(fitted)))


def with_deferred_checks(fitted: Fitted) -> Fitted:
    """Finish the checks of a fit that has put the costly ones off. They raise no warning now."""
    if fitted.record.is_checked:
        return fitted
    doubts = filter(None, [*sample_notes(fitted.regression), explosive_note(fitted)])
    record = fitted.record.with_notes(*doubts, *silent_notes(fitted))
    return replace(fitted, record=replace(record, is_checked=True))


def all_notes(fitted: Fitted) -> tuple[Note, ...]:
    """The fit's notes, with those that wait until they are read."""
    notes = with_deferred_checks(fitted).record.notes
    if any(note.kind == "exogeneity" for note in notes):
        return notes
    return (*notes, *exogeneity_notes(fitted))


def silent_notes(fitted: Fitted) -> list[Note]:
    """What the reader of a fit should know, though it makes no number wrong."""
    notes = seasonal_root_note(fitted), overshoot_note(fitted), mixed_orders_note(fitted.regression)
    return [note for note in notes if note]


_LEVEL = 0.05
_LEVEL_AT_RANK_0 = 0.01  # stricter, since a spurious relation would also reject the assumption


def exogeneity_notes(fitted: Fitted) -> list[Note]:
    """A note if the assumption is rejected, with the part of it that can be kept."""
    sample = fitted.sample
    if not sample.weakly_exogenous:
        return []
    # A variable that is wrongly held fixed may be the only one to adjust, and so hide a relation.
    if not fitted.rank and not _whole_system_has_relation(fitted):
        return []
    rank = max(fitted.rank, 1)
    test = assumption_test(fitted, rank, sample.weakly_exogenous)
    if not test.pvalue < (_LEVEL if fitted.rank else _LEVEL_AT_RANK_0):
        return []

    kept = [sample.names[i] for i in _tenable_rows(fitted, rank)]
    adjusting = [name for name in sample.weakly_exogenous_names if name not in kept]
    finding = f"{formats.agreeing(adjusting, 'seems', 'seem')} to adjust"
    if fitted.rank:
        finding += ", so the partial system's rank test, β and multipliers may mislead."
    else:
        finding += " to a relation that the whole system's test finds, and that this fit lacks."
    remedy = {"weakly_exogenous": kept or None}
    advice = f"Use {typed(**remedy)}."
    if not kept:
        advice = f"Fit the whole system, with {typed(**remedy)}."
    text = (
        f"The data reject the weak exogeneity of {formats.named(sample.weakly_exogenous_names)} "
        f"({chi_square(test)}): {finding} {advice}"
    )
    return [Note("exogeneity", text, remedy)]


def _tenable_rows(fitted: Fitted, rank: int) -> list[int]:
    """Free the variable that adjusts most clearly, until the assumption holds of the rest."""
    rows = list(fitted.sample.weakly_exogenous)
    while rows and assumption_test(fitted, rank, rows).is_rejected:
        fewer = [[row for row in rows if row != freed] for freed in rows]
        rows = max(
            fewer, key=lambda rest: Fitted.at_rank(rank, fitted.regression.assuming(rest)).llf
        )
    return rows


def _whole_system_has_relation(fitted: Fitted) -> bool:
    try:
        return RankRule.of(fitted.record).test(fitted.regression.assuming(())).rejects(0)
    except NotApplicable:
        return False
