import tracemalloc
from itertools import combinations
from math import comb

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests
from statsmodels.tsa.adfvalues import mackinnonp
from statsmodels.tsa.stattools import coint
from statsmodels.tsa.vector_ar.vecm import coint_johansen

import vecmx
from tests.screening.markets import dated, ragged, stormy, universe
from tests.simulation import walks
from tests.support import CASES
from vecmx.base.notes import collecting
from vecmx.toolbox.screening import assumptions, tiles
from vecmx.toolbox.screening.pvalues import mackinnon_pvalues
from vecmx.toolbox.screening.universe import read_universe

TESTS = ("johansen", "engle_granger")
PRICES = universe(200, 5)


def assert_each_system_is_its_own_test(data, every=1, **options):
    terms = {"deterministic": options.get("deterministic", "restricted_constant")}
    found = vecmx.screen(data, adjust="holm", **options | terms)
    p = options.get("p", 2)
    terms["inference"] = "asymptotic"
    for members, row in found.table[::every].iterrows():
        own = data[list(members)].dropna()
        if options.get("test") == "engle_granger":
            test = vecmx.engle_granger_test(own, lags=p - 1, **terms)
            expected = [test.stat, test.pvalue]
        else:
            test = vecmx.johansen_test(own, p, **terms)
            expected = [test.trace_stat[0], test.trace_pvalue[0]]
        with collecting():
            fit = found.fit(members)
        expected += [*fit.beta.ravel(), vecmx.equilibrium(fit).half_life.item()]
        expected.append(fit.ect.ec1.std())
        figures = row.drop(["nobs", "adjusted_pvalue", "note", "mean", "zscore"]).astype(float)
        np.testing.assert_allclose(figures, expected, rtol=1e-6)
        assert row.nobs == fit.nobs == len(own) - p
    return found


@pytest.fixture
def small_tiles(monkeypatch):
    monkeypatch.setattr(tiles, "_SYSTEMS", 1)
    monkeypatch.setattr(tiles, "_RAGGED_SYSTEMS", 1)
    monkeypatch.setattr(tiles, "_NARROWEST", 3)


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("deterministic", CASES)
@pytest.mark.parametrize(("size", "p"), [(2, 1), (2, 2), (3, 3)])
@pytest.mark.parametrize("data", [PRICES, ragged(PRICES) + 1e6], ids=["full", "ragged millions"])
def test_each_system_is_its_own_test(data, size, p, deterministic, test):
    with collecting():  # Without a constant, a price of a million looks anything but a walk.
        assert_each_system_is_its_own_test(
            data, 3, size=size, p=p, deterministic=deterministic, test=test
        )


@pytest.mark.parametrize("size", [2, 3, 4, 5, 6])
@pytest.mark.parametrize("cut", [lambda data: data, ragged], ids=["full", "ragged"])
def test_tiles_cover_every_system_once(small_tiles, cut, size):
    data = cut(universe(150, 8, seed=1))
    found = assert_each_system_is_its_own_test(data, 9, size=size)
    assert sorted(found.table.index) == list(combinations(data, size))


@pytest.mark.parametrize("p", [1, 4])
def test_pairs_across_tiles_have_the_right_lags(small_tiles, p):
    assert_each_system_is_its_own_test(universe(150, 6, seed=1), p=p, deterministic="trend")


@pytest.mark.parametrize("test", TESTS)
def test_a_near_copy_keeps_its_digits(test):
    twin = PRICES.s2 + 1e-4 * np.random.default_rng(1).standard_normal(200)
    assert_each_system_is_its_own_test(PRICES[["s0", "s2"]].assign(twin=twin), test=test)


