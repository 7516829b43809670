"""Pickle every kind of fit and result, each with what it showed when it was written.

`test_pickles.py` runs this on the archived release, so it may use that release's API alone.
"""

import pickle
import sys
import warnings

import vecmx
from tests.support import DANISH, DATA, KINDS, fit_of, future_for, plain_fit

DRAWS = {"reps": 20, "rng": 0}


def results():
    fit = fit_of("plain")
    yield vecmx.estimate_vecm(DANISH)
    yield vecmx.VECM(DATA.to_numpy(), deterministic="ci").fit()
    yield vecmx.restrict(plain_fit(DATA, 2, 1), known_beta=[1, 0, -1])
    yield vecmx.restrict(vecmx.estimate_vecm(DATA, 2, rank=2), beta=[["b = 0"], ["a = 0"]])
    yield vecmx.irf(fit, 4, ci_method="bootstrap", **DRAWS)
    yield vecmx.fevd(fit, 4, ci_method="wild_bootstrap", **DRAWS)
    yield vecmx.forecast(fit, 4, ci_method="bootstrap", parameter_uncertainty=True, **DRAWS)
    yield vecmx.forecast(fit, 4)
    yield vecmx.granger_causality_vecm(fit, 1, 0)
    yield vecmx.backtest(fit, 2, holdout=3)
    yield vecmx.report(fit, horizon=3, reps=40)
    yield vecmx.johansen_test(DATA, 2, significance=0.025)
    yield vecmx.johansen_test(DATA, 2, inference="bootstrap", reps=40, rng=0)
    for analysis in (vecmx.historical_decomposition, vecmx.granger_table, vecmx.diagnose):
        yield analysis(fit)
    for analysis in (vecmx.equilibrium, vecmx.weak_exogeneity, vecmx.compare_ranks):
        yield analysis(fit)
    for test in (vecmx.select_lag_order, vecmx.engle_granger_test, vecmx.integration_order):
        yield test(DATA)


def fit_and_its_numbers(kind):
    fit = fit_of(kind)
    return {
        "fit": fit,
        "var": vecmx.to_var(fit),
        "irf": fit.irf(3),
        "fevd": vecmx.to_var(fit).fevd(3),
        "text": str(fit),
        "forecast": vecmx.forecast(fit, 8, **future_for(kind)).levels,
        "bands": vecmx.irf(fit, 4, ci_method="bootstrap", **DRAWS).to_frame(),
    }


if __name__ == "__main__":
    assert vecmx.__version__ == "0.1.0" and ".zip" in vecmx.__file__
    warnings.simplefilter("ignore")
    options = {
        "long_run": {},
        "garch": {},
        "sign": {"signs": {"s": {"a": "+"}}, "draws": 20, "rng": 0},
    }
    stored = {
        "fits": {kind: fit_and_its_numbers(kind) for kind in KINDS},
        "results": [(result, result.to_frame()) for result in results()],
        "shocks": [vecmx.identify(fit_of("plain"), m, **given) for m, given in options.items()],
    }
    sys.stdout.buffer.write(pickle.dumps(stored))
