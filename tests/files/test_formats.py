"""Workbooks, Stata and Parquet files."""

import gzip
import sys
import time
import zipfile
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.files.support import CLEAN, assert_clean, lines
from vecmx.toolbox.files import grid, workbooks

TABLE = [["date", *CLEAN], *map(list, CLEAN.itertuples())]
ASCII = CLEAN.set_axis(["a", "b"], axis=1)


@pytest.fixture(params=["xlsx", "xls"])
def workbook(request, tmp_path):
    """Write each sheet's rows. A sheet named "hidden" is."""
    path = tmp_path / f"data.{request.param}"

    def xlsx(**sheets):
        book = pytest.importorskip("openpyxl").Workbook()
        for name, rows in sheets.items():
            page = book.create_sheet(name)
            page.sheet_state = "hidden" if name == "hidden" else "visible"
            for row in rows:
                page.append(row)
        book.save(path)
        return path

    def xls(**sheets):
        xlwt = pytest.importorskip("xlwt")
        book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD")
        for name, rows in sheets.items():
            page = book.add_sheet(name)
            page.visibility = int(name == "hidden")
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    page.write(i, j, cell, *[dated] * isinstance(cell, pd.Timestamp))
        book.save(path)
        return path

    return xlsx if request.param == "xlsx" else xls


def test_cover_index_and_hidden_sheets_are_passed_over(workbook):
    path = workbook(
        cover=[["Accounts, 1992"], ["Version", 1.2]],
        index=[["No.", "Series", "Rows"], *([i, f"Item {i}", 12] for i in range(1, 9))],
        hidden=[["date", *CLEAN], *map(list, (2 * CLEAN).itertuples())],
        data=TABLE,
    )
    assert_clean(vecmx.read_table(path))
    assert_clean(vecmx.read_table(path, sheet="hidden"), 2 * CLEAN)


def test_a_numeric_cell_stays_its_number(workbook):
    path = workbook(data=[["a", "b"], [1.234, "1,5"], [2.345, "1.002,5"]])
    assert vecmx.read_table(path, decimal=",").to_numpy().tolist() == [
        [1.234, 1.5],
        [2.345, 1002.5],
    ]


def test_a_cut_off_workbook_is_refused(workbook):
    path = workbook(data=TABLE)
    path.write_bytes(path.read_bytes()[:1500])
    with pytest.raises(ValueError, match="cut off.*Download or save it again"):
        vecmx.read_table(path)


def test_text_under_a_workbooks_name(tmp_path):
    (tmp_path / "data.xls").write_text("\n".join(lines("\t")), encoding="utf-8")
    assert_clean(vecmx.read_table(tmp_path / "data.xls"))


@pytest.mark.parametrize("kind", ["excel", "parquet"])
def test_two_levels_of_names(tmp_path, kind):
    pytest.importorskip("pyarrow")
    prices = pd.concat({"Close": ASCII, "Open": 2 * ASCII}, axis=1, names=["Price", "Ticker"])
    getattr(prices.rename_axis("Date"), f"to_{kind}")(tmp_path / "data.xlsx")
    expected = prices.set_axis(["Close a", "Close b", "Open a", "Open b"], axis=1)
    assert_clean(vecmx.read_table(tmp_path / "data.xlsx"), expected)


@pytest.mark.parametrize("version", [114, 118])
@pytest.mark.parametrize("unit", ["td", "tm", "tq"])
def test_stata(tmp_path, unit, version):
    ASCII.rename_axis("t").to_stata(tmp_path / "a.dta", convert_dates={"t": unit}, version=version)
    assert_clean(vecmx.read_table(tmp_path / "a.dta"), ASCII)


@pytest.mark.parametrize(
    "write", [CLEAN.to_parquet, CLEAN.to_period().to_parquet, CLEAN.reset_index().to_feather]
)
def test_parquet_and_feather(tmp_path, write):
    pytest.importorskip("pyarrow")
    write(tmp_path / "data")
    assert_clean(vecmx.read_table(tmp_path / "data"))


@pytest.mark.parametrize(
    ("start", "module", "extra"),
    [
        (b"PK\x03\x04", "openpyxl", "excel"),
        (b"\xd0\xcf\x11\xe0", "xlrd", "xls"),
        (b"PAR1", "pyarrow", "parquet"),
    ],
)
def test_a_missing_extra_is_named(read, monkeypatch, start, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"needs {module}.*'{extra}' extra"):
        read(start)


def test_workbook(tmp_path):
    path = tmp_path / "data.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["Made up."]}).to_excel(book, sheet_name="Notes", index=False)
        CLEAN.to_excel(book, sheet_name="Data", startrow=2, startcol=1)
        (2 * CLEAN).to_excel(book, sheet_name="Double")
        book.sheets["Data"]["A1"] = "A title"
    assert_clean(vecmx.read_table(path))
    assert_clean(vecmx.read_table(path, sheet="Double"), 2 * CLEAN)
    with pytest.raises(ValueError, match="'Notes', 'Data', 'Double'"):
        vecmx.read_table(path, sheet="Other")


def test_a_large_file_is_refused_unread(tmp_path):
    path = tmp_path / "large.csv"
    with path.open("wb") as file:
        file.truncate(grid.MAX_BYTES + 1)
    started = time.process_time()
    with pytest.raises(ValueError, match="limit of 50 MB"):
        vecmx.read_table(path)
    assert time.process_time() - started < 1


