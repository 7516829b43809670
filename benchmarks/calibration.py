"""The size of the rank test and the coverage of forecast bands, on a known truth."""

import numpy as np

import vecmx
from benchmarks.designs import BURN_IN, outcomes
from benchmarks.tools import print_table
from tests.simulation import simulate, walks

SAMPLES = 1000
REPS = 499
BANDS = {
    "bootstrap": {"ci_method": "bootstrap"},
    "wild bootstrap": {"ci_method": "wild_bootstrap"},
    "simulation": {"ci_method": "simulation"},
    "bootstrap, shrunk": {"ci_method": "bootstrap", "shrink": True},
    "bootstrap, coefficients known": {"ci_method": "bootstrap", "parameter_uncertainty": False},
    "analytic": {"ci_method": "analytic"},
}


def rank_rejections(seed):
    y = walks(BURN_IN + 50, seed, n=4, gamma=0.5)[BURN_IN:]
    return {
        kind: vecmx.johansen_test(y, 2, inference=kind, reps=REPS, rng=seed).trace_pvalue[0] < 0.05
        for kind in ("asymptotic", "bootstrap", "wild_bootstrap")
    }


def forecast_hits(seed):
    y = _sample(60 + 8, seed)
    fit = vecmx.estimate_vecm(y[:-8], 2, rank=1)
    hits = {}
    for name, options in BANDS.items():
        ahead = vecmx.forecast(fit, 8, reps=REPS, rng=seed, **options)
        inside = ((ahead.ci_lower < y[-8:]) & (y[-8:] < ahead.ci_upper)).to_numpy()
        hits[name] = inside.mean()
    return hits


def _sample(rows, seed):
    errors = np.random.default_rng([1, seed]).standard_normal((BURN_IN + rows, 3))
    return simulate(errors)[BURN_IN:]


def averages():
    experiments = {
        "5% rank test rejects, T = 50": rank_rejections,
        "95% forecast band covers, T = 60": forecast_hits,
    }
    for name, experiment in experiments.items():
        for kind, share in outcomes(experiment, SAMPLES).mean().items():
            yield name, kind, f"{share:.1%}"


if __name__ == "__main__":
    print_table(["experiment", "method", "share"], averages())
