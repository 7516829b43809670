"""Identification by hidden volatility regimes that follow a Markov chain, by EM."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, integer
from vecmx.base.notes import NotApplicable
from vecmx.presentation import formats
from vecmx.toolbox.identification.base import ReducedForm, Solution
from vecmx.toolbox.identification.columns import labelled
from vecmx.toolbox.identification.ica import diagonalize_cumulants
from vecmx.toolbox.identification.optimizer import Unmixing
from vecmx.toolbox.identification.volatility import SEARCHED_DF, doubt_about_volatility, fit_regimes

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
