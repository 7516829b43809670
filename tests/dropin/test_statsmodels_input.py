"""The drop-in takes what statsmodels takes, and speaks in its terms."""

import pickle
import re
import warnings

import numpy as np
import pytest

import vecmx
from tests.simulation import cointegrated, quarterly
from tests.support import DANISH, DATA, EXOG, PlainVECM, close, plain_fit

CALLS = {
    "coint_johansen": lambda data: vecmx.coint_johansen(data, 0, 1).lr1,
    "select_coint_rank": lambda data: vecmx.select_coint_rank(data, 0, 1).test_stats,
    "select_order": lambda data: vecmx.select_order(data, 3).ics["aic"],
    "VECM": lambda data: vecmx.VECM(data).fit().beta,
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_columns_may_share_a_name(call):
    close(call(DATA.set_axis(["Close", "Close", "Close.1"], axis=1)), call(DATA))


def test_repeated_names_are_numbered():
    data, exog = DATA.set_axis(["Close"] * 3, axis=1), EXOG["exog"].u.rename("Close")
    for fit in (vecmx.VECM(data, exog).fit(), plain_fit(data, 2, 1, exog=exog)):
        assert list(vecmx.trend_cycle(fit).trend) == ["Close", "Close.1", "Close.2"]


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_sorting_is_said_once(call):
    with pytest.warns(vecmx.VECMWarning, match="not in date order") as caught:
        close(call(DATA[::-1]), call(DATA))
    assert len(caught) == 1 and caught[0].filename == __file__


def test_no_doubt_advises_an_argument_that_the_drop_in_lacks():
    aside = cointegrated(400, 0)[:, [1, 0, 2]]
    wandering = np.random.default_rng(0).standard_normal(len(DATA)).cumsum()
    models = [
        vecmx.VECM(aside, deterministic="co"),
        vecmx.VECM(DANISH, k_ar_diff=5, coint_rank="auto", deterministic="co"),
    ]
    with warnings.catch_warnings(action="ignore"):
        models.append(vecmx.VECM(quarterly("seasonal", 0), deterministic="co"))
        models.append(vecmx.VECM(DATA, wandering, deterministic="co"))
        notes = [note for model in models for note in model.fit().notes]
    assert {"normalization", "tables", "seasons", "exog"} <= {note.kind for note in notes}
    advised = {name for note in notes for name in re.findall(r"(\w+)=", note.text)}
    assert advised <= {"seasons", "exog_coint", "deterministic", "coint_rank"}
    with pytest.raises(ValueError, match="k_ar_diff=20"):
        vecmx.VECM(DANISH, k_ar_diff=20).fit()


def test_the_costly_doubts_wait_until_they_are_read():
    data = quarterly("seasonal", 0)
    fit = vecmx.VECM(data, deterministic="co").fit()  # A warning here would fail the test.
    with pytest.warns(vecmx.VECMWarning, match="seasonal pattern"):
        eager = vecmx.estimate_vecm(data, 2, rank=1)
    assert pickle.loads(pickle.dumps(fit)).notes == fit.notes == eager.notes
    assert "seasonal pattern" in str(fit)
    assert vecmx.restrict(fit, beta=["c = 0"]).fit.notes[0] == eager.notes[0]


@pytest.mark.parametrize("level", [0, 1e7])
def test_statsmodels_estimates_a_first_fit(monkeypatch, level):
    calls = []
    original = PlainVECM.fit
    monkeypatch.setattr(PlainVECM, "fit", lambda self: calls.append(self) or original(self))
    fit = vecmx.VECM(DATA + level, deterministic="co").fit()
    assert len(calls) == 1
    close(fit.gamma, plain_fit(DATA, 2, 1).gamma, 1e-6)
