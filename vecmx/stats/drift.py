"""Whether the series drift, judged from each one alone."""

import numpy as np
from scipy import fft, special

from vecmx.base.arguments import Array
from vecmx.data.holes import without_holes


def name_of_drift(changes: Array) -> str:
    """What a sentence calls the mean change: series that hardly rise, as rates, have no growth."""
    grows = (drift_pvalues(changes) < 0.05) & (without_holes(changes).mean(axis=0) > 0)
    return "growth" if grows.any() else "trend"


def drift_pvalues(changes: Array) -> Array:
    """For each of the n series, the p-value of a zero mean change, times n (Bonferroni).

    The t test's long-run variance is the equal-weighted cosine estimator of Lazarus, Lewis, Stock
    and Watson. A likelihood ratio within the VECM can miss a drift that this finds, because a
    spurious relation absorbs it.
    """
    changes = without_holes(changes)
    rows, n = changes.shape
    terms = max(int(0.4 * rows ** (2 / 3)), 1)
    projections = fft.dct(changes, norm="ortho", axis=0)[1 : terms + 1]
    variance = (projections**2).mean(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.nan_to_num(np.sqrt(rows / variance) * changes.mean(axis=0))
    return np.minimum(n * 2 * special.stdtr(terms, -np.abs(ratios)), 1.0)
