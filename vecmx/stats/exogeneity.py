"""The test of what a partial system assumes: that its weakly exogenous variables do not adjust."""

from collections.abc import Collection
from typing import NamedTuple

from vecmx.numerics.fitted import Fitted
from vecmx.stats.likelihood_ratio import likelihood_ratio

_LEVEL = 0.05


class AssumptionTest(NamedTuple):
    stat: float
    df: int
    pvalue: float
    inference: str

    @property
    def is_rejected(self) -> bool:
        return self.pvalue < _LEVEL


def assumption_test(fitted: Fitted, rank: int, rows: Collection[int]) -> AssumptionTest:
    """The likelihood ratio of zeros in these rows of α, against the whole system at this rank.

    It follows the fit's inference, and is made once for the summary and the notes alike.
    """
    key = f"assumption {rank} {sorted(rows)}"
    if key not in fitted.memo:
        whole, partial = (Fitted.at_rank(rank, fitted.regression.assuming(x)) for x in ((), rows))
        test = likelihood_ratio(whole, partial, rank * len(rows))
        inference = fitted.record.own_inference
        pvalue, _ = test.pvalue(inference, fitted.record.fresh_draws())
        fitted.memo[key] = AssumptionTest(test.stat, test.df, pvalue, inference)
    return fitted.memo[key]


def without_adjustment(free: Fitted, row: int) -> Fitted:
    """The maximum of the likelihood with that row of α at zero."""
    rows = {*free.sample.weakly_exogenous, row}
    return Fitted.at_rank(free.rank, free.regression.assuming(rows))
