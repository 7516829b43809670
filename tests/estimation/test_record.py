"""A fit's notes, choices and logs, and that they stay with it."""

import pickle

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.support import DANISH, DATA, US, close

LEVELS = np.exp(US)


def test_every_warning_of_a_fit_is_a_note():
    data = DANISH.drop("1980-01-01")[["ibo", "ide"]]
    with pytest.warns(vecmx.VECMWarning) as caught:
        fit = vecmx.estimate_vecm(data, 4, inference="asymptotic")
    assert [note.kind for note in fit.notes] == ["rank", "tables", "holes"]
    assert [note.text for note in fit.notes[1:]] == [str(warning.message) for warning in caught]
    assert pickle.loads(pickle.dumps(fit)).notes == fit.notes
    assert {"holes", "rank", "tables"} <= {x.kind for x in vecmx.report(fit, reps=40).notes}


def test_a_remedy_is_a_dict_of_arguments_that_works():
    data = DATA[["b", "a", "c"]]
    with pytest.warns(vecmx.VECMWarning, match="barely enters"):
        fit = vecmx.estimate_vecm(data, 2, rank=1)
    (note,) = fit.notes
    assert isinstance(note, vecmx.results.Note) and note.kind == "normalization"
    assert vecmx.estimate_vecm(data, 2, rank=1, **note.remedy).notes == ()
    assert vecmx.restrict(fit, beta=["b = 0"]).fit.notes == ()


def test_restrict_keeps_the_choices():
    fit = vecmx.estimate_vecm(DANISH, "hqic", deterministic="auto", outliers="auto")
    restricted = vecmx.restrict(fit, beta=["lrm + lry = 0"]).fit
    assert "HQIC chose p" in str(fit) and str(fit).split("\n\n")[1] in str(restricted)


@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
@pytest.mark.parametrize("log", [True, ["realgdp", "realinv"], "realcons"])
def test_a_fit_of_logs_takes_later_rows_in_their_original_units(log):
    names = list(US) if log is True else np.atleast_1d(log).tolist()
    by_hand = LEVELS.assign(**US[names]).rename(columns={x: f"log({x})" for x in names})
    fit = vecmx.estimate_vecm(LEVELS[:-6], 2, rank=1, log=log, normalize="realcons")
    expected = vecmx.estimate_vecm(by_hand[:-6], 2, rank=1, normalize=1)
    pd.testing.assert_frame_equal(fit.to_frame(), expected.to_frame())
    close(vecmx.refit(fit, LEVELS).beta, vecmx.refit(expected, by_hand).beta)
    close(vecmx.refit(fit, by_hand).beta, vecmx.refit(expected, by_hand).beta)

    def ahead(fit, data):
        path = data.iloc[-3:, :1]
        return vecmx.forecast(fit, 3, data=data[-6:-3], given=path).levels

    restricted, also = (vecmx.restrict(x, known_beta=[-1, 1, 0]).fit for x in (fit, expected))
    for own, other in ((fit, expected), (vecmx.to_var(restricted), also)):
        pd.testing.assert_frame_equal(ahead(own, LEVELS), ahead(other, by_hand))
    close(ahead(fit, by_hand), ahead(expected, by_hand))
    errors = vecmx.equilibrium(fit, data=LEVELS[-6:].to_numpy()).errors
    close(errors, vecmx.equilibrium(expected, data=by_hand[-6:]).errors)


def test_a_value_without_a_logarithm_is_named():
    data = LEVELS.copy()
    data.loc["1970-01-01", "realinv"] = 0
    with pytest.raises(ValueError, match="'realinv' of data is 0 at 1970-01-01"):
        vecmx.estimate_vecm(data, log=True)
    fit = vecmx.estimate_vecm(LEVELS, 2, rank=2, log=True)
    with pytest.raises(ValueError, match="'realgdp' of given is -1"):
        vecmx.forecast(fit, 2, given={"realgdp": -1})
