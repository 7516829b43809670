import os
import pickle
import re
import sys

import numpy as np
import pytest

import vecmx
from tests.support import DATA, KINDS, fit_of, future_for
from vecmx.presentation import formats
from vecmx.toolbox.cli.command import main
from vecmx.toolbox.reporting.workbook import sheet_names

openpyxl = pytest.importorskip("openpyxl")

NAMES = ["=1+1", "#N/A", "007"]
QUICK = {"horizon": 3, "reps": 40}


def saved(report, folder):
    report.save(folder / "report.xlsx")
    return openpyxl.load_workbook(folder / "report.xlsx")


def cells_of(book):
    cells = (cell for sheet in book for row in sheet.iter_rows() for cell in row)
    return [cell for cell in cells if cell.value is not None]


def numbers_in(sheet):
    return {cell.value for cell in cells_of([sheet]) if cell.data_type == "n"}


@pytest.fixture(scope="module")
def fit():
    return vecmx.estimate_vecm(DATA, 2, rank=1, varnames=NAMES)


@pytest.fixture(scope="module")
def report(fit):
    return vecmx.report(fit, **QUICK)


@pytest.fixture(scope="module")
def book(report, tmp_path_factory):
    return saved(pickle.loads(pickle.dumps(report)), tmp_path_factory.mktemp("workbook"))


def test_the_findings_come_first_and_each_table_has_a_sheet(report, book):
    first = book.worksheets[0]
    assert first.title == "Findings"
    assert report.findings[0] in first["A3"].value
    assert len(book.worksheets) == len(report.summary().tables) + 2


def test_numbers_keep_every_digit(fit, book):
    alpha = fit.to_frame().query("block == 'alpha'")
    assert numbers_in(book["5 Adjustment coefficients (α)"]) == {*alpha.coef, *alpha.stderr}
    assert numbers_in(book["5 Fit of each equation"]) == set(fit.rsquared)
    assert set(fit.rank_test.trace_asymptotic_pvalue) <= numbers_in(book["4 Rank by the tables"])
    assert set(fit.to_frame().pvalue.dropna()) <= numbers_in(book["All coefficients"])


def test_an_interval_takes_two_rows(book):
    (sheet,) = (sheet for sheet in book if sheet.title.endswith("Forecast"))
    level, lower, upper = list(sheet.values)[3:6]
    assert (lower[0], upper[0]) == ("lower", "upper")
    assert (np.array(lower[1:]) < level[1:]).all() and (np.array(upper[1:]) > level[1:]).all()


def test_stars_and_parentheses_are_in_the_format(book):
    sheet = book["5 Adjustment coefficients (α)"]
    assert r"0.0000\*\*\*" in [cell.number_format for cell in sheet[4]]
    assert sheet["B5"].number_format.startswith(r"\(0.0000\)")


def test_names_stay_text(book):
    cells = cells_of(book)
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert set(NAMES) <= {cell.value for cell in cells}


@pytest.mark.parametrize(
    "kind", [k if k == "plain" else pytest.param(k, marks=pytest.mark.slow) for k in KINDS]
)
def test_no_number_is_left_as_text(kind, tmp_path):
    book = saved(vecmx.report(fit_of(kind), **QUICK, **future_for(kind)), tmp_path)
    figures = re.compile(r"[-\d.e+<>*()\[\], ]*\d[*)\] <]*")
    texts = [cell for cell in cells_of(book) if cell.data_type == "s" and cell.row > 3]
    assert [cell.value for cell in texts if figures.fullmatch(cell.value)] == []


def test_sheet_names_are_legal_and_distinct():
    wishes = ["a/b", "A:B", "'x'", "History", "[]", "y" * 40, "y" * 41, "😀" * 20, "a\nb"]
    names = sheet_names(wishes)
    assert len({name.lower() for name in names}) == len(wishes) and "History" not in names
    for name in names:
        assert 0 < len(name.encode("utf-16-le")) <= 62
        assert not re.search(r"[\\/?*\[\]:\n]|^'|'$", name)
    assert sheet_names(["10 Share in the variance of log(GDP)"])[0].endswith(" log(GDP)")


def test_a_mark_keeps_the_number_and_other_text_does_not():
    starred = formats.number(1 / 3) + "**"
    assert starred == "0.3333**" and starred.quantities[0].value == 1 / 3
    assert type("about " + starred) is str and type(starred + starred) is str


def test_a_failed_write_leaves_the_old_file(report, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "report.xlsx").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="report.xlsx"):
        report.save(tmp_path / "report.xlsx")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_missing_extra_is_named_before_the_file_is_read(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert main([str(tmp_path / "absent.csv"), "--out", str(tmp_path / "report.xlsx")]) == 1
    assert "'excel' extra" in capsys.readouterr().err


def test_each_rank_sheet_names_its_test(tmp_path):
    fit = vecmx.estimate_vecm(DATA[:40], 4, rank=1)
    vecmx.report(fit, horizon=2, reps=40).save(tmp_path / "report.xlsx")
    names = openpyxl.load_workbook(tmp_path / "report.xlsx").sheetnames
    assert "4 Rank by the tables" in names
    assert any(name.startswith("4 Rank by the") and "bootstrap" in name for name in names)
