"""A fit's coefficients with their standard errors and p-values, as a frame."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable
from vecmx.numerics.bootstrap import Replicates
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.sentences import SCHEME_WORDS
from vecmx.stats.wald import beta_ratios, coefficient_ratios

_NAMES = ["block", "equation", "term"]


def ratio(estimate: Array, stderr: Array, fixed: float = np.nan) -> Array:
    """z statistics, with `fixed` for an entry that was not estimated."""
    return np.divide(estimate, stderr, out=np.full(estimate.shape, fixed), where=stderr != 0)


def two_sided(statistic: Array) -> Array:
    return 2 * special.ndtr(-np.abs(statistic))


def lagged_differences(names: Sequence[str], p: int) -> list[str]:
    return [f"L{lag}.D.{name}" for lag in range(1, p) for name in names]


def textbook_frame(fitted: Fitted) -> pd.DataFrame:
    """One row a coefficient, indexed by block, equation and term, with statsmodels' figures."""
    return _frame(_blocks(fitted, is_robust=False, is_bootstrapped=False))


def coefficient_frame(fitted: Fitted) -> pd.DataFrame:
    """The same by the fit's inference. A bootstrap runs once, when it is first needed."""
    if fitted.record.own_inference == "asymptotic":
        return textbook_frame(fitted)
    frame = _frame(_blocks(fitted, fitted.record.is_robust, is_bootstrapped=True))
    textbook = _blocks(fitted, is_robust=False, is_bootstrapped=False)
    frame["asymptotic_pvalue"] = np.concatenate([block.pvalues.ravel() for block in textbook])
    return frame


def inference_in_words(fitted: Fitted) -> str:
    """Where the standard errors and p-values of `coefficient_frame` come from."""
    record = fitted.record
    if record.own_inference == "asymptotic":
        return "The standard errors are the textbook's, and the p-values asymptotic."
    errors = "allow for changing volatility (HC3)" if record.is_robust else "are the textbook's"
    reps = record.fresh_draws().reps
    text = (
        f"The standard errors {errors}, and the p-values are from a "
        f"{SCHEME_WORDS[record.own_inference]} of the t ratios, with {reps:,} replications."
    )
    failed = max(fitted.memo.get("failed ratios", [0]))
    if failed == reps:
        return f"{text} Those failed, so the p-values are missing."
    return f"{text} Of those, {failed:,} failed and are left out." if failed else text


def stars_legend(fitted: Fitted) -> str:
    return (
        f"Standard errors are in parentheses. {formats.STARS_LEGEND} {inference_in_words(fitted)}"
    )


class _Block(NamedTuple):
    """Some coefficients of each of some equations."""

    name: str
    equations: Sequence[str]
    terms: Sequence[str]
    values: Array  # (equations, terms)
    stderr: Array
    pvalues: Array


def _frame(blocks: list[_Block]) -> pd.DataFrame:
    labels = [
        (b.name, equation, term) for b in blocks for equation in b.equations for term in b.terms
    ]
    values, stderr, pvalues = np.hstack([np.reshape(block[3:], (3, -1)) for block in blocks])
    columns = {"coef": values, "stderr": stderr, "stat": ratio(values, stderr), "pvalue": pvalues}
    return pd.DataFrame(columns, pd.MultiIndex.from_tuples(labels, names=_NAMES))


def _blocks(fitted: Fitted, is_robust: bool, is_bootstrapped: bool) -> list[_Block]:
    sample = fitted.sample
    relations = fitted.relation_names
    lags = lagged_differences(fitted.names, fitted.p)
    outer = list(sample.outer.names)

    def numbers(values: Array, stderr: Array, key: str, run: Callable[[], Replicates]) -> Array:
        ratios = ratio(values, stderr)
        if is_bootstrapped and not np.isnan(ratios).all():
            return np.stack([values, stderr, _bootstrap_pvalues(fitted, ratios, key, run)])
        return np.stack([values, stderr, two_sided(ratios)])

    def of_equations(given: tuple[int, ...]) -> Array:
        equations = fitted.equations(is_robust, given)
        run = partial(coefficient_ratios, fitted, given)
        return numbers(equations.coefficients, equations.stderr, f"t given {given}", run)

    beta, stderr = fitted.estimates.beta, fitted.beta_stderr(is_robust)
    if fitted.estimator.why_no_beta_tests:
        of_beta = np.stack([beta, stderr, np.full(beta.shape, np.nan)])
    else:
        of_beta = numbers(beta, stderr, "t of beta", partial(beta_ratios, fitted))
    terms = {"alpha": relations, "gamma": lags, "deterministic": outer}
    blocks = [
        _Block("beta", relations, sample.long_run_names, *of_beta.mT),
        *_split(terms, fitted.names, of_equations(())),
    ]
    if not sample.weakly_exogenous:
        return blocks
    # α is the whole system's, but its standard errors here are those of the conditional equations.
    terms = {f"conditional_{name}": own for name, own in terms.items()}
    terms["contemporaneous"] = [f"D.{name}" for name in sample.weakly_exogenous_names]
    conditional = of_equations(sample.weakly_exogenous)
    alpha, *lags_and_terms, contemporaneous = _split(terms, sample.modelled_names, conditional)
    return [*blocks, alpha, contemporaneous, *lags_and_terms]


def _bootstrap_pvalues(
    fitted: Fitted, ratios: Array, key: str, run: Callable[[], Replicates]
) -> Array:
    if key not in fitted.memo:
        try:
            replicates = run()
            pvalues, failed = replicates.pvalues(np.abs(ratios)), replicates.failed
        except NotApplicable:  # An explosive fit still has a summary.
            pvalues, failed = np.array(np.nan), fitted.record.fresh_draws().reps
        fitted.memo.setdefault("failed ratios", []).append(failed)
        fitted.memo[key] = np.where(np.isnan(ratios), np.nan, pvalues)
    return fitted.memo[key]


def _split(terms: dict[str, list[str]], equations: list[str], numbers: Array) -> list[_Block]:
    """Cut coefficients that stand side by side into blocks, which have these terms."""
    cuts = np.cumsum([len(own) for own in terms.values()])[:-1]
    parts = zip(terms.items(), np.split(numbers, cuts, axis=-1), strict=True)
    return [_Block(name, equations, own, *part) for (name, own), part in parts]
