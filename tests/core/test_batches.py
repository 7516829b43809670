"""The batched routine, held to statsmodels and to the single fit."""

import numpy as np
import pytest

import vecmx
from tests.simulation import cointegrated, walks
from tests.support import CODES, DATA, EXOG, KINDS, close, fit_of, plain_fit, refit
from vecmx.core.dynamics import is_explosive, spectral_radius
from vecmx.core.estimates import Estimates
from vecmx.core.moments import batch_moments


def batch_estimates(fit, samples):
    fitted = fit._fitted
    moments = batch_moments(samples, fitted.regression.design)
    return Estimates.given(*fitted.estimator(samples, moments), moments, fit.p)


@pytest.mark.filterwarnings("ignore:β is normalized")
@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize(("p", "rank"), [(1, 1), (3, 2), (2, 3)])
def test_agrees_with_statsmodels(code, p, rank):
    samples = np.array([cointegrated(122, seed, rank=2) for seed in range(3)])
    spec = {"seasons": 4, **{role: block.to_numpy() for role, block in EXOG.items()}}
    fit = vecmx.estimate_vecm(samples[0], p, rank=rank, deterministic=code, **spec)
    batch = batch_estimates(fit, samples)
    for i, y in enumerate(samples):
        theirs = plain_fit(y, p, rank, code, **spec)
        close(batch.var_coefs[i], theirs.var_rep.real)
        close(batch.sigma[i], theirs.sigma_u.real)
        close(batch.outer_coef[i], theirs.det_coef.real)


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


def test_the_quick_stability_check_agrees_with_the_eigenvalues():
    samples = np.array([walks(25, seed, gamma=0.8) for seed in range(300)])
    batch = batch_estimates(vecmx.estimate_vecm(samples[0], 2, rank=3), samples)
    expected = [spectral_radius(batch[i]) >= 1 for i in range(300)]
    assert 0 < sum(expected) < 300
    assert is_explosive(batch).tolist() == expected
