"""What comes from statsmodels is right, or refuses and says what to use."""

import inspect
import pickle

import numpy as np
import pytest
from statsmodels.tsa.vector_ar import vecm as statsmodels_vecm

import vecmx
from tests.support import DATA, KINDS, close, fit_of, plain_fit, refit


@pytest.mark.parametrize("kind", KINDS)
def test_a_fits_model_gives_that_fit_again(kind):
    fit = fit_of(kind)
    for again in (fit.model.fit().model.fit(), pickle.loads(pickle.dumps(fit)).model.fit()):
        assert again.method == fit.method
        close(again.to_frame(), fit.to_frame(), 1e-6)


@pytest.mark.parametrize("method", ["johansen", "engle_granger"])
def test_the_model_keeps_the_normalization_and_the_automatic_choices(method):
    fit = vecmx.estimate_vecm(DATA, "aic", method=method, normalize="c")
    assert str(fit.model.fit()) == str(fit)
    assert fit.model.fit("ml").method == "johansen"
    assert fit.model.fit("ml").beta[2, 0] == 1
    fit.model.k_ar_diff = 3
    assert "AIC chose" in str(fit) and "AIC chose" not in str(fit.model.fit())


def test_another_method_or_a_restriction_leaves_the_first_model_as_it_was():
    model = vecmx.VECM(DATA, deterministic="co")
    assert model.fit("engle_granger").model.fit().method == "engle_granger"
    vecmx.restrict(model.fit(), alpha=["c = 0"])
    assert model.fit().model is model
    close(model.fit().alpha, plain_fit(DATA, 2, 1).alpha)
    assert repr(inspect.signature(model.fit).parameters["method"].default) == "'ml'"


def test_a_restricted_plain_fit_has_a_restricted_model():
    fit = vecmx.restrict(plain_fit(DATA, 2, 1), alpha=["c = 0"]).fit
    close(fit.model.fit().alpha, fit.alpha)


def test_a_changed_model_fits_what_it_says():
    model = refit("restricted", DATA).model
    model.k_ar = 3
    model.seasons = 4
    free = vecmx.estimate_vecm(DATA, 3, rank=1, seasons=4)
    close(model.fit().beta, vecmx.restrict(free, beta=["a + c = 0"], alpha=["c = 0"]).fit.beta)

    model = vecmx.estimate_vecm(DATA, 2, rank=1, normalize="c").model
    model.coint_rank = 2
    with pytest.warns(vecmx.VECMWarning) as caught:
        close(model.fit().beta, plain_fit(DATA, 2, 2).beta)
    assert "does not suit rank 2" in str(caught[0].message)


@pytest.mark.parametrize(
    ("kind", "name", "value", "message"),
    [
        ("restricted", "coint_rank", 2, "restrict that"),
        ("restricted", "deterministic", "ci", "restrict that"),
        ("engle_granger", "coint_rank", 2, "exactly one relation"),
        ("plain", "y", DATA.to_numpy()[:50].T, "Make a new VECM"),
        ("plain", "endog", DATA + 1, "Make a new VECM"),
        ("exog", "exog", None, "Make a new VECM"),
        ("plain", "exog_coint", np.ones((122, 1)), "Make a new VECM"),
        ("plain", "k_ar_diff", -1, "at least 0"),
    ],
)
def test_or_refuses(kind, name, value, message):
    model = refit(kind, DATA).model
    setattr(model, name, value)
    with pytest.raises(ValueError, match=message):
        model.fit()


@pytest.mark.parametrize("name", ["y_all", "alpha", "gamma", "const", "sigma_u", "k_ar", "var_rep"])
def test_assigning_to_a_fit_is_refused(name):
    fit = refit("plain", DATA)
    with pytest.raises(AttributeError, match=r"forecast\(fit, steps, data=\)"):
        setattr(fit, name, getattr(fit, name) + 1)
    fit.label = "An attribute of the user's own is welcome."
    close(fit.predict(), fit_of("plain").predict())


