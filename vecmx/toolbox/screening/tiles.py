"""Which systems to test, cut into tiles: many systems that draw on few series.

A set of systems is an array (size, count) of the members' positions, rising down each column.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from math import comb, prod
from typing import Protocol

import numpy as np

from vecmx.base.arguments import Array, Variable, listing, position
from vecmx.toolbox.screening.pools import Pool

_SYSTEMS = 65_536  # in a full tile
_RAGGED_SYSTEMS = 4_096  # Beyond pairs, each first or last row in a tile costs a Gram matrix.
_NARROWEST = 6  # series in a block
_FEW_SERIES = 48  # Small pools share a tile, up to this many series.


class Tile(Protocol):
    @property
    def count(self) -> int: ...

    def systems(self) -> Array: ...


@dataclass(frozen=True)
class Combinations:
    """All systems whose member i lies in block i. They are listed only when their turn comes."""

    blocks: tuple[range, ...]

    @property
    def count(self) -> int:
        return prod(comb(len(block), len(list(uses))) for block, uses in groupby(self.blocks))

    def systems(self) -> Array:
        systems = np.array([self.blocks[0]])
        for block in self.blocks[1:]:
            lowest = np.maximum(systems[-1] + 1, block.start)
            choices = block.stop - lowest
            firsts = choices.cumsum() - choices
            members = np.arange(choices.sum()) + np.repeat(lowest - firsts, choices)
            systems = np.vstack([np.repeat(systems, choices, axis=1), members])
        return systems


@dataclass(frozen=True, eq=False)
class Listed:
    members: Array

    @property
    def count(self) -> int:
        return self.members.shape[1]

    def systems(self) -> Array:
        return self.members


def tiles_of_all(series: int, size: int, is_ragged: bool) -> list[Tile]:
    """Every system of that size."""
    return _combinations(series, size, _block_width(size, is_ragged))


def tiles_of_pools(pools: list[Pool], size: int, is_ragged: bool) -> list[Tile]:
    """Every system that some pool allows."""
    width = _block_width(size, is_ragged)
    tiles: list[list[Array]] = []
    series: set[int] = set()  # of the last tile
    for systems in (systems for pool in pools for systems in _systems_of(pool, size, width)):
        own = set(np.flatnonzero(np.bincount(systems.ravel())).tolist())
        if not tiles or len(series | own) > min(_FEW_SERIES, size * width):
            tiles.append([])
            series = set()
        tiles[-1].append(systems)
        series |= own
    return [Listed(np.hstack(parts)) for parts in tiles]


def _systems_of(pool: Pool, size: int, width: int) -> Iterator[Array]:
    """A pool's systems, in parts that draw on few series."""
    free = size if pool.anchors is None else size - 1
    for tile in _combinations(len(pool.series), free, width):
        systems = pool.series[tile.systems()]
        if pool.anchors is None:
            yield systems
            continue
        for start in range(0, len(pool.anchors), width):
            block = pool.anchors[start : start + width]
            anchors, others = np.repeat(block, tile.count), np.tile(systems, len(block))
            whole = np.sort(np.vstack([anchors, others]), axis=0)
            # Pairs cost one product of their first members with their second, so keep those apart.
            is_first = (whole[0] == anchors) & (size == 2)
            yield from (part for part in (whole[:, is_first], whole[:, ~is_first]) if part.size)


def _combinations(series: int, size: int, width: int) -> list[Tile]:
    blocks = [range(start, min(start + width, series)) for start in range(0, series, width)]
    return [Combinations(chosen) for chosen in _choices(blocks, size)]


def tiles_of_listed(systems: Array, is_ragged: bool) -> list[Tile]:
    """These systems, with those that share series side by side."""
    width = _block_width(len(systems), is_ragged)
    systems = systems[:, np.lexsort(systems[::-1] // width)]
    is_new = np.diff(systems // width, axis=1).any(axis=0)
    cuts = [0]
    for cut in np.flatnonzero(is_new) + 1:
        if cut - cuts[-1] >= width:  # Fewer are not worth a tile of their own.
            cuts.append(int(cut))
    return [Listed(part) for part in np.split(systems, cuts[1:], axis=1)]


def read_groups(groups: Iterable[Iterable[Variable]], names: Sequence[str]) -> Array:
    """The distinct systems that the user listed."""
    if isinstance(groups, str) or not isinstance(groups, Iterable):
        raise TypeError(f"groups must list tuples of names, such as [('a', 'b')]; got {groups!r}.")
    places = {name: i for i, name in enumerate(names)}
    systems = [read_members(group, places, "groups") for group in groups]
    if not systems:
        raise ValueError("groups is empty.")
    sizes = sorted({len(members) for members in systems})
    if len(sizes) > 1:
        raise ValueError(
            f"groups mixes the sizes {listing(sizes)}, whose statistics cannot be compared. "
            "Screen each size alone."
        )
    return np.unique(systems, axis=0).T


def read_members(group: Iterable[Variable], places: dict[str, int], argument: str) -> list[int]:
    """One system's positions, in the data's order."""
    if isinstance(group, str) or not isinstance(group, Iterable):
        raise TypeError(
            f"{argument}: a system is a tuple of names, such as ('a', 'b'); got {group!r}."
        )
    given = tuple(group)
    members = {
        places[member]
        if isinstance(member, str) and member in places
        else position(member, list(places), argument)
        for member in given
    }
    if len(members) < max(len(given), 2):
        raise ValueError(f"{argument}: a system needs two or more distinct series; got {given!r}.")
    return sorted(members)


def _block_width(size: int, is_ragged: bool) -> int:
    systems = _RAGGED_SYSTEMS if is_ragged and size > 2 else _SYSTEMS
    return max(round(systems ** (1 / size)), _NARROWEST)


def _choices(blocks: list[range], size: int) -> Iterator[tuple[range, ...]]:
    """Each way to take `size` members from the blocks, as the block of each member."""
    if size == 0:
        yield ()
        return
    for i, block in enumerate(blocks):
        later = blocks[-1].stop - block.stop
        for taken in range(max(size - later, 1), min(size, len(block)) + 1):
            for rest in _choices(blocks[i + 1 :], size - taken):
                yield (block,) * taken + rest
