"""Tests of a null on α or β, each with the way to bootstrap it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from vecmx.base.arguments import Array
from vecmx.numerics.bootstrap import LARGEST_CHUNK, Refits, Replicates, bootstrap
from vecmx.numerics.chunks import Draws
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.shocks import Shocks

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
    odds, _ = moments.conditional(weakly_exogenous).canonical()
    free = at_rank_0 - np.log1p(odds[..., : null.rank]).sum(axis=-1)
    return moments.nobs * (np.linalg.slogdet(null.sigma)[1] - free)
