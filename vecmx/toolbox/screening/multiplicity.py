"""P-values that allow for the number of systems tested."""

from dataclasses import replace
from functools import partial
from typing import Literal, TypeAlias

import numpy as np

from vecmx.base.arguments import Array
from vecmx.numerics.chunks import Draws, run_chunks
from vecmx.toolbox.screening.products import Centred
from vecmx.toolbox.screening.systems import Tester
from vecmx.toolbox.screening.tiles import Tile

Adjustment: TypeAlias = Literal["holm", "fdr_bh", "wild_bootstrap"]
USUAL_REPS = 500
_FEWEST_REPS = 40
_SYSTEMS_IN_ALL = 5_000_000  # over all replications
_SYSTEMS_IN_A_CHUNK = 200_000  # over all its replications
_MOST_REPS_IN_A_CHUNK = 25


def affordable_reps(systems: int) -> int:
    """A multiple of 20, for which a p-value below 0.05 has a chance of nearly 5%."""
    return min(max(20 * (_SYSTEMS_IN_ALL // (20 * systems)), _FEWEST_REPS), USUAL_REPS)


def by_formula(ascending: Array, method: str) -> Array:
    """Holm's or Benjamini and Hochberg's adjustment of sorted p-values."""
    if method == "holm":
        # The numbers are those of `multipletests`, which for this one method also runs the garbage
        # collector. That can take as long as testing 100,000 systems.
        scaled = ascending * np.arange(len(ascending), 0, -1)
        return np.maximum.accumulate(scaled).clip(max=1)
    from statsmodels.stats.multitest import multipletests

    return multipletests(ascending, method=method, is_sorted=True)[1]


def by_wild_bootstrap(stat: Array, tester: Tester, tiles: list[Tile], draws: Draws) -> Array:
    """How often the best system of a market without relations beats each statistic.

    This is Westfall and Young's single-step method. Each replication flips every date's
    differences by one sign for all series, which keeps their correlations and their volatility.
    """
    chunk = _SYSTEMS_IN_A_CHUNK // sum(tile.count for tile in tiles)
    chunk = min(max(chunk, 1), _MOST_REPS_IN_A_CHUNK)
    maxima = np.concatenate(list(run_chunks(partial(_maxima, tester, tiles), chunk, draws)))
    weaker = np.sort(maxima).searchsorted(tester.evidence(stat))
    return (draws.reps - weaker + 1) / (draws.reps + 1)


def _maxima(tester: Tester, tiles: list[Tile], reps: int, rng: np.random.Generator) -> Array:
    universe = tester.centred.universe
    layout = tester.centred.layout
    with np.errstate(invalid="ignore"):  # A flawed series may be infinite.
        changes, is_there = universe.changes()
    if layout.terms.has("co"):  # A flipped drift would pass for shocks of constant size.
        drifts = changes.sum(axis=1) / is_there.sum(axis=1).clip(min=1)
        changes -= drifts[:, None] * is_there
    first_values = universe.values[np.arange(len(changes)), universe.starts]
    origins = np.where(np.isfinite(universe.values), first_values[:, None], np.nan)

    maxima = np.empty(reps)
    for rep in range(reps):
        signs = rng.choice([-1.0, 1.0], changes.shape[1])
        values = origins.copy()
        values[:, 1:] += (changes * signs).cumsum(axis=1)
        centred = Centred.of(replace(universe, values=values), layout, tester.centred.coverage)
        flipped = replace(tester, centred=centred)
        maxima[rep] = max(flipped.strongest(tile) for tile in tiles)
    return maxima
