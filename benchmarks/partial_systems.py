"""The size of a partial system's tests, and the coverage of its multipliers' bands."""

import sys
from functools import partial

import numpy as np
import pandas as pd

import vecmx
from benchmarks.designs import BURN_IN, outcomes, truth
from benchmarks.tools import print_table
from tests.simulation import simulate

REPS = 199
HORIZON = 20
GIVEN = ["c", "d"]
# Design A, but c is in the relation too. Only a and b adjust.
ALPHA = np.array([[-0.3], [0.1], [0.0], [0.0]])
BETA = np.array([[1.0], [-1.0], [0.5], [0.0]])
ROOT = truth("A")[2]
SPEEDS = {0: "0", 1: "1", 2: "1, with α doubled"}
DRIFTS = {"restricted_constant": 0.0, "constant": 0.2, "restricted_trend": 0.2}


def data_of(rows, seed, speed, drift):
    """`speed` multiplies α, so 0 gives rank 0."""
    errors = np.random.default_rng([4, seed]).standard_normal((BURN_IN + rows + 2, 4)) @ ROOT.T
    y = simulate(errors, speed * ALPHA, BETA, drift=drift)[BURN_IN:]
    return pd.DataFrame(y, columns=list("abcd"))


def rejections(rows, case, speed, seed):
    """Of the true rank, by the tables where there are any, and by the bootstrap."""
    data = data_of(rows, seed, speed, DRIFTS[case])
    rank = min(speed, 1)
    options = {"deterministic": case, "weakly_exogenous": GIVEN, "rng": seed}
    drawn = vecmx.johansen_test(data, 2, inference="bootstrap", reps=REPS, **options)
    found = {
        "trace": drawn.trace_pvalue[rank] < 0.05,
        "max_eigen": drawn.max_eigen_pvalue[rank] < 0.05,
    }
    if case != "constant":
        tabled = vecmx.johansen_test(data, 2, inference="asymptotic", reps=2, **options)
        found["tables"] = tabled.trace_pvalue[rank] < 0.05
    return found


def true_multipliers(horizon):
    """Run the true system, with the shocks that hold c and d on their paths."""
    sigma = ROOT @ ROOT.T
    loadings = sigma[:, 2:] @ np.linalg.inv(sigma[2:, 2:])
    level = np.zeros((4, 2))
    change = np.zeros((4, 2))
    path = []
    for _ in range(horizon + 1):
        change = ALPHA @ BETA.T @ level + 0.3 * change
        change += loadings @ (np.eye(2) - level[2:] - change[2:])
        level = level + change
        path.append(level[:2])
    return np.array(path)


def hits(rows, scheme, seed):
    fit = vecmx.estimate_vecm(data_of(rows, seed, 1, 0.2), 2, rank=1, weakly_exogenous=GIVEN)
    bands = vecmx.multipliers(fit, HORIZON, ci_method=scheme, reps=500, rng=seed)
    true = true_multipliers(200)
    path = true[: HORIZON + 1]
    limit = true[-1]
    covers_limit = (bands.long_run_ci_lower <= limit) & (limit <= bands.long_run_ci_upper)
    return {
        "path": (bands.ci_lower <= path) & (path <= bands.ci_upper),
        "limit": covers_limit.to_numpy(),
        "doubted": any(note.kind == "exogeneity" for note in fit.notes),
    }


def sizes(samples):
    for case in DRIFTS:
        for speed, truth_in_words in SPEEDS.items():
            shares = 100 * outcomes(partial(rejections, 50, case, speed), samples).mean()
            tables = f"{shares['tables']:.1f}" if "tables" in shares else "none"
            drawn = [f"{shares[test]:.1f}" for test in ("trace", "max_eigen")]
            yield f"`{case}`", truth_in_words, tables, *drawn


def coverage(samples):
    for rows, scheme in ((200, "bootstrap"), (200, "wild_bootstrap"), (50, "bootstrap")):
        found = outcomes(partial(hits, rows, scheme), samples)
        path = 100 * np.mean(list(found["path"]), axis=0)
        limit = 100 * np.mean(list(found["limit"]))
        doubted = 100 * found["doubted"].mean()
        paths = f"{path.mean():.1f} ({path.min():.1f})"
        yield rows, f"`{scheme}`", paths, f"{limit:.1f}", f"{doubted:.1f}"


if __name__ == "__main__":
    samples = int(sys.argv[1]) if sys.argv[1:] else 1000
    header = [
        "deterministic",
        "true rank",
        "trace, tables",
        "bootstrap",
        "max eigenvalue, bootstrap",
    ]
    print_table(header, sizes(samples))
    header = ["T", "scheme", "paths: mean (worst)", "long run", "true assumption rejected"]
    print_table(header, coverage(samples))
