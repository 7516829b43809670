"""The units in which a forecast is published.

Each takes two steps. The first is linear: a level as it is, or its change over some periods. Means,
variances and quantiles are found on that scale. The second undoes any log. It preserves order, so
it carries medians and the limits of a band over exactly.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from vecmx._pickles import storable
from vecmx.base.arguments import Array, choice
from vecmx.base.notes import NotApplicable
from vecmx.data.timeline import Timeline
from vecmx.dates.labels import is_dated, locate
from vecmx.dates.units import periods_per_year, time_unit
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats

UnitsName: TypeAlias = Literal["model", "original", "growth", "annual_growth"]

# How far two years may differ in length, as a share. Both allow for holidays, and not for a month.
_SLACK_OF_DATES = 0.04
_SLACK_OF_CODES = 0.005  # such as 20091130


@storable
@dataclass(frozen=True)
class Units:
    """The units of a forecast, which by default are the model's own."""

    name: str = "model"
    logged: tuple[int, ...] = ()  # the columns whose logs are undone
    lag: int = 0  # the periods over which growth is taken; 0 for levels
    base: str = ""  # what growth is measured on, such as "the previous quarter"

    @classmethod
    def read(cls, units: object, fitted: Fitted) -> "Units":
        name = choice(units, "units", get_args(UnitsName))
        if name == "model":
            return cls()
        sample = fitted.sample
        originals = fitted.record.transforms.original_names(sample.names)
        logged = tuple(i for i in range(sample.n) if originals[i] != sample.names[i])
        if name == "original":
            return cls(name, logged)
        if name == "growth":
            return cls(name, logged, 1, f"the previous {time_unit(sample.index)}")
        return cls(name, logged, _rows_in_a_year(sample.index), "a year before")

    def columns(self, fitted: Fitted) -> pd.Index:
        if not self.logged:
            return fitted.sample.columns.view()
        return pd.Index(fitted.record.transforms.original_names(fitted.sample.names))

    def linear(self, levels: Array, past: Array) -> Array:
        """The first step, for future levels (steps, n) or paths (steps, n, m) after `past`."""
        if not self.lag:
            return levels
        observed = past[-self.lag :][: len(levels)]
        changes = levels.copy()
        changes[: self.lag] -= observed if levels.ndim == 2 else observed[..., None]
        changes[self.lag :] -= levels[: -self.lag]
        return changes

    def published(self, linear: Array) -> Array:
        """The second step, for values (..., n)."""
        if not self.logged:
            return linear
        values = linear.copy()
        logs = linear[..., self.logged]
        with np.errstate(over="ignore"):  # An explosive fit may reach infinity.
            values[..., self.logged] = 100 * np.expm1(logs) if self.lag else np.exp(logs)
        return values

    def unpublished(self, values: Array) -> Array:
        """The inverse of `published`, as a new array."""
        linear = values.copy()
        shown = values[..., self.logged]
        with np.errstate(divide="ignore"):
            linear[..., self.logged] = np.log1p(shown / 100) if self.lag else np.log(shown)
        return linear

    def history(self, timeline: Timeline) -> Array:
        """The rows so far, with NaN where the row that growth is measured on is missing."""
        lag = self.lag
        if not lag:
            return self.published(timeline.y)
        has_base = timeline.ticks[lag:] - timeline.ticks[:-lag] == lag
        if lag > 1:
            has_base &= _are_a_year_apart(timeline.index, lag)
        changes = np.full(timeline.y.shape, np.nan)
        changes[lag:][has_base] = (timeline.y[lag:] - timeline.y[:-lag])[has_base]
        return self.published(changes)

    def require_last_year(self, timeline: Timeline, coming: pd.Index) -> None:
        """Refuse annual growth unless each coming row has its row of a year before."""
        lag = self.lag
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
        if not self.lag:
            return "Forecast"
        measure = "growth" if self.logged else "the change"
        return f"Forecast of {measure} on {self.base}"

    def labels(self, names: Sequence[str]) -> list[str]:
        """The names for a table or a plot, which tell percent from a plain change."""
        if not self.lag:
            return list(names)
        return [
            f"{name} (%)" if i in self.logged else f"{name} (change)"
            for i, name in enumerate(names)
        ]

    def in_words(self, names: Sequence[str]) -> str:
        logged = [names[i] for i in self.logged]
        plain = [name for name in names if name not in logged]
        sentences = []
        if logged and not self.lag:
            sentences.append(
                f"For {formats.named(logged)}, the forecast is a median: the exponential of the "
                "forecast of the log. The mean is higher."
            )
        if logged and self.lag:
            sentences.append(
                f"For {formats.named(logged)}, the forecast is the median growth in percent on "
                f"{self.base}."
            )
        if plain and self.lag:
            sentences.append(
                f"The fit took no log of {formats.named(plain)}, so there the forecast is the "
                f"plain change on {self.base}, in the data's own units and not in percent."
            )
        return " ".join(sentences)


def _rows_in_a_year(index: pd.Index) -> int:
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
        "units='annual_growth' needs monthly, quarterly or yearly dates, which tell how many rows "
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
