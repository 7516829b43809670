"""This checkout beside release 0.1.0. The two take turns, since a machine's pace drifts."""

import os
import subprocess
import sys
import tempfile
import time
import zipfile
from functools import partial
from pathlib import Path

import numpy as np

import vecmx
from benchmarks.designs import sample
from benchmarks.tools import best_seconds, print_table
from tests.simulation import cointegrated

ROOT = Path(__file__).parents[1]
TURNS = 3


def on_long_sample(function):
    return best_seconds(partial(function, cointegrated(25_000, 0)), 2)


def refits(n, rows, p, rank):
    fit = vecmx.estimate_vecm(cointegrated(rows, 0, n, rank), p, rank=rank)
    options = {"ci_method": "bootstrap", "bias_correction": False, "reps": 1000, "rng": 0}
    return best_seconds(lambda: vecmx.irf(fit, **options))


def page():
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "vecmx", "--out", os.environ["PAGE"]], **QUIETLY)
    return time.perf_counter() - started


def on_design_a(is_release):
    """Release 0.1.0 can bootstrap the rank test alone."""
    data = sample("A", 100, 0)
    options = {"inference": "bootstrap", "reps": 500, "rng": 0}
    if is_release:
        return best_seconds(lambda: vecmx.johansen_test(data, 2, **options), 20)
    fit = vecmx.estimate_vecm(data, 2, rank=1)
    return best_seconds(lambda: vecmx.restrict(fit, known_beta=[1, -1, 0, 0], **options), 20)


QUIETLY = {"check": True, "capture_output": True, "text": True}
WORK = {
    "`integration_order`, 25,000 rows by 3": lambda: on_long_sample(vecmx.integration_order),
    "`engle_granger_test`, the same": lambda: on_long_sample(vecmx.engle_granger_test),
    "`report`, the same": lambda: on_long_sample(lambda y: vecmx.report(vecmx.estimate_vecm(y, 2))),
    "1,000 bootstrap refits, n = 3, T = 200": lambda: refits(3, 200, 2, 1),
    "n = 6, T = 500": lambda: refits(6, 500, 4, 3),
    "n = 12, T = 2000": lambda: refits(12, 2000, 4, 6),
    "the example's page from the command line": page,
    "bootstrap of the rank, and of a known β": lambda: on_design_a(vecmx.__version__ == "0.1.0"),
}


def compare(name, release):
    """Python imports vecmx from the working directory, and the benchmarks from this checkout."""
    command = [sys.executable, "-m", "benchmarks.release", name]
    env = os.environ | {"PYTHONPATH": str(ROOT), "PAGE": f"{release}/page.html"}

    def seconds(directory):
        return float(subprocess.run(command, cwd=directory, env=env, **QUIETLY).stdout)

    runs = [(seconds(release), seconds(ROOT)) for _ in range(TURNS)]
    old, new = np.min(runs, axis=0)
    return name, f"{old:.3f} s", f"{new:.3f} s", f"{old / new:.1f}×"


if __name__ == "__main__" and sys.argv[1:]:
    print(WORK[sys.argv[1]]())
elif __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(ROOT / "tests/release/vecmx-0.1.0.zip").extractall(folder)
        print_table(["work", "0.1.0", "now", "faster"], (compare(name, folder) for name in WORK))
