"""One call for each kind of result, for the habits that all of them keep."""

import vecmx
from tests.simulation import cointegrated

DRAWS = {"reps": 20, "rng": 0}


def data_of(fit):
    return fit.model.data.orig_endog


ANALYSES = {
    "irf": lambda fit: vecmx.irf(fit, 4, ci_method="bootstrap", **DRAWS),
    "fevd": lambda fit: vecmx.fevd(fit, 4),
    "fevd with bands": lambda fit: vecmx.fevd(fit, 4, ci_method="wild_bootstrap", **DRAWS),
    "historical_decomposition": vecmx.historical_decomposition,
    "identify": lambda fit: vecmx.identify(fit, "long_run"),
    "forecast": lambda fit: vecmx.forecast(
        fit, 4, ci_method="bootstrap", parameter_uncertainty=True, **DRAWS
    ),
    "granger_causality_vecm": lambda fit: vecmx.granger_causality_vecm(fit, 1, 0),
    "granger_table": vecmx.granger_table,
    "diagnose": vecmx.diagnose,
    "equilibrium": vecmx.equilibrium,
    "equilibrium with intervals": lambda fit: vecmx.equilibrium(
        fit, ci_method="bootstrap", **DRAWS
    ),
    "constancy": lambda fit: vecmx.constancy(fit, **DRAWS),
    "weak_exogeneity": vecmx.weak_exogeneity,
    "variable_tests": vecmx.variable_tests,
    "trend_cycle": vecmx.trend_cycle,
    "compare_fits": lambda fit: vecmx.compare_fits({"one": fit, "other": fit}),
    "compare_ranks": vecmx.compare_ranks,
    "backtest": lambda fit: vecmx.backtest(fit, 2, holdout=3),
    "restrict": lambda fit: vecmx.restrict(fit, beta=[f"{fit.names[0]} + c = 0"]),
    "report": lambda fit: vecmx.report(fit, horizon=3, reps=40),
    "verdict": lambda fit: vecmx.verdict(fit, reps=40),
    "rolling": lambda fit: vecmx.rolling(fit, 60),
}
RESULTS = ANALYSES | {
    "estimate_vecm": lambda fit: fit,
    "johansen_test": lambda fit: vecmx.johansen_test(data_of(fit), 2),
    "select_lag_order": lambda fit: vecmx.select_lag_order(data_of(fit)),
    "engle_granger_test": lambda fit: vecmx.engle_granger_test(data_of(fit)),
    "price_discovery": lambda fit: vecmx.price_discovery(
        vecmx.estimate_vecm(cointegrated(300, 0, 3, 2), 2, rank=2, varnames=fit.names)
    ),
    "multipliers": lambda fit: vecmx.multipliers(
        vecmx.estimate_vecm(data_of(fit), 2, rank=1, weakly_exogenous=2),
        ci_method="bootstrap",
        **DRAWS,
    ),
    "asymmetry": lambda fit: vecmx.asymmetry(vecmx.estimate_vecm(data_of(fit), 2, rank=1), **DRAWS),
    "integration_order": lambda fit: vecmx.integration_order(data_of(fit)),
    "screen": lambda fit: vecmx.screen(data_of(fit)),
}
