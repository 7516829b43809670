import numpy as np
import pytest
from scipy import stats

import vecmx
from tests.reference import load
from tests.support import DANISH, close

GRETL, URCA = load("gretl"), load("urca")
SPEC = {"deterministic": "restricted_constant", "seasons": 4, "inference": "asymptotic"}


def agree(actual, expected, tolerance=1e-6):
    np.testing.assert_allclose(actual, expected, rtol=tolerance, atol=0)


@pytest.mark.filterwarnings("ignore:β is normalized")
@pytest.mark.parametrize(
    "peer", GRETL["models"], ids=lambda m: "{data}-{p}-{deterministic}-{seasons}".format(**m)
)
def test_gretl_models(peer):
    data, p = getattr(vecmx.datasets, peer["data"])(), peer["p"]
    spec = {"deterministic": peer["deterministic"], "seasons": peer["seasons"]}
    spec["inference"] = "asymptotic"
    test = vecmx.johansen_test(data, p, **spec)
    fit = vecmx.estimate_vecm(data, p, rank=peer["rank"], **spec)
    ahead = vecmx.forecast(fit, 4, ci_method="analytic")
    granger = vecmx.granger_causality_vecm(fit, 1, 0)
    own = {
        "beta": np.vstack([fit.beta, fit.det_coef_coint]),
        "stderr_beta": fit.stderr_coint,
        "var_coefs": vecmx.to_var(fit).coefs,
        "irf_at_8": vecmx.irf(fit, 8).values[8],
        "forecast": ahead.levels,
        "forecast_stderr": (ahead.ci_upper - ahead.levels) / stats.norm.ppf(0.975),
    }
    own |= {name: getattr(fit, name) for name in ("alpha", "sigma_u", "llf")}
    own |= {k: v for result in (test, granger) for k, v in vars(result).items()}
    for name in peer.keys() - {"data", "p", "rank", *spec}:
        agree(own[name], peer[name])


@pytest.mark.filterwarnings("ignore:In exog, ibo looks I")
def test_gretl_with_exog():
    # gretl dates a restricted regressor at t, and vecmx at t - 1.
    fit = vecmx.estimate_vecm(
        DANISH[["lrm", "lry"]], 2, rank=1, exog=DANISH.ibo, exog_coint=DANISH.ide.shift(-1).ffill()
    )
    agree(np.vstack([fit.beta, fit.det_coef_coint]), GRETL["exog"]["beta"])
    agree(fit.alpha, GRETL["exog"]["alpha"])
    agree(fit.llf, GRETL["exog"]["llf"])


def test_urca_rank_statistics():
    agree(vecmx.johansen_test(DANISH, 2, **SPEC).max_eigen_stat, URCA["max_eigen_stat"])


ON_BETA, ON_ALPHA = ["lrm + lry = 0", "ibo + ide = 0"], ["lry = 0", "ibo = 0", "ide = 0"]
BY_VECTOR = [ON_BETA, ["lrm = 0", "lry = 0"]]


@pytest.mark.filterwarnings("ignore:The restrictions do not identify")
@pytest.mark.parametrize(
    ("rank", "restrictions", "stat", "df"),
    [
        (1, {"beta": ON_BETA[:1]}, URCA["unit elasticity"], 1),
        (1, {"beta": ON_BETA}, URCA["and spread"], 2),
        (1, {"alpha": ON_ALPHA[:1]}, URCA["income exogenous"], 1),
        (1, {"alpha": ON_ALPHA}, URCA["only money adjusts"], 3),
        (1, {"beta": ON_BETA, "alpha": ON_ALPHA}, GRETL["restrictions"]["both"]["stat"], 5),
        (2, {"beta": BY_VECTOR}, GRETL["restrictions"]["by vector"]["stat"], 2),
        (2, {"known_beta": [1, -1, 5, -5, -6]}, URCA["one known vector"], 3),
    ],
)
def test_restrictions(rank, restrictions, stat, df):
    test = vecmx.restrict(vecmx.estimate_vecm(DANISH, 2, rank=rank, **SPEC), **restrictions)
    agree(test.stat, stat, 1e-5)
    assert test.df == df
    agree(test.pvalue, stats.chi2.sf(stat, df), 1e-5)


@pytest.mark.parametrize(
    ("name", "rank", "restrictions"),
    [("both", 1, {"beta": ON_BETA, "alpha": ON_ALPHA}), ("by vector", 2, {"beta": BY_VECTOR})],
)
def test_restricted_estimates(name, rank, restrictions):
    fit = vecmx.restrict(vecmx.estimate_vecm(DANISH, 2, rank=rank, **SPEC), **restrictions).fit
    own = {"beta": np.vstack([fit.beta, fit.det_coef_coint]), "stderr_beta": fit.stderr_coint}
    # gretl stops its iteration when the likelihood, not yet the estimates, has six digits.
    for key, value in (own | {"alpha": fit.alpha}).items():
        expected = np.array(GRETL["restrictions"][name][key])
        close(value, expected, 1e-4, scale=np.abs(expected).max(axis=0))


@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
@pytest.mark.parametrize(
    "peer",
    load("gretl_partial")["models"],
    ids=lambda m: "{data}-{weakly_exogenous}-{p}-{deterministic}".format(**m),
)
def test_gretl_partial_systems(peer):
    data = getattr(vecmx.datasets, peer["data"])()
    spec = {name: peer[name] for name in ("p", "deterministic", "seasons", "weakly_exogenous")}
    spec["inference"] = "asymptotic"
    test = vecmx.johansen_test(data, reps=20, **spec)
    agree(test.trace_stat, peer["trace_stat"])
    agree(test.max_eigen_stat, peer["max_eigen_stat"])
    if "trace_pvalue" in peer:
        agree(test.trace_pvalue, peer["trace_pvalue"])
    else:
        assert test.inference == "bootstrap"

    fit = vecmx.estimate_vecm(data, rank=peer["rank"], **spec)
    is_given = data.columns.isin(peer["weakly_exogenous"])
    agree(fit.pi[~is_given], peer["pi"])
    assert not fit.pi[is_given].any()
    agree(fit.contemporaneous, peer["contemporaneous"])
