"""The search for one step at an unknown date, in the levels or in the series' growth."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import linalg, special

from vecmx.base.arguments import Array
from vecmx.base.messages import typed
from vecmx.base.notes import NotApplicable
from vecmx.data.sample import Sample
from vecmx.data.terms import Event
from vecmx.numerics.bootstrap import LARGEST_CHUNK, Replicates, Shocks, bootstrap, is_settled
from vecmx.numerics.chunks import Draws
from vecmx.numerics.estimators import Refits
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.regression import Regression, design_of, rows_needed
from vecmx.numerics.regressors import Design, regressors

TRIM = 0.15  # the share of the dates at each end where no step or break is sought


def step_scores(basis: Array, resid: Array) -> Array:
    """The squares of the residuals (..., n, T) that a step from each date on explains, (..., T).

    `basis` is an orthonormal one of the model's regressors, shape (..., k, T).
    """
    unexplained = np.arange(basis.shape[-1], 0, -1) - _squared_products(basis)
    # Nothing is left of a step that the model has already, and its score is zero.
    return _squared_products(resid) / np.where(unexplained > 1e-6, unexplained, np.inf)


def _squared_products(series: Array) -> Array:
    """A step's product with a series is the series' sum from that date to the end."""
    sums = series[..., ::-1].cumsum(axis=-1)
    return np.einsum("...it,...it->...t", sums, sums)[..., ::-1]


# The search for one break at an unknown date, in the VAR in levels so that no rank need be known.
#
# At each date, the model gains an impulse for the jump, and a step (with a trend, also a slope) for
# the new regime. The statistic is the likelihood ratio of the new regime, given the impulse. So a
# mere outlier, or a jump from which a random walk just walks on, is no break.

_FEWEST_SPARE_ROWS = 30
_CHUNK_NUMBERS = 2_000_000  # the size of the regressors of all samples in a chunk
_LEVEL_OF_JUMP = 0.001
_RIDGE = 1e-8  # for a column that the model has already, such as an outlier's dummy


@dataclass(frozen=True)
class BreakSearch:
    sample: Sample  # without a break
    design: Design
    rows: Array  # of the sample, at which a new regime may begin

    @classmethod
    def of(cls, sample: Sample, p: int) -> "BreakSearch":
        sample = replace(sample, terms=sample.terms.with_breaks(()))
        length = len(sample.equation_rows(p)) + p
        needed = rows_needed(sample, p) + p + _FEWEST_SPARE_ROWS
        if length < needed:
            raise NotApplicable(
                f"The search for a break needs at least {needed} rows of {sample.n} variables with "
                f"{typed(p=p)}, and the data have {length}. If you know its date, give that."
            )
        rows = middle_rows(sample, p)
        # A regime may also begin at an opening, or just after a hole, where no equation counts.
        resumptions = rows[1:][np.diff(rows) > 1] - p
        return cls(sample, Regression.of(sample, p).design, np.union1d(rows, resumptions))

    def best(self, y: Array) -> tuple[Array, Array]:
        """The statistic and the row of the likeliest break, for samples (..., N, n)."""
        of_jump, of_both = self._likelihood_ratios(y)
        of_regime = of_both - of_jump
        largest = of_regime.max(axis=-1)
        # Nearby dates fit the new regime almost as well, and the jump tells them apart.
        distances = np.abs(np.arange(len(self.rows)) - of_regime.argmax(axis=-1)[..., None])
        is_near = (of_regime >= 0.5 * largest[..., None]) | (distances <= 2)
        # An unseen jump gains nothing from its impulse, which elsewhere gains this much by chance.
        is_unseen = ~np.isin(self.rows, self.design.rows)
        of_both = of_both + is_unseen * special.chdtri(self.sample.n, _LEVEL_OF_JUMP)
        chosen = np.where(is_near, of_both, -np.inf).argmax(axis=-1)
        # Not the largest statistic: just before a jump, a step less the level mimics its impulse.
        return np.take_along_axis(of_regime, chosen[..., None], axis=-1)[..., 0], self.rows[chosen]

    def design_with_break(self, row: int) -> Design:
        terms = self.sample.terms.with_breaks((Event(row, ""),))
        return design_of(replace(self.sample, terms=terms), self.design.p)

    def _likelihood_ratios(self, y: Array) -> tuple[Array, Array]:
        """Of the impulse alone, and with the new regime, each of shape (..., dates)."""
        basis = np.linalg.qr(regressors(y, self.design).mT).Q  # the regressors, then the residuals
        equations = basis.shape[-2]
        # Counted from the end, a step's product with a series is the sum of what comes after.
        left = len(self.sample.y) - 1 - self.rows
        backwards = self.design.spread(basis)[..., ::-1, :]
        counts = self.design.spread(np.ones((equations, 1)))[::-1, 0].cumsum()
        sums = backwards.cumsum(axis=-2)
        products = [backwards[..., left, :], sums[..., left - 1, :]]
        own = np.zeros((len(left), 3, 3))  # the added columns' products with each other
        own[:, 0, 0] = 1
        own[:, 1, 1] = counts[left - 1]
        if self.sample.terms.has_trend:
            products.append(sums.cumsum(axis=-2)[..., left - 1, :] / equations)
            slopes = counts.cumsum()  # Σ k over the equations k rows later; Σ k² follows from it
            own[:, 1, 2] = own[:, 2, 1] = slopes[left - 1] / equations
            own[:, 2, 2] = (2 * slopes.cumsum() - slopes)[left - 1] / equations**2
        added = np.stack(products, axis=-2)
        own = own[:, : len(products), : len(products)] * (1 + _RIDGE * np.eye(len(products)))

        with_regressors, with_resid = np.split(added, [-self.sample.n], axis=-1)
        before = own - with_regressors @ with_regressors.mT
        after = before - with_resid @ with_resid.mT
        of_jump = np.log(before[..., 0, 0] / after[..., 0, 0])
        of_both = np.linalg.slogdet(before)[1] - np.linalg.slogdet(after)[1]
        return equations * of_jump, equations * of_both


def middle_rows(sample: Sample, p: int) -> Array:
    """The rows at which a new regime leaves enough of them on either side."""
    rows = sample.equation_rows(p)
    length = len(rows) + p
    margin = max(int(np.ceil(TRIM * length)), sample.terms.regime_rows(p) + 1)
    return rows[margin - p : max(length - margin + 1 - p, 0)]


def searches_at_a_time(regression: Regression) -> int:
    return min(max(_CHUNK_NUMBERS // (4 * regression.stacked.size), 1), LARGEST_CHUNK)


def break_test(search: BreakSearch, draws: Draws) -> tuple[int, float]:
    """The row of the likeliest break, and its p-value by a wild bootstrap of the search.

    The samples come from rank 0, where the statistic is largest, so the test holds at any rank.
    """
    statistic, row = search.best(search.sample.y)
    null = Fitted.at_rank(0, Regression.of(search.sample, search.design.p))
    shocks = Shocks.for_refits("wild_bootstrap", null)
    chunk = searches_at_a_time(null.regression)
    replicates = bootstrap(null, shocks, partial(_of_refits, search), (), draws, chunk)
    return int(row), float(replicates.pvalues(statistic))


def _of_refits(search: BreakSearch, refits: Refits, _: np.random.Generator) -> Array:
    return search.best(refits.y)[0]


_NUMBERS_AT_A_TIME = 500_000
_MOST_AT_A_TIME = 100  # replications


def growth_test(
    regression: Regression, draws: Draws, level: float | None = None
) -> tuple[int, float]:
    """The row at which the intercept of the VAR in differences most likely steps, and its p-value.

    The statistic is the largest score statistic over the middle dates. Its distribution is that of
    flipping the signs of the residuals, which keeps their pattern of volatility. Given a `level`,
    the p-value is only as exact as it takes to tell on which side of that it lies.
    """
    p = regression.design.p
    short_run = regression.stacked[: regression.moments.k_short].T
    changes = regression.stacked[regression.moments.k :].T
    given = np.column_stack([short_run, np.ones(len(changes))])
    basis = linalg.orth(given / np.linalg.norm(given, axis=0))
    resid = np.linalg.qr(changes - basis @ (basis.T @ changes)).Q
    rows = middle_rows(regression.sample, p)
    equations = regression.design.rows.searchsorted(rows)

    observed = step_scores(basis.T, resid.T)[equations]
    inflated = resid.T * np.sqrt(len(resid) / (len(resid) - basis.shape[1]))
    largest = np.empty(0)
    chunk = min(max(_NUMBERS_AT_A_TIME // resid.size, 1), _MOST_AT_A_TIME)
    for start in range(0, draws.reps, chunk):
        size = min(chunk, draws.reps - start)
        flipped = inflated * draws.rng.choice([-1.0, 1.0], (size, 1, len(resid)))
        flipped -= flipped @ basis @ basis.T
        largest = np.append(largest, step_scores(basis.T, flipped)[:, equations].max(axis=-1))
        if level and is_settled(largest, observed.max(), level, draws.reps):
            break
    return int(rows[observed.argmax()]), float(Replicates(largest).pvalues(observed.max()))
