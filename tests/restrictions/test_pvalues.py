import numpy as np
import pytest

import vecmx
from tests.simulation import cointegrated, simulate
from tests.support import DATA, assert_power, assert_size, close, danish, fit_of, plain_fit, refit
from vecmx.dropin.conversion import as_fitted
from vecmx.numerics.bootstrap import Shocks, bootstrap
from vecmx.numerics.chunks import Draws
from vecmx.numerics.estimators import Johansen
from vecmx.stats.likelihood_ratio import likelihood_ratio
from vecmx.toolbox.restrictions.solvers import CommonRestrictions

DRAWS = {"inference": "bootstrap", "reps": 39, "rng": 0}
BY_VECTOR = [["a + c = 0", "b = 0"], ["a = 0"]]
lenient = pytest.mark.filterwarnings("ignore:Of .* bootstrap replications")


@pytest.mark.parametrize(
    ("kind", "restrictions"),
    [
        ("plain", {"known_beta": [1, 0, -1]}),
        ("p = 1", {"known_beta": [1, 0, -1], "alpha": ["c = 0"]}),
        ("exog", {"known_beta": [[1, 0], [0, 1], [-1, -1]]}),
        ("exog", {"beta": ["w = 0", "trend = 0"]}),
        ("exog", {"beta": BY_VECTOR, "alpha": [["c = 0"], []]}),
        ("rank n", {"known_beta": np.eye(3), "alpha": [["b = 0"], [], ["a = 0"]]}),
    ],
)
def test_a_replicate_gets_the_likelihood_ratio_that_its_sample_would(kind, restrictions):
    null = vecmx.restrict(fit_of(kind), **restrictions).fit
    fitted = as_fitted(null)
    shocks = Shocks.for_refits("bootstrap", fitted)
    samples = bootstrap(fitted, shocks, lambda refits, _: refits.y, DATA.shape, Draws.read(5, 0))
    replicates = likelihood_ratio(fitted, fitted, 1).resample("bootstrap", Draws.read(5, 0))[1]
    for y, stat in zip(np.moveaxis(samples.values, -1, 0), replicates.values, strict=True):
        close(stat, vecmx.restrict(refit(kind, 0 * DATA + y), **restrictions).stat, 1e-6)


@pytest.mark.slow
@lenient
def test_the_bootstrap_mends_the_size_in_short_samples_and_keeps_power():
    errors = np.random.default_rng(0).standard_normal((150, 50, 3))
    fits = [vecmx.estimate_vecm(simulate(each), 2, rank=1) for each in errors]

    def pvalues(beta, **options):
        return [vecmx.restrict(fit, known_beta=beta, **options).pvalue for fit in fits]

    assert_size(pvalues([1, -1, 0], inference="asymptotic"), 0.15, 1)
    assert_size(pvalues([1, -1, 0], **DRAWS | {"rng": np.random.default_rng(0)}), 0.02, 0.11)
    fits = [
        vecmx.estimate_vecm(simulate(each), 2, rank=1) for each in errors[:40].reshape(20, -1, 3)
    ]
    assert_power(pvalues([1, 0, -1], **DRAWS))


@lenient
@pytest.mark.parametrize("method", ["johansen", "engle_granger"])
@pytest.mark.parametrize("inference", ["bootstrap", "wild_bootstrap"])
def test_in_long_samples_the_bootstrap_agrees_with_the_chi_square(method, inference):
    fit = vecmx.estimate_vecm(cointegrated(500, 0), 2, rank=1, method=method)
    expected = vecmx.weak_exogeneity(fit).to_frame()
    actual = vecmx.weak_exogeneity(fit, inference=inference, reps=500, rng=0).to_frame()
    assert actual[["stat", "df"]].equals(expected[["stat", "df"]])
    assert actual.pvalue.iloc[0] == 1 / 501
    assert np.abs(actual.pvalue - expected.pvalue).max() < 0.07


@lenient
@pytest.mark.parametrize("kind", ["p = 1", "exog", "restricted", "by vector"])
def test_weak_exogeneity_is_bootstrapped_where_it_has_a_test(kind):
    tests = vecmx.weak_exogeneity(fit_of(kind), **DRAWS).to_frame()
    assert tests.pvalue["a"] == 1 / 40
    assert tests.pvalue.isna().equals(tests.df == 0)


def test_the_seed_alone_decides_the_pvalue():
    options = {"beta": BY_VECTOR, **DRAWS, "reps": 60}
    ours = vecmx.restrict(vecmx.estimate_vecm(DATA, 2, rank=2), **options)
    assert vecmx.restrict(plain_fit(DATA, 2, 2), workers=2, **options).pvalue == ours.pvalue


def test_dummies_for_outliers_and_breaks_stay_in_every_replicate():
    events = {"outliers": ["2000Q1"], "breaks": ["2005Q1"], "deterministic": "restricted_trend"}
    data = DATA.copy()
    data.loc["2000":, "b"] += 40
    fit = vecmx.estimate_vecm(data, 2, rank=1, **events)
    test = vecmx.restrict(fit, alpha=["c = 0"], **DRAWS | {"reps": 300})
    assert abs(test.pvalue - vecmx.restrict(fit, alpha=["c = 0"]).pvalue) < 0.15


@lenient
def test_summaries_name_the_source_of_the_pvalues():
    long = vecmx.estimate_vecm(cointegrated(500, 0), 2, rank=1)
    for test in (
        vecmx.weak_exogeneity,
        lambda fit, **o: vecmx.restrict(fit, alpha=np.eye(fit.neqs, 2), **o),
    ):
        assert "tend to be too small" in " ".join(
            str(test(danish(), inference="asymptotic")).split()
        )
        assert "bootstrap" not in str(test(long, inference="asymptotic"))
        text = str(test(danish(), **DRAWS | {"inference": "wild_bootstrap"}))
        assert "wild bootstrap with 39 replications" in text and "inference=" not in text


def test_failed_replicates_are_counted_and_reported(monkeypatch):
    def spoiled(solve):
        def solve_badly(*arguments):
            alpha, beta = solve(*arguments)
            if alpha.ndim == 3:
                alpha[:3] = np.nan
            return alpha, beta

        return solve_badly

    for solver in (CommonRestrictions, Johansen):
        monkeypatch.setattr(solver, "solve", spoiled(solver.solve))
    with pytest.warns(vecmx.VECMWarning, match="3 bootstrap replications of the test failed"):
        test = vecmx.restrict(fit_of("plain"), beta=["a = 0"], **DRAWS)
    assert (test.failed, test.pvalue) == (3, 1 / 37) and "3 failed" in str(test)
    with pytest.warns(vecmx.VECMWarning, match="9 bootstrap replications of the test failed"):
        assert vecmx.weak_exogeneity(fit_of("plain"), **DRAWS).failed == 9


def test_too_few_replications_are_not_taken_for_acceptance():
    with pytest.warns(vecmx.VECMWarning, match="too few ever to reject"):
        vecmx.restrict(fit_of("plain"), beta=["b = 0"], **DRAWS | {"reps": 19})
