"""A fit's specification as a table, with the reason for each part."""

from collections.abc import Hashable

import pandas as pd

from vecmx.data.terms import Event
from vecmx.dates.labels import is_dated
from vecmx.numerics.fitted import Fitted

_NOT_CHOSEN = "Given in the call or by its default, not chosen from the data."


def choices_frame(fitted: Fitted) -> pd.DataFrame:
    """The fit's specification, in values that the arguments of the same names take."""
    terms = fitted.sample.terms
    values = {
        "seasons": terms.seasons,
        "outliers": as_arguments(terms.outliers, fitted.sample.index),
        "p": fitted.p,
        "deterministic": terms.name,
        "rank": fitted.rank,
        "normalize": [fitted.names[row] for row in fitted.normalized_on],
    }
    if fitted.record.was_chosen("breaks"):
        values["breaks"] = as_arguments(terms.breaks, fitted.sample.index)
    reasons = {
        choice.name: fitted.record.reason_for(choice.name) for choice in fitted.record.choices
    }
    if fitted.rank in (0, fitted.n):
        reasons["normalize"] = "At this rank there is no relation between series to normalize."
    return pd.DataFrame(
        {
            "value": pd.Series(values, dtype=object),
            "reason": [reasons.get(name, _NOT_CHOSEN) for name in values],
        }
    )


def as_arguments(events: tuple[Event, ...], index: pd.Index) -> list[Hashable]:
    """Dates as they are typed, or the labels of undated rows."""
    if is_dated(index):
        return [event.label for event in events]
    return index[[event.row for event in events]].tolist()
