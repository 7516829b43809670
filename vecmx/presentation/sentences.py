"""Sentences that several results share: on bootstraps, short samples, holes and tests."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from vecmx.numerics.fitted import Fitted
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.stats.likelihood_ratio import AssumptionTest, assumption_test

BORDERLINE = "borderline: another run of the bootstrap could decide otherwise"
SCHEME_WORDS = {
    "simulation": "Gaussian simulation",
    "bootstrap": "residual bootstrap",
    "wild_bootstrap": "wild bootstrap",
    "block_bootstrap": "block bootstrap",
}


def tally(failed: int, explosive: int) -> str:
    """The fate of the replications, in words."""
    left_out = " (left out)" if failed else ""
    kept = " (kept)" if explosive else ""
    verb = "was" if explosive == 1 else "were"
    return f"{failed} failed{left_out} and {explosive} {verb} explosive{kept}"


def pvalue_source(scheme: str, reps: int, failed: int, explosive: int, under: str) -> str:
    """The sentence that tells where bootstrap p-values came from."""
    return (
        f"P-values are from a {SCHEME_WORDS[scheme]} with {reps:,} replications under {under}: "
        f"{tally(failed, explosive)}."
    )


def is_borderline(pvalue: float, reps: int, level: float = 0.05) -> bool:
    """Whether a p-value from so many replications is within two standard errors of the level."""
    return bool(reps and abs(pvalue - level) <= 2 * np.sqrt(level * (1 - level) / reps))


_ROWS_PER_REGRESSOR = 25
_SHORT_ROWS = 150


def is_short(regression: Regression) -> bool:
    """Whether each equation has so few rows that tests on α and β, and bands, miss their level."""
    dummies = len(regression.design.dummied)
    rows = regression.moments.nobs - dummies
    return rows < _ROWS_PER_REGRESSOR * (regression.moments.k - dummies)


def why_short(regression: Regression) -> str:
    """The opening of a sentence about a sample that `is_short`, which a long one can be too."""
    if regression.moments.nobs < _SHORT_ROWS:
        return "In a sample this short"
    return "With this many coefficients for the sample's length"


def too_narrow(regression: Regression) -> str:
    """A sentence to append to bands that are not corrected; empty if the sample is long enough."""
    return (
        f" {why_short(regression)}, such bands tend to be too narrow."
        if is_short(regression)
        else ""
    )


def doubt_about_pvalues(regression: Regression) -> str:
    if not is_short(regression):
        return ""
    return f"{why_short(regression)}, asymptotic p-values tend to be too small."


def observations_in_words(fitted: Fitted) -> str:
    """The count of equations, with any sessions."""
    words = f"{fitted.nobs:,} observations"
    starts = fitted.sample.session_starts
    return f"{words} in {formats.counted(len(starts) + 1, 'session')}" if starts else words


def filling_in_words(fitted: Fitted, subject: str) -> str:
    """Say that an analysis runs through the holes; empty if there are none."""
    if not fitted.sample.has_holes:
        return ""
    text = f"{subject} the filled data, in which each hole has its expected value (fit.filled)."
    if np.isnan(fitted.sample.exog.values).any() or np.isnan(fitted.sample.exog_coint.values).any():
        text += " A hole in a regressor is bridged by a straight line."
    return text


# The verdicts on causality and adjustment, for their summaries and the report alike.
#
# Those on the rank stand beside their results, in `selection`.

_LEVEL = 0.05
_MOST_PAIRS = 6  # that are named


def causality_verdict(pvalues: Mapping[tuple[str, str], float], reps: int) -> str:
    """Word the p-values of the overall test, which are given by cause and effect.

    Here and below, `reps` are those of the bootstrap behind the p-values, or 0.
    """
    causal = [pair for pair, pvalue in pvalues.items() if pvalue < _LEVEL]
    if not causal and len(pvalues) == 1:
        ((cause, effect),) = pvalues
        finding = f"there is no evidence that {cause} helps to predict {effect}"
    elif not causal:
        finding = "no series clearly helps to predict another"
    elif len(causal) == len(pvalues) > 1:
        finding = "each series helps to predict every other"
    elif len(causal) > _MOST_PAIRS:
        finding = f"one series helps to predict another in {len(causal)} of {len(pvalues)} pairs"
    else:
        effects: dict[str, list[str]] = {}
        for cause, effect in causal:
            effects.setdefault(cause, []).append(effect)
        finding = "; ".join(f"{x} helps to predict {formats.named(y)}" for x, y in effects.items())
    by_name = {
        f"whether {cause} predicts {effect}": pvalue for (cause, effect), pvalue in pvalues.items()
    }
    return f"At 5%, by Granger's overall test, {finding}.{borderline(by_name, reps)}"


def borderline(pvalues: Mapping[str, float], reps: int) -> str:
    """A sentence to append on the findings that are within simulation error of 5%, if any."""
    names = [name for name, pvalue in pvalues.items() if is_borderline(pvalue, reps)]
    if not names:
        return ""
    if len(pvalues) == 1:
        return f" That is {BORDERLINE}."
    if len(names) > 2:
        return f" {formats.in_words(len(names), 'test').capitalize()} are {BORDERLINE}."
    tests = "test" if len(names) == 1 else "tests"
    return f" The {tests} of {formats.agreeing(names, 'is', 'are')} {BORDERLINE}."


def adjustment_verdict(
    tests: pd.DataFrame, rank: int, must_adjust: Sequence[str], given: Sequence[str], reps: int
) -> str:
    """Word each variable's test of weak exogeneity.

    `must_adjust` are the modelled variables if the rank needs them all, and `given` are those that
    a partial system assumes not to adjust.
    """
    if must_adjust:
        subject = formats.agreeing(must_adjust, "adjusts", "adjust")
        sentences = [f"In this model only {subject} to a gap."]
    else:
        sentences = _who_adjusts(tests.drop(list(given)), rank)
    if adjusting := [name for name in given if tests.pvalue[name] < _LEVEL]:
        subject = formats.agreeing(adjusting, "seems", "seem")
        sentences.append(f"In a separate test, {subject} to adjust too.")
    return " ".join(sentences) + borderline(tests.pvalue.dropna().to_dict(), reps)


def _who_adjusts(tests: pd.DataFrame, rank: int) -> list[str]:
    adjusting = list(tests.index[tests.pvalue < _LEVEL])
    passive = list(tests.index[tests.pvalue >= _LEVEL])
    imposed = list(tests.index[tests.df == 0])
    if not adjusting and len(passive) == 1:
        sentences = [f"Only {passive[0]} may adjust to a gap, and at 5% it does not clearly do so."]
    elif not adjusting:
        sentences = ["At 5%, the tests cannot tell which series adjust to a gap."]
    else:
        sentences = [f"At 5%, {formats.agreeing(adjusting, 'adjusts', 'adjust')} to a gap."]
        if len(adjusting) < rank:
            sentences.append("Another series must adjust too, but the tests cannot tell which.")
        elif passive:
            each = "it" if len(passive) == 1 else "each"
            sentences.append(
                f"There is no clear response in {formats.named(passive)}, so {each} may be weakly "
                "exogenous: unaffected by the gap."
            )
    if imposed:
        sentences.append(f"The model allows no response in {formats.named(imposed)}.")
    return sentences


def assumption_in_words(fitted: Fitted) -> str:
    """The joint test of a partial system's assumption, with its verdict; empty in a full system."""
    sample = fitted.sample
    if not sample.weakly_exogenous:
        return ""
    subject = formats.agreeing(sample.weakly_exogenous_names, "does", "do")
    assumption = f"assumption that {subject} not adjust"
    if not fitted.rank:
        return f"At rank 0 no variable adjusts, so the {assumption} restricts nothing."
    test = assumption_test(fitted, fitted.rank, sample.weakly_exogenous)
    verdict = "rejected" if test.is_rejected else "not rejected"
    return f"At 5%, the {assumption} is {verdict} against the whole system ({chi_square(test)})."


def chi_square(test: AssumptionTest) -> str:
    how = "" if test.inference == "asymptotic" else f" by a {SCHEME_WORDS[test.inference]}"
    return f"χ²({test.df}) = {test.stat:.2f}, {formats.p_equals(test.pvalue)}{how}"
