import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.screening.markets import universe
from tests.simulation import cointegrated
from tests.support import CODES, DATA, EXOG, KINDS, close, fit_of, refit
from vecmx.base.notes import collecting
from vecmx.dropin.conversion import as_fitted
from vecmx.dropin.vecm_results import results_of
from vecmx.numerics.chunks import Draws
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.half_life import Dynamics, batch_half_lives, half_lives
from vecmx.toolbox.rolling import rolling as one_by_one

BY_WINDOW = ("beta", "alpha", "trace_stat", "trace_pvalue", "rank", "half_life")


def by_tables(fit):
    fitted = as_fitted(fit)
    return results_of(fitted.with_inference("asymptotic", Draws.read(20, 0)), None).rank_test


def assert_windows_are_refits(fit, data, window, ends, regressors=None, **options):
    """`ends` count rows. Each window also gives the error and z-score of the row after it."""
    with collecting():
        rolled = vecmx.rolling(fit, window, **options)
    for end in ends:
        rows = slice(max(end - (window or end), 0), end)
        with collecting():
            own = vecmx.refit(
                fit, data[rows], **{k: x[rows] for k, x in (regressors or {}).items()}
            )
            test = by_tables(own)
        date = data.index[end - 1]
        balance = vecmx.equilibrium(own)
        close(rolled.beta.loc[date], own.beta.T.ravel(), 1e-7)
        close(rolled.alpha.loc[date], own.alpha.T.ravel(), 1e-7)
        close(rolled.half_life.loc[date], balance.half_life, 1e-7)
        statistics = as_fitted(own).regression.conditional_moments.rank_statistics()[0]
        np.testing.assert_allclose(rolled.trace_stat.loc[date], statistics, rtol=1e-6)
        if test is not None and test.inference == "asymptotic":
            np.testing.assert_allclose(rolled.trace_pvalue.loc[date], test.trace_pvalue, rtol=1e-6)
            assert rolled.rank[date] == test.rank
        if end == len(data):
            continue
        following = data[end : end + 1]
        if regressors:
            following = following.join(regressors["exog_coint"])
        error = vecmx.equilibrium(own, data=following).errors.iloc[-1]
        zscore = (error - balance.errors.mean()) / balance.errors.std()
        np.testing.assert_allclose(rolled.errors.loc[data.index[end]], error, rtol=1e-6)
        np.testing.assert_allclose(rolled.zscore.loc[data.index[end]], zscore, rtol=1e-6)
    return rolled


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("window", [60, None])
def test_every_kind_of_fit_rolls(kind, window):
    regressors = EXOG if kind == "exog" else None
    options = {"step": 31 if kind == "by vector" else 1, "min_rows": 60}
    rolled = assert_windows_are_refits(
        fit_of(kind), DATA, window, [60, 91, 122], regressors, **options
    )
    assert rolled.zscore.index.equals(DATA.index[60:]) and rolled.zscore.notna().all(axis=None)
    assert "Rolling estimates" in str(rolled)


@pytest.mark.parametrize("method", ["johansen", "engle_granger"])
@pytest.mark.parametrize("code", CODES)
def test_every_deterministic_case_rolls(code, method):
    spec = {"deterministic": code, "seasons": 4, "method": method, "normalize": "c"}
    fit = vecmx.estimate_vecm(DATA, 3, rank=1, **spec)
    assert_windows_are_refits(fit, DATA, 50, [53, 119], step=3)


@pytest.mark.parametrize("code", ["n", "ci", "colo"])
def test_two_steps_roll_with_exog(code):
    fit = vecmx.estimate_vecm(DATA, 2, rank=1, method="engle_granger", deterministic=code, **EXOG)
    assert_windows_are_refits(fit, DATA, 50, [50, 110], EXOG, step=2)


@pytest.mark.parametrize("code", ["ci", "coli"])
def test_outliers_and_breaks_enter_and_leave(code):
    events = {"outliers": ["1995Q1"], "breaks": ["2005Q1"]}
    fit = vecmx.estimate_vecm(DATA, 2, rank=1, deterministic=code, **events)
    assert_windows_are_refits(fit, DATA, 40, [40, 60, 61, 63, 80, 99, 101, 122])


