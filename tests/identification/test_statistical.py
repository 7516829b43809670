from functools import cache
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import vecmx
from tests.simulation import IMPACT, STATISTICAL_METHODS, simulate, structural_shocks
from tests.support import DANISH, US, close
from vecmx.toolbox.identification import independence, rotations
from vecmx.toolbox.identification.methods import METHODS
from vecmx.toolbox.identification.rotations import disagreement

SEARCHING = ("mixture_normal", "skew_normal", "nongaussian_ml")  # They take seconds.
PAIRWISE = ("dcov", "hsic")  # Their time grows with T².


def slow_for(slow, methods=STATISTICAL_METHODS):
    """Run a test for each method, and mark it as slow for some."""
    cases = [pytest.param(m, marks=pytest.mark.slow if m in slow else ()) for m in methods]
    return pytest.mark.parametrize("method", cases)


@cache
def case(method, rows=1000):
    shocks, options = structural_shocks(method, rows, np.random.default_rng(0))
    return vecmx.estimate_vecm(simulate(shocks @ IMPACT.T), 2, rank=1), options


@cache
def identified(method):
    fit, options = case(method)
    return vecmx.identify(fit, method, **options)


def worst_cosine(impact):
    """With the truth, in the order of columns that suits the estimate best."""
    own, truth = (matrix / np.linalg.norm(matrix, axis=0) for matrix in (impact, IMPACT))
    return max(
        np.abs((own[:, list(order)] * truth).sum(axis=0)).min() for order in permutations(range(3))
    )


def test_there_are_18_methods():
    assert set(METHODS) == {
        "cholesky",
        "long_run",
        "sign",
        "narrative",
        "proxy",
        *STATISTICAL_METHODS,
    }


@slow_for(["nongaussian_ml", *PAIRWISE])
def test_recovers_what_cholesky_cannot(method):
    fit, found = case(method)[0], identified(method)
    assert worst_cosine(found.impact) > 0.975
    assert worst_cosine(vecmx.identify(fit).impact) < 0.975
    assert (np.diagonal(found.impact) > 0).all()
    close(found.shocks @ found.impact.T, fit.resid)
    close(found.long_run, fit.long_run_impact @ found.impact)


@slow_for([*SEARCHING, *PAIRWISE, "garch"])
@pytest.mark.filterwarnings("ignore:The optimizer", "ignore:The starts disagree")
def test_warns_on_gaussian_homoskedastic_data(method):
    options = structural_shocks(method, 250, np.random.default_rng(0))[1]
    for seed in range(1 if method in SEARCHING else 3):
        y = simulate(np.random.default_rng(seed).standard_normal((250, 3)) @ IMPACT.T)
        with pytest.warns(vecmx.VECMWarning, match="identify"):
            vecmx.identify(vecmx.estimate_vecm(y, 2, rank=1), method, **options)


@slow_for([*SEARCHING, *PAIRWISE, "garch"])
@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
def test_units_do_not_matter(method):
    (fit, options), scale = case(method, 300), np.array([1e-5, 1, 1e6])
    scaled = vecmx.estimate_vecm(fit.y_all.T * scale, 2, rank=1)
    own, other = (vecmx.identify(each, method, **options).impact for each in (fit, scaled))
    close(other / scale[:, None], own, 1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mixture_normal", "garch", "markov_switching"])
@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
def test_the_order_of_the_variables_does_not_pick_the_peak(method):
    orders = list(permutations(US))[:: 2 if method in SEARCHING else 1]
    fits = (vecmx.estimate_vecm(US[list(order)], 2, rank=2) for order in orders)
    assert np.ptp([vecmx.identify(fit, method).llf for fit in fits]) < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "data", "p", "highest"),
    [
        ("skew_normal", DANISH, 2, 665.490),
        ("mixture_normal", DANISH.iloc[:, ::-1], 2, 685.368),
        ("mixture_normal", US, 4, 2009.592),
    ],
)
def test_a_peak_that_few_starts_reach_is_found_and_doubted(method, data, p, highest):
    """No search from 100 or more random starts has passed these heights."""
    with pytest.warns(vecmx.VECMWarning) as caught:
        found = vecmx.identify(vecmx.estimate_vecm(data, p, rank=1), method)
    assert found.llf > highest - 0.01
    assert any("The starts disagree" in str(warning.message) for warning in caught)
    assert "The starts disagree" in str(found)


def test_starts_disagree_if_most_miss_the_peak_or_a_close_one_has_other_shocks():
    def peaks(*others):
        return [rotations.Unmixing(matrix, llf=-gap) for matrix, gap in [(np.eye(2), 0), *others]]

    swapped, turned = np.array([[0, -2.0], [1, 0]]), np.array([[1.0, 1], [-1, 1]])
    assert not disagreement(peaks((swapped, 0), (swapped, 0.5), (turned, 9)))
    assert "only 0.50 lower" in disagreement(peaks((swapped, 0), (turned, 0.5)))[0]
    assert "1 of 3 reached" in disagreement(peaks((turned, 9), (turned, 9)))[0]


@slow_for([*SEARCHING, "markov_switching"], [m for m in STATISTICAL_METHODS if m not in PAIRWISE])
def test_replicates_are_identified_afresh_and_matched(method):
    fit, found = case(method)[0], identified(method)
    scheme = "block_bootstrap" if method == "sobi" else "bootstrap"
    bands = vecmx.irf(fit, 0, method=found, ci_method=scheme, reps=12, rng=0)
    width = (bands.ci_upper - bands.ci_lower) / np.abs(bands.values).max(axis=1)
    assert ((width > 0.01) & (width < 0.7)).all()  # A swap or a flip would exceed this.


