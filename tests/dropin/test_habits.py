"""What users of statsmodels, pandas and Jupyter do without thinking."""

import io
import tracemalloc
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.simulation import walks
from tests.support import DANISH, DATA, EXOG, close, fit_of, printed_coefficients


@pytest.mark.parametrize("kind", [pd.array, pd.Series, pd.Index, pd.Categorical, np.array])
def test_labels_come_in_any_collection(kind):
    fit = fit_of("plain")
    labels = ["a:ec1", "b:L1.D.a"]
    assert fit.wald_test(kind(labels)).statistic == fit.wald_test(labels).statistic
    tested = vecmx.restrict(fit, beta=kind(["a + c = 0"]), inference="asymptotic")
    assert tested.stat == vecmx.restrict(fit, beta=["a + c = 0"], inference="asymptotic").stat


@pytest.mark.parametrize(
    "seed",
    [
        lambda: np.int64(3),
        lambda: 2**40,
        lambda: [1, 2],
        lambda: np.random.SeedSequence(1),
        lambda: np.random.PCG64(1),
        lambda: np.random.default_rng(1),
        lambda: np.random.RandomState(1),
    ],
)
def test_every_seed_of_numpys_serves(seed):
    fit = fit_of("plain")
    var = vecmx.to_var(fit)
    assert (var.simulate_var(9, rng=seed()) == var.simulate_var(9, seed=seed())).all()
    first, second = (vecmx.irf(fit, 2, ci_method="bootstrap", reps=9, rng=seed()) for _ in "12")
    assert (first.ci_lower == second.ci_lower).all()


def test_the_var_is_saved_and_loaded_but_replaces_no_other_file(tmp_path):
    var = vecmx.to_var(fit_of("plain"))
    path = tmp_path / "var.pickle"
    var.save(path)
    var.save(str(path))
    close(type(var).load(path).params, var.params)
    var.save(buffer := io.BytesIO())
    assert buffer.getvalue() == path.read_bytes()
    path.write_text("my notes")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        var.save(path)
    assert path.read_text() == "my notes"


@pytest.mark.parametrize("place", ["left", "right"])
def test_dollar_signs_stay_text_wherever_a_style_puts_the_title(place):
    fit = vecmx.estimate_vecm(DATA.set_axis(["US$", "b$^", "c"], axis=1), 2, rank=1)
    with matplotlib.rc_context({"axes.titlelocation": place}):
        for figure in (fit.irf(2).plot(plot_stderr=False), vecmx.irf(fit, 2).plot()):
            figure.canvas.draw()
            assert any("US\\$" in axes.get_title(place) for axes in figure.axes)


@pytest.mark.slow
def test_a_notebook_shows_each_plot_once():
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    sources = [
        "%matplotlib inline\nimport vecmx\nfrom matplotlib import pyplot\n"
        "fit = vecmx.estimate_vecm(vecmx.datasets.us_macro(), 2, rank=1)",
        "fit.plot()",
        "fit.plot();",
        "figure = fit.plot()",
        "figure",
        "fit.irf(2).plot()",
        "fit.plot(ax=pyplot.subplots()[1])",
    ]
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(text) for text in sources])
    root = str(Path(vecmx.__file__).parents[1])
    nbclient.execute(book, cwd=root)
    shown = [sum("image/png" in out.get("data", ()) for out in cell.outputs) for cell in book.cells]
    assert shown == [0, 1, 1, 1, 1, 1, 1]


def test_no_edit_in_place_reaches_the_fit():
    fit = vecmx.estimate_vecm(DATA, 3, rank=1, inference="asymptotic", **EXOG)
    before, params = fit.to_frame(), fit.params.copy()
    for holder in (vecmx.to_var(fit), fit.model, fit):
        values = [getattr(holder, name) for name in vars(holder).copy() if name[0] != "_"]
        for value in [*values, fit.params, fit.bse, fit.resid, fit.stderr_beta, fit.ect]:
            if isinstance(value, pd.Series | pd.DataFrame):
                value.iloc[:] = 7.0
            elif isinstance(value, np.ndarray) and value.flags.writeable:
                value[...] = 7
    pd.testing.assert_frame_equal(fit.to_frame(), before)
    pd.testing.assert_series_equal(fit.params, params)
    pd.testing.assert_frame_equal(vecmx.refit(fit, DATA, **EXOG).to_frame(), before)
    close(fit.filled, DATA)


