"""One switch for inference, which the fit remembers and all of its output follows."""

import pickle
import re

import numpy as np
import pytest
import statsmodels.api as sm

import vecmx
from tests.simulation import cointegrated, simulate, walks
from tests.support import (
    DANISH,
    DATA,
    KINDS,
    OLD_MATRIX_NOTICE,
    assert_size,
    close,
    fit_of,
    plain_fit,
    printed_coefficients,
)
from vecmx.numerics import bootstrap

pytestmark = pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
INFERENCES = ("wild_bootstrap", "bootstrap", "asymptotic")


def words(result):
    return " ".join(str(result).split())


def estimate(data=DATA, **options):
    return vecmx.estimate_vecm(data, 2, **{"rank": 1, "reps": 99} | options)


@pytest.fixture
def bootstraps(monkeypatch):
    """A list that gains an entry with each bootstrap."""
    started, run_chunks = [], bootstrap.run_chunks
    monkeypatch.setattr(bootstrap, "run_chunks", lambda *a: started.append(a) or run_chunks(*a))
    return started


def test_the_errors_are_hc3_given_beta():
    fit = estimate()
    changes = DATA.diff()
    regressors = sm.add_constant(fit.ect.join(changes).shift(), prepend=False)[2:]
    for name in DATA:
        ols = sm.OLS(changes[name][2:], regressors).fit(cov_type="HC3")
        labels = fit.params.index[fit.params.index.str.startswith(name)]
        close(fit.cov_params().loc[labels, labels], ols.cov_params())
        close(fit.bse[labels], ols.bse)
    expected = ols.wald_test("ec1 = 0, b = 2 * c", use_f=False, scalar=True).statistic
    close(fit.wald_test(["c:ec1", "c:L1.D.b = 2 * c:L1.D.c"]).statistic, expected)


def test_betas_errors_are_the_sandwich_of_its_own_regression():
    fit = estimate()
    short_run = sm.add_constant(DATA.diff().shift())[2:].to_numpy()
    levels = DATA.shift()[2:].to_numpy()
    weights = np.linalg.solve(fit.sigma_u, fit.alpha)
    errors = fit.resid @ weights[:, 0] / (weights.T @ fit.alpha).item()
    leverage = sm.OLS(errors, np.hstack([levels, short_run])).fit().get_influence().hat_matrix_diag
    influence = np.linalg.pinv(np.hstack([levels[:, 1:], short_run]))[:2]
    expected = np.linalg.norm(influence * errors / (1 - leverage), axis=1)
    close(fit.to_frame().stderr["beta"][1:], expected)


def test_restricted_errors_are_those_of_generalized_least_squares():
    fit = vecmx.restrict(estimate(), alpha=["c = 0"], reps=20).fit
    x = sm.add_constant(fit.ect.join(DATA.diff()).shift(), prepend=False)[2:].to_numpy()
    slack = 1 - np.einsum("ti,it->t", x, np.linalg.pinv(x))
    free = np.delete(np.eye(15), 10, axis=1)  # by equation, without c's α
    precision = np.linalg.inv(fit.sigma_u)
    bread = free @ np.linalg.inv(free.T @ np.kron(precision, x.T @ x) @ free) @ free.T
    scores = ((fit.resid @ precision / slack[:, None])[:, :, None] * x[:, None]).reshape(-1, 15)
    expected = np.linalg.norm(scores @ bread, axis=0).reshape(3, 5)
    for name, own in zip(DATA, expected, strict=True):
        close(fit.bse[fit.params.index.str.startswith(name)], own)


def test_a_dummy_has_the_error_of_one_shock_and_is_starred_only_if_it_is_large():
    data = DATA.copy()
    data.loc["2010":, "b"] += 9
    frame = estimate(data, outliers=["2000Q1", "2010Q1"]).to_frame().loc["deterministic"].loc["b"]
    assert frame.stderr[1:].between(0.8, 1.3).all()
    assert list(frame.pvalue[1:] < 0.05) == [False, True]


@pytest.mark.parametrize("inference", INFERENCES)
@OLD_MATRIX_NOTICE
def test_statsmodels_names_keep_its_numbers(inference):
    fit, plain = estimate(inference=inference), plain_fit(DATA, 2, 1)
    for name in ("alpha", "beta", "gamma", "stderr_alpha", "pvalues_beta", "pvalues_gamma"):
        close(getattr(fit, name), getattr(plain, name), 1e-6)
    drop_in = vecmx.VECM(DATA, deterministic="co").fit()
    assert str(fit.summary(layout="statsmodels")) == str(drop_in.summary(layout="statsmodels"))
    frame = fit.to_frame()
    textbook = frame.get("asymptotic_pvalue", frame.pvalue)
    close(textbook["alpha"], plain.pvalues_alpha[:, 0], 1e-6)
    assert ("asymptotic_pvalue" in frame) == (inference != "asymptotic")
    assert np.allclose(frame.stderr["alpha"], plain.stderr_alpha[:, 0]) == (
        inference != INFERENCES[0]
    )


