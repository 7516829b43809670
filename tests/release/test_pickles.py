"""What each release stored still opens, whole, and works.

A pickle is tied to its pandas and statsmodels, so the archived releases write them afresh here.
"""

import copyreg
import io
import pickle
import shutil
import subprocess
import sys
from copy import deepcopy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import vecmx
from tests.release import write
from tests.results import RESULTS
from tests.support import DATA, EXOG, close, fit_of, future_for
from vecmx import _storage

ROOT = Path(__file__).parents[2]
DRAWS = {"reps": 20, "rng": 0}

pytestmark = pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")


EARLIER = ("0.1.0", "0.2.0", "0.3.0", "0.4.0")
LAST = "0.5.0"
RELEASES = [*(pytest.param(old, marks=pytest.mark.slow) for old in EARLIER), LAST]


@pytest.fixture(scope="module", params=RELEASES)
def written(request, tmp_path_factory):
    name = f"vecmx-{request.param}.zip"
    folder = tmp_path_factory.mktemp("release") / name
    shutil.unpack_archive(Path(__file__).with_name(name), folder)
    paths = [str(folder), str(ROOT)]
    code = (
        f"import runpy, sys; sys.path[:0] = {paths!r};"
        "runpy.run_module('tests.release.write', run_name='__main__')"
    )
    return subprocess.check_output([sys.executable, "-c", code])


@pytest.fixture(scope="module")
def stored(written):
    return pickle.loads(written)


@pytest.fixture(scope="module")
def fresh_fits(stored):
    """Today's fits of the same models."""
    fits = {}
    for kind, fit in write.fits(stored["version"]).items():
        old = stored["fits"][kind]["fit"]
        if kind == "doubtful" and stored["version"] < "0.5.0":
            # Its absent quarter was joined over, as the drop-in still does.
            fit = vecmx.VECM(
                old.model.data.orig_endog, k_ar_diff=3, coint_rank=old.rank, deterministic="co"
            ).fit()
        if kind in (
            "one call",
            "automatic",
            "refitted",
        ):  # Other rules chose these.
            data = fit.model.data.orig_endog
            fit = vecmx.estimate_vecm(data, **old.choices.value)
        fits[kind] = fit
    return fits


def assert_same(actual, expected):
    if isinstance(expected, pd.DataFrame):  # New rows may follow, and columns may move.
        shared = actual.iloc[: len(expected)].reindex(columns=expected.columns)
        assert shared.empty == expected.empty
        if not expected.empty:
            pd.testing.assert_frame_equal(shared, expected)
    elif isinstance(expected, pd.Series):
        pd.testing.assert_series_equal(actual, expected)
    elif np.asarray(expected).dtype.kind in "fc":
        np.testing.assert_allclose(actual, expected, rtol=1e-9, atol=1e-13)
    else:
        np.testing.assert_array_equal(actual, expected)


@pytest.mark.slow
def test_they_open_in_a_process_that_has_not_imported_vecmx(written, stored):
    code = "import pickle, sys; print(len(pickle.load(sys.stdin.buffer)['fits']))"
    opened = subprocess.check_output([sys.executable, "-c", code], input=written, cwd=ROOT)
    assert int(opened) == len(stored["fits"])


def test_old_fits_give_their_old_numbers(stored, fresh_fits):
    was_corrected = stored["version"] >= "0.5.0"
    for kind, old in stored["fits"].items():
        fit, fresh = old["fit"], fresh_fits[kind]
        tables = [str(t) for t in fit.summary().tables if t.title.startswith(("Coint", "Short"))]
        assert all(table in old["text"] for table in tables)
        assert_same(fit.to_frame(), old["frame"])
        assert_same(vecmx.forecast(fit, 8, **future_for(kind)).levels, old["forecast"])
        assert_same(vecmx.backtest(fit, 2, holdout=3).rmse, old["backtest"])
        bands = vecmx.irf(fit, 4, ci_method="bootstrap", bias_correction=was_corrected, **DRAWS)
        close(bands.to_frame(), old["bands"], 1e-6)
        close(old["irf"].stderr(), fresh.irf(3).stderr(), 1e-6)
        close(old["fevd"].decomp, old["var"].fevd(3).decomp)
        assert str(old["var"]) == str(vecmx.to_var(fit))
        close(fit.model.fit().beta, fit.beta, 1e-6)
        close(fit.model.fit().sigma_u, fit.sigma_u)


@pytest.mark.parametrize("kind", ["plain", "exog", "by vector", "engle_granger"])
@pytest.mark.slow
def test_an_old_fit_gets_the_same_report_as_a_new_one(stored, kind):
    old, new = (
        vecmx.report(fit, horizon=3, reps=40, **future_for(kind))
        for fit in (stored["fits"][kind]["fit"], fit_of(kind))
    )
    assert old.findings == new.findings


def test_old_results_keep_every_value_and_show_themselves(stored):
    unread = pickle.loads(stored["unread results"])
    for result, (_, frame, values) in zip(unread, stored["results"], strict=True):
        assert_same(result.to_frame().loc[frame.index], frame)
        for name, value in values.items():
            assert_same(getattr(result, name), value)
        assert str(result) and result.summary().as_latex() and result._repr_html_()
        if hasattr(result, "plot"):
            assert result.plot().axes
            pyplot.close("all")
        assert pickle.loads(pickle.dumps(result)).to_frame().equals(result.to_frame())
        if not isinstance(result, vecmx.results.Backtest):  # It cannot know its coverage.
            write.public_values(result)  # What later releases added is there too.


