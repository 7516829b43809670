"""A typed date finds the row that it would date in a file."""

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.support import DATA, close, fit_of
from vecmx.dates.labels import labels_at, short_labels
from vecmx.dates.text.typed_dates import rows_at
from vecmx.toolbox.cli.command import main

STARTS = pd.date_range("1980", periods=40, freq="QS")
MONTHS = pd.date_range("1980", periods=120, freq="MS")
DAYS = pd.bdate_range("1984", periods=300)
QUARTERLY = {
    "starts": STARTS,
    "ends": STARTS + pd.offsets.QuarterEnd(),
    "periods": STARTS.to_period(),
    "decimal years": pd.Index(1980 + np.arange(40) / 4),
    "codes": pd.Index(10 * STARTS.year + STARTS.quarter),
}
MONTHLY = {
    "starts": MONTHS,
    "ends": MONTHS + pd.offsets.BMonthEnd(),
    "periods": MONTHS.to_period(),
    "decimal years": pd.Index(1980 + np.arange(120) / 12),
    "codes": pd.Index(100 * MONTHS.year + MONTHS.month),
}
OF_1983 = {
    1: ["1983.0", 1983.0, "1983:1", "1983.1", "198303", "Q1 83"],
    2: ["1983.25", 1983.25, "1983,25", "1983:2", "1983:02", "1983.2", "1983-2", "1983M05", 19832],
    3: ["1983.5", "1983.50", "1983-III", "Jul-Sep 1983", "3Q83", "1983年第3季度", "01.07.1983"],
    4: ["1983.75", "1983:4", "1983:04", "01.10.1983", "10/01/1983", "31.12.83", "Oct 1, 1983"],
}


@pytest.mark.parametrize("kind", QUARTERLY)
def test_quarters(kind):
    for quarter, spellings in OF_1983.items():
        for typed in spellings:
            assert list(rows_at(typed, QUARTERLY[kind])) == [11 + quarter], typed


@pytest.mark.parametrize("kind", MONTHLY)
def test_months(kind):
    months = {"1983:2": 2, "1983M05": 5, 198303: 3, "1983.25": 4, "1983.083": 2, "1983.10": 10}
    months |= {"1983.08": 8, "1983:11": 11, "Dec-83": 12, "1983年6月": 6, "01.10.1983": 10}
    for typed, month in months.items():
        assert list(rows_at(typed, MONTHLY[kind])) == [35 + month], typed


@pytest.mark.parametrize(
    ("typed", "index", "question"),
    [
        ("01.10.1984", DAYS, "day first or month first. Write 1984-10-01 or 1984-01-10"),
        ("05.11.1984", STARTS, "day first or month first"),
        ("1984:2", DAYS, "is it 1984Q2 or 1984-02"),
        ("1983.1", MONTHS, "is it 1983-01 or 1983-10"),
    ],
)
def test_what_the_sample_does_not_settle_is_asked(typed, index, question):
    with pytest.raises(ValueError, match=question):
        rows_at(typed, index)


def test_one_clear_date_settles_the_others():
    data = DATA.set_axis(DAYS[:122])
    fit = vecmx.estimate_vecm(data, 2, rank=1, outliers=["02.04.1984", "01.03.1984", "15.03.1984"])
    assert list(fit.outliers) == list(pd.to_datetime(["1984-03-01", "1984-03-15", "1984-04-02"]))


def test_fiscal_quarters_go_by_their_own_numbers_and_months_by_the_calendar():
    fiscal = pd.period_range("1983Q1", periods=8, freq="Q-MAR")  # from April 1982
    assert [rows_at(typed, fiscal)[0] for typed in ("1983:2", "Q2 83", "Apr-Jun 1983")] == [1, 1, 4]


def test_a_thirteenth_period_is_a_week_only_in_finer_data():
    assert list(DAYS[rows_at("1984-13", DAYS)]) == [pd.Timestamp("1984-03-26")]
    assert not rows_at("1984-13", MONTHS).size


def test_a_date_is_no_row_number():
    assert not rows_at(pd.Timestamp("2000-01-01"), pd.RangeIndex(3000)).size


def test_another_language():
    pytest.importorskip("babel")
    assert list(rows_at("Desember 1983", MONTHS)) == [47]
    assert list(rows_at("2. Quartal 1983", STARTS)) == [13]
    assert not rows_at("listopad 1983", MONTHS).size  # October in Croatian, November in Czech


HOURS = pd.date_range("2021-11-06 22:00", periods=30, freq="h")
CALENDARS = [
    *QUARTERLY.values(),
    *MONTHLY.values(),
    *(pd.date_range("1990", periods=9, freq=freq) for freq in ("YE-JUN", "QS-FEB", "2QS", "W")),
    *(pd.period_range("1990", periods=9, freq=freq) for freq in ("Q-MAR", "Y-JUN", "W-WED", "h")),
    pd.date_range("2021-01-01", periods=9, freq="250ms"),
    HOURS,
    HOURS.delete(7),
    pd.date_range(HOURS[0], periods=30, freq="h", tz="America/New_York"),
    DAYS.tz_localize("Asia/Tokyo"),
    pd.Index((100 * MONTHS.year + MONTHS.month) / 100),
    pd.Index([f"2019-{week:02}" for week in range(1, 30)]),
    pd.RangeIndex(5, 20),
]


@pytest.mark.parametrize("index", CALENDARS, ids=lambda index: str(index[0]))
def test_a_printed_label_reads_back_as_its_row(index):
    for row, text in enumerate(short_labels(index)[:14]):
        assert labels_at([row], index) == [text]
        assert list(rows_at(text, index)) == [row], text


@pytest.mark.parametrize(
    "keys",
    [
        ("2020.75", "2021.25"),
        (2020.75, 2021.25),
        ("2020:4", "2021:2"),
        (202012, 202106),
        ("01.10.2020", "01.04.2021"),
        ("Q4 20", pd.Timestamp("2021-04-01")),
    ],
)
def test_the_dates_of_a_scenario(keys):
    fit = fit_of("plain")
    first, second = vecmx.forecast(fit, 4).levels.b.iloc[[1, 3]] + 0.1
    expected = vecmx.forecast(fit, 4, given={"b": [np.nan, first, np.nan, second]}).levels
    path = dict(zip(keys, (first, second), strict=True))
    frame = pd.Series(path).to_frame("b")
    for given in ({"b": path}, frame, frame.reset_index(names="date")):
        close(vecmx.forecast(fit, 4, given=given).levels, expected)


def test_a_scenarios_unread_date_is_not_taken_for_the_first_horizon():
    with pytest.raises(ValueError, match="cannot read, such as '2021.28'"):
        vecmx.forecast(fit_of("plain"), 4, given={"b": {"2021.28": 1.0}})


@pytest.mark.parametrize(
    ("flags", "printed"),
    [
        ([], "(--dayfirst or --no-dayfirst)?"),
        (["--dayfirst"], "'1990-11-05' is no row"),
        (["--no-dayfirst"], "'1990-05-11' is no row"),
    ],
)
def test_the_flag_for_the_order_of_day_and_month(capsys, flags, printed):
    typed = "05.11.1990" if flags else "05.11.1984"
    assert main(["--outliers", typed, *flags]) == 1
    assert printed in capsys.readouterr().err


def test_the_flag_for_the_encoding(tmp_path, capsys):
    path = tmp_path / "a.csv"
    DATA.set_axis(["ВВП", "б", "в"], axis=1).to_csv(path, encoding="cp1251")
    assert main([str(path), "--encoding", "cp1251", "--columns", "x"]) == 1
    assert "ВВП" in capsys.readouterr().err
