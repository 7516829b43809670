"""The notes under a table of fits: how to read it, and what in it cannot be compared."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from vecmx.base.arguments import Array
from vecmx.data.terms import Event
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.coefficients import inference_in_words
from vecmx.presentation.fit_summary import caution_about_beta
from vecmx.presentation.relations import why_no_long_run

Models: TypeAlias = dict[str, Fitted]

_SAME_DATA = 1e-9  # the largest gap between two series, as a share of the changes' spread
_TESTS = (
    "Autocorrelation is judged by an LM test on the VAR in levels that allows for changing "
    "volatility, normality by Jarque-Bera and ARCH by an LM test, each for all equations together."
)


def table_notes(models: Models) -> list[str]:
    notes = [
        " ".join([*_legend(models), _TESTS]),
        " ".join(_on_likelihoods(models)),
        " ".join(_on_relations(models)),
        *_on_each(models),
    ]
    return [note for note in notes if note]


def _legend(models: Models) -> list[str]:
    sentences = []
    if any(fitted.rank for fitted in models.values()):
        sentences.append(f"Standard errors are in parentheses. {formats.STARS_LEGEND}")
        by_source: dict[str, list[str]] = {}
        for title, fitted in models.items():
            by_source.setdefault(inference_in_words(fitted), []).append(title)
        for source, titles in by_source.items():
            sentences.append(source if len(by_source) == 1 else f"{_titles(titles)}: {source}")
        sentences.append(
            "Each relation is written as β'y = 0, so a long-run effect has the opposite sign to "
            "its entry."
        )
    if any(fitted.sample.inner.names for fitted in models.values()):
        sentences.append("A restricted term enters the relations only.")
    return sentences


def _on_likelihoods(models: Models) -> list[str]:
    groups = _groups(models, _explain_the_same)
    shared = [group for group in groups if len(group) > 1]
    sentences = []
    if len(groups) > 1:
        cause = _how_data_differ([models[group[0]] for group in groups])
        if shared:
            within = ", and between ".join(map(_titles, shared))
            sentences.append(
                f"Log-likelihoods, AIC and BIC are comparable only between {within}. They are "
                f"not comparable otherwise, since {cause}."
            )
        else:
            sentences.append(
                f"Log-likelihoods, AIC and BIC are not comparable across columns, since {cause}."
            )
    if any(len({models[title].rank for title in group}) > 1 for group in shared):
        sentences.append("Between ranks, the likelihood ratio has no χ² distribution.")
    return sentences


def _groups(models: Models, are_alike: Callable[[Fitted, Fitted], bool]) -> list[list[str]]:
    groups: list[list[str]] = []
    for title, fitted in models.items():
        for group in groups:
            if are_alike(models[group[0]], fitted):
                group.append(title)
                break
        else:
            groups.append([title])
    return groups


def _explain_the_same(one: Fitted, other: Fitted) -> bool:
    """Whether two likelihoods are of the same numbers, under any names and in any order."""
    if (one.nobs, one.n) != (other.nobs, other.n):
        return False
    return all(_is_among(series, other.changes.T) for series in one.changes.T)


def _is_among(series: Array, others: Array) -> bool:
    gaps = np.abs(others - series).max(axis=1)
    return bool(gaps.min() <= _SAME_DATA * series.std())


def _how_data_differ(fits: list[Fitted]) -> str:
    first = fits[0]
    causes = []
    if any(set(fitted.names) != set(first.names) for fitted in fits):
        causes.append("the variables")
    if any(not fitted.dates.equals(first.dates) for fitted in fits):
        causes.append("the samples")
    cause = f"{formats.joined(causes or ['the values of the data'])} differ"
    has_same_rows = all(fitted.sample.index.equals(first.sample.index) for fitted in fits)
    if has_same_rows and "the samples" in causes:
        if all(fitted.sample.is_unbroken for fitted in fits):
            cause += " (each further lag takes one observation)"
        else:
            cause += " (lags, holes and sessions all take observations)"
    return cause


def _on_relations(models: Models) -> list[str]:
    related = [fitted for fitted in models.values() if fitted.rank]
    if len({fitted.rank for fitted in related}) > 1:
        return ["The ranks differ, so a relation of the same number need not be the same relation."]
    normalizations = {tuple(x.names[row] for row in x.normalized_on) for x in related}
    if len(normalizations) > 1:
        return [
            "The relations are normalized on different variables, so β and α are not on the same "
            "scale in every column."
        ]
    return []


def _on_each(models: Models) -> list[str]:
    """Remarks on single models. Those that hold for the same models make one paragraph."""
    holders: dict[str, list[str]] = {}
    for title, fitted in models.items():
        for remark in _remarks(fitted):
            holders.setdefault(remark, []).append(title)
    paragraphs: dict[str, list[str]] = {}
    for remark, titles in holders.items():
        is_general = len(titles) == len(models) > 1
        paragraphs.setdefault("All models" if is_general else _titles(titles), []).append(remark)
    return [f"{subject}: {' '.join(remarks)}" for subject, remarks in paragraphs.items()]


def _remarks(fitted: Fitted) -> list[str]:
    sample = fitted.sample
    estimator = fitted.estimator
    remarks = [
        _listed("Restricted by", estimator.restrictions, "; "),
        _listed("Outlier dummies at", _dates(sample.terms.outliers)),
        _listed("A new regime from", _dates(sample.terms.breaks)),
        _listed("Takes as exogenous", sample.exogenous_names),
        why_no_long_run(fitted),
    ]
    if sample.weakly_exogenous:
        remarks.append(
            f"{formats.agreeing(sample.weakly_exogenous_names, 'is', 'are')} taken as weakly "
            "exogenous, with zeros in α. All figures are those of the whole system."
        )
    if estimator.why_no_beta_tests:
        remarks.append(estimator.why_no_beta_tests)
        remarks.append("The log-likelihood is not at its maximum.")
    elif fitted.parameter_space.beta is None:
        remarks.append("The restrictions on β do not identify it, so it has no standard errors.")
    else:
        remarks.append(caution_about_beta(fitted))
    return [remark for remark in remarks if remark]


def _listed(heading: str, items: Iterable[str], separator: str = ", ") -> str:
    text = separator.join(items)
    return f"{heading} {text}." if text else ""


def _dates(events: Iterable[Event]) -> list[str]:
    return [event.label for event in events]


def _titles(titles: list[str]) -> str:
    """Models' titles in brackets, which unlike quotation marks need no care in LaTeX."""
    return formats.joined(x if x.startswith("(") else f"({x})" for x in titles)
