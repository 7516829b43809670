"""A test for a step in the series' growth, at an unknown date."""

import numpy as np
from scipy import linalg

from vecmx.base.arguments import Array
from vecmx.numerics.chunks import Draws
from vecmx.numerics.regression import Regression
from vecmx.stats.break_search import middle_rows

_NUMBERS_AT_A_TIME = 2_000_000


def growth_test(regression: Regression, draws: Draws) -> tuple[int, float]:
    """The row at which the intercept of the VAR in differences most likely steps, and its p-value.

    The statistic is the largest score statistic over the middle dates. Its distribution is that of
    flipping the signs of the residuals, which keeps their pattern of volatility.
    """
    p = regression.design.p
    short_run = regression.stacked[: regression.moments.k_short].T
    changes = regression.stacked[regression.moments.k :].T
    given = np.column_stack([short_run, np.ones(len(changes))])
    basis = linalg.orth(given / np.linalg.norm(given, axis=0))
    resid = np.linalg.qr(changes - basis @ (basis.T @ changes)).Q
    rows = middle_rows(regression.sample, p)
    left = len(changes) - regression.design.rows.searchsorted(
        rows
    )  # the equations from each date on
    unexplained = left - (basis[::-1].cumsum(axis=0)[left - 1] ** 2).sum(axis=1)
    weights = 1 / np.where(unexplained > 1e-6, unexplained, np.inf)

    def scores(errors: Array) -> Array:
        sums = errors[..., ::-1, :].cumsum(axis=-2)[..., left - 1, :]
        return (sums**2).sum(axis=-1) * weights

    observed = scores(resid)
    inflated = resid * np.sqrt(len(resid) / (len(resid) - basis.shape[1]))
    exceeding = 0
    chunk = max(_NUMBERS_AT_A_TIME // resid.size, 1)
    for start in range(0, draws.reps, chunk):
        flipped = inflated * draws.rng.choice(
            [-1.0, 1.0], (min(chunk, draws.reps - start), len(resid), 1)
        )
        flipped -= basis @ (basis.T @ flipped)
        exceeding += int(np.count_nonzero(scores(flipped).max(axis=-1) >= observed.max()))
    return int(rows[observed.argmax()]), (exceeding + 1) / (draws.reps + 1)
