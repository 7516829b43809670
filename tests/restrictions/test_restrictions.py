import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import vecmx
from tests.simulation import cointegrated
from tests.support import DANISH, DATA, HOSTILE, assert_power, assert_size, close, danish, fit_of

BY_VECTOR = [["y1 + y4 = 0", "y2 = 0", "y3 = 0"], ["y1 = 0", "y3 = 0"]]


def test_matrices_and_equations_say_the_same():
    H, A = [[1, 0], [-1, 0], [0, 1], [0, -1]], np.eye(4)[:, [0, 2, 3]]
    by_matrix = vecmx.restrict(danish(), beta=H, alpha=A)
    by_name = vecmx.restrict(danish(), beta=["lrm = -lry", "2*ibo + 2*ide = 0"], alpha=["lry = 0"])
    close(by_matrix.stat, by_name.stat)
    assert by_matrix.df == by_name.df == 3
    assert by_name.fit.beta[1, 0] == pytest.approx(-1)
    assert by_name.fit.alpha[1, 0] == by_name.fit.stderr_alpha[1, 0] == 0
    close(by_name.stat, 2 * (danish().llf - by_name.fit.llf))
    close(by_name.fit.aic - danish().aic, by_name.stat - 2 * 3)


def test_known_beta_is_least_squares_on_the_known_error():
    test = vecmx.restrict(fit_of("plain"), known_beta=pd.Series({"c": -2, "a": 2, "b": 0}))
    changes = DATA.diff()
    regressors = np.c_[2 * (DATA.a - DATA.c), changes, np.ones(len(DATA))][1:-1]
    close(test.fit.alpha[:, 0], np.linalg.lstsq(regressors, changes[2:])[0][0])
    close(test.fit.beta[:, 0], [2, 0, -2])
    assert test.df == 2


def test_the_search_reaches_the_maximum_that_a_general_optimizer_finds():
    y = cointegrated(150, 3, n=4, rank=2)
    test = vecmx.restrict(vecmx.estimate_vecm(y, 1, rank=2, deterministic="none"), beta=BY_VECTOR)

    def log_det(free):
        errors, changes = y[:-1] @ [[1, 0], [0, 1], [0, 0], [-1, free]], np.diff(y, axis=0)
        resid = changes - errors @ np.linalg.lstsq(errors, changes)[0]
        return np.linalg.slogdet(resid.T @ resid)[1]

    best = optimize.minimize_scalar(log_det, (-1.1, -0.9), tol=1e-12).x
    close(test.fit.beta, [[1, 0], [0, 1], [0, 0], [-1, best]], 1e-6)
    assert test.df == 3


def test_exact_identification_tests_nothing_and_keeps_the_standard_errors():
    fit = vecmx.estimate_vecm(cointegrated(200, 0, n=4, rank=2), 2, rank=2)
    test = vecmx.restrict(fit, beta=[["y1 = 1", "y2 = 0"], ["y1 = 0", "y2 = 1"]])
    assert test.df == 0
    assert test.stat < 1e-7
    close(test.fit.to_frame()[["coef", "stderr"]], fit.to_frame()[["coef", "stderr"]], 1e-6)


def test_an_equation_that_only_sets_the_scale_is_shown_how_to_become_a_test():
    printed = " ".join(str(vecmx.restrict(danish(), beta=["lry = -1"])).split())
    assert "['lrm = 1', 'lry = -1']" in printed
    with pytest.warns(vecmx.VECMWarning, match="'lry = -1' alone only sets the scale"):
        assert vecmx.restrict(danish(), beta=["lry = -1", "ibo + ide = 0"]).df == 1
    expected = vecmx.restrict(danish(), beta=["lrm + lry = 0"]).stat
    for meant in (["lrm = 1", "lry = -1"], ["lry = -1", "lrm + lry = 0"]):
        close(vecmx.restrict(danish(), beta=meant).stat, expected)
    for deliberate in (["lry = 1"], ["lrm = -1"], ["lry = -1", "lrm = 0"]):
        assert "scale" not in str(vecmx.restrict(danish(), beta=deliberate))


