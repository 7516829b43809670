"""The verdicts on causality, adjustment and constancy, for their summaries and the report alike.

Those on the rank stand beside their results, in `rank_test.py` and `engle_granger_test.py`.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.resampling import BORDERLINE, SCHEME_WORDS, is_borderline
from vecmx.stats.exogeneity import AssumptionTest, assumption_test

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


def constancy_verdict(beta_pvalue: float, level_pvalue: float, date: str, has_breaks: bool) -> str:
    """Word the two tests of constancy. The first p-value is NaN where there is no β to test."""
    of_beta = f"long-run coefficients seem to have changed ({formats.p_equals(beta_pvalue)})"
    if level_pvalue < _LEVEL:
        verdict = f"The level seems to have changed at about {date}"
        verdict += f" ({formats.p_equals(level_pvalue)})"
        return f"{verdict}, and the {of_beta}." if beta_pvalue < _LEVEL else f"{verdict}."
    if beta_pvalue < _LEVEL:
        return f"The {of_beta}, though no one step stands out."
    change = "a further shift in level" if has_breaks else "a shift in level"
    if not np.isnan(beta_pvalue):
        change += ", or of a change in the long-run coefficients"
    return f"At 5%, there is no sign of {change}."
