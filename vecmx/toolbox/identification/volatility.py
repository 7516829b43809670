"""Identification by changing volatility: known or hidden regimes, a smooth transition and GARCH."""

from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import linalg, special

from vecmx.base.arguments import Array, integer
from vecmx.base.notes import NotApplicable
from vecmx.dates.labels import is_dated, locate
from vecmx.dates.lookup import match_rows
from vecmx.dates.recognition import date_index
from vecmx.presentation import formats
from vecmx.toolbox.identification.base import ReducedForm, Solution
from vecmx.toolbox.identification.independence import diagonalize_cumulants
from vecmx.toolbox.identification.rotations import (
    Start,
    Unmixing,
    labelled,
    maximum_likelihood,
    other_starts,
)

SEARCHED_DF = 5  # what fitting a pair's variance paths adds to their test statistic
_LEVEL = 0.05
_GARCH_STARTS = 12
_TRANSITION_STARTS = 4


def external_volatility(form: ReducedForm, *, regimes: ArrayLike) -> Solution:
    """Σ_1 = BB' and Σ_m = BΛ_mB'. Regime 1 is the lowest number, or the first label to appear."""
    labels = _aligned(regimes, "regimes", form)
    codes, names = pd.factorize(labels, sort=labels.dtype.kind in "biuf")
    counts = np.bincount(codes)
    if len(names) < 2:
        raise ValueError("regimes must take at least two values over the residuals' dates.")
    if counts.min() <= form.n:
        raise ValueError(
            f"Regime {names[counts.argmin()]} has {counts.min()} observations; each regime needs "
            f"at least {form.n + 1}."
        )
    weights = np.eye(len(names))[codes]
    found = fit_regimes(form.white, weights)
    ratios = found.parameters
    parameters = {
        f"variance in regime {name}": row for name, row in zip(names, ratios, strict=True)
    }
    doubt = doubt_about_volatility(form, found, weights @ ratios, 2 * (len(names) - 1))
    return labelled(form, found, doubt, parameters, weights @ ratios)


def smooth_transition(form: ReducedForm, *, transition: ArrayLike | None = None) -> Solution:
    """Var u_t = B[(1 - G_t)I + G_tΛ]B', with G_t logistic in the transition variable."""
    z = form.white
    rows = np.arange(len(form.index) - len(z), len(form.index))
    given = rows if transition is None else _aligned(transition, "transition", form)
    if given.dtype.kind not in "biuf" or not np.isfinite(given).all() or np.ptp(given * 1.0) == 0:
        raise ValueError("transition must be a finite numeric series that is not constant.")
    driver = (given - given.mean()) / given.std()

    # The parameters are the logs of Λ's diagonal, the curve's centre, and the log of its speed.
    earliest, latest = np.quantile(driver, [0.05, 0.95])
    bounds = [(-9, 9)] * form.n + [(earliest, latest), (0, 6)]
    loglike = partial(_transition_loglike, driver)
    found = maximum_likelihood(loglike, z, _transition_starts(z, driver), bounds)[0]
    log_ratios, (centre, log_speed) = np.split(found.parameters, [form.n])

    variances = 1 + _logistic(driver, centre, log_speed) * np.expm1(log_ratios)
    midpoint = given.mean() + given.std() * centre
    where = locate(form.index, round(midpoint)) if transition is None else f"{midpoint:.4g}"
    doubt = doubt_about_volatility(form, found, variances, SEARCHED_DF)
    parameters = {"variance after the transition": np.exp(log_ratios)}
    return labelled(form, found, doubt, parameters, variances, (f"Halfway point: {where}.",))


def garch(form: ReducedForm) -> Solution:
    """Each shock has variance h_t = 1 - a - g + a ε²_{t-1} + g h_{t-1}, from h_1 = 1."""
    z = form.white
    rotations = [diagonalize_cumulants(z).matrix, *other_starts(form, _GARCH_STARTS)]
    # The parameters are a + g and a / (a + g), which have simple bounds.
    starts = [(rotation, np.repeat([0.9, 0.15], form.n)) for rotation in rotations]
    bounds = [(0, 0.999)] * form.n + [(0, 1)] * form.n
    found = maximum_likelihood(_garch_loglike, z, starts, bounds)[0]
    a, g, variances = _garch_path(z @ found.matrix.T, found.parameters)
    doubt = doubt_about_volatility(form, found, variances, SEARCHED_DF)
    return labelled(form, found, doubt, {"ARCH": a, "GARCH": g}, variances)


