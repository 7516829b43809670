"""A partial system's conditional model, read off the whole system's coefficients.

Split y into the modelled z and the weakly exogenous x. Taking ω = Σ_zx Σ_xx⁻¹ times the equations
of x from those of z leaves equations for Δz that hold Δx, and whose errors are unrelated to it.
"""

from collections.abc import Sequence

import numpy as np

from vecmx.base.arguments import Array
from vecmx.numerics.estimates import Estimates


def contemporaneous_effects(sigma: Array, weakly_exogenous: Sequence[int]) -> Array:
    """ω, shape (..., m, k)."""
    given = list(weakly_exogenous)
    rows = sigma[..., given, :]
    return np.linalg.solve(rows[..., given], np.delete(rows, given, axis=-1)).mT


def conditioning(sigma: Array, weakly_exogenous: Sequence[int]) -> Array:
    """The matrix (..., m, n) that makes the conditional equations of the whole system's."""
    identity = np.eye(sigma.shape[-1])
    given = list(weakly_exogenous)
    effects = contemporaneous_effects(sigma, given)
    return np.delete(identity, given, axis=0) - effects @ identity[given]


def conditional_estimates(estimates: Estimates, weakly_exogenous: Sequence[int]) -> Estimates:
    """The conditional model as a VECM in z alone, for one fit or a batch.

    Its inner terms are x and then the system's own. Its outer terms are Δx at lags 0 to p - 1
    and then the system's own.
    """
    n = estimates.n
    given = list(weakly_exogenous)
    modelled = [i for i in range(n) if i not in given]
    effects = contemporaneous_effects(estimates.sigma, given)
    net = conditioning(estimates.sigma, given)

    gamma = net @ estimates.gamma
    is_given = np.isin(np.arange(gamma.shape[-1]) % n, given)
    outer = [effects, gamma[..., is_given], net @ estimates.outer_coef]
    beta_rows = [*modelled, *given, *range(n, estimates.beta.shape[-2])]
    return Estimates(
        alpha=estimates.alpha[..., modelled, :],
        beta=estimates.beta[..., beta_rows, :],
        gamma=gamma[..., ~is_given],
        outer_coef=np.concatenate(outer, axis=-1),
        sigma=net @ estimates.sigma @ net.mT,
    )
