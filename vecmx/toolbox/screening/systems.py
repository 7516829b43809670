"""Testing the systems of one tile."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable
from vecmx.data.holes import without_holes
from vecmx.numerics.half_life import batch_half_lives
from vecmx.numerics.moments import triangular
from vecmx.numerics.regression import require_independent
from vecmx.numerics.regressors import Design, regressors
from vecmx.toolbox.screening import algebra
from vecmx.toolbox.screening.factors import Factors
from vecmx.toolbox.screening.products import Centred, Products, shared_products
from vecmx.toolbox.screening.tiles import Tile

_BATCH_NUMBERS = 800_000  # in the factors of a batch, so that they stay in the CPU's cache
_SMALLEST_BATCH = 256


class Tested(NamedTuple):
    """The systems of a tile, with NaN for those that could not be tested."""

    systems: Array  # (size, count)
    numbers: Array  # (size + 5, count): the statistic, β, the half-life, `mean`, `std`, `zscore`


@dataclass(frozen=True)
class Tester:
    """All that a worker needs to test any system of a universe."""

    centred: Centred
    is_two_step: bool
    is_flawed: Array  # (series,)
    min_rows: int

    def test(self, tile: Tile) -> Tested:
        systems = tile.systems()
        layout = self.centred.layout
        numbers = np.full((layout.n + 5, tile.count), np.nan)
        with np.errstate(all="ignore"):
            for places, factors, is_centred in self._batches(systems, True):
                if self.is_two_step:
                    weights = factors.static_weights(0)
                    stat = factors.residual_statistic(weights)
                    beta = weights[: layout.k_long, None]
                else:
                    stat = factors.no_relation_statistic()
                    beta = factors.johansen_beta((0,))
                half_life = batch_half_lives(factors.dynamics(beta))
                errors = self._errors(systems[:, places], factors, is_centred, beta)
                found = np.vstack([stat, beta[: layout.n, 0], half_life, errors])
                found[:, np.isnan(stat)] = np.nan
                numbers[:, places] = found
        return Tested(systems, numbers)

    def strongest(self, tile: Tile) -> float:
        """The largest `evidence` among its systems."""
        strongest = -np.inf
        with np.errstate(all="ignore"):
            for _, factors, _ in self._batches(tile.systems(), self.is_two_step):
                if self.is_two_step:
                    stat = factors.residual_statistic(factors.static_weights(0))
                else:
                    stat = factors.no_relation_statistic()
                strongest = float(np.fmax.reduce(self.evidence(stat), initial=strongest))
        return strongest

    def evidence(self, stat: Array) -> Array:
        """The statistic, signed so that more speaks for cointegration."""
        return -stat if self.is_two_step else stat

    def _errors(self, systems: Array, factors: Factors, is_centred: Array, beta: Array) -> Array:
        """The mean, standard deviation and last z-score of each system's equilibrium errors."""
        assert factors.ends is not None
        centred = self.centred
        rows = centred.coverage.rows(systems)
        firsts = rows.firsts
        (mean,), (spread,) = factors.mean_and_spread(
            beta, centred.totals(systems, rows), rows.lengths
        )
        weights = beta[:, 0]
        last = np.einsum("kb,kb->b", weights, factors.ends[-1, : len(weights)]) - mean
        mean += centred.origin(weights, systems, firsts)
        for i in np.flatnonzero((~is_centred | np.isnan(spread)) & ~np.isnan(weights[0])):
            y = centred.universe.values[systems[:, i], firsts[i] : rows.stops[i]]
            errors = self._errors_of_rows(
                y, weights[:, i], centred.centres[systems[:, i]] * is_centred[i]
            )
            mean[i], spread[i] = errors.mean(), errors.std(ddof=1)
            last[i] = errors[-1] - mean[i]
        return np.vstack([mean, spread, last / spread])

    def _errors_of_rows(self, y: Array, beta: Array, centres: Array) -> Array:
        """One system's errors, for the β of its levels y (n, rows) about these centres."""
        terms = self.centred.layout.terms
        if terms.has("ci"):
            y = y - centres[:, None]
        rows = np.column_stack([y.T, *terms.inner(range(y.shape[1])).values()])
        return without_holes(rows) @ beta

    def _batches(self, systems: Array, with_ends: bool) -> Iterator[tuple[Array, Factors, Array]]:
        """The places of the systems that can be tested, their factors, and which are centred."""
        is_usable = np.asarray(~self.is_flawed[systems].any(axis=0))
        coverage = self.centred.coverage
        doubtful = np.flatnonzero(coverage.fewest_rows(systems) < self.min_rows)
        nobs = coverage.nobs(coverage.equations(systems[:, doubtful]))
        is_usable[doubtful] &= nobs + coverage.p >= self.min_rows
        usable = np.flatnonzero(is_usable)
        if not usable.size:
            return
        products = shared_products(self.centred, systems.take(usable, axis=1))
        batch = max(_BATCH_NUMBERS // self.centred.layout.width**2, _SMALLEST_BATCH)
        for places in np.array_split(usable, -(-len(usable) // batch)):
            members = systems.take(places, axis=1)
            yield places, *self._factors(products, members, with_ends)

    def _factors(
        self, products: Products | None, systems: Array, with_ends: bool
    ) -> tuple[Factors, Array]:
        layout = self.centred.layout
        coverage = self.centred.coverage
        equations = coverage.equations(systems)
        if products is None:
            upper = np.empty((layout.width, layout.width, systems.shape[1]))
            is_exact = np.zeros(systems.shape[1], dtype=bool)
        else:
            upper, squares = products.gram(systems, equations)
            is_exact = algebra.factorize(upper, squares)
        ends = self.centred.ends(systems) if with_ends else None
        for i in np.flatnonzero(~is_exact):
            y = self.centred.universe.values[systems[:, i]].T
            kept = np.flatnonzero(coverage.is_kept[systems[:, i]].all(axis=0))
            upper[..., i] = self._factor_of_rows(y, kept + layout.p)
            if ends is not None:  # That factor is of the levels as they are, not centred.
                rows = coverage.spare_rows(systems[:, [i]])[:, 0]
                rows = rows[rows >= 0]
                ends[-len(rows) :, : layout.n, i] = y[rows]
        return Factors(layout, upper, coverage.nobs(equations), ends), is_exact

    def _factor_of_rows(self, y: Array, counted: Array) -> Array:
        """One system's factor by QR, which keeps the digits that a Gram matrix loses.

        NaN if y is collinear.
        """
        layout = self.centred.layout
        terms = self.centred.polynomial.T
        outer_terms = layout.k_short - layout.k_lags
        outer = np.roll(terms[:, :outer_terms], 1, axis=0)  # `Factors` lags an outer trend too.
        design = Design(layout.p, outer, terms[:, outer_terms:], counted)
        stacked = regressors(y.astype(float), design)
        factor = triangular(stacked)
        try:
            require_independent(stacked, factor, [""] * len(factor))
        except NotApplicable:
            return np.full_like(factor, np.nan)
        return factor
