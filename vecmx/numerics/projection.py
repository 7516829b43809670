"""Future levels and their spread, given what is observed of them and what a scenario fixes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from vecmx._storage import PickledWithoutCaches, storable
from vecmx.base.arguments import Array, require_memory
from vecmx.data.future import Future
from vecmx.numerics.dynamics import recurse, responses
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.scenarios import Scenario


def project(estimates: Estimates, future: Future, *shocks: Array) -> Array:
    """Future levels, shape (..., steps, n, paths); without shocks, the one expected path."""
    last = (future.past if future.lags is None else future.lags)[-estimates.p :, :, None]
    drift = estimates.drift(future.outer, future.inner)[..., None]
    return recurse(estimates.var_coefs, last, *shocks, drift)[..., len(last) :, :, :]


def forecast_variance(estimates: Estimates, steps: int, lag: int = 0) -> Array:
    """The variance of the levels' errors, shape (steps, n), with known coefficients.

    With a `lag`, it is that of the errors in the changes over so many periods.
    """
    root = np.linalg.cholesky(estimates.sigma)
    effects = responses(estimates.var_coefs, root, steps - 1)
    if lag:
        effects[lag:] = effects[lag:] - effects[:-lag]
    return (effects**2).sum(axis=2).cumsum(axis=0)


def gaussian_band(levels: Array, variance: Array, coverage: float) -> Array:
    """The lower and the upper limits, stacked."""
    margin = special.ndtri((1 + coverage) / 2) * np.sqrt(variance)
    return np.stack([levels - margin, levels + margin])


@storable
@dataclass(frozen=True)
class Projection(PickledWithoutCaches):
    """One model or a batch, on the steps of a `Future`. The first `lead` of those may be past.

    Conditions are levels of shape (horizon, n), with NaN where free.
    """

    estimates: Estimates
    future: Future
    observed: Array | None = None  # the values of incomplete last rows
    given: Array | None = None
    impact: Array | None = None  # (..., n, k): of the shocks that meet `given`, if not all do

    @property
    def steps(self) -> int:
        return len(self.future.outer)

    @property
    def lead(self) -> int:
        return 0 if self.future.recent is None else len(self.future.recent)

    @cached_property
    def known(self) -> Array:
        """All observed levels, shape (steps, n)."""
        known = self._on_all_steps(self.observed)
        if self.future.recent is not None:
            known[: self.lead] = self.future.recent
        return known

    @property
    def fixed(self) -> Array:
        """The observed and the given levels together."""
        return np.where(np.isnan(self.known), self._on_all_steps(self.given), self.known)

    @cached_property
    def scenarios(self) -> list[Scenario]:
        """What is imposed on a free path, in turn: the observed levels, and then the given ones."""
        is_observed = self.lead or self.observed is not None
        if not is_observed and self.given is None:
            return []
        stages = [Scenario(self.estimates, self.known)] if is_observed else []
        if self.given is not None and self.impact is not None:
            movable = self._movable(self.impact)
            stages.append(Scenario(self.estimates, self._on_all_steps(self.given), movable))
        elif self.given is not None:
            stages.append(Scenario(self.estimates, self.fixed))
        return stages

    def paths(self, *shocks: Array) -> Array:
        """The levels (..., steps, n, m) after these shocks, moved to meet the conditions."""
        paths = project(self.estimates, self.future, *shocks)
        for scenario in self.scenarios:
            paths = scenario.impose(paths)
        return paths

    @cached_property
    def expected(self) -> Array:
        return self.paths()[..., 0]

    def variance(self, lag: int = 0) -> Array:
        """The variance of the levels or, with a `lag`, of their changes; shape (steps, n)."""
        if self.given is not None and self.impact is not None:
            loadings = self.loadings()
            if lag:
                loadings[lag:] = loadings[lag:] - loadings[:-lag]
            return (loadings**2).sum(axis=-1)
        if self.scenarios:
            return self.scenarios[-1].variance(lag)
        return forecast_variance(self.estimates, self.steps, lag)

    def loadings(self) -> Array:
        """Each level's response to each of the independent shocks, shape (steps, n, steps n).

        They give the variance of any sum of levels, at a cost that is quadratic in the horizon.
        """
        size = self.steps * self.estimates.n
        require_memory(
            6 * size**2, "These bands", "Lower the horizon, or use ci_method='simulation'."
        )
        root = np.linalg.cholesky(self.estimates.sigma)
        shocks = np.kron(np.eye(self.steps), root).reshape(self.steps, -1, size)
        return self.paths(shocks) - self.expected[..., None]

    @property
    def baseline(self) -> "Projection":
        return replace(self, given=None)

    def distances(self) -> Array:
        """For each horizon, the χ² of the given levels there, beyond all that came before."""
        return self.scenarios[-1].distances(self.baseline.paths())[self.lead :]

    def _movable(self, impact: Array) -> list[Array]:
        """For each step, the covariance of the driving shocks that leave all observed levels be."""
        covariance = impact @ impact.mT
        is_known = ~np.isnan(self.known)
        last = np.flatnonzero(is_known.any(axis=1)).max(initial=-1)
        movable = [0 * covariance] * (last + 1) + [covariance] * (self.steps - last - 1)
        if last >= 0:
            on_known = impact[..., is_known[last], :]
            unseen = impact - impact @ np.linalg.pinv(on_known) @ on_known
            movable[last] = unseen @ unseen.mT
        return movable

    def _on_all_steps(self, levels: Array | None) -> Array:
        whole = np.full((self.steps, self.estimates.n), np.nan)
        if levels is not None:
            whole[self.lead :] = levels
        return whole
