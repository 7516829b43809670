"""What every identification method takes and gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import Array
from vecmx.base.messages import for_stdout
from vecmx.data.sample import Sample
from vecmx.numerics.estimates import Estimates
from vecmx.presentation.formats import p_equals

WEAK_F = 10  # Staiger and Stock's rule of thumb for an instrument


@dataclass(frozen=True)
class ReducedForm:
    """The estimates and residuals, held fixed. In a bootstrap, `guess` is the original B."""

    estimates: Estimates
    resid: Array  # (T, n)
    sample: Sample  # for its names and dates
    rng: np.random.Generator
    guess: Array | None = None
    instrument: Array | None = None  # (T,), as a bootstrap drew it along with the residuals

    @property
    def n(self) -> int:
        return self.sample.n

    @property
    def names(self) -> tuple[str, ...]:
        return self.sample.names

    @property
    def index(self) -> pd.Index:
        """The labels of all N rows."""
        return self.sample.index

    @property
    def rows(self) -> Array:
        """The row of each residual."""
        return self.sample.equation_rows(self.estimates.p)

    @cached_property
    def root(self) -> Array:
        """L, the lower Cholesky factor of Σ."""
        return np.linalg.cholesky(self.estimates.sigma)

    @cached_property
    def white(self) -> Array:
        """z_t = L⁻¹u_t, shape (T, n)."""
        return np.linalg.solve(self.root, self.resid.T).T


@storable
@dataclass(frozen=True)
class OveridentificationTest:
    """A likelihood-ratio test of the restrictions beyond those that identification needs.

    Attributes
    ----------
    stat : float
    df : int
    pvalue : float
        From the χ² distribution.
    """

    stat: float
    df: int
    pvalue: float

    def __str__(self) -> str:
        return for_stdout(self._words())

    def __format__(self, spec: str) -> str:
        """Within a sentence, which may go to a file, the test keeps its χ²."""
        return format(self._words(), spec)

    def _words(self) -> str:
        return f"χ²({self.df}) = {self.stat:.4f}, {p_equals(self.pvalue)}"


@storable
class Instrumented(NamedTuple):
    """What an instrument's shock keeps for its bands."""

    values: Array  # (T,), centred, and zero where it is missing
    variable: int
    first_stage: float


@dataclass(frozen=True)
class Solution:
    """B, with whatever else the method has to say."""

    impact: Array
    shock_names: tuple[str, ...] | None = None
    converged: bool = True
    doubts: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    llf: float | None = None
    parameters: Mapping[str, Array] = field(default_factory=dict)  # one value a shock
    variances: Array | None = None  # (T, n), the shocks' conditional variances
    long_run: Array | None = None  # if it is not ΞB
    overid_test: OveridentificationTest | None = None
    draws: Array | None = None
    weights: Array | None = None
    acceptance_rate: float | None = None
    instrumented: Instrumented | None = None
