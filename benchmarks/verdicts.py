"""How often `verdict` counts the links rightly, and how `breaks="auto"` does, on a known truth.

python -m benchmarks.verdicts [samples] [path of a FRED-QD download]
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import vecmx
from benchmarks.tools import print_table

ROWS, BURN_IN = 160, 50
ALPHA = np.array([[-0.3, 0], [0.1, -0.1], [0, 0.25]])
BETA = np.array([[1, 0], [-0.8, 1], [0, -1]])
# Each with its number of links.
DESIGNS = [
    ("plain", 0),
    ("the first intercept falls by 0.8", 0),
    ("every intercept falls steadily", 0),
    ("the first series is stationary", 0),
    ("the shocks triple in the last fifth", 0),
    ("a moving average", 0),
    ("plain", 1),
    ("a moving average", 1),
    ("GARCH shocks", 1),
    ("the shocks fall to a third", 1),
    ("the first series shifts by 4", 1),
    ("plain", 2),
]


def sample(design, rank, seed):
    """Three quarterly series with Γ = 0.25 I, an intercept of 0.3 and a correlation of 0.3."""
    rng = np.random.default_rng([rank, seed])
    time = np.arange(-BURN_IN, ROWS)
    shocks = rng.standard_normal((len(time), 3)) @ np.linalg.cholesky(0.7 * np.eye(3) + 0.3).T
    intercept = np.full(shocks.shape, 0.3)
    pi, gamma = ALPHA[:, :rank] @ BETA[:, :rank].T, 0.25 * np.eye(3)
    if design == "the first intercept falls by 0.8":
        intercept[time >= ROWS // 2, 0] -= 0.8
    elif design == "every intercept falls steadily":
        intercept[:] = np.interp(time, [0, ROWS], [0.7, 0.15])[:, None]
    elif design == "the first series is stationary":
        pi[0, 0], gamma[0, 0] = -0.2, 0
    elif design == "the shocks triple in the last fifth":
        shocks[time >= 0.8 * ROWS] *= 3
    elif design == "the shocks fall to a third":
        shocks[time >= ROWS // 3] /= 3
    elif design == "a moving average":
        shocks[1:], gamma = shocks[1:] - 0.5 * shocks[:-1], 0 * gamma
    elif design == "GARCH shocks":
        variance = np.ones(3)
        for shock in shocks:
            shock *= np.sqrt(variance)
            variance = 0.03 + 0.15 * shock**2 + 0.82 * variance
    y, level, change = np.empty(shocks.shape), np.zeros(3), np.zeros(3)
    for t in range(len(time)):
        change = pi @ level + gamma @ change + intercept[t] + shocks[t]
        y[t] = level = level + change
    if design == "the first series shifts by 4":
        y[time >= ROWS // 2, 0] += 4
    return dated(y[BURN_IN:])


def dated(values):
    return pd.DataFrame(values, pd.date_range("1980", periods=len(values), freq="QS"))


def links(data):
    with warnings.catch_warnings(action="ignore"):
        return vecmx.verdict(vecmx.auto_vecm(data)).links


def of_design(design, rank, seed):
    return links(sample(design, rank, seed))


def with_step(has_relation, seed):
    """y = x + u with a step of 8 at row 100, or two unrelated walks without one."""
    shocks = np.random.default_rng([7, seed]).standard_normal((ROWS, 2))
    y = shocks.cumsum(axis=0)
    if has_relation:
        gap = 0.0
        for t in range(ROWS):
            gap = 0.5 * gap + shocks[t, 0]
            y[t, 0] = y[t, 1] + gap + 8 * (t >= 100)
    with warnings.catch_warnings(action="ignore"):
        fit = vecmx.auto_vecm(y, breaks="auto")
    return len(fit.breaks) > 0, fit.rank > 0, list(fit.breaks) == [100] and fit.rank > 0


def from_other_decades(path, samples):
    """Pairs and triples of 30 years each, whose starts lie a decade or more apart."""
    table = vecmx.read_table(path)["1959":"2019"].dropna(axis=1)
    table = table.apply(lambda x: np.log(x) if x.min() > 0 and x.max() > 3 * x.min() else x)
    rng = np.random.default_rng(0)
    for i in range(samples):
        columns = rng.choice(table.shape[1], 2 + i % 2, replace=False)
        starts = rng.permutation([0, 60, 120])
        parts = [table.iloc[s : s + 120, c] for s, c in zip(starts, columns, strict=False)]
        yield dated(np.column_stack(parts))


def percent(outcomes):
    return f"{100 * np.mean(outcomes):.1f}"


def main(samples, path):
    with ProcessPoolExecutor() as pool:

        def run(job, inputs):
            return np.array(list(pool.map(job, inputs, chunksize=10))).T

        def rows():
            for design, truth in DESIGNS:
                found = run(partial(of_design, design, truth), range(samples))
                yield design, truth, *map(percent, [found == truth, found > truth])
            if path:
                found = run(links, from_other_decades(path, samples))
                yield (
                    "real, from other decades",
                    0,
                    *map(percent, [found == 0, found > 0]),
                )

        print_table(["design", "links", "right", "too many"], rows())
        steps = [
            (name, *map(percent, run(partial(with_step, has_relation), range(samples))))
            for name, has_relation in [("a step of 8 in a relation", True), ("no link", False)]
        ]
        print_table(["design", "break kept", "relation found", "both, at the exact date"], steps)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(int(sys.argv[1]) if sys.argv[1:] else 400, sys.argv[2] if sys.argv[2:] else None)
