"""The values of incomplete last rows, as conditions on a forecast."""

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array
from vecmx.base.notes import warn
from vecmx.data.frames import require_finite
from vecmx.data.timeline import Timeline
from vecmx.data.transforms import Transforms
from vecmx.dates.labels import is_dated, short_labels
from vecmx.dates.lookup import places
from vecmx.presentation import formats


def observed_levels(timeline: Timeline, transforms: Transforms, coming: pd.Index) -> Array | None:
    """What the incomplete rows hold of the coming ones, shape (horizon, n); None if nothing."""
    if timeline.ragged is None:
        return None
    ragged = transforms.apply(timeline.ragged, "data")
    steps = np.arange(len(ragged.values))
    require_finite(ragged, ragged.labels, "data", True)
    is_coming = steps < len(coming)
    if is_dated(ragged.index) and is_dated(coming):
        past = timeline.index[-40:]
        found, is_there = places(ragged.index, past.append(coming))
        steps = found - len(past)
        is_coming = is_there & (steps >= 0)
    if np.isfinite(ragged.values[~is_coming]).any():
        warn(
            "trimmed",
            "Some incomplete rows lie outside the forecast's dates, so the nowcast does not use "
            "them. If they come after it, lengthen the horizon.",
        )
    levels = np.full((len(coming), len(ragged.names)), np.nan)
    levels[steps[is_coming]] = ragged.values[is_coming]
    return None if np.isnan(levels).all() else levels


def less_observed(given: Array, observed: Array, names: list[str], coming: pd.Index) -> Array:
    """A scenario's levels, free where a value is out already. What has happened stands."""
    is_out = ~np.isnan(observed)
    differs = is_out & ~np.isnan(given) & ~np.isclose(given, observed, rtol=1e-9, atol=0)
    if differs.any():
        dates = short_labels(coming)
        cells = formats.named(f"{names[i]} at {dates[step]}" for step, i in np.argwhere(differs))
        warn("scenario", f"The data have {cells} already, so that value stands, not the given one.")
    return np.where(is_out, np.nan, given)
