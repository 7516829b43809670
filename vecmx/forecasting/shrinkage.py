"""A fit's coefficients estimated again for forecasting, by weighted ridge regression.

β, the lags and the terms stay. The constants were fixed on the first set of systems in
`benchmarks/shrinkage.py`. They refer to changes and equilibrium errors of unit variance, so the
result does not depend on the series' units or order.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from vecmx.base.arguments import Array
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.moments import triangular

# Prior standard deviations. That of a lagged change is divided by its lag.
_OWN_LAG = 0.5
_OTHER_LAG = 0.2
_ADJUSTMENT = 0.08
_ERROR_VARIANCE = 0.7

_VOLATILITY_HALF_LIFE = 10  # rows
_CALMEST = 0.05  # of the average variance; a rate that stands still would get all the weight
_MEMORY = 1 / 3  # the half-life of a row's weight, as a share of the sample
_PASSES = 2  # The second takes its weights from the residuals of the first.


def shrunk(fitted: Fitted) -> Fitted:
    """The fit with α and Γ drawn toward zero, and with less weight on stormy and on old rows."""
    priors, spreads = _priors(fitted)
    for _ in range(_PASSES):
        coefficients = _ridge(fitted, _weights(fitted), priors, spreads)
        alpha, gamma, outer = np.hsplit(coefficients, [fitted.rank, priors.shape[1]])
        resid = fitted.changes - fitted.regressors @ coefficients.T
        sigma = resid.T @ resid / fitted.nobs
        estimates = replace(
            fitted.estimates, alpha=alpha, gamma=gamma, outer_coef=outer, sigma=sigma
        )
        fitted = replace(fitted, estimates=estimates)
    return fitted


def _priors(fitted: Fitted) -> tuple[Array, Array]:
    """Each equation's prior on [α, Γ] as rows of a regression, and the spreads of the changes."""
    n, rank, lags = fitted.n, fitted.rank, fitted.p - 1
    terms = fitted.regressors[:, rank + n * lags :]
    series = np.hstack([fitted.regressors[:, :rank], fitted.changes])
    # Net of the terms, so that seasons and outliers do not count as variance.
    net = triangular(np.hstack([terms, series]).T)[terms.shape[1] :, terms.shape[1] :]
    net /= np.sqrt(fitted.nobs)
    spreads = np.linalg.norm(net[:, rank:], axis=0)
    priors = []
    for deviations in np.where(np.eye(n), _OWN_LAG, _OTHER_LAG):
        on_lags = np.outer(np.arange(1, lags + 1), spreads / deviations).ravel()
        # The errors' whole factor makes the prior the same in any normalization of β.
        priors.append(block_diag(net[:rank, :rank] / _ADJUSTMENT, np.diag(on_lags)))
    return np.sqrt(_ERROR_VARIANCE) * np.array(priors), spreads


def _weights(fitted: Fitted) -> Array:
    """One over each series' local variance, fading with age; shape (T, n), with a mean of one."""
    squares = pd.DataFrame(fitted.resid**2)
    squares.iloc[list(fitted.regression.design.dummied)] = np.nan
    forward = squares.ewm(halflife=_VOLATILITY_HALF_LIFE).mean()
    backward = squares[::-1].ewm(halflife=_VOLATILITY_HALF_LIFE).mean()[::-1]
    variance = np.nanmean([forward, backward], axis=0)
    age = np.linspace(1, 0, fitted.nobs)[:, None]
    weights = 0.5 ** (age / _MEMORY) / np.maximum(variance / variance.mean(axis=0), _CALMEST)
    return weights / weights.mean(axis=0)


def _ridge(fitted: Fitted, weights: Array, priors: Array, spreads: Array) -> Array:
    """The coefficients (n, k) of each equation alone, then moved to meet any restriction on α."""
    n, k = fitted.coefficients.shape
    coefficients = np.empty((n, k))
    roots = np.empty((n, k, k))  # of their covariances
    for i in range(n):
        rows = np.column_stack([fitted.regressors, fitted.changes[:, i]]) * np.sqrt(weights[:, [i]])
        prior = np.pad(priors[i], [(0, 0), (0, k + 1 - len(priors[i]))])
        factor = triangular(np.vstack([rows, prior]).T)
        inverse = np.linalg.inv(factor[:k, :k])
        coefficients[i] = inverse @ factor[:k, k]
        roots[i] = spreads[i] * inverse

    constraints = fitted.equations().constraints
    if not len(constraints):
        return coefficients
    root = block_diag(*roots)
    tied = constraints @ root
    misses = constraints @ (coefficients - fitted.coefficients).ravel()
    scale = np.linalg.norm(tied, axis=1)
    steps = np.linalg.lstsq(tied / scale[:, None], misses / scale)[0]
    return coefficients - (root @ steps).reshape(n, k)
