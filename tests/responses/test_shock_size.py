import numpy as np
import pytest
from matplotlib.figure import Figure

import vecmx
from tests.simulation import IMPACT, simulate
from tests.support import DATA, KINDS, close, fit_of

FREE = np.nan


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in ("restricted", "partial")])
@pytest.mark.parametrize("method", ["cholesky", "generalized", "reduced_form", "long_run"])
def test_each_shock_moves_its_own_variable_by_the_size_in_every_replicate(kind, method):
    options = {"method": method, "cumulative": True}
    plain = vecmx.irf(fit_of(kind), 3, **options).values
    options |= {"ci_method": "bootstrap", "bias_correction": kind == "plain", "reps": 10, "rng": 0}
    sized = vecmx.irf(fit_of(kind), 3, shock_size=-0.25, **options)
    close(sized.values, -0.25 * plain / np.diagonal(plain[0]))
    assert (np.diagonal([sized.ci_lower[0], sized.ci_upper[0]], 0, 1, 2) == -0.25).all()


def test_the_asymptotic_band_on_impact_is_that_of_a_regression_slope():
    fit = fit_of("plain")
    bands = vecmx.irf(fit, 0, order=[1, 0, 2], ci_method="asymptotic", shock_size=-2)
    slope, squares = np.linalg.lstsq(fit.resid[:, [1]], fit.resid[:, 2])[:2]
    margin = 1.959963984540054 * np.sqrt(squares / fit.nobs / (fit.resid[:, 1] ** 2).sum())
    close(bands.ci_upper[0, [2], 1], -2 * slope + 2 * margin)
    assert bands.ci_lower[0, 1, 1] == bands.ci_upper[0, 1, 1] == -2


@pytest.mark.parametrize("method", ["cholesky", "generalized", "reduced_form"])
@pytest.mark.parametrize("cumulative", [False, True])
def test_asymptotic_and_bootstrap_bands_agree_in_a_long_sample(method, cumulative):
    y = simulate(np.random.default_rng(0).standard_normal((800, 3)) @ IMPACT.T * 7)
    fit = vecmx.estimate_vecm(y, 2, rank=1)
    options = {"method": method, "cumulative": cumulative, "shock_size": 0.25, "reps": 1000}
    delta, drawn = (
        vecmx.irf(fit, 2, ci_method=kind, rng=0, **options) for kind in ("asymptotic", "bootstrap")
    )
    np.testing.assert_allclose(
        delta.ci_upper - delta.ci_lower, drawn.ci_upper - drawn.ci_lower, rtol=0.15
    )


def test_the_plot_and_the_summary_give_the_size():
    sized = vecmx.irf(fit_of("plain"), 2, method="long_run", shock_size=0.25)
    assert "shocks of 0.25" in sized.plot(Figure()).get_suptitle()
    assert "0.25 on impact (permanent 1: a, permanent 2: b," in " ".join(str(sized).split())
    assert "one unit" not in str(vecmx.irf(fit_of("plain"), method="reduced_form", shock_size=2))


def test_a_shock_that_leaves_its_own_variable_alone_is_refused_in_any_units():
    mask = [[FREE, FREE, FREE], [FREE, 0, FREE], [0, 0, FREE]]
    with pytest.raises(ValueError, match="'shock 2' does not move its own variable, 'b', on"):
        vecmx.irf(fit_of("plain"), method="long_run", short_run=mask, shock_size=1)
    tiny = vecmx.estimate_vecm(DATA * [1e-12, 1, 1e9], 2, rank=1)
    close(np.diagonal(vecmx.irf(tiny, shock_size=1).values[0]), np.ones(3))


def test_each_draw_of_a_set_is_scaled_and_an_open_sign_is_warned_of():
    options = {"method": "sign", "shock_size": 2, "draws": 50, "rng": 0}
    sized = vecmx.irf(fit_of("plain"), 0, signs={"s": {"a": "+", "b": "-"}}, **options)
    assert sized.ci_lower[0, 0, 0] == sized.ci_upper[0, 0, 0] == 2 and sized.ci_upper[0, 1, 0] < 0
    with pytest.warns(vecmx.VECMWarning, match="'a', the same way in all draws"):
        vecmx.irf(fit_of("plain"), 0, signs={"s": {"b": "-"}}, **options)


@pytest.mark.parametrize(
    ("size", "error"), [(0, ValueError), (np.nan, ValueError), ("1", TypeError), (True, TypeError)]
)
def test_wrong_sizes(size, error):
    with pytest.raises(error, match="shock_size must be"):
        vecmx.irf(fit_of("plain"), shock_size=size)
