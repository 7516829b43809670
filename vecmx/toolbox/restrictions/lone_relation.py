"""Maximum likelihood when one variable, with the restricted terms, is a relation by itself.

`SeparateRestrictions` finds the same maximum, but takes hundreds of times as long.

In whitened coordinates, the relations are an orthonormal V that minimizes det V'DV, where
D = (I + SS')⁻¹ and S is the signal of Johansen's eigenproblem. Two eigenproblems take turns: the
best other relations given the lone one, and the best V among those and the lone one's space.
"""

from dataclasses import dataclass

import numpy as np

from vecmx.base.arguments import Array
from vecmx.numerics.estimators import Estimator
from vecmx.numerics.moments import Moments

_MOST_TURNS = 500
_SETTLED = 1e-13  # a gain in log det


@dataclass(frozen=True)
class LoneRelation(Estimator):
    """The estimator of one such relation, for likelihoods and bootstraps: β is left as found."""

    rank: int
    variable: int
    weakly_exogenous: tuple[int, ...]
    normalized_on: tuple[int, ...] = ()

    def solve(self, y: Array, moments: Moments) -> tuple[Array, Array]:
        n = y.shape[-1]
        moments = moments.conditional(self.weakly_exogenous)
        columns = [self.variable, *range(n, moments.k_long)]
        space = np.linalg.qr(moments.levels[..., columns]).Q
        signal = np.linalg.solve(moments.noise.mT, moments.explained.mT).mT
        relations = _best_relations(signal @ signal.mT, space, self.rank)
        adjusting = np.delete(np.eye(n), list(self.weakly_exogenous), axis=1)
        alpha = adjusting @ moments.explained.mT @ relations
        return alpha, np.linalg.solve(moments.levels, relations)


def _best_relations(odds: Array, space: Array, rank: int) -> Array:
    """V, shape (..., k_long, r), whose first column lies in `space`. `odds` is SS'."""
    unexplained = np.linalg.inv(np.eye(odds.shape[-1]) + odds)
    # With restricted terms there may be several peaks, so the first axis holds several starts.
    free = np.linalg.eigh(odds).eigenvectors[..., -rank:]
    best_alone = np.linalg.eigh(space.mT @ unexplained @ space).eigenvectors
    nearest_free = np.linalg.svd(space.mT @ free).U
    starts = space @ np.concatenate([best_alone, nearest_free], axis=-1)
    lone = np.moveaxis(starts, -1, 0)[..., None]

    previous = np.inf
    for _ in range(_MOST_TURNS):
        others = _others(odds, lone, rank)
        relations = np.concatenate([lone, others], axis=-1)
        misfit = np.linalg.slogdet(relations.mT @ unexplained @ relations)[1]
        if not (previous - misfit > _SETTLED).any():
            break
        previous = misfit
        lone = _lone(unexplained, space, others)
    best = misfit.argmin(axis=0)[None, ..., None, None]
    return np.take_along_axis(relations, best, axis=0)[0]


def _others(odds: Array, lone: Array, rank: int) -> Array:
    """The best r - 1 relations that are orthogonal to the lone one."""
    rest = np.linalg.qr(lone, mode="complete").Q[..., 1:]
    ascending = np.linalg.eigh(rest.mT @ odds @ rest).eigenvectors
    return rest @ ascending[..., ::-1][..., : rank - 1]


def _lone(unexplained: Array, space: Array, others: Array) -> Array:
    """Any r relations among the space and r - 1 others hold one that lies in the space."""
    size = space.shape[-1]
    rank = others.shape[-1] + 1
    space = np.broadcast_to(space, (*others.shape[:-1], size))
    basis = np.linalg.qr(np.concatenate([space, others], axis=-1)).Q
    best = np.linalg.eigh(basis.mT @ unexplained @ basis).eigenvectors[..., :rank]
    outside = best[..., size:, :]
    mix = np.linalg.eigh(outside.mT @ outside).eigenvectors[..., :1]
    lone = basis[..., :size] @ best[..., :size, :] @ mix
    return lone / np.linalg.norm(lone, axis=-2, keepdims=True)
