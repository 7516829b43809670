"""A fit's coefficients with their inference, as a frame and as a paper's tables."""

import numpy as np
import pandas as pd
from scipy import special

from vecmx.core.fitted import Fitted
from vecmx.display import formats
from vecmx.display.tables import TEXT_WIDTH, Summary, Table
from vecmx.inputs.arguments import Array
from vecmx.inputs.calendar import span
from vecmx.model.relations import (
    errors_in_words,
    lone_series_in_words,
    relations_in_words,
    why_no_long_run,
)
from vecmx.resampling.advice import is_short, why_short

_SHORT_SAMPLE_NOTE = (
    "β's standard errors tend to be too small. The bootstrap intervals of equilibrium(fit, "
    "ci_method='bootstrap') allow for that."
)


def ratio(estimate: Array, stderr: Array, fixed: float = np.nan) -> Array:
    """z statistics, with `fixed` for an entry that was not estimated."""
    return np.divide(estimate, stderr, out=np.full(estimate.shape, fixed), where=stderr != 0)


def two_sided(statistic: Array) -> Array:
    return 2 * special.ndtr(-np.abs(statistic))


def coefficient_stderr(fitted: Fitted) -> Array:
    """Standard errors in the shape of `fitted.coefficients`."""
    variances = np.diagonal(fitted.covariance()).clip(min=0)
    return np.sqrt(variances).reshape(-1, fitted.n).T


def coefficient_frame(fitted: Fitted) -> pd.DataFrame:
    """One row a coefficient, indexed by block, equation and term."""
    names, relations, sample = fitted.names, fitted.relation_names, fitted.sample
    coefs, stderr = fitted.coefficients, coefficient_stderr(fitted)
    lags = [f"L{lag}.D.{name}" for lag in range(1, fitted.p) for name in names]
    edges = [fitted.rank, fitted.rank + len(lags)]
    long_run_terms = names + list(sample.inner.names)
    blocks = zip(
        ("beta", "alpha", "gamma", "deterministic"),
        (relations, names, names, names),
        (long_run_terms, relations, lags, sample.outer.names),
        (fitted.estimates.beta.T, *np.hsplit(coefs, edges)),
        (fitted.beta_stderr().T, *np.hsplit(stderr, edges)),
        strict=True,
    )
    rows = [
        (block, equation, term, values[i, j], errors[i, j])
        for block, equations, terms, values, errors in blocks
        for i, equation in enumerate(equations)
        for j, term in enumerate(terms)
    ]
    frame = pd.DataFrame(rows, columns=["block", "equation", "term", "coef", "stderr"])
    frame["stat"] = ratio(frame.coef.to_numpy(float), frame.stderr.to_numpy(float))
    frame["pvalue"] = two_sided(frame.stat.to_numpy())
    if fitted.estimator.why_no_beta_tests:
        frame.loc[frame.block == "beta", "pvalue"] = np.nan
    return frame.set_index(["block", "equation", "term"])


def describe(fitted: Fitted) -> str:
    """The model and its sample, in words."""
    exog = fitted.sample.exogenous_names
    exogenous = f", with {formats.joined(exog)} exogenous" if exog else ""
    return (
        f"Rank {fitted.rank}, p = {fitted.p} "
        f"({formats.counted(fitted.p - 1, 'lagged difference')}), "
        f"{fitted.sample.terms.words}{exogenous}. "
        f"Sample: {span(fitted.dates)}, {fitted.nobs} observations."
    )


def long_run_blocks(fitted: Fitted, frame: pd.DataFrame) -> list[Table | str]:
    """The relations as equations, then β and α."""
    if not fitted.rank:
        return [why_no_long_run(fitted)]
    lines = [] if why_no_long_run(fitted) else relations_in_words(fitted)
    blocks: list[Table | str] = [*lines]  # Paragraphs can wrap.
    if lines and max(map(len, lines)) <= TEXT_WIDTH:
        blocks = [Table("Long-run relations", [""], [[line] for line in lines])]
    blocks.insert(0, errors_in_words(fitted) if lines else "")
    blocks += [why_no_long_run(fitted) or lone_series_in_words(fitted)]
    blocks += [_table("Cointegrating vectors (β)", frame, ["beta"], "")]
    blocks += [fitted.estimator.why_no_beta_tests]
    if fitted.parameter_space.beta is None:
        blocks += ["The restrictions on β do not identify it, so it has no standard errors."]
    elif lines and is_short(fitted.regression) and fitted.beta_stderr().any():
        blocks += [f"{why_short(fitted.regression)}, {_SHORT_SAMPLE_NOTE}"]
    return [*blocks, _table("Adjustment coefficients (α)", frame, ["alpha"], "Δ")]


def fit_summary(fitted: Fitted) -> Summary:
    frame = coefficient_frame(fitted)
    title = fitted.estimator.title
    restrictions = "; ".join(fitted.estimator.restrictions)
    if restrictions:
        title += ", restricted"
    figures = {"log-likelihood": fitted.llf} | {k.upper(): v for k, v in fitted.criteria.items()}
    row = [*(formats.fixed(value, 3) for value in figures.values()), str(fitted.n_params)]
    return Summary(
        f"Vector error correction model ({title})",
        f"{describe(fitted)} {fitted.record.reasons}".strip(),
        f"Restrictions: {restrictions}." if restrictions else None,
        *long_run_blocks(fitted, frame),
        _table("Short-run coefficients", frame, ["gamma", "deterministic"], "Δ")
        if fitted.regression.moments.k_short
        else None,
        Table("", [*figures, "parameters"], [row], labels=0),
        f"Standard errors are in parentheses. {formats.STARS_LEGEND}",
        *(f"Warning: {note.text}" for note in fitted.record.notes),
    )


def _table(title: str, frame: pd.DataFrame, blocks: list[str], prefix: str) -> Table:
    """Equations across and terms down, each with its standard error beneath."""
    cells: dict[tuple[str, str], list[tuple[str, str]]] = {}
    equations = {}
    for (block, equation, term), coef, stderr, _, pvalue in frame.itertuples():
        if block in blocks:
            error = f"({formats.number(stderr)})  " if stderr > 0 else ""
            cell = formats.number(coef, stderr) + formats.stars(pvalue)
            cells.setdefault((block, term), []).append((cell, error))
            equations[equation] = f"{prefix}{equation}   "
    rows = []
    for (block, term), pairs in cells.items():
        if block == "gamma":
            lag, _, name = term.split(".", 2)
            term = f"Δ{name}(t-{lag[1:]})"
        values, errors = zip(*pairs, strict=True)
        rows += [[term + "(t-1)" * (block == "alpha"), *values]]
        rows += [["", *errors]] if any(errors) else []
    return Table(title, ["", *equations.values()], rows)
