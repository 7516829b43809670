"""Which series may stand in one system: `sectors` and `against`."""

from collections.abc import Hashable, Mapping, Sequence
from math import comb
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, Variable, positions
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
