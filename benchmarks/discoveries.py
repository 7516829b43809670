"""How often `screen` finds a pair that is not there, and how often one that is.

Each market has 30 series of 750 rows, with a common factor, t(5) shocks and a common volatility
whose log is a random walk with steps of 0.07. Give the number of markets as an argument.
"""

import sys
import warnings

import numpy as np

import vecmx
from benchmarks.tools import print_table
from tests.screening.markets import stormy

REPS = 199
PLANTED = [("s0", "s1"), ("s2", "s3"), ("s4", "s5")]


def screened(market, planted, **options):
    prices = stormy(np.random.default_rng([planted, market]), planted=planted)
    return vecmx.screen(prices, reps=REPS, rng=market, **options)


def rates(test, adjust, markets):
    false, warned, true = [], [], []
    for market in range(markets):
        found = screened(market, 0, test=test, adjust=adjust)
        false.append(found.table.adjusted_pvalue.min() < 0.05)
        warned.append(any(note.kind == "volatility" for note in found.notes))
    for market in range(markets // 4):
        table = screened(market, len(PLANTED), test=test, adjust=adjust).table
        true.extend(table.adjusted_pvalue[PLANTED] < 0.05)
    return f"`{test}`", f"`{adjust}`", *(f"{np.mean(x):.1%}" for x in (false, true, warned))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    markets = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    print_table(
        ["test", "adjust", "markets with a false pair", "planted pairs found", "markets warned of"],
        (
            rates(test, adjust, markets)
            for test in ("johansen", "engle_granger")
            for adjust in ("holm", "fdr_bh", "wild_bootstrap")
        ),
    )