def test_a_fit_of_logs_rolls():
    prices = np.exp(DATA / 20)
    rolled = assert_windows_are_refits(
        vecmx.estimate_vecm(prices, 2, rank=1, log=True), prices, 50, [50, 100]
    )
    assert list(rolled.beta.ec1) == ["log(a)", "log(b)", "log(c)"]


def test_a_wide_system_rolls():
    data = pd.DataFrame(cointegrated(700, 0, 6, 3), pd.bdate_range("2020", periods=700))
    data = data.add_prefix("x")
    fit = vecmx.estimate_vecm(data, 4, rank=3, normalize=["x2", "x0", "x1"])
    assert_windows_are_refits(fit, data, 200, [200, 455, 456, 699])


@pytest.mark.parametrize("method", ["johansen", "engle_granger"])
@pytest.mark.parametrize("window", [250, None])
@pytest.mark.slow
def test_the_last_of_100_000_windows_keeps_its_digits(monkeypatch, window, method):
    rng = np.random.default_rng(0)
    walk = 1e6 + (0.05 + rng.standard_normal(100_249)).cumsum()
    data = pd.DataFrame({"a": walk + rng.standard_normal(len(walk)), "b": walk})
    data.index = pd.date_range("2020", periods=len(data), freq="min")
    if window:
        data.iloc[1000] += [1e5, -1e5]  # A running sum that subtracts would never get over it.
    else:
        data = data[:20_000]
    # The first fit is short, because statsmodels 0.14 builds a matrix of rows by rows.
    short = vecmx.estimate_vecm(data[:500], 2, rank=1, method=method, deterministic="ci")
    monkeypatch.setattr(
        "vecmx.data.implausible._FEWEST_CHANGES", len(data)
    )  # That spike must stay.
    fit = vecmx.refit(short, data)
    assert_windows_are_refits(fit, data, window, [250, 1100, 1260, len(data) - 1, len(data)])


def test_plain_fits_need_no_refit(monkeypatch):
    monkeypatch.setattr(one_by_one, "_refitted", None)
    for kind in ("plain", "rank 0", "rank n", "p = 1", "bare", "exog", "engle_granger"):
        with collecting():
            assert len(vecmx.rolling(fit_of(kind), 60).beta) == 63


def test_a_million_without_a_constant_falls_back_on_refits():
    data = DATA + 1e6
    fit = vecmx.estimate_vecm(data, 2, rank=1, deterministic="none")
    assert_windows_are_refits(fit, data, 100, [100, 120])


@pytest.mark.parametrize("kind", ["plain", "rank n", "engle_granger", "restricted"])
@pytest.mark.parametrize(("window", "step"), [(40, 1), (40, 7), (None, 1)])
def test_later_rows_change_nothing_earlier(kind, window, step):
    changed = DATA.copy()
    changed.iloc[90:] += 5 * np.random.default_rng(0).standard_normal((32, 3))
    with collecting():
        first, second = (vecmx.rolling(refit(kind, x), window, step=step) for x in (DATA, changed))
    last_same = DATA.index[89]
    for name in (*BY_WINDOW, "errors", "zscore"):
        assert getattr(first, name)[:last_same].equals(getattr(second, name)[:last_same])
    assert not first.zscore.equals(second.zscore)


