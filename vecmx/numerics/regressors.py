"""The one regressor builder."""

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
