"""Data with a known truth, made by a plain loop that shares no code with vecmx."""

import numpy as np
import pandas as pd

ALPHA, BETA = np.array([[-0.3], [0.1], [0.0]]), np.array([[1.0], [-1.0], [0.0]])
# Far from triangular in any order, so that Cholesky cannot find it.
IMPACT = np.array([[1.0, 0.7, -0.5], [-0.6, 1.0, 0.6], [0.5, -0.6, 1.0]])


def simulate(errors, alpha=ALPHA, beta=BETA, gamma=0.3, drift=0.2):
    """Run Δy_t = αβ'y_{t-1} + Γ Δy_{t-1} + drift + u_t from zero; a number means Γ = gamma I."""
    n = errors.shape[1]
    pi, gamma = alpha @ beta.T, gamma * np.eye(n) if np.ndim(gamma) == 0 else gamma
    y, level, change = np.empty(errors.shape), np.zeros(n), np.zeros(n)
    for t, error in enumerate(errors):
        change = pi @ level + gamma @ change + drift + error
        y[t] = level = level + change
    return y


def cointegrated(rows, seed, n=3, rank=1, **options):
    """Each of the first `rank` variables adjusts to its gap from the last one."""
    alpha, beta = -0.3 * np.eye(n, rank), np.eye(n, rank)
    beta[-1] = -1
    return simulate(np.random.default_rng(seed).standard_normal((rows, n)), alpha, beta, **options)


def walks(rows, seed, n=3, gamma=0.0, drift=0.0):
    return cointegrated(rows, seed, n, 0, gamma=gamma, drift=drift)


