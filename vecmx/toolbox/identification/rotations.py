"""The search for a rotation, and the order and signs of shocks, which statistics leave open."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize
from scipy.linalg import polar
from scipy.optimize import linear_sum_assignment
from scipy.stats import ortho_group

from vecmx.base.arguments import Array
from vecmx.toolbox.identification.base import ReducedForm, Solution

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


_SAME_PEAK = 0.01  # a gap in log-likelihood
_CLOSE_PEAK = 2.0  # likewise
_SAME_SHOCK = 0.95  # a correlation


def labelled(
    form: ReducedForm,
    unmixing: Unmixing,
    doubt: str | None,
    parameters: Mapping[str, Array] | None = None,
    variances: Array | None = None,
    notes: tuple[str, ...] = (),
) -> Solution:
    """B with the largest diagonal, positive. The product of its entries is free of units."""
    impact = form.root @ np.linalg.inv(unmixing.matrix)
    order = linear_sum_assignment(np.log(np.abs(impact) + 1e-300), maximize=True)[1]
    impact = impact[:, order]
    # From the likelihood of z to that of u = Lz.
    jacobian = -len(form.resid) * np.log(np.diagonal(form.root)).sum()
    return Solution(
        impact * np.sign(np.diagonal(impact)),
        converged=unmixing.converged,
        doubts=(doubt,) if doubt else (),
        notes=notes,
        llf=None if np.isnan(unmixing.llf) else float(unmixing.llf + jacobian),
        parameters={name: values[order] for name, values in (parameters or {}).items()},
        variances=None if variances is None else variances[:, order],
    )


def disagreement(peaks: Sequence[Unmixing]) -> tuple[str, ...]:
    """Doubt the first of the peaks if most starts miss it, or one near it has other shocks."""
    gaps = peaks[0].llf - np.array([peak.llf for peak in peaks])
    rows = np.array([peak.matrix for peak in peaks])
    rows /= np.linalg.norm(rows, axis=-1, keepdims=True)
    correlations = np.abs(rows @ rows[0].T)  # [peak, its shock, the first peak's shock]
    worst_match = correlations.max(axis=1).min(axis=1)
    reached = (gaps < _SAME_PEAK).sum()
    rival_gaps = gaps[worst_match < _SAME_SHOCK]
    if (rival_gaps < _CLOSE_PEAK).any():
        reason = f"one with other shocks is only {rival_gaps.min():.2f} lower in log-likelihood"
    elif reached < len(peaks) / 2:
        reason = "there may be a higher one"
    else:
        return ()
    return (
        f"The starts disagree: {reached} of {len(peaks)} reached the highest peak that was found, "
        f"and {reason}. B may not be well identified; compare it with another method's.",
    )


def match(impact: Array, target: Array, reorder: bool) -> Array:
    """Flip, and optionally reorder, the columns of `impact` to resemble those of `target`."""
    overlap = np.linalg.solve(target, impact)
    overlap /= np.linalg.norm(overlap, axis=0)
    order = np.arange(len(target))
    if reorder:
        order = linear_sum_assignment(np.abs(overlap), maximize=True)[1]
    return impact[:, order] * np.where(np.diagonal(overlap[:, order]) < 0, -1, 1)


def other_starts(form: ReducedForm, count: int) -> list[Array]:
    """Rotations to try beside a method's own start: a fixed scatter, or the original estimate."""
    if form.guess is not None:
        return [polar(np.linalg.solve(form.guess, form.root))[0]]
    # Scattered about axes that the data fix, so that the order of the variables cannot matter.
    z = form.white
    fourth_moments = (z * (z**2).sum(axis=1, keepdims=True)).T @ z
    axes = np.linalg.eigh(fourth_moments).eigenvectors
    third_moments = ((z @ axes) ** 3).sum(axis=0)
    axes *= np.where(third_moments < 0, -1, 1)
    return list(ortho_group.rvs(form.n, count, np.random.default_rng(0)) @ axes.T)
