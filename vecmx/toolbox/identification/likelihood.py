"""Identification by non-Gaussian likelihoods. Every density has mean 0 and variance 1."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from vecmx.base.arguments import Array, choice
from vecmx.toolbox.identification.base import ReducedForm, Solution
from vecmx.toolbox.identification.independence import fixed_point, non_gaussian
from vecmx.toolbox.identification.rotations import (
    Bounds,
    Start,
    Unmixing,
    best_rotation,
    disagreement,
    maximum_likelihood,
    other_starts,
)

# A mixture of two normals with mean 0 and variance 1, and the search for its highest peak.
#
# A component can settle on any cluster of a few observations, so the likelihood has a great many
# peaks. Most are reached from few starts, and EM is cheap enough to try thousands.

# Of a shape: the weight, the separation and the log of the variances' ratio. They keep both
# variances off zero, where the likelihood is unbounded.
_MIXTURE_BOUNDS = [(0.02, 0.98), (-0.99, 0.99), (-5.0, 5.0)]
_LOWEST, _HIGHEST = np.transpose(_MIXTURE_BOUNDS)
_SEARCHES = 6
_ROUNDS = 5  # in each search
_EM_STEPS = 30  # in each round
_BATCH_NUMBERS = 80_000  # the shocks of all models that climb together


class _Normal(NamedTuple):
    weight: Array
    mean: Array
    variance: Array

    def weighted_log_pdf(self, x: Array) -> Array:
        height = self.weight / np.sqrt(2 * np.pi * self.variance)
        return np.log(height) - (x - self.mean) ** 2 / (2 * self.variance)


def _components(weight: Array, separation: Array, log_ratio: Array) -> tuple[_Normal, _Normal]:
    """Two normals; separation² is the share of the variance that lies between their means."""
    root_odds = np.sqrt(weight / (1 - weight))
    ratio = np.exp(log_ratio)
    second_variance = (1 - separation**2) / (weight * ratio + 1 - weight)
    first = _Normal(weight, separation / root_odds, second_variance * ratio)
    second = _Normal(1 - weight, -separation * root_odds, second_variance)
    return first, second


def _mixture(x: Array, weight: Array, separation: Array, log_ratio: Array) -> Array:
    first, second = _components(weight, separation, log_ratio)
    return np.logaddexp(first.weighted_log_pdf(x), second.weighted_log_pdf(x))


def _mixture_parameters(weight: Array, separation: Array, log_ratio: Array) -> dict[str, Array]:
    """The means are left out: their signs depend on that of the shock."""
    first, second = _components(weight, separation, log_ratio)
    return {
        "weight 1": first.weight,
        "variance 1": first.variance,
        "weight 2": second.weight,
        "variance 2": second.variance,
    }


def _mixture_from_moments(skewness: Array, kurtosis: Array) -> list[Array]:
    """A start: two humps for a flat density, and otherwise a rare, wide component."""
    is_flat = kurtosis < 0
    separation = np.where(is_flat, 0.8, np.clip(skewness / 2, -0.6, 0.6))
    weight = np.where(is_flat, 0.5, 0.25)
    log_ratio = np.where(is_flat, 0.0, 1.5)
    return [weight, separation, log_ratio]


def _mixture_starts(form: ReducedForm) -> list[Start]:
    """The ends of several independent searches."""
    size = int(np.clip(_BATCH_NUMBERS // form.white.size, 4, 64))
    batches = np.split(np.array(other_starts(form, _SEARCHES * size)), _SEARCHES)
    return [_search(form.white, batch, np.random.default_rng(i)) for i, batch in enumerate(batches)]


def _search(z: Array, matrices: Array, rng: np.random.Generator) -> Start:
    """Climb, gather the best shocks in one model, and start again with up to three of them new."""
    size, n, _ = matrices.shape

    def random_shapes() -> Array:  # Most of the high peaks lie on a bound.
        return _LOWEST + (_HIGHEST - _LOWEST) * rng.beta(0.5, 0.5, (size, n, len(_MIXTURE_BOUNDS)))

    shapes = random_shapes()
    products = (z[:, :, None] * z[:, None]).reshape(len(z), -1)
    powers = np.hstack([np.ones((len(z), 1)), z, products])
    for _ in range(_ROUNDS):
        for _ in range(_EM_STEPS):
            matrices, shapes = _em_step(powers, matrices, shapes)
        best, shape = _best_shocks(z, matrices, shapes)
        random_order = rng.random((size, n, 1)).argsort(axis=1)
        is_new = random_order < rng.integers(1, 4, (size, 1, 1))
        is_new[0] = False  # One model stays as it is.
        noise = rng.standard_normal((size, n, n)) * rng.uniform(0, 3, (size, 1, 1))
        matrices = best + is_new * noise @ best
        matrices /= np.linalg.norm(matrices, axis=-1, keepdims=True)
        shapes = np.where(is_new, random_shapes(), shape)
    return best, shape.T.ravel()


def _em_step(powers: Array, matrices: Array, shapes: Array) -> tuple[Array, Array]:
    """One EM step for unmixing matrices (k, n, n) and shapes (k, n, 3).

    `powers` has 1, z and zz' by date.
    """
    size, n, _ = matrices.shape
    # The moments of z within each component, as [component, model, shock, ...].
    sums = _sums_by_component(powers, matrices, shapes)
    weights = sums[..., 0] / len(powers)
    _, centres, squares = np.split(sums / sums[..., :1], [1, n + 1], axis=-1)
    covariances = squares.reshape(2, size, n, n, n) - centres[..., None] * centres[..., None, :]
    variances = np.einsum("kia,ckiab,kib->cki", matrices, covariances, matrices)
    variances = np.maximum(variances, variances[::-1] * np.exp(_LOWEST[2]))  # Bound their ratio.

    # Given the other rows, the best row has a closed form.
    pooled = np.einsum("cki,ckiab->kiab", weights / variances, covariances)
    matrices = matrices.copy()
    for i in range(n):
        normal = np.linalg.inv(matrices)[..., [i]]
        row = np.linalg.solve(pooled[:, i], normal)
        matrices[:, i] = (row / np.sqrt(row.mT @ normal))[..., 0]

    # Scale each shock back to a variance of one.
    weights = weights.clip(*_MIXTURE_BOUNDS[0])
    means = (matrices * centres).sum(axis=-1)
    between = (means[0] - means[1]) * np.sqrt(weights.prod(axis=0))
    scale = np.sqrt((weights * variances).sum(axis=0) + between**2)
    shapes = np.stack([weights[0], between / scale, np.log(variances[0] / variances[1])], axis=-1)
    return matrices / scale[..., None], shapes.clip(_LOWEST, _HIGHEST)


def _sums_by_component(powers: Array, matrices: Array, shapes: Array) -> Array:
    """The E step: `powers` summed with each date's chance of a component, (2, k, n, powers)."""
    size, n, _ = matrices.shape
    (w1, m1, v1), (w2, m2, v2) = _components(*np.split(shapes, 3, axis=-1))
    # The log odds of the first component are quadratic in the shock, and so linear in `powers`.
    products = (matrices[..., None] * matrices[..., None, :]).reshape(size, n, -1)
    constant = np.log(w1 / w2 * np.sqrt(v2 / v1)) + (m2**2 / v2 - m1**2 / v1) / 2
    linear = (m1 / v1 - m2 / v2) * matrices
    quadratic = (1 / v2 - 1 / v1) / 2 * products
    slopes = np.dstack([constant, linear, quadratic]).reshape(size * n, -1)
    chances = 1 / (1 + np.exp((-slopes @ powers.T).clip(-15, 15)))
    first = (chances @ powers).reshape(size, n, -1)
    return np.stack([first, powers.sum(axis=0) - first])


