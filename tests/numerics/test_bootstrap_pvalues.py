"""Every bootstrap test, checked on the very samples that it drew.

A p-value must be the rank of the observed statistic among those of the samples, which are
recomputed here one by one. The samples must obey the null, and follow the scheme that was asked.
"""

from functools import cache
from itertools import permutations

import numpy as np
import pytest
from statsmodels.regression.linear_model import OLS

import vecmx
from tests.simulation import simulate
from tests.support import close
from vecmx.numerics import bootstrap

pytestmark = pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")

DRAWS = {"reps": 24, "rng": 0}
SMALLEST_PVALUE = 1 / 25
ROWS = 160
SCHEMES = ("bootstrap", "wild_bootstrap")

# The truth: y1 - y2 is stationary, y1 alone adjusts to it, and only y2 helps to predict another.
ALPHA = np.array([[-0.4], [0.0], [0.0]])
GAMMA = np.array([[0.2, -0.5, 0.0], [0.0, 0.2, 0.0], [0.0, 0.0, 0.2]])


def estimate(y, method="johansen"):
    return vecmx.estimate_vecm(y, 2, rank=1, method=method)


@cache
def data(late_volatility=1):
    errors = np.random.default_rng(1).standard_normal((ROWS, 3))
    errors[ROWS // 2 :] *= late_volatility
    return simulate(errors, ALPHA, gamma=GAMMA)


@pytest.fixture
def drawn(monkeypatch):
    """The samples (reps, rows, n) of each bootstrap, in the order in which they are run."""
    runs = []
    batch_moments = bootstrap.batch_moments

    def recording(y, design):
        runs.append(y.copy())
        return batch_moments(y, design)

    monkeypatch.setattr(bootstrap, "batch_moments", recording)
    return runs


def assert_is_rank(pvalue, observed, replicated):
    assert len(replicated) == DRAWS["reps"]
    exceeding = np.sum(np.array(replicated) >= observed, axis=0)
    close(pvalue, (exceeding + 1) / (len(replicated) + 1))


def toda_yamamoto(y, cause, effect, truth):
    """The Wald statistic for the cause's first two lags being `truth`, in a VAR(3)."""
    lags = [y[3 - lag : -lag] for lag in (1, 2, 3)]
    ols = OLS(y[3:, effect], np.column_stack([*lags, np.ones(len(y) - 3)])).fit()
    selection = np.eye(10)[[cause, 3 + cause]]
    return ols.wald_test((selection, truth), use_f=False, scalar=True).statistic


@pytest.mark.parametrize(
    ("cause", "effect", "method", "inference"),
    [
        (0, 1, "johansen", "bootstrap"),
        (2, 1, "johansen", "wild_bootstrap"),
        (0, 2, "engle_granger", "bootstrap"),
    ],
)
def test_causality_pvalues_within_the_vecm_are_ranks(drawn, cause, effect, method, inference):
    fit = estimate(data(), method)
    test = vecmx.granger_causality_vecm(fit, cause, effect, inference=inference, **DRAWS)
    _overall, *within = drawn
    for name, samples in zip(("short_run", "long_run", "strong"), within, strict=True):
        again = [vecmx.granger_causality_vecm(estimate(y, method), cause, effect) for y in samples]
        replicated = [getattr(each, f"{name}_stat") for each in again]
        assert_is_rank(getattr(test, f"{name}_pvalue"), getattr(test, f"{name}_stat"), replicated)


@pytest.mark.parametrize("method", ["johansen", "engle_granger"])
def test_overall_causality_pvalues_are_ranks_for_every_pair(drawn, method):
    fit = estimate(data(), method)
    table = vecmx.granger_table(fit, inference="bootstrap", **DRAWS).to_frame()
    for (cause, effect), test in zip(permutations(range(3), 2), table.itertuples(), strict=True):
        # The samples come from the fit, whose coefficients are the truth in them.
        truth = fit.var_rep[:, effect, cause]
        replicated = [toda_yamamoto(y, cause, effect, truth) for y in drawn[0]]
        assert_is_rank(test.overall_pvalue, test.overall_stat, replicated)


@pytest.mark.parametrize("inference", SCHEMES)
def test_the_causality_table_rejects_false_nulls_and_agrees_with_single_tests(inference):
    fit = estimate(data())
    table = vecmx.granger_table(fit, inference=inference, **DRAWS).to_frame()
    pvalues = table.filter(regex="(?<!asymptotic)_pvalue")
    close(pvalues.loc["y2", "y1"], [SMALLEST_PVALUE] * 4)
    assert (pvalues.loc["y1", "y2"] > 0.05).all()
    for cause, effect in table.index:
        single = vecmx.granger_causality_vecm(fit, cause, effect, inference=inference, **DRAWS)
        close(table.loc[cause, effect], [getattr(single, name) for name in table])


def test_samples_for_long_run_causality_have_the_beta_of_its_null(drawn):
    """A chance loading distorts β too, so it is not enough to set that loading to zero."""
    fit = estimate(data())
    vecmx.granger_causality_vecm(fit, 0, 1, inference="wild_bootstrap", **DRAWS)
    null = vecmx.restrict(fit, alpha=["y2 = 0"]).fit
    y = drawn[2][0]
    shocks = y[2:] - y[1:-1] @ null.var_rep[0].T - y[:-2] @ null.var_rep[1].T - null.det_coef.T
    # A wild draw is a multiple of its date's residuals.
    multiples = shocks / null.resid
    close(multiples, multiples[:, [0, 0, 0]], 1e-6)


@pytest.mark.parametrize("inference", SCHEMES)
def test_rank_pvalues_are_ranks_and_false_ranks_are_rejected(drawn, inference):
    def statistics(test, rank):
        return np.array([test.trace_stat[rank], test.max_eigen_stat[rank]])

    test = vecmx.johansen_test(data(), 2, inference=inference, **DRAWS)
    assert len(drawn) == 3
    for rank, samples in enumerate(drawn):
        again = [vecmx.johansen_test(y, 2, inference="asymptotic") for y in samples]
        replicated = [statistics(each, rank) for each in again]
        pvalues = [test.trace_pvalue[rank], test.max_eigen_pvalue[rank]]
        assert_is_rank(pvalues, statistics(test, rank), replicated)
        # The data have one relation, which the samples have unless the null denies it.
        assert np.median([each.rank for each in again]) == min(rank, 1)
    assert test.trace_pvalue[0] == SMALLEST_PVALUE
    assert test.rank == 1


@pytest.mark.parametrize("inference", SCHEMES)
def test_restriction_pvalues_are_ranks_and_false_restrictions_are_rejected(drawn, inference):
    fit = estimate(data())
    for true in ({"beta": ["y1 + y2 = 0"]}, {"beta": ["y3 = 0"], "alpha": ["y2 = 0"]}):
        test = vecmx.restrict(fit, **true, inference=inference, **DRAWS)
        replicated = [vecmx.restrict(estimate(y), **true).stat for y in drawn.pop()]
        assert_is_rank(test.pvalue, test.stat, replicated)
    false = vecmx.restrict(fit, beta=["y1 + 2*y2 = 0"], inference=inference, **DRAWS)
    assert false.pvalue == SMALLEST_PVALUE


@pytest.mark.parametrize("method", ["johansen", "engle_granger"], ids=["ratio", "wald"])
def test_exogeneity_pvalues_are_ranks_and_adjustment_is_found(drawn, method):
    fit = estimate(data(), method)
    tests = vecmx.weak_exogeneity(fit, inference="bootstrap", **DRAWS).to_frame()
    for name, samples in zip(tests.index[1:], drawn[1:], strict=True):
        again = [vecmx.weak_exogeneity(estimate(y, method)).to_frame() for y in samples]
        assert_is_rank(tests.pvalue[name], tests.stat[name], [each.stat[name] for each in again])
    assert tests.pvalue["y1"] == SMALLEST_PVALUE


def test_constancy_pvalues_are_ranks_and_a_step_is_found(drawn):
    tests = vecmx.constancy(estimate(data()), **DRAWS).tests
    (samples,) = drawn
    replicated = [vecmx.constancy(estimate(y), reps=2, rng=0).tests.stat for y in samples]
    assert_is_rank(tests.pvalue, tests.stat.to_numpy(), replicated)
    stepped = data().copy()
    stepped[ROWS // 2 :, 0] += 6
    assert vecmx.constancy(estimate(stepped), **DRAWS).tests.pvalue["level"] == SMALLEST_PVALUE


CALLS = {
    "causality": lambda y, **draws: vecmx.granger_causality_vecm(estimate(y), 0, 1, **draws),
    "table": lambda y, **draws: vecmx.granger_table(estimate(y), **draws),
    "rank": lambda y, **draws: vecmx.johansen_test(y, 2, **draws),
    "restrict": lambda y, **draws: vecmx.restrict(estimate(y), alpha=["y3 = 0"], **draws),
    "ratio": lambda y, **draws: vecmx.weak_exogeneity(estimate(y), **draws),
    "wald": lambda y, **draws: vecmx.weak_exogeneity(estimate(y, "engle_granger"), **draws),
}


def rise_in_volatility(samples):
    changes = np.diff(samples, axis=1)
    return changes[:, ROWS // 2 :].std() / changes[:, : ROWS // 2 - 1].std()


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(("inference", "rise"), [("bootstrap", 1), ("wild_bootstrap", 5)])
def test_only_wild_samples_keep_a_rise_in_volatility(drawn, call, inference, rise):
    CALLS[call](data(late_volatility=5), inference=inference, **DRAWS)
    # Samples under a false null can be explosive. The last null is true, as are all of causality's.
    for samples in drawn if call == "causality" else [drawn[-1]]:
        assert rise_in_volatility(samples) == pytest.approx(rise, rel=0.3)


def test_constancy_draws_wild_samples(drawn):
    vecmx.constancy(estimate(data(late_volatility=5)), **DRAWS)
    assert rise_in_volatility(drawn[0]) == pytest.approx(5, rel=0.3)
