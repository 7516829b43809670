import numpy as np
import pytest
from statsmodels.tsa.api import VAR

import vecmx
from tests.support import CODES, DANISH, DATA, EXOG, assert_size, danish, fit_of, plain_fit
from vecmx.dropin.hypotheses import instantaneous_test


def assert_same(own, theirs):
    assert type(own) is type(theirs)
    assert own.test_statistic == pytest.approx(theirs.test_statistic, rel=1e-7)
    assert own.df == theirs.df
    assert str(own.summary()) == str(theirs.summary())


@pytest.mark.parametrize("code", CODES)
def test_both_tests_are_statsmodels(code):
    # statsmodels' tests take exog_coint as it is dated, so they get the model's own lag of it.
    exog, exog_coint = (block.to_numpy() for block in EXOG.values())
    lagged = np.roll(exog_coint, 1, axis=0)
    theirs = plain_fit(DATA, 3, 1, code, seasons=4, exog=exog, exog_coint=lagged)
    own = vecmx.VECM(DATA, exog, exog_coint, k_ar_diff=2, deterministic=code, seasons=4).fit()
    for groups in (["a"], [["c", 0], "b"], [-1, [0, 1], 0.1]):
        assert_same(own.test_granger_causality(*groups), theirs.test_granger_causality(*groups))
    for causing in ("b", [0, "c"]):
        assert_same(own.test_inst_causality(causing), theirs.test_inst_causality(causing))


@pytest.mark.slow
def test_a_true_null_keeps_its_size_when_the_change_of_exog_coint_moves_the_cause():
    pvalues = []
    for seed in range(200):
        change, own, other = np.random.default_rng(seed).standard_normal((3, 200))
        x = change.cumsum()
        y = np.column_stack([np.zeros(200), (change + 0.5 * other).cumsum()])
        for t in range(1, 200):
            y[t, 0] = 0.5 * y[t - 1, 0] + 0.5 * x[t - 1] + 0.3 * own[t]
        fit = vecmx.VECM(y, exog_coint=x, k_ar_diff=0, deterministic="co").fit()
        pvalues.append(fit.test_granger_causality(0, 1).pvalue)
    assert_size(pvalues, 0.015, 0.1)


def test_the_vars_instantaneous_test_follows_its_order():
    order = ["c", "a", "b"]
    var = vecmx.to_var(vecmx.estimate_vecm(DATA, 2, rank=3)).reorder(order)
    assert_same(var.test_inst_causality(0), VAR(DATA[order]).fit(2).test_inst_causality(0))


def test_two_variables_against_two():
    mixing = np.kron(np.eye(2), [[1, 0.8], [0, 1]])  # correlated within each group only
    samples = np.random.default_rng(0).standard_normal((400, 200, 4)) @ mixing
    tests = (instantaneous_test(u.T @ u / 200, 200, list("abcd"), [0, 1], 0.05) for u in samples)
    assert_size([test.pvalue for test in tests])
    one, other = (danish().test_inst_causality(group) for group in ([0, 2], [3, 1]))
    assert one.df == 4
    assert one.test_statistic == pytest.approx(other.test_statistic)


def test_levels_far_from_zero_keep_their_digits():
    fit = vecmx.estimate_vecm(DANISH + 1e6, 2, rank=1)
    for name in ("test_granger_causality", "test_inst_causality"):
        own, expected = (getattr(each, name)(0).test_statistic for each in (fit, danish()))
        assert own == pytest.approx(expected, rel=1e-5)


def test_wrong_calls():
    with pytest.raises(ValueError, match="a variable on each side"):
        fit_of("plain").test_inst_causality(["a", "b", "c"])
    with pytest.raises(ValueError, match="causing: 'z' is not among"):
        fit_of("plain").test_granger_causality("a", "z")
    with pytest.raises(ValueError, match="Too few rows"):
        vecmx.estimate_vecm(np.array(DATA[:12]), 2, rank=0).test_granger_causality(0)
