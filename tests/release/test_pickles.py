"""What release 0.1.0 stored still opens, and works.

A pickle is tied to its pandas and statsmodels, so the archived release writes them afresh here.
"""

import dataclasses
import pickle
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import vecmx
from tests.support import KINDS, close, fit_of, future_for

RELEASE = Path(__file__).with_name("vecmx-0.1.0.zip")
DRAWS = {"reps": 20, "rng": 0}


@pytest.fixture(scope="module")
def written():
    code = (
        f"import runpy, sys; sys.path[:0] = {[str(RELEASE), str(RELEASE.parents[2])]!r};"
        "runpy.run_module('tests.release.write', run_name='__main__')"
    )
    return subprocess.check_output([sys.executable, "-c", code])


@pytest.fixture(scope="module")
def stored(written):
    return pickle.loads(written)


def test_they_open_in_a_process_that_has_not_imported_vecmx(written):
    code = "import pickle, sys; print(len(pickle.load(sys.stdin.buffer)['fits']))"
    run = [sys.executable, "-c", code]
    assert int(subprocess.check_output(run, input=written, cwd=RELEASE.parents[2])) == len(KINDS)


@pytest.mark.parametrize("kind", KINDS)
def test_an_old_fit_gives_its_old_numbers(stored, kind):
    old = stored["fits"][kind]
    fit, future = old["fit"], future_for(kind)
    tables = [str(table) for table in fit.summary().tables if table.title != "Long-run relations"]
    assert tables and all(table in old["text"] for table in tables)
    pd.testing.assert_frame_equal(vecmx.forecast(fit, 8, **future).levels, old["forecast"])
    close(vecmx.irf(fit, 4, ci_method="bootstrap", **DRAWS).to_frame(), old["bands"], 1e-6)
    close(old["irf"].stderr(), fit_of(kind).irf(3).stderr(), 1e-6)
    close(old["fevd"].decomp, old["var"].fevd(3).decomp)
    assert str(old["var"]) == str(vecmx.to_var(fit))
    close(fit.model.fit().sigma_u, fit_of(kind).model.fit().sigma_u)


@pytest.mark.parametrize("kind", ["plain", "exog", "by vector", "engle_granger"])
def test_an_old_fit_gets_the_same_report_as_a_new_one(stored, kind):
    old, new = (
        vecmx.report(fit, horizon=3, reps=40, **future_for(kind))
        for fit in (stored["fits"][kind]["fit"], fit_of(kind))
    )
    assert old.findings == new.findings


def test_old_results_keep_their_numbers_and_show_themselves(stored, tmp_path):
    for result, frame in stored["results"]:
        pd.testing.assert_frame_equal(result.to_frame().loc[frame.index, frame.columns], frame)
        assert str(result) and result.summary().as_latex() and result._repr_html_()
        if hasattr(result, "plot"):
            assert result.plot().axes
        if dataclasses.is_dataclass(result):
            assert all(hasattr(result, field.name) for field in dataclasses.fields(result))
        assert pickle.loads(pickle.dumps(result)).to_frame().equals(result.to_frame())


@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
def test_old_identifications_still_drive_a_bootstrap(stored):
    for shocks in stored["shocks"]:
        bands = vecmx.irf(fit_of("plain"), 2, method=shocks, ci_method="bootstrap", reps=4, rng=0)
        close(bands.values[0], shocks.impact)
        assert (bands.ci_lower <= bands.ci_upper).all() and str(shocks)
