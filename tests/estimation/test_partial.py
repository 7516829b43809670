"""Partial systems: the fit, its rank test, its assumption, and what takes such a fit."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import vecmx
from tests.simulation import cointegrated, simulate
from tests.support import CASES, DANISH, DATA, EXOG, close
from vecmx.toolbox.cli.command import main

pytestmark = pytest.mark.filterwarnings("ignore:The rank test's tables")

SPEC = {"deterministic": "restricted_constant", "seasons": 4}
RATES = ["ibo", "ide"]
# a and b each adjust to their gap from d. The drivers come first and in the middle.
FOUR = pd.DataFrame(cointegrated(200, 3, 4, 2), columns=list("abcd"))[["c", "a", "d", "b"]]


def money(rank=1, given=RATES, p=2, **options):
    return vecmx.estimate_vecm(DANISH, p, rank=rank, weakly_exogenous=given, **SPEC | options)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("p", "rank"), [(1, 1), (3, 2)])
@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
def test_the_fit_is_the_whole_system_with_zero_rows_in_alpha(case, p, rank):
    spec = {"rank": rank, "deterministic": case}
    fit = vecmx.estimate_vecm(FOUR, p, weakly_exogenous=["d", "c"], **spec)
    whole = vecmx.estimate_vecm(FOUR, p, normalize=["a", "b"][:rank], **spec)
    same = vecmx.restrict(whole, alpha=["c = 0", "d = 0"]).fit
    assert fit.weakly_exogenous == ["c", "d"]
    assert fit.choices.value["normalize"] == ["a", "b"][:rank]
    for name in ("alpha", "beta", "gamma", "sigma_u", "stderr_alpha", "stderr_beta", "aic"):
        close(getattr(fit, name), getattr(same, name), 1e-7)


@pytest.mark.parametrize("given", [RATES, ["lry", *RATES]])
def test_the_conditional_equation_is_least_squares_given_beta(given):
    fit = money(given=given, deterministic="constant")
    changes = DANISH.diff()
    seasons = pd.get_dummies(DANISH.index.quarter).to_numpy()[:, :3] - 0.25
    columns = [fit.ect.shift(), changes[given], changes.shift(), np.ones(len(DANISH)), seasons]
    ols = sm.OLS(changes.lrm[2:].to_numpy(), np.column_stack(columns)[2:]).fit()
    own = fit.to_frame().xs("lrm", level="equation")
    own = own.drop(["alpha", "gamma", "deterministic"], level="block")
    close(own.coef, ols.params)
    close(own.stderr, ols.HC3_se)
    textbook = ols.tvalues * np.sqrt(ols.nobs / ols.df_resid)
    close(own.asymptotic_pvalue, 2 * stats.norm.sf(np.abs(textbook)))
    close(fit.contemporaneous.loc["lrm"], ols.params[1 : 1 + len(given)])
    assert f"{ols.params[1]:.4f}" in next(x for x in str(fit).splitlines() if "(t) " in x)


def test_one_modelled_variable_reads_as_one_equation():
    text = str(money(given=["lry", *RATES]))
    assert text.startswith("Error correction model of lrm")
    assert "The equation of Δlrm" in text
    assert "full rank" not in text


def test_a_full_system_has_no_contemporaneous_effects():
    for given in (None, []):
        fit = money(given=given)
        assert fit.contemporaneous is None
        assert fit.weakly_exogenous == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weakly_exogenous": ["oil"]}, "weakly_exogenous: 'oil' is not among"),
        ({"weakly_exogenous": list(DANISH)}, "leaves none to model"),
        ({"weakly_exogenous": ["ibo", "ibo"]}, "more than once"),
        ({"weakly_exogenous": RATES, "rank": 3}, "the 2 modelled variables"),
        ({"weakly_exogenous": RATES, "method": "engle_granger"}, "Engle-Granger cannot"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        vecmx.estimate_vecm(DANISH, 2, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"deterministic": "constant"},
        {"deterministic": "trend"},
        {"deterministic": "restricted_constant", "breaks": ["1983Q1"]},
    ],
)
@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
def test_the_bootstrap_stands_in_where_no_table_holds(options):
    options = {"weakly_exogenous": RATES, "seasons": 4, **options}
    asked = vecmx.johansen_test(DANISH, 2, inference="bootstrap", **options)
    options["inference"] = "asymptotic"
    test = vecmx.johansen_test(DANISH, 2, **options)
    assert test.inference == "bootstrap"
    assert test.to_frame().equals(asked.to_frame())
    for rank in (1, "auto"):
        fit = vecmx.estimate_vecm(DANISH, 2, rank=rank, **options)
        assert fit.rank_test.to_frame().equals(test.to_frame())


def test_the_maximum_eigenvalue_is_bootstrapped():
    options = {"weakly_exogenous": RATES, **SPEC}
    drawn = vecmx.johansen_test(DANISH, 2, inference="bootstrap", **options)
    options["inference"] = "asymptotic"
    test = vecmx.johansen_test(DANISH, 2, **options)
    close(test.max_eigen_pvalue, drawn.max_eigen_pvalue)
    close(test.trace_pvalue, [0.022128, 0.617699], 1e-4)
    fit = vecmx.estimate_vecm(DANISH, 2, criterion="max_eigen", **options)
    close(fit.rank_test.max_eigen_pvalue, drawn.max_eigen_pvalue)
    assert fit.rank == vecmx.select_vecm_rank(DANISH, 2, criterion="max_eigen", **options) == 1


def test_rank_m_is_not_full_rank():
    fit = vecmx.estimate_vecm(FOUR, 2, weakly_exogenous=["c", "d"])
    assert (fit.rank, fit.notes) == (2, ())
    assert np.isfinite(vecmx.equilibrium(fit).half_life).all()
    assert list(vecmx.compare_ranks(fit).to_frame().index) == [0, 1, 2]
    assert vecmx.weak_exogeneity(fit).to_frame().df.to_dict() == {"c": 2, "a": 0, "d": 2, "b": 0}


@pytest.mark.parametrize(("given", "kept"), [(["lrm", "ide"], ["ide"]), (["lrm"], None)])
def test_a_rejected_assumption_is_a_note_whose_remedy_works(given, kept):
    with pytest.warns(vecmx.VECMWarning, match="lrm seems to adjust"):
        money(given=given, inference="asymptotic")
    (note,) = money(given=given).notes
    test = vecmx.restrict(money(given=None), alpha=[f"{name} = 0" for name in given])
    assert f"χ²({test.df}) = {test.stat:.2f}, p = {test.pvalue:.3f}" in note.text
    assert (note.kind, note.remedy) == ("exogeneity", {"weakly_exogenous": kept})
    assert not money(given=kept).notes


def test_a_relation_that_the_assumption_hides_is_pointed_out():
    errors = np.random.default_rng(0).standard_normal((300, 2))
    y = simulate(errors, np.array([[-0.3], [0.0]]), np.array([[1.0], [-1.0]]))
    with pytest.warns(vecmx.VECMWarning):
        fit = vecmx.estimate_vecm(y, 2, weakly_exogenous=0, deterministic="restricted_trend")
    assert fit.rank == 0
    assert "exogeneity" in [note.kind for note in fit.notes]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
def test_a_report_doubts_a_stationary_driver():
    data = FOUR.assign(c=np.random.default_rng(0).standard_normal(len(FOUR)))
    fit = vecmx.estimate_vecm(data, 2, rank=2, weakly_exogenous=["c", "d"])
    notes = {note.kind: note for note in vecmx.report(fit, reps=40, horizon=2).notes}
    assert notes["contradiction"].remedy == {"weakly_exogenous": ["d"]}


def test_further_restrictions_are_tested_against_the_partial_fit():
    fit = money()
    zeros = ["ibo = 0", "ide = 0"]
    for more in ([], ["lry = 0"]):
        test = vecmx.restrict(fit, beta=["lrm + lry = 0"], alpha=more or None)
        both = vecmx.restrict(money(given=None), beta=["lrm + lry = 0"], alpha=zeros + more)
        close(test.fit.pi, both.fit.pi)
        close(test.stat, 2 * (fit.llf - both.fit.llf), 1e-6)
        assert test.df == 1 + len(more)
        assert test.fit.weakly_exogenous == RATES
    assert vecmx.restrict(fit, alpha=zeros).df == 0
    with pytest.raises(ValueError, match="no variable to adjust"):
        vecmx.restrict(fit, alpha=["lrm = 0", "lry = 0"])


def test_a_bootstrapped_restriction_has_the_partial_fit_as_its_alternative():
    data = pd.DataFrame(cointegrated(600, 1), columns=list("abc"))
    fit = vecmx.estimate_vecm(data, 2, rank=1, weakly_exogenous=["b", "c"])
    tests = [
        vecmx.restrict(fit, beta=["b = 0"], inference=inference, rng=0)
        for inference in ("asymptotic", "bootstrap")
    ]
    assert abs(tests[0].pvalue - tests[1].pvalue) < 0.06


def test_each_variables_test_keeps_the_assumption_about_the_others():
    tests = vecmx.weak_exogeneity(money()).to_frame()
    close(tests.stat["lry"], 2 * (money().llf - money(given=["lry", *RATES]).llf), 1e-6)
    close(tests.stat["ibo"], 2 * (money(given=["ide"]).llf - money().llf), 1e-6)


@pytest.mark.filterwarnings("ignore:The data reject")
def test_other_rows_and_the_model_keep_the_assumption():
    fit = vecmx.estimate_vecm(FOUR, 2, rank=1, weakly_exogenous=["c", "d"], deterministic="coli")
    options = {"weakly_exogenous": ["c", "d"], "deterministic": "coli"}
    early = vecmx.estimate_vecm(FOUR[:150], 2, rank=1, **options)
    close(vecmx.refit(fit, FOUR[:150]).pi, early.pi)
    rolled = vecmx.rolling(fit, 150, step=50)
    close(rolled.alpha.iloc[0], early.alpha.ravel())
    close(rolled.trace_stat.iloc[0], early.rank_test.trace_stat)
    close(rolled.trace_pvalue.iloc[0], early.rank_test.trace_asymptotic_pvalue)

    fit.model.coint_rank = 2
    close(fit.model.fit().pi, vecmx.estimate_vecm(FOUR, 2, rank=2, **options).pi)
    with pytest.raises(ValueError, match="Engle-Granger cannot"):
        fit.model.fit("engle_granger")


def test_a_backtests_rivals_are_the_whole_systems():
    errors = [vecmx.backtest(money(given=x), 1, holdout=3).rmse for x in (RATES, None)]
    close(errors[0].var_levels, errors[1].var_levels)
    assert not np.allclose(errors[0].vecm, errors[1].vecm)


def test_logs_and_regressors_go_with_a_partial_system():
    fit = vecmx.estimate_vecm(DATA, 2, rank=1, weakly_exogenous="c", **EXOG)
    logs = vecmx.estimate_vecm(np.exp(DATA), 2, rank=1, weakly_exogenous="c", log=True, **EXOG)
    assert logs.weakly_exogenous == ["log(c)"]
    close(logs.pi, fit.pi)


@pytest.mark.slow
def test_the_one_call_model_can_be_partial():
    fit = vecmx.auto_vecm(FOUR, weakly_exogenous=["c", "d"], reps=99)
    assert (fit.rank, fit.choices.value["normalize"]) == (2, ["a", "b"])
    assert fit.rank_test.trace_stat.shape == (2,)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rank", "given", "words"),
    [
        (0, RATES, "that lrm and lry respond to"),
        (1, RATES, "a lasting unit rise in ibo moves lrm by -5.9233"),
        (1, ["lry", *RATES], "only lrm adjusts"),
    ],
)
def test_the_report_speaks_of_the_partial_system(rank, given, words):
    report = vecmx.report(money(rank, given), reps=99, horizon=4)
    brief = " ".join(report.brief().split())
    assert words in brief
    assert "the partial system's trace test" in brief
    assert len(report.brief().splitlines()) <= 60
    assert "Multipliers of a lasting unit rise" in str(report)
    assert ("Tests for each variable" in str(report)) == (rank > 0)


@pytest.mark.slow
def test_the_command_line_takes_and_suggests_the_flag(capsys):
    flags = ["--lags", "2", "--rank", "1", "--seasons", "4", "--brief", "--inference=asymptotic"]
    assert main([*flags, "--weakly-exogenous", "lrm,ide"]) == 0
    assert "(--weakly-exogenous ide)" in " ".join(capsys.readouterr().out.split())
