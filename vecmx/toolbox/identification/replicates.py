"""Identifying afresh in each bootstrap replicate."""

from collections.abc import Mapping

import numpy as np

from vecmx.base.arguments import Array
from vecmx.base.notes import warn
from vecmx.data.sample import Sample
from vecmx.numerics.bootstrap import Refits
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.regressors import regressors
from vecmx.numerics.shocks import Shocks
from vecmx.toolbox.identification.base import ReducedForm
from vecmx.toolbox.identification.columns import match
from vecmx.toolbox.identification.methods import METHODS


def shocks_for(fitted: Fitted, name: str, scheme: str) -> Shocks:
    """Resample in a way that keeps what identifies the model."""
    schemes = METHODS[name].family.schemes
    if scheme not in schemes:
        warn(
            "identification",
            f"{scheme!r} would destroy what identifies {name!r}; the bands use {schemes[0]!r}.",
        )
        scheme = schemes[0]
    return Shocks.for_refits(scheme, fitted)


def identify_refits(
    name: str,
    options: Mapping[str, object],
    original: Array,
    sample: Sample,
    refits: Refits,
    estimates: Estimates,
    rng: np.random.Generator,
) -> Array:
    """B (batch, n, n) from the refits' residuals and `estimates`, their own or corrected ones."""
    method = METHODS[name]
    impacts = np.full(estimates.sigma.shape, np.nan)
    for i, y in enumerate(refits.y):
        # A narrative is about what happened, so it is checked on the observed data.
        stacked = regressors(sample.y if method.family.is_set else y, refits.design)
        resid = refits.estimates[i].residuals(stacked)
        form = ReducedForm(estimates[i], resid, sample, rng, guess=original)
        try:
            solution = method.solve(form, **options)
        except ValueError:  # NaN marks the replicate as failed, and it is counted.
            continue
        if method.family.is_set:
            impacts[i] = solution.impact
        elif solution.converged:
            impacts[i] = match(solution.impact, original, method.family.is_statistical)
    return impacts
