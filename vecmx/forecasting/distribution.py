"""A forecast's distribution in the user's units, by period or by calendar year."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from vecmx._storage import storable
from vecmx.base.arguments import BY_FORMULA, Array
from vecmx.base.notes import NotApplicable
from vecmx.dates.labels import as_calendar, periods_per_year, span
from vecmx.forecasting.units import Units
from vecmx.numerics.bootstrap import Replicates
from vecmx.numerics.projection import Projection, gaussian_band

_FAN = (0.5, 0.8)  # the inner bands of a plot


@storable
class History(NamedTuple):
    """The rows before a forecast. Only a plot needs them as a frame, which is slow to make."""

    values: Array  # (rows, n), in the forecast's units
    labels: tuple[pd.Index, ...]  # in consecutive parts

    def frame(self, columns: pd.Index) -> pd.DataFrame:
        return pd.DataFrame(self.values, joined(self.labels), columns)


def joined(parts: tuple[pd.Index, ...]) -> pd.Index:
    first, *others = [part for part in parts if len(part)]
    return first.append(others)


@storable
@dataclass(frozen=True)
class Distribution:
    """A forecast of each period, on the linear scale of its units."""

    projection: Projection
    units: Units
    past_labels: tuple[pd.Index, ...]  # in consecutive parts
    has_baseline: bool
    draws: Array | None = None  # of the model's levels, (steps, n, reps)

    @property
    def index(self) -> pd.Index:
        return self.projection.future.index

    def linear(self, levels: Array) -> Array:
        """The figures of one path of levels, or of several. Those before `index` come first."""
        return self.units.linear(levels, self.projection.future.past)

    def variance(self) -> Array:
        """The Gaussian variance of `linear`."""
        return self.units.variance(self.projection)


def forecast_fields(
    distribution: Distribution, names: pd.Index, history: Array, ci_method: str, conf_level: float
) -> dict[str, Any]:
    """The fields of a `Forecast` that hold numbers. `history` is in its units already."""
    projection, units, index = distribution.projection, distribution.units, distribution.index
    coming = slice(-len(index), None)

    def dated(values: Array) -> pd.DataFrame:
        return pd.DataFrame(values.copy(), index, names, copy=False)

    def shown(levels: Array) -> Array:
        return units.published(distribution.linear(levels)[coming])

    expected = distribution.linear(projection.expected)
    whole = np.concatenate([history[-1:], units.published(expected)])
    coverages = [conf_level, *(level for level in reversed(_FAN) if level < conf_level - 0.05)]
    limits, paths = [], None
    if distribution.draws is not None:
        draws = distribution.linear(distribution.draws)[coming]
        paths = units.published(np.moveaxis(draws.copy(), -1, 0))
        replicates = Replicates(draws.copy())  # The bands sort each horizon apart.
        limits = [replicates.band(level) for level in coverages]
    elif ci_method in BY_FORMULA:
        variance = distribution.variance()[coming]
        limits = [gaussian_band(expected[coming], variance, level) for level in coverages]
    fan = dict(zip(coverages, map(units.published, limits), strict=False))
    lower, upper = map(dated, fan[conf_level]) if fan else (None, None)
    is_conditional = projection.given is not None or projection.observed is not None
    return {
        "levels": dated(whole[coming]),
        "differences": dated(np.diff(whole, axis=0)[coming]),
        "ci_lower": lower,
        "ci_upper": upper,
        "horizon": len(index),
        "paths": paths,
        "given": dated(shown(projection.fixed)) if is_conditional else None,
        "baseline": dated(shown(projection.baseline.expected))
        if distribution.has_baseline
        else None,
        "_is_observed": None if projection.observed is None else ~np.isnan(shown(projection.known)),
        "_history": History(history, distribution.past_labels),
        "_fan": fan,
        "_units": units,
    }


@dataclass(frozen=True, kw_only=True)
class YearlyDistribution(Distribution):
    """The same paths, averaged. For a series whose log is undone, that is the log of its average.

    `linear` starts a year before `index`, since that year's average is the base of growth.
    """

    rows: Array  # (years, periods): where each year stands in the past and the steps; -1 if not all
    years: pd.Index
    first: int  # the position of the first year that is forecast

    @classmethod
    def of(cls, distribution: Distribution) -> "YearlyDistribution":
        past = joined(distribution.past_labels)
        labels = past.append(distribution.index)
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
                f"This forecast, {span(distribution.index)}, ends no calendar year. Lengthen the "
                "horizon."
            )
        each = [
            unit._replace(name="annual_growth", lag=1, base="the year before", times=1)
            if unit.lag
            else unit
            for unit in distribution.units.each
        ]
        index = pd.Index(years[:stop], name="year")
        yearly = cls(
            distribution.projection,
            Units(tuple(each)),
            (index[1:first],),
            distribution.has_baseline,
            distribution.draws,
            rows=rows[:stop],
            years=index,
            first=first,
        )
        if np.isnan(yearly.linear(distribution.projection.expected)[1]).any():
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
        averages = self._averages(self.projection.expected, self.rows[1 : self.first])
        return self.units.published(self.units.linear(averages, averages[:0]))

    def linear(self, levels: Array) -> Array:
        averages = self._averages(levels, self.rows[self.first - 1 :])
        before = self._averages(self.projection.expected, self.rows[: self.first - 1][-1:])
        return self.units.linear(averages, before)

    def variance(self) -> Array:
        """Exact for plain averages. For the log of an average, it is by the delta method."""
        rows = self.rows[self.first - 1 :]
        levels = self._gathered(self.projection.expected, rows, self._past)
        weights = np.full(levels.shape, 1 / rows.shape[1])
        logged = self.units.logged
        weights[..., logged] = special.softmax(levels[..., logged], axis=1)
        loadings = self._gathered(self.projection.loadings(), rows, np.zeros_like(self._past))
        of_averages = (weights[..., None] * loadings).sum(axis=1)
        return (self.units.linear(of_averages, self._past[:0]) ** 2).sum(axis=-1)

    @property
    def _past(self) -> Array:
        """The observed rows before the projection's steps."""
        return self.projection.future.past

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
