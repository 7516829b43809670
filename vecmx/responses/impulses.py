"""The shocks that `irf` and `fevd` trace, and their sizes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from vecmx.base.arguments import Array, choice, listing, permutation
from vecmx.base.notes import NotApplicable, warn
from vecmx.numerics.fitted import Fitted
from vecmx.toolbox.identification.identify import (
    Identification,
    describe,
    identify_fitted,
    options_of,
)
from vecmx.toolbox.identification.methods import METHODS
from vecmx.toolbox.identification.recursive import ordered_root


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
    found: Identification | None = None  # None for correlated shocks
    ordering: list[int] | None = None  # Cholesky's

    @classmethod
    def read(
        cls, fitted: Fitted, method: str | Identification, options: Mapping[str, Any], *also: str
    ) -> "Impulse":
        """`also` names the correlated shocks that the caller accepts."""
        if not isinstance(method, Identification):
            choice(method, "method", [*METHODS, *also])
        if isinstance(method, str) and method in also:
            if extra := [name for name in options if name != "rng"]:
                raise TypeError(f"Method {method!r} takes no options; got {listing(extra)}.")
            of_sigma, description = _CORRELATED[method]
            impact = of_sigma(fitted.estimates.sigma)
            return cls(method, impact, fitted.names, description, of_sigma)

        found = identify_fitted(fitted, method, options)
        impulse = cls(found.method, found.impact, list(found.shocks), describe(found), None, found)
        if found.method != "cholesky":
            return impulse
        ordering = permutation(options_of(found).get("order"), fitted.names)
        root = partial(ordered_root, ordering=ordering)
        return replace(impulse, of_sigma=root, ordering=ordering)

    def sized(self, size: float, fitted: Fitted) -> "Impulse":
        """Check that each shock can be scaled to move its own variable by `size`, and say so."""
        if isinstance(size, bool) or not isinstance(size, Real):
            raise TypeError(f"shock_size must be a number; got {size!r}.")
        if size == 0 or not np.isfinite(size):
            raise ValueError(f"shock_size must be finite and not zero; got {size}.")
        words = f"Each shock is scaled to move its own variable by {size:g} on impact"
        if self.method == "reduced_form":
            return replace(self, description=f"{words}, while the other residuals stay put.")
        if self.found is None:
            others = "the other residuals move as they usually do (Pesaran and Shin)"
            return replace(self, description=f"{words}, while {others}.")
        self._check_own_impacts(fitted, self.found.draws)
        if self.names != fitted.names:
            pairs = zip(self.names, fitted.names, strict=True)
            listed = ", ".join(f"{shock}: {variable}" for shock, variable in pairs)
            words += f" ({listed})"
        return replace(self, description=f"{self.description} {words}.")

    def _check_own_impacts(self, fitted: Fitted, draws: Array | None) -> None:
        """Scaling divides by B's diagonal, which must not be zero, or change sign in the draws."""
        deviations = np.sqrt(np.diagonal(fitted.estimates.sigma))
        for j, (shock, own) in enumerate(zip(self.names, fitted.names, strict=True)):
            opening = f"shock_size: the shock {shock!r} does not move its own variable, {own!r},"
            if abs(self.impact[j, j]) < 1e-8 * deviations[j]:
                raise NotApplicable(f"{opening} on impact, so no size fits. Reorder the variables.")
            if draws is None or shock.startswith("other "):
                continue
            if np.ptp(np.sign(draws[:, j, j])):
                warn(
                    "identification",
                    f"{opening} the same way in all draws, so scaling flips some. Give it a sign.",
                )
