"""From the law of the model's levels to the figures that a forecast shows."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import Array
from vecmx.forecasting.units import Units
from vecmx.numerics.bootstrap import Replicates
from vecmx.numerics.outlook import Outlook
from vecmx.numerics.projection import gaussian_band
from vecmx.responses.bands import BY_FORMULA

_FAN = (0.5, 0.8)  # the inner bands of a plot


@storable
class History(NamedTuple):
    """The rows before a forecast. Only a plot needs them as a frame, which is slow to make."""

    values: Array  # (rows, n), in the forecast's units
    labels: tuple[pd.Index, ...]  # in consecutive parts

    def frame(self, columns: pd.Index) -> pd.DataFrame:
        return pd.DataFrame(self.values, joined(self.labels), columns)


def joined(parts: tuple[pd.Index, ...]) -> pd.Index:
    first, *others = [part for part in parts if len(part)]
    return first.append(others)


@storable
@dataclass(frozen=True)
class Law:
    """A forecast of each period, on the linear scale of its units."""

    outlook: Outlook
    units: Units
    past_labels: tuple[pd.Index, ...]  # in consecutive parts
    has_baseline: bool
    draws: Array | None = None  # of the model's levels, (steps, n, reps)

    @property
    def index(self) -> pd.Index:
        return self.outlook.future.index

    def linear(self, levels: Array) -> Array:
        """The figures of one path of levels, or of several. Those before `index` come first."""
        return self.units.linear(levels, self.outlook.future.past)

    def variance(self) -> Array:
        """The Gaussian variance of `linear`."""
        return self.units.variance(self.outlook)


def figures(
    law: Law, names: pd.Index, history: Array, ci_method: str, conf_level: float
) -> dict[str, Any]:
    """The fields of a `Forecast` that hold numbers. `history` is in its units already."""
    outlook, units, index = law.outlook, law.units, law.index
    coming = slice(-len(index), None)

    def dated(values: Array) -> pd.DataFrame:
        return pd.DataFrame(values.copy(), index, names, copy=False)

    def shown(levels: Array) -> Array:
        return units.published(law.linear(levels)[coming])

    expected = law.linear(outlook.expected)
    whole = np.concatenate([history[-1:], units.published(expected)])
    coverages = [conf_level, *(level for level in reversed(_FAN) if level < conf_level - 0.05)]
    limits, paths = [], None
    if law.draws is not None:
        draws = law.linear(law.draws)[coming]
        paths = units.published(np.moveaxis(draws.copy(), -1, 0))
        replicates = Replicates(draws.copy())  # The bands sort each horizon apart.
        limits = [replicates.band(level) for level in coverages]
    elif ci_method in BY_FORMULA:
        variance = law.variance()[coming]
        limits = [gaussian_band(expected[coming], variance, level) for level in coverages]
    fan = dict(zip(coverages, map(units.published, limits), strict=False))
    lower, upper = map(dated, fan[conf_level]) if fan else (None, None)
    is_conditional = outlook.given is not None or outlook.observed is not None
    return {
        "levels": dated(whole[coming]),
        "differences": dated(np.diff(whole, axis=0)[coming]),
        "ci_lower": lower,
        "ci_upper": upper,
        "horizon": len(index),
        "paths": paths,
        "given": dated(shown(outlook.fixed)) if is_conditional else None,
        "baseline": dated(shown(outlook.baseline.expected)) if law.has_baseline else None,
        "_is_observed": None if outlook.observed is None else ~np.isnan(shown(outlook.known)),
        "_history": History(history, law.past_labels),
        "_fan": fan,
        "_units": units,
    }
