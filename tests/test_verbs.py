"""The examples of Julia's MacroEconometricModels.jl, line by line."""

import numpy as np
import pytest

import vecmx
from tests.results import RESULTS
from tests.support import DATA, KINDS, fit_of, future_for, plain_fit
from vecmx import (
    effective_nobs,
    estimate_vecm,
    fevd,
    forecast,
    granger_causality_vecm,
    historical_decomposition,
    irf,
    johansen_test,
    plot_result,
    report,
    to_var,
)


def test_the_textbook_session():
    Y = DATA.to_numpy()
    assert "Johansen cointegration test" in str(report(johansen_test(Y, 2)))
    vecm = estimate_vecm(Y, 2, rank=1)
    assert report(vecm).findings
    fc = forecast(vecm, 10, ci_method="bootstrap", reps=50)
    assert "Forecast, 10 steps ahead" in repr(report(fc)) and len(plot_result(fc).axes) == 3
    assert "from y1 to y2" in str(report(granger_causality_vecm(vecm, 0, 1)))
    var_model = to_var(vecm)
    assert "VAR in levels" in str(report(var_model))
    assert len(plot_result(fevd(var_model, 20)).axes) == 3
    assert len(plot_result(irf(vecm, 20, method="cholesky")).axes) == 9
    assert len(plot_result(historical_decomposition(vecm, effective_nobs(var_model))).axes) == 3


@pytest.mark.parametrize("name", [name for name in RESULTS if name != "estimate_vecm"])
def test_the_report_of_any_other_result_is_its_summary(name):
    result = RESULTS[name](fit_of("plain"))
    shown = report(result)
    assert str(shown) == repr(shown) == str(result.summary())
    assert shown._repr_html_() == result.summary().as_html()


@pytest.mark.parametrize("kind", KINDS)
def test_the_var_gives_what_its_vecm_gives(kind):
    fit = fit_of(kind)
    draws = {"ci_method": "bootstrap", "reps": 5, "rng": 0}
    for analysis in (
        lambda x: irf(x, 3, **draws),
        lambda x: irf(x, 3, ci_method="asymptotic"),
        lambda x: fevd(x, 3),
        lambda x: forecast(x, 8, **draws, **future_for(kind)),
        historical_decomposition,
    ):
        assert analysis(to_var(fit)).to_frame().equals(analysis(fit).to_frame())
    assert effective_nobs(fit) == effective_nobs(to_var(fit)) == len(DATA) - fit.p


def test_a_plain_statsmodels_fit_has_effective_observations():
    assert effective_nobs(plain_fit(DATA, 3, 1)) == len(DATA) - 3


def test_a_horizon_keeps_the_first_rows_of_the_history():
    whole, first = (historical_decomposition(fit_of("exog"), h) for h in (None, 7))
    assert np.array_equal(first.values, whole.values[:7])
    assert first.to_frame().equals(whole.to_frame()[:7])


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda fit: historical_decomposition(fit, 121), ValueError, "at most the fit's 120"),
        (lambda fit: historical_decomposition(fit, 0), ValueError, "at least 1"),
        (lambda fit: irf(to_var(fit).reorder([2, 0, 1])), ValueError, r"order=\['c', 'a', 'b'\]"),
        (lambda fit: report(irf(fit), horizon=3), TypeError, "horizon is for the report of a fit"),
        (lambda fit: report(DATA), TypeError, "estimate_vecm"),
        (lambda fit: plot_result(DATA), TypeError, "result of vecmx"),
        (lambda fit: plot_result(vecmx.weak_exogeneity(fit)), TypeError, "has no plot"),
    ],
)
def test_a_wrong_call_names_its_cause(call, error, cause):
    with pytest.raises(error, match=cause):
        call(fit_of("plain"))
