import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, optimize, stats

import vecmx
from tests.simulation import ALPHA, IMPACT, simulate
from tests.support import DATA, KINDS, US, close, fit_of

FREE = np.nan
SIGNS = {"demand": {"a": "+", "c": "+"}, "supply": {"a": "+", "b": "-"}}


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "restricted"])
def test_without_masks_exactly_the_trends_have_lasting_shocks(kind):
    fit = fit_of(kind)
    found, trends = vecmx.identify(fit, "long_run"), 3 - fit.rank
    close(found.impact @ found.impact.T, fit.sigma_u)
    limit = vecmx.irf(fit, 3000, method=found).values[-1]
    assert (np.abs(limit).max(axis=0) > 1e-6).tolist() == [True] * trends + [False] * fit.rank
    assert found.overid_test is None
    if trends:
        close(found.long_run, limit, 1e-7)


def test_at_full_rank_it_is_blanchard_and_quah():
    fit = fit_of("rank n")
    total = np.linalg.inv(np.eye(3) - fit.var_rep.sum(axis=0))
    close(
        vecmx.identify(fit, "long_run").long_run, np.linalg.cholesky(total @ fit.sigma_u @ total.T)
    )


def test_the_transitory_shock_is_recovered():
    impact = np.column_stack([IMPACT[:, :2], -4 * ALPHA])
    y = simulate(np.random.default_rng(0).standard_normal((5000, 3)) @ impact.T)
    found = vecmx.identify(vecmx.estimate_vecm(y, 2, rank=1), "long_run")
    assert abs(found.impact[:, 2] @ impact[:, 2]) / (impact[:, 2] ** 2).sum() == pytest.approx(
        1, 0.05
    )


def test_triangular_zeros_are_cholesky():
    mask = np.where(np.tri(3), FREE, 0)
    found = vecmx.identify(fit_of("plain"), "long_run", short_run=mask)
    close(found.impact, np.linalg.cholesky(fit_of("plain").sigma_u))


def test_overidentified_zeros_reach_the_maximum_that_a_general_optimizer_finds():
    fit = fit_of("plain")
    short_run = [[FREE, 0, FREE], [FREE] * 3, [FREE] * 3]
    long_run = [[FREE, FREE, 0], [0, FREE, 0], [FREE, FREE, 0]]
    found = vecmx.identify(fit, "long_run", short_run=short_run, long_run=long_run)
    spaces = [linalg.null_space(fit.long_run_impact[[1]]), np.eye(3)[:, 1:], fit.alpha]

    def loss(free):
        impact = (linalg.block_diag(*spaces) @ free).reshape(3, 3).T
        return -stats.multivariate_normal(cov=impact @ impact.T).logpdf(fit.resid).sum()

    starts = np.random.default_rng(0).standard_normal((4, 5))
    llf = -min(optimize.minimize(loss, start).fun for start in starts)
    close(found.llf, llf)
    close(found.overid_test.stat, 2 * (fit.llf - llf), 1e-5)
    assert found.overid_test.df == 1


def test_long_run_bands_keep_the_zeros_and_the_signs():
    fit = vecmx.estimate_vecm(US, 2, rank=2)
    bands = vecmx.irf(fit, 0, method="long_run", ci_method="bootstrap", reps=40)
    assert bands.ci_lower[0, 1, 2] == bands.ci_upper[0, 1, 2] == 0
    plain = vecmx.irf(
        fit, 0, method="long_run", ci_method="bootstrap", reps=40, bias_correction=False
    )
    assert plain.ci_lower[0, 1, 0] > 0


@pytest.mark.parametrize(
    ("masks", "message"),
    [
        ({"long_run": [[FREE, FREE, 0]] * 3}, "at least 1 more"),
        ({"long_run": [[FREE, 0, 0]] * 3}, "singular"),
        ({"short_run": np.eye(3)}, "0 for a restricted entry"),
    ],
)
def test_wrong_masks(masks, message):
    with pytest.raises(ValueError, match=message):
        vecmx.identify(fit_of("plain"), "long_run", **masks)


def test_every_draw_obeys_the_signs_and_the_bands_span_the_set():
    fit = fit_of("plain")
    found = vecmx.identify(fit, "sign", signs=SIGNS, sign_horizon=2, draws=300, rng=0)
    paths = fit.ma_rep(2) @ found.draws[:, None]
    assert (paths[..., [0, 2, 0, 1], [0, 0, 1, 1]] * [1, 1, 1, -1] > 0).all()
    close(found.draws @ found.draws.mT, np.tile(fit.sigma_u, (300, 1, 1)))
    assert (found.draws == found.impact).all(axis=(1, 2)).any()
    bands = vecmx.irf(fit, 2, method=found, conf_level=0.9)
    close(bands.ci_upper, np.quantile(paths, 0.95, axis=0), 0.02)
    assert bands.shock_names == ["demand", "supply", "other 1"]
    assert "identified set" in str(bands)


def test_rotations_are_uniform():
    fit = fit_of("plain")
    found = vecmx.identify(fit, "sign", signs={"s": {"a": "+", "b": "+"}}, draws=20_000, rng=0)
    correlation = np.corrcoef(fit.resid.T)[0, 1]
    assert found.acceptance_rate == pytest.approx(0.5 + np.arcsin(correlation) / np.pi, abs=0.01)
    # One coordinate of a uniform point on a sphere is uniform.
    found = vecmx.identify(fit, "sign", signs={"s": {"a": "+"}}, draws=5000, rng=0)
    assert stats.kstest(found.draws[:, 0, 0] / fit.sigma_u[0, 0] ** 0.5, "uniform").pvalue > 0.01


