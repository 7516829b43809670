"""The long-run relations in words, and why a fit may have none to speak of."""

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array
from vecmx.data.terms import Terms
from vecmx.numerics.dynamics import spectral_radius
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats

# The correlations with the errors that make a series one of them: as it is, and net of the lags.
_ALONE = 0.9
_ALONE_NET = 0.7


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
    terms = _term_names(fitted)
    lines = []
    for i, row in enumerate(fitted.normalized_on):
        vector = fitted.estimates.beta[:, i]
        weights = [*_solved_for(row, vector), 1 / vector[row]]
        right = formats.combination(weights, [*terms, fitted.relation_names[i]])
        lines.append(f"{terms[row]} = {right}")
    return lines


def errors_in_words(fitted: Fitted) -> str:
    """What "ec1" means, for a reader who is about to meet it."""
    if not fitted.rank:
        return ""
    if fitted.rank == 1:
        text = "Below, ec1 is the equilibrium error: the gap from the long-run relation."
    else:
        names = formats.named(fitted.relation_names, most=3)
        text = f"Below, {names} are the equilibrium errors: the gaps from the long-run relations."
    if fitted.sample.terms.has("co"):
        text += " The constant stands among the short-run terms, so a gap need not average zero."
    return text


def centred_errors(fitted: Fitted) -> tuple[pd.DataFrame, dict[str, Array]]:
    """The equilibrium errors net of the unrestricted terms, and each term's part in them, (r,).

    An unrestricted constant both makes the series drift and sets the relations' level. The part
    inside the relations is taken to be the one that makes the errors average zero, which does not
    depend on the series' units.
    """
    errors = fitted.equilibrium_errors
    lasting = fitted.sample.terms.outer_polynomial(range(len(errors)))
    if not lasting:
        return errors, {}
    terms = np.column_stack([*lasting.values()])
    parts = np.linalg.lstsq(terms, errors.to_numpy())[0]
    return errors - terms @ parts, dict(zip(lasting, parts, strict=True))


def equations(fitted: Fitted) -> list[str]:
    """The relations with their constants and without an error, such as "y = 0.9757 x + 6.0200"."""
    _, parts = centred_errors(fitted)
    terms = _term_names(fitted) + ["" if name == "const" else name for name in parts]
    beta = np.vstack([fitted.estimates.beta, *(-part for part in parts.values())])
    constant_last = sorted(range(len(terms)), key=lambda i: not terms[i])
    lines = []
    for vector, row in zip(beta.T, fitted.normalized_on, strict=True):
        weights = _solved_for(row, vector)[constant_last]
        right = formats.combination(weights, [terms[i] for i in constant_last])
        lines.append(f"{terms[row]} = {right}")
    return lines


def _term_names(fitted: Fitted) -> list[str]:
    """The names of β's rows; the constant's is empty."""
    names = fitted.names + list(fitted.sample.inner.names)
    if fitted.sample.terms.has("ci"):
        names[fitted.n] = ""
    return names


def _solved_for(row: int, vector: Array) -> Array:
    """The weights on the right-hand side, when that variable stands alone on the left."""
    weights = -vector / vector[row]
    weights[row] = 0
    return weights


def lone_series(fitted: Fitted) -> dict[str, float]:
    """The series that the equilibrium errors all but reproduce, with their correlations."""
    sample = fitted.sample
    beta = fitted.estimates.beta
    n = fitted.n
    # A shared trend or break is no likeness, but a tie to exog_coint is a true link.
    rows = range(len(sample.y))
    lasting = sample.terms.inner(rows) | sample.terms.outer_polynomial(rows)
    terms = np.column_stack([np.ones(len(sample.y)), *lasting.values()])
    plain = _correlations(sample.y, fitted.equilibrium_errors.to_numpy(), terms)
    # Seasons or noise can swamp a true link, so it must also hold net of the short-run terms.
    levels = fitted.regression.moments.levels
    own_terms = levels[:, n : len(beta) - len(sample.exog_coint.names)]
    net = _correlations(levels[:, :n], levels @ beta, own_terms)
    is_alone = (plain > _ALONE) & (net > _ALONE_NET)
    return {sample.names[i]: plain[i] for i in np.argsort(-plain)[: fitted.rank] if is_alone[i]}


def _correlations(series: Array, errors: Array, terms: Array) -> Array:
    """Each series' correlation with the best combination of the errors, net of the terms."""
    series = series - terms @ np.linalg.lstsq(terms, series)[0]
    errors = errors - terms @ np.linalg.lstsq(terms, errors)[0]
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
    qualifiers = []
    if terms.has_trend:
        qualifiers.append("around a trend")
    if terms.breaks:
        qualifiers.append("between the breaks")
    if exog:
        qualifiers.append(f"given {formats.joined(exog)}")
    return f"stationary {' '.join(qualifiers) or 'on its own'}"
