"""Forecasts in the data's own units and as growth, and their bands at any level."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import vecmx
from tests.support import DATA, EXOG, FUTURE, KINDS, close, fit_of, future_for

RAW = DATA.assign(a=np.exp(DATA.a / 20), b=np.exp(DATA.b / 20))
LOGS = RAW.assign(a=np.log(RAW.a), b=np.log(RAW.b))
LAGS = {"growth": 1, "annual_growth": 4}
UNITS = ("original", *LAGS)
GIVEN = {"a": RAW.a.iloc[-1] * np.array([np.nan, 1.02, 1.01, np.nan, np.nan, 1.05])}
RANDOM = {"reps": 199, "rng": 0}


@cache
def logged(rows=None):
    return vecmx.estimate_vecm(RAW[:rows], 2, rank=1, log=["a", "b"])


def by_hand(path, units, past=LOGS):
    """A path of the model's levels in these units, by pandas."""
    whole = pd.DataFrame(np.vstack([past, path]), columns=RAW.columns)
    whole[["a", "b"]] = np.exp(whole[["a", "b"]])
    if units in LAGS:
        earlier = whole.shift(LAGS[units])
        whole = (100 * (whole / earlier - 1)).assign(c=whole.c - earlier.c)
    return whole.to_numpy()


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize("horizon", [2, 7])
def test_levels_differences_and_the_plotted_history(units, horizon):
    ahead = vecmx.forecast(logged(), horizon, units=units)
    expected = by_hand(vecmx.forecast(logged(), horizon).levels, units)
    assert list(ahead.levels) == ["a", "b", "c"] and ahead.units == units
    close(ahead.levels, expected[-horizon:])
    close(ahead.differences, np.diff(expected, axis=0)[-horizon:])
    for axes, column in zip(ahead.plot(history=500).axes, expected.T, strict=True):
        close(axes.lines[0].get_ydata(), column[:-horizon])


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize("given", [None, GIVEN], ids=["free", "scenario"])
@pytest.mark.parametrize("refits", [False, True])
def test_random_bands_are_quantiles_of_the_converted_paths(units, given, refits):
    options = {"ci_method": "bootstrap", "given": given, "parameter_uncertainty": refits, **RANDOM}
    ahead = vecmx.forecast(logged(), 7, units=units, **options)
    in_logs = vecmx.forecast(logged(), 7, **options).paths
    paths = np.array([by_hand(path, units, LOGS[-4:])[-7:] for path in in_logs[:20]])
    close(ahead.paths[:20], paths)
    ordered = np.sort(ahead.paths, axis=0)
    close([ahead.ci_lower, ahead.ci_upper], ordered[[4, -5]])
    close(ahead.interval(0.6), ordered[[39, -40]])


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize("given", [{}, GIVEN | {"c": [DATA.c.iloc[-1]]}], ids=["free", "scenario"])
def test_analytic_bands_follow_from_the_joint_law_of_the_whole_path(units, given):
    fit = logged()
    steps = 9
    responses = fit.ma_rep(steps)
    moving_average = np.block(
        [[responses[i - j] * (i >= j) for j in range(steps)] for i in range(steps)]
    )
    covariance = moving_average @ np.kron(np.eye(steps), fit.sigma_u) @ moving_average.T
    in_logs = vecmx.forecast(fit, steps, given=given)
    if given:
        fixed = in_logs.given.notna().to_numpy().ravel()
        with_fixed = covariance[:, fixed]
        covariance -= with_fixed @ np.linalg.solve(with_fixed[fixed], with_fixed.T)
    mix = np.eye(3 * steps)
    centre = in_logs.levels
    if units in LAGS:
        mix -= np.eye(3 * steps, k=-3 * LAGS[units])
        whole = pd.DataFrame(np.vstack([LOGS, centre]))
        centre = whole.diff(LAGS[units])[-steps:]
    variance = np.diagonal(mix @ covariance @ mix.T).reshape(steps, 3)
    deviation = np.sqrt(np.where(variance > 1e-12, variance, 0))

    ahead = vecmx.forecast(fit, steps, given=given, units=units, ci_method="analytic")
    for level, band in ((0.95, (ahead.ci_lower, ahead.ci_upper)), (0.68, ahead.interval(0.68))):
        sides = np.array(stats.norm.interval(level))[:, None, None]
        expected = centre.to_numpy() + sides * deviation
        expected[..., :2] = np.exp(expected[..., :2])
        if units in LAGS:
            expected[..., :2] = 100 * (expected[..., :2] - 1)
        close(band, expected, 1e-7)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_fit_has_the_same_growth_bands_by_formula_and_simulation(kind):
    def width(**options):
        ahead = vecmx.forecast(
            fit_of(kind), 8, units="annual_growth", **options, **future_for(kind)
        )
        return ahead.ci_upper - ahead.ci_lower

    drawn = width(ci_method="simulation", reps=20_000, parameter_uncertainty=False)
    close(drawn, width(ci_method="analytic"), 0.03)


def test_given_holds_what_the_scenario_fixes_in_those_units():
    def given(units):
        return vecmx.forecast(logged(), 6, given=GIVEN, units=units).given.a

    close(given("original"), GIVEN["a"])
    close(given("growth"), [np.nan, np.nan, 100 * (1.01 / 1.02 - 1), np.nan, np.nan, np.nan])
    assert given("annual_growth").notna().tolist() == [False, True, True, False, False, True]


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize("data", [RAW[-2:], RAW[-2:].to_numpy(), RAW], ids=["new", "array", "all"])
def test_growth_is_measured_on_newer_rows(units, data):
    path = vecmx.forecast(logged(-2), 5, data=data).levels
    close(vecmx.forecast(logged(-2), 5, data=data, units=units).levels, by_hand(path, units)[-5:])


