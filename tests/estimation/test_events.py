"""Outliers and breaks: dummies that the fit owns."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.simulation import cointegrated
from tests.support import CASES, DATA, EXOG, assert_size, close

# gretl's statistics with explicit dummies; p-values from Johansen, Mosconi and Nielsen's table.
REFERENCE = json.loads((Path(__file__).parents[1] / "reference/breaks.json").read_text())
DRAWS = {"reps": 40, "rng": 0}


def impulses(*rows, length=122):
    return np.eye(length)[:, list(rows)]


def spoiled(*rows):
    return DATA + 12 * impulses(*rows).cumsum(axis=0).sum(axis=1, keepdims=True) * [0, 1, 0]


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("options", [{"rank": 0}, {"rank": 3}, {"method": "engle_granger"}])
def test_outliers_are_impulse_dummies(case, options):
    spec = {"deterministic": case, "seasons": 4, "rank": 1} | options
    own = vecmx.estimate_vecm(DATA, 2, outliers=["2010Q3", "2000Q1"], **spec)
    by_hand = vecmx.estimate_vecm(DATA, 2, exog=impulses(40, 82), **spec)
    assert own.outliers.equals(DATA.index[[40, 82]])
    close(own.to_frame(), by_hand.to_frame())
    close(vecmx.forecast(own, 3).levels, vecmx.forecast(by_hand, 3, exog=np.zeros((3, 2))).levels)
    close(vecmx.to_var(own).resid, own.resid)
    close(own.model.fit(own.method).llf, own.llf)
    history = vecmx.historical_decomposition(own)
    close(history.baseline + history.values.sum(axis=2), DATA[2:])


@pytest.mark.parametrize(
    ("index", "date"),
    [
        (DATA.index, pd.Timestamp("2000-02-15")),
        (DATA.index + pd.DateOffset(months=2), "2000-01-01"),
        (DATA.index + pd.offsets.QuarterEnd(), "2000Q1"),
        (DATA.index.to_period("Q"), "2000-03"),
        (DATA.index.tz_localize("Asia/Tokyo"), pd.Timestamp("1999-12-31 15:00", tz="UTC")),
        (pd.bdate_range("2020", periods=122), np.datetime64("2020-02-26")),
        (pd.date_range("2020", periods=122, freq="h"), "2020-01-02 16:00"),
        (pd.date_range("1900", periods=122, freq="YE"), 1940),
        (pd.Index(range(1900, 2022), name="year"), "1940"),
        (pd.RangeIndex(10, 132), 50),
    ],
)
def test_a_date_is_what_pandas_reads_as_one(index, date):
    fit = vecmx.estimate_vecm(DATA.set_axis(index), 2, rank=1, outliers=date, breaks=[date])
    assert list(fit.outliers) == list(fit.breaks) == [index[40]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"outliers": ["2050Q1"]}, "'2050Q1' is no row of the sample, 1990Q1 to 2020Q2"),
        ({"outliers": [40]}, "no row"),
        ({"breaks": ["soon"]}, "no row"),
        ({"outliers": ["2000"]}, "spans 4 rows"),
        ({"breaks": ["auto", "2000Q1"]}, "by itself"),
        ({"breaks": ["2020Q1"]}, "2020Q1 leaves a regime of only 2 rows"),
        ({"breaks": ["1990Q2"]}, "1990Q2 leaves a regime"),
    ],
)
def test_wrong_dates(options, message):
    with pytest.raises(ValueError, match=message):
        vecmx.estimate_vecm(DATA, 2, rank=1, **options)


def test_a_dummy_in_the_first_rows_leaves_the_lags_alone():
    plain = vecmx.select_lag_order(DATA)
    for early in ({"exog": impulses(1)}, {"exog_coint": impulses(0)}, {"outliers": ["1990Q2"]}):
        assert vecmx.select_lag_order(DATA, **early).to_frame().equals(plain.to_frame())
        with pytest.warns(vecmx.VECMWarning, match="left out"):
            close(vecmx.estimate_vecm(DATA, rank=1, **early).llf, vecmx.estimate_vecm(DATA).llf)


def test_the_search_finds_planted_outliers_whatever_the_units_and_order():
    data = spoiled(30, 90)
    for variant in (data, data[["c", "a", "b"]] * [1e9, 1, 1e-6]):
        found = vecmx.diagnose(vecmx.estimate_vecm(variant, 2, rank=1)).outliers
        assert set(found.index) == set(DATA.index[[30, 90]])
        assert found["size"].is_monotonic_decreasing and set(found.variable) == {"b"}
        fit = vecmx.estimate_vecm(variant, "hqic", rank=1, outliers="auto")
        assert fit.outliers.equals(DATA.index[[30, 90]])
        assert vecmx.diagnose(fit).outliers.empty


def test_an_outliers_pvalue_is_that_of_its_dummy():
    from statsmodels.multivariate.manova import MANOVA

    y = spoiled(30).to_numpy()
    regressors = np.column_stack([impulses(30)[2:], np.ones(120), y[1:-1], y[:-2]])
    wilks = MANOVA(y[2:], regressors).mv_test().results["x0"]["stat"].iloc[0]
    found = vecmx.diagnose(vecmx.estimate_vecm(y, 2, rank=1)).outliers
    close(found.pvalue, [120 * wilks["Pr > F"]], 1e-6)


def test_the_search_is_quiet_on_normal_samples_and_capped_on_wild_ones():
    fits = (
        vecmx.estimate_vecm(cointegrated(100, i), 2, rank=1, outliers="auto") for i in range(99)
    )
    assert sum(len(fit.outliers) > 0 for fit in fits) <= 4
    wild = np.random.default_rng(0).standard_cauchy((400, 2)).cumsum(axis=0)
    fit = vecmx.estimate_vecm(wild, 1, rank=1, outliers="auto")
    assert len(fit.outliers) == 10 and "That is the limit" in fit.choices.reason["outliers"]


def test_a_bootstrap_draws_no_zero_residuals():
    fit = vecmx.estimate_vecm(DATA, 2, rank=1, outliers=DATA.index[10:70])
    ahead = vecmx.forecast(fit, 1, ci_method="bootstrap", conf_level=0.4, reps=2000, rng=0)
    assert ((ahead.ci_upper - ahead.ci_lower) > 0.5).all(axis=None)


@pytest.mark.parametrize("model", REFERENCE, ids=lambda model: model["data"])
def test_rank_tests_with_breaks_match_the_reference(model):
    data = getattr(vecmx.datasets, model["data"])()
    spec = {name: model[name] for name in ("p", "deterministic", "seasons")}
    test = vecmx.johansen_test(
        data, breaks=data.index[model["break_rows"]], inference="asymptotic", **spec
    )
    close(test.trace_stat, model["trace"])
    close(test.trace_pvalue, model["pvalue"])
    close(test.trace_crit[:, 1], model["crit_5"])
    assert np.isnan(test.max_eigen_pvalue).all() and "has no table" in " ".join(str(test).split())


@pytest.mark.parametrize("case", CASES)
def test_a_known_break_is_absorbed_exactly(case):
    since = (np.arange(122) - 59.0).clip(min=0)[:, None]
    moved = DATA + (since > 0) * [5, -3, 40] + since * [0.5, 2, -1] * ("trend" in case)
    first, second = (
        vecmx.estimate_vecm(data, 3, rank=1, deterministic=case, breaks=["2005Q1"], **EXOG)
        for data in (DATA, moved)
    )
    close(first.resid, second.resid)
    close(vecmx.to_var(second).resid, first.resid)


@pytest.mark.slow
def test_the_trace_test_with_a_break_holds_its_level():
    spec = {"deterministic": "restricted_trend", "breaks": [60]}
    tests = (vecmx.johansen_test(cointegrated(200, seed), 2, **spec) for seed in range(300))
    assert_size([test.trace_pvalue[1] for test in tests])


@pytest.mark.parametrize(
    "options",
    [
        {"deterministic": "constant"},
        {"criterion": "max_eigen"},
        {"breaks": ["1995Q1", "2005Q1", "2015Q1"]},
    ],
)
def test_breaks_beyond_the_tables_get_the_bootstrap(options):
    spec = {"deterministic": "restricted_trend", "breaks": ["2005Q1"]} | options
    spec |= {"inference": "asymptotic", "reps": 40}
    fit = vecmx.estimate_vecm(DATA, 2, **spec)
    assert fit.rank_test.inference == "bootstrap" and "With breaks, the" in str(fit.rank_test)
    assert fit.rank == fit.rank_test.rank == vecmx.select_vecm_rank(DATA, 2, **spec)


@pytest.mark.parametrize(
    "late",
    [
        {"outliers": ["2019Q3"]},
        {"breaks": ["2019Q1"]},
        {"breaks": ["2019Q1"], "method": "engle_granger"},
        {"exog": impulses(118)},
        {"exog": 1 - impulses(118).cumsum(axis=0)},
        {"exog_coint": impulses(116).cumsum(axis=0)},
    ],
)
def test_a_backtest_knows_nothing_of_later_dummies(late):
    spec = {
        "rank": 1,
        "deterministic": "restricted_trend",
        "method": late.get("method", "johansen"),
    }
    fits = [vecmx.estimate_vecm(DATA, 2, **spec | options) for options in (late, {})]
    if "method" not in late:
        fits += [vecmx.restrict(fit, beta=["a + c = 0"]).fit for fit in fits]
    first = [
        vecmx.backtest(fit, 4, holdout=8).errors.xs(DATA.index[113], level="origin") for fit in fits
    ]
    close(first[::2], first[1::2])
