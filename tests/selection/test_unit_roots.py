import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.stattools import adfuller, coint

import vecmx
from tests.simulation import cointegrated, walks
from tests.support import US, assert_power, assert_size, close

THEIR_NOTICES = pytest.mark.filterwarnings("ignore::FutureWarning:tests")


@THEIR_NOTICES
@pytest.mark.parametrize(("case", "trend"), [("none", "n"), ("constant", "c"), ("trend", "ct")])
def test_engle_granger_is_statsmodels_coint(case, trend):
    test = vecmx.engle_granger_test(US, dependent="realcons", deterministic=case)
    stat, pvalue, *_ = coint(US.realcons, US[["realgdp", "realinv"]], trend)
    close([test.stat, test.pvalue], [stat, pvalue], 1e-7)
    assert test.beta[1] == 1
    assert test.resid.index.equals(US.index)
    close(np.diff(US @ test.beta - test.resid, 2) + 1, np.ones(len(US) - 2))


def test_engle_granger_size_and_power():
    assert_size([vecmx.engle_granger_test(walks(120, seed)).pvalue for seed in range(300)])
    assert_power([vecmx.engle_granger_test(cointegrated(200, seed)).pvalue for seed in range(20)])


def test_strong_trends_do_not_fake_cointegration():
    # statsmodels' coint gives each of these p = 0.
    samples = (walks(200, seed, n=2, drift=1000.0) for seed in range(40))
    assert np.mean([vecmx.engle_granger_test(y).pvalue < 0.05 for y in samples]) < 0.2


def test_engle_granger_refuses_what_is_not_tabulated():
    with pytest.raises(ValueError, match="at most 6 variables"):
        vecmx.engle_granger_test(walks(100, 0, n=7))


def three_orders(seed):
    noise = np.random.default_rng(seed).standard_normal((3, 250))
    return pd.DataFrame({"x": noise[0], "y": noise[1].cumsum(), "z": noise[2].cumsum().cumsum()})


def test_orders_are_mostly_right():
    orders = np.array([vecmx.integration_order(three_orders(seed)).order for seed in range(120)])
    assert ((orders == [0, 1, 2]).mean(axis=0) >= [0.95, 0.95, 0.8]).all()


def test_it_says_what_to_do():
    text = " ".join(str(vecmx.integration_order(three_orders(0))).split())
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
