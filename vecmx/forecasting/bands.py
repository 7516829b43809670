"""The random paths behind a forecast's bands."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from vecmx.base.arguments import Array
from vecmx.checks.replications import warn_of_replications
from vecmx.numerics.bootstrap import LARGEST_CHUNK, Replicates, Shocks, bootstrap
from vecmx.numerics.chunks import Draws
from vecmx.numerics.estimators import Refits
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.projection import Projection
from vecmx.responses.bands import RefitImpact, impact_bootstrap

if TYPE_CHECKING:
    from vecmx.forecasting.conditions import DrivingShocks


def drawn_paths(fitted: Fitted, projection: Projection, scheme: str, draws: Draws) -> Replicates:
    shocks = Shocks(scheme, fitted.resid, dummied=fitted.regression.design.dummied).for_future()
    return Replicates(projection.paths(shocks.draw(projection.steps, draws.reps, draws.rng)))


def refitted_paths(
    fitted: Fitted, projection: Projection, driving: DrivingShocks | None, scheme: str, draws: Draws
) -> Replicates:
    """Paths from refits of the plain fit, moved to the `projection` if that has shrunk estimates.

    Refits of a shrunk model would leave out the bias that shrinking brings.
    """
    shocks = Shocks.for_refits(scheme, fitted)
    future = shocks.for_future()
    refit_impact, columns, chunk = None, [], LARGEST_CHUNK
    if driving:
        shocks, refit_impact = impact_bootstrap(fitted, driving.impulse, scheme)
        columns, chunk = driving.columns, refit_impact.chunk
    statistic = partial(_path_of_each, projection, refit_impact, columns, future)
    replicates = bootstrap(fitted, shocks, statistic, (projection.steps, fitted.n), draws, chunk)
    warn_of_replications(replicates)
    if projection.estimates is fitted.estimates:
        return replicates
    impact = driving.impact(fitted.estimates.sigma) if driving else None
    shift = (
        projection.expected
        - replace(projection, estimates=fitted.estimates, impact=impact).expected
    )
    return replace(replicates, values=replicates.values + shift[..., None])


def _path_of_each(
    projection: Projection,
    refit_impact: RefitImpact | None,
    columns: list[int],
    shocks: Shocks,
    refits: Refits,
    rng: np.random.Generator,
) -> Array:
    errors = shocks.draw(projection.steps, len(refits.y), rng)
    impact, has_failed = None, np.zeros(len(refits.y), dtype=bool)
    if refit_impact:
        impact = refit_impact(refits, refits.estimates, rng)[..., columns]
        has_failed |= np.isnan(impact).any(axis=(1, 2))
        impact[has_failed] = projection.impact
    refitted = replace(projection, estimates=refits.estimates, impact=impact)
    paths = refitted.paths(np.moveaxis(errors, -1, 0)[..., None])
    paths[has_failed] = np.nan
    return paths
