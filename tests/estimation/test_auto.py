"""`auto_vecm`. Its rates of success are measured in benchmarks/automatic.py."""

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.simulation import cointegrated, quarterly, simulate
from tests.support import DATA, EXOG, close

pytestmark = pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
ROWS = ["seasons", "outliers", "p", "deterministic", "rank", "normalize"]


def auto(data, **options):
    return vecmx.auto_vecm(data, reps=119, **options)


def shares(design, *tests, samples=12):
    fits = [auto(quarterly(design, seed)) for seed in range(samples)]
    return [np.mean([test(fit) for fit in fits]) for test in tests]


def test_it_finds_the_seasons_that_hide_the_german_relation():
    data = vecmx.datasets.german_rates()
    assert vecmx.estimate_vecm(data, "hqic", deterministic="auto").rank == 0
    assert (auto(data).seasons, auto(data).rank) == (4, 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "truth"),
    [
        ("plain", {"rank": 1, "seasons": 0, "deterministic": "co", "p": 2}),
        ("no drift", {"rank": 1, "deterministic": "ci"}),
        ("seasonal", {"rank": 1, "seasons": 4}),
        ("changing volatility, rank 0", {"rank": 0, "p": 2}),
        ("60 rows, rank 0", {"rank": 0}),
        ("a fourth lag", {"p": 5}),
    ],
)
def test_it_mostly_finds_the_truth(design, truth):
    tests = [lambda fit, name=name: getattr(fit, name) == truth[name] for name in truth]
    assert min(shares(design, *tests, samples=40)) >= 0.8


def test_stormy_years_are_not_taken_for_outliers_but_a_true_one_is():
    data = quarterly("changing volatility, rank 0", 5)
    assert len(vecmx.diagnose(vecmx.estimate_vecm(data, 2, rank=0)).outliers) > 2
    assert auto(data).choices.value["outliers"] == []
    data.loc["2010-04":, "b"] += 8
    assert auto(data).choices.value["outliers"] == ["2010Q2"]


def test_a_single_lag_is_kept_where_the_sample_can_show_that_it_is_enough():
    assert auto(cointegrated(300, 0, gamma=0.0)).p == 1
    assert "so few rows" in auto(cointegrated(60, 1, gamma=0.0)).choices.reason["p"]


def test_lags_are_added_until_the_autocorrelation_is_gone():
    errors = np.random.default_rng(1).standard_normal((200, 3))
    for t in range(4, 200):
        errors[t, 0] += 0.55 * errors[t - 4, 0]
    fit = auto(simulate(errors))
    assert "to remove the autocorrelation" in fit.choices.reason["p"] and fit.p >= 4
    assert "residuals show no autocorrelation" in " ".join(str(vecmx.diagnose(fit)).split())


def test_a_trend_in_the_relation_is_found_without_a_clear_drift():
    rng = np.random.default_rng(3)
    common = rng.standard_normal(400).cumsum()
    gap = 0.01 * np.arange(400) + 0.1 * rng.standard_normal(400)
    fit = auto(np.column_stack([common + gap, common]))
    assert (fit.deterministic, fit.rank) == ("coli", 1)


def test_the_choices_are_arguments_that_give_the_same_fit():
    data = quarterly("seasonal", 1)
    data.loc["2001-07":, "c"] += 12
    for frame in (data, data.to_period(), data.reset_index(drop=True)):
        fit = auto(frame)
        assert list(fit.choices.index) == ROWS and list(fit.choices) == ["value", "reason"]
        assert len(fit.outliers) == 1 and not fit.choices.reason.str.contains("Given").any()
        again = vecmx.estimate_vecm(frame, **fit.choices.value, reps=119)
        pd.testing.assert_frame_equal(again.to_frame(), fit.to_frame())
        assert again.choices.reason.str.contains("Given").all()


@pytest.mark.parametrize(
    "given",
    [
        {"p": 1},
        {"rank": 0},
        {"rank": 3},
        {"deterministic": "trend"},
        {"seasons": 0},
        {"seasons": 3},
        {"outliers": ["1990Q1"]},
        {"outliers": []},
        {"normalize": ["b"]},
    ],
)
def test_a_given_choice_is_kept(given):
    ((name, value),) = given.items()
    choices = auto(quarterly("seasonal", 0), **given).choices
    assert choices.value[name] == value and "Given" in choices.reason[name]


@pytest.mark.parametrize(
    "options",
    [
        {"breaks": ["2005Q1"]},
        {"exog": EXOG["exog"]},
        {"exog_coint": EXOG["exog_coint"]},
        {"exog": pd.get_dummies(DATA.index.quarter, drop_first=True, dtype=float).to_numpy()},
        {"p": "bic", "outliers": None, "normalize": None, "significance": 0.1},
    ],
)
def test_it_works_with_the_other_options(options):
    fit = auto(DATA, **options)
    assert (fit.rank, fit.seasons) == (1, 0)
    assert fit.rank_test.inference == "wild_bootstrap"
    close(fit.model.fit().llf, fit.llf)


@pytest.mark.parametrize("freq", ["YS", "W", "B", "h", None])
def test_only_quarters_and_months_get_seasons(freq):
    data = quarterly("seasonal", 0).reset_index(drop=True)
    if freq:
        data.index = pd.date_range("1850", periods=len(data), freq=freq)
    fit = auto(data)
    assert fit.seasons == 0 and "no seasons were sought" in fit.choices.reason["seasons"]


def test_months_get_twelve_seasons_however_they_are_labelled():
    values = cointegrated(180, 0) + np.resize([3.0, 0, 0, 1, 0, 0, -2, 0, 0, 0, 1, 0], 180)[:, None]
    months = pd.period_range("2000-01", periods=180, freq="M")
    for index in (months, months.to_timestamp(how="end"), 100 * months.year + months.month):
        assert auto(pd.DataFrame(values, index), rank=1).seasons == 12


def test_the_choices_do_not_depend_on_units_or_order_and_the_call_repeats():
    data = quarterly("seasonal", 2)
    first = auto(data)
    second = auto(data.iloc[:, ::-1] * [1e6, 1, 1e-3] + 1e3)
    assert first.choices.value[:5].equals(second.choices.value[:5])
    assert np.array_equal(first.rank_test.trace_pvalue, auto(data).rank_test.trace_pvalue)
    assert second.choices.value["normalize"] != ["c"]  # It comes first, and is in no relation.


@pytest.mark.parametrize("rows", [14, 25])
def test_a_very_short_sample_gets_a_model_and_a_brief(rows):
    fit = auto(DATA[:rows])
    assert fit.p == 1 and "Answer" in vecmx.report(fit, reps=40, horizon=2).brief()


def test_a_long_call_shows_its_progress(capsys, monkeypatch):
    monkeypatch.setattr("vecmx._estimate._LONG_WORK", 1)
    auto(DATA)
    assert not capsys.readouterr().err
    monkeypatch.setattr("vecmx._estimate.is_watched", lambda: True)
    auto(DATA)
    assert "119/119" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"p": "many"}, "p must be"),
        ({"seasons": "yes"}, "seasons must be"),
        ({"rank": 4}, "cannot exceed"),
        ({"deterministic": "drift"}, "deterministic must be"),
        ({"normalize": "z"}, "'z' is not among"),
        ({"significance": 5}, "significance"),
    ],
)
def test_a_wrong_argument_is_named(options, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        auto(DATA, **options)
