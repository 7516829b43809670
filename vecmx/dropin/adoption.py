"""Taking over coefficients that were estimated elsewhere, such as in plain statsmodels."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from vecmx.base.arguments import Array
from vecmx.base.types import Data
from vecmx.data.sample import Sample, read_sample
from vecmx.data.terms import Terms
from vecmx.dates.labels import is_dated
from vecmx.dates.recognition import date_index
from vecmx.dropin.arguments import distinct, with_distinct_names
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.estimators import Johansen
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.regression import Regression


def adopted_sample(
    endog: Array,
    exog: Data | None,
    exog_coint: Data | None,
    terms: Terms,
    names: Sequence[Hashable] | None,
    dates: ArrayLike | None,
) -> Sample:
    """The data of a statsmodels `VECMResults`, which matched rows by position."""
    series = pd.DataFrame(np.asarray(endog).T).rename(columns=lambda i: f"y{i + 1}")
    if dates is not None:
        series.index = date_index(pd.Index(dates), "the fit")
        if is_dated(series.index) and not series.index.is_monotonic_increasing:
            raise ValueError(
                "This model was fitted to rows that are not in date order. Refit it with "
                "vecmx.VECM, which sorts them."
            )
    exog = _labelled(exog, series.index)
    exog_coint = _labelled(exog_coint, series.index)
    taken: set[str] = set()
    varnames = None if names is None else distinct([str(name) for name in names], taken)
    exog, exog_coint = (with_distinct_names(block, taken) for block in (exog, exog_coint))
    return read_sample(series, terms, exog, exog_coint, varnames=varnames, missing="strict")


def adopt(
    sample: Sample, p: int, rank: int, alpha: Array, beta: Array, gamma: Array, sigma_u: Array
) -> Fitted:
    """Check the shapes of statsmodels' α, β, Γ and Σ, and keep them as they are."""
    regression = Regression.of(sample, p)
    n = sample.n
    k_short, k_long = regression.design.widths(n)
    alpha = _real_matrix(alpha, "alpha", (n, rank))
    beta = _real_matrix(beta, "beta", (k_long, rank))
    short_run = _real_matrix(gamma, "gamma", (n, k_short))
    sigma = _real_matrix(sigma_u, "sigma_u", (n, n))
    gamma, outer_coef = np.hsplit(short_run, [n * (p - 1)])
    estimates = Estimates(alpha, beta, gamma, outer_coef, sigma)
    return Fitted(regression, Johansen(rank, tuple(range(rank))), estimates)


def _labelled(block: Data | None, index: pd.Index) -> Data | None:
    return block.set_axis(index) if isinstance(block, pd.DataFrame | pd.Series) else block


def _real_matrix(values: Array, name: str, shape: tuple[int, int]) -> Array:
    matrix = np.array(np.real(values), dtype=float)
    if matrix.shape != shape:
        raise ValueError(f"{name} must have shape {shape} in this model; got {matrix.shape}.")
    return matrix