@pytest.mark.parametrize("name", ["alpha", "beta", "gamma", "const", "sigma_u"])
def test_an_edit_in_place_is_refused_where_statsmodels_would_follow_it(name):
    fit = refit("plain", DATA)
    getattr(fit, name)[0] *= 2
    for method in (fit.predict, fit.irf):
        with pytest.raises(ValueError, match="edited in place"):
            method()
    close(vecmx.forecast(fit, 5).levels, fit_of("plain").predict())


def test_assigning_to_the_var():
    var = vecmx.to_var(fit_of("plain")).reorder([2, 0, 1])
    with pytest.raises(AttributeError, match="vecmx.restrict"):
        var.coefs = 0 * var.coefs
    expected = var.test_causality("c", "a").pvalue
    var.names = ["a", "b", "c"]
    assert var.test_causality("a", "b").pvalue == expected
    var.sigma_u = np.eye(3)
    with pytest.raises(ValueError, match="sigma_u was changed"):
        var.irf().errband_mc(orth=True)


@pytest.mark.parametrize("names", [["VECM"], ["VECM", "VECMResults"]])
def test_our_classes_may_replace_statsmodels_own(names, monkeypatch):
    plain = plain_fit(DATA, 2, 1, "ci")
    for name in names:
        monkeypatch.setattr(statsmodels_vecm, name, getattr(vecmx, name))
    close(statsmodels_vecm.VECM(DATA, deterministic="ci").fit().beta, plain.beta)
    close(statsmodels_vecm.VECM(DATA, deterministic="co").fit().beta, fit_of("plain").beta)
    close(vecmx.forecast(plain, 5).levels, plain.predict())


def test_a_given_impact_matrix_has_no_bands_unless_it_is_choleskys():
    var = vecmx.to_var(fit_of("plain"))
    root = np.linalg.cholesky(var.sigma_u)
    close(var.irf(3, root).stderr(orth=True), var.irf(3).stderr(orth=True))
    given = var.irf(3, root[:, ::-1])
    close(given.stderr(), var.irf(3).stderr())
    for method in (given.errband_mc, given.cum_errband_mc, given.stderr, given.cum_effect_stderr):
        with pytest.raises(ValueError, match="Use vecmx.irf"):
            method(orth=True)
    for method in (given.plot, given.plot_cum_effects):
        with pytest.warns(vecmx.VECMWarning, match="no bands"):
            method(orth=True, impulse=0, response=0)


def test_what_statsmodels_lacks_or_gets_wrong_says_what_to_use():
    fit = fit_of("plain")
    model, responses = fit.model, fit.irf(3)
    for call in (
        *(responses.err_band_sz1, responses.err_band_sz2, responses.err_band_sz3),
        *(model.predict, model.loglike, model.score, model.hessian, model.information),
        model.from_formula,
        vecmx.to_var(fit).fevd(3).cov,
        lambda: responses.errband_mc(svar=True),
        lambda: responses.plot(stderr_type="sz2"),
    ):
        with pytest.raises(vecmx.NotApplicable, match="Use "):
            call()


def test_a_stationary_model_with_a_trend_has_no_single_mean():
    fit = vecmx.estimate_vecm(DATA.diff()[1:], 2, rank=3, deterministic="trend")
    with pytest.raises(ValueError, match="mean changes over time"):
        vecmx.to_var(fit).mean()


def test_the_variance_plot_can_show_the_first_periods():
    assert len(vecmx.to_var(fit_of("plain")).fevd(5).plot(2).axes[0].patches) == 2 * 3


@pytest.mark.parametrize("kind", KINDS)
def test_no_inherited_number_is_undefined(kind):
    fit = fit_of(kind)
    responses = fit.irf(3)
    for values in (fit.stderr_params, responses.stderr(), responses.cum_effect_stderr(orth=True)):
        assert np.isfinite(values).all()
    close(fit.ma_rep(3), responses.irfs)
    assert fit.test_normality() == vecmx.to_var(fit).test_normality()


@pytest.mark.parametrize("name", ["conf_int_alpha", "conf_int_gamma", "test_normality"])
def test_a_level_in_percent_is_refused(name):
    with pytest.raises(ValueError, match="must be a fraction"):
        getattr(fit_of("plain"), name)(5)
