"""MacKinnon's p-values for many statistics at once. statsmodels' `mackinnonp` takes only one."""

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

from vecmx.base.arguments import Array


def mackinnon_pvalues(stat: Array, trend: str, variables: int) -> Array:
    """The p-values, from statsmodels' own coefficients; `trend` is "n", "c" or "ct"."""
    from statsmodels.tsa import adfvalues

    def coefficients(name: str) -> Array:
        return getattr(adfvalues, name.format("nc" if trend == "n" else trend))[variables - 1]

    quantiles = np.where(
        stat <= coefficients("tau_star_{}"),
        polyval(stat, coefficients("tau_{}_smallp")),
        polyval(stat, coefficients("tau_{}_largep")),
    )
    quantiles[stat < coefficients("tau_min_{}")] = -np.inf
    quantiles[stat > coefficients("tau_max_{}")] = np.inf
    return special.ndtr(quantiles)
