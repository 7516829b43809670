"""The fitted coefficients on newer rows."""

import pickle
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.support import CODES, DATA, EXOG, FUTURE, KINDS, close, fit_of, future_for, plain_fit

CLOCKED = {"p": 3, "rank": 1, "deterministic": "restricted_trend", "seasons": 4}
_MONTHS = pd.date_range("2000", periods=140, freq="BME")
_BARS = pd.date_range("2020-01-06", periods=2000, freq="h", tz="America/New_York")
CALENDARS = {
    "quarters": pd.date_range("1990", periods=140, freq="QE"),
    "periods": pd.period_range("1990-01", periods=140, freq="M"),
    "years": pd.Index(np.arange(1880, 2020)),
    "codes": pd.Index(_MONTHS.strftime("%Y%m").astype(int)),
    "last trading days": _MONTHS - pd.to_timedelta(1 * (np.arange(140) % 41 == 0), "D"),
    "weeks": pd.date_range("2020", periods=140, freq="W-FRI"),
    "daily periods": pd.bdate_range("2020", periods=140).to_period("D"),
    "days with a hole": pd.date_range("2020", periods=141).delete(9),
    "days": pd.date_range("2020", periods=140),
    "trading days": pd.bdate_range("2020", periods=141).delete(9),
    "bars": _BARS[(_BARS.day_of_week < 5) & (_BARS.hour >= 10) & (_BARS.hour < 15)][:140],
    "rows": pd.RangeIndex(5, 145),
}


def fit_and_path(index):
    """A fit whose terms depend on the date, and its data followed by their own forecast."""
    fit = vecmx.estimate_vecm(DATA.set_axis(index[:122]), breaks=[index[60]], **CLOCKED)
    return fit, pd.DataFrame(np.vstack([DATA, fit.predict(18)]), index, DATA.columns)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rows", [1, 5])
def test_feeding_the_first_rows_back_gives_the_rest(kind, rows):
    fit, future = fit_of(kind), future_for(kind)
    whole = vecmx.forecast(fit, 8, ci_method="analytic", **future)
    new = pd.concat([whole.levels, *future.values()], axis=1)[:rows].iloc[:, ::-1]
    rest = vecmx.forecast(fit, 8 - rows, data=new, ci_method="analytic", **future)
    pd.testing.assert_frame_equal(rest.levels, whole.levels[rows:])
    close(rest.differences, whole.differences[rows:])
    close(rest.ci_upper - rest.levels, (whole.ci_upper - whole.levels)[: 8 - rows])


@pytest.mark.parametrize("code", CODES)
def test_one_step_from_each_earlier_row_is_the_fitted_value(code):
    spec = {"deterministic": code, "seasons": 4, "outliers": ["2003Q2"], "breaks": ["2004Q2"]}
    fit = vecmx.estimate_vecm(DATA, 2, rank=1, **spec, **EXOG)
    table = pd.concat([DATA, *EXOG.values()], axis=1)
    steps = [vecmx.forecast(fit, 1, data=table[:end], **EXOG).levels for end in range(60, 67)]
    close(pd.concat(steps), fit.fittedvalues[58:65])
    assert pd.concat(steps).index.equals(DATA.index[60:67])


@pytest.mark.parametrize("name", CALENDARS)
def test_the_clock_goes_on_in_every_calendar(name):
    with pytest.warns(vecmx.VECMWarning) if name == "days with a hole" else nullcontext():
        fit, path = fit_and_path(CALENDARS[name])
    shuffled = [path[:135][::-1], path.drop(path.index[124:131])[:128]]
    for data in (path[122:135], path[:135], path[100:135], path[132:135], *shuffled):
        ahead = vecmx.forecast(fit, 5, data=data).levels
        close(ahead, path[135:])
        assert list(ahead.index) == list(path.index[135:])
    with pytest.raises(ValueError, match=r"missing between .* need 3 rows .* has 2"):
        vecmx.forecast(fit, 5, data=path[133:135])
    if name.startswith("days"):  # With no weekends, there are no holidays either.
        with pytest.raises(ValueError, match="missing between"):
            vecmx.forecast(fit, 5, data=path[123:124])


def test_a_holiday_is_no_gap():
    fit, path = fit_and_path(pd.bdate_range("2020", periods=143).delete([9, 123, 130]))
    for end in (123, 135):
        ahead = vecmx.forecast(fit, 5, data=path[122:end])
        close(ahead.levels, path[end : end + 5])
    assert "skip 2020-06-22, 2020-07-01, which are taken for holidays" in str(ahead)
    with pytest.warns(vecmx.VECMWarning, match="2020-06-22, 2020-07-01"):
        vecmx.equilibrium(fit, data=path[122:135])
    blank = path[122:135].asfreq("B")
    with pytest.warns(vecmx.VECMWarning, match="holidays"):
        close(vecmx.forecast(fit, 5, data=blank).levels, path[135:])


