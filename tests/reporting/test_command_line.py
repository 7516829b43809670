import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.support import DANISH, danish
from vecmx.base.messages import in_dialect, typed
from vecmx.toolbox.cli.command import main
from vecmx.toolbox.cli.options import with_flags


def same(printed, report):
    """But for the flags, which only the command line names."""
    return re.sub(r" \(--[^)]*\)", "", " ".join(printed.split())) == " ".join(str(report).split())


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    DANISH.assign(lrm=np.exp(DANISH.lrm)).to_csv("money.csv", sep=";", decimal=",")

    def run(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.mark.slow
def test_the_readmes_first_command_gives_a_clear_answer_on_one_screen(capsys):
    readme = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
    assert main(re.search(r"python -m vecmx ([^#\n]*)", readme)[1].split()) == 0
    out, err = capsys.readouterr()
    assert "There is one long-run relation between Dp and R" in out
    assert len(out.splitlines()) < 40 and not err


def test_an_example_takes_the_place_of_a_file(run):
    assert "realcons" in run("--example us_macro --screen")[1]
    assert "one or the other" in run("data.csv --example us_macro")[2]


def test_without_a_file_it_reports_on_the_danish_data():
    command, legacy = [sys.executable, "-m", "vecmx"], os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(command, capture_output=True, encoding="utf-8", env=legacy, check=True)
    assert same(
        done.stdout, vecmx.report(vecmx.estimate_vecm(DANISH, outliers="auto", normalize="auto"))
    )
    assert not done.stderr


@pytest.mark.slow
def test_only_here_does_a_message_name_flags(run):
    status, out, _ = run("--rank 1 --lags 2")
    assert status == 0 and "seasons=4 (--seasons 4)" in " ".join(out.split())
    assert "--" not in " ".join(vecmx.report(danish(), reps=40).warnings)


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        ({"decimal": ...}, "decimal= (--decimal)"),
        ({"dayfirst": ...}, "dayfirst= (--dayfirst or --no-dayfirst)"),
        ({"rank": 1, "breaks": ["a b"]}, "rank=1, breaks=['a b'] (--rank 1 --breaks 'a b')"),
        ({"seasons": 1000}, "seasons=1000 (--seasons 1000)"),
        ({"weakly_exogenous": None}, "weakly_exogenous=None (without --weakly-exogenous)"),
        ({"reps": 9}, "reps=9"),
    ],
)
def test_arguments_gain_their_flags(arguments, shown):
    with in_dialect(with_flags):
        assert typed(**arguments) == shown
    assert "--" not in typed(**arguments)


def test_every_flag_reaches_the_report(run, tmp_path):
    status, out, err = run(
        "money.csv --columns lrm,ibo,lry --log lrm --lags 3 --rank 1 --deterministic trend "
        "--seasons 4 --method engle_granger --horizon 5 --seed 7 --out report.txt"
    )
    data = DANISH[["lrm", "ibo", "lry"]].assign(lrm=np.exp(DANISH.lrm))
    fit = vecmx.estimate_vecm(
        data,
        3,
        rank=1,
        deterministic="trend",
        seasons=4,
        method="engle_granger",
        log=["lrm"],
        rng=7,
    )
    assert (status, err) == (0, "")
    assert same(out, vecmx.report(fit, horizon=5, rng=7))
    assert (tmp_path / "report.txt").read_text(encoding="utf-8").startswith(out)


def test_notes_go_into_the_report(run):
    status, out, err = run("--lags 4 --columns ibo ide")
    assert (status, err) == (0, "")
    assert "Note: At 5% by a wild bootstrap, the trace test chooses rank 0" in out


