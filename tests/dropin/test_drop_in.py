"""statsmodels' own tests of its VECM, with vecmx's names in place of its own."""

import importlib.util
import inspect
import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib import colors, pyplot
from statsmodels.iolib.summary import Summary
from statsmodels.tsa.vector_ar import vecm as statsmodels_vecm

import vecmx
from tests.support import CODES, DATA, EXOG, HOSTILE, KINDS, US, close, fit_of

pytestmark = pytest.mark.filterwarnings("ignore")


def load_their_tests():
    spec = importlib.util.find_spec("statsmodels.tsa.vector_ar.tests.test_vecm")
    module = importlib.util.module_from_spec(spec)
    with warnings.catch_warnings(action="ignore"):
        spec.loader.exec_module(module)
        for name in ("VECM", "select_order", "select_coint_rank"):
            setattr(module, name, getattr(vecmx, name))
        module.datasets.clear()
        module.setup()
    return module


THEIRS = load_their_tests()


def test_their_fits_are_ours():
    for results in (THEIRS.results_sm, THEIRS.results_sm_exog, THEIRS.results_sm_exog_coint):
        fits = results[THEIRS.datasets[0]].values()
        assert {type(fit) for fit in fits} == {vecmx.VECMResults}


@pytest.mark.parametrize("name", [name for name in vars(THEIRS) if name.startswith("test_")])
def test_statsmodels(name):
    test = getattr(THEIRS, name)
    test(**dict.fromkeys(inspect.signature(test).parameters))  # Its one fixture only tidies up.


def test_same_arguments_and_defaults():
    def arguments(function):
        return [(p.name, p.default) for p in inspect.signature(function).parameters.values()]

    for name in ("VECM", "VECMResults"):
        own, theirs = getattr(vecmx, name), getattr(statsmodels_vecm, name)
        assert issubclass(own, theirs)
        assert arguments(own) == arguments(theirs)
    for name in ("select_order", "select_coint_rank", "coint_johansen"):
        assert arguments(getattr(vecmx, name)) == arguments(getattr(statsmodels_vecm, name))


SCRIPT = """
from {module} import *
import pandas
from statsmodels.datasets import interest_inflation
from statsmodels.tsa.base.datetools import dates_from_str

table = interest_inflation.load_pandas().data
data = table[["Dp", "R"]]
data.index = pandas.DatetimeIndex(
    dates_from_str([f"{{y:.0f}}Q{{q:.0f}}" for y, q in zip(table.year, table.quarter)])
)
lags = select_order(data=data, maxlags=10, deterministic="ci", seasons=4)
rank = select_coint_rank(data, 0, 3, method="trace", signif=0.05)
assert isinstance(lags, LagOrderResults) and isinstance(rank, CointRankResults)
assert isinstance(coint_johansen(data, 0, 3), JohansenTestResult)
res = VECM(data, deterministic="ci", seasons=4, k_ar_diff=lags.aic, coint_rank=rank.rank).fit()
assert isinstance(res, VECMResults)
res.plot_forecast(steps=5, plot_conf_int=False)
res.irf(periods=30).plot(plot_stderr=False)
printed = [
    lags.bic, lags.hqic, rank, res.predict(steps=5).round(8), res.names, res.model.data.freq,
    res.test_granger_causality(caused="Dp", signif=0.05),
    res.test_inst_causality(causing="Dp").summary(),
    res.test_normality().summary(), res.test_whiteness(nlags=12, adjusted=True).summary(),
]
"""


def test_a_whole_script_prints_the_same_after_a_change_of_its_import():
    own, theirs = {}, {}
    exec(SCRIPT.format(module="vecmx"), own)
    exec(SCRIPT.format(module=statsmodels_vecm.__name__), theirs)
    assert list(map(str, own["printed"])) == list(map(str, theirs["printed"]))


Y, X = DATA.to_numpy(), EXOG["exog"].to_numpy()
SLICED = {"exog": pd.DataFrame(X, columns=["u", "v"])[10:], "dates": DATA.index[10:]}
WEEKS = [f"{2019 + week // 52}-{week % 52 + 1:02}" for week in range(len(Y))]
PAIRS = pd.MultiIndex.from_product([range(61), ["am", "pm"]])
CALLS = {
    "sliced frames": {"endog": DATA.reset_index(drop=True)[10:], **SLICED},
    "undated slices": {"endog": DATA.reset_index(drop=True)[10:], "exog": SLICED["exog"]},
    "sliced exog": {"endog": Y[10:], **SLICED},
    "other dates": {"endog": DATA, "exog": EXOG["exog"], "dates": DATA.index.shift(-40)},
    "periods": {"endog": DATA.to_period(), "exog": EXOG["exog"].to_period()},
    "integer names": {"endog": pd.DataFrame(Y), "exog": pd.DataFrame(X)},
    "years as names": {"endog": pd.DataFrame(Y, columns=[30, 10, 2]), "exog": X},
    "MultiIndex": {"endog": DATA.set_axis(PAIRS), "exog": EXOG["exog"].set_axis(PAIRS)},
    "weeks": {"endog": DATA.set_axis(WEEKS), "exog": EXOG["exog"].set_axis(WEEKS)},
    "words": {"endog": DATA.set_axis([f"row {i}" for i in range(len(Y))]), "exog": X},
    "season -1": {"endog": Y, "exog": X, "first_season": -1},
    "season 9": {"endog": Y, "exog": X, "first_season": 9},
}


