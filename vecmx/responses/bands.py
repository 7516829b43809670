"""Bands around responses and variance shares."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from vecmx.base.arguments import Array, flag, require_memory
from vecmx.checks.replications import warn_of_replications
from vecmx.numerics.bootstrap import LARGEST_CHUNK, Refits, bootstrap
from vecmx.numerics.chunks import Draws
from vecmx.numerics.dynamics import spectral_radius
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.shocks import Shocks
from vecmx.presentation.formats import joined, percent
from vecmx.presentation.resampling import SCHEME_WORDS, tally
from vecmx.presentation.short_samples import is_short, why_short
from vecmx.responses.bias_correction import Correction
from vecmx.responses.impulses import IdentifyRefits, Impulse

Scheme: TypeAlias = Literal["bootstrap", "wild_bootstrap", "block_bootstrap"]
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

    def __post_init__(self) -> None:
        if flag(self.is_corrected, "bias_correction") and self.ci_method not in SCHEME_WORDS:
            raise ValueError(
                "bias_correction=True corrects bootstrap bands, and leaves the estimate as it is; "
                f"got ci_method={self.ci_method!r}. Use ci_method='bootstrap'."
            )

    def resampled(
        self, fitted: Fitted, impulse: Impulse, measure: Measure, values: Array, draws: Draws
    ) -> "Bands":
        """The bands from a bootstrap or, with no `ci_method`, from an identified set's draws."""
        if self.ci_method == "none":
            return self._of_set(fitted, impulse, measure, values.size)
        shocks, statistic = _resampling(fitted, impulse, measure, self.ci_method)
        if self.is_corrected:
            correction = Correction.measured(fitted, shocks, draws)
            statistic = replace(statistic, correction=correction)
            model = correction.model(fitted)
            advice = _what_was_corrected(fitted, impulse)
        else:
            model = fitted
            advice = short_sample_advice(fitted, "bias_correction=True")
        chunk = LARGEST_CHUNK if statistic.identify is None else _SMALL_CHUNK
        replicates = bootstrap(model, shocks, statistic, values.shape, draws, chunk)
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


def short_sample_advice(fitted: Fitted, remedy: str) -> str:
    """A sentence to append, or nothing if the sample is long enough."""
    if not is_short(fitted.regression):
        return ""
    return f" {why_short(fitted.regression)}, such bands tend to be too narrow; use {remedy}."


def _resampling(
    fitted: Fitted, impulse: Impulse, measure: Measure, scheme: str
) -> tuple[Shocks, "_Statistic"]:
    """What to draw and what to compute. Unless Σ alone gives B, each refit is identified afresh."""
    if impulse.resampling is None:
        return Shocks.for_refits(scheme, fitted), _Statistic(measure, impulse)
    shocks, identify = impulse.resampling(scheme)
    for_workers = replace(impulse, resampling=None, draws=None, weights=None)
    return shocks, _Statistic(measure, for_workers, identify)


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
class _Statistic:
    """The measure in each refit, corrected if there is a `correction`."""

    measure: Measure
    impulse: Impulse
    identify: IdentifyRefits | None = None
    correction: Correction | None = None

    def __call__(self, refits: Refits, rng: np.random.Generator) -> Array:
        estimates = refits.estimates
        impulse = self.impulse
        correction = self.correction
        if correction:
            sigma = correction.sigma(estimates.sigma, impulse.ordering)
            estimates = replace(correction.dynamics(estimates), sigma=sigma)
        if self.identify is None:
            assert impulse.of_sigma
            impact = impulse.of_sigma(estimates.sigma)
        elif correction and impulse.is_statistical:
            impact = correction.impact(impulse.impact, self.identify(refits, refits.estimates, rng))
        else:
            impact = self.identify(refits, estimates, rng)
        return self.measure(estimates, impact)
