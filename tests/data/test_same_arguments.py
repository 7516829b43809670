"""Every call that takes data reads it with the same arguments."""

import inspect

import numpy as np
import pytest

import vecmx
from tests.support import DATA, close

LEVELS = np.exp(DATA / 10)
STATISTICS = {
    "estimate_vecm": lambda fit: fit.beta,
    "johansen_test": lambda test: test.trace_stat,
    "engle_granger_test": lambda test: test.stat,
    "select_lag_order": lambda order: order.to_frame().select_dtypes("number"),
    "integration_order": lambda orders: orders.to_frame().select_dtypes("number"),
}


@pytest.mark.parametrize("name", STATISTICS)
def test_logs_and_names(name):
    call, statistic = getattr(vecmx, name), STATISTICS[name]
    assert {"log", "varnames", "missing", "sessions"} <= set(inspect.signature(call).parameters)
    logged = call(LEVELS.to_numpy(), log=True, varnames=["x", "y", "z"])
    close(statistic(logged), statistic(call(np.log(LEVELS))))
    with pytest.raises(ValueError, match="log"):
        call(DATA - DATA.mean(), log=True)


def test_the_rank_test_chooses_the_lags_as_a_fit_does():
    fit = vecmx.estimate_vecm(DATA)
    close(vecmx.johansen_test(DATA).trace_stat, vecmx.johansen_test(DATA, fit.p).trace_stat)
