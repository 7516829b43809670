"""The one rule for the rank, in both calls, with its checks and its words."""

import inspect
import pickle

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.simulation import cointegrated, quarterly, simulate, walks
from tests.support import DANISH, DATA, close
from vecmx.numerics.bootstrap import Replicates, is_settled

pytestmark = pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
QUICK = {"reps": 199}


def words(result):
    return " ".join(str(result).split())


def with_step_in_growth(seed):
    shocks = np.random.default_rng(seed).standard_normal((160, 3))
    shocks[80:, 0] -= 1
    y = simulate(shocks, np.zeros((3, 1)), drift=0.3)
    return pd.DataFrame(y, pd.period_range("1980", periods=160, freq="Q"))


def with_moving_average(seed):
    shocks = np.random.default_rng(seed).standard_normal((161, 3))
    return (0.3 + shocks[1:] - 0.6 * shocks[:-1]).cumsum(axis=0)


def first_lowered(make, **options):
    fits = ((data, vecmx.estimate_vecm(data, 2, **options)) for data in map(make, range(20)))
    return next((data, fit) for data, fit in fits if fit.rank < fit.rank_test.rank == 1)


def test_the_two_calls_differ_in_their_defaults_alone():
    own, automatic = (
        inspect.signature(f).parameters for f in (vecmx.estimate_vecm, vecmx.auto_vecm)
    )
    assert list(own) == list(automatic)
    others = {name: x.default for name, x in automatic.items() if x.default != own[name].default}
    assert others == dict.fromkeys(["normalize", "deterministic", "seasons", "outliers"], "auto")
    data = quarterly("seasonal", 1)
    assert str(vecmx.estimate_vecm(data, **others, **QUICK)) == str(vecmx.auto_vecm(data, **QUICK))


@pytest.mark.parametrize("design", ["plain", "no drift", "changing volatility, rank 0", "60 rows"])
def test_every_call_gives_the_same_rank_and_a_constant_stays(design):
    data = quarterly(design, 2)
    fit = vecmx.estimate_vecm(data, 2, **QUICK)
    assert fit.deterministic == "co"
    assert fit.rank == vecmx.select_vecm_rank(data, 2, **QUICK)
    assert fit.rank == vecmx.auto_vecm(data, 2, seasons=0, outliers=None, **QUICK).rank


def test_a_change_in_growth_lowers_the_rank_and_auto_vecm_fits_the_cautious_model():
    data, fit = first_lowered(with_step_in_growth, **QUICK)
    assert (fit.rank, fit.deterministic, len(fit.breaks)) == (0, "co", 0)
    assert "the data suggest a change in growth at about" in words(fit)

    cautious = vecmx.auto_vecm(data, 2, **QUICK)
    assert (cautious.rank, cautious.deterministic) == (0, "coli")
    assert abs(data.index.get_loc(cautious.breaks[0]) - 80) <= 8
    close(vecmx.estimate_vecm(data, **cautious.choices.value).gamma, cautious.gamma)
    for same in (fit, cautious, pickle.loads(pickle.dumps(cautious))):
        verdict = vecmx.verdict(same, **QUICK)
        assert (verdict.links, verdict.strength) == (0, "weak")
        assert "a change in growth at about" in words(verdict)


def test_one_more_lag_lowers_the_rank():
    data, fit = first_lowered(with_moving_average, **QUICK)
    assert "One more lag leaves none" in words(fit)
    assert "one more lag explains that away" in vecmx.report(fit, **QUICK).findings[0]


@pytest.mark.parametrize(
    ("data", "terms", "why"),
    [
        (DANISH, "constant", "they assume a drift"),
        (quarterly("changing volatility, rank 0", 0), "ci", "the shocks keep their size"),
    ],
)
def test_the_summary_says_what_the_tables_would_choose_and_why(data, terms, why):
    fit = vecmx.estimate_vecm(data, 2, deterministic=terms)
    textbook = vecmx.estimate_vecm(data, 2, deterministic=terms, inference="asymptotic")
    assert textbook.rank > fit.rank
    assert f"tables would choose rank {textbook.rank}, but" in words(fit) and why in words(fit)
    assert "inference='asymptotic'" in words(fit)
    assert "tables would" not in words(vecmx.estimate_vecm(DATA, 2, **QUICK))


def test_the_tables_rank_is_statsmodels_and_johansen_test_keeps_its_terms():
    for seed in range(8):
        data = with_step_in_growth(seed)
        expected = vecmx.select_coint_rank(data, 0, 1).rank
        assert vecmx.select_vecm_rank(data, 2, inference="asymptotic") == expected
    test = vecmx.johansen_test(DANISH, 2, **QUICK)
    close(test.trace_stat, vecmx.coint_johansen(DANISH, 0, 1).lr1)
    tables = vecmx.johansen_test(DANISH, 2, inference="asymptotic").to_frame()
    close(test.to_frame().trace_asymptotic_pvalue, tables.trace_pvalue)
    close(test.to_frame().max_eigen_asymptotic_pvalue, tables.max_eigen_pvalue)


def test_a_relation_that_needs_a_trend_is_noted_and_the_remedy_works():
    data = cointegrated(300, 0)
    data[:, 0] += np.arange(300)
    (note,) = vecmx.estimate_vecm(data, 2, **QUICK).notes
    assert note.remedy == {"deterministic": "restricted_trend"}
    assert not vecmx.estimate_vecm(data, 2, **note.remedy, **QUICK).notes


def test_the_rank_depends_on_neither_units_nor_order():
    for seed in range(4):
        y = cointegrated(90, seed)
        first, second = (vecmx.estimate_vecm(x, **QUICK) for x in (y, y[:, ::-1] * [1e6, 1, 1e-4]))
        assert (first.p, first.rank) == (second.p, second.rank)
        close(first.rank_test.trace_pvalue, second.rank_test.trace_pvalue)


def test_a_bootstrap_that_stops_early_decides_as_the_whole_one_does():
    rng = np.random.default_rng(0)
    stops = 0
    for _ in range(2000):
        values, observed = rng.random(500), 1 - 0.2 * rng.random() ** 2
        if is_settled(values[:250], observed, 0.05, 500):
            stops += 1
            early, whole = (Replicates(x).pvalues(observed) < 0.05 for x in (values[:250], values))
            assert early == whole
    assert stops > 500


def test_the_pvalues_are_finished_when_they_are_read():
    chunks = []

    def counting(job, tasks):
        return (chunks.append(task) or job(task) for task in tasks)

    options = {"deterministic": "restricted_constant", "reps": 1000}
    fit = vecmx.estimate_vecm(walks(200, 0), 2, workers=counting, **options)
    assert len(chunks) == 1
    assert fit.rank_test.to_frame().equals(
        vecmx.johansen_test(walks(200, 0), 2, **options).to_frame()
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        with_step_in_growth,
        with_moving_average,
        lambda s: quarterly("changing volatility, rank 0", s),
    ],
)
def test_unrelated_series_seldom_get_a_relation(make):
    assert np.mean([vecmx.select_vecm_rank(make(seed), **QUICK) > 0 for seed in range(150)]) <= 0.1
