"""What one changed import costs: the drop-in's time beside statsmodels', for 250 rows of 2 series.

python -m benchmarks.drop_in
"""

import time
import warnings

import numpy as np
import pandas as pd
from pandas.tseries.holiday import USFederalHolidayCalendar
from statsmodels.tsa.vector_ar import vecm as statsmodels_vecm

import vecmx
from benchmarks.tools import print_table

ROWS, WINDOWS, ROUNDS = 250, 100, 15


def prices():
    rng = np.random.default_rng(0)
    days = pd.bdate_range("2020", periods=2 * (ROWS + WINDOWS))
    days = days.difference(USFederalHolidayCalendar().holidays(days[0], days[-1]))
    walk = 100 + rng.standard_normal(len(days)).cumsum()
    return pd.DataFrame({"a": walk + rng.standard_normal(len(days)), "b": walk}, days)


def windows(as_array):
    """Each has an index of its own, so that pandas has nothing cached."""
    data = prices()
    frames = [data[start : start + ROWS].copy() for start in range(WINDOWS)]
    if as_array:
        return [frame.to_numpy() for frame in frames]
    return [frame.set_axis(pd.DatetimeIndex(frame.index.to_numpy())) for frame in frames]


def fit(library, data):
    return library.VECM(data, k_ar_diff=1, coint_rank=1, deterministic="co").fit()


def test(library, data):
    return library.coint_johansen(data, 0, 1)


def microseconds(work, as_array):
    """The best of several rounds for each library, taken in turns."""
    best = {statsmodels_vecm: np.inf, vecmx: np.inf}
    for _ in range(ROUNDS):
        for library in best:
            inputs = windows(as_array)
            started = time.perf_counter()
            for data in inputs:
                work(library, data)
            best[library] = min(best[library], 1e6 * (time.perf_counter() - started) / WINDOWS)
    return best.values()


def rows():
    for name, work, as_array in [
        ("`VECM(...).fit()` of an array", fit, True),
        ("the same of a frame of trading days", fit, False),
        ("`coint_johansen` of that frame", test, False),
    ]:
        plain, ours = microseconds(work, as_array)
        yield name, f"{plain:.0f}", f"{ours:.0f}", f"{ours / plain:.2f}"


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # statsmodels warns of each index without a frequency.
    print_table(["work", "statsmodels, µs", "vecmx, µs", "ratio"], rows())
