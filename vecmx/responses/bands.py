"""Bands around responses and variance shares."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias, get_args

import numpy as np

from vecmx.base.arguments import Array, choice, flag, require_memory
from vecmx.base.notes import NotApplicable
from vecmx.base.types import CiMethod
from vecmx.checks.replications import warn_of_replications
from vecmx.numerics.bootstrap import LARGEST_CHUNK, Refits, bootstrap
from vecmx.numerics.chunks import Draws
from vecmx.numerics.dynamics import spectral_radius
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.shocks import Shocks
from vecmx.presentation.formats import joined, percent
from vecmx.presentation.resampling import SCHEME_WORDS, tally
from vecmx.presentation.short_samples import too_narrow
from vecmx.responses.bias_correction import Correction
from vecmx.responses.impulses import IdentifyRefits, Impulse

# From estimates and B, with or without a batch axis, to the array [h, variable, shock].
Measure: TypeAlias = Callable[[Estimates, Array], Array]

BY_FORMULA = ("asymptotic", "analytic")  # two words for one thing
_SMALL_CHUNK = 10  # for methods that take one replicate at a time


def read_ci_method(ci_method: str, without_formula: str = "") -> str:
    """Every call takes the same words. `without_formula` names what has no asymptotic bands."""
    choice(ci_method, "ci_method", get_args(CiMethod))
    if without_formula and ci_method in BY_FORMULA:
        raise NotApplicable(
            f"{without_formula} have no asymptotic bands. Use ci_method='bootstrap'."
        )
    return ci_method


def read_switch(value: bool | None, name: str, ci_method: str) -> bool:
    """An improvement of drawn bands, which is on wherever it can be."""
    is_drawn = ci_method in SCHEME_WORDS
    if value is not None and flag(value, name) and not is_drawn:
        raise ValueError(
            f"{name}=True is for bands that are drawn at random, and leaves the estimate as it "
            f"is; got ci_method={ci_method!r}. Use ci_method='bootstrap'."
        )
    return is_drawn if value is None else bool(value)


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
        lower, upper = replicates.band(self.conf_level)
        return replace(
            self,
            ci_method=shocks.scheme,
            lower=lower,
            upper=upper,
            words=words + advice,
            failed=replicates.failed,
            explosive=replicates.explosive,
        )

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
    elif impulse.method != "reduced_form":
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
            sigma = correction.sigma(estimates.sigma, impulse.ordering)
            estimates = replace(correction.dynamics(estimates), sigma=sigma)
        if correction and impulse.is_statistical:
            impact = correction.impact(impulse.impact, self.impact(refits, refits.estimates, rng))
        else:
            impact = self.impact(refits, estimates, rng)
        return self.measure(estimates, impact)
