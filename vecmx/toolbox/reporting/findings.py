"""A report's findings, as headed items in plain words."""

from collections.abc import Callable, Mapping
from contextlib import suppress

import numpy as np

from vecmx.base.notes import ROWS_LEFT_OUT, NotApplicable
from vecmx.dates.labels import is_dated, short_labels, time_unit
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.coefficients import coefficient_frame
from vecmx.presentation.relations import (
    centred_errors,
    equations,
    why_no_long_run,
)
from vecmx.presentation.sentences import observations_in_words
from vecmx.responses.granger import overall_verdict
from vecmx.stats.score_tests import LEVEL
from vecmx.stats.unit_roots import TRENDING, disputed, likeliest_orders
from vecmx.toolbox.analysis.constancy import what_changed
from vecmx.toolbox.analysis.equilibrium import speed_in_words
from vecmx.toolbox.analysis.verdict import words_of
from vecmx.toolbox.analysis.weak_exogeneity import who_adjusts
from vecmx.toolbox.reporting.brief import Equation, Item
from vecmx.toolbox.reporting.request import Request

_MOST_RELATIONS = 4  # that are described one by one
_LONGEST_EQUATIONS = 700  # characters in all


def answer(request: Request) -> list[str]:
    """The verdict's answer, and then the model's equations."""
    fitted = request.renormalized
    opening, _ = words_of(request.verdict)
    if not has_equations(request):
        return [opening]
    lines = equations(fitted)
    if fitted.rank > _MOST_RELATIONS or len("".join(lines)) > _LONGEST_EQUATIONS:
        return [f"{opening} The full report has the equations."]
    if request.verdict.links + len(request.evidence.stationary) < fitted.rank:
        opening += " What follows takes the model at its word."
    remarks = [_terms_in_words(fitted), _possible_zeros(request), _units_in_words(fitted)]
    return [f"{opening} In the long run,", *map(Equation, lines), " ".join(filter(None, remarks))]


def certainty(request: Request) -> list[str]:
    return [words_of(request.verdict)[1]]


def has_equations(request: Request) -> bool:
    """Whether the fit returns to an equilibrium that is more than some stationary series."""
    fitted = request.fitted
    return not why_no_long_run(fitted) and len(request.evidence.stationary) < fitted.rank


def speed(request: Request) -> list[str]:
    fitted = request.renormalized
    if not has_equations(request):
        return []
    result = request.equilibrium

    def of(relation: str) -> str:
        return speed_in_words(result, relation, "95% interval")

    if fitted.rank == 1:
        return [f"When the series stray from this relation, the gap typically {of('ec1')}."]
    if fitted.rank > _MOST_RELATIONS:
        fastest, slowest = result.half_life.idxmin(), result.half_life.idxmax()
        return [
            f"A typical gap from the fastest relation {of(fastest)}; the slowest {of(slowest)}."
        ]
    each = [
        f"from the relation for {fitted.names[row]} {of(relation)}"
        for row, relation in zip(fitted.normalized_on, fitted.relation_names, strict=True)
    ]
    return [f"A typical gap {each[0]}. " + " ".join(f"One {words}." for words in each[1:])]


def _possible_zeros(request: Request) -> str:
    fitted = request.renormalized
    if fitted.parameter_space.beta is None:
        return "The restrictions do not identify the relations, so these are one choice of many."
    if fitted.estimator.why_no_beta_tests:
        return "These coefficients have no valid standard errors."
    names = fitted.sample.long_run_names
    pvalues = coefficient_frame(fitted).pvalue["beta"].to_numpy()
    may_be_zero = pvalues.reshape(fitted.rank, -1).T >= 0.05
    if fitted.sample.terms.has("ci"):
        may_be_zero[fitted.n] = False  # A constant of zero would mean nothing.
    if not may_be_zero.any():
        return ""
    places = []
    for row, column in zip(fitted.normalized_on, may_be_zero.T, strict=True):
        if column.any():
            doubtful = formats.named(names[i] for i in np.flatnonzero(column))
            where = f" in the equation for {names[row]}" if fitted.rank > 1 else ""
            places.append(f"{doubtful}{where}")
    if may_be_zero.sum() == 1:
        return f"The coefficient of {places[0]} may be zero: it is not significant at 5%."
    return (
        f"Taken one at a time, the coefficients of {', and of '.join(places)} may be zero: they "
        "are not significant at 5%."
    )


