import inspect
import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.tsa.vector_ar.var_model import VARResults

import vecmx
from tests.simulation import cointegrated
from tests.support import (
    CODES,
    DATA,
    EXOG,
    FUTURE,
    KINDS,
    OLD_MATRIX_NOTICE,
    US,
    close,
    fit_of,
    future_for,
    plain_fit,
)

FUTURE_TABLE = pd.concat(FUTURE.values(), axis=1)


@pytest.mark.parametrize("code", CODES)
def test_terms_are_mapped_so_that_residuals_and_forecasts_are_exact(code):
    exog = {role: block.to_numpy() for role, block in EXOG.items()}
    theirs = plain_fit(DATA.to_numpy(), 2, 1, code, seasons=4, first_season=1, **exog)
    var = vecmx.to_var(theirs)
    assert isinstance(var, VARResults)
    close(var.resid, theirs.resid)
    expected = theirs.predict(8, None, *(block.to_numpy() for block in FUTURE.values()))
    close(var.forecast(DATA.to_numpy()[-2:], 8, FUTURE_TABLE.to_numpy()), expected)


@pytest.mark.parametrize("kind", KINDS)
def test_inference_is_the_vecms(kind):
    fit = fit_of(kind)
    var = vecmx.to_var(fit)
    assert var.llf == pytest.approx(fit.llf)
    close(var.nobs * (var.bic - var.aic), fit.bic - fit.aic)
    close(var.sigma_u_mle, fit.sigma_u)
    close(var.cov_var_repr, fit.cov_var_repr)
    close(var.orth_ma_rep(9), vecmx.irf(fit, 9).values)
    close(var.fevd(9).decomp.swapaxes(0, 1), vecmx.fevd(fit, 9).values)
    assert var.test_whiteness(9).pvalue == fit.test_whiteness(9).pvalue
    assert var.test_causality("a", "b").pvalue == fit.test_granger_causality("a", "b").pvalue
    assert f"{fit.llf:.3f}" in str(var.summary())
    assert var.is_stable()


@pytest.mark.parametrize("kind", KINDS)
def test_forecast_intervals(kind):
    fit, future = fit_of(kind), future_for(kind)
    own = vecmx.forecast(fit, 8, ci_method="analytic", **future)
    interval = vecmx.to_var(fit).forecast_interval(
        DATA.to_numpy()[-fit.p :], 8, exog_future=FUTURE_TABLE if future else None
    )
    close(tuple(interval), [own.levels, own.ci_lower, own.ci_upper])


def test_a_forecast_from_another_date_is_refused_if_the_terms_depend_on_the_date():
    close(vecmx.to_var(fit_of("plain")).forecast(DATA[:52], 1)[0], fit_of("plain").fittedvalues[50])
    with pytest.raises(ValueError, match="not the sample's end"):
        vecmx.to_var(fit_of("rank n")).forecast(DATA[:52], 1)


def test_at_full_rank_it_is_the_least_squares_var():
    y = np.diff(cointegrated(300, 0), axis=0)
    var, theirs = vecmx.to_var(vecmx.estimate_vecm(y, 2, rank=3)), sm.tsa.VAR(y).fit(2)
    shrink = theirs.df_resid / theirs.nobs
    close(var.params, theirs.params)
    close(var.cov_params(), theirs.cov_params() * shrink)
    close(var.mean(), theirs.mean())
    close(var.acf(3), theirs.acf(3) * shrink)
    close(var.long_run_effects(), theirs.long_run_effects())
    close(var.irf().lr_effect_stderr(), theirs.irf().lr_effect_stderr() * np.sqrt(shrink))


@pytest.mark.parametrize(("code", "trend"), [("n", "n"), ("ci", "c"), ("co", "c"), ("coli", "ct")])
def test_at_full_rank_its_criteria_are_the_least_squares_vars(code, trend):
    var = vecmx.to_var(vecmx.estimate_vecm(DATA, 2, rank=3, deterministic=code, exog=EXOG["exog"]))
    theirs = sm.tsa.VAR(DATA, EXOG["exog"]).fit(2, trend=trend)
    assert var.info_criteria == pytest.approx(theirs.info_criteria, rel=1e-9, abs=0)
    assert [var.aic, var.bic, var.hqic, var.fpe] == list(var.info_criteria.values())


def mean_path(var, **options):
    var.sigma_u = 0 * var.sigma_u
    return var.simulate_var(**options)


@pytest.mark.parametrize("case", ["constant", "restricted_trend", "trend"])
def test_simulations_keep_the_trend_seasons_and_dummies_in_step(case):
    events = {"seasons": 4, "outliers": "1995Q2", "breaks": "2005Q1"}
    fit, order = vecmx.estimate_vecm(DATA, 3, rank=1, deterministic=case, **events), [2, 0, 1]
    var, y = vecmx.to_var(fit).reorder(order), DATA.to_numpy()[:, order]
    path = mean_path(var, steps=300)
    assert path.shape == (300, 3)
    close(path[:3], y[:3])
    for row in (3, 21, 60, 61, 121):
        step = mean_path(var, steps=4, initial_values=y[row - 3 : row])
        close(step[3], fit.fittedvalues[row - 3, order])
    close(mean_path(var, steps=12, initial_values=y[-3:])[3:], fit.predict(9)[:, order])


def test_simulations_have_the_fits_shocks_in_any_units():
    units = np.array([1e-6, 1, 1e13])
    var = vecmx.to_var(vecmx.estimate_vecm(DATA * units, 2, rank=1, seasons=4))
    with warnings.catch_warnings(action="ignore", category=FutureWarning):  # of integer seeds
        paths = var.simulate_var(3, seed=0, nsimulations=20_000)
    close(np.cov((paths[:, 2] / units).T), var.sigma_u / np.outer(units, units), 0.04)
    assert np.isfinite(var.simulate_var(5000)).all()  # past the last date that pandas 2 can hold


