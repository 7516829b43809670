"""A screen's terms and adjustment by default, and what holes and nights cost it."""

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.screening.markets import ragged, stormy, universe
from tests.support import CASES, assert_size, close
from vecmx.toolbox.screening import pvalues

pytestmark = pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
PRICES = universe(240, 4)
TIMES = np.add.outer(pd.bdate_range("2024", periods=6).values, np.arange(40).astype("m8[m]"))


def holed(data):
    data = data.mask(np.random.default_rng(0).random(data.shape) < 0.02)
    data.iloc[[0, -1], 0] = data.iloc[[1, -2], 1] = np.nan
    return data


BROKEN = {
    "holes": holed(PRICES),
    "holes and ragged ends": holed(ragged(PRICES)),
    "holes in millions": holed(PRICES) + 1e6,
    "nights and holes": holed(PRICES).set_axis(TIMES.ravel()),
    "absent months": PRICES.set_axis(
        pd.period_range("2000", periods=242, freq="M").delete([9, 99])
    ),
}


@pytest.mark.parametrize("test", ["johansen", "engle_granger"])
@pytest.mark.parametrize(
    ("deterministic", "size", "p"), list(zip(CASES, [2, 3, 2, 2, 3], [1, 2, 3, 2, 1], strict=True))
)
@pytest.mark.parametrize("name", BROKEN)
def test_a_hole_or_a_night_costs_its_equations_as_in_a_fit(name, deterministic, size, p, test):
    data = BROKEN[name]
    terms = {"deterministic": deterministic}
    found = vecmx.screen(data, size=size, p=p, test=test, reps=2, **terms)
    scores = found.zscores(data)
    terms["inference"] = "asymptotic"
    for members, row in found.table[::2].iterrows():
        own = data[list(members)]
        if test == "johansen":
            stat = vecmx.johansen_test(own, p, missing="skip", **terms).trace_stat[0]
        else:
            stat = vecmx.engle_granger_test(own, lags=p - 1, **terms).stat
        fit = found.fit(members)
        errors = fit.ect.ec1.dropna()
        standard = (errors - errors.mean()) / errors.std()
        assert row.nobs == fit.nobs
        np.testing.assert_allclose(
            row[["stat", "beta_2", "mean", "std", "zscore"]].astype(float),
            [stat, fit.beta[1, 0], errors.mean(), errors.std(), standard.iloc[-1]],
            rtol=1e-5,
            atol=1e-6,
        )
        close(scores[members].dropna(), standard, 1e-5)


def test_growing_series_are_no_finds_and_a_tied_pair_is():
    drifts = np.random.default_rng(0).uniform(0.3, 1, 8) * np.arange(200)[:, None]
    data = universe(200, 8) + drifts
    data["s1"] += 0.8 * drifts[:, 0] - drifts[:, 1]
    table = vecmx.screen(data).table
    assert list(table.index[table.adjusted_pvalue < 0.05]) == [("s0", "s1")]


def test_the_replications_fall_with_the_number_of_systems():
    assert vecmx.screen(universe(60, 4)).table.adjusted_pvalue.min() == 1 / 501
    assert vecmx.screen(universe(200, 80), size=3).table.adjusted_pvalue.min() == 1 / 61


@pytest.mark.slow
def test_few_stormy_growing_markets_with_holes_have_a_false_find():
    smallest = []
    for seed in range(200):
        rng = np.random.default_rng(seed)
        data = stormy(rng, 300, 10) + rng.uniform(0, 0.5, 10) * np.arange(300)[:, None]
        data = data.mask(rng.random(data.shape) < 0.002)
        smallest.append(vecmx.screen(data, reps=40, rng=seed).table.adjusted_pvalue.min())
    assert_size(smallest, 0, 0.08)


@pytest.mark.parametrize("test", ["johansen", "engle_granger"])
@pytest.mark.parametrize("deterministic", ["restricted_constant", "restricted_trend"])
def test_single_precision_gives_the_same_bootstrap(monkeypatch, deterministic, test):
    data = holed(1e5 + 1e3 * stormy(np.random.default_rng(0), 600, 12))
    data["twin"] = data.s0 + np.random.default_rng(1).standard_normal(600).cumsum()
    monkeypatch.setattr(pvalues, "_MOST_TWINS", 1)
    maxima, find = [], pvalues._maxima
    monkeypatch.setattr(pvalues, "_maxima", lambda *x: maxima.append(find(*x)) or maxima[-1])
    for many in (10**9, 0):
        monkeypatch.setattr(pvalues, "_MANY_SYSTEMS", many)
        vecmx.screen(data, test=test, deterministic=deterministic, reps=20)
    assert not np.array_equal(*maxima)
    np.testing.assert_allclose(*maxima, rtol=2e-3)
