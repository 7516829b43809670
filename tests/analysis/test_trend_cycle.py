import numpy as np
import pytest

import vecmx
from tests.support import CASES, DATA, KINDS, close, fit_of

pytestmark = pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")

METHODS = ("beveridge_nelson", "gonzalo_granger")


@pytest.mark.parametrize("kind", KINDS)
def test_the_parts_sum_to_the_data_and_the_complements_give_the_long_run_impact(kind):
    fit = fit_of(kind)
    for method in METHODS:
        parts = vecmx.trend_cycle(fit, method)
        close(parts.trend + parts.cycle, DATA)
    alpha_perp, beta_perp = fit.alpha_perp, fit.beta_perp
    assert alpha_perp.shape == beta_perp.shape == (3, 3 - fit.rank)
    middle = alpha_perp.T @ (np.eye(3) - fit.gammas.sum(axis=0)) @ beta_perp
    close(beta_perp @ np.linalg.solve(middle, alpha_perp.T), fit.long_run_impact, scale=1)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("p", "rank", "seasons"), [(1, 1, 0), (3, 2, 0), (2, 1, 4), (2, 0, 4)])
def test_the_trend_is_the_far_forecast_less_the_steady_growth(case, p, rank, seasons):
    fit = vecmx.estimate_vecm(DATA, p, rank=rank, deterministic=case, seasons=seasons)
    trend = vecmx.trend_cycle(fit).trend.to_numpy()
    # Yearly means leave out the seasons; a parabola through three far ones leads back to now.
    years = fit.predict(2000).reshape(500, 4, 3).mean(axis=1)[[299, 399, 499]]
    steps = np.arange(1, 2001).reshape(500, 4)[[299, 399, 499]]
    powers = (steps[..., None] ** np.arange(3)).mean(axis=1)
    close(trend[-1], np.linalg.solve(powers, years)[0], 1e-5, scale=1)

    growth = np.diff(trend, axis=0)[p - 1 :] - fit.resid @ fit.long_run_impact.T
    assert np.abs(np.diff(growth, 2 if case == "trend" else 1, axis=0)).max() < 1e-9


@pytest.mark.parametrize("case", ["restricted_constant", "restricted_trend"])
def test_a_break_and_an_outlier_move_the_trend_only_at_their_dates(case):
    spec = {"deterministic": case, "breaks": ["2005Q1"], "outliers": ["1995Q1"]}
    fit = vecmx.estimate_vecm(DATA, 2, rank=1, **spec)
    trend = vecmx.trend_cycle(fit).trend
    growth = trend.diff()[2:] - fit.resid @ fit.long_run_impact.T
    assert growth["1995-04":"2004"].std().max() < 1e-9
    assert growth["2005-07":].std().max() < 1e-9


def test_a_step_in_exog_is_treated_like_a_break_in_the_drift():
    step = (np.arange(len(DATA)) >= 60).astype(float)
    fit = vecmx.estimate_vecm(DATA, 1, rank=0, exog=step)
    assert not vecmx.trend_cycle(fit).cycle.any(axis=None)
    fit = vecmx.estimate_vecm(DATA, 2, rank=0, exog=step)
    cycle = vecmx.trend_cycle(fit).cycle.iloc[-1]
    ahead = fit.predict(200, exog_fc=np.ones(200))
    close(DATA.iloc[-1] - cycle, ahead[-1] - 200 * (ahead[-1] - ahead[-2]), 1e-7)


@pytest.mark.parametrize("case", ["none", "restricted_constant", "constant"])
def test_gonzalo_and_grangers_formula(case):
    fit = vecmx.estimate_vecm(DATA, 2, rank=1, deterministic=case)
    weights = fit.beta_perp @ np.linalg.solve(fit.alpha_perp.T @ fit.beta_perp, fit.alpha_perp.T)
    cycle = DATA - DATA.to_numpy() @ weights.T
    close(vecmx.trend_cycle(fit, "gonzalo_granger").cycle, cycle - cycle.mean(), scale=1)


def test_an_explosive_fit_has_no_cycle():
    y = np.random.default_rng(0).standard_normal((80, 2)).cumsum(axis=0)
    y[:, 0] += 1.1 ** np.arange(80)
    with pytest.raises(vecmx.NotApplicable, match="explosive"):
        vecmx.trend_cycle(vecmx.estimate_vecm(y, 1, rank=1))
