"""The maximum of the likelihood under linear restrictions on α and β, for a batch of samples."""

from dataclasses import dataclass, replace

import numpy as np

from vecmx._storage import storable
from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable
from vecmx.numerics.moments import Moments, triangular
from vecmx.numerics.spaces import null_basis, owners, pivot_rows
from vecmx.toolbox.restrictions.climbing import Landscape

_TRIES_PER_PARAMETER = 36  # of β
_SEARCH_NUMBERS = 1_000_000  # the size of all tries' normal equations, which limits large systems


@storable
@dataclass(frozen=True)
class CommonRestrictions:
    """β = Hφ and α = Aψ, in closed form."""

    rank: int
    beta_space: Array  # H
    alpha_space: Array  # A

    is_iterative = False

    @property
    def beta_spaces(self) -> tuple[Array, ...]:
        return (self.beta_space,) * self.rank

    @property
    def alpha_spaces(self) -> tuple[Array, ...]:
        return (self.alpha_space,) * self.rank

    def for_other_rows(
        self, beta_spaces: tuple[Array, ...], moments: Moments
    ) -> "CommonRestrictions":
        return replace(self, beta_space=beta_spaces[0])

    def solve(self, moments: Moments) -> tuple[Array, Array]:
        H = self.beta_space
        A = self.alpha_space
        # The combinations of Δy that do not adjust join the short-run regressors.
        rest = moments.factor[..., moments.k_short :, moments.k_short :]
        levels, changes = np.split(rest, [moments.k_long], axis=-1)
        exogenous = changes @ null_basis(A.T)
        columns = np.concatenate([exogenous, levels @ H, changes[..., pivot_rows(A)]], axis=-1)
        partial = Moments(triangular(columns.mT), exogenous.shape[-1], H.shape[1], moments.nobs)
        beta = H @ partial.reduced_rank(self.rank)[1]

        # Given β, α is the generalized least-squares projection of the free one on A.
        free_alpha = moments.loadings(beta)
        weighted = np.linalg.solve(moments.covariance(moments.levels @ beta @ free_alpha.mT), A)
        return A @ np.linalg.solve(weighted.mT @ A, weighted.mT @ free_alpha), beta


@dataclass(frozen=True)
class _WhitenedSpace:
    """One vector's space in the coordinates of a `Landscape`, for each sample of a batch."""

    original: Array
    basis: Array  # orthonormal
    triangle: Array  # `basis` times this is the whitened `original`

    @classmethod
    def of(cls, original: Array, whiten: Array) -> "_WhitenedSpace":
        basis, triangle = np.linalg.qr(whiten @ original)
        return cls(original, basis, triangle)

    def restore(self, whitened: Array) -> Array:
        """The vector in the data's units, rebuilt from its space so that its zeros are exact."""
        return self.original @ np.linalg.solve(self.triangle, self.basis.mT @ whitened)