def _best_shocks(z: Array, matrices: Array, shapes: Array) -> tuple[Array, Array]:
    """One model from the rows of many: but for log |det|, each row adds its own likelihood."""
    size, n, _ = matrices.shape
    rows = matrices.reshape(-1, n)
    shapes = shapes.reshape(-1, len(_MIXTURE_BOUNDS))
    row_llf = _mixture(rows @ z.T, *np.split(shapes, 3, axis=-1)).mean(axis=1)

    # Each model swaps its rows, one at a time, for the best of all models' rows.
    chosen = np.arange(size * n).reshape(size, n)
    for _ in range(2):
        for i in range(n):
            det_ratios = np.abs(np.linalg.inv(rows[chosen])[..., i] @ rows.T)
            chosen[:, i] = (row_llf + np.log(det_ratios + 1e-300)).argmax(axis=1)
    model_llf = row_llf[chosen].sum(axis=1) + np.linalg.slogdet(rows[chosen]).logabsdet
    best = chosen[model_llf.argmax()]

    # Many rows tie but for their sign and place, and rounding must not steer the search.
    best = best[row_llf[best].argsort()]
    third_moments = ((rows[best] @ z.T) ** 3).sum(axis=1, keepdims=True)
    signs = np.where(third_moments < 0, -1, 1)
    best_shapes = shapes[best]
    best_shapes[:, [1]] *= signs  # The separation turns with its shock.
    return rows[best] * signs, best_shapes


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
        log_pdf=_mixture,
        bounds=_MIXTURE_BOUNDS,
        start=_mixture_from_moments,
        report=_mixture_parameters,
        more_starts=_mixture_starts,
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
        peaked = _student(x, log_excess=np.array(np.log(3)))
        flat = _mixture(x, weight=np.array(0.5), separation=np.array(0.8), log_ratio=np.array(0.0))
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
