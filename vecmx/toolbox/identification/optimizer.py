"""The one optimizer, and the two problems that the statistical methods put to it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize

from vecmx.base.arguments import Array

# Of the shocks (T, n): a value, and its gradient in the shocks.
Contrast = Callable[[Array], tuple[float, Array]]
# Of the shocks and other parameters: a log-likelihood, and its gradient in each of the two.
LogLikelihood = Callable[[Array, Array], tuple[float, Array, Array]]
Bounds = Sequence[tuple[float, float]]
Start = tuple[Array, Array]  # an unmixing matrix, and the parameters beside it

_FLAT = 1e-3  # a gradient per observation that counts as converged


class Optimum(NamedTuple):
    x: Array
    value: float
    converged: bool


class Unmixing(NamedTuple):
    """Shocks are ε_t = matrix z_t. `llf` is the log-likelihood of z, if the method has one."""

    matrix: Array
    converged: bool = True
    llf: float = np.nan
    parameters: Array = np.empty(0)


def minimize(
    objective: Callable[[Array], tuple[float, Array]],
    start: Array,
    bounds: Bounds | None = None,
    tolerance: float = 1e-7,
) -> Optimum:
    """A local minimum of a function that returns its gradient too."""
    options = {"ftol": tolerance**2, "gtol": tolerance, "maxiter": 1000, "maxcor": 25}
    run = optimize.minimize(
        objective, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options
    )
    if not np.isfinite(run.fun):
        return Optimum(run.x, np.inf, converged=False)
    downhill = run.x - run.jac
    if bounds is not None:  # A gradient that points out of bounds does not count.
        lowest, highest = np.transpose(bounds)
        downhill = np.clip(downhill, lowest, highest)
    is_flat = np.abs(downhill - run.x).max() < _FLAT
    return Optimum(run.x, float(run.fun), converged=bool(run.success or is_flat))


def best_rotation(
    contrast: Contrast, white: Array, starts: Sequence[Array], tolerance: float = 1e-7
) -> Unmixing:
    """Minimize a contrast over rotations of z, written as Cayley transforms of each start."""
    n = white.shape[1]
    upper = np.triu_indices(n, 1)

    def half_turn(angles: Array) -> Array:
        """H = (I - S)⁻¹ for a skew-symmetric S. The rotation is 2H - I."""
        skew = np.zeros((n, n))
        skew[upper] = angles / 2
        return np.linalg.inv(np.eye(n) - skew + skew.T)

    def descend(start: Array) -> tuple[Optimum, Array]:
        turned = white @ start.T

        def objective(angles: Array) -> tuple[float, Array]:
            half = half_turn(angles)
            value, by_shocks = contrast(turned @ (2 * half - np.eye(n)).T)
            by_skew = half.T @ by_shocks.T @ turned @ half.T
            return value, (by_skew - by_skew.T)[upper]

        found = minimize(objective, np.zeros(len(upper[0])), tolerance=tolerance)
        return found, (2 * half_turn(found.x) - np.eye(n)) @ start

    found, rotation = min(map(descend, starts), key=lambda pair: pair[0].value)
    return Unmixing(rotation, found.converged)


def maximum_likelihood(
    loglike: LogLikelihood, white: Array, starts: Sequence[Start], bounds: Bounds
) -> list[Unmixing]:
    """Climb from each start over the whole matrix and the bounded parameters; highest first."""
    T, n = white.shape

    def objective(x: Array) -> tuple[float, Array]:
        """Minus the mean log-likelihood of z, which includes log |det| of the matrix."""
        matrix = x[: n * n].reshape(n, n)
        value, by_shocks, by_parameters = loglike(white @ matrix.T, x[n * n :])
        by_matrix = by_shocks.T @ white / T + np.linalg.pinv(matrix).T
        loss = -value / T - np.linalg.slogdet(matrix)[1]
        return loss, -np.concatenate([by_matrix.ravel(), by_parameters / T])

    def climb(start: Start) -> Unmixing:
        unbounded = [(-np.inf, np.inf)] * n**2
        found = minimize(objective, np.append(*start), [*unbounded, *bounds])
        matrix, parameters = np.split(found.x, [n * n])
        return Unmixing(matrix.reshape(n, n), found.converged, -T * found.value, parameters)

    return sorted(map(climb, starts), key=lambda peak: -peak.llf)
