"""What every result has in common."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.results import ANALYSES, RESULTS
from tests.support import DATA, EXOG, FUTURE, KINDS, US, close, fit_of, plain_fit


@pytest.mark.parametrize("name", ANALYSES)
def test_a_plain_statsmodels_fit_gives_the_same_answer(name):
    theirs = plain_fit(DATA, 2, 1, "coli", seasons=4)
    reps = 40 if name == "report" else 500  # A report keeps the tables of a fit that has its own.
    own = vecmx.estimate_vecm(DATA, 2, rank=1, deterministic="coli", seasons=4, reps=reps)
    first, second = (ANALYSES[name](fit) for fit in (own, theirs))
    pd.testing.assert_frame_equal(first.to_frame(), second.to_frame(), rtol=1e-6, atol=1e-9)


def test_a_plain_fit_keeps_its_exog_names():
    theirs = plain_fit(DATA, 3, 2, "coli", seasons=4, **EXOG)
    ahead = vecmx.forecast(theirs, 8, **FUTURE | {"exog": FUTURE["exog"][["v", "u"]]})
    close(ahead.levels, vecmx.forecast(fit_of("exog"), 8, **FUTURE).levels)


def test_a_plain_fit_that_lost_its_digits_is_warned_of():
    with pytest.warns(vecmx.VECMWarning, match="loses digits"):
        vecmx.irf(plain_fit(US + 1e4, 2, 2, "ci"))


@pytest.mark.parametrize("name", RESULTS)
def test_results_are_frozen_silent_and_survive_pickling(name, capsys):
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    result = RESULTS[name](fit_of("plain"))
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_frame().equals(result.to_frame())
    assert repr(copy) == result.summary().as_text()
    assert capsys.readouterr() == ("", "")
    assert (np.random.get_state()[1] == state).all()  # noqa: NPY002
    if name != "estimate_vecm":
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(result, dataclasses.fields(result)[0].name, None)


@pytest.mark.parametrize("kind", KINDS)
def test_a_pickled_fit_refits_the_same_model(kind):
    fit = fit_of(kind)
    copy, var = pickle.loads(pickle.dumps((fit, vecmx.to_var(fit))))
    assert ANALYSES["irf"](copy).to_frame().equals(ANALYSES["irf"](fit).to_frame())
    close(var.irf(3).stderr(), fit.irf(3).stderr())


@pytest.mark.parametrize(("given", "hint"), [(DATA, "estimate_vecm"), (vecmx.VECM(DATA), "fit()")])
def test_what_is_not_a_fit_is_named(given, hint):
    with pytest.raises(TypeError, match=hint):
        vecmx.irf(given)
