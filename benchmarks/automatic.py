"""How often `auto_vecm` finds the true model, and how long it takes."""

import sys
import time
import warnings
from functools import partial

import numpy as np
import pandas as pd

import vecmx
from benchmarks.designs import outcomes
from benchmarks.tools import print_table
from tests.simulation import QUARTERLY_DESIGNS, quarterly

SINGLE_CHOICES = {"p": "hqic", "deterministic": "auto", "outliers": "auto"}


def experiment(design, seed):
    data = quarterly(design, seed)
    truth = QUARTERLY_DESIGNS[design]
    fit = vecmx.auto_vecm(data)
    plain = vecmx.estimate_vecm(data, **SINGLE_CHOICES)
    rank = truth.get("rank", 1)
    return {
        "true rank": fit.rank == rank,
        "too high": fit.rank > rank,
        "seasons found": fit.seasons == 4,
        "drift right": (fit.deterministic != "ci") == (truth.get("drift", 1) != 0),
        "estimate_vecm: true rank": plain.rank == rank,
        "estimate_vecm: too high": plain.rank > rank,
    }


def seconds(data):
    warnings.simplefilter("ignore", vecmx.VECMWarning)
    start = time.perf_counter()
    vecmx.auto_vecm(data, progress=False)
    return f"{time.perf_counter() - start:.2f} s"


if __name__ == "__main__":
    samples = int(sys.argv[1]) if sys.argv[1:] else 500
    shares = {
        design: 100 * outcomes(partial(experiment, design), samples).mean()
        for design in sys.argv[2:] or QUARTERLY_DESIGNS
    }
    table = pd.DataFrame(shares).T.round(1)
    print_table(["design, percent", *table], table.itertuples())
    walks = np.random.default_rng(0).standard_normal((25_000, 3)).cumsum(axis=0)
    walks[:, 0] = walks[:, 1] + np.random.default_rng(1).standard_normal(25_000)
    timed = {"US data, 203 rows by 3": vecmx.datasets.us_macro(), "25,000 rows by 3": walks}
    print_table(["data", "time"], ((name, seconds(data)) for name, data in timed.items()))
