import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import vecmx
from tests.simulation import cointegrated
from tests.support import DATA, KINDS, assert_size, close, fit_of, refit

QUICK = {"reps": 99, "rng": 0}


def shifted(size, seed=0):
    dates = pd.period_range("1970Q1", periods=200, freq="Q")
    data = pd.DataFrame(cointegrated(200, seed), dates, [*"abc"])
    data.iloc[120:, 0] += size
    return data


def test_the_level_statistic_is_the_largest_of_the_added_variable_regressions():
    fit = fit_of("plain")
    changes, rows = np.diff(DATA, axis=0), fit.nobs
    X = np.column_stack([np.ones(rows), DATA[1:-1], changes[:-1]])
    sigma, stats = np.cov(sm.OLS(changes[1:], X).fit().resid.T, ddof=0), {}
    for start in range(18, 103):
        resid = sm.OLS(changes[1:], np.c_[X, np.arange(rows) >= start]).fit().resid
        stats[start] = 3 * rows - np.trace(np.linalg.solve(sigma, resid.T @ resid))
    result = vecmx.constancy(fit, **QUICK)
    close(result.tests.stat["level"], max(stats.values()))
    assert stats[DATA.index.get_loc(result.date) - 2] >= 0.8 * max(stats.values())


def test_the_beta_statistic_is_nybloms_mean():
    fit = vecmx.estimate_vecm(DATA, 1, rank=1)
    pull = fit.resid @ np.linalg.solve(fit.sigma_u, fit.alpha)[:, 0]
    levels = sm.OLS(DATA[["b", "c"]][:-1].to_numpy(), sm.add_constant(fit.ect[:-1].to_numpy()))
    Z = sm.add_constant(levels.fit().resid)
    sums = (Z * pull[:, None]).cumsum(axis=0)
    expected = np.trace(np.linalg.solve(pull.var() * Z.T @ Z, sums.T @ sums)) / fit.nobs
    close(vecmx.constancy(fit, **QUICK).tests.stat["beta"], expected)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
def test_both_tests_hold_their_level():
    fits = (vecmx.estimate_vecm(cointegrated(100, seed, n=2), 2, rank=1) for seed in range(200))
    pvalues = [vecmx.constancy(fit, reps=59, rng=i).tests.pvalue for i, fit in enumerate(fits)]
    assert_size(pvalues)


def test_a_shift_is_found_and_dated_and_its_remedy_works():
    data = shifted(8)
    result = vecmx.constancy(vecmx.estimate_vecm(data, 2, rank=1), **QUICK)
    assert result.date == data.index[120]
    assert f"The level seems to have changed at about {result.date}" in str(result)
    mended = vecmx.estimate_vecm(data, 2, rank=1, breaks=[result.date])
    assert "no sign of a further shift in level" in str(vecmx.constancy(mended, **QUICK))


@pytest.mark.parametrize("kind", KINDS)
def test_the_recursion_ends_at_the_fit(kind):
    fit, result = fit_of(kind), vecmx.constancy(fit_of(kind), reps=20, rng=0)
    close(result.beta.iloc[-1], fit.beta.T.ravel(), 1e-5)
    assert result.beta.index[-1] == DATA.index[-1]
    assert np.isnan(result.tests.pvalue["beta"]) == (fit.rank in (0, 3))


@pytest.mark.parametrize("kind", ["plain", "engle_granger", "restricted"])
def test_each_recursive_estimate_is_a_fit_to_the_rows_so_far(kind):
    beta = vecmx.constancy(fit_of(kind), reps=20, rng=0).beta
    close(beta.loc[DATA.index[79]], refit(kind, DATA[:80]).beta.ravel())


def test_windows_before_a_dummy_do_without_it():
    data = shifted(8)
    fit = vecmx.estimate_vecm(data, 2, rank=1, breaks=["2000Q1"], outliers=["2010Q1"])
    beta = vecmx.constancy(fit, reps=20, rng=0).beta
    assert beta.notna().all(axis=None)
    close(beta.loc["1994Q4"], vecmx.estimate_vecm(data[:100], 2, rank=1).beta.ravel())


def test_units_and_order_do_not_matter():
    other = vecmx.estimate_vecm((DATA * [1e9, 1, 1e-6] + 5)[["c", "a", "b"]], 2, rank=1)
    expected = vecmx.constancy(fit_of("plain"), **QUICK).tests
    close(vecmx.constancy(other, **QUICK).tests, expected, 1e-6)
