"""Each system's Z'Z, gathered from products that the systems of a tile share."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, combinations_with_replacement, pairwise, product
from typing import Protocol

import numpy as np

from vecmx.base.arguments import Array
from vecmx.toolbox.screening import algebra
from vecmx.toolbox.screening.factors import Layout
from vecmx.toolbox.screening.universe import NOWHERE, Coverage, Stretch, Universe, running_sums

# Every series has p + 1 columns, in the order of `Layout.member`. They are zero in the equations
# for which the series lacks a row, so a product of two series covers just the rows of both.

_QR_COST = 40  # of factorizing one system's rows, in multiples of its Gram matrix
_MOST_NUMBERS = 30_000_000  # in the running sums of a tile


class Products(Protocol):
    def gram(self, systems: Array, equations: Stretch) -> tuple[Array, Array | None]:
        """The upper triangles (K, K, count), and the squares that bound their rounding."""


@dataclass(frozen=True)
class Centred:
    """A universe's levels about their means, if a constant makes up for that, and its terms."""

    universe: Universe
    layout: Layout
    levels: Array  # (series, N), finite even where a series has no value
    polynomial: Array  # (terms, N)
    centres: Array  # (series,): what was taken off the levels
    coverage: Coverage

    @classmethod
    def of(cls, universe: Universe, layout: Layout, coverage: Coverage) -> "Centred":
        is_there = np.isfinite(universe.values)
        levels = np.where(is_there, universe.values, 0)
        centres = np.zeros(len(levels))
        if layout.terms.has_constant:
            centres = levels.sum(axis=1) / np.count_nonzero(is_there, axis=1).clip(min=1)
            levels -= centres[:, None].astype(levels.dtype)
        rows = levels.shape[1]
        powers = np.vander(np.arange(rows) - rows / 2, len(layout.polynomial), increasing=True)
        polynomial = np.ascontiguousarray(powers.T, levels.dtype)
        return cls(universe, layout, levels, polynomial, centres, coverage)

    @cached_property
    def terms(self) -> Array:
        """The polynomial in each equation that is used, shape (terms, N - p)."""
        return self.polynomial[:, self.layout.p - 1 : -1] * self.coverage.is_used

    def columns(self, series: Array) -> list[Array]:
        """p + 1 arrays of shape (series, N - p)."""
        p = self.layout.p
        levels = self.levels[series]
        changes = np.diff(levels, axis=1)
        rows = levels.shape[1]
        columns = [changes[:, p - 1 - lag : rows - 1 - lag] for lag in range(1, p)]
        columns += [levels[:, p - 1 : -1], changes[:, p - 1 :]]
        if self.coverage.are_complete(series):
            return columns
        is_kept = self.coverage.is_kept[series].astype(levels.dtype)
        return [column * is_kept for column in columns]

    def totals(self, systems: Array, rows: Stretch) -> Array:
        """The sums of the long-run columns over all of each system's rows, (k_long, count)."""
        layout = self.layout
        totals = np.empty((layout.k_long, systems.shape[1]))
        totals[: layout.n] = rows.total(self._running_levels, systems)
        for term, column in zip(self.polynomial, layout.polynomial.values(), strict=True):
            if column >= layout.k_short:
                totals[column - layout.k_short] = rows.total(running_sums(term))
        return totals

    @cached_property
    def _running_levels(self) -> Array:
        return running_sums(self.levels)

    def origin(self, beta: Array, systems: Array, starts: Array) -> Array:
        """What centring took off the errors. A constant inside the relations has put it back."""
        layout = self.layout
        if not layout.terms.has("co"):
            return np.zeros(len(starts))
        origin = np.einsum("kb,kb->b", beta[: layout.n], self.centres[systems])
        if layout.terms.has("li"):  # A system's own trend is 1 in its first row.
            origin += beta[layout.n] * (1 - self.polynomial[1, starts])
        return origin

    def ends(self, systems: Array) -> Array:
        """The `ends` of `Factors`."""
        layout = self.layout
        rows = self.coverage.spare_rows(systems)
        ends = np.empty((len(rows), len(layout.static), systems.shape[1]), self.levels.dtype)
        ends[:, : layout.n] = self.levels.take(systems * self.levels.shape[1] + rows[:, None])
        for term, column in zip(self.polynomial, layout.polynomial.values(), strict=True):
            ends[:, layout.static.index(column)] = term[rows]
        if rows.min() < 0:
            ends *= rows[:, None] >= 0
        return ends


