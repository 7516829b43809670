"""The score of a step in the intercepts, at every date at once."""

import numpy as np

from vecmx.base.arguments import Array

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
