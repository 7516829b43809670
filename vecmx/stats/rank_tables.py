"""The asymptotic distributions of the rank statistics, and when they hold.

Doornik (1998, Journal of Economic Surveys 12) matches each to a gamma distribution whose mean
and variance are simple functions of m = n - r. The figures are his, for Johansen's cases 1 to 5.
With breaks, the trace statistic's mean and variance are those of Johansen, Mosconi and Nielsen
(2000, Econometrics Journal 3, table 4). A partial system's trace statistic has the limit of
Harbo, Johansen, Nielsen and Rahbek, which Doornik also matches to a gamma distribution.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from vecmx.base.arguments import Array, listing
from vecmx.base.messages import typed
from vecmx.data.holes import interpolated
from vecmx.data.sample import Sample
from vecmx.numerics.regression import Regression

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
# The powers of m and of the two shortest regimes' shares; then that term's coefficient in the log
# mean and the log variance for case 2, and the same for case 4.
_BREAK_SURFACE = (
    (0, 0, 0, 2.8, 3.78, 3.06, 3.97),
    (1, 0, 0, 0.501, 0.346, 0.456, 0.314),
    (0, 1, 0, 1.43, 0.859, 1.47, 1.79),
    (0, 0, 1, 0.399, 0, 0.993, 0.256),
    (2, 0, 0, -0.0309, -0.0106, -0.0269, -0.00898),
    (1, 1, 0, -0.06, -0.0339, -0.0363, -0.0688),
    (1, 0, 1, 0, 0, -0.0195, 0),
    (0, 2, 0, -5.72, -2.35, -4.21, -4.08),
    (0, 1, 1, -1.12, 0, 0, 0),
    (0, 0, 2, -1.7, 0, -2.35, 0),
    (3, 0, 0, 0.000974, 0, 0.00084, 0),
    (1, 2, 0, 0.168, 0, 0, 0),
    (0, 3, 0, 6.34, 3.95, 6.01, 4.75),
    (0, 1, 2, 1.89, 0, 0, 0),
    (0, 2, 1, 0, 0, -1.33, 0),
    (0, 0, 3, 1.85, -0.282, 2.04, -0.587),
    (-1, 0, 0, -2.19, -2.73, -2.05, -2.47),
    (-1, 1, 0, -0.438, 0.874, -0.304, 1.62),
    (-1, 0, 1, 1.79, 2.36, 1.06, 3.13),
    (-1, 2, 0, 6.03, -2.88, 9.35, -4.52),
    (-1, 1, 1, 3.08, 0, 3.82, -1.21),
    (-1, 0, 2, -1.97, -4.44, 2.12, -5.87),
    (-1, 3, 0, -8.08, 0, -22.8, 0),
    (-1, 1, 2, -5.79, 0, -7.15, 0),
    (-1, 0, 3, 0, 4.31, -4.95, 4.89),
    (-2, 0, 0, 0.717, 1.02, 0.681, 0.874),
    (-2, 0, 1, -1.29, -0.807, -0.828, -0.865),
    (-2, 2, 0, -1.52, 0, -5.43, 0),
    (-2, 0, 2, 2.87, 0, 0, 0),
    (-2, 3, 0, 0, 0, 13.1, 0),
    (-2, 0, 3, -2.03, 0, 1.5, 0),
)
# By case, the covariance of two of the terms that sum to a partial system's trace statistic.
_PARTIAL_COVARIANCE = {1: -1.270, 2: -1.066, 4: -1.35}
_MOST_REGIMES = 3
_MOST_TRENDS = 10
_ROOT_PER_STATISTIC = 2.9
_WEAK_POWER = 2  # periods; a test that finds only faster relations than this has little power


def why_no_table(sample: Sample, criterion: str = "trace") -> str | None:
    """What puts this rank test beyond the tables, if anything does."""
    terms = sample.terms
    if sample.coarseness:
        return "A series is of a lower frequency than the rows"
    if terms.case is None:
        return f"{typed(deterministic=terms.code)} is none of Johansen's five cases"
    if cause := regressors_beyond_tables(sample):
        return cause
    if terms.is_break_searched:
        return "No table allows for the search for the date of a break"
    if sample.weakly_exogenous:
        return _why_no_partial_table(sample, criterion)
    limits = {
        "the trace test": criterion == "trace",
        f"{typed(deterministic='restricted_constant')} or 'restricted_trend'": terms.case in (2, 4),
        f"up to {_MOST_REGIMES - 1} breaks": len(terms.breaks) < _MOST_REGIMES,
        f"up to {_MOST_TRENDS} variables": sample.n <= _MOST_TRENDS,
    }
    missed = [limit for limit, is_met in limits.items() if not is_met]
    return f"With breaks, the tables are for {missed[0]}" if terms.breaks and missed else None


def _why_no_partial_table(sample: Sample, criterion: str) -> str | None:
    if sample.terms.breaks:
        return "A partial system has no table with breaks"
    if sample.terms.case not in _PARTIAL_COVARIANCE:
        term = "trend" if sample.terms.has_trend else "constant"
        return f"A partial system has no table with an unrestricted {term}"
    if criterion != "trace" and len(sample.modelled) > 1:  # With one, it is the trace.
        return "A partial system has no table for the maximum eigenvalue"
    return None


def regressors_beyond_tables(sample: Sample) -> str:
    """Which of the user's regressors change the statistics' distribution; empty if none does."""
    columns = zip(sample.exog.names, sample.exog.values.T, strict=True)
    if shifts := [name for name, column in columns if is_step_or_trend(column)]:
        cause = f"a step dummy, constant or trend in exog ({listing(shifts)})"
    elif sample.exog_coint.names:
        cause = "exog_coint"
    else:
        return ""
    return f"The rank test's tables do not hold with {cause}"


def predicted_size(regression: Regression, significance: float) -> float:
    """How often the tables' trace test rejects a true rank of 0 in a sample like this one.

    With k regressors in an equation, the statistic times (T - k) / T roughly follows the table
    (Reinsel and Ahn). It is an upper figure: a higher true rank is rejected less often.
    """
    moments = regression.conditional_moments
    dummies = len(regression.design.dummied)  # Each takes its own row with it.
    shrink = 1 - (moments.k - dummies) / (moments.nobs - dummies)
    shape, _ = _trace_gamma(regression)
    critical = special.gammainccinv(shape, significance)
    return float(special.gammaincc(shape, shrink * critical))


def slowest_detectable(regression: Regression, significance: float) -> float:
    """The half-life of a relation that the trace test of rank 0 finds four times in five, or more.

    Against an error with root 1 - c / T, the statistic's mean rises almost in step with c, whatever
    the number of series. The slope is from simulations in which the relation's shocks are
    uncorrelated with the common trends', which is the hardest case.
    """
    shape, scale = _trace_gamma(regression)
    distance = scale * (special.gammainccinv(shape, significance) - shape + np.sqrt(shape))
    moments = regression.conditional_moments
    spare_rows = (moments.nobs - moments.k) / _clustering(regression)
    root = 1 - _ROOT_PER_STATISTIC * distance / spare_rows
    return float(np.log(0.5) / np.log(root)) if root > 0 else 0.0


def _clustering(regression: Regression) -> float:
    """How many rows are worth one, since a few stormy spells outweigh all the rest."""
    n = regression.sample.n
    to_basis = np.linalg.inv(regression.moments.factor)[:, -n:]
    sizes = ((regression.stacked.T @ to_basis) ** 2).sum(axis=1)  # u'Σ⁻¹u, but for a factor
    return max(float((sizes[1:] * sizes[:-1]).mean() / sizes.mean() ** 2), 1.0)


def _trace_gamma(regression: Regression) -> tuple[float, float]:
    """The shape and scale at rank 0; of the nearest case, where this model has no table."""
    sample = regression.sample
    case = sample.terms.case or 4
    regimes = [] if why_no_table(sample) else sample.terms.regimes(len(sample.y)).tolist()
    if sample.weakly_exogenous:
        case = {3: 2, 5: 4}.get(case, case)
    shape, scale = _gamma(len(sample.modelled), case, regimes, len(sample.weakly_exogenous))
    return shape[0, 0], scale[0, 0]


def pvalues(statistics: Array, case: int, regimes: Sequence[int] = (), given: int = 0) -> Array:
    """The p-values of trace and maximum-eigenvalue statistics of shape (2, n).

    Column i tests rank i.

    In a partial system, n counts the modelled variables and `given` the weakly exogenous ones.
    """
    shape, scale = _gamma(statistics.shape[1], case, regimes, given)
    return special.gammaincc(shape, statistics / scale)


def pvalues_of(sample: Sample, statistics: Array) -> Array:
    """The same for a sample's own statistics; NaN where it has no table."""
    if why_no_table(sample):
        return np.full(statistics.shape, np.nan)
    regimes = sample.terms.regimes(len(sample.y)).tolist()
    return pvalues(statistics, sample.terms.case or 0, regimes, len(sample.weakly_exogenous))


