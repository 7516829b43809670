"""Estimators of α and β. A fit keeps its own, so that every refit is of the same model."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from vecmx.core.moments import Moments, back_substitute, triangular
from vecmx.inputs.arguments import Array


class Estimator(Protocol):
    def __call__(self, y: Array, moments: Moments) -> tuple[Array, Array]:
        """α (..., n, r) and β (..., k_long, r), in any normalization, for y (..., N, n)."""


@dataclass(frozen=True)
class ReducedRank:
    """Johansen's maximum likelihood."""

    rank: int

    def __call__(self, y: Array, moments: Moments) -> tuple[Array, Array]:
        directions = moments.canonical()[1][..., : self.rank]
        return moments.explained.mT @ directions, np.linalg.solve(moments.levels, directions)


@dataclass(frozen=True)
class EngleGranger:
    """β from a static regression on all N rows, then α by least squares."""

    dependent: int
    terms: Array  # (N, terms): the inner terms, then a constant or trend from outside

    def __call__(self, y: Array, moments: Moments) -> tuple[Array, Array]:
        factor = self.static_factor(y)
        slopes = back_substitute(factor[..., :-1, :-1], factor[..., :-1, -1:])
        beta = np.insert(-slopes[..., : moments.k_long - 1, :], self.dependent, 1.0, axis=-2)
        return moments.loadings(beta), beta

    def static_factor(self, y: Array) -> Array:
        """The triangular factor of [other variables, terms, dependent variable]."""
        terms = self.terms[: y.shape[-2]]
        columns = [
            np.delete(y, self.dependent, axis=-1),
            np.broadcast_to(terms, (*y.shape[:-2], *terms.shape)),
            y[..., [self.dependent]],
        ]
        return triangular(np.concatenate(columns, axis=-1).mT)
