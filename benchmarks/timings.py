"""The time of a fit, a rank test, each identification method, the report and the import."""

import compileall
import warnings

import numpy as np
from statsmodels.tsa.vector_ar.vecm import VECM, coint_johansen, select_coint_rank

import vecmx
from benchmarks.bootstrap import SIZES
from benchmarks.tools import best_seconds, fresh_python, print_table
from tests.simulation import IMPACT, STATISTICAL_METHODS, cointegrated, simulate, structural_shocks

IMPORT = """
import time, statsmodels.tsa.vector_ar.vecm
started = time.perf_counter()
from vecmx import estimate_vecm
print(time.perf_counter() - started)
"""
REPORT = """
import time, vecmx, warnings
warnings.simplefilter("ignore")
fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), 2, rank=1)
started = time.perf_counter()
str(vecmx.report(fit))
print(time.perf_counter() - started)
"""


def beside_statsmodels(n, rows, p, rank):
    y = cointegrated(rows, 0, n, rank)

    def statsmodels_fit():
        chosen = select_coint_rank(y, 0, p - 1).rank
        return VECM(y, k_ar_diff=p - 1, coint_rank=chosen, deterministic="co").fit()

    jobs = (
        lambda: vecmx.estimate_vecm(y, p, deterministic="constant", inference="asymptotic"),
        statsmodels_fit,
        lambda: vecmx.johansen_test(y, p, inference="asymptotic"),
        lambda: coint_johansen(y, 0, p - 1),
    )
    cells = (f"{1000 * best_seconds(job, 10, 10):.2f} ms" for job in jobs)
    return f"{n}, {rows}, {p}, {rank}", *cells


def identification(method):
    shocks, options = structural_shocks(method, 500, np.random.default_rng(0))
    fit = vecmx.estimate_vecm(simulate(shocks @ IMPACT.T), 2, rank=1)
    return method, f"{best_seconds(lambda: vecmx.identify(fit, method, **options), 3):.3f} s"


def rotations_per_second(candidates=500_000):
    fit = vecmx.estimate_vecm(cointegrated(200, 0, n=4), 2, rank=1)
    signs = {
        "demand": {"y1": "+", "y2": "+", "y3": "+"},
        "supply": {"y1": "+", "y2": "-", "y4": "+"},
        "policy": {"y1": "-", "y2": "-", "y3": "+"},
    }

    def search(draws):
        return vecmx.identify(fit, "sign", signs=signs, draws=draws, rng=0)

    draws = int(candidates * search(1000).acceptance_rate)
    tried = draws / search(draws).acceptance_rate
    return tried / best_seconds(lambda: search(draws), 3)


if __name__ == "__main__":
    warnings.simplefilter("ignore", vecmx.VECMWarning)
    compileall.compile_dir(vecmx.__path__[0], quiet=1)  # as an installer does
    print_table(
        ["n, T, p, rank", "estimate_vecm", "statsmodels", "johansen_test", "coint_johansen"],
        (beside_statsmodels(*size) for size in SIZES),
    )
    print_table(["method", "n = 3, T = 500"], map(identification, STATISTICAL_METHODS))
    print(f"\nSign restrictions, n = 4: {rotations_per_second():,.0f} candidate rotations a second")
    scripts = {
        "the import of estimate_vecm, after statsmodels' VECM": IMPORT,
        "the whole report, as text": REPORT,
    }
    for name, code in scripts.items():
        print(f"{name}: {np.median([fresh_python(code) for _ in range(5)]):.2f} s")