def trace_pvalues(statistics: Array, trends: int, case: int) -> Array:
    """The p-values of trace statistics whose null leaves that many common trends, n - r."""
    shape, scale = _gamma(trends, case, (), 0)
    return special.gammaincc(shape[0, 0], statistics / scale[0, 0])


def critical_values(
    n: int, case: int, regimes: Sequence[int] = (), levels: Sequence[float] = LEVELS, given: int = 0
) -> Array:
    """Both tests' critical values, shape (2, n, levels)."""
    shape, scale = _gamma(n, case, regimes, given)
    return special.gammainccinv(shape[..., None], levels) * scale[..., None]


def is_step_or_trend(column: Array) -> bool:
    """Whether the column, or its slope, is constant in a few long stretches. Impulses are not."""
    column = interpolated(column[:, None])[:, 0]
    tolerance = 1e-9 * np.abs(column).max()
    for series in (column, np.diff(column)):
        changes = (np.abs(np.diff(series)) > tolerance).sum()
        nonzero = (np.abs(series) > tolerance).sum()
        if nonzero >= max(3 * changes, 0.05 * len(series)):
            return True
    return False


def _gamma(n: int, case: int, regimes: Sequence[int], given: int) -> tuple[Array, Array]:
    m = np.arange(n, 0.0, -1)
    if given:
        mean, variance = _partial_moments(m, case, given)
    elif len(regimes) > 1:
        mean, variance = _moments_with_breaks(m, case, regimes)
    else:
        mean, variance = _plain_moments(m, case)
    return mean**2 / variance, variance / mean


