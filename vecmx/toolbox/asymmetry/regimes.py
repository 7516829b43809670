"""A fit's equations with some coefficients in two regimes, for one sample or a batch.

Given β and the threshold, they are linear: each split term x gains a regressor x·1[upper regime],
whose coefficient is the difference between the regimes. The test is the score test of those.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vecmx.base.arguments import Array
from vecmx.numerics.estimators import ParameterSpace, Refits
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.moments import triangular
from vecmx.numerics.regressors import Design, regressors
from vecmx.numerics.standard_errors import Equations
from vecmx.stats.wald import normalized

_TIE = 1e-8  # in standard deviations
_NUMBERS_AT_A_TIME = 500_000  # in the scores of the samples that are worked on together


class Linear(NamedTuple):
    """The linear equations of the modelled variables, with a series in each row."""

    regressors: Array  # (..., k, T): the gap, the lagged changes, the drivers' changes, the terms
    changes: Array  # (..., m, T)
    switches: Array  # (..., q, T): for each split term, what is compared with the threshold


class Split(NamedTuple):
    """Least squares at one threshold. The last axes are the m equations and their regressors."""

    coefficients: Array  # the k of the lower regime or of both, the upper's q, their q differences
    stderr: Array


@dataclass(frozen=True)
class Regimes:
    kind: str
    design: Design  # of the equations whose regime is known
    terms: Array  # (terms, T), always with a constant
    term_names: tuple[str, ...]
    lasting: Array  # (N, terms): the constant and any trend outside the relation
    is_complete: Array  # (N,)
    drivers: tuple[int, ...]
    split: Array  # the q regressors that have a coefficient for each regime
    is_robust: bool

    @classmethod
    def of(cls, fitted: Fitted, kind: str) -> "Regimes":
        sample, design = fitted.sample, fitted.regression.design
        is_complete = fitted.equilibrium_errors.notna().to_numpy()[:, 0]
        if kind == "momentum":  # The gap's last change reaches back two rows.
            rows = design.rows[design.rows >= 2]
            is_known = is_complete[rows - 2] & (sample.clock[rows] - sample.clock[rows - 2] == 2)
            design = replace(design, counted=rows[is_known])
        terms = dict(zip(sample.outer.names, design.outer[design.rows].T, strict=True))
        terms = {name: values for name, values in terms.items() if values.any()}
        # One regime's gaps do not average zero, so the equations need a constant of their own.
        if not design.is_constant[: design.outer.shape[1]].any():
            terms["const"] = np.ones(design.nobs)
        polynomial = {"const": np.ones(len(sample.y))}
        polynomial |= sample.terms.outer_polynomial(range(len(sample.y)))
        changes = fitted.n * (fitted.p - 1) + len(sample.weakly_exogenous)
        return cls(
            kind,
            design,
            np.array([*terms.values()]),
            tuple(terms),
            np.column_stack([*polynomial.values()]),
            is_complete,
            sample.weakly_exogenous,
            1 + np.arange(changes) if kind == "changes" else np.array([0]),
            fitted.record.is_robust,
        )

    def linear(self, y: Array, beta: Array) -> Linear:
        n, design = y.shape[-1], self.design
        gaps = (y @ beta[..., :n, :] + design.inner @ beta[..., n:, :])[..., 0]
        level = gaps[..., self.is_complete] @ np.linalg.pinv(self.lasting[self.is_complete]).T
        gaps = (gaps - level @ self.lasting.T)[..., None, :]
        last_gap = gaps[..., design.rows - 1]

        stacked = regressors(y, design)
        lags, changes = stacked[..., : n * (design.p - 1), :], stacked[..., -n:, :]
        terms = np.broadcast_to(self.terms, (*y.shape[:-2], *self.terms.shape))
        blocks = [last_gap, lags, changes[..., list(self.drivers), :], terms]
        explaining = np.concatenate(blocks, axis=-2)
        if self.kind == "momentum":
            switches = last_gap - gaps[..., design.rows - 2]
        else:
            switches = np.abs(last_gap) if self.kind == "band" else explaining[..., self.split, :]
        return Linear(explaining, np.delete(changes, list(self.drivers), axis=-2), switches)

    def statistics(self, linear: Linear, thresholds: Array) -> Array:
        """The score statistic at each of G thresholds, shape (..., G)."""
        basis = np.linalg.qr(linear.regressors.mT).Q
        resid = linear.changes - linear.changes @ basis @ basis.mT
        resid = np.linalg.inv(np.linalg.cholesky(resid @ resid.mT)) @ resid  # Now u u' = I.
        added = self._added(linear, thresholds)
        flat = added.reshape(*added.shape[:-3], -1, added.shape[-1])
        added = (flat - flat @ basis @ basis.mT).reshape(added.shape)
        resid = resid[..., None, :, :]
        sums = added @ resid.mT
        if not self.is_robust:
            explained = sums * np.linalg.solve(added @ added.mT, sums)
            return self.design.nobs * explained.sum(axis=(-2, -1))
        scores = added[..., None, :] * resid[..., None, :, :]
        scores = scores.reshape(*added.shape[:-2], -1, added.shape[-1])
        sums = sums.reshape(*added.shape[:-2], -1, 1)
        return (sums * np.linalg.solve(scores @ scores.mT, sums)).sum(axis=(-2, -1))

    def least_squares(self, linear: Linear, threshold: Array) -> Split:
        added = self._added(linear, threshold[..., None])[..., 0, :, :]
        explaining = np.concatenate([linear.regressors, added], axis=-2)
        root = np.linalg.inv(triangular(explaining))
        coefficients = linear.changes @ (explaining.mT @ root) @ root.mT
        resid = linear.changes - coefficients @ explaining
        by_date = (explaining, resid) if self.is_robust else (None, None)
        equations = Equations(coefficients, resid @ resid.mT / self.design.nobs, root, (), *by_date)

        lower, differences = np.vsplit(np.eye(explaining.shape[-2]), [linear.regressors.shape[-2]])
        weights = np.vstack([lower, lower[self.split] + differences, differences])
        return Split(coefficients @ weights.T, equations.stderr_of_sums(weights))

    def _added(self, linear: Linear, thresholds: Array) -> Array:
        """The split terms in the upper regime alone, shape (..., G, q, T)."""
        is_upper = exceeds(linear.switches[..., None, :, :], thresholds[..., None, None])
        return linear.regressors[..., None, self.split, :] * is_upper


@dataclass(frozen=True)
class Replicate:
    """Repeats the test and the estimates on refits of the linear model."""

    regimes: Regimes
    beta: Array
    space: ParameterSpace
    # The shares of the rows that lie below the thresholds. Keeping those leaves no regime empty.
    shares: Array | None
    thresholds: Array  # where several terms switch, each by its own value

    def __call__(self, refits: Refits, _: np.random.Generator) -> Array:
        """For each: the statistic, the variables' β, the coefficients and their errors."""
        beta = normalized(refits.estimates, self.beta, self.space).beta
        size = len(self.thresholds) * len(self.regimes.split) * refits.y[0].size
        step = max(_NUMBERS_AT_A_TIME // size, 1)
        parts = (slice(start, start + step) for start in range(0, len(beta), step))
        return np.concatenate([self._of_part(refits.y[part], beta[part]) for part in parts])

    def _of_part(self, y: Array, beta: Array) -> Array:
        linear = self.regimes.linear(y, beta)
        thresholds = np.broadcast_to(self.thresholds, (len(y), len(self.thresholds)))
        if self.shares is not None:
            thresholds = np.quantile(linear.switches[:, 0], self.shares, axis=-1).T
        statistics = self.regimes.statistics(linear, thresholds)
        best = thresholds[np.arange(len(y)), statistics.argmax(axis=-1)]
        split = self.regimes.least_squares(linear, best)
        found = [statistics.max(axis=-1), beta[:, : y.shape[-1]], *split]
        return np.hstack([values.reshape(len(y), -1) for values in found])


def exceeds(switches: Array, threshold: Array | float) -> Array:
    """Which rows are in the upper regime. Quoted prices tie often, and rounding must not decide."""
    return switches > threshold + _TIE * switches.std(axis=-1, keepdims=True)


def paths(
    regimes: Regimes,
    threshold: float,
    coefficients: Array,
    beta: Array,
    first: Array,
    horizon: int,
) -> Array:
    """The levels and then the gap, (..., horizon + 1, n + 1), after a move from equilibrium.

    `first` (n,) holds the drivers' moves or, without drivers, the whole first period's. No other
    shock follows, and the terms play no part. `coefficients` are those of `Split`, and `beta` has
    shape (..., n).
    """
    n, lags, q = len(first), len(first) * (regimes.design.p - 1), len(regimes.split)
    drivers = list(regimes.drivers)
    modelled = np.delete(np.arange(n), drivers)
    lower, differences = coefficients[..., : 1 + lags + len(drivers)], coefficients[..., -q:]
    shape = beta.shape[:-1]
    level, recent = np.zeros((*shape, n)), np.zeros((*shape, lags))
    gap = earlier_gap = np.zeros((*shape, 1))
    found = []
    for step in range(horizon + 1):
        change = np.broadcast_to(first * (step == 0), level.shape).copy()
        explaining = np.concatenate([gap, recent, change[..., drivers]], axis=-1)
        split = explaining[..., regimes.split]
        switches = {"momentum": gap - earlier_gap, "band": np.abs(gap)}.get(regimes.kind, split)
        in_upper = split * (switches > threshold)
        effect = np.vecdot(lower, explaining[..., None, :])
        effect += np.vecdot(differences, in_upper[..., None, :])
        change[..., modelled] += effect
        level, recent = level + change, np.concatenate([change, recent], axis=-1)[..., :lags]
        earlier_gap, gap = gap, np.vecdot(level, beta)[..., None]
        found.append(np.concatenate([level, gap], axis=-1))
    return np.stack(found, axis=-2)
