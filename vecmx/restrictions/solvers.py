"""The maximum of the likelihood under linear restrictions on α and β, for a batch of samples."""

from dataclasses import dataclass, replace

import numpy as np

from vecmx.core.moments import Moments, triangular
from vecmx.core.spaces import null_basis, owners, pivot_rows
from vecmx.inputs.arguments import Array
from vecmx.inputs.notes import NotApplicable
from vecmx.restrictions.climbing import Landscape

_TRIES_PER_PARAMETER = 36  # of β
_SEARCH_NUMBERS = 1_000_000  # the size of all tries' normal equations, which limits large systems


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
        H, A = self.beta_space, self.alpha_space
        # The combinations of Δy that do not adjust join the short-run regressors.
        rest = moments.factor[..., moments.k_short :, moments.k_short :]
        levels, changes = rest[..., : moments.k_long], rest[..., moments.k_long :]
        exogenous = changes @ null_basis(A.T)
        columns = np.concatenate([exogenous, levels @ H, changes[..., pivot_rows(A)]], axis=-1)
        partial = Moments(triangular(columns.mT), exogenous.shape[-1], H.shape[1], moments.nobs)
        beta = H @ partial.reduced_rank(self.rank)[1]

        free_alpha = moments.loadings(beta)
        weighted = np.linalg.solve(moments.covariance(moments.levels @ beta @ free_alpha.mT), A)
        return A @ np.linalg.solve(weighted.mT @ A, weighted.mT @ free_alpha), beta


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
        H, A = zip(*(pairs[i] for i in order), strict=True)
        levels, explained, noise = (
            block.reshape(-1, *block.shape[-2:])
            for block in (moments.levels, moments.explained, moments.noise)
        )
        whiten = np.linalg.inv(noise)
        on_beta = [np.linalg.qr(levels @ space) for space in H]
        on_alpha = [np.linalg.qr(whiten.mT @ space) for space in A]
        (bases, triangles), signal = zip(*on_beta, strict=True), explained @ whiten
        loadings = np.dstack([basis for basis, _ in on_alpha])
        landscape = Landscape(signal, np.dstack(bases), loadings, owners(H), owners(A))
        starts = self._starts(levels @ self.start[:, order], signal, bases, triangles)
        # Each vector is rebuilt from its own space, so that its zeros are exact.
        alpha, beta = (
            np.dstack(
                [
                    spaces[i] @ np.linalg.solve(factors[i].R, factors[i].Q.mT @ found[..., [i]])
                    for i in np.argsort(order)
                ]
            )
            for spaces, factors, found in zip(
                (A, H), (on_alpha, on_beta), landscape.peaks(starts), strict=True
            )
        )
        return (alpha[0], beta[0]) if moments.factor.ndim == 2 else (alpha, beta)

    def _starts(
        self, given: Array, signal: Array, bases: tuple[Array, ...], triangles: tuple[Array, ...]
    ) -> Array:
        """Relations (batch, 1 + tries, k_long, r): those given, then three kinds in turn.

        The first kind is near the free fit, and less so in each try. The others find the narrow
        peaks at which relations are nearly parallel: each vector is near the span of the rest,
        or is any mix of the series, and so follows their common trend.
        """
        rng, turn = np.random.default_rng(0), np.arange(self.tries)[:, None, None]
        noise = rng.standard_normal((self.tries, *given.shape[1:]))
        free = np.linalg.svd(signal).U[:, None, :, : len(bases)] + turn / self.tries * noise
        starts = np.tile(noise, (len(given), 1, 1, 1))
        for i in [*range(len(bases))] * 2:
            basis = bases[i][:, None]
            draw = rng.standard_normal((self.tries, basis.shape[-1], 1))
            kinds = [_near(span, basis, draw) for span in (free, np.delete(starts, i, axis=-1))]
            starts[..., [i]] = basis @ np.choose(turn % 3, [*kinds, triangles[i][:, None] @ draw])
        return np.concatenate([given[:, None], starts], axis=1)


def _near(span: Array, basis: Array, draw: Array) -> Array:
    """Tilt random coordinates on an orthonormal basis towards a span, and into it if they meet."""
    cosines = basis.mT @ np.linalg.qr(span).Q
    return np.linalg.solve((1 + 1e-10) * np.eye(basis.shape[-1]) - cosines @ cosines.mT, draw)
