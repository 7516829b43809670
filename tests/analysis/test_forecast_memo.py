"""Units by variable, calendar years, scenarios with named shocks, shrinkage and backtests."""

import pickle

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.ar_model import AutoReg

import vecmx
from tests.simulation import cointegrated
from tests.support import DATA, KINDS, US, close, fit_of, future_for, refit
from vecmx.dropin.conversion import as_fitted
from vecmx.forecasting.shrinkage import shrunk

RAW = DATA.assign(a=np.exp(DATA.a / 50), b=np.exp(DATA.b / 50))  # It ends in 2020Q2.
UNITS = {"a": "annualized_growth", "log(b)": "annual_growth"}
DRAWS = {"ci_method": "simulation", "reps": 20_000, "parameter_uncertainty": False}


def logged(data=RAW):
    return vecmx.estimate_vecm(data, 2, rank=1, log=["a", "b"])


def words(result):
    return " ".join(str(result).split())


def test_each_variable_has_its_own_unit():
    fit = logged()
    ahead = vecmx.forecast(fit, 6, units=UNITS, ci_method="analytic")
    path = pd.concat([RAW, vecmx.forecast(fit, 6, units="original").levels])
    close(ahead.levels.a, 100 * ((path.a / path.a.shift()) ** 4 - 1)[-6:])
    close(ahead.levels.b, 100 * path.b.pct_change(4)[-6:])
    close(ahead.levels.c, path.c[-6:])
    assert ahead.units == {"a": "annualized_growth", "b": "annual_growth", "c": "original"}
    for name, word in ahead.units.items():
        alone = vecmx.forecast(fit, 6, units=word, ci_method="analytic")
        close(ahead.interval(0.6)[0][name], alone.interval(0.6)[0][name])
    drawn = vecmx.forecast(fit, 6, units=UNITS, **DRAWS)
    close(drawn.ci_lower, ahead.ci_lower, 0.02, scale=(ahead.ci_upper - ahead.ci_lower).values)
    labels = ["a (annualized growth, %)", "b (annual growth, %)", "c (level)"]
    assert [axes.get_title() for axes in ahead.plot().axes] == labels
    assert " ".join(labels) in words(ahead)
    assert list(vecmx.forecast(fit, 1, units={"a": "model"}).levels) == ["log(a)", "b", "c"]
    plain = vecmx.forecast(fit, 2, units="annualized_growth").levels.c
    close(plain, 4 * vecmx.forecast(fit, 2).differences.c)


@pytest.mark.parametrize("units", [{"x": "growth"}, {"a": "percent"}, ["growth"]])
def test_unknown_units_are_refused(units):
    with pytest.raises((ValueError, TypeError), match="units"):
        vecmx.forecast(logged(), 2, units=units)


def yearly(path):
    means = path.groupby(path.index.year).mean()
    growth = 100 * means[["a", "b"]].pct_change()
    return growth.assign(c=means.c).loc[2020:2022]


@pytest.mark.parametrize("given", [None, {"c": [RAW.c.iloc[-1]] * 6}])
def test_years_are_averages_of_the_same_paths(given):
    fit = logged()
    options = {"given": given, "ci_method": "bootstrap", "reps": 30, "rng": 0}
    levels = vecmx.forecast(fit, 11, units="original", **options)
    years = vecmx.forecast(fit, 11, units=UNITS, **options).by_year()
    assert years.levels.index.tolist() == [2020, 2021, 2022]
    close(years.levels, yearly(pd.concat([RAW, levels.levels])))
    path = pd.DataFrame(levels.paths[7], levels.levels.index, RAW.columns)
    close(years.paths[7], yearly(pd.concat([RAW, path])))
    if given:
        close(years.baseline, vecmx.forecast(fit, 11, units=UNITS).by_year().levels)
        assert years.given.c.notna().tolist() == [True, True, False]
    assert "calendar year" in words(years)
    assert len(years.plot().axes) == 3
    close(pickle.loads(pickle.dumps(levels)).by_year().ci_upper, levels.by_year().ci_upper)


@pytest.mark.filterwarnings("ignore:(There are missing|Trimmed)")
@pytest.mark.parametrize("driven_by", [None, "c"])
def test_analytic_bands_by_year_agree_with_simulated_ones(driven_by):
    data = RAW.copy()
    data.iloc[117, 0] = data.iloc[-1, 1] = np.nan
    options = {"units": UNITS, "nowcast": True, "given": {"c": [None, RAW.c.iloc[-1]]}}
    options["driven_by"] = driven_by
    exact = vecmx.forecast(logged(data), 12, ci_method="analytic", **options)
    drawn = vecmx.forecast(logged(data), 12, **DRAWS, **options)
    for one, other in ((exact, drawn), (exact.by_year(), drawn.by_year())):
        width = (one.ci_upper - one.ci_lower).to_numpy() + 1e-6
        close(other.ci_lower, one.ci_lower, 0.02, scale=width)
        close(other.interval(0.5)[1], one.interval(0.5)[1], 0.02, scale=width)
    close(exact.levels.c.iloc[:2], [RAW.c.iloc[-1]] * 2)


