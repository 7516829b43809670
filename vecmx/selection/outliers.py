"""The search for outlying dates, in the VAR in levels so that no rank need be known."""

import numpy as np
import pandas as pd
from scipy import special

from vecmx.core.regression import Regression
from vecmx.inputs.arguments import Array

MOST_OUTLIERS = 10  # More than that is changing volatility, which dummies do not mend.
_FALSE_ALARMS = 0.01  # the chance of finding any in a Gaussian sample
_SPARE_ROWS = 5


def find_outliers(regression: Regression, most: int = MOST_OUTLIERS) -> pd.DataFrame:
    """Set aside the most distant row while the F test of its dummy rejects, by Bonferroni.

    Indexed by the sample's row, largest first. `size` is the Mahalanobis distance from the fit to
    the other rows, and `variable` the series whose own residual is the largest.
    """
    stacked, k, n = regression.stacked.T, regression.moments.long.stop, regression.sample.n
    # In these coordinates all rows together are orthonormal, so dropping some costs little.
    basis = np.linalg.qr(stacked).Q
    found: list[int] = []
    pvalues: list[float] = []
    while len(found) < most and (df := len(basis) - len(found) - k - n) >= _SPARE_ROWS:
        shares = _shares(basis, k, found)
        pvalue = len(basis) * special.betaincc(n / 2, df / 2, min(shares.max(), 1.0))
        if not pvalue < _FALSE_ALARMS:
            break
        found, pvalues = [*found, int(shares.argmax())], [*pvalues, float(pvalue)]

    others = np.delete(np.arange(len(basis)), found)
    slopes = np.linalg.lstsq(basis[others, :k], stacked[others, k:])[0]
    resid = stacked[:, k:] - basis[:, :k] @ slopes
    resid /= np.sqrt((resid[others] ** 2).sum(axis=0) / (len(others) - k))
    correlation = resid[others].T @ resid[others] / (len(others) - k)
    columns = {
        "size": np.sqrt((resid[found] @ np.linalg.pinv(correlation) * resid[found]).sum(axis=1)),
        "variable": np.array(regression.sample.names)[np.abs(resid[found]).argmax(axis=1)],
        "pvalue": np.array(pvalues),
    }
    rows = np.array(found, dtype=int) + regression.design.p
    return pd.DataFrame(columns, rows).sort_values("size", ascending=False)


def _shares(basis: Array, k: int, left_out: list[int]) -> Array:
    """One less Wilks' Λ for a dummy at each row: a beta variate in a Gaussian sample."""
    if left_out:
        basis = basis.copy()
        basis[left_out] = 0
        basis = np.linalg.qr(basis).Q
    slack = 1 - (basis[:, :k] ** 2).sum(axis=1)  # zero where there is a dummy already
    return (basis[:, k:] ** 2).sum(axis=1) / np.where(slack > 1e-8, slack, np.inf)
