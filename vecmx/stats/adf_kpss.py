"""The ADF and KPSS statistics of one series, equal to statsmodels' but quick on long samples.

`adfuller` fits one regression for each lag, where one factorization gives them all. It and `kpss`
also warn in ordinary use, which only a change to the whole process's filters would silence.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable
from vecmx.data.gaps import sums_of_products, unbroken_rows
from vecmx.numerics.moments import Moments, batch_moments, triangular
from vecmx.numerics.regression import Regression
from vecmx.numerics.regressors import Design

TRENDS = ("n", "c", "ct")  # statsmodels' names for a polynomial of 0, 1 or 2 terms
# Table 1 of Kwiatkowski, Phillips, Schmidt and Shin (1992).
_KPSS_LEVELS = (0.10, 0.05, 0.025, 0.01)
_KPSS_CRITICAL = {"c": (0.347, 0.463, 0.574, 0.739), "ct": (0.119, 0.146, 0.176, 0.216)}


class DickeyFuller(NamedTuple):
    stat: float
    lags: int
    trend_stat: float  # the t ratio of the trend, NaN without one


def usual_lags(rows: int) -> int:
    """Schwert's rule for the longest lag to try."""
    return int(np.ceil(12 * (rows / 100) ** 0.25))


def adf(
    series: Array, trend: str, lags: int, search: bool = True, clock: Array | None = None
) -> DickeyFuller:
    """The test with `lags` lagged differences or, with `search`, AIC's choice of up to so many.

    An equation that would reach across a hole, or a night on the `clock`, is left out.
    """
    clock = np.arange(len(series)) if clock is None else clock
    if search:
        lags = _affordable_lags(series, clock, lags)
        moments = _moments(series, clock, trend, lags)
        with np.errstate(divide="ignore"):
            aic = moments.nobs * moments.log_dets(lags + 1) + 2 * np.arange(lags + 1)
        lags = int(aic.argmin())
    moments = _moments(series, clock, trend, lags)
    design, change = moments.factor[:, :-1], moments.factor[:, -1]
    inverse = np.linalg.pinv(design)
    slopes = inverse @ change
    variance = ((change - design @ slopes) ** 2).sum() / (moments.nobs - len(slopes))
    with np.errstate(divide="ignore", invalid="ignore"):
        t_ratios = slopes / np.sqrt(variance * (inverse**2).sum(axis=1))
    # The lagged level is the last regressor, and any trend comes just before it.
    trend_stat = float(t_ratios[-2]) if trend == "ct" else np.nan
    return DickeyFuller(float(t_ratios[-1]), lags, trend_stat)


def adf_statistics(series: Array, lags: int, search: bool, clock: Array) -> Array:
    """The statistic of `adf` without terms, for series (batch, N) with the same holes."""
    chosen = np.full(len(series), lags)
    if search:
        lags = _affordable_lags(series[0], clock, lags)
        moments = _batch_moments(series, clock, "n", lags)
        aic = moments.nobs * moments.log_dets(lags + 1) + 2 * np.arange(lags + 1)
        chosen = aic.argmin(axis=-1)
    statistics = np.empty(len(series))
    for own in np.unique(chosen).tolist():
        moments = _batch_moments(series[chosen == own], clock, "n", own)
        statistics[chosen == own] = _last_t_ratio(moments.factor, moments.nobs)
    return statistics


def kpss(series: Array, trend: str, clock: Array | None = None) -> tuple[float, float]:
    """The statistic and its p-value."""
    observed = np.flatnonzero(~np.isnan(series))
    times = observed if clock is None else clock[observed]
    terms = _polynomial(len(series), trend)[observed]
    series = series[observed]
    rows = len(series)
    resid = series - terms @ np.linalg.lstsq(terms, series)[0]
    lags = _bandwidth(resid, times)
    products = sums_of_products(resid, times, lags)
    bartlett_weights = 1 - np.arange(lags + 1) / (lags + 1)
    long_run = 2 * products @ bartlett_weights - products[0]  # T times the long-run variance
    stat = float((resid.cumsum() ** 2).sum() / rows / long_run)
    return stat, float(np.interp(stat, _KPSS_CRITICAL[trend], _KPSS_LEVELS))


def _bandwidth(resid: Array, times: Array) -> int:
    """The lags of the long-run variance, by the rule of Hobijn, Franses and Ooms."""
    rows = len(resid)
    pilot = sums_of_products(resid, times, int(rows ** (2 / 9)))
    long_run = 2 * pilot.sum() - pilot[0]
    if not long_run:  # as in the changes of a series that blips, and always comes back
        return rows - 1
    memory = 2 * np.arange(len(pilot)) @ pilot / long_run
    return int(min(1.1447 * np.cbrt(memory**2 * rows), rows - 1))


def _polynomial(rows: int, trend: str) -> Array:
    return np.vander(np.linspace(-1, 1, rows), TRENDS.index(trend), increasing=True)


def _affordable_lags(series: Array, clock: Array, lags: int) -> int:
    """Lower the longest lag until holes and nights leave half of the equations that they could."""
    if _is_unbroken(series, clock):
        return lags
    is_there = ~np.isnan(series)
    most = len(unbroken_rows(is_there, clock, 1))
    while lags and len(unbroken_rows(is_there, clock, lags + 1)) < max(most / 2, 2 * lags + 6):
        lags -= 1
    return lags


def _is_unbroken(series: Array, clock: Array) -> bool:
    return clock[-1] - clock[0] == len(clock) - 1 and not np.isnan(series).any()


def _moments(series: Array, clock: Array, trend: str, lags: int) -> Moments:
    moments = _batch_moments(series[None], clock, trend, lags)
    return replace(moments, factor=moments.factor[0])


def _batch_moments(batch: Array, clock: Array, trend: str, lags: int) -> Moments:
    """The test regression is a VECM of one variable."""
    series = batch[0]
    counted = None
    if not _is_unbroken(series, clock):
        counted = unbroken_rows(~np.isnan(series), clock, lags + 1)
        if len(counted) <= lags + 1 + TRENDS.index(trend):
            raise NotApplicable(f"Too few rows follow each other for a test with {lags} lags.")
    design = Design(lags + 1, _polynomial(len(series), trend), np.empty((len(series), 0)), counted)
    return batch_moments(batch[..., None], design)


def dickey_fuller_ratios(regression: Regression) -> Array:
    """Each series' own t ratio, at the model's lags and terms, from the moments alone."""
    moments = regression.moments
    n = regression.sample.n
    lags = n * (regression.design.p - 1)
    terms = [*range(lags, moments.k_short), *range(moments.k_short + n, moments.k)]
    columns = [[*range(i, lags, n), *terms, moments.k_short + i, moments.k + i] for i in range(n)]
    return _last_t_ratio(triangular(moments.factor.T[np.array(columns)]), moments.nobs)


def _last_t_ratio(factors: Array, nobs: int) -> Array:
    """From triangular factors of [regressors, dependent variable], that of the last regressor."""
    scale = np.abs(factors[:, -1, -1]) / np.sqrt(nobs - factors.shape[-1] + 1)
    return np.sign(factors[:, -2, -2]) * factors[:, -2, -1] / scale
