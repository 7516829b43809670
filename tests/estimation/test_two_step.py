"""DOLS and FMOLS."""

import pickle

import numpy as np
import pytest
import statsmodels.api as sm

import vecmx
from tests.reference import load
from tests.simulation import cointegrated, trading_days
from tests.support import CASES, DATA, EXOG, close

METHODS = ("dols", "fmols")
TERMS = {"n": "none", "c": "constant", "ct": "restricted_trend"}


@pytest.mark.parametrize("peer", load("arch")["models"], ids=lambda peer: peer["data"])
@pytest.mark.parametrize("key", ["dols", "dols robust", "fmols"])
def test_beta_and_its_errors_are_archs(peer, key):
    data = getattr(vecmx.datasets, peer["data"])()
    fit = vecmx.estimate_vecm(
        data,
        peer["p"],
        rank=1,
        method=key.split()[0],
        deterministic=TERMS[peer["trend"]],
        inference="wild_bootstrap" if "robust" in key else "asymptotic",
        reps=20,
    )
    slopes, stderr = peer[key]
    close(-fit.beta[1:, 0], slopes)
    close(fit.to_frame().stderr["beta"][1 : data.shape[1]], stderr, 1e-6)
    assert f"bandwidth of {peer['bandwidth']}." in " ".join(str(fit).split())


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", CASES)
def test_units_and_the_order_of_the_regressors_do_not_matter(method, case):
    options = {"rank": 1, "method": method, "deterministic": case, "seasons": 4, **EXOG}
    units = np.array([1e3, 1e-4, -50])
    fit = vecmx.estimate_vecm(DATA, 2, **options)
    other = vecmx.estimate_vecm((DATA * units)[["c", "b", "a"]], 2, normalize="a", **options)
    close(other.beta[::-1, 0] * units / units[0], fit.beta[:, 0], 1e-7)
    close(other.stderr_beta[::-1, 0] * np.abs(units / units[0]), fit.stderr_beta[:, 0], 1e-7)


def test_no_lead_or_lag_crosses_a_hole_or_a_night():
    data = trading_days(6, 40, 0)
    data.iloc[100, 1] = np.nan
    with pytest.warns(vecmx.VECMWarning, match="follower"):
        fit = vecmx.estimate_vecm(data, 1, rank=1, method="dols")
    days = data.index.date
    changes = data.follower.groupby(days).diff().groupby(days)
    shifted = {f"lead {lead}": changes.shift(-lead) for lead in (-1, 0, 1)}
    right_side = sm.add_constant(data[["follower"]].assign(**shifted))
    plain = sm.OLS(data.leader, right_side, missing="drop").fit()
    close(-fit.beta[1, 0], plain.params["follower"])


@pytest.mark.parametrize("method", METHODS)
def test_it_is_a_fit_like_any_other(method):
    fit = vecmx.estimate_vecm(
        DATA, 2, rank=1, method=method, outliers=["2000Q1"], breaks=["2005Q1"]
    )
    assert fit.method == method and 0 < fit.to_frame().pvalue["beta", "ec1", "c"] < 0.05
    close(fit.model.fit().beta, fit.beta)
    close(pickle.loads(pickle.dumps(fit)).stderr_beta, fit.stderr_beta)
    plain = vecmx.estimate_vecm(DATA, 2, rank=1, method=method)
    window = vecmx.estimate_vecm(DATA[-80:], 2, rank=1, method=method)
    close(vecmx.rolling(plain, 80, step=42).beta.iloc[-1], window.beta[:, 0])
    assert method.upper() in str(vecmx.compare_fits({"one": fit}))


@pytest.mark.parametrize("method", METHODS)
def test_seasons_and_outliers_do_not_bias_beta(method):
    options = {"rank": 1, "method": method, "seasons": 4, "outliers": ["2000Q1", "2000Q2"]}
    spoiled = DATA.assign(c=DATA.c + np.resize([5, -5, 2, -2], len(DATA)))
    spoiled.loc["2000-01-01", "c"] += 60
    close(*(vecmx.estimate_vecm(data, 2, **options).beta for data in (spoiled, DATA)))


@pytest.mark.parametrize("method", METHODS)
def test_refusals(method):
    with pytest.raises(ValueError, match=f"{method.upper()} estimates exactly one"):
        vecmx.estimate_vecm(DATA, 2, rank=2, method=method)
    with pytest.raises(ValueError, match=f"{method.upper()} cannot impose weakly_exogenous"):
        vecmx.estimate_vecm(DATA, 2, rank=1, method=method, weakly_exogenous="c")
    with pytest.raises(ValueError, match="test must be"):
        vecmx.screen(DATA, test=method)


def test_too_few_rows_for_the_leads_and_lags():
    with pytest.raises(vecmx.NotApplicable, match="Too few rows for DOLS"):
        vecmx.estimate_vecm(DATA[:30], 3, rank=1, method="dols")


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_a_true_zero_in_beta_is_seldom_starred(method):
    pvalues = [
        vecmx.estimate_vecm(cointegrated(150, seed), 2, rank=1, method=method, reps=99, rng=seed)
        .to_frame()
        .pvalue["beta", "ec1", "y2"]
        for seed in range(150)
    ]
    assert 0.02 <= np.mean(np.array(pvalues) <= 0.05) <= 0.1
