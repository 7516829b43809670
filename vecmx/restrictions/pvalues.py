"""P-values of tests on α and β: from the χ², or from samples generated under the null."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from vecmx.core.fitted import Fitted
from vecmx.inputs.arguments import Array
from vecmx.inputs.cautions import warn
from vecmx.inputs.types import Inference
from vecmx.resampling.advice import SHORT_SAMPLE, is_short
from vecmx.resampling.bootstrap import LARGEST_CHUNK, Refits, Replicates, bootstrap, pvalue_source
from vecmx.resampling.chunks import Draws
from vecmx.resampling.shocks import Shocks
from vecmx.restrictions.estimators import CommonRestrictions, SeparateRestrictions

_ITERATED_CHUNK = 50  # so that the progress bar moves while refits iterate


class NullTest(NamedTuple):
    stat: float
    df: int
    resample: Callable[[str, Draws], tuple[float, Replicates]]  # gives the p-value by a scheme


def likelihood_ratio(free: Fitted, null: Fitted, df: int) -> NullTest:
    stat = max(2 * (free.llf - null.llf), 0.0)
    return NullTest(stat, df, partial(_resample, stat, null))


def pvalues_of(
    tests: Sequence[NullTest], fitted: Fitted, inference: Inference, draws: Draws | None
) -> tuple[list[float], int, int, str]:
    """P-values (NaN at df 0), the failed and explosive replications, and a line for the summary."""
    pvalues = [float(special.chdtrc(test.df, test.stat)) if test.df else np.nan for test in tests]
    binding = [i for i, test in enumerate(tests) if test.df]
    runs = []
    for i in binding:
        if draws:
            pvalues[i], replicates = tests[i].resample(inference, draws)
            runs += [replicates]
    return pvalues, *(account_for(runs, fitted, inference) if binding else (0, 0, ""))


def account_for(runs: Sequence[Replicates], fitted: Fitted, scheme: str) -> tuple[int, int, str]:
    """The failed and explosive replications, and a line on the p-values' source or its limits."""
    if not runs:
        return 0, 0, SHORT_SAMPLE * is_short(fitted.regression)
    failed, explosive = sum(run.failed for run in runs), sum(run.explosive for run in runs)
    reps = runs[0].values.shape[-1] + runs[0].failed
    if failed:  # Explosive refits are no cause for doubt: a false null often brings many.
        warn(f"{failed} bootstrap replications of the test failed and were left out.")
    if 0.05 * (reps + 1) <= 1:
        warn(f"reps={reps} is too few ever to reject at 5%. Use several hundred.")
    under = "the null" if len(runs) == 1 else "each null"
    return failed, explosive, pvalue_source(scheme, reps, failed, explosive, under)


def without_adjustment(free: Fitted, row: int) -> Fitted:
    """The maximum of the likelihood with that row of α at zero."""
    H, A = np.eye(len(free.estimates.beta)), np.delete(np.eye(free.n), row, axis=1)
    return Fitted.by(CommonRestrictions(free.rank, H, A), free.regression)


def _resample(stat: float, null: Fitted, scheme: str, draws: Draws) -> tuple[float, Replicates]:
    chunk = _ITERATED_CHUNK if isinstance(null.estimator, SeparateRestrictions) else LARGEST_CHUNK
    replicates = bootstrap(null, Shocks.for_refits(scheme, null), _ratios, (), draws, chunk)
    return float(replicates.pvalues(stat)), replicates


def _ratios(refits: Refits, rng: np.random.Generator) -> Array:
    """Refits are of the restricted model. The free one's likelihood needs the eigenvalues alone."""
    moments, null = refits.moments, refits.estimates
    full_rank = np.linalg.slogdet(moments.covariance(moments.explained))[1]
    free = full_rank + np.log1p(moments.canonical()[0][..., null.rank :]).sum(axis=-1)
    return moments.nobs * (np.linalg.slogdet(null.sigma)[1] - free)
