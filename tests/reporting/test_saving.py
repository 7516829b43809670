"""Only a file that vecmx wrote is replaced."""

import openpyxl
import pytest

import vecmx
from tests.screening.markets import universe
from tests.support import fit_of
from vecmx.toolbox.cli.command import main


@pytest.fixture(scope="module")
def report():
    return vecmx.report(fit_of("plain"), reps=40, horizon=2)


@pytest.mark.parametrize("suffix", [".html", ".txt", ".tex", ".xlsx"])
def test_a_report_replaces_a_report_and_nothing_else(report, tmp_path, suffix):
    path = tmp_path / f"report{suffix}"
    path.touch()
    report.save(path)
    report.save(path)
    if suffix == ".xlsx":
        book = openpyxl.load_workbook(path)
        book.create_sheet("my notes")
        book.save(path)
    else:
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
        report.save(path)
        path.write_bytes(b"My paper begins.\n" + path.read_bytes())
    edited = path.read_bytes()
    with pytest.raises(FileExistsError, match="overwrite=True"):
        report.save(path)
    assert path.read_bytes() == edited
    report.save(path, overwrite=True)
    assert path.read_bytes() != edited


@pytest.mark.parametrize(
    "flags", ["--out out.tex --columns s0,s1 --lags 1 --rank 1", "--out out.csv --screen"]
)
def test_the_command_needs_force(tmp_path, monkeypatch, capsys, flags):
    monkeypatch.chdir(tmp_path)
    universe(60, 3).to_csv("prices.csv")
    line = ["prices.csv", *flags.split()]
    out = tmp_path / line[2]
    out.write_text("mine")
    assert main(line) == 1 and "--force" in capsys.readouterr().err
    assert out.read_text() == "mine"
    assert main([*line, "--force"]) == 0 and main(line) == 0
    assert main(["prices.csv", "--screen", "--out", "prices.csv", "--force"]) == 1
