"""The doubt that a model leaves out the seasons."""

import numpy as np
import pandas as pd

from vecmx.base.argument_names import typed
from vecmx.base.arguments import Array
from vecmx.base.notes import Note, routine
from vecmx.dates.units import periods_per_year
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.selection.seasonality import seasons_pvalue_at_suitable_lags
from vecmx.stats.score_tests import LEVEL, seasons_pvalue

_SLIGHT = 0.05  # of the variance; a long sample detects patterns that change no conclusion


def seasons_note(regression: Regression) -> Note | None:
    """Doubt a model that lacks the dummies that `choose_seasons` would give it."""
    sample = regression.sample
    seasons = periods_per_year(sample.index)
    if sample.terms.seasons > 1 or seasons not in (4, 12):
        return None
    lags_can_hide_seasons = regression.design.p >= seasons
    if not lags_can_hide_seasons and not seasons_pvalue(regression, seasons) < LEVEL:
        return None  # This spares most fits a search over lags.
    pvalue = seasons_pvalue_at_suitable_lags(sample, seasons)
    if not pvalue < LEVEL:
        return None
    text = (
        f"The series have a seasonal pattern ({formats.p_equals(pvalue)}) that the model leaves "
        "out. That can hide a relation, or call for long lags. Add seasonal dummies with "
        f"{typed(seasons=seasons)}."
    )
    note = routine if _seasonal_share(sample.changes, seasons) < _SLIGHT else Note
    return note("seasons", text, {"seasons": seasons})


def _seasonal_share(changes: Array, seasons: int) -> float:
    """The most of any series' changes that their seasonal means explain."""
    frame = pd.DataFrame(changes)
    means = frame.groupby(np.arange(len(frame)) % seasons).transform("mean")
    return float((means.var() / frame.var()).max())
