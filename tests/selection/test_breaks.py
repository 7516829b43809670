"""`breaks="auto"`."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.vector_ar.var_model import VAR

import vecmx
from tests.simulation import simulate, walks
from tests.support import close
from vecmx.data.sample import read_raw_sample
from vecmx.data.terms import Terms
from vecmx.stats.break_search import BreakSearch

pytestmark = pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
QUICK = {"reps": 199, "rng": 0}


def stepped(seed=1):
    shocks = np.random.default_rng(seed).standard_normal((160, 2))
    y = simulate(shocks, np.array([[-0.6], [0]]), np.array([[1], [-1]]), gamma=0, drift=0)
    y[100:, 0] += 10
    return pd.DataFrame(y, pd.date_range("1980", periods=160, freq="QS"), ["y", "x"])


@pytest.mark.parametrize(("code", "trend"), [("ci", "c"), ("coli", "ct")])
def test_the_statistic_is_the_likelihood_ratio_of_statsmodels_var(code, trend):
    y = stepped().to_numpy()
    search = BreakSearch.of(read_raw_sample(y, Terms(code)), 2)
    of_jump, of_both = search._likelihood_ratios(y)
    for i in (0, 40, -1):
        since = np.arange(160.0) - search.rows[i]
        added = np.column_stack([since == 0, since > 0, since.clip(min=0)])[:, : 1 + len(trend)]
        plain, jump, both = (
            VAR(y, exog).fit(2, trend=trend).llf for exog in (None, added[:, :1], added)
        )
        close([of_jump[i], of_both[i]], [2 * (jump - plain), 2 * (both - plain)], 1e-4)


@pytest.mark.parametrize(
    "options",
    [
        {"p": 1, "deterministic": "restricted_constant"},
        {"p": 3, "deterministic": "restricted_trend", "seasons": 4},
        {"deterministic": "auto", "outliers": "auto"},
        {"p": 2, "outliers": ["1990Q1"], "weakly_exogenous": "x"},
        {"p": 2, "method": "engle_granger"},
    ],
)
def test_a_step_is_dated_exactly(options):
    fit = vecmx.estimate_vecm(stepped(), breaks="auto", **options, **QUICK)
    assert list(fit.breaks) == [pd.Timestamp("2005-01-01")] and fit.rank == 1
    assert fit.choices.value["breaks"] == ["2005Q1"]
    if fit.rank_test:
        assert "searches for the date" in " ".join(str(fit.rank_test).split())


def test_all_three_calls_and_the_reports_hint_agree():
    data = stepped()
    fit = vecmx.auto_vecm(data, breaks="auto", reps=99)
    close(vecmx.estimate_vecm(data, **fit.choices.value).beta, fit.beta)
    assert vecmx.verdict(fit, reps=99).links == 1
    assert "break at 2005Q1" in str(vecmx.johansen_test(data, 2, breaks="auto", **QUICK))
    assert vecmx.constancy(vecmx.auto_vecm(data, reps=99), **QUICK).date == fit.breaks[0]
    assert "searches" not in str(vecmx.refit(fit, data[:"2000"]).rank_test)


def test_an_outlier_or_a_jump_in_a_random_walk_is_no_break():
    for change in (slice(90, 91), slice(90, None)):
        y = walks(160, 1, n=2)
        y[change, 0] += 10
        fit = vecmx.auto_vecm(y, breaks="auto", reps=99)
        assert fit.breaks.empty and "no break is significant" in fit.choices.reason["breaks"]


def test_the_ranks_pvalues_allow_for_the_search():
    data = stepped()
    options = {"deterministic": "restricted_constant", "inference": "bootstrap", **QUICK}
    searched = vecmx.johansen_test(data, 1, breaks="auto", **options)
    known = vecmx.johansen_test(data, 1, breaks=["2005Q1"], **options)
    close(searched.trace_stat, known.trace_stat)
    assert searched.trace_crit[0, 1] > known.trace_crit[0, 1] + 2


def test_what_cannot_be_searched_is_refused():
    with pytest.raises(ValueError, match="search for a break needs at least"):
        vecmx.auto_vecm(stepped()[:30], breaks="auto")
    with pytest.raises(ValueError, match="either 'auto', by itself, or dates"):
        vecmx.estimate_vecm(stepped(), breaks=["auto", "1990Q1"])