def threshold_pair(rows, seed, below, above, falls=False):
    """b is a random walk, and a closes those shares of a negative and of a positive a - b."""
    shocks = np.random.default_rng([4, seed]).standard_normal((50 + rows, 2))
    if falls:
        shocks[50 + rows // 3 :] /= 3
    y = np.zeros(shocks.shape)
    for t in range(1, len(y)):
        gap = y[t - 1, 0] - y[t - 1, 1]
        y[t] = y[t - 1] + shocks[t] - [(above if gap > 0 else below) * gap, 0]
    return pd.DataFrame(y[50:], columns=["a", "b"])


# What differs from three series, one relation, Γ = 0.25 I, a drift and 160 rows.
QUARTERLY_DESIGNS = {
    "plain": {},
    "no drift": {"drift": 0},
    "seasonal": {"seasonal": True},
    "changing volatility, rank 0": {"rank": 0, "drift": 0, "calms": True},
    "60 rows, rank 0": {"rank": 0, "rows": 60},
    "a fourth lag": {"fourth_lag": 0.4},
    "60 rows": {"rows": 60},
    "six series, 120 rows": {"n": 6, "rows": 120},
}


def quarterly(design, seed):
    """Series a, b, ... with α' = (-0.25, 0.1, 0, ...) and β' = (1, -1, 0, ...), after a burn-in."""
    spec = {"n": 3, "rank": 1, "rows": 160, "drift": 0.3} | QUARTERLY_DESIGNS[design]
    n, rows, burn_in = spec["n"], spec["rows"], 48
    inputs = np.random.default_rng([3, seed]).standard_normal((burn_in + rows, n))
    if spec.get("calms"):  # The shocks fall to a third after a third of the rows.
        inputs[burn_in + rows // 3 :] /= 3
    if spec.get("seasonal"):
        pattern = np.array([[1.0, 0.5, -0.5], [-0.5, 0.5, 1], [0.5, -1, 0], [-1, 0, -0.5]])
        inputs += np.resize(pattern, inputs.shape)
    pi = np.zeros((n, n))
    pi[:2, :2] = spec["rank"] * np.outer([-0.25, 0.1], [1, -1])
    changes, level = np.zeros(inputs.shape), np.zeros(n)
    for t in range(4, len(inputs)):
        short_run = 0.25 * changes[t - 1] + spec.get("fourth_lag", 0) * changes[t - 4]
        changes[t] = pi @ level + short_run + spec["drift"] + inputs[t]
        level = level + changes[t]
    dates = pd.date_range("1980", periods=rows, freq="QS", name="date")
    return pd.DataFrame(changes.cumsum(axis=0)[burn_in:], dates, list("abcdef")[:n])


def true_responses(horizon, impact, alpha=ALPHA, beta=BETA):
    """Of `simulate`'s model, as [h, response, shock]."""
    kicks = np.zeros((len(impact), horizon + 1, len(impact)))
    kicks[:, 0] = impact.T
    return np.stack([simulate(kick, alpha, beta, drift=0) for kick in kicks], axis=-1)


def instrumented(rows, seed, strength=1.0, first=0, share=1.0):
    """Data whose shocks have `IMPACT`, and a noisy measure of the first shock.

    That is missing before the row `first`, and zero on all but a `share` of the dates.
    """
    rng = np.random.default_rng([5, seed])
    shocks = rng.standard_normal((rows, 3))
    dates = pd.date_range("1990", periods=rows, freq="MS")
    measure = (strength * shocks[:, 0] + rng.standard_normal(rows)) * (rng.random(rows) < share)
    data = pd.DataFrame(simulate(shocks @ IMPACT.T), dates, ["a", "b", "c"])
    return data, pd.Series(measure, dates)[first:]


def structural_shocks(method, rows, rng):
    """Three shocks that meet a statistical method's assumptions, and the options it needs."""
    noise, time = rng.standard_normal((rows, 3)), np.arange(rows)
    spread = np.sqrt([9.0, 1.0, 1 / 9])
    if method == "skew_normal":
        return (np.abs(noise) + 0.15 * rng.standard_normal((rows, 3))) / 0.62, {}
    if method == "mixture_normal":
        return noise * np.where(rng.random((rows, 3)) < 0.15, 2.3, 0.5), {}
    if method == "sobi":  # At lags beyond the model's, which therefore leaves them in.
        for t in time[4:]:
            noise[t] += np.array([0.7, 0.0, -0.7]) * noise[t - 4]
        return noise, {}
    if method == "external_volatility":
        late = time >= rows // 2
        return noise * np.where(late[:, None], spread, 1), {"regimes": late}
    if method == "markov_switching":
        state = (rng.random(rows) < 0.03).cumsum() % 2
        return noise * np.where(state[:, None], spread, 1), {}
    if method == "smooth_transition":
        share = 1 / (1 + np.exp(-20 * (time / rows - 0.5)))
        return noise * np.sqrt(1 + share[:, None] * (spread**2 - 1)), {}
    if method == "garch":
        arch, memory, variance = np.array([0.2, 0.3, 0.25]), np.array([0.75, 0.6, 0.7]), np.ones(3)
        for t in time:
            noise[t] *= np.sqrt(variance)
            variance = 1 - arch - memory + arch * noise[t] ** 2 + memory * variance
        return noise, {}
    return rng.standard_t(4, (rows, 3)) / np.sqrt(2), {}


STATISTICAL_METHODS = (
    *("fastica", "jade", "sobi", "dcov", "hsic", "student_t", "mixture_normal", "skew_normal"),
    *("pml", "nongaussian_ml", "external_volatility", "markov_switching", "smooth_transition"),
    "garch",
)


def trading_days(days, bars, seed):
    """Five-minute prices of which the first leads within the day. Overnight both jump together."""
    rng = np.random.default_rng(seed)
    shocks = rng.standard_normal((days * bars, 2))
    y = simulate(shocks, np.array([[0.0], [0.3]]), np.array([[1.0], [-1.0]]), gamma=0, drift=0)
    y += 500 + np.repeat(15 * rng.standard_normal(days).cumsum(), bars)[:, None]
    openings = pd.bdate_range("2024-01-01", periods=days) + pd.Timedelta("9h30min")
    times = np.add.outer(openings.values, np.arange(bars) * np.timedelta64(5, "m")).ravel()
    return pd.DataFrame(y, pd.DatetimeIndex(times, name="time"), ["leader", "follower"])
