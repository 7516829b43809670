"""The long-run relations in words, and why a fit may have none to speak of."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array
from vecmx.data.terms import Terms
from vecmx.numerics.dynamics import spectral_radius
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.stats.stationary_series import stationary_series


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
    is_there = errors.notna().all(axis=1).to_numpy()
    parts = np.linalg.lstsq(terms[is_there], errors.to_numpy()[is_there])[0]
    return errors - terms @ parts, dict(zip(lasting, parts, strict=True))


def gaps_net_of_seasons(fitted: Fitted) -> pd.DataFrame:
    """The centred errors, less the seasonal pattern that the model's dummies allow them."""
    errors, _ = centred_errors(fitted)
    seasons = fitted.sample.terms.seasons
    if seasons < 2:
        return errors
    pattern = errors.groupby(np.arange(len(errors)) % seasons).transform("mean")
    return errors - pattern + errors.mean()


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
    names = fitted.sample.long_run_names
    if fitted.sample.terms.has("ci"):
        names[fitted.n] = ""
    return names


def _solved_for(row: int, vector: Array) -> Array:
    """The weights on the right-hand side, when that variable stands alone on the left."""
    weights = -vector / vector[row]
    weights[row] = 0
    return weights


def lone_series_in_words(fitted: Fitted, names: Sequence[str] | None = None) -> str:
    """Say which relations are just a stationary series; by default, after testing for that."""
    subject = "The relation" if fitted.rank == 1 else "One relation"
    return " ".join(
        f"{subject} is little more than {name} itself: a series that is "
        f"{_stationary(fitted.sample.terms)}, not a link between the series."
        for name in (stationary_series(fitted) if names is None else names)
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
