"""Which checks a report runs, and the doubts that need tools to find."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from vecmx.base.arguments import Date
from vecmx.base.messages import typed
from vecmx.base.notes import NotApplicable, Note, collecting
from vecmx.checks.fit import contradiction_note, explosive_note, rank_remedy
from vecmx.checks.sample import logs_note
from vecmx.checks.terms import mixed_orders, sample_notes, twice_integrated_note
from vecmx.data.sample import events_at
from vecmx.data.terms import Event
from vecmx.dates.labels import labels_of
from vecmx.dropin.vecm_results import results_of
from vecmx.estimation.doubts import all_notes, silent_notes
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.presentation.fit_summary import as_arguments
from vecmx.selection.johansen_result import volatility_note
from vecmx.selection.lags import choose_lags, lags_without_autocorrelation
from vecmx.stats.outliers import MOST_OUTLIERS, find_local_outliers
from vecmx.stats.score_tests import LEVEL
from vecmx.toolbox.analysis.constancy import constancy, what_changed
from vecmx.toolbox.reporting.request import Request


def doubts(request: Request) -> list[Note]:
    """The fit's own notes and the report's. A check that does not apply raises none."""
    fitted = request.fitted
    evidence = request.evidence
    checks: list[Callable[[], Note | None]] = [
        lambda: explosive_note(fitted),
        lambda: _rejected_restrictions(request),
        lambda: logs_note(fitted),
        lambda: _change_in_growth(request),
        lambda: twice_integrated_note(evidence.twice_integrated),
        lambda: contradiction_note(fitted, request.orders.to_frame()),
        lambda: mixed_orders(request.orders.to_frame()),
        lambda: outliers_note(fitted),
        lambda: volatility_note(evidence.own, request.volatility_changes),
        lambda: _change(request),
        lambda: autocorrelation_note(fitted.regression, request.autocorrelation),
    ]
    found = []
    for check in checks:
        with suppress(NotApplicable):
            if note := check():
                found.append(note)
    notes = _with_notes_of_fit(found, fitted)
    if any(note.kind == "deterministic" for note in notes):  # It explains the contradiction.
        return [note for note in notes if note.kind != "contradiction"]
    return notes


def _with_notes_of_fit(found: list[Note], fitted: Fitted) -> list[Note]:
    """Of each kind, the note of whoever knew most: the report, then the fit as it was made."""
    settled = {note.kind for note in found} | {"growth"}  # The verdict has looked again.
    if "volatility" in settled:  # That note has the doubt about the tables too.
        settled.add("tables")
    own = [note for note in all_notes(fitted) if note.kind not in settled]
    settled |= {note.kind for note in own}
    if fitted.record.was_chosen("seasons"):
        settled.add("seasons")
    # A plain statsmodels fit has not been through the usual checks.
    usual = [*sample_notes(fitted.regression), *silent_notes(fitted)]
    return [*found, *own, *(note for note in usual if note.kind not in settled)]


def _rejected_restrictions(request: Request) -> Note | None:
    if not request.evidence.restrictions < 0.05:
        return None
    pvalue = formats.p_equals(request.evidence.restrictions)
    return Note(
        "restrictions",
        f"The data reject the restrictions ({pvalue}), so the relations, responses and forecasts "
        "may all be distorted. Prefer the unrestricted fit.",
    )


def _change_in_growth(request: Request) -> Note | None:
    """Doubt a rank that was given, or taken from the tables, if a change in growth explains it."""
    checks = request.evidence.rank_checks
    if checks.growth is None or checks.rank_with_growth >= request.evidence.confirmed:
        return None
    sample = checks.growth.test.regression.sample
    left = formats.in_words(checks.rank_with_growth, "relation")
    remedy = {
        "deterministic": "restricted_trend",
        "breaks": as_arguments(sample.terms.breaks, sample.index),
        **rank_remedy(request.fitted, checks.rank_with_growth),
    }
    return Note(
        "growth",
        f"The data suggest {checks.growth.in_words} "
        f"({formats.p_equals(checks.growth_pvalue)}), and a relation can stand in for such a "
        f"change. Allowing for it, the test finds {left}. "
        f"The more cautious model has {typed(**remedy)}.",
        remedy,
    )


def _change(request: Request) -> Note | None:
    result = request.constancy
    fitted = request.fitted
    if result is None or not (result.tests.pvalue < 0.05).any():
        return None
    change = what_changed(result)
    index = fitted.sample.index

    def fit_apart(date: Date) -> str:
        (label,) = labels_of([date], index)
        return (
            f"A break would shift only the level, so fit the rows before {label} and those from "
            "then on apart."
        )

    if result.tests.pvalue["beta_step"] < 0.05:
        return Note("break", f"{change} {fit_apart(result.beta_date)}")
    if not result.tests.pvalue["level"] < 0.05:
        return Note("break", f"{change} Compare fits to earlier and later rows.")
    (date,) = labels_of([result.date], index)
    known = [event.row for event in fitted.sample.terms.breaks]
    breaks = events_at([*known, index.get_loc(result.date)], index)
    after = _constancy_with(request, breaks, result.date)
    if after is not None and after["beta_step"] < 0.05:  # The jump no longer hides it.
        finding = f"With a break there, β changes too ({formats.p_equals(after['beta_step'])})."
        return Note("break", f"{change} {finding} {fit_apart(result.date)}")
    if after is None or (after < 0.05).any():
        advice = (
            f"A break at {date} fits best, but does not remove the doubt. Compare fits to earlier "
            "and later rows."
        )
        return Note("break", f"{change} {advice}")
    remedy = {"breaks": as_arguments(breaks, index)}
    return Note(
        "break",
        f"{change} If you know of a cause at {date}, model it with "
        f"{typed(**remedy)}; otherwise compare fits to the rows before and after.",
        remedy,
    )


def _constancy_with(request: Request, breaks: tuple[Event, ...], date: Date) -> pd.Series | None:
    """The p-values of the model with those breaks, if it can be fitted and tested."""
    fitted = request.fitted
    sample = replace(fitted.sample, terms=replace(fitted.sample.terms, breaks=breaks))
    with collecting(), suppress(NotApplicable):
        trial = Fitted.at_rank(fitted.rank, Regression.of(sample, fitted.p))
        has_beta = 0 < fitted.rank < fitted.n
        return constancy(
            results_of(trial, None),
            date if has_beta else None,
            inference=fitted.record.inference,
            **vars(request.affordable(2)),
        ).tests.pvalue
    return None


_MOST_DATES = 5  # that are named


def outliers_note(fitted: Fitted) -> Note | None:
    found = find_local_outliers(fitted.regression)
    if found.empty:
        return None
    dates = labels_of(fitted.sample.index[found.index], fitted.sample.index)
    largest = found.iloc[0]
    opening = "There is an outlier" if len(dates) == 1 else "There are outliers"
    if fitted.sample.terms.outliers:
        opening += " without a dummy"
    side = "above" if largest.residual > 0 else "below"
    when = ", when" if len(dates) == 1 else f". At {dates[0]},"
    text = (
        f"{opening} at {formats.named(dates, _MOST_DATES)}{when} {largest.variable} lay "
        f"{abs(largest.residual):.1f} standard deviations {side} what the other dates predict."
    )
    # Dummies for the largest can bring others to light.
    complete, _ = choose_lags(fitted.sample, fitted.p, finds_outliers=True)
    outliers = complete.sample.terms.outliers
    remedy: dict[str, Any] = {"p": fitted.p} if fitted.record.was_chosen("p") else {}
    remedy |= {"outliers": as_arguments(outliers, fitted.sample.index)}
    if len(outliers) >= MOST_OUTLIERS:
        text += " There are more than dummies can mend, but the largest can decide every test."
    else:
        text += " A few such dates can decide the lags, the rank and every test."
    advice = "Give it a dummy" if len(dates) == 1 else "Give them dummies"
    return Note("outliers", f"{text} {advice}, with {typed(**remedy)}.", remedy)


def autocorrelation_note(regression: Regression, pvalue: float) -> Note | None:
    if not pvalue < LEVEL:
        return None
    text = (
        f"The residuals are autocorrelated ({formats.p_equals(pvalue)}), so the tests and "
        "intervals are only approximate."
    )
    longer = lags_without_autocorrelation(regression)
    if longer is None:
        return Note("autocorrelation", f"{text} A few more lags do not remove it.")
    remedy = {"p": longer.design.p}
    return Note("autocorrelation", f"{text} More lags remove it: {typed(**remedy)}.", remedy)
