"""Taking over coefficients that were estimated elsewhere, such as in plain statsmodels."""

from typing import Any

import numpy as np
import pandas as pd

from vecmx.core.estimates import Estimates
from vecmx.core.estimators import ReducedRank
from vecmx.core.fitted import Fitted
from vecmx.core.observed import Regression
from vecmx.inputs.calendar import is_dated
from vecmx.inputs.frames import date_index
from vecmx.inputs.sample import read_sample
from vecmx.inputs.terms import Terms


def adopt(data: tuple[Any, ...], terms: tuple[Any, ...], coefficients: tuple[Any, ...]) -> Fitted:
    """Check the parts of a statsmodels `VECMResults`, and keep its coefficients as they are."""
    endog, exog, exog_coint, names, dates = data
    p, rank, *matrices = coefficients
    series: Any = np.asarray(endog).T
    if dates is not None:
        dates = date_index(pd.Index(dates), "the fit")
        if is_dated(dates) and not dates.is_monotonic_increasing:
            raise ValueError(
                "This model was fitted to rows that are not in date order. Refit it with "
                "vecmx.VECM, which sorts them."
            )
        series = pd.DataFrame(series, dates)
        names = names or [f"y{i + 1}" for i in range(series.shape[1])]
    exog, exog_coint = (_by_position(block) for block in (exog, exog_coint))
    sample = read_sample(
        series, Terms.read(*terms), exog, exog_coint, varnames=names, missing="raise"
    )
    regression = Regression.of(sample, p)

    alpha, beta, short, sigma = (np.array(np.real(matrix), dtype=float) for matrix in matrices)
    n, (k_short, k_long) = sample.n, regression.design.widths(sample.n)
    shapes = {"alpha": (n, rank), "beta": (k_long, rank), "gamma": (n, k_short), "sigma_u": (n, n)}
    for (name, shape), matrix in zip(shapes.items(), (alpha, beta, short, sigma), strict=True):
        if matrix.shape != shape:
            raise ValueError(f"{name} must have shape {shape} in this model; got {matrix.shape}.")
    gamma, outer_coef = np.hsplit(short, [n * (p - 1)])
    estimates = Estimates(alpha, beta, gamma, outer_coef, sigma)
    return Fitted(regression, ReducedRank(rank), estimates, tuple(range(rank)))


def _by_position(block: Any) -> Any:
    """statsmodels matched these rows by position, whatever their labels."""
    return block.reset_index(drop=True) if isinstance(block, pd.DataFrame | pd.Series) else block
