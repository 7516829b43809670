import os
import re
import subprocess
import sys

import numpy as np
import pytest

import vecmx
from tests.support import DANISH, danish
from vecmx.__main__ import main
from vecmx.cli.flags import with_flags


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
def test_without_a_file_it_reports_on_the_danish_data():
    command, legacy = [sys.executable, "-m", "vecmx"], os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(command, capture_output=True, encoding="utf-8", env=legacy, check=True)
    assert same(done.stdout, vecmx.report(vecmx.estimate_vecm(DANISH)))
    assert not done.stderr


def test_only_here_does_a_message_name_flags(run):
    status, out, _ = run("--rank 1 --lags 2")
    assert status == 0 and "outliers='auto' (--outliers auto)" in " ".join(out.split())
    assert "--" not in " ".join(vecmx.report(danish(), reps=40).warnings)


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Use dropna().", "Use dropna() (--dropna)."),
        ("Give decimal=.", "Give decimal= (--decimal)."),
        ("Give dayfirst=True or False.", "or False (--dayfirst or --no-dayfirst)."),
        ("Pass rank=1 or breaks=['a b'].", "rank=1 (--rank 1) or breaks=['a b'] (--breaks 'a b')."),
        ("Column 'rank=1' is constant, as is gap=2.", "Column 'rank=1' is constant, as is gap=2."),
    ],
)
def test_arguments_gain_their_flags(message, shown):
    assert with_flags(message).endswith(shown)


def test_every_flag_reaches_the_report(run, tmp_path):
    status, out, err = run(
        "money.csv --columns lrm,ibo,lry --log lrm --lags 3 --rank 1 --deterministic trend "
        "--seasons 4 --method engle_granger --horizon 5 --seed 7 --out report.txt"
    )
    data = DANISH[["lrm", "ibo", "lry"]].rename(columns={"lrm": "log(lrm)"})
    fit = vecmx.estimate_vecm(
        data, 3, rank=1, deterministic="trend", seasons=4, method="engle_granger"
    )
    assert (status, err) == (0, "")
    assert same(out, vecmx.report(fit, horizon=5, rng=7))
    assert out == (tmp_path / "report.txt").read_text(encoding="utf-8")


def test_warnings_go_into_the_report(run):
    status, out, err = run("--lags 4 --columns ibo ide")
    assert (status, err) == (0, "")
    assert "Warning: At 5%, the trace test chooses rank 0" in out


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
        ("money.csv --out money.csv", ".html"),
    ],
)
def test_an_error_is_one_line_and_touches_no_file(run, tmp_path, line, cause):
    (tmp_path / "old.html").write_text("old")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    status, out, err = run(f"--out old.html {line}")
    assert status
    assert not out
    assert err.count("\n") == 1
    assert cause in err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.slow
def test_auto_stands_for_three_flags_which_override_it(run):
    fit = vecmx.estimate_vecm(DANISH, 1, deterministic="auto", outliers="auto")
    assert same(run("--auto --lags 1")[1], vecmx.report(fit))
    assert "HQIC chose p" in " ".join(run("--auto")[1].split())


@pytest.mark.slow
def test_dates_and_inference_reach_the_fit(run):
    options = {"outliers": ["1977Q2", "1984Q4"], "breaks": ["1983Q1"], "rank": 1, "rng": 3}
    fit = vecmx.estimate_vecm(DANISH, "bic", inference="wild_bootstrap", **options)
    flags = "--outliers 1977Q2,1984Q4 --breaks 1983Q1 --rank 1 --seed 3 --inference wild_bootstrap"
    assert same(run(f"--lags bic {flags}")[1], vecmx.report(fit, rng=3))
