"""Bands that are drawn are corrected and allow for estimation, under the same words everywhere."""

import numpy as np
import pytest

import vecmx
from tests.simulation import simulate
from tests.support import close, fit_of

pytestmark = pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
DRAWN = ("simulation", "bootstrap", "wild_bootstrap", "block_bootstrap")


def width(result):
    return np.asarray(result.ci_upper - result.ci_lower)


@pytest.mark.parametrize("ci_method", DRAWN)
@pytest.mark.parametrize(
    ("call", "switch"),
    [
        (vecmx.irf, "bias_correction"),
        (vecmx.fevd, "bias_correction"),
        (vecmx.multipliers, "bias_correction"),
        (vecmx.forecast, "parameter_uncertainty"),
    ],
)
def test_the_improvement_is_on_by_default_and_seeded(call, switch, ci_method):
    def bands(**options):
        return width(call(fit_of("partial"), 3, ci_method=ci_method, reps=30, **options))

    close(bands(), bands(rng=0, **{switch: True}))
    assert not np.allclose(bands(), bands(**{switch: False}))
    with pytest.raises(ValueError, match="drawn at random"):
        call(fit_of("partial"), 3, **{switch: True})


def test_analytic_and_asymptotic_are_one():
    fit = fit_of("partial")
    for call in (vecmx.irf, vecmx.forecast):
        close(*(width(call(fit, 3, ci_method=word)) for word in ("analytic", "asymptotic")))
    for call in (vecmx.fevd, vecmx.multipliers, vecmx.equilibrium):
        with pytest.raises(vecmx.NotApplicable, match="no asymptotic bands"):
            call(fit, ci_method="analytic")


@pytest.mark.parametrize("driven_by", [None, "c"])
def test_a_shrunk_forecast_has_the_plain_spread_around_it_and_meets_its_scenario(driven_by):
    options = {"ci_method": "bootstrap", "reps": 60, "given": {"c": [33.0]}, "driven_by": driven_by}
    plain, shrunk = (vecmx.forecast(fit_of("plain"), 4, shrink=x, **options) for x in (False, True))
    assert shrunk.parameter_uncertainty and not np.allclose(plain.levels, shrunk.levels)
    close(shrunk.ci_lower - shrunk.levels, plain.ci_lower - plain.levels, scale=1)
    close(shrunk.paths[:, 0, 2], np.full(60, 33.0))


def test_each_path_of_a_scenario_identifies_its_shocks_afresh():
    fit = fit_of("plain")
    shocks = vecmx.identify(fit, "long_run")
    options = {"given": {"a": [None, 33.0]}, "driven_by": list(shocks.shocks)[0], "method": shocks}
    ahead = vecmx.forecast(fit, 4, ci_method="bootstrap", reps=20, **options)
    assert ahead.parameter_uncertainty and width(ahead)[-1].all()
    close(ahead.paths[:, 1, 0], np.full(len(ahead.paths), 33.0))


@pytest.mark.slow
def test_shrunk_bands_cover_in_a_short_sample():
    hits = []
    for seed in range(300):
        y = simulate(np.random.default_rng(seed).standard_normal((118, 3)))[50:]
        fit = vecmx.estimate_vecm(y[:-8], 2, rank=1)
        ahead = vecmx.forecast(fit, 8, ci_method="bootstrap", shrink=True, reps=199, rng=seed)
        hits.append((ahead.ci_lower < y[-8:]) & (y[-8:] < ahead.ci_upper))
    assert 0.93 <= np.mean(hits) <= 0.97