def test_version(run):
    assert run("--version") == (0, f"vecmx {vecmx.__version__}\n", "")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("absent.csv", "absent.csv: No such file"),
        (".", "."),
        ("money.csv --columns lrm,gdp", "'gdp' is not among"),
        ("money.csv --lags many", "--lags"),
        ("money.csv --lags 30", "Too few rows"),
        ("money.csv --rank 9", "cannot exceed"),
        ("money.csv --deterministic quadratic", "'restricted_trend'"),
        ("money.csv --horizon 0", "horizon"),
        ("money.csv --seed -1", "non-negative"),
        ("money.csv --colour", "unrecognized"),
        ("money.csv --out absent/report.html", "does not exist"),
        ("money.csv --out money.csv", "the data file itself"),
    ],
)
def test_an_error_is_one_line_and_touches_no_file(run, tmp_path, line, cause):
    (tmp_path / "old.html").write_text("old")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    status, out, err = run(f"--out old.html --force {line}")
    assert status
    assert not out
    assert err.count("\n") == 1
    assert cause in err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.slow
def test_auto_calls_auto_vecm_and_other_flags_fix_single_choices(run):
    fit = vecmx.auto_vecm(DANISH, p=1, seasons=0, outliers=None, rank=1, normalize="lry")
    flags = "--lags 1 --seasons 0 --outliers none --rank 1 --normalize lry"
    status, out, err = run(f"--auto --brief {flags}")
    assert (status, err) == (0, "") and same(out, vecmx.report(fit).brief())


@pytest.mark.parametrize("flags", ["--method engle_granger", "--inference asymptotic"])
@pytest.mark.slow
def test_auto_takes_another_method_or_test(run, flags):
    status, out, _ = run(f"--auto --brief --columns lrm,lry {flags}")
    words = " ".join(out.split())
    assert status == 0 and "dummies for 4 seasons" in words
    assert ("fitted by the Engle-Granger" in words) == ("engle" in flags)


@pytest.mark.slow
def test_notes_on_the_layout_of_a_file_are_no_findings(run, tmp_path):
    DANISH.assign(source="bank").to_csv(tmp_path / "noted.csv")
    _, brief, _ = run("noted.csv --brief --columns lrm,lry --out page.txt")
    _, whole, _ = run("noted.csv --rank 1 --horizon 2")
    assert "The file: Column 'source'" in whole and "Warning: Column" not in whole
    assert "'source'" not in brief  # It was not asked for.
    assert "Impulse responses" in (tmp_path / "page.txt").read_text(encoding="utf-8")


@pytest.mark.slow
def test_dates_and_inference_reach_the_fit(run):
    options = {"outliers": ["1977Q2", "1984Q4"], "breaks": ["1983Q1"], "rank": 1, "rng": 3}
    fit = vecmx.estimate_vecm(DANISH, "bic", inference="wild_bootstrap", **options)
    flags = "--outliers 1977Q2,1984Q4 --breaks 1983Q1 --rank 1 --seed 3 --inference wild_bootstrap"
    assert same(run(f"--lags bic {flags}")[1], vecmx.report(fit, rng=3))


def test_a_failure_names_its_remedy(run):
    DANISH.assign(covid=1.0 * (DANISH.index == "1980")).to_csv("dummy.csv")
    assert "--exog covid" in run("dummy.csv")[2]
    DANISH.assign(ibo=DANISH.ibo.mask(DANISH.index.year == 1980)).to_csv("hole.csv")
    assert "--columns" in run("hole.csv --lags 2")[2]
    with pd.ExcelWriter("book.xlsx") as book:
        DANISH[:3].to_excel(book, sheet_name="Scratch")
        DANISH.to_excel(book, sheet_name="Money")
    status, _, err = run("book.xlsx")
    assert status == 1 and "Money" in err and "--sheet" in err


def test_a_failure_keeps_the_readers_warnings(run):
    DANISH[:5].assign(remark="provisional").to_csv("short.csv")
    status, _, err = run("short.csv")
    assert status == 1 and "warning" in err and "remark" in err


def test_a_break_is_searched_for_but_not_beside_dates(run):
    assert "The data chose the breaks" in run("--breaks auto --lags 1 --brief")[1]
    assert "by itself" in run("--breaks auto,1983Q1")[2]
