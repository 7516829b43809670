"""Ways to draw shocks. Each returns shape (steps, n, replications)."""

from dataclasses import dataclass, replace
from functools import reduce
from math import ceil

import numpy as np

from vecmx.base.arguments import Array
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.standard_errors import left_out_factors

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
    flips_signs: bool = False  # in place of the wild bootstrap's usual weights
    given: tuple[int, ...] = ()  # variables whose shocks have signs of their own

    @classmethod
    def for_refits(cls, scheme: str, fitted: Fitted) -> "Shocks":
        """The fit's residuals, inflated for samples to which the model is fitted again."""
        dummied = fitted.regression.design.dummied
        return cls(scheme, fitted.resid * inflation(fitted), dummied=dummied)

    @classmethod
    def for_tests(cls, scheme: str, fitted: Fitted) -> "Shocks":
        """The same for a p-value, which the wild bootstrap gets more exact in two ways.

        It flips signs, in place of skewed weights. And it restores each residual by its own
        leverage, since estimation shrinks those of stormy years the most.
        """
        shocks = cls.for_refits(scheme, fitted)
        if scheme != "wild_bootstrap":
            return shocks
        factors, _ = left_out_factors(np.linalg.qr(fitted.regressors).Q.T)
        sizes = (np.linalg.qr(shocks.resid).Q ** 2).sum(axis=1)  # in no units
        factors /= np.sqrt(np.average(factors[0] ** 2, weights=sizes))
        return replace(shocks, resid=shocks.resid * factors.T, flips_signs=True)

    def for_future(self) -> "Shocks":
        """Future dates have no residuals of their own, so the wild scheme resamples."""
        return replace(self, scheme="bootstrap") if self.scheme == "wild_bootstrap" else self

    def draw(self, steps: int, size: int, rng: np.random.Generator) -> Array:
        if self.flips_signs:
            flipped = (_flipped(part, list(self.dummied), size, rng) for part in self._parts())
            return reduce(np.add, flipped)
        # The wild bootstrap leaves each residual at its date, where the dummy absorbs it.
        left_out = [] if self.scheme == "wild_bootstrap" else list(self.dummied)
        draws = _SCHEMES[self.scheme](np.delete(self.resid, left_out, axis=0), steps, size, rng)
        return draws if self.loadings is None else self.loadings @ draws

    def _parts(self) -> list[Array]:
        """The residuals, split into what the given variables' residuals explain, and the rest.

        One sign for a whole row would leave Σ as it is, and so the effects within the period.
        """
        if not self.given:
            return [self.resid]
        basis = np.linalg.qr(self.resid[:, self.given]).Q
        explained = basis @ (basis.T @ self.resid)
        return [explained, self.resid - explained]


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


def _flipped(resid: Array, dummied: list[int], size: int, rng: np.random.Generator) -> Array:
    steps = len(resid)
    # Picking rows is several times as quick as multiplying them.
    rows = rng.integers(2, size=(size, steps), dtype=bool) + np.arange(0, 2 * steps, 2)
    if dummied:  # These borrow another date's residual, or a dummy's coefficient would not vary.
        lenders = np.delete(rows, dummied, axis=1)
        picks = rng.integers(lenders.shape[1], size=(size, len(dummied)))
        rows[:, dummied] = np.take_along_axis(lenders, picks, axis=1) ^ rows[:, dummied] % 2
    both = np.stack([resid, -resid], axis=1).reshape(2 * steps, -1)
    return np.moveaxis(both.take(rows, axis=0), 0, -1)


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
