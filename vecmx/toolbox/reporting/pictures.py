"""A plot as a PNG file, in a fraction of the time that matplotlib's own layout takes."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from typing import TYPE_CHECKING

import numpy as np

from vecmx.base.arguments import Array
from vecmx.base.notes import ignoring
from vecmx.presentation.plots import titles

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.backend_bases import RendererBase
    from matplotlib.figure import Figure

_DPI = 120
_LAST_CYRILLIC = "\u04ff"
_GAP = 8  # pixels around everything
_EDGE = 18  # pixels for a tick label at a panel's corner


def as_png(draw: Callable[[Figure], Figure]) -> tuple[bytes, Array]:
    """The file, in the current style's colours, and its width and height in inches."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    # Without pyplot, so that no window opens and a notebook does not show the figure twice.
    figure = draw(Figure(dpi=_DPI))
    canvas = FigureCanvasAgg(figure)
    png = io.BytesIO()
    # The font may lack other scripts, but the page's tables have the names.
    with nullcontext() if _has_western_labels(figure) else ignoring(UserWarning):
        _arrange(figure, canvas.get_renderer())
        canvas.print_png(png, metadata={"Software": None}, pil_kwargs={"compress_level": 3})
    return png.getvalue(), figure.get_size_inches()


def _has_western_labels(figure: Figure) -> bool:
    labels = list(figure.texts)
    legends = list(figure.legends)
    for axes in figure.axes:
        labels += [*titles(axes), axes.yaxis.label]
        if legend := axes.get_legend():
            legends.append(legend)
    for legend in legends:
        labels += legend.get_texts()
    return all(letter <= _LAST_CYRILLIC for label in labels for letter in label.get_text())


def _arrange(figure: Figure, renderer: RendererBase) -> None:
    """Measure the labels once, and make room for them."""
    figure.set_layout_engine("none")
    grid = np.array(figure.axes)
    grid = grid.reshape(grid[0].get_gridspec().get_geometry())
    for (row, column), axes in np.ndenumerate(grid):  # Ticks take most of the time.
        repeats = column and axes.get_shared_y_axes().joined(axes, grid[row, 0])
        axes.xaxis.set_visible(row == len(grid) - 1)
        axes.yaxis.set_visible(not repeats)
    overhangs = np.array([[_overhang(axes, renderer) for axes in row] for row in grid]) + _GAP
    left, below, above = overhangs.T  # each by column and row
    heading = _height(figure.texts, renderer)
    legend = _height(figure.legends, renderer)

    # From here on, each pair is horizontal and vertical, in pixels.
    lower_left = [left[0].max(), below.max() + legend]
    upper_right = [_EDGE, above.max() + heading]
    margins = np.array([lower_left, upper_right])
    gaps = np.array([left[1:].max(initial=0) + _GAP, above[:, 1:].max(initial=_EDGE)])
    counts = np.array(grid.shape[::-1])
    taken = margins.sum(axis=0) + gaps * (counts - 1)
    size = np.maximum(figure.bbox.size, taken + 0.8 * _DPI * counts)  # Long names need more.
    figure.set_size_inches(*size / _DPI)
    panel = (size - taken) / counts
    for (row, column), axes in np.ndenumerate(grid[::-1]):
        corner = margins[0] + (panel + gaps) * (column, row)
        axes.set_position([*corner / size, *panel / size])
    figure.texts[0].set_y(1 - _GAP / size[1])


def _height(artists: Iterable[Artist], renderer: RendererBase) -> float:
    return sum(artist.get_window_extent(renderer).height + _GAP for artist in artists)


def _overhang(axes: Axes, renderer: RendererBase) -> tuple[float, float, float]:
    """How far a panel's labels reach to its left, below it and above it."""
    panel = axes.bbox
    x_labels = axes.xaxis.get_tightbbox(renderer, for_layout_only=True) or panel
    y_labels = axes.yaxis.get_tightbbox(renderer, for_layout_only=True) or panel
    headings = [text for text in titles(axes) if text not in axes.texts]
    top = max(y_labels.y1, *(text.get_window_extent(renderer).y1 for text in headings))
    return panel.x0 - y_labels.x0, panel.y0 - x_labels.y0, top - panel.y1