def fit_regimes(z: Array, weights: Array, start: Array | None = None) -> Unmixing:
    """Maximum likelihood given each date's regime weights (T, m).

    The parameters, shape (m, n), are each regime's variances, with ones in the first.
    """
    sizes = weights.sum(axis=0)
    covariances = (weights.T[:, None, :] * z.T) @ z / sizes[:, None, None]
    loglike = partial(_regime_loglike, weights)
    # Two regimes have an exact solution, the eigenvectors of one covariance against the other.
    if start is None or len(sizes) == 2:
        starts = [linalg.eigh(other, covariances[0])[1].T for other in covariances[1:]]
    else:
        starts = [start]
    found = Unmixing(starts[0])
    if len(sizes) > 2:
        found = maximum_likelihood(loglike, z, [(matrix, np.empty(0)) for matrix in starts], [])[0]
    variances = np.diagonal(found.matrix @ covariances @ found.matrix.T, 0, 1, 2)
    matrix = found.matrix / np.sqrt(variances[0])[:, None]
    llf = loglike(z @ matrix.T, np.empty(0))[0] + len(z) * np.linalg.slogdet(matrix)[1]
    return Unmixing(matrix, found.converged, llf, variances / variances[0])


def doubt_about_volatility(
    form: ReducedForm, found: Unmixing, expected: Array, df: int
) -> str | None:
    """Test, for each pair of shocks, that their variances move in proportion.

    If they do, the ratio of their `expected` variances, which must not use the date's own
    shocks, says nothing about which of the two is larger. This holds for any tails.
    """
    levels = np.exp(np.log(expected).mean(axis=0))
    squares = (form.white @ found.matrix.T) ** 2 / levels
    expected = expected / levels
    alike = 0
    for i, j in combinations(range(form.n), 2):
        log_ratio = np.log(expected[:, i] / expected[:, j])
        total = squares[:, i] + squares[:, j] + expected[:, i] + expected[:, j]
        scores = log_ratio * (squares[:, i] - squares[:, j]) / total
        stat = max(scores.sum(), 0) ** 2 / max(scores @ scores, 1e-300)
        if special.chdtrc(df, stat) > _LEVEL:
            alike += 1
    if not alike:
        return None
    return (
        f"For {alike} of the {form.n * (form.n - 1) // 2} pairs of shocks, a test at 5% cannot "
        "tell the movements of the variances apart. The volatility may be too nearly constant, or "
        "common, to identify them, and then their columns are arbitrary."
    )


def _gaussian(shocks: Array, variances: Array) -> tuple[float, Array, Array]:
    """The log-likelihood, and its gradient in the shocks and in their variances."""
    ratios = shocks**2 / variances
    value = -(np.log(2 * np.pi * variances) + ratios).sum() / 2
    return float(value), -shocks / variances, (ratios - 1) / (2 * variances)


def _regime_loglike(weights: Array, shocks: Array, _: Array) -> tuple[float, Array, Array]:
    """The log-likelihood, with the variances concentrated out."""
    sizes = weights.sum(axis=0)
    variances = weights.T @ shocks**2 / sizes[:, None]
    value = -sizes @ (np.log(2 * np.pi * variances) + 1).sum(axis=1) / 2
    return float(value), -shocks * (weights @ (1 / variances)), np.empty(0)


def _logistic(driver: Array, centre: float, log_speed: float) -> Array:
    """G_t, as a column."""
    return special.expit(np.exp(log_speed) * (driver - centre))[:, None]


def _transition_starts(z: Array, driver: Array) -> list[Start]:
    """The best few of a grid of curves, each fitted as if G_t were a second regime's chance."""
    candidates = []
    for centre in np.quantile(driver, np.linspace(0.15, 0.85, 8)):
        for log_speed in (1.0, 3.0):
            share = _logistic(driver, centre, log_speed)
            rough = fit_regimes(z, np.hstack([1 - share, share]))
            parameters = np.append(np.log(rough.parameters[1]), [centre, log_speed])
            candidates.append(rough._replace(parameters=parameters))
    candidates.sort(key=lambda candidate: -candidate.llf)
    return [(best.matrix, best.parameters) for best in candidates[:_TRANSITION_STARTS]]


def _transition_loglike(
    driver: Array, shocks: Array, parameters: Array
) -> tuple[float, Array, Array]:
    log_ratios = parameters[:-2]
    centre, log_speed = parameters[-2:]
    share = _logistic(driver, centre, log_speed)
    rises = np.expm1(log_ratios)
    value, by_shocks, by_variances = _gaussian(shocks, 1 + share * rises)
    by_log_ratios = (by_variances * share).sum(axis=0) * np.exp(log_ratios)
    by_driver = by_variances @ rises * (share * (1 - share))[:, 0] * np.exp(log_speed)
    by_centre = -by_driver.sum()
    by_log_speed = by_driver @ (driver - centre)
    return value, by_shocks, np.append(by_log_ratios, [by_centre, by_log_speed])


