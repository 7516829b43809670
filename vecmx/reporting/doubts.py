"""The doubts that open a report, each with its remedy."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from vecmx.core.dynamics import spectral_radius
from vecmx.core.fitted import Fitted
from vecmx.display import formats
from vecmx.inputs.calendar import labels_of
from vecmx.inputs.notes import NotApplicable, Note, collecting
from vecmx.reporting.request import Request
from vecmx.resampling.shocks import SCHEME_WORDS
from vecmx.selection.automatic import WIDEST_TERMS, RankRule, settle_lags, settle_terms
from vecmx.selection.outliers import MOST_OUTLIERS


def doubts(request: Request) -> list[Note]:
    """The gravest first. An analysis that the sample cannot support raises none."""
    found = []
    for doubt in (_contradiction, _explosive, _twice_integrated, _outliers, _change, _other_rank):
        with suppress(NotApplicable):
            found.append(doubt(request))
    return [note for note in found if note]


def _contradiction(request: Request) -> Note | None:
    fitted = request.fitted
    order = request.orders.order
    stationary = order.index[order == 0]
    integrated = order.index[order > 0].difference(request.orders.trend_stationary, sort=False)
    possible = range(len(stationary), fitted.n + 1 if integrated.empty else fitted.n)
    if fitted.rank in possible:
        return None
    if fitted.rank == fitted.n:
        clash = f"{_look(integrated)} integrated, but at full rank every series is stationary"
    else:
        least = f"a rank of at least {len(stationary)}"
        clash = f"{_look(stationary)} stationary, which needs {least}, not {fitted.rank}"
    opening = f"The pre-tests and the rank contradict each other: {clash}."
    if fitted.estimator.rests_on_rank_test and (other := _other_choices(fitted, possible)):
        remedy, rank = other
        advice = f"With {formats.arguments(remedy)}, the test chooses rank {rank}."
    else:
        remedy = {"rank": min(possible, key=lambda rank: abs(rank - fitted.rank))}
        advice = f"If you trust the pre-tests, give the rank, such as {formats.arguments(remedy)}."
    return Note("contradiction", f"{opening} {advice}", remedy)


def _other_choices(fitted: Fitted, possible: range) -> tuple[dict[str, Any], int] | None:
    """Automatic choices that end the contradiction, which are tried before they are offered."""
    terms = replace(fitted.sample.terms, code=WIDEST_TERMS)
    trials: list[dict[str, Any]] = [
        {"p": "hqic", "deterministic": "auto", "outliers": "auto"},
        {"p": fitted.p, "deterministic": "auto"},
    ]
    for remedy in trials:
        searches = "outliers" in remedy
        start = replace(terms, outliers=()) if searches else terms
        with collecting(), suppress(NotApplicable):
            widest, _ = settle_lags(replace(fitted.sample, terms=start), remedy["p"], searches)
            test = settle_terms(widest, None, RankRule())[1]
            if test and test.rank in possible:
                return remedy, test.rank
    return None


def _explosive(request: Request) -> Note | None:
    fitted = request.fitted
    radius = request.checks.spectral_radius
    if radius < 1:
        return None
    text = (
        f"The fit is explosive, with a root of modulus {radius:.3f}, so its tests, responses and "
        "forecasts are not to be trusted. Take logs of series that grow exponentially, with "
        "log=True, or difference them."
    )
    for rank in reversed(range(fitted.rank)):
        if spectral_radius(Fitted.at_rank(rank, fitted.regression).estimates) < 1:
            return Note("explosive", f"{text} With rank={rank}, the fit is stable.", {"rank": rank})
    return Note("explosive", text)


def _twice_integrated(request: Request) -> Note | None:
    orders = request.orders
    names = orders.order.index[orders.order == 2].difference(orders.trend_stationary, sort=False)
    if names.empty:
        return None
    return Note(
        "integration",
        f"{_look(names)} I(2), and the rank test does not allow for that. If the cause is "
        "exponential growth, take logs with log=True; otherwise use first differences.",
    )


def _outliers(request: Request) -> Note | None:
    outliers = request.checks.outliers
    known = request.fitted.sample.terms.outliers
    if outliers.empty or len(known) >= MOST_OUTLIERS:  # The search has said that there are more.
        return None
    first, *others = labels_of(outliers.index, request.fitted.dates)
    largest = f"{first} ({outliers['size'].iloc[0]:.1f} standard deviations)"
    opening = "There are outliers" if others else "There is an outlier"
    if known:
        opening += " without a dummy"
    opening += f" at {formats.joined([largest, *others[:5]])}"
    if len(others) > 5:
        opening += ", among others"
    if len(outliers) + len(known) < MOST_OUTLIERS:
        return Note(
            "outliers",
            f"{opening}. A few such rows can decide the lags, the rank and every test: give them "
            "dummies with outliers='auto'.",
            {"outliers": "auto"},
        )
    opening += ". So many point to changing volatility, which no dummy mends"
    if request.rank_test and request.rank_test.inference == "wild_bootstrap":
        return Note("volatility", f"{opening}: keep to the wild bootstrap.")
    remedy = {"inference": "wild_bootstrap"}
    return Note("volatility", f"{opening}: test with {formats.arguments(remedy)}.", remedy)


def _change(request: Request) -> Note | None:
    result = request.constancy
    fitted = request.fitted
    if result is None or not (result.tests.pvalue < 0.05).any():
        return None
    date = labels_of([result.date], fitted.dates)[0]
    remedy = {"breaks": [*(event.label for event in fitted.sample.terms.breaks), date]}
    beta, level = result.tests.pvalue
    change = f"β is not constant ({formats.p_equals(beta)}); a step fits best at {date}"
    if level < 0.05:
        change = f"The level changed at about {date} ({formats.p_equals(level)})"
    return Note(
        "break",
        f"{change}. If you know of a cause at that date, model it with "
        f"{formats.arguments(remedy)}; otherwise compare fits to the rows before and after.",
        remedy,
    )


def _other_rank(request: Request) -> Note | None:
    test = request.fit.rank_test
    check = request.rank_check
    if test is None or check is None or not test.rank == request.fitted.rank != check.rank:
        return None
    remedy = {"inference": check.inference}
    return Note(
        "tables",
        f"The tables choose rank {test.rank}, but a {SCHEME_WORDS[check.inference]}, which is "
        f"safer here, chooses {check.rank}. To rely on it, use {formats.arguments(remedy)}.",
        remedy,
    )


def _look(names: pd.Index) -> str:
    return f"{formats.joined(names)} {'looks' if len(names) == 1 else 'look'}"