@pytest.mark.filterwarnings("ignore:Casting complex values")  # statsmodels, from NumPy 2.5 on
def test_the_statistics_are_those_of_statsmodels():
    pair = PRICES[["s0", "s3"]]
    by_rank = vecmx.screen(PRICES, deterministic="constant").table.loc[("s0", "s3")]
    assert by_rank.stat == pytest.approx(coint_johansen(pair, 0, 1).lr1[0])
    two_step = vecmx.screen(PRICES, test="engle_granger").table.loc[("s0", "s3")]
    stat, pvalue, _ = coint(pair.s0, pair.s3, maxlag=1, autolag=None)
    assert (two_step.stat, two_step.pvalue) == pytest.approx((stat, pvalue))


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("variables", [1, 2, 6])
def test_mackinnons_pvalues_are_statsmodels(trend, variables):
    stats = np.linspace(-30, 4, 69)
    expected = [mackinnonp(stat, trend, variables) for stat in stats]
    np.testing.assert_allclose(mackinnon_pvalues(stats, trend, variables), expected, rtol=1e-10)


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("adjust", ["holm", "fdr_bh"])
def test_the_table_is_best_first_and_adjusted_by_statsmodels(adjust, test):
    data = universe(200, 30).iloc[:, ::-1]
    table = vecmx.screen(data, test=test, adjust=adjust).table
    assert list(table) == [
        *("nobs", "stat", "pvalue", "adjusted_pvalue", "beta_1", "beta_2", "half_life", "note"),
        *("mean", "std", "zscore"),
    ]
    assert table.index[0] == ("s1", "s0") and table.pvalue.is_monotonic_increasing
    assert (table.note == "").all()
    np.testing.assert_allclose(table.adjusted_pvalue, multipletests(table.pvalue, method=adjust)[1])


@pytest.mark.parametrize("size", [2, 3])
def test_groups_are_rows_of_the_whole_screen(small_tiles, size):
    data = ragged(universe(150, 9))
    whole = vecmx.screen(data, size=size, adjust="holm").table.drop(columns="adjusted_pvalue")
    wanted = list(whole.index[::2])
    groups = (members[::-1] for members in [*wanted, wanted[0]])
    listed = vecmx.screen(data.assign(unused=1.0), groups=groups, adjust="holm").table
    assert list(listed.index) == wanted
    pd.testing.assert_frame_equal(listed.drop(columns="adjusted_pvalue"), whole[::2], rtol=1e-8)


def test_groups_that_share_no_series_are_tested_from_their_rows(monkeypatch):
    monkeypatch.setattr("vecmx.toolbox.screening.products._QR_COST", 0)
    for test in TESTS:
        assert_each_system_is_its_own_test(
            ragged(PRICES), groups=[(0, 1), ("s2", "s3")], test=test, deterministic="trend"
        )


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("adjust", ["holm", "wild_bootstrap"])
def test_bad_series_get_notes_and_one_warning(adjust, test):
    rows = np.arange(200)
    data = PRICES.assign(
        flat=3.0,
        copy=2 * PRICES.s2 + 1,
        short=PRICES.s3.where(rows > 190),
        yearly=PRICES.s4.where(PRICES.index.day_of_week == 0).ffill(),
        infinite=PRICES.s4.where(rows != 60, -np.inf),
        blank=np.nan,
        counter=rows,
        noise=np.random.default_rng(2).standard_normal(200),
        early=universe(200, 3, 3).s2.where(rows < 100),
        late=universe(200, 3, 4).s2.where(rows > 90),
    )
    with pytest.warns(vecmx.VECMWarning, match="71 of 105 systems could not be tested") as caught:
        found = vecmx.screen(data, test=test, adjust=adjust, reps=20, rng=0)
    assert [str(warning.message) for warning in caught] == [note.text for note in found.notes]
    assert len(caught) == 1
    table = found.table
    for members, words in {
        ("s0", "flat"): "'flat' is constant",
        ("s2", "copy"): "collinear",
        ("s0", "short"): "'short' is too short, with 9 of the 30 rows",
        ("s0", "yearly"): "'yearly' holds about 41 weekly values, repeated",
        ("s0", "infinite"): "'infinite' is infinite",
        ("s0", "blank"): "'blank' has no values",
        ("s0", "counter"): "'counter' is an exact trend",
        ("early", "late"): "too few rows",
    }.items():
        assert words in table.note[members]
        assert table.loc[members].drop(["nobs", "note"]).isna().all()
    assert table.stat[:34].notna().all()
    assert table.note["s0", "noise"] == "'noise' looks stationary."
    assert np.isfinite(table.stat["s0", "noise"])
    clean = vecmx.screen(PRICES, test=test).table
    np.testing.assert_allclose(table.stat[clean.index], clean.stat)
    assert "noise" not in found.summary().tables[0].as_text()


