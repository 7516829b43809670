"""A sample reduced to one small matrix, and the reduced-rank regression on it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from vecmx._storage import storable
from vecmx.base.arguments import Array
from vecmx.numerics.regressors import Design, gram_matrices, regressors

_SMALLEST_PIVOT = 1e-6  # as a share of its diagonal entry; below it a Gram matrix loses digits


@storable
@dataclass(frozen=True)
class Moments:
    """A block-triangular R with R'R = Z'Z for Z = [short-run, long-run, Δy].

        | short  .       .         |
    R = | 0      levels  explained |
        | 0      0       noise     |

    Its lower blocks describe the long-run regressors and Δy net of the short-run regressors,
    which is all that Johansen's method needs.
    """

    factor: Array  # (..., K, K)
    k_short: int
    k_long: int
    nobs: int

    @classmethod
    def from_gram(
        cls, gram: Array, k_short: int, k_long: int, nobs: int, squares: Array | None = None
    ) -> "Moments":
        """The moments from a batch of Z'Z, shape (batch, K, K).

        Squaring Z loses digits where its columns are nearly collinear. Such a sample's factor is
        NaN, for the caller to compute from its rows. `squares` are the sums of squares that bound
        each column's rounding, if those exceed the diagonal.
        """
        factor = _upper_cholesky(gram)
        pivots = np.diagonal(factor, 0, 1, 2) ** 2
        if squares is None:
            squares = np.diagonal(gram, 0, 1, 2)
        factor[~(pivots > _SMALLEST_PIVOT * squares).all(axis=1)] = np.nan
        return cls(factor, k_short, k_long, nobs)

    @property
    def long(self) -> slice:
        return slice(self.k_short, self.k_short + self.k_long)

    @property
    def k(self) -> int:
        """The regressors in each equation at full rank."""
        return self.k_short + self.k_long

    @property
    def levels(self) -> Array:
        return self.factor[..., self.long, self.long]

    @property
    def explained(self) -> Array:
        return self.factor[..., self.long, self.long.stop :]

    @property
    def noise(self) -> Array:
        return self.factor[..., self.long.stop :, self.long.stop :]

    def conditional(self, weakly_exogenous: Sequence[int]) -> "Moments":
        """The moments of the other variables' equations, given these variables' current changes.

        The changes join the short-run regressors, as the last of them.
        """
        if not weakly_exogenous:
            return self
        k_short = self.k_short
        changes = range(self.long.stop, self.factor.shape[-1])
        given = [changes[i] for i in weakly_exogenous]
        modelled = [column for column in changes if column not in given]
        order = [*range(k_short), *given, *range(k_short, self.long.stop), *modelled]
        factor = self.factor[..., order]
        factor[..., k_short:, k_short:] = triangular(factor[..., k_short:, k_short:].mT)
        return Moments(factor, k_short + len(given), self.k_long, self.nobs)

    def within(self, space: Array) -> "Moments":
        """The moments if the long-run regressors enter only in these combinations, (k_long, s)."""
        short, long, changes = np.split(self.factor, [self.k_short, self.k], axis=-1)
        columns = np.concatenate([short, long @ space, changes], axis=-1)
        return Moments(triangular(columns.mT), self.k_short, space.shape[1], self.nobs)

    def canonical(self) -> tuple[Array, Array]:
        """Solve Johansen's eigenproblem, largest eigenvalue first.

        Returns λ / (1 - λ), shape (..., n), and orthonormal directions (..., k_long, n):
        β at rank r is `levels`⁻¹ times the first r of them.
        """
        signal = np.linalg.solve(self.noise.mT, self.explained.mT).mT
        count = min(signal.shape[-2:])
        if signal.ndim == 2:  # The SVD keeps the small eigenvalues' digits; eigh is faster.
            directions, sizes, _ = np.linalg.svd(signal, full_matrices=False)
            return sizes**2, directions
        signal_to_noise, directions = np.linalg.eigh(signal @ signal.mT)
        return signal_to_noise[..., ::-1][..., :count], directions[..., ::-1][..., :count]

    def reduced_rank(self, rank: int) -> tuple[Array, Array]:
        """The maximum-likelihood α and β, with orthonormal relations `levels` β."""
        directions = self.canonical()[1][..., :rank]
        return self.explained.mT @ directions, np.linalg.solve(self.levels, directions)

    def eigenvectors(self) -> tuple[Array, Array]:
        """One sample's eigenvectors v, with v'S₁₁v = I and a positive first row, and S₀₁v."""
        loadings, vectors = self.reduced_rank(min(self.explained.shape))
        scales = np.sqrt(self.nobs) * np.copysign(1, vectors[0])
        return vectors * scales, loadings / scales

    def rank_statistics(self, highest: int | None = None) -> Array:
        """The trace and maximum-eigenvalue statistics of the ranks below `highest`, (..., 2, n)."""
        single = self.nobs * np.log1p(self.canonical()[0][..., :highest])
        return np.stack([single[..., ::-1].cumsum(axis=-1)[..., ::-1], single], axis=-2)

    def log_dets(self, p: int) -> Array:
        """log det Σ at full rank with 1, ..., p lags, where p is that of these moments."""
        n = self.noise.shape[-1]
        width = self.long.stop
        lags = n * (p - 1)
        # With the lagged differences last, each shorter model is a leading block of one factor.
        order = [*range(lags, width), *range(lags), *range(width, width + n)]
        changes = triangular(self.factor[..., order].mT)[..., width - lags :, width:]
        squares = changes[..., :, None] * changes[..., None, :]
        left = np.flip(np.flip(squares, -3).cumsum(axis=-3), -3)
        return np.linalg.slogdet(left[..., ::n, :, :] / self.nobs)[1]

    def loadings(self, beta: Array) -> Array:
        """The least-squares α for a given β."""
        basis, triangle = np.linalg.qr(self.levels @ beta)
        return np.linalg.solve(triangle, basis.mT @ self.explained).mT

    def covariance(self, fitted: Array) -> Array:
        """The residual covariance, with divisor T, when `levels` β α' equals `fitted`."""
        misfit = self.explained - fitted
        return (self.noise.mT @ self.noise + misfit.mT @ misfit) / self.nobs


