"""Tests of a null on α or β, weak exogeneity among them, each with its bootstrap."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from vecmx.base.arguments import Array
from vecmx.numerics.bootstrap import LARGEST_CHUNK, Replicates, Shocks, bootstrap
from vecmx.numerics.chunks import Draws
from vecmx.numerics.estimators import Refits
from vecmx.numerics.fitted import Fitted

_ITERATED_CHUNK = 50  # so that the progress bar moves while refits iterate


class NullTest(NamedTuple):
    stat: float
    df: int
    resample: Callable[[str, Draws], tuple[float, Replicates]] | None  # the p-value by a scheme

    def pvalue(self, inference: str, draws: Draws) -> tuple[float, Replicates | None]:
        """The p-value, with any bootstrap behind it. It is NaN without degrees of freedom."""
        if inference == "asymptotic" or not self.df or self.resample is None:
            return float(chi_square_pvalues(self.stat, self.df)), None
        return self.resample(inference, draws.copy())


UNTESTED = NullTest(np.nan, 0, None)


def chi_square_pvalues(stat: Array | float, df: Array | int) -> Array:
    return np.where(np.asarray(df) > 0, special.chdtrc(np.maximum(df, 1), stat), np.nan)


def with_asymptotic_pvalues(
    tests: pd.DataFrame, is_bootstrapped: bool, prefixes: Sequence[str] = ("",)
) -> pd.DataFrame:
    """A copy of a frame of χ² tests, in which the textbook's p-values follow a bootstrap's."""
    tests = tests.copy()
    for prefix in prefixes if is_bootstrapped else ():
        stat, df = (tests[prefix + field].to_numpy(float) for field in ("stat", "df"))
        tests[f"{prefix}asymptotic_pvalue"] = chi_square_pvalues(stat, df)
    return tests


def likelihood_ratio(free: Fitted, null: Fitted, df: int) -> NullTest:
    stat = max(2 * (free.llf - null.llf), 0.0)
    return NullTest(stat, df, partial(_resample, stat, free, null))


def _resample(
    stat: float, free: Fitted, null: Fitted, scheme: str, draws: Draws
) -> tuple[float, Replicates]:
    chunk = _ITERATED_CHUNK if null.estimator.is_iterative else LARGEST_CHUNK
    statistic = partial(_ratios, free.sample.weakly_exogenous)
    replicates = bootstrap(null, Shocks.for_tests(scheme, null), statistic, (), draws, chunk)
    return float(replicates.pvalues(stat)), replicates


def _ratios(weakly_exogenous: tuple[int, ...], refits: Refits, rng: np.random.Generator) -> Array:
    """Refits are of the restricted model. The free one's likelihood needs the eigenvalues alone."""
    moments = refits.moments
    null = refits.estimates
    at_rank_0 = np.linalg.slogdet(moments.covariance(np.zeros_like(moments.explained)))[1]
    signal_to_noise, _ = moments.conditional(weakly_exogenous).canonical()
    free = at_rank_0 - np.log1p(signal_to_noise[..., : null.rank]).sum(axis=-1)
    return moments.nobs * (np.linalg.slogdet(null.sigma)[1] - free)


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
