"""The drift benchmark, the tests of equal accuracy, coverage, windows and the verdict."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import vecmx
from tests.simulation import cointegrated
from tests.support import DATA, EXOG, KINDS, assert_size, close, fit_of
from vecmx.toolbox.analysis.backtest_result import Backtest, diebold_mariano


def verdict(result):
    return " ".join(str(result).split("\n\n")[1].split())


@pytest.mark.parametrize("window", [None, 40])
def test_the_drift_is_the_mean_change_of_the_fitted_rows(window):
    errors = vecmx.backtest(fit_of("plain"), 3, holdout=5, window=window).errors.drift
    past = DATA[:118][-(window or 118) :]
    expected = DATA.iloc[120] - past.iloc[-1] - 3 * past.diff().mean()
    close(errors.xs((3, DATA.index[117]), level=["horizon", "origin"]), expected)


def test_the_models_stand_from_the_simplest_to_the_richest():
    result = vecmx.backtest(fit_of("plain"), 1, holdout=2, arima=(0, 1, 0), window=30)
    assert list(result.rmse)[2:] == ["drift", "ar", "var_differences", "var_levels", "arima"]
    assert list(result.pvalues) == list(result.rmse)[1:]
    assert result.pvalues.index.equals(result.rmse.index)
    close(result.rmse.arima, result.rmse.drift, 1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_a_window_is_a_refit_on_those_rows_and_coverage_counts_its_bands(kind):
    fit = fit_of(kind)
    exog = EXOG if kind == "exog" else {}
    result = vecmx.backtest(fit, 2, holdout=7, window=61, conf_level=0.6)
    hits = []
    for stop in range(115, 121):
        rows = slice(stop - 61, stop)
        refit = vecmx.refit(fit, DATA[rows], **{role: x[rows] for role, x in exog.items()})
        ahead = vecmx.forecast(refit, 2, ci_method="analytic", conf_level=0.6, **exog)
        actual = DATA[stop : stop + 2]
        errors = result.errors.vecm.xs(DATA.index[stop - 1], level="origin")
        close(errors, (actual - ahead.levels).T.stack(), 1e-6)
        hits.append(((ahead.ci_lower < actual) & (actual < ahead.ci_upper)).iloc[1])
    close(result.coverage.xs(2, level="horizon"), np.mean(hits, axis=0))


@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
def test_a_window_moves_over_outliers_and_breaks():
    events = {"outliers": ["2002Q1"], "breaks": ["2004Q1"], "seasons": 4}
    fit = vecmx.estimate_vecm(DATA, 2, rank=1, deterministic="restricted_trend", **events)
    errors = vecmx.backtest(fit, 1, holdout=22, window=55).errors.vecm
    for stop in (100, 104, 109, 111, 121):
        expected = DATA.iloc[stop] - vecmx.refit(fit, DATA[stop - 55 : stop]).predict(1)[0]
        close(errors.xs(DATA.index[stop - 1], level="origin"), expected, 1e-6)


def test_pvalues_are_a_hac_t_test_with_the_correction():
    result = vecmx.backtest(fit_of("plain"), 3, holdout=60)
    for (name, h), pvalue in result.pvalues.drift.items():
        errors = result.errors.xs((name, h), level=["variable", "horizon"])
        loss = (errors.vecm**2 - errors.drift**2).to_numpy()
        count = len(loss)
        hac = {"maxlags": h - 1, "kernel": "uniform", "use_correction": False}
        stat = sm.OLS(loss, np.ones(count)).fit(cov_type="HAC", cov_kwds=hac).tvalues[0]
        stat *= np.sqrt((count - h) * (count - h + 1)) / count
        close(pvalue, 2 * stats.t.sf(abs(stat), count - 1))


def test_the_test_has_its_size_with_overlapping_errors():
    shocks = np.random.default_rng(0).standard_normal((2000, 2, 62))
    errors = shocks[..., 2:] + shocks[..., 1:-1] + shocks[..., :-2]
    assert_size(
        [diebold_mariano(first**2 - second**2, np.arange(60), 3) for first, second in errors]
    )


def test_a_negative_variance_falls_back_on_bartletts_weights():
    loss = np.array([3.0, -1, 2, -2, 4, -1, 3, -2])
    hac = {"maxlags": 1, "use_correction": False}
    stat = sm.OLS(loss, np.ones(8)).fit(cov_type="HAC", cov_kwds=hac).tvalues[0]
    close(diebold_mariano(loss, np.arange(8), 2), 2 * stats.t.sf(stat * np.sqrt(6 * 7) / 8, 7))


def test_there_is_no_test_of_the_same_model_or_of_too_few_forecasts():
    same = vecmx.backtest(fit_of("rank 0"), 2, holdout=20).pvalues
    assert same.isna().all().to_dict() == {model: model == "var_differences" for model in same}
    short = vecmx.backtest(fit_of("plain"), 4, holdout=4)
    assert short.pvalues.drift["a"].isna().tolist() == [False, False, True, True]
    assert "too few forecasts" in verdict(short)


def with_errors(**sizes):
    """A backtest whose models have independent errors of these sizes."""
    index = pd.MultiIndex.from_product(
        [["a", "b"], [1], range(200)], names=["variable", "horizon", "origin"]
    )
    draws = np.random.default_rng(0).standard_normal((400, len(sizes)))
    errors = pd.DataFrame(draws * list(sizes.values()), index, list(sizes))
    rmse = np.sqrt((errors**2).groupby(level=["variable", "horizon"]).mean())
    return Backtest(rmse, rmse, errors, "", rmse.vecm, np.arange(400) % 200, {"a": "a", "b": "b"})


def test_only_a_significant_lead_over_all_is_called_best():
    assert "the VECM forecasts best" in verdict(with_errors(vecm=1, random_walk=2, drift=1.5))
    assert "with drift forecasts best" in verdict(with_errors(vecm=2, random_walk=2, drift=1))
    partly = verdict(with_errors(vecm=1, random_walk=2, drift=1.02))
    assert "over the random walk, but not over" in partly and "best" not in partly
    assert "is not significant" in verdict(with_errors(vecm=1, random_walk=1, drift=1))


def test_growing_random_walks_do_not_flatter_the_vecm():
    y = (0.5 + np.random.default_rng(1).standard_normal((150, 2))).cumsum(axis=0)
    result = vecmx.backtest(vecmx.estimate_vecm(y, 2, rank=1), 4, holdout=40)
    assert result.rmse.vecm.mean() < result.rmse.random_walk.mean()
    assert "forecasts best" not in verdict(result)


def test_a_series_that_stands_still_in_the_holdout_has_a_verdict():
    y = cointegrated(100, 0)
    y[-12:, 1] = y[-12, 1]
    result = vecmx.backtest(vecmx.estimate_vecm(y, 2, rank=1), 2, holdout=10)
    assert verdict(result).startswith("Overall") and "n/a," not in str(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 113}, "longer than the 112 rows before the holdout"),
        ({"window": 8}, "window=8 has too few rows: the fit needs at least 12"),
        ({"window": 20, "arima": (15, 1, 5)}, "more than the 20 rows"),
        ({"conf_level": 95}, "between 0 and 1"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        vecmx.backtest(fit_of("plain"), 2, holdout=10, **options)
