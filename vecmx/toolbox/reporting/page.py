"""A report as HTML that needs no other file."""

import base64
from collections.abc import Mapping, Sequence
from html import escape

from vecmx.base.characters import printable
from vecmx.presentation.tables import NO_MATHJAX, Table
from vecmx.toolbox.reporting import brief
from vecmx.toolbox.reporting.brief import Item
from vecmx.toolbox.reporting.pictures import as_png
from vecmx.toolbox.reporting.sections import Content, Doubt, Picture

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
