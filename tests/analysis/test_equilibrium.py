import numpy as np
import pytest

import vecmx
from tests.support import DATA, KINDS, close, danish, fit_of


def test_half_life_has_a_closed_form_with_one_lag_and_one_relation():
    fit = fit_of("p = 1")
    root = abs(1 + fit.beta.T @ fit.alpha).item()
    close(vecmx.equilibrium(fit).half_life, [np.log(0.5) / np.log(root)])


def test_half_life_is_where_a_simulated_disequilibrium_has_halved():
    fit, rng = danish(), np.random.default_rng(0)
    shocks = rng.multivariate_normal(np.zeros(4), fit.sigma_u, 100_000)
    sizes = np.abs(fit.beta[:, 0] @ fit.ma_rep(10) @ shocks.T).mean(axis=1)
    half_life = vecmx.equilibrium(fit).half_life.item()
    close(np.exp(np.interp(half_life, range(11), np.log(sizes))), sizes[0] / 2, 0.01)


@pytest.mark.parametrize("kind", KINDS)
def test_profiles_errors_and_trends(kind):
    fit, result = fit_of(kind), vecmx.equilibrium(fit_of(kind))
    variances = ((fit.beta.T @ fit.orth_ma_rep(40)) ** 2).sum(axis=2)
    close(result.persistence[:41], variances / variances[0])
    assert result.errors.equals(fit.ect)
    assert result.half_life.shape == (fit.rank,)
    lasting = fit.resid.cumsum(axis=0) @ fit.long_run_impact.T
    close(result.common_trends, lasting[:, fit.rank :])


def test_errors_include_the_restricted_terms():
    fit = fit_of("p = 1")
    close(vecmx.equilibrium(fit).errors, DATA @ fit.beta + fit.const_coint)
