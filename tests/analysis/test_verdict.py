"""`verdict` on data whose links are known."""

import pickle

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.simulation import cointegrated, quarterly, walks
from tests.support import DATA, KINDS, fit_of
from vecmx.presentation.sentences import causality_verdict

pytestmark = pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
QUICK = {"reps": 199}


def dated(values):
    dates = pd.date_range("1980", periods=len(values), freq="QS")
    return pd.DataFrame(values, dates, [*"abc"][: values.shape[1]])


def words(result):
    return " ".join(str(result).split())


def failed(result):
    return list(result.checks.index[~result.checks.passed])


@pytest.mark.parametrize("rank", [0, 1, 2])
def test_plain_links_are_counted(rank):
    result = vecmx.verdict(vecmx.auto_vecm(dated(cointegrated(200, 4, rank=rank)), **QUICK))
    assert (result.links, result.strength) == (rank, "strong" if rank else "none")
    assert list(result.checks) == ["rank", "pvalue", "passed", "finding"] and not failed(result)


def test_the_verdict_does_not_depend_on_units_or_order():
    one, other = (
        vecmx.verdict(vecmx.estimate_vecm(data, 2, rank=1), **QUICK)
        for data in (DATA, DATA[["c", "a", "b"]] * [1e4, 1e-3, 7])
    )
    pd.testing.assert_frame_equal(one.checks, other.checks, rtol=1e-6)


def slowing(seed):
    shocks = np.random.default_rng(seed).standard_normal((160, 3)) + 0.4
    shocks[80:, 0] -= 1
    return dated(shocks.cumsum(axis=0))


def test_a_change_in_growth_explains_a_relation_away_and_its_remedy_works():
    data = next(x for x in map(slowing, range(20)) if vecmx.johansen_test(x, 2, **QUICK).rank == 1)
    fit = vecmx.estimate_vecm(data, 2, rank=1)
    result = vecmx.verdict(fit, **QUICK)
    assert (result.links, result.strength) == (0, "weak") and "change in growth" in failed(result)
    report = vecmx.report(fit, **QUICK)
    (note,) = [note for note in report.notes if note.kind == "growth"]
    assert 1997 <= int(note.remedy["breaks"][0][:4]) <= 2002
    cautious = vecmx.report(vecmx.estimate_vecm(data, 2, **note.remedy), **QUICK)
    assert "growth" not in [note.kind for note in cautious.notes]
    assert "stand in for a change in growth" in report.findings[0]


def test_a_stationary_series_uses_up_a_relation():
    noise = np.random.default_rng(0).standard_normal(200)
    for rank in (0, 1):
        data = dated(cointegrated(200, 3, rank=rank)).assign(b=noise)
        result = vecmx.verdict(vecmx.estimate_vecm(data, 2, rank=rank + 1), **QUICK)
        assert result.links == rank and "little more than b itself" in words(result)


def test_a_series_that_trends_is_not_called_stationary_for_its_correlation():
    """The gap is mostly a's noise, so the two are highly correlated, yet a follows b's trend."""
    trend = walks(400, 1, n=1, drift=0.1)[:, 0]
    noise = np.random.default_rng(0).standard_normal(400)
    fit = vecmx.estimate_vecm(dated(np.column_stack([0.03 * trend + noise, trend])), 2, rank=1)
    assert "little more than" not in words(fit) + words(vecmx.verdict(fit, **QUICK))


def test_a_series_that_is_twice_integrated_is_in_the_answer():
    shocks = np.random.default_rng(3).standard_normal((200, 2))
    inflation = shocks[:, 0].cumsum()
    data = dated(np.column_stack([inflation.cumsum(), inflation + shocks[:, 1]]))
    for rank in (0, 1):
        fit = vecmx.estimate_vecm(data, 2, rank=rank)
        report = vecmx.report(fit, **QUICK)
        assert "This may not hold, since a looks I(2)" in report.findings[0]
        assert "stationary on its own" not in report.brief()
        assert "I(2)" in failed(vecmx.verdict(fit, **QUICK))


def test_the_tests_may_disagree():
    """Where the shocks fall, the tables find false relations, and another test may too."""
    scale = np.where(np.arange(160) < 40, 5.0, 1.0)[:, None]
    for seed in range(200):
        y = (np.random.default_rng(seed).standard_normal((160, 2)) * scale).cumsum(axis=0)
        options = {"deterministic": "restricted_constant"}
        tables = vecmx.johansen_test(y, 2, inference="asymptotic", **options)
        if tables.rank and vecmx.engle_granger_test(y, **QUICK).pvalue < 0.05:
            fit = vecmx.auto_vecm(y, p=2, outliers=None, **options, **QUICK)
            if not fit.rank:
                break
    result = vecmx.verdict(fit, **QUICK)
    assert result.strength == "weak" and "The tests disagree on whether" in words(result)


def test_a_finding_within_simulation_error_is_borderline():
    for pvalue, reps, is_so in [(0.044, 500, 1), (0.056, 500, 1), (0.084, 500, 0), (0.049, 0, 0)]:
        assert ("borderline" in causality_verdict({("a", "b"): pvalue}, reps)) == is_so


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_fit_has_a_verdict_that_the_brief_repeats(kind):
    fit = fit_of(kind)
    result = vecmx.verdict(fit, reps=59)
    assert 0 <= result.links <= fit.rank
    assert (result.links > 0) == (result.strength in ("strong", "moderate"))
    if kind in ("plain", "engle_granger", "partial", "restricted"):
        assert result.links == 1
    answer, *others = vecmx.report(fit, reps=59).findings
    assert answer.startswith(result._answer) and result._certainty in others
    assert answer.startswith(("There is", "There are")) == (result.links > 0)


def test_only_the_ranks_that_are_needed_are_bootstrapped(monkeypatch):
    from vecmx.stats.rank_bootstrap import RankBootstrap

    data = walks(200, 0, n=5)
    options = {"deterministic": "restricted_constant", "inference": "wild_bootstrap", "rng": 1}
    whole = vecmx.johansen_test(data, 2, **options, **QUICK)
    ranks, run = [], RankBootstrap._run
    monkeypatch.setattr(
        RankBootstrap, "_run", lambda self, r, u: ranks.append(r) or run(self, r, u)
    )
    fit = vecmx.estimate_vecm(data, 2, **options, **QUICK)
    vecmx.report(fit, **QUICK).brief()
    assert set(ranks) == {0}
    stored = pickle.loads(pickle.dumps(fit))
    np.testing.assert_array_equal(stored.rank_test.trace_pvalue, whole.trace_pvalue)


def test_a_reports_sections_wait_but_its_pickle_is_whole(monkeypatch):
    from vecmx.toolbox.reporting import sections

    fit = vecmx.auto_vecm(quarterly("plain", 0), **QUICK)
    expected = str(vecmx.report(fit, reps=59, horizon=2))
    with monkeypatch.context() as patch:
        patch.setattr(sections, "forecast", None)
        report = vecmx.report(fit, reps=59, horizon=2)
        assert report.brief() and report.findings
    stored = pickle.dumps(report)
    monkeypatch.setattr(sections, "forecast", None)
    assert str(pickle.loads(stored)) == expected
