"""A report as HTML that needs no other file."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from vecmx.base.arguments import Array
from vecmx.base.messages import printable
from vecmx.base.notes import ignoring
from vecmx.presentation.plots import titles
from vecmx.presentation.tables import NO_MATHJAX, Table
from vecmx.toolbox.reporting import brief
from vecmx.toolbox.reporting.brief import Item
from vecmx.toolbox.reporting.sections import Content, Doubt, Picture

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.backend_bases import RendererBase
    from matplotlib.figure import Figure

_CSS_PIXELS_PER_INCH = 96
# Scoped to the article, so that a notebook keeps its own look.
_ARTICLE_STYLE = """
.vecmx-report {max-width: 60rem; line-height: 1.5; overflow-wrap: break-word}
.vecmx-report h1 {font-size: 1.6em; line-height: 1.25}
.vecmx-report h2 {font-size: 1.2em; margin-top: 2.2em; border-bottom: 1px solid #8886}
.vecmx-report p {max-width: 48rem}
.vecmx-report nav ol {columns: 18rem; font-size: .9em}
.vecmx-report img {display: block; max-width: 100%; height: auto; margin: 1em 0}
.vecmx-report table {border-collapse: collapse; margin: .9em 0; font-size: .88em;
  font-variant-numeric: tabular-nums; border-top: 1.5px solid; border-bottom: 1.5px solid}
.vecmx-report caption {font-weight: 600; white-space: nowrap; padding-bottom: .2em}
.vecmx-report th {border-bottom: 1px solid; vertical-align: bottom}
.vecmx-report th, .vecmx-report td {padding: .1em .7em}
.vecmx-report .brief {display: flex; flex-wrap: wrap; gap: 0 2rem; align-items: flex-start}
.vecmx-report .brief dl {flex: 1 1 26rem; min-width: 0; margin: 0}
.vecmx-report .brief img {flex: 0 1 25rem; min-width: 0; margin: 0}
.vecmx-report .warning {border-left: 4px solid #D55E00; padding-left: .7em}
"""
_PAGE_STYLE = """
body {font-family: system-ui, sans-serif; color: #222; background: #fff; max-width: 60rem;
  margin: 2rem auto; padding: 0 1rem}
a {color: #0072B2}
@media print {nav {display: none} h2 {break-after: avoid} table, img {break-inside: avoid}}
"""


def document(title: str, body: str) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title>\n<style>{_PAGE_STYLE}</style>\n</head>\n"
        f"<body>\n{body}\n</body>\n</html>\n"
    )


def article(
    title: str, sections: Mapping[str, Content], items: Sequence[Item], overview: Picture | None
) -> str:
    """The first section shows the `items` beside the `overview`, if the report has those."""
    links = []
    parts = []
    for i, (heading, content) in enumerate(sections.items(), 1):
        body = _opening(items, overview) if i == 1 and overview else _body(content)
        links.append(f'<li><a href="#vecmx-{i}">{escape(heading)}</a></li>')
        parts.append(f'<h2 id="vecmx-{i}">{i}. {escape(heading)}</h2>\n{body}')
    parts.insert(1, f"<nav><ol>{''.join(links)}</ol></nav>")
    opening = f'<article class="vecmx-report {NO_MATHJAX}">\n<style>{_ARTICLE_STYLE}</style>'
    return "\n".join([opening, f"<h1>{escape(title)}</h1>", *parts, "</article>"])


def _opening(items: Sequence[Item], overview: Picture) -> str:
    return f'<div class="brief">\n{brief.as_html(items)}\n{_image(overview)}\n</div>'


def _body(content: Content) -> str:
    shown = []
    folded = []
    for block in content.blocks:
        if content.folds_tables and isinstance(block, Table):
            folded.append(block.as_html())
        else:
            shown.append(_block(block))
    if folded:
        shown += ["<details><summary>Tables</summary>", *folded, "</details>"]
    return "\n".join(shown)


def _block(block: Table | str | Picture) -> str:
    if isinstance(block, Picture):
        return _image(block)
    if isinstance(block, Table):
        return block.as_html()
    mark = ' class="warning"' if isinstance(block, Doubt) else ""
    return f"<p{mark}>{escape(printable(block))}</p>"


def _image(picture: Picture) -> str:
    png, inches = as_png(picture.draw)
    width, height = (round(size * _CSS_PIXELS_PER_INCH) for size in inches)
    return (
        f'<img alt="{escape(printable(picture.description))}" width="{width}" height="{height}" '
        f'src="data:image/png;base64,{base64.b64encode(png).decode()}">'
    )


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
