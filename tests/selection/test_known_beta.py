"""The test of known relations, and the eigenvectors of every rank test."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.vector_ar.vecm import coint_johansen

import vecmx
from tests.simulation import cointegrated, threshold_pair, walks
from tests.support import CASES, DATA, close

SPREAD = [1, 0, -1]


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("given", [None, "c"])
@pytest.mark.parametrize("p", [1, 3])
def test_the_statistic_is_the_likelihood_ratio_against_rank_0(case, given, p):
    spec = {"deterministic": case, "weakly_exogenous": given, "seasons": 4, "reps": 40}
    none, one = (vecmx.estimate_vecm(DATA, p, rank=rank, **spec) for rank in (0, 1))
    known = vecmx.restrict(one, known_beta=SPREAD, inference="asymptotic").fit
    test = vecmx.johansen_test(DATA, p, known_beta=SPREAD, **spec)
    close(test.trace_stat, [2 * (known.llf - none.llf)])
    close(test.loadings @ test.eigenvectors[:3].T, known.pi, 1e-7)
    assert test.rank == 1 and np.isnan(test.trace_asymptotic_pvalue).all()
    assert "adjust to a - c" in " ".join(str(test).split())


def test_several_known_relations_are_counted():
    both = pd.DataFrame({"one": [-1, 0, 1], "two": [-1, 1, 0]}, ["y3", "y2", "y1"])
    for rank in (0, 1, 2):
        assert vecmx.johansen_test(cointegrated(300, 2, rank=rank), 2, known_beta=both).rank == rank


def test_it_bootstraps_whatever_the_inference_and_ignores_scale():
    test = vecmx.johansen_test(
        DATA, 2, known_beta={"c": -1, "a": 1, "b": 0}, inference="asymptotic"
    )
    assert test.inference == "bootstrap" and "no table" in str(test)
    scaled = vecmx.johansen_test(
        DATA * [10, 1, 1], 2, known_beta=[-0.5, 0, 5], inference="bootstrap"
    )
    close(scaled.trace_crit, test.trace_crit, 1e-6)


@pytest.mark.parametrize(
    ("known", "cause"),
    [
        ([1, -1], "one row for each"),
        ([0, 0, 0], "independent"),
        ([[1, 2], [1, 2], [0, 0]], "independent"),
        (np.eye(3), "no more relations than"),
        ([0, 0, 0, 1], "weight to a variable"),
    ],
)
def test_bad_relations_are_refused(known, cause):
    spec = {"deterministic": "restricted_constant", "weakly_exogenous": "c"}
    with pytest.raises(ValueError, match=cause):
        vecmx.johansen_test(DATA, 2, known_beta=known, **spec)


def test_the_verdict_uses_it_only_where_beta_is_wholly_known():
    free = vecmx.estimate_vecm(DATA, 2, rank=1)
    known = vecmx.verdict(vecmx.restrict(free, beta=["a + c = 0", "b = 0"]).fit)
    assert "Horvath" in str(known) and known.links == 1
    test = vecmx.johansen_test(DATA, 2, known_beta=SPREAD)
    assert known.checks.pvalue["rank test"] == test.trace_pvalue[0]
    assert "Horvath" not in str(vecmx.verdict(vecmx.restrict(free, beta=["b = 0"]).fit))


@pytest.mark.filterwarnings("ignore:Casting complex")  # statsmodels' own, on a newer NumPy
def test_eigenvectors_are_statsmodels_and_give_every_ranks_pi():
    test = vecmx.johansen_test(DATA, 2, inference="asymptotic")
    close(np.abs(test.eigenvectors), np.abs(coint_johansen(DATA, 0, 1).evec.real))
    for rank in (1, 2, 3):
        pi = test.loadings[:, :rank] @ test.eigenvectors[:, :rank].T
        close(pi, vecmx.estimate_vecm(DATA, 2, rank=rank).pi, 1e-7)
    assert vecmx.estimate_vecm(DATA).rank_test.eigenvectors.shape[1] == 3


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
def test_size_and_power():
    def rejects(data, seed):
        return vecmx.johansen_test(data, 2, known_beta=[1, -1], reps=99, rng=seed).rank

    assert 0.02 <= np.mean([rejects(walks(150, seed, 2), seed) for seed in range(300)]) <= 0.08
    assert (
        np.mean([rejects(threshold_pair(150, seed, 0.1, 0.1), seed) for seed in range(100)]) > 0.75
    )
