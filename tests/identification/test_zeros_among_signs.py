"""Zeros among sign restrictions, against closed forms and against plain rejection."""

import numpy as np
import pytest
from scipy import stats

import vecmx
from tests.simulation import IMPACT, simulate
from tests.support import close, fit_of

SHOCKS = np.random.default_rng(0).standard_normal((300, 3))
FIT = vecmx.estimate_vecm(simulate(SHOCKS @ IMPACT), 2, rank=1, varnames=list("abc"))


def signed(signs, fit=FIT, **options):
    return vecmx.identify(fit, "sign", signs=signs, **options)


def test_one_zero_leaves_a_uniform_angle():
    found = signed({"s": {"a": 0, "b": "+"}}, draws=4000)
    root = np.linalg.cholesky(FIT.sigma_u)
    _, cosine, sine = np.linalg.solve(root, found.draws[:, :, 0].T)
    assert (
        stats.kstest(np.arctan2(sine, cosine), stats.uniform(-np.pi / 2, np.pi).cdf).pvalue > 0.01
    )
    assert not found.draws[:, 0, 0].any() and np.ptp(found.weights) == 0
    close(found.draws @ found.draws.mT, np.broadcast_to(FIT.sigma_u, found.draws.shape), scale=1)


def test_enough_zeros_leave_cholesky_alone():
    signs = {"one": {"a": "+"}, "two": {"a": 0, "b": "+"}, "three": {"a": 0, "b": "0", "c": "+"}}
    found = signed(signs, draws=5)
    close(found.draws, [np.linalg.cholesky(FIT.sigma_u)] * 5, scale=1)


@pytest.mark.parametrize("kind", ["plain", "partial", "engle_granger", "restricted"])
def test_at_rank_1_the_transitory_shock_is_alpha(kind):
    fit = fit_of(kind)
    found = signed({"s": {"a": "-"}}, fit, transitory="s", draws=5)
    alpha = fit.alpha[:, 0]
    close(found.impact[:, 0], alpha / np.sqrt(alpha @ np.linalg.solve(fit.sigma_u, alpha)), scale=1)
    assert not found.long_run[:, 0].any()
    far = vecmx.irf(fit, 200, method=found, ci_method="bootstrap", reps=20)
    assert np.abs([far.ci_lower[-1, :, 0], far.ci_upper[-1, :, 0]]).max() < 1e-6


def test_the_weights_give_uniform_rotations_that_happen_to_have_the_zeros():
    data = simulate(SHOCKS @ np.array([[1, 0.3, 0.2], [0, 1, 0.5], [0, 0, 1]]))
    fit = vecmx.estimate_vecm(data, 2, rank=1)
    root = np.linalg.cholesky(fit.sigma_u)
    impacts = root @ stats.ortho_group.rvs(3, 1_000_000, np.random.default_rng(0))
    is_near = (np.abs(impacts[:, [0, 1], [0, 1]]) < 0.06).all(axis=1)
    expected = (impacts[is_near] ** 2).mean(axis=0)
    signs = {"one": {0: 0, 2: "+"}, "two": {1: 0, 2: "+"}}
    for order, columns in ((["one", "two"], [0, 1, 2]), (["two", "one"], [1, 0, 2])):
        found = signed({name: signs[name] for name in order}, fit, draws=20_000)
        squares = found.draws[..., columns] ** 2
        close(np.average(squares, 0, found.weights), expected, 0.03, scale=1)
        assert np.abs(squares.mean(axis=0) - expected).max() > 0.1  # The weights matter.


def test_a_narrative_takes_zeros_and_two_shocks_may_be_transitory():
    fit = fit_of("exog")
    signs = {"one": {"a": "+"}, "two": {"b": 0, "a": "+"}}
    story = {"shock": "other", "date": "2000Q1", "sign": "+"}
    found = vecmx.identify(
        fit, "narrative", signs=signs, narrative=story, transitory=["one", "two"], draws=30
    )
    assert np.abs(fit.long_run_impact @ found.draws[..., :2]).max() < 1e-10
    assert not found.draws[:, 1, 1].any() and found.shocks.other["2000-01-01"] > 0


def test_at_full_rank_every_shock_is_transitory_already():
    fit, signs = fit_of("rank n"), {"s": {"a": "+"}}
    close(signed(signs, fit, transitory="s", draws=9).draws, signed(signs, fit, draws=9).draws)


@pytest.mark.parametrize(
    ("signs", "transitory", "cause"),
    [
        ({"s": {"a": 0, "b": 0, "c": 0}}, None, "'s' has 3 independent zeros.*at most 2"),
        ({"s": {"a": 0, "b": 0}, "t": {"b": 0, "c": 0}}, None, "at most 1, beside 1 other"),
        ({"s": {"a": 0}}, "s", "being transitory counts as 2"),
        ({"s": {}, "t": {}}, ["s", "t"], "at most 1 of the shocks"),
        ({"s": {"a": "+"}}, "t", "transitory names 't'"),
        ({"s": {"a": False}}, None, "'-' or 0"),
    ],
)
def test_refusals(signs, transitory, cause):
    with pytest.raises(ValueError, match=cause):
        signed(signs, transitory=transitory)


def test_a_sign_on_an_implied_zero_is_refused():
    with pytest.raises(vecmx.NotApplicable, match="'s' raises 'c' cannot hold"):
        signed({"s": {"c": "+"}}, fit_of("partial"), transitory="s")
