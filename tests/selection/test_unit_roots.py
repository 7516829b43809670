from functools import partial

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.stattools import adfuller, coint, kpss

import vecmx
from tests.simulation import cointegrated, walks
from tests.support import DATA, US, assert_power, assert_size, close
from vecmx.stats import unit_roots

THEIR_NOTICES = pytest.mark.filterwarnings("ignore::FutureWarning:tests")


@THEIR_NOTICES
@pytest.mark.parametrize(("case", "trend"), [("none", "n"), ("constant", "c"), ("trend", "ct")])
def test_engle_granger_is_statsmodels_coint(case, trend):
    test = by_tables(US, dependent="realcons", deterministic=case)
    stat, pvalue, *_ = coint(US.realcons, US[["realgdp", "realinv"]], trend)
    close([test.stat, test.pvalue], [stat, pvalue], 1e-7)
    assert test.beta[1] == 1
    assert test.resid.index.equals(US.index)
    close(np.diff(US @ test.beta - test.resid, 2) + 1, np.ones(len(US) - 2))


by_tables = partial(vecmx.engle_granger_test, inference="asymptotic")


def test_engle_granger_size_and_power():
    assert_size([by_tables(walks(120, seed)).pvalue for seed in range(300)])
    assert_power([by_tables(cointegrated(200, seed)).pvalue for seed in range(20)])


def test_strong_trends_do_not_fake_cointegration():
    # statsmodels' coint gives each of these p = 0.
    samples = (walks(200, seed, n=2, drift=1000.0) for seed in range(40))
    assert np.mean([by_tables(y).pvalue < 0.05 for y in samples]) < 0.2


def test_engle_granger_refuses_what_is_not_tabulated():
    with pytest.raises(ValueError, match="at most 6 variables"):
        by_tables(walks(100, 0, n=7))


@THEIR_NOTICES
@pytest.mark.parametrize("lags", [0, 1, 5])
def test_engle_granger_with_given_lags(lags):
    test = by_tables(US, lags=lags)
    stat, pvalue, crit = coint(US.realgdp, US.iloc[:, 1:], maxlag=lags, autolag=None)
    close([test.stat, test.pvalue, *test.crit], [stat, pvalue, *crit[::-1]])
    assert test.lags == test.to_frame().lags.item() == lags
    assert f"has {lags} lag" in words(test)


def test_engle_granger_refuses_lags_that_fit_exactly():
    y = walks(20, 0)
    assert by_tables(y).stat < 0  # statsmodels tries 9 lags, and gives 0.
    with pytest.raises(ValueError, match="lags can be at most 8"):
        by_tables(y, lags=9)
    with pytest.raises(ValueError, match="at least 0"):
        by_tables(y, lags=-1)


def test_a_short_sample_gets_a_remedy_that_works():
    assert "lags=1" in words(by_tables(walks(50, 0)))
    assert "too often" not in words(by_tables(walks(50, 0), lags=1))
    assert "too often" not in words(by_tables(walks(300, 0)))
    tests = [by_tables(walks(50, seed), lags=1) for seed in range(300)]
    assert 0.025 < np.mean([test.stat < test.crit[1] for test in tests]) < 0.075


def test_opposite_verdicts_are_named():
    for seed in range(200):
        y = cointegrated(40, seed, n=2)
        test = by_tables(y)
        opposite = (test.pvalue < 0.05) != (test.stat < test.crit[1])
        assert ("At 5%, the Engle-Granger test's p-value and critical" in words(test)) == opposite
        if opposite:
            break
    with pytest.warns(vecmx.VECMWarning, match="disagree.*finds no cointegration"):
        vecmx.estimate_vecm(y, 1, method="engle_granger", inference="asymptotic")


def test_a_fit_with_breaks_gets_no_engle_granger_table():
    options = {"method": "engle_granger", "deterministic": "restricted_constant"}
    text = words(vecmx.report(vecmx.estimate_vecm(US, 2, breaks="1984Q1", **options), reps=40))
    assert "not tabulated with breaks" in text
    assert "MacKinnon" not in text


@THEIR_NOTICES
@pytest.mark.filterwarnings("ignore:The test statistic is outside")
@pytest.mark.parametrize("trend", unit_roots.TRENDS)
@pytest.mark.parametrize("rows", [25, 400])
def test_the_statistics_are_statsmodels(trend, rows):
    for series in (*cointegrated(rows, 3).T, *three_orders(1).to_numpy()[:rows].T):
        stat, _, lags, *_ = adfuller(series, 6, trend)
        close(unit_roots.adf(series, trend, 6)[:2], [stat, lags])
        if trend != "n":
            close(unit_roots.kpss(series, trend), kpss(series, trend)[:2])


@pytest.mark.parametrize("case", ["none", "constant", "restricted_trend"])
def test_a_series_that_is_stationary_around_a_trend_is_called_so(case):
    data = three_orders(2).assign(w=three_orders(3).x + 0.5 * np.arange(250))
    result = vecmx.integration_order(data, deterministic=case)
    assert result.trend_stationary == ["w"]
    assert "w looks stationary around a trend" in words(result)
    assert "w looks I(" not in words(result)


def test_walks_with_a_drift_are_seldom_called_trend_stationary():
    result = vecmx.integration_order(walks(200, 0, n=100, drift=0.3))
    assert len(result.trend_stationary) <= 6


def words(result):
    return " ".join(str(result).split())


def three_orders(seed):
    noise = np.random.default_rng(seed).standard_normal((3, 250))
    return pd.DataFrame({"x": noise[0], "y": noise[1].cumsum(), "z": noise[2].cumsum().cumsum()})


@pytest.mark.slow
def test_orders_are_mostly_right():
    orders = np.array([vecmx.integration_order(three_orders(seed)).order for seed in range(120)])
    assert ((orders == [0, 1, 2]).mean(axis=0) >= [0.95, 0.95, 0.8]).all()


def test_it_says_what_to_do():
    text = words(vecmx.integration_order(three_orders(0)))
    assert "x looks I(0)" in text
    assert "z looks I(2)" in text
    assert "Use the first difference" in text


def test_it_says_when_the_tests_disagree():
    shifted = np.random.default_rng(0).standard_normal(300) + (np.arange(300) > 150)
    result = vecmx.integration_order(shifted)
    assert not result.to_frame().agree.iloc[0]
    assert "disagree on y1" in str(result)


@THEIR_NOTICES
def test_the_evidence_is_statsmodels():
    row = vecmx.integration_order(US, deterministic="trend").to_frame().loc["realinv"]
    close(row.adf_level_pvalue, adfuller(US.realinv, regression="ct")[1])
    close(row.adf_diff_stat, adfuller(US.realinv.diff()[1:])[0])


def test_engle_granger_without_a_constant_has_the_critical_values_of_its_pvalue():
    test = by_tables(DATA[["a", "c"]], deterministic="none")
    assert test.crit.round(2).tolist() == [-2.46, -2.76, -3.34]
    assert "-2.762" in str(test)
