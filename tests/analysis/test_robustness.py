import numpy as np
import pytest
from statsmodels.tsa.api import VAR

import vecmx
from tests.support import DATA, EXOG, KINDS, close, fit_of, refit


@pytest.mark.parametrize("kind", ["plain", "engle_granger", "restricted"])
def test_each_rank_is_the_fit_at_that_rank(kind):
    comparison = vecmx.compare_ranks(fit_of(kind), order=[2, 1, 0])
    for rank, row in comparison.to_frame().iterrows():
        fit = vecmx.estimate_vecm(DATA, 2, rank=rank)
        checks = vecmx.diagnose(fit)
        close([row.llf, row.bic], [fit.llf, fit.bic])
        close(
            [row.spectral_radius, row.lm_pvalue], [checks.spectral_radius, checks.tests.pvalue.lm]
        )
        close(comparison.responses[rank], vecmx.irf(fit, order=[2, 1, 0]).values)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "exog"])
def test_backtest_refits_the_model_on_earlier_rows_only(kind):
    errors = vecmx.backtest(fit_of(kind), 3, holdout=6).errors.vecm
    expected = DATA[117:120] - vecmx.forecast(refit(kind, DATA[:117]), 3).levels
    close(errors.xs(DATA.index[116], level="origin"), expected.T.stack(), 1e-6)


def test_backtest_with_exog_and_seasons():
    spec = {"rank": 2, "deterministic": "restricted_trend", "seasons": 4}
    ahead = vecmx.forecast(vecmx.estimate_vecm(DATA[:117], 3, **spec, **EXOG), 3, **EXOG)
    errors = vecmx.backtest(fit_of("exog"), 3, holdout=6).errors.vecm
    close(errors.xs(DATA.index[116], level="origin"), (DATA[117:120] - ahead.levels).T.stack())


def test_the_rivals_and_the_measures():
    result, y = vecmx.backtest(fit_of("plain"), 2, holdout=5), DATA.to_numpy()
    errors = {"random_walk": [], "var_levels": [], "var_differences": []}
    for known in range(117, 121):
        past, changes, actual = y[:known], np.diff(y[:known], axis=0), y[known + 1]
        errors["random_walk"] += [actual - past[-1]]
        errors["var_levels"] += [actual - VAR(past).fit(2).forecast(past, 2)[1]]
        errors["var_differences"] += [
            actual - past[-1] - VAR(changes).fit(1).forecast(changes, 2).sum(axis=0)
        ]
    for model, values in errors.items():
        close(result.rmse[model].xs(2, level="horizon"), np.sqrt(np.square(values).mean(axis=0)))
        close(result.mae[model].xs(2, level="horizon"), np.abs(values).mean(axis=0))


def test_an_arima_random_walk_is_the_random_walk():
    rmse = vecmx.backtest(fit_of("p = 1"), 2, holdout=3, arima=(0, 1, 0)).rmse
    close(rmse.arima, rmse.random_walk, 1e-6)


@pytest.mark.parametrize(("holdout", "message"), [(2, "at least the horizon"), (115, "too few")])
def test_wrong_holdouts(holdout, message):
    with pytest.raises(ValueError, match=message):
        vecmx.backtest(fit_of("plain"), 4, holdout=holdout)
