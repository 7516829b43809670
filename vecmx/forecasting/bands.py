"""The random paths behind a forecast's bands."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from vecmx.base.arguments import Array
from vecmx.checks.replications import warn_of_replications
from vecmx.forecasting.driving_shocks import DrivingShocks
from vecmx.numerics.bootstrap import LARGEST_CHUNK, Refits, Replicates, bootstrap
from vecmx.numerics.chunks import Draws
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.outlook import Outlook
from vecmx.numerics.shocks import Shocks
from vecmx.responses.bands import RefitImpact, impact_bootstrap


def drawn_paths(fitted: Fitted, outlook: Outlook, scheme: str, draws: Draws) -> Replicates:
    shocks = Shocks(scheme, fitted.resid, dummied=fitted.regression.design.dummied).for_future()
    return Replicates(outlook.paths(shocks.draw(outlook.steps, draws.reps, draws.rng)))


def refitted_paths(
    fitted: Fitted, outlook: Outlook, driving: DrivingShocks | None, scheme: str, draws: Draws
) -> Replicates:
    """Paths from refits of the plain fit, moved to the `outlook` if that has shrunk estimates.

    Refits of a shrunk model would leave out the bias that shrinking brings.
    """
    shocks = Shocks.for_refits(scheme, fitted)
    future = shocks.for_future()
    refit_impact, columns, chunk = None, [], LARGEST_CHUNK
    if driving:
        shocks, refit_impact = impact_bootstrap(fitted, driving.impulse, scheme)
        columns, chunk = driving.columns, refit_impact.chunk
    statistic = partial(_path_of_each, outlook, refit_impact, columns, future)
    replicates = bootstrap(fitted, shocks, statistic, (outlook.steps, fitted.n), draws, chunk)
    warn_of_replications(replicates)
    if outlook.estimates is fitted.estimates:
        return replicates
    impact = driving.impact(fitted.estimates.sigma) if driving else None
    shift = outlook.expected - replace(outlook, estimates=fitted.estimates, impact=impact).expected
    return replace(replicates, values=replicates.values + shift[..., None])


def _path_of_each(
    outlook: Outlook,
    refit_impact: RefitImpact | None,
    columns: list[int],
    shocks: Shocks,
    refits: Refits,
    rng: np.random.Generator,
) -> Array:
    errors = shocks.draw(outlook.steps, len(refits.y), rng)
    impact, has_failed = None, np.zeros(len(refits.y), dtype=bool)
    if refit_impact:
        impact = refit_impact(refits, refits.estimates, rng)[..., columns]
        has_failed |= np.isnan(impact).any(axis=(1, 2))
        impact[has_failed] = outlook.impact
    refitted = replace(outlook, estimates=refits.estimates, impact=impact)
    paths = refitted.paths(np.moveaxis(errors, -1, 0)[..., None])
    paths[has_failed] = np.nan
    return paths
