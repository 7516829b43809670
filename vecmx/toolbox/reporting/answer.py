"""The findings that come first: is there a relation, what is it, how fast, and how sure?"""

import numpy as np

from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable
from vecmx.dates.labels import is_dated, short_labels
from vecmx.dates.units import time_unit
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.engle_granger_test import (
    EngleGrangerTest,
    engle_granger_verdict,
    finds_relation,
)
from vecmx.presentation.rank_test import CRITERION_WORDS, JohansenTest, power_in_words
from vecmx.presentation.relations import (
    centred_errors,
    equations,
    lone_series,
    lone_series_in_words,
    why_no_long_run,
)
from vecmx.selection.engle_granger import own_residual_test
from vecmx.stats.rank_tables import has_little_power
from vecmx.toolbox.analysis.equilibrium import speed_in_words
from vecmx.toolbox.reporting.brief import Equation
from vecmx.toolbox.reporting.request import Request

_MOST_RELATIONS = 4  # that are described one by one
_LONGEST_EQUATIONS = 700  # characters in all
_SOURCES = {
    "asymptotic": "",
    "bootstrap": ", by a bootstrap",
    "wild_bootstrap": ", by a bootstrap that allows for changing volatility",
}


def answer(request: Request) -> list[str]:
    first, *others = _long_run(request)
    if request.restrictions < 0.05:
        rejection = formats.p_equals(request.restrictions)
        first = (
            f"The data reject this model's restrictions ({rejection}), on which all that follows "
            f"rests. {first}"
        )
    return [first, *others]


def _long_run(request: Request) -> list[str]:
    fitted = request.renormalized
    if not fitted.rank:
        return [_no_relation(request)]
    if obstacle := why_no_long_run(fitted):
        return [obstacle]
    lone = stationary_alone(request)
    if len(lone) == fitted.rank:
        return [
            f"The model has no long-run link between the series. {lone_series_in_words(fitted)}"
        ]
    opening = _count_of_relations(request)
    lines = equations(fitted)
    if fitted.rank > _MOST_RELATIONS or len("".join(lines)) > _LONGEST_EQUATIONS:
        return [f"{opening} The full report has the equations."]
    remarks = [
        _terms_in_words(fitted),
        _possible_zeros(request),
        lone_series_in_words(fitted) if lone else "",
        _units_in_words(fitted),
    ]
    return [f"{opening} In the long run,", *map(Equation, lines), " ".join(filter(None, remarks))]


def speed(request: Request) -> list[str]:
    fitted = request.renormalized
    if why_no_long_run(fitted) or len(stationary_alone(request)) == fitted.rank:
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


def certainty(request: Request) -> list[str]:
    sentences = [_own_test(request.fitted)]
    if test := request.evidence:
        sentences += [
            _strength(request, test),
            _rank_test(request.fitted, test),
            _other_lags(request, test),
        ]
    if request.restrictions >= 0.05:
        pvalue = formats.p_equals(request.restrictions)
        sentences.append(f"The data do not reject the restrictions ({pvalue}).")
    return [" ".join(filter(None, sentences))]


def stationary_alone(request: Request) -> list[str]:
    """The series that are a relation on their own, as far as the coefficients can tell."""
    fitted = request.renormalized
    if why_no_long_run(fitted):
        return []
    lone = list(lone_series(fitted))
    if lone and fitted.rank == 1 and (limits := _limits(request)) is not None:
        lower, upper = limits[:, : fitted.n, 0]
        enters = {fitted.names[i] for i in np.flatnonzero((lower > 0) | (upper < 0))}
        if enters - set(lone) - {fitted.names[fitted.normalized_on[0]]}:
            return []
    return lone


def _subject(fitted: Fitted) -> str:
    names = formats.joined(fitted.names)
    return f"between {names}" if len(names) < 50 else f"among the {fitted.n} series"


def _no_relation(request: Request) -> str:
    fitted = request.fitted
    test = request.evidence
    model = "The model is a VAR in differences, which describes the short run alone."
    if test is None:
        return f"No long-run relation was allowed. {model}"
    if test.rank:
        found = formats.in_words(test.rank, "relation")
        return f"The model has no long-run relation, though the test finds {found}. {model}"
    power = power_in_words(fitted.regression, test.significance)
    relation = f"long-run relation {_subject(fitted)}"
    if fitted.sample.weakly_exogenous:  # A relation that only the others adjust to is not sought.
        modelled = formats.agreeing(fitted.sample.modelled_names, "responds", "respond")
        relation += f" that {modelled} to"
    if _pvalues(test)[0] < 2 * test.significance:
        reason = "The test falls just short of finding one."
    elif has_little_power(fitted.regression, test.significance):
        reason = "The test finds none, but it has little power."
    else:
        return f"The data show no {relation}. {power} {model}"
    return f"This sample cannot tell whether there is a {relation}. {reason} {power} {model}"


def _count_of_relations(request: Request) -> str:
    fitted = request.fitted
    relations = f"{formats.in_words(fitted.rank, 'long-run relation')} {_subject(fitted)}"
    tested = _tested_rank(request)
    if tested is None or request.restrictions < 0.05:
        return f"The model assumes {relations}."
    if tested < fitted.rank:
        return f"The model has {relations}, but this sample cannot confirm that."
    if tested == fitted.n:
        return f"The model has {relations}, but the test suggests that every series is stationary."
    if tested > fitted.rank:
        return f"The model has {relations}, and the test suggests that there are more."
    if fitted.estimator.rests_on_rank_test and _is_fragile(request):
        return f"There may be {relations}."
    return f"There {'is' if fitted.rank == 1 else 'are'} {relations}."


