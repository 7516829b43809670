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
_SETTLED_IN_BATCH = 1e-6  # far below what a bootstrap's p-value can tell


@dataclass(frozen=True)
class LoneRelation(Estimator):
    """The estimator of one such relation, for likelihoods and bootstraps: β is left as found."""

    rank: int
    variable: int
    weakly_exogenous: tuple[int, ...]
    normalized_on: tuple[int, ...] = ()
    drivers: int = 0  # the last long-run regressors, which the lone relation must do without

    def solve(self, y: Array, moments: Moments) -> tuple[Array, Array]:
        n = y.shape[-1]
        moments = moments.conditional(self.weakly_exogenous)
        columns = [self.variable, *range(n, moments.k_long - self.drivers)]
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

    relations, misfit = _take_turns(odds, unexplained, space, lone, rank)
    best = misfit.argmin(axis=0)[None, ..., None, None]
    return np.take_along_axis(relations, best, axis=0)[0]


def _take_turns(
    odds: Array, unexplained: Array, space: Array, lone: Array, rank: int
) -> tuple[Array, Array]:
    """The relations and their misfit from each start. One that has settled takes no more turns."""
    settled = _SETTLED if odds.ndim == 2 else _SETTLED_IN_BATCH
    shape = lone.shape[:-2]
    odds, unexplained, space = (
        np.broadcast_to(x, (*shape, *x.shape[-2:])) for x in (odds, unexplained, space)
    )
    relations = np.empty((*lone.shape[:-1], rank))
    relations[..., :1] = lone
    misfit = np.full(shape, np.inf)
    is_open = np.ones(shape, dtype=bool)
    for _ in range(_MOST_TURNS):
        relations[is_open, :, 1:] = _others(odds[is_open], relations[is_open, :, :1], rank)
        current = relations[is_open]
        latest = np.linalg.slogdet(current.mT @ unexplained[is_open] @ current)[1]
        gains = misfit[is_open] - latest
        misfit[is_open] = latest
        is_open[is_open.copy()] = gains > settled
        if not is_open.any():
            break
        others = relations[is_open, :, 1:]
        relations[is_open, :, :1] = _lone(unexplained[is_open], space[is_open], others)
    else:
        relations[is_open, :, 1:] = _others(odds[is_open], relations[is_open, :, :1], rank)
    return relations, misfit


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