def _terms_in_words(fitted: Fitted) -> str:
    """What the deterministic terms in the equations mean."""
    sample = fitted.sample
    _, parts = centred_errors(fitted)
    present = {*parts, *sample.terms.inner(range(1))}
    unit = time_unit(sample.index)
    meanings = []
    if "trend" in present:
        first = short_labels(sample.index[:1])[0] if is_dated(sample.index) else "the first row"
        meanings.append(f'"trend" counts {unit}s, from 1 in {first}')
    if any(name.startswith("shift_") for name in present):
        meanings.append("a shift is 0 before its date and 1 from then on")
    if any(name.startswith("trend_") for name in present):
        meanings.append(f"a dated trend counts {unit}s from its date")
    return f"Here {'; '.join(meanings)}." if meanings else ""


def _units_in_words(fitted: Fitted) -> str:
    if fitted.rank == 1 and len(fitted.record.transforms.logged) == fitted.n:
        return (
            "The series are in logs, so the coefficients are long-run elasticities. They describe "
            "how the series move together, not cause and effect."
        )
    return "The coefficients describe how the series move together, not cause and effect."


_MOST_MULTIPLIERS = 6
_ORDERS = {
    "I(1)": "I(1), as a VECM assumes (the level wanders, and the changes do not)",
    "I(0)": "stationary",
    TRENDING: "stationary around a trend",
    "I(2)": "I(2) (even the changes wander)",
}
_TERMS = {
    "n": "no constant",
    "ci": "a constant in the relations only (no drift)",
    "co": "a constant that allows a drift",
    "coli": "a constant with a trend inside the relations",
    "colo": "an unrestricted constant and trend",
}


def main_findings(request: Request) -> list[Item]:
    parts = {
        "Answer": answer,
        "How fast": speed,
        "Who adjusts": _adjustment,
        "Drivers": _drivers,
        "How sure": certainty,
    }
    return _items(request, parts)


def further_findings(request: Request) -> list[Item]:
    return _items(request, {"The series": _series, "Prediction": _prediction, "Checks": _checks})


def model_item(fitted: Fitted) -> Item:
    terms = fitted.sample.terms
    parts = [f"{formats.counted(fitted.p, 'lag')} in levels", _TERMS.get(terms.code, terms.code)]
    if not fitted.rank:  # There are no relations to hold a term.
        parts[-1] = {"ci": "no drift", "coli": _TERMS["co"]}.get(terms.code, parts[-1])
    if terms.seasons > 1:
        parts.append(f"dummies for {terms.seasons} seasons")
    if terms.outliers:
        dates = formats.named((event.label for event in terms.outliers), most=10)
        parts.append(
            f"a dummy for the outlier {dates}"
            if len(terms.outliers) == 1
            else f"dummies for the outliers {dates}"
        )
    if terms.breaks:
        dates = formats.named(event.label for event in terms.breaks)
        parts.append(f"a break at {dates}" if len(terms.breaks) == 1 else f"breaks at {dates}")
    if fitted.sample.exogenous_names:
        parts.append(f"{formats.named(fitted.sample.exogenous_names)} as given from outside")
    kind = "partial VECM" if fitted.sample.weakly_exogenous else "VECM"
    text = (
        f"A {kind} of rank {fitted.rank}, fitted by the {fitted.estimator.title} method to "
        f"{observations_in_words(fitted)}, {fitted.span}. It has "
        f"{', '.join(parts[:-1])}, and {parts[-1]}."
    )
    if given := fitted.sample.weakly_exogenous_names:
        text += f" It takes {formats.named(given)} as weakly exogenous."
    if fitted.estimator.restrictions:
        text += f" It is restricted by {'; '.join(fitted.estimator.restrictions)}."
    left_out = [note.text for note in fitted.record.notes if note.kind in ROWS_LEFT_OUT]
    if any(note.kind == "trimmed" for note in fitted.record.notes):
        left_out.append("The sample's first rows only supply the lags.")
    return Item("The model", (" ".join([text, *left_out]),))


def _items(request: Request, parts: Mapping[str, Callable[[Request], list[str]]]) -> list[Item]:
    items = []
    for heading, write in parts.items():
        with suppress(NotApplicable):
            if paragraphs := tuple(filter(None, write(request))):
                items.append(Item(heading, paragraphs))
    return items


def _adjustment(request: Request) -> list[str]:
    if not has_equations(request):
        return []
    return [who_adjusts(request.exogeneity) + _mixed_evidence(request)]


