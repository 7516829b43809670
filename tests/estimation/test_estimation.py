import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.stats import multivariate_normal

import vecmx
from tests.simulation import cointegrated, walks
from tests.support import (
    CASES,
    CODES,
    DANISH,
    DATA,
    EXOG,
    KINDS,
    OLD_MATRIX_NOTICE,
    US,
    close,
    fit_of,
    plain_fit,
)

INHERITED = (
    *("alpha", "beta", "gamma", "sigma_u", "det_coef", "det_coef_coint", "const", "seasonal"),
    *("lin_trend", "exog_coefs", "resid", "fittedvalues", "var_rep", "cov_var_repr"),
    *("cov_params_default", "stderr_alpha", "stderr_gamma", "stderr_det_coef", "stderr_beta"),
    *("tvalues_beta", "pvalues_beta", "pvalues_alpha", "pvalues_gamma", "llf"),
)


@pytest.mark.filterwarnings("ignore::numpy.exceptions.ComplexWarning")
@pytest.mark.parametrize("code", CODES)
@OLD_MATRIX_NOTICE
def test_inherited_members_keep_statsmodels_values(code):
    options = {"seasons": 4, "first_season": 2, **{k: v.to_numpy() for k, v in EXOG.items()}}
    theirs = plain_fit(DATA.to_numpy(), 3, 1, code, **options)
    own = vecmx.VECM(DATA, k_ar_diff=2, deterministic=code, **options).fit()
    for name in INHERITED:
        close(getattr(own, name), np.real(getattr(theirs, name)), 1e-7)
    future = {"exog_fc": np.ones((5, 2)), "exog_coint_fc": np.ones((5, 1))}
    close(own.predict(5, 0.1, **future), theirs.predict(5, 0.1, **future))
    close(own.irf(6).stderr(orth=True), theirs.irf(6).stderr(orth=True), 1e-6)


def test_rank_n_is_the_var_in_levels_and_rank_0_the_var_in_differences():
    levels, changes = sm.tsa.VAR(DATA).fit(3), sm.tsa.VAR(DATA.diff()[1:]).fit(2)
    full, none = (vecmx.estimate_vecm(DATA, 3, rank=rank) for rank in (3, 0))
    close(full.var_rep, levels.coefs)
    close(none.gammas, changes.coefs)
    close([full.llf, none.llf], [levels.llf, changes.llf])
    close(none.mu, changes.intercept)


@pytest.mark.parametrize("kind", KINDS)
def test_added_members_rebuild_the_data(kind):
    fit = fit_of(kind)
    close(fit.pi, fit.alpha @ fit.beta.T)
    close(fit.sigma_u, fit.resid.T @ fit.resid / fit.nobs)
    close(fit.llf, multivariate_normal(cov=fit.sigma_u).logpdf(fit.resid).sum())
    close(fit.long_run_impact + 1, fit.ma_rep(3000)[-1] + 1, 1e-7)
    assert fit.gammas.shape == (fit.p - 1, 3, 3)
    assert fit.ect.index.equals(DATA.index)
    assert fit.ect.shape[1] == fit.rank


def test_mu_with_a_restricted_constant():
    fit, y = fit_of("p = 1"), DATA.to_numpy()
    close(np.diff(y, axis=0) - y[:-1] @ fit.pi.T - fit.mu, fit.resid)


@pytest.mark.parametrize("method", ["johansen", "engle_granger"])
@pytest.mark.parametrize(("case", "terms"), list(zip(CASES, (0, 1, 4, 5, 8), strict=True)))
def test_criteria_count_the_free_parameters(method, case, terms):
    fit = vecmx.estimate_vecm(DANISH, 2, rank=1, method=method, deterministic=case)
    count, log_t = 1 * (2 * 4 - 1) + 16 + terms, np.log(53)
    penalties = count * np.array([2, log_t, 2 * np.log(log_t)])
    close([fit.aic, fit.bic, fit.hqic], penalties - 2 * fit.llf)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("rank", [0, 1, 2, 3])
def test_units_and_variable_order_do_not_matter(case, rank):
    scale, order = pd.Series({"a": 1e-6, "b": 1.0, "c": 1e7}), ["c", "a", "b"]
    spec = {"rank": rank, "deterministic": case, "normalize": list(DATA)[:rank]}
    fit, other = (vecmx.estimate_vecm(data, 2, **spec) for data in (DATA, (DATA * scale)[order]))
    close(pd.DataFrame(other.resid, columns=order)[list(DATA)] / scale, fit.resid)
    stats, other_stats = fit.to_frame().stat, other.to_frame().stat
    close(other_stats[stats.index], stats, 1e-6)


