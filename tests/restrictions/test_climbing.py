from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import optimize
from statsmodels.datasets import macrodata

import vecmx
from tests.support import DANISH, close, fit_of
from vecmx.toolbox.restrictions import solvers

_RAW = macrodata.load_pandas().data
MACRO = pd.concat(
    [np.log(_RAW[["realgdp", "realcons", "realinv"]]), _RAW[["tbilrate", "unemp"]] / 100], axis=1
).set_axis(list("yciru"), axis=1)
TWO_PEAKS = {
    "beta": [
        ["u = 1", "y + i = 0", "i + r = 0", "r = 0"],
        ["y = 1", "u + r = 0", "r + c = 0", "c = 0"],
        ["u = 1", "y = 0", "c = 0"],
    ],
    "alpha": [["r = 0", "i = 0"], ["u = 0", "i = 0"], ["u = 0", "c = 0"]],
}


def in_every_order(fit, **restrictions):
    for order in permutations(range(fit.rank)):
        lists = {side: [given[i] for i in order] for side, given in restrictions.items()}
        yield np.argsort(order), vecmx.restrict(fit, **lists)


@pytest.mark.parametrize("deterministic", ["constant", "restricted_constant"])
def test_just_identified_relations_reach_the_free_maximum_in_every_order(deterministic):
    fit = vecmx.estimate_vecm(DANISH, 2, rank=3, deterministic=deterministic)
    beta = [
        ["ide = 1", "ibo = 0", "lry = 0"],
        ["ibo = 1", "lry + lrm = 0", "lrm = 0"],
        ["lry = 1", "lrm = 0", "ibo + ide = 0"],
    ]
    for _, test in in_every_order(fit, beta=beta):
        assert test.df == 0 and test.stat < 1e-8
        close(test.fit.pi, fit.pi)


@pytest.mark.slow
def test_the_higher_of_two_peaks_is_found_in_every_order():
    fit = vecmx.estimate_vecm(MACRO, 2, rank=3)
    first = vecmx.restrict(fit, **TWO_PEAKS)
    assert round(first.stat, 3) == 36.447  # The other peak gives 37.008.
    for back, test in in_every_order(fit, **TWO_PEAKS):
        close(test.stat, first.stat, 1e-10)
        close(test.fit.beta[:, back], first.fit.beta, 1e-12)
        close(test.fit.alpha[:, back], first.fit.alpha, 1e-12)


def test_units_and_the_order_of_the_variables_do_not_matter():
    zeros = {
        "beta": [["y = 0", "c = 0", "r = 0"], ["u = 0", "i = 0"]],
        "alpha": [["y = 0"], ["r = 0"]],
    }
    tests = [
        vecmx.restrict(vecmx.estimate_vecm(data, 2, rank=2, normalize=["y", "u"]), **zeros)
        for data in (MACRO, (MACRO * [1e9, 1, 1e-6, 100, 1]).iloc[:, ::-1])
    ]
    close(tests[1].stat, tests[0].stat)


def test_a_narrow_peak_is_found_that_a_general_optimizer_cannot_better():
    fit = vecmx.estimate_vecm(MACRO, 2, rank=2, deterministic="restricted_constant")
    test = vecmx.restrict(fit, beta=[["c = 0", "u + r = 0"], ["y = 0", "i = 0", "u = 0"]])
    y, changes = np.c_[MACRO, np.ones(len(MACRO))], np.diff(MACRO, axis=0)

    def loss(x):
        beta = np.array([[1, 0, x[0], x[1], -x[1], x[2]], [0, 1, 0, x[3], 0, x[4]]]).T
        regressors = np.c_[y[1:-1] @ beta, changes[:-1]]
        resid = changes[1:] - regressors @ np.linalg.lstsq(regressors, changes[1:])[0]
        return len(resid) * np.linalg.slogdet(resid.T @ resid / len(resid))[1]

    beta = np.vstack([test.fit.beta, test.fit.det_coef_coint])
    ours = beta[[2, 3, 5, 3, 5], [0, 0, 0, 1, 1]]
    close(loss(ours), fit.nobs * np.linalg.slogdet(fit.sigma_u)[1] + test.stat)
    assert optimize.minimize(loss, ours).fun > loss(ours) - 1e-6
    assert optimize.minimize(loss, np.zeros(5)).fun > loss(ours) + 1  # It stops on a lower peak.


def test_a_search_that_does_not_settle_is_refused(monkeypatch):
    monkeypatch.setattr(solvers, "_MAX_STEPS", 1)
    with pytest.raises(ValueError, match="did not converge"):
        vecmx.restrict(fit_of("exog"), beta=[["a + c = 0", "b = 0"], ["a = 0"]])
