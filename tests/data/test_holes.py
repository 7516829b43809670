"""Samples with holes, against statsmodels with a dummy for each lost equation, and its smoother."""

import pickle

import numpy as np
import pandas as pd
import pytest
from statsmodels.api import OLS, add_constant
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

import vecmx
from tests.simulation import cointegrated
from tests.support import CODES, DATA, EXOG, KINDS, close, future_for, plain_fit, refit
from vecmx.dropin.conversion import as_fitted
from vecmx.stats.break_search import BreakSearch
from vecmx.stats.unit_roots import adf

pytestmark = pytest.mark.filterwarnings("ignore:(There are|data has) missing values")

PLACES = {
    "one": [(60, 1)],
    "side by side": [(60, 0), (61, 2), (63, 0)],
    "near both ends": [(1, 2), (120, 0)],
}


def holed(cells, data=DATA):
    data = data.copy()
    for cell in cells:
        data.iloc[cell] = np.nan
    return data


def lost_rows(cells, p, rows=122):
    return sorted({t for row, _ in cells for t in range(max(row, p), min(row + p + 1, rows))})


def smoothed(fit, y):
    """statsmodels' smoother for the rows after the first p, in a model with just a constant."""
    p, n = fit.p, fit.neqs
    companion = np.vstack([np.hstack(fit.var_rep), np.eye(n * (p - 1), n * p)])
    constant = np.append(fit.mu, np.zeros(n * (p - 1)))
    selection = np.eye(n * p, n)
    model = KalmanSmoother(n, n * p, n, tolerance=0)
    model.bind(np.ascontiguousarray(y[p:]))
    model["design"], model["transition"], model["selection"] = selection.T, companion, selection
    model["state_cov"], model["state_intercept"] = fit.sigma_u, constant[:, None]
    first = companion @ y[:p][::-1].ravel() + constant
    model.initialize_known(first, selection @ fit.sigma_u @ selection.T)
    result = model.smooth()
    return result.smoothed_state[:n].T, result.smoothed_state_cov


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("code", CODES[:5])
@pytest.mark.parametrize(("p", "seasons"), [(1, 0), (3, 4)])
def test_estimates_are_those_with_a_dummy_for_each_lost_equation(place, code, p, seasons):
    lost = lost_rows(PLACES[place], p)
    options = {"rank": 1, "deterministic": code, "seasons": seasons}
    fit = vecmx.estimate_vecm(holed(PLACES[place]), p, **options)
    oracle = plain_fit(DATA.to_numpy(), p, 1, code, seasons=seasons, exog=np.eye(122)[:, lost])
    assert fit.nobs == len(fit.resid) == 122 - p - len(lost)
    for name in ("alpha", "beta", "gamma", "det_coef_coint"):
        close(getattr(fit, name), getattr(oracle, name), 1e-6)
    close(fit.sigma_u * fit.nobs, oracle.sigma_u * oracle.nobs, 1e-6)
    close(fit.resid, np.delete(oracle.resid, np.array(lost) - p, axis=0), 1e-6, scale=1)


def test_a_hole_in_a_regressor_costs_its_one_equation():
    exog, inner = holed([(30, 1)], EXOG["exog"]), holed([(70, 0)], EXOG["exog_coint"])
    with pytest.warns(vecmx.VECMWarning, match="'v' has no value at 1997Q3.*'w'.* 2 of the 120"):
        fit = vecmx.estimate_vecm(DATA, 2, rank=1, exog=exog, exog_coint=inner)
    dummies = np.hstack([EXOG["exog"], np.eye(122)[:, [30, 71]]])
    oracle = plain_fit(DATA.to_numpy(), 2, 1, exog=dummies, exog_coint=EXOG["exog_coint"].values)
    close(fit.beta, oracle.beta, 1e-6)
    close(fit.model.fit().beta, fit.beta)
    close(vecmx.to_var(fit).resid, fit.resid, scale=1)


def test_one_warning_names_the_series_and_dates_and_counts_the_equations():
    with pytest.warns(vecmx.VECMWarning) as caught:
        fit = vecmx.estimate_vecm(holed([(60, 0), (60, 2)]), 2, rank=1)
    (warning,) = caught
    assert "'a' and 'c' have no value at 2005Q1" in str(warning.message)
    assert "3 of the 120 equations" in str(warning.message)
    assert [note.kind for note in fit.notes] == ["holes"]
    assert "1990Q3 to 2020Q2, 117 observations" in " ".join(str(fit).split())


