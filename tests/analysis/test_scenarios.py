"""`forecast(given=)` and its paths, against the stacked moving-average covariance."""

from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import vecmx
from tests.support import DATA, KINDS, close, covariance_scale, fit_of, future_for, refit
from vecmx.dropin.conversion import as_fitted
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.scenarios import Scenario

FREE = np.nan
# In standard errors from the free forecast. The last horizon is left free.
MOVES = np.full((8, 3), FREE)
MOVES[[1, 2, 2, 4, 4, 4, 6], [0, 0, 2, 0, 1, 2, 1]] = [0.5, 0.7, -0.4, 0.3, 0.2, 0.1, 0.6]


def closed_form(fit, **future):
    """A scenario with its conditional mean, covariance and χ²."""
    free, phi = vecmx.forecast(fit, 8, **future).levels, fit.ma_rep(7)
    weights = np.block([[phi[h - s] * (s <= h) for s in range(8)] for h in range(8)])
    covariance = weights @ np.kron(np.eye(8), fit.sigma_u) @ weights.T
    gaps = MOVES.ravel() * np.sqrt(np.diag(covariance))
    fixed = ~np.isnan(gaps)
    inverse = np.linalg.inv(covariance[np.ix_(fixed, fixed)])
    gain = covariance[:, fixed] @ inverse
    mean, distance = free + (gain @ gaps[fixed]).reshape(8, 3), gaps[fixed] @ inverse @ gaps[fixed]
    return free + gaps.reshape(8, 3), mean, covariance - gain @ covariance[fixed], distance


@pytest.mark.parametrize("kind", KINDS)
def test_the_conditional_mean_and_variance(kind):
    fit, future = fit_of(kind), future_for(kind)
    given, mean, covariance, distance = closed_form(fit, **future)
    ahead = vecmx.forecast(fit, 8, given=given, ci_method="analytic", **future)
    close(ahead.levels, mean)
    close(((ahead.ci_upper - mean) / stats.norm.ppf(0.975)) ** 2, np.diag(covariance).reshape(8, 3))
    close(DATA.iloc[-1] + ahead.differences.cumsum(), mean)
    assert ahead.given.equals(given) and ahead.paths is None
    assert f"χ²(7) = {distance:.1f}" in " ".join(str(ahead).split())
    assert str(ahead).count("(given)") == 7


@pytest.mark.parametrize("ci_method", ["simulation", "bootstrap"])
def test_paths_have_the_conditional_law(ci_method):
    given, mean, covariance, _ = closed_form(fit_of("plain"))
    draws = {"ci_method": ci_method, "reps": 40_000, "parameter_uncertainty": False}
    ahead = vecmx.forecast(fit_of("plain"), 8, given=given, **draws)
    np.testing.assert_allclose(ahead.paths.mean(axis=0), mean, atol=0.05)
    close(
        np.cov(ahead.paths.reshape(-1, 24).T), covariance, 0.03, scale=covariance_scale(covariance)
    )


@pytest.mark.parametrize("kind", KINDS)
def test_refitted_paths_and_their_bands_meet_the_conditions(kind):
    given, mean, covariance, _ = closed_form(fit_of(kind), **future_for(kind))
    options = {"ci_method": "bootstrap", "parameter_uncertainty": True, "reps": 200, "rng": 0}
    ahead = vecmx.forecast(fit_of(kind), 8, given=given, **options, **future_for(kind))
    fixed = given.notna().to_numpy()
    for levels in (ahead.paths, ahead.ci_lower.to_numpy(), ahead.ci_upper.to_numpy()):
        assert (levels[..., fixed] == given.to_numpy()[fixed]).all()
    stderr = np.sqrt(np.diag(covariance)[~fixed.ravel()])
    assert (np.abs(ahead.paths.mean(axis=0) - mean).to_numpy()[~fixed] < 0.6 * stderr).all()
    assert (ahead.paths.std(axis=0)[~fixed] > 0.8 * stderr).all()


def test_each_model_of_a_batch_is_conditioned_by_its_own_coefficients():
    fits = [refit("plain", data) for data in (DATA, DATA[:60])]
    parts = zip(*(astuple(as_fitted(fit).estimates) for fit in fits), strict=True)
    given, free = closed_form(fits[0])[0].to_numpy(), np.array([fit.predict(8) for fit in fits])
    together = Scenario(Estimates(*map(np.stack, parts)), given).impose(free[..., None])
    with pytest.warns(vecmx.VECMWarning, match="implausibly"):
        close(together[..., 0], [vecmx.forecast(fit, 8, given=given).levels for fit in fits])