def shared_products(centred: Centred, systems: Array) -> Products | None:
    """The products that a tile's systems share.

    It is None if the systems share so little that each is better computed from its own rows.
    """
    layout = centred.layout
    by_rows = _QR_COST * layout.width**2 * systems.shape[1]
    if layout.n == 2:
        firsts, seconds = (_distinct(members) for members in systems)
        if 2 * (layout.p + 1) ** 2 * len(firsts) * len(seconds) > by_rows:
            return None
        return _PairProducts(centred, firsts, seconds)
    series = _distinct(systems)
    starts = centred.universe.starts[series]
    edges = np.union1d(starts, centred.universe.stops[series] - layout.p)
    numbers = ((layout.p + 1) * len(series)) ** 2
    if numbers > by_rows or numbers * len(edges) > _MOST_NUMBERS:
        return None
    return _RunningProducts(centred, series, edges)


class OwnProducts:
    """Each series' products with itself and the terms, within each other series' equations."""

    def __init__(self, centred: Centred, columns: list[Array], others: Array | None = None) -> None:
        p = centred.layout.p
        coverage = centred.coverage
        if others is None:
            is_kept, self.span_of_other = coverage.is_used[None], np.zeros(1, dtype=int)
        else:
            _, distinct, self.span_of_other = np.unique(
                coverage.patterns[others], return_index=True, return_inverse=True
            )
            is_kept = coverage.is_kept[others[distinct]]
        masks = is_kept.astype(centred.levels.dtype)
        self.spans = len(masks)
        self.tables = {}
        takes_all = (is_kept == coverage.is_used).all()
        for a, b in combinations_with_replacement(range(p + 1), 2):
            if takes_all:
                self.tables[a, b] = np.vecdot(columns[a], columns[b])
            else:
                self.tables[a, b] = (columns[a] * columns[b]) @ masks.T
        for b, term in enumerate(centred.terms, p + 1):
            weights = masks * term
            for a, column in enumerate(columns):
                self.tables[a, b] = column @ weights.T

    def fill(self, gram: Array, places: list[int], own: Array, other: Array) -> None:
        """`places` are the Gram matrix's columns for the series and then for the terms."""
        cells = own * self.spans + self.span_of_other[other]
        for (a, b), table in self.tables.items():
            _gather(table, cells, gram, places[a], places[b])


def fill_terms(centred: Centred, gram: Array, equations: Stretch) -> None:
    """The terms' products with each other, in these equations."""
    terms = zip(centred.terms, centred.layout.polynomial.values(), strict=True)
    for (first, i), (second, j) in combinations_with_replacement(terms, 2):
        is_count = i == j == centred.layout.polynomial.get("const")
        gram[min(i, j), max(i, j)] = (
            centred.coverage.nobs(equations)
            if is_count
            else equations.total(running_sums(first * second))
        )


