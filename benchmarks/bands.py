"""Coverage, width and cost of 95% Cholesky bands, plain and bias-corrected."""

import sys
import time
from functools import partial

import numpy as np

import vecmx
from benchmarks.designs import outcomes, sample, truth
from benchmarks.tools import print_table
from tests.simulation import true_responses

REPS = 500
HORIZONS = (0, 8)
# Design, rows and scheme.
EXPERIMENTS = [
    ("A", 50, "bootstrap"),
    ("A", 100, "bootstrap"),
    ("C", 60, "bootstrap"),
    ("C", 200, "bootstrap"),
    ("A", 100, "wild_bootstrap"),
    ("A", 100, "block_bootstrap"),
]


def hits_and_widths(design, rows, scheme, seed):
    alpha, beta, root = truth(design)
    true = true_responses(max(HORIZONS), root, alpha, beta)
    fit = vecmx.estimate_vecm(sample(design, rows, seed), 2, rank=1)
    found = {}
    for corrected in (False, True):
        bands = vecmx.irf(fit, 8, ci_method=scheme, reps=REPS, rng=seed, bias_correction=corrected)
        for h in HORIZONS:
            low, high = bands.ci_lower[h], bands.ci_upper[h]
            is_free = low < high
            hits = (low <= true[h]) & (true[h] <= high)
            found[corrected, h] = np.array([hits[is_free], (high - low)[is_free]])
    return found


def coverage(samples):
    for design, rows, scheme in EXPERIMENTS:
        found = outcomes(partial(hits_and_widths, design, rows, scheme), samples)
        for h in HORIZONS:
            cells = []
            for corrected in (False, True):
                hits, widths = np.stack(found[corrected, h], axis=1)
                covered = 100 * hits.mean(axis=0)
                cells += [f"{covered.mean():.1f} ({covered.min():.1f})", f"{np.median(widths):.2f}"]
            yield design, rows, scheme, h, *cells


def milliseconds():
    """The least CPU time of plain and of corrected bands, which take turns."""
    fit = vecmx.estimate_vecm(sample("A", 100, 0), 2, rank=1)
    times = {False: [], True: []}
    for _ in range(30):
        for corrected in times:
            start = time.process_time()
            vecmx.irf(fit, ci_method="bootstrap", reps=REPS, rng=0, bias_correction=corrected)
            times[corrected].append(1000 * (time.process_time() - start))
    return min(times[False]), min(times[True])


if __name__ == "__main__":
    plain, corrected = milliseconds()
    print(f"Design A, T = 100: {plain:.1f} ms plain, {corrected:.1f} ms corrected.")
    header = ["design", "T", "scheme", "horizon", "plain: mean (worst)", "width"]
    samples = int(sys.argv[1]) if sys.argv[1:] else 2000
    print_table([*header, "corrected", "width"], coverage(samples))