def test_simulations_with_exog_last_as_long_as_it_does():
    fit = fit_of("exog")
    var = vecmx.to_var(fit)
    assert var.simulate_var(nsimulations=2).shape == (2, fit.nobs, 3)
    assert var.simulate_var(offset=np.zeros((200, 3))).shape == (200, 3)
    with pytest.raises(ValueError, match="last for 122 steps"):
        var.simulate_var(123)
    close(mean_path(var, steps=122)[3], fit.fittedvalues[0])


def test_unit_roots_never_break_responses_or_decide_stability():
    for seed in range(100):
        var = vecmx.to_var(vecmx.estimate_vecm(cointegrated(100, seed), 2, rank=seed % 2))
        close(var.irf(200).irfs[-1], var.long_run_effects(), 1e-6)
        close(var.fevd(3).decomp.sum(axis=2), np.ones((3, 3)))
        assert var.is_stable()


@pytest.mark.parametrize("moment", ["mean", "acf", "acorr", "cov_ybar", "intercept_longrun"])
def test_moments_that_do_not_exist_raise(moment):
    with pytest.raises(ValueError, match="not stationary.*long_run_impact"):
        getattr(vecmx.to_var(fit_of("plain")), moment)()


@OLD_MATRIX_NOTICE
def test_response_errors_come_from_the_vecms_covariance():
    theirs = plain_fit(US, 2, 2)
    close(vecmx.to_var(theirs).irf(40).stderr(), theirs.irf(40).stderr(), 1e-6)


@pytest.mark.parametrize("owner", [lambda fit: fit, vecmx.to_var], ids=["vecm", "var"])
def test_monte_carlo_bands_keep_the_rank(owner):
    fit = vecmx.estimate_vecm(cointegrated(400, 0), 2, rank=1)
    analysis = owner(fit).irf(60)
    seed = {"rng" if "rng" in inspect.signature(analysis.errband_mc).parameters else "seed": 0}
    lower, upper = analysis.errband_mc(orth=True, repl=400, **seed)
    assert ((lower <= analysis.orth_irfs) & (analysis.orth_irfs <= upper)).all()
    width = 2 * stats.norm.ppf(0.975) * analysis.stderr(orth=True)
    close((upper - lower)[4], width[4], 0.2)
    lower, upper = analysis.cum_errband_mc(repl=100, **seed)
    assert ((lower <= analysis.cum_effects) & (analysis.cum_effects <= upper)).all()


def test_each_resimulated_response_has_the_rank():
    limits = vecmx.to_var(fit_of("plain")).irf_resim(repl=20, steps=500, rng=0)[:, -1]
    assert np.linalg.matrix_rank(limits, tol=1e-7).tolist() == [2] * 20


@pytest.mark.parametrize("case", ["none", "constant", "restricted_trend", "trend"])
def test_reorder_moves_values_and_labels(case):
    order = ["c", "a", "b"]
    moved = vecmx.to_var(vecmx.estimate_vecm(DATA, 2, rank=1, deterministic=case)).reorder(order)
    direct = vecmx.to_var(vecmx.estimate_vecm(DATA[order], 2, rank=1, deterministic=case))
    assert moved.names == order
    assert moved.exog_names == direct.exog_names
    for name in ("params", "stderr", "resid", "sigma_u"):
        close(getattr(moved, name), getattr(direct, name))
    close(moved.irf(5).stderr(orth=True), direct.irf(5).stderr(orth=True))
    last = DATA[order].to_numpy()[-2:]
    close(moved.forecast(last, 4), direct.forecast(last, 4))


ARGUMENTS = {
    "forecast": (DATA.to_numpy()[-3:], 2),
    "forecast_interval": (DATA.to_numpy()[-3:], 2),
    "get_eq_index": ("b",),
    "mse": (3,),
    "plot_forecast": (3,),
    "reorder": ([2, 1, 0],),
    "test_causality": ("a", "b"),
    "test_inst_causality": ("a",),
    "irf_resim": (False, 20),
    "irf_errband_mc": (False, 20),
    "errband_mc": (False, False, 20),
    "cum_errband_mc": (False, 20),
    **dict.fromkeys(["err_band_sz1", "err_band_sz2", "err_band_sz3"], (False, False, 20)),
}


@pytest.mark.parametrize("kind", ["plain", "bare", "exog"])
@pytest.mark.parametrize("of_responses", [False, True])
def test_every_public_member_works_or_says_what_to_use(kind, of_responses):
    var = vecmx.to_var(fit_of(kind))
    subject, faults = var.irf(4) if of_responses else var, {}
    for name in (name for name in dir(subject) if not name.startswith(("_", "save", "load"))):
        try:
            member = getattr(subject, name)
            value = member(*ARGUMENTS.get(name, ())) if inspect.ismethod(member) else member
        except Exception as error:
            advises = any(word in str(error) for word in ("Use ", "use ", "Pass "))
            if not (isinstance(error, ValueError) and advises):
                faults[name] = error
        else:
            if isinstance(value, np.ndarray) and (np.abs(value) > 1e10).any():
                faults[name] = value
    assert not faults


def test_causality_with_an_outlier_in_the_row_that_the_added_lag_takes():
    fit = vecmx.estimate_vecm(DATA, 2, rank=1, outliers=DATA.index[2])
    close(*(vecmx.to_var(f).test_causality(0, 1).pvalue for f in (fit, fit_of("plain"))))


def test_whiteness_refuses_a_level_in_percent():
    with pytest.raises(ValueError, match="signif must be a fraction"):
        vecmx.to_var(fit_of("plain")).test_whiteness(signif=5)
