"""The values of incomplete last rows, as conditions on a forecast."""

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array
from vecmx.base.notes import warn
from vecmx.data.frames import Columns, require_finite
from vecmx.data.sample import Sample
from vecmx.data.timeline import Timeline
from vecmx.data.transforms import Transforms
from vecmx.dates.labels import is_dated, locate, short_labels
from vecmx.dates.lookup import places
from vecmx.presentation import formats


def observed_levels(
    sample: Sample, timeline: Timeline, transforms: Transforms, coming: pd.Index
) -> Array | None:
    """What the incomplete rows hold of the coming ones, shape (horizon, n); None if nothing."""
    assert timeline.ragged is not None
    ragged = transforms.apply(_before_next_session(sample, timeline, timeline.ragged), "data")
    if not len(ragged.values):
        return None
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


def _before_next_session(sample: Sample, timeline: Timeline, ragged: Columns) -> Columns:
    """The move between two sessions is no shock of the model's, so it says nothing of others."""
    if not (is_dated(ragged.index) and timeline.has_dates):
        return ragged
    rows = len(timeline.index)
    openings = np.array(sample.session_starts_in(timeline.index.append(ragged.index)), dtype=int)
    openings = openings[openings >= rows] - rows
    if not openings.size:
        return ragged
    warn(
        "sessions",
        f"The incomplete row at {locate(ragged.index, openings[0])} opens a new session, so the "
        "forecast does not use it. Forecast again once the new session has a complete row.",
    )
    return ragged.take(slice(openings[0]))


def less_observed(given: Array, observed: Array, names: list[str], coming: pd.Index) -> Array:
    """A scenario's levels, free where a value is out already. What has happened stands."""
    is_out = ~np.isnan(observed)
    differs = is_out & ~np.isnan(given) & ~np.isclose(given, observed, rtol=1e-9, atol=0)
    if differs.any():
        dates = short_labels(coming)
        cells = formats.named(f"{names[i]} at {dates[step]}" for step, i in np.argwhere(differs))
        warn("scenario", f"The data have {cells} already, so that value stands, not the given one.")
    return np.where(is_out, np.nan, given)
