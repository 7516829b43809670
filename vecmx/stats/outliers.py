"""How the size of the shocks moves through a sample, and the dates that are extreme even so."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from vecmx.base.arguments import Array
from vecmx.data.sample import Sample, events_at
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


MOST_OUTLIERS = 10  # More than that is changing volatility, which dummies do not mend.
_FALSE_ALARMS = 0.01  # the chance of finding any in a Gaussian sample
_SPARE_ROWS = 5
_EXACT = 1e-13  # an unexplained share that is only rounding


def find_outliers(regression: Regression, most: int = MOST_OUTLIERS) -> pd.DataFrame:
    """Set aside the most distant row while the F test of its dummy rejects, by Bonferroni.

    Indexed by the sample's row, largest first. `size` is the Mahalanobis distance from the fit to
    the other rows. `variable` is the series whose own residual is the largest, and `residual` is
    that one, in standard deviations.
    """
    regressors, changes, names = _searched_equations(regression)
    k = regressors.shape[1]
    # In these coordinates all rows together are orthonormal, so dropping some costs little.
    basis = np.linalg.qr(np.hstack([regressors, changes])).Q
    found, pvalues = _search(basis, k, most) if names else ([], [])
    rows = regression.design.rows[found]
    if not found:
        nothing = np.empty(0)
        columns = {"size": nothing, "variable": nothing.astype(str), "pvalue": nothing}
        return pd.DataFrame(columns | {"residual": nothing}, rows)

    others = np.delete(np.arange(len(basis)), found)
    slopes = np.linalg.lstsq(basis[others, :k], changes[others])[0]
    resid = changes - basis[:, :k] @ slopes
    resid /= np.sqrt((resid[others] ** 2).sum(axis=0) / (len(others) - k))
    correlation = resid[others].T @ resid[others] / (len(others) - k)
    outlying = resid[found]
    largest = np.abs(outlying).argmax(axis=1)
    columns = {
        "size": np.sqrt((outlying @ np.linalg.pinv(correlation) * outlying).sum(axis=1)),
        "variable": np.array(names)[largest],
        "pvalue": np.array(pvalues),
        "residual": outlying[range(len(found)), largest],
    }
    return pd.DataFrame(columns, rows).sort_values("size", ascending=False)


def find_local_outliers(regression: Regression) -> pd.DataFrame:
    """The outliers that are extreme against the volatility of their own time too.

    The rest belong to stormy years. Dummies for them would make the rank test reject too often.
    """
    known = len(regression.sample.terms.outliers)
    candidates = find_outliers(regression)
    if candidates.empty:
        return candidates
    p = regression.design.p
    without = Regression.of(with_outliers(regression.sample, candidates.index.tolist()), p)
    equations = without.design.rows.searchsorted(candidates.index)
    local_sizes = candidates["size"] ** 2 / nearby_variance(without)[equations]
    critical = special.chdtri(regression.sample.n, _FALSE_ALARMS / regression.moments.nobs)
    return candidates[local_sizes > critical].head(max(MOST_OUTLIERS - known, 0))


def with_outliers(sample: Sample, rows: list[int]) -> Sample:
    """The sample with dummies for these rows too."""
    known = [event.row for event in sample.terms.outliers]
    outliers = events_at(known + rows, sample.index)
    return replace(sample, terms=replace(sample.terms, outliers=outliers))


def _searched_equations(regression: Regression) -> tuple[Array, Array, list[str]]:
    """The regressors, and the changes and names of the series in which outliers are sought.

    A series that moves in steps, as a policy rate does, would make an outlier of every step. So
    its change joins the regressors.
    """
    regressors, changes = np.hsplit(regression.stacked.T, [regression.moments.k])
    is_stepwise = (changes == 0).mean(axis=0) > 0.5
    names = [regression.sample.names[i] for i in np.flatnonzero(~is_stepwise)]
    return np.hstack([regressors, changes[:, is_stepwise]]), changes[:, ~is_stepwise], names


def _search(basis: Array, k: int, most: int) -> tuple[list[int], list[float]]:
    rows, width = basis.shape
    found: list[int] = []
    pvalues = []
    while len(found) < most and (df := rows - len(found) - width) >= _SPARE_ROWS:
        shares = _shares(basis, k, found)
        if shares.max() > 1 - _EXACT:
            return [], []  # The other rows fit exactly, so these are all the shocks that there are.
        pvalue = rows * special.betaincc((width - k) / 2, df / 2, min(shares.max(), 1.0))
        if not pvalue < _FALSE_ALARMS:
            break
        found.append(int(shares.argmax()))
        pvalues.append(float(pvalue))
    return found, pvalues


def _shares(basis: Array, k: int, left_out: list[int]) -> Array:
    """One less Wilks' Λ for a dummy at each row: a beta variate in a Gaussian sample."""
    if left_out:
        basis = basis.copy()
        basis[left_out] = 0
        basis = np.linalg.qr(basis).Q
    slack = 1 - (basis[:, :k] ** 2).sum(axis=1)  # zero where there is a dummy already
    return (basis[:, k:] ** 2).sum(axis=1) / np.where(slack > 1e-8, slack, np.inf)