def _plain_moments(m: Array, case: int) -> Array:
    """The mean and variance of each statistic, shape (2, 2, n)."""
    powers = np.array([m**2, m, np.ones(len(m)), m == 1, m == 2, np.sqrt(m)])
    mean = np.array([_TRACE_MEAN[case - 1], _MAX_EIGEN_MEAN[case - 1]]) @ powers
    variance = np.array([_TRACE_VARIANCE[case - 1], _MAX_EIGEN_VARIANCE[case - 1]]) @ powers
    return np.stack([mean, variance])


def _partial_moments(m: Array, case: int, given: int) -> Array:
    """The trace statistic sums m of the m + `given` like terms of the whole system's.

    The maximum eigenvalue has no such form, and gets NaN unless it is the only eigenvalue.
    """
    trends = m + given
    mean, variance = _plain_moments(trends, case)[:, 0] * m / trends
    trace = np.stack([mean, variance - given * m * _PARTIAL_COVARIANCE[case]])
    if len(m) == 1:
        return np.stack([trace, trace], axis=1)
    return np.stack([trace, np.full_like(trace, np.nan)], axis=1)


def _moments_with_breaks(m: Array, case: int, regimes: Sequence[int]) -> Array:
    """The mean and variance of each statistic (2, 2, n), NaN for the maximum eigenvalue."""
    absent = _MOST_REGIMES - len(regimes)
    a, b, _ = np.sort([*[0] * absent, *regimes]) / sum(regimes)
    i, j, k, *coefficients = np.array(_BREAK_SURFACE).T
    logs = coefficients[case - 2 : case] @ (m[:, None] ** i * a**j * b**k).T
    trace = np.exp(logs) - absent * np.outer([1, 2], m)
    return np.stack([trace, np.full_like(trace, np.nan)], axis=1)


def has_little_power(regression: Regression, significance: float) -> bool:
    return slowest_detectable(regression, significance) < _WEAK_POWER