@pytest.mark.parametrize("call", [vecmx.estimate_vecm, vecmx.johansen_test, vecmx.select_lag_order])
@pytest.mark.filterwarnings("ignore:With .* of the equations left out")
def test_auto_accepts_a_tenth_and_skip_has_no_limit(call):
    tenth = [(row, 0) for row in (10, 30, 50, 70)]
    assert call(holed(tenth), 2).nobs == 108
    with pytest.raises(ValueError, match=r"15 of the 120 .* missing='skip'"):
        call(holed([*tenth, (90, 1)]), 2)
    assert call(holed([*tenth, (90, 1)]), 2, missing="skip").nobs == 105
    with pytest.raises(ValueError, match="'a' of data has a missing value at 1992-07-01"):
        call(holed(tenth), 2, missing="raise")


def test_beyond_a_tenth_the_tables_are_called_cautious():
    data = holed([(row, 0) for row in range(10, 110, 10)])
    with pytest.warns(vecmx.VECMWarning, match="25% of the .* cautious.*'wild_bootstrap'"):
        vecmx.estimate_vecm(data, 2, missing="skip", inference="asymptotic")


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (holed([(row, 1) for row in range(1, 121) if row % 3]), {}, "'b' has holes in 80 of 122"),
        (holed([(row, 1) for row in range(3, 120, 4)]), {"p": 3}, "Too few equations are left"),
        (holed([(5, 0)]).replace(DATA.b.iloc[9], np.inf), {}, "'b' of data is infinite"),
        (DATA, {"missing": "drop"}, "missing must be one of"),
    ],
)
def test_refusals(data, options, words):
    with pytest.raises(ValueError, match=words):
        vecmx.estimate_vecm(data, **{"p": 2, "missing": "skip"} | options)


def test_the_drop_in_keeps_statsmodels_meaning_of_missing():
    with pytest.raises(ValueError, match=r"missing value at 2005-01-01.*estimate_vecm"):
        vecmx.VECM(holed(PLACES["one"]))
    assert vecmx.VECM(holed(PLACES["one"]).to_numpy(), missing="drop").fit().nobs == 119


@pytest.mark.parametrize(
    "index",
    [
        DATA.index,
        pd.date_range("1990", periods=122, freq="ME"),
        pd.period_range("1990", periods=122, freq="M"),
        pd.date_range("1990", periods=122, freq="W"),
        pd.date_range("1990", periods=122, freq="5min"),
        pd.Index(range(1890, 2012), name="year"),
    ],
)
def test_an_absent_period_is_a_hole(index):
    whole = DATA.set_axis(index)
    absent = whole.drop(index[[40, 41, 90]])
    with pytest.warns(vecmx.VECMWarning, match="treated as consecutive"):
        consecutive = vecmx.VECM(absent).fit()
    close(consecutive.beta, vecmx.VECM(absent.to_numpy()).fit().beta)
    with pytest.raises(ValueError, match="missing value"):
        vecmx.estimate_vecm(absent, 2, rank=1, missing="raise")
    fit = vecmx.estimate_vecm(absent, 2, rank=1, seasons=4)
    close(fit.beta, vecmx.estimate_vecm(absent.reindex(index), 2, rank=1, seasons=4).beta)
    assert fit.filled.index.equals(index)
    close(vecmx.refit(fit, absent).beta, fit.beta)
    close(
        vecmx.forecast(fit, 2, data=absent[:90]).levels,
        vecmx.forecast(fit, 2, data=absent.reindex(index)[:93]).levels,
    )


@pytest.mark.parametrize("p", [1, 2, 4])
def test_filled_is_the_kalman_smoothers(p):
    data = holed([(30, 0), (31, 1), (34, 2), (60, 0), (60, 1), (60, 2), (120, 1)])
    fit = vecmx.estimate_vecm(np.exp(data / 50), p, rank=1, log=True, missing="skip")
    assert list(fit.filled) == ["a", "b", "c"]
    close(np.log(fit.filled[p:]), smoothed(fit, data.to_numpy() / 50)[0], 1e-8, scale=1)


def test_a_hole_among_the_first_rows_is_filled_near_its_neighbours():
    fit = vecmx.estimate_vecm(holed([(1, 2)]), 4, rank=1)
    assert abs(fit.filled.iloc[1, 2] - DATA.iloc[[0, 2], 2].mean()) < 1.5


@pytest.mark.parametrize("newer", [False, True])
def test_forecasts_pass_through_a_late_hole_with_the_smoothers_bands(newer):
    data = holed([(119, 0), (120, 0), (120, 1)])
    fit = vecmx.estimate_vecm(DATA[:119] if newer else data, 3, rank=1)
    means, covariances = smoothed(fit, np.vstack([data, np.full((4, 3), np.nan)]))
    spread = np.sqrt(np.diagonal(covariances)[-4:, :3])
    with pytest.warns(vecmx.VECMWarning) if newer else np.errstate():
        ahead = vecmx.forecast(fit, 4, ci_method="analytic", data=data[119:] if newer else None)
    close(ahead.levels, means[-4:])
    close((ahead.ci_upper - ahead.levels) / 1.959963984540054, spread)
    assert "2019Q4 and 2020Q1 are inferred" in " ".join(str(ahead).split())
    if not newer:
        close(fit.predict(4), means[-4:])
        drawn = vecmx.forecast(
            fit, 4, ci_method="simulation", reps=20_000, parameter_uncertainty=False
        )
        close(drawn.paths.std(axis=0), spread, 0.03)


