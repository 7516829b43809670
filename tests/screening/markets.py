"""Simulated universes of prices."""

import numpy as np
import pandas as pd


def dated(values):
    dates = pd.bdate_range("2015-01-01", periods=len(values))
    return pd.DataFrame(values, dates, [f"s{i}" for i in range(values.shape[1])])


def universe(rows, series, seed=0):
    """Random walks, but for s1, which is tied to s0."""
    rng = np.random.default_rng(seed)
    prices = 100 + rng.standard_normal((rows, series)).cumsum(axis=0)
    prices[:, 1] = 0.8 * prices[:, 0] + rng.standard_normal(rows)
    return dated(prices)


def ragged(prices, seed=0):
    """Every series but the first starts within the first fifth, and ends within the last."""
    rng = np.random.default_rng(seed)
    starts, lost = rng.integers(len(prices) // 5, size=(2, prices.shape[1]))
    starts[0] = lost[0] = 0
    rows = np.arange(len(prices))[:, None]
    return prices.where((rows >= starts) & (rows < len(prices) - lost))


def stormy(rng, rows=750, series=30, planted=0, swings=0.07, drift=0):
    """A common factor, t(5) shocks, and a common volatility whose log is a random walk.

    The drifts are uniform, up to `drift` times the changes' standard deviation.
    The series are unrelated, but for `planted` pairs: s0 with s1, s2 with s3, and so on.
    """
    volatility = np.exp(swings * rng.standard_normal((rows, 1)).cumsum(axis=0))
    own = volatility * rng.standard_t(5, (rows, series))
    prices = (own + volatility * rng.standard_t(5, (rows, 1))).cumsum(axis=0)
    if drift:
        drifts = rng.uniform(0, drift * np.diff(prices, axis=0).std(), series)
        prices += drifts * np.arange(rows)[:, None]
    for first in range(0, 2 * planted, 2):
        spread = 0.0
        for row in range(rows):
            spread = 0.8 * spread + own[row, first + 1]
            prices[row, first + 1] = prices[row, first] + spread
    return dated(prices)