def test_a_workbook_that_unzips_too_large_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(workbooks, "_MAX_UNZIPPED_BYTES", 10**6)
    with zipfile.ZipFile(tmp_path / "large.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("sheet.xml", "0" * (10**6 + 1))
    with pytest.raises(ValueError, match="unzips to more than"):
        vecmx.read_table(tmp_path / "large.xlsx")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", b'<?xml version="1.0"?>\n<!DOCTYPE gretldata>\n<gretldata n="9">', "gretl.*CSV"),
        ("a.gdt", gzip.compress(b"<gretldata>", mtime=0), "gretl data file.*Export.*CSV"),
        ("a.dat", b"New MicroTSP Workfile\0\0", "EViews workfile.*CSV"),
        ("a.WF1", b"\0\1\2", "EViews workfile.*CSV"),
    ],
)
def test_other_programs_files_are_named(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=message):
        vecmx.read_table(tmp_path / name)


def from_stata(tmp_path, frame, **options):
    frame.to_stata(tmp_path / "a.dta", write_index=False, **options)
    return vecmx.read_table(tmp_path / "a.dta")


@pytest.mark.parametrize(("first", "day"), [("2019", 21550), ("1959", -365), ("1986", 9497)])
def test_statas_plain_day_numbers_count_from_1960(tmp_path, first, day):
    dates = pd.date_range(first, periods=12, freq="QS")
    frame = ASCII.assign(date=day + (dates - dates[0]).days)[::-1]
    assert_clean(from_stata(tmp_path, frame), ASCII.set_axis(dates))


def test_day_numbers_in_text_that_may_be_statas_are_questioned(read):
    with pytest.warns(vecmx.VECMWarning, match="21550 is 1958-12-31. In Stata.*2019-01-01"):
        read(ASCII.assign(date=21550 + np.arange(12)).to_csv(index=False))


def test_statas_clock_with_leap_seconds(tmp_path):
    # Stata's manual: 27 leap seconds had passed by 2017, and 26 before its first day.
    hours = pd.date_range("2016-12-31 18:00", periods=12, freq="h")
    stored = hours + pd.to_timedelta(np.where(hours.year == 2017, 27, 26), unit="s")
    path = tmp_path / "a.dta"
    ASCII.set_axis(stored).rename_axis("t").to_stata(path, convert_dates={"t": "tc"})
    path.write_bytes(path.read_bytes().replace(b"%tc", b"%tC"))
    assert_clean(vecmx.read_table(path), ASCII.set_axis(hours))


def test_a_labelled_value_stays_its_number(tmp_path):
    expected = ASCII.assign(b=np.arange(12) % 5)
    frame = expected.reset_index(names="date")
    assert_clean(from_stata(tmp_path, frame, value_labels={"b": {2: "target"}}), expected)
    with pytest.warns(vecmx.VECMWarning, match="'4' has the label 'refused'"):
        assert_clean(from_stata(tmp_path, frame, value_labels={"b": {4: "refused"}}), expected)


def test_labels_name_the_series_in_long_form(tmp_path):
    long = ASCII.reset_index(names="date").melt("date", var_name="country", value_name="gdp")
    assert_clean(from_stata(tmp_path, long.astype({"country": "category"})), ASCII)


@pytest.mark.parametrize("as_dates", [True, False])
def test_a_workbook_that_counts_from_1904(tmp_path, as_dates):
    book = pytest.importorskip("openpyxl").Workbook()
    book.epoch = datetime(1904, 1, 1)
    book.active.append(["date", *CLEAN])
    for date, *values in CLEAN.itertuples():
        book.active.append([date if as_dates else (date - book.epoch).days, *values])
    book.save(tmp_path / "a.xlsx")
    assert_clean(vecmx.read_table(tmp_path / "a.xlsx"))


@pytest.mark.parametrize("rows", [slice(1, None), slice(5, 6), slice(-1, None)])
@pytest.mark.parametrize("workbook", ["xlsx"], indirect=True)
def test_a_formula_without_a_stored_value_is_refused(workbook, rows):
    table = [[*row, 1.5] for row in TABLE]
    table[0][-1] = "twice"
    for row in table[rows]:
        row[-1] = "=2*C2"
    path = workbook(data=table)
    with pytest.raises(ValueError, match=r"'twice': '=2\*C2' is a formula whose value is not"):
        vecmx.read_table(path)
    assert_clean(vecmx.read_table(path, columns=list(CLEAN)))


@pytest.mark.parametrize(
    ("freq", "label", "first"),
    [("Q-MAR", "1990Q1", "1989-04-01"), ("W-WED", "1990-01-03", "1989-12-28")],
)
def test_a_parquet_period_is_dated_at_its_first_day(tmp_path, freq, label, first):
    pytest.importorskip("pyarrow")
    periods = pd.period_range(label, periods=12, freq=freq)
    CLEAN.set_axis(periods)[::-1].to_parquet(tmp_path / "data")
    frame = vecmx.read_table(tmp_path / "data")
    assert frame.index[0] == pd.Timestamp(first)
    assert_clean(frame, CLEAN.set_axis(periods.start_time))


@pytest.mark.parametrize(("zone", "day"), [("CET", "2021-10-31"), ("US/Eastern", "2021-11-07")])
def test_the_hour_in_which_the_clocks_go_back(read, zone, day):
    zoned = CLEAN.set_axis(pd.date_range(day, periods=12, freq="h", tz=zone))
    assert_clean(read(zoned.to_csv()), zoned)
    with pytest.raises(ValueError, match="clocks go back.*UTC"):
        read(zoned.tz_localize(None).to_csv())
    with pytest.raises(ValueError, match="clocks go back.*tz_localize"):
        vecmx.estimate_vecm(zoned.tz_localize(None))
