"""`screen`, `zscores` and `rolling` beside the loops that they replace.

Times are CPU seconds on one thread. Each loop runs on a random subsample, and is scaled up to the
whole job. The two sides take turns, and each keeps its best round.
"""

import subprocess
import sys
import time
import warnings
from functools import partial
from math import comb

import numpy as np
from statsmodels.tsa.stattools import coint
from statsmodels.tsa.vector_ar.vecm import VECM, coint_johansen

import vecmx
from benchmarks.tools import print_table
from tests.screening.markets import ragged, universe

ROWS = 1260
ROUNDS = 3
SUBSAMPLE = 100  # calls of statsmodels in a round
GROWTH = """
import resource, time, vecmx
from tests.screening.markets import universe
prices = universe({rows}, {series})
started = time.process_time()
vecmx.screen(prices, progress=False)
print(time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3)
"""


def cpu_seconds(work):
    started = time.process_time()
    work()
    return time.process_time() - started


def compare(work, loop_name, ours, one_call, tasks, count):
    def loop():
        for task in tasks:
            one_call(task)

    rounds = [(cpu_seconds(ours), cpu_seconds(loop)) for _ in range(ROUNDS)]
    own, subsample = np.min(rounds, axis=0)
    whole = subsample * count / len(tasks)
    return work, f"{own:.3f} s", loop_name, f"{whole:,.1f} s", f"{whole / own:,.0f}"


def screening(work, prices, size=2, test="johansen", adjust="wild_bootstrap"):
    rng = np.random.default_rng(0)
    values = prices.to_numpy()
    series = values.shape[1]
    systems = [values[:, rng.choice(series, size, replace=False)] for _ in range(SUBSAMPLE)]
    systems = [y[~np.isnan(y).any(axis=1)] for y in systems]
    loops = {
        "johansen": ("`coint_johansen`", lambda y: coint_johansen(y, 0, 1)),
        "engle_granger": ("`coint`", lambda y: coint(y[:, 0], y[:, 1], maxlag=1, autolag=None)),
    }
    loop_name, one_call = loops[test]

    def ours():
        vecmx.screen(prices, size=size, test=test, adjust=adjust, progress=False)

    return compare(work, loop_name, ours, one_call, systems, comb(series, size))


def scoring(systems=1000, rows=250):
    prices = universe(ROWS + rows, 100)
    found, new = vecmx.screen(prices[:ROWS]), prices[ROWS:]

    def one_call(members):
        return vecmx.equilibrium(found.fit(members), data=new).errors

    work = f"`zscores` of {systems:,} pairs on {rows} new rows"
    loop, tasks = "`found.fit` and `equilibrium`", found.table.index[:SUBSAMPLE]
    return compare(work, loop, lambda: found.zscores(new, systems), one_call, tasks, systems)


def rolling(rows=5000, window=250):
    prices = universe(rows, 2)
    fit = vecmx.estimate_vecm(prices, 2, rank=1, deterministic="restricted_constant")
    values = prices.to_numpy()
    count = rows - window + 1

    def one_call(start):
        return VECM(values[start : start + window], k_ar_diff=1, deterministic="ci").fit()

    starts = np.random.default_rng(0).choice(count, SUBSAMPLE, replace=False)
    work = f"{window}-row windows over {rows:,} rows"
    return compare(work, "`VECM.fit`", lambda: vecmx.rolling(fit, window), one_call, starts, count)


def speeds():
    prices = universe(ROWS, 500)
    yield screening(f"all pairs of 500 series, {ROWS:,} rows, Johansen", prices)
    yield screening("the same, with ragged ends", ragged(prices))
    yield screening("the same, Engle-Granger", prices, test="engle_granger")
    yield screening('the first, with `adjust="holm"`', prices, adjust="holm")
    yield screening("all triples of 100 series", prices.iloc[:, :100], size=3)
    yield scoring()
    yield rolling()


def kinds_of_rolling(rows=5000, window=250):
    prices = universe(rows, 2)
    estimate = partial(vecmx.estimate_vecm, prices, 2, rank=1, deterministic="restricted_constant")
    fits = {
        "plain": estimate(),
        "with β known": vecmx.restrict(estimate(), known_beta=[1, -1]).fit,
        "with four outliers": estimate(outliers=prices.index[1000::1000]),
    }
    rounds = [
        [cpu_seconds(partial(vecmx.rolling, fit, window)) for fit in fits.values()]
        for _ in range(ROUNDS)
    ]
    seconds = np.min(rounds, axis=0)
    return [(kind, f"{each / seconds[0]:.1f}") for kind, each in zip(fits, seconds, strict=True)]


def growth(series):
    """In a process of its own, for its peak memory, which Linux counts in kilobytes."""
    command = [sys.executable, "-W", "ignore", "-c", GROWTH.format(rows=ROWS, series=series)]
    seconds, megabytes = map(float, subprocess.check_output(command, text=True).split())
    pairs = comb(series, 2)
    each = f"{1e6 * seconds / pairs:.1f} µs"
    return f"{series:,}", f"{pairs:,}", f"{seconds:.2f} s", each, f"{megabytes:,.0f} MB"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print_table(["work", "vecmx", "the loop", "its time", "times as fast"], speeds())
    print_table(["rolling fit", "times as long as a plain one"], kinds_of_rolling())
    print_table(["series", "pairs", "time", "a pair", "peak memory"], map(growth, (1000, 2000)))
