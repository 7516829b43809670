"""Series that repeat or interpolate a lower frequency."""

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.simulation import cointegrated
from tests.support import close
from vecmx.base.notes import collecting

MONTHS = pd.date_range("1990-01-01", periods=289, freq="MS")
MONTHLY = pd.DataFrame(100 + cointegrated(289, 0), MONTHS, list("abc"))
FILLS = {
    "repeated": lambda data: data.ffill(),
    "linear": lambda data: data.interpolate(),
    "linear in time, rounded": lambda data: data.interpolate("time").round(2),
    "linear in logs": lambda data: np.exp(np.log(data).interpolate()),
    "cubic": lambda data: data.reset_index(drop=True).interpolate("cubic").set_axis(data.index),
}


def filled(every, fill, first=0):
    return FILLS[fill](MONTHLY[first::every].reindex(MONTHS)).dropna()


@pytest.mark.parametrize("fill", FILLS)
def test_no_rank_is_chosen_or_tested_on_yearly_values_in_months(fill):
    data = filled(12, fill)
    for call in (
        vecmx.estimate_vecm,
        vecmx.auto_vecm,
        vecmx.select_vecm_rank,
        vecmx.engle_granger_test,
        lambda data: vecmx.johansen_test(data, 1),
        lambda data: vecmx.estimate_vecm(data, 1, method="engle_granger"),
    ):
        with pytest.raises(vecmx.NotApplicable, match=r"25 yearly values.*iloc\[::12\]"):
            call(data)


@pytest.mark.parametrize("fill", ["repeated", "linear"])
def test_the_advice_gives_the_true_values_back(fill):
    data = MONTHLY.assign(b=filled(3, fill).b)[1:]
    with pytest.raises(vecmx.NotApplicable, match=r"'b' holds .* quarterly .*iloc\[2::3\]"):
        vecmx.estimate_vecm(data)
    close(data.iloc[2::3], MONTHLY[3::3])


def test_monthly_values_on_trading_days_and_undated_rows():
    days = pd.bdate_range("1990", "1993")
    with pytest.raises(vecmx.NotApplicable, match=r"monthly values, repeated.*resample\('ME'\)"):
        vecmx.estimate_vecm(MONTHLY.reindex(days, method="ffill"))
    with pytest.raises(vecmx.NotApplicable, match="one in 4 rows"):
        vecmx.estimate_vecm(np.repeat(MONTHLY[:40].to_numpy(), 4, axis=0))


def test_a_specified_fit_warns_and_its_report_tests_no_rank():
    data = filled(12, "repeated")
    with pytest.warns(vecmx.VECMWarning) as caught:
        fit = vecmx.estimate_vecm(data, 2, rank=1, reps=40)
    assert any("yearly values" in str(warning.message) for warning in caught)
    report = vecmx.report(fit, reps=40, horizon=2)
    assert "yearly values" in report.warnings[0] and "trace test rejects" not in str(report)
    with collecting():
        assert vecmx.rolling(fit, 200, step=40).trace_pvalue.isna().all(axis=None)
        assert vecmx.coint_johansen(data, 0, 1).lr1.shape == (3,)


def test_steps_seasons_and_smooth_series_are_of_their_own_frequency():
    rng = np.random.default_rng(0)
    noise = rng.standard_normal(289)
    for series in (
        (0.25 * np.sign(noise) * (rng.random(289) < 0.2)).cumsum(),
        (noise + 20 * (MONTHS.month == 1)).cumsum(),
        noise.cumsum() + 50 * (MONTHS.month == 12),
        noise.cumsum().cumsum(),
    ):
        with collecting():
            assert vecmx.johansen_test(MONTHLY.assign(c=series), 2, inference="asymptotic").nobs
