"""Asymptotic distributions of the rank statistics.

Doornik (1998, Journal of Economic Surveys 12) matches each to a gamma distribution whose mean
and variance are simple functions of m = n - r. The figures are his, for Johansen's cases 1 to 5.
"""

from functools import cache

import numpy as np
from scipy import special

from vecmx.inputs.arguments import Array

LEVELS = (0.10, 0.05, 0.01)

# Coefficients on m², m, 1, [m = 1], [m = 2] and √m.
_TRACE_MEAN = (
    (2, -1.00, 0.07, 0.07, 0, 0),
    (2, 2.01, 0, 0.06, 0.05, 0),
    (2, 1.05, -1.55, -0.50, -0.23, 0),
    (2, 4.05, 0.50, -0.23, -0.07, 0),
    (2, 2.85, -5.10, -0.10, -0.06, 1.35),
)
_TRACE_VARIANCE = (
    (3, -0.33, -0.55, 0, 0, 0),
    (3, 3.60, 0.75, -0.40, -0.30, 0),
    (3, 1.80, 0, -2.80, -1.10, 0),
    (3, 5.70, 3.20, -1.30, -0.50, 0),
    (3, 4.00, 0.80, -5.80, -2.66, 0),
)
_MAX_EIGEN_MEAN = (
    (0, 6.0019, -2.7558, 0.67185, 0.1149, -2.7764),
    (0, 5.9498, 0.43402, 0.04836, 0.018198, -2.3669),
    (0, 5.8271, -1.6487, -1.6118, -0.25949, -1.5666),
    (0, 5.8658, 2.5595, -0.34443, -0.077991, -1.7552),
    (0, 5.6364, -0.90531, -3.5166, -0.47966, -0.21447),
)
_MAX_EIGEN_VARIANCE = (
    (0, 1.8806, -15.499, 1.1136, 0.070508, 14.714),
    (0, 2.2231, -7.9064, 0.58592, -0.034324, 12.058),
    (0, 2.0785, -9.7846, -3.368, -0.24528, 13.074),
    (0, 1.9955, -5.5428, 1.2425, 0.41949, 12.841),
    (0, 2.0899, -5.3303, -7.1523, -0.2526, 12.393),
)


def pvalues(statistics: Array, case: int) -> Array:
    """For trace and maximum-eigenvalue statistics of shape (2, n); column i tests rank i."""
    shape, scale = _gamma(statistics.shape[1], case)
    return special.gammaincc(shape, statistics / scale)


def critical_values(n: int, case: int) -> Array:
    """Shape (2, n, 3), at `LEVELS`."""
    shape, scale = _gamma(n, case)
    return special.gammainccinv(shape[..., None], LEVELS) * scale[..., None]


@cache
def _gamma(n: int, case: int) -> tuple[Array, Array]:
    m = np.arange(n, 0.0, -1)
    powers = np.array([m**2, m, np.ones(n), m == 1, m == 2, np.sqrt(m)])
    mean = np.array([_TRACE_MEAN[case - 1], _MAX_EIGEN_MEAN[case - 1]]) @ powers
    variance = np.array([_TRACE_VARIANCE[case - 1], _MAX_EIGEN_VARIANCE[case - 1]]) @ powers
    return mean**2 / variance, variance / mean
