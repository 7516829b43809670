"""One bar at a time: `predict` beside statsmodels, a new row, and a pickle's size.

Times are CPU times on one thread, and the two sides take turns, since a machine's pace drifts.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import pickle
import time
import timeit
import warnings
from functools import partial

import numpy as np
import pandas as pd
from statsmodels.tsa.vector_ar.vecm import VECM as PlainVECM

import vecmx
from benchmarks.tools import print_table
from tests.simulation import cointegrated

TURNS = 15
CALENDARS = {
    "months": lambda rows: pd.date_range("1980", periods=rows, freq="MS"),
    "trading days": lambda rows: pd.bdate_range("2020", periods=rows + 3).delete([9, 120, 300]),
    "minutes": lambda rows: pd.date_range("2020", periods=rows, freq="min"),
    "row numbers": pd.RangeIndex,
    "an array": None,
}
SAMPLES = [(calendar, 500) for calendar in CALENDARS] + [("minutes", 25_000)]
MODELS = {
    "a constant": {"deterministic": "co"},
    "no terms": {"deterministic": "n"},
    "a trend and seasons": {"deterministic": "coli", "seasons": 12},
    "exog": {"deterministic": "co", "exog": np.random.default_rng(0).standard_normal((500, 2))},
}


def data_for(calendar, rows, n=4):
    y = cointegrated(rows, 0, n, n // 2)
    if calendar == "an array":
        return y
    return pd.DataFrame(y, CALENDARS[calendar](rows)).add_prefix("x")


def seconds(work, number):
    return timeit.timeit(work, timer=time.process_time, number=number) / number


def compared(first, second):
    """The least time of each in milliseconds, and the second as a multiple of the first."""
    one, other = np.min([(first(), second()) for _ in range(TURNS)], axis=0)
    return f"{1000 * one:.3f}", f"{1000 * other:.3f}", f"{other / one:.2f}"


def predict(calendar, model):
    options = MODELS[model]
    future = {"exog_fc": np.ones((1, 2))} if "exog" in options else {}
    clocks = []
    for kind in (PlainVECM, vecmx.VECM):
        fit = kind(data_for(calendar, 500), coint_rank=2, **options).fit()
        clocks.append(partial(seconds, partial(fit.predict, 1, **future), 50))
    return calendar, model, *compared(*clocks)


def clock(name, calendar, rows, call):
    """A function that times one new row, on a fresh fit or on one that has seen a row before."""
    data = data_for(calendar, int(rows) + 1)
    options = {"horizon": 1} if name == "forecast" else {}
    analysis = partial(getattr(vecmx, name), data=data[-1:], **options)
    fresh_fit = partial(vecmx.estimate_vecm, data[:-1], 2, rank=2)
    if call == "first":
        return lambda: seconds(partial(analysis, fresh_fit()), 1)
    return partial(seconds, partial(analysis, fresh_fit()), 5)


def new_row(*work):
    timed = clock(*work)
    return *work, f"{1000 * min(timed() for _ in range(TURNS)):.3f}"


def pickled(calendar, rows, n, p):
    data = data_for(calendar, rows, n)
    theirs = PlainVECM(data, k_ar_diff=p - 1, coint_rank=n // 2, deterministic="co").fit()
    own = vecmx.estimate_vecm(data, p, rank=n // 2)
    limit = len(pickle.dumps(theirs))
    fresh = len(pickle.dumps(own))
    own.summary()
    own.predict(1)
    vecmx.equilibrium(own)
    used = len(pickle.dumps(own))
    return calendar, rows, n, p, limit, fresh, used, f"{used / limit:.2f}"


def main():
    cases = [("an array", model) for model in MODELS]
    cases += [(calendar, "a constant") for calendar in ("months", "trading days")]
    print_table(
        ["data", "model", "statsmodels' predict(1), ms", "vecmx's", "ratio"],
        (predict(*case) for case in cases),
    )
    print_table(
        ["one new row", "data", "rows", "call", "ms"],
        (
            new_row(name, *sample, call)
            for name in ("forecast", "equilibrium")
            for call in ("later", "first")
            for sample in SAMPLES
        ),
    )
    sizes = [(20, 2, 1), (55, 4, 2), (25_000, 4, 1), (25_000, 4, 4)]
    print_table(
        ["data", "rows", "n", "p", "statsmodels' pickle, bytes", "fresh", "after use", "ratio"],
        (pickled(calendar, *size) for calendar in ("an array", "minutes") for size in sizes),
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # statsmodels warns of dates without a frequency.
    main()