@pytest.mark.parametrize("inference", INFERENCES)
def test_every_analysis_follows_the_fit_unless_it_is_told_otherwise(inference):
    fit, other = estimate(inference=inference), estimate(inference="bootstrap")
    analyses = [
        vecmx.weak_exogeneity,
        vecmx.variable_tests,
        vecmx.verdict,
        lambda fit, **options: vecmx.granger_causality_vecm(fit, 0, 1, **options),
        lambda fit, **options: vecmx.restrict(fit, alpha=["c = 0"], **options),
    ]
    for analysis in analyses:
        assert str(analysis(fit, reps=39)) == str(analysis(other, inference=inference, reps=39))
    assert str(vecmx.compare_fits([fit])) == str(vecmx.compare_fits([other], inference=inference))
    assert fit.wald_test("b:ec1").pvalue == other.wald_test("b:ec1", inference=inference).pvalue
    restricted = vecmx.restrict(fit, alpha=["c = 0"], reps=39).fit
    relatives = [vecmx.refit(fit, DATA[4:]), fit.model.fit(), restricted]
    assert {x.inference for x in [*relatives, pickle.loads(pickle.dumps(fit))]} == {inference}
    assert fit.rank_test.inference == inference
    report = vecmx.report(fit, horizon=2, reps=39)
    assert report.to_frame().equals(fit.to_frame())
    assert ("bootstrap" in report.brief()) == (inference != "asymptotic")


def test_a_drop_in_shows_the_textbook_and_its_analyses_use_the_wild_bootstrap(bootstraps):
    drop_in = vecmx.VECM(DATA, deterministic="co").fit()
    assert drop_in.to_frame().equals(estimate(inference="asymptotic").to_frame())
    assert "the p-values asymptotic" in words(drop_in) and not bootstraps
    expected = vecmx.weak_exogeneity(estimate(), reps=39).to_frame()
    for fit in (drop_in, plain_fit(DATA, 2, 1)):
        close(vecmx.weak_exogeneity(fit, reps=39).to_frame(), expected, 1e-6)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "bare"])
def test_a_wald_test_of_one_coefficient_is_its_row_of_the_frame(kind):
    fit = fit_of(kind)
    frame = printed_coefficients(fit)
    close(fit.bse, frame.stderr)
    row = np.flatnonzero(frame.stderr > 0)[1]
    test = fit.wald_test(fit.params.index[row])
    close([test.statistic, test.pvalue], [frame.stat.iloc[row] ** 2, frame.pvalue.iloc[row]])
    assert frame.pvalue.isna().equals(frame.stderr == 0)


def test_a_partial_systems_assumption_has_one_pvalue_everywhere():
    fit = vecmx.estimate_vecm(DANISH, 2, rank=1, seasons=4, weakly_exogenous="lrm")
    pvalue = vecmx.weak_exogeneity(fit).to_frame().pvalue["lrm"]
    report = vecmx.report(fit, horizon=1, reps=99)
    quoted = re.findall(r"χ²\(1\) = [\d.]+, p = ([\d.]+)", words(fit) + words(report))
    assert len(quoted) >= 5 and set(quoted) == {f"{pvalue:.3f}"}


def test_the_briefs_zeros_and_betas_intervals_are_the_tables():
    fit = vecmx.estimate_vecm(DANISH, 2, rank=1, seasons=4)
    is_zero = fit.to_frame().pvalue["beta"]["ec1"] >= 0.05
    assert list(is_zero.index[is_zero]) == ["ide"]
    assert "The coefficient of ide may be zero" in vecmx.report(fit, reps=39).findings[0]
    limits = vecmx.equilibrium(fit, ci_method="wild_bootstrap")
    assert list((limits.beta_ci_lower * limits.beta_ci_upper < 0).ravel()) == list(is_zero)


@pytest.mark.parametrize("options", [{}, {"weakly_exogenous": "c"}, {"method": "engle_granger"}])
def test_a_specified_fit_draws_nothing_until_a_pvalue_is_read(bootstraps, options):
    fit = estimate(**options)
    vecmx.backtest(fit, 2, holdout=3), vecmx.rolling(fit, 100, step=10), vecmx.irf(fit)
    vecmx.refit(fit, DATA[4:]), vecmx.forecast(fit, 2), fit.bse, pickle.dumps(fit)
    assert not bootstraps
    str(fit)
    once = len(bootstraps)
    fit.to_frame(), str(fit), vecmx.compare_fits([fit])
    assert len(bootstraps) == once > 0


