"""The cycle of Beveridge and Nelson: the data less their far forecast."""

import numpy as np

from vecmx.base.arguments import Array
from vecmx.numerics.dynamics import stationary_companion
from vecmx.numerics.fitted import Fitted
from vecmx.stats.rank_tables import is_step_or_trend


def beveridge_nelson_cycle(fitted: Fitted) -> Array:
    """Minus the sum of all the growth that is expected beyond the steady one, shape (N, n)."""
    estimates = fitted.estimates
    # The state, (β'y, Δy and its lags), is stationary around the path that the terms set.
    transition = stationary_companion(estimates)
    size = len(transition)
    cumulated = np.linalg.inv(np.eye(size) - transition)
    lags = np.zeros((fitted.n * (fitted.p - 1), fitted.n))
    entry = np.vstack([estimates.beta[: fitted.n].T, np.eye(fitted.n), lags])[:size]

    level, slope = _steady_input(fitted)
    steady_change = cumulated @ entry @ slope.T
    steady_state = cumulated @ (entry @ level.T - transition @ steady_change)
    # Changes from before the first row are unknown, and count as the steady ones.
    gap = np.nan_to_num(_states(fitted) - steady_state)
    cycle = -np.hstack([estimates.alpha, estimates.gamma]) @ cumulated @ gap
    return cycle.T + _lasting_part_of_seasons(fitted)


def _states(fitted: Fitted) -> Array:
    """The states, one column a row of data, with NaN for a change from before the session."""
    y = fitted.sample.y
    before = np.full((fitted.p, fitted.n), np.nan)
    changes = np.vstack([before, fitted.sample.changes])
    lagged = [changes[fitted.p - 1 - lag :][: len(y)] for lag in range(fitted.p - 1)]
    return np.hstack([y @ fitted.estimates.beta[: fitted.n], *lagged]).T


def _steady_input(fitted: Fitted) -> tuple[Array, Array]:
    """What the terms are expected to add to Δy, j periods after each row: level + j slope.

    Seasons and impulses add nothing on average, and no break is foreseen.
    """
    sample = fitted.sample
    rows = range(len(sample.y))
    outer = [_expected_term(name, x) for name, x in sample.terms.outer(rows).items()]
    outer.extend(_expected_exog(x) for x in sample.exog.values.T)
    inner = [_expected_term(name, x) for name, x in sample.terms.inner(rows).items()]
    inner.extend(_expected_exog_coint(x) for x in sample.exog_coint.values.T)
    outer_level, outer_slope = _side_by_side(outer, len(rows))
    inner_level, inner_slope = _side_by_side(inner, len(rows))
    level = fitted.estimates.drift(outer_level, inner_level - inner_slope)  # These enter lagged.
    return level, fitted.estimates.drift(outer_slope, inner_slope)


def _side_by_side(terms: list[tuple[Array, Array]], rows: int) -> Array:
    """The levels and the slopes, shape (2, N, terms)."""
    return np.reshape(terms, (len(terms), 2, rows)).transpose(1, 2, 0)


def _expected_term(name: str, values: Array) -> tuple[Array, Array]:
    """A term's level and slope, as seen from each row."""
    zeros = np.zeros(len(values))
    if name.startswith("trend"):
        return values, (values > 0).astype(float)
    if name.startswith(("const", "shift")):
        return values, zeros
    return zeros, zeros


def _expected_exog(values: Array) -> tuple[Array, Array]:
    """A step or trend goes on, an impulse does not recur, and all else returns to its mean."""
    if is_step_or_trend(values):
        return _expected_exog_coint(values)
    is_impulse = np.count_nonzero(values) == 1
    return np.full(len(values), 0.0 if is_impulse else values.mean()), np.zeros(len(values))


def _expected_exog_coint(values: Array) -> tuple[Array, Array]:
    """A regressor of the relations stays where it is, unless it is a trend."""
    slope = np.median(np.diff(values)) if is_step_or_trend(values) else 0.0
    return values, np.full(len(values), slope)


def _lasting_part_of_seasons(fitted: Fitted) -> Array | float:
    """The seasonal pattern that Ξ would leave in the trend, which belongs in the cycle."""
    terms = fitted.sample.terms
    if terms.seasons < 2:
        return 0.0
    year = terms.outer(range(terms.seasons))
    columns = [i for i, name in enumerate(year) if name.startswith("season")]
    dummies = np.column_stack([*year.values()])[:, columns]
    pattern = dummies.cumsum(axis=0) @ fitted.estimates.outer_coef[:, columns].T
    pattern = (pattern - pattern.mean(axis=0)) @ fitted.estimates.long_run_impact.T
    return pattern[np.arange(len(fitted.sample.y)) % terms.seasons]
