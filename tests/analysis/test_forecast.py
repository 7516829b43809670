import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.vector_ar.vecm import VECMResults as PlainResults

import vecmx
from tests.simulation import simulate
from tests.support import CODES, DATA, EXOG, FUTURE, KINDS, close, fit_of, future_for, plain_fit

EVENTS = {"seasons": 4, "outliers": ["2000Q1"], "breaks": ["2010Q1"]}


@pytest.mark.parametrize("code", CODES)
def test_forecasts_are_statsmodels(code):
    exog = {role: block.to_numpy() for role, block in EXOG.items()}
    theirs = plain_fit(DATA.to_numpy(), 2, 1, code, seasons=4, **exog)
    fit = vecmx.estimate_vecm(DATA, 2, rank=1, deterministic=code, seasons=4, **EXOG)
    own = vecmx.forecast(fit, 8, ci_method="analytic", conf_level=0.8, **FUTURE)
    expected = theirs.predict(8, 0.2, *(block.to_numpy() for block in FUTURE.values()))
    close([own.levels, own.ci_lower, own.ci_upper], np.real(expected))
    close(DATA.iloc[-1] + own.differences.cumsum(), own.levels)


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("exog", [{}, EXOG, {"exog_coint": EXOG["exog_coint"]}], ids=len)
def test_every_route_supplies_the_dummies_that_the_fit_owns(code, exog):
    fit = vecmx.estimate_vecm(DATA, 2, rank=1, deterministic=code, **EVENTS, **exog)
    future = {role: FUTURE[role] for role in exog}
    # statsmodels' own method, told the future dummies: impulses end, steps stay, slopes go on.
    told = []
    for past, role in ((fit.exog, "exog"), (fit.exog_coint, "exog_coint")):
        if past is not None:
            past = past[:, : past.shape[1] - (exog[role].shape[1] if role in exog else 0)]
            dummies = past[-1] + np.arange(1, 9)[:, None] * (past[-1] - past[-2])
            past = np.column_stack([dummies, future.get(role, np.empty((8, 0)))])
        told += [past]
    expected = np.array(PlainResults.predict(fit, 8, 0.05, *told))

    own = vecmx.forecast(fit, 8, ci_method="analytic", **future)
    close([own.levels, own.ci_lower, own.ci_upper], expected)
    close(fit.predict(8, 0.05, **{f"{role}_fc": future[role] for role in future}), expected)
    table = pd.concat(future.values(), axis=1) if future else None
    var = vecmx.to_var(fit).reorder([2, 0, 1])
    close(var.forecast_interval(var.endog, 8, exog_future=table), expected[..., [2, 0, 1]])


def test_statsmodels_plots_take_future_regressors():
    fit = vecmx.estimate_vecm(DATA, 2, rank=1, **EVENTS, **EXOG)
    figures = [
        fit.plot_forecast(8, exog_fc=FUTURE["exog"], exog_coint_fc=FUTURE["exog_coint"]),
        vecmx.to_var(fit).plot_forecast(8, exog_future=pd.concat(FUTURE.values(), axis=1)),
    ]
    for figure in figures:
        close(figure.axes[0].lines[1].get_ydata()[1:], vecmx.forecast(fit, 8, **FUTURE).levels.a)
    with pytest.raises(ValueError, match="future values of 'u', 'v' as exog_fc"):
        fit.plot_forecast(8)


@pytest.mark.parametrize("kind", KINDS)
def test_random_bands_match_the_formula_and_refits_widen_them(kind):
    def width(ci_method, **options):
        ahead = vecmx.forecast(
            fit_of(kind), 8, ci_method=ci_method, rng=0, **options, **future_for(kind)
        )
        return (ahead.ci_upper - ahead.ci_lower).to_numpy()

    known = {"reps": 20_000, "parameter_uncertainty": False}
    close(width("simulation", **known), width("analytic"), 0.03)
    close(width("bootstrap", **known)[3:], width("analytic")[3:], 0.05)
    if kind != "bare":  # which has no coefficients
        refitted = width("simulation", reps=1500)
        assert refitted[-1].sum() > 1.01 * width("analytic")[-1].sum()


def test_refitted_paths_start_from_the_observed_last_values():
    options = {"ci_method": "bootstrap", "parameter_uncertainty": True, "conf_level": 0.02}
    ahead = vecmx.forecast(fit_of("plain"), 1, reps=2000, rng=0, **options)
    np.testing.assert_allclose(ahead.ci_lower, ahead.levels, atol=0.25)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
def test_parameter_uncertainty_restores_coverage_in_a_short_sample():
    hits = []
    for seed in range(300):
        y = simulate(np.random.default_rng(seed).standard_normal((68, 3)))
        fit, options = vecmx.estimate_vecm(y[:60], 2, rank=1), {"reps": 99, "rng": seed}
        for refit in (False, True):
            ahead = vecmx.forecast(
                fit, 8, ci_method="bootstrap", parameter_uncertainty=refit, **options
            )
            hits += [(ahead.ci_lower.iloc[-1] < y[-1]) & (y[-1] < ahead.ci_upper.iloc[-1])]
    assert np.mean(hits[::2]) < 0.92
    assert np.mean(hits[1::2]) > 0.93


def test_future_exog_is_matched_by_name_and_date():
    both = pd.concat([*FUTURE.values()], axis=1).iloc[::-1, ::-1]
    shuffled = vecmx.forecast(fit_of("exog"), 5, exog=both, exog_coint=both)
    close(shuffled.levels, vecmx.forecast(fit_of("exog"), 8, **FUTURE).levels[:5])


@pytest.mark.parametrize(
    "index",
    [DATA.index, pd.Index(range(1880, 2002)), pd.bdate_range("2020", periods=124).delete([9, 119])]
    + [pd.RangeIndex(122)],
    ids=["quarters", "years", "holidays", "rows"],
)
def test_exog_for_the_past_and_future_together_serves_every_forecast(index):
    data, exog = DATA.set_axis(index), EXOG["exog"].set_axis(index)
    fit = vecmx.estimate_vecm(data[:117], 2, rank=1, exog=exog)
    expected = fit.predict(4, exog_fc=exog.to_numpy()[117:])
    close(vecmx.forecast(fit, 4, exog=exog).levels, expected)
    close(fit.predict(4, exog_fc=exog), expected)
    close(vecmx.to_var(fit).forecast(data[:117], 4, exog), expected)


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("exog", {}, "pass future values as exog="),
        ("exog", FUTURE | {"exog": np.ones((3, 2))}, "3 rows; this horizon needs 8"),
        ("exog", FUTURE | {"exog": FUTURE["exog"][["u"]]}, "lacks 'v'"),
        ("exog", FUTURE | {"exog": EXOG["exog"]}, "no value for 2020-07-01"),
        ("plain", FUTURE, "fitted without exog"),
        ("plain", {"parameter_uncertainty": True}, "drawn at random"),
        ("plain", {"ci_method": "exact"}, "'analytic'"),
    ],
)
def test_refusals(kind, options, message):
    with pytest.raises(ValueError, match=message):
        vecmx.forecast(fit_of(kind), 8, **options)
