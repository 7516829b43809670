"""Future levels and their spread: what every route to a forecast runs."""

import numpy as np
from scipy import special

from vecmx.base.arguments import Array
from vecmx.data.future import Future
from vecmx.numerics.dynamics import recurse, responses
from vecmx.numerics.estimates import Estimates


def project(estimates: Estimates, future: Future, *shocks: Array) -> Array:
    """Future levels, shape (..., steps, n, paths); without shocks, the one expected path."""
    last = (future.past if future.lags is None else future.lags)[-estimates.p :, :, None]
    drift = estimates.drift(future.outer, future.inner)[..., None]
    return recurse(estimates.var_coefs, last, *shocks, drift)[..., len(last) :, :, :]


def forecast_variance(estimates: Estimates, steps: int, lag: int = 0) -> Array:
    """The variance of the levels' errors, shape (steps, n), with known coefficients.

    With a `lag`, it is that of the errors in the changes over so many periods.
    """
    root = np.linalg.cholesky(estimates.sigma)
    effects = responses(estimates.var_coefs, root, steps - 1)
    if lag:
        effects[lag:] = effects[lag:] - effects[:-lag]
    return (effects**2).sum(axis=2).cumsum(axis=0)


def gaussian_band(levels: Array, variance: Array, coverage: float) -> Array:
    """The lower and the upper limits, stacked."""
    margin = special.ndtri((1 + coverage) / 2) * np.sqrt(variance)
    return np.stack([levels - margin, levels + margin])
