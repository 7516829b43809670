import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.simulation import cointegrated
from tests.support import DANISH, DATA, EXOG, close, fit_of

pytestmark = pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")

FOUR = pd.DataFrame(cointegrated(122, 3, 4, 2), DATA.index, list("abcd"))[["c", "a", "d", "b"]]


def money():
    spec = {"deterministic": "restricted_constant", "seasons": 4}
    return vecmx.estimate_vecm(DANISH, 2, rank=1, weakly_exogenous=["ibo", "ide"], **spec)


def by_a_loop(fit, driver, path):
    """Run the whole system, with the shocks that hold the weakly exogenous variables in place."""
    given = [fit.varnames.index(name) for name in fit.weakly_exogenous]
    inputs = np.zeros((len(path) + 1, len(given) + 3))  # the last row stands before the first
    inputs[:-1, driver] = path
    levels, inside, outside = np.hsplit(inputs, [len(given), len(given) + 1])
    y = [np.zeros(fit.neqs)] * fit.p
    for t in range(len(path)):
        step = sum(matrix @ y[-1 - lag] for lag, matrix in enumerate(fit.var_rep))
        step += fit.alpha @ fit.exog_coint_coefs.T @ inside[t - 1] + fit.exog_coefs @ outside[t]
        surprise = np.linalg.solve(fit.sigma_u[np.ix_(given, given)], levels[t] - step[given])
        y.append(step + fit.sigma_u[:, given] @ surprise)
    return np.delete(y[fit.p :], given, axis=1)


def test_danish_values():
    result = vecmx.multipliers(money())
    expected = [[-0.955576, -0.025881], [-1.575066, -0.076891]]
    close(result.values[:2, :, 0], expected, 1e-6, scale=1)
    close(result.long_run["ibo"], [-5.923340, -1.147715], 1e-6)
    close(result.values[0], money().contemporaneous)
    assert result.values.shape == (21, 2, 2)


@pytest.mark.parametrize("given", [[], ["c", "d"]])
@pytest.mark.parametrize(("p", "rank"), [(1, 0), (2, 0), (1, 1), (3, 1), (2, 2)])
@pytest.mark.parametrize("change", ["lasting", "once"])
def test_paths_and_limits_are_those_of_a_plain_loop(given, p, rank, change):
    spec = {"rank": rank, "deterministic": "restricted_trend", "seasons": 4, "outliers": ["2000Q1"]}
    fit = vecmx.estimate_vecm(FOUR, p, weakly_exogenous=given, **spec, **EXOG)
    result = vecmx.multipliers(fit, 400, change=change)
    assert result.drivers == [*given, "w", "u", "v"]
    plain = vecmx.estimate_vecm(
        FOUR, p, weakly_exogenous=given, **spec | {"outliers": None}, **EXOG
    )
    short = vecmx.multipliers(plain, 8, change=change)
    path = np.ones(9) if change == "lasting" else np.eye(9)[0]
    for driver in range(len(result.drivers)):
        close(short.values[..., driver], by_a_loop(plain, driver, path), 1e-9, scale=1)
    has_settled = np.abs(result.values[-1] - result.values[-2]) < 1e-9
    close(result.long_run, np.where(has_settled, result.values[-1], np.nan), 1e-7, scale=1)


def test_a_stationary_variable_has_a_limit_though_the_others_drift():
    fit = vecmx.estimate_vecm(DATA, 2, rank=1, exog=EXOG["exog"])
    fit = vecmx.restrict(fit, known_beta=[1, 0, 0]).fit
    result = vecmx.multipliers(fit, 5000)
    close(result.long_run.loc["a"], result.values[-1, 0], 1e-6)
    assert result.long_run.loc[["b", "c"]].isna().all(axis=None)


def test_at_full_rank_every_multiplier_has_a_limit():
    fit = vecmx.estimate_vecm(DATA.diff()[1:], 2, rank=3, exog=EXOG["exog"])
    close(vecmx.multipliers(fit).long_run, -np.linalg.solve(fit.pi, fit.exog_coefs))


def test_an_explosive_model_has_none():
    x, noise = np.random.default_rng(0).standard_normal((2, 80))
    z = np.convolve(noise, 1.08 ** np.arange(80))[:80]
    fit = vecmx.estimate_vecm(np.column_stack([z, x.cumsum()]), 1, rank=1, weakly_exogenous=1)
    with pytest.warns(vecmx.VECMWarning, match="no limit"):
        assert vecmx.multipliers(fit).long_run.isna().all(axis=None)


def test_bands_match_the_standard_error_on_impact():
    fit = vecmx.estimate_vecm(cointegrated(800, 0), 2, rank=1, weakly_exogenous=[1, 2])
    result = vecmx.multipliers(fit, 0, ci_method="bootstrap", rng=0)
    stderr = fit.to_frame().stderr["contemporaneous"]
    close((result.ci_upper - result.ci_lower).ravel(), 2 * 1.96 * stderr, 0.15)
    assert (result.long_run_ci_lower < result.long_run).all(axis=None)
    assert (result.long_run < result.long_run_ci_upper).all(axis=None)


def test_a_fit_without_drivers_is_refused():
    with pytest.raises(vecmx.NotApplicable, match="need a driver"):
        vecmx.multipliers(fit_of("plain"))
    with pytest.raises(ValueError, match="change must be one of"):
        vecmx.multipliers(money(), change="permanent")
