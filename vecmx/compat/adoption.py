"""Taking over coefficients that were estimated elsewhere, such as in plain statsmodels."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from vecmx.core.estimates import Estimates
from vecmx.core.estimators import Johansen
from vecmx.core.fitted import Fitted
from vecmx.core.regression import Regression
from vecmx.inputs.arguments import Array
from vecmx.inputs.calendar import is_dated
from vecmx.inputs.calendar.recognition import date_index
from vecmx.inputs.sample import Sample, read_sample
from vecmx.inputs.terms import Terms
from vecmx.inputs.types import Data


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
    exog, exog_coint = (
        block.set_axis(series.index) if isinstance(block, pd.DataFrame | pd.Series) else block
        for block in (exog, exog_coint)
    )
    varnames = None if names is None else [str(name) for name in names]
    return read_sample(series, terms, exog, exog_coint, varnames=varnames, missing="raise")


def adopt(sample: Sample, p: int, rank: int, *matrices: Array) -> Fitted:
    """Check the shapes of statsmodels' α, β, Γ and Σ, and keep them as they are."""
    regression = Regression.of(sample, p)
    alpha, beta, short, sigma = (np.array(np.real(matrix), dtype=float) for matrix in matrices)
    n, (k_short, k_long) = sample.n, regression.design.widths(sample.n)
    shapes = {"alpha": (n, rank), "beta": (k_long, rank), "gamma": (n, k_short), "sigma_u": (n, n)}
    for (name, shape), matrix in zip(shapes.items(), (alpha, beta, short, sigma), strict=True):
        if matrix.shape != shape:
            raise ValueError(f"{name} must have shape {shape} in this model; got {matrix.shape}.")
    gamma, outer_coef = np.hsplit(short, [n * (p - 1)])
    estimates = Estimates(alpha, beta, gamma, outer_coef, sigma)
    return Fitted(regression, Johansen(rank, tuple(range(rank))), estimates)