def test_between_steps_the_last_window_serves():
    rolled = vecmx.rolling(fit_of("plain"), 50, step=30)
    assert rolled.beta.index.equals(DATA.index[[49, 79, 109]])
    for end, until in [(50, 80), (80, 110), (110, 122)]:
        close(
            rolled.errors.ec1[end - 50 : until - 50],
            DATA[end:until] @ rolled.beta.ec1.iloc[(end - 50) // 30],
        )


def test_windows_grow_from_min_rows():
    rolled = assert_windows_are_refits(fit_of("plain"), DATA, 60, [25, 59, 61, 122], min_rows=25)
    assert "98 windows of 25 to 60 rows" in str(rolled)
    assert vecmx.rolling(fit_of("plain")).beta.index[0] == DATA.index[29]


def test_failed_windows_are_nan_and_counted_in_one_warning():
    data = universe(200, 2)
    data.iloc[80:130, 1] = data.iloc[80, 1]
    fit = vecmx.estimate_vecm(data, 2, rank=1)
    failing = []
    for end in range(30, 201):
        try:
            with collecting():
                vecmx.refit(fit, data[end - 30 : end])
        except ValueError:
            failing.append(end - 1)
    with pytest.warns(vecmx.VECMWarning, match=f"{len(failing)} of 171 windows") as caught:
        rolled = vecmx.rolling(fit, 30, normalize="unit")
    assert len(caught) == 1 and len(failing) > 20
    for name in BY_WINDOW:
        is_missing = pd.DataFrame(getattr(rolled, name)).isna()
        assert is_missing.index[is_missing.all(axis=1)].equals(data.index[failing])
        assert is_missing.any(axis=1).sum() == len(failing)
    assert rolled.zscore.index[rolled.zscore.ec1.isna()].equals(data.index[np.add(failing, 1)])
    assert len(rolled.plot().axes) == 3


@pytest.mark.parametrize(("kind", "panels"), [("plain", 3), ("rank 0", 1), ("rank n", 5)])
def test_the_plot_sets_the_trace_statistic_against_its_critical_value(kind, panels):
    fit = fit_of(kind)
    rolled = vecmx.rolling(fit, 60)
    figure = rolled.plot()
    assert len(figure.axes) == panels
    null = max(fit.rank - 1, 0)
    statistic, critical = figure.axes[fit.rank].lines
    close(statistic.get_ydata(), rolled.trace_stat[null])
    close(critical.get_ydata(), np.full(63, by_tables(fit).trace_crit[null, 1]))


def test_one_window_has_no_later_rows():
    rolled = vecmx.rolling(fit_of("plain"), 122)
    close(rolled.beta.iloc[0], fit_of("plain").beta.ravel())
    assert rolled.zscore.empty and "1 window of 122 rows" in str(rolled)
    assert len(rolled.plot().axes) == 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rank", "lags", "momentum"), [(1, 0, 0), (2, 0, 0), (1, 1, 0.05), (2, 2, 0.3)]
)
def test_extrapolated_half_lives_are_those_walked_all_the_way(rank, lags, momentum):
    rng = np.random.default_rng(0)
    beta = rng.standard_normal((200, 3, rank))
    speeds = 10 ** rng.uniform(-3, 0, (200, 1, 1))
    alpha = speeds * (0.2 * rng.standard_normal(beta.shape) - 0.3 * beta)
    gamma = momentum * rng.standard_normal((200, 3, 3 * lags))
    root = rng.standard_normal((200, 3, 5))
    arrays = (alpha, beta, gamma, root @ root.mT)
    expected = half_lives(Estimates(*arrays[:3], gamma[..., :0], arrays[3]))
    with np.errstate(all="ignore"):
        found = batch_half_lives(Dynamics(*(np.moveaxis(array, 0, -1) for array in arrays)))
    np.testing.assert_allclose(found.T, expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"window": 123}, vecmx.NotApplicable, "fit's 122 rows"),
        ({"window": 11}, vecmx.NotApplicable, "needs 12 rows"),
        ({"window": 0.5}, TypeError, "window must be an integer"),
        ({"window": 50, "min_rows": 60}, ValueError, "more than window"),
        ({"step": 0}, ValueError, "step must be at least 1"),
    ],
)
def test_a_wrong_call_names_its_cause(options, error, cause):
    with pytest.raises(error, match=cause):
        vecmx.rolling(fit_of("plain"), **options)


def test_a_dummy_that_a_window_misses_is_left_out_of_it():
    rows = np.arange(len(DATA))
    dummies = {
        "exog": pd.DataFrame({"strike": rows == 30}, DATA.index, dtype=float),
        "exog_coint": pd.DataFrame({"euro": rows >= 70}, DATA.index, dtype=float),
    }
    fit = vecmx.estimate_vecm(DATA, 2, rank=1, **dummies)
    with pytest.warns(vecmx.VECMWarning, match="do not hold with exog_coint"):
        rolled = vecmx.rolling(fit, 50)
    assert rolled.zscore.notna().all(axis=None)
    # Only a window in which the step does not move has a table.
    assert (
        rolled.rank[: DATA.index[69]].notna().all()
        and rolled.rank[DATA.index[75] : DATA.index[110]].isna().all()
    )
    assert_windows_are_refits(fit, DATA, 50, [50, 75, 100, 121], dummies)