def _mixed_evidence(request: Request) -> str:
    """At rank 1 the stars of α test the same nulls, so a reader must hear where they differ."""
    fitted = request.fitted
    if fitted.rank != 1 or fitted.sample.weakly_exogenous:
        return ""
    by_test = request.exogeneity.to_frame().pvalue
    by_ratio = coefficient_frame(fitted).pvalue["alpha"].droplevel("term")
    differ = (by_test - 0.05) * (by_ratio - 0.05) < 0
    if not differ.any():
        return ""
    names = formats.named(list(by_test.index[differ]))
    return f" For {names} the tests differ: the t ratio of α says otherwise."


def _drivers(request: Request) -> list[str]:
    """The long-run multipliers of a partial system, where no equation above states them."""
    fitted = request.fitted
    given = fitted.sample.weakly_exogenous_names
    if not given or why_no_long_run(fitted) or fitted.rank == fitted.highest_rank:
        return []
    result = request.multipliers
    limits = result.long_run[given]
    if limits.size > _MOST_MULTIPLIERS or limits.isna().any(axis=None):
        return []
    assert result.long_run_ci_lower is not None
    assert result.long_run_ci_upper is not None
    may_be_zero = (result.long_run_ci_lower < 0) & (result.long_run_ci_upper > 0)
    clauses = []
    for driver in given:
        effects = []
        for name, limit in limits[driver].items():
            doubt = " (perhaps zero)" if may_be_zero.loc[name, driver] else ""
            effects.append(f"{name} by {formats.number(limit)}{doubt}")
        clauses.append(f"in {driver} moves {formats.joined(effects)}")
    opening = "In the long run"
    if len(result.drivers) > 1:
        opening += ", with the other drivers held fixed"
    return [f"{opening}, a lasting unit rise {'; one '.join(clauses)}."]


def _series(request: Request) -> list[str]:
    evidence = request.evidence
    tests = request.orders.to_frame()
    kinds = likeliest_orders(tests)
    doubtful = {*disputed(tests), *evidence.perhaps_stationary}
    # The roots that remain in the system tell more of I(2) than each series' own tests.
    for name, kind in kinds.items():
        if (name in evidence.twice_integrated) != (kind == "I(2)"):
            kinds[name] = "I(1)" if kind == "I(2)" else "I(2)"
            doubtful.add(name)
    sentences = []
    for kind, meaning in _ORDERS.items():
        names = list(kinds.index[kinds == kind])
        sure = [name for name in names if name not in doubtful]
        unsure = [name for name in names if name in doubtful]
        if len(sure) == request.fitted.n:
            sentences.append(f"Every series looks {meaning}.")
        elif sure:
            sentences.append(f"{formats.agreeing(sure, 'looks', 'look')} {meaning}.")
        if unsure and kind == TRENDING:
            subject = formats.agreeing(unsure, "is", "are")
            sentences.append(f"The tests cannot tell whether {subject} I(1) or tied to a trend.")
        elif unsure:
            verdict = f"{kind if kind != 'I(0)' else meaning} too" if sure else meaning
            subject = formats.agreeing(unsure, "is", "are")
            sentences.append(f"{subject} probably {verdict}, but the tests disagree.")
    return [" ".join(sentences)]


def _prediction(request: Request) -> list[str]:
    return [overall_verdict(request.causality_tested)] if request.checks.is_stable else []


def _checks(request: Request) -> list[str]:
    """What was looked for. Any trouble that was found is among the doubts instead."""
    sentences = []
    pvalue = request.autocorrelation
    if np.isnan(pvalue):
        sentences.append("The sample is too short to test the residuals for autocorrelation.")
    elif pvalue >= LEVEL:
        sign = "no clear sign" if pvalue >= 0.05 else "some sign"
        level = "" if pvalue >= 0.05 else f", though not at {formats.percent(LEVEL)}"
        sentences.append(f"There is {sign} of autocorrelation ({formats.p_equals(pvalue)}){level}.")
    if request.constancy is None:
        sentences.append("A change within the sample was not tested for; constancy(fit) does that.")
    elif not (request.constancy.tests.pvalue < 0.05).any():
        sentences.append(what_changed(request.constancy))
    if request.volatility_changes:
        verb = "allow" if request.fitted.record.is_robust else "do not allow"
        sentences.append(f"The size of the shocks changes over time, which these tests {verb} for.")
    return [" ".join(sentences)]
