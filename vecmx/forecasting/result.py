"""What `forecast` returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from vecmx._pickles import storable
from vecmx.base.arguments import Array, integer, one_or_several, probability
from vecmx.base.notes import NotApplicable
from vecmx.base.types import Canvas
from vecmx.dates.labels import short_labels
from vecmx.forecasting.units import Units
from vecmx.numerics.bootstrap import Replicates
from vecmx.numerics.outlook import Outlook
from vecmx.numerics.projection import gaussian_band
from vecmx.presentation import formats
from vecmx.presentation.plots import ACCENT, Panels, band, guide, line_style, mark_holes, time_axis
from vecmx.presentation.tables import Displayed, Summary, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHADE = 0.15  # the opacity of one band
_DARKEST = 0.75  # the sum of the opacities in a fan of many bands


@storable
class History(NamedTuple):
    """The rows before a forecast. Only a plot needs them as a frame, which is slow to make."""

    values: Array  # (rows, n), in the forecast's units
    labels: tuple[pd.Index, ...]  # in consecutive parts

    def frame(self, columns: pd.Index) -> pd.DataFrame:
        first, *others = [part for part in self.labels if len(part)]
        return pd.DataFrame(self.values, first.append(others), columns)


@storable
@dataclass(frozen=True, repr=False, eq=False)
class Forecast(Displayed):
    """A forecast on the continued dates, as `forecast` returns it. All figures share its `units`.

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
    units : {"model", "original", "growth", "annual_growth"}
        The units of the figures.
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
    paths: Array | None = None
    given: pd.DataFrame | None = None
    _scenario: tuple[str, ...] = ()  # in words
    _origin: tuple[str, ...] = ()  # remarks on the rows that it starts from
    _units: Units = Units()
    _outlook: Outlook | None = None

    @property
    def units(self) -> str:
        return self._units.name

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
        >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2)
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
        return Summary(
            f"{self._units.title}, {formats.counted(self.horizon, 'step')} ahead",
            Table("", ["", *self._units.labels(names)], rows),
            self._units.in_words(names),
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
    ) -> Figure:
        """Plot a fan after the last `history` observations, on n axes; return the Figure.

        The fan has a band for each of `conf_levels`. By default these are the forecast's own
        level and, where they are narrower, 80% and 50%.
        """
        rows = max(5 * self.horizon, 40) if history is None else integer(history, "history", 1)
        fan = self._fan if conf_levels is None else self._fan_at(conf_levels)
        opacity = min(_SHADE, _DARKEST / max(len(fan), 1))
        given = self.given if self.given is not None and self.given.count().any() else None
        past = self._history.frame(self.levels.columns).iloc[-rows:]
        titles = self._units.labels(list(past.columns))
        index = past.index.append(self.levels.index)
        dates = time_axis(index)
        ahead = dates[len(past) - 1 :]
        panels = Panels(ax, past.shape[1], 1, self._units.title)
        handles = []
        for i, axes in enumerate(panels.axes[:, 0]):
            observed = past.iloc[:, i].to_numpy()
            from_last = partial(np.append, observed[-1])
            handles = axes.plot(dates[: len(past)], observed, color=panels.ink, linewidth=1.1)
            handles += axes.plot(ahead, from_last(self.levels.iloc[:, i]), **line_style(0))
            shades = []
            for lower, upper in fan.values():
                shade = band(axes, ahead, from_last(lower[:, i]), from_last(upper[:, i]), opacity)
                shades.append(shade)
                handles.append(tuple(shades))  # The legend overlays them, as the plot does.
            if given is not None:
                handles += axes.plot(ahead[1:], given.iloc[:, i], "o", ms=3.5, color=ACCENT)
            mark_holes(axes, dates[: len(past)], np.isnan(observed))
            if self._units.lag:
                guide(axes)
            panels.title(axes, titles[i])
        panels.date_axis(index)
        labels = ["data", "median forecast" if self._units.logged else "forecast"]
        labels += [f"{formats.percent(level)} band" for level in fan]
        if given is not None:
            is_given = given.notna().to_numpy() & ~self._is_observed
            kinds = {"given": is_given.any(), "observed": self._is_observed.any()}
            labels.append(" or ".join(kind for kind, is_there in kinds.items() if is_there))
        panels.legend(handles, labels)
        return panels.figure

    @property
    def _is_observed(self) -> Array:
        """The figures that a nowcast took from the data."""
        outlook = self._outlook
        if outlook is None or outlook.observed is None:
            return np.zeros(self.levels.shape, dtype=bool)
        return ~np.isnan(self._units.linear(outlook.known, outlook.future.past)[-self.horizon :])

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
        if self.ci_method == "analytic":  # One Gaussian band tells the mean and the spread.
            lower, upper = units.unpublished(self._fan[self.conf_level])
            deviation = (upper - lower) / (2 * special.ndtri((1 + self.conf_level) / 2))
            return units.published(gaussian_band((lower + upper) / 2, deviation**2, conf_level))
        if self.paths is None:
            kept = formats.joined(formats.percent(level) for level in self._fan)
            raise NotApplicable(
                f"This forecast was saved by a release that kept no paths, only its bands at "
                f"{kept}. Make the forecast again for another level."
            )
        draws = Replicates(np.moveaxis(units.unpublished(self.paths), 0, -1))
        return units.published(draws.band(conf_level))