def count_refits(monkeypatch):
    calls = []
    refitted = one_by_one._refitted
    monkeypatch.setattr(one_by_one, "_refitted", lambda *args: calls.append(1) or refitted(*args))
    return calls


@pytest.mark.parametrize("code", ["n", "ci", "co", "coli", "colo"])
@pytest.mark.parametrize(
    ("rank", "restrictions"),
    [
        (1, {"known_beta": [1, -1, 0]}),
        (1, {"beta": ["a = 2", "c = 0"]}),
        (2, {"beta": ["a + b + c = 0"]}),
    ],
)
def test_a_known_or_restricted_beta_rolls_in_a_batch(code, rank, restrictions, monkeypatch):
    fit = vecmx.restrict(
        vecmx.estimate_vecm(DATA, 2, rank=rank, deterministic=code), **restrictions
    )
    calls = count_refits(monkeypatch)
    assert_windows_are_refits(fit.fit, DATA, 60, [60, 91, 122])
    assert not calls


@pytest.mark.parametrize("code", ["ci", "co", "coli"])
def test_two_known_vectors_roll_like_the_one_restriction_that_implies_them(code, monkeypatch):
    free = vecmx.estimate_vecm(DATA, 2, rank=2, deterministic=code)
    calls = count_refits(monkeypatch)
    known = vecmx.rolling(vecmx.restrict(free, known_beta=[[1, 0], [0, 1], [-1, -1]]).fit, 60)
    common = vecmx.rolling(vecmx.restrict(free, beta=["a + b + c = 0"]).fit, 60)
    close(known.to_frame(), common.to_frame(), 1e-7)
    close(known.zscore, common.zscore, 1e-7)
    assert not calls


@pytest.mark.parametrize("code", ["ci", "coli"])
def test_a_relation_that_is_known_with_its_term_rolls_in_a_batch(code, monkeypatch):
    free = vecmx.estimate_vecm(DATA, 2, rank=1, deterministic=code)
    calls = count_refits(monkeypatch)
    term = "const" if code == "ci" else "trend"
    for restrictions in ({"known_beta": [1, -1, 0, 0.5]}, {"beta": [f"{term} = 2 * c"]}):
        assert_windows_are_refits(vecmx.restrict(free, **restrictions).fit, DATA, 60, [60, 91])
    assert not calls


