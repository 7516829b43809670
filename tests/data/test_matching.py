"""One table of inputs, through every call that takes dates, rows or names after a fit."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.simulation import cointegrated
from tests.support import DANISH, close

pytestmark = pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")

ROWS, END, OUTLIER, BREAK = 90, 80, 33, 50
NAMES = ["a", "b", "c"]
VALUES = np.exp(cointegrated(ROWS, 2) / 20)
EXOG = np.random.default_rng(3).standard_normal((ROWS, 2))
MODEL = {"p": 2, "rank": 1, "deterministic": "restricted_trend", "log": True}

# The ways to date one period.
DAYS = {
    "first day": lambda periods: periods.to_timestamp(),
    "last day": lambda periods: periods.to_timestamp(how="end").normalize(),
    "last month": lambda periods: periods.asfreq("M").to_timestamp(),
    "middle": lambda periods: periods.to_timestamp() + pd.Timedelta(days=14),
    "zoned": lambda periods: periods.to_timestamp().tz_localize("Europe/Oslo"),
    "another zone": lambda periods: periods.to_timestamp().tz_localize("Etc/GMT+5"),
    "period": lambda periods: periods,
}
PAIRS = [
    *(("Q", own, other) for own, other in product(DAYS, DAYS) if own != other),
    *((step, *pair) for step in "YM" for pair in [list(DAYS)[:2], list(DAYS)[1::-1]]),
]
# The ways to hand over the same columns.
COLUMNS = {
    "reversed": lambda frame: frame.iloc[:, ::-1],
    "with another": lambda frame: frame.assign(other=1.0).iloc[:, ::-1],
    "logged already": lambda frame: np.log(frame).add_prefix("log(").add_suffix(")").iloc[:, ::-1],
    "newest first": lambda frame: frame[::-1],
    "dates in a column": lambda frame: frame.reset_index(names="date"),
}


def tables(step="Q", day="first day"):
    index = DAYS[day](pd.period_range("1931-01", periods=ROWS, freq=step))
    return pd.DataFrame(VALUES, index, NAMES), pd.DataFrame(EXOG, index, ["u", "v"])


def fit_to(data, exog, dates):
    events = {"outliers": [dates[OUTLIER]], "breaks": [dates[BREAK]]}
    return vecmx.estimate_vecm(data[:END], exog=exog[:END], **events, **MODEL)


def answers(fit, data, exog, change=lambda frame: frame):
    """What each call makes of these rows."""
    coming = exog[END:]
    goal = {data.index[END + 1]: VALUES[END + 1, 0]}
    return {
        "refit": vecmx.refit(fit, change(data[5:]), exog=exog[5:]).beta,
        "data": vecmx.forecast(fit, 3, data=change(data[END - 4 : END + 4]), exog=exog).levels,
        "errors": vecmx.equilibrium(fit, data=change(data[END - 4 :])).errors,
        "future": vecmx.forecast(fit, 4, exog=coming[::-1].iloc[:, ::-1]).levels,
        "given": vecmx.forecast(fit, 4, exog=coming, given={"a": goal}).levels,
        "table": vecmx.forecast(fit, 4, exog=coming, given=data[["b"]][END + 1 : END + 3]).levels,
    }


@pytest.fixture(scope="module")
def truth():
    """By position alone, and where a fresh fit or a product can tell, by that."""
    data, exog = tables()
    fit = fit_to(data, exog, data.index)
    expected = answers(fit, data, exog)
    events = {"outliers": [OUTLIER - 5], "breaks": [BREAK - 5]}
    close(expected["refit"], vecmx.estimate_vecm(VALUES[5:], exog=EXOG[5:], **events, **MODEL).beta)
    close(expected["errors"][:4], vecmx.equilibrium(fit).errors[-4:])
    close(expected["future"], vecmx.forecast(fit, 4, exog=EXOG[END:]).levels)
    close(expected["given"].iloc[1, 0], np.log(VALUES[END + 1, 0]))
    return expected | {"beta": fit.beta}


@pytest.mark.parametrize(("step", "own", "other"), PAIRS)
def test_a_period_is_the_same_on_whichever_day_it_is_dated(truth, step, own, other):
    data, exog = tables(step, other)
    fit = fit_to(tables(step, own)[0], exog, data.index)
    close(fit.beta, truth["beta"])
    for call, answer in answers(fit, data, exog).items():
        close(answer, truth[call])


@pytest.mark.parametrize("change", COLUMNS.values(), ids=COLUMNS)
def test_a_name_means_the_same_column_in_every_call(truth, change):
    data, exog = tables()
    for call, answer in answers(fit_to(data, exog, data.index), data, exog, change).items():
        close(answer, truth[call])


def test_an_arrays_made_up_names_count_as_names():
    fit = vecmx.estimate_vecm(VALUES[:END], 2, rank=1, exog=EXOG[:END])
    data = pd.DataFrame(VALUES, columns=["y1", "y2", "y3"]).iloc[:, ::-1]
    exog = pd.DataFrame(EXOG, columns=["exog1", "exog2"]).iloc[:, ::-1]
    close(vecmx.refit(fit, data[:END], exog=exog[:END]).beta, fit.beta)
    ahead = vecmx.forecast(fit, 4, exog=exog[END:]).levels
    close(ahead, vecmx.forecast(fit, 4, exog=EXOG[END:]).levels)
    close(vecmx.equilibrium(fit, data=data[END:]).errors, VALUES[END:] @ fit.beta)
    lacking = data.rename(columns={"y1": "z"})
    for call in (
        lambda: vecmx.refit(fit, lacking, exog=EXOG),
        lambda: vecmx.forecast(fit, 1, data=lacking[:-1], exog=EXOG[-1:]),
        lambda: vecmx.equilibrium(fit, data=lacking),
    ):
        with pytest.raises(ValueError, match="lacks 'y1'"):
            call()


def test_the_datas_own_names_work_after_logs():
    fit = vecmx.estimate_vecm(tables()[0], **MODEL)
    own = vecmx.restrict(fit, beta=["a + c = 0"], alpha=["c = 0"])
    logged = vecmx.restrict(fit, beta=["log(a) + log(c) = 0"], alpha=["log(c) = 0"])
    assert own.stat == logged.stat > 0
    mask = pd.DataFrame(np.where(np.tri(3), np.nan, 0), NAMES)
    close(
        vecmx.identify(fit, "long_run", short_run=mask[::-1]).impact,
        vecmx.identify(fit, "long_run", short_run=mask.to_numpy()).impact,
    )


def test_an_outlier_in_renumbered_rows_is_placed_or_refused():
    undated = DANISH.reset_index(drop=True)
    fit = vecmx.estimate_vecm(undated, 2, rank=1, outliers=[43])
    later = undated[8:].reset_index(drop=True)
    assert list(vecmx.refit(fit, later).outliers) == [35]
    assert list(vecmx.refit(fit, undated[8:].round(4)).outliers) == [43]
    with pytest.raises(ValueError, match="looks like a revision"):
        vecmx.refit(fit, later.round(4))


def test_a_dummy_outside_the_new_rows_is_a_note():
    data, exog = tables()
    late = vecmx.refit(fit_to(data, exog, data.index), data[40:], exog=exog[40:])
    assert late.outliers.empty and len(late.breaks) == 1
    assert any(note.kind == "dummies" and "1939Q2" in note.text for note in late.notes)


def test_a_fiscal_year_dated_at_its_other_end_is_refused():
    starts = pd.date_range("1930-07-01", periods=ROWS, freq="YS-JUL")
    data = pd.DataFrame(VALUES, starts, NAMES)
    fit = vecmx.estimate_vecm(data, 2, rank=1, outliers=[starts[OUTLIER]])
    at_ends = data.set_axis(starts + pd.DateOffset(years=1, days=-1))
    for call in (vecmx.refit, lambda fit, rows: vecmx.forecast(fit, 1, data=rows)):
        with pytest.raises(ValueError, match="another period"):
            call(fit, at_ends)