def test_old_forecasts_give_other_intervals_or_say_why_not(stored):
    results = pickle.loads(stored["unread results"])
    for old in [result for result in results if isinstance(result, vecmx.results.Forecast)]:
        assert old.units == "model" or stored["version"] >= "0.3.0"
        if old.ci_method == "none":
            with pytest.raises(vecmx.NotApplicable, match="has no bands"):
                old.interval(0.5)
            continue
        close(old.interval(0.95), [old.ci_lower, old.ci_upper])
        if stored["version"] == "0.1.0":
            with pytest.raises(vecmx.NotApplicable, match="kept no paths"):
                old.interval(0.6)
        else:
            close(old.interval(0.8 + 1e-12), old.interval(0.8))
            assert old.plot(conf_levels=[0.3, 0.6]).axes


def test_old_backtests_give_pvalues_and_any_coverage_that_they_measured(stored):
    results = pickle.loads(stored["unread results"])
    old = next(result for result in results if isinstance(result, vecmx.results.Backtest))
    new = vecmx.backtest(fit_of("plain"), 2, holdout=3)
    close(old.pvalues, new.pvalues[old.pvalues.columns])
    if stored["version"] >= "0.3.0":
        close(old.coverage, new.coverage)
        return
    with pytest.raises(vecmx.NotApplicable, match="Run backtest again"):
        _ = old.coverage


def test_old_identifications_still_drive_a_bootstrap(stored):
    for shocks in stored["shocks"]:
        bands = vecmx.irf(fit_of("plain"), 2, method=shocks, ci_method="bootstrap", reps=4, rng=0)
        close(bands.values[0], shocks.impact)
        assert (bands.ci_lower <= bands.ci_upper).all() and str(shocks)


def test_old_fits_can_be_refitted_and_keep_their_remarks(stored, fresh_fits):
    for kind, old in stored["fits"].items():
        fit, fresh = old["fit"], fresh_fits[kind]
        data = fresh.model.data.orig_endog[:-7]
        regressors = {role: rows[:-7] for role, rows in EXOG.items() if kind == "exog"}
        again, expected = (vecmx.refit(x, data, **regressors) for x in (fit, fresh))
        close(again.to_frame().coef, expected.to_frame().coef, 1e-6)
        close(again.stderr_alpha, expected.stderr_alpha, 1e-6)
        kinds = ["gaps", "rank"] if kind == "doubtful" else []
        if stored["version"] >= "0.3.0":
            kinds = old["kinds of note"]
        assert [note.kind for note in fit.notes] == kinds
        opening = str(fit).split("\n\n")[1]  # the model, and how it was chosen
        assert stored["version"] == "0.1.0" or opening in old["text"]


def test_an_old_report_makes_a_workbook_or_says_why_not(stored, tmp_path):
    pytest.importorskip("openpyxl")
    results = [result for result, *_ in stored["results"]]
    report = next(result for result in results if isinstance(result, vecmx.results.Report))
    if stored["version"] >= "0.3.0":
        report.save(tmp_path / "old.xlsx")
        assert (tmp_path / "old.xlsx").stat().st_size
        return
    with pytest.raises(ValueError, match="earlier release.*report\\(fit\\)"):
        report.save(tmp_path / "old.xlsx")
    assert not list(tmp_path.iterdir())


def test_the_last_release_stores_every_result_class(stored):
    results = [result for result, *_ in stored["results"]]
    others = [item for item, _ in stored["odds and ends"]]
    kinds = {type(item).__name__ for item in (*results, *others, stored["fits"]["plain"]["var"])}
    assert stored["version"] != LAST or kinds >= set(vecmx.results.__all__)


def test_summaries_models_and_errors_open_too(stored):
    for item, text in stored["odds and ends"]:
        for copy in (item, pickle.loads(pickle.dumps(item))):
            if isinstance(copy, vecmx.VECM):
                close(copy.fit().beta, vecmx.VECM(DATA).fit().beta)
            else:
                assert str(copy) == text


def test_an_old_screen_still_fits_its_systems(stored):
    for result, *_ in stored["results"]:
        if isinstance(result, vecmx.results.Screen):
            close(result.fit(("a", "c")).beta[1, 0], result.table.beta_2["a", "c"])


def test_a_new_pickle_names_one_module_of_ours(stored):
    named = set()

    class Reader(pickle.Unpickler):
        def find_class(self, module, name):
            named.add(module)
            return super().find_class(module, name)

    fresh = [call(fit_of("plain")) for call in RESULTS.values()]
    everything = [stored, fresh, [result.summary() for result in fresh]]
    Reader(io.BytesIO(pickle.dumps(everything))).load()
    ours = {module for module in named if module.startswith("vecmx.")}
    assert ours - {"vecmx._migrations"} == {"vecmx._storage"}  # An old result may lack a part.


def test_opening_an_old_pickle_changes_no_new_result(stored):
    fit = vecmx.estimate_vecm(np.exp(DATA / 20), 2, rank=1, log=True)
    new = vecmx.forecast(fit, 4, units="original", ci_method="analytic")
    for other in (pickle.loads(pickle.dumps(new)), deepcopy(new)):
        assert other.units == "original" and type(other) is type(new)
        close(other.interval(0.6), new.interval(0.6))
    for names in _storage.HOMES.values():
        classes = [_storage.find(_storage.FORMAT, name) for name in names]
        assert not [kind for kind in classes if "__setstate__" in vars(kind)]


def test_a_later_format_is_refused_with_its_number(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(_storage, "FORMAT", 99)
        content = pickle.dumps(fit_of("plain"))
    with pytest.raises(ValueError, match="format 99, from a later release"):
        pickle.loads(content)


def test_every_name_that_a_pickle_may_hold_is_at_home():
    for home, names in _storage.HOMES.items():
        for name in names:
            found = _storage.find(_storage.FORMAT, name)
            assert found.__module__ == home
            assert not isinstance(found, type) or found in copyreg.dispatch_table
