"""--start, --end, --exog and --diff."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.reporting.test_command_line import same
from tests.support import DANISH, DATA, close
from vecmx.toolbox.cli.command import main
from vecmx.toolbox.cli.options import make_parser
from vecmx.toolbox.cli.series import prepare, read_series

LEVELS = np.exp(DATA / 20)
DAYS = DATA.set_axis(pd.bdate_range("2020-01-01", periods=len(DATA)))


@pytest.fixture
def words(tmp_path):
    def words(data, line):
        data.to_csv(tmp_path / "data.csv", index=not isinstance(data.index, pd.RangeIndex))
        return [str(tmp_path / "data.csv"), *shlex.split(line)]

    return words


@pytest.fixture
def prepared(words):

    def run(data, line):
        options = make_parser().parse_args(words(data, line))
        return prepare(read_series(options)[0], options)

    return run


@pytest.fixture
def run(words, capsys):
    def run(data, line):
        status = main(words(data, line))
        out, err = capsys.readouterr()
        assert (status, err) == (0, "")
        return " ".join(out.split())

    return run


@pytest.mark.parametrize(
    ("data", "line", "first", "last"),
    [
        (DATA, "--start 1995 --end 2019", "1995-01-01", "2019-10-01"),
        (DATA, "--start 1995:2 --end 'Q3 2001'", "1995-04-01", "2001-07-01"),
        (DATA, "--start 1900 --end 2100", "1990-01-01", "2020-04-01"),
        (DAYS, "--start 2020-01-04 --end 2020-03-01", "2020-01-06", "2020-02-28"),  # weekends
        (DAYS, "--end 2020-03", "2020-01-01", "2020-03-31"),
        (DAYS, "--start 03/02/2020 --end 25/05/2020", "2020-02-03", "2020-05-25"),
        (DAYS, "--start 03/02/2020 --no-dayfirst", "2020-03-02", "2020-06-18"),
    ],
)
def test_start_and_end_include_all_their_rows(prepared, data, line, first, last):
    close(prepared(data, line).data, data[first:last])


def test_undated_rows_go_by_their_numbers(prepared):
    close(prepared(DATA.reset_index(drop=True), "--start 5 --end 60").data, DATA[5:61])


def test_differences_follow_logs_and_reach_back_before_the_start(prepared):
    data = LEVELS.copy()
    data.iloc[0, 0] = -1  # It has no log, but it is not used.
    series = prepared(data, "--log --diff a --start 1995")
    assert list(series.data) == ["diff(log(a))", "b", "c"]
    assert series.left_to_log == ["b", "c"]
    close(series.data["diff(log(a))"], np.log(LEVELS.a).diff()["1995":])


def test_a_name_given_twice_is_differenced_twice(prepared):
    series = prepared(DATA, "--diff a b a")
    assert list(series.data) == ["diff(diff(a))", "diff(b)", "c"]
    close(series.data, DATA.assign(a=DATA.a.diff().diff(), b=DATA.b.diff())[2:])


def test_a_difference_spans_a_holiday(prepared):
    data = DAYS.copy()
    data.iloc[10] = np.nan
    close(prepared(data, "--diff a").data.dropna()["diff(a)"], data.a.dropna().diff()[1:])


def test_regressors_are_transformed_only_by_name(prepared):
    series = prepared(LEVELS, "--columns b a --exog c --log")
    assert (list(series.data), series.left_to_log) == (["b", "a"], ["b", "a"])
    close(series.exog, LEVELS[["c"]])
    series = prepared(LEVELS, "--exog c --log c --diff c")
    close(series.exog["diff(log(c))"], np.log(LEVELS.c).diff()[1:])


@pytest.mark.parametrize(
    ("data", "line", "cause"),
    [
        (DATA, "--start soon", "--start: I cannot read 'soon'"),
        (DATA, "--start 2010 --end 2000", "leaves no rows"),
        (DATA, "--end 1980", "1990Q1 to 2020Q2"),
        (DAYS, "--start 03/02/2020", "ambiguous"),
        (DAYS, "--start 05/01/2020 --end 02/05/2020", "ambiguous|no rows"),
        (DATA.reset_index(drop=True), "--end 2019", "no dates"),
        (DATA, "--diff z", "--diff: 'z' is not among"),
        (DATA, "--exog z", "--exog: 'z' is not among"),
        (DATA, "--exog a b c", "no variables"),
        (DATA, "--exog c --screen", "--exog does not apply"),
        (DATA - 1000, "--log --diff a", "no logarithm"),
    ],
)
def test_errors_name_the_cause(words, capsys, data, line, cause):
    assert main(words(data, line)) == 1
    assert re.search(cause, capsys.readouterr().err)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")  # The brief has them.
@pytest.mark.parametrize("auto", [False, True])
def test_the_flags_together_give_the_librarys_fit(run, auto):
    line = "--columns lrm lry ibo --exog ide --log lrm lry --diff lry ide --normalize lry --rank 1"
    out = run(DANISH, f"{line} --start 1975 --end 1986 --brief" + (" --auto" if auto else ""))
    data = DANISH.assign(lry=np.log(DANISH.lry).diff(), ide=DANISH.ide.diff())["1975":"1986"]
    data = data.rename(columns={"lry": "diff(log(lry))", "ide": "diff(ide)"})
    estimate = vecmx.auto_vecm if auto else vecmx.estimate_vecm
    fit = estimate(
        data.iloc[:, :3], exog=data.iloc[:, 3:], log=["lrm"], normalize=[1], rank=1, rng=0
    )
    assert same(out, vecmx.report(fit).brief())


@pytest.mark.slow
@pytest.mark.parametrize("given", ["", "--diff c"])
def test_the_i2_note_names_flags_that_remove_it(run, given):
    logs = DATA.assign(a=DATA.a.cumsum(), c=DATA.c.cumsum()).rename(columns={"a": "all prices"})
    data = np.exp(logs / 500)
    out = run(data, f"--log --brief {given}")
    flags = re.search(r"in place of prices \((--diff [^)]*)\)", out)[1]
    assert sorted(shlex.split(flags)) == ["--diff", "all prices", "c"]
    out = run(data, f"--log --brief {flags}")
    assert "I(2)" not in out and "diff(log(all prices))" in out


@pytest.mark.filterwarnings("ignore:.*looks stationary")
def test_a_screen_takes_rows_and_differences(run):
    out = run(LEVELS, "--screen --log --diff a --start 1995 --end 2015")
    logs = np.log(LEVELS).add_prefix("log(").add_suffix(")")
    logs["log(a)"] = logs["log(a)"].diff()
    found = vecmx.screen(logs["1995":"2015"].rename(columns={"log(a)": "diff(log(a))"}))
    assert same(out, found.summary(20))


def test_advice_to_take_logs_keeps_those_of_a_differenced_series(run):
    growing = np.exp(DATA.b / 100 + 0.03 * np.arange(len(DATA)))
    data = LEVELS[["a"]].assign(b=growing)
    assert "(--log a b)" in run(data, "--log a --diff a --rank 1 --lags 1 --brief")
