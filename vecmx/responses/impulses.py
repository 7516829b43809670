"""The shocks that `irf` and `fevd` trace, and what follows from them in one fit or a batch."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from typing import Any, Literal, TypeAlias, cast, get_args

import numpy as np

import vecmx
from vecmx.base.arguments import (
    Array,
    choice,
    listing,
    permutation,
)
from vecmx.base.notes import NotApplicable, warn
from vecmx.numerics.bootstrap import Shocks
from vecmx.numerics.dynamics import responses
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.estimators import Refits
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.matrices import ordered_root

MethodName: TypeAlias = Literal[
    "cholesky", "long_run", "sign", "narrative", "proxy",
    "fastica", "jade", "sobi", "dcov", "hsic",
    "student_t", "mixture_normal", "skew_normal", "pml", "nongaussian_ml",
    "external_volatility", "markov_switching", "smooth_transition", "garch",
]  # fmt: skip
RECURSIVE = "a recursive ordering"
# From refits, their estimates as corrected, and a generator, to B (batch, n, shocks).
IdentifyRefits: TypeAlias = Callable[[Refits, Estimates, np.random.Generator], Array]


class Identified:
    """Shocks that the toolbox has identified. All that the core needs of them is their impulse."""

    def _impulse(self, fitted: Fitted, options: Mapping[str, Any]) -> "Impulse":
        raise NotImplementedError


def _unit_shocks(sigma: Array) -> Array:
    return np.broadcast_to(np.eye(sigma.shape[-1]), sigma.shape)


def _generalized_shocks(sigma: Array) -> Array:
    return sigma / np.sqrt(np.diagonal(sigma, 0, -2, -1))[..., None, :]


# These do not factorize Σ, so they are no identifications.
_CORRELATED = {
    "reduced_form": (_unit_shocks, "Each shock is one unit of one residual."),
    "generalized": (
        _generalized_shocks,
        "Shocks are generalized (Pesaran and Shin): one standard deviation of one residual, with "
        "the others moving as they usually do.",
    ),
}


@dataclass(frozen=True)
class Impulse:
    """The impact of each shock, with what a bootstrap needs to find it again."""

    method: str
    impact: Array
    names: list[str]
    description: str
    of_sigma: Callable[[Array], Array] | None  # B for a whole batch, where Σ alone gives it
    ordering: list[int] | None = None  # Cholesky's
    # Where Σ alone does not give B: from a scheme to its shocks, and the way to identify refits.
    resampling: Callable[[str], tuple[Shocks, IdentifyRefits]] | None = None
    is_statistical: bool = False  # B comes from more than Σ
    draws: Array | None = None  # (k, n, n), if the restrictions admit a set of answers
    weights: Array | None = None
    own: list[int] | None = None  # each shock's variable, if only some shocks are identified
    is_weak: bool = False  # the data hardly tell which shock it is

    @classmethod
    def read(
        cls, fitted: Fitted, method: str | Identified, options: Mapping[str, Any], *also: str
    ) -> "Impulse":
        """Identify the shocks. `also` names the correlated shocks that the caller accepts."""
        if isinstance(method, Identified):
            return method._impulse(fitted, options)
        if choice(method, "method", [*get_args(MethodName), *also]) in also:
            if extra := [name for name in options if name != "rng"]:
                raise TypeError(f"Method {method!r} takes no options; got {listing(extra)}.")
            of_sigma, description = _CORRELATED[method]
            impact = of_sigma(fitted.estimates.sigma)
            return cls(method, impact, fitted.names, description, of_sigma)
        if method == "cholesky" and options.keys() <= {"order", "rng"}:
            return cls.recursive(fitted, options.get("order"))
        from vecmx.dropin.vecm_results import results_of  # Worker processes start faster without.

        # The user has asked for a tool by name, so it loads through the package's front door.
        found = vecmx.identify(results_of(fitted, None), cast(MethodName, method), **options)
        return found._impulse(fitted, {})

    @classmethod
    def recursive(cls, fitted: Fitted, order: object) -> "Impulse":
        ordering = permutation(order, fitted.names)
        root = partial(ordered_root, ordering=ordering)
        words = identified_by(RECURSIVE, [cholesky_order(fitted.names, ordering)])
        return cls("cholesky", root(fitted.estimates.sigma), fitted.names, words, root, ordering)

    @property
    def is_correlated(self) -> bool:
        return self.method in _CORRELATED

    @property
    def is_partial(self) -> bool:
        """Whether it leaves some shocks unidentified."""
        return self.impact.shape[1] < len(self.impact)

    @property
    def own_variables(self) -> list[int]:
        return self.own or list(range(len(self.impact)))

    def sized(self, size: float, fitted: Fitted) -> "Impulse":
        """Check that each shock can be scaled to move its own variable by `size`, and say so."""
        if isinstance(size, bool) or not isinstance(size, Real):
            raise TypeError(f"shock_size must be a number; got {size!r}.")
        if size == 0 or not np.isfinite(size):
            raise ValueError(f"shock_size must be finite and not zero; got {size}.")
        words = f"Each shock is scaled to move its own variable by {size:g} on impact"
        if self.method == "reduced_form":
            return replace(self, description=f"{words}, while the other residuals stay put.")
        if self.is_correlated:
            others = "the other residuals move as they usually do (Pesaran and Shin)"
            return replace(self, description=f"{words}, while {others}.")
        self._check_own_impacts(fitted, self.draws)
        variables = [fitted.names[i] for i in self.own_variables]
        if self.names != variables:
            pairs = zip(self.names, variables, strict=True)
            listed = ", ".join(f"{shock}: {variable}" for shock, variable in pairs)
            words += f" ({listed})"
        return replace(self, description=f"{self.description} {words}.")

    def _check_own_impacts(self, fitted: Fitted, draws: Array | None) -> None:
        """Scaling divides by B's diagonal, which must not be zero, or change sign in the draws."""
        deviations = np.sqrt(np.diagonal(fitted.estimates.sigma))
        for j, (shock, i) in enumerate(zip(self.names, self.own_variables, strict=True)):
            own = fitted.names[i]
            opening = f"shock_size: the shock {shock!r} does not move its own variable, {own!r},"
            if abs(self.impact[i, j]) < 1e-8 * deviations[i]:
                raise NotApplicable(f"{opening} on impact, so no size fits. Reorder the variables.")
            if draws is None or shock.startswith("other "):
                continue
            if np.ptp(np.sign(draws[:, i, j])):
                warn(
                    "identification",
                    f"{opening} the same way in all draws, so scaling flips some. Give it a sign.",
                )