def test_two_skipped_weekdays_are_named_in_a_warning():
    fit, path = fit_and_path(CALENDARS["trading days"])
    skipping = path[122:130].drop(["2020-06-23", "2020-06-24"])
    for call in (
        lambda: vecmx.forecast(fit, 2, data=skipping),
        lambda: vecmx.equilibrium(fit, data=skipping),
    ):
        with pytest.warns(vecmx.VECMWarning, match="skip 2020-06-23, 2020-06-24, which are taken"):
            call()
    exog = pd.Series(np.sin(np.arange(140)), path.index, name="x")
    fit = vecmx.estimate_vecm(path[:122], 2, rank=1, exog=exog[:122])
    with pytest.warns(vecmx.VECMWarning, match="future dates skip 2020-06-23, 2020-06-24, which"):
        vecmx.forecast(fit, 4, exog=exog[skipping.index])


def test_a_gap_that_may_hide_holidays_is_warned_of():
    fit, path = fit_and_path(pd.bdate_range("2020", periods=160).delete(range(4, 124, 6)))
    with pytest.warns(vecmx.VECMWarning, match="probably include holidays"):
        vecmx.forecast(fit, 1, data=path[135:])


def test_forms_of_data():
    fit, path = fit_and_path(CALENDARS["quarters"])
    row, array = path[122:123], path[:123].to_numpy()
    earlier = pd.concat(
        [DATA[:7].set_axis(pd.date_range(end="1989-12-31", periods=7, freq="QE")), path]
    )
    for data in (
        *(row.iloc[0], row.iloc[0].to_dict(), row.to_period(), row.reset_index(names="date")),
        *(row.reset_index(drop=True), row.assign(other=np.nan), row.tz_localize("UTC")),
        *(array, array[-1], array[-1:], array[-2:], array[50:], array.round(11), earlier[:130]),
    ):
        pd.testing.assert_frame_equal(
            vecmx.forecast(fit, 4, data=data).levels, path[123:127], check_freq=False
        )
    with pytest.warns(vecmx.VECMWarning, match="7 rows before the sample"):
        close(vecmx.forecast(fit, 4, data=earlier[:130].to_numpy()).levels, path[123:127])
    ragged = path[:124].copy()
    ragged.iloc[-1, 0] = np.nan
    with pytest.warns(vecmx.VECMWarning, match="Trimmed"):
        close(vecmx.forecast(fit, 4, data=ragged, nowcast=False).levels, path[123:127])
    theirs = plain_fit(DATA.to_numpy(), 2, 1, "coli")
    close(vecmx.forecast(theirs, 2, data=theirs.predict(3)).levels, theirs.predict(5)[3:])


def test_polars_rows_and_scenarios():
    polars = pytest.importorskip("polars")
    fit, path = fit_and_path(CALENDARS["quarters"])
    table = polars.DataFrame({"date": list(path.index.date)} | path.to_dict("list"))
    ahead = vecmx.forecast(fit, 4, data=table[125:130], given=table[131:133].drop("a"))
    close(ahead.levels, path[130:134])
    close(ahead.given.b, [np.nan, *path.b[131:133], np.nan])


def test_revised_rows_replace_the_samples_and_everything_starts_from_them():
    fit, moved = fit_of("plain"), DATA[-2:] + [1, 0, 3]
    options = {"ci_method": "bootstrap", "parameter_uncertainty": True, "reps": 400, "rng": 0}
    ahead = vecmx.forecast(fit, 2, data=moved, **options)
    close(ahead.levels, vecmx.to_var(fit).forecast(moved, 2))
    np.testing.assert_allclose(ahead.paths.mean(axis=0), ahead.levels, atol=0.4)
    close(ahead.plot().axes[2].lines[0].get_ydata()[-3:], [DATA.c.iloc[-3], *moved.c])


def test_regressors_of_new_rows():
    fit, whole = fit_of("exog"), vecmx.forecast(fit_of("exog"), 8, **FUTURE).levels
    close(vecmx.forecast(fit, 5, data=whole[:3], **FUTURE).levels, whole[3:])
    table = pd.concat([whole, *FUTURE.values()], axis=1)[:3]
    later = {role: block.to_numpy()[3:] for role, block in FUTURE.items()}
    ever = {role: np.vstack([EXOG[role], FUTURE[role]]) for role in EXOG}
    for data, future in ((table.to_numpy(), later), (table, ever)):
        close(vecmx.forecast(fit, 5, data=data, **future).levels, whole[3:])
    with pytest.raises(ValueError, match="'w' at 2021-01-01"):
        vecmx.forecast(fit, 5, data=whole[:3], **later)
    with pytest.raises(ValueError, match="only the 5 future ones"):
        vecmx.forecast(fit, 5, data=whole[:3], **later | {"exog": FUTURE["exog"].to_numpy()})


