"""The z-scores of a screen's systems on other rows, all at once."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from vecmx.base.arguments import Array, log_name, require_memory
from vecmx.base.notes import warn_of
from vecmx.base.types import Data
from vecmx.data.extent import Extent
from vecmx.data.frames import Columns, read_columns, require_finite
from vecmx.data.matching import are_own_names, match_columns
from vecmx.data.new_rows import as_table
from vecmx.data.placement import labels_tell_time, place_by_label, place_by_value
from vecmx.data.sample import Sample
from vecmx.data.slips import without_slips
from vecmx.data.terms import Terms
from vecmx.data.timeline import warn_of_holidays
from vecmx.toolbox.screening.coverage import Stretch, holes_of, running_sums
from vecmx.toolbox.screening.universe import Universe


def zscores(table: pd.DataFrame, universe: Universe, terms: Terms, data: Data) -> pd.DataFrame:
    """The scores of the table's systems, shape (rows, systems)."""
    is_tested = table["std"].notna().to_numpy()
    tested = table[is_tested]
    names = pd.Index(universe.names)
    index = tested.index
    systems = np.array(
        [names.get_indexer(level)[c] for level, c in zip(index.levels, index.codes, strict=True)]
    )
    series = np.unique(systems)
    universe, systems = universe.only(series), series.searchsorted(systems)
    rows = _read_rows(universe, data)
    length = len(rows.values)
    labels = rows.labels
    require_finite(rows, labels, "data", allows_holes=True)
    require_memory(3 * length * len(table), "These z-scores", "Score fewer systems, with best=.")
    scores = np.full((len(table), length), np.nan)
    if not len(tested):
        return pd.DataFrame(scores.T, labels, table.index)
    extent = Extent.of(universe.values.T)
    ahead = _roughly_ahead(labels, universe.index)
    extent.require_near(rows.values, ahead, labels, rows.names, universe.logs)

    # A score is the weighted distance of the series from their means in the system's own rows.
    beta = np.array([tested[f"beta_{i + 1}"] for i in range(len(systems))])
    spread = tested["std"].to_numpy()
    own = Stretch.without(holes_of(universe), systems, *universe.spans(systems))
    origins = extent.lowest[:, None]  # Sums of levels far from zero would lose digits.
    means = own.total(running_sums(np.nan_to_num(universe.values - origins)), systems) / own.lengths
    owners = np.indices(systems.shape)[1]
    weights = sparse.csr_array(((beta / spread).ravel(), (owners.ravel(), systems.ravel())))
    found = weights @ (rows.values.T - origins)
    found -= ((beta * means).sum(axis=0) / spread)[:, None]
    if terms.has("li"):  # The trend, 1 in a system's first row, makes up the rest of its mean.
        rest = tested["mean"].to_numpy() - (beta * (means + origins[systems, 0])).sum(axis=0)
        middle = own.total(running_sums(np.arange(len(universe.index)))) / own.lengths
        slope = rest / (middle - own.firsts + 1)
        found += (slope / spread)[:, None] * (_times(universe, terms, rows) - middle[:, None])
    scores[is_tested] = found
    return pd.DataFrame(scores.T, labels, table.index, copy=False)


def _read_rows(universe: Universe, data: Data) -> Columns:
    """The universe's series among the data's columns, in logs if the screen's are."""
    logs = {name: log_name(name) for name in universe.logs.logged}
    known = (*universe.columns, *logs.values())
    block = read_columns(as_table(data, known), "data", "y", variables=known)
    if not len(block.values):
        raise ValueError("data has no rows.")
    block, slips = without_slips(block, series=universe.names, at_ends=False)
    warn_of(slips)
    if set(block.names).isdisjoint(logs.values()):  # They may then go by position.
        are_named = are_own_names(universe.columns)
        block = match_columns(block, universe.columns, are_named, "data", required=0)
    names = [logs.get(name, name) for name in universe.names]
    return match_columns(replace(block, named=True), names, True, "data", universe.logs)


def _roughly_ahead(labels: pd.Index, own: pd.Index) -> Array:
    """How many periods each row lies after the screen's last."""
    if isinstance(own, pd.DatetimeIndex) and labels.dtype.kind == "M":
        times, own_times = labels.to_numpy("M8[us]"), own.to_numpy("M8[us]")
        return (times - own_times[-1]) / np.diff(own_times).mean()
    return np.arange(len(labels)) + 1


def _times(universe: Universe, terms: Terms, rows: Columns) -> Array:
    """Each row's time on the screen's clock; NaN for a blank one, which may be a holiday."""
    nothing = Columns(np.empty((len(universe.index), 0)), ())
    sample = Sample(universe.values.T, universe.names, universe.index, nothing, nothing, terms)
    filled = np.flatnonzero(~np.isnan(rows.values).all(axis=1))
    times = np.full(len(rows.values), np.nan)
    if not filled.size:
        return times
    if rows.index is not None and labels_tell_time(sample, rows.index, rows.values):
        filled = filled[rows.index[filled].argsort()]
        placed = place_by_label(sample, rows.index[filled], rows.values[filled], 0)
        warn_of_holidays(placed.holidays, shortest=1)
        times[filled] = placed.ticks
    else:
        ticks = place_by_value(sample, rows.index, rows.values, 0, 0).ticks
        times[-len(ticks) :] = ticks
    return times
