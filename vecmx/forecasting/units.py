"""The units in which a forecast is published.

Each takes two steps. The first is linear: a level as it is, or its change over some periods. Means,
variances and quantiles are found on that scale. The second undoes any log. It preserves order, so
it carries medians and the limits of a band over exactly.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import Array, Variable, choice, positions
from vecmx.base.notes import NotApplicable
from vecmx.data.future import Timeline
from vecmx.dates.labels import is_dated, locate, periods_per_year, time_unit
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.projection import Projection
from vecmx.presentation import formats

UnitsName: TypeAlias = Literal["model", "original", "growth", "annual_growth", "annualized_growth"]
UnitsArgument: TypeAlias = UnitsName | Mapping[Variable, UnitsName]

# How far two years may differ in length, as a share. Both allow for holidays, and not for a month.
_SLACK_OF_DATES = 0.04
_SLACK_OF_CODES = 0.005  # such as 20091130
_ADJECTIVES = {"annual_growth": "annual ", "annualized_growth": "annualized "}


@storable
class Unit(NamedTuple):
    """The unit of one variable."""

    name: str = "model"
    is_logged: bool = False  # and the log is undone
    lag: int = 0  # the periods over which growth is taken; 0 for a level
    base: str = ""  # what growth is measured on, such as "the previous quarter"
    times: int = 1  # the periods over which it is compounded

    @classmethod
    def read(cls, word: object, is_logged: bool, index: pd.Index) -> "Unit":
        name = choice(word, "units", get_args(UnitsName))
        if name in ("model", "original"):
            return cls(name, is_logged and name == "original")
        if name == "annual_growth":
            return cls(name, is_logged, _rows_in_a_year(index, name), "a year before")
        base = f"the previous {time_unit(index)}"
        if name == "growth":
            return cls(name, is_logged, 1, base)
        return cls(name, is_logged, 1, f"{base}, at an annual rate", _rows_in_a_year(index, name))

    @property
    def label(self) -> str:
        """A few words that tell this unit from any other."""
        if not self.lag:
            return "level"
        adjective = _ADJECTIVES.get(self.name, "")
        return f"{adjective}growth, %" if self.is_logged else f"{adjective}change"

    def in_words(self, names: list[str]) -> str:
        subject = formats.named(names)
        if self.is_logged and self.lag:
            return f"For {subject}, the forecast is the median growth in percent on {self.base}."
        if self.is_logged:
            return (
                f"For {subject}, the forecast is a median: the exponential of the forecast of the "
                "log. The mean is higher."
            )
        if self.lag:
            return (
                f"The fit took no log of {subject}, so there the forecast is the plain change on "
                f"{self.base}, in the data's own units and not in percent."
            )
        return ""


@storable
@dataclass(frozen=True)
class Units:
    """The unit of each variable of a forecast."""

    each: tuple[Unit, ...]

    @classmethod
    def read(cls, units: object, fitted: Fitted) -> "Units":
        sample = fitted.sample
        if isinstance(units, str) and units == "model":
            return cls((Unit(),) * sample.n)
        words = [units] * sample.n
        if isinstance(units, Mapping):
            columns = positions(list(units), sample.names, "units") if units else []
            named = dict(zip(columns, units.values(), strict=True))
            words = [named.get(i, "original") for i in range(sample.n)]
        are_logged = fitted.record.transforms.are_logged(sample.names)
        return cls(tuple(map(Unit.read, words, are_logged, [sample.index] * sample.n)))

    @property
    def logged(self) -> list[int]:
        """The columns whose logs are undone."""
        return [i for i, unit in enumerate(self.each) if unit.is_logged]

    @property
    def longest_lag(self) -> int:
        return max(unit.lag for unit in self.each)

    @property
    def is_uniform(self) -> bool:
        return len({unit.name for unit in self.each}) == 1

    def columns(self, fitted: Fitted) -> pd.Index:
        names = fitted.sample.names
        if not self.logged:
            return fitted.sample.columns.view()
        originals = fitted.record.transforms.original_names(names)
        return pd.Index(
            [originals[i] if i in self.logged else name for i, name in enumerate(names)]
        )

    def linear(self, levels: Array, past: Array) -> Array:
        """The first step, for future levels (steps, n) or paths (steps, n, m) after `past`."""
        if not self.longest_lag:
            return levels
        changes = levels.copy()
        for i, unit in enumerate(self.each):
            if lag := unit.lag:
                before = np.append(np.full(lag, np.nan), past[-lag:, i])[-lag:][: len(levels)]
                changes[:lag, i] -= before if levels.ndim == 2 else before[:, None]
                changes[lag:, i] -= levels[:-lag, i]
        return changes

    def variance(self, projection: Projection) -> Array:
        """The variance of `linear`, on all the steps of a projection."""
        by_lag = {lag: projection.variance(lag) for lag in {unit.lag for unit in self.each}}
        return np.column_stack([by_lag[unit.lag][:, i] for i, unit in enumerate(self.each)])

    def published(self, linear: Array) -> Array:
        """The second step, for values (..., n)."""
        if not any(unit.is_logged or unit.times > 1 for unit in self.each):
            return linear
        values = linear * [unit.times for unit in self.each]
        with np.errstate(over="ignore"):  # An explosive fit may reach infinity.
            for i in self.logged:
                logs = values[..., i]
                values[..., i] = 100 * np.expm1(logs) if self.each[i].lag else np.exp(logs)
        return values

    def unpublished(self, values: Array) -> Array:
        """The inverse of `published`, as a new array."""
        linear = values.copy()
        with np.errstate(divide="ignore"):
            for i in self.logged:
                shown = values[..., i]
                linear[..., i] = np.log1p(shown / 100) if self.each[i].lag else np.log(shown)
        return linear / [unit.times for unit in self.each]

    def history(self, timeline: Timeline) -> Array:
        """The rows so far, with NaN where the row that growth is measured on is missing."""
        values = self.linear(timeline.y, timeline.y[:0])
        for i, unit in enumerate(self.each):
            if lag := unit.lag:
                has_base = timeline.ticks[lag:] - timeline.ticks[:-lag] == lag
                if lag > 1:
                    has_base &= _are_a_year_apart(timeline.index, lag)
                values[lag:, i][~has_base] = np.nan
        return self.published(values)

    def require_last_year(self, timeline: Timeline, coming: pd.Index) -> None:
        """Refuse annual growth unless each coming row has its row of a year before."""
        lag = self.longest_lag
        if lag <= 1:
            return
        ticks = timeline.ticks[-lag:]
        if len(ticks) == lag and ticks[-1] - ticks[0] == lag - 1:
            labels = timeline.index.append(coming)
            if _are_a_year_apart(labels, lag)[-len(coming) :].all():
                return
        raise NotApplicable(
            f"units='annual_growth' needs the {lag} rows up to {locate(timeline.index, -1)} "
            "without a gap, since growth is measured on them. Add the missing rows, or use "
            "units='growth'."
        )

    @property
    def title(self) -> str:
        first = self.each[0]
        if not (self.is_uniform and first.lag):
            return "Forecast"
        return f"Forecast of {'growth' if self.logged else 'the change'} on {first.base}"

    def labels(self, names: Sequence[str], has_title: bool = True) -> list[str]:
        """The names for a table or a plot, each with as much of its unit as `title` lacks."""
        if not self.longest_lag:
            return list(names)
        marks = [unit.label for unit in self.each]
        if self.is_uniform and has_title:
            marks = ["%" if unit.is_logged else "change" for unit in self.each]
        return [f"{name} ({mark})" for name, mark in zip(names, marks, strict=True)]

    def in_words(self, names: Sequence[str]) -> str:
        groups: dict[Unit, list[str]] = {}
        for name, unit in zip(names, self.each, strict=True):
            groups.setdefault(unit, []).append(name)
        logged_first = sorted(groups, key=lambda unit: not unit.is_logged)
        return " ".join(filter(None, (unit.in_words(groups[unit]) for unit in logged_first)))


def _rows_in_a_year(index: pd.Index, name: str) -> int:
    rows = periods_per_year(index)
    if rows is not None:
        return rows
    unit = time_unit(index)
    if not is_dated(index):
        cause = "These rows have no dates: give the data a date index"
    elif unit == "period":
        cause = "These dates have another spacing: resample the data"
    else:
        cause = f"These data have one row for each {unit}: resample them"
    raise NotApplicable(
        f"units={name!r} needs monthly, quarterly or yearly dates, which tell how many rows "
        f"make a year. {cause}, or use units='growth'."
    )


def _are_a_year_apart(labels: pd.Index, lag: int) -> Array:
    """For each row from `lag` on, whether no date is missing since the row `lag` before it."""
    is_calendar = isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex)
    times = labels.asi8 if is_calendar else labels.to_numpy(dtype=float)
    distances = times[lag:] - times[:-lag]
    if not distances.size:
        return np.zeros(0, dtype=bool)
    slack = _SLACK_OF_DATES if is_calendar else _SLACK_OF_CODES
    return distances <= (1 + slack) * distances.min()
