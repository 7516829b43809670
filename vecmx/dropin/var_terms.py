"""The VECM's regressors and coefficients, rearranged as statsmodels' VAR orders them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from vecmx._storage import storable
from vecmx.base.arguments import Array
from vecmx.data.holes import interpolated
from vecmx.data.sample import Sample
from vecmx.numerics.fitted import Fitted


@storable
@dataclass(frozen=True)
class LevelsForm:
    """Constant, trend, `exog` (seasons, added terms, lagged inner ones), then y lagged 1 to p."""

    trend: str
    exog: pd.DataFrame
    regressors: Array  # (T, k)
    params: Array  # (k, n)
    jacobian: Array  # of a column of `params` in a row of `fitted.coefficients`


def levels_exog(sample: Sample) -> pd.DataFrame:
    """The seasons, the other outer terms, and the inner ones lagged once, for all N rows.

    statsmodels dates `exog_coint` at t in its causality tests. That leaves its change in the
    errors, and so finds causality wherever that change moves another variable.
    """
    dummies = sample.terms.dummies(range(len(sample.y)))
    outside = sample.added_outer
    inside = sample.added_inner
    lagged = np.vstack([inside.values[:1], inside.values[:-1]])  # The first row is never used.
    return pd.DataFrame(
        np.column_stack([*dummies.values(), outside.values, lagged]),
        columns=[*dummies, *outside.names, *(f"L1.{name}" for name in inside.names)],
    )


def levels_regressors(
    y: Array, polynomial: Array, exog: pd.DataFrame, p: int, rows: Array
) -> Array:
    """The regressors of these rows in a VAR in levels, with y lagged 1 to p last."""
    lags = [y[rows - lag] for lag in range(1, p + 1)]
    return np.hstack([polynomial[rows], exog.to_numpy()[rows], *lags])


def levels_form(fitted: Fitted, order: list[int]) -> LevelsForm:
    sample = fitted.sample
    terms = sample.terms
    n = fitted.n
    p = fitted.p
    rows = len(sample.y)
    k_trend = 2 if terms.has_trend else int(terms.has_constant)
    dummies = terms.dummies(range(rows))
    outside = sample.added_outer
    inside = sample.added_inner
    exog = levels_exog(sample)
    polynomial = np.vander(np.arange(1.0, rows + 1), k_trend, increasing=True)
    regressors = levels_regressors(sample.y[:, order], polynomial, exog, p, sample.equation_rows(p))

    # Each VECM regressor, as a combination of those columns.
    unit = np.eye(regressors.shape[1])
    widths = [k_trend, len(dummies), len(outside.names), len(inside.names)]
    polynomial_at, seasons_at, exog_at, coint_at, lags_at = np.vsplit(unit, np.cumsum(widths))
    levels_at = lags_at.reshape(p, n, -1)[:, np.argsort(order)]
    const = polynomial_at[:1]
    trend = polynomial_at[1:]
    long_run = [levels_at[0]]
    if terms.has("ci"):
        long_run.append(const)
    if terms.has("li"):
        long_run.append(trend - const)  # The restricted trend is one period behind.
    long_run.append(coint_at)
    short_run = [(levels_at[:-1] - levels_at[1:]).reshape(-1, len(unit))]
    if terms.has("co"):
        short_run.append(const)
    short_run.append(seasons_at)
    if terms.has("lo"):
        short_run.append(trend)
    short_run.append(exog_at)
    combinations = np.vstack(long_run + short_run)

    expand = block_diag(fitted.estimates.beta, np.eye(fitted.regression.moments.k_short))
    jacobian = combinations.T @ expand
    params = (jacobian @ fitted.coefficients.T + levels_at[0].T)[:, order]
    return LevelsForm(("n", "c", "ct")[k_trend], exog, regressors, params, jacobian)


def drift_at(fitted: Fitted, rows: range) -> Array:
    """What the terms add to each of these rows, in the sample or past its end."""
    sample = fitted.sample
    earlier = range(rows.start - 1, rows.stop - 1)
    if sample.exogenous_names and rows.stop > len(sample.y):
        left = len(sample.y) - rows.start
        raise ValueError(f"The exogenous values last for {left} steps. Use fewer, or pass offset.")
    outer = [
        *sample.terms.outer(rows).values(),
        interpolated(sample.exog.values).take(rows, 0, mode="clip"),
    ]
    lagged = interpolated(sample.exog_coint.values).take(earlier, 0, mode="clip")
    inner = [*sample.terms.inner(earlier).values(), lagged]
    return fitted.estimates.drift(np.column_stack(outer), np.column_stack(inner))
