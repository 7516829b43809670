"""Whether one forecast is more accurate than another."""

import numpy as np
from scipy import special

from vecmx.base.arguments import Array
from vecmx.data.gaps import sums_of_products

_ROUNDING = 1e-7  # as a share of the errors' size


def are_alike(first: Array, second: Array) -> bool:
    """Whether two models' errors differ by rounding alone, as when they are the same model."""
    return bool(np.abs(first - second).max() <= _ROUNDING * np.abs(first).max())


def diebold_mariano(differential: Array, origins: Array, horizon: int) -> float:
    """The two-sided p-value that a series of differences in loss has mean zero.

    It allows for horizon - 1 autocovariances, and has Harvey, Leybourne and Newbold's correction
    and t distribution. It is NaN unless there are more forecasts than the horizon.
    """
    count = len(differential)
    if count <= horizon:
        return np.nan
    centred = differential - differential.mean()
    lags = np.arange(horizon)
    autocovariances = sums_of_products(centred, origins, horizon - 1) / count
    weights = np.where(lags == 0, 1, 2)
    variance = weights @ autocovariances
    if variance <= 0:  # Bartlett's weights cannot give a negative variance.
        variance = (weights * (1 - lags / horizon)) @ autocovariances
    if not variance > 0:
        return np.nan
    correction = (count + 1 - 2 * horizon + horizon * (horizon - 1) / count) / count
    stat = differential.mean() * np.sqrt(correction * count / variance)
    return float(2 * special.stdtr(count - 1, -abs(stat)))
