import numpy as np
import pytest

import vecmx
from tests.simulation import cointegrated
from tests.support import KINDS, assert_power, assert_size, close, fit_of


@pytest.mark.parametrize(
    ("kind", "df"), [("exog", (2, 2, 4)), ("p = 1", (0, 1, 1)), ("rank 0", (1, 0, 1))]
)
def test_degrees_of_freedom(kind, df):
    test = vecmx.granger_causality_vecm(fit_of(kind), "b", 0)
    assert (test.cause_var, test.effect_var) == ("b", "a")
    assert tuple(test.to_frame().df) == df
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


@pytest.mark.parametrize("method", ["johansen", "engle_granger"])
def test_size_and_power(method):
    gamma = np.array([[0.3, 0.3, 0], [0, 0.3, 0], [0, 0, 0.3]])
    samples = (cointegrated(300, seed, gamma=gamma) for seed in range(300))
    fits = [vecmx.estimate_vecm(y, 2, rank=1, method=method) for y in samples]
    exogeneity = np.array([vecmx.weak_exogeneity(fit).to_frame().pvalue for fit in fits])
    assert_size(exogeneity[:, 1:])
    assert_power(exogeneity[:, 0])
    for test in ("short_run", "long_run", "strong"):
        name = f"{test}_pvalue"
        assert_size([getattr(vecmx.granger_causality_vecm(fit, 0, 1), name) for fit in fits])
        assert_power([getattr(vecmx.granger_causality_vecm(fit, 1, 0), name) for fit in fits[:20]])


def test_weak_exogeneity_is_the_restriction_test():
    row = vecmx.weak_exogeneity(fit_of("exog")).to_frame().loc["b"]
    test = vecmx.restrict(fit_of("exog"), alpha=["b = 0"])
    close(row, [test.stat, 2, test.pvalue])


@pytest.mark.parametrize(("kind", "reason"), [("rank 0", "no relation"), ("rank n", "full rank")])
def test_weak_exogeneity_says_where_it_has_no_test(kind, reason):
    with pytest.raises(ValueError, match=reason):
        vecmx.weak_exogeneity(fit_of(kind))
