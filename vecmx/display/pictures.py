"""A plot as a PNG file, in a fraction of the time that matplotlib's own layout takes."""

from __future__ import annotations

import io
from collections.abc import Callable
from contextlib import nullcontext
from typing import TYPE_CHECKING

import numpy as np

from vecmx.inputs.arguments import Array
from vecmx.inputs.notes import ignoring

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.backend_bases import RendererBase
    from matplotlib.figure import Figure

_DPI = 120
_LAST_CYRILLIC = "\u04ff"
_GAP, _EDGE = 8, 18  # pixels around everything, and for a tick label at a panel's corner


def as_png(draw: Callable[[Figure], Figure]) -> tuple[bytes, Array]:
    """The file, in the current style's colours, and its width and height in inches."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    # Without pyplot, so that no window opens and a notebook does not show the figure twice.
    figure, png = draw(Figure(dpi=_DPI)), io.BytesIO()
    canvas = FigureCanvasAgg(figure)
    labels = [*figure.texts, *(text for a in figure.axes for text in (a.title, a.yaxis.label))]
    for legend in filter(None, [*figure.legends, *(axes.get_legend() for axes in figure.axes)]):
        labels += legend.get_texts()
    is_western = max("".join(label.get_text() for label in labels), default="") <= _LAST_CYRILLIC
    # The font may lack other scripts, but the page's tables have the names.
    with nullcontext() if is_western else ignoring(UserWarning):
        _arrange(figure, canvas.get_renderer())
        canvas.print_png(png, metadata={"Software": None}, pil_kwargs={"compress_level": 3})
    return png.getvalue(), figure.get_size_inches()


def _arrange(figure: Figure, renderer: RendererBase) -> None:
    """Measure the labels once, and make room for them."""
    figure.set_layout_engine("none")
    grid = np.array(figure.axes)
    grid = grid.reshape(grid[0].get_gridspec().get_geometry())
    for (row, column), axes in np.ndenumerate(grid):  # Ticks take most of the time.
        repeats = column and axes.get_shared_y_axes().joined(axes, grid[row, 0])
        axes.xaxis.set_visible(row == len(grid) - 1)
        axes.yaxis.set_visible(not repeats)
    left, below, above = np.array([[_overhang(a, renderer) for a in row] for row in grid]).T + _GAP
    heading, legend = (
        sum(artist.get_window_extent(renderer).height + _GAP for artist in artists)
        for artists in (figure.texts, figure.legends)
    )
    margins = np.array([[left[0].max(), below.max() + legend], [_EDGE, above.max() + heading]])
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


def _overhang(axes: Axes, renderer: RendererBase) -> tuple[float, float, float]:
    """How far a panel's labels reach to its left, below it and above it."""
    own = axes.bbox
    x, y = (
        axis.get_tightbbox(renderer, for_layout_only=True) or own
        for axis in (axes.xaxis, axes.yaxis)
    )
    return (
        own.x0 - y.x0,
        own.y0 - x.y0,
        max(y.y1, axes.title.get_window_extent(renderer).y1) - own.y1,
    )
