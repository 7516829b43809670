"""Identification by non-Gaussian likelihoods. Every density has mean 0 and variance 1."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special, stats

from vecmx.base.arguments import Array, choice
from vecmx.toolbox.identification import mixture
from vecmx.toolbox.identification.base import ReducedForm, Solution
from vecmx.toolbox.identification.columns import disagreement, other_starts
from vecmx.toolbox.identification.ica import fixed_point, non_gaussian
from vecmx.toolbox.identification.optimizer import (
    Bounds,
    Start,
    Unmixing,
    best_rotation,
    maximum_likelihood,
)

_STEP = 1e-5
_RANDOM_STARTS = 6


@dataclass(frozen=True)
class Density:
    """A family of densities; each shock has its own shape parameters."""

    log_pdf: Callable[..., Array]  # of the shocks (..., T, n) and each parameter (..., 1, n)
    bounds: Bounds
    start: Callable[[Array, Array], list[Array]]  # from skewness and excess kurtosis
    report: Callable[..., dict[str, Array]]  # the shape parameters as a user knows them
    more_starts: Callable[[ReducedForm], list[Start]] = lambda _: []


def _loglike(
    log_pdf: Callable[..., Array], shocks: Array, parameters: Array
) -> tuple[float, Array, Array]:
    """The log-likelihood, and its central differences in the shocks and in the parameters."""
    # Each term depends on one shock and its own shape, so nudging all shocks at once, or one
    # parameter of every shape, gives a whole block of the gradient in one evaluation.
    arguments = [shocks, *parameters.reshape(-1, 1, shocks.shape[1])]
    count = len(arguments)
    nudges = _STEP * np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])
    logs = log_pdf(*(x + nudges[:, i, None, None] for i, x in enumerate(arguments)))
    value, above, below = logs[0], logs[1 : count + 1], logs[count + 1 :]
    slopes = (above - below) / (2 * _STEP)
    return float(value.sum()), slopes[0], slopes[1:].sum(axis=1).ravel()


# The densities of scipy.stats take 2.5 to 6 times as long, and they are most of the work.
def _student(x: Array, log_excess: Array) -> Array:
    excess = np.exp(log_excess)  # degrees of freedom beyond 2
    constant = -special.betaln(1 + excess / 2, 0.5) - log_excess / 2
    return constant - (excess + 3) / 2 * np.log1p(x * x / excess)


def _skew_normal(x: Array, shape: Array) -> Array:
    mean = np.sqrt(2 / np.pi) * shape / np.sqrt(1 + shape**2)
    scale = np.sqrt(1 - mean**2)
    raw = mean + scale * x
    return np.log(scale * np.sqrt(2 / np.pi)) - raw * raw / 2 + special.log_ndtr(shape * raw)


def _skewed_starts(form: ReducedForm) -> list[Start]:
    """A peak can be far more skewed than the moments suggest, or skewed the other way."""
    count = int(np.clip(25_000 // form.white.size, 4, 30))  # A long sample has fewer peaks.
    shapes = np.random.default_rng(0).uniform(-10, 10, (count, form.n))
    return list(zip(other_starts(form, count), shapes, strict=True))


DENSITIES = {
    "student_t": Density(
        log_pdf=_student,
        bounds=[(np.log(0.1), np.log(500))],
        start=lambda _, kurtosis: [np.log(2 + 6 / kurtosis.clip(min=0.3))],
        report=lambda log_excess: {"degrees of freedom": 2 + np.exp(log_excess)},
    ),
    "mixture_normal": Density(
        log_pdf=mixture.log_pdf,
        bounds=mixture.BOUNDS,
        start=mixture.shape_from_moments,
        report=mixture.reported,
        more_starts=mixture.searched_starts,
    ),
    "skew_normal": Density(
        log_pdf=_skew_normal,
        bounds=[(-50, 50)],
        start=lambda skewness, _: [np.copysign(1 + 4 * np.abs(skewness).clip(max=1), skewness)],
        report=lambda shape: {"absolute shape": np.abs(shape)},
        more_starts=_skewed_starts,
    ),
}


def with_density(name: str) -> Callable[[ReducedForm], Solution]:
    """The method that has this density, and no options."""
    return lambda form: nongaussian_ml(form, distribution=name)


def nongaussian_ml(form: ReducedForm, *, distribution: str | None = None) -> Solution:
    """Maximum likelihood over B and the shapes, with the given density or the best by BIC."""
    names = DENSITIES if distribution is None else [choice(distribution, "distribution", DENSITIES)]
    # The likelihood is flat where the shocks look Gaussian, so one start is an ICA solution.
    starts = [fixed_point(form.white).matrix, *other_starts(form, _RANDOM_STARTS)]
    peaks = {name: _peaks(DENSITIES[name], form, starts) for name in names}

    def bic(name: str) -> float:
        highest = peaks[name][0]
        return np.log(len(form.white)) * highest.parameters.size - 2 * highest.llf

    best = min(peaks, key=bic)
    found = peaks[best][0]
    shapes = DENSITIES[best].report(*found.parameters.reshape(-1, form.n))
    solution = non_gaussian(form, found, **shapes)
    notes = () if distribution else (f"BIC chose {best} shocks.",)
    return replace(solution, doubts=solution.doubts + disagreement(peaks[best]), notes=notes)


def pml(form: ReducedForm) -> Solution:
    """Pseudo-maximum likelihood over rotations (Gouriéroux, Monfort and Renne).

    Each shock gets one of two fixed densities, by the sign of its kurtosis at the start: Student
    t with 5 degrees of freedom, or an even mixture of normals with means ±0.8.
    """
    z = form.white
    start = fixed_point(z).matrix
    is_peaked = stats.kurtosis(z @ start.T) > 0

    def log_pdf(x: Array) -> Array:
        peaked = _student(x, log_excess=np.log(3))
        flat = mixture.log_pdf(
            x, weight=np.array(0.5), separation=np.array(0.8), log_ratio=np.array(0.0)
        )
        return np.where(is_peaked, peaked, flat)

    def contrast(shocks: Array) -> tuple[float, Array]:
        value, by_shocks, _ = _loglike(log_pdf, shocks, np.empty(0))
        return -value / len(z), -by_shocks / len(z)

    found = best_rotation(contrast, z, [start])
    loss, _ = contrast(z @ found.matrix.T)
    return non_gaussian(form, found._replace(llf=-len(z) * loss))


def _peaks(density: Density, form: ReducedForm, rotations: list[Array]) -> list[Unmixing]:
    """Where each start ends, highest first. A replicate does without the search."""
    starts = density.more_starts(form) if form.guess is None else []
    for rotation in rotations:
        shocks = form.white @ rotation.T
        shape = density.start(stats.skew(shocks), stats.kurtosis(shocks))
        starts.append((rotation, np.concatenate(shape)))
    bounds = [bound for bound in density.bounds for _ in range(form.n)]
    return maximum_likelihood(partial(_loglike, density.log_pdf), form.white, starts, bounds)
