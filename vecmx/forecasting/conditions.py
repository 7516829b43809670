"""What a forecast must meet: a scenario's levels, a ragged end's values, and the driving shocks."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, Data, Given, Seed, listing, position, positions
from vecmx.base.notes import NotApplicable, warn
from vecmx.data.frames import Columns, read_columns, require_distinct, require_finite, to_pandas
from vecmx.data.future import Timeline
from vecmx.data.matching import are_own_names, match_columns
from vecmx.data.sample import Sample
from vecmx.data.transforms import Transforms
from vecmx.dates.labels import is_dated, label, locate, short_labels, span
from vecmx.dates.lookup import places
from vecmx.dates.recognition import date_index, names_dates
from vecmx.dates.text.spelling import DAILY, fineness
from vecmx.dates.text.typed_dates import is_readable, rows_of_each
from vecmx.dates.text.unread import cannot_read, how_to_write
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.projection import Projection
from vecmx.numerics.scenarios import OutOfReach
from vecmx.presentation import formats
from vecmx.responses.impulses import Impulse


def read_conditions(
    given: Given, names: Sequence[str], transforms: Transforms, steps: int
) -> list[Columns]:
    """Blocks of future levels, in the names and units of the model's variables."""
    originals = transforms.original_names(names)

    def matched(block: Columns, are_named: bool) -> Columns:
        """A path that is ignored would be a condition lost, so every column must find its match."""
        found = match_columns(block, names, are_named, "given", transforms, required=0)
        if len(found.names) < len(block.names):
            unknown = [name for name in block.names if name not in (*originals, *names)]
            if unknown:
                raise ValueError(f"given: {unknown[0]!r} is not among {listing(originals)}.")
            transforms.apply(block, "given")  # This names the series that is there twice.
        return found

    blocks = []
    if isinstance(given, Mapping):
        for variable, path in given.items():
            name = variable
            if not isinstance(variable, str):
                name = originals[position(variable, originals, "given")]
            block = _read_paths(_as_series(path, steps), "path", ())
            if len(block.names) != 1:
                raise ValueError(
                    f"given[{variable!r}] must be one path; it has {len(block.names)}."
                )
            blocks.append(matched(Columns(block.values, (name,), block.index, named=True), True))
    else:
        block = _read_paths(given, "y", (*originals, *names))
        if not block.named and len(block.names) != len(names):
            raise ValueError(f"given must name its variables, among {listing(originals)}.")
        blocks.append(matched(block, are_own_names(names, transforms)))
    require_distinct([name for block in blocks for name in block.names], "given")
    return blocks


def _as_series(path: Any, steps: int) -> Data:
    if isinstance(path, Mapping):
        return pd.Series(path)
    return [path] * steps if np.isscalar(path) else path


def _read_paths(source: Data, prefix: str, variables: Sequence[str]) -> Columns:
    """Typed dates stay as they are, since only the forecast's calendar tells what 1990:2 is."""
    table = to_pandas(source)
    if isinstance(table, pd.DataFrame) and variables and not is_dated(table.index):
        others = [name for name in table if name not in variables]
        if len(others) == 1 and names_dates(str(others[0])):
            table = table.set_index(others[0])
    if not isinstance(table, pd.DataFrame | pd.Series) or not _are_typed(table.index):
        return read_columns(source, "given", prefix, variables=variables)
    block = read_columns(table.reset_index(drop=True), "given", prefix, variables=variables)
    if block.dated_by:
        return block
    if all(isinstance(key, str) and fineness(key) == DAILY for key in table.index):
        with suppress(ValueError):  # As days, they may also tell the coming holidays.
            return replace(block, index=date_index(table.index, "given"))
    return replace(block, index=table.index)


def _are_typed(labels: pd.Index) -> bool:
    if labels.dtype.kind in "iuf":
        return is_dated(pd.Index(labels.to_numpy()))  # pandas makes a range of evenly spaced keys.
    return any(isinstance(key, str) for key in labels)


def by_horizon(
    blocks: list[Columns], names: Sequence[str], past: pd.Index, coming: pd.Index
) -> Array:
    """The given levels, shape (steps, n), with NaN where a level is free."""
    levels = np.full((len(coming), len(names)), np.nan)
    for block in blocks:
        path = f"The path given for {listing(block.names)}"
        if len(block.values) > len(coming):
            raise ValueError(
                f"{path} has {len(block.values)} rows, and is longer than the horizon, "
                f"{len(coming)}."
            )
        if np.isinf(block.values).any():
            raise ValueError(f"{path} has an infinite value; NaN leaves a level free.")
        rows = np.arange(len(block.values))
        if block.index is not None and rows.size:
            rows = _rows(block.index, past[-40:], coming, path)
        columns = [names.index(name) for name in block.names]
        levels[rows[:, None], columns] = block.values
    return levels


