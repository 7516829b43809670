"""A result uses no row that it could not have seen, or says that it did."""

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.support import CASES, DANISH, DATA, EXOG, close, fit_of

CLOCKED = {"p": 2, "rank": 1, "deterministic": "restricted_trend", "seasons": 4}
NUMBERED = DANISH.reset_index(drop=True)


def words(result):
    return " ".join(str(result).split())


def without_later_events(fit, origin, steps):
    """The recursion by hand, with the usual terms alone. No event has begun at `origin`."""
    y = list(DATA.to_numpy()[: origin + 1])
    for t in range(origin + 1, origin + 1 + steps):
        error = y[-1] @ fit.beta + fit.const_coint[0] + t * fit.lin_trend_coint[0]
        terms = fit.const.sum(axis=1) + (t + 1) * fit.lin_trend.sum(axis=1)
        y.append(y[-1] + fit.alpha @ error + fit.gamma @ (y[-1] - y[-2]) + terms)
    return y[origin + 1 :]


@pytest.mark.parametrize("case", CASES)
def test_outliers_and_breaks_after_the_origin_play_no_part(case):
    events = {"outliers": ["2005Q1"], "breaks": ["2005Q3"]}
    fit = vecmx.estimate_vecm(DATA, 2, rank=1, deterministic=case, **events)
    ahead = vecmx.forecast(fit, 8, data=DATA[:"2004"])
    close(ahead.levels, without_later_events(fit, 59, 8))
    assert "coefficients have seen later rows, up to 2020Q2" in words(ahead)
    assert "play no part: 2005Q1 and 2005Q3" in words(ahead)
    assert "later rows" not in words(vecmx.forecast(fit, 2, data=DATA[-5:]))


def test_nor_in_scenarios_or_refitted_paths():
    data = DATA.copy()
    data.loc["2005":] += 100
    fit = vecmx.estimate_vecm(data, 1, rank=0, outliers=["2005Q1"])
    options = {"ci_method": "bootstrap", "parameter_uncertainty": True, "reps": 50, "rng": 0}
    for given in (None, {"a": DATA.a["2004"].iloc[-1]}):
        ahead = vecmx.forecast(fit, 2, data=data[:"2004"], given=given, **options)
        assert np.abs(ahead.paths - DATA[:"2004"].to_numpy()[-1]).max() < 20


def test_a_break_at_the_origin_is_known_but_the_next_row_is_not():
    fit = vecmx.estimate_vecm(DATA, 2, rank=1, breaks=["2005Q1"])
    ahead = vecmx.forecast(fit, 1, data=DATA[:61]).levels
    close(ahead.iloc[0], DATA.iloc[61] - fit.exog_coefs[:, -1])


def test_a_backtest_names_the_choices_that_saw_the_holdout():
    def said(fit):
        return words(vecmx.backtest(fit, 1, holdout=3))

    fit = vecmx.estimate_vecm(DANISH, outliers="auto", deterministic="auto", significance=0.2)
    everything = "the outliers, the lags, the deterministic terms and the rank has seen the holdout"
    for same in (fit, fit.model.fit(), vecmx.restrict(fit, alpha=["ide = 0"]).fit):
        assert everything in said(same)
    assert "choice of the rank has seen" in said(vecmx.estimate_vecm(DATA, 2))
    assert "has seen" not in said(fit_of("plain"))
    for rows, has_seen in ((-3, False), (-2, True)):
        early = vecmx.estimate_vecm(DANISH[:rows], rank=1)
        assert ("the lags has seen" in said(vecmx.refit(early, DANISH))) == has_seen


@pytest.mark.parametrize("rows", [slice(21, 30), slice(0, 30), slice(45, 55), slice(1, 8)])
@pytest.mark.parametrize("own", [DANISH, NUMBERED, DANISH.to_numpy()], ids=lambda x: type(x))
def test_revised_rows_stand_where_their_numbers_say(own, rows):
    fit = vecmx.estimate_vecm(own, **CLOCKED)
    dated = vecmx.estimate_vecm(DANISH, **CLOCKED)
    for analysis in (
        lambda fit, data: vecmx.forecast(fit, 4, data=data).levels,
        lambda fit, data: vecmx.equilibrium(fit, data=data).errors,
    ):
        close(analysis(fit, NUMBERED[rows] + 0.01), analysis(dated, DANISH[rows] + 0.01))


def test_words_as_labels_place_rows_too():
    data = DANISH.set_axis([f"wave {letter}{i}" for letter in "abcde" for i in range(11)])
    fit, dated = (vecmx.estimate_vecm(own, **CLOCKED) for own in (data, DANISH))
    close(
        vecmx.forecast(fit, 4, data=data[21:24] + 0.01).levels,
        vecmx.forecast(dated, 4, data=DANISH[21:24] + 0.01).levels,
    )
    with pytest.raises(ValueError, match="another order"):
        vecmx.forecast(fit, 4, data=data[21:24][::-1] + 0.01)


@pytest.mark.parametrize(
    ("own", "data", "message"),
    [
        (DANISH, NUMBERED[21:23] + 0.01, "does not tell where"),
        (DANISH, NUMBERED[-2:].set_axis([57, 58]) + 0.01, "does not tell where"),
        (DANISH, NUMBERED[21:30][::-1] + 0.01, "does not tell where"),
        (NUMBERED, NUMBERED[21:30].set_axis(range(31, 40)) + 0.01, "does not tell where"),
        (DANISH, DANISH.to_numpy()[21:30] + 0.01, "revision of the sample's rows from 1979-04-01"),
        (NUMBERED, DANISH[21:30] + 0.01, "revision of the sample's rows from row 21"),
        (NUMBERED, NUMBERED[:2] + 0.001, "numbered from 0"),
    ],
)
def test_rows_that_their_labels_do_not_place_are_refused(own, data, message):
    with pytest.raises(ValueError, match=message):
        vecmx.forecast(vecmx.estimate_vecm(own, **CLOCKED), 4, data=data)


def test_dated_rows_are_sorted_for_an_undated_fit_too():
    fit = vecmx.estimate_vecm(NUMBERED[:50], **CLOCKED)
    close(*(vecmx.forecast(fit, 2, data=x).levels for x in (DANISH[50:][::-1], NUMBERED[50:])))


def test_numbered_or_revised_exog_is_placed_too():
    exog = EXOG["exog"].reset_index(drop=True)
    fit = vecmx.estimate_vecm(DATA.reset_index(drop=True)[:110], 2, rank=1, exog=exog[:110])
    expected = vecmx.forecast(fit, 4, exog=exog[110:]).levels
    revised = pd.concat([exog[:110] + 0.01, exog[110:]])
    for future in (exog[100:], revised):
        close(vecmx.forecast(fit, 4, exog=future).levels, expected)
