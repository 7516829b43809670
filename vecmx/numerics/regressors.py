"""The regressors Z of one sample or a batch, and their products Z'Z."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vecmx._storage import storable
from vecmx.base.arguments import Array


@storable
@dataclass(frozen=True)
class Design:
    """All of a model's right-hand side that does not depend on y."""

    p: int
    outer: Array  # (N, outer terms); row t enters the equation for row t
    inner: Array  # (N, inner terms); row t goes with y[t]
    counted: Array | None = None  # the rows whose equations count; None for all from p on

    @property
    def rows(self) -> Array:
        """The row of each equation."""
        return np.arange(self.p, len(self.outer)) if self.counted is None else self.counted

    @property
    def nobs(self) -> int:
        return len(self.outer) - self.p if self.counted is None else len(self.counted)

    @property
    def terms(self) -> Array:
        """The outer and the lagged inner terms of each equation, side by side."""
        return self.among(np.hstack([self.outer[self.p :], self.inner[self.p - 1 : -1]]))

    def among(self, values: Array, axis: int = 0) -> Array:
        """From values for all rows from p on, those of the equations."""
        return values if self.counted is None else values.take(self.counted - self.p, axis)

    def spread(self, values: Array, fill: float = 0.0) -> Array:
        """The reverse of `among`, from (..., T, k) to (..., N - p, k)."""
        if self.counted is None:
            return values
        whole = np.full((*values.shape[:-2], len(self.outer) - self.p, values.shape[-1]), fill)
        whole[..., self.counted - self.p, :] = values
        return whole

    def widths(self, n: int) -> tuple[int, int]:
        """The numbers of short-run and of long-run regressors."""
        return n * (self.p - 1) + self.outer.shape[1], n + self.inner.shape[1]

    @cached_property
    def is_constant(self) -> Array:
        """Which terms, outer then inner, are constant. Values decide, so exog can hold one."""
        terms = self.terms
        return (terms == terms[0]).all(axis=0) & (terms[0] != 0)

    @property
    def dummied(self) -> tuple[int, ...]:
        """The residuals that an impulse dummy sets to zero. Values decide here too."""
        is_set = self.among(self.outer[self.p :]) != 0
        is_impulse = is_set.sum(axis=0) == 1
        return tuple(np.flatnonzero(is_set[:, is_impulse].any(axis=1)).tolist())


def regressors(y: Array, design: Design) -> Array:
    """Stack the short-run regressors, the long-run regressors and Δy, one series a row.

    From y of shape (..., N, n) to (..., K, T), in statsmodels' order:
    Δy lagged 1 to p - 1, outer terms; y and the inner terms lagged once; Δy.
    """
    p = design.p
    rows = y.shape[-2]
    levels = np.ascontiguousarray(y.mT)
    changes = levels[..., 1:] - levels[..., :-1]
    blocks = [
        *(changes[..., p - 1 - lag : rows - 1 - lag] for lag in range(1, p)),
        design.outer[p:].T,
        levels[..., p - 1 : -1],
        design.inner[p - 1 : -1].T,
        changes[..., p - 1 :],
    ]
    # The terms have no batch axis, which assignment broadcasts and np.concatenate does not.
    stacked = np.empty((*y.shape[:-2], sum(block.shape[-2] for block in blocks), rows - p))
    start = 0
    for block in blocks:
        stacked[..., start : start + block.shape[-2], :] = block
        start += block.shape[-2]
    return design.among(stacked, axis=-1)


_CACHED_NUMBERS = 120_000  # worked on at a time, so that they stay in the CPU's cache
# With fewer series or rows, building Z costs less than its many blocks.
_FEWEST_SERIES = 6
_FEWEST_ROWS = 250

# Centres and unmixes some samples, or their first rows.
Adjust = Callable[[Array], Array]


def gram_matrices(
    y: Array, centre: Array, unmix: Array | None, design: Design
) -> tuple[Array, Array]:
    """The matrices for (y - centre) unmix, and the sums of squares that bound their rounding."""
    centres = np.tile(centre, (y.shape[1], 1))  # Subtracting a short row again and again is slow.

    def adjusted(part: Array) -> Array:
        centred = part - centres[: part.shape[1]]
        return centred if unmix is None else centred @ unmix

    batch, rows, n = y.shape
    if n >= _FEWEST_SERIES and rows >= _FEWEST_ROWS and design.p > 1 and design.counted is None:
        return _from_lagged_products(y, adjusted, design)
    width = sum(design.widths(n)) + n
    gram = np.empty((batch, width, width))
    for part in _parts(batch, width * rows):
        stacked = regressors(adjusted(y[part]), design)
        np.matmul(stacked, stacked.mT, out=gram[part])
    return gram, np.diagonal(gram, 0, 1, 2)


