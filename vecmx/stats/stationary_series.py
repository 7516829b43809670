"""Whether a relation is just one series, by that series' own tests and by the system's."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy import special

from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable
from vecmx.data.terms import Terms
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.lone_relation import LoneRelation
from vecmx.stats.adf_kpss import dickey_fuller_ratios
from vecmx.stats.unit_roots import TRENDING, names_by_order, unit_root_evidence, with_constant

_LEVEL = 0.05
_NO_SIGN_OF_RETURN = -1.6  # a Dickey-Fuller ratio above which no test calls a series stationary


def system_pvalues(fitted: Fitted, rows: Iterable[int]) -> Array:
    """The likelihood-ratio tests that each of these series is a relation by itself.

    A tie to `exog_coint` is a true link, so the series must do without those regressors.
    """
    free = Fitted.at_rank(fitted.rank, fitted.regression)
    drivers = len(fitted.sample.exog_coint.names)
    statistics = []
    for row in rows:
        estimator = LoneRelation(fitted.rank, row, free.sample.weakly_exogenous, drivers=drivers)
        statistics.append(2 * (free.llf - Fitted.by(estimator, fitted.regression).llf))
    return special.chdtrc(fitted.n - fitted.rank + drivers, np.maximum(statistics, 0))


def stationary_by_own_tests(evidence: pd.DataFrame, terms: Terms) -> list[str]:
    """The series that ADF and KPSS both call stationary, around the terms of a model."""
    groups = names_by_order(evidence)
    return [*groups.get("I(0)", []), *(groups.get(TRENDING, []) if terms.has_trend else [])]


def stationary_series(fitted: Fitted) -> list[str]:
    """The series that are a relation by themselves, by all three tests."""
    if fitted.rank in (0, fitted.n):
        return []
    # The system's test is much the quickest, and usually leaves no series to test on its own.
    rows = np.flatnonzero(dickey_fuller_ratios(fitted.regression) <= _NO_SIGN_OF_RETURN).tolist()
    pvalues = dict(zip(rows, system_pvalues(fitted, rows), strict=True))
    rows = [row for row in sorted(rows, key=lambda row: -pvalues[row]) if pvalues[row] >= _LEVEL]
    if not rows:
        return []
    try:
        evidence = unit_root_evidence(with_constant(fitted.sample))
    except NotApplicable:
        return []
    names = stationary_by_own_tests(evidence, fitted.sample.terms)
    return [fitted.names[row] for row in rows if fitted.names[row] in names][: fitted.rank]
