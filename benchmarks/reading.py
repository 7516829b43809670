"""The time of `read_table` beside `pandas.read_csv`, on a long and on a wide file."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import vecmx
from benchmarks.tools import print_table

FILES = (  # rows, columns, frequency, share of blank cells
    (100_000, 10, "min", 0),
    (100_000, 10, "D", 0),
    (100_000, 10, None, 0),
    (100_000, 10, "h", 0.02),
    (100, 4_000, "QS", 0),
    (100, 4_000, "QS", 0.02),
)


def cpu_seconds(work):
    started = time.process_time()
    work()
    return time.process_time() - started


def measure(path, rows, columns, freq, blank):
    rng = np.random.default_rng(0)
    values = (100 + rng.standard_normal((rows, columns)).cumsum(axis=0)).round(4)
    values[rng.random(values.shape) < blank] = np.nan
    dates = pd.date_range("1900", periods=rows, freq=freq, name="date") if freq else None
    pd.DataFrame(values, dates).add_prefix("x").to_csv(path, index=bool(freq))
    np.testing.assert_array_equal(vecmx.read_table(path), values)
    readers = partial(pd.read_csv, path), partial(vecmx.read_table, path)
    theirs, ours = np.min([[cpu_seconds(read) for read in readers] for _ in range(5)], axis=0)
    times = f"{theirs:.3f} s", f"{ours:.3f} s", f"{ours / theirs:.1f}"
    return f"{rows:,} × {columns:,}", freq or "none", f"{blank:.0%}", *times


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        header = "rows × columns", "dates", "blank", "pandas", "read_table", "ratio"
        print_table(header, (measure(Path(folder) / "data.csv", *file) for file in FILES))
