"""The result of `rolling`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import Array, Canvas
from vecmx.base.notes import Note
from vecmx.dates.labels import span
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.plots import ACCENT, GUIDE, Panels, guide, line_style, time_axis
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.toolbox.analysis.beta_paths import band_in_words, beta_margins, draw_beta
from vecmx.toolbox.rolling.windows import SIGNIFICANCE

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure

_FAR = 2  # a z-score
_THIN = {"linewidth": 0.9}


@storable
@dataclass(frozen=True, repr=False, eq=False)
class Rolling(Displayed):
    """A model refitted on one window after another, as `rolling` returns it.

    A window that could not be fitted is NaN throughout.

    Attributes
    ----------
    beta, alpha : DataFrame, shape (windows, r * n)
        The estimates, by each window's last date. The columns are the relation, then the variable.
    trace_stat, trace_pvalue : DataFrame, shape (windows, n)
        Johansen's trace test. The columns are the null ranks.
    rank : Series
        The rank that this test's tables choose at 5%, or NaN where none applies. The estimates keep
        the rank of the fit.
    half_life : DataFrame, shape (windows, r)
        The half-life in periods, as in `equilibrium`. It is infinite where errors never fade.
    errors : DataFrame, shape (dates, r)
        The equilibrium error at each date after the first window, from the coefficients of the last
        window that ends before that date.
    zscore : DataFrame, shape (dates, r)
        That error less the mean of that window's own errors, over their standard deviation.
    notes : tuple of Note
        The warnings that `rolling` gave.
    """

    beta: pd.DataFrame
    alpha: pd.DataFrame
    trace_stat: pd.DataFrame
    trace_pvalue: pd.DataFrame
    rank: pd.Series
    half_life: pd.DataFrame
    errors: pd.DataFrame
    zscore: pd.DataFrame
    notes: tuple[Note, ...]
    _trace_crit: pd.DataFrame
    _windows: str  # in words
    _index: pd.Index  # the whole sample's
    _stops: Array
    _starts: Array | None = None
    _fitted: Fitted | None = None  # for the bands, which weights of length 1 do not have

    def to_frame(self) -> pd.DataFrame:
        """One row a window, with columns such as "beta ec1 x", "trace_stat 0" and "rank"."""
        columns = {}
        for name in ("beta", "alpha", "half_life", "trace_stat", "trace_pvalue"):
            for label, values in getattr(self, name).items():
                parts = label if isinstance(label, tuple) else (label,)
                columns[" ".join([name, *map(str, parts)])] = values.to_numpy()
        return pd.DataFrame(columns | {"rank": self.rank.to_numpy()}, self.rank.index)

    def summary(self) -> Summary:
        paths = {
            f"β of {name} in {relation}": path
            for (relation, name), path in self.beta.items()
            if len(path) == 1 or path.min() < path.max()  # The others are fixed.
        }
        paths |= {f"half-life of {relation}": path for relation, path in self.half_life.items()}
        paths["trace statistic of rank 0"] = self.trace_stat[0]
        rows = [
            [label, *map(_cell, (path.min(), path.median(), path.max(), path.iloc[-1]))]
            for label, path in paths.items()
        ]
        return Summary(
            "Rolling estimates",
            *(f"Warning: {note}" for note in self.notes),
            f"{self._windows} The windows' last rows run from {span(self.rank.index)}.",
            Table("", ["", "lowest", "median", "highest", "last"], rows),
            self._verdict(),
            *map(self._about_zscore, self.zscore),
        )

    def plot(self, ax: Canvas = None) -> Figure:
        """Plot each relation's β with bands, the trace statistic and the z-scores, on r + 2 axes.

        At rank 0 there is only the trace statistic, on one axes.
        """
        relations = list(self.zscore)
        count = len(relations) + 2 if relations else 1
        panels = Panels(ax, count, 1, "Rolling estimates", size=(7.5, 1.9))
        dates = time_axis(self._index)
        ends = dates[self._stops - 1]
        lines: dict[str, Artist] = {}
        styles: dict[str, int] = {}
        margins = None
        if self._fitted is not None and self._starts is not None:
            margins = beta_margins(self._fitted, self._starts, self._stops)
        for i, (axes, relation) in enumerate(zip(panels.axes[:, 0], relations, strict=False)):
            own = None if margins is None else margins[:, i]
            lines |= draw_beta(axes, ends, self.beta[relation], own, styles)
            panels.title(axes, f"β of {relation}, by the window's last date{band_in_words(own)}")

        axes = panels.axes[len(relations), 0]
        null = min(max(len(relations) - 1, 0), self.trace_stat.shape[1] - 1)
        axes.plot(ends, self.trace_stat[null].to_numpy(), color=panels.ink, **_THIN)
        title = f"The trace statistic of rank {null}"
        if self._trace_crit[null].notna().any():
            axes.plot(ends, self._trace_crit[null].to_numpy(), "--", color=ACCENT, linewidth=1.2)
            title += f", and its {formats.percent(SIGNIFICANCE)} critical value (dashed)"
        panels.title(axes, title)

        if relations:
            axes = panels.axes[-1, 0]
            for i, relation in enumerate(relations):
                style = line_style(len(styles) + i) | _THIN
                if len(relations) == 1:
                    style = {"color": panels.ink} | _THIN
                (line,) = axes.plot(dates[self._stops[0] :], self.zscore[relation], **style)
                if len(relations) > 1:
                    lines[relation] = line
            guide(axes)
            for level in (-_FAR, _FAR):
                axes.axhline(level, color=GUIDE, linewidth=0.8, linestyle=":")
            panels.title(axes, f"The z-score, from earlier rows only, and ±{_FAR} (dotted)")
            panels.legend(list(lines.values()), list(lines))
        panels.date_axis(self._index)
        return panels.figure

    def _verdict(self) -> str:
        shares = self.rank.value_counts(normalize=True)
        if shares.empty:
            return "No window has a trace test with p-values."
        ranks = [f"rank {rank:.0f} in {_share(share)}" for rank, share in shares.items()]
        return (
            f"At {formats.percent(SIGNIFICANCE)}, the trace test chooses {formats.joined(ranks)} "
            "of the windows, by the asymptotic tables. The estimates are at rank "
            f"{self.zscore.shape[1]} throughout."
        )

    def _about_zscore(self, relation: str) -> str:
        zscore = self.zscore[relation].dropna()
        if zscore.empty:
            return ""
        return (
            f"Out of sample, the z-score of {relation} is more than {_FAR} from zero on "
            f"{_share((zscore.abs() > _FAR).mean())} of the dates; a stable relation with normal "
            f"errors gives about 5%. Its latest value is {zscore.iloc[-1]:.2f}."
        )


def _cell(value: float) -> str:
    return "never" if value == np.inf else formats.number(value)


def _share(fraction: float) -> str:
    if 0 < fraction < 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= fraction < 1 else f"{fraction:.0%}"