def identified_by(method: str, remarks: Sequence[str]) -> str:
    return " ".join([f"Shocks are identified by {method}.", *remarks])


def cholesky_order(names: Sequence[str], ordering: list[int]) -> str:
    return f"Cholesky order: {', '.join(names[i] for i in ordering)}."


def responses_to(
    horizon: int,
    cumulative: bool,
    size: float | None,
    own: list[int],
    estimates: Estimates,
    impact: Array,
) -> Array:
    if size is not None:
        on_own_variable = impact[..., own, range(len(own))][..., None, :]
        impact = impact / on_own_variable * size + 0.0  # Adding zero turns -0.0 into 0.0.
    values = responses(estimates.var_coefs, impact, horizon)
    return values.cumsum(axis=-3) if cumulative else values


def largest_responses(horizon: int, cumulative: bool, estimates: Estimates, root: Array) -> Array:
    """The most that any shock of unit variance can do, from any root of Σ; shape (..., h, n, 1)."""
    values = responses_to(horizon, cumulative, None, [], estimates, root)
    return np.linalg.norm(values, axis=-1, keepdims=True)


def variance_shares(horizon: int, is_whole: bool, estimates: Estimates, impact: Array) -> Array:
    """Unless the shocks' parts sum to the whole variance, Σ must give that."""

    def variances(impact: Array) -> Array:
        return (responses(estimates.var_coefs, impact, horizon - 1) ** 2).cumsum(axis=-3)

    parts = variances(impact)
    whole = parts if is_whole else variances(np.linalg.cholesky(estimates.sigma))
    return parts / whole.sum(axis=-1, keepdims=True)
