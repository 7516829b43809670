"""A screen's logs, sectors and hedges, and its z-scores on later rows."""

import pickle

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.screening.markets import ragged, universe
from tests.support import CASES, close
from vecmx.base.notes import collecting

PRICES = np.exp(universe(260, 7) / 30)
PAST, LATER = PRICES[:200], PRICES[200:]
SECTORS = dict(zip(PRICES, "xyxyxzy", strict=True))


def screen(data, **options):
    with collecting():
        return vecmx.screen(
            data, **{"adjust": "holm", "deterministic": "restricted_constant"} | options
        )


def by_loop(found, members, data=None):
    with collecting():
        fit = found.fit(members)
        errors = vecmx.equilibrium(fit, data=data).errors.ec1
    return fit.ect.ec1, (errors - fit.ect.ec1.mean()) / fit.ect.ec1.std()


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(
    "options", [{"p": 1}, {"p": 3, "size": 3}, {"test": "engle_granger"}], ids=str
)
def test_the_table_and_the_scores_are_those_of_each_systems_fit(case, options):
    past = ragged(PAST)
    past["s6"] = past.s2 * np.exp(1e-7 * np.random.default_rng(0).standard_normal(200))
    later = LATER.assign(s6=LATER.s2)
    found = screen(past, log=True, deterministic=case, **options)
    scores = found.zscores(later)
    assert scores.index.equals(later.index) and scores.columns.equals(found.table.index)
    for members, row in found.table.iloc[::4].dropna().iterrows():
        errors, zscore = by_loop(found, members)
        close(row["std"], errors.std(), 1e-6)
        close(row["mean"], errors.mean(), 1e-5, scale=errors.std())
        close(row.zscore, zscore.iloc[-1], 1e-5, scale=1)
        close(scores[members], by_loop(found, members, later)[1], 1e-5, scale=1)


def test_logs_keep_the_datas_names_and_are_remembered():
    found, by_hand = screen(PAST, log=True), screen(np.log(PAST))
    pd.testing.assert_frame_equal(found.table, by_hand.table)
    assert found.fit(("s0", "s1")).varnames == ["log(s0)", "log(s1)"]
    assert screen(PAST, log="s1").fit(("s0", "s1")).varnames == ["s0", "log(s1)"]
    assert "All series are in logs" in " ".join(str(found).split())
    expected = by_hand.zscores(np.log(LATER), best=3)
    found = pickle.loads(pickle.dumps(found))
    named = np.log(LATER).rename(columns="log({})".format)
    for same in (LATER, LATER.iloc[:, ::-1], LATER.to_numpy(), named):
        close(found.zscores(same, best=3), expected)
    close(found.zscores(LATER.iloc[-1], best=3), expected[-1:])
    close(found.zscores(PAST).iloc[-1], found.table.zscore)


def test_a_series_without_a_logarithm_or_a_value_costs_only_its_own_systems():
    past = PAST.copy()
    past.iloc[5:20, 3] = -1
    found = screen(past, log=True)
    assert "no logarithm" in found.table.note["s0", "s3"]
    later = LATER.drop(columns="s3")
    later.iloc[4, 0] = np.nan
    scores = found.zscores(later)
    assert scores.isna().all().sum() == 6
    assert scores.iloc[4].isna().sum() == 11
    with pytest.raises(ValueError, match="lacks 's0'"):
        found.zscores(later.drop(columns="s0"))


def test_rows_in_other_units_are_refused():
    logs = np.log(PAST[["s0", "s1"]])
    fit = screen(logs).fit(("s0", "s1"))
    remembering = screen(PAST, log=True).fit(("s0", "s1"))
    one_value = LATER[["s0", "s1"]][:1].assign(s1=np.nan)
    for call in (
        lambda: vecmx.equilibrium(fit, data=LATER),
        lambda: vecmx.forecast(fit, 2, data=LATER),
        lambda: vecmx.forecast(fit, 2, data=one_value, nowcast=True),
        lambda: screen(logs).zscores(LATER),
    ):
        with pytest.raises(ValueError, match="'s0' at 2015-10-08.*absurdly far.*took logs"):
            call()
    with pytest.raises(ValueError, match="in their original units"):
        vecmx.equilibrium(remembering, data=np.log(LATER))
    vecmx.equilibrium(remembering, data=0.8 * LATER)  # A crash is no mistake.


@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize("sectors", [None, SECTORS, pd.Series(SECTORS | {"gone": "x"})])
@pytest.mark.parametrize("against", [None, "s4", ["s6", "s2"]])
def test_sectors_and_hedges_choose_among_all_systems(size, sectors, against):
    whole = screen(ragged(PAST), size=size).table
    hedges = [against] if isinstance(against, str) else against
    is_kept = [
        (sectors is None or len({SECTORS[name] for name in members}) == 1)
        and (against is None or sum(name in hedges for name in members) == 1)
        for members in whole.index
    ]
    table = screen(ragged(PAST), size=size, sectors=sectors, against=against).table
    assert list(table.index) == list(whole.index[is_kept])
    columns = ["stat", "beta_2", "std", "zscore"]
    close(table[columns], whole[columns][is_kept], 1e-7)
    close(table.adjusted_pvalue.iloc[0], min(len(table) * table.pvalue.iloc[0], 1))


def test_many_hedges_and_sectors_span_several_tiles():
    prices = universe(60, 300)
    table = screen(prices, against=list(prices)[::2]).table
    assert len(table) == 150**2 and table.index.is_unique and table.stat.notna().all()
    sectors = {name: i % 100 for i, name in enumerate(prices)}
    assert len(screen(prices, sectors=sectors, adjust="wild_bootstrap", reps=3).table) == 300


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sectors": {"s0": 1}}, "no label for 's1'"),
        ({"sectors": list("xyxyxzy")}, "must map each name"),
        ({"sectors": {name: [1, 2] for name in PRICES}}, "one label"),
        ({"sectors": SECTORS, "size": 4}, "no sector has"),
        ({"against": list(PRICES)}, "no system to test"),
        ({"against": []}, "names no series"),
        ({"against": "spy"}, "against"),
        ({"against": "s0", "groups": [("s0", "s1")]}, "lists the systems itself"),
    ],
)
def test_refusals(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        screen(PAST, **options)


def test_what_is_left_out_is_said_and_a_wrong_size_refused():
    assert "'s5' is in no sector" in screen(PAST, sectors=SECTORS | {"s5": None}).notes[0].text
    triples = [("s0", "s2", "s4")]
    with pytest.raises(ValueError, match="size=2 contradicts groups.*sectors="):
        screen(PAST, size=2, groups=triples)
    given, silent = screen(PAST, size=3, groups=triples), screen(PAST, groups=triples)
    pd.testing.assert_frame_equal(given.table, silent.table)