@pytest.mark.parametrize("refits", [False, True])
def test_paths_are_whole_and_give_the_bands(refits):
    options = {"ci_method": "simulation", "parameter_uncertainty": refits, "reps": 999, "rng": 0}
    ahead = vecmx.forecast(fit_of("plain"), 8, **options)
    assert ahead.paths.shape == (999, 8, 3) and ahead.given is None
    close(np.sort(ahead.paths, axis=0)[[24, 974]], [ahead.ci_lower, ahead.ci_upper])
    # Sorted paths would move in lockstep; c is nearly a random walk, with Γ = 0.3.
    assert 0.1 < np.corrcoef(np.diff(ahead.paths[:, 3:6, 2]).T)[0, 1] < 0.5


def test_conditioning_on_the_free_forecast_or_on_nothing_changes_nothing():
    free = vecmx.forecast(fit_of("plain"), 300).levels
    for given in (free, free[["b"]][3::7], {}, {"a": [FREE]}, {"a": []}):
        close(vecmx.forecast(fit_of("plain"), 300, given=given).levels, free)


def test_units_and_order_do_not_matter():
    given, mean, *_ = closed_form(fit_of("plain"))
    units = pd.Series({"c": 1e13, "a": 1.0, "b": 1e-6})
    fit = refit("plain", (DATA * units)[units.index])
    close(vecmx.forecast(fit, 8, given=given * units).levels[["a", "b", "c"]] / units, mean)


def test_ways_to_write_a_scenario():
    free = vecmx.forecast(fit_of("plain"), 4).levels
    level, dates = free.b.iloc[2] + 1, free.index
    path = [FREE, FREE, level]
    expected = vecmx.forecast(fit_of("plain"), 4, given={"b": path})
    assert expected.levels.b.iloc[2] == level and expected.levels.b.iloc[0] > free.b.iloc[0]
    for given in (
        {1: np.array(path), "a": [None]},
        {"b": {str(dates.to_period()[2]): level}},
        {"b": pd.Series(path, dates[:3])[::-1]},
        pd.Series([level], dates[2:3].to_period(), name="b"),
        pd.DataFrame({"b": path}),
        pd.DataFrame({"b": path}, [1, 2, 3]),
        pd.DataFrame({"date": dates[2:3], "b": [level]}),
        expected.given.to_numpy(),
    ):
        close(vecmx.forecast(fit_of("plain"), 4, given=given).levels, expected.levels)
    undated = refit("plain", DATA.reset_index(drop=True))
    close(vecmx.forecast(undated, 4, given={"b": {124: level}}).levels, expected.levels)
    assert (vecmx.forecast(fit_of("plain"), 4, given={"b": level}).levels.b == level).all()


def test_a_dated_path_tells_the_coming_holidays():
    data = DATA.set_axis(pd.bdate_range("2020", periods=124).delete([9, 120]))
    fit = refit("plain", data[:117])
    assert vecmx.forecast(fit, 5, given=data[["a"]][117:]).levels.a.equals(data.a[117:])
    with pytest.raises(ValueError, match="no date of this forecast"):
        vecmx.forecast(fit, 1, given=data[["a"]][121:])


def test_the_plot_marks_what_was_given():
    given, *_ = closed_form(fit_of("plain"))
    figure = vecmx.forecast(fit_of("plain"), 8, given=given, ci_method="analytic").plot()
    close([axes.lines[-2].get_ydata() for axes in figure.axes], given.T)
    assert [text.get_text() for text in figure.legends[0].get_texts()[-2:]] == ["given", "baseline"]


@pytest.mark.parametrize("horizon", [1, 60])
def test_one_large_shock_is_warned_of_however_calm_the_rest(horizon):
    fit = fit_of("bare")  # random walks
    level = DATA.a.iloc[-1] + np.sqrt(fit.sigma_u[0, 0]) * np.array([2.5, 6])
    vecmx.forecast(fit, horizon, given={"a": level[0]})
    with pytest.warns(vecmx.VECMWarning, match="implausibly.*6.0 standard deviations.*2020Q3"):
        vecmx.forecast(fit, horizon, given={"a": level[1]})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"z": [1]}, "'z' is not among 'a', 'b', 'c'"),
        (pd.DataFrame({"z": [1.0]}), "'z' is not among"),
        ({"a": np.ones(5)}, "5 rows, and is longer than the horizon, 4"),
        ({"a": {"2021Q3": 1}}, "2021.* is no date of this forecast"),
        (DATA[-1:], "2020-04-01, which is no date"),
        ({"a": {3: 1.0}}, "list with NaN"),
        ({"a": [np.inf]}, "infinite"),
        ({"a": ["high"]}, "not numeric"),
        ({"a": [1], 0: [1]}, "repeated"),
        ({"a": np.ones((2, 2))}, "one path"),
        ([1.0, 2.0], "name its variables"),
    ],
)
def test_refusals(given, message):
    with pytest.raises(ValueError, match=message):
        vecmx.forecast(fit_of("plain"), 4, given=given)
