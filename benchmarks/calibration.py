"""Whether tests have their size and bands their coverage, on seeded data with a known truth."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import vecmx
from benchmarks.tools import print_table
from tests.simulation import simulate, true_responses, walks

SAMPLES, REPS, BURN_IN = 2000, 499, 50
HORIZONS = [1, 4, 8]
TRUTH = true_responses(8, np.eye(3))[HORIZONS]


def rank_rejections(seed):
    y = walks(BURN_IN + 50, seed, n=4, gamma=0.5)[BURN_IN:]
    return {
        kind: vecmx.johansen_test(y, 2, inference=kind, reps=REPS, rng=seed).trace_pvalue[0] < 0.05
        for kind in ("asymptotic", "bootstrap", "wild_bootstrap")
    }


def forecast_hits(seed):
    y = _sample(60 + 8, seed)
    fit, hits = vecmx.estimate_vecm(y[:-8], 2, rank=1), {}
    for kind, refit in (("analytic", 0), ("bootstrap", 0), ("simulation", 1), ("bootstrap", 1)):
        options = {"ci_method": kind, "parameter_uncertainty": bool(refit)}
        ahead = vecmx.forecast(fit, 8, reps=REPS, rng=seed, **options)
        inside = (ahead.ci_lower.iloc[-1] < y[-1]) & (y[-1] < ahead.ci_upper.iloc[-1])
        hits[kind + " with parameter uncertainty" * refit] = inside.mean()
    return hits


def response_hits(rows, seed):
    fit, hits = vecmx.estimate_vecm(_sample(rows, seed), 2, rank=1), {}
    for kind in ("asymptotic", "bootstrap", "wild_bootstrap", "block_bootstrap"):
        bands = vecmx.irf(fit, 8, ci_method=kind, reps=REPS, rng=seed)
        inside = (bands.ci_lower[HORIZONS] < TRUTH) & (bands.ci_upper[HORIZONS] > TRUTH)
        hits[kind] = inside.mean()
    return hits


def _sample(rows, seed):
    errors = np.random.default_rng([1, seed]).standard_normal((BURN_IN + rows, 3))
    return simulate(errors)[BURN_IN:]


def averages(pool):
    experiments = {
        "5% rank test rejects, T = 50": rank_rejections,
        "95% forecast band covers, T = 60": forecast_hits,
        "95% response band covers, T = 200": partial(response_hits, 200),
        "95% response band covers, T = 60": partial(response_hits, 60),
    }
    for name, experiment in experiments.items():
        outcomes = list(pool.map(experiment, range(SAMPLES), chunksize=20))
        for kind in outcomes[0]:
            yield name, kind, f"{np.mean([outcome[kind] for outcome in outcomes]):.1%}"


if __name__ == "__main__":
    # A doubtful sample counts like any other.
    quiet = partial(warnings.simplefilter, "ignore", vecmx.VECMWarning)
    with ProcessPoolExecutor(initializer=quiet) as pool:
        print_table(["experiment", "method", "share"], averages(pool))
