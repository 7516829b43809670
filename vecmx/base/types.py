"""The types that public signatures share."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class ArrowTable(Protocol):
    """A polars DataFrame, a pyarrow Table, or any other frame that speaks Arrow."""

    def __arrow_c_stream__(self, requested_schema: object = None) -> object: ...


Data: TypeAlias = pd.DataFrame | pd.Series | ArrowTable | Mapping[Any, ArrayLike] | ArrayLike
Date: TypeAlias = str | float | date | pd.Period | np.datetime64  # or a row label in undated data
Seed: TypeAlias = (
    int
    | Sequence[int]
    | np.random.Generator
    | np.random.BitGenerator
    | np.random.SeedSequence
    | np.random.RandomState
    | None
)
Inference: TypeAlias = Literal["asymptotic", "bootstrap", "wild_bootstrap"]
Criterion: TypeAlias = Literal["trace", "max_eigen"]
CiMethod: TypeAlias = Literal[
    "none", "asymptotic", "analytic", "simulation", "bootstrap", "wild_bootstrap", "block_bootstrap"
]
Canvas: TypeAlias = "Axes | Sequence[Axes] | np.ndarray | Figure | None"  # a plot's `ax`


Given: TypeAlias = Data | Mapping[Any, ArrayLike | Mapping[Any, float]]
