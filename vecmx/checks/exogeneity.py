"""The test of what a partial system assumes: that its weakly exogenous variables do not adjust."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy import special

from vecmx.base.mentions import typed
from vecmx.base.notes import Note
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.presentation.caveats import is_short, why_short
from vecmx.stats import rank_tables as distributions

_LEVEL = 0.05
_LEVEL_AT_RANK_0 = 0.01  # stricter, since a spurious relation would also reject the assumption


class AssumptionTest(NamedTuple):
    stat: float
    df: int
    pvalue: float

    @property
    def is_rejected(self) -> bool:
        return self.pvalue < _LEVEL

    @property
    def words(self) -> str:
        return f"χ²({self.df}) = {self.stat:.2f}, {formats.p_equals(self.pvalue)}"


def assumption_test(regression: Regression, rank: int, rows: Collection[int]) -> AssumptionTest:
    """The likelihood ratio of zeros in these rows of α, against the whole system at this rank."""
    moments = regression.moments
    whole, _ = moments.canonical()
    partial, _ = moments.conditional(sorted(rows)).canonical()
    stat = max(moments.nobs * float((np.log1p(whole[:rank]) - np.log1p(partial[:rank])).sum()), 0)
    df = rank * len(rows)
    return AssumptionTest(stat, df, float(special.chdtrc(df, stat)))


def assumption_in_words(fitted: Fitted) -> str:
    """The test and its verdict; empty in a full system."""
    sample = fitted.sample
    if not sample.weakly_exogenous:
        return ""
    subject = formats.agreeing(sample.weakly_exogenous_names, "does", "do")
    assumption = f"assumption that {subject} not adjust"
    if not fitted.rank:
        return f"At rank 0 no variable adjusts, so the {assumption} restricts nothing."
    test = assumption_test(fitted.regression, fitted.rank, sample.weakly_exogenous)
    verdict = "rejected" if test.is_rejected else "not rejected"
    return f"At 5%, the {assumption} is {verdict} against the whole system ({test.words})."


def exogeneity_notes(fitted: Fitted) -> list[Note]:
    """A note if the assumption is rejected, with the part of it that can be kept."""
    regression = fitted.regression
    sample = fitted.sample
    if not sample.weakly_exogenous:
        return []
    # A variable that is wrongly held fixed may be the only one to adjust, and so hide a relation.
    if not fitted.rank and not _whole_system_has_relation(regression):
        return []
    rank = max(fitted.rank, 1)
    test = assumption_test(regression, rank, sample.weakly_exogenous)
    if test.pvalue >= (_LEVEL if fitted.rank else _LEVEL_AT_RANK_0):
        return []

    kept = [sample.names[i] for i in _tenable_rows(regression, rank)]
    adjusting = [name for name in sample.weakly_exogenous_names if name not in kept]
    finding = f"{formats.agreeing(adjusting, 'seems', 'seem')} to adjust"
    if fitted.rank:
        finding += ", so the partial system's rank test, β and multipliers may mislead."
    else:
        finding += " to a relation that the whole system's tables find, and that this fit lacks."
    remedy = {"weakly_exogenous": kept or None}
    advice = f"Use {typed(**remedy)}."
    if not kept:
        advice = f"Fit the whole system, with {typed(**remedy)}."
    if is_short(regression):
        advice += f" {why_short(regression)}, the test tends to reject too often"
        if fitted.rank:
            advice += "; weak_exogeneity(fit, inference='bootstrap') checks each variable"
        advice += "."
    text = (
        f"The data reject the weak exogeneity of {formats.named(sample.weakly_exogenous_names)} "
        f"({test.words}): {finding} {advice}"
    )
    return [Note("exogeneity", text, remedy)]


def _tenable_rows(regression: Regression, rank: int) -> list[int]:
    """Free the variable that adjusts most clearly, until the assumption holds of the rest."""
    rows = list(regression.sample.weakly_exogenous)
    while rows and assumption_test(regression, rank, rows).is_rejected:
        fewer = [[row for row in rows if row != freed] for freed in rows]
        rows = min(fewer, key=lambda rest: assumption_test(regression, rank, rest).stat)
    return rows


def _whole_system_has_relation(regression: Regression) -> bool:
    whole = regression.assuming(())
    if distributions.why_no_table(whole.sample):
        return False
    terms = whole.sample.terms
    regimes = terms.regimes(len(whole.sample.y)).tolist()
    pvalues = distributions.pvalues(whole.moments.rank_statistics(), terms.case or 0, regimes)
    return bool((pvalues[:, 0] < _LEVEL).any())
