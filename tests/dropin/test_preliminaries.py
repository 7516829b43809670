import numpy as np
import pytest
from statsmodels.tsa.api import VAR
from statsmodels.tsa.vector_ar import vecm as theirs

import vecmx
from tests.simulation import walks
from tests.support import DANISH, DATA, EXOG, US, close

pytestmark = pytest.mark.filterwarnings("ignore::numpy.exceptions.ComplexWarning")


@pytest.mark.parametrize("det_order", [-1, 0])
@pytest.mark.parametrize("k_ar_diff", [1, 3])
def test_coint_johansen_is_statsmodels_where_that_is_right(det_order, k_ar_diff):
    arguments = DANISH, det_order, k_ar_diff
    own, expected = vecmx.coint_johansen(*arguments), theirs.coint_johansen(*arguments)
    assert type(own) is type(expected) is vecmx.JohansenTestResult
    for name in ("eig", "lr1", "lr2", "cvt", "cvm", "ind", "r0t", "rkt"):
        close(getattr(own, name), getattr(expected, name), 1e-6)
    close(own.evec, expected.evec * np.sign(expected.evec[0]), 1e-6)


@pytest.mark.parametrize(
    ("det_order", "k_ar_diff", "trace"),
    [(0, 0, [29.560, 12.996, 1.9764]), (1, 1, [27.727, 9.3450, 2.4176])],
)
def test_coint_johansen_is_gretls_where_statsmodels_is_wrong(det_order, k_ar_diff, trace):
    test = vecmx.coint_johansen(US, det_order, k_ar_diff)
    close(test.trace_stat, trace, 2e-5, scale=np.maximum(trace, 2.5))  # Four decimals at most.
    fit = theirs.VECM(
        US.to_numpy(), k_ar_diff=k_ar_diff, deterministic=("co", "colo")[det_order]
    ).fit()
    close(test.evec[:, :1] / test.evec[0, 0], fit.beta, 1e-6)
    close(np.cov((test.rkt @ test.evec).T, bias=True), np.eye(3))


@pytest.mark.parametrize("method", ["trace", "maxeig"])
@pytest.mark.parametrize("signif", [0.1, 0.05, 0.01])
def test_select_coint_rank_is_statsmodels_at_every_rank(method, signif):
    ranks = []
    for data in (walks(200, 0), DATA, DATA.diff()[1:]):
        own, expected = (m.select_coint_rank(data, 0, 1, method, signif) for m in (vecmx, theirs))
        assert type(own) is vecmx.CointRankResults
        assert str(own) == str(expected)
        ranks += [own.rank]
    assert ranks[0] < ranks[1] < ranks[2] == 3


def test_past_twelve_series_there_are_still_critical_values():
    data = walks(3000, 0, 16)
    test = vecmx.coint_johansen(data, -1, 1)
    expected = vecmx.johansen_test(data, 2, deterministic="none", inference="asymptotic").trace_crit
    # The table and the gamma approximation differ by a little even where the values are small.
    close(test.cvt, expected, 0.005, scale=np.maximum(expected, 100))
    assert vecmx.select_coint_rank(data, -1, 1).rank == 0


@pytest.mark.parametrize(("code", "trend"), [("n", "n"), ("ci", "c"), ("co", "c"), ("coli", "ct")])
def test_select_order_has_the_stated_terms_only(code, trend):
    exog = EXOG["exog"].to_numpy()
    own = vecmx.select_order(DATA, 4, code, exog=exog)
    expected = VAR(DATA.to_numpy(), exog).select_order(5, trend)
    assert type(own) is vecmx.LagOrderResults
    assert own.vecm
    for name, values in expected.ics.items():
        close(own.ics[name], values[1:])
        assert getattr(own, name) == own.selected_orders[name] == np.argmin(values[1:])
    assert vecmx.select_order(DATA, 0, code).aic == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: vecmx.coint_johansen(DATA, 2, 1), "det_order must be -1, 0 or 1"),
        (lambda: vecmx.coint_johansen(DATA, 0, -1), "k_ar_diff must be at least 0"),
        (lambda: vecmx.coint_johansen(DATA.assign(d=DATA.a), 0, 1), "collinear"),
        (lambda: vecmx.select_coint_rank(DATA, 0, 1, signif=0.025), "select_vecm_rank"),
        (lambda: vecmx.select_order(DATA, 60), "Too few rows"),
    ],
)
def test_wrong_calls(call, message):
    with pytest.raises(ValueError, match=message):
        call()
