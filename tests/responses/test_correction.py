import numpy as np
import pytest
from scipy import stats

import vecmx
from tests.simulation import ALPHA, BETA, simulate, true_responses
from tests.support import DATA, KINDS, close, danish, fit_of
from vecmx.dropin.conversion import as_fitted
from vecmx.numerics.bootstrap import Shocks
from vecmx.numerics.chunks import Draws
from vecmx.numerics.dynamics import spectral_radius
from vecmx.responses.bands import Correction

CORRECTED = {"ci_method": "bootstrap", "bias_correction": True, "rng": 0}


def correction_of(fit, reps=200):
    fitted = as_fitted(fit)
    shocks = Shocks.for_refits("bootstrap", fitted)
    return fitted, Correction.measured(fitted, shocks, Draws.read(reps, 0))


def test_corrected_bands_cover_where_plain_ones_do_not():
    truth, hits = true_responses(4, np.eye(3))[[0, 4]], {False: [], True: []}
    for seed in range(60):
        y = simulate(np.random.default_rng(seed).standard_normal((90, 3)), ALPHA, BETA)[50:]
        fit = vecmx.estimate_vecm(y, 2, rank=1)
        for corrected, found in hits.items():
            with vecmx.base.notes.collecting():
                bands = vecmx.irf(fit, 4, reps=99, **CORRECTED | {"bias_correction": corrected})
            inside = (bands.ci_lower[[0, 4]] <= truth) & (truth <= bands.ci_upper[[0, 4]])
            found += [np.diagonal(inside, 0, 1, 2)]
    assert np.mean(hits[False]) < 0.85 and 0.9 < np.mean(hits[True]) < 0.98


def test_the_impact_band_of_a_random_walk_is_the_exact_chi_square_interval():
    y = np.random.default_rng(0).standard_normal((41, 3)).cumsum(axis=0)
    fit = vecmx.estimate_vecm(y, 1, rank=0)
    bands = vecmx.irf(fit, 0, reps=4000, **CORRECTED)
    # The last diagonal entry is the residual spread of a regression on a constant and two series.
    exact = bands.values[0, 2, 2] * np.sqrt(40 / stats.chi2.ppf([0.975, 0.025], 37))
    close([bands.ci_lower[0, 2, 2], bands.ci_upper[0, 2, 2]], exact, 0.04)


def test_the_bias_of_an_autoregression_is_kendalls():
    changes = simulate(np.random.default_rng(0).standard_normal((101, 2)), ALPHA[:2] * 0, BETA[:2])
    fitted, correction = correction_of(vecmx.estimate_vecm(changes, 2, rank=0), 4000)
    # Pope's formula at Γ = γI gives -(1 + (n + 2) γ) / T on the diagonal.
    gamma = np.trace(fitted.estimates.gamma) / 2
    assert np.trace(correction.bias) / 2 == pytest.approx(-(1 + 4 * gamma) / 99, rel=0.2)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("scheme", ["bootstrap", "wild_bootstrap", "block_bootstrap"])
def test_every_fit_and_scheme_keeps_its_estimate_and_its_zeros(kind, scheme):
    options = CORRECTED | {"ci_method": scheme, "reps": 40, "order": ["c", "a", "b"]}
    for analysis in (vecmx.irf, vecmx.fevd):
        bands = analysis(fit_of(kind), 3, **options)
        assert (bands.values == analysis(fit_of(kind), 3, order=[2, 0, 1]).values).all()
        assert bands.ci_lower[0, 2, 0] == bands.ci_upper[0, 2, 0] == 0
        assert (bands.ci_lower[-1, 1] < bands.ci_upper[-1, 1]).all() and not bands.failed
        assert "bias-corrected" in bands.summary().title


def test_the_corrected_model_keeps_restrictions_and_dummies():
    fit = vecmx.estimate_vecm(DATA, 2, rank=2, outliers=["2000Q1"])
    zeros = {"beta": [["a + c = 0", "b = 0"], ["a = 0"]], "alpha": [["c = 0"], ["a = 0"]]}
    fitted, correction = correction_of(vecmx.restrict(fit, **zeros).fit)
    model = correction.model(fitted)
    assert (model.estimates.beta == fitted.estimates.beta).all()
    assert ((model.estimates.alpha == 0) == [[0, 1], [0, 0], [1, 0]]).all()
    assert (model.estimates.alpha != fitted.estimates.alpha).sum() == 4
    assert np.abs([model.resid.mean(axis=0), model.resid[38]]).max() < 1e-10


def test_the_correction_stops_short_of_an_explosive_model():
    y = np.random.default_rng(0).standard_normal((60, 2)).cumsum(axis=0)
    fitted, correction = correction_of(vecmx.estimate_vecm(y, 1, rank=2))
    whole = np.eye(2) + (fitted.estimates.alpha - correction.bias) @ fitted.estimates.beta.T
    radius = spectral_radius(correction.model(fitted).estimates)
    assert spectral_radius(fitted.estimates) < radius < 1 < np.abs(np.linalg.eigvals(whole)).max()


@pytest.mark.parametrize("method", ["generalized", "reduced_form"])
def test_units_and_the_order_of_the_variables_do_not_matter(method):
    scale, order = np.array([1e-4, 1, 1e5]), [2, 0, 1]
    moved = vecmx.estimate_vecm((DATA * scale).iloc[:, order], 2, rank=1)
    own, other = (
        vecmx.irf(fit, 4, method=method, reps=50, **CORRECTED).ci_upper
        for fit in (fit_of("plain"), moved)
    )
    expected = own * scale[:, None] / (scale if method == "reduced_form" else 1)
    np.testing.assert_allclose(other, expected[:, order][..., order], rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "corrected"),
    [
        ({"method": "long_run"}, "α, Γ and Σ"),
        ({"method": "sign", "signs": {"s": {"a": "+", "b": "-"}}, "draws": 20}, "α, Γ and Σ"),
        ({"method": "jade"}, "α, Γ and each refit's B"),
        ({"method": "external_volatility", "regimes": np.arange(122) > 60}, "each refit's B"),
    ],
)
@pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")
def test_other_identifications_say_what_was_corrected(options, corrected):
    bands = vecmx.irf(fit_of("plain"), 2, reps=20, **options, **CORRECTED)
    assert corrected in " ".join(str(bands).split()) and not bands.failed
    if "signs" in options:
        assert bands.ci_lower[0, 0, 0] > 0 > bands.ci_upper[0, 1, 0]


def test_short_samples_are_told_that_plain_bands_are_too_narrow():
    long = vecmx.estimate_vecm(simulate(np.random.default_rng(0).standard_normal((400, 3))), 2)
    for ci_method in ("asymptotic", "bootstrap"):
        options = {"ci_method": ci_method, "reps": 20, "bias_correction": False}
        assert "narrow" in str(vecmx.irf(danish(), 1, **options))
        assert "narrow" not in str(vecmx.irf(long, 1, **options))
    assert "narrow" not in str(vecmx.irf(danish(), 1, ci_method="bootstrap", reps=20))


@pytest.mark.parametrize("ci_method", ["none", "asymptotic"])
def test_only_a_bootstrap_can_be_corrected(ci_method):
    with pytest.raises(ValueError, match="Use ci_method='bootstrap'"):
        vecmx.irf(fit_of("plain"), ci_method=ci_method, bias_correction=True)
