"""What a lasting rise in each driver does to the modelled variables, for one fit or a batch."""

from dataclasses import dataclass

import numpy as np

from vecmx.base.arguments import Array
from vecmx.data.sample import Sample
from vecmx.numerics.conditional import conditional_estimates
from vecmx.numerics.dynamics import recurse
from vecmx.numerics.estimates import Estimates


def driver_names(sample: Sample) -> list[str]:
    return [*sample.weakly_exogenous_names, *sample.exog_coint.names, *sample.exog.names]


@dataclass(frozen=True)
class Drivers:
    """Where a model's drivers stand among its coefficients."""

    weakly_exogenous: tuple[int, ...]
    exog_coint: int  # counts; these are the last of the inner and of the outer terms
    exog: int

    @classmethod
    def of(cls, sample: Sample) -> "Drivers":
        return cls(sample.weakly_exogenous, len(sample.exog_coint.names), len(sample.exog.names))

    @property
    def count(self) -> int:
        return len(self.weakly_exogenous) + self.exog_coint + self.exog


@dataclass(frozen=True)
class LastingRise:
    """The conditional model, and what each driver adds to it once it has risen by one at h = 0."""

    model: Estimates
    passing: Array  # (..., p, m, drivers): what its change adds at h = 0, ..., p - 1
    in_relations: Array  # (..., r, drivers): what its level adds to the errors, from h = 1 on
    each_period: Array  # (..., m, drivers): what its level adds to the changes, from h = 0 on

    @classmethod
    def of(cls, estimates: Estimates, drivers: Drivers) -> "LastingRise":
        model = conditional_estimates(estimates, drivers.weakly_exogenous)
        batch = model.sigma.shape[:-2]
        m = model.n
        k = len(drivers.weakly_exogenous)
        first_exog = k + drivers.exog_coint

        passing = np.zeros((*batch, estimates.p, m, drivers.count))
        for lag in range(estimates.p):
            passing[..., lag, :, :k] = model.outer_coef[..., lag * k : (lag + 1) * k]

        inner = model.beta[..., m:, :].mT
        in_relations = np.zeros((*batch, model.rank, drivers.count))
        in_relations[..., :k] = inner[..., :k]
        in_relations[..., k:first_exog] = _last_columns(inner, drivers.exog_coint)

        each_period = np.zeros((*batch, m, drivers.count))
        each_period[..., first_exog:] = _last_columns(model.outer_coef, drivers.exog)
        return cls(model, passing, in_relations, each_period)

    def path(self, horizon: int) -> Array:
        """The responses, shape (..., horizon + 1, m, drivers)."""
        inputs = np.repeat(self.each_period[..., None, :, :], horizon + 1, axis=-3)
        inputs[..., 1:, :, :] += (self.model.alpha @ self.in_relations)[..., None, :, :]
        p = self.model.p
        inputs[..., :p, :, :] += self.passing[..., : horizon + 1, :, :]
        return recurse(self.model.var_coefs, 0.0, inputs)[..., p:, :, :]

    def asymptote(self) -> tuple[Array, Array]:
        """The level and the slope (..., m, drivers) of the line that a stable path approaches.

        The level is right only for a variable whose slope is zero.
        """
        model = self.model
        m = model.n
        size = m + model.rank
        # As for Ξ: the first rows balance the equations, and the last ones the relations.
        bordered = np.zeros((*model.sigma.shape[:-2], size, size))
        bordered[..., :m, :m] = np.eye(m) - model.gammas.sum(axis=-3)
        bordered[..., :m, m:] = model.alpha
        bordered[..., m:, :m] = model.beta[..., :m, :].mT

        def solve(equations: Array, relations: Array) -> list[Array]:
            right = np.concatenate([equations, relations], axis=-2)
            return np.split(np.linalg.solve(bordered, right), [m], axis=-2)

        slope, offset = solve(self.each_period, np.zeros_like(self.in_relations))
        level, _ = solve(self.passing.sum(axis=-3), -offset - self.in_relations)
        return level, slope


def _last_columns(matrix: Array, count: int) -> Array:
    return matrix[..., matrix.shape[-1] - count :]
