"""Doubts about the orders of integration: of the series, and of what stands in exog."""

import numpy as np
import pandas as pd

from vecmx.base.argument_names import meaning, typed
from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable, Note
from vecmx.data.gaps import without_holes
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.stats.adf_kpss import adf, dickey_fuller_ratios
from vecmx.stats.rank_tables import is_step_or_trend
from vecmx.stats.unit_roots import names_by_order, unit_root_evidence, with_constant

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