def test_years_need_dates_and_a_finished_year():
    with pytest.raises(vecmx.NotApplicable, match="ends no calendar year"):
        vecmx.forecast(logged(), 1).by_year()
    with pytest.raises(vecmx.NotApplicable, match="monthly, quarterly or yearly"):
        vecmx.forecast(refit("plain", DATA.to_numpy()), 8).by_year()
    periods = vecmx.forecast(logged(RAW.to_period("Q")), 6).by_year()
    close(periods.levels, vecmx.forecast(logged(), 6).by_year().levels)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "exog"])
@pytest.mark.parametrize("order", [None, ["c", "a", "b"]])
def test_one_shocks_effect_is_a_convolution_of_its_responses(kind, order):
    fit = fit_of(kind)
    method = "cholesky" if order is None else vecmx.identify(fit, order=order)
    baseline = vecmx.forecast(fit, 6).levels
    ahead = vecmx.forecast(fit, 6, given={"b": baseline.b + 1}, driven_by="b", method=method)
    responses = vecmx.irf(fit, 5, method=method).values[:, :, 1]
    shocks, effect = np.zeros(6), np.zeros((6, 3))
    for h in range(6):
        shocks[h] = (1 - effect[h, 1]) / responses[0, 1]
        effect[h:] += shocks[h] * responses[: 6 - h]
    close(ahead.effect, effect, scale=1)
    close(ahead.baseline, baseline)
    assert f"χ²(6) = {shocks @ shocks:.1f}" in words(ahead)


def test_all_shocks_together_are_the_usual_scenario_and_the_others_keep_their_spread():
    fit = fit_of("plain")
    options = {"given": {"b": DATA.b.iloc[-1]}, "ci_method": "analytic"}
    usual = vecmx.forecast(fit, 5, **options)
    close(
        vecmx.forecast(fit, 5, driven_by=[0, 1, 2], **options).to_frame(),
        usual.to_frame(),
        1e-6,
        scale=1,
    )
    ahead = vecmx.forecast(fit, 5, driven_by="b", **options)
    free = vecmx.forecast(fit, 5, ci_method="analytic")
    assert free.baseline is free.effect is None
    close(ahead.ci_upper.a.iloc[0], free.ci_upper.a.iloc[0])
    close(ahead.ci_upper.b, ahead.levels.b)
    options |= {"ci_method": "bootstrap", "reps": 50, "rng": 0, "parameter_uncertainty": True}
    close(
        vecmx.forecast(fit, 5, driven_by="b", **options).paths[..., 1],
        np.full((50, 5), DATA.b.iloc[-1]),
    )
    assert "Effect: the scenario less the baseline" in words(ahead)
    assert ahead.plot().legends[0].get_texts()[-1].get_text() == "baseline"
    close(ahead.plot(kind="effect").axes[0].lines[0].get_ydata(), ahead.effect.a)
    with pytest.warns(vecmx.VECMWarning, match="implausibly large"):
        vecmx.forecast(fit, 5, given={"b": 99}, driven_by="b")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"given": {"a": 20}, "driven_by": "b"}, "cannot set a at 2020Q3.*ordered before"),
        ({"given": {"b": 20, "c": 20}, "driven_by": "a"}, "more conditions than there are shocks"),
        ({"given": {"b": 20}, "driven_by": "x"}, "driven_by"),
        ({"given": {"b": 20}, "driven_by": 0, "method": "sign"}, "set of identifications"),
        ({"given": {"b": 20}, "driven_by": 0, "method": "generalized"}, "method must be"),
        ({"driven_by": "b"}, "needs given="),
        ({"method": "long_run"}, "needs that too"),
    ],
)
def test_what_cannot_be_done_right_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        vecmx.forecast(fit_of("plain"), 4, **options)


def test_a_set_of_identifications_is_refused_and_a_runaway_path_too():
    fit = fit_of("plain")
    signs = vecmx.identify(fit, "sign", signs={"up": {"a": "+"}}, draws=20, rng=0)
    with pytest.raises(vecmx.NotApplicable, match="set of identifications"):
        vecmx.forecast(fit, 4, given={"a": 20}, driven_by="up", method=signs)
    # y2 answers y1's shock more later than at once, so each must undo the last.
    shocks = np.random.default_rng(0).standard_normal((300, 2)) @ np.array([[1, 0.5], [0, 1]])
    shocks[1:, 1] += 3 * shocks[:-1, 0]
    levels = shocks.cumsum(axis=0)
    fit = vecmx.estimate_vecm(levels, 2, rank=0)
    with pytest.raises(vecmx.NotApplicable, match="driven_by"):
        vecmx.forecast(fit, 100, given={"y2": levels[-1, 1]}, driven_by="y1")


