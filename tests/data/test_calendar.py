"""The dates that follow a sample, checked against the calendar that it was cut from."""

import numpy as np
import pandas as pd
import pytest
from pandas.tseries.holiday import AbstractHolidayCalendar, GoodFriday, USLaborDay, USMemorialDay

import vecmx
from tests.support import DATA, close, fit_of
from vecmx.dates.spacing import continue_index

HOLIDAYS = AbstractHolidayCalendar(rules=[GoodFriday, USLaborDay, USMemorialDay]).holidays(
    "2000", "2015"
)
TRADING = pd.bdate_range("2000", "2015").difference(HOLIDAYS).to_series()


def each(period, end):
    return pd.DatetimeIndex(TRADING.groupby(TRADING.index.to_period(period)).agg(end))


def bars(*sessions, days=40, freq="30min"):
    clock = pd.date_range("2021-03-01", periods=days * 48, freq=freq).to_series()
    index = pd.concat([clock.between_time(*session) for session in sessions]).index.sort_values()
    return index[index.day_of_week < 5]


def round_the_clock():
    hours = pd.date_range("2021-01-03", periods=1500, freq="h")
    return hours[(hours + pd.Timedelta(hours=7)).day_of_week < 5]


MONTHS = pd.date_range("2000", periods=140, freq="MS")
QUARTERS = pd.date_range("1980", periods=140, freq="QS")
DAYS = pd.bdate_range("2020-09-01", periods=140)
CALENDARS = {
    "last trading days": (each("M", "last"), "2013-03-28"),
    "last of the quarter": (each("Q", "last"), "2013-03-28"),
    "first trading days": (each("M", "first"), "2013-09-03"),
    "Fridays": (each("W", "last"), "2013-03-28"),
    "Mondays": (each("W", "first"), "2013-09-03"),
    "zoned closes": (
        (each("W", "last") + pd.Timedelta(hours=16)).tz_localize("America/New_York"),
        "2013-03-28 16:00",
    ),
    "half hours": (bars(("9:30", "15:30")), "2021-03-12 15:00"),
    "three days": (bars(("9:30", "15:30")), "2021-03-03 15:00"),
    "hours from ten": (bars(("10:00", "17:00"), freq="h"), "2021-03-26 16:00"),
    "lunch": (bars(("9:00", "11:30"), ("12:30", "15:00")), "2021-03-25 11:00"),
    "summer time": (bars(("9:30", "15:30")).tz_localize("America/New_York"), "2021-03-12 15:00"),
    "currencies": (round_the_clock(), "2021-02-12 14:00"),
    "200911": (pd.Index(MONTHS.year * 100 + MONTHS.month), 200911),
    "2009.11": (pd.Index((MONTHS.year * 100 + MONTHS.month) / 100), 2009.11),
    "20093": (pd.Index(QUARTERS.year * 10 + QUARTERS.quarter), 20093),
    "200903": (pd.Index(QUARTERS.year * 100 + QUARTERS.quarter), 200903),
    "201851": (pd.Index([y * 100 + w for y in (2017, 2018, 2019) for w in range(1, 53)]), 201851),
    "20210128": (DAYS.strftime("%Y%m%d").astype(int), 20210128),
}


@pytest.mark.parametrize("name", CALENDARS)
def test_dates_go_on_as_their_calendar_does(name):
    calendar, last = CALENDARS[name]
    end = calendar.get_loc(last) + 1
    assert list(continue_index(calendar[:end], 6)) == list(calendar[end : end + 6])


def fit(data, **options):
    return vecmx.estimate_vecm(data, 2, rank=1, **options)


def test_coded_dates_are_sorted_and_keep_their_spelling():
    result = fit(DATA.set_axis(CALENDARS["200911"][0][:122])[::-1])
    close(result.beta, fit_of("plain").beta)
    assert list(vecmx.forecast(result, 11).levels.index[-2:]) == [201012, 201101]


@pytest.mark.parametrize("name", ["half hours", "hours from ten", "lunch"])
def test_overnight_gaps_are_warned_of_where_rows_are_joined(name):
    index = pd.DatetimeIndex(list(CALENDARS[name][0][:122]))
    with pytest.warns(vecmx.VECMWarning, match="overnight.*lags cross") as caught:
        fit(DATA.set_axis(index), sessions=None)
    assert len(caught) == 1


def test_a_lost_bar_is_a_hole_and_no_night():
    hours = pd.date_range("2021-01-01", periods=123, freq="h").delete(30)
    with pytest.warns(vecmx.VECMWarning, match="no value at 2021-01-02 06:00"):
        assert vecmx.forecast(fit(DATA.set_axis(hours)), 1).levels.index[0].hour == 3


def test_blank_days_are_holidays_and_other_holes_are_holes():
    days = pd.bdate_range("2020", periods=125)
    data = DATA.set_axis(days.delete([10, 50, 51]))
    exog = pd.Series(np.sin(np.arange(122)), data.index)
    with_blanks = fit(data.reindex(days), exog=exog)
    close(with_blanks.beta, fit(data, exog=exog).beta)
    assert "as holidays; the first is 2020-01-15" in with_blanks.notes[0].text
    with pytest.raises(ValueError, match="'b'.*missing value at 2020-01-15.*skip"):
        fit(data.reindex(days).fillna({"a": 1.0}), missing="raise")
    with pytest.raises(ValueError, match="missing value at 1995-01-01"):
        fit(DATA.drop("1995-01-01").reindex(DATA.index), missing="raise")
