"""P-values for many systems at once: MacKinnon's, and those that allow for the number tested."""

from dataclasses import replace
from functools import partial
from typing import Literal, TypeAlias

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

from vecmx.base.arguments import Array
from vecmx.numerics.chunks import Draws, run_chunks
from vecmx.toolbox.screening.products import Centred
from vecmx.toolbox.screening.systems import Tester
from vecmx.toolbox.screening.tiles import Tile


def mackinnon_pvalues(stat: Array, trend: str, variables: int) -> Array:
    """The p-values, from statsmodels' own coefficients; `trend` is "n", "c" or "ct"."""
    from statsmodels.tsa import adfvalues

    def coefficients(name: str) -> Array:
        return getattr(adfvalues, name.format("nc" if trend == "n" else trend))[variables - 1]

    quantiles = np.where(
        stat <= coefficients("tau_star_{}"),
        polyval(stat, coefficients("tau_{}_smallp")),
        polyval(stat, coefficients("tau_{}_largep")),
    )
    quantiles[stat < coefficients("tau_min_{}")] = -np.inf
    quantiles[stat > coefficients("tau_max_{}")] = np.inf
    return special.ndtr(quantiles)


Adjustment: TypeAlias = Literal["holm", "fdr_bh", "wild_bootstrap"]
USUAL_REPS = 500
_FEWEST_REPS = 40
_SYSTEMS_IN_ALL = 5_000_000  # over all replications
_SYSTEMS_IN_A_CHUNK = 200_000  # over all its replications
_MOST_REPS_IN_A_CHUNK = 25
_MANY_SYSTEMS = 2_000
_TWINS = 0.97  # a correlation of changes
_MOST_TWINS = 0.01  # of the pairs
_PROBES = 500  # series whose twins are counted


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
    job = partial(_maxima, tester, tiles, *_market(tester, len(stat)))
    maxima = np.concatenate(list(run_chunks(job, chunk, draws)))
    weaker = np.sort(maxima).searchsorted(tester.evidence(stat))
    return (draws.reps - weaker + 1) / (draws.reps + 1)


def _market(tester: Tester, systems: int) -> tuple[Array, Array]:
    """The changes to flip, and each series' origin in the rows that it has."""
    universe = tester.centred.universe
    layout = tester.centred.layout
    with np.errstate(invalid="ignore"):  # A flawed series may be infinite.
        changes, is_there = universe.changes()
    changes[tester.is_flawed] = 0
    if layout.terms.has("co"):  # A flipped drift would pass for shocks of constant size.
        drifts = changes.sum(axis=1) / is_there.sum(axis=1).clip(min=1)
        changes -= drifts[:, None] * is_there
    first_values = universe.values[np.arange(len(changes)), universe.starts]
    origins = np.where(np.isfinite(universe.values), first_values[:, None], np.nan)
    if layout.n > 2 or not layout.terms.has_constant or systems < _MANY_SYSTEMS:
        return changes, origins

    # The largest statistic needs few digits, and single precision takes half the time. With a
    # constant, neither the origin nor the unit of a series matters.
    sizes = np.linalg.norm(changes, axis=1, keepdims=True)
    standard = (changes / np.where(sizes > 0, sizes, 1)).astype(np.float32)
    twins = (np.abs(standard[:_PROBES] @ standard.T) > _TWINS).sum(axis=1) - 1
    if twins.mean() > _MOST_TWINS * len(standard):  # Each such pair would need its own QR.
        return changes, origins
    return standard, np.where(np.isnan(origins), np.float32(np.nan), np.float32(0))


def _maxima(
    tester: Tester,
    tiles: list[Tile],
    changes: Array,
    origins: Array,
    reps: int,
    rng: np.random.Generator,
) -> Array:
    own = tester.centred
    maxima = np.empty(reps)
    for rep in range(reps):
        signs = rng.choice([-1.0, 1.0], changes.shape[1]).astype(changes.dtype)
        values = origins.copy()
        values[:, 1:] += (changes * signs).cumsum(axis=1)
        centred = Centred.of(replace(own.universe, values=values), own.layout, own.coverage)
        flipped = replace(tester, centred=centred)
        maxima[rep] = max(flipped.strongest(tile) for tile in tiles)
    return maxima