class _PairProducts:
    """One product of all first members with all second members."""

    def __init__(self, centred: Centred, firsts: Array, seconds: Array) -> None:
        self.centred = centred
        both = np.union1d(firsts, seconds)
        # Where nearly all series are on both sides, one symmetric product costs half as much.
        is_symmetric = len(both) ** 2 < 2 * len(firsts) * len(seconds)
        if is_symmetric:
            firsts = seconds = both
        left = centred.columns(firsts)
        right = left if is_symmetric else centred.columns(seconds)
        multiply = lagged_products if centred.coverage.are_complete(both) else all_products
        self.cross = multiply(left, right)
        self.places = [_places(series, centred.universe) for series in (firsts, seconds)]
        self.own = [OwnProducts(centred, left, seconds)] * 2
        if not is_symmetric:
            self.own[1] = OwnProducts(centred, right, firsts)

    def gram(self, systems: Array, equations: Stretch) -> tuple[Array, None]:
        layout = self.centred.layout
        gram = _blank_gram(self.centred, systems)
        first = self.places[0][systems[0]]
        second = self.places[1][systems[1]]
        terms = list(layout.polynomial.values())
        self.own[0].fill(gram, layout.member(0) + terms, first, second)
        self.own[1].fill(gram, layout.member(1) + terms, second, first)
        fill_terms(self.centred, gram, equations)

        cells = first * self.cross[0, 0].shape[1] + second
        for a, i in enumerate(layout.member(0)):
            for b, j in enumerate(layout.member(1)):
                _gather(self.cross[a, b], cells, gram, i, j)
        return gram, None


class _RunningProducts:
    """The Gram matrix of all series, summed up to each equation where one starts or stops."""

    def __init__(self, centred: Centred, series: Array, edges: Array) -> None:
        self.centred = centred
        self.count = len(series)
        self.places = _places(series, centred.universe)
        self.edges = edges
        self.stacked = stacked = np.vstack([*centred.columns(series), centred.terms])
        self.sums = np.zeros((len(edges), len(stacked), len(stacked)), stacked.dtype)
        for i, (start, stop) in enumerate(pairwise(edges)):
            rows = stacked[:, start:stop]
            np.add(self.sums[i], rows @ rows.T, out=self.sums[i + 1])

    def gram(self, systems: Array, equations: Stretch) -> tuple[Array, Array | None]:
        if len(self.edges) == 2 and not equations.skipped.size:
            return self._up_to(1, systems), None
        gram = self._up_to(self.edges.searchsorted(equations.stops), systems)
        squares = algebra.diagonal(gram)
        if len(self.edges) > 2:
            gram -= self._up_to(self.edges.searchsorted(equations.starts), systems)
        for lost in equations.skipped:
            self._take_out(gram, systems, lost)
        return gram, squares

    def _take_out(self, gram: Array, systems: Array, lost: Array) -> None:
        """Remove one equation from each system, which some of its members have and others lack."""
        layout = self.centred.layout
        places = np.empty((layout.width, len(lost)), dtype=int)
        for i, members in enumerate(self.places[systems]):
            places[layout.member(i)] = members + self.count * np.arange(layout.p + 1)[:, None]
        for place, column in enumerate(layout.polynomial.values(), (layout.p + 1) * self.count):
            places[column] = place
        is_lost = lost < NOWHERE
        row = self.stacked[places, lost * is_lost] * is_lost
        for i in range(layout.width):
            gram[i, i:] -= row[i] * row[i:]

    def _up_to(self, edge: Array | int, systems: Array) -> Array:
        layout = self.centred.layout
        width = self.sums.shape[-1]
        # Each part is a member or the terms: its place in the sums, and its columns' own places.
        parts = [
            (members, list(zip(layout.member(i), range(0, width, self.count), strict=False)))
            for i, members in enumerate(self.places[systems])
        ]
        of_terms = enumerate(layout.polynomial.values(), (layout.p + 1) * self.count)
        parts.append((np.zeros_like(systems[0]), [(column, place) for place, column in of_terms]))

        gram = _blank_gram(self.centred, systems)
        sums = self.sums.ravel()
        for members, columns in parts:
            cells = edge * width**2 + members * (width + 1)
            for (i, a), (j, b) in combinations_with_replacement(columns, 2):
                _gather(sums[a * width + b :], cells, gram, i, j)
        for (firsts, first_columns), (seconds, second_columns) in combinations(parts, 2):
            cells = edge * width**2 + firsts * width + seconds
            for i, a in first_columns:
                for j, b in second_columns:
                    _gather(sums[a * width + b :], cells, gram, i, j)
        return gram


