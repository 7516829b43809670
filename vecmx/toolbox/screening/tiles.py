"""Which systems to test, cut into tiles: many systems that draw on few series."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from math import comb, prod
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, Variable, listing, position, positions
from vecmx.base.notes import warn
from vecmx.data.frames import require_distinct
from vecmx.presentation import formats

Sectors: TypeAlias = Mapping[Hashable, Hashable] | pd.Series | None
Against: TypeAlias = Variable | Sequence[Variable] | None


class Pool(NamedTuple):
    """Any of `series` may go together, and with exactly one of the `anchors` if that is given."""

    series: Array  # positions, rising
    anchors: Array | None

    def systems(self, size: int) -> int:
        if self.anchors is None:
            return comb(len(self.series), size)
        return len(self.anchors) * comb(len(self.series), size - 1)

    @property
    def members(self) -> Array:
        return self.series if self.anchors is None else np.append(self.series, self.anchors)

    def among(self, kept: Array) -> "Pool":
        """The same pool, by its positions among the series that are kept."""
        anchors = None if self.anchors is None else kept.searchsorted(self.anchors)
        return Pool(kept.searchsorted(self.series), anchors)


def read_pools(names: Sequence[str], size: int, sectors: Sectors, against: Against) -> list[Pool]:
    """The pools that hold a system of this size."""
    groups = [np.arange(len(names))] if sectors is None else _by_sector(names, sectors)
    if against is None:
        pools = [Pool(group, None) for group in groups]
    else:
        anchors = positions(against, names, "against")
        if not anchors:
            raise ValueError("against names no series.")
        pools = [Pool(np.setdiff1d(g, anchors), np.intersect1d(g, anchors)) for g in groups]
    pools = [pool for pool in pools if pool.systems(size)]
    if not pools:
        needs = f"{size} series"
        if against is not None:
            needs = f"one series of against and {size - 1} that {'is' if size == 2 else 'are'} not"
        where = "the data do not have those" if sectors is None else "no sector has those"
        raise ValueError(f"There is no system to test: each needs {needs}, and {where}.")
    return pools


def _by_sector(names: Sequence[str], sectors: Sectors) -> list[Array]:
    if not isinstance(sectors, Mapping | pd.Series):
        raise TypeError(
            "sectors must map each name to its label, as in {'XOM': 'energy'}; got a "
            f"{type(sectors).__name__}."
        )
    places = {name: i for i, name in enumerate(names)}
    given = [(places[str(name)], label) for name, label in sectors.items() if str(name) in places]
    require_distinct([names[i] for i, _ in given], "sectors")
    labels = dict(given)
    if lacking := [repr(name) for i, name in enumerate(names) if i not in labels]:
        raise ValueError(
            f"sectors has no label for {formats.named(lacking)}. Map each name to its sector, or "
            "to None to leave it out."
        )
    try:
        codes, _ = pd.factorize(pd.Series([labels[i] for i in range(len(names))], dtype=object))
    except TypeError:
        raise TypeError("sectors must map each name to one label, and not to a list.") from None
    if unlabelled := [repr(names[i]) for i in np.flatnonzero(codes < 0).tolist()]:
        warn("systems", f"{formats.agreeing(unlabelled, 'is', 'are')} in no sector, and left out.")
    return [np.flatnonzero(codes == code) for code in range(codes.max() + 1)]


# A set of systems is an array (size, count) of the members' positions, rising down each column.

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
