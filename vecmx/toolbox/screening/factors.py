"""Tests and estimates for a batch of samples, each reduced to the triangular factor of `Moments`.

As in `algebra`, the batch is the last axis of every array.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vecmx.base.arguments import Array
from vecmx.data.terms import Terms
from vecmx.numerics.half_life import Dynamics
from vecmx.toolbox.screening import algebra


@dataclass(frozen=True)
class Layout:
    """Where each column stands among `regressors`: lags, outer terms, levels, inner terms, Δy."""

    n: int
    p: int
    terms: Terms  # one of Johansen's five cases, without outliers or breaks
    exog: int = 0  # counts of columns
    exog_coint: int = 0

    @cached_property
    def _outer(self) -> list[str]:
        return list(self.terms.outer(range(1)))

    @cached_property
    def _inner(self) -> list[str]:
        return list(self.terms.inner(range(1)))

    @property
    def k_lags(self) -> int:
        return self.n * (self.p - 1)

    @property
    def k_short(self) -> int:
        return self.k_lags + len(self._outer) + self.exog

    @property
    def k_long(self) -> int:
        return self.n + len(self._inner) + self.exog_coint

    @property
    def width(self) -> int:
        return self.k_short + self.k_long + self.n

    @property
    def long(self) -> slice:
        return slice(self.k_short, self.k_short + self.k_long)

    @property
    def changes(self) -> slice:
        return slice(self.long.stop, self.width)

    def member(self, i: int) -> list[int]:
        """The columns of variable i: its lagged differences, its level and its difference."""
        return [*range(i, self.k_lags, self.n), self.k_short + i, self.long.stop + i]

    @cached_property
    def polynomial(self) -> dict[str, int]:
        """The columns of "const" and "trend", inside the relations or outside."""
        columns = {name: self.k_lags + i for i, name in enumerate(self._outer)}
        columns |= {name: self.k_short + self.n + i for i, name in enumerate(self._inner)}
        return {name: columns[name] for name in ("const", "trend") if name in columns}

    @cached_property
    def static(self) -> list[int]:
        """The columns of a static regression: the long-run ones, then an outer polynomial."""
        outside = [column for column in self.polynomial.values() if column < self.k_short]
        return [*range(self.long.start, self.long.stop), *outside]


@dataclass(frozen=True)
class Factors:
    """Each sample's R, with R'R = Z'Z.

    A trend in Z has the date of the lagged levels, even if it stands outside the relations.
    `ends` holds the static columns in the rows that the lagged levels leave out: the first p - 1,
    the last, and any before an equation that does not count. Rows of zeros may pad it.
    """

    layout: Layout
    upper: Array  # (K, K, batch)
    nobs: Array  # (batch,)
    ends: Array | None = None  # (rows, static columns, batch)

    @property
    def _levels(self) -> Array:
        return self.upper[self.layout.long, self.layout.long]

    @property
    def _explained(self) -> Array:
        return self.upper[self.layout.long, self.layout.changes]

    @property
    def _noise(self) -> Array:
        return self.upper[self.layout.changes, self.layout.changes]

    @cached_property
    def _signal(self) -> Array:
        return algebra.divide_by_upper(self._explained, self._noise)

    def no_relation_statistic(self) -> Array:
        """The trace statistic of rank 0, which is a ratio of determinants."""
        at_rank_zero = algebra.triangle(
            self.upper[self.layout.k_short :, self.layout.changes].copy()
        )
        ratios = algebra.diagonal(at_rank_zero) / algebra.diagonal(self._noise)
        return 2 * self.nobs * np.log(np.abs(ratios.prod(axis=0)))

    def trace_statistics(self) -> Array:
        """The trace statistics, shape (n, batch); row i tests rank i."""
        single = self.nobs * np.log1p(algebra.eigen(_odds_matrix(self._signal))[0])
        return single[::-1].cumsum(axis=0)[::-1]

    def johansen_beta(self, normalized_on: tuple[int, ...]) -> Array:
        """Johansen's β, shape (k_long, r, batch), with the identity in the given r rows."""
        return _leading_beta(self._levels, self._signal, normalized_on)

    def all_rows(self, chosen: Sequence[int]) -> Array:
        """Some of the static columns, in a few rows that have the products of all N."""
        assert self.ends is not None
        height = self.layout.long.stop
        columns = np.empty((height + len(self.ends), len(chosen), len(self.nobs)))
        for place, i in enumerate(chosen):
            columns[:height, place] = self.upper[:height, self.layout.static[i]]
            columns[height:, place] = self.ends[:, i]
        return columns

    def mean_and_spread(self, beta: Array, totals: Array, rows: Array) -> tuple[Array, Array]:
        """The errors' mean and standard deviation (r, batch); NaN where the latter lost digits.

        `totals` are the sums of the long-run columns over all the sample's `rows`.
        """
        assert self.ends is not None
        layout = self.layout
        mean = np.einsum("krb,kb->rb", beta, totals) / rows
        parts = self.upper[: layout.long.stop, layout.long], self.ends[:, : layout.k_long]
        errors = [algebra.product(part, beta) for part in parts]
        squares = sum(np.einsum("trb,trb->rb", part, part) for part in errors)
        about_mean = squares - rows * mean**2
        about_mean[about_mean < algebra.SMALLEST_PIVOT * squares] = np.nan
        return mean, np.sqrt(about_mean / (rows - 1))

    def beta_within(self, space: Array, rank: int) -> Array:
        """Johansen's β = Hφ, for H (k_long, m, batch), with the identity in φ's first r rows."""
        layout = self.layout
        size = space.shape[1]
        if size == rank:
            return space.copy()
        rest = self.upper[layout.k_short :]
        columns = [algebra.product(rest[:, layout.long], space), rest[:, layout.changes]]
        upper = algebra.triangle(np.concatenate(columns, axis=1))
        signal = algebra.divide_by_upper(upper[:size, size:], upper[size:, size:])
        return algebra.product(space, _leading_beta(upper[:size, :size], signal, range(rank)))

    def static_weights(self, dependent: int) -> Array:
        """The static regression's residual, as weights on the static columns."""
        others = [i for i in range(len(self.layout.static)) if i != dependent]
        slopes = algebra.least_squares(self.all_rows([*others, dependent]), len(others))
        return np.insert(-slopes[:, 0], dependent, 1.0, axis=0)

    def residual_statistic(self, weights: Array) -> Array:
        """The ADF t ratio of that residual, with p - 1 lags and no terms of its own."""
        layout = self.layout
        n = layout.n
        # The residual's lagged differences, its lagged level and its difference.
        columns = np.zeros((layout.width, layout.p + 1, len(self.nobs)))
        differences = [*range(layout.p - 1), layout.p]
        for place, start in enumerate(layout.member(0)):
            stop = layout.long.stop if start == layout.long.start else start + n
            block = self.upper[:stop, start:stop]
            np.einsum("kib,ib->kb", block, weights[: stop - start], out=columns[:stop, place])
        for i in range(layout.k_long, len(layout.static)):
            columns[:, -2] += self.upper[:, layout.static[i]] * weights[i]
        if "trend" in layout.polynomial:  # Its difference is a constant.
            slope = weights[layout.static.index(layout.polynomial["trend"])]
            columns[:, differences] += (self.upper[:, layout.polynomial["const"]] * slope)[:, None]
        upper = algebra.triangle(columns)
        return upper[-2, -1] / upper[-1, -1] * np.sqrt(self.nobs - layout.p)

    def dynamics(self, beta: Array) -> Dynamics:
        """The least-squares α, Γ and Σ for a given β, shape (k_long, r, batch)."""
        layout = self.layout
        k_short = layout.k_short
        errors = algebra.product(self.upper[: layout.long.stop, layout.long], beta)
        regression = np.concatenate([errors[k_short:], self._explained], axis=1)
        loadings = algebra.least_squares(regression, beta.shape[1])
        left = self.upper[:, layout.changes].copy()
        left[: layout.long.stop] -= algebra.product(errors, loadings)
        short = algebra.solve_upper(self.upper[:k_short, :k_short], left[:k_short])
        return Dynamics(
            loadings.swapaxes(0, 1),
            beta[: layout.n],
            short[: layout.k_lags].swapaxes(0, 1),
            algebra.cross_product(left[k_short:], left[k_short:]),
        )


def _odds_matrix(signal: Array) -> Array:
    """A matrix with eigenvalues λ / (1 - λ), whose vectors `signal` turns into `levels` β."""
    return algebra.cross_product(signal, signal)


def _leading_beta(levels: Array, signal: Array, normalized_on: Sequence[int]) -> Array:
    rows = list(normalized_on)
    mixes = algebra.leading_vectors(_odds_matrix(signal), len(rows))
    beta = algebra.solve_upper(levels, algebra.product(signal, mixes))
    if not rows:
        return beta
    if len(rows) == 1:
        return beta / beta[rows]
    system = np.concatenate([beta[rows], beta]).swapaxes(0, 1)
    beta = algebra.least_squares(system, len(rows)).swapaxes(0, 1)
    beta[rows] = np.eye(len(rows))[..., None]
    return beta
