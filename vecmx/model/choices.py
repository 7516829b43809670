"""A fit's specification as a table, with the reason for each part."""

import pandas as pd

from vecmx.core.fitted import Fitted
from vecmx.inputs.calendar import is_dated

_NOT_CHOSEN = "Given in the call or by its default, not chosen from the data."


def choices_frame(fitted: Fitted) -> pd.DataFrame:
    """Each value is one that the argument of that name takes."""
    terms = fitted.sample.terms
    index = fitted.sample.index
    outliers = [event.label for event in terms.outliers]
    if not is_dated(index):
        outliers = index[[event.row for event in terms.outliers]].tolist()
    values = {
        "seasons": terms.seasons,
        "outliers": outliers,
        "p": fitted.p,
        "deterministic": terms.name,
        "rank": fitted.rank,
        "normalize": [fitted.names[row] for row in fitted.normalized_on],
    }
    reasons = {choice.name: choice.reason for choice in fitted.record.choices}
    return pd.DataFrame(
        {
            "value": pd.Series(values, dtype=object),
            "reason": [reasons.get(name, _NOT_CHOSEN) for name in values],
        }
    )
