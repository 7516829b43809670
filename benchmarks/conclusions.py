"""Intervals, automatic choices and breaks, on a known truth."""

import sys
from functools import partial

import numpy as np

import vecmx
from benchmarks.designs import outcomes, sample, truth
from benchmarks.tools import print_table

REPS = 199
CHANGE = 120  # the row of a break


def intervals(rows, seed):
    fit = vecmx.estimate_vecm(sample("A", rows, seed), 2, rank=1)
    result = vecmx.equilibrium(fit, ci_method="bootstrap", reps=REPS, rng=seed)
    beta = truth("A")[1][1, 0]
    margin = 1.96 * fit.stderr_beta[1, 0]
    lower, upper = result.beta_ci_lower[1, 0], result.beta_ci_upper[1, 0]
    half_life = result.half_life_ci_lower.item(), result.half_life_ci_upper.item()
    return {
        "β, asymptotic, coverage": 100 * (abs(fit.beta[1, 0] - beta) < margin),
        "β, asymptotic, median width": 2 * margin,
        "β, bootstrap, coverage": 100 * (lower < beta < upper),
        "β, bootstrap, median width": upper - lower,
        "half-life, bootstrap, coverage": 100 * (half_life[0] < _half_life() < half_life[1]),
    }


def _half_life():
    """Design A's error is an AR(2), since Γ is 0.3 I."""
    alpha, beta, _ = truth("A")
    path = [0.0, 1.0]
    while path[-1] > 0.5:
        path.append((1.3 + (beta.T @ alpha).item()) * path[-1] - 0.3 * path[-2])
    return len(path) - 3 + np.log(0.5 / path[-2]) / np.log(path[-1] / path[-2])


def choices(rows, seed):
    tilted = sample("pair", rows, seed, drift=0.3)
    tilted["a"] += 0.1 * np.arange(rows)
    pairs = {
        "no drift": sample("pair", rows, seed, drift=0),
        "drift": sample("pair", rows, seed, drift=0.3),
        "a trend in the relation": tilted,
    }
    found = {
        f"true rank, {name}": vecmx.select_vecm_rank(data, 2, deterministic="auto", reps=REPS) == 1
        for name, data in pairs.items()
    }
    fit = vecmx.estimate_vecm(sample("C", rows, seed), 2, rank=1, outliers="auto")
    found["any outlier in a Gaussian sample"] = len(fit.outliers) > 0
    return {name: 100 * hit for name, hit in found.items()}


def breaks(rows, seed):
    found = {}
    since = np.arange(rows) - CHANGE + 1
    for terms, drift, change in (
        ("restricted_constant", 0, 4.0 * (since > 0)),
        ("restricted_trend", 0.2, (4 + 0.2 * since) * (since > 0)),
    ):
        data = sample("C", rows, seed, drift=drift)
        data["a"] += change
        test = vecmx.johansen_test(
            data, 2, deterministic=terms, breaks=[CHANGE], inference="asymptotic"
        )
        found[f"trace test with a break, {terms}, size"] = test.trace_pvalue[1] < 0.05
        found[f"trace test with a break, {terms}, power"] = test.trace_pvalue[0] < 0.05
    return {name: 100 * hit for name, hit in found.items()}


def constancy(rows, seed):
    data = sample("C", rows, seed)
    late = np.arange(rows) >= CHANGE
    found = {}
    changes = {"no change": 0, "shift of 8": 8, "slope up 0.4": 0.4 * (data.b - data.b[CHANGE])}
    for name, change in changes.items():
        fit = vecmx.estimate_vecm(data.assign(a=data.a + change * late), 2, rank=1)
        result = vecmx.constancy(fit, reps=REPS, rng=seed)
        rejects = result.tests.pvalue < 0.05
        found |= {f"constancy, {name}, {test} rejects": hit for test, hit in rejects.items()}
        if name == "shift of 8":
            is_dated = abs(result.date - CHANGE) <= 5
            found["constancy, shift of 8, found and dated"] = rejects["level"] and is_dated
    return {name: 100 * hit for name, hit in found.items()}


def table(experiments, lengths, samples):
    for label, experiment in experiments:
        runs = [outcomes(partial(experiment, rows), samples) for rows in lengths]
        for name in runs[0]:
            cells = (
                f"{run[name].median():.2f}" if "median" in name else f"{run[name].mean():.1f}"
                for run in runs
            )
            yield label + name, *cells


if __name__ == "__main__":
    samples = int(sys.argv[1]) if sys.argv[1:] else 2000
    short = [("", intervals)]
    print_table(["design A, percent", "T = 50", "T = 100"], table(short, (50, 100), samples))
    long = [("", choices), ("", breaks), ("", constancy)]
    print_table(["percent", "T = 200"], table(long, (200,), samples))
