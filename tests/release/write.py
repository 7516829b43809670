"""Pickle every kind of fit and result, each with what it showed when it was written.

`test_pickles.py` runs this on each archived release, so it may use that release's API alone.
"""

import pickle
import sys
import warnings

import numpy as np
import pandas as pd

import vecmx
from tests.support import DANISH, DATA, KINDS, fit_of, future_for, plain_fit

DRAWS = {"reps": 20, "rng": 0}
EVENTS = {"outliers": ["1995Q2"], "breaks": ["2005Q1"], "deterministic": "restricted_constant"}
IDENTIFICATIONS = {
    "long_run": {},
    "garch": {},
    "sign": {"signs": {"s": {"a": "+"}}, "draws": 20, "rng": 0},
}


def with_hole():
    data = DATA.copy()
    data.iloc[60, 1] = np.nan
    return data


def fits(version):
    made = {kind: fit_of(kind) for kind in KINDS if kind not in ("partial", "dols", "fmols")}
    if version == "0.1.0":
        return made
    with_events = vecmx.estimate_vecm(DATA, 2, rank=2, **EVENTS)
    if version != "0.2.0":
        made |= {
            "partial": fit_of("partial"),
            "one call": vecmx.auto_vecm(np.exp(DANISH), log=["lrm", "lry"], reps=99),
            "refitted": vecmx.refit(vecmx.estimate_vecm(DATA, rank=1), DATA[4:]),
        }
    if version >= "0.5.0":
        made |= {kind: fit_of(kind) for kind in ("dols", "fmols")}
    if version not in ("0.2.0", "0.3.0"):
        made |= {
            "holes": vecmx.estimate_vecm(with_hole(), 2, rank=1),
            "sessions": vecmx.estimate_vecm(DATA, 2, rank=1, sessions=np.arange(len(DATA)) // 41),
        }
    return made | {
        "events": with_events,
        "events, by vector": vecmx.restrict(with_events, beta=[["a = 2", "b = 0"], ["a = 0"]]).fit,
        "events, engle_granger": vecmx.estimate_vecm(
            DATA, 2, method="engle_granger", normalize="c", **EVENTS
        ),
        "known": vecmx.restrict(fit_of("plain"), known_beta=[2, 0, -2]).fit,
        "automatic": vecmx.estimate_vecm(DANISH, "hqic", deterministic="auto", outliers="auto"),
        "doubtful": vecmx.estimate_vecm(DANISH.drop("1980-01-01")[["ibo", "ide"]], 4),
    }


def results(version):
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
    if version == "0.1.0":
        return
    with_events = vecmx.estimate_vecm(DATA, 2, rank=1, **EVENTS)
    yield vecmx.johansen_test(DATA, 2, **EVENTS)
    yield vecmx.constancy(with_events, **DRAWS)
    yield vecmx.constancy(fit_of("by vector"), **DRAWS)
    yield vecmx.backtest(with_events, 2, holdout=3)
    yield vecmx.forecast(with_events, 4, given={"a": [np.nan, 30]}, ci_method="analytic")
    yield vecmx.forecast(fit, 4, given={"c": 33.0}, ci_method="simulation", **DRAWS)
    yield vecmx.equilibrium(with_events, data=DATA[-5:] + 0.1, ci_method="bootstrap", **DRAWS)
    yield vecmx.irf(fit, 4, shock_size=1, ci_method="bootstrap", bias_correction=True, **DRAWS)
    yield vecmx.restrict(fit, alpha=["c = 0"], inference="bootstrap", **DRAWS)
    yield vecmx.weak_exogeneity(fit_of("engle_granger"), inference="wild_bootstrap", **DRAWS)
    yield vecmx.granger_table(fit, inference="bootstrap", **DRAWS)
    yield vecmx.price_discovery(vecmx.estimate_vecm(DATA[["a", "c"]], 2, rank=1))
    yield vecmx.report(vecmx.estimate_vecm(DANISH), horizon=3, reps=40)
    if version == "0.2.0":
        return
    partial = fit_of("partial")
    logged = vecmx.estimate_vecm(np.exp(DATA / 20), 2, rank=1, log=True)
    yield vecmx.VECM(DANISH, coint_rank="auto", deterministic="co").fit()
    yield vecmx.VECM(DATA.set_axis([3, 1, 2], axis=1)).fit("engle_granger")
    yield vecmx.estimate_vecm(DATA, 2, inference="bootstrap", reps=40, rng=0)
    yield vecmx.johansen_test(DATA, 2, weakly_exogenous="c", reps=40)
    yield vecmx.multipliers(partial, 4, ci_method="bootstrap", **DRAWS)
    yield vecmx.weak_exogeneity(partial)
    yield vecmx.report(partial, horizon=3, reps=40)
    yield vecmx.variable_tests(fit)
    yield vecmx.trend_cycle(fit)
    yield vecmx.compare_fits({"free": fit, "partial": partial})
    yield vecmx.screen(DATA.assign(flat=1.0))
    yield vecmx.rolling(fit, 60)
    yield vecmx.rolling(fit_of("restricted"), 100, step=5)
    yield vecmx.forecast(logged, 6, units="annual_growth", ci_method="bootstrap", **DRAWS)
    yield vecmx.forecast(fit, 2, data=DATA[-9:-2], ci_method="analytic")
    yield vecmx.engle_granger_test(DATA, deterministic="trend", lags=1)
    if version == "0.3.0":
        return
    ragged = DATA.copy()
    ragged.iloc[-1, 0] = np.nan
    shifted = DATA.assign(a=DATA.a + 15 * (np.arange(len(DATA)) >= 70))
    yield vecmx.verdict(fit, reps=40)
    yield vecmx.verdict(vecmx.auto_vecm(DANISH, reps=99), reps=99)
    yield vecmx.auto_vecm(shifted, breaks="auto", reps=99)
    yield vecmx.forecast(vecmx.estimate_vecm(ragged, 2, rank=1), 3, nowcast=True)
    yield vecmx.forecast(fit, 4, given={"c": 33.0}, driven_by="c", ci_method="bootstrap", **DRAWS)
    yield vecmx.forecast(fit, 4, shrink=True, ci_method="simulation", **DRAWS)
    yield vecmx.forecast(logged, 8, units={"a": "annualized_growth"}, ci_method="analytic")
    yield vecmx.backtest(logged, 2, holdout=4, units="growth", shrink=True)
    yield vecmx.screen(np.exp(DATA / 20), log=True, against="c")
    yield vecmx.rolling(fit, "6000D", step="YE", normalize="unit")
    if version == "0.4.0":
        return
    yield vecmx.asymmetry(fit, threshold="auto", reps=40)
    yield vecmx.asymmetry(partial, "changes", reps=40)
    yield vecmx.johansen_test(DATA, 2, known_beta=[1, 0, -1], reps=40)
    yield vecmx.constancy(fit, "2004Q1", reps=40)
    yield vecmx.identify(fit, "proxy", instrument=fit.resid[:, 0] + fit.resid[:, 1], variable="a")
    yield vecmx.identify(fit, "sign", signs={"s": {"a": "+"}}, transitory="s", draws=9)


def odds_and_ends(version):
    """What else a user may hold: parts of results, models, errors and warnings."""
    fit = fit_of("plain")
    made = [fit.summary(), vecmx.VECM(DATA), vecmx.VECMWarning("A doubt.")]
    if version in ("0.1.0", "0.2.0"):
        return made
    masks = {"short_run": np.where(np.eye(3), np.nan, 0)}
    return [
        *made,
        fit.summary(layout="statsmodels"),
        fit.test_normality(),
        fit.test_granger_causality("a"),
        vecmx.compare_fits([fit]).summary(),
        vecmx.report(fit, horizon=3, reps=40).brief(),
        vecmx.identify(fit, "long_run", **masks).overid_test,
        vecmx.identify(fit, "sign", signs={"s": {"a": "+"}}, check_func=lambda _: True, draws=9),
        vecmx.estimate_vecm(DANISH).notes[0],
        vecmx.NotApplicable("A refusal."),
    ]


def public_values(result):
    """Every public attribute that holds plain data."""
    plain = (int, float, str, tuple, np.ndarray, pd.Series, pd.DataFrame, pd.Index, type(None))
    names = [name for name in dir(result) if not name.startswith("_")]
    if isinstance(result, vecmx.VECMResults):  # Not all of statsmodels' own apply to every fit.
        names = [*vars(result), "llf", "aic", "stderr_alpha", "stderr_beta", "ect"]
    values = {name: getattr(result, name) for name in names if not name.startswith("_")}
    return {name: value for name, value in values.items() if isinstance(value, plain)}


def with_its_numbers(kind, fit):
    return {
        "fit": fit,
        "var": vecmx.to_var(fit),
        "irf": fit.irf(3),
        "fevd": vecmx.to_var(fit).fevd(3),
        "text": str(fit),
        "kinds of note": [note.kind for note in getattr(fit, "notes", ())],
        "frame": fit.to_frame(),
        "forecast": vecmx.forecast(fit, 8, **future_for(kind)).levels,
        "bands": vecmx.irf(fit, 4, ci_method="bootstrap", **DRAWS).to_frame(),
        "backtest": vecmx.backtest(fit, 2, holdout=3).rmse,
    }


if __name__ == "__main__":
    version = vecmx.__version__
    assert f"vecmx-{version}.zip" in vecmx.__file__
    warnings.simplefilter("ignore")
    made = list(results(version))
    # Pickled before they are looked at, so that nothing is cached that a user's would lack.
    unread = pickle.dumps(made)
    stored = {
        "version": version,
        "fits": {kind: with_its_numbers(kind, fit) for kind, fit in fits(version).items()},
        "unread results": unread,
        "results": [(result, result.to_frame(), public_values(result)) for result in made],
        "odds and ends": [(item, str(item)) for item in odds_and_ends(version)],
        "shocks": [vecmx.identify(fit_of("plain"), m, **of) for m, of in IDENTIFICATIONS.items()],
    }
    sys.stdout.buffer.write(pickle.dumps(stored))
