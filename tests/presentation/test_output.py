import base64
import io
import re
from functools import cache
from html import escape

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.text import Text

import vecmx
from tests.results import RESULTS
from tests.support import DATA, HOSTILE, fit_of

NAMELESS = ("compare_ranks", "select_lag_order", "rolling")
UNPLOTTED = (
    *("weak_exogeneity", "variable_tests", "restrict", "report", "verdict"),
    *("johansen_test", "select_lag_order", "compare_fits"),
)
PLOTTED = [name for name in RESULTS if name not in UNPLOTTED]
IN_LATEX = r"\textless{}b\textgreater{}US\$ 5\%\_a\$\textless{}/b\textgreater{}"


@cache
def hostile_fit():
    return vecmx.estimate_vecm(DATA, 2, rank=1, varnames=[HOSTILE, r"$\broken$", "c"])


def drawn_texts(figure):
    """Drawing fails if matplotlib takes the second name for mathematics."""
    figure.draw_without_rendering()
    return [text.get_text() for text in figure.findobj(Text)]


@pytest.mark.parametrize("name", RESULTS)
def test_names_stay_text_in_html_and_latex(name):
    result = RESULTS[name](hostile_fit())
    html, latex = result._repr_html_(), result.summary().as_latex()
    assert "<b>" not in html
    assert "5%" not in latex
    assert r"\begin{tabular}" in latex
    assert latex.isascii()
    assert (escape(HOSTILE) in html) == (IN_LATEX in latex) == (name not in NAMELESS)


@pytest.mark.parametrize("name", PLOTTED)
@pytest.mark.slow
def test_plots_return_a_figure_keep_names_and_take_axes(name):
    settings, result = dict(matplotlib.rcParams), RESULTS[name](hostile_fit())
    figure = result.plot()
    assert isinstance(figure, Figure)
    assert not any("$" in text.replace(r"\$", "") for text in drawn_texts(figure))
    own, axes = pyplot.subplots(len(figure.axes))
    assert result.plot(axes) is own
    assert all(each.has_data() for each in own.axes)
    assert dict(matplotlib.rcParams) == settings


@pytest.mark.parametrize(
    "draw",
    [
        lambda fit: fit.plot_data(),
        lambda fit: fit.plot_forecast(3),
        lambda fit: fit.irf(3).plot(),
        lambda fit: fit.irf(3).plot_cum_effects(),
        lambda fit: vecmx.to_var(fit).plot(),
        lambda fit: vecmx.to_var(fit).plot_forecast(3),
        lambda fit: vecmx.to_var(fit).fevd(3).plot(),
    ],
)
@pytest.mark.filterwarnings("ignore:Tight layout")
@pytest.mark.slow
def test_statsmodels_plots_keep_names_too(draw):
    assert any(r"US\$" in text for text in drawn_texts(draw(hostile_fit())))


@pytest.mark.parametrize(
    "name", ["forecast", "historical_decomposition", "equilibrium", "diagnose"]
)
@pytest.mark.parametrize("index", [DATA.index, DATA.index.to_period()], ids=["dates", "periods"])
@pytest.mark.slow
def test_axes_carry_dates(name, index):
    fit = vecmx.estimate_vecm(DATA.set_axis(index), 2, rank=1)
    assert "2020" in drawn_texts(RESULTS[name](fit).plot())


@pytest.mark.parametrize("name", ["forecast", "historical_decomposition", "compare_ranks"])
@pytest.mark.parametrize("style", ["default", "dark_background"])
def test_text_and_lines_stand_out_from_the_background(name, style):
    with pyplot.style.context(style):
        figure = RESULTS[name](fit_of("plain")).plot()
    marks = [*figure.axes[0].lines, *(text for text in figure.findobj(Text) if text.get_text())]
    background = np.mean(to_rgb(figure.get_facecolor()))
    assert all(abs(np.mean(to_rgb(mark.get_color())) - background) > 0.3 for mark in marks)


@pytest.mark.slow
@pytest.mark.parametrize("style", ["default", "dark_background"])
def test_a_pages_pictures_keep_the_styles_background_and_clip_no_label(style):
    fit = vecmx.estimate_vecm(
        DATA[["a", "c"]] * 1e7, 2, rank=1, varnames=["long name " * 9, "物価"]
    )
    with pyplot.style.context(style):
        page = vecmx.report(fit, horizon=3, reps=40)._repr_html_()
    files = re.findall('base64,([^"]+)', page)
    assert len(files) > 5
    for file in files:
        pixels = pyplot.imread(io.BytesIO(base64.b64decode(file)))[..., :3]
        border = np.vstack([pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]])
        assert (border == (style == "default")).all()


def test_chosen_panels_show_the_chosen_values():
    result = vecmx.irf(fit_of("plain"), 5)
    (axes,) = result.plot(response="b", shock="c").axes
    np.testing.assert_array_equal(axes.lines[0].get_ydata(), result.values[:, 1, 2])
    with pytest.raises(ValueError, match="needs 3 x 3 axes"):
        result.plot(axes)


def test_a_wide_table_continues_below():
    names = [f"a rather long variable name, number {i}" for i in range(3)]
    text = str(vecmx.estimate_vecm(DATA, 2, rank=1, varnames=names))
    assert max(map(len, text.splitlines())) <= 100