@pytest.mark.parametrize("shift", [1e4, 1e6])
@pytest.mark.parametrize("case", CASES[1:])
def test_levels_far_from_zero_keep_their_digits(shift, case):
    near, far = (vecmx.estimate_vecm(US + c, 2, rank=2, deterministic=case) for c in (0, shift))
    close(far.beta, near.beta, 1e-6)
    close(far.stderr_beta, near.stderr_beta, 1e-6)
    close(far.rank_test.trace_stat, near.rank_test.trace_stat, 1e-6)


def test_beta_stderr_is_in_the_right_cells():
    fit = vecmx.estimate_vecm(US, 2, rank=2, deterministic="ci")
    assert fit.stderr_beta[2].round(4).tolist() == [0.0323, 0.0313]
    close(fit.tvalues_beta[2], fit.beta[2] / fit.stderr_beta[2])
    close(fit.conf_int_beta()["upper"][2], fit.beta[2] + 1.959964 * fit.stderr_beta[2], 1e-6)


@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
@pytest.mark.parametrize("rows", [18, 203])
def test_results_are_real(rows):
    fit = vecmx.estimate_vecm(US[:rows], 2, rank=2, deterministic="cili")
    assert not any(np.iscomplexobj(getattr(fit, name)) for name in INHERITED)


def test_normalization_is_exact_and_changes_nothing_else():
    first, other = (vecmx.estimate_vecm(US, 2, rank=2, normalize=n) for n in (None, [2, "realgdp"]))
    assert (first.beta[:2] == np.eye(2)).all()
    assert (other.beta[[2, 0]] == np.eye(2)).all()
    close(other.pi, first.pi)


def test_a_weak_anchor_is_warned_of_and_a_better_one_named():
    with pytest.warns(vecmx.VECMWarning, match=r"'b', which barely.*normalize=\['[ac]'\]"):
        vecmx.estimate_vecm(DATA, 2, rank=1, normalize="b")


@pytest.mark.parametrize(
    ("data", "rank", "meaning"),
    [
        (walks(200, 0), 0, "VAR in differences"),
        (np.diff(walks(200, 0), axis=0), 3, "VAR in levels"),
    ],
)
def test_an_automatic_rank_of_0_or_n_is_fitted_with_a_note(data, rank, meaning):
    with warnings.catch_warnings(record=True, action="always") as caught:
        fit = vecmx.estimate_vecm(data)
    assert fit.rank == rank and any(meaning in note.text for note in fit.notes)
    assert {warning.filename for warning in caught} == ({__file__} if rank else set())


def test_automatic_choices_recover_the_truth():
    fits = [vecmx.estimate_vecm(cointegrated(2000, seed, n=4, rank=2)) for seed in range(20)]
    right = [fit for fit in fits if (fit.p, fit.rank) == (2, 2)]
    assert len(right) >= 16
    close(np.mean([fit.beta for fit in right], axis=0), [[1, 0], [0, 1], [0, 0], [-1, -1]], 0.003)
    close(np.mean([fit.alpha for fit in right], axis=0), -0.3 * np.eye(4, 2), 0.04)


@pytest.mark.parametrize("code", ["n", "ci", "coli", "cili"])
def test_rank_0_has_a_summary_bands_and_tests(code):
    fit, var = vecmx.estimate_vecm(US, 2, rank=0, deterministic=code), sm.tsa.VAR(US.diff()[1:])
    assert "no long-run relation" in str(fit.summary())
    assert np.isfinite(fit.irf(4).stderr()).all()
    expected = var.fit(1, trend="c" if code == "coli" else "n")
    close(fit.resid, expected.resid)
    assert fit.test_whiteness(8).df == expected.test_whiteness(8).df


@OLD_MATRIX_NOTICE
def test_results_can_be_built_without_the_data_matrices():
    theirs = plain_fit(DATA.to_numpy(), 2, 1)
    short_run = np.hstack([theirs.gamma, theirs.det_coef])
    own = vecmx.VECMResults(
        theirs.y_all, None, None, 2, 1, theirs.alpha, theirs.beta, short_run, theirs.sigma_u, "co"
    )
    close(own.llf, theirs.llf.real)
    close(own.stderr_params, theirs.stderr_params.real)


