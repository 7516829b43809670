"""Sentences on the equations that a fit leaves out, and on the path that stands in for them."""

import numpy as np

from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats


def observations_in_words(fitted: Fitted) -> str:
    """The count of equations, with any sessions."""
    words = f"{fitted.nobs:,} observations"
    starts = fitted.sample.session_starts
    return f"{words} in {formats.counted(len(starts) + 1, 'session')}" if starts else words


def filling_in_words(fitted: Fitted, subject: str) -> str:
    """Say that an analysis runs through the holes; empty if there are none."""
    if not fitted.sample.has_holes:
        return ""
    text = f"{subject} the filled data, in which each hole has its expected value (fit.filled)."
    if np.isnan(fitted.sample.exog.values).any() or np.isnan(fitted.sample.exog_coint.values).any():
        text += " A hole in a regressor is bridged by a straight line."
    return text
