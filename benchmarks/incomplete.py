"""The rank test's size with holes and sessions, and what sessions cost in time.

python -m benchmarks.incomplete [samples]
"""

import sys
import warnings
from functools import partial

import numpy as np

import vecmx
from benchmarks.tools import best_seconds, print_table
from tests.simulation import cointegrated, trading_days

ROWS, SESSIONS = 300, 20
LABELS = np.arange(ROWS) // (ROWS // SESSIONS)


def with_holes(share):
    def design(y, rng):
        y[1:-1][rng.random((ROWS - 2, 3)) < share] = np.nan
        return y, {"missing": "skip"}

    return design


def with_nights(size):
    """The jumps keep the relation, which ties the first series to the last."""

    def design(y, rng):
        jumps = size * rng.standard_normal((SESSIONS, 2)).cumsum(axis=0)
        return y + jumps[LABELS][:, [0, 1, 0]], {"sessions": LABELS}

    return design


def afresh(y, rng):
    """Each session is measured from near its own opening."""
    openings = y[:: ROWS // SESSIONS] + rng.standard_normal((SESSIONS, 3))
    return y - openings[LABELS], {"sessions": LABELS}


DESIGNS = {
    "complete": with_holes(0),
    "1% of the cells missing": with_holes(0.01),
    "5% of the cells missing": with_holes(0.05),
    "20 sessions, with calm nights": with_nights(0),
    "20 sessions, with jumps of 5 standard deviations": with_nights(5),
    "20 sessions, each from near zero": afresh,
}


def rejections(design, rank, samples):
    """How often the tables and the bootstrap reject the true rank at 5%, in percent."""
    pvalues = []
    for seed in range(samples):
        rng = np.random.default_rng([1, seed])
        data, options = design(cointegrated(ROWS, seed, rank=rank, drift=0), rng)
        options |= {"deterministic": "restricted_constant", "reps": 199, "rng": seed}
        tests = [
            vecmx.johansen_test(data, 2, inference=inference, **options)
            for inference in ("asymptotic", "bootstrap")
        ]
        pvalues.append([test.trace_pvalue[rank] for test in tests])
    return [f"{100 * share:.1f}" for share in (np.array(pvalues) <= 0.05).mean(axis=0)]


def milliseconds():
    prices = trading_days(250, 78, seed=0)
    for name, sessions in (("without sessions", None), ("in 250 sessions", "daily")):
        seconds = best_seconds(
            partial(vecmx.estimate_vecm, prices, 5, rank=1, sessions=sessions), 10
        )
        yield name, f"{1000 * seconds:.0f}"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    print_table(["19,500 bars, p = 5", "ms"], milliseconds())
    print_table(
        ["design", "rank 0: tables", "bootstrap", "rank 1: tables", "bootstrap"],
        (
            [name, *rejections(design, 0, count), *rejections(design, 1, count)]
            for name, design in DESIGNS.items()
        ),
    )
