"""Each series' order of integration, from ADF and KPSS tests."""

from dataclasses import replace

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable
from vecmx.data.gaps import interpolated
from vecmx.data.sample import Sample
from vecmx.data.terms import Terms
from vecmx.stats.adf_kpss import DickeyFuller, adf, kpss, usual_lags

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
