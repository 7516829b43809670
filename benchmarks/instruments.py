"""The coverage of the bands around an instrument's responses.

python -m benchmarks.instruments [samples]
"""

import sys
from functools import partial

import numpy as np

import vecmx
from benchmarks.designs import outcomes
from benchmarks.tools import print_table
from tests.simulation import IMPACT, instrumented, true_responses

HORIZONS = (0, 4, 12)
DESIGNS = {
    "strong": {"strength": 1.0},
    "strong, in half of the sample": {"strength": 1.0, "first": 150},
    "strong, on a fifth of the dates": {"strength": 2.0, "share": 0.2},
    "middling": {"strength": 0.35},
    "weak": {"strength": 0.1},
}


def covers(design, seed):
    data, instrument = instrumented(300, seed, **DESIGNS[design])
    fit = vecmx.estimate_vecm(data, 2, rank=1)
    found = vecmx.identify(fit, "proxy", instrument=instrument, variable="a")
    bands = vecmx.irf(fit, 12, method=found, ci_method="bootstrap", reps=299, rng=seed)
    truth = true_responses(12, IMPACT)[..., :1]
    is_inside = (bands.ci_lower <= truth) & (truth <= bands.ci_upper)
    return {"F": found.first_stage} | dict(np.ndenumerate(is_inside[list(HORIZONS), :, 0]))


def rows(samples):
    for design in DESIGNS:
        found = outcomes(partial(covers, design), samples)
        shares = 100 * found.drop(columns="F").mean().to_numpy().reshape(len(HORIZONS), -1)
        cells = (f"{share.mean():.1f} ({share.min():.1f})" for share in shares)
        yield design, f"{found.F.median():.0f}", *cells


if __name__ == "__main__":
    header = ["instrument", "median F", *(f"horizon {horizon}" for horizon in HORIZONS)]
    print_table(header, rows(int(sys.argv[1]) if sys.argv[1:] else 1000))