def test_exog_keeps_its_names_and_is_matched_by_them():
    exog = {"exog": EXOG["exog"], "exog_coint": EXOG["exog_coint"].w}
    fit = vecmx.estimate_vecm(DATA, 2, rank=1, **exog)
    assert {"u", "v", "w"} <= set(str(fit.summary()).split())
    future = pd.DataFrame({"v": [1.0, 2.0], "u": [3.0, 4.0]})
    by_name, by_position = (
        fit.predict(2, exog_fc=x, exog_coint_fc=[0.5]) for x in (future, [[3, 1], [4, 2]])
    )
    close(by_name, by_position)


def test_summary_reads_like_a_table_in_a_paper():
    text = " ".join(str(vecmx.estimate_vecm(DANISH, "aic", inference="asymptotic")).split())
    for part in (
        "lrm = 0.9757 lry - 5.4086 ibo + 4.1624 ide",
        "-0.2815***",
        "(0.0709)",
        "unrestricted constant (case 3)",
        "1974Q3 to 1987Q3",
        "AIC chose p",
        "log-likelihood AIC BIC HQIC",
    ):
        assert part in text


@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
@pytest.mark.parametrize("dependent", ["a", "c"])
@pytest.mark.parametrize(("case", "trend"), [("none", "n"), ("constant", "c"), ("trend", "ct")])
def test_engle_granger_is_two_least_squares_steps(dependent, case, trend):
    fit = vecmx.estimate_vecm(
        DATA, 2, rank=1, method="engle_granger", normalize=dependent, deterministic=case
    )
    others = [name for name in DATA if name != dependent]
    static = sm.OLS(DATA[dependent], sm.tsa.add_trend(DATA[others], trend)).fit()
    rows = [list(DATA).index(name) for name in others]
    close(-fit.beta[rows, 0], static.params[others])
    close(fit.stderr_beta[rows, 0], static.bse[others])
    lagged = pd.concat([static.resid, DATA.diff()], axis=1).shift()[2:]
    for i, name in enumerate(DATA):
        step = sm.OLS(DATA[name].diff()[2:], sm.tsa.add_trend(lagged, trend)).fit()
        close(fit.resid[:, i], step.resid)
        stderr = step.bse.to_numpy()[:4] * np.sqrt(step.df_resid / step.nobs)
        close([*fit.stderr_alpha[i], *fit.stderr_gamma[i]], stderr)
    assert fit.llf < vecmx.estimate_vecm(DATA, 2, rank=1, deterministic=case).llf
    assert fit.method == "engle_granger"
    assert "Engle-Granger" in str(fit)


def test_engle_granger_takes_any_n_and_warns_of_a_spurious_relation():
    assert vecmx.VECM(cointegrated(300, 0, n=9)).fit("engle_granger").beta.shape == (9, 1)
    with pytest.warns(vecmx.VECMWarning, match="spurious"):
        vecmx.estimate_vecm(walks(200, 0), 1, method="engle_granger")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"rank": 2, "method": "engle_granger"}, ValueError, "Johansen"),
        ({"rank": 4}, ValueError, "cannot exceed the 3"),
        ({"rank": -1}, ValueError, "at least 0"),
        ({"rank": 1.5}, TypeError, "integer"),
        ({"p": 0}, ValueError, "at least 1"),
        ({"p": "sic"}, ValueError, "'auto'"),
        ({"method": "ols"}, ValueError, "'johansen', 'engle_granger'"),
        ({"criterion": "max"}, ValueError, "'trace', 'max_eigen'"),
        ({"deterministic": "const"}, ValueError, "'restricted_constant'"),
        ({"deterministic": "cox"}, ValueError, "'restricted_constant'"),
        ({"deterministic": "cili", "inference": "asymptotic"}, ValueError, "no tabulated"),
        ({"significance": 5}, ValueError, "between 0 and 1"),
        ({"rank": 1, "normalize": "z"}, ValueError, "'a', 'b', 'c'"),
        ({"rank": 2, "normalize": "a"}, ValueError, "one variable for each relation"),
        ({"varnames": ["x"]}, ValueError, "1 names for 3"),
    ],
)
def test_wrong_options(options, error, message):
    with pytest.raises(error, match=message):
        vecmx.estimate_vecm(DATA, **options)


def test_the_drop_in_class_does_not_match_codes_by_substring():
    with pytest.raises(ValueError, match="deterministic must be one of"):
        vecmx.VECM(DATA, deterministic="cointegrated").fit()
