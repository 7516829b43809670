"""The checks behind the automatic choices, and the doubts of `johansen_test` and of every fit."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.tsa.stattools import adfuller

import vecmx
from tests.simulation import cointegrated, quarterly, simulate, walks
from tests.support import DATA, EXOG, assert_power, assert_size, close
from vecmx.data.sample import read_raw_sample
from vecmx.data.terms import Terms
from vecmx.dates.labels import time_unit
from vecmx.numerics.regression import Regression
from vecmx.stats import rank_tables as distributions
from vecmx.stats import score_tests
from vecmx.stats.drift import drift_pvalues
from vecmx.stats.outliers import volatility_pvalue
from vecmx.stats.unit_roots import dickey_fuller_ratios


def regression(data, p=2, code="co"):
    return Regression.of(read_raw_sample(data, Terms(code)), p)


def words(result):
    return " ".join(str(result).split())


def kinds(fit):
    return [note.kind for note in fit.notes]


def test_the_closed_form_is_the_distribution_of_sign_flips():
    rng = np.random.default_rng(0)
    scores = rng.standard_normal((120, 9)) * np.repeat([3, 1], [30, 90])[:, None]
    draws = ((rng.choice([-1.0, 1.0], (40_000, 120)) @ scores) ** 2).sum(axis=1)
    for level in (0.1, 0.01):
        pvalue = score_tests.sign_flip_pvalue(scores, np.quantile(draws, 1 - level))
        assert pvalue == pytest.approx(level, rel=0.15)


@pytest.mark.slow
def test_the_score_tests_hold_their_level_when_volatility_changes():
    samples = [regression(quarterly("changing volatility, rank 0", seed)) for seed in range(200)]
    assert_size([score_tests.autocorrelation_pvalue(x) for x in samples], high=0.1)
    assert_size([score_tests.seasons_pvalue(x, 4) for x in samples])
    assert_power([volatility_pvalue(x) for x in samples[:20]])


def test_the_score_tests_have_power():
    def pvalues(test, design, p=2):
        return [test(regression(quarterly(design, seed), p)) for seed in range(15)]

    assert_power(pvalues(score_tests.autocorrelation_pvalue, "a fourth lag"))
    assert_power(pvalues(lambda x: score_tests.seasons_pvalue(x, 4), "seasonal"))
    assert_power(pvalues(score_tests.own_lag_pvalue, "plain", p=1))
    assert np.mean(np.array(pvalues(volatility_pvalue, "plain")) < 0.05) < 0.2


def test_the_drift_test_holds_its_level_with_autocorrelated_changes():
    assert_size(
        [drift_pvalues(np.diff(walks(160, seed, gamma=0.4), axis=0)).min() for seed in range(400)]
    )
    assert_power(
        [
            drift_pvalues(np.diff(walks(160, seed, gamma=0.4, drift=0.3), axis=0)).min()
            for seed in range(20)
        ]
    )


@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
def test_automatic_terms_keep_a_drift_that_a_spurious_relation_would_absorb():
    samples = [walks(100, seed, gamma=0.3, drift=0.3) for seed in range(40)]
    drifting = [y for y in samples if drift_pvalues(np.diff(y, axis=0)).min() < 0.05]
    fits = [vecmx.estimate_vecm(y, 2, rank=2, deterministic="auto") for y in drifting]
    assert len(fits) > 30 and all(fit.deterministic != "ci" for fit in fits)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_quick_unit_root_ratios_are_dickey_and_fullers():
    for code, trend in (("ci", "c"), ("co", "c"), ("coli", "ct")):
        expected = [adfuller(DATA[name], 2, trend, autolag=None)[0] for name in DATA]
        close(dickey_fuller_ratios(regression(DATA, 3, code)), expected)


def test_the_predicted_size_is_near_the_simulated_one():
    samples = [regression(walks(120, seed, n=6, gamma=0.3, drift=0.3), 4) for seed in range(200)]
    pvalues = [distributions.pvalues(x.moments.rank_statistics(), 3)[0, 0] for x in samples]
    predicted = distributions.predicted_size(samples[0], 0.05)
    assert np.mean(np.array(pvalues) < 0.05) == pytest.approx(predicted, abs=0.12)


@pytest.mark.parametrize(("n", "rows"), [(2, 300), (4, 200)])
def test_a_relation_at_the_stated_half_life_is_found_at_least_four_times_in_five(n, rows):
    half_life = distributions.slowest_detectable(regression(walks(rows, 0, n), 1, "ci"), 0.05)
    alpha = (0.5 ** (1 / half_life) - 1) * np.eye(n, 1)
    found = []
    for seed in range(150):
        y = simulate(np.random.default_rng(seed).normal(size=(rows, n)), alpha, np.eye(n, 1), 0, 0)
        statistics = regression(y, 1, "ci").moments.rank_statistics()
        found.append(distributions.pvalues(statistics, 2)[0, 0] < 0.05)
    assert 0.8 <= np.mean(found) < 1


@pytest.mark.parametrize("call", [vecmx.johansen_test, vecmx.estimate_vecm])
def test_many_regressors_for_the_rows_bring_a_warning_that_names_the_bootstrap(call):
    with pytest.warns(vecmx.VECMWarning, match="up to about 5.% of the time.*'wild_bootstrap'"):
        call(cointegrated(120, 0, n=6), 4, inference="asymptotic")
    assert "too many relations" not in words(call(cointegrated(200, 0), 2, inference="asymptotic"))
    options = {"inference": "bootstrap", "reps": 39, "rng": 0}
    assert "too many relations" not in words(call(cointegrated(80, 1), 2, **options))


@pytest.mark.parametrize("call", [vecmx.johansen_test, vecmx.estimate_vecm])
def test_an_integrated_series_in_exog_is_doubted(call):
    with pytest.warns(vecmx.VECMWarning, match="In exog, exog1 looks I.*weakly_exogenous="):
        call(DATA, 2, exog=walks(len(DATA), 9, n=2)[:, 0])
    time = np.arange(len(DATA))
    harmless = EXOG["exog"].assign(cycle=np.sin(time / 9), strike=1.0 * (time == 50))
    assert "In exog" not in words(call(DATA, 2, exog=harmless))


def test_full_rank_without_a_drift_names_the_terms_that_suit():
    pairs = (cointegrated(200, seed, n=2, drift=0) for seed in range(50))
    y = next(y for y in pairs if regression(y).moments.rank_statistics()[0, 1] > 4)
    with pytest.warns(vecmx.VECMWarning, match="deterministic='restricted_constant'"):
        vecmx.johansen_test(y, 2, inference="asymptotic")
    with pytest.warns(vecmx.VECMWarning):
        fit = vecmx.estimate_vecm(y, 2, inference="asymptotic")
    assert vecmx.estimate_vecm(y, 2).rank == 1
    (note,) = [note for note in fit.notes if note.kind == "deterministic"]
    assert (fit.rank, vecmx.estimate_vecm(y, 2, **note.remedy).rank) == (2, 1)


@pytest.mark.parametrize("p", [2, 4])
def test_seasons_are_named_even_where_long_lags_mimic_them(p):
    data = vecmx.datasets.german_rates()
    with pytest.warns(vecmx.VECMWarning, match="seasons=4"):
        vecmx.johansen_test(data, p)
    with pytest.warns(vecmx.VECMWarning, match="seasons=4"):
        fit = vecmx.estimate_vecm(data, p, rank=1)
    assert "I(2)" not in words(vecmx.diagnose(fit))
    assert "seasons" not in kinds(vecmx.estimate_vecm(data, p, rank=1, seasons=4))


def test_a_seasonal_root_is_called_so_in_undated_data():
    fit = vecmx.estimate_vecm(vecmx.datasets.german_rates().to_numpy(), 4, rank=1)
    assert "seasonal root" in words(fit) and "seasons=" in words(fit)


@pytest.mark.parametrize(("speed", "overshoots"), [(-1.5, True), (-0.7, False)])
def test_an_adjustment_that_overshoots_is_noted(speed, overshoots):
    errors = np.random.default_rng(0).standard_normal((200, 3))
    fit = vecmx.estimate_vecm(simulate(errors, speed * np.eye(3, 1), gamma=0), 1, rank=1)
    assert ("overshoot" in kinds(fit)) == overshoots


def test_mixed_orders_point_to_the_bounds_test():
    y = walks(200, 0, drift=0.2)
    y[:, 0] = np.random.default_rng(1).normal(size=200)
    assert "ARDL" in words(vecmx.johansen_test(y, 2)) and hasattr(sm.tsa, "UECM")
    assert "mixed_orders" in kinds(vecmx.estimate_vecm(y, 2))
    assert not vecmx.estimate_vecm(DATA, 2).notes


@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
@pytest.mark.parametrize("levels", [[1, 1.25, 1.5, 2, 1.75], [1, 2], [0, 1, 0, 1, 0, 1]])
@pytest.mark.parametrize("p", [1, 2])
def test_a_rate_that_moves_in_steps_has_no_outliers(levels, p):
    rate = np.repeat(levels, 150 // len(levels))
    y = np.column_stack([rate, rate + np.random.default_rng(0).normal(0, 0.1, 150)])
    assert vecmx.diagnose(vecmx.estimate_vecm(y, p, rank=1)).outliers.empty
    assert vecmx.estimate_vecm(y, p, outliers="auto").outliers.empty
    assert vecmx.report(vecmx.auto_vecm(y, p=p, reps=40), reps=40, horizon=2).findings
    y[100, 1] += 2
    assert 100 in vecmx.estimate_vecm(y, p, outliers="auto").outliers


@pytest.mark.parametrize(
    ("index", "unit"),
    [
        (pd.period_range("1990", periods=20, freq="Q-MAR"), "quarter"),
        (pd.date_range("1990", periods=20, freq="BME").delete(5), "month"),
        (pd.date_range("1990", periods=20, freq="W-WED"), "week"),
        (pd.date_range("1990", periods=20, freq="B").delete(3), "trading day"),
        (pd.date_range("1990", periods=20, freq="D", tz="Europe/Oslo"), "day"),
        (pd.date_range("1990", periods=20, freq="5min"), "period"),
        (pd.Index(range(1990, 2010), name="year"), "year"),
        (pd.Index(1990 + np.arange(20) / 4), "quarter"),
        (pd.Index(range(1900, 2000, 5), name="year"), "period"),
        (pd.RangeIndex(20), "period"),
    ],
)
def test_the_unit_of_time(index, unit):
    assert time_unit(index) == unit
