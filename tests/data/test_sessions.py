"""Trading sessions, across whose starts no equation reaches."""

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.simulation import trading_days
from tests.support import close, plain_fit
from vecmx.dropin.conversion import as_fitted
from vecmx.numerics.bootstrap import Shocks, bootstrap
from vecmx.numerics.chunks import Draws
from vecmx.toolbox.cli.command import main
from vecmx.toolbox.cli.options import make_parser
from vecmx.toolbox.cli.series import prepare

PRICES = trading_days(12, 40, seed=0)
DAYS = PRICES.index.day.to_numpy()
OPTIONS = {"rank": 1, "deterministic": "restricted_constant"}


def fit_to(data, sessions="daily", p=2):
    return vecmx.estimate_vecm(data, p, sessions=sessions, **OPTIONS)


@pytest.mark.parametrize("p", [1, 3])
@pytest.mark.parametrize(
    "sessions", ["daily", DAYS, list(map(str, DAYS)), pd.Series(DAYS, PRICES.index)[::-1]]
)
def test_estimates_are_those_with_a_dummy_for_each_opening_row(p, sessions):
    lost = [row for row in range(40, 480) if row % 40 < p]
    oracle = plain_fit(PRICES.to_numpy(), p, 1, "ci", exog=np.eye(480)[:, lost])
    fit = fit_to(PRICES, sessions, p)
    assert fit.nobs == 12 * (40 - p)
    assert "in 12 sessions" in " ".join(str(fit).split())
    for name in ("alpha", "beta", "gamma"):
        close(getattr(fit, name), getattr(oracle, name), 1e-6)


def test_the_warning_about_nights_names_sessions_which_then_describe_the_day():
    with pytest.warns(vecmx.VECMWarning, match="overnight.*in sessions"):
        pooled = vecmx.price_discovery(fit_to(PRICES, None))
    within = vecmx.price_discovery(fit_to(PRICES))
    assert pooled.to_frame().lower["leader"] < 0.5
    assert within.to_frame().lower["leader"] > 0.97


def test_lagged_tests_do_not_depend_on_the_order_of_the_sessions():
    shuffled = np.random.default_rng(0).permutation(np.arange(480).reshape(12, 40)).ravel()
    fits = [fit_to(PRICES.to_numpy()[rows], DAYS[rows]) for rows in (np.arange(480), shuffled)]
    first, second = map(vecmx.diagnose, fits)
    close(first.tests, second.tests, 1e-6)
    close(first.by_equation, second.by_equation, 1e-6)
    close(first._robust_pvalue, second._robust_pvalue, 1e-6)


def test_sessions_follow_the_rows_into_refits_windows_and_backtests():
    fit = fit_to(PRICES[:400])
    close(vecmx.refit(fit, PRICES[100:]).beta, fit_to(PRICES[100:]).beta)
    close(vecmx.rolling(fit, 150, step=50).beta.iloc[-1], fit_to(PRICES[250:400]).beta[:, 0])
    assert len(vecmx.backtest(fit, 2, holdout=60).errors) == 2 * (58 + 56)
    close(fit_to(PRICES[::-1], DAYS[::-1]).beta, fit_to(PRICES).beta)

    halves = np.arange(480) // 20
    by_halves = fit_to(PRICES[:400], halves[:400])
    close(vecmx.refit(by_halves, PRICES[30:300]).beta, fit_to(PRICES[30:300], halves[30:300]).beta)
    with pytest.raises(ValueError, match="which session each row is in"):
        vecmx.refit(by_halves, PRICES)


def test_a_forecast_takes_no_lag_from_the_session_before():
    fit = fit_to(PRICES[:400], p=3)
    later = PRICES[400:441]
    moved = later.copy()
    moved.iloc[:40] += 5
    close(vecmx.forecast(fit, 3, data=later).levels, vecmx.forecast(fit, 3, data=moved).levels)


@pytest.mark.filterwarnings("ignore:There are missing values")
def test_holes_and_absent_bars_count_within_sessions():
    data = PRICES.drop(PRICES.index[[50, 51]])
    data.iloc[[78, 200], 0] = np.nan  # The first of these opens a session.
    fit = vecmx.estimate_vecm(data, 2, sessions="daily", missing="skip", **OPTIONS)
    assert fit.nobs == 12 * 38 - 4 - 1 - 3
    assert np.isfinite(fit.filled).all(axis=None)
    parts = vecmx.historical_decomposition(fit)
    close(parts.values.sum(axis=2) + parts.baseline, fit.filled[2:])
    assert " nan" not in str(vecmx.report(fit, reps=20))


