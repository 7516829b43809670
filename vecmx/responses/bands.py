"""Bands around responses and variance shares, with their correction for bias."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np

from vecmx.base.arguments import Array, require_memory
from vecmx.checks.replications import warn_of_replications
from vecmx.numerics.bootstrap import LARGEST_CHUNK, Shocks, bootstrap
from vecmx.numerics.chunks import Draws
from vecmx.numerics.dynamics import is_explosive, spectral_radius
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.estimators import Refits
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.matrices import ordered_root
from vecmx.presentation.formats import joined, percent
from vecmx.presentation.sentences import SCHEME_WORDS, tally, too_narrow
from vecmx.responses.impulses import IdentifyRefits, Impulse

# Bias correction for bootstrap bands.
#
# In a short sample a fit has too little persistence and too small a Σ. Refits of samples drawn from
# it repeat both errors, so plain percentile bands carry them twice.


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


# From estimates and B, with or without a batch axis, to the array [h, variable, shock].
Measure: TypeAlias = Callable[[Estimates, Array], Array]

_SMALL_CHUNK = 10  # for methods that take one replicate at a time


@dataclass(frozen=True)
class Bands:
    """What was asked for and, once `resampled`, what came of it."""

    ci_method: str
    conf_level: float
    is_corrected: bool
    lower: Array | None = None
    upper: Array | None = None
    words: str = ""
    failed: int = 0
    explosive: int = 0

    def resampled(
        self, fitted: Fitted, impulse: Impulse, measure: Measure, values: Array, draws: Draws
    ) -> "Bands":
        """The bands from a bootstrap or, with no `ci_method`, from an identified set's draws."""
        if self.ci_method == "none":
            return self._of_set(fitted, impulse, measure, values.size)
        shocks, impact = impact_bootstrap(fitted, impulse, self.ci_method)
        statistic = _Statistic(measure, impact)
        if self.is_corrected:
            correction = Correction.measured(fitted, shocks, draws)
            statistic = replace(statistic, correction=correction)
            model = correction.model(fitted)
            advice = _what_was_corrected(fitted, impulse)
        else:
            model = fitted
            advice = too_narrow(fitted.regression)
        replicates = bootstrap(model, shocks, statistic, values.shape, draws, impact.chunk)
        warn_of_replications(replicates)

        words = (
            f"{percent(self.conf_level)} bands from a {SCHEME_WORDS[shocks.scheme]} with "
            f"{draws.reps:,} refits: {tally(replicates.failed, replicates.explosive)}."
        )
        if impulse.draws is not None:
            words += " They span the identified set as well as sampling error."
        share = shocks.expanded(self.conf_level) if self.is_corrected else self.conf_level
        lower, upper = replicates.band(share)
        return replace(
            self,
            ci_method=shocks.scheme,
            lower=lower,
            upper=upper,
            words=words + advice,
            failed=replicates.failed,
            explosive=replicates.explosive,
        )

    def of_any_shock(self, lower: Array, upper: Array) -> "Bands":
        """Limits that hold whichever shock it is, as is all that a weak instrument allows."""
        words = f"{self.words} As the instrument is weak, the bands hold for any shock.".strip()
        return replace(self, lower=lower, upper=upper, words=words)

    def _of_set(self, fitted: Fitted, impulse: Impulse, measure: Measure, size: int) -> "Bands":
        if impulse.draws is None:
            return self
        count = len(impulse.draws)
        require_memory(4 * count * size, "Tracing every draw", "Lower draws or the horizon.")
        copies = fitted.estimates[None][np.zeros(count, dtype=int)]  # one for each draw
        values = measure(copies, impulse.draws)
        tails = [(1 - self.conf_level) / 2, (1 + self.conf_level) / 2]
        lower, upper = np.quantile(values, tails, 0, weights=impulse.weights, method="inverted_cdf")
        words = (
            f"Bands span the central {percent(self.conf_level)} of the identified set; they ignore "
            "sampling error."
        )
        return replace(self, lower=lower, upper=upper, words=words)


def impact_bootstrap(fitted: Fitted, impulse: Impulse, scheme: str) -> tuple[Shocks, "RefitImpact"]:
    """What to draw, and how to find B again: from Σ if that gives it, or else afresh."""
    if impulse.resampling is None:
        return Shocks.for_refits(scheme, fitted), RefitImpact(impulse)
    shocks, identify = impulse.resampling(scheme)
    return shocks, RefitImpact(
        replace(impulse, resampling=None, draws=None, weights=None), identify
    )


def _what_was_corrected(fitted: Fitted, impulse: Impulse) -> str:
    parts = []
    if spectral_radius(fitted.estimates) < 1:
        if fitted.rank > 0:
            parts.append("α")
        if fitted.p > 1:
            parts.append("Γ")
    if impulse.is_statistical:
        parts.append("each refit's B")
    elif impulse.method != "reduced_form" and not impulse.is_partial:
        parts.append("Σ")
    if not parts:
        return " These bands have no bias that can be corrected."
    return (
        f" The bands are corrected for the bias of {joined(parts)}. The estimate is not, so it "
        "may lie off their centre."
    )


@dataclass(frozen=True)
class RefitImpact:
    """B in each refit; NaN where the identification fails."""

    impulse: Impulse
    identify: IdentifyRefits | None = None

    @property
    def chunk(self) -> int:
        return LARGEST_CHUNK if self.identify is None else _SMALL_CHUNK

    def __call__(self, refits: Refits, estimates: Estimates, rng: np.random.Generator) -> Array:
        if self.identify is not None:
            return self.identify(refits, estimates, rng)
        assert self.impulse.of_sigma
        return self.impulse.of_sigma(estimates.sigma)


@dataclass(frozen=True)
class _Statistic:
    """The measure in each refit, corrected if there is a `correction`."""

    measure: Measure
    impact: RefitImpact
    correction: Correction | None = None

    def __call__(self, refits: Refits, rng: np.random.Generator) -> Array:
        estimates = refits.estimates
        impulse = self.impact.impulse
        correction = self.correction
        if correction:
            sigma = estimates.sigma  # An instrument's shock is scaled by the refit's own.
            if not impulse.is_partial:
                sigma = correction.sigma(sigma, impulse.ordering)
            estimates = replace(correction.dynamics(estimates), sigma=sigma)
        if correction and impulse.is_statistical:
            impact = correction.impact(impulse.impact, self.impact(refits, refits.estimates, rng))
        else:
            impact = self.impact(refits, estimates, rng)
        return self.measure(estimates, impact)
