"""A test for a step in the series' growth, at an unknown date."""

import numpy as np
from scipy import linalg

from vecmx.numerics.bootstrap import Replicates, is_settled
from vecmx.numerics.chunks import Draws
from vecmx.numerics.regression import Regression
from vecmx.stats.break_search import middle_rows
from vecmx.stats.steps import step_scores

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
