import numpy as np
import pytest
from statsmodels.tsa.coint_tables import c_sja, c_sjt

import vecmx
from tests.simulation import cointegrated, walks
from tests.support import CASES, DANISH, DATA, EXOG, US, assert_power, assert_size, close


@pytest.mark.parametrize(
    ("p", "case", "expected"),
    [(1, "constant", [29.560, 12.996, 1.9764]), (2, "trend", [27.727, 9.3450, 2.4176])],
)
def test_cases_that_statsmodels_gets_wrong(p, case, expected):
    stat = vecmx.johansen_test(US, p, deterministic=case).trace_stat
    np.testing.assert_allclose(stat, expected, rtol=5e-5)


@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
@pytest.mark.parametrize("case", CASES)
def test_statistics_are_likelihood_ratios_of_the_fits(case):
    spec = {"deterministic": case, "seasons": 4, **EXOG}
    llf = np.array([vecmx.estimate_vecm(DATA, 2, rank=rank, **spec).llf for rank in range(4)])
    test = vecmx.johansen_test(DATA, 2, **spec)
    close(test.trace_stat, 2 * (llf[-1] - llf[:-1]))
    close(test.max_eigen_stat, 2 * np.diff(llf))
    close(test.eigenvalues, 1 - np.exp(-test.max_eigen_stat / 120))


@pytest.mark.parametrize(("case", "order"), [("none", -1), ("constant", 0), ("trend", 1)])
def test_critical_values_are_near_the_published_tables(case, order):
    test = vecmx.johansen_test(walks(200, 0, n=12), 1, deterministic=case, inference="asymptotic")
    for own, table in ((test.trace_crit, c_sjt), (test.max_eigen_crit, c_sja)):
        gaps = own / [table(m, order) for m in range(12, 0, -1)] - 1
        assert (np.abs(gaps) < [0.01, 0.016, 0.026]).all()


@pytest.mark.slow
@pytest.mark.parametrize(("case", "degree"), list(zip(CASES, (0, 0, 1, 1, 2), strict=True)))
def test_size_and_power(case, degree):
    trend = np.arange(300)[:, None] ** degree * bool(degree)  # Each table assumes its own.

    def pvalues(y):
        test = vecmx.johansen_test(y + trend, 1, deterministic=case, inference="asymptotic")
        return test.trace_pvalue[0], test.max_eigen_pvalue[0]

    assert_size([pvalues(walks(300, seed)) for seed in range(400)])
    assert_power([pvalues(cointegrated(300, seed, gamma=0, drift=0)) for seed in range(10)])


def test_twenty_independent_walks_have_rank_0():
    test = vecmx.johansen_test(walks(3000, 0, n=20, drift=0.5), 1, inference="asymptotic")
    assert np.isfinite(test.trace_crit).all()
    assert test.rank == 0


def test_the_criterion_and_any_level_choose_the_rank():
    test = vecmx.johansen_test(DANISH, 2, inference="asymptotic")
    for criterion in ("trace", "max_eigen"):
        edge = getattr(test, f"{criterion}_pvalue")[0]
        for level, rank in ((0.99 * edge, 0), (1.01 * edge, 1)):
            options = {"criterion": criterion, "significance": level, "inference": "asymptotic"}
            assert vecmx.select_vecm_rank(DANISH, 2, **options) == rank


@pytest.mark.parametrize(
    "exog", [{"exog_coint": EXOG["exog_coint"]}, {"exog": np.arange(len(DATA)) > 60}]
)
def test_tables_that_do_not_hold_give_way_to_the_bootstrap(exog):
    with pytest.warns(vecmx.VECMWarning, match="do not hold.*bootstrap"):
        test = vecmx.johansen_test(DATA, 2, inference="asymptotic", **exog)
    assert test.inference == "bootstrap" and np.isnan(test.trace_asymptotic_pvalue).all()
    assert vecmx.select_vecm_rank(DATA, 2, inference="bootstrap", rng=0, **exog) == 1


def test_an_impulse_dummy_leaves_the_tables_alone():
    assert vecmx.johansen_test(DATA, 2, exog=np.arange(len(DATA)) == 60).rank == 1


@pytest.mark.parametrize("inference", ["bootstrap", "wild_bootstrap"])
def test_in_a_long_sample_the_bootstrap_finds_each_ranks_own_limit(inference):
    y = cointegrated(1000, 0)
    tables = vecmx.johansen_test(y, 2, inference="asymptotic")
    resampled = vecmx.johansen_test(y, 2, inference=inference, reps=1000, rng=0)
    # The limits hold up to the true rank.
    np.testing.assert_allclose(resampled.trace_crit[:2, 1], tables.trace_crit[:2, 1], rtol=0.1)
    assert resampled.rank == 1


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The estimates at rank")
@pytest.mark.filterwarnings("ignore:The series show no drift")
def test_in_a_short_sample_the_bootstrap_repairs_the_size():
    samples = [walks(50, seed, n=4, gamma=0.5) for seed in range(200)]
    tabled = [vecmx.select_vecm_rank(y, 2, inference="asymptotic") for y in samples]
    assert np.count_nonzero(tabled) > 0.3 * len(samples)
    options = {"inference": "bootstrap", "reps": 99, "rng": np.random.default_rng(0)}
    assert_size([vecmx.johansen_test(y, 2, **options).trace_pvalue[0] for y in samples])


def test_too_few_replications_to_reject():
    with pytest.raises(ValueError, match="too few ever to reject"):
        vecmx.johansen_test(DATA, 2, inference="bootstrap", reps=10)


def test_a_given_rank_keeps_the_level_and_criterion_of_its_test():
    test = vecmx.estimate_vecm(
        DANISH, 2, rank=2, significance=0.01, criterion="max_eigen"
    ).rank_test
    assert (test.rank, test.significance, test.criterion) == (0, 0.01, "max_eigen")