@storable
@dataclass(frozen=True)
class SeparateRestrictions:
    """β_i = H_i φ_i and α_i = A_i ψ_i, by climbing from several starts.

    A sample on which the highest climb does not settle gets NaN.
    """

    beta_spaces: tuple[Array, ...]
    alpha_spaces: tuple[Array, ...]
    start: Array  # β to start from
    tries: int = 3  # other starts

    is_iterative = True

    @classmethod
    def searched(
        cls, beta_spaces: tuple[Array, ...], alpha_spaces: tuple[Array, ...], moments: Moments
    ) -> "SeparateRestrictions":
        """Start at the highest of the likelihood's peaks, found by climbing from many points."""
        start = np.column_stack([H[:, 0] for H in beta_spaces])
        free = sum(H.shape[1] - 1 for H in beta_spaces)
        size = len(owners(beta_spaces + alpha_spaces))
        tries = min(_TRIES_PER_PARAMETER * free, 20 + _SEARCH_NUMBERS // size**2)
        best = cls(beta_spaces, alpha_spaces, start, tries).solve(moments)[1]
        if not np.isfinite(best).all():
            raise NotApplicable(
                "The search for the maximum did not converge. The data may not identify the "
                "restricted relations; try other restrictions."
            )
        return cls(beta_spaces, alpha_spaces, best)

    def for_other_rows(
        self, beta_spaces: tuple[Array, ...], moments: Moments
    ) -> "SeparateRestrictions":
        """A fresh search, since the old start has seen other rows."""
        return self.searched(beta_spaces, self.alpha_spaces, moments)

    def solve(self, moments: Moments) -> tuple[Array, Array]:
        # Whatever order the vectors are written in, the arithmetic is the same.
        pairs = list(zip(self.beta_spaces, self.alpha_spaces, strict=True))
        order = sorted(range(len(pairs)), key=lambda i: [space.tobytes() for space in pairs[i]])
        H = tuple(self.beta_spaces[i] for i in order)
        A = tuple(self.alpha_spaces[i] for i in order)
        levels = _as_batch(moments.levels)
        whiten = np.linalg.inv(_as_batch(moments.noise))
        signal = _as_batch(moments.explained) @ whiten
        beta_spaces = [_WhitenedSpace.of(space, levels) for space in H]
        alpha_spaces = [_WhitenedSpace.of(space, whiten.mT) for space in A]
        landscape = Landscape(
            signal,
            beta_bases=np.dstack([space.basis for space in beta_spaces]),
            alpha_bases=np.dstack([space.basis for space in alpha_spaces]),
            beta_owner=owners(H),
            alpha_owner=owners(A),
        )
        starts = self._starts(levels @ self.start[:, order], signal, beta_spaces)
        white_alpha, white_beta = landscape.peaks(starts)

        back = np.argsort(order)
        alpha = np.dstack([alpha_spaces[i].restore(white_alpha[..., [i]]) for i in back])
        beta = np.dstack([beta_spaces[i].restore(white_beta[..., [i]]) for i in back])
        if moments.factor.ndim == 2:
            return alpha[0], beta[0]
        return alpha, beta

    def _starts(self, given: Array, signal: Array, spaces: list[_WhitenedSpace]) -> Array:
        """Relations (batch, 1 + tries, k_long, r): those given, then three kinds in turn.

        The first kind is near the free fit, and less so in each try. The others find the narrow
        peaks at which relations are nearly parallel: each vector is near the span of the rest,
        or is any mix of the series, and so follows their common trend.
        """
        rng = np.random.default_rng(0)
        rank = len(spaces)
        attempt = np.arange(self.tries)[:, None, None]
        noise = rng.standard_normal((self.tries, *given.shape[1:]))
        free_fit = np.linalg.svd(signal).U[:, None, :, :rank] + attempt / self.tries * noise
        starts = np.tile(noise, (len(given), 1, 1, 1))
        for _ in range(2):  # In the second pass, the rest lie in their own spaces too.
            for i, space in enumerate(spaces):
                basis = space.basis[:, None]
                draw = rng.standard_normal((self.tries, basis.shape[-1], 1))
                near_free_fit = _near(free_fit, basis, draw)
                near_the_rest = _near(np.delete(starts, i, axis=-1), basis, draw)
                any_mix = space.triangle[:, None] @ draw
                kinds = [near_free_fit, near_the_rest, any_mix]
                starts[..., [i]] = basis @ np.choose(attempt % 3, kinds)
        return np.concatenate([given[:, None], starts], axis=1)


def _as_batch(block: Array) -> Array:
    return block.reshape(-1, *block.shape[-2:])


def _near(span: Array, basis: Array, draw: Array) -> Array:
    """Tilt random coordinates on an orthonormal basis towards a span, and into it if they meet."""
    cosines = basis.mT @ np.linalg.qr(span).Q
    return np.linalg.solve((1 + 1e-10) * np.eye(basis.shape[-1]) - cosines @ cosines.mT, draw)