def _parts(batch: int, numbers: int) -> list[slice]:
    """Slices of a batch that fit in the cache, if each sample takes so many numbers."""
    step = max(_CACHED_NUMBERS // numbers, 1)
    return [slice(start, start + step) for start in range(0, batch, step)]


def _from_lagged_products(y: Array, adjusted: Adjust, design: Design) -> tuple[Array, Array]:
    """Let y stand still before and after the sample, and sum over all rows in which a lag moves.

    Then the block of lags i and j is C_{j-i}, where C_j = Σ Δy_t Δy'_{t-j}, and the level's
    product with lag j + 1 is that with lag j plus C_j. The added rows are taken off at the end.
    """
    batch, _, n = y.shape
    p = design.p
    terms = design.terms.T
    products, with_terms = _sums_of_products(y, adjusted, terms, p)
    level_by_change, level_by_level = products[p], products[p + 1]
    # C_0 needs no product, since the changes in y y' sum to its last value less its first.
    first, last = adjusted(y[:, :1]), adjusted(y[:, -1:])
    products[0] = last.mT * last - first.mT * first - level_by_change - level_by_change.mT

    # Where each series stands in Z. `lags` are those of Δy, from 0 to p - 1.
    k_short, k_long = design.widths(n)
    lags = [slice(start, start + n) for start in [k_short + k_long, *range(0, n * (p - 1), n)]]
    level = slice(k_short, k_short + n)
    term_rows = np.r_[n * (p - 1) : k_short, k_short + n : k_short + k_long]
    width = k_short + k_long + n
    gram = np.empty((batch, width, width))

    def fill(rows: slice | Array, columns: slice, block: Array) -> None:
        gram[:, rows, columns] = block
        gram[:, columns, rows] = block.mT

    level_by_lag = level_by_change
    for i in range(p):
        for j in range(i, p):
            fill(lags[i], lags[j], products[j - i])
        fill(level, lags[i], level_by_lag)
        level_by_lag = level_by_lag + products[i]
    gram[:, level, level] = level_by_level + (p - 1) * last.mT * last
    for columns, block in zip([*lags, level], np.split(with_terms, p + 1, axis=1), strict=True):
        fill(term_rows, columns, block)
    gram[:, term_rows[:, None], term_rows] = terms @ terms.T

    squares = np.diagonal(gram, 0, 1, 2).copy()
    for lag in lags:  # C_0 is only as exact as the products with the level.
        of_lag, of_level = squares[:, lag], squares[:, level]
        squares[:, lag] = of_lag + np.sqrt(np.abs(of_lag * of_level))
    added = _added_rows(y, adjusted, design)
    gram -= added @ np.ascontiguousarray(added.mT)
    return gram, squares


def _sums_of_products(y: Array, adjusted: Adjust, terms: Array, p: int) -> tuple[Array, Array]:
    """All that needs a pass over the samples.

    The first array, (p + 2, batch, n, n), has an empty place for C_0, then C_1 to C_{p-1},
    Σ y_{t-1} Δy'_t and Σ y_{t-1} y'_{t-1}. The second, (batch, (p + 1) terms, n), has the terms'
    products with Δy_t, with each of its lags, and with y_{t-1}.
    """
    batch, rows, n = y.shape
    shifted_terms = np.zeros((p + 1, len(terms), rows))
    for lag in range(p + 1):
        shifted_terms[lag, :, p - lag : rows - lag] = terms
    # A term's product with Δy_{t-j} is that of its own changes with y, and most are zero.
    term_changes = (shifted_terms[:-1] - shifted_terms[1:]).reshape(-1, rows)
    changing_rows = np.flatnonzero(term_changes.any(axis=0))
    term_changes = term_changes[:, changing_rows]

    products = np.empty((p + 2, batch, n, n))
    with_terms = np.empty((batch, (p + 1) * len(terms), n))
    for part in _parts(batch, 2 * rows * n):
        levels = adjusted(y[part])
        lagged = levels[:, :-1]
        changes = levels[:, 1:] - lagged
        for lag in range(1, p):
            np.matmul(changes[:, lag:].mT, changes[:, :-lag], out=products[lag, part])
        np.matmul(lagged.mT, changes, out=products[p, part])
        np.matmul(lagged.mT, lagged, out=products[p + 1, part])
        with_terms[part, : len(term_changes)] = term_changes @ levels.take(changing_rows, axis=1)
        with_terms[part, len(term_changes) :] = shifted_terms[1] @ levels
    return products, with_terms


def _added_rows(y: Array, adjusted: Adjust, design: Design) -> Array:
    """The regressors of the p - 1 dates at each end of the sample that the model does not use."""
    p = design.p
    last_row = y.shape[1] - 1
    offsets = np.arange(1 - p, p)
    zero_terms = Design(p, 0 * design.outer[: len(offsets)], 0 * design.inner[: len(offsets)])
    ends = []
    for row in (0, last_row):
        around = (row + offsets).clip(0, last_row)  # Beyond the sample, y stands still.
        ends.append(regressors(adjusted(y[:, around]), zero_terms))
    return np.concatenate(ends, axis=-1)
