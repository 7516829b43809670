"""The cycle of Gonzalo and Granger: the part of the data that moves with the equilibrium errors."""

import numpy as np

from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable
from vecmx.numerics.fitted import Fitted
from vecmx.presentation.relations import centred_errors


def gonzalo_granger_cycle(fitted: Fitted) -> Array:
    """α(β'α)⁻¹ times the centred equilibrium errors, shape (N, n)."""
    estimates = fitted.estimates
    adjustment = estimates.beta[: fitted.n].T @ estimates.alpha
    if np.abs(np.linalg.eigvals(adjustment)).min(initial=1) < 1e-10:
        raise NotApplicable(
            "β'α is singular, so Gonzalo and Granger's decomposition does not exist. Use "
            "method='beveridge_nelson'."
        )
    errors, _ = centred_errors(fitted)
    centred = (errors - errors.mean()).to_numpy()
    return (estimates.alpha @ np.linalg.solve(adjustment, centred.T)).T
