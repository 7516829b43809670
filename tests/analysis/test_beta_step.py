"""The test of a step in β, the advice that follows from it, and the bands of β's paths."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import vecmx
from tests.simulation import cointegrated
from tests.support import CASES, DATA, KINDS, close, fit_of


def stepped(slope=0.0, level=0.0, seed=0):
    """a closes half of its gap from b, whose coefficient and constant step at row 180."""
    shocks = np.random.default_rng(seed).standard_normal((300, 2)) + 0.3
    y = np.zeros(shocks.shape)
    for t in range(1, len(y)):
        a, b = y[t - 1]
        gap = a - b - (t > 180) * (slope * (b - y[180, 1]) + level)
        y[t] = y[t - 1] + shocks[t] - [0.5 * gap, 0]
    return pd.DataFrame(y, columns=["a", "b"])


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("p", "rank", "given"), [(1, 1, None), (2, 2, None), (2, 1, "c")])
def test_it_equals_a_fit_with_the_steps_in_exog_coint(case, p, rank, given):
    spec = {"rank": rank, "deterministic": case, "weakly_exogenous": given}
    spec |= {"inference": "asymptotic"}
    data = pd.DataFrame(cointegrated(122, 1, rank=rank), DATA.index, DATA.columns)
    step = pd.DataFrame({"step": data.index >= "2004"}, data.index, dtype=float)
    slopes = data.iloc[:, rank:].mul(step.step, axis=0).add_prefix("step ")
    level, both = (
        vecmx.estimate_vecm(data, p, exog_coint=x, **spec) for x in (step, step.join(slopes))
    )
    result = vecmx.constancy(vecmx.estimate_vecm(data, p, **spec), "2004Q1", reps=20)
    stat, pvalue = result.tests.loc["beta_step"]
    close(stat, 2 * (both.llf - level.llf), 1e-6)
    close(pvalue, stats.chi2.sf(stat, rank * (3 - rank)))
    close(result.beta_before, both.beta, 1e-6)
    close((result.beta_after - result.beta_before)[rank:], both.det_coef_coint[rank - 3 :], 1e-6)
    assert result.beta_date == pd.Timestamp("2004")


def test_a_step_in_beta_is_found_and_no_break_is_advised():
    fit = vecmx.estimate_vecm(stepped(slope=0.5), 2, rank=1)
    result = vecmx.constancy(fit)
    assert result.tests.pvalue["beta_step"] < 0.01 and abs(result.beta_date - 180) < 25
    close([result.beta_before.ec1["b"], result.beta_after.ec1["b"]], [-1, -1.5], 0.05)
    (note,) = [note for note in vecmx.report(fit, reps=99).notes if note.kind == "break"]
    assert not note.remedy and f"fit the rows before {result.beta_date}" in note.text


def test_a_shift_in_level_is_no_step_in_beta():
    fit = vecmx.estimate_vecm(stepped(level=10), 2, rank=1)
    pvalues = vecmx.constancy(fit).tests.pvalue
    assert pvalues["level"] < 0.01 and pvalues["beta_step"] > 0.1


def test_the_date_may_be_that_of_the_fits_own_break():
    fit = vecmx.estimate_vecm(stepped(0.5, 10), 2, rank=1, breaks=[180])
    result = vecmx.constancy(fit, 180, reps=99)
    assert result.tests.pvalue["beta_step"] == 0.01
    close(result.beta_after.ec1["b"], -1.5, 0.05)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_fit(kind):
    fit = fit_of(kind)
    result = vecmx.constancy(fit, reps=20)
    if fit.rank in (0, 3):
        assert result.beta_date is None and np.isnan(result.tests.pvalue["beta_step"])
        with pytest.raises(vecmx.NotApplicable, match="no β to test"):
            vecmx.constancy(fit, "2004Q1")
    else:
        assert result.beta_after.shape == (3, fit.rank) and result.tests.stat["beta_step"] > 0


def test_units_change_nothing():
    one, other = (
        vecmx.constancy(vecmx.estimate_vecm(data, 2, rank=1), reps=30)
        for data in (DATA, DATA * [1e4, 1e-3, 1] + 1e3)
    )
    close(other.tests, one.tests, 1e-5)
    assert other.beta_date == one.beta_date


def test_bad_dates_are_refused():
    with pytest.raises(vecmx.NotApplicable, match="1991Q1 is too near an end"):
        vecmx.constancy(fit_of("plain"), "1991Q1")
    with pytest.raises(ValueError, match="1950"):
        vecmx.constancy(fit_of("plain"), "1950Q1")
    with pytest.raises(ValueError, match="one date"):
        vecmx.constancy(fit_of("plain"), ["2000Q1", "2004Q1"])


@pytest.mark.parametrize("inference", ["asymptotic", "wild_bootstrap"])
def test_the_bands_end_at_the_whole_samples_interval(inference):
    fit = vecmx.estimate_vecm(cointegrated(150, 0, 2), 2, rank=1, inference=inference, reps=199)
    expected = fit.beta[1] + np.array([-1, 1]) * stats.norm.ppf(0.975) * fit.stderr_beta[1]
    if inference == "wild_bootstrap":
        limits = vecmx.equilibrium(fit, ci_method=inference, reps=199)
        expected = [limits.beta_ci_lower[1, 0], limits.beta_ci_upper[1, 0]]
    for result in (vecmx.constancy(fit, reps=199), vecmx.rolling(fit)):
        (band,) = result.plot().axes[0].collections
        x, y = band.get_paths()[0].vertices.T
        close([y[x == x.max()].min(), y[x == x.max()].max()], expected)
