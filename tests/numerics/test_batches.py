"""The batched routine, held to statsmodels and to the single fit."""

from dataclasses import replace

import numpy as np
import pytest

import vecmx
from tests.simulation import cointegrated, walks
from tests.support import CODES, DATA, EXOG, KINDS, close, fit_of, plain_fit, refit
from vecmx.dropin.vecm_results import fitted_of
from vecmx.numerics.dynamics import is_explosive, recurse, spectral_radius
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.moments import Moments, batch_moments, triangular
from vecmx.numerics.regressors import regressors


def batch_estimates(fit, samples):
    fitted = fit._fitted
    moments = batch_moments(samples, fitted.regression.design)
    return Estimates.given(*fitted.estimator.solve(samples, moments), moments, fit.p)


@pytest.mark.filterwarnings("ignore:β is normalized")
@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize(("p", "rank"), [(1, 1), (3, 2), (2, 3)])
def test_agrees_with_statsmodels(code, p, rank):
    samples = np.array([cointegrated(122, seed, rank=2) for seed in range(3)])
    spec = {"seasons": 4, **{role: block.to_numpy() for role, block in EXOG.items()}}
    fit = vecmx.estimate_vecm(samples[0], p, rank=rank, deterministic=code, **spec)
    batch = batch_estimates(fit, samples)
    for i, y in enumerate(samples):
        # statsmodels loses digits where levels are far from zero, so it gets other units.
        theirs = plain_fit(y / 16, p, rank, code, **spec)
        coefs = theirs.var_rep.real
        close(batch.var_coefs[i], coefs, scale=np.abs(coefs).max(axis=-1, keepdims=True))
        close(batch.sigma[i], 16**2 * theirs.sigma_u.real)
        close(batch.outer_coef[i], 16 * theirs.det_coef.real)


@pytest.mark.parametrize("kind", KINDS)
def test_refits_use_the_fits_own_estimator(kind):
    other = DATA * 0 + cointegrated(122, 2)
    batch = batch_estimates(fit_of(kind), np.array([DATA, other]))
    for i, single in enumerate((fit_of(kind), refit(kind, other))):
        close(batch.var_coefs[i], single.var_rep, 1e-7)
        close(batch.sigma[i], single.sigma_u)


@pytest.mark.parametrize("case", ["none", "restricted_constant", "constant"])
def test_ill_conditioned_samples_keep_their_digits(case):
    y = cointegrated(500, 0, drift=30.0) + 1e6
    fit = vecmx.estimate_vecm(y, 2, rank=1, deterministic=case)
    close(batch_estimates(fit, np.array([y, y])).var_coefs[1], fit.var_rep)


@pytest.mark.parametrize("code", ["n", "ci", "co", "coli", "colo"])
@pytest.mark.parametrize(("p", "extras"), [(2, False), (3, True), (5, False)])
def test_lagged_products_give_the_same_factor_as_qr(code, p, extras):
    units = 10.0 ** np.arange(-6, 12, 3)
    samples = np.array([cointegrated(300, seed, n=6, rank=2) * units for seed in range(4)])
    samples[1, 0] += 1e7 * units  # Rows that are added and taken off again must cost no digits.
    samples[2, -1] += 1e3 * units
    noise = np.random.default_rng(0).standard_normal((300, 2))
    spec = {"seasons": 4, "exog": noise[:, 0], "exog_coint": noise[:, 1], "outliers": 40}
    fit = vecmx.estimate_vecm(samples[0], p, rank=0, deterministic=code, **spec if extras else {})
    design = fitted_of(fit).regression.design
    for y, factor in zip(samples, batch_moments(samples, design).factor, strict=True):
        factor, exact = triangular(factor.T), triangular(regressors(y, design))
        sizes = np.linalg.norm(exact, axis=0)
        close(np.abs(factor / sizes), np.abs(exact / sizes))
        close(np.abs(factor.diagonal() / exact.diagonal()), np.ones(len(exact)))


@pytest.mark.parametrize("steps", [5, 33, 50])
def test_the_recursion_is_a_plain_loop(steps):
    rng = np.random.default_rng(steps)
    coefs, x = 0.3 * rng.standard_normal((2, 3, 3)), rng.standard_normal((steps + 2, 3, 4))
    y = x.copy()
    for t in range(2, steps + 2):
        y[t] += coefs[0] @ y[t - 1] + coefs[1] @ y[t - 2] + 1
    close(recurse(coefs, x[:2], x[2:], np.ones((1, 3, 1))), y, 1e-12)


def test_the_quick_stability_check_agrees_with_the_eigenvalues():
    samples = np.array([walks(25, seed, gamma=0.8) for seed in range(300)])
    batch = batch_estimates(vecmx.VECM(samples[0], coint_rank=3, deterministic="co").fit(), samples)
    expected = [spectral_radius(batch[i]) >= 1 for i in range(300)]
    assert 0 < sum(expected) < 300
    assert is_explosive(batch).tolist() == expected


def test_moments_from_a_gram_matrix_are_those_of_the_rows_or_nan():
    regression = fitted_of(fit_of("exog")).regression
    moments = regression.moments
    gram = regression.stacked @ regression.stacked.T
    batch = np.stack([gram, np.ones_like(gram), gram])
    found = Moments.from_gram(batch, moments.k_short, moments.k_long, moments.nobs)
    assert np.isnan(found.factor[1]).all()
    exact = replace(found, factor=found.factor[[0, 2]])
    np.testing.assert_allclose(exact.rank_statistics(), [moments.rank_statistics()] * 2, rtol=1e-8)
