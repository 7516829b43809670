import numpy as np
import pytest

import vecmx
from tests.support import DANISH, close, fit_of

pytestmark = pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")


def test_danish_values():
    fit = vecmx.estimate_vecm(DANISH, 2, rank=1, deterministic="restricted_constant", seasons=4)
    tests = vecmx.variable_tests(fit).to_frame()
    close(tests.exclusion_stat, [13.019061, 8.061477, 19.707034, 9.222955], 1e-6)
    close(tests.stationarity_stat, [26.505398, 26.257204, 24.563269, 25.280874], 1e-6)
    assert tests.filter(like="_df").iloc[0].tolist() == [1, 3, 1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "spec",
    [
        {"rank": 2, "deterministic": "constant"},
        {"rank": 3, "deterministic": "restricted_trend"},
        {"rank": 1, "deterministic": "restricted_constant", "weakly_exogenous": "ibo"},
        {"rank": 2, "deterministic": "ci", "weakly_exogenous": ["lry", "ide"], "breaks": "1983Q1"},
    ],
)
def test_each_is_a_call_of_restrict(spec):
    fit = vecmx.estimate_vecm(DANISH, 2, inference="asymptotic", **spec)
    tests = vecmx.variable_tests(fit).to_frame()
    for name, unit in zip(DANISH, np.eye(4), strict=True):
        for kind, null in {
            "exclusion": {"beta": f"{name} = 0"},
            "stationarity": {"known_beta": unit},
        }.items():
            test = vecmx.restrict(fit, **null)
            close(tests.loc[name].filter(like=kind), [test.stat, test.df, test.pvalue], 1e-6)


def test_a_seed_gives_the_bootstrap_of_weak_exogeneity():
    draws = {"inference": "bootstrap", "reps": 40, "rng": 0}
    fit = vecmx.estimate_vecm(DANISH, 2, rank=2)
    tests = vecmx.variable_tests(fit, **draws).to_frame()
    close(tests.filter(like="weak_exogeneity"), vecmx.weak_exogeneity(fit, **draws).to_frame())
    assert tests.notna().all(axis=None)


@pytest.mark.parametrize("kind", ["rank 0", "rank n", "engle_granger", "restricted"])
def test_fits_without_such_tests_are_refused(kind):
    with pytest.raises(vecmx.NotApplicable):
        vecmx.variable_tests(fit_of(kind))
