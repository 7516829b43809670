"""What every fit is checked for."""

from dataclasses import replace

from vecmx.base.notes import Note, warn_of
from vecmx.checks.dynamics import explosive_note, overshoot_note, seasonal_root_note
from vecmx.checks.exogeneity import exogeneity_notes
from vecmx.checks.holes import holes_note
from vecmx.checks.integration import integrated_exog_note, mixed_orders_note
from vecmx.checks.normalization import weak_normalization_note
from vecmx.checks.seasons import seasons_note
from vecmx.checks.series import frequency_note, jumps_note
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.regression import Regression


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
    return replace(fitted, record=fitted.record.with_notes(*fit_notes(fitted)))


def with_waiting_doubts(fitted: Fitted) -> Fitted:
    """Finish the checks of a fit that has put the costly ones off. They raise no warning now."""
    if fitted.record.is_checked:
        return fitted
    doubts = filter(None, [*sample_notes(fitted.regression), explosive_note(fitted)])
    record = fitted.record.with_notes(*doubts, *fit_notes(fitted))
    return replace(fitted, record=replace(record, is_checked=True))


def all_notes(fitted: Fitted) -> tuple[Note, ...]:
    """The fit's notes, with those that wait until they are read."""
    notes = with_waiting_doubts(fitted).record.notes
    if any(note.kind == "exogeneity" for note in notes):
        return notes
    return (*notes, *exogeneity_notes(fitted))


def sample_notes(regression: Regression) -> list[Note]:
    """What the model leaves out or puts in the wrong place, whatever its rank."""
    return [note for note in (integrated_exog_note(regression), seasons_note(regression)) if note]


def fit_notes(fitted: Fitted) -> list[Note]:
    """What the reader of a fit should know, though it makes no number wrong."""
    notes = seasonal_root_note(fitted), overshoot_note(fitted), mixed_orders_note(fitted.regression)
    return [note for note in notes if note]