@pytest.mark.parametrize("window", [50, None])
@pytest.mark.parametrize("method", ["johansen", "engle_granger"])
@pytest.mark.parametrize("code", ["n", "ci", "co", "coli", "colo"])
@pytest.mark.parametrize("sessions", [None, np.arange(122) // 25])
def test_outliers_holes_and_sessions_roll_in_a_batch(window, method, code, sessions, monkeypatch):
    data = DATA.copy()
    data.iloc[[20, 70, 71], [0, 1]] = np.nan
    data.iloc[40] += 30
    spec = {"method": method, "deterministic": code, "sessions": sessions, "missing": "skip"}
    with collecting():
        fit = vecmx.estimate_vecm(data, 3, rank=1, outliers=list(DATA.index[[40, 41, 90]]), **spec)
        calls = count_refits(monkeypatch)
        batched = vecmx.rolling(fit, window, min_rows=50)
        assert not calls
        monkeypatch.setattr("vecmx.toolbox.rolling.rolling.can_be_batched", lambda fitted: False)
        refitted = vecmx.rolling(fit, window, min_rows=50)
    for name in (*BY_WINDOW, "errors", "zscore"):
        pd.testing.assert_frame_equal(
            *(pd.DataFrame(getattr(each, name)) for each in (batched, refitted)), rtol=1e-6
        )


def test_weights_of_unit_length_keep_their_direction():
    fit = vecmx.estimate_vecm(universe(400, 4)[["s2", "s3"]], 2, rank=1, deterministic="ci")
    with pytest.warns(vecmx.VECMWarning, match="weight of 's2' is near zero or crosses it"):
        usual = vecmx.rolling(fit, 60)
    unit = vecmx.rolling(fit, 60, **usual.notes[0].remedy)
    assert not unit.notes
    beta = unit.beta.to_numpy()
    close(np.linalg.norm(beta, axis=1), np.ones(len(beta)))
    assert ((beta[1:] * beta[:-1]).sum(axis=1) >= 0).all() and beta[0, 0] > 0 > beta[:, 0].min()
    scale = unit.beta.iloc[:, 0]
    close(unit.beta, usual.beta.mul(scale, axis=0))
    close(unit.alpha, usual.alpha.div(scale, axis=0))
    close(unit.errors.ec1, usual.errors.ec1 * scale.shift()[1:])
    close(unit.zscore.ec1, usual.zscore.ec1 * np.sign(scale.shift()[1:]))
    with pytest.raises(vecmx.NotApplicable, match="rank 1"):
        vecmx.rolling(fit_of("rank n"), 60, normalize="unit")


@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_windows_and_steps_go_by_the_calendar(zone):
    prices = universe(700, 2).drop(pd.Timestamp("2016-05-31")).tz_localize(zone)
    fit = vecmx.estimate_vecm(prices, 2, rank=1)
    rolled = vecmx.rolling(fit, "365D", step="ME")
    days = prices.index.tz_localize(None)
    month_ends = days.to_series().groupby(days.to_period("M")).max()
    # The sample stops within September 2017, so that month has no window yet.
    assert list(rolled.beta.index.tz_localize(None)) == list(month_ends["2015-12":"2017-08"])
    for end in rolled.beta.index[::5]:
        last = end.tz_localize(None)
        own = vecmx.refit(fit, prices[(last - pd.Timedelta(days=365) < days) & (days <= last)])
        close(rolled.beta.loc[end], own.beta.ravel())
    assert rolled.zscore.index.equals(prices["2016":].index)
    daily = vecmx.rolling(fit, pd.Timedelta(days=365))
    close(daily.beta.loc[rolled.beta.index], rolled.beta)
    assert len(rolled.plot().axes) == 3


@pytest.mark.parametrize(
    "index", [DATA.index, DATA.index.to_period("Q"), DATA.index + pd.offsets.QuarterEnd()]
)
@pytest.mark.filterwarnings("ignore:In .* windows")
def test_a_span_of_whole_periods_is_so_many_rows(index):
    fit = refit("plain", DATA.set_axis(index))
    by_rows = vecmx.rolling(fit, 60).beta
    for window in ("15YE", "60QS", "180ME", pd.DateOffset(years=15)):
        pd.testing.assert_frame_equal(vecmx.rolling(fit, window).beta, by_rows)
    close(vecmx.rolling(fit, 60, step="YE").beta, by_rows[::4])


def test_bars_roll_by_the_hour_and_a_window_after_a_closure_is_too_short():
    bars = pd.date_range("2024-01-02 09:30", periods=78, freq="5min")
    index = bars.append([bars + pd.Timedelta(days=day) for day in (1, 2)])
    with collecting():
        fit = vecmx.estimate_vecm(universe(234, 2).set_axis(index), 2, rank=1, sessions="daily")
        hourly = vecmx.rolling(fit, "3h", step="1h", normalize="unit")
        daily = vecmx.rolling(fit, 60, step="D")
    assert hourly.beta.notna().all(axis=1).tolist()[3:7] == [True, False, True, True]
    assert hourly.notes[0].kind == "windows"
    assert list(daily.beta.index[:2]) == list(index[[77, 155]])


@pytest.mark.parametrize(
    ("window", "step", "message"),
    [
        ("yearly", 1, "span of time"),
        ("-400D", 1, "span of time"),
        ("100YE", 1, "longer than"),
        ("365D", 1, "too short"),
        (121, "100YE", "no date between"),
    ],
)
def test_bad_spans_are_refused(window, step, message):
    with pytest.raises(ValueError, match=message):
        vecmx.rolling(fit_of("plain"), window, step=step)
    with pytest.raises(vecmx.NotApplicable, match="no dates"):
        vecmx.rolling(refit("plain", DATA.to_numpy()), "3650D")
