"""The designs on which tests and bands are calibrated, and a runner for experiments on them."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import vecmx
from tests.simulation import simulate

BURN_IN = 50
# α' and β'. All have p = 2, Γ = 0.3 I, and errors of variance 1 and correlation 0.3.
DESIGNS = {
    "A": ([-0.15, 0.05, 0, 0], [1, -1, 0, 0]),
    "C": ([-0.3, 0.1, 0], [1, -1, 0]),
    "pair": ([-0.2, 0.1], [1, -1]),
}


def truth(design):
    """α, β and the Cholesky factor of Σ."""
    alpha, beta = (np.array(vector, dtype=float)[:, None] for vector in DESIGNS[design])
    return alpha, beta, np.linalg.cholesky(0.3 + 0.7 * np.eye(len(alpha)))


def sample(design, rows, seed, drift=0.2, volatility="plain", rank=1):
    """Variables a, b, ...

    "falling" shocks drop to a third after a third of the rows, and "GARCH" ones are GARCH(1, 1)
    with weights 0.3 and 0.65.
    """
    alpha, beta, root = truth(design)
    shocks = np.random.default_rng([2, seed]).standard_normal((BURN_IN + rows, len(alpha)))
    if volatility == "falling":
        shocks[BURN_IN + rows // 3 :] /= 3
    if volatility == "GARCH":
        variance = np.ones(len(alpha))
        for shock in shocks:
            shock *= np.sqrt(variance)
            variance = 0.05 + 0.3 * shock**2 + 0.65 * variance
    y = simulate(shocks @ root.T, rank * alpha, beta, drift=drift)[BURN_IN:]
    return pd.DataFrame(y, columns=list("abcd")[: len(alpha)])


def outcomes(experiment, samples):
    """One row a seed, from a function of the seed that returns a dict."""
    # A doubtful sample counts like any other.
    quiet = partial(warnings.simplefilter, "ignore", vecmx.VECMWarning)
    with ProcessPoolExecutor(initializer=quiet) as pool:
        return pd.DataFrame(pool.map(experiment, range(samples), chunksize=20))