def _smooth(inputs: Array, decay: Array) -> Array:
    """x_t = inputs_t + decay x_{t-1}, column by column."""
    from scipy.signal import lfilter

    return np.column_stack([lfilter([1], [1, -g], x) for x, g in zip(inputs.T, decay, strict=True)])


def _garch_path(shocks: Array, parameters: Array) -> tuple[Array, Array, Array]:
    """Each shock's a and g, and the variances h_t."""
    persistence, share = parameters.reshape(2, -1)
    a = persistence * share
    g = persistence * (1 - share)
    inputs = np.vstack([np.ones(len(a)), 1 - persistence + a * shocks[:-1] ** 2])
    return a, g, _smooth(inputs, g)


def _garch_loglike(shocks: Array, parameters: Array) -> tuple[float, Array, Array]:
    persistence, share = parameters.reshape(2, -1)
    a, g, variances = _garch_path(shocks, parameters)
    value, by_shocks, by_variances = _gaussian(shocks, variances)
    onward = _smooth(by_variances[::-1], g)[::-1][1:]  # h_t's effect, now and later
    by_shocks[:-1] += 2 * a * shocks[:-1] * onward
    by_a = (onward * (shocks[:-1] ** 2 - 1)).sum(axis=0)
    by_g = (onward * (variances[:-1] - 1)).sum(axis=0)
    by_persistence = share * by_a + (1 - share) * by_g
    by_share = persistence * (by_a - by_g)
    return value, by_shocks, np.concatenate([by_persistence, by_share])


def _aligned(series: ArrayLike, argument: str, form: ReducedForm) -> Array:
    """One value for each residual, from a series aligned with the data or with the residuals."""
    rows = len(form.resid)
    values = np.asarray(series)
    if values.shape[1:] == (1,):
        values = values[:, 0]
    dates = form.index[form.rows]
    labels = series.index if isinstance(series, pd.Series | pd.DataFrame) else None
    if labels is not None and is_dated(dates) and is_dated(index := date_index(labels, argument)):
        values = values[match_rows(index, dates, argument, argument)]
    elif form.sample.was_sorted:
        raise ValueError(
            f"The data were sorted by date, so the order of {argument} is ambiguous. Pass it as a "
            "Series indexed by date."
        )
    if values.ndim != 1 or len(values) not in (rows, len(form.index)):
        raise ValueError(
            f"{argument} must have one value for each of the data's {len(form.index)} rows; "
            f"got shape {values.shape}."
        )
    if len(values) > rows:
        values = values[form.rows]
    if pd.isna(values).any():
        raise ValueError(
            f"{argument} is missing at {locate(dates, int(pd.isna(values).argmax()))}."
        )
    return values


_TRIAL_STEPS = 15  # from each first guess
_MAX_STEPS = 600  # from the best of them
_TOLERANCE = 1e-8  # the gain in log-likelihood per observation


class _Iterate(NamedTuple):
    """The model after a step of EM. `found.parameters` are the variances, as [state, shock]."""

    llf: float
    found: Unmixing
    transitions: Array  # [from, to]
    smoothed: Array  # (T, states)
    predicted: Array  # (T, states), from earlier dates alone


def markov_switching(form: ReducedForm, *, states: int = 2) -> Solution:
    """Σ_1 = BB' in the calmest state and Σ_m = BΛ_mB' in the others."""
    z = form.white
    states = integer(states, "states", 2)
    if len(z) < 4 * states * form.n:
        raise NotApplicable(f"{states} states need at least {4 * states * form.n} observations.")
    sticky = 0.9 * np.eye(states) + 0.1 / states
    trials = [_em(z, weights, sticky, _TRIAL_STEPS) for weights in _first_guesses(z, states)]
    best = max(trials, key=lambda trial: trial.llf)
    if best.llf == -np.inf:
        raise NotApplicable(f"The data do not support {states} volatility states.")
    best = _em(z, best.smoothed, best.transitions, _MAX_STEPS, best)

    order = _state_order(form, best.found)
    calmest = best.found.parameters[order[0]]
    ratios = best.found.parameters / calmest
    matrix = best.found.matrix / np.sqrt(calmest)[:, None]
    found = best.found._replace(matrix=matrix, llf=best.llf)
    doubt = doubt_about_volatility(form, found, best.predicted @ ratios, SEARCHED_DF)
    parameters = {f"variance in state {i + 1}": row for i, row in enumerate(ratios[order])}
    staying = formats.joined(map(formats.fixed, np.diagonal(best.transitions)[order]))
    note = f"The states persist with probabilities {staying}."
    return labelled(form, found, doubt, parameters, best.smoothed @ ratios, (note,))


