"""Each series' order of integration, from ADF and KPSS tests."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable
from vecmx.data.holes import interpolated, sums_of_products, unbroken_rows
from vecmx.data.sample import Sample
from vecmx.data.terms import Terms
from vecmx.numerics.moments import Moments, batch_moments, triangular
from vecmx.numerics.regression import Regression
from vecmx.numerics.regressors import Design

# The ADF and KPSS statistics of one series, equal to statsmodels' but quick on long samples.
#
# `adfuller` fits one regression for each lag, where one factorization gives them all. It and `kpss`
# also warn in ordinary use, which only a change to the whole process's filters would silence.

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


_FEWEST_ROWS = 20
_LEVEL = 0.05
# Where the tests disagree, I(1) stands unless the ADF p-value passes one of these.
_CLEARLY_STATIONARY = 0.01
_CLEARLY_INTEGRATED = 0.25
_CLEAR_TREND = 3.0  # a t ratio; the usual 2 is too often passed when a series is persistent
TRENDING = "I(0) + trend"
UNCLEAR = "unclear"


def unit_root_evidence(sample: Sample) -> pd.DataFrame:
    """For each series, the tests' statistics and p-values, and the `order` that they suggest."""
    rows = int((~np.isnan(sample.y)).sum(axis=0).min())
    if rows < _FEWEST_ROWS:
        raise NotApplicable(
            f"Unit-root tests need at least {_FEWEST_ROWS} rows; the data have {rows}."
        )
    sample.require_in_range()
    on_levels, on_differences = tested_around(sample.terms)
    for name, series in zip(sample.names, sample.y.T, strict=True):
        if np.nanstd(np.diff(series)) < 1e-9 * np.nanstd(series):
            raise NotApplicable(f"Column {name!r} is an exact trend, with no random part. Drop it.")

    def tests(y: Array, trend: str) -> pd.DataFrame:
        clock = sample.clock[-len(y) :]
        return pd.DataFrame([_tests(series, trend, clock) for series in y.T], list(sample.names))

    level = tests(sample.y, on_levels)
    diff = tests(sample.changes, on_differences)
    trend = level if on_levels == "ct" else tests(sample.y, "ct")
    twice = diff.adf_pvalue >= np.where(diff.kpss_pvalue < _LEVEL, _LEVEL, _CLEARLY_INTEGRATED)
    order = pd.Series(
        np.select([twice, _is_stationary(level)], [2, 0], 1), level.index, name="order"
    )
    # Tested without a constant, the differences of any trending series look integrated.
    trending = _is_stationary(trend) & ((order < 2) | (on_differences == "n"))
    trending &= (order == 0) | (trend.adf_pvalue < _LEVEL / 2)  # A second try must be clearer.
    trending &= (trend.slope.abs() > _CLEAR_TREND) & _trend_beats_shift(interpolated(sample.y))
    order = order.mask(trending & (order == 2), 1)
    columns = [
        _named(level, "level"),
        _named(diff, "diff"),
        (_agree(level) & (_agree(diff) | (order == 0))).rename("agree"),
        order,
        _named(trend, "trend"),
        trending.rename("trend_stationary"),
    ]
    return pd.concat(columns, axis=1)


def _is_stationary(tests: pd.DataFrame) -> pd.Series:
    return tests.adf_pvalue < np.where(tests.kpss_pvalue < _LEVEL, _CLEARLY_STATIONARY, _LEVEL)


def _trend_beats_shift(y: Array) -> Array:
    """Whether a line fits each series better than one shift in level, which can pass for it."""
    centred = y - y.mean(axis=0)
    rows = np.arange(1.0, len(y))[:, None]
    by_shift = (centred.cumsum(axis=0)[:-1] ** 2 / (rows * (1 - rows / len(y)))).max(axis=0)
    line = np.linspace(-1, 1, len(y))
    return (line @ centred) ** 2 / (line @ line) > by_shift


def _agree(tests: pd.DataFrame) -> pd.Series:
    return (tests.adf_pvalue < _LEVEL) != (tests.kpss_pvalue < _LEVEL)


def _named(tests: pd.DataFrame, form: str) -> pd.DataFrame:
    return tests.drop(columns="slope").rename(columns=lambda name: name.replace("_", f"_{form}_"))


def tested_around(terms: Terms) -> tuple[str, str]:
    if terms.has_trend:
        return "ct", "c"
    return ("c", "c") if terms.has_constant else ("n", "n")


def _tests(series: Array, trend: str, clock: Array) -> dict[str, float]:
    from statsmodels.tsa.adfvalues import mackinnonp

    series = _standardized(series, trend)
    test = _adf(series, trend, clock)
    stat, pvalue = kpss(series, "ct" if trend == "ct" else "c", clock)
    return {
        "adf_stat": test.stat,
        "adf_pvalue": mackinnonp(test.stat, trend),
        "kpss_stat": stat,
        "kpss_pvalue": pvalue,
        "slope": test.trend_stat,
    }


def with_constant(sample: Sample) -> Sample:
    """The sample for a fit's unit-root tests. Without a constant, a drifting series looks I(2)."""
    if sample.terms.has_constant:
        return sample
    return replace(sample, terms=replace(sample.terms, code="co"))


def likeliest_orders(evidence: pd.DataFrame) -> pd.Series:
    """By series, "I(0)", "I(1)", "I(2)" or TRENDING, even where the tests disagree."""
    is_trending = evidence.index.isin(trend_stationary(evidence))
    return evidence.order.map("I({})".format).mask(is_trending, TRENDING)


def trend_stationary(evidence: pd.DataFrame) -> list[str]:
    """The series that are stationary around a clear trend."""
    return list(evidence.index[evidence.trend_stationary])


def disputed(evidence: pd.DataFrame) -> list[str]:
    """The series on which ADF and KPSS disagree; around a trend, for those that have one."""
    trending = trend_stationary(evidence)
    return [
        name
        for name, row in evidence.iterrows()
        if (row.kpss_trend_pvalue < _LEVEL if name in trending else not row.agree)
    ]


def names_by_order(evidence: pd.DataFrame) -> dict[str, list[str]]:
    """The names under "I(0)", "I(1)", "I(2)", TRENDING and UNCLEAR. Each has just one."""
    unclear = disputed(evidence)
    groups: dict[str, list[str]] = {}
    for name, kind in likeliest_orders(evidence).items():
        groups.setdefault(UNCLEAR if name in unclear else kind, []).append(name)
    return groups


def adf_pvalue(series: Array, trend: str, clock: Array) -> float:
    from statsmodels.tsa.adfvalues import mackinnonp

    return float(mackinnonp(_adf(_standardized(series, trend), trend, clock).stat, trend))


def _standardized(series: Array, trend: str) -> Array:
    return (series - (0 if trend == "n" else np.nanmean(series))) / np.nanstd(series)


def _adf(series: Array, trend: str, clock: Array) -> DickeyFuller:
    """With AIC's lags, of which the usual rule would allow too many in a short sample."""
    return adf(series, trend, min(usual_lags(len(series)), len(series) // 5 + 1), clock=clock)
