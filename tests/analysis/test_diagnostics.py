import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.diagnostic import acorr_breusch_godfrey, het_arch
from statsmodels.tsa.vector_ar.util import comp_matrix

import vecmx
from tests.simulation import simulate, structural_shocks
from tests.support import DANISH, DATA, KINDS, assert_power, assert_size, close, fit_of, plain_fit

TESTS = ["portmanteau", "portmanteau_adjusted", "lm", "normality", "arch"]


def test_joint_tests_are_statsmodels_where_it_has_them():
    theirs = plain_fit(DANISH, 2, 1)
    tests = vecmx.diagnose(theirs, portmanteau_lags=9).tests
    assert list(tests.index) == TESTS
    for name, test in {
        "portmanteau": theirs.test_whiteness(9),
        "portmanteau_adjusted": theirs.test_whiteness(9, adjusted=True),
        "normality": theirs.test_normality(),
    }.items():
        close(tests.loc[name], [test.test_statistic, test.df, test.pvalue])


def test_the_arch_test_is_an_auxiliary_regression():
    u = fit_of("plain").resid
    products = np.array([np.outer(row, row)[np.tril_indices(3)] for row in u])
    left = sm.tsa.VAR(products).fit(2).sigma_u_mle
    expected = (len(u) - 2) * (6 - np.trace(np.linalg.solve(np.cov(products[2:].T, ddof=0), left)))
    close(vecmx.diagnose(fit_of("plain"), arch_lags=2).tests.loc["arch"][:2], [expected, 72])


def test_the_lm_test_is_an_auxiliary_regression():
    fit = fit_of("plain")
    u, padded = fit.resid, np.vstack([np.zeros((2, 3)), fit.resid])
    own = sm.add_constant(np.c_[fit.ect, DATA.diff()][1:-1])
    left = sm.OLS(u, np.hstack([own, padded[1:-1], padded[:-2]])).fit().resid
    expected = len(u) * (3 - np.trace(np.linalg.solve(u.T @ u, left.T @ left)))
    close(vecmx.diagnose(fit, lm_lags=2).tests.loc["lm"][:2], [expected, 18])


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_tests_by_equation_are_the_univariate_ones():
    fit = fit_of("plain")
    equation = sm.OLS(DATA.b.diff()[2:], sm.add_constant(np.c_[fit.ect, DATA.diff()][1:-1])).fit()
    own = vecmx.diagnose(fit, lm_lags=3, arch_lags=2).by_equation.loc["b"].stat
    close(own["lm"], acorr_breusch_godfrey(equation, 3)[0])
    close(own["arch"], het_arch(equation.resid, 2)[0])
    close(own["normality"], stats.jarque_bera(equation.resid).statistic)


@pytest.mark.parametrize("kind", KINDS)
def test_roots_are_the_companion_matrixs(kind):
    fit, checks = fit_of(kind), vecmx.diagnose(fit_of(kind))
    moduli = np.sort(np.abs(np.linalg.eigvals(comp_matrix(fit.var_rep))))[::-1]
    close(np.abs(checks.roots), moduli)
    close(checks.spectral_radius, moduli[3 - fit.rank :].max(initial=0))
    assert checks.is_stable
    close(checks.correlation, np.corrcoef(fit.resid.T))


def test_an_explosive_root_is_not_taken_for_an_imposed_one():
    y = simulate(np.random.default_rng(0).normal(size=(160, 3)), np.eye(3, 1) * 0.05, gamma=0)
    with pytest.warns(vecmx.VECMWarning, match="explosive"):
        checks = vecmx.diagnose(vecmx.estimate_vecm(y, 1, rank=1))
    assert checks.spectral_radius == pytest.approx(1.05, abs=0.01)
    assert not checks.is_stable
    assert "explosive" in str(checks)


def test_a_test_that_the_sample_cannot_support_says_so():
    checks = vecmx.diagnose(vecmx.estimate_vecm(DANISH, 2, rank=1), arch_lags=5, lm_lags=60)
    assert checks.tests.pvalue.isna().tolist() == [False, False, True, False, True]
    assert "Not available: LM and ARCH-LM" in " ".join(str(checks).split())


def pvalues(errors):
    checks = vecmx.diagnose(vecmx.estimate_vecm(simulate(errors), 2, rank=1))
    return checks.tests.pvalue, checks.by_equation.pvalue.unstack()


@pytest.mark.slow
def test_size():
    runs = [pvalues(np.random.default_rng(seed).normal(size=(400, 3))) for seed in range(300)]
    for test in TESTS:
        # The plain portmanteau test is known to be conservative; the adjusted one mends that.
        assert_size([joint[test] for joint, _ in runs], 0.01 if test == "portmanteau" else 0.025)
        assert_size([single[test] for _, single in runs])


@pytest.mark.parametrize(
    ("errors", "tests"), [("sobi", TESTS[:3]), ("student_t", ["normality"]), ("garch", ["arch"])]
)
def test_power(errors, tests):
    runs = [pvalues(structural_shocks(errors, 400, np.random.default_rng(s))[0]) for s in range(10)]
    for test in tests:
        assert_power([joint[test] for joint, _ in runs])
        assert_power([single[test]["y1"] for _, single in runs])