def test_restricted_terms_have_names():
    without = vecmx.restrict(
        vecmx.estimate_vecm(DANISH, 2, rank=1, deterministic="restricted_trend"), beta="trend = 0"
    )
    close(without.fit.llf, danish().llf)


@pytest.mark.parametrize(
    "name", [HOSTILE, "log(m / p)", "(a)", "real gdp", "10y", "__import__('os')"]
)
def test_any_name_can_be_restricted(name):
    fit = vecmx.estimate_vecm(DATA, 2, rank=1, varnames=[name, "b", "c"])
    expected = vecmx.restrict(fit_of("plain"), beta=["a + c = 0"]).stat
    close(vecmx.restrict(fit, beta=[f"{name} + c = 0"]).stat, expected)


def test_names_that_are_numbers_cannot_enter_an_equation():
    fit = vecmx.estimate_vecm(pd.DataFrame(DATA.to_numpy()), 2, rank=1)
    with pytest.raises(ValueError, match="cannot tell the name '0' from a number"):
        vecmx.restrict(fit, alpha=["2 = 0"])


def test_the_bootstrap_keeps_the_restrictions():
    fit = vecmx.restrict(fit_of("p = 1"), alpha=["c = 0"]).fit
    bands = vecmx.irf(fit, 6, method="reduced_form", ci_method="bootstrap", reps=50, rng=0)
    close(bands.ci_lower[6, 2], [0, 0, 1])  # c is a pure random walk in every refit
    close(bands.ci_upper[6, 2], [0, 0, 1])


@pytest.fixture(scope="module")
def fits():
    return [vecmx.estimate_vecm(cointegrated(400, seed, 4, 2), 2, rank=2) for seed in range(300)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("true", "false"),
    [
        ({"beta": ["y3 = 0"]}, {"beta": ["y4 = 0"]}),
        ({"alpha": ["y3 = 0"]}, {"alpha": ["y1 = 0"]}),
        ({"known_beta": [[1, 0], [0, 1], [0, 0], [-1, -1]]}, {"known_beta": np.eye(4, 2)}),
        ({"beta": BY_VECTOR}, {"beta": [["y1 + 2*y4 = 0", *BY_VECTOR[0][1:]], BY_VECTOR[1]]}),
    ],
)
def test_size_and_power(fits, true, false):
    assert_size([vecmx.restrict(fit, inference="asymptotic", **true).pvalue for fit in fits])
    assert_power([vecmx.restrict(fit, **false).pvalue for fit in fits[:10]])


@pytest.mark.parametrize(
    ("kind", "restrictions", "message"),
    [
        ("plain", {}, "nothing to test"),
        ("plain", {"beta": ["z = 0"]}, "cannot read 'z = 0'"),
        ("plain", {"beta": ["a * b = 0"]}, "linear equation"),
        ("plain", {"beta": ["a = 0", "b = 0", "c = 0"]}, "zero vector"),
        ("plain", {"beta": ["a = 1", "a = 2"]}, "contradict"),
        ("plain", {"alpha": ["a = 1"]}, "must be 0"),
        ("plain", {"beta": np.eye(2)}, "one row for each"),
        ("plain", {"beta": np.ones((3, 2))}, "linearly independent"),
        ("plain", {"beta": ["a = 0"], "known_beta": [1, 0, -1]}, "not both"),
        ("exog", {"beta": [["a = 0"]]}, "one for each vector"),
        ("exog", {"beta": [["a = 0"], []]}, "do not identify"),
        ("exog", {"alpha": ["a = 0", "b = 0"]}, "fewer than 2 independent"),
        ("rank 0", {"beta": ["a = 0"]}, "rank 0"),
        ("engle_granger", {"beta": ["b = 0"]}, "johansen"),
        ("restricted", {"beta": ["b = 0"]}, "restricted already"),
    ],
)
def test_refusals(kind, restrictions, message):
    with pytest.raises(ValueError, match=message):
        vecmx.restrict(fit_of(kind), **restrictions)
