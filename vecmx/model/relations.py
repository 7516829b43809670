"""The long-run relations in words, and why a fit may have none to speak of."""

import numpy as np

from vecmx.core.dynamics import spectral_radius
from vecmx.core.fitted import Fitted
from vecmx.display import formats
from vecmx.inputs.arguments import Array
from vecmx.inputs.terms import Terms

_ALONE, _ALONE_NET = 0.9, 0.7  # correlations with the errors that make a series one of them


def why_no_long_run(fitted: Fitted) -> str:
    """What the fit means instead, if it has no equilibrium between its series; else empty."""
    if not fitted.rank:
        return "At rank 0 there is no long-run relation: the model is a VAR in differences."
    if (radius := spectral_radius(fitted.estimates)) >= 1:
        return (
            f"The fit is explosive (a root of modulus {radius:.3f}), so it returns to no "
            "equilibrium and has no long-run equation or half-life."
        )
    if fitted.rank == fitted.n:
        stationary = _stationary(fitted.sample.terms, fitted.sample.exogenous_names)
        return (
            f"At full rank the model is a VAR in levels, in which every series is {stationary}: "
            "there is no common trend, and no long-run relation between them."
        )
    return ""


def relations_in_words(fitted: Fitted) -> list[str]:
    """Each relation solved for its variable, such as "lrm = 0.9757 lry - 5.4086 ibo + ec1"."""
    terms = fitted.names + list(fitted.sample.inner.names)
    if fitted.sample.terms.has("ci"):
        terms[fitted.n] = ""
    lines = []
    for vector, row, error in zip(
        fitted.estimates.beta.T, fitted.normalized_on, fitted.relation_names, strict=True
    ):
        weights = -vector / vector[row]
        weights[row] = 0
        right = formats.combination([*weights, 1 / vector[row]], [*terms, error])
        lines.append(f"{terms[row]} = {right}")
    return lines


def lone_series(fitted: Fitted) -> dict[str, float]:
    """The series that the equilibrium errors all but reproduce, with their correlations."""
    sample, beta, n = fitted.sample, fitted.estimates.beta, fitted.n
    # A shared trend or break is no likeness, but a tie to exog_coint is a true link.
    rows = range(len(sample.y))
    lasting = sample.terms.inner(rows) | sample.terms.lasting(rows)
    terms = np.column_stack([np.ones(len(sample.y)), *lasting.values()])
    plain = _correlations(sample.y, fitted.equilibrium_errors.to_numpy(), terms)
    # Seasons or noise can swamp a true link, so it must also hold net of the short-run terms.
    levels = fitted.regression.moments.levels
    own_terms = levels[:, n : len(beta) - len(sample.exog_coint.names)]
    net = _correlations(levels[:, :n], levels @ beta, own_terms)
    is_alone = (plain > _ALONE) & (net > _ALONE_NET)
    return {sample.names[i]: plain[i] for i in np.argsort(-plain)[: fitted.rank] if is_alone[i]}


def _correlations(series: Array, errors: Array, terms: Array) -> Array:
    """Of each series with the best combination of the errors, both net of the terms."""
    series, errors = (x - terms @ np.linalg.lstsq(terms, x)[0] for x in (series, errors))
    explained = np.linalg.qr(errors).Q.T @ series
    return np.linalg.norm(explained, axis=0) / np.linalg.norm(series, axis=0)


def lone_series_in_words(fitted: Fitted) -> str:
    subject = "The relation" if fitted.rank == 1 else "One relation"
    return " ".join(
        f"{subject} is little more than {name} itself (correlation {correlation:.2f}): a series "
        f"that is {_stationary(fitted.sample.terms)}, not a link between the series."
        for name, correlation in lone_series(fitted).items()
    )


def _stationary(terms: Terms, exog: tuple[str, ...] = ()) -> str:
    how = " around a trend" * terms.has_trend + " between the breaks" * bool(terms.breaks)
    how += f" given {formats.joined(exog)}" if exog else ""
    return "stationary" + (how or " on its own")