@pytest.mark.parametrize("inference", ["asymptotic", "wild_bootstrap"])
def test_a_partial_systems_params_are_the_printed_ones(inference):
    given = ["lry", "ibo", "ide"]
    fit = vecmx.estimate_vecm(DANISH, 2, rank=1, weakly_exogenous=given, inference=inference)
    frame = printed_coefficients(fit)
    assert list(fit.params.index) == [f"{eq}:{term}" for _, eq, term in frame.index]
    close(fit.params.to_numpy(), frame.coef.to_numpy())
    close(fit.bse.to_numpy(), frame.stderr.to_numpy())
    close(np.sqrt(np.diag(fit.cov_params())), frame.stderr.to_numpy())
    close([float(fit.wald_test(x).pvalue) for x in fit.params.index], frame.pvalue.to_numpy())

    changes = DANISH.diff()
    columns = [fit.ect.shift(), changes[given], changes.shift(), changes.lrm * 0 + 1]
    slopes = np.linalg.lstsq(pd.concat(columns, axis=1)[2:], changes.lrm[2:])[0]
    close(fit.params.to_numpy(), slopes)
    assert fit.params["lrm:D.ibo"] == fit.contemporaneous.loc["lrm", "ibo"]


def test_a_wide_system_never_builds_the_whole_covariance():
    fit = vecmx.estimate_vecm(walks(600, 0, 100), 2, rank=1, reps=2, inference="asymptotic")
    tracemalloc.start()
    hypothesis = pd.DataFrame({"y1:ec1": [1.0], "y2:L1.D.y1": [1.0]})
    assert np.isfinite(fit.bse).all() and fit.wald_test(hypothesis).pvalue > 0
    assert fit.summary() and fit.stderr_gamma.shape == (100, 100)
    assert vecmx.to_var(fit).stderr.shape == (201, 100)
    assert vecmx.granger_causality_vecm(fit, 0, 1, inference="wild_bootstrap", reps=25).strong_df
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e8
    with pytest.raises(vecmx.NotApplicable, match="covariance of 20,100 coefficients.*limit"):
        vecmx.to_var(fit).cov_params()


def test_messages_about_many_series_stay_short():
    data = pd.DataFrame(walks(400, 0, 87))
    for i in range(87):
        data.iloc[10 + 4 * i, i] = np.nan
    with pytest.raises(vecmx.NotApplicable, match="84 other series have holes too") as refusal:
        vecmx.estimate_vecm(data, 1, rank=1)
    assert len(str(refusal.value)) < 500
    with pytest.raises(ValueError, match="is not among .* and 77 others"):
        vecmx.estimate_vecm(walks(400, 0, 87), 1, rank=1, normalize="absent")


@pytest.mark.parametrize(
    ("call", "wrong", "advice"),
    [
        (vecmx.estimate_vecm, "k_ar_diff", r"Use p: .* p = k_ar_diff \+ 1"),
        (vecmx.auto_vecm, "coint_rank", "auto_vecm has no argument coint_rank. Use rank"),
        (vecmx.select_vecm_rank, "k_ar_diff", "Use p"),
        (vecmx.johansen_test, "det_order", "Use deterministic"),
        (vecmx.select_lag_order, "maxlags", "Use max_p"),
        (vecmx.VECM, "p", "VECM has no argument p. Use k_ar_diff"),
    ],
)
def test_the_other_interfaces_word_names_this_ones(call, wrong, advice):
    with pytest.raises(TypeError, match=advice):
        call(DATA, **{wrong: 1})


@pytest.mark.parametrize("call", [vecmx.coint_johansen, vecmx.select_coint_rank])
def test_the_drop_ins_rank_tests_warn_in_a_sample_too_short_for_their_tables(call):
    with pytest.warns(vecmx.VECMWarning, match="false relation.*johansen_test") as caught:
        call(DATA[:21], 0, 1)
    assert len(caught) == 1
