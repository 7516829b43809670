import numpy as np
import pytest
from statsmodels.regression.linear_model import OLS

import vecmx
from tests.simulation import cointegrated
from tests.support import DATA, KINDS, assert_power, assert_size, close, fit_of

TABLES = {"inference": "asymptotic"}


@pytest.mark.parametrize(
    ("kind", "df"), [("exog", (2, 2, 4)), ("p = 1", (0, 1, 1)), ("rank 0", (1, 0, 1))]
)
def test_degrees_of_freedom(kind, df):
    test = vecmx.granger_causality_vecm(fit_of(kind), "b", 0)
    assert (test.cause_var, test.effect_var) == ("b", "a")
    assert tuple(test.to_frame().df) == (*df, fit_of(kind).p)
    assert ("nothing to test" in " ".join(str(test).split())) == (0 in df)


@pytest.mark.parametrize("kind", KINDS)
def test_the_table_has_every_pair_and_the_long_run_ignores_the_cause(kind):
    table = vecmx.granger_table(fit_of(kind))
    frame, single = table.to_frame(), vecmx.granger_causality_vecm(fit_of(kind), "c", "a")
    assert len(frame) == 6
    close(frame.strong_stat["c", "a"], single.strong_stat)
    close(frame.long_run_stat["b", "a"], single.long_run_stat)
    assert "does not depend on the cause" in " ".join(str(table).split())


def test_a_variable_is_not_its_own_cause():
    with pytest.raises(ValueError, match="must differ"):
        vecmx.granger_causality_vecm(fit_of("plain"), "a", 0)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["johansen", "engle_granger"])
def test_size_and_power(method):
    gamma = np.array([[0.3, 0.3, 0], [0, 0.3, 0], [0, 0, 0.3]])
    samples = (cointegrated(300, seed, gamma=gamma) for seed in range(300))
    fits = [
        vecmx.estimate_vecm(y, 2, rank=1, method=method, inference="asymptotic") for y in samples
    ]
    exogeneity = np.array([vecmx.weak_exogeneity(fit).to_frame().pvalue for fit in fits])
    assert_size(exogeneity[:, 1:])
    assert_power(exogeneity[:, 0])
    for test in ("short_run", "long_run", "strong"):
        name = f"{test}_pvalue"
        assert_size([getattr(vecmx.granger_causality_vecm(fit, 0, 1), name) for fit in fits])
        assert_power([getattr(vecmx.granger_causality_vecm(fit, 1, 0), name) for fit in fits[:20]])


@pytest.mark.parametrize("kind", ["plain", "p = 1", "bare", "exog", "engle_granger"])
def test_the_overall_test_is_a_wald_test_in_a_var_with_a_spare_lag(kind):
    fit = fit_of(kind)
    var, p = vecmx.to_var(fit), fit.p
    terms = var.endog_lagged[1:, : var.k_exog]
    lags = [DATA.shift(lag)[p + 1 :] for lag in range(1, p + 2)]
    ols = OLS(DATA.a[p + 1 :].to_numpy(), np.hstack([*lags, terms])).fit()
    expected = ols.wald_test(np.eye(len(ols.params))[1 : 3 * p : 3], use_f=False, scalar=True)
    test = vecmx.granger_causality_vecm(fit, "b", "a")
    close([test.overall_stat, test.overall_df], [expected.statistic, p])
    close(test.overall_asymptotic_pvalue, expected.pvalue)
    close(
        test.to_frame().loc["overall"], [test.overall_stat, p, test.overall_pvalue, expected.pvalue]
    )


@pytest.mark.slow
def test_the_overall_test_ignores_a_cause_that_is_in_no_relation():
    fits = (
        vecmx.estimate_vecm(
            cointegrated(150, i), 2, rank=1, varnames=list("abc"), inference="asymptotic"
        )
        for i in range(200)
    )
    frames = [vecmx.granger_table(fit).to_frame() for fit in fits]
    assert_size([frame.overall_pvalue["b", "a"] for frame in frames])
    assert_power([frame.strong_pvalue["b", "a"] for frame in frames])
    assert_power([frame.overall_pvalue["c", "a"] for frame in frames])


@pytest.mark.parametrize("kind", KINDS)
def test_bootstrap_pvalues_are_near_the_asymptotic_ones_and_keep_the_statistics(kind):
    fit, draws = fit_of(kind), {"inference": "bootstrap", "reps": 99, "rng": 0}
    plain, test = (vecmx.granger_causality_vecm(fit, "b", "a", **kw) for kw in (TABLES, draws))
    close(test.to_frame()[["stat", "df"]], plain.to_frame()[["stat", "df"]])
    np.testing.assert_allclose(test.to_frame().pvalue, plain.to_frame().pvalue, atol=0.2)
    assert abs(test.overall_pvalue - plain.overall_pvalue) < 0.2
    assert "residual bootstrap" in " ".join(str(test).split())


def test_the_bootstrap_depends_on_neither_units_nor_the_other_pairs():
    draws = {"inference": "wild_bootstrap", "reps": 40, "rng": 0}
    scaled = vecmx.estimate_vecm(DATA * [1e13, 1, 1e-6], 2, rank=1)
    table = vecmx.granger_table(fit_of("plain"), **draws).to_frame()
    close(vecmx.granger_table(scaled, **draws).to_frame(), table)
    single = vecmx.granger_causality_vecm(fit_of("plain"), "c", "b", **draws)
    close([getattr(single, name) for name in table], table.loc["c", "b"])


def test_weak_exogeneity_is_the_restriction_test():
    row = vecmx.weak_exogeneity(fit_of("exog")).to_frame().loc["b"]
    test = vecmx.restrict(fit_of("exog"), alpha=["b = 0"])
    close(row, [test.stat, 2, test.pvalue, test.asymptotic_pvalue])


@pytest.mark.parametrize(("kind", "reason"), [("rank 0", "no relation"), ("rank n", "full rank")])
def test_weak_exogeneity_says_where_it_has_no_test(kind, reason):
    with pytest.raises(ValueError, match=reason):
        vecmx.weak_exogeneity(fit_of(kind))


@pytest.mark.parametrize("test", ["short_run", "long_run", "strong"])
def test_a_bootstrap_keeps_the_textbooks_pvalue_beside_its_own(test):
    drawn = vecmx.granger_causality_vecm(fit_of("plain"), "a", "b", reps=20)
    textbook = vecmx.granger_causality_vecm(fit_of("plain"), "a", "b", inference="asymptotic")
    close(getattr(drawn, f"{test}_asymptotic_pvalue"), getattr(textbook, f"{test}_pvalue"))
