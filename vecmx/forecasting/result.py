"""What `forecast` returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
from scipy import special

from vecmx._storage import storable
from vecmx.base.arguments import (
    BY_FORMULA,
    Array,
    Canvas,
    choice,
    integer,
    one_or_several,
    probability,
)
from vecmx.base.notes import NotApplicable
from vecmx.dates.labels import short_labels
from vecmx.forecasting.distribution import (
    Distribution,
    History,
    YearlyDistribution,
    forecast_fields,
)
from vecmx.forecasting.units import Units
from vecmx.numerics.bootstrap import Replicates
from vecmx.numerics.projection import gaussian_band
from vecmx.presentation import formats
from vecmx.presentation.plots import (
    ACCENT,
    Panels,
    band,
    guide,
    line_style,
    mark_holes,
    plot_series,
    time_axis,
)
from vecmx.presentation.tables import Displayed, Summary, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHADE = 0.15  # the opacity of one band
_BY_YEAR = (
    "A level is the year's average, and growth is that average's change on the year before: in "
    "percent if the fit took the series' log, and else in its own units. A year that has begun "
    "includes its data."
)
_DARKEST = 0.75  # the sum of the opacities in a fan of many bands


@storable
@dataclass(frozen=True, repr=False, eq=False)
class Forecast(Displayed):
    """A forecast on the continued dates, as `forecast` returns it. All figures are in its `units`.

    Attributes
    ----------
    levels : DataFrame, shape (horizon, n)
        The forecast itself, which is a rate of growth or a change if `units` asks for one.
    differences : DataFrame, shape (horizon, n)
        The change in `levels` from each period to the next, starting from the last observed one.
    ci_lower, ci_upper : DataFrame, shape (horizon, n), or None
        The limits of the band for `levels`.
    paths : ndarray, shape (reps, horizon, n), or None
        The draws behind a random band, less any refit that failed.
    given : DataFrame, shape (horizon, n), or None
        The entries of `levels` that a scenario or a nowcast fixes, with NaN elsewhere.
    baseline, effect : DataFrame, shape (horizon, n), or None
        For a scenario, the forecast without ``given=``, and `levels` less that.
    units : str or dict
        The units of the figures; by variable, if they differ.
    horizon : int
        The number of periods.
    ci_method : str
        How the band was made.
    conf_level : float
        The coverage of the band.
    parameter_uncertainty : bool
        Whether each path had its own refitted coefficients.
    failed : int
        The number of bootstrap replications that failed, and were left out.
    explosive : int
        The number of replications whose refit was explosive. They were kept.
    """

    levels: pd.DataFrame
    differences: pd.DataFrame
    ci_lower: pd.DataFrame | None
    ci_upper: pd.DataFrame | None
    horizon: int
    ci_method: str
    conf_level: float
    parameter_uncertainty: bool
    failed: int
    explosive: int
    _history: History
    _fan: dict[float, Array]  # by coverage, widest first: the lower and upper limits
    _notes: str
    _units: Units
    paths: Array | None = None
    given: pd.DataFrame | None = None
    _scenario: tuple[str, ...] = ()  # in words
    _origin: tuple[str, ...] = ()  # remarks on the rows that it starts from
    baseline: pd.DataFrame | None = None
    _is_observed: Array | None = None  # the figures that a nowcast took from the data
    _distribution: Distribution | None = None
    _is_by_year: bool = False

    @property
    def units(self) -> str | dict[str, str]:
        words = [unit.name for unit in self._units.each]
        return words[0] if self._units.is_uniform else dict(zip(self.levels, words, strict=True))

    @property
    def effect(self) -> pd.DataFrame | None:
        return None if self.baseline is None else self.levels - self.baseline

    def by_year(self) -> Forecast:
        """Give the forecast of each calendar year's average, or of that average's growth.

        A variable in any unit of growth gets its average's change on the year before. The data
        complete the first year, and an unfinished last one is left out. Bands come from the same
        paths, or from the joint Gaussian distribution of the periods.

        Returns
        -------
        Forecast
            One row a year, indexed by the year, with ``levels``, ``ci_lower`` and ``ci_upper``.

        Examples
        --------
        >>> data = np.exp(vecmx.datasets.us_macro()[["realgdp", "realcons"]])
        >>> fit = vecmx.estimate_vecm(data, 2, rank=1, log=True)
        >>> vecmx.forecast(fit, 8, units="growth").by_year().levels.index.tolist()
        [2009, 2010]
        """
        if self._distribution is None:  # It is by year already.
            return self
        distribution = YearlyDistribution.of(self._distribution)
        fields = forecast_fields(
            distribution, self.levels.columns, distribution.history, self.ci_method, self.conf_level
        )
        return replace(self, **fields, _distribution=None, _is_by_year=True)

    def interval(self, conf_level: float) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Give the band at another level, from the same formula or the same paths.

        Parameters
        ----------
        conf_level : float
            The coverage of the band, between 0 and 1.

        Returns
        -------
        tuple of DataFrame
            The lower and the upper limit, each shaped like ``levels``.

        Examples
        --------
        >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2, rank=1)
        >>> lower, upper = vecmx.forecast(fit, 8, ci_method="analytic").interval(0.68)
        >>> lower.shape
        (8, 4)
        """
        lower, upper = self._limits(probability(conf_level, "conf_level"))
        like_levels = partial(pd.DataFrame, index=self.levels.index, columns=self.levels.columns)
        return like_levels(lower.copy()), like_levels(upper.copy())

    def to_frame(self) -> pd.DataFrame:
        """One row a date; for each variable its level, difference and any limits."""
        parts = {"level": self.levels, "difference": self.differences}
        if self.ci_lower is not None:
            parts |= {"ci_lower": self.ci_lower, "ci_upper": self.ci_upper}
        frame = pd.concat(parts, axis=1, names=["quantity", "variable"]).swaplevel(axis=1)
        return frame[list(self.levels.columns)]

    def summary(self) -> Summary:
        rows = []
        marks = np.full(self.levels.shape, "", dtype=object)
        if self.given is not None:
            marks[self.given.notna()] = " (given)"
        if self._is_observed is not None:
            marks[self._is_observed] = " (observed)"
        for step, date in enumerate(short_labels(self.levels.index)):
            cells = zip(self.levels.iloc[step], marks[step], strict=True)
            levels = [formats.number(level) + mark for level, mark in cells]
            rows.append([date, *levels])
            if self._fan:
                limits = self._fan[self.conf_level][:, step].T
                intervals = [
                    formats.interval(formats.number(lower), formats.number(upper))
                    for lower, upper in limits
                ]
                rows.append(["", *intervals])
        names = list(self.levels.columns)
        header = ["", *self._labels]
        reach = "" if self._is_by_year else f", {formats.counted(self.horizon, 'step')} ahead"
        return Summary(
            self._title + reach,
            Table("", header, rows),
            *self._comparison(header),
            _BY_YEAR if self._is_by_year else self._units.in_words(names),
            *self._origin,
            *self._scenario,
            self._notes,
        )

    def plot(
        self,
        ax: Canvas = None,
        *,
        history: int | None = None,
        conf_levels: float | Sequence[float] | None = None,
        kind: Literal["fan", "effect"] = "fan",
    ) -> Figure:
        """Plot a fan after the last `history` observations, on n axes; return the Figure.

        The fan has a band for each of `conf_levels`. By default these are the forecast's own
        level and, where they are narrower, 80% and 50%. A scenario's baseline is dashed, and
        ``kind="effect"`` plots the difference between the two.
        """
        if choice(kind, "kind", ("fan", "effect")) == "effect":
            return self._plot_effect(ax)
        usual = 12 if self._is_by_year else max(5 * self.horizon, 40)
        rows = usual if history is None else integer(history, "history", 1)
        fan = self._fan if conf_levels is None else self._fan_at(conf_levels)
        opacity = min(_SHADE, _DARKEST / max(len(fan), 1))
        given = self.given if self.given is not None and self.given.count().any() else None
        past = self._history.frame(self.levels.columns).iloc[-rows:]
        titles = self._labels
        index = past.index.append(self.levels.index)
        dates = time_axis(index)
        ahead = dates[max(len(past) - 1, 0) :]
        panels = Panels(ax, past.shape[1], 1, self._title)
        handles = []
        for i, axes in enumerate(panels.axes[:, 0]):
            observed = past.iloc[:, i].to_numpy()
            from_last = partial(np.append, observed[-1:])
            handles = axes.plot(dates[: len(past)], observed, color=panels.ink, linewidth=1.1)
            handles += axes.plot(ahead, from_last(self.levels.iloc[:, i]), **line_style(0))
            shades = []
            for lower, upper in fan.values():
                shade = band(axes, ahead, from_last(lower[:, i]), from_last(upper[:, i]), opacity)
                shades.append(shade)
                handles.append(tuple(shades))  # The legend overlays them, as the plot does.
            if given is not None:
                handles += axes.plot(
                    dates[len(past) :], given.iloc[:, i], "o", ms=3.5, color=ACCENT
                )
            if self.baseline is not None:
                style = {"color": panels.ink, "linestyle": "--", "linewidth": 1.0}
                handles += axes.plot(ahead, from_last(self.baseline.iloc[:, i]), **style)
            mark_holes(axes, dates[: len(past)], np.isnan(observed))
            if self._units.each[i].lag:
                guide(axes)
            panels.title(axes, titles[i])
        panels.date_axis(index)
        labels = ["data", "median forecast" if self._units.logged else "forecast"]
        labels += [f"{formats.percent(level)} band" for level in fan]
        if given is not None:
            known = 0 if self._is_observed is None else self._is_observed.sum()
            counts = {"given": given.count().sum() - known, "observed": known}
            labels.append(" or ".join(word for word, count in counts.items() if count))
        if self.baseline is not None:
            labels.append("baseline")
        panels.legend(handles, labels)
        return panels.figure

    @property
    def _title(self) -> str:
        return "Forecast by calendar year" if self._is_by_year else self._units.title

    @property
    def _labels(self) -> list[str]:
        return self._units.labels(list(self.levels), has_title=not self._is_by_year)

    def _comparison(self, header: list[str]) -> list[Table]:
        """The tables that set a scenario against its baseline."""
        if self.baseline is None:
            return []
        effect = (self.levels - self.baseline).to_numpy()
        effect = np.where(np.abs(effect) > 1e-11 * np.abs(self.levels), effect, 0.0)  # rounding
        parts = {
            "Baseline: the forecast without the given levels": self.baseline.to_numpy(),
            "Effect: the scenario less the baseline": effect,
        }
        dates = short_labels(self.levels.index)
        return [
            Table(
                title,
                header,
                [
                    [date, *map(formats.number, row)]
                    for date, row in zip(dates, values, strict=True)
                ],
            )
            for title, values in parts.items()
        ]

    def _plot_effect(self, ax: Canvas) -> Figure:
        if self.effect is None:
            raise NotApplicable("Only a scenario has an effect. Make the forecast with given=.")
        effect = self.effect.set_axis(self._labels, axis=1)
        return plot_series(effect, ax, "The scenario less the baseline", level=0)

    def _fan_at(self, conf_levels: float | Sequence[float]) -> dict[float, Array]:
        levels = {probability(item, "Each of conf_levels") for item in one_or_several(conf_levels)}
        return {level: self._limits(level) for level in sorted(levels, reverse=True)}

    def _limits(self, conf_level: float) -> Array:
        """The lower and the upper limits, shape (2, horizon, n)."""
        if not self._fan:
            raise NotApplicable(
                "This forecast has no bands. Make it with ci_method='analytic', 'simulation' or "
                "'bootstrap'."
            )
        if conf_level in self._fan:
            return self._fan[conf_level]
        units = self._units
        if self.ci_method in BY_FORMULA:  # One Gaussian band tells the mean and the spread.
            lower, upper = units.unpublished(self._fan[self.conf_level])
            deviation = (upper - lower) / (2 * special.ndtri((1 + self.conf_level) / 2))
            return units.published(gaussian_band((lower + upper) / 2, deviation**2, conf_level))
        assert self.paths is not None
        draws = Replicates(np.moveaxis(units.unpublished(self.paths), 0, -1))
        return units.published(draws.band(conf_level))
