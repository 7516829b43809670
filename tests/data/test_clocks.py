"""Zones, changes of the clocks, and cycles that a calendar puts out of step."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import vecmx
from tests.simulation import cointegrated
from tests.support import close


def bars(start, days, zone=None, hours=range(10, 16)):
    openings = pd.bdate_range(start, periods=days)
    times = pd.DatetimeIndex([day + pd.Timedelta(hours=h) for day in openings for h in hours])
    return dated(times.tz_localize(zone).rename("time"))


def dated(index, seed=0):
    return pd.DataFrame(cointegrated(len(index), seed), index, ["a", "b", "c"])


def test_a_parquet_file_keeps_its_zone(tmp_path):
    pytest.importorskip("pyarrow")
    for index in (
        bars("2024-03-18", 30, "Australia/Sydney").index,
        pd.date_range("2024-04-05", periods=120, freq="h", tz="Australia/Sydney"),
        pd.date_range("2024-03-01", periods=90, tz="Australia/Sydney"),
    ):
        dated(index).to_parquet(tmp_path / "x.parquet")
        read = vecmx.read_table(tmp_path / "x.parquet").index
        assert str(read.tz) == "Australia/Sydney" and (read == index).all()


def test_text_with_offsets_keeps_the_markets_own_clock(tmp_path):
    data = bars("2024-03-18", 30, "Australia/Sydney")
    data.to_csv(tmp_path / "x.csv")
    read = vecmx.read_table(tmp_path / "x.csv")
    assert (read.index == data.index.tz_localize(None)).all()
    assert vecmx.estimate_vecm(read, 2, rank=1, sessions="daily").nobs == 30 * 4


@pytest.mark.parametrize("start", ["2024-04-05", "2024-10-04"])
def test_a_market_that_trades_through_the_change_keeps_every_bar(start, tmp_path):
    index = pd.date_range(start, periods=120, freq="h", tz="Australia/Sydney")
    dated(index).to_csv(tmp_path / "x.csv")
    read = vecmx.read_table(tmp_path / "x.csv").index
    assert (read.tz_convert("UTC") == index.tz_convert("UTC")).all()
    assert read[0].utcoffset() == pd.Timedelta(hours=10)


def test_hours_pass_whatever_the_clocks_do():
    data = dated(pd.date_range("2024-10-22", periods=300, freq="h", tz="Europe/Berlin"))
    fit = vecmx.estimate_vecm(data, 2, rank=1)
    by_rows = vecmx.rolling(fit, 48).beta
    for window in ("48h", "2880min", pd.Timedelta(hours=48)):
        close(vecmx.rolling(fit, window).beta, by_rows)
    ends = vecmx.rolling(fit, 48, step="24h").beta.index
    assert set(np.diff(ends)) == {pd.Timedelta(hours=24)}


def test_a_step_of_business_hours_or_of_milliseconds_reaches_every_bar():
    fit = vecmx.estimate_vecm(bars("2024-03-04", 40), 2, rank=1)
    every = vecmx.rolling(fit, 120).beta
    for step in ("bh", "ms", "ns"):
        close(vecmx.rolling(fit, 120, step=step).beta, every)
    close(vecmx.rolling(fit, "160bh").beta, every)


def test_a_day_without_a_midnight():
    index = pd.date_range("2018-11-01 12:00", periods=200, freq="h", tz="America/Sao_Paulo")
    fit = vecmx.estimate_vecm(dated(index), 2, rank=1, outliers=[index[70]])
    assert index[70].day == 4 and "2018-11-04" in str(fit)
    for step in ("6h", "D"):
        assert len(vecmx.rolling(fit, 70, step=step).beta) > 3
    with pytest.raises(ValueError, match="infinite at 2018-11-04"):
        vecmx.estimate_vecm(dated(index).mask(dated(index) == dated(index).iloc[70], np.inf))


@pytest.mark.parametrize("decimals", [2, 3, 4])
def test_rounded_decimal_years_go_on_by_the_calendar(decimals):
    years = (1990 + np.arange(150) / 12).round(decimals)
    rounded, exact = (
        vecmx.forecast(vecmx.estimate_vecm(dated(index), 2, rank=1), 24)
        for index in (pd.Index(years[:126]), pd.period_range("1990-01", periods=126, freq="M"))
    )
    assert rounded.levels.index.tolist() == years[126:].tolist()
    pd.testing.assert_frame_equal(rounded.by_year().levels, exact.by_year().levels)


@pytest.mark.parametrize("seed", range(3))
def test_a_shift_overnight_is_dated_at_the_opening(seed):
    index = bars("2024-03-04", 20, hours=np.arange(10, 16, 0.25)).index
    data = dated(index, seed)
    for row in (240, 251):
        shifted = data.assign(a=data.a + 25 * (np.arange(len(data)) >= row))
        fit = vecmx.estimate_vecm(shifted, 2, rank=1, breaks="auto", reps=99)
        assert list(fit.breaks) == [index[row]]


def test_the_vars_autocorrelations_pair_no_rows_across_a_night():
    data = bars("2024-03-04", 40)
    var = vecmx.to_var(vecmx.estimate_vecm(data, 2, rank=1))
    by_day = (var.resid - var.resid.mean(axis=0)).reshape(40, 4, 3)
    products = np.einsum("dti,dtj->ij", by_day[:, 1:], by_day[:, :-1])
    close(var.resid_acov(1)[1], products / 120 * 159 / 160)
    with pytest.raises(vecmx.NotApplicable, match="No two rows of one session are 6 periods"):
        var.sample_acorr(6)

    joined = vecmx.to_var(vecmx.estimate_vecm(data.to_numpy(), 2, rank=3))
    theirs = sm.tsa.VAR(data.to_numpy()).fit(2)
    close(joined.resid_acorr(3), theirs.resid_acorr(3), 1e-6)
    close(joined.sample_acov(3), theirs.sample_acov(3))


def test_seasons_that_slip_after_a_half_day_or_a_holiday_are_refused():
    data = bars("2024-03-04", 40)
    assert vecmx.estimate_vecm(data[2:], 1, rank=1, seasons=1).nobs
    half_day = data.drop(data.index[63:66])
    with pytest.raises(vecmx.NotApplicable, match="counts rows, and at 2024-03-19 10:00.*exog"):
        vecmx.estimate_vecm(half_day, 1, rank=1, seasons=6)
    with pytest.raises(vecmx.NotApplicable, match="counts rows"):
        vecmx.estimate_vecm(half_day.to_numpy(), 1, seasons=6, sessions=half_day.index.date)

    days = dated(pd.bdate_range("2024-01-01", periods=200))
    assert vecmx.estimate_vecm(days, 2, rank=1, seasons=5).nobs == 198
    with pytest.raises(vecmx.NotApplicable, match="counts rows, and at 2024-03-12"):
        vecmx.estimate_vecm(days.drop("2024-03-11"), 2, rank=1, seasons=5)
