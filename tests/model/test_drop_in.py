"""statsmodels' own tests of its VECM, with vecmx's names in place of its own."""

import importlib.util
import inspect
import warnings

import pytest
from statsmodels.tsa.vector_ar import vecm as statsmodels_vecm

import vecmx

pytestmark = pytest.mark.filterwarnings("ignore")


def load_their_tests():
    spec = importlib.util.find_spec("statsmodels.tsa.vector_ar.tests.test_vecm")
    module = importlib.util.module_from_spec(spec)
    with warnings.catch_warnings(action="ignore"):
        spec.loader.exec_module(module)
        for name in ("VECM", "select_order", "select_coint_rank"):
            setattr(module, name, getattr(vecmx, name))
        module.datasets.clear()
        module.setup()
    return module


THEIRS = load_their_tests()


def test_their_fits_are_ours():
    for results in (THEIRS.results_sm, THEIRS.results_sm_exog, THEIRS.results_sm_exog_coint):
        fits = results[THEIRS.datasets[0]].values()
        assert {type(fit) for fit in fits} == {vecmx.VECMResults}


@pytest.mark.parametrize("name", [name for name in vars(THEIRS) if name.startswith("test_")])
def test_statsmodels(name):
    test = getattr(THEIRS, name)
    test(**dict.fromkeys(inspect.signature(test).parameters))  # Its one fixture only tidies up.


def test_same_arguments_and_defaults():
    def arguments(function):
        return [(p.name, p.default) for p in inspect.signature(function).parameters.values()]

    for name in ("VECM", "VECMResults"):
        own, theirs = getattr(vecmx, name), getattr(statsmodels_vecm, name)
        assert issubclass(own, theirs)
        assert arguments(own) == arguments(theirs)
    for name in ("select_order", "select_coint_rank", "coint_johansen"):
        assert arguments(getattr(vecmx, name)) == arguments(getattr(statsmodels_vecm, name))
