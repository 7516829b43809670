"""Series and machines that are valid but unusual: each gets the right answer or its true cause."""

import locale

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.simulation import cointegrated, simulate
from tests.support import DATA, close
from vecmx.dates.spacing import describe_gaps
from vecmx.dates.text import spelling

CALLS = (
    vecmx.estimate_vecm,
    vecmx.auto_vecm,
    vecmx.integration_order,
    vecmx.select_lag_order,
    lambda data: vecmx.johansen_test(data, 2),
    lambda data: vecmx.VECM(data).fit(),
)


@pytest.mark.parametrize("rows", [[80], [80, 81], [0], [121], [9, 50, 51], slice(None, None, 4)])
def test_a_dummy_among_the_series_is_named(rows):
    dummy = np.zeros(len(DATA))
    dummy[rows] = 1
    for call in CALLS:
        with pytest.raises(ValueError, match=r"'covid' .* is a dummy.* exog"):
            call(DATA.assign(covid=dummy))


def test_a_long_step_may_be_a_rate_and_gets_a_warning():
    with pytest.warns(vecmx.VECMWarning, match="'step' takes only .* If it is a dummy"):
        vecmx.estimate_vecm(DATA.assign(step=np.arange(len(DATA)) > 60), 2, rank=1)


def test_blips_of_several_sizes_do_not_overflow():
    blips = np.zeros(len(DATA))
    blips[[30, 80]] = 1, 2
    assert vecmx.integration_order(DATA.assign(blips=blips)).order["blips"] == 0


@pytest.mark.parametrize("factor", [1e160, 1e-160])
def test_extreme_units_are_called_so_unless_logs_mend_them(factor):
    for call in CALLS:
        with pytest.raises(ValueError, match=r"'a' has values of about .* Change its units"):
            call(DATA * factor)
    levels = np.exp(DATA / 50)
    logged = vecmx.estimate_vecm(levels * factor, 2, rank=1, log=True)
    close(logged.beta, vecmx.estimate_vecm(DATA, 2, rank=1).beta, 1e-6)
    with pytest.warns(vecmx.VECMWarning, match="'d' has values of about"):
        vecmx.screen(DATA.assign(d=DATA.a[::-1].to_numpy() * factor))


@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
@pytest.mark.parametrize(
    ("n", "rank", "far"), [(2, 1, [0]), (2, 1, [0, 1]), (3, 2, [2]), (2, 2, [1])]
)
def test_a_level_far_from_zero_keeps_the_dynamics_digits(n, rank, far):
    """Without a constant, the far level acts as one, and the fit converges as it grows."""
    errors = np.random.default_rng(4).standard_normal((400, n))
    y = simulate(errors, -0.02 * np.eye(n, 1), np.eye(n, 1) - np.eye(n, 1, 1 - n), drift=0)
    found = []
    for level in (1e6, 1e8):
        fit = vecmx.estimate_vecm(
            y + level * np.isin(range(n), far), 2, rank=rank, deterministic="none"
        )
        found.append([*vecmx.equilibrium(fit).half_life[: n - 1], fit.llf])
    close(found[1], found[0], 1e-3)


def test_month_names_do_not_depend_on_the_locale(tmp_path):
    path = tmp_path / "data.csv"
    months = pd.date_range("1990", periods=len(DATA), freq="MS")
    DATA.set_axis([f"{spelling.ENGLISH_MONTHS[d.month - 1]} {d.year}" for d in months]).to_csv(path)
    before = locale.setlocale(locale.LC_ALL)
    try:
        locale.setlocale(locale.LC_ALL, "de_DE.UTF-8")
    except locale.Error:
        pytest.skip("This machine has no German locale.")
    try:
        spelling.fineness.cache_clear()
        spelling._layouts_of.cache_clear()
        table = vecmx.read_table(path)
        fit = vecmx.estimate_vecm(table, 2, rank=1, outliers=["Oct 1995", "1 May 1996"])
    finally:
        locale.setlocale(locale.LC_ALL, before)
    assert list(table.index) == list(months) and list(fit.outliers) == list(months[[69, 76]])


def traded(minutes, share, seed=0):
    return minutes[np.random.default_rng(seed).random(len(minutes)) < share]


@pytest.mark.parametrize("share", [0.2, 0.5, 0.9])
@pytest.mark.parametrize("days", [1, 3, 10])
def test_bars_that_exist_only_where_there_was_a_trade(share, days):
    minutes = pd.date_range("2024-03-04", periods=1440 * days, freq="min")
    bars = traded(minutes, share)
    (note,) = describe_gaps(bars)
    missing = minutes[(minutes > bars[0]) & ~minutes.isin(bars)][0]
    assert f"{missing} is missing" in note
    if days > 1:
        _, nights = describe_gaps(traded(minutes[(minutes.hour >= 9) & (minutes.hour < 16)], share))
        assert f"have {days - 1} overnight" in nights


def test_seasonal_dummies_in_exog_are_said_to_stay_in_the_trend():
    dummies = pd.get_dummies(DATA.index.quarter, prefix="q", drop_first=True).set_axis(DATA.index)
    noise = pd.DataFrame(np.diff(cointegrated(len(DATA) + 1, 5), axis=0), DATA.index)
    for exog, is_said in [(dummies, True), (noise, False)]:
        parts = vecmx.trend_cycle(vecmx.estimate_vecm(DATA, 2, rank=1, exog=exog))
        assert ("zigzags" in str(parts)) == is_said
