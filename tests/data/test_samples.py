import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.support import DATA, EXOG, close, fit_of


def fit(data, **options):
    return vecmx.estimate_vecm(data, 2, rank=1, **options)


def changed(column, row, value):
    data = DATA.astype({column: type(value) if isinstance(value, float) else object})
    data.loc[DATA.index[row], column] = value
    return data


DATED = {
    "date column": DATA.rename_axis("when").reset_index(),
    "text dates": DATA.reset_index(drop=True).assign(date=DATA.index.strftime("%Y-%m-%d")),
    "text quarters": DATA.set_axis(DATA.index.to_period().astype(str)),
    "year and quarter": DATA.assign(year=DATA.index.year, quarter=DATA.index.quarter).reset_index(
        drop=True
    ),
    "newest first": DATA[::-1],
    "shuffled": DATA.sample(frac=1, random_state=0),
    "no frequency": DATA.set_axis(pd.DatetimeIndex(list(DATA.index))),
    "nullable": DATA.astype("Float64"),
    "objects": DATA.astype(object),
}


@pytest.mark.parametrize("form", DATED)
def test_dated_forms(form):
    before = DATED[form].copy()
    ahead = vecmx.forecast(fit(DATED[form]), 2).levels
    close(ahead, vecmx.forecast(fit_of("plain"), 2).levels)
    assert list(ahead.index) == [pd.Timestamp("2020-07-01"), pd.Timestamp("2020-10-01")]
    assert list(ahead) == ["a", "b", "c"]
    pd.testing.assert_frame_equal(DATED[form], before)


@pytest.mark.parametrize("convert", [np.array, np.asfortranarray, lambda x: x.tolist()])
def test_arrays_and_lists(convert):
    result = fit(convert(DATA.to_numpy()))
    close(result.beta, fit_of("plain").beta)
    assert result.varnames == ["y1", "y2", "y3"]
    assert list(vecmx.forecast(result, 2).levels.index) == [122, 123]


@pytest.mark.parametrize("dtype", ["int32", "Int64", "uint16", "float32"])
def test_integer_columns(dtype):
    whole = (100 * DATA + 5000).round()
    close(fit(whole.astype(dtype)).beta, fit(whole).beta)


def test_a_fit_does_not_follow_later_changes_to_the_data():
    y = DATA.to_numpy(copy=True)
    result = fit(y)
    y[:] = 0
    close(result.resid, fit_of("plain").resid)


@pytest.mark.parametrize(
    ("index", "following"),
    [
        (pd.period_range("1990Q1", periods=122, freq="Q"), pd.Period("2020Q3")),
        (pd.date_range("1990-01-31", periods=122, freq="ME"), pd.Timestamp("2000-03-31")),
        (pd.date_range(end="2020-03-27", periods=122, freq="B"), pd.Timestamp("2020-03-30")),
        (
            pd.date_range(end="2020-03-29", periods=122, tz="Europe/Berlin"),
            pd.Timestamp("2020-03-30", tz="Europe/Berlin"),
        ),
        (pd.Index(range(1899, 2021), name="year"), 2021),
    ],
)
def test_dates_continue(index, following):
    assert vecmx.forecast(fit(DATA.set_axis(index)), 1).levels.index[0] == following


FREQUENCIES = ("B", "C", "D", "W", "h", "bh", "15min", "SMS", "BME", "BQS", "2QS", "QE-NOV", "YE")
LABELS = {freq: pd.date_range("1900", periods=122, freq=freq) for freq in FREQUENCIES}
LABELS |= {f"{freq} periods": pd.period_range("1900", periods=122, freq=freq) for freq in "YMWDh"}
LABELS |= {
    "zoned quarters": DATA.index.tz_localize("America/New_York"),
    "mid-month": pd.date_range("1990", periods=122, freq="MS") + pd.Timedelta(days=14),
    "holidays": pd.bdate_range("2020", periods=124).delete([7, 60]),
    "decimal years": pd.Index(1990 + np.arange(122) / 4),
    "text": pd.Index([f"wave {i}" for i in range(122)]),
    "countdown": pd.RangeIndex(122, 0, -1),
    "durations": pd.timedelta_range("1s", periods=122, freq="s"),
}


@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.slow
def test_any_row_labels_carry_through_a_whole_analysis(labels):
    result = fit(DATA.set_axis(LABELS[labels]), sessions=None)
    report = vecmx.report(result, reps=40)
    assert "Not available" not in str(report)
    assert not report.warnings
    ahead = vecmx.forecast(result, 3)
    assert LABELS[labels].append(ahead.levels.index).is_unique or labels == "countdown"
    assert len(ahead.plot().axes[0].lines[1].get_xdata()) == 4


