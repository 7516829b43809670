"""How the size of the shocks moves through a sample."""

import numpy as np
import pandas as pd
from scipy import special

from vecmx.base.arguments import Array
from vecmx.numerics.regression import Regression
from vecmx.stats.score_tests import levels_residuals

_WINDOW = 25  # rows
_FEWEST_ROWS = 5
_CALMEST = 0.02  # of the average variance; series that often stand still would otherwise give 0


def local_variance(regression: Regression) -> Array:
    """The shocks' variance around each residual's date, (T,); near 1 if constant and normal.

    It is a running median of squared Mahalanobis distances, which a few outliers do not move.
    """
    return _running_median(_squared_distances(regression), regression.sample.n, centred=True)


def nearby_variance(regression: Regression) -> Array:
    """The largest of the same before, around and after each date.

    Near a change in volatility, half of a centred window lies in the calmer years.
    """
    distances = _squared_distances(regression)
    n = regression.sample.n
    before = _running_median(distances, n, centred=False)
    after = _running_median(distances[::-1], n, centred=False)[::-1]
    return np.max([before, _running_median(distances, n, centred=True), after], axis=0)


def volatility_pvalue(regression: Regression) -> float:
    """The p-value of a constant variance, by the cumulative sum of squares.

    Heavy tails do not mislead it.
    """
    distances = _squared_distances(regression).dropna().to_numpy()
    path = (distances - distances.mean()).cumsum() / (distances.std() * np.sqrt(len(distances)))
    return float(special.kolmogorov(np.abs(path).max()))


def _squared_distances(regression: Regression) -> pd.Series:
    """Each residual's squared Mahalanobis distance; NaN where a dummy sets it to zero."""
    _, resid = levels_residuals(regression)
    dummied = list(regression.design.dummied)
    distances = (len(resid) - len(dummied)) * (resid**2).sum(axis=1)
    distances[dummied] = np.nan
    return pd.Series(distances)


def _running_median(distances: pd.Series, n: int, centred: bool) -> Array:
    medians = distances.rolling(_WINDOW, min_periods=_FEWEST_ROWS, center=centred).median()
    relative = medians.to_numpy() / special.chdtri(n, 0.5)
    return np.fmax(relative, _CALMEST)  # It also fills in where a window has too few rows.
