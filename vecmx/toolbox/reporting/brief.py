"""The brief: a report's headed items, laid out to fit one screen."""

import re
import textwrap
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from vecmx._storage import storable
from vecmx.base.messages import for_stdout, printable
from vecmx.presentation import formats
from vecmx.presentation.tables import NO_MATHJAX, TEXT_WIDTH

MOST_LINES = 60
DOUBTS = "Doubts"
REASONS = "Why"
_MARGIN = 13  # characters, for the headings
_P_VALUE = re.compile(r"\(p [=<] ")
_LEFT_OUT_FIRST = (REASONS, "Prediction")
_LEFT_OUT_LAST = ("Drivers", "Checks", "The series", "Who adjusts", "How fast")


@storable
class Equation(str):
    """A paragraph that stands on a line of its own."""


@storable
class Item(NamedTuple):
    heading: str
    paragraphs: tuple[str, ...]

    @property
    def text(self) -> str:
        """The paragraphs on one line."""
        text = ""
        for paragraph, following in zip(self.paragraphs, [*self.paragraphs[1:], ""], strict=True):
            text += f" {paragraph}"
            if isinstance(paragraph, Equation):
                text += ";" if isinstance(following, Equation) else "."
        return printable(text.strip())


@storable
class Brief(str):
    """Plain text, which shows itself as such at the prompt, and as HTML in a notebook."""

    _html: str

    def __str__(self) -> str:
        return for_stdout(super().__str__())

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html


def make_brief(title: str, items: Sequence[Item]) -> Brief:
    title = printable(title)
    items = within_one_screen(title, items)
    brief = Brief(_as_text(title, items))
    brief._html = f'<div class="vecmx {NO_MATHJAX}"><h4>{escape(title)}</h4>{as_html(items)}</div>'
    return brief


def within_one_screen(title: str, items: Sequence[Item]) -> list[Item]:
    """Leave out the least needed until it fits. The full report has it all."""
    shown = {item.heading: item for item in items}

    def is_too_long() -> bool:
        return _as_text(title, list(shown.values())).count("\n") >= MOST_LINES

    for heading in _LEFT_OUT_FIRST:
        if is_too_long():
            shown.pop(heading, None)
    doubts = shown[DOUBTS].paragraphs if DOUBTS in shown else ()
    for kept in range(len(doubts) - 1, 0, -1):
        if is_too_long():
            rest = (
                f"The full report has {formats.in_words(len(doubts) - kept, 'lesser doubt')} too."
            )
            shown[DOUBTS] = Item(DOUBTS, (*doubts[:kept], rest))
    for heading in _LEFT_OUT_LAST:
        if is_too_long():
            shown.pop(heading, None)
    return list(shown.values())


def as_html(items: Sequence[Item]) -> str:
    parts = []
    for item in items:
        parts.append(f'<dt style="font-weight:600;float:none">{escape(item.heading)}</dt>')
        for paragraph in item.paragraphs:
            style = "margin:0 0 .5em;float:none;width:auto"
            if isinstance(paragraph, Equation):
                style += ";padding-left:1.5em;font-weight:600"
            elif item.heading == DOUBTS:
                style += ";padding-left:.7em;border-left:4px solid #D55E00"
            parts.append(f'<dd style="{style}">{escape(printable(paragraph))}</dd>')
    return "\n".join(["<dl>", *parts, "</dl>"])


def _as_text(title: str, items: Sequence[Item]) -> str:
    lines = [title, "~" * len(title)]
    for item in items:
        body = []
        for paragraph in item.paragraphs:
            body += _wrapped(paragraph, is_listed=item.heading == DOUBTS)
        lines += ["", item.heading.ljust(_MARGIN) + body[0]]
        lines += [" " * _MARGIN + line for line in body[1:]]
    return "\n".join(lines)


def _wrapped(paragraph: str, is_listed: bool) -> list[str]:
    first = rest = ""
    if isinstance(paragraph, Equation):
        first, rest = " " * 4, " " * 8
    elif is_listed:
        first, rest = "- ", "  "
    # A p-value stays on one line.
    text = _P_VALUE.sub(lambda match: match[0].replace(" ", "\0"), printable(paragraph))
    lines = textwrap.wrap(
        text,
        TEXT_WIDTH - _MARGIN,
        initial_indent=first,
        subsequent_indent=rest,
        break_on_hyphens=False,
        break_long_words=False,
    )
    return [line.replace("\0", " ") for line in lines]
