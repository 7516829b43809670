"""A report as HTML that needs no other file."""

import base64
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from html import escape

from vecmx.display.pictures import as_png
from vecmx.display.tables import NO_MATHJAX, Table
from vecmx.reporting.sections import Content, Picture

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


def article(title: str, sections: Mapping[str, Content], may_fork: bool = False) -> str:
    pictures = [
        x for content in sections.values() for x in content.blocks if isinstance(x, Picture)
    ]
    links, parts, images = [], [], iter(_images(pictures, may_fork))
    for i, (heading, content) in enumerate(sections.items(), 1):
        links += [f'<li><a href="#vecmx-{i}">{escape(heading)}</a></li>']
        parts += [f'<h2 id="vecmx-{i}">{i}. {escape(heading)}</h2>\n{_body(content, images)}']
    parts.insert(1, f"<nav><ol>{''.join(links)}</ol></nav>")
    opening = f'<article class="vecmx-report {NO_MATHJAX}">\n<style>{_ARTICLE_STYLE}</style>'
    return "\n".join([opening, f"<h1>{escape(title)}</h1>", *parts, "</article>"])


def _body(content: Content, images: Iterator[str]) -> str:
    folded = [
        block for block in content.blocks if isinstance(block, Table) and content.folds_tables
    ]
    shown = content.blocks[: len(content.blocks) - len(folded)]
    parts = [next(images) if isinstance(block, Picture) else _block(block) for block in shown]
    if folded:
        parts += ["<details><summary>Tables</summary>", *map(_block, folded), "</details>"]
    return "\n".join(parts)


def _block(block: Table | str) -> str:
    if isinstance(block, Table):
        return block.as_html()
    marked = ' class="warning"' * block.startswith("Warning:")
    return f"<p{marked}>{escape(block)}</p>"


def _images(pictures: list[Picture], may_fork: bool) -> list[str]:
    """Only forked processes pay off, since fresh ones would import everything again."""
    if may_fork and sys.platform == "linux" and (cores := len(os.sched_getaffinity(0))) > 1:
        from concurrent.futures import ProcessPoolExecutor
        from multiprocessing import get_context

        first = _image(pictures[0])  # It loads matplotlib and its fonts for all.
        with suppress(OSError), ProcessPoolExecutor(min(cores, 4), get_context("fork")) as pool:
            return [first, *pool.map(_image, pictures[1:])]
    return list(map(_image, pictures))


def _image(picture: Picture) -> str:
    png, inches = as_png(picture.draw)
    width, height = (round(size * _CSS_PIXELS_PER_INCH) for size in inches)
    return (
        f'<img alt="{escape(picture.description)}" width="{width}" height="{height}" '
        f'src="data:image/png;base64,{base64.b64encode(png).decode()}">'
    )
