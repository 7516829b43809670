"""Names stay text, and results print in any encoding."""

import csv
import io
import pickle
import re
from contextlib import redirect_stdout
from functools import cache

import pytest
from matplotlib.text import Text

import vecmx
from tests.results import RESULTS
from tests.support import DATA, HOSTILE, fit_of
from vecmx.presentation.tables import Summary, Table

SHOWN = RESULTS | {
    "statsmodels layout": lambda fit: fit.summary(layout="statsmodels"),
    "to_var": vecmx.to_var,
    "granger": lambda fit: fit.test_granger_causality(0, 1).summary(),
    "instantaneous": lambda fit: vecmx.to_var(fit).test_inst_causality([0, 1]).summary(),
    "whiteness": lambda fit: fit.test_whiteness().summary(),
    "normality": lambda fit: vecmx.to_var(fit).test_normality().summary(),
}


@cache
def named(*names):
    return vecmx.estimate_vecm(DATA, 2, rank=1, varnames=[*names, "c"])


def printed(value, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    with redirect_stdout(stream):
        print(value, flush=True)
    return stream.buffer.getvalue().decode(encoding)


def summary_of(result):
    return result if isinstance(result, Summary | Table) else result.summary()


@pytest.mark.parametrize("name", SHOWN)
def test_no_name_becomes_a_formula_a_new_line_or_an_encoding_error(name):
    def with_names(*names):
        fit = named(*names)
        if name == "restrict":
            return vecmx.restrict(fit, alpha=[[1], [1], [0]])
        return SHOWN[name](fit)

    result = with_names("=1+1\r\nx", "@\x1b[2Jπ物")
    summary = summary_of(result)
    rows = csv.reader(io.StringIO(summary.as_csv()))
    assert not [cell for row in rows for cell in row if cell.startswith(("=", "@"))]
    latex = summary.as_latex() if isinstance(summary, Summary) else summary.as_latex_tabular()
    for text in (str(result), summary.as_html(), latex, summary.as_csv()):
        assert not re.search("[\r\x1b]", text)
    for encoding in ("ascii", "cp1252"):
        assert "?" not in printed(result, encoding)
    assert printed(result, "utf-8") == f"{summary.as_text()}\n"


@pytest.mark.parametrize("name", ["granger", "instantaneous", "whiteness", "normality"])
def test_statsmodels_tests_escape_their_html_and_latex(name):
    table = pickle.loads(pickle.dumps(SHOWN[name](named(HOSTILE, "b"))))
    assert "<b>" not in table.as_html() + table._repr_html_()
    assert not re.search(r"(?<!\\)[%_]", table.as_latex_tabular() + table._repr_latex_())
    assert 0 <= table.data[1][2] <= 1


def test_numbers_stay_numbers_in_csv():
    numbers = ["-0.5", "-1.2e-05", "-0.2810***", "-5%", "-inf", "-1,200"]
    formulas = ["-1+1", "+a", " =a", "\t@a", "-0.5 a"]
    lines = Table("=title", ["x"], [[cell] for cell in numbers + formulas]).as_csv()
    cells = [cell for (cell,) in csv.reader(io.StringIO(lines))]
    assert cells == ["'=title", "x", *numbers, *(f"'{cell.strip()}" for cell in formulas)]


def test_only_what_the_console_cannot_print_is_escaped():
    summary = Summary("αβ' and χ²", Table("", ["", "β"], [["Δé", "1.0"], ["b", "-22.0"]]))
    assert printed(summary, "ascii").startswith(r"\u03b1\u03b2' and \u03c7\xb2")
    assert printed(summary, "cp1252").startswith(r"\u03b1\u03b2' and \u03c7²")


def test_the_other_things_that_print():
    fit = named("π\n1", "b")
    note = vecmx.results.Note("rank", "β is odd.")
    for value in (note, [note]):
        assert r"\u03b2 is odd" in printed(value, "ascii")
    stream = io.TextIOWrapper(io.BytesIO(), "ascii")
    with redirect_stdout(stream):
        vecmx.to_var(fit).fevd(2).summary()
        print(fit.test_granger_causality(0), flush=True)
    assert rb"Granger-cause \u03c0 1" in stream.buffer.getvalue()
    assert b"FEVD for \\u03c0 1\n" in stream.buffer.getvalue()


def test_a_saved_file_does_not_depend_on_stdout(tmp_path):
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), "ascii")):
        report = RESULTS["report"](fit_of("plain"))
        report.save(tmp_path / "report.txt")
    assert (tmp_path / "report.txt").read_text("utf-8").startswith(report.summary().as_text())
    assert "β" in report.summary().as_text()


def test_plots_show_control_characters_as_text():
    fit = named("a\n\x00", "b")
    for figure in (vecmx.forecast(fit, 2).plot(), fit.plot_data(), fit.irf(2).plot(response=0)):
        texts = [text.get_text() for text in figure.findobj(Text)]
        assert any(r"a \x00" in text for text in texts)
        assert not any("\x00" in text for text in texts)