def test_annual_growth_on_a_hole_allows_for_it():
    fit = vecmx.estimate_vecm(holed([(118, 0)]), 2, rank=1)
    options = {"units": "annual_growth", "reps": 20_000, "rng": 0}
    exact = vecmx.forecast(fit, 3, ci_method="analytic", **options)
    close(exact.levels, vecmx.forecast(fit, 3).levels.to_numpy() - fit.filled[118:121].to_numpy())
    close(
        vecmx.forecast(
            fit, 3, ci_method="simulation", parameter_uncertainty=False, **options
        ).ci_upper,
        exact.ci_upper,
        0.08,
        scale=1,
    )


RAGGED = np.exp(holed([(120, 0), (121, 0), (121, 1)]) / 50)


def test_a_nowcast_is_the_scenario_of_the_incomplete_rows():
    fit = vecmx.estimate_vecm(RAGGED, 2, rank=1, log=True)
    options = {"ci_method": "analytic", "units": "original"}
    expected = vecmx.forecast(fit, 4, given=RAGGED[120:], nowcast=False, **options)
    fit = pickle.loads(pickle.dumps(fit))
    for data in (None, RAGGED, RAGGED[120:], RAGGED[118:], RAGGED[120:].to_numpy()):
        ahead = vecmx.forecast(fit, 4, data=data, **options)
        assert ahead.levels.index.equals(vecmx.forecast(fit, 4).levels.index)
        close(ahead.to_frame(), expected.to_frame(), scale=1)
    assert str(ahead).count("(observed)") == 3

    later = {"a": {"2020Q4": RAGGED.a.iloc[119]}}
    both = RAGGED[120:].reindex(expected.levels.index)
    both.loc["2020-10-01", "a"] = later["a"]["2020Q4"]
    ahead = vecmx.forecast(fit, 4, nowcast=True, given=later, **options)
    close(
        ahead.to_frame(),
        vecmx.forecast(fit, 4, given=both, nowcast=False, **options).to_frame(),
        scale=1,
    )
    with pytest.warns(vecmx.VECMWarning, match="2020Q1.* that value stands"):
        ahead = vecmx.forecast(fit, 2, nowcast=True, given={"c": [1.0]}, units="original")
    close(ahead.levels.c, RAGGED.c[120:])


def test_a_nowcast_of_complete_data_is_the_forecast():
    fit = refit("plain", DATA)
    close(vecmx.forecast(fit, 3, nowcast=True).levels, vecmx.forecast(fit, 3).levels)


def test_the_unit_root_test_pairs_no_rows_across_a_hole():
    series = holed([(40, 0), (80, 0)]).a
    frame = pd.concat([series.diff(), series.shift(), series.diff().shift()], axis=1).dropna()
    oracle = OLS(frame.iloc[:, 0].values, add_constant(frame.iloc[:, 1:].values)).fit()
    close(adf(series.to_numpy(), "c", 1, search=False).stat, oracle.tvalues[1])


def test_the_portmanteau_test_pairs_residuals_by_their_dates():
    fit = vecmx.estimate_vecm(holed([(40, 0), (80, 0)]), 2, rank=1)
    white = np.linalg.solve(np.linalg.cholesky(fit.sigma_u), (fit.resid - fit.resid.mean(0)).T).T
    dated = pd.DataFrame(white, as_fitted(fit).dates).reindex(DATA.index)
    stat = 0
    for lag in range(1, 7):
        both = pd.concat([dated, dated.shift(lag)], axis=1).dropna().to_numpy()
        stat += ((both[:, :3].T @ both[:, 3:]) ** 2).sum() / len(both)
    close(fit.test_whiteness(6, adjusted=True).test_statistic, stat)


