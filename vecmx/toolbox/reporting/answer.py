"""The findings that come first: is there a relation, what is it, how fast, and how sure?"""

import numpy as np

from vecmx.dates.labels import is_dated, short_labels
from vecmx.dates.units import time_unit
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.coefficients import coefficient_frame
from vecmx.presentation.relations import (
    centred_errors,
    equations,
    why_no_long_run,
)
from vecmx.toolbox.analysis.equilibrium import speed_in_words
from vecmx.toolbox.analysis.verdict import words_of
from vecmx.toolbox.reporting.brief import Equation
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
    names = fitted.names + list(fitted.sample.inner.names)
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
