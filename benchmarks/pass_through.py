"""The size, power and speed of the tests of asymmetry, of a known β and of a step in β.

It also gives the coverage of β's intervals by each estimator.

python -m benchmarks.pass_through [samples]
"""

import sys
from functools import partial

import numpy as np
import pandas as pd

import vecmx
from benchmarks.designs import outcomes, sample
from benchmarks.tools import best_seconds, print_table
from tests.simulation import threshold_pair

REPS = 199
CELLS = [(rows, volatility) for volatility in ("plain", "falling") for rows in (150, 300)]


def true_nulls(rows, volatility, seed):
    """By test, whether it rejects, and whether the textbook's does. Every other seed drifts."""
    draws = {"reps": REPS, "rng": seed}
    options = {"drift": 0.2 * (seed % 2), "volatility": volatility}
    data = sample("pair", rows, seed, **options)
    fit = vecmx.estimate_vecm(data, 2, rank=1, **draws)
    driven = threshold_pair(rows, seed, 0.3, 0.3, falls=volatility == "falling")
    partial_fit = vecmx.estimate_vecm(driven, 2, rank=1, weakly_exogenous="b")
    unrelated = sample("pair", rows, seed, rank=0, **options)
    pvalues = {
        "asymmetry: gap": vecmx.asymmetry(fit, **draws).pvalue,
        "gap, searched": vecmx.asymmetry(fit, threshold="auto", **draws).pvalue,
        "momentum": vecmx.asymmetry(fit, "momentum", **draws).pvalue,
        "band, searched": vecmx.asymmetry(fit, "band", **draws).pvalue,
        "changes": vecmx.asymmetry(fit, "changes", **draws).pvalue,
        "changes, partial system": vecmx.asymmetry(partial_fit, "changes", **draws).pvalue,
        "known β": vecmx.johansen_test(unrelated, 2, known_beta=[1, -1], **draws).trace_pvalue[0],
        "step in β, searched": vecmx.constancy(fit, **draws).tests.pvalue["beta_step"],
        "step in β, dated": vecmx.constancy(fit, rows // 2, **draws).tests.pvalue["beta_step"],
    }
    found = {test: pvalue < 0.05 for test, pvalue in pvalues.items()}
    for method in ("johansen", "engle_granger", "dols", "fmols"):
        own = vecmx.estimate_vecm(data, 2, rank=1, method=method)
        limits = vecmx.equilibrium(own, ci_method="wild_bootstrap", **draws)
        is_inside = limits.beta_ci_lower[1, 0] < -1 < limits.beta_ci_upper[1, 0]
        found[f"β's interval misses: `{method}`"] = not is_inside
        found[f"the textbook's: `{method}`"] = (
            abs(own.beta[1, 0] + 1) > 1.96 * own.stderr_beta[1, 0]
        )
    return found


def false_nulls(seed):
    draws = {"reps": REPS, "rng": seed}
    fit = vecmx.estimate_vecm(threshold_pair(300, seed, 0.1, 0.6), 2, rank=1)
    spread = threshold_pair(150, seed, 0.1, 0.1)
    steeper = sample("pair", 300, seed)
    steeper.loc[180:, "a"] += 0.4 * steeper.b[180:]
    shifted = sample("pair", 300, seed)
    shifted.loc[180:, "a"] += 8

    def step(data):
        return vecmx.constancy(vecmx.estimate_vecm(data, 2, rank=1), **draws).tests.pvalue

    pvalues = {
        "0.1 of a gap closes below zero, and 0.6 above": vecmx.asymmetry(fit, **draws).pvalue,
        "the same, searched": vecmx.asymmetry(fit, threshold="auto", **draws).pvalue,
        "a known spread": vecmx.johansen_test(spread, 2, known_beta=[1, -1], **draws).trace_pvalue[
            0
        ],
        "the trace test of that spread": vecmx.johansen_test(spread, 2, **draws).trace_pvalue[0],
        "a slope that steps by 0.4": step(steeper)["beta_step"],
        "a level that steps by 8, which is no step in β": step(shifted)["beta_step"],
    }
    return {test: pvalue < 0.05 for test, pvalue in pvalues.items()}


def speed():
    for design, rows in (("pair", 300), ("A", 1000)):
        fit = vecmx.estimate_vecm(sample(design, rows, 0), 2, rank=1)
        search = best_seconds(partial(vecmx.asymmetry, fit, threshold="auto"))
        bands = best_seconds(partial(vecmx.irf, fit, ci_method="bootstrap"))
        yield design, rows, f"{search:.3f} s", f"{search / bands:.1f}"


if __name__ == "__main__":
    samples = int(sys.argv[1]) if sys.argv[1:] else 1000
    sizes = pd.DataFrame(
        {cell: 100 * outcomes(partial(true_nulls, *cell), samples).mean() for cell in CELLS}
    )
    header = ["a true null", *(f"{volatility}, {rows}" for rows, volatility in CELLS)]
    print_table(header, np.round(sizes, 1).itertuples())
    print_table(["power", "%"], (100 * outcomes(false_nulls, samples).mean()).round(1).items())
    print_table(["design", "rows", "a search", "times a bootstrap `irf`"], speed())