def test_a_numbered_regressor_called_year():
    year = pd.DataFrame({"year": np.arange(1900.0, 2030)})
    fit = vecmx.estimate_vecm(DATA.reset_index(drop=True), 2, rank=1, exog_coint=year[:122])
    whole = vecmx.forecast(fit, 8, exog_coint=year).levels
    for future in (year, year[122:], year[125:], year[125:].reset_index(drop=True)):
        close(
            vecmx.forecast(fit, 5, data=whole[:3].join(year), exog_coint=future).levels, whole[3:]
        )


@pytest.mark.parametrize("code", CODES)
def test_errors_of_newer_rows(code):
    spec = {"deterministic": code, "seasons": 4, "breaks": ["2005Q1"], "outliers": ["2000Q1"]}
    fit = vecmx.estimate_vecm(DATA[10:100], 2, rank=2, **spec, **EXOG)
    table, ticks = DATA.join(EXOG["exog_coint"]), np.arange(-9.0, 113)
    terms = [np.ones(122)] * ("ci" in code) + [ticks] * ("li" in code)
    terms += [(ticks - 50).clip(min=0)] * ("li" in code) + [ticks > 50] * ("l" not in code)
    expected = DATA @ fit.beta + np.column_stack([*terms, table.w]) @ fit.det_coef_coint
    for rows in (slice(None), slice(100, None), slice(50, 60), [110], [3, *range(4, 12), 101, 121]):
        errors = vecmx.equilibrium(fit, data=table.iloc[rows]).errors
        pd.testing.assert_frame_equal(errors, expected.iloc[rows].set_axis(["ec1", "ec2"], axis=1))
    with pytest.raises(ValueError, match="'w' at 2015-01-01"):
        vecmx.equilibrium(fit, data=DATA[100:])


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "exog"])
def test_a_live_error_is_measured_against_the_sample(kind):
    fit, row = fit_of(kind), vecmx.forecast(fit_of(kind), 1).levels
    close(vecmx.equilibrium(fit, data=DATA).errors, fit.ect)
    live, frame = vecmx.equilibrium(fit, data=row), vecmx.equilibrium(fit).to_frame()
    close(live.to_frame(), frame.assign(last=live.errors.iloc[0]))
    if kind == "plain":
        assert "last value is at 2020Q3" in str(live)
        close(live.plot().axes[0].lines[1].get_ydata(), row @ fit.beta[:, 0])


def dated(*dates):
    return DATA[: len(dates)].set_axis(pd.to_datetime(dates))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (DATA[["a", "c"]], "lacks 'b'"),
        (np.ones((2, 4)), "4 columns"),
        (DATA[:0], "no rows"),
        (DATA[:1], "ends at 1990-01-01, too early for 2 lags"),
        (dated("2021-01-01"), "between 2020-04-01 and 2021-01-01"),
        (dated("2020-07-01", "2020-08-01"), "2020-08-01, which is out of step"),
        (dated("1980-01-01", "1980-04-01"), "starts before the sample"),
        (DATA.set_axis(np.arange(1900, 2022)), "date it like the fit"),
        (dated("2020-07-01").assign(c=np.inf), "'c' of data is infinite at 2020-07-01"),
    ],
)
def test_refusals(data, message):
    with pytest.raises(ValueError, match=message):
        vecmx.forecast(fit_of("plain"), 4, data=data)


def test_an_edit_to_one_result_does_not_reach_the_next():
    fit = vecmx.estimate_vecm(DATA[:-1], 2, rank=1)

    def frames():
        long_run = vecmx.equilibrium(fit)
        ahead = vecmx.forecast(fit, 2, data=DATA[-1:])
        return long_run.errors, long_run.common_trends, long_run.persistence, ahead.levels

    expected = pickle.loads(pickle.dumps(frames()))
    for frame in frames():
        frame.iloc[:] = 0
        frame.columns.name = "edited"
        frame.index.name = "edited"
    for frame, unedited in zip(frames(), expected, strict=True):
        pd.testing.assert_frame_equal(frame, unedited)


@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
@pytest.mark.parametrize(
    "index",
    [
        DATA.index,
        pd.bdate_range("2020", periods=125).delete([9, 104, 111]),
        pd.period_range("2000", periods=122, freq="M"),
        pd.date_range("2020", periods=122, freq="h", tz="Europe/Oslo"),
        pd.RangeIndex(122),
    ],
    ids=["quarters", "holidays", "periods", "hours", "rows"],
)
def test_bar_by_bar_a_used_fit_gives_what_a_fresh_one_gives(index):
    data = DATA.set_axis(index)

    def fresh():
        return vecmx.estimate_vecm(data[:100], 2, rank=1, deterministic="trend", seasons=4)

    used = fresh()
    for stop in (101, 102, 103, 120, 110, 115, 60, 100, 122):
        rows = data.iloc[stop - 2 : stop]
        first, second = (vecmx.forecast(fit, 3, data=rows).levels for fit in (used, fresh()))
        pd.testing.assert_frame_equal(first, second)
        bar = vecmx.equilibrium(used, data=rows.iloc[-1]).errors
        pd.testing.assert_frame_equal(
            bar, vecmx.equilibrium(fresh(), data=rows[-1:]).errors, check_freq=False
        )
