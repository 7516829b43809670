"""The test of a step in β, at a given date or at the best one.

The relations gain a step in their constant, and one in each row of β but r. The statistic is the
likelihood ratio of the second kind given the first, so a mere shift in level is no change in β.
The best date is the one where all those steps explain the most. Since α stays the same, it matters
which r rows do: those of the variables that adjust the most, whatever their order and units.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable
from vecmx.dates.labels import labels_at
from vecmx.numerics.estimators import Johansen, Refits
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.matrices import normalize_on, pivot_rows, standardized, weight
from vecmx.numerics.moments import Moments, triangular
from vecmx.numerics.regressors import regressors
from vecmx.stats.break_search import middle_rows

_MOST_DATES = 200  # that a search tries
_FEWEST_ROWS = 10  # of a regime, beyond one for each coefficient that steps
_RIDGE = 1e-10  # for a step that the model has already, as a break


@dataclass(frozen=True)
class BetaStep:
    rank: int
    weakly_exogenous: tuple[int, ...]
    fixed_rows: list[int]
    normalized_on: list[int]
    rows: Array  # of the sample, at which the new β may begin
    equations: Array  # for each, the first equation whose lagged levels are in the new regime

    @classmethod
    def of(cls, fitted: Fitted, row: int | None) -> "BetaStep":
        """With no `row`, it searches the middle dates."""
        if fitted.rank in (0, fitted.n):
            raise NotApplicable(f"At rank {fitted.rank} of {fitted.n} there is no β to test.")
        sample, fewest = fitted.sample, _FEWEST_ROWS + fitted.n - fitted.rank
        rows = middle_rows(sample, fitted.p) if row is None else np.array([row])
        equations = fitted.regression.design.rows.searchsorted(rows, "right")
        shorter = np.minimum(equations, fitted.nobs - equations)
        if row is not None and shorter[0] < fewest:
            raise NotApplicable(
                f"A step in β at {labels_at([row], sample.index)[0]} is too near an end of the "
                f"sample: it leaves {shorter[0]} observations on one side, and needs {fewest}."
            )
        allowed = np.flatnonzero(shorter >= fewest)
        if not allowed.size:
            raise NotApplicable(f"A step in β needs {fewest} observations on either side.")
        tried = allowed[np.unique(np.linspace(0, len(allowed) - 1, _MOST_DATES).astype(int))]
        basis = standardized(fitted.estimates.beta, sample.y)

        def if_firm(chosen: Iterable[int]) -> list[int]:
            own = list(chosen)
            is_firm = len(set(own)) == fitted.rank and weight(basis, own) > 1e-6
            return own if is_firm else pivot_rows(basis)

        shown_on = if_firm(fitted.normalized_on)
        free = cls(
            fitted.rank, sample.weakly_exogenous, [], shown_on, rows[tried], equations[tried]
        )
        # A step distorts the fit's own α, so a model in which all rows step tells who adjusts.
        _, alpha, before, after = free._solved(fitted.as_refits)
        own_adjustment = np.vecdot(alpha, before + after)
        return replace(free, fixed_rows=if_firm(own_adjustment.argsort()[: fitted.rank].tolist()))

    def degrees_of_freedom(self, n: int) -> int:
        return self.rank * (n - self.rank)

    def statistic(self, samples: Refits) -> Array:
        stepped, _ = self._at_best_date(samples)
        with_level_alone = np.eye(stepped.k_long, samples.moments.k_long + 1)
        return self._gain(stepped) - self._gain(stepped.within(with_level_alone))

    def estimate(self, sample: Refits) -> tuple[int, Array, Array]:
        """One sample's best row, and the variables' rows of β before and after it."""
        row, alpha, *sides = self._solved(sample)
        before, after = (normalize_on(self.normalized_on, alpha, beta)[1] for beta in sides)
        return row, before, after

    def _solved(self, sample: Refits) -> tuple[int, Array, Array, Array]:
        """The same with α, in any normalization."""
        stepped, best = self._at_best_date(sample)
        estimator = Johansen(self.rank, (), self.weakly_exogenous)
        alpha, beta = estimator.solve(sample.y, stepped)
        before = beta[: sample.y.shape[-1]]
        after = before.copy()
        after[self._free(sample)] += beta[sample.moments.k_long + 1 :]
        return int(self.rows[best]), alpha, before, after

    def _free(self, samples: Refits) -> Array:
        return np.delete(np.arange(samples.y.shape[-1]), self.fixed_rows)

    def _gain(self, moments: Moments) -> Array:
        """Twice the log-likelihood at this rank, less that at rank 0."""
        return moments.conditional(self.weakly_exogenous).rank_statistics(self.rank)[..., 0, 0]

    def _at_best_date(self, samples: Refits) -> tuple[Moments, Array]:
        """The moments with the steps as further long-run regressors, and the date's position."""
        moments = samples.moments
        cross, own = self._products(samples)
        with_regressors, with_resid = np.split(cross, [moments.k], axis=-1)
        unexplained = own - with_regressors @ with_regressors.mT
        explains = (with_resid * np.linalg.solve(unexplained, with_resid)).sum(axis=(-2, -1))
        best = explains.argmax(axis=0)
        cross, own = (
            np.take_along_axis(x, best[None, ..., None, None], 0)[0] for x in (cross, own)
        )

        # Each column in the basis of the moments, and then in the directions that the steps add.
        added = np.linalg.cholesky(own - cross @ cross.mT)
        steps = np.concatenate([cross, added], axis=-1)
        old = np.concatenate([moments.factor.mT, np.zeros_like(cross.mT)], axis=-1)
        stacked = np.concatenate([old[..., : moments.k, :], steps, old[..., moments.k :, :]], -2)
        k_long = moments.k_long + steps.shape[-2]
        return Moments(triangular(stacked), moments.k_short, k_long, moments.nobs), best

    def _products(self, samples: Refits) -> tuple[Array, Array]:
        """By date, the steps' products with the moments' orthonormal basis, and with each other."""
        stacked = regressors(samples.y, samples.design)
        basis = np.linalg.inv(samples.moments.factor).mT @ stacked
        levels = stacked[..., samples.moments.k_short + self._free(samples), :]
        centred = levels - levels.mean(axis=-1, keepdims=True)
        steps = np.concatenate([np.ones_like(centred[..., :1, :]), centred], axis=-2)
        both = np.concatenate([basis, steps], axis=-2)
        spans = map(slice, self.equations, [*self.equations[1:], None])
        parts = np.stack([steps[..., span] @ both[..., span].mT for span in spans])
        cross, own = np.split(parts[::-1].cumsum(axis=0)[::-1], [basis.shape[-2]], axis=-1)
        return cross, own * (1 + _RIDGE * np.eye(own.shape[-1]))
