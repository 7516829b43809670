"""Workbooks, Stata and Parquet files."""

import sys
import time
import zipfile

import pandas as pd
import pytest

import vecmx
from tests.files.support import CLEAN, assert_clean, lines
from vecmx.files import grid, workbooks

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
