"""The doubts that a report looks for. A remedy that might not work is tried first."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from vecmx.base.arguments import Array
from vecmx.base.mentions import meaning, typed
from vecmx.base.notes import NotApplicable, Note, collecting
from vecmx.checks.dynamics import fit_notes
from vecmx.checks.sample import mixed_orders, sample_notes, why_tables_mislead
from vecmx.compat.vecm_results import results_of
from vecmx.data.events import events_at
from vecmx.data.terms import Event
from vecmx.dates.labels import labels_of
from vecmx.numerics.dynamics import spectral_radius
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.regression import Regression
from vecmx.numerics.shocks import SCHEME_WORDS
from vecmx.presentation import formats
from vecmx.presentation.choices import as_arguments
from vecmx.selection.automatic import WIDEST_TERMS, RankRule, settle_lags, settle_terms
from vecmx.selection.integration_order import likeliest_orders, verdicts
from vecmx.selection.robust import choose_lags_and_outliers, lags_without_autocorrelation
from vecmx.stats.drift import drift_pvalues
from vecmx.stats.outliers import MOST_OUTLIERS, find_local_outliers
from vecmx.stats.score_tests import LEVEL
from vecmx.toolbox.analysis.constancy import constancy
from vecmx.toolbox.reporting.request import Request

_GROWTH = 3  # the ratio of a series' largest value to its smallest
_LOGS_FIT_BETTER = 5  # a gain in the log-likelihood
_IN_LOGS = ("log", "ln", "diff(log")  # how the names of such series start
_MOST_DATES = 5  # that are named


def doubts(request: Request) -> list[Note]:
    """The fit's own notes and the report's. A check that does not apply raises none."""
    checks = (
        *(_explosive, _rejected_restrictions, _growth, _twice_integrated, _contradiction),
        *(_mixed_orders, _outliers, _unreliable_rank_test, _change, _autocorrelation),
    )
    found = []
    for check in checks:
        with suppress(NotApplicable):
            if note := check(request):
                found.append(note)
    notes = _with_notes_of_fit(found, request.fitted)
    if any(note.kind == "deterministic" for note in notes):  # It explains the contradiction.
        return [note for note in notes if note.kind != "contradiction"]
    return notes


def _with_notes_of_fit(found: list[Note], fitted: Fitted) -> list[Note]:
    """Of each kind, the note of whoever knew most: the report, then the fit as it was made."""
    settled = {note.kind for note in found}
    if "volatility" in settled:  # That note has the doubt about the tables too.
        settled.add("tables")
    own = [note for note in fitted.record.notes if note.kind not in settled]
    settled |= {note.kind for note in own}
    if fitted.record.was_chosen("seasons"):
        settled.add("seasons")
    # A fit from statsmodels or from an earlier release has not been through the usual checks.
    usual = [*sample_notes(fitted.regression), *fit_notes(fitted)]
    return [*found, *own, *(note for note in usual if note.kind not in settled)]


def _rejected_restrictions(request: Request) -> Note | None:
    if not request.restrictions < 0.05:
        return None
    return Note(
        "restrictions",
        f"The data reject the restrictions ({formats.p_equals(request.restrictions)}), so the "
        "relations, responses and forecasts may all be distorted. Prefer the unrestricted fit.",
    )


def _explosive(request: Request) -> Note | None:
    fitted = request.fitted
    radius = request.checks.spectral_radius
    if radius < 1:
        return None
    text = (
        f"The fit is explosive, with a root of modulus {radius:.3f}, so its tests, responses and "
        "forecasts are not to be trusted."
    )
    if fitted.estimator.rests_on_rank_test:
        for rank in reversed(range(fitted.rank)):
            if spectral_radius(Fitted.at_rank(rank, fitted.regression).estimates) < 1:
                advice = f"With {typed(rank=rank)}, the fit is stable."
                return Note("explosive", f"{text} {advice}", _with_rank(fitted, rank))
    return Note("explosive", f"{text} Look for a series that accelerates, and use its changes.")


def _growth(request: Request) -> Note | None:
    """Series that grow by a percentage, and not by an amount."""
    fitted = request.fitted
    logged = fitted.record.transforms.logged
    originals = fitted.record.transforms.original_names(fitted.names)
    growing = [
        name
        for name, series in zip(originals, fitted.sample.y.T, strict=True)
        if name not in logged and not name.lower().startswith(_IN_LOGS) and _grows(series)
    ]
    if not growing:
        return None
    names = [name for name in originals if name in logged or name in growing]
    remedy = {"log": True if len(names) == fitted.n else names}
    return Note(
        "logs",
        f"{formats.agreeing(growing, 'grows', 'grow')} by a percentage rather than by an amount, "
        f"which a linear model cannot follow. Take logs, with {typed(**remedy)}.",
        remedy,
    )


def _grows(series: Array) -> bool:
    if series.min() <= 0 or series.max() < _GROWTH * series.min():
        return False
    logs = np.log(series)
    # The likelihoods of a random walk in logs and in levels, with the Jacobian between them.
    spread_in_logs = np.diff(logs).std() * np.exp(logs[1:].mean())
    gain = (len(series) - 1) * np.log(np.diff(series).std() / spread_in_logs)
    return bool(gain > _LOGS_FIT_BETTER and drift_pvalues(logs[:, None])[0] < 0.01)


def _twice_integrated(request: Request) -> Note | None:
    order = request.orders.order
    names = list(order.index[order == 2])
    if not names:
        return None
    is_clear = set(names) <= set(verdicts(request.orders).get("I(2)", []))
    subject = (
        formats.agreeing(names, "looks", "look") if is_clear else f"{formats.named(names)} may be"
    )
    return Note(
        "integration",
        f"{subject} I(2), and the rank test does not allow for that. If so, use first differences, "
        f"{meaning('such as inflation in place of prices', diff=names)}.",
    )


def _mixed_orders(request: Request) -> Note | None:
    return mixed_orders(request.orders)


def _contradiction(request: Request) -> Note | None:
    fitted = request.fitted
    stationary = verdicts(request.orders).get("I(0)", [])
    if given := [name for name in stationary if name in fitted.sample.weakly_exogenous_names]:
        return _stationary_drivers(fitted, given)
    kinds = likeliest_orders(request.orders)
    integrated = list(kinds.index[kinds.isin(["I(1)", "I(2)"])])
    highest = min(fitted.n - 1 if integrated else fitted.n, fitted.highest_rank)
    possible = range(len(stationary), highest + 1)
    if fitted.rank in possible:
        return None
    if fitted.rank == fitted.n:
        subject = formats.agreeing(integrated, "looks", "look")
        clash = f"{subject} integrated, but at full rank every series is stationary"
    else:
        subject = formats.agreeing(stationary, "looks", "look")
        clash = (
            f"{subject} stationary, which needs a rank of at least {len(stationary)}, not "
            f"{fitted.rank}"
        )
    opening = f"The unit-root tests and the rank contradict each other: {clash}."
    if not fitted.estimator.rests_on_rank_test:
        return Note("contradiction", f"{opening} Johansen's method can fit a higher rank.")
    if other := _other_choices(request, possible):
        remedy, rank = other
        advice = f"With {typed(**remedy)}, the test chooses rank {rank}."
    else:
        rank = min(possible, key=lambda rank: abs(rank - fitted.rank))
        remedy = _with_rank(fitted, rank)
        advice = f"If you trust the unit-root tests, give the rank, such as {typed(rank=rank)}."
    return Note("contradiction", f"{opening} {advice}", remedy)


def _stationary_drivers(fitted: Fitted, stationary: list[str]) -> Note:
    kept = [name for name in fitted.sample.weakly_exogenous_names if name not in stationary]
    remedy = {"weakly_exogenous": kept or None}
    return Note(
        "contradiction",
        f"{formats.agreeing(stationary, 'looks', 'look')} stationary, but a weakly exogenous "
        "variable has a stochastic trend of its own, which the partial system's rank test "
        "assumes. A stationary driver belongs in exog, or else among the modelled variables, with "
        f"{typed(**remedy)}.",
        remedy,
    )


def _with_rank(fitted: Fitted, rank: int) -> dict[str, Any]:
    """A normalization that names variables would not suit another rank."""
    is_default = list(fitted.normalized_on) == fitted.sample.modelled[: fitted.rank]
    if is_default or fitted.record.was_chosen("normalize"):
        return {"rank": rank}
    return {"rank": rank, "normalize": None}


def _other_choices(request: Request, possible: range) -> tuple[dict[str, Any], int] | None:
    """Automatic choices that the user has not tried yet, and that end the contradiction."""
    fitted = request.fitted
    test = request.rank_test
    if fitted.record.was_chosen("deterministic") or not fitted.record.was_chosen("rank"):
        return None
    if test is None or test.inference != "asymptotic":
        return None
    rule = RankRule(test.criterion, test.significance)
    terms = replace(fitted.sample.terms, code=WIDEST_TERMS)
    trials: list[dict[str, Any]] = [
        {"p": fitted.p, "deterministic": "auto"},
        {"p": "hqic", "deterministic": "auto", "outliers": "auto"},
    ]
    for remedy in trials:
        searches = "outliers" in remedy
        start = replace(terms, outliers=()) if searches else terms
        with collecting(), suppress(NotApplicable):
            widest, _ = settle_lags(replace(fitted.sample, terms=start), remedy["p"], searches)
            _, trial, _ = settle_terms(widest, None, rule)
            if trial and trial.rank in possible:
                return remedy, trial.rank
    return None


def _outliers(request: Request) -> Note | None:
    fitted = request.fitted
    found = find_local_outliers(fitted.regression)
    if found.empty:
        return None
    dates = labels_of(fitted.sample.index[found.index], fitted.dates)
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
    complete, _ = choose_lags_and_outliers(fitted.sample, fitted.p, finds_outliers=True)
    outliers = complete.sample.terms.outliers
    remedy: dict[str, Any] = {"p": fitted.p} if fitted.record.was_chosen("p") else {}
    remedy |= {"outliers": as_arguments(outliers, fitted.sample.index)}
    if len(outliers) >= MOST_OUTLIERS:
        text += " There are more than dummies can mend, but the largest can decide every test."
    else:
        text += " A few such dates can decide the lags, the rank and every test."
    advice = "Give it a dummy" if len(dates) == 1 else "Give them dummies"
    return Note("outliers", f"{text} {advice}, with {typed(**remedy)}.", remedy)


def _unreliable_rank_test(request: Request) -> Note | None:
    """For a rank that was chosen by a test that does not hold its level here."""
    fitted = request.fitted
    test = request.fit.rank_test
    if test is None or test.rank != fitted.rank or test.inference == "wild_bootstrap":
        return None
    check = request.rank_check
    disagrees = check is not None and check.rank != test.rank
    if not (disagrees or fitted.record.was_chosen("rank")):
        return None
    oversized = None
    if test.inference == "asymptotic":
        oversized = why_tables_mislead(fitted.regression, test.significance)
    if request.volatility_changes and (oversized or disagrees or check is None):
        kind = "volatility"
        cause = (
            "The size of the shocks changes over time, so the rank test can find false relations."
        )
    elif oversized:
        kind = "tables"
        cause = oversized
    else:
        return None
    if check is not None:
        scheme = SCHEME_WORDS[check.inference]
        if disagrees:
            cause += f" The tables choose rank {test.rank}, but a {scheme} chooses {check.rank}."
        else:
            cause += f" Still, a {scheme} chooses the same rank."
    remedy = {"inference": request.scheme}
    advice = f"To choose the rank by the bootstrap, use {typed(**remedy)}."
    return Note(kind, f"{cause} {advice}", remedy)


def _change(request: Request) -> Note | None:
    result = request.constancy
    fitted = request.fitted
    if result is None or not (result.tests.pvalue < 0.05).any():
        return None
    date = labels_of([result.date], fitted.dates)[0]
    beta, level = result.tests.pvalue
    if level < 0.05:
        change = f"The level seems to have changed at about {date} ({formats.p_equals(level)})."
    else:
        change = f"The long-run coefficients seem to have changed ({formats.p_equals(beta)})."
    index = fitted.sample.index
    known = [event.row for event in fitted.sample.terms.breaks]
    breaks = events_at([*known, index.get_loc(result.date)], index)
    if not _is_constant_with(request, breaks):
        advice = (
            f"A break at {date} fits best, but does not remove the doubt. Compare fits to earlier "
            "and later rows."
        )
        return Note("break", f"{change} {advice}")
    remedy = {"breaks": as_arguments(breaks, index)}
    when = "that date" if level < 0.05 else date
    return Note(
        "break",
        f"{change} If you know of a cause at {when}, model it with "
        f"{typed(**remedy)}; otherwise compare fits to the rows before and after.",
        remedy,
    )


def _is_constant_with(request: Request, breaks: tuple[Event, ...]) -> bool:
    fitted = request.fitted
    sample = replace(fitted.sample, terms=replace(fitted.sample.terms, breaks=breaks))
    with collecting(), suppress(NotApplicable):
        trial = Fitted.at_rank(fitted.rank, Regression.of(sample, fitted.p))
        tests = constancy(results_of(trial, None), **vars(request.affordable(2))).tests
        return not (tests.pvalue < 0.05).any()
    return False


def _autocorrelation(request: Request) -> Note | None:
    regression = request.fitted.regression
    pvalue = request.autocorrelation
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
