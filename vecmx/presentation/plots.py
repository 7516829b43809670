"""The one plot style. Matplotlib is imported on first use, and its settings stay untouched."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from functools import partial
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from vecmx.base.arguments import Array, Canvas
from vecmx.base.messages import printable
from vecmx.dates.labels import is_dated

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.text import Text

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
_PALETTE = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7", "#F0E442", "#999999")
_DASHES = ("-", "--", "-.", ":")
_HATCHES = ("", "////", "....", "xxxx")
# These three show on white and on black.
MAIN = _PALETTE[0]
ACCENT = _PALETTE[3]
GUIDE = "#888888"
_LABEL_SIZE = 9
_CHARACTERS_PER_INCH = 12


def line_style(i: int) -> dict[str, Any]:
    """Colour and dashes for series i, so that colour is never the only cue."""
    dashes = _DASHES[(i + i // len(_PALETTE)) % len(_DASHES)]
    return {"color": _PALETTE[i % len(_PALETTE)], "linestyle": dashes, "linewidth": 1.4}


def fill_style(i: int) -> dict[str, Any]:
    hatch = _HATCHES[i // len(_PALETTE) % len(_HATCHES)]
    colour = _PALETTE[i % len(_PALETTE)]
    return {"facecolor": colour, "hatch": hatch or None, "edgecolor": "white", "linewidth": 0}


def literal(text: str, inches: float) -> str:
    """Wrap text to a width, and keep matplotlib from reading dollar signs as mathematics."""
    lines = textwrap.wrap(printable(text), max(int(inches * _CHARACTERS_PER_INCH), 8))
    return _without_mathematics("\n".join(lines))


def titles(axes: Axes) -> list[Text]:
    """An axes' own texts. A style may move its title to the left or the right one."""
    from matplotlib.text import Text

    return [child for child in axes.get_children() if isinstance(child, Text)]


def _without_mathematics(text: str) -> str:
    from matplotlib import rcParams

    return text.replace("$", r"\$") if rcParams["text.parse_math"] else text


def _shown_once(figure: Figure) -> Figure:
    """A notebook shows a cell's last value, and then each figure that is still open."""
    from matplotlib import get_backend

    if figure.canvas.manager and "inline" in get_backend():
        # IPython calls this when it shows the value. It offers no picture, so the usual one stands.
        figure._repr_mimebundle_ = partial(_close, figure)  # type: ignore[attr-defined]
    return figure


def _close(figure: Figure, **_: object) -> None:
    from matplotlib import pyplot

    pyplot.close(figure)


def made_legible(figure: Figure, names: Sequence[str]) -> Figure:
    """A figure that statsmodels drew, with names as text and its dark ink fit for a dark style."""
    if _is_dark(figure.axes[0]):
        _lighten(figure)
    if any("$" in name or not name.isprintable() for name in map(str, names)):
        labels = [title for axes in figure.axes for title in titles(axes)]
        for legend in figure.legends:
            labels += legend.get_texts()
        arrow = r"$\rightarrow$"  # statsmodels' own mathematics, between two names
        for label in labels:
            parts = printable(label.get_text()).split(arrow)
            label.set_text(arrow.join(map(_without_mathematics, parts)))
    return _shown_once(figure)


def _lighten(figure: Figure) -> None:
    from matplotlib.colors import to_rgb
    from matplotlib.lines import Line2D

    lighter = {to_rgb("black"): "white", to_rgb("blue"): _PALETTE[4]}
    for line in figure.findobj(Line2D):
        line.set_color(lighter.get(to_rgb(line.get_color()), line.get_color()))
    bars = [bar for axes in figure.axes for bar in axes.patches]
    for legend in figure.legends:
        bars += legend.get_patches()
    for bar in bars:
        red, green, blue = to_rgb(bar.get_facecolor())
        bar.set_facecolor((1 - red, 1 - green, 1 - blue))


