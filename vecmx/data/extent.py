"""How far a sample's series reach, which tells newer rows in other units from mere surprises."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array
from vecmx.data.transforms import Transforms
from vecmx.dates.labels import locate

_ABSURD = 20  # standard deviations of a random walk


class Extent(NamedTuple):
    """Each field has one entry a series."""

    lowest: Array
    highest: Array
    drift: Array  # its size
    step: Array  # the root mean square of the changes

    @classmethod
    def of(cls, y: Array) -> "Extent":
        series = np.ascontiguousarray(y.T)  # NumPy reduces along rows several times as fast.
        changes = np.diff(series)
        return cls(
            np.nanmin(series, axis=1),
            np.nanmax(series, axis=1),
            np.abs(np.nanmean(changes, axis=1)),
            np.sqrt(np.nanmean(changes**2, axis=1)),
        )

    def require_near(
        self, rows: Array, ahead: Array, labels: pd.Index, names: Sequence[str], logs: Transforms
    ) -> None:
        """Refuse rows, so many periods `ahead` of the sample, that it could not have led to.

        Such a value lies outside the sample's range by more than that range's width, and by more
        than a random walk could go in that time.
        """
        outside = np.maximum(rows - self.highest, self.lowest - rows)
        is_far = outside > self.highest - self.lowest
        if not is_far.any():
            return
        periods = np.maximum(ahead, 1)[:, None]
        is_far &= outside > periods * self.drift + _ABSURD * np.sqrt(periods) * self.step
        if not is_far.any():
            return
        row, i = np.argwhere(is_far)[0]
        figures = np.array([rows[row, i], self.lowest[i], self.highest[i]])
        name = logs.original_names(names)[i]
        advice = "If you took logs of the sample, take them of these rows too."
        if name != names[i]:
            figures = np.exp(figures)
            advice = "The logs are taken for you, so give these rows in their original units."
        value, lowest, highest = (f"{figure:.5g}" for figure in figures)
        others = is_far.any(axis=0).sum() - 1
        also = (
            f" So {'is one' if others == 1 else f'are {others:,}'} more series." if others else ""
        )
        raise ValueError(
            f"The new value of {name!r} at {locate(labels, row)}, {value}, is absurdly far from "
            f"the sample, where it lies between {lowest} and {highest}.{also} Check the units. "
            f"{advice} If the value is true, the model no longer describes that series: estimate "
            "it again with these rows."
        )
