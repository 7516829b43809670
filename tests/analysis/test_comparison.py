import csv
import io
import pickle
import shutil
import subprocess

import numpy as np
import pytest
import statsmodels.api as sm

import vecmx
from tests.support import DATA, HOSTILE, KINDS, OLD_MATRIX_NOTICE, close, fit_of, plain_fit
from vecmx.dropin.conversion import as_fitted
from vecmx.stats.score_tests import autocorrelation_pvalue


def estimate(data=DATA, p=2, rank=1, **options):
    return vecmx.estimate_vecm(data, p, rank=rank, **options)


def words(fits):
    return " ".join(str(vecmx.compare_fits(fits)).split())


@pytest.fixture(scope="module")
def every_kind():
    return vecmx.compare_fits({kind: fit_of(kind) for kind in KINDS})


@pytest.mark.parametrize("kind", KINDS)
def test_each_column_has_its_own_fits_numbers_and_no_others(every_kind, kind):
    fit = fit_of(kind)
    own = fit.to_frame().query("block in ['beta', 'alpha']")
    for quantity in ("coef", "stderr", "pvalue"):
        column = every_kind.coefficients[kind].xs(quantity, level="quantity")
        assert column.dropna().to_dict() == own[quantity].dropna().to_dict()
    tests = vecmx.diagnose(fit).tests.pvalue
    expected = {
        "p": fit.p,
        "rank": fit.rank,
        "nobs": fit.nobs,
        "llf": fit.llf,
        "bic": fit.bic,
        "autocorrelation_pvalue": autocorrelation_pvalue(as_fitted(fit).regression),
        "normality_pvalue": tests["normality"],
        "arch_pvalue": tests["arch"],
    }
    close(every_kind.statistics.loc[list(expected), kind], list(expected.values()))


@OLD_MATRIX_NOTICE
def test_the_printed_cells_are_statsmodels_own():
    plain = plain_fit(DATA, 2, 1)
    fits = {"small": estimate(DATA[["c", "b"]]), "plain": plain}
    rows = list(
        csv.reader(io.StringIO(vecmx.compare_fits(fits, inference="asymptotic").summary().as_csv()))
    )
    at = [row[0] for row in rows].index("Δa")
    stars = "*" * sum(plain.pvalues_alpha[0, 0] < level for level in (0.1, 0.05, 0.01))
    assert rows[at] == ["Δa", "", f"{plain.alpha[0, 0]:.4f}{stars}"]
    assert rows[at + 1] == ["", "", f"({plain.stderr_alpha[0, 0]:.4f})"]
    assert ["First observation", "1990Q3", "1990Q3"] in rows
    assert any("the variables differ" in row[0] for row in rows)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ({"data": DATA[:-4]}, "the samples differ."),
        ({"p": 3}, "the samples differ (each further lag takes one observation)."),
        ({"data": DATA[["a", "c"]]}, "the variables differ."),
        ({"data": 100 * DATA}, "the values of the data differ."),
    ],
)
def test_likelihoods_of_other_data_are_called_incomparable(other, cause):
    text = words({"A": estimate(), "B": estimate(**other)})
    assert f"not comparable across columns, since {cause}" in text
    text = words({"A": estimate(), "B": estimate(**other), "C": fit_of("restricted")})
    assert "comparable only between (A) and (C)." in text


def test_likelihoods_of_the_same_observations_are_not():
    fits = [estimate(DATA[1:]), estimate(p=3), plain_fit(DATA.to_numpy()[1:, ::-1], 2, 1, "ci")]
    text = words(fits)
    assert "comparable" not in text
    assert "(1) (2) (3)" in text


def test_the_notes_say_what_else_differs(every_kind):
    text = " ".join(str(every_kind).split())
    assert "(rank 0) and (bare): At rank 0" in text
    assert "(rank n): At full rank" in text
    assert "(engle_granger): β's standard errors are those of the static regression" in text
    assert "a + c = 0" in text and "Takes as exogenous u, v, w." in text
    assert "normalized on different variables" in words([estimate(), estimate(normalize="c")])


