"""Identifying afresh in each bootstrap replicate."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from vecmx.core.fitted import Fitted
from vecmx.core.regressors import regressors
from vecmx.identification.base import ReducedForm
from vecmx.identification.columns import match
from vecmx.identification.identify import Identification
from vecmx.identification.methods import METHODS
from vecmx.identification.recursive import ordered_root
from vecmx.inputs.arguments import Array, permutation
from vecmx.inputs.cautions import warn
from vecmx.inputs.sample import Sample
from vecmx.resampling.bootstrap import LARGEST_CHUNK, Refits
from vecmx.resampling.shocks import Shocks, inflation

_SMALL_CHUNK = 10  # for methods that take one replicate at a time


@dataclass(frozen=True)
class Plan:
    """How to draw shocks, and how to get B (batch, n, n) from a batch of refits."""

    shocks: Shocks
    impacts: Callable[[Refits, np.random.Generator], Array]
    largest_chunk: int = LARGEST_CHUNK


def plan_from_sigma(fitted: Fitted, scheme: str, impact: Callable[[Array], Array]) -> Plan:
    """For shocks that are a function of Σ alone, which takes a whole batch."""
    return Plan(Shocks.for_refits(scheme, fitted), partial(_from_sigma, impact))


def plan_bootstrap(fitted: Fitted, identification: Identification, scheme: str) -> Plan:
    """Resample in a way that keeps what identifies the model."""
    name, options = identification.method, identification._options
    if name == "cholesky":
        ordering = permutation(options.get("order"), fitted.names)
        return plan_from_sigma(fitted, scheme, partial(ordered_root, ordering=ordering))
    schemes = METHODS[name].family.schemes
    if scheme not in schemes:
        warn(f"{scheme!r} would destroy what identifies {name!r}; the bands use {schemes[0]!r}.")
        scheme = schemes[0]
    shocks = Shocks.for_refits(scheme, fitted)
    if identification._variances is not None:
        spread = np.sqrt(identification._variances)
        standardized = inflation(fitted) * identification.shocks.to_numpy() / spread
        shocks = replace(
            shocks, resid=standardized, loadings=identification.impact * spread[:, None, :]
        )
    impacts = partial(_one_by_one, name, options, identification.impact, fitted.sample)
    return Plan(shocks, impacts, _SMALL_CHUNK)


def _from_sigma(impact: Callable[[Array], Array], refits: Refits, _: np.random.Generator) -> Array:
    return impact(refits.estimates.sigma)


def _one_by_one(
    name: str,
    options: Mapping[str, Any],
    original: Array,
    sample: Sample,
    refits: Refits,
    rng: np.random.Generator,
) -> Array:
    method = METHODS[name]
    impacts = np.full(refits.estimates.sigma.shape, np.nan)
    for i, y in enumerate(refits.y):
        estimates = refits.estimates[i]
        # A narrative is about what happened, so it is checked on the observed data.
        resid = estimates.residuals(
            regressors(sample.y if method.family.is_set else y, refits.design)
        )
        form = ReducedForm(estimates, resid, sample, rng, original)
        try:
            solution = method.solve(form, **options)
        except ValueError:  # NaN marks the replicate as failed, and it is counted.
            continue
        if method.family.is_set:
            impacts[i] = solution.impact
        elif solution.converged:
            impacts[i] = match(solution.impact, original, method.family.open_order)
    return impacts
