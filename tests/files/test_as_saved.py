"""What spreadsheets and Stata do to a file, which must not change its series."""

import io
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.support import DATA, close
from vecmx.__main__ import main

TABLE = DATA[:60].rename_axis("date")


def assert_read(path):
    read = vecmx.read_table(path)
    assert list(read) == list(TABLE) and (read.index == TABLE.index).all()
    close(read, TABLE, 1e-12)


@pytest.mark.parametrize(("sep", "empty"), [(",", ",,,"), (";", ";;;"), (",", '"","","",""')])
def test_empty_rows_after_the_table(sep, empty, tmp_path):
    (tmp_path / "x.csv").write_text(TABLE.to_csv(sep=sep) + f"{empty}\n" * 4000)
    assert_read(tmp_path / "x.csv")


@pytest.mark.parametrize("cell", ["T1048576", "XFD3000"])
def test_a_formatted_cell_far_from_the_table(cell, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    TABLE.to_excel(tmp_path / "x.xlsx")
    book = openpyxl.load_workbook(tmp_path / "x.xlsx")
    book.active[cell].font = openpyxl.styles.Font(bold=True)
    book.save(tmp_path / "x.xlsx")
    assert_read(tmp_path / "x.xlsx")


def test_quarters_and_months_that_a_spreadsheet_took_for_times(tmp_path):
    TABLE.set_axis([f"{d.year}:{d.quarter:02}:00" for d in TABLE.index]).to_csv(tmp_path / "q.csv")
    assert_read(tmp_path / "q.csv")
    months = pd.date_range("1990", periods=60, freq="MS")
    TABLE.set_axis(months.strftime("%Y:%m:00")).to_csv(tmp_path / "m.csv")
    assert (vecmx.read_table(tmp_path / "m.csv").index == months).all()

    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["date", *TABLE])
    for date, *values in TABLE.itertuples():
        book.active.append([timedelta(hours=date.year, minutes=date.quarter), *values])
    book.save(tmp_path / "x.xlsx")
    assert_read(tmp_path / "x.xlsx")


@pytest.mark.parametrize("rows", [5, 60])
@pytest.mark.parametrize("title", ["", "A title in plain English, as offices write it\n" * 14])
def test_another_script_is_read_or_refused_but_never_garbled(rows, title, tmp_path):
    def save(names, encoding):
        text = title + TABLE[:rows].round(3).set_axis(names, axis=1).to_csv()
        (tmp_path / "x.csv").write_bytes(text.encode(encoding))
        return tmp_path / "x.csv"

    for names in (["ВВП", "ИПЦ", "c"], ["Цена", "b", "c"]):
        assert list(vecmx.read_table(save(names, "utf-8"))) == names
        with pytest.raises(ValueError, match="encoding="):
            vecmx.read_table(save(names, "cp1251"))
        assert list(vecmx.read_table(tmp_path / "x.csv", encoding="cp1251")) == names
    western = ["PIB réel", "Größe €", "INFLAÇÃO"]
    for encoding in ("cp1252", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"):
        assert list(vecmx.read_table(save(western, encoding))) == western


def stata(path, frame, form, **options):
    """A file whose first column has this format, which pandas cannot write."""
    content = io.BytesIO()
    frame.to_stata(content, write_index=False, **options)
    field = form.encode().ljust(12, b"\0")
    assert b"%12.0g" in content.getvalue()
    path.write_bytes(content.getvalue().replace(b"%12.0g".ljust(12, b"\0"), field, 1))
    return path


@pytest.mark.parametrize("version", [114, 118])
@pytest.mark.parametrize(
    ("form", "counts"),
    [
        ("%-tq", 120 + np.arange(60)),
        ("%-tm", 360 + 3 * np.arange(60)),
        ("%-td", (TABLE.index - pd.Timestamp("1960")).days),
    ],
)
def test_statas_formats_that_are_flush_left(form, counts, version, tmp_path):
    frame = TABLE.reset_index().assign(date=np.int32(counts))
    assert_read(stata(tmp_path / "x.dta", frame, form, version=version))


@pytest.mark.parametrize("first", [0, 1990, 12_000])
def test_statas_business_days_only_order_the_rows(first, tmp_path):
    frame = TABLE.reset_index().assign(date=np.int32(first + np.arange(60)))
    with pytest.warns(vecmx.VECMWarning, match="counts business days.*dofb"):
        read = vecmx.read_table(stata(tmp_path / "x.dta", frame[::-1], "%tbnyse"))
    assert isinstance(read.index, pd.RangeIndex)
    close(read.to_numpy(), TABLE.to_numpy())
    with pytest.raises(ValueError, match="business days.*skips or repeats"):
        vecmx.read_table(stata(tmp_path / "x.dta", frame.drop(7), "%tbnyse"))


def test_the_brief_says_that_a_column_was_left_out(tmp_path, capsys):
    DATA.assign(source="bank").to_csv(tmp_path / "x.csv")
    assert main([str(tmp_path / "x.csv"), "--brief", "--lags", "2", "--rank", "1"]) == 0
    assert "Column 'source' holds no numbers, and is left out." in capsys.readouterr().out


def test_a_screens_table_keeps_names_as_text(tmp_path):
    DATA.set_axis(["=1+1", "@b", "c"], axis=1).to_csv(tmp_path / "x.csv")
    assert main([str(tmp_path / "x.csv"), "--screen", "--out", str(tmp_path / "pairs.csv")]) == 0
    saved = pd.read_csv(tmp_path / "pairs.csv")
    assert {*saved.member_1, *saved.member_2} == {"'=1+1", "'@b", "c"}
    assert saved.beta_2.dtype == float