def test_trading_days_with_holidays_fit_and_forecast():
    days = pd.bdate_range(end="2020-06-26", periods=126).delete([10, 50, 51, 90])
    ahead = vecmx.forecast(fit(DATA.set_axis(days)), 6, ci_method="analytic").levels
    assert list(ahead.index) == list(pd.bdate_range("2020-06-29", periods=6))


def test_incomplete_ends_are_trimmed_with_a_note():
    data = DATA.astype("Float64")
    data.iloc[:2, 0] = data.iloc[-1, 2] = pd.NA
    close(fit(data).beta, fit(DATA[2:-1]).beta)
    assert "Note: Trimmed incomplete rows, 2 at the start and 1 at the end" in str(fit(data))
    with pytest.warns(vecmx.VECMWarning, match="2 at the start and 1 at the end.*'a', 'c'"):
        vecmx.VECM(data).fit()  # Its summary has no notes.


def test_a_missing_period_is_named():
    with pytest.warns(vecmx.VECMWarning, match="no value at 1995Q1"):
        fit(DATA.drop("1995-01-01"))


def test_exog_is_aligned_by_date():
    exog = EXOG["exog"]
    close(fit(DATA[::-1][:-5], exog=exog).beta, fit(DATA[5:], exog=exog.to_numpy()[5:]).beta)


def test_periods_are_aligned_with_dates():
    exog = EXOG["exog"]
    close(fit(DATA, exog=exog.to_period()[::-1]).beta, fit(DATA, exog=exog).beta)
    close(fit(DATA.to_period(), exog=exog[::-1]).beta, fit(DATA, exog=exog).beta)


def test_undated_exog_that_its_labels_reorder_is_warned_of():
    data, exog = (frame.reset_index(drop=True) for frame in (DATA, EXOG["exog"]))
    with pytest.warns(vecmx.VECMWarning, match="by row label"):
        close(fit(data, exog=exog[::-1]).beta, fit(data, exog=exog).beta)


def test_a_position_that_is_also_a_name_is_warned_of():
    result = fit(DATA.set_axis([2, 5, 10], axis=1))
    with pytest.warns(vecmx.VECMWarning, match="2 is read as a position, that of '10'"):
        vecmx.granger_causality_vecm(result, 2, 0)
    assert not vecmx.report(result, reps=40).warnings


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (changed("b", 20, np.nan), {"missing": "raise"}, "'b'.*missing value at 1995-01-01"),
        (changed("b", 20, -np.inf), {}, "'b'.*infinite at 1995-01-01"),
        (changed("c", 20, "n/a"), {}, "'c'.*'n/a' at 1995-01-01"),
        (DATA.assign(country="DK"), {}, "'country'.*not numeric"),
        (DATA.iloc[[*range(122), 20]], {}, "1995-01-01 is repeated"),
        (DATA.set_axis(["a", "b", "a"], axis=1), {}, "'a' is repeated"),
        (DATA.assign(k=2.5), {}, "'k' is constant"),
        (DATA.assign(d=DATA.a - 2 * DATA.c), {}, "'a', 'c' and 'd' are collinear"),
        (DATA.assign(t=np.arange(122)), {}, "'t'"),
        (DATA[:11], {}, "at least 12 observations"),
        (DATA.to_numpy().T, {}, "transposed"),
        (DATA.a, {}, "at least 2 variables"),
        (DATA[:0], {}, "no rows"),
        ([[1.5, 2.5], [3.5]], {}, "differ in length"),
        (
            np.ma.masked_equal(DATA.values, DATA.b.iloc[20]),
            {"missing": "raise"},
            "'y2'.*missing value at row 20",
        ),
        (DATA.assign(b=np.nan), {}, "'b' has no values"),
        (
            DATA.set_axis(DATA.index.where(DATA.a != DATA.a.iloc[5])),
            {},
            "Row 5 of data has no date",
        ),
        (DATA, {"exog": np.ones((100, 1))}, "100 rows, and the data have 122"),
        (DATA, {"exog": EXOG["exog"][1:]}, "'u' has no value for 1990-01-01"),
        (DATA, {"exog": DATA.b}, "'b' is repeated"),
        (DATA, {"exog_coint": np.ones(122)}, "the constant and 'exog_coint1' are collinear"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(ValueError, match=message):
        fit(data, **options)


@pytest.mark.parametrize(
    "call",
    [
        lambda data: vecmx.johansen_test(data, 2),
        lambda data: vecmx.VECM(data).fit(),
        vecmx.select_lag_order,
        vecmx.engle_granger_test,
        vecmx.integration_order,
    ],
)
def test_every_entry_point_checks_its_data(call):
    with pytest.raises(ValueError, match="'b'.*infinite at 1995-01-01"):
        call(changed("b", 20, np.inf))


def test_a_file_name_points_to_read_table():
    with pytest.raises(TypeError, match="read_table"):
        fit("data.csv")
