import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.support import DANISH, DATA, EXOG, KINDS, close, fit_of, plain_fit, refit

EVENTS = {"outliers": ["1992Q3", "2015Q1"], "breaks": ["2000Q1", "2012Q1"]}


def assert_same_fit(actual, expected):
    pd.testing.assert_frame_equal(actual.to_frame(), expected.to_frame(), rtol=1e-6)
    assert actual.method == expected.method and actual.aic == pytest.approx(expected.aic)


@pytest.mark.parametrize("kind", KINDS)
def test_it_is_the_fit_that_the_same_arguments_give(kind):
    rows = DATA[9:-14]
    regressors = EXOG if kind == "exog" else {}
    assert_same_fit(vecmx.refit(fit_of(kind), rows, **regressors), refit(kind, rows))


@pytest.mark.parametrize("method", ["johansen", "engle_granger"])
@pytest.mark.parametrize("terms", ["restricted_constant", "restricted_trend", "trend"])
def test_events_keep_their_dates_and_those_outside_are_dropped(method, terms):
    options = {"rank": 1, "method": method, "deterministic": terms, "normalize": "c"}
    fit = vecmx.estimate_vecm(DATA, 2, **options, **EVENTS)
    rows = DATA["2003":]
    expected = vecmx.estimate_vecm(rows, 2, **options, outliers=["2015Q1"], breaks=["2012Q1"])
    assert_same_fit(vecmx.refit(fit, rows), expected)
    assert_same_fit(vecmx.refit(fit, rows[::-1][["c", "a", "b"]].assign(d=1.0)), expected)
    close(vecmx.refit(fit, rows.to_period()).beta, expected.beta)
    close(vecmx.refit(fit, rows.to_numpy()).beta, expected.beta)
    with pytest.raises(ValueError, match="do not tell where they fall"):
        vecmx.refit(fit, rows.to_numpy() + 1)


def test_row_numbers_place_events_in_undated_data():
    data = DATA.reset_index(drop=True)
    fit = vecmx.estimate_vecm(data, 2, rank=1, outliers=[50])
    assert list(vecmx.refit(fit, data[20:] + 0.1).outliers) == [50]
    assert list(vecmx.refit(fit, data[20:].reset_index(drop=True)).outliers) == [30]


@pytest.mark.parametrize("beta", [["a + c = 0"], [["a = 2", "b = 0"], ["a = 0"]]])
def test_restrictions_outlast_a_break_that_is_dropped(beta):
    def restricted(data, breaks):
        options = {"deterministic": "restricted_constant", "breaks": breaks}
        return vecmx.restrict(
            vecmx.estimate_vecm(data, 2, rank=len(beta), **options), beta=beta
        ).fit

    early = DATA[:"2009"]
    assert_same_fit(vecmx.refit(restricted(DATA, ["2012Q1"]), early), restricted(early, None))


@pytest.mark.parametrize(
    ("rows", "dummied"), [(DATA[:"2000-04"], ["2000Q1", "2000Q2"]), (DATA["1999-10":], ["2000Q2"])]
)
def test_a_break_at_the_edge_becomes_dummies(rows, dummied):
    fit = vecmx.estimate_vecm(DATA, 2, rank=1, breaks=["2000Q1"])
    with pytest.warns(vecmx.VECMWarning, match="too near the edge"):
        again = vecmx.refit(fit, rows)
    assert_same_fit(again, vecmx.estimate_vecm(rows, 2, rank=1, outliers=dummied))


def test_an_idle_dummy_is_left_out_and_named():
    dummy = pd.DataFrame({"strike": 1.0 * (DATA.index == "2018-01-01")}, DATA.index)
    fit = vecmx.estimate_vecm(DATA, 2, rank=1, exog=dummy)
    with pytest.warns(vecmx.VECMWarning, match="'strike' does not vary"):
        early = vecmx.refit(fit, DATA[:"2010"], exog=dummy)
    assert_same_fit(early, vecmx.estimate_vecm(DATA[:"2010"], 2, rank=1))


def test_nothing_is_chosen_again_and_the_summary_says_so():
    fit = vecmx.estimate_vecm(DANISH, "hqic", deterministic="auto", outliers="auto")
    again = vecmx.refit(vecmx.refit(fit, DANISH[5:]), DANISH[8:])
    assert (again.p, again.rank, again.deterministic) == (fit.p, fit.rank, fit.deterministic)
    text = " ".join(str(again).split())
    assert text.count("kept from the fit to 1974Q1 to 1987Q3") == 1 and "chose" not in text


def test_a_plain_statsmodels_fit_is_refitted_as_statsmodels_would():
    options = {"code": "ci", "seasons": 4, "first_season": 2}
    again = vecmx.refit(plain_fit(DATA, 3, 2, **options), DATA[8:])
    expected = plain_fit(DATA[8:], 3, 2, **options)
    close(again.beta, expected.beta, 1e-6)
    close(again.det_coef, expected.det_coef, 1e-6)


@pytest.mark.parametrize(
    ("kind", "data", "options", "cause"),
    [
        ("plain", DATA[["a", "b"]], {}, "data lacks 'c'"),
        ("plain", np.ones((50, 2)), {}, "2 columns"),
        ("plain", DATA[:8], {}, "Too few rows"),
        ("plain", DATA, EXOG, "fitted without exog"),
        ("exog", DATA, {}, "pass its values"),
        ("exog", DATA, EXOG | {"exog": EXOG["exog"][["u"]]}, "exog lacks 'v'"),
    ],
)
def test_wrong_data_name_their_cause(kind, data, options, cause):
    with pytest.raises(ValueError, match=cause):
        vecmx.refit(fit_of(kind), data, **options)
