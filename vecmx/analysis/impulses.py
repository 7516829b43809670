"""The shocks that `irf` and `fevd` trace, and their sizes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from vecmx.core.fitted import Fitted
from vecmx.identification.identify import Identification, describe, identify_fitted, options_of
from vecmx.identification.methods import METHODS
from vecmx.identification.recursive import ordered_root
from vecmx.inputs.arguments import Array, choice, listing, permutation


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
    method: str
    impact: Array
    names: list[str]
    description: str
    of_sigma: Callable[[Array], Array] | None  # B for a whole batch, where Σ alone gives it
    found: Identification | None = None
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
            impact, description = _CORRELATED[method]
            return cls(method, impact(fitted.estimates.sigma), fitted.names, description, impact)
        found, ordering, root = identify_fitted(fitted, method, options), None, None
        if found.method == "cholesky":
            ordering = permutation(options_of(found).get("order"), fitted.names)
            root = partial(ordered_root, ordering=ordering)
        names = list(found.shocks)
        return cls(found.method, found.impact, names, describe(found), root, found, ordering)
