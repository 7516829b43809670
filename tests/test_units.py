"""No test statistic may depend on the units of the data or of the regressors."""

from functools import cache

import numpy as np
import pytest

import vecmx
from tests.support import DANISH, close

UNITS = np.array([1e13, 1, 1e-6, 1])
NOISE = np.random.default_rng(0).standard_normal((len(DANISH), 3))
DRAWS = {"inference": "bootstrap", "reps": 29, "rng": 0}
SPECS = {
    "constant": {},
    "none": {"deterministic": "none"},
    "events": {"deterministic": "restricted_constant", "outliers": "1984Q4", "breaks": "1983Q1"},
    "exog": {"deterministic": "restricted_trend", "seasons": 4},
}


def stats(*tests):
    return [test.test_statistic for test in tests]


def inherited(fit):
    return stats(fit.test_inst_causality(0), fit.test_normality(), fit.test_whiteness(8))


OF_FITS = {
    "fit": lambda fit: inherited(fit) + stats(*map(fit.test_granger_causality, range(4))),
    "var": lambda fit: inherited(var := vecmx.to_var(fit)) + stats(var.test_causality(2, 0)),
    "coefficients": lambda fit: fit.to_frame().stat,
    "var coefficients": lambda fit: vecmx.to_var(fit).tvalues,
    "diagnose": lambda fit: vecmx.diagnose(fit).tests.stat,
    "by equation": lambda fit: vecmx.diagnose(fit).by_equation,
    "roots": lambda fit: np.abs(vecmx.diagnose(fit).roots),
    "granger": lambda fit: vecmx.granger_table(fit).to_frame(),
    "granger bootstrap": lambda fit: vecmx.granger_causality_vecm(fit, 2, 0, **DRAWS).to_frame(),
    "constancy": lambda fit: vecmx.constancy(fit, reps=29, rng=0).tests,
    "exogeneity": lambda fit: vecmx.weak_exogeneity(fit).to_frame(),
    "restrict": lambda fit: vecmx.restrict(fit, beta=["ide = 0"], alpha=["ibo = 0"]).stat,
    "restrict bootstrap": lambda fit: vecmx.restrict(fit, alpha=["ibo = 0"], **DRAWS).pvalue,
}
OF_DATA = {
    "lags": lambda data, **spec: vecmx.select_lag_order(data, 3, **spec).to_frame().aic.diff(),
    "rank": lambda data, **spec: vecmx.johansen_test(data, 2, **spec, **DRAWS).to_frame(),
}


def model(spec, is_scaled):
    noise = NOISE * ([1e15, 1e-9, 1e10] if is_scaled else 1)
    regressors = {"exog": noise[:, :2], "exog_coint": noise[:, 2]} if spec == "exog" else {}
    return {"data": DANISH * UNITS**is_scaled, **SPECS[spec], **regressors}


@cache
def fit(spec, rank, is_scaled):
    return vecmx.estimate_vecm(p=2, rank=rank, **model(spec, is_scaled))


def assert_unchanged(scaled, plain):
    np.testing.assert_allclose(np.asarray(scaled, float), np.asarray(plain, float), 1e-6, 1e-9)


@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
@pytest.mark.parametrize("name", OF_FITS)
@pytest.mark.parametrize(("spec", "rank"), list(zip(SPECS, (1, 3, 2, 2), strict=True)))
def test_tests_of_a_fit(spec, rank, name):
    assert_unchanged(*(OF_FITS[name](fit(spec, rank, is_scaled)) for is_scaled in (True, False)))


@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
@pytest.mark.parametrize("name", OF_DATA)
@pytest.mark.parametrize("spec", SPECS)
def test_choices_of_lags_and_rank(spec, name):
    assert_unchanged(*(OF_DATA[name](**model(spec, is_scaled)) for is_scaled in (True, False)))


@pytest.mark.parametrize(
    "call",
    [
        lambda data: vecmx.integration_order(data).to_frame().select_dtypes("number"),
        lambda data: [vecmx.engle_granger_test(data, dependent=i).stat for i in range(4)],
        lambda data: vecmx.coint_johansen(data, 1, 1).trace_stat,
    ],
    ids=["unit roots", "engle_granger", "coint_johansen"],
)
def test_tests_of_the_data(call):
    assert_unchanged(call(DANISH * UNITS), call(DANISH))


@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
def test_a_restriction_that_joins_the_largest_unit_to_the_smallest():
    scaled = vecmx.restrict(fit("constant", 2, True), beta=["1e13*lrm + 1e-6*ibo = 0"])
    plain = vecmx.restrict(fit("constant", 2, False), beta=["lrm + ibo = 0"])
    assert_unchanged(scaled.stat, plain.stat)


def test_automatic_choices():
    scaled, plain = (
        vecmx.estimate_vecm(data, "hqic", deterministic="auto", outliers="auto")
        for data in (DANISH * UNITS, DANISH)
    )
    assert (scaled.deterministic, list(scaled.outliers)) == ("ci", list(plain.outliers))
    close(scaled.resid / UNITS, plain.resid)
