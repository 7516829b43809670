"""Labelled coefficients, and Wald tests on them."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.contrast import ContrastResults

import vecmx
from tests.support import DATA, KINDS, close, fit_of, plain_fit, printed_coefficients, refit


@pytest.mark.parametrize("kind", KINDS)
def test_the_labels_values_and_errors_are_those_of_the_frame(kind):
    fit = fit_of(kind)
    frame = printed_coefficients(fit)
    assert list(fit.params.index) == [f"{equation}:{term}" for _, equation, term in frame.index]
    close(fit.params, frame.coef)
    close(fit.bse, frame.stderr)
    close(np.diagonal(fit.cov_params().loc[fit.bse.index, fit.bse.index]), fit.bse**2)
    for label, pvalue in zip(fit.params.index[::5], frame.pvalue[::5], strict=True):
        if fit.bse[label]:
            close(fit.wald_test(label).pvalue, pvalue, 1e-6)


def test_a_joint_test_is_that_of_least_squares_on_the_error():
    fit = vecmx.estimate_vecm(DATA, 2, rank=1, inference="asymptotic")
    changes = DATA.diff()
    regressors = sm.add_constant(changes.join(fit.ect).shift())[2:]
    ols = sm.OLS(changes.a[2:], regressors).fit()
    expected = ols.wald_test("ec1 = 0, b = 2 * c + 0.1", use_f=False, scalar=True)
    equations = ["a:ec1", "a:L1.D.b = 2 * a:L1.D.c + 1e-1"]
    test = fit.wald_test(equations)
    assert isinstance(test, ContrastResults)
    close(test.statistic, expected.statistic * ols.nobs / ols.df_resid)
    close(test.pvalue, stats.chi2.sf(test.statistic, 2))
    assert "chi2" in str(test)
    labelled = pd.DataFrame({"a:L1.D.c": [0, -2], "a:ec1": [1, 0], "a:L1.D.b": [0, 1]})
    matrix = labelled.reindex(columns=fit.params.index, fill_value=0).to_numpy()
    for same in (", ".join(equations), (labelled, [0, 0.1]), (matrix, [0, 0.1])):
        close(fit.wald_test(same).statistic, test.statistic)
    close(fit.wald_test(matrix[0]).statistic, fit.wald_test("a:ec1").statistic)


@pytest.mark.filterwarnings("ignore:the matrix subclass")  # statsmodels 0.14 uses np.matrix.
def test_the_covariance_across_equations_is_statsmodels():
    fit = vecmx.estimate_vecm(DATA, 2, rank=1, inference="asymptotic")
    # statsmodels stacks the columns of Γ, after those of Π.
    expected = plain_fit(DATA, 2, 1).cov_params_default[9:18, 9:18]
    labels = [f"{equation}:L1.D.{lagged}" for lagged in "abc" for equation in "abc"]
    close(fit.cov_params().loc[labels, labels], expected, 1e-6)
    close(
        fit.wald_test("a:L1.D.c").statistic,
        vecmx.granger_causality_vecm(fit, "c", "a").short_run_stat,
    )


@pytest.mark.parametrize(
    "names", [["real gdp", "gdp", "a:b"], ["-x, y", "(p=q)*2", "10"], ["e", "1e", "<0>"]]
)
def test_any_names_work_and_units_do_not_matter(names):
    fit = refit("plain", (DATA * [1e6, 1, 1e-6]).set_axis(names, axis=1))
    a, b, c = names
    test = fit.wald_test([f"{a}:ec1", f"{c}:L1.D.{a}", f"{b}:const + {b}:L1.D.{b} = 2e-1"])
    expected = fit_of("plain").wald_test(["a:ec1", "c:L1.D.a", "b:const + b:L1.D.b = 0.2"])
    close(test.statistic, expected.statistic, 1e-6)


def test_a_logged_series_goes_by_either_name():
    fit = vecmx.estimate_vecm(np.exp(DATA / 50), 2, rank=1, log=True)
    close(fit.wald_test("a:L1.D.b").statistic, fit.wald_test("log(a):L1.D.log(b)").statistic)


@pytest.mark.parametrize(
    ("kind", "hypotheses", "message"),
    [
        ("restricted", ["a:ec1", "c:ec1"], "'c:ec1' is fixed by a restriction"),
        ("partial", "a:ec1 = c:ec1", "no equation for c"),
        ("plain", ["a:ec1", "b:ec1", "a:ec1 = b:ec1"], "'a:ec1' and 'b:ec1' repeats"),
        ("plain", "a:ec2", "cannot read 'a:ec2'.*such as 'a:ec1'"),
        ("plain", "a:ec1 * b:ec1", "cannot read"),
        ("plain", [], "empty"),
        ("plain", np.eye(3), "each of the 15"),
        ("plain", np.zeros(15), "needs a coefficient"),
        ("bare", "a:const", "no coefficients"),
    ],
)
def test_refusals(kind, hypotheses, message):
    with pytest.raises(ValueError, match=message):
        fit_of(kind).wald_test(hypotheses)


def test_a_combination_that_a_restriction_fixes_is_refused():
    fit = vecmx.restrict(fit_of("plain"), alpha=["a + b = 0"]).fit
    close(fit.wald_test("a:ec1").statistic, fit.wald_test("b:ec1").statistic)
    with pytest.raises(vecmx.NotApplicable, match="'b:ec1' is fixed by a restriction"):
        fit.wald_test(["a:ec1", "b:ec1"])


@pytest.mark.parametrize("text", ["", " ", ",", "a:ec1,", "a:ec1 =", "()"])
def test_a_text_without_an_equation_is_refused(text):
    fit = vecmx.estimate_vecm(DATA, 2, rank=1)
    with pytest.raises(ValueError, match="hypotheses: "):
        fit.wald_test(["b:ec1", text])
    with pytest.raises(ValueError, match="beta: "):
        vecmx.restrict(fit, beta=[text.replace(":ec1", "")])
