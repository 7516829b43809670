"""What a scenario adds to the time of a forecast."""

import time
import timeit
from functools import partial

import numpy as np

import vecmx
from benchmarks.tools import print_table
from tests.simulation import cointegrated


def in_turns(plain, added, turns, number):
    """The least CPU time of each, and their ratio."""
    clock = partial(timeit.timeit, timer=time.process_time, number=number)
    first, second = np.min([(clock(plain), clock(added)) for _ in range(turns)], axis=0) / number
    return f"{1000 * first:.2f} ms", f"{1000 * second:.2f} ms", f"{second / first:.1f}"


def scenario(p, variables, refits):
    fit = vecmx.estimate_vecm(cointegrated(500, 0, 12, 6), p, rank=6)
    options = {"ci_method": "simulation", "reps": 1000, "rng": 0, "progress": False}
    plain = partial(vecmx.forecast, fit, 40, parameter_uncertainty=refits, **options)
    given = vecmx.forecast(fit, 40).levels.iloc[:, :variables] + 0.5
    turns = 3 if refits else 9
    times = in_turns(plain, partial(plain, given=given), turns, number=1)
    return p, variables, refits, *times


if __name__ == "__main__":
    print_table(
        ["p", "series given, of 12", "refits", "1,000 paths", "with the scenario", "ratio"],
        (scenario(p, k, refits) for refits in (False, True) for p in (2, 4) for k in (1, 11)),
    )
