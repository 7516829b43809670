"""The one picture beside the brief: the series, and their gaps from the relations."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from vecmx._storage import storable
from vecmx.numerics.fitted import Fitted
from vecmx.presentation.plots import Panels, guide, line_style, mark_holes, time_axis
from vecmx.presentation.relations import gaps_net_of_seasons, why_no_long_run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_GAPS = 3
_MOST_NAMED = 8


@storable
@dataclass(frozen=True)
class Overview:
    series: pd.DataFrame  # standardized
    gaps: pd.DataFrame  # under the titles of their panels

    @classmethod
    def of(cls, fitted: Fitted) -> "Overview":
        data = fitted.sample.frame()
        gaps = data.iloc[:, :0]
        if not why_no_long_run(fitted):
            errors = gaps_net_of_seasons(fitted)
            rows = fitted.normalized_on
            gaps = errors / fitted.estimates.beta[rows, range(fitted.rank)]
            title = "{} less its long-run value"
            if fitted.sample.terms.seasons > 1:
                title += ", net of seasons"
            gaps.columns = [title.format(fitted.names[row]) for row in rows]
        return cls((data - data.mean()) / data.std(), gaps.iloc[:, :_MOST_GAPS])

    def draw(self, figure: "Figure") -> "Figure":
        title = "The series" if self.gaps.empty else "The series, and the long run"
        height = 3.0 if self.gaps.empty else 2.0
        panels = Panels(figure, 1 + self.gaps.shape[1], 1, title, size=(5.0, height))
        top, *below = panels.axes[:, 0]
        dates = time_axis(self.series.index)
        lines = []
        for i, values in enumerate(self.series.to_numpy().T):
            lines += top.plot(dates, values, **line_style(i) | {"linewidth": 1.1})
        mark_holes(top, dates, self.series.isna().any(axis=1).to_numpy())
        panels.title(top, "each in standard deviations from its mean")
        for axes, (name, gap) in zip(below, self.gaps.items(), strict=True):
            axes.plot(dates, gap.to_numpy(), color=panels.ink, linewidth=1.0)
            mark_holes(axes, dates, gap.isna().to_numpy())
            guide(axes)
            panels.title(axes, name)
        panels.date_axis(self.series.index)
        if len(lines) <= _MOST_NAMED:
            panels.legend(lines, list(self.series.columns))
        return panels.figure