@pytest.mark.parametrize("kind", KINDS)
def test_shrinkage_keeps_beta_and_the_restrictions_and_leaves_the_fit_alone(kind):
    fit = fit_of(kind)
    before = vecmx.forecast(fit, 8, **future_for(kind)).levels
    options = {"given": {"b": [DATA.b.iloc[-1]]}, "ci_method": "bootstrap", **future_for(kind)}
    ahead = vecmx.forecast(fit, 8, shrink=True, reps=50, **options)
    assert np.isfinite(ahead.to_frame()).all(axis=None)
    assert np.allclose(ahead.baseline, before) == (kind == "bare")
    close(vecmx.forecast(fit, 8, **future_for(kind)).levels, before)
    estimates = shrunk(as_fitted(fit)).estimates
    close(estimates.beta[:3], fit.beta)
    assert np.abs(estimates.alpha[fit.alpha == 0]).max(initial=0) < 1e-12


@pytest.mark.parametrize("rank", [0, 1, 2, 3])
@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
def test_shrinkage_does_not_depend_on_units_or_order(rank):
    data = DATA.copy()
    data.iloc[[50, 120], 1] = np.nan
    options = {"rank": rank, "seasons": 4, "outliers": ["2000Q1"], "breaks": ["2010Q1"]}

    def limits(series):
        fit = vecmx.estimate_vecm(series, 3, **options)
        if 0 < rank < 3:
            fit = vecmx.restrict(fit, alpha=[f"a + {series.a.std() / series.c.std()} * c = 0"]).fit
        return vecmx.forecast(fit, 6, shrink=True, ci_method="analytic").ci_upper

    scales = pd.Series({"a": 1e4, "b": 1.0, "c": 1e-3})
    close(limits((data * scales)[["c", "a", "b"]])[["a", "b", "c"]] / scales, limits(data), 1e-6)


def test_shrinkage_fades_in_a_long_sample_and_helps_a_large_model_of_a_short_one():
    fitted = as_fitted(vecmx.estimate_vecm(cointegrated(20_000, 0), 2, rank=1))
    close(shrunk(fitted).coefficients, fitted.coefficients, 0.03, scale=1)
    fit = vecmx.estimate_vecm(US, 8, rank=2)
    rmse = vecmx.backtest(fit, 1, holdout=100, window=80, shrink=True).rmse
    assert (rmse.vecm_shrunk < 0.95 * rmse.vecm).all()


def test_a_backtest_scores_the_forecasts_that_a_user_would_have_made():
    fit = logged()
    result = vecmx.backtest(fit, 3, holdout=5, units=UNITS, shrink=True)
    assert list(result.rmse)[:2] == ["vecm", "vecm_shrunk"]
    growth = RAW.assign(a=100 * ((RAW.a / RAW.a.shift()) ** 4 - 1), b=100 * RAW.b.pct_change(4))
    errors = result.errors.xs(RAW.index[117], level="origin")
    for model, shrink in (("vecm", False), ("vecm_shrunk", True)):
        ahead = vecmx.forecast(vecmx.refit(fit, RAW[:118]), 3, units=UNITS, shrink=shrink)
        close(errors[model].unstack(0), growth[118:121] - ahead.levels.values)
    changes = AutoReg(np.diff(RAW.c[:118]), 2).fit().forecast(3)
    close(errors.ar["c"], RAW.c[118:121] - RAW.c.iloc[117] - changes.cumsum())
    assert "a (annualized growth, %)" in words(result)


def test_the_summary_names_the_dates_that_decide_it_and_exclude_leaves_them_out():
    data = DATA.copy()
    data.loc["2015-04-01", "b"] += 20
    fit = refit("plain", data)
    whole = vecmx.backtest(fit, 2, holdout=30)
    text = words(whole)
    assert "exclude=['2015Q2', '2015Q3'" in text
    assert text.index("Overall") < text.index("A few dates") < text.index("horizon")
    assert "A few dates" not in words(vecmx.backtest(fit_of("plain"), 4, holdout=40))

    rest = vecmx.backtest(fit, 2, holdout=30, exclude="2015")
    labels = whole.errors.index.to_frame()
    targets = labels.origin.dt.to_period("Q") + labels.horizon
    pd.testing.assert_frame_equal(rest.errors, whole.errors[(targets.dt.year != 2015).values])
    assert "exclude=['2015Q2', '2015Q3'" in words(
        vecmx.backtest(fit, 2, holdout=30, exclude="2015Q2")
    )
    assert "2015Q1, 2015Q2, 2015Q3 and 2015Q4 are not scored" in words(rest)
    with pytest.raises(ValueError, match="exclude: '2031' is no row"):
        vecmx.backtest(fit, 2, holdout=30, exclude=["2031"])


def test_named_shocks_do_not_rewrite_the_rows_before_the_last():
    ragged = DATA.copy()
    ragged.iloc[-2:, 0] = np.nan
    fit = vecmx.estimate_vecm(ragged, 2, rank=1)
    options = {"nowcast": True, "driven_by": ["a", "b", "c"]}
    baseline = vecmx.forecast(fit, 3, nowcast=True).levels.a
    ahead = vecmx.forecast(fit, 3, given={"a": baseline[-1:] + 0.1}, **options)
    close(ahead.effect.a.iloc[[0, 2]], [0, 0.1])
    assert "All the shocks move" in words(ahead)
    with pytest.raises(vecmx.NotApplicable, match="the data have a later row"):
        vecmx.forecast(fit, 3, given={"a": baseline[:1] + 0.1}, **options)
