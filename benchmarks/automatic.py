"""How often the automatic rank is right, and how long the shortest call takes.

python -m benchmarks.automatic [samples] [path of FRED-QD] [path of the daily H.15 rates]
"""

import sys
import warnings
from functools import partial

import numpy as np
from statsmodels.tsa.vector_ar.vecm import VECM, select_coint_rank, select_order

import vecmx
from benchmarks import verdicts
from benchmarks.designs import outcomes
from benchmarks.tools import best_seconds, print_table
from tests.simulation import QUARTERLY_DESIGNS, quarterly

CALLS = {
    "`estimate_vecm`": vecmx.estimate_vecm,
    "`auto_vecm`": vecmx.auto_vecm,
    "the textbook": partial(vecmx.estimate_vecm, p="aic", inference="asymptotic"),
}
MISLEADING = [
    ("the first intercept falls by 0.8", 0),
    ("every intercept falls steadily", 0),
    ("a moving average", 0),
    ("a moving average", 1),
    ("the shocks fall to a third", 1),
]
MOST_LAGS = 8  # that statsmodels compares


def ranks(make_sample, seed):
    data = make_sample(seed)
    return {name: call(data).rank for name, call in CALLS.items()}


def designs(samples, path):
    """Each one's name, true rank, and function from a seed to a sample."""
    for name, differences in QUARTERLY_DESIGNS.items():
        yield name, differences.get("rank", 1), partial(quarterly, name)
    for name, rank in MISLEADING:
        yield name, rank, partial(verdicts.sample, name, rank)
    if path:
        yield (
            "real, from other decades",
            0,
            list(verdicts.from_other_decades(path, samples)).__getitem__,
        )


def shares(samples, path):
    for name, truth, make_sample in designs(samples, path):
        found = outcomes(partial(ranks, make_sample), samples)
        right, too_high = 100 * (found == truth).mean(), 100 * (found > truth).mean()
        yield name, truth, *(f"{right[call]:.1f} ({too_high[call]:.1f})" for call in CALLS)


def by_statsmodels(data):
    lags = select_order(data, MOST_LAGS, "co").aic
    rank = max(select_coint_rank(data, 0, lags).rank, 1)
    return str(VECM(data, k_ar_diff=lags, coint_rank=rank, deterministic="co").fit().summary())


def times(fredqd, h15):
    tables = {
        "the tutorial's": np.log(vecmx.read_table(fredqd, columns=["GDPC1", "PCECC96", "GPDIC1"])),
        "daily rates": vecmx.read_table(h15, columns=["CMT_1Y", "CMT_5Y", "CMT_10Y"]).dropna(),
    }
    for name, data in tables.items():
        own = best_seconds(lambda data=data: str(vecmx.estimate_vecm(data)))
        theirs = best_seconds(partial(by_statsmodels, data))
        yield name, len(data), f"{own:.3f} s", f"{theirs:.3f} s", f"{own / theirs:.1f}"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    samples = int(sys.argv[1]) if sys.argv[1:] else 400
    if sys.argv[3:]:
        print_table(["data", "rows", "vecmx", "statsmodels", "ratio"], times(*sys.argv[2:4]))
    header = ["design: right (too high), in percent", "rank", *CALLS]
    print_table(header, shares(samples, sys.argv[2] if sys.argv[2:] else None))
