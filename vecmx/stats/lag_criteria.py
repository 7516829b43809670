"""The information criteria that choose the lag order."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable
from vecmx.data.sample import Sample, estimable
from vecmx.numerics.moments import triangular
from vecmx.numerics.regression import Regression, require_rows
from vecmx.stats.outliers import local_variance
from vecmx.stats.score_tests import seasons_pvalue

_ROWS_PER_COEFFICIENT = 3


class LagCriteria(NamedTuple):
    scores: dict[str, Array]  # by criterion, for p = 1, ..., max_p
    best: dict[str, int]
    max_p: int
    nobs: int


def lag_criteria(
    sample: Sample, max_p: int | None = None, *, weighted: bool = False
) -> LagCriteria:
    """Compare the VARs in levels with up to `max_p` lags, on the rows that all of them explain.

    With `weighted`, each row is divided by the volatility of its time. Otherwise a few stormy
    years decide, and they favour long lags.
    """
    max_p = max_p or longest_lag(sample)
    require_rows(sample, 1 if max_p < len(sample.y) else max_p)
    usable = replace(estimable(sample, max_p), terms=sample.terms)
    regression = Regression.of(usable, max_p)
    moments = regression.moments
    if weighted:
        rows = regression.stacked / np.sqrt(local_variance(regression))
        moments = replace(moments, factor=triangular(rows))
    n, T = sample.n, moments.nobs
    log_det = moments.log_dets(max_p)
    k = moments.k - n * np.arange(max_p)[::-1]
    scores = {
        "aic": log_det + 2 * n * k / T,
        "bic": log_det + np.log(T) * n * k / T,
        "hqic": log_det + 2 * np.log(np.log(T)) * n * k / T,
        "fpe": log_det + n * np.log((T + k) / (T - k)),  # in logs, which cannot underflow
    }
    best = {name: int(score.argmin()) + 1 for name, score in scores.items()}
    with np.errstate(over="ignore"):
        scores["fpe"] = np.exp(scores["fpe"])
    return LagCriteria(scores, best, max_p, T)


def longest_lag(sample: Sample) -> int:
    """The default `max_p`."""
    rows, n = sample.y.shape
    terms = sample.terms
    most = len(sample.equation_rows(1))
    # A dummy for a row that the lags use up must not count against them.
    usual = int(12 * (rows / 100) ** 0.25)
    for max_p in range(min(usual, int(terms.regimes(rows).min()) // 2 - 1), 1, -1):
        usable = estimable(sample, max_p)
        others = len(usable.outer.names) + len(usable.inner.names)
        left = len(sample.equation_rows(max_p))
        is_enough = _ROWS_PER_COEFFICIENT * (n * max_p + others) + max_p * len(terms.breaks) <= left
        if is_enough and left >= most / 2:  # With holes or sessions, each lag costs many equations.
            return max_p
    return 1


def seasons_pvalue_at_suitable_lags(sample: Sample, seasons: int) -> float:
    """Test at the lags that suit the seasonal model, since longer ones can mimic the dummies."""
    try:
        p = lag_criteria(with_seasons(sample, seasons), weighted=True).best["hqic"]
        return seasons_pvalue(Regression.of(estimable(sample, p), p), seasons)
    except NotApplicable:
        return np.nan


def with_seasons(sample: Sample, seasons: int) -> Sample:
    return replace(sample, terms=replace(sample.terms, seasons=seasons))