def _blank_gram(centred: Centred, systems: Array) -> Array:
    width = centred.layout.width
    return np.zeros((width, width, systems.shape[1]), centred.levels.dtype)


def _gather(table: Array, cells: Array, gram: Array, i: int, j: int) -> None:
    # In any mode but "raise", NumPy writes straight into `out`.
    table.take(cells, out=gram[min(i, j), max(i, j)], mode="clip")


def _distinct(members: Array) -> Array:
    return np.flatnonzero(np.bincount(members.ravel()))


def _places(series: Array, universe: Universe) -> Array:
    """Where each series of the universe stands among these."""
    places = np.zeros(len(universe.names), dtype=np.intp)
    places[series] = np.arange(len(series))
    return places


# The products of two sets of series' columns, which take most of the time in a screen of pairs.
#
# Block (a, b) is `left[a] @ right[b].T`, for columns in the order of `Layout.member`.

Blocks = dict[tuple[int, int], Array]


def all_products(left: list[Array], right: list[Array]) -> Blocks:
    blocks: Blocks = {}
    _multiply(blocks, left, right, product(range(len(left)), range(len(right))))
    return blocks


def lagged_products(left: list[Array], right: list[Array]) -> Blocks:
    """The products of series that have every row, with 2p + 1 matrix products in place of (p + 1)².

    The product of two lagged columns is that of the columns before them, moved by one equation.
    """
    p = len(left) - 1
    level = p - 1
    lags = [p, *range(p - 1)]  # the columns of Δy lagged 0, 1, ..., p - 1 times
    now = lags[0]
    blocks: Blocks = {}

    def moved_back(a: int, b: int, entering: tuple[Array, Array]) -> Array:
        """A block without its last equation, and with one more before its first."""
        ends = np.column_stack([entering[0], -left[a][:, -1]])
        return blocks[a, b] + ends @ np.vstack([entering[1], right[b][:, -1]])

    _multiply(blocks, left, right, [(level, level), (level, now), (now, now)])
    for lag in lags[1:]:
        _multiply(blocks, left, right, [(now, lag), (lag, now)])
    # The changes in x y' add up to its last value less its first.
    ends = [
        np.column_stack([side[level][:, -1] + side[now][:, -1], side[level][:, 0]])
        for side in (left, right)
    ]
    blocks[now, level] = (
        ends[0] * np.array([1, -1], ends[0].dtype) @ ends[1].T
        - blocks[level, now]
        - blocks[now, now]
    )

    for i, j in product(range(1, p), repeat=2):
        entering = (left[lags[i]][:, 0], right[lags[j]][:, 0])
        blocks[lags[i], lags[j]] = moved_back(lags[i - 1], lags[j - 1], entering)
    for i in range(1, p):  # The level is the one before it, plus the first lag of Δy.
        before = [side[level][:, 0] - side[lags[1]][:, 0] for side in (left, right)]
        lag = lags[i]
        earlier = moved_back(level, lags[i - 1], (before[0], right[lag][:, 0]))
        blocks[level, lag] = earlier + blocks[lags[1], lag]
        earlier = moved_back(lags[i - 1], level, (left[lag][:, 0], before[1]))
        blocks[lag, level] = earlier + blocks[lag, lags[1]]
    return blocks


def _multiply(
    blocks: Blocks, left: list[Array], right: list[Array], wanted: Iterable[tuple[int, int]]
) -> None:
    for a, b in wanted:
        if left is right and (b, a) in blocks:
            blocks[a, b] = blocks[b, a].T.copy()
        else:
            blocks[a, b] = left[a] @ right[b].T
