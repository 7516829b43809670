"""A forecast of calendar-year averages, from the joint law of its periods."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable
from vecmx.dates.labels import as_calendar, span
from vecmx.dates.units import periods_per_year
from vecmx.forecasting.figures import Law, joined
from vecmx.forecasting.units import Units


@dataclass(frozen=True, kw_only=True)
class YearlyLaw(Law):
    """The same paths, averaged. For a series whose log is undone, that is the log of its average.

    `linear` starts a year before `index`, since that year's average is the base of growth.
    """

    rows: Array  # (years, periods): where each year stands in the past and the steps; -1 if not all
    years: pd.Index
    first: int  # the position of the first year that is forecast

    @classmethod
    def of(cls, law: Law) -> "YearlyLaw":
        past = joined(law.past_labels)
        labels = past.append(law.index)
        periods = periods_per_year(labels)
        if periods is None:
            raise NotApplicable("by_year needs monthly, quarterly or yearly dates.")
        calendar = as_calendar(labels)
        year_of = np.floor(labels + 1e-6) if calendar is None else calendar.year
        year_of = np.asarray(year_of, dtype=int)
        years = np.arange(year_of[0] - 1, year_of[-1] + 1)
        starts = year_of.searchsorted(years)
        is_whole = year_of.searchsorted(years, "right") - starts == periods
        rows = np.where(is_whole[:, None], starts[:, None] + np.arange(periods), -1)
        first, stop = year_of[len(past)] - years[0], len(years) - (not is_whole[-1])
        if first >= stop:
            raise NotApplicable(
                f"This forecast, {span(law.index)}, ends no calendar year. Lengthen the horizon."
            )
        each = [
            unit._replace(name="annual_growth", lag=1, base="the year before", times=1)
            if unit.lag
            else unit
            for unit in law.units.each
        ]
        index = pd.Index(years[:stop], name="year")
        yearly = cls(
            law.outlook,
            Units(tuple(each)),
            (index[1:first],),
            law.has_baseline,
            law.draws,
            rows=rows[:stop],
            years=index,
            first=first,
        )
        if np.isnan(yearly.linear(law.outlook.expected)[1]).any():
            raise NotApplicable(
                f"by_year needs every period of {years[first]} and, for growth, of the year "
                "before. Add the missing rows to the data, blank if need be."
            )
        return yearly

    @property
    def index(self) -> pd.Index:
        return self.years[self.first :]

    @property
    def history(self) -> Array:
        """The earlier years, in the forecast's units."""
        averages = self._averages(self.outlook.expected, self.rows[1 : self.first])
        return self.units.published(self.units.linear(averages, averages[:0]))

    def linear(self, levels: Array) -> Array:
        averages = self._averages(levels, self.rows[self.first - 1 :])
        before = self._averages(self.outlook.expected, self.rows[: self.first - 1][-1:])
        return self.units.linear(averages, before)

    def variance(self) -> Array:
        """Exact for plain averages. For the log of an average, it is by the delta method."""
        rows = self.rows[self.first - 1 :]
        levels = self._gathered(self.outlook.expected, rows, self._past)
        weights = np.full(levels.shape, 1 / rows.shape[1])
        logged = self.units.logged
        weights[..., logged] = special.softmax(levels[..., logged], axis=1)
        loadings = self._gathered(self.outlook.loadings(), rows, np.zeros_like(self._past))
        of_averages = (weights[..., None] * loadings).sum(axis=1)
        return (self.units.linear(of_averages, self._past[:0]) ** 2).sum(axis=-1)

    @property
    def _past(self) -> Array:
        """The observed rows before the outlook's steps."""
        return self.outlook.future.past

    def _averages(self, levels: Array, rows: Array) -> Array:
        by_year = self._gathered(levels, rows, self._past)
        averages = by_year.mean(axis=1)
        logged = self.units.logged
        centred = by_year[:, :, logged] - averages[:, None, logged]
        averages[:, logged] += np.log(np.exp(centred).mean(axis=1))
        return averages

    @staticmethod
    def _gathered(levels: Array, rows: Array, past: Array) -> Array:
        """The values of some years, shape (years, periods, n, ...); NaN for an incomplete year."""
        gathered = np.full((*rows.shape, *levels.shape[1:]), np.nan)
        is_past, is_coming = (rows >= 0) & (rows < len(past)), rows >= len(past)
        gathered[is_past] = (
            past[rows[is_past]] if levels.ndim == 2 else past[rows[is_past], :, None]
        )
        gathered[is_coming] = levels[rows[is_coming] - len(past)]
        return gathered
