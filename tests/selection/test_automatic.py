import numpy as np
import pytest
from scipy import stats

import vecmx
from tests.simulation import cointegrated, simulate
from tests.support import DANISH, DATA, EXOG, close, plain_fit
from vecmx.dropin.vecm_results import fitted_of
from vecmx.selection.johansen_sequence import RankRule
from vecmx.toolbox.reporting.sections import rank_sensitivity


def text(result):
    return " ".join(str(result).split())


def pair(seed, drift=0.0, slope=0.0):
    errors = np.random.default_rng(seed).standard_normal((200, 2))
    y = simulate(errors, np.array([[-0.2], [0.1]]), np.array([[1.0], [-1.0]]), drift=drift)
    return y + np.outer(np.arange(200), [slope, 0])


@pytest.mark.parametrize("criterion", ["aic", "hqic", "bic", "fpe"])
def test_each_criterion_chooses_the_lags_and_says_so(criterion):
    fit = vecmx.estimate_vecm(DANISH, criterion, rank=1)
    assert fit.p == getattr(vecmx.select_lag_order(DANISH), criterion)
    assert f"{criterion.upper()} chose p," in text(fit)


@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
@pytest.mark.parametrize(
    ("truth", "code"), [({}, "ci"), ({"drift": 0.4}, "co"), ({"slope": 0.2}, "coli")]
)
def test_automatic_terms_find_the_true_case_and_rank(truth, code):
    fits = [vecmx.estimate_vecm(pair(seed, **truth), 2, deterministic="auto") for seed in range(60)]
    assert np.mean([fit.rank == 1 for fit in fits]) >= 0.85
    assert np.mean([fit.deterministic == code for fit in fits]) >= 0.75


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"rank": 0},
        {"rank": 3},
        {"method": "engle_granger", "rank": 1},
        {"seasons": 4, "exog": EXOG["exog"]},
        {"breaks": ["2005Q1"]},
        {"inference": "wild_bootstrap", "reps": 40, "rng": 0},
    ],
)
def test_the_automatic_fit_is_the_fit_with_its_choices(options):
    fit = vecmx.estimate_vecm(DATA, "hqic", deterministic="auto", outliers="auto", **options)
    chosen = {"rank": fit.rank, "deterministic": fit.deterministic, "outliers": fit.outliers}
    close(vecmx.estimate_vecm(DATA, fit.p, **options | chosen).to_frame(), fit.to_frame())
    close(fit.model.fit(fit.method).llf, fit.llf)
    assert "drift" in fit.choices.reason["deterministic"] in text(fit)


def test_the_choices_do_not_depend_on_units_or_order():
    first, second = (
        vecmx.estimate_vecm(data, "hqic", deterministic="auto", outliers="auto", normalize="a")
        for data in (DATA, DATA.iloc[:, ::-1] * [1e6, 1, 1e-3])
    )
    assert (first.p, first.rank, first.deterministic) == (
        second.p,
        second.rank,
        second.deterministic,
    )
    assert first.outliers.equals(second.outliers)


def test_the_bootstrap_can_choose_the_rank():
    draws = {"inference": "bootstrap", "reps": 99, "rng": 0}
    with pytest.warns(vecmx.VECMWarning, match="seasonal"):
        fit = vecmx.estimate_vecm(DANISH, 2, **draws)
    assert fit.rank == 0
    driftless = vecmx.johansen_test(DANISH, 2, deterministic="restricted_constant", **draws)
    close(fit.rank_test.trace_pvalue, driftless.trace_pvalue)


@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
@pytest.mark.parametrize(
    "options", [{"significance": 0.01}, {"criterion": "max_eigen", "significance": 0.01}]
)
def test_the_fits_model_gives_the_fit_again_whatever_chose_the_rank(options):
    fit = vecmx.estimate_vecm(DANISH, 2, inference="asymptotic", **options)
    assert (
        fit.model.fit().rank
        == fit.rank
        != vecmx.select_vecm_rank(DANISH, 2, inference="asymptotic")
    )


def test_a_criterion_is_not_credited_with_lags_that_it_could_not_compare():
    late = text(vecmx.estimate_vecm(DATA, rank=1, breaks="2019Q3"))
    assert "too few rows to compare lags" in late and "AIC chose" not in late
    assert "No longer lag was tried" in text(
        vecmx.estimate_vecm(DATA, "aic", rank=1, breaks="2019Q1")
    )
    assert "No longer lag" not in text(vecmx.estimate_vecm(DATA, "aic", rank=1))


@pytest.mark.parametrize("beyond", [{"breaks": "2005Q1"}, {"exog_coint": EXOG["exog_coint"]}])
def test_an_engle_granger_relation_that_has_no_test_is_called_assumed(beyond):
    spec = {"method": "engle_granger", **beyond}
    assert "assumed, not tested" in text(vecmx.estimate_vecm(DATA, 2, **spec))
    assert "assumed" not in text(vecmx.estimate_vecm(DATA, 2, rank=1, **spec))


def sensitivity(fit):
    table, finding = rank_sensitivity(fitted_of(fit).regression, fit.rank, RankRule())
    return [line.split()[0] for line in table.as_text().splitlines()[1:] if "<" in line], finding


def test_the_table_of_ranks_marks_the_fits_own_terms():
    imposed = vecmx.estimate_vecm(pair(0), 2, rank=1, deterministic="trend", inference="asymptotic")
    assert imposed.rank_test.rank == 2
    assert vecmx.estimate_vecm(pair(0), 2, deterministic="auto").rank == 1
    assert sensitivity(imposed)[0] == ["trend"]


def test_one_lag_says_nothing_of_the_others():
    finding = sensitivity(vecmx.estimate_vecm(DATA[:20], 1, rank=1))[1]
    assert "too few rows" in finding and "does not depend" not in finding


def test_the_table_shows_the_critical_values_at_the_chosen_level():
    test = vecmx.johansen_test(DANISH, 2, significance=0.01)
    assert "1% value" in str(test) and f"{test.trace_crit[0, 2]:.2f}" in str(test)
    assert "2.5% value" in str(vecmx.johansen_test(DANISH, 2, significance=0.025))


def test_the_joint_test_of_a_drift_has_a_degree_of_freedom_for_each_series():
    """A restricted trend adds n - r drifts and r slopes to a restricted constant."""
    y = cointegrated(200, 1, drift=0)
    wide, narrow = (plain_fit(y, 2, 1, code).llf for code in ("coli", "ci"))
    fit = vecmx.estimate_vecm(y, 2, rank=1, deterministic="auto")
    expected = stats.chi2.sf(2 * (wide - narrow).real, 3)
    assert f"the series drift (p = {expected:.3f})" in fit.choices.reason["deterministic"]
