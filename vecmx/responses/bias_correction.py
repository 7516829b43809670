"""Bias correction for bootstrap bands.

In a short sample a fit has too little persistence and too small a Σ. Refits of samples drawn from
it repeat both errors, so plain percentile bands carry them twice.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from vecmx.base.arguments import Array
from vecmx.numerics.bootstrap import Refits, bootstrap
from vecmx.numerics.cholesky import ordered_root
from vecmx.numerics.chunks import Draws
from vecmx.numerics.dynamics import is_explosive
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.shocks import Shocks


@dataclass(frozen=True)
class Correction:
    """Takes the bias off α and Γ (after Kilian), and reverses a refit's error in Σ or in B."""

    original: Estimates
    bias: Array  # of [α, Γ]
    alpha_spaces: tuple[Array, ...]
    drawn_sigma: Array  # the covariance of the bootstrap's shocks

    @classmethod
    def measured(cls, fitted: Fitted, shocks: Shocks, draws: Draws) -> "Correction":
        """Measure the bias by a first bootstrap, from the fit as it is."""
        original = fitted.estimates
        dynamics = np.hstack([original.alpha, original.gamma])
        bias = np.zeros_like(dynamics)
        if dynamics.size:
            statistic = partial(_dynamics, original)
            replicates = bootstrap(fitted, shocks, statistic, dynamics.shape, draws)
            bias = replicates.values.mean(axis=-1) - dynamics
        resid = np.delete(fitted.resid, list(shocks.dummied), axis=0)
        if shocks.scheme != "wild_bootstrap":
            resid -= resid.mean(axis=0)
        drawn_sigma = resid.T @ resid / (fitted.nobs - fitted.regressors_per_equation)
        return cls(original, bias, fitted.parameter_space.alpha, drawn_sigma)

    def model(self, fitted: Fitted) -> Fitted:
        """The model to draw from, with its terms fitted anew to the corrected dynamics."""
        estimates = self.dynamics(self.original[None])[0]
        design = fitted.regression.design
        basis, triangle = np.linalg.qr(design.outer[design.rows])
        shift = np.linalg.solve(triangle, basis.T @ estimates.residuals(fitted.regression.stacked))
        terms = estimates.outer_coef + shift.T
        return replace(fitted, estimates=replace(estimates, outer_coef=terms))

    def dynamics(self, batch: Estimates) -> Estimates:
        """Take off as many tenths of the bias as leave each model stable."""
        alpha_bias = self._alpha_bias(batch)
        gamma_bias = self.bias[:, batch.rank :]
        tenths = np.full((len(alpha_bias), 1, 1), 10)
        unstable = np.arange(len(alpha_bias))
        while unstable.size:
            alpha = batch.alpha - tenths / 10 * alpha_bias
            gamma = batch.gamma - tenths / 10 * gamma_bias
            corrected = replace(batch, alpha=alpha, gamma=gamma)
            unstable = unstable[is_explosive(corrected[unstable]) & (tenths.flat[unstable] > 0)]
            tenths[unstable] -= 1
        return corrected

    def _alpha_bias(self, batch: Estimates) -> Array:
        """The bias of αβ' as a bias of each model's α, given its own β."""
        n = batch.n
        sigma = self.original.sigma
        pi_bias = self.bias[:, : batch.rank] @ self.original.beta[:n].T
        bias = pi_bias @ _projection(batch.beta[:, :n], sigma)
        for i, space in enumerate(self.alpha_spaces):  # Each vector keeps its restrictions.
            bias[..., i] = bias[..., i] @ _projection(space, np.linalg.inv(sigma)) @ space.T
        return bias

    def sigma(self, refitted: Array, ordering: list[int] | None) -> Array:
        """A refit's factor P* misses G, that of its shocks, as P misses the truth: P P*⁻¹ G.

        Shocks with no `ordering` take the transposed error, which gives Σ Σ*⁻¹ Σ up to scale,
        whatever the order of the variables.
        """
        order = ordering or list(range(self.original.n))
        own = ordered_root(self.original.sigma, order)
        drawn = ordered_root(self.drawn_sigma, order)
        error = np.linalg.solve(ordered_root(refitted, order), drawn)
        root = own @ (error if ordering else error.mT)
        return root @ root.mT

    def impact(self, own: Array, refitted: Array) -> Array:
        """Reverse the bias of a B that the shocks' shape or volatility gives, and not Σ."""
        drawn, root = np.linalg.cholesky([self.drawn_sigma, self.original.sigma])
        return own @ np.linalg.solve(refitted, drawn @ np.linalg.solve(root, own))


def _projection(basis: Array, metric: Array) -> Array:
    """W such that x'W holds the coordinates of x on the basis. The metric keeps units out."""
    return metric @ basis @ np.linalg.inv(basis.mT @ metric @ basis)


def _dynamics(original: Estimates, refits: Refits, _: np.random.Generator) -> Array:
    """[α, Γ], with each refit's αβ' projected on the original β."""
    alpha = refits.estimates.pi @ _projection(original.beta[: original.n], original.sigma)
    return np.concatenate([alpha, refits.estimates.gamma], axis=-1)
