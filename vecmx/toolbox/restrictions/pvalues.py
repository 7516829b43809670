"""P-values of tests on α and β: from the χ², or from samples generated under the null."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from vecmx.base.arguments import Array
from vecmx.base.types import Inference
from vecmx.checks.replications import Provenance, provenance_of
from vecmx.numerics.bootstrap import LARGEST_CHUNK, Refits, Replicates, bootstrap
from vecmx.numerics.chunks import Draws
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.shocks import Shocks

_ITERATED_CHUNK = 50  # so that the progress bar moves while refits iterate


class NullTest(NamedTuple):
    stat: float
    df: int
    resample: Callable[[str, Draws], tuple[float, Replicates]] | None  # the p-value by a scheme


UNTESTED = NullTest(np.nan, 0, None)


def likelihood_ratio(free: Fitted, null: Fitted, df: int) -> NullTest:
    stat = max(2 * (free.llf - null.llf), 0.0)
    return NullTest(stat, df, partial(_resample, stat, free, null))


def pvalues_of(
    tests: Sequence[NullTest], fitted: Fitted, inference: Inference, draws: Draws | None
) -> tuple[list[float], Provenance]:
    """The tests' p-values; without `draws`, from the χ².

    A test with no degrees of freedom gets NaN.
    """
    pvalues = []
    runs = []
    for test in tests:
        if not test.df or test.resample is None:
            pvalues.append(np.nan)
        elif draws is None:
            pvalues.append(float(special.chdtrc(test.df, test.stat)))
        else:
            pvalue, replicates = test.resample(inference, draws)
            pvalues.append(pvalue)
            runs.append(replicates)
    if not any(test.df for test in tests):
        return pvalues, Provenance()
    return pvalues, provenance_of(runs, fitted, inference)


def _resample(
    stat: float, free: Fitted, null: Fitted, scheme: str, draws: Draws
) -> tuple[float, Replicates]:
    chunk = _ITERATED_CHUNK if null.estimator.is_iterative else LARGEST_CHUNK
    statistic = partial(_ratios, free.sample.weakly_exogenous)
    replicates = bootstrap(null, Shocks.for_refits(scheme, null), statistic, (), draws, chunk)
    return float(replicates.pvalues(stat)), replicates


def _ratios(weakly_exogenous: tuple[int, ...], refits: Refits, rng: np.random.Generator) -> Array:
    """Refits are of the restricted model. The free one's likelihood needs the eigenvalues alone."""
    moments = refits.moments
    null = refits.estimates
    at_rank_0 = np.linalg.slogdet(moments.covariance(np.zeros_like(moments.explained)))[1]
    odds, _ = moments.conditional(weakly_exogenous).canonical()
    free = at_rank_0 - np.log1p(odds[..., : null.rank]).sum(axis=-1)
    return moments.nobs * (np.linalg.slogdet(null.sigma)[1] - free)