def _is_fragile(request: Request) -> bool:
    """Whether the test finds fewer relations than the fit has, at its own lags or the next."""
    ranks = [request.evidence.rank] if request.evidence else []
    return any(rank < request.fitted.rank for rank in [*ranks, *request.ranks_nearby.values()])


def _tested_rank(request: Request) -> int | None:
    """The rank that the fit's own kind of test supports."""
    fitted = request.fitted
    if fitted.estimator.rests_on_rank_test:
        return request.evidence.rank if request.evidence else None
    test = _residual_test(fitted)
    if test is None:
        return None
    return 1 if finds_relation(test) else 0


def _residual_test(fitted: Fitted) -> EngleGrangerTest | None:
    try:
        return own_residual_test(fitted)
    except NotApplicable:
        return None


def _own_test(fitted: Fitted) -> str:
    test = _residual_test(fitted)
    return "" if test is None else engle_granger_verdict(test)


def _pvalues(test: JohansenTest) -> Array:
    return test.trace_pvalue if test.criterion == "trace" else test.max_eigen_pvalue


def _strength(request: Request, test: JohansenTest) -> str:
    """The strength of the evidence for the last of the fit's relations."""
    fitted = request.fitted
    if not fitted.estimator.rests_on_rank_test:
        disagrees = _tested_rank(request) not in (None, test.rank)
        return "Johansen's test disagrees." if disagrees else ""
    if why_no_long_run(fitted) or test.rank == fitted.n or request.restrictions < 0.05:
        return ""
    subject = "a relation" if fitted.rank == 1 else formats.in_words(fitted.rank, "relation")
    if _is_fragile(request):
        return f"The evidence for {subject} is weak."
    strength = "strong" if _pvalues(test)[fitted.rank - 1] < 0.01 else "moderate"
    return f"The evidence for {subject} is {strength}."


def _rank_test(fitted: Fitted, test: JohansenTest) -> str:
    pvalues = _pvalues(test)

    def null(rank: int) -> str:
        words = formats.in_words(rank, "relation")
        if rank:
            words = f"at most {words}"
        return f'"{words}" ({formats.p_equals(pvalues[rank])})'

    if test.rank == 0:
        verdict = f"does not reject {null(0)}"
    elif test.rank == len(pvalues) and fitted.sample.weakly_exogenous:
        modelled = formats.in_words(test.rank, "modelled variable")
        verdict = f"rejects {null(test.rank - 1)}; with {modelled}, it can find no more"
    elif test.rank == len(pvalues):
        verdict = (
            f"rejects even {null(test.rank - 1)}, as if each series were stationary on its own"
        )
    else:
        verdict = f"rejects {null(test.rank - 1)}, but not {null(test.rank)}"
    level = formats.percent(test.significance)
    name = CRITERION_WORDS[test.criterion]
    whose = "the partial system's" if fitted.sample.weakly_exogenous else "Johansen's"
    return f"At {level}{_SOURCES[test.inference]}, {whose} {name} test {verdict}."


def _other_lags(request: Request, test: JohansenTest) -> str:
    ranks = request.ranks_nearby
    if not ranks:
        return ""
    differing = {p: rank for p, rank in ranks.items() if rank != test.rank}
    if not differing:
        return f"It says the same with {' or '.join(map(str, ranks))} lags."
    findings = [
        f"{formats.in_words(rank, 'relation')} with {formats.counted(p, 'lag')}"
        for p, rank in differing.items()
    ]
    return f"That depends on the lags: it finds {formats.joined(findings)}."


def _limits(request: Request) -> Array | None:
    """95% limits of β with its inner terms, (2, k_long, r); None if there are no valid ones."""
    fitted = request.renormalized
    result = request.equilibrium
    if fitted.parameter_space.beta is None:
        return None
    margin = 1.96 * fitted.beta_stderr()
    limits = np.stack([fitted.estimates.beta - margin, fitted.estimates.beta + margin])
    if result.beta_ci_lower is not None:
        limits[:, : fitted.n] = result.beta_ci_lower, result.beta_ci_upper
    elif fitted.estimator.why_no_beta_tests:
        return None
    return limits


def _possible_zeros(request: Request) -> str:
    fitted = request.renormalized
    limits = _limits(request)
    if fitted.parameter_space.beta is None:
        return "The restrictions do not identify the relations, so these are one choice of many."
    if limits is None:
        return "These coefficients have no valid standard errors."
    names = fitted.names + list(fitted.sample.inner.names)
    is_free = limits[0] < limits[1]
    if fitted.sample.terms.has("ci"):
        is_free[fitted.n] = False  # A constant of zero would mean nothing.
    may_be_zero = is_free & (limits[0] < 0) & (limits[1] > 0)
    if not may_be_zero.any():
        return ""
    places = []
    for row, column in zip(fitted.normalized_on, may_be_zero.T, strict=True):
        if column.any():
            doubtful = formats.named(names[i] for i in np.flatnonzero(column))
            where = f" in the equation for {names[row]}" if fitted.rank > 1 else ""
            places.append(f"{doubtful}{where}")
    if may_be_zero.sum() == 1:
        return f"The coefficient of {places[0]} may be zero: its 95% interval includes zero."
    return (
        f"Taken one at a time, the coefficients of {', and of '.join(places)} may be zero: their "
        "95% intervals include zero."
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