def test_the_seed_is_zero_and_none_draws_afresh_but_only_once():
    assert estimate().to_frame().equals(estimate(rng=np.random.default_rng(0)).to_frame())
    fresh = estimate(rng=None)
    assert not fresh.to_frame().equals(estimate(rng=None).to_frame())
    assert fresh.to_frame().equals(pickle.loads(pickle.dumps(fresh)).to_frame())


def test_the_pvalues_depend_on_neither_units_nor_order():
    frame = estimate().to_frame()
    other = estimate(DATA[["a", "c", "b"]] * [1e8, 1, 1e-5]).to_frame()
    close(other.pvalue[frame.index], frame.pvalue)


def test_a_fit_whose_bootstrap_fails_still_has_a_summary(monkeypatch):
    def fail(*_):
        raise vecmx.NotApplicable("All replications failed.")

    monkeypatch.setattr(bootstrap, "run_chunks", fail)
    fit = estimate()
    assert fit.to_frame().pvalue.isna().all() and "the p-values are missing" in words(fit)


def test_engle_grangers_bootstrap_repeats_the_whole_test(monkeypatch):
    data = walks(80, 1, gamma=0.4)
    samples, evaluate = [], bootstrap._Job._evaluate
    monkeypatch.setattr(
        bootstrap._Job,
        "_evaluate",
        lambda job, y, *rest: samples.extend(y) or evaluate(job, y, *rest),
    )
    test = vecmx.engle_granger_test(data, dependent=1, reps=39)
    again = [sm.tsa.coint(y[:, 1], y[:, [0, 2]])[0] for y in samples]
    close(test.pvalue, (1 + sum(stat <= test.stat for stat in again)) / 40)
    close(test.to_frame().asymptotic_pvalue.item(), sm.tsa.coint(data[:, 1], data[:, [0, 2]])[1])


def test_engle_grangers_bootstrap_takes_holes_and_many_series():
    data = cointegrated(200, 0, n=7)
    data[100, 0] = np.nan
    test = vecmx.engle_granger_test(data, reps=99)
    assert test.pvalue < 0.05 and np.isnan(test.asymptotic_pvalue) and test.stat < test.crit[1]


@pytest.mark.slow
def test_true_zeros_are_seldom_starred_in_a_short_sample_whose_shocks_fall():
    pvalues = []
    for seed in range(400):
        shocks = np.random.default_rng(seed).standard_normal((130, 3))
        shocks[60:] /= 3
        frame = estimate(simulate(shocks)[30:], rng=seed).to_frame()
        zeros = [("beta", "ec1", "y3"), ("alpha", "y3", "ec1"), ("gamma", "y1", "L1.D.y3")]
        pvalues.append(frame.pvalue[zeros])
    for of_one in np.transpose(pvalues):
        assert_size(of_one, 0.02, 0.085)


def test_the_brief_says_where_the_stars_of_alpha_and_weak_exogeneity_differ():
    seen = set()
    for seed in range(40):
        fit = vecmx.estimate_vecm(cointegrated(60, seed), 2, rank=1, reps=99)
        starred = fit.to_frame().pvalue["alpha"].to_numpy() < 0.05
        adjusts = vecmx.weak_exogeneity(fit, reps=99).to_frame().pvalue.to_numpy() < 0.05
        differ = (starred != adjusts).any()
        if differ not in seen:
            brief = words(vecmx.report(fit, reps=99).brief())
            assert ("the t ratio of α says otherwise" in brief) == differ
            seen.add(differ)
        if len(seen) == 2:
            break
    assert len(seen) == 2


def contemporaneous_pvalue(seed, reps):
    """Of a true zero: the shocks of y1 and y3 are independent."""
    shocks = np.random.default_rng(seed).standard_normal((130, 3))
    fit = vecmx.estimate_vecm(simulate(shocks)[30:], 2, rank=1, weakly_exogenous="y3", reps=reps)
    return fit.to_frame().loc["contemporaneous", "y1", "D.y3"]


def test_the_bootstrap_varies_the_effects_within_the_period():
    # One sign for a whole row would leave Σ, and so these effects, nearly as they are.
    rows = [contemporaneous_pvalue(seed, 199) for seed in range(8)]
    assert max(abs(row.pvalue - row.asymptotic_pvalue) for row in rows) < 0.15


@pytest.mark.slow
def test_true_zeros_within_the_period_are_seldom_starred():
    assert_size([contemporaneous_pvalue(seed, 99).pvalue for seed in range(400)], 0.02, 0.085)