@pytest.mark.parametrize("name", CALLS)
def test_calls_that_statsmodels_takes(name):
    call = CALLS[name] | {"deterministic": "co", "seasons": 4}
    theirs = statsmodels_vecm.VECM(**call).fit()
    with warnings.catch_warnings(action="error"):
        own = vecmx.VECM(**call).fit()
        adopted = vecmx.forecast(theirs, 5, exog=X[:5])
    assert own.names == own.model.endog_names == theirs.names
    assert own.first_season == theirs.first_season
    close(own.det_coef, theirs.det_coef)
    close(own.predict(5, exog_fc=X[:5]), theirs.predict(5, exog_fc=X[:5]))
    close(adopted.levels, theirs.predict(5, exog_fc=X[:5]))
    if theirs.dates is not None:
        assert own.dates.equals(theirs.dates)
        assert own.model.data.dates.equals(theirs.dates)


def test_a_fit_with_integer_names_still_works_by_position_and_by_text():
    fit = vecmx.VECM(pd.DataFrame(Y, columns=[30, 10, 20])).fit()
    assert fit.varnames == ["30", "10", "20"]
    assert fit.test_granger_causality("10") == fit.test_granger_causality(1)
    assert vecmx.restrict(fit, alpha=[[1], [1], [0]]).fit.names == [30, 10, 20]
    assert fit.plot_data().axes[0].get_title() == fit.plot_forecast(2).axes[0].get_title() == "30"


@pytest.mark.parametrize("code", CODES)
def test_statsmodels_layout_is_its_own_text(code):
    call = {"endog": DATA, "exog": EXOG["exog"], "exog_coint": EXOG["exog_coint"].to_numpy()}
    call |= {"k_ar_diff": 2 * (code != "ci"), "deterministic": code, "seasons": 4}
    own = vecmx.VECM(**call).fit().summary(0.1, layout="statsmodels")
    theirs = statsmodels_vecm.VECM(**call).fit().summary(0.1)
    assert isinstance(own, Summary)
    assert str(own) == str(theirs)
    assert [table.data for table in own.tables] == [table.data for table in theirs.tables]


def test_statsmodels_layout_has_betas_errors_in_the_right_cells():
    fit = vecmx.VECM(US, coint_rank=2, deterministic="ci").fit()
    tables = fit.summary(layout="statsmodels").tables[-2:]
    assert [float(table.data[3][2]) for table in tables] == [0.032, 0.031]


@pytest.mark.parametrize("kind", KINDS)
def test_statsmodels_layout_shows_each_coefficient_of_any_fit(kind):
    tables = fit_of(kind).summary(layout="statsmodels").tables
    shown = [float(row[1]) for table in tables for row in table.data[1:]]
    coefs = fit_of(kind).to_frame().coef
    of_system = coefs.index.isin(["beta", "alpha", "gamma", "deterministic"], level="block")
    np.testing.assert_allclose(sorted(shown), sorted(coefs[of_system]), atol=1e-4)


def test_statsmodels_layout_names_dummies_and_keeps_names_as_text():
    data = DATA.rename(columns={"a": HOSTILE})
    fit = vecmx.estimate_vecm(data, 2, rank=1, outliers="2000Q1")
    summary = fit.summary(layout="statsmodels")
    assert "outlier_2000" in str(summary)
    assert HOSTILE in str(summary)
    assert HOSTILE not in summary.as_html() + summary.as_latex()
    with pytest.raises(ValueError, match="layout must be"):
        fit.summary(layout="stata")


def test_statsmodels_plots_show_on_a_dark_background():
    fit, var = fit_of("plain"), vecmx.to_var(fit_of("plain"))
    with pyplot.style.context("dark_background"):
        figures = [fit.plot_forecast(3), fit.irf(3).plot(response=0), var.plot_acorr(2)]
        ink = [line.get_color() for figure in figures for line in figure.axes[0].lines]
        ink += [bar.get_facecolor() for bar in var.fevd(2).plot().axes[0].patches]
        assert colors.to_rgba_array(ink)[:, 1].min() > 0.3