@pytest.mark.parametrize(
    ("data", "sessions", "words"),
    [
        (PRICES, DAYS[1:], "one label for each of the data's 480 rows; got 479"),
        (PRICES, "weekly", "None or a label"),
        (PRICES, np.where(DAYS == 5, None, DAYS), "no label at 2024-01-05 09:30"),
        (PRICES.to_numpy(), "daily", "several rows a day"),
        (PRICES, np.arange(480) // 2, "Too few equations are left.*sessions leave 0"),
    ],
)
def test_refusals(data, sessions, words):
    with pytest.raises(ValueError, match=words):
        fit_to(data, sessions)


@pytest.mark.parametrize("flags", [["--sessions"], ["--sessions", "daily"], ["--sessions", "run"]])
def test_the_flags(flags, tmp_path, capsys):
    data = PRICES.assign(run=DAYS) if "run" in flags else PRICES.copy()
    data.iloc[100, 0] = np.nan
    data.to_csv(tmp_path / "bars.csv")
    command = [str(tmp_path / "bars.csv"), "--brief", "--lags", "2", *flags]
    assert main(command) == 0
    assert "453 observations in 12 sessions" in " ".join(capsys.readouterr().out.split())
    assert main([*command, "--missing", "raise"]) == 1
    assert "--missing skip" in capsys.readouterr().err


@pytest.mark.parametrize("from_zero", [False, True])
def test_bootstrap_samples_keep_the_nights_or_start_each_session_afresh(from_zero):
    data = PRICES - PRICES.groupby(DAYS).transform("first") if from_zero else PRICES
    fitted = as_fitted(vecmx.estimate_vecm(data, 1, rank=0, deterministic="none", sessions=DAYS))
    shocks = Shocks.for_refits("bootstrap", fitted)
    y = bootstrap(fitted, shocks, lambda refits, _: refits.y, (480, 2), Draws.read(2, 0)).values
    assert not np.allclose(y[39, :, 0], data.iloc[39])
    if from_zero:
        close(y[::40, :, 0], np.zeros((12, 2)))
    else:
        close(np.diff(y[..., 0], axis=0)[39::40], data.diff()[40::40])


def bars(times):
    return PRICES[: len(times)].set_axis(times[: len(PRICES)])


def test_the_closures_that_the_dates_show_are_the_default():
    fit = vecmx.estimate_vecm(PRICES[::-1], 2, **OPTIONS)
    close(fit.llf, fit_to(PRICES).llf)
    assert "Note: The dates show 11 closures" in str(fit)
    assert vecmx.johansen_test(PRICES, 2, inference="asymptotic").nobs == fit.nobs
    assert vecmx.refit(fit_to(PRICES[:40], "auto"), PRICES).nobs == fit.nobs


def test_lunch_a_night_at_noon_and_business_hours_are_closures():
    lunch = PRICES[np.arange(480) % 40 // 10 != 2]
    assert fit_to(lunch, "auto").nobs == 360 - 24 * 2
    across_midnight = PRICES.set_axis(PRICES.index + pd.Timedelta("13h"))
    fit = fit_to(across_midnight[:400], "auto")
    close(fit.llf, fit_to(PRICES[:400]).llf)
    close(vecmx.refit(fit, across_midnight).llf, fit_to(PRICES).llf)
    hours = pd.date_range("2024-01-01 09:00", periods=480, freq="bh")
    assert fit_to(bars(hours), "auto").nobs == 60 * 6


def test_a_market_that_never_closes_has_no_sessions_despite_quiet_spells():
    hours = pd.date_range("2024-01-01", periods=900, freq="h")
    assert fit_to(bars(hours), "auto").nobs == 478
    steps = np.random.default_rng(0).geometric(0.6, 480)
    with pytest.warns(vecmx.VECMWarning, match="treated as consecutive"):
        assert fit_to(bars(hours[steps.cumsum()]), "auto").nobs == 478


@pytest.mark.parametrize("sessions", ["auto", "daily"])
def test_no_nowcast_takes_the_night_for_a_shock(sessions):
    opening = PRICES[:441].copy()
    opening.iloc[-1, 1] = np.nan
    closed = fit_to(PRICES[:440], sessions)
    for fit, data in ((fit_to(opening, sessions), None), (closed, opening[-1:])):
        with pytest.warns(vecmx.VECMWarning, match="opens a new session"):
            close(vecmx.forecast(fit, 2, data=data).levels, vecmx.forecast(closed, 2).levels)
    labelled = fit_to(opening.to_numpy(), DAYS[:441])
    close(vecmx.forecast(labelled, 2).levels, vecmx.forecast(closed, 2).levels)
    within = PRICES[:445].copy()
    within.iloc[-1, 1] = np.nan
    close(vecmx.forecast(fit_to(within, sessions), 1).levels.leader, within.leader[-1:])


def test_the_commands_differences_reach_across_no_night_and_no_absent_period():
    options = make_parser().parse_args(["--diff", "leader"])
    changes = prepare(PRICES, options).data["diff(leader)"]
    close(changes, PRICES.leader.groupby(DAYS).diff().dropna())
    quarters = PRICES[:60].set_axis(pd.period_range("2000Q1", periods=60, freq="Q"))
    changes = prepare(quarters.drop(quarters.index[20]), options).data["diff(leader)"]
    assert list(changes.index[changes.isna()]) == [quarters.index[21]]
