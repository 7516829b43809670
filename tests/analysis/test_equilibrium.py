import numpy as np
import pytest

import vecmx
from tests.simulation import cointegrated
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


@pytest.mark.parametrize("kind", KINDS)
def test_intervals_surround_the_estimates_and_keep_fixed_entries(kind):
    fit = fit_of(kind)
    result = vecmx.equilibrium(fit, ci_method="wild_bootstrap", reps=40, rng=0)
    assert result.beta_ci_lower.shape == result.beta_ci_upper.shape == fit.beta.shape
    assert (result.beta_ci_lower <= fit.beta).all() and (fit.beta <= result.beta_ci_upper).all()
    assert ((result.beta_ci_lower < result.beta_ci_upper) == (fit.stderr_beta > 0)).all()
    assert (result.half_life_ci_lower < result.half_life).all()
    assert (result.half_life < result.half_life_ci_upper).all()
    assert list(result.to_frame())[-2:] == ["half_life_ci_lower", "half_life_ci_upper"]


def test_in_a_long_sample_the_interval_is_the_asymptotic_one():
    fit = vecmx.estimate_vecm(cointegrated(2000, 0), 2, rank=1, normalize=2)
    result = vecmx.equilibrium(fit, ci_method="bootstrap", conf_level=0.9, rng=0)
    close(result.beta_ci_upper - fit.beta, 1.645 * fit.stderr_beta, 0.1)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
def test_intervals_cover_in_a_short_sample_where_standard_errors_do_not():
    hits = []
    for seed in range(100):
        fit = vecmx.estimate_vecm(cointegrated(40, seed, n=4), 2, rank=1)
        result = vecmx.equilibrium(fit, ci_method="bootstrap", reps=59, rng=seed)
        covers = result.beta_ci_lower[3, 0] < -1 < result.beta_ci_upper[3, 0]
        hits += [(covers, abs(fit.beta[3, 0] + 1) < 1.96 * fit.stderr_beta[3, 0])]
    bootstrap, asymptotic = np.mean(hits, axis=0)
    assert bootstrap >= 0.88 and asymptotic < 0.75


def test_intervals_follow_the_units():
    units = np.array([1e6, 1, 1e-4])
    own, other = (
        vecmx.equilibrium(vecmx.estimate_vecm(data, 2, rank=1), ci_method="bootstrap", rng=0)
        for data in (DATA, DATA * units)
    )
    close(other.beta_ci_lower * units[:, None] / units[0], own.beta_ci_lower, 1e-6)
    close(other.half_life_ci_upper, own.half_life_ci_upper, 1e-6)


def test_a_fit_without_a_long_run_is_given_no_equation_or_half_life():
    growth = 1.06 ** np.arange(len(DATA))
    with pytest.warns(vecmx.VECMWarning, match="explosive"):
        explosive = vecmx.estimate_vecm(DATA.assign(a=DATA.a + growth), 2, rank=1)
    for fit, reason in ((fit_of("rank n"), "At full rank"), (explosive, "is explosive")):
        for text in (str(fit), str(vecmx.equilibrium(fit))):
            assert reason in text and "halves" not in text and "+ ec1" not in text


def test_a_relation_that_is_one_stationary_series_is_called_so():
    data = DATA.assign(a=np.random.default_rng(0).standard_normal(len(DATA)), c=DATA.a)
    assert "little more than a itself" in str(vecmx.equilibrium(vecmx.estimate_vecm(data, 2)))
    assert "little more" not in str(vecmx.equilibrium(fit_of("plain")))


@pytest.mark.parametrize("seasons", [0, 4])
def test_a_link_with_a_noisy_seasonal_series_is_not_taken_for_that_series(seasons):
    fit = vecmx.estimate_vecm(vecmx.datasets.german_rates(), 5, rank=1, seasons=seasons)
    assert abs(fit.ect.ec1.corr(vecmx.datasets.german_rates().Dp)) > 0.9
    assert "little more" not in str(fit)
