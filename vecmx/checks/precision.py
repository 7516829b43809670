"""The doubt that a plain statsmodels fit has lost digits."""

import numpy as np

from vecmx.base.notes import warn
from vecmx.numerics.fitted import Fitted

_LOST_DIGITS = 1e-5  # a gap in the fitted values, in residual standard deviations


def warn_if_inexact(fitted: Fitted) -> None:
    exact = Fitted.at_rank(fitted.rank, fitted.regression)
    gap = (np.abs(fitted.resid - exact.resid) / exact.resid.std(axis=0)).max()
    if not gap < _LOST_DIGITS:
        warn(
            "precision",
            "This statsmodels fit is not the maximum-likelihood estimate: its fitted values are "
            f"off by up to {gap:.1g} standard deviations. statsmodels loses digits when levels "
            "are far from zero; refit with vecmx.VECM.",
        )
