"""A fit's coefficients with their inference, as a frame and as a paper's tables."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from vecmx.base.arguments import Array
from vecmx.numerics.conditional import conditional_estimates, conditioning, contemporaneous_effects
from vecmx.numerics.covariance import covariance_given_beta
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.left_out import observations_in_words
from vecmx.presentation.relations import (
    errors_in_words,
    lone_series_in_words,
    relations_in_words,
    why_no_long_run,
)
from vecmx.presentation.rsquared import rsquared_table
from vecmx.presentation.short_samples import is_short, why_short
from vecmx.presentation.tables import TEXT_WIDTH, Summary, Table
from vecmx.presentation.verdicts import assumption_in_words

_SHORT_SAMPLE_NOTE = (
    "β's standard errors tend to be too small. The bootstrap intervals of equilibrium(fit, "
    "ci_method='bootstrap') allow for that."
)
_CONDITIONAL = ("contemporaneous", "conditional_gamma", "conditional_deterministic")


def ratio(estimate: Array, stderr: Array, fixed: float = np.nan) -> Array:
    """z statistics, with `fixed` for an entry that was not estimated."""
    return np.divide(estimate, stderr, out=np.full(estimate.shape, fixed), where=stderr != 0)


def two_sided(statistic: Array) -> Array:
    return 2 * special.ndtr(-np.abs(statistic))


def coefficient_stderr(fitted: Fitted) -> Array:
    """Standard errors in the shape of `fitted.coefficients`."""
    return _stderr_by_equation(fitted.covariance(), fitted.n)


def _stderr_by_equation(covariance: Array, equations: int) -> Array:
    variances = np.diagonal(covariance).clip(min=0)
    return np.sqrt(variances).reshape(-1, equations).T


class _Block(NamedTuple):
    """Some coefficients of each of some equations."""

    name: str
    equations: Sequence[str]
    terms: Sequence[str]
    values: Array  # (equations, terms)
    stderr: Array


def coefficient_frame(fitted: Fitted) -> pd.DataFrame:
    """One row a coefficient, indexed by block, equation and term."""
    blocks = _system_blocks(fitted)
    if fitted.sample.weakly_exogenous:
        blocks.extend(_conditional_blocks(fitted))
    rows = [
        (block.name, equation, term, block.values[i, j], block.stderr[i, j])
        for block in blocks
        for i, equation in enumerate(block.equations)
        for j, term in enumerate(block.terms)
    ]
    frame = pd.DataFrame(rows, columns=["block", "equation", "term", "coef", "stderr"])
    frame["stat"] = ratio(frame.coef.to_numpy(float), frame.stderr.to_numpy(float))
    frame["pvalue"] = two_sided(frame.stat.to_numpy())
    if fitted.estimator.why_no_beta_tests:
        frame.loc[frame.block == "beta", "pvalue"] = np.nan
    return frame.set_index(["block", "equation", "term"])


def _system_blocks(fitted: Fitted) -> list[_Block]:
    names = fitted.names
    relations = fitted.relation_names
    long_run_terms = names + list(fitted.sample.inner.names)
    beta = _Block(
        "beta", relations, long_run_terms, fitted.estimates.beta.T, fitted.beta_stderr().T
    )
    terms = {
        "alpha": relations,
        "gamma": lagged_differences(fitted.names, fitted.p),
        "deterministic": list(fitted.sample.outer.names),
    }
    return [beta, *_split(terms, names, fitted.coefficients, coefficient_stderr(fitted))]


def _conditional_blocks(fitted: Fitted) -> list[_Block]:
    """A partial system's equations, with the current changes of its weakly exogenous variables.

    α is the whole system's, but its standard errors here are those of this regression.
    """
    sample = fitted.sample
    estimates = fitted.estimates
    conditional = conditional_estimates(estimates, sample.weakly_exogenous)
    net = conditioning(estimates.sigma, sample.weakly_exogenous)
    effects = contemporaneous_effects(estimates.sigma, sample.weakly_exogenous)
    values = np.hstack([net @ fitted.coefficients, effects])
    covariance = covariance_given_beta(
        fitted.regression.conditional_moments,
        replace(conditional, beta=estimates.beta),  # The moments keep the data's order.
        tuple(space[sample.modelled] for space in fitted.parameter_space.alpha),
    )
    terms = {
        "conditional_alpha": fitted.relation_names,
        "conditional_gamma": lagged_differences(fitted.names, fitted.p),
        "conditional_deterministic": list(sample.outer.names),
        "contemporaneous": [f"D.{name}" for name in sample.weakly_exogenous_names],
    }
    stderr = _stderr_by_equation(covariance, len(values))
    alpha, *lags_and_terms, contemporaneous = _split(terms, sample.modelled_names, values, stderr)
    return [alpha, contemporaneous, *lags_and_terms]


def _split(
    terms: dict[str, list[str]], equations: list[str], values: Array, stderr: Array
) -> list[_Block]:
    """Cut coefficients that stand side by side into blocks, which have these terms."""
    blocks = []
    start = 0
    for name, own_terms in terms.items():
        columns = slice(start, start + len(own_terms))
        blocks.append(_Block(name, equations, own_terms, values[:, columns], stderr[:, columns]))
        start = columns.stop
    return blocks


def lagged_differences(names: Sequence[str], p: int) -> list[str]:
    return [f"L{lag}.D.{name}" for lag in range(1, p) for name in names]


def describe(fitted: Fitted) -> str:
    """The model and its sample, in words."""
    sample = fitted.sample
    given = []
    if sample.weakly_exogenous:
        given.append(f"{formats.joined(sample.weakly_exogenous_names)} weakly exogenous")
    if sample.exogenous_names:
        given.append(f"{formats.joined(sample.exogenous_names)} exogenous")
    terms = sample.terms.words
    if given:
        terms += f", with {', and '.join(given)}"
    differences = formats.counted(fitted.p - 1, "lagged difference")
    return (
        f"Rank {fitted.rank}, p = {fitted.p} ({differences}), {terms}. "
        f"Sample: {fitted.span}, {observations_in_words(fitted)}."
    )


def long_run_blocks(fitted: Fitted, frame: pd.DataFrame) -> list[Table | str | None]:
    """The relations as equations, then β and α."""
    if not fitted.rank:
        return [why_no_long_run(fitted)]
    lines = [] if why_no_long_run(fitted) else relations_in_words(fitted)
    blocks: list[Table | str | None] = [*lines]  # Paragraphs can wrap.
    if lines and max(map(len, lines)) <= TEXT_WIDTH:
        blocks = [Table("Long-run relations", [""], [[line] for line in lines])]
    blocks = [
        errors_in_words(fitted) if lines else None,
        *blocks,
        why_no_long_run(fitted) or lone_series_in_words(fitted),
        _table("Cointegrating vectors (β)", frame, ["beta"], ""),
        fitted.estimator.why_no_beta_tests,
    ]
    if fitted.parameter_space.beta is None:
        blocks.append("The restrictions on β do not identify it, so it has no standard errors.")
    elif lines and is_short(fitted.regression) and fitted.beta_stderr().any():
        blocks.append(f"{why_short(fitted.regression)}, {_SHORT_SAMPLE_NOTE}")
    alpha = "conditional_alpha" if fitted.sample.weakly_exogenous else "alpha"
    return [*blocks, _table("Adjustment coefficients (α)", frame, [alpha], "Δ")]


def fit_summary(fitted: Fitted) -> Summary:
    frame = coefficient_frame(fitted)
    restrictions = "; ".join(fitted.estimator.restrictions)
    legend = f"Standard errors are in parentheses. {formats.STARS_LEGEND}"
    if not fitted.sample.weakly_exogenous:
        short_run = _table("Short-run coefficients", frame, ["gamma", "deterministic"], "Δ")
        equations = [*long_run_blocks(fitted, frame), short_run]
    elif fitted.highest_rank == 1:
        equations = _single_equation(fitted, frame)
        if not fitted.rank:
            legend = formats.STARS_LEGEND
    else:
        equations = _conditional_equations(fitted, frame)
    return Summary(
        _title(fitted),
        f"{describe(fitted)} {fitted.record.reasons}".strip(),
        f"Restrictions: {restrictions}." if restrictions else None,
        *equations,
        assumption_in_words(fitted),
        _criteria_table(fitted),
        rsquared_table(fitted),
        legend,
        *(f"Warning: {note.text}" for note in fitted.record.notes),
    )


def _title(fitted: Fitted) -> str:
    method = fitted.estimator.title
    if fitted.estimator.restrictions:
        method += ", restricted"
    if not fitted.sample.weakly_exogenous:
        return f"Vector error correction model ({method})"
    if fitted.highest_rank == 1:
        return f"Error correction model of {fitted.sample.modelled_names[0]} ({method})"
    return f"Partial vector error correction model ({method})"


def _conditional_equations(fitted: Fitted, frame: pd.DataFrame) -> list[Table | str | None]:
    return [
        *long_run_blocks(fitted, frame),
        _table("Short-run coefficients of the conditional equations", frame, _CONDITIONAL, "Δ"),
        _what_is_conditional(fitted),
    ]


def _single_equation(fitted: Fitted, frame: pd.DataFrame) -> list[Table | str | None]:
    """The familiar error correction model: one equation, with a row for each regressor."""
    (name,) = fitted.sample.modelled_names
    rows = []
    for (block, equation, term), coef, stderr, stat, pvalue in frame.itertuples():
        if equation == name and block in ("conditional_alpha", *_CONDITIONAL):
            figures = [formats.number(coef, stderr), formats.number(stderr), formats.fixed(stat)]
            rows.append([_label(block, term), *figures, formats.starred_pvalue(pvalue)])
    header = ["", "coefficient", "std. error", "z", "p-value   "]
    table = Table(f"The equation of Δ{name}", header, rows)
    if not fitted.rank:
        return [why_no_long_run(fitted), table, _what_is_conditional(fitted)]
    *relation, _ = long_run_blocks(fitted, frame)  # α stands in the equation.
    caution = (
        "The z statistic of ec1 takes the relation as given. The test of whether there is one is "
        "the rank test."
    )
    return [*relation, table, f"{caution} {_what_is_conditional(fitted)}"]


def _what_is_conditional(fitted: Fitted) -> str:
    given = formats.named(fitted.sample.weakly_exogenous_names)
    return (
        f"The rows dated t are the effects within the period. The whole system also models "
        f"{given}, without error correction; forecasts and the likelihood are of that system."
    )


def _criteria_table(fitted: Fitted) -> Table:
    figures = {"log-likelihood": fitted.llf}
    for name, value in fitted.criteria.items():
        figures[name.upper()] = value
    row = [formats.fixed(value, 3) for value in figures.values()]
    return Table("", [*figures, "parameters"], [[*row, formats.whole(fitted.n_params)]], labels=0)


def _table(title: str, frame: pd.DataFrame, blocks: Sequence[str], prefix: str) -> Table | None:
    """Equations across and terms down, each with its standard error beneath."""
    values: dict[tuple[str, str], list[str]] = {}
    errors: dict[tuple[str, str], list[str]] = {}
    headings = {}
    for (block, equation, term), coef, stderr, _, pvalue in frame.itertuples():
        if block not in blocks:
            continue
        value = formats.number(coef, stderr) + formats.stars(pvalue)
        error = formats.standard_error(stderr) if stderr > 0 else ""
        values.setdefault((block, term), []).append(value)
        errors.setdefault((block, term), []).append(error)
        headings[equation] = f"{prefix}{equation}   "
    rows = []
    for key in values:
        rows.append([_label(*key), *values[key]])
        if any(errors[key]):
            rows.append(["", *errors[key]])
    return Table(title, ["", *headings.values()], rows) if rows else None


def _label(block: str, term: str) -> str:
    """A term as it stands in an equation."""
    if block in ("alpha", "conditional_alpha"):
        return f"{term}(t-1)"
    if block == "contemporaneous":
        return f"Δ{term.removeprefix('D.')}(t)"
    if block in ("gamma", "conditional_gamma"):
        lag, _, name = term.split(".", 2)
        return f"Δ{name}(t-{lag.removeprefix('L')})"
    return term
