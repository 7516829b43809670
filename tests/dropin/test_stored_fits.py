"""A pickled fit is small, and opens as the fit that it was."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.simulation import cointegrated
from tests.support import DATA, EXOG, KINDS, close, fit_of, future_for, plain_fit

pytestmark = pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")


def reopened(value):
    return pickle.loads(pickle.dumps(value))


def use(fit):
    vecmx.forecast(fit, 4, ci_method="analytic").to_frame()
    vecmx.equilibrium(fit)
    return str(fit), fit.rank_test, fit.resid, fit.stderr_gamma, fit.var_rep, fit.model.endog_names


@pytest.mark.parametrize(("rows", "n", "p"), [(20, 2, 1), (55, 4, 2), (3000, 3, 1)])
@pytest.mark.parametrize("is_frame", [False, True])
def test_it_is_no_larger_than_statsmodels_own_and_does_not_grow_with_use(rows, n, p, is_frame):
    data = cointegrated(rows, 0, n, 1)
    if is_frame:
        data = pd.DataFrame(data, pd.date_range("1990", periods=rows)).add_prefix("x")
    limit = len(pickle.dumps(plain_fit(data, p, 1)))
    drop_in = vecmx.VECM(data, k_ar_diff=p - 1, deterministic="co").fit()
    for fit in (drop_in, vecmx.estimate_vecm(data, p, rank=1), vecmx.estimate_vecm(data, p)):
        fresh = len(pickle.dumps(fit))
        use(fit)
        # The test that chose a rank comes on top.
        kept = len(pickle.dumps(fit.rank_test)) * fit.choices.reason["rank"].startswith("The")
        assert len(pickle.dumps(fit)) == fresh <= limit + kept


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("duplicate", [reopened, copy.copy, copy.deepcopy])
def test_it_opens_with_the_same_numbers(kind, duplicate):
    fit = fit_of(kind)
    again = duplicate(fit)
    assert str(again) == str(fit)
    assert str(again.rank_test) == str(fit.rank_test)
    assert again.to_frame().equals(fit.to_frame())
    close(again.resid, fit.resid, 1e-12)
    close(again.model.fit().beta, fit.beta, 1e-6)
    assert again.model.data.orig_endog.equals(DATA)
    first, second = (vecmx.forecast(x, 8, **future_for(kind)).levels for x in (again, fit))
    pd.testing.assert_frame_equal(first, second, rtol=1e-12)


@pytest.mark.parametrize(
    "options",
    [{"inference": "bootstrap", "reps": 40}, {"significance": 0.2}, {"criterion": "max_eigen"}],
)
def test_a_rank_test_that_cannot_be_made_again_is_kept(options):
    fit = vecmx.estimate_vecm(DATA, 2, **options)
    assert str(reopened(fit).rank_test) == str(fit.rank_test) != str(fit_of("plain").rank_test)


def test_what_the_user_set_is_kept():
    fit = vecmx.VECM(DATA.set_axis([3, 1, 2], axis=1), exog=EXOG["exog"], coint_rank="auto").fit()
    fit.ticker = "XYZ"
    fit.alpha[0, 0] = 7
    fit.model.k_ar = 4
    again = reopened(fit)
    assert (again.ticker, again.alpha[0, 0], again.names) == ("XYZ", 7, [3, 1, 2])
    assert (again.model.k_ar_diff, again.model.coint_rank) == (3, "auto")
    assert again.model.exog_names == ["u", "v"]
    with pytest.raises(ValueError, match="edited in place"):
        again.predict(1)


def test_a_fit_and_its_model_stay_one_pair():
    model = vecmx.VECM(DATA)
    model_again, fit_again = reopened((model, model.fit()))
    assert fit_again.model is model_again


def test_a_fit_that_came_from_statsmodels_keeps_its_labels():
    fit = vecmx.restrict(plain_fit(DATA, 2, 1), alpha=["c = 0"]).fit
    assert reopened(fit).to_frame().equals(fit.to_frame())


@pytest.mark.parametrize("steps", [1, 5])
def test_arrays_of_future_values_give_what_frames_give(steps):
    future = future_for("exog")
    expected = fit_of("exog").predict(steps, None, future["exog"], future["exog_coint"])
    arrays = future["exog"].to_numpy(), future["exog_coint"].w.to_numpy()
    close(fit_of("exog").predict(steps, None, *arrays), expected, 1e-12)
    with pytest.raises(ValueError, match="missing value"):
        fit_of("exog").predict(steps, None, arrays[0] * np.nan, arrays[1])
