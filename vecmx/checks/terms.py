"""Doubts that hold at any rank: seasons that are left out, and orders of integration."""

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array
from vecmx.base.messages import meaning, typed
from vecmx.base.notes import NotApplicable, Note, routine
from vecmx.data.holes import without_holes
from vecmx.dates.labels import periods_per_year
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.stats.lag_criteria import seasons_pvalue_at_suitable_lags
from vecmx.stats.rank_tables import is_step_or_trend
from vecmx.stats.score_tests import LEVEL, seasons_pvalue
from vecmx.stats.unit_roots import (
    adf,
    dickey_fuller_ratios,
    names_by_order,
    unit_root_evidence,
    with_constant,
)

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


def sample_notes(regression: Regression) -> list[Note]:
    """What the model leaves out or puts in the wrong place, whatever its rank."""
    return [note for note in (integrated_exog_note(regression), seasons_note(regression)) if note]


_FEWEST_VALUES = 12  # A regressor with fewer is a dummy.
# Dickey-Fuller t ratios with a constant and with a trend: near the 0.1% and the 10% values.
_CLEARLY_STATIONARY = (-4.1, -4.6)
_POSSIBLY_INTEGRATED = (-2.57, -3.13)
_UNIT_ROOT_AT_5_PERCENT = -2.87


def mixed_orders_note(regression: Regression) -> Note | None:
    """Doubt a mix of I(0) and I(1) series. A quick look spares most fits the full tests."""
    ratios = dickey_fuller_ratios(regression)
    has_trend = int(regression.sample.terms.has_trend)
    if (
        ratios.min() > _CLEARLY_STATIONARY[has_trend]
        or ratios.max() < _POSSIBLY_INTEGRATED[has_trend]
    ):
        return None
    try:
        return mixed_orders(unit_root_evidence(with_constant(regression.sample)))
    except NotApplicable:
        return None


def mixed_orders(evidence: pd.DataFrame) -> Note | None:
    groups = names_by_order(evidence)
    if "I(0)" not in groups or "I(1)" not in groups:
        return None
    return Note(
        "mixed_orders",
        f"{formats.agreeing(groups['I(0)'], 'looks', 'look')} stationary, beside series that are "
        "not. A stationary series counts as a relation on its own, without being a link between "
        "series. If one equation is all that you need, the bounds test of statsmodels' ARDL model "
        "(UECM and its bounds_test) allows for such a mix.",
    )


def integrated_exog_note(regression: Regression) -> Note | None:
    exog = regression.sample.exog
    names = [
        name
        for name, x in zip(exog.names, exog.values.T, strict=True)
        if _wanders(without_holes(x))
    ]
    if not names:
        return None
    pronoun = "it" if len(names) == 1 else "them"
    return Note(
        "exog",
        f"In exog, {formats.agreeing(names, 'looks', 'look')} I(1). There a level acts on the "
        "changes of the series, which makes them I(2) and the rank test invalid. To put "
        f"{pronoun} in the long-run relations, use exog_coint= or {typed(weakly_exogenous=...)}; "
        f"for a short-run effect alone, pass {meaning('first differences', diff=...)}.",
    )


def _wanders(column: Array) -> bool:
    if len(np.unique(column)) < _FEWEST_VALUES or is_step_or_trend(column):
        return False
    standardized = (column - column.mean()) / column.std()
    if np.diff(standardized).std() > 0.8:  # An autocorrelation under 0.7 needs no test.
        return False
    is_random = np.diff(standardized, 4).std() > 0.01 * np.diff(standardized).std()
    return (
        is_random
        and adf(standardized, "c", min(4, len(column) // 5)).stat > _UNIT_ROOT_AT_5_PERCENT
    )


def twice_integrated_note(names: list[str]) -> Note | None:
    if not names:
        return None
    return Note(
        "integration",
        f"{formats.agreeing(names, 'looks', 'look')} I(2), and the rank test does not allow for "
        "that. If so, use first differences, "
        f"{meaning('such as inflation in place of prices', diff=names)}.",
    )