def test_when_nothing_is_accepted_the_culprit_is_named():
    with pytest.raises(ValueError, match="fails most is check_func"):
        vecmx.identify(
            fit_of("plain"), "sign", signs=SIGNS, check_func=lambda _: False, max_candidates=500
        )
    fit = vecmx.estimate_vecm((1e-5 * DATA).add(DATA.a, axis=0), 2, rank=0)
    with pytest.raises(ValueError, match="fails most is that 's' lowers 'b'"):
        vecmx.identify(
            fit, "sign", signs={"s": {"a": "+", "c": "+", "b": "-"}}, max_candidates=500, rng=0
        )


@pytest.mark.slow
def test_a_lambda_checks_responses_in_other_processes_too():
    options = {"check_func": lambda paths: paths[3, 0, 0] > 0.5, "sign_horizon": 3, "draws": 20}
    found = vecmx.identify(fit_of("plain"), "sign", rng=0, **options)
    assert ((fit_of("plain").ma_rep(3)[3] @ found.draws)[:, 0, 0] > 0.5).all()
    close(pickle.loads(pickle.dumps(found)).draws, found.draws)
    bands = {"method": found, "ci_method": "bootstrap", "reps": 60}
    alone = vecmx.irf(fit_of("plain"), **bands)
    close(vecmx.irf(fit_of("plain"), workers=2, **bands).ci_lower, alone.ci_lower)


def test_narrative_draws_tell_the_story_and_are_weighted_by_its_rarity():
    fit, entry = fit_of("plain"), {"shock": "demand", "date": "2000Q1"}
    narrative = [entry | {"sign": "+"}, entry | {"dominates": "a"}]
    found = vecmx.identify(fit, "narrative", signs=SIGNS, narrative=narrative, draws=60, rng=0)
    shocks = np.linalg.solve(found.draws, fit.resid[38])
    assert (shocks[:, 0] > 0).all()
    assert (np.abs(found.draws[:, 0] * shocks).argmax(axis=1) == 0).all()
    noise = np.random.default_rng(1).standard_normal((20_000, 1, 3))
    rarity = 1 / (np.abs(found.draws[:, 0] * noise).argmax(axis=2) == 0).mean(axis=0)
    np.testing.assert_allclose(found.weights, rarity / rarity.sum(), rtol=0.35)
    bands = vecmx.irf(fit, 0, method=found, ci_method="bootstrap", reps=10, rng=0)
    assert bands.ci_lower[0, 0, 0] > 0


@pytest.mark.parametrize(
    ("index", "date"),
    [
        (DATA.index, "2000-01-01"),
        (DATA.index, pd.Timestamp("2000")),
        (DATA.index.tz_localize("Asia/Tokyo"), pd.Period("2000Q1")),
        (DATA.index.to_period(), "2000Q1"),
        (DATA.index.to_period(), "2000-02-15"),
        (pd.date_range("1960", periods=122, freq="YE"), 2000),
        (pd.period_range("1960", periods=122, freq="Y-JUN"), "2000-03-15"),
        (pd.period_range("1990Q1", periods=122, freq="Q-NOV"), "2000-02-10"),
        (pd.period_range("1990Q1", periods=122, freq="Q-NOV"), "2000Q1"),
        (pd.period_range("1980-01-02", periods=122, freq="W-WED"), "1980-10-07"),
        (pd.RangeIndex(122), 40),
    ],
)
def test_narrative_dates(index, date):
    fit = vecmx.estimate_vecm(DATA.set_axis(index), 2, rank=1)
    narrative = [{"shock": "s", "date": date, "sign": "-"}]
    found = vecmx.identify(fit, "narrative", narrative=narrative, draws=50, rng=0)
    assert (np.linalg.solve(found.draws, fit.resid[38])[:, 0] < 0).all()
    dummied = vecmx.estimate_vecm(DATA.set_axis(index), 2, rank=1, outliers=date)
    assert np.abs(dummied.resid[38]).max() < 1e-8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"signs": {"s": {"z": "+"}}}, "'z' is not among"),
        ({"signs": {"s": {"a": "up"}}}, "'up'"),
        ({"narrative": [{"shock": "s", "date": "1950Q1", "sign": "+"}]}, "matches 0"),
        ({"narrative": [{"shock": "s", "date": "2000", "sign": "+"}]}, "matches 4"),
        ({"narrative": [{"shock": "s", "date": None, "sign": "+"}]}, "matches 0"),
        ({"narrative": [{"shock": "s", "date": "2000Q1"}]}, "'sign' or 'dominates'"),
    ],
)
def test_wrong_signs(options, message):
    with pytest.raises(ValueError, match=message):
        vecmx.identify(
            fit_of("plain"), "narrative" if "narrative" in options else "sign", **options
        )


@pytest.mark.parametrize("call", [vecmx.irf, vecmx.fevd, vecmx.historical_decomposition])
def test_an_identification_is_a_method_and_its_names_carry_through(call):
    names = ["money", "oil", "news"]
    found = vecmx.identify(fit_of("plain"), "long_run", shock_names=names)
    result = call(fit_of("plain"), method=found)
    close(result.values, call(fit_of("plain"), method="long_run").values)
    assert all(name in str(result) for name in names)
    with pytest.raises(ValueError, match="another fit"):
        call(fit_of("p = 1"), method=found)