def test_a_series_that_stands_still_in_the_shared_rows_is_collinear():
    rows = np.arange(200)
    data = PRICES.assign(s2=PRICES.s2.where(rows < 100, 7.0), s3=PRICES.s3.where(rows > 100))
    with collecting():
        table = vecmx.screen(data).table
    assert list(table.index[table.stat.isna()]) == [("s2", "s3")]


def test_nothing_to_test_is_still_a_result():
    with pytest.warns(vecmx.VECMWarning, match="1 of 1 system"):
        found = vecmx.screen(PRICES[["s0"]].assign(flat=1.0))
    assert "No system could be tested" in str(found)
    with pytest.raises(vecmx.NotApplicable, match="none to plot"):
        found.plot()


def test_min_rows_counts_rows_of_data():
    data = PRICES.assign(s4=PRICES.s4[:120])
    assert vecmx.screen(data, min_rows=120).table.stat.notna().all()
    with pytest.warns(vecmx.VECMWarning, match="120 of the 121 rows"):
        assert vecmx.screen(data, min_rows=121).table.stat.isna().sum() == 4


def test_holidays_and_the_order_of_rows_are_read_as_in_a_fit():
    data = PRICES.copy()
    data.iloc[[0, 40]] = np.nan
    found = vecmx.screen(data[::-1])
    assert "Note: Left out 1 day on which every series is blank" in str(found)
    pd.testing.assert_frame_equal(found.table, vecmx.screen(data.dropna()).table)


def test_changing_volatility_is_warned_of_unless_bootstrapped():
    data = stormy(np.random.default_rng(0), 400, 8, planted=1)
    with pytest.warns(vecmx.VECMWarning, match="Only the bootstrap can be trusted"):
        vecmx.screen(data, adjust="holm")
    table = vecmx.screen(data, reps=99).table
    assert list(table.index[table.adjusted_pvalue < 0.05]) == [("s0", "s1")]


def test_the_summary_cautions_against_a_drift_that_the_terms_leave_out():
    data = PRICES.assign(s3=PRICES.s3 + 0.6 * np.arange(200))
    assert "clear drift in 's3'," in str(vecmx.screen(data, deterministic="restricted_constant"))
    assert "unrestricted constant" in " ".join(str(vecmx.screen(data)).split())
    assert "drift" not in str(vecmx.screen(data))
    assert "drift" not in str(vecmx.screen(PRICES))


def test_fat_tails_and_momentum_alone_raise_no_warning():
    shocks = np.random.default_rng(0).standard_t(4, (601, 100))
    assert not vecmx.screen((shocks[1:] + 0.5 * shocks[:-1]).cumsum(axis=0)).notes


@pytest.mark.parametrize("test", TESTS)
def test_the_bootstrap_is_the_screen_of_flipped_differences(test):
    data = ragged(universe(120, 4))
    options = {"test": test, "deterministic": "restricted_constant"}
    table = vecmx.screen(data, reps=20, rng=5, **options).table
    (seed,) = np.random.SeedSequence(np.random.default_rng(5).integers(2**63, size=2)).spawn(1)
    rng = np.random.default_rng(seed)
    smallest = []
    for _ in range(20):
        signs = np.append(0, rng.choice([-1.0, 1.0], 119))
        flipped = data.diff().fillna(0).mul(signs, axis=0).cumsum().where(data.notna())
        with collecting():
            smallest.append(vecmx.screen(flipped, adjust="fdr_bh", **options).table.pvalue.min())
    expected = [(1 + np.sum(np.array(smallest) <= pvalue)) / 21 for pvalue in table.pvalue]
    np.testing.assert_allclose(table.adjusted_pvalue, expected)


