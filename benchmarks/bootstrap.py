"""Bootstrap responses beside a loop around statsmodels and, if it is installed, gretl."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from statsmodels.tsa.vector_ar.vecm import VECM

import vecmx
from benchmarks.tools import best_seconds, fresh_python, print_table
from tests.simulation import cointegrated

SIZES = ((3, 200, 2, 1), (6, 500, 4, 3), (12, 2000, 4, 6))  # n, T, p, rank
REPS = 1000
HORIZON = 20
GRETL = """
open "{path}" --quiet
setobs 1 1 --special-time-series
list Y = dataset
vecm {p} {rank} Y --silent
set boot_iters {reps}
set horizon {steps}
set stopwatch
matrix bands = irf(0, 0, 0.05)
printf "seconds %g\\n", $stopwatch
"""


def with_vecmx(y, p, rank, reps=REPS):
    fit = vecmx.estimate_vecm(y, p, rank=rank)
    plain = {"ci_method": "bootstrap", "bias_correction": False}  # as the loop's and gretl's are
    return vecmx.irf(fit, HORIZON, reps=reps, progress=False, **plain)


def with_a_loop(y, p, rank):
    def fit_to(data):
        return VECM(data, k_ar_diff=p - 1, coint_rank=rank, deterministic="co").fit()

    fit = fit_to(y)
    coefs = np.hstack(fit.var_rep)
    constant = fit.det_coef[:, 0]
    resid = fit.resid
    rng = np.random.default_rng(0)
    draws = []
    for _ in range(REPS):
        errors = resid[rng.integers(len(resid), size=len(resid))]
        sample = y.copy()
        for t in range(p, len(y)):
            sample[t] = constant + coefs @ sample[t - p : t][::-1].ravel() + errors[t - p]
        draws.append(fit_to(sample).orth_ma_rep(HORIZON))
    return np.percentile(draws, [2.5, 97.5], axis=0)


def gretl_seconds(y, p, rank):
    if not shutil.which("gretlcli"):
        return np.nan
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "y.csv")
        script = Path(folder, "run.inp")
        names = ",".join(f"y{i}" for i in range(y.shape[1]))
        np.savetxt(data, y, delimiter=",", header=names, comments="")
        script.write_text(GRETL.format(path=data, p=p, rank=rank, reps=REPS, steps=HORIZON + 1))
        command = ["gretlcli", "-b", "-q", script]
        runs = [subprocess.check_output(command, cwd=folder, text=True) for _ in range(2)]
    return min(float(run.rpartition("seconds ")[2].split()[0]) for run in runs)


def compare(n, rows, p, rank):
    y = cointegrated(rows, 0, n, rank)
    own = best_seconds(lambda: with_vecmx(y, p, rank))
    loop = best_seconds(lambda: with_a_loop(y, p, rank), repeat=2)
    gretl = gretl_seconds(y, p, rank)
    cells = (f"{seconds:.2f} s ({seconds / own:.1f}×)" for seconds in (loop, gretl))
    return f"{n}, {rows}, {p}, {rank}", f"{own:.3f} s", *cells


def scaled(rows, reps):
    n, _, p, rank = SIZES[1]
    y = cointegrated(rows, 0, n, rank)
    return rows, reps, f"{best_seconds(lambda: with_vecmx(y, p, rank, reps), 3):.2f} s"


def peak_megabytes():
    n, rows, p, rank = SIZES[-1]
    return fresh_python(
        "import resource, benchmarks.bootstrap as b;"
        f"b.with_vecmx(b.cointegrated({rows}, 0, {n}, {rank}), {p}, {rank}, 10_000);"
        "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6)"
    )


if __name__ == "__main__":
    print_table(["n, T, p, rank", "vecmx", "loop", "gretl"], (compare(*size) for size in SIZES))
    scales = ((500, 1000), (5000, 1000), (500, 10_000))
    print_table(["T", "reps", "vecmx"], (scaled(*scale) for scale in scales))
    print(f"\nPeak memory, largest size, 10,000 replications: {peak_megabytes():.0f} MB")
