"""The test of what a partial system assumes: that its weakly exogenous variables do not adjust."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy import special

from vecmx.numerics.fitted import Fitted
from vecmx.numerics.regression import Regression

_LEVEL = 0.05


class AssumptionTest(NamedTuple):
    stat: float
    df: int
    pvalue: float

    @property
    def is_rejected(self) -> bool:
        return self.pvalue < _LEVEL


def assumption_test(regression: Regression, rank: int, rows: Collection[int]) -> AssumptionTest:
    """The likelihood ratio of zeros in these rows of α, against the whole system at this rank."""
    moments = regression.moments
    whole, _ = moments.canonical()
    partial, _ = moments.conditional(sorted(rows)).canonical()
    stat = max(moments.nobs * float((np.log1p(whole[:rank]) - np.log1p(partial[:rank])).sum()), 0)
    df = rank * len(rows)
    return AssumptionTest(stat, df, float(special.chdtrc(df, stat)))


def without_adjustment(free: Fitted, row: int) -> Fitted:
    """The maximum of the likelihood with that row of α at zero."""
    rows = {*free.sample.weakly_exogenous, row}
    return Fitted.at_rank(free.rank, free.regression.assuming(rows))
