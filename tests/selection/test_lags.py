import numpy as np
import pytest
from statsmodels.tsa.api import VAR

import vecmx
from tests.simulation import cointegrated
from tests.support import DATA, EXOG, US, close


@pytest.mark.parametrize(("case", "trend"), [("none", "n"), ("constant", "c"), ("trend", "ct")])
def test_criteria_have_the_stated_terms_only(case, trend):
    own = vecmx.select_lag_order(US, 6, deterministic=case)
    for p, row in own.to_frame().iterrows():
        theirs = VAR(US[6 - p :]).fit(p, trend=trend)
        np.testing.assert_allclose(row, [getattr(theirs, name) for name in row.index], rtol=1e-8)
    assert [own.aic, own.bic, own.hqic, own.fpe] == own.to_frame().idxmin().tolist()


def test_seasons_and_exog_are_the_fits_own():
    spec = {"deterministic": "restricted_trend", "seasons": 4, **EXOG}
    fit = vecmx.estimate_vecm(DATA, 3, rank=3, **spec)
    expected = fit.aic / fit.nobs - 3 * (np.log(2 * np.pi) + 1)
    close(vecmx.select_lag_order(DATA, 3, **spec).to_frame().aic[3], expected)


@pytest.mark.parametrize(("rows", "n"), [(15, 3), (30, 4), (55, 4), (60, 8)])
def test_a_short_sample_keeps_degrees_of_freedom(rows, n):
    lags = vecmx.select_lag_order(cointegrated(rows, 0, n))
    assert lags.nobs >= 3 * (n * lags.max_p + 1)


def test_too_many_lags_are_refused():
    with pytest.raises(ValueError, match="at least 164 observations"):
        vecmx.select_lag_order(DATA, 40)