@pytest.mark.slow
def test_the_bootstrap_keeps_its_level_where_holm_does_not():
    rng = np.random.default_rng(0)
    finds = {"holm": 0, "wild_bootstrap": 0}
    for _ in range(40):
        data = stormy(rng, 500, 12)
        for adjust in finds:
            with collecting():
                table = vecmx.screen(data, adjust=adjust, reps=59, rng=rng).table
            finds[adjust] += table.adjusted_pvalue.min() < 0.05
    assert finds["wild_bootstrap"] <= 4 and finds["holm"] >= 12


def test_processes_give_the_same_numbers_and_the_bar_counts_systems(small_tiles, capsys):
    data = ragged(universe(100, 7))
    options = {"adjust": "wild_bootstrap", "reps": 30, "rng": 0}
    alone = vecmx.screen(data, progress=True, **options)
    assert "21/21" in capsys.readouterr().err
    assert vecmx.screen(data, workers=2, **options).table.equals(alone.table)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_dask_gives_the_same_numbers(small_tiles):
    distributed = pytest.importorskip("distributed")
    data = ragged(universe(100, 7))
    options = {"adjust": "wild_bootstrap", "reps": 30, "rng": 0}
    with distributed.Client(processes=False, dashboard_address=None) as client:
        for groups in (None, list(combinations(data, 3))):
            found = vecmx.screen(data, groups=groups, workers=client.map, **options)
            assert found.table.equals(vecmx.screen(data, groups=groups, **options).table)


@pytest.mark.slow
def test_memory_grows_with_the_table_alone():
    peaks = {}
    for series in (600, 1200):
        data = universe(60, series)
        tracemalloc.start()
        with collecting():
            vecmx.screen(data)
        peaks[comb(series, 2)] = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert np.diff(list(peaks.values())) / np.diff(list(peaks)) < 160  # bytes a system


def test_a_request_that_cannot_fit_is_refused_with_its_count():
    with pytest.raises(vecmx.NotApplicable, match="255,244,687,600 systems"):
        vecmx.screen(dated(np.zeros((40, 500))), size=5)
    with pytest.raises(vecmx.NotApplicable, match=r"There are 1.2e\+149 systems"):
        vecmx.screen(dated(np.zeros((40, 500))), size=250)


def test_the_plot_puts_each_system_on_its_own_rows():
    data = PRICES.assign(s1=PRICES.s1[50:]).set_axis(["a label"] * 200)
    first, *_ = vecmx.screen(data).plot().axes
    assert list(first.lines[0].get_xdata()) == list(range(50, 200))


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"size": 1}, ValueError, "at least 2"),
        ({"size": 6}, ValueError, "data has 5"),
        ({"size": 7, "test": "engle_granger"}, vecmx.NotApplicable, "at most 6"),
        ({"test": "adf"}, ValueError, "test must be one of"),
        ({"adjust": "none"}, ValueError, "adjust must be one of"),
        ({"deterministic": "li"}, ValueError, "five cases"),
        ({"p": 80}, vecmx.NotApplicable, "Too few rows"),
        ({"min_rows": 201}, ValueError, "data's 200 rows"),
        ({"groups": []}, ValueError, "empty"),
        ({"groups": ["s0", "s1"]}, TypeError, "tuple of names"),
        ({"groups": [("s0", "s0")]}, ValueError, "distinct"),
        ({"groups": [("s0", "x")]}, ValueError, "'x' is not among"),
        ({"groups": [("s0", "s1"), ("s0", "s1", "s2")]}, ValueError, "mixes the sizes"),
    ],
)
def test_a_wrong_call_names_its_cause(options, error, cause):
    with pytest.raises(error, match=cause):
        vecmx.screen(PRICES, **options)


def test_the_test_of_a_drift_allows_for_momentum():
    """The changes' long-run deviation is that of their shocks over 1 - ρ."""
    for gamma in (0.6, -0.6):
        universe = read_universe(walks(300, 0, n=400, gamma=gamma))
        _, t_ratios = assumptions._shock_statistics(universe)
        assert 0.88 < t_ratios.std() < 1.15