def test_annual_growth_needs_the_whole_last_year():
    with pytest.raises(vecmx.NotApplicable, match="needs the 4 rows up to 2020-04-01"):
        vecmx.forecast(logged(-20), 2, data=RAW[-3:], units="annual_growth")
    with pytest.warns(vecmx.VECMWarning, match="gap"):
        holed = vecmx.VECM(RAW.drop(RAW.index[-3])).fit()
    with pytest.raises(vecmx.NotApplicable, match="without a gap"):
        vecmx.forecast(holed, 2, units="annual_growth")


def test_the_history_has_no_growth_across_a_gap():
    ahead = vecmx.forecast(logged(-20), 2, data=RAW[-3:], units="growth")
    shown = ahead.plot(history=4).axes[0].lines[0].get_ydata()
    assert np.isnan(shown).tolist() == [False, True, False, False]


@pytest.mark.parametrize(
    ("index", "lag"),
    [
        (pd.date_range("2000", periods=122, freq="BME"), 12),
        (pd.period_range("2000", periods=122, freq="Q"), 4),
        (pd.Index(range(1880, 2002), name="year"), 1),
        (pd.Index([100 * (2000 + i // 12) + i % 12 + 1 for i in range(122)]), 12),
        (pd.Index(1990 + np.arange(122) / 4), 4),
    ],
)
def test_the_dates_tell_the_length_of_a_year(index, lag):
    fit = vecmx.estimate_vecm(DATA.set_axis(index), 2, rank=1)
    expected = fit.predict(1)[0] - DATA.iloc[-lag]
    close(vecmx.forecast(fit, 14, units="annual_growth").levels.iloc[0], expected)


@pytest.mark.parametrize(
    ("index", "cause"),
    [(pd.RangeIndex(122), "no dates"), (pd.bdate_range("2020", periods=122), "each trading day")],
)
def test_data_without_a_year_are_refused(index, cause):
    fit = vecmx.estimate_vecm(DATA.set_axis(index), 2, rank=1)
    with pytest.raises(vecmx.NotApplicable, match=cause):
        vecmx.forecast(fit, 2, units="annual_growth")


def test_the_output_says_what_it_shows():
    assert "For a and b, the forecast is a median" in str(
        vecmx.forecast(logged(), 2, units="original")
    )
    growth = vecmx.forecast(logged(), 2, units="growth")
    assert str(growth).startswith("Forecast of growth on the previous quarter")
    titles = [axes.get_title() for axes in growth.plot().axes]
    assert titles == ["a (%)", "b (%)", "c (change)"]
    assert all(title in str(growth) for title in titles)


def test_a_fit_without_logs_is_in_its_original_units_already():
    plain, original = (vecmx.forecast(fit_of("plain"), 2, units=u) for u in ("model", "original"))
    assert str(plain) == str(original)


def test_the_report_forecasts_in_the_original_units():
    expected = vecmx.forecast(logged(), 3, units="original").levels.a.iloc[-1]
    text = str(vecmx.report(logged(), horizon=3, reps=40))
    assert f"{expected:.4f}" in text and "is a median" in text


def test_a_fan_has_the_bands_that_were_asked_for():
    ahead = vecmx.forecast(logged(), 4, ci_method="simulation", units="growth", **RANDOM)
    figure = ahead.plot(conf_levels=[0.3, 0.9, 0.6])
    labels = [text.get_text() for text in figure.legends[0].get_texts()]
    assert labels[2:] == ["90% band", "60% band", "30% band"]
    for shade, level in zip(figure.axes[0].collections, (0.9, 0.6, 0.3), strict=True):
        outline = shade.get_paths()[0].vertices[:, 1]
        assert np.isin([limit.a for limit in ahead.interval(level)], outline).all()


def test_refusals():
    with pytest.raises(ValueError, match="'annualized_growth'; got 'percent'"):
        vecmx.forecast(logged(), 2, units="percent")
    with pytest.raises(vecmx.NotApplicable, match="has no bands"):
        vecmx.forecast(logged(), 2).plot(conf_levels=[0.5])
    with pytest.raises(ValueError, match="between 0 and 1"):
        vecmx.forecast(logged(), 2, ci_method="analytic").interval(68)


@pytest.mark.parametrize(
    "spell",
    [
        lambda rows: rows,
        lambda rows: rows.to_numpy(),
        lambda rows: rows.iloc[:, ::-1].assign(other=-1.0),
        lambda rows: rows.assign(**{"log(a)": 0.5}),
        lambda rows: rows.assign(a=np.log(rows.a)).rename(columns={"a": "log(a)"}),
    ],
    ids=["frame", "array", "other columns", "both names", "the model's name"],
)
def test_every_function_takes_later_rows_in_the_original_units(spell):
    exog = {"exog": EXOG["exog"]}
    fit = vecmx.estimate_vecm(RAW[:-3], 2, rank=1, log=["a", "b"], **exog)
    by_user = vecmx.estimate_vecm(LOGS[:-3], 2, rank=1, **exog)
    assert fit.varnames == ["log(a)", "log(b)", "c"]
    for same in (fit, vecmx.to_var(fit), fit.model.fit()):
        close(
            vecmx.forecast(same, 3, data=spell(RAW[-3:]), exog=FUTURE["exog"]).levels,
            vecmx.forecast(by_user, 3, data=LOGS[-3:], exog=FUTURE["exog"]).levels,
        )
        close(
            vecmx.equilibrium(same, data=spell(RAW[-3:])).errors,
            vecmx.equilibrium(by_user, data=LOGS[-3:]).errors,
        )
        close(vecmx.refit(same, spell(RAW), **exog).beta, vecmx.refit(by_user, LOGS, **exog).beta)
