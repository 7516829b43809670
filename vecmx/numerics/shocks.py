"""Ways to draw shocks. Each returns shape (steps, n, replications)."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from vecmx.base.arguments import Array
from vecmx.numerics.fitted import Fitted

_GOLDEN = (1 + np.sqrt(5)) / 2


@dataclass(frozen=True)
class Shocks:
    """A scheme and the residuals (T, n) that it draws from.

    With `loadings` (T, n, n), the residuals are standardized shocks, and each date's draw is
    multiplied by that date's matrix. This keeps a pattern of volatility in place.
    """

    scheme: str
    resid: Array
    loadings: Array | None = None
    dummied: tuple[int, ...] = ()  # rows that a dummy sets to zero, which are not drawn

    @classmethod
    def for_refits(cls, scheme: str, fitted: Fitted) -> "Shocks":
        """The fit's residuals, inflated for samples to which the model is fitted again."""
        dummied = fitted.regression.design.dummied
        return cls(scheme, fitted.resid * inflation(fitted), dummied=dummied)

    def draw(self, steps: int, size: int, rng: np.random.Generator) -> Array:
        # The wild bootstrap leaves each residual at its date, where the dummy absorbs it.
        left_out = [] if self.scheme == "wild_bootstrap" else list(self.dummied)
        draws = _SCHEMES[self.scheme](np.delete(self.resid, left_out, axis=0), steps, size, rng)
        return draws if self.loadings is None else self.loadings @ draws


def inflation(fitted: Fitted) -> float:
    """Undoes the shrinking of residuals by estimation, which a refit would otherwise repeat."""
    drawn = fitted.nobs - len(fitted.regression.design.dummied)
    return float(np.sqrt(drawn / (fitted.nobs - fitted.regressors_per_equation)))


def _gaussian(resid: Array, steps: int, size: int, rng: np.random.Generator) -> Array:
    root = np.linalg.cholesky(resid.T @ resid / len(resid))
    return root @ rng.standard_normal((steps, resid.shape[1], size))


def _independent(resid: Array, steps: int, size: int, rng: np.random.Generator) -> Array:
    rows = rng.integers(len(resid), size=(steps, size))
    return _centred_rows(resid, rows)


def _wild(resid: Array, steps: int, size: int, rng: np.random.Generator) -> Array:
    # Mammen's two points. Sign flips would leave u u' as it is, and impact bands with no width.
    is_low = rng.random((steps, 1, size)) < _GOLDEN / np.sqrt(5)
    multipliers = np.where(is_low, 1 - _GOLDEN, _GOLDEN).transpose(2, 0, 1)  # (size, steps, 1)
    return np.moveaxis(multipliers * resid, 0, -1)


def _blocks(resid: Array, steps: int, size: int, rng: np.random.Generator) -> Array:
    # Blocks wrap around the sample, so that every residual is equally likely.
    length = block_length(len(resid))
    blocks = ceil(steps / length)
    starts = rng.integers(len(resid), size=(blocks, 1, size))
    rows = (starts + np.arange(length)[:, None]).reshape(-1, size)[:steps]
    return _centred_rows(resid, rows % len(resid))


def _centred_rows(resid: Array, rows: Array) -> Array:
    """Centred residuals, with each replication whole in memory as `recurse` keeps it."""
    return np.moveaxis((resid - resid.mean(axis=0)).take(rows.T, axis=0), 0, -1)


def block_length(nobs: int) -> int:
    return int(np.ceil(1.5 * nobs ** (1 / 3)))


_SCHEMES = {
    "simulation": _gaussian,
    "bootstrap": _independent,
    "wild_bootstrap": _wild,
    "block_bootstrap": _blocks,
}
