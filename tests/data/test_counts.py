"""A count that is too large is refused before anything is allocated."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import vecmx
from tests.support import DATA, fit_of

FIT = fit_of("plain")
VAR = vecmx.to_var(FIT)
CALLS = {
    "seasons": lambda n: vecmx.estimate_vecm(DATA, seasons=n),
    "seasons of VECM": lambda n: vecmx.VECM(DATA, seasons=n).fit(),
    "seasons of a test": lambda n: vecmx.johansen_test(DATA, 2, seasons=n),
    "p": lambda n: vecmx.estimate_vecm(DATA, n, outliers="2000Q1"),
    "p with breaks": lambda n: vecmx.estimate_vecm(DATA, n, breaks="2000Q1"),
    "k_ar_diff": lambda n: vecmx.coint_johansen(DATA, 0, n),
    "max_p": lambda n: vecmx.select_lag_order(DATA, n),
    "lags": lambda n: vecmx.engle_granger_test(DATA, lags=n),
    "nlags": FIT.test_whiteness,
    "forecast": lambda n: vecmx.forecast(FIT, n),
    "paths": lambda n: vecmx.forecast(FIT, 8, ci_method="simulation", reps=n),
    "irf": lambda n: vecmx.irf(FIT, n),
    "fevd": lambda n: vecmx.fevd(FIT, n),
    "holdout": lambda n: vecmx.backtest(FIT, 1, holdout=n),
    "arima": lambda n: vecmx.backtest(FIT, 1, holdout=1, arima=(n, 1, 0)),
    "reps": lambda n: vecmx.irf(FIT, ci_method="bootstrap", reps=n),
    "reps of a test": lambda n: vecmx.johansen_test(DATA, 2, inference="bootstrap", reps=n),
    "reps of constancy": lambda n: vecmx.constancy(FIT, reps=n),
    "draws": lambda n: vecmx.identify(
        FIT, "sign", signs={"up": {"a": 1}}, draws=n, max_candidates=n
    ),
    "sign_horizon": lambda n: vecmx.identify(FIT, "sign", signs={"up": {"a": 1}}, sign_horizon=n),
    "predict": FIT.predict,
    "plot_forecast": FIT.plot_forecast,
    "ma_rep": FIT.ma_rep,
    "orth_ma_rep": VAR.orth_ma_rep,
    "periods": FIT.irf,
    "periods of fevd": VAR.fevd,
    "mse": VAR.forecast_cov,
    "steps": lambda n: VAR.forecast(DATA, n),
    "simulate_var": VAR.simulate_var,
    "nsimulations": lambda n: VAR.simulate_var(nsimulations=n),
    "resid_acorr": VAR.resid_acorr,
    "sample_acorr": VAR.sample_acorr,
    "repl": lambda n: FIT.irf().errband_mc(repl=n),
}


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("count", [10**12, 10**400], ids=["huge", "beyond any float"])
def test_a_huge_count_is_refused(name, count):
    with pytest.raises(ValueError, match="memory|[Tt]oo |rows|observations|lags"):
        CALLS[name](count)


def test_a_report_refuses_replications_that_would_never_end():
    with pytest.raises(ValueError, match="reps=1,000,000,000 is too many: the limit is 1,000,000"):
        vecmx.report(FIT, reps=10**9)


def test_the_limit_on_memory_is_the_same_on_every_machine():
    with pytest.raises(vecmx.NotApplicable, match="need 21.6 GB of memory, and the limit is 4 GB"):
        vecmx.irf(FIT, 10**8)


@pytest.mark.slow
def test_workers_need_no_main_guard_and_take_a_scripts_own_function(tmp_path):
    script = """
import vecmx
fit = vecmx.estimate_vecm(vecmx.datasets.us_macro(), 2, rank=1)
options = {"method": "sign", "signs": {"s": {"realgdp": "+"}}, "draws": 5, "ci_method": "bootstrap"}
def is_large(impact):
    return abs(impact).max() > 0
one, two = (vecmx.irf(fit, 2, check_func=is_large, workers=n, **options) for n in (1, 2))
print((one.ci_lower == two.ci_lower).all())
"""
    (tmp_path / "script.py").write_text(script)
    environment = os.environ | {"PYTHONPATH": str(Path(vecmx.__file__).parents[1])}
    command = [sys.executable, tmp_path / "script.py"]
    assert subprocess.check_output(command, text=True, env=environment).strip() == "True"