def _rows(labels: pd.Index, past: pd.Index, coming: pd.Index, path: str) -> Array:
    """The horizon of each label: by date, by the forecast's row labels, or from the first on."""
    has_years = any(re.search(r"\d{4}", str(key)) or is_readable(key) for key in labels)
    if is_dated(coming) and (is_dated(labels) or (has_years and _are_typed(labels))):
        found, is_there = _places(labels, past.append(coming), path)
        is_there &= (found >= len(past)) & ~pd.Index(found).duplicated()
        if not is_there.all():
            raise ValueError(
                f"{path} has {label(labels[is_there.argmin()])}, which is no date of this "
                f"forecast, {span(coming)}. Change the horizon, or give the path without dates."
            )
        return found - len(past)
    if not has_years and all(isinstance(key, str) and key.isdecimal() for key in labels):
        labels = labels.astype(int)
    are_numbers = labels.dtype.kind in "iu"
    if are_numbers and labels.is_unique and labels.isin(coming.tolist()).all():
        return coming.get_indexer(labels)
    if are_numbers and (labels[0] > 1 or (np.diff(labels) != 1).any()):
        raise ValueError(
            f"{path} is labelled by numbers that are not the forecast's, {span(coming)}. Use "
            "those, or a list with NaN at the free horizons."
        )
    return np.arange(len(labels))


def _places(labels: pd.Index, calendar: pd.Index, path: str) -> tuple[Array, Array]:
    """Where each date stands in the calendar, and whether it is there."""
    if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
        return places(labels, calendar, path)
    found = np.full(len(labels), -1)
    for i, (key, rows) in enumerate(rows_of_each(labels, calendar, "given")):
        if rows.size:
            found[i] = rows[0]  # As in a file, a period is dated at its start.
        elif not is_readable(key):
            raise ValueError(f"{path} has {cannot_read(str(key))}. {how_to_write(str(key))}")
    return found, found >= 0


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


@dataclass(frozen=True)
class DrivingShocks:
    impulse: Impulse
    columns: list[int]

    @classmethod
    def read(cls, fitted: Fitted, driven_by: object, method: Any, rng: Seed) -> "DrivingShocks":
        is_set = isinstance(method, str) and method in ("sign", "narrative")
        impulse = None if is_set else Impulse.read(fitted, method, {"rng": rng})
        if impulse is None or impulse.draws is not None:
            raise NotApplicable(
                "Sign and narrative restrictions admit a set of identifications, each with its own "
                "scenario, so driven_by cannot use them. Use a method that gives one answer."
            )
        columns = positions(driven_by, impulse.names, "driven_by")
        if not columns:
            raise ValueError("driven_by names no shock.")
        return cls(impulse, columns)

    def impact(self, sigma: Array) -> Array:
        """Their columns of B, for residuals with this covariance if that alone gives B."""
        of_sigma = self.impulse.of_sigma
        return (self.impulse.impact if of_sigma is None else of_sigma(sigma))[..., self.columns]

    @property
    def subject(self) -> str:
        names = [self.impulse.names[j] for j in self.columns]
        return f"the {'shock' if len(names) == 1 else 'shocks'} {formats.named(map(repr, names))}"

    def in_words(self) -> str:
        if len(self.columns) == len(self.impulse.impact):
            return "All the shocks move to meet the given levels."
        return (
            f"The given levels are met by {self.subject} alone. The other shocks keep their usual "
            "spread, and are offset where they would move a given level. "
            f"{self.impulse.description}"
        )

    def require_reach(self, projection: Projection, names: list[str]) -> None:
        """Refuse a condition that these shocks cannot meet, with the reason."""
        try:
            is_met = np.isfinite(projection.expected).all()
        except OutOfReach as trouble:
            step = trouble.step - projection.lead
            date = short_labels(projection.future.index)[step]
            variables = formats.named(names[i] for i in trouble.variables)
            remedy = "name more shocks"
            if (
                projection.observed is not None
                and not np.isnan(projection.observed[step + 1 :]).all()
            ):
                reason = "the data have a later row, and no shock before their last row may move"
                remedy = "put its value in the data"
            elif projection.observed is not None and not np.isnan(projection.observed[step]).all():
                reason = "that would change values that are observed already"
            elif trouble.are_too_many:
                reason = "that is more conditions than there are shocks to move them apart"
            elif step == 0:
                reason = "the identification allows no such effect within the first period"
                if self.impulse.ordering:
                    reason += ", as a shock moves no variable that is ordered before its own"
            else:
                reason = (
                    "up to that date they have no effect there that earlier conditions leave free"
                )
            raise NotApplicable(
                f"driven_by: {self.subject} cannot set {variables} at {date}, since {reason}. "
                f"Leave that level free, with NaN, or {remedy}."
            ) from None
        if not is_met:
            raise NotApplicable(
                f"driven_by: to keep to this path, {self.subject} would have to grow without "
                "bound, each undoing the last. Give fewer dates, or name more shocks."
            )
