"""A mixture of two normals with mean 0 and variance 1, and the search for its highest peak.

A component can settle on any cluster of a few observations, so the likelihood has a great many
peaks. Most are reached from few starts, and EM is cheap enough to try thousands.
"""

import numpy as np

from vecmx.identification.base import ReducedForm
from vecmx.identification.columns import other_starts
from vecmx.identification.optimizer import Start
from vecmx.inputs.arguments import Array

# They keep both variances off zero, where the likelihood is unbounded.
BOUNDS = [(0.02, 0.98), (-0.99, 0.99), (-5.0, 5.0)]
_LOWEST, _HIGHEST = np.transpose(BOUNDS)
_SEARCHES, _ROUNDS, _EM_STEPS = 6, 5, 30
_BATCH_NUMBERS = 80_000  # the shocks of all models that climb together


def components(weight: Array, separation: Array, log_ratio: Array) -> dict[str, Array]:
    """Two normals; separation² is the share of the variance that lies between their means."""
    odds = np.sqrt(weight / (1 - weight))
    second = (1 - separation**2) / (weight * np.exp(log_ratio) + 1 - weight)
    first = {
        "weight 1": weight,
        "mean 1": separation / odds,
        "variance 1": second * np.exp(log_ratio),
    }
    return first | {"weight 2": 1 - weight, "mean 2": -separation * odds, "variance 2": second}


def log_pdf(x: Array, *shape: Array) -> Array:
    w1, m1, v1, w2, m2, v2 = components(*shape).values()
    first, second = (
        np.log(w / np.sqrt(2 * np.pi * v)) - (x - m) ** 2 / (2 * v)
        for w, m, v in ((w1, m1, v1), (w2, m2, v2))
    )
    return np.logaddexp(first, second)


def shape_from_moments(skewness: Array, kurtosis: Array) -> list[Array]:
    is_flat = kurtosis < 0
    separation = np.where(is_flat, 0.8, np.clip(skewness / 2, -0.6, 0.6))
    return [np.where(is_flat, 0.5, 0.25), separation, np.where(is_flat, 0.0, 1.5)]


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
    powers = np.hstack([np.ones((len(z), 1)), z, (z[:, :, None] * z[:, None]).reshape(len(z), -1)])
    for _ in range(_ROUNDS):
        for _ in range(_EM_STEPS):
            matrices, shapes = _em_step(powers, matrices, shapes)
        best, shape = _best_shocks(z, matrices, shapes)
        is_new = rng.random((size, n, 1)).argsort(axis=1) < rng.integers(1, 4, (size, 1, 1))
        is_new[0] = False
        noise = rng.standard_normal((size, n, n)) * rng.uniform(0, 3, (size, 1, 1))
        matrices = best + is_new * noise @ best
        matrices /= np.linalg.norm(matrices, axis=-1, keepdims=True)
        shapes = np.where(is_new, random_shapes(), shape)
    return best, shape.T.ravel()


def _em_step(powers: Array, matrices: Array, shapes: Array) -> tuple[Array, Array]:
    """For unmixing matrices (k, n, n) and shapes (k, n, 3); `powers` has 1, z and zz' by date."""
    size, n, _ = matrices.shape
    # The log odds of the first component are quadratic in the shock, and so linear in `powers`.
    w1, m1, v1, w2, m2, v2 = components(*np.split(shapes, 3, axis=-1)).values()
    constant = np.log(w1 / w2 * np.sqrt(v2 / v1)) + (m2**2 / v2 - m1**2 / v1) / 2
    products = (matrices[..., None] * matrices[..., None, :]).reshape(size, n, -1)
    slopes = np.dstack([constant, (m1 / v1 - m2 / v2) * matrices, (1 / v2 - 1 / v1) / 2 * products])
    shares = 1 / (1 + np.exp((-slopes.reshape(size * n, -1) @ powers.T).clip(-15, 15)))
    first = (shares @ powers).reshape(size, n, -1)
    sums = np.stack([first, powers.sum(axis=0) - first])  # [component, model, shock, power]

    weights = sums[..., 0] / len(powers)
    _, centres, squares = np.split(sums / sums[..., :1], [1, n + 1], axis=-1)
    spreads = squares.reshape(2, size, n, n, n) - centres[..., None] * centres[..., None, :]
    variances = np.einsum("kia,ckiab,kib->cki", matrices, spreads, matrices)
    variances = np.maximum(variances, variances[::-1] * np.exp(_LOWEST[2]))

    # Given the other rows, the best row has a closed form.
    pooled, matrices = np.einsum("cki,ckiab->kiab", weights / variances, spreads), matrices.copy()
    for i in range(n):
        normal = np.linalg.inv(matrices)[..., [i]]
        row = np.linalg.solve(pooled[:, i], normal)
        matrices[:, i] = (row / np.sqrt(row.mT @ normal))[..., 0]

    weights = weights.clip(*BOUNDS[0])
    between = np.subtract(*(matrices * centres).sum(axis=-1)) * np.sqrt(weights.prod(axis=0))
    scale = np.sqrt((weights * variances).sum(axis=0) + between**2)
    shapes = np.stack([weights[0], between / scale, np.log(variances[0] / variances[1])], axis=-1)
    return matrices / scale[..., None], shapes.clip(_LOWEST, _HIGHEST)


def _best_shocks(z: Array, matrices: Array, shapes: Array) -> tuple[Array, Array]:
    """One model from the rows of many: but for log |det|, each row adds its own likelihood."""
    size, n, _ = matrices.shape
    rows, shapes = matrices.reshape(-1, n), shapes.reshape(-1, len(BOUNDS))
    own = log_pdf(rows @ z.T, *np.split(shapes, 3, axis=-1)).mean(axis=1)
    chosen = np.arange(size * n).reshape(size, n)
    for i in [*range(n)] * 2:
        det_ratios = np.abs(np.linalg.inv(rows[chosen])[..., i] @ rows.T)
        chosen[:, i] = (own + np.log(det_ratios + 1e-300)).argmax(axis=1)
    best = chosen[(own[chosen].sum(axis=1) + np.linalg.slogdet(rows[chosen])[1]).argmax()]
    # Many rows tie but for their sign and place, and rounding must not steer the search.
    best = best[own[best].argsort()]
    signs = np.where(((rows[best] @ z.T) ** 3).sum(axis=1, keepdims=True) < 0, -1, 1)
    return rows[best] * signs, shapes[best] * np.where([False, True, False], signs, 1)
