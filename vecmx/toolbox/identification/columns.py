"""The order and signs of shocks, which the statistical methods leave open."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.linalg import polar
from scipy.optimize import linear_sum_assignment
from scipy.stats import ortho_group

from vecmx.base.arguments import Array
from vecmx.toolbox.identification.base import ReducedForm, Solution
from vecmx.toolbox.identification.optimizer import Unmixing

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
