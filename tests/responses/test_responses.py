import numpy as np
import pytest

import vecmx
from tests.support import DATA, KINDS, OLD_MATRIX_NOTICE, US, close, fit_of, plain_fit


@OLD_MATRIX_NOTICE
def test_responses_and_asymptotic_bands_are_statsmodels():
    theirs = plain_fit(DATA, 2, 1).irf(12)
    for method, values in (("cholesky", theirs.orth_irfs), ("reduced_form", theirs.irfs)):
        close(vecmx.irf(fit_of("plain"), 12, method=method).values, values)
        close(
            vecmx.irf(fit_of("plain"), 12, method=method, cumulative=True).values, values.cumsum(0)
        )
    bands = vecmx.irf(fit_of("plain"), 12, ci_method="asymptotic", conf_level=0.9)
    variances = np.diagonal(theirs.cov(orth=True), 0, 1, 2).reshape(13, 3, 3).mT
    close(bands.ci_upper - bands.values, 1.6448536269514722 * np.sqrt(variances), 1e-7)


@pytest.mark.parametrize("cumulative", [False, True])
def test_an_order_is_the_same_as_reordering_the_data(cumulative):
    order, back = ["c", "a", "b"], [1, 2, 0]
    options = {"ci_method": "asymptotic", "cumulative": cumulative}
    own = vecmx.irf(fit_of("plain"), order=order, **options)
    moved = vecmx.irf(vecmx.estimate_vecm(DATA[order], 2, rank=1), **options)
    close(own.values, moved.values[:, back][:, :, back])
    close(own.ci_lower, moved.ci_lower[:, back][:, :, back])


def test_a_generalized_shock_is_the_cholesky_shock_of_a_variable_placed_first():
    fit, order = vecmx.estimate_vecm(US, 2, rank=2), [2, 0, 1]
    own, first = (
        vecmx.irf(fit, ci_method="asymptotic", **options)
        for options in ({"method": "generalized"}, {"order": order})
    )
    close(own.ci_upper[..., 2], first.ci_upper[..., 2])
    shares = vecmx.fevd(fit, method="generalized").values
    close(shares[..., 2], vecmx.fevd(fit, order=order).values[..., 2])


@pytest.mark.parametrize("kind", KINDS)
def test_bands_surround_the_estimate_and_shares_add_up(kind):
    bands = vecmx.irf(fit_of(kind), 6, ci_method="bootstrap", reps=200, rng=0)
    assert ((bands.ci_lower <= bands.values) & (bands.values <= bands.ci_upper)).all()
    shares = vecmx.fevd(fit_of(kind), 6, ci_method="wild_bootstrap", reps=50, rng=0)
    close(shares.values.sum(axis=2), np.ones((6, 3)))
    assert ((shares.ci_lower >= 0) & (shares.ci_upper <= 1 + 1e-12)).all()
    assert bands.to_frame().value[6, "a", "b"] == bands.values[6, 0, 1]
    assert shares.to_frame().value[6, "a", "b"] == shares.values[5, 0, 1]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("options", [{}, {"order": [2, 1, 0]}])
def test_history_adds_up_to_the_data(kind, options):
    fit = fit_of(kind)
    history = vecmx.historical_decomposition(fit, **options)
    total = history.baseline + history.values.sum(axis=2)
    np.testing.assert_allclose(total, DATA[fit.p :], rtol=0, atol=1e-9)
    assert total.index.equals(DATA.index[fit.p :])
    shocks = vecmx.identify(fit, **options).shocks.to_numpy()
    convolved = (vecmx.irf(fit, 30, **options).values * shocks[30::-1, None]).sum(axis=0)
    close(history.values[30], convolved)


@pytest.mark.parametrize(
    ("call", "options", "error", "message"),
    [
        (vecmx.irf, {"method": "chol"}, ValueError, "'cholesky'.*'generalized'"),
        (vecmx.irf, {"order": ["a", "b"]}, ValueError, "lacks 'c'"),
        (vecmx.irf, {"oder": [0, 1, 2]}, TypeError, "no option 'oder'"),
        (vecmx.irf, {"method": "long_run", "ci_method": "asymptotic"}, ValueError, "'bootstrap'"),
        (vecmx.irf, {"conf_level": 95}, ValueError, "conf_level"),
        (vecmx.fevd, {"ci_method": "asymptotic"}, ValueError, "no asymptotic bands"),
        (vecmx.fevd, {"method": "reduced_form"}, ValueError, "method must be one of"),
        (vecmx.historical_decomposition, {"method": "generalized"}, ValueError, "must be one of"),
    ],
)
def test_refusals(call, options, error, message):
    with pytest.raises(error, match=message):
        call(fit_of("plain"), **options)