class Panels:
    """A grid of styled axes: the caller's, or those of a new figure.

    `ax` is None, axes of the right number, or an empty Figure to draw the grid on.
    """

    def __init__(
        self,
        ax: Canvas,
        rows: int,
        columns: int,
        title: str,
        size: tuple[float, float] | None = None,
        share_rows: bool = False,
    ) -> None:
        from matplotlib.figure import Figure

        if size is None:
            size = (7.5, 1.8) if columns == 1 else (2.3, 1.7)
        self.width, self.height = size
        ax = _new_figure() if ax is None else ax
        self._owns_figure = isinstance(ax, Figure)
        if isinstance(ax, Figure):
            self.figure = ax
            width = max(columns * self.width, 5.0)
            heading = literal(title, 0.85 * width)
            self.figure.set_size_inches(width, rows * self.height + 0.9)
            self.figure.set_layout_engine("constrained")
            self.figure.suptitle(heading, fontsize=11)
            ax = self.figure.subplots(
                rows, columns, sharex="col", sharey="row" if share_rows else "none", squeeze=False
            )
        grid = np.asarray(ax, dtype=object)
        if grid.size != rows * columns:
            raise ValueError(f"This plot needs {rows} x {columns} axes; ax holds {grid.size}.")
        self.axes: Array = grid.reshape(rows, columns)
        self.figure = _shown_once(self.axes[0, 0].figure.figure)
        self.ink = "#EEEEEE" if _is_dark(self.axes[0, 0]) else "#222222"  # for the data themselves
        for axes in self.axes.flat:
            axes.spines[["top", "right"]].set_visible(False)
            axes.spines[["left", "bottom"]].set_color(GUIDE)
            axes.tick_params(labelsize=8, color=GUIDE, length=3)
            axes.locator_params(axis="y", nbins=4)

    def title(self, axes: Axes, text: str) -> None:
        # A fixed height spares matplotlib a costly search for one.
        axes.set_title(literal(text, self.width - 0.6), fontsize=_LABEL_SIZE, y=1.0)

    def name_rows(self, names: Sequence[str]) -> None:
        for axes, name in zip(self.axes[:, 0], names, strict=True):
            axes.set_ylabel(literal(name, self.height - 0.3), fontsize=_LABEL_SIZE)

    def name_columns(self, names: Sequence[str]) -> None:
        for axes, name in zip(self.axes[0], names, strict=True):
            self.title(axes, name)

    def count_axis(self, label: str, columns: int | slice = slice(None)) -> None:
        """Whole numbers, such as horizons, along the bottom."""
        from matplotlib.ticker import MaxNLocator

        for axes in self.axes[:, columns].flat:
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 4, 5, 10]))
            axes.margins(x=0.02)
        for axes in self.axes[-1:, columns].flat:
            axes.set_xlabel(label, fontsize=_LABEL_SIZE)

    def date_axis(self, index: pd.Index, columns: int | slice = slice(None)) -> None:
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

        if not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
            self.count_axis("year" if is_dated(index) else "row", columns)
            return
        for axes in self.axes[:, columns].flat:
            locator = AutoDateLocator(minticks=3, maxticks=8)
            axes.xaxis.set_major_locator(locator)
            axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=True))
            axes.xaxis.get_offset_text().set_fontsize(8)
            axes.margins(x=0.01)

    def legend(self, handles: Sequence[Artist], labels: Sequence[str]) -> None:
        texts = [literal(label, 2.5) for label in labels]
        style: dict[str, Any] = {"frameon": False, "fontsize": _LABEL_SIZE}
        if self._owns_figure:
            longest = max(len(label) for label in labels)
            entry_inches = 0.7 + min(longest / _CHARACTERS_PER_INCH, 2.5)
            columns = max(int(self.figure.get_figwidth() / entry_inches), 1)
            legend = self.figure.legend(
                handles, ["-"] * len(texts), loc="outside lower center", ncols=columns, **style
            )
            lines_each = max(text.count("\n") + 1 for text in texts)
            extra_lines = ceil(len(texts) / columns) * lines_each
            self.figure.set_figheight(self.figure.get_figheight() + 0.18 * extra_lines)
        else:
            legend = self.axes[0, 0].legend(handles, ["-"] * len(texts), **style)
        # Set afterwards, because matplotlib hides a label that starts with an underscore.
        for entry_text, text in zip(legend.get_texts(), texts, strict=True):
            entry_text.set_text(text)


def time_axis(index: pd.Index) -> Array:
    """Row labels as matplotlib can place them."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None).to_numpy()
    in_order = pd.api.types.is_numeric_dtype(index) and index.is_monotonic_increasing
    return index.to_numpy() if in_order else np.arange(len(index))


def guide(axes: Axes, level: float = 0.0) -> None:
    axes.axhline(level, color=GUIDE, linewidth=0.6, zorder=1)


def mark_holes(axes: Axes, dates: Array, is_missing: Array, word: str = "missing") -> None:
    """A dotted line at each missing value between two others."""
    present = np.flatnonzero(~is_missing)
    holes = np.flatnonzero(is_missing[: present.max(initial=0)])
    holes = holes[holes > present.min(initial=len(dates))]
    if holes.size:
        style: dict[str, Any] = {"color": GUIDE, "transform": axes.get_xaxis_transform()}
        axes.vlines(dates[holes], 0, 1, linestyle=":", linewidth=0.8, **style)
        axes.text(dates[holes[-1]], 1, f"{word} ", ha="right", va="top", fontsize=7, **style)


def band(
    axes: Axes, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, alpha: float = 0.2
) -> Artist:
    colour = "#9FD4F5" if _is_dark(axes) else MAIN  # A faint dark blue would vanish on black.
    space = axes.transData
    if np.isinf(np.array([lower, upper], float)).all():  # No shade would pass for no doubt.
        lower, upper, space = 0, 1, axes.get_xaxis_transform()
    return axes.fill_between(
        x, lower, upper, color=colour, alpha=alpha, linewidth=0, transform=space
    )


def plot_series(
    frame: pd.DataFrame, ax: Canvas, title: str, level: ArrayLike | None = None
) -> Figure:
    """One dated panel a column, with a guide line at `level` (a number, or one a column)."""
    panels = Panels(ax, frame.shape[1], 1, title)
    for i, axes in enumerate(panels.axes[:, 0]):
        axes.plot(time_axis(frame.index), frame.iloc[:, i].to_numpy(), **line_style(0))
        mark_holes(axes, time_axis(frame.index), frame.iloc[:, i].isna().to_numpy())
        panels.title(axes, str(frame.columns[i]))
        if level is not None:
            guide(axes, np.broadcast_to(level, frame.shape[1])[i])
    panels.date_axis(frame.index)
    return panels.figure


def _is_dark(axes: Axes) -> bool:
    """Judge a background by its colour or, where it is transparent, by that of its text."""
    from matplotlib.colors import to_rgba

    *face, opacity = to_rgba(axes.get_facecolor())
    if opacity:
        return sum(face) < 1.5
    *text, _ = to_rgba(axes.title.get_color())
    return sum(text) > 1.5


def _new_figure() -> Figure:
    from matplotlib import pyplot

    return pyplot.figure()
