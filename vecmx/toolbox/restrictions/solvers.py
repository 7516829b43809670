"""The maximum of the likelihood under linear restrictions on α and β, for a batch of samples."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vecmx._storage import storable
from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable
from vecmx.numerics.matrices import null_basis, owners, pivot_rows
from vecmx.numerics.moments import Moments, triangular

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


# Climbing the likelihood when each column of α and of β has its own space.
#
# Everything here is whitened, so that units and trends drop out: β stands for the relations
# `levels` β, and the loss is log det(I + M'M) for the misfit M = signal - βα'. Switching between α
# and β crawls where two relations are nearly parallel, so both move in one damped Gauss-Newton
# step, after which α is solved for again (variable projection).

_MAX_STEPS = 1000
_ROUNDING = 1e-14  # of the loss
_SETTLED = 1e-9  # a gain that is too small to matter to a test
_PATIENCE = 1000  # steps at its present pace that a climb may lie behind its sample's best
_FREE_STEPS = 10  # before its pace is judged


class _Point(NamedTuple):
    """Where each climb of a batch stands."""

    alpha: Array
    beta: Array
    loss: Array


@dataclass(frozen=True)
class Landscape:
    """A batch of problems. The orthonormal bases of all vectors stand side by side."""

    signal: Array  # (batch, k_long, n)
    beta_bases: Array  # (batch, k_long, parameters of β)
    alpha_bases: Array  # (batch, n, parameters of α)
    beta_owner: Array  # the vector that each column of the bases belongs to
    alpha_owner: Array

    def __getitem__(self, rows: Array) -> "Landscape":
        return replace(
            self,
            signal=self.signal[rows],
            beta_bases=self.beta_bases[rows],
            alpha_bases=self.alpha_bases[rows],
        )

    def peaks(self, starts: Array) -> tuple[Array, Array]:
        """Each problem's best α and β from starts (batch, tries, k_long, r); NaN if unsettled."""
        batch, tries = starts.shape[:2]
        active = np.arange(batch * tries)  # the climbs that go on
        climbs = self[active // tries]
        alpha, beta, loss = climbs.complete(np.concatenate(starts), 0 * climbs.signal)
        damping = np.full(len(active), 0.01)
        for step in range(_MAX_STEPS):
            trial, promised = climbs.step(alpha[active], beta[active], damping)
            gain = loss[active] - trial.loss
            accepted = gain > -_ROUNDING
            alpha[active[accepted]] = trial.alpha[accepted]
            beta[active[accepted]] = trial.beta[accepted]
            loss[active[accepted]] = trial.loss[accepted]
            damping = _next_damping(damping, gain, promised)

            behind = loss[active] - loss.reshape(batch, tries).min(axis=1)[active // tries]
            goes_on = (promised > _worthwhile_gain(behind, step)) & (damping < 1e8)
            active = active[goes_on]
            climbs = climbs[goes_on]
            damping = damping[goes_on]
            if not active.size:
                break
        unsettled = active[gain[goes_on] > _SETTLED]
        beta[unsettled] = np.nan
        best = loss.reshape(batch, tries).argmin(axis=1) + tries * np.arange(batch)
        return alpha[best], beta[best]

    def complete(self, beta: Array, misfit: Array) -> _Point:
        """α by least squares weighted for the covariance of `misfit`, then unit β and the loss."""
        beta = beta / np.linalg.norm(beta, axis=1, keepdims=True)
        bases, owner = self.alpha_bases, self.alpha_owner
        weighted = np.linalg.solve(_covariance(misfit), bases)
        normal = (weighted.mT @ bases) * (beta.mT @ beta)[:, owner[:, None], owner]
        right = (weighted * (self.signal.mT @ beta)[..., owner]).sum(axis=1)
        alpha = bases @ _by_vector(_solve(normal, right), owner, beta.shape[-1])
        loss = np.linalg.slogdet(_covariance(self.signal - beta @ alpha.mT)).logabsdet
        return _Point(alpha, beta, loss)

    def step(self, alpha: Array, beta: Array, damping: Array) -> tuple[_Point, Array]:
        """The next point, and the gain that the quadratic model promises."""
        # A vector's length does not matter, so it moves only at right angles to itself.
        own = beta[..., self.beta_owner]
        turns = self.beta_bases - own * (own * self.beta_bases).sum(axis=1, keepdims=True)
        # Parameter j moves βα' by the outer product of column j of `left` and of `right`.
        left = np.concatenate([turns, beta[..., self.alpha_owner]], axis=-1)
        right = np.concatenate([alpha[..., self.beta_owner], self.alpha_bases], axis=-1)

        misfit = self.signal - beta @ alpha.mT
        precision = np.linalg.inv(_covariance(misfit))
        along = left.mT @ misfit
        weighted = precision @ right
        slope = (along.mT * weighted).sum(axis=1)
        curvature = (left.mT @ left - along @ precision @ along.mT) * (right.mT @ weighted)
        of_beta = np.arange(len(self.beta_owner))  # Its parameters come first.
        curvature[:, of_beta, of_beta] += damping[:, None]

        change = _solve(curvature, slope)
        beta_change = _by_vector(change[:, : len(of_beta)], self.beta_owner, beta.shape[-1])
        moved = beta + turns @ beta_change
        promised = np.abs((slope * change[..., 0]).sum(axis=1))
        return self.complete(moved, misfit - left @ (change * right.mT)), promised


def _next_damping(damping: Array, gain: Array, promised: Array) -> Array:
    """Nielsen's rule: damp less after a step that kept its promise."""
    quality = np.where(gain > _ROUNDING, gain / np.maximum(promised, _ROUNDING), -1)
    return np.maximum(damping * np.clip(1 - (2 * quality - 1) ** 3, 0.2, 8), 1e-10)


def _worthwhile_gain(behind: Array, step: int) -> Array:
    """What a climb must promise to go on. The best goes on to the last digit."""
    to_catch_up = behind / _PATIENCE if step > _FREE_STEPS else 0
    return np.where(behind > 0, _SETTLED + to_catch_up, _ROUNDING**1.5)


def _by_vector(parameters: Array, owner: Array, rank: int) -> Array:
    """From (batch, parameters, 1) to one column a vector, with zeros for the others' parameters."""
    return parameters * np.eye(rank)[owner]


def _covariance(misfit: Array) -> Array:
    return np.eye(misfit.shape[-1]) + misfit.mT @ misfit


def _solve(normal: Array, right: Array) -> Array:
    """Normal equations, which are singular where two vectors coincide."""
    normal = normal * (1 + _ROUNDING * np.eye(right.shape[-1]))
    try:
        return np.linalg.solve(normal, right[..., None])
    except np.linalg.LinAlgError:
        return np.linalg.pinv(normal) @ right[..., None]
