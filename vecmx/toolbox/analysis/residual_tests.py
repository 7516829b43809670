"""Tests on a fit's residuals. Each gives a statistic and its χ² degrees of freedom."""

from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.tsa.vector_ar.var_model import test_normality

from vecmx._storage import storable
from vecmx.base.arguments import Array
from vecmx.data.gaps import lagged, pairs, unbroken_rows
from vecmx.dropin.whiteness import portmanteau, portmanteau_df
from vecmx.numerics.fitted import Fitted
from vecmx.stats.local_volatility import volatility_pvalue

TESTS = ("portmanteau", "portmanteau_adjusted", "lm", "normality", "arch")
_UNSUPPORTED = (np.nan, np.nan)


@storable
class Lags(NamedTuple):
    portmanteau: int
    lm: int
    arch: int


def default_lags(fitted: Fitted) -> Lags:
    """Enough lags to have power, and few enough for the χ² approximations to hold."""
    T, n = fitted.nobs, fitted.n
    sessions = len(fitted.sample.session_starts) + 1
    spare = T - fitted.regressors_per_equation
    return Lags(
        portmanteau=max(min(16, T // 5, T // (2 * sessions)), fitted.p + 4),
        lm=int(np.clip(spare // (10 * n), 1, 4)),
        arch=int(np.clip(T // (5 * n * (n + 1)), 1, 4)),
    )


def joint_tests(fitted: Fitted, lags: Lags) -> pd.DataFrame:
    """One row a test, NaN where the sample cannot support it."""
    whiteness = [_UNSUPPORTED] * 2
    if portmanteau_df(fitted, lags.portmanteau) > 0 and _has_pairs(fitted.times, lags.portmanteau):
        results = (
            portmanteau(fitted, lags.portmanteau, 0.05, adjusted) for adjusted in (False, True)
        )
        whiteness = [(result.test_statistic, result.df) for result in results]
    return _frame([*whiteness, *_other_tests(fitted.resid, fitted, lags)])


def equation_tests(fitted: Fitted, lags: Lags) -> pd.DataFrame:
    """The tests of each equation alone: Box-Pierce, Ljung-Box, LM, Jarque-Bera and ARCH-LM."""
    # One equation's share of the degrees of freedom that estimation takes from the system.
    df = round(
        portmanteau_df(fitted, lags.portmanteau) / fitted.n**2 + (fitted.p - 1) * (1 - 1 / fitted.n)
    )
    frames, T, times = {}, fitted.nobs, fitted.times
    for name, resid in zip(fitted.names, fitted.resid.T, strict=True):
        whiteness = [_UNSUPPORTED] * 2
        if df > 0 and _has_pairs(times, lags.portmanteau):
            squares = T * autocorrelations(resid, times, lags.portmanteau) ** 2
            weights = (T + 2) / (T - 1 - np.arange(lags.portmanteau))
            whiteness = [(squares.sum(), df), (squares @ weights, df)]
        frames[name] = _frame([*whiteness, *_other_tests(resid[:, None], fitted, lags)])
    return pd.concat(frames, names=["equation", "test"])


def autocorrelations(series: Array, times: Array, lags: int) -> Array:
    """The autocorrelations from lag 1. statsmodels' `acf` would compute them at every lag.

    Each is scaled to the variance that it would have if holes and nights took no pairs away.
    """
    centred = series - series.mean()
    products = np.zeros(lags)
    for lag in range(1, min(lags + 1, len(times))):
        later, earlier = pairs(times, lag)
        if count := len(times[later]):
            products[lag - 1] = (
                centred[later] @ centred[earlier] * np.sqrt((len(times) - lag) / count)
            )
    return products / (centred @ centred)


def _has_pairs(times: Array, lags: int) -> bool:
    """Whether there are residuals that lie each number of periods apart, up to `lags`."""
    return lags < len(times) and all(len(times[pairs(times, lag + 1)[0]]) for lag in range(lags))


def _other_tests(resid: Array, fitted: Fitted, lags: Lags) -> list[tuple[float, float]]:
    resid = resid / resid.std(axis=0)
    normality = test_normality(SimpleNamespace(resid=resid, nobs=len(resid), neqs=resid.shape[1]))
    return [
        _breusch_godfrey(resid, fitted.regressors, fitted.times, lags.lm),
        (normality.test_statistic, normality.df),
        _arch(resid - resid.mean(axis=0), fitted.times, lags.arch),
    ]


def _breusch_godfrey(
    resid: Array, regressors: Array, times: Array, lags: int
) -> tuple[float, float]:
    """Add lagged residuals, zero where there are none, to the VECM's own regressors."""
    if not _has_pairs(times, lags):
        return _UNSUPPORTED
    return _lagrange_multiplier(resid, regressors, lagged(resid, times, lags))


def _arch(resid: Array, times: Array, lags: int) -> tuple[float, float]:
    """Regress the distinct squares and cross-products on their own lags."""
    if lags >= len(resid):
        return _UNSUPPORTED
    rows, columns = np.tril_indices(resid.shape[1])
    products = resid[:, rows] * resid[:, columns]
    used = unbroken_rows(np.ones(len(resid), dtype=bool), times, lags)
    constant = np.ones((len(used), 1))
    return _lagrange_multiplier(products[used], constant, lagged(products, times, lags)[used])


def _lagrange_multiplier(targets: Array, given: Array, added: Array) -> tuple[float, float]:
    """T times the summed squared partial canonical correlations of `targets` with `added`."""
    T, width = given.shape
    if width + added.shape[1] + targets.shape[1] > T:
        return _UNSUPPORTED
    first, second = (np.linalg.qr(np.hstack([given, x])).Q[:, width:] for x in (targets, added))
    return T * ((first.T @ second) ** 2).sum(), targets.shape[1] * added.shape[1]


def _frame(rows: list[tuple[float, float]]) -> pd.DataFrame:
    frame = pd.DataFrame(rows, list(TESTS), ["stat", "df"])
    return frame.assign(
        df=frame.df.fillna(0).astype(int), pvalue=special.chdtrc(frame.df, frame.stat)
    )


def volatility_changes(fitted: Fitted) -> bool:
    """Whether the size of the shocks changes, in clusters or lastingly."""
    resid = fitted.resid / fitted.resid.std(axis=0)
    stat, df = _arch(resid - resid.mean(axis=0), fitted.times, default_lags(fitted).arch)
    return bool(special.chdtrc(df, stat) < 0.05 or volatility_pvalue(fitted.regression) < 0.01)