def triangular(stacked: Array) -> Array:
    """The R of a QR decomposition of series stacked in rows."""
    return np.asarray(np.linalg.qr(stacked.mT, mode="r"))


def back_substitute(upper: Array, right: Array) -> Array:
    """`upper`⁻¹ `right`. NumPy would factorize each triangle of a batch, in twice the time."""
    if upper.ndim == 2:
        return np.linalg.solve(upper, right)
    solution = np.empty(right.shape)
    for i in reversed(range(upper.shape[-1])):
        known = upper[..., i, None, i + 1 :] @ solution[..., i + 1 :, :]
        solution[..., i, :] = (right[..., i, :] - known[..., 0, :]) / upper[..., i, i, None]
    return solution


def batch_moments(y: Array, design: Design) -> Moments:
    """Moments of many samples, y of shape (batch, N, n), from Gram matrices where that is safe."""
    n = y.shape[-1]
    first = y[0] if design.counted is None else y[0, design.counted]
    k_short, k_long = design.widths(n)
    constants = np.flatnonzero(design.is_constant)
    centre = first.mean(axis=0) if constants.size else np.zeros(n)

    # A long drift makes the levels nearly collinear, unless they are first rotated apart.
    mix = triangular((first - centre).T)
    is_mixed = 0 < (mix.diagonal() ** 2 / (mix**2).sum(axis=0)).min() < _SMALLEST_PIVOT**0.5
    unmix = np.linalg.inv(mix) if is_mixed else None
    gram, squares = gram_matrices(y, centre, unmix, design)
    factor = Moments.from_gram(gram, k_short, k_long, design.nobs, squares).factor
    inexact = np.flatnonzero(np.isnan(factor[:, 0, 0]))

    if is_mixed:
        outside = np.eye(design.outer.shape[1])
        inside = np.eye(design.inner.shape[1])
        factor = factor @ block_diag(*[mix] * (design.p - 1), outside, mix, inside, mix)
    if constants.size:  # Undo the centring by adding multiples of the constant's column.
        term = constants[0]
        outer_terms = design.outer.shape[1]
        column = k_short - outer_terms + term
        if term >= outer_terms:  # The inner terms come after the levels.
            column += n
        value = design.terms[0, term]
        factor[:, :, k_short : k_short + n] += factor[:, :, [column]] * (centre / value)
    for i in inexact:
        factor[i] = triangular(regressors(y[i], design))
    return Moments(factor, k_short, k_long, design.nobs)


def _upper_cholesky(gram: Array) -> Array:
    """The Cholesky factors of a batch, with NaN for a matrix that is not positive definite."""
    try:
        return np.linalg.cholesky(gram).mT
    except np.linalg.LinAlgError:
        if len(gram) == 1:
            return np.full_like(gram, np.nan)
        return np.concatenate([_upper_cholesky(half) for half in np.array_split(gram, 2)])