@pytest.mark.parametrize("method", PAIRWISE)
def test_the_pairwise_methods_bootstrap_too(method):
    fit, _ = case("mixture_normal", 200)
    bands = vecmx.irf(fit, 0, method=method, ci_method="bootstrap", reps=4, rng=0)
    assert (bands.ci_lower < bands.ci_upper).all()
    assert (np.diagonal(bands.ci_lower[0]) > 0).all()


def test_a_scheme_that_destroys_the_identification_is_replaced_with_a_warning():
    with pytest.warns(vecmx.VECMWarning, match="would destroy"):
        bands = vecmx.irf(case("jade")[0], method="jade", ci_method="wild_bootstrap", reps=5, rng=0)
    assert bands.ci_method == "bootstrap"


def test_student_t_likelihood_includes_all_constants():
    found = identified("student_t")
    df = found.parameters["degrees of freedom"].to_numpy()
    density = stats.t(df, scale=np.sqrt(1 - 2 / df)).logpdf(found.shocks).sum()
    close(found.llf, density - len(found.shocks) * np.linalg.slogdet(found.impact)[1])
    close(df, [4, 4, 4], 0.3)


@pytest.mark.slow
@pytest.mark.parametrize("density", ["student_t", "mixture_normal", "skew_normal"])
def test_bic_finds_the_density(density):
    fit, _ = case(density)
    close(vecmx.identify(fit, "nongaussian_ml").llf, identified(density).llf)


def test_a_given_density_is_the_method_of_that_name():
    found = vecmx.identify(case("student_t")[0], "nongaussian_ml", distribution="student_t")
    assert worst_cosine(found.impact) > 0.975
    close(found.impact, identified("student_t").impact)


def test_two_regimes_reproduce_both_covariances():
    fit, options = case("external_volatility")
    found, late = vecmx.identify(fit, "external_volatility", **options), options["regimes"][2:]
    llf = 0
    for rows, variances in zip((~late, late), found.parameters.to_numpy().T, strict=True):
        sigma = fit.resid[rows].T @ fit.resid[rows] / rows.sum()
        close(found.impact * variances @ found.impact.T, sigma)
        llf += stats.multivariate_normal(cov=sigma).logpdf(fit.resid[rows]).sum()
    close(found.llf, llf)


def test_three_regimes_identify_what_no_two_of_them_can():
    regimes = pd.Series(np.repeat(["calm", "oil", "crisis"], 400))
    spread = np.array([[1, 1, 1], [3, 1, 1], [1, 3, 1]]).repeat(400, axis=0)
    y = simulate(np.random.default_rng(0).standard_normal((1200, 3)) * spread @ IMPACT.T)
    found = vecmx.identify(
        vecmx.estimate_vecm(y, 2, rank=1), "external_volatility", regimes=regimes
    )
    assert worst_cosine(found.impact) > 0.975


def test_regimes_for_newest_first_data_need_dates():
    fit, options = case("external_volatility")
    dates = pd.date_range("1930", periods=1000, freq="MS")
    backwards = vecmx.estimate_vecm(pd.DataFrame(fit.y_all.T, dates)[::-1], 2, rank=1)
    regimes = pd.Series(options["regimes"], dates)[::-1]
    found = vecmx.identify(backwards, "external_volatility", regimes=regimes)
    close(found.impact, vecmx.identify(fit, "external_volatility", **options).impact)
    with pytest.raises(ValueError, match="indexed by date"):
        vecmx.identify(backwards, "external_volatility", regimes=regimes.to_numpy())


def test_garch_likelihood_is_the_plain_recursion():
    found = identified("garch")
    (a, g), variance, llf = found.parameters.to_numpy().T, np.ones(3), 0
    for shock in found.shocks.to_numpy():
        llf += stats.norm.logpdf(shock, scale=np.sqrt(variance)).sum()
        variance = 1 - a - g + a * shock**2 + g * variance
    close(found.llf, llf - len(found.shocks) * np.log(abs(linalg.det(found.impact))))


def test_an_optimizer_that_stops_early_is_warned_of(monkeypatch):
    unlimited = rotations.optimize.minimize
    monkeypatch.setattr(
        rotations.optimize,
        "minimize",
        lambda *a, **k: unlimited(*a, **k | {"options": {"maxiter": 1}}),
    )
    with pytest.warns(vecmx.VECMWarning, match="did not converge"):
        vecmx.identify(case("garch")[0], "garch")


def test_the_quadratic_methods_state_their_limit():
    fit, _ = case("dcov", independence.MOST_ROWS + 3)
    with pytest.raises(ValueError, match="at most 5,000 observations"):
        vecmx.identify(fit, "dcov")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs the option 'regimes'"),
        ({"regimes": np.zeros(1000)}, "at least two values"),
        ({"regimes": [0, 1]}, "each of the data's 1000 rows"),
        ({"regimes": np.arange(1000) > 997}, "has 2 observations"),
    ],
)
def test_wrong_regimes(options, message):
    with pytest.raises(ValueError, match=message):
        vecmx.identify(case("external_volatility")[0], "external_volatility", **options)
