"""Whether a relation is just one stationary series, and whether a unit root is left over."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg, special

from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable
from vecmx.data.terms import Terms
from vecmx.numerics.dynamics import free_roots
from vecmx.numerics.estimators import Estimator
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.matrices import null_basis
from vecmx.numerics.moments import Moments
from vecmx.numerics.regression import Regression
from vecmx.stats import rank_tables
from vecmx.stats.unit_roots import (
    TRENDING,
    dickey_fuller_ratios,
    names_by_order,
    unit_root_evidence,
    with_constant,
)

# Maximum likelihood when one variable, with the restricted terms, is a relation by itself.
#
# `SeparateRestrictions` finds the same maximum, but takes hundreds of times as long.
#
# In whitened coordinates, the relations are an orthonormal V that minimizes det V'DV, where D = (I
# + SS')⁻¹ and S is the signal of Johansen's eigenproblem. Two eigenproblems take turns: the best
# other relations given the lone one, and the best V among those and the lone one's space.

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


def _best_relations(signal_square: Array, space: Array, rank: int) -> Array:
    """V, shape (..., k_long, r), whose first column lies in `space`. `signal_square` is SS'."""
    unexplained = np.linalg.inv(np.eye(signal_square.shape[-1]) + signal_square)
    # With restricted terms there may be several peaks, so the first axis holds several starts.
    free = np.linalg.eigh(signal_square).eigenvectors[..., -rank:]
    best_alone = np.linalg.eigh(space.mT @ unexplained @ space).eigenvectors
    nearest_free = np.linalg.svd(space.mT @ free).U
    starts = space @ np.concatenate([best_alone, nearest_free], axis=-1)
    lone = np.moveaxis(starts, -1, 0)[..., None]

    relations, misfit = _take_turns(signal_square, unexplained, space, lone, rank)
    best = misfit.argmin(axis=0)[None, ..., None, None]
    return np.take_along_axis(relations, best, axis=0)[0]


def _take_turns(
    signal_square: Array, unexplained: Array, space: Array, lone: Array, rank: int
) -> tuple[Array, Array]:
    """The relations and their misfit from each start. One that has settled takes no more turns."""
    settled = _SETTLED if signal_square.ndim == 2 else _SETTLED_IN_BATCH
    shape = lone.shape[:-2]
    signal_square, unexplained, space = (
        np.broadcast_to(x, (*shape, *x.shape[-2:])) for x in (signal_square, unexplained, space)
    )
    relations = np.empty((*lone.shape[:-1], rank))
    relations[..., :1] = lone
    misfit = np.full(shape, np.inf)
    is_open = np.ones(shape, dtype=bool)
    for _ in range(_MOST_TURNS):
        relations[is_open, :, 1:] = _others(signal_square[is_open], relations[is_open, :, :1], rank)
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
        relations[is_open, :, 1:] = _others(signal_square[is_open], relations[is_open, :, :1], rank)
    return relations, misfit


def _others(signal_square: Array, lone: Array, rank: int) -> Array:
    """The best r - 1 relations that are orthogonal to the lone one."""
    rest = np.linalg.qr(lone, mode="complete").Q[..., 1:]
    ascending = np.linalg.eigh(rest.mT @ signal_square @ rest).eigenvectors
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


_LEVEL = 0.05
_NO_SIGN_OF_RETURN = -1.6  # a Dickey-Fuller ratio above which no test calls a series stationary


def system_pvalues(fitted: Fitted, rows: Iterable[int]) -> Array:
    """The likelihood-ratio tests that each of these series is a relation by itself.

    A tie to `exog_coint` is a true link, so the series must do without those regressors.
    """
    free = Fitted.at_rank(fitted.rank, fitted.regression)
    drivers = len(fitted.sample.exog_coint.names)
    statistics = []
    for row in rows:
        estimator = LoneRelation(fitted.rank, row, free.sample.weakly_exogenous, drivers=drivers)
        statistics.append(2 * (free.llf - Fitted.by(estimator, fitted.regression).llf))
    return special.chdtrc(fitted.n - fitted.rank + drivers, np.maximum(statistics, 0))


def stationary_by_own_tests(evidence: pd.DataFrame, terms: Terms) -> list[str]:
    """The series that ADF and KPSS both call stationary, around the terms of a model."""
    groups = names_by_order(evidence)
    return [*groups.get("I(0)", []), *(groups.get(TRENDING, []) if terms.has_trend else [])]


def stationary_series(fitted: Fitted) -> list[str]:
    """The series that are a relation by themselves, by all three tests."""
    if fitted.rank in (0, fitted.n):
        return []
    # The system's test is much the quickest, and usually leaves no series to test on its own.
    rows = np.flatnonzero(dickey_fuller_ratios(fitted.regression) <= _NO_SIGN_OF_RETURN).tolist()
    pvalues = dict(zip(rows, system_pvalues(fitted, rows), strict=True))
    rows = [row for row in sorted(rows, key=lambda row: -pvalues[row]) if pvalues[row] >= _LEVEL]
    if not rows:
        return []
    try:
        evidence = unit_root_evidence(with_constant(fitted.sample))
    except NotApplicable:
        return []
    names = stationary_by_own_tests(evidence, fitted.sample.terms)
    return [fitted.names[row] for row in rows if fitted.names[row] in names][: fitted.rank]


class SecondRoot(NamedTuple):
    pvalue: float  # of the null that a common trend is I(2)
    root: float  # the largest of the free roots that lie near one; 0 if there is none


def second_root(fitted: Fitted) -> SecondRoot:
    """The second step of Johansen's (1995a) test for I(2), for the most persistent common trend.

    In an I(1) system, α⊥'Γβ⊥ has full rank, so the changes of each common trend return to a mean.
    """
    regression = fitted.regression
    if not regression.design.is_constant.any():  # A unit root would stand in for the drift.
        regression = Regression.of(with_constant(fitted.sample), fitted.p)
    free = Fitted.at_rank(fitted.rank, regression)
    roots = free_roots(free.estimates)
    root = float(np.abs(roots[np.abs(np.angle(roots)) < 0.3]).max(initial=0.0))
    n, rank, p = fitted.n, fitted.rank, fitted.p
    if p == 1 or rank == n:  # Then Γ is the identity, or there is no common trend.
        return SecondRoot(0.0, root)
    stacked = regression.stacked
    moments = regression.moments
    lags = stacked[: n * (p - 1)]
    last_change = lags[:n]
    accelerations = lags[:-n] - lags[n:]
    terms = stacked[n * (p - 1) : moments.k_short]
    beta = free.estimates.beta[:n]
    given = np.vstack([accelerations, terms, np.ones((1, fitted.nobs)), beta.T @ last_change])
    basis = linalg.orth(given.T / np.linalg.norm(given, axis=1))

    def net(series: Array) -> Array:
        return np.linalg.qr(series.T - basis @ (basis.T @ series.T)).Q

    trends = net(null_basis(beta.T).T @ last_change)
    responses = net(null_basis(free.estimates.alpha.T).T @ (stacked[moments.k :] - last_change))
    least = np.linalg.svd(trends.T @ responses, compute_uv=False).min()
    statistic = -(fitted.nobs - basis.shape[1]) * np.log1p(-(least**2))
    return SecondRoot(float(rank_tables.trace_pvalues(statistic, 1, 2)), root)
