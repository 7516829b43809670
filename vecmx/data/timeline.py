"""The rows that a forecast starts from, on the fit's own clock."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, require_memory
from vecmx.base.notes import warn
from vecmx.data.frames import Columns
from vecmx.data.sample import Sample
from vecmx.dates.labels import is_dated, locate

Closures: TypeAlias = Sequence[Sequence[str]]  # the days of each run of holidays
NO_LABELS = pd.RangeIndex(0)


_LISTED_HOLIDAYS = 12


@dataclass(frozen=True)
class Timeline:
    """A sample's rows up to where newer data begin, and then those data."""

    y: Array  # (rows, n)
    exog: Array  # (rows, k), NaN where the newer data lack it
    exog_coint: Array  # the same
    earlier: pd.Index  # the labels of the sample's own rows
    ticks: Array  # (rows,): the time of each, in periods after the sample's first row
    coming: pd.Index  # the labels after the last row
    new: pd.Index  # the labels of the newer data, which follow `earlier`
    has_exog: bool = True
    holidays: Closures = ()  # the trading days that the newer data skip
    as_given: pd.Index | None = None  # the newer data's own labels, if those placed them
    ragged: Columns | None = None  # the incomplete rows after the last

    @classmethod
    def of(cls, sample: Sample, ahead: int) -> "Timeline":
        require_room_ahead(sample, ahead)
        ticks = np.arange(len(sample.y))
        coming = sample.calendar.coming(ahead)
        regressors = sample.exog.values, sample.exog_coint.values
        return cls(
            sample.y, *regressors, sample.index, ticks, coming, NO_LABELS, ragged=sample.ragged
        )

    @cached_property
    def index(self) -> pd.Index:
        return self.earlier.append(self.new) if len(self.new) else self.earlier

    @property
    def has_dates(self) -> bool:
        return isinstance(self.earlier, pd.DatetimeIndex | pd.PeriodIndex) or is_dated(self.index)


def require_room_ahead(sample: Sample, steps: int) -> None:
    width = 10 + 4 * sample.n + 3 * (len(sample.outer.names) + len(sample.inner.names))
    require_memory(steps * width, f"A forecast of {steps:,} steps", "Use fewer.")


def require_regressors(sample: Sample, exog_coint: Array, index: pd.Index) -> None:
    """Refuse rows of newer data that lack a regressor of the relations."""
    missing = np.argwhere(~np.isfinite(exog_coint))
    if len(missing):
        row, column = missing[0]
        raise ValueError(
            f"The relations need the exog_coint {sample.exog_coint.names[column]!r} at "
            f"{locate(index, row)}. Give it as a column of data, under that name."
        )


def holidays_in_words(holidays: Closures, source: str = "data") -> str:
    days = [day for closure in holidays for day in closure]
    if not days:
        return ""
    listed = ", ".join(days[:_LISTED_HOLIDAYS])
    if len(days) > _LISTED_HOLIDAYS:
        listed += f" and {len(days) - _LISTED_HOLIDAYS:,} more"
    taken = "is taken for a holiday" if len(days) == 1 else "are taken for holidays"
    return f"The {source} skip {listed}, which {taken}: no time passes there."


def warn_of_holidays(holidays: Closures, source: str = "data", shortest: int = 2) -> None:
    """A lone holiday is common, but two days in a row may as well be missing rows."""
    if any(len(closure) >= shortest for closure in holidays):
        words = holidays_in_words(holidays, source)
        warn("holidays", f"{words} If the market was open, add the missing rows.")
