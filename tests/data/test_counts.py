"""A count that is too large is refused before anything is allocated."""

import subprocess
import sys

import pytest

import vecmx
from tests.support import DATA, fit_of
from vecmx.base import memory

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


@pytest.mark.parametrize(
    ("line", "file"),
    [
        ("0::/jobs/one", "jobs/one/memory.max"),
        ("0::/jobs/one", "jobs/memory.max"),
        ("4:memory:/jobs/one", "memory/jobs/one/memory.limit_in_bytes"),
        ("4:cpu,memory:/docker/elsewhere", "memory/memory.limit_in_bytes"),
    ],
)
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no cgroups.")
def test_a_containers_cap_counts(line, file, tmp_path, monkeypatch):
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("100000000\n")
    (tmp_path / "memory.max").write_text("max\n")
    (tmp_path / "cgroup").write_text(f"1:cpu:/\n{line}\n")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_PROCESS", tmp_path)
    with pytest.raises(vecmx.NotApplicable, match="half of the 0.1 GB"):
        vecmx.irf(FIT, 10**6)


def last_error(script, tmp_path):
    (tmp_path / "script.py").write_text(script)
    run = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    return [line for line in run.stderr.splitlines() if "Error: " in line or "vecmx." in line][-1]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces this cap.")
def test_a_cap_on_the_address_space_counts(tmp_path):
    script = """
import resource, vecmx
fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), 2)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2 * 10**8,) * 2)
vecmx.irf(fit, 2 * 10**6)
"""
    assert "half of the 0.2 GB that this process may use" in last_error(script, tmp_path)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no fork server.")
def test_workers_in_a_script_without_a_main_guard(tmp_path):
    script = """
import multiprocessing, vecmx
multiprocessing.set_start_method("forkserver", force=True)
fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), 2)
vecmx.irf(fit, ci_method="bootstrap", workers=2)
"""
    assert 'under `if __name__ == "__main__":`' in last_error(script, tmp_path)
