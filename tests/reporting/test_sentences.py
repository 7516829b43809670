"""Each sentence is true of the fit that it describes."""

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.selection.test_automatic_rank import with_step_in_growth
from tests.simulation import simulate, walks
from tests.support import DATA
from vecmx.dropin.conversion import as_fitted
from vecmx.stats.drift import name_of_drift
from vecmx.stats.rank_tables import slowest_detectable

SPREAD = np.array([[1.0], [-1.0]])


def pair(speed, gamma, rows=1000, seed=0, scale=1.0):
    shocks = np.random.default_rng(seed).normal(size=(rows, 2)) * scale
    return simulate(shocks, np.array([[-speed], [0]]), SPREAD, gamma, 0)


@pytest.mark.parametrize(("speed", "gamma"), [(1.2, 0.6), (1.3, 0.0), (0.7, -0.5), (0.5, 0.0)])
def test_overshooting_goes_by_the_gaps_own_response(speed, gamma):
    fit = vecmx.estimate_vecm(pair(speed, gamma), 2, rank=1)
    assert ("overshoot" in [note.kind for note in fit.notes]) == (1 - speed + gamma < 0)


def test_an_explosive_fit_has_a_note_that_a_restriction_renews():
    data = walks(150, 0, 2) + np.outer(1.05 ** np.arange(150), [1, 0.3])
    with pytest.warns(vecmx.VECMWarning) as caught:
        fit = vecmx.estimate_vecm(data, 1, rank=1)
    assert any("The fit is explosive" in str(warning.message) for warning in caught)
    assert "explosive" in [note.kind for note in fit.notes]
    plain = vecmx.VECM(data, k_ar_diff=0, deterministic="co").fit()
    assert "explosive" in [note.kind for note in plain.notes]
    with pytest.warns(vecmx.VECMWarning, match="explosive.*without restrictions"):
        restricted = vecmx.restrict(fit, known_beta=[1, 0], inference="asymptotic").fit
    assert [note.kind for note in restricted.notes].count("explosive") == 1


def test_a_backtest_says_that_a_searched_break_has_seen_the_holdout():
    shifted = DATA.assign(a=DATA.a + 15 * (np.arange(len(DATA)) >= 70))
    fit = vecmx.estimate_vecm(shifted, 2, rank=1, breaks="auto", reps=99)
    text = " ".join(str(vecmx.backtest(fit, 1, holdout=5)).split())
    assert "choice of the breaks has seen the holdout" in text


def test_engle_and_granger_are_heard_whenever_johansen_finds_nothing():
    verdict = vecmx.verdict(vecmx.estimate_vecm(walks(200, 1, 2), 2, rank=0))
    assert verdict.checks.loc["tables", "rank"] == 0
    assert verdict.checks.finding["Engle-Granger"] == "finds no relation"
    text = " ".join(str(verdict).split())
    assert "Engle-Granger test finds no cointegration" in text
    assert "spurious" not in text and "passed" not in text


@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
def test_a_rank_whose_every_relation_fails_confirms_none():
    fits = (vecmx.estimate_vecm(with_step_in_growth(seed), 2, rank=2) for seed in range(20))
    verdicts = (vecmx.verdict(fit, reps=99) for fit in fits)
    lowered = next(v for v in verdicts if v.checks.loc["rank test", "rank"] == 1 and not v.links)
    assert "none is a link that the data confirm" in " ".join(str(lowered).split())
    assert lowered.checks.finding["rank test"] == "finds one relation, but no more"


def test_stormy_spells_lower_the_power_that_is_claimed():
    storm = np.where(np.arange(300) // 30 == 3, 4.0, 1.0)[:, None]
    claims, found = [], []
    for seed in range(40):
        fit = vecmx.estimate_vecm(pair(0, 0, 300, seed, storm), 1, rank=0, deterministic="ci")
        claims.append(slowest_detectable(as_fitted(fit).regression, 0.05))
        data = pair(1 - 0.5 ** (1 / claims[-1]), 0, 300, seed, storm)
        found.append(vecmx.johansen_test(data, 1, deterministic="ci", reps=99).rank > 0)
    assert np.mean(found) >= 0.8 and np.median(claims) > 1


def test_only_series_that_grow_change_their_growth():
    assert name_of_drift(np.diff(vecmx.datasets.german_rates(), axis=0)) == "trend"
    assert name_of_drift(np.diff(vecmx.datasets.us_macro(), axis=0)) == "growth"


def test_the_answer_does_not_count_relations_in_two_ways():
    text = " ".join(str(vecmx.verdict(vecmx.estimate_vecm(DATA, 2, rank=2))).split())
    assert (
        "There is one long-run link between a, b and c that the data confirm, among the model's "
        "two relations. This sample cannot confirm the other."
    ) in text


@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
def test_not_every_variable_may_be_left_out():
    fit = vecmx.estimate_vecm(pd.DataFrame(walks(60, 2, 4), columns=list("abcd")), 2, rank=1)
    tests = vecmx.variable_tests(fit)
    assert (tests.to_frame().exclusion_pvalue > 0.05).sum() >= 3
    text = " ".join(str(tests).split())
    assert "cannot tell which of" in text and "may be left out" not in text