def _state_order(form: ReducedForm, found: Unmixing) -> Array:
    """Calmest first. The first state sets B's scale, so a replicate follows the original's."""
    logs = np.log(found.parameters)
    if form.guess is None:
        return np.argsort(logs.sum(axis=1))
    original = ((found.matrix @ np.linalg.solve(form.root, form.guess)) ** 2).sum(axis=1)
    return np.argsort(((logs - np.log(original)) ** 2).sum(axis=1))


def _first_guesses(z: Array, states: int) -> list[Array]:
    """Sort the dates into states by time, by overall volatility and by each component's."""
    squares = (z @ diagonalize_cumulants(z).matrix.T) ** 2
    scores = pd.DataFrame(np.column_stack([np.arange(len(z)), squares.sum(axis=1), squares]))
    ranks = scores.rolling(11, center=True, min_periods=1).mean().rank(method="first") - 1
    codes = (ranks.to_numpy().T * states // len(z)).astype(int)
    return list(0.9 * np.eye(states)[codes] + 0.1 / states)


def _em(
    z: Array, weights: Array, transitions: Array, steps: int, latest: _Iterate | None = None
) -> _Iterate:
    """Take up to so many steps from each date's state `weights`; -inf if none is possible."""
    T, n = z.shape
    for _ in range(steps):
        if weights.sum(axis=0).min() < 2 * n:
            break  # A state is collapsing onto a few dates, where the likelihood has no bound.
        found = fit_regimes(z, weights, latest.found.matrix if latest else None)
        llf, weights, predicted, counts = _smooth_states(_log_densities(z, found), transitions)
        counts = counts + 1e-12  # No transition becomes impossible.
        transitions = _shares(counts)
        converged = latest is not None and abs(llf - latest.llf) < _TOLERANCE * T
        found = found._replace(converged=converged)
        latest = _Iterate(llf, found, transitions, weights, predicted)
        if converged:
            break
    if latest is None:
        return _Iterate(
            -np.inf, Unmixing(np.eye(n), converged=False), transitions, weights, weights
        )
    return latest


def _log_densities(z: Array, found: Unmixing) -> Array:
    """The log density of each date in each state, shape (T, states)."""
    variances = found.parameters
    distances = (z @ found.matrix.T) ** 2 @ (1 / variances).T
    log_det = np.linalg.slogdet(found.matrix).logabsdet
    constants = log_det - np.log(2 * np.pi * variances).sum(axis=1) / 2
    return constants - distances / 2


def _smooth_states(logs: Array, transitions: Array) -> tuple[float, Array, Array, Array]:
    """Hamilton's filter and smoother, from equal first probabilities.

    Returns the log-likelihood, the smoothed and the predicted probabilities, and the expected
    number of each transition.
    """
    states = len(transitions)
    peaks = logs.max(axis=1, keepdims=True)
    densities = np.exp(np.maximum(logs - peaks, -200))  # relative to each date's largest
    # moves[t, i, j] is the chance of going from state i to j, and of then seeing date t.
    moves = transitions * densities[:, None, :]
    moves[0] = densities[0] / states

    filtered = _shares(_running_products(moves)[:, 0])
    predicted = np.vstack([np.full(states, 1 / states), filtered[:-1] @ transitions])
    llf = np.log((predicted * densities).sum(axis=1)).sum() + peaks.sum()

    # Up to scale, the density of all later dates given each date's state.
    onward = _running_products(moves[:0:-1].mT)[::-1].sum(axis=1)
    backward = np.vstack([onward, np.ones(states)])
    pairs = filtered[:-1, :, None] * moves[1:] * backward[1:, None, :]
    counts = _shares(pairs.reshape(len(pairs), -1)).sum(axis=0).reshape(states, states)
    return float(llf), _shares(filtered * backward), predicted, counts


def _running_products(matrices: Array) -> Array:
    """M_1, M_1 M_2, ..., each up to scale, in log T batched steps in place of T single ones."""
    products = matrices.copy()
    gap = 1
    while gap < len(products):
        products[gap:] = products[:-gap] @ products[gap:]
        products /= np.einsum("tij->t", products)[:, None, None]
        gap *= 2
    return products


def _shares(rows: Array) -> Array:
    return rows / rows.sum(axis=1, keepdims=True)