def test_models_without_relations_have_a_table_too():
    result = vecmx.compare_fits({2019: fit_of("rank 0"), 2020: fit_of("bare")})
    assert list(result.to_frame().columns) == ["2019", "2020"]
    assert result.coefficients.empty and (result.to_frame().dtypes == "float64").all()
    assert "Log-likelihood" in str(result) and "(β)" not in str(result)


def test_a_wide_table_continues_below_and_pickles(every_kind):
    assert max(map(len, str(every_kind).splitlines())) <= 100
    assert pickle.loads(pickle.dumps(every_kind.summary())).as_latex() == (
        every_kind.summary().as_latex()
    )


def hostile():
    fit = estimate(DATA.rename(columns={"a": HOSTILE, "b": "=1+1"}), rank=2)
    return vecmx.compare_fits({HOSTILE: fit, "=A1": fit_of("plain"), "[x]": fit}).summary()


def test_titles_and_names_stay_text():
    summary = hostile()
    assert HOSTILE in summary.as_text()
    assert "<b>" not in summary.as_html()
    assert r"US\$ 5\%\_a\$" in summary.as_latex() and "5%" not in summary.as_latex()
    cells = [cell for row in csv.reader(io.StringIO(summary.as_csv())) for cell in row]
    assert "'=A1" in cells and not any(cell.startswith("=") for cell in cells)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_latex_compiles_without_packages_and_fits_the_page(every_kind, tmp_path):
    body = f"{hostile().as_latex()}\n{every_kind.summary().as_latex()}"
    page = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "page.tex").write_text(page, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "page.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    assert b"Overfull \\vbox" not in done.stdout


@pytest.mark.parametrize(
    ("fits", "error", "cause"),
    [
        ({}, ValueError, "empty"),
        (DATA, TypeError, "map titles to fits"),
        ({"raw": DATA}, TypeError, r"fits\['raw'\]"),
        ({1: None, "1": None}, ValueError, "titles"),
    ],
)
def test_bad_input_is_named(fits, error, cause):
    with pytest.raises(error, match=cause):
        vecmx.compare_fits(fits)


def test_rsquared_is_that_of_each_equations_regression():
    fit = fit_of("plain")
    changes = DATA.diff()
    regressors = sm.add_constant(np.hstack([fit.ect.shift(), changes.shift()])[2:])
    expected = [sm.OLS(changes[name][2:], regressors).fit().rsquared for name in DATA]
    close(fit.rsquared, expected)
    assert list(fit.rsquared.index) == list(DATA)
    *_, criteria, last = fit.summary().tables
    assert "log-likelihood" in str(criteria)
    assert all(f"{share:.3f}" in str(last) for share in expected)


@pytest.mark.parametrize("kind", KINDS)
def test_rsquared_is_centred_in_every_kind_of_fit(kind):
    fit = fit_of(kind)
    changes = DATA.diff()[fit.p :]
    expected = 1 - (fit.resid**2).sum(axis=0) / ((changes - changes.mean()) ** 2).sum()
    close(fit.rsquared, expected, scale=1)


def test_a_partial_system_shows_its_zeros_and_its_conditional_rsquared():
    fit = estimate(weakly_exogenous=["b"])
    text = words({"full": estimate(), "partial": fit})
    assert "(partial): b is taken as weakly exogenous" in text and "comparable" not in text
    changes = DATA.diff()
    regressors = sm.add_constant(np.hstack([fit.ect.shift(), changes.shift(), changes[["b"]]])[2:])
    a, c = (sm.OLS(changes[name][2:], regressors).fit().rsquared for name in "ac")
    assert fit.summary().tables[-1].lines[-1] == ["R², conditional", f"{a:.3f}", "", f"{c:.3f}"]


def test_sessions_are_named_as_a_cause_of_other_samples():
    sessions = [0] * 50 + [1] * (len(DATA) - 50)
    text = words({"A": estimate(), "B": estimate(sessions=sessions)})
    assert "the samples differ (lags, holes and sessions all take observations)" in text
