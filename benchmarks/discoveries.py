"""How often `screen` finds a pair that is not there, and how often one that is.

Each market has 30 series of 750 rows, with a common factor and t(5) shocks. Give the number of
markets as an argument.
"""

import sys
from functools import partial

import numpy as np

import vecmx
from benchmarks.designs import outcomes
from benchmarks.tools import print_table
from tests.screening.markets import stormy

REPS = 100
PLANTED = [("s0", "s1"), ("s2", "s3"), ("s4", "s5")]
MARKETS = {
    "calm": {"swings": 0},
    "slight drifts": {"swings": 0, "drift": 0.08},
    "drifts": {"swings": 0, "drift": 0.5},
    "changing volatility": {},
    "drifts and changing volatility": {"drift": 0.5},
}
SCREENS = {
    "the default": {},
    "Engle-Granger": {"test": "engle_granger"},
    "Holm, restricted constant": {"adjust": "holm", "deterministic": "restricted_constant"},
}


def finds(design, planted, seed):
    """By screen: whether a market has any find or, with `planted` pairs, the share found."""
    prices = stormy(np.random.default_rng([planted, seed]), planted=planted, **MARKETS[design])
    found = {}
    for name, options in SCREENS.items():
        is_found = vecmx.screen(prices, reps=REPS, rng=seed, **options).table.adjusted_pvalue < 0.05
        found[name] = is_found[PLANTED].mean() if planted else is_found.any()
    return found


def rates(design, markets):
    false = 100 * outcomes(partial(finds, design, 0), markets).mean()
    true = 100 * outcomes(partial(finds, design, len(PLANTED)), markets // 4).mean()
    return design, *(f"{false[name]:.1f} ({true[name]:.0f})" for name in SCREENS)


if __name__ == "__main__":
    markets = int(sys.argv[1]) if len(sys.argv) > 1 else 400
    header = ["markets with a false pair (planted pairs found), in percent", *SCREENS]
    print_table(header, (rates(design, markets) for design in MARKETS))
