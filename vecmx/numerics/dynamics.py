"""The one recursion, for samples, forecasts and responses alike, and the model's roots."""

import numpy as np

from vecmx.base.arguments import Array
from vecmx.numerics.estimates import Estimates

_SQUARINGS = 12
_LONG = 32  # steps from which a recursion leaps, that is takes several steps at a time
_LEAP_NUMBERS = 24  # the values that one leap adds to a path


def recurse(coefs: Array, initial: Array | float, *inputs: Array) -> Array:
    """Run y_t = A_1 y_{t-1} + ... + A_p y_{t-p} + x_t along m paths at once.

    `coefs` is (..., p, n, n); `initial` broadcasts to (..., p, n, m), and x is the sum of
    `inputs`, which broadcast to (..., T, n, m). Returns (..., p + T, n, m), initial values first.
    Each path lies whole in memory, so its recent past is one row of a matrix product.
    """
    *batch, p, n, _ = coefs.shape
    shapes = [x.shape for x in inputs]
    steps, _, m = (np.broadcast_shapes(*shapes) if len(shapes) > 1 else shapes[0])[-3:]
    leap = 1 if batch or steps < _LONG else max(_LEAP_NUMBERS // n, 1)

    # `paths` and `flat` are views of `store`, whose spare dates let the last leap overshoot.
    store = np.empty((*batch, m, p + steps + leap - 1, n))
    paths = store.swapaxes(-3, -2).mT[..., : p + steps, :, :]  # np.moveaxis is ten times slower.
    flat = store.reshape(*batch, m, -1)
    paths[..., :p, :, :] = initial
    store[..., p + steps :, :] = 0
    first, *others = [x.mT.swapaxes(-3, -2) for x in inputs]
    np.add(first, sum(others), out=store[..., p : p + steps, :])

    # Each date holds its input x_t until the recursion replaces that by y_t.
    matrix = _leap_matrix(coefs, leap)
    for start in range(p * n, (p + steps) * n, leap * n):
        stop = start + leap * n
        flat[..., start:stop] = flat[..., start - p * n : stop] @ matrix
    return paths


def _leap_matrix(coefs: Array, leap: int) -> Array:
    """Maps a row of the last p values and the next `leap` inputs to the next `leap` values."""
    *batch, p, n, _ = coefs.shape
    if leap == 1:
        blocks = np.empty((*batch, p + 1, n, n))
        blocks[..., :p, :, :] = coefs[..., ::-1, :, :].mT
        blocks[..., p, :, :] = np.eye(n)
        return blocks.reshape(*batch, -1, n)
    # The map is linear, so its rows are the paths that follow from each unit vector.
    units = np.eye((p + leap) * n).reshape(p + leap, n, -1)
    paths = recurse(coefs, units[:p], units[p:])[p:]
    return np.ascontiguousarray(paths.reshape(leap * n, -1).T)


def responses(coefs: Array, impact: Array, horizon: int) -> Array:
    """Φ_h B for h = 0, ..., horizon, shape (..., horizon + 1, n, shocks)."""
    impulses = np.zeros((*impact.shape[:-2], horizon + 1, *impact.shape[-2:]))
    impulses[..., 0, :, :] = impact
    return recurse(coefs, 0.0, impulses)[..., coefs.shape[-3] :, :, :]


def stationary_companion(estimates: Estimates) -> Array:
    """The transition matrix of (β'y_t, Δy_t, ..., Δy_{t-p+2}).

    Its eigenvalues are the VAR's companion roots without the n - r imposed unit roots, so
    rounding never has to tell those from the rest.
    """
    n = estimates.n
    r = estimates.rank
    change = np.concatenate([estimates.alpha, estimates.gamma], axis=-1)
    size = change.shape[-1]
    matrix = np.zeros((*change.shape[:-2], size, size))
    matrix[..., :r, :] = np.eye(r, size) + estimates.beta[..., :n, :].mT @ change
    if estimates.p > 1:
        matrix[..., r : r + n, :] = change
        matrix[..., r + n :, r : size - n] = np.eye(size - r - n)
    return matrix


def free_roots(estimates: Estimates) -> Array:
    """The companion roots that the rank does not fix at one, largest modulus first."""
    roots = np.linalg.eigvals(stationary_companion(estimates.rebased())).astype(complex)
    return roots[np.argsort(-np.abs(roots), kind="stable")]


def spectral_radius(estimates: Estimates) -> float:
    """The largest modulus among the free roots."""
    return float(np.abs(free_roots(estimates)).max(initial=0.0))


def is_explosive(estimates: Estimates) -> Array:
    """Which models in a batch have a free root on or outside the unit circle.

    A power of the matrix with norm below one proves stability, so only the models that squaring
    leaves open need eigenvalues. Those of all would add half or more to a large bootstrap's time.
    """
    companion = stationary_companion(estimates)
    undecided = np.flatnonzero(np.isfinite(companion).all(axis=(1, 2)))
    power = companion[undecided]
    with np.errstate(all="ignore"):
        for _ in range(_SQUARINGS // 2):
            power = power @ power
            power = power @ power
            still_open = ~(np.einsum("bij,bij->b", power, power) < 1)
            undecided = undecided[still_open]
            power = power[still_open]
    explosive = np.zeros(len(companion), dtype=bool)
    moduli = np.abs(np.linalg.eigvals(companion[undecided]))
    explosive[undecided] = moduli.max(axis=1, initial=0.0) >= 1
    return explosive