@pytest.mark.parametrize("code", ["ci", "coli"])
def test_the_break_search_and_the_dummies_allow_for_lost_equations(code):
    data = holed([(50, 0), (90, 1)])
    fit = vecmx.estimate_vecm(data, 2, rank=1, deterministic=code)
    search = BreakSearch.of(as_fitted(fit).sample, 2)
    time = np.arange(122.0)
    added = [time == 70, time > 70] + [(time - 70).clip(0)] * (code == "coli")
    larger = vecmx.estimate_vecm(data, 2, rank=3, deterministic=code, exog=np.array(added).T * 1.0)
    ratio = 2 * (larger.llf - vecmx.estimate_vecm(data, 2, rank=3, deterministic=code).llf)
    close(search._likelihood_ratios(data.to_numpy())[1][search.rows == 70], [ratio], 1e-4)

    events = {"breaks": DATA.index[89], "outliers": DATA.index[[20, 51]], "rank": 1}
    with pytest.warns(vecmx.VECMWarning, match="'2002Q4' is left out"):
        fit = vecmx.estimate_vecm(data, 2, deterministic=code, **events)
    events["outliers"] = DATA.index[[20, 50, 51, 52, 91, 92]]
    oracle = vecmx.estimate_vecm(DATA, 2, deterministic=code, **events)
    close(fit.beta, oracle.beta, 1e-6)
    close(vecmx.forecast(fit, 3).levels, vecmx.forecast(oracle, 3).levels, 1e-6)


def test_the_search_finds_an_outlier_after_a_hole_at_its_own_date():
    data = holed([(20, 0)])
    data.iloc[70:] += 12
    assert DATA.index[70] in vecmx.auto_vecm(data, reps=50).outliers


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
def test_every_kind_of_fit_goes_through_every_analysis(kind):
    data = holed([(60, 0), (61, 1), (120, 2)])
    fit = refit(kind, data)
    few = {"reps": 20, "rng": 0}
    assert np.isfinite(fit.filled).all(axis=None)
    close(vecmx.refit(fit, data, **(EXOG if kind == "exog" else {})).beta, fit.beta, 1e-5)
    close(pickle.loads(pickle.dumps(fit)).filled, fit.filled)
    parts = vecmx.historical_decomposition(fit)
    close(parts.values.sum(axis=2) + parts.baseline, fit.filled[fit.p :], scale=1)
    split = vecmx.trend_cycle(fit)
    close(split.trend + split.cycle, fit.filled, scale=1)
    assert "fit.filled" in str(parts)
    assert "fit.filled" in str(split)
    options = {"ci_method": "bootstrap", "parameter_uncertainty": True, **future_for(kind)}
    assert np.isfinite(vecmx.forecast(fit, 8, **options, **few).to_frame()).all(axis=None)
    assert np.isfinite(vecmx.irf(fit, 4, ci_method="wild_bootstrap", **few).ci_upper).all()
    assert np.isfinite(
        vecmx.granger_table(fit, inference="bootstrap", **few).to_frame().overall_pvalue
    ).all()
    assert np.isfinite(fit.test_granger_causality(0).pvalue)
    close(vecmx.to_var(fit).resid, fit.resid, scale=1)
    tested = vecmx.backtest(fit, 2, holdout=4)
    assert np.isfinite(tested.errors).all(axis=None)
    assert len(tested.errors) == 3 * 7 - 2
    rolled = vecmx.rolling(fit, 100, step=11)
    assert np.isfinite(rolled.beta).all(axis=None)
    text = str(vecmx.report(fit, **few, **future_for(kind)))
    assert "no value at 2005Q1" in " ".join(text.split())
    assert " nan" not in text


def test_engle_grangers_static_regression_uses_every_complete_row():
    data = holed([(60, 0), (61, 1)])
    fit = vecmx.estimate_vecm(data, 2, method="engle_granger", rank=1)
    oracle = OLS(data.a, add_constant(data[["b", "c"]]), missing="drop").fit()
    close(-fit.beta[1:, 0], oracle.params[["b", "c"]])
    close(fit.stderr_beta[1:, 0], oracle.bse[["b", "c"]])
    close(vecmx.engle_granger_test(data).beta, fit.beta[:, 0])


def test_plots_mark_the_holes():
    fit = vecmx.estimate_vecm(holed([(110, 0)]), 2, rank=1)
    results = [vecmx.forecast(fit, 4), vecmx.equilibrium(fit), vecmx.diagnose(fit), fit]
    for result in [*results, vecmx.trend_cycle(fit), vecmx.historical_decomposition(fit)]:
        (mark,) = result.plot().axes[0].texts
        assert mark.get_text().strip() in ("missing", "filled", "left out")


def test_undated_rows_with_holes_are_placed_by_their_values():
    y = cointegrated(130, 3)
    y[[40, 125], 1] = np.nan
    fit = vecmx.estimate_vecm(y[:120], 2, rank=1, deterministic="restricted_trend")
    expected = vecmx.forecast(fit, 2, data=y[120:]).levels
    for data in (y, pd.DataFrame(y)):
        pd.testing.assert_frame_equal(vecmx.forecast(fit, 2, data=data).levels, expected)
