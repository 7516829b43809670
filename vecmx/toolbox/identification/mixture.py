"""A mixture of two normals with mean 0 and variance 1, and the search for its highest peak.

A component can settle on any cluster of a few observations, so the likelihood has a great many
peaks. Most are reached from few starts, and EM is cheap enough to try thousands.
"""

from typing import NamedTuple

import numpy as np

from vecmx.base.arguments import Array
from vecmx.toolbox.identification.base import ReducedForm
from vecmx.toolbox.identification.columns import other_starts
from vecmx.toolbox.identification.optimizer import Start

# Of a shape: the weight, the separation and the log of the variances' ratio. They keep both
# variances off zero, where the likelihood is unbounded.
BOUNDS = [(0.02, 0.98), (-0.99, 0.99), (-5.0, 5.0)]
_LOWEST, _HIGHEST = np.transpose(BOUNDS)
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


def log_pdf(x: Array, weight: Array, separation: Array, log_ratio: Array) -> Array:
    first, second = _components(weight, separation, log_ratio)
    return np.logaddexp(first.weighted_log_pdf(x), second.weighted_log_pdf(x))


def reported(weight: Array, separation: Array, log_ratio: Array) -> dict[str, Array]:
    """The means are left out: their signs depend on that of the shock."""
    first, second = _components(weight, separation, log_ratio)
    return {
        "weight 1": first.weight,
        "variance 1": first.variance,
        "weight 2": second.weight,
        "variance 2": second.variance,
    }


def shape_from_moments(skewness: Array, kurtosis: Array) -> list[Array]:
    """A start: two humps for a flat density, and otherwise a rare, wide component."""
    is_flat = kurtosis < 0
    separation = np.where(is_flat, 0.8, np.clip(skewness / 2, -0.6, 0.6))
    weight = np.where(is_flat, 0.5, 0.25)
    log_ratio = np.where(is_flat, 0.0, 1.5)
    return [weight, separation, log_ratio]


def searched_starts(form: ReducedForm) -> list[Start]:
    """The ends of several independent searches."""
    size = int(np.clip(_BATCH_NUMBERS // form.white.size, 4, 64))
    batches = np.split(np.array(other_starts(form, _SEARCHES * size)), _SEARCHES)
    return [_search(form.white, batch, np.random.default_rng(i)) for i, batch in enumerate(batches)]


def _search(z: Array, matrices: Array, rng: np.random.Generator) -> Start:
    """Climb, gather the best shocks in one model, and start again with up to three of them new."""
    size, n, _ = matrices.shape

    def random_shapes() -> Array:  # Most of the high peaks lie on a bound.
        return _LOWEST + (_HIGHEST - _LOWEST) * rng.beta(0.5, 0.5, (size, n, len(BOUNDS)))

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
    weights = weights.clip(*BOUNDS[0])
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
    shapes = shapes.reshape(-1, len(BOUNDS))
    row_llf = log_pdf(rows @ z.T, *np.split(shapes, 3, axis=-1)).mean(axis=1)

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
