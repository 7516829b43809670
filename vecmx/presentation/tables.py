"""The one way to make a table or a summary, as text, HTML and LaTeX.

The classes extend statsmodels' own, whose HTML and LaTeX do not escape users' names.
"""

import csv
import io
import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any

import pandas as pd
from statsmodels.iolib.summary import Summary as StatsmodelsSummary
from statsmodels.iolib.table import SimpleTable

from vecmx._storage import storable
from vecmx.base.messages import for_stdout, printable
from vecmx.presentation.formats import number

TEXT_WIDTH = 100
_SHORT_LABEL = 14  # characters; a longer one may wrap on a page
NO_MATHJAX = "tex2jax_ignore mathjax_ignore"  # classes that keep dollar signs in names as text
FORMULA_STARTS = ("=", "+", "-", "@")  # to a spreadsheet
_NUMBER = re.compile(r"[-+]?(inf|(\d[\d,]*\.?\d*|\.\d+)(e[-+]?\d+)?)%?\**", re.ASCII)
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
    | {"α": r"$\alpha$", "β": r"$\beta$", "χ": r"$\chi$", "π": r"$\pi$", "²": "$^2$"}
    | {"Γ": r"$\Gamma$", "Δ": r"$\Delta$", "Ξ": r"$\Xi$", "Σ": r"$\Sigma$"}
)


def latex(text: str) -> str:
    return printable(text).translate(_LATEX)


def wrap(text: str) -> str:
    return textwrap.fill(text, TEXT_WIDTH, break_on_hyphens=False, break_long_words=False)


def _underline(title: str) -> str:
    return f"{wrap(title)}\n{'~' * min(len(title), TEXT_WIDTH)}"


@storable
class Table(SimpleTable):
    """Rows of ready-made text. The first `labels` columns are flush left, the rest flush right.

    `aside` ends the title, but is no part of the `name`, which a workbook's sheet bears.
    """

    def __init__(
        self,
        title: str,
        header: Sequence[str],
        rows: Iterable[Sequence[str]],
        labels: int = 1,
        aside: str = "",
    ) -> None:
        self.name = printable(title)
        self._lines = [[printable(cell) for cell in cells] for cells in [header, *rows]]
        self._labels = labels
        body = self._lines[1:] or [[""] * len(header)]
        super().__init__(body, self._lines[0], title=printable(title + aside))

    @classmethod
    def of(cls, title: str, frame: pd.DataFrame, cell: Callable[[Any], str] = number) -> "Table":
        """A frame with one format for all its cells."""
        rows = [[str(label), *map(cell, values)] for label, *values in frame.itertuples()]
        return cls(title, [str(frame.index.name or ""), *map(str, frame.columns)], rows)

    @property
    def lines(self) -> list[list[str]]:
        """The header and the rows. A cell that `formats` made still has its numbers."""
        return self._lines

    @property
    def label_columns(self) -> int:
        return self._labels

    def as_text(self, **_: object) -> str:
        blocks = [self._text_block(lines) for lines in self._parts()]
        return "\n".join([wrap(self.title), *blocks] if self.title else blocks)

    def __str__(self) -> str:
        return for_stdout(self.as_text())

    def as_html(self, **_: object) -> str:
        header, *rows = self._lines
        opening = "<table>"
        if self.title:
            style = "caption-side:top;text-align:left"
            opening += f'<caption style="{style}">{escape(self.title)}</caption>'
        if any(header):
            opening += f"<thead>{self._html_row(header, 'th')}</thead>"
        body = "\n".join(self._html_row(cells, "td") for cells in rows)
        return f'<div style="overflow-x:auto">{opening}<tbody>\n{body}\n</tbody></table></div>'

    def as_latex_tabular(self, center: bool = True, **_: object) -> str:
        text = "\n\n\\smallskip\n".join(self._latex_block(lines) for lines in self._parts())
        if self.title:
            text = rf"{latex(self.title)}\par\nopagebreak\smallskip" + f"\n{text}"
        return f"\\begin{{center}}\n{text}\n\\end{{center}}" if center else text

    def as_csv(self, **_: object) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow([csv_cell(self.title)])
        for cells in self._lines:
            writer.writerow([csv_cell(cell) for cell in cells])
        return text.getvalue()

    def _parts(self) -> list[list[list[str]]]:
        """A table too wide for a terminal or a page continues below, with its labels repeated."""
        widths = [max(map(len, column)) + 2 for column in zip(*self._lines, strict=True)]
        labels = list(range(self._labels))
        parts = [labels.copy()]
        for column in range(self._labels, len(widths)):
            used = sum(widths[i] for i in parts[-1])
            if parts[-1] != labels and used + widths[column] > TEXT_WIDTH + 2:
                parts.append(labels.copy())
            parts[-1].append(column)
        return [[[cells[i] for i in part] for cells in self._lines] for part in parts]

    def _aligns(self, header: list[str]) -> str:
        return "l" * self._labels + "r" * (len(header) - self._labels)

    def _text_block(self, lines: list[list[str]]) -> str:
        table = SimpleTable(lines, txt_fmt={"data_aligns": self._aligns(lines[0]), "colsep": "  "})
        top_rule, header, *rows, _ = table.as_text().split("\n")
        thin_rule = "-" * len(top_rule)
        ruled = [top_rule]
        if any(lines[0]):
            ruled += [header, thin_rule]
        ruled += [*rows, thin_rule]
        return "\n".join(line.rstrip() for line in ruled)

    def _html_row(self, cells: list[str], tag: str) -> str:
        html = [_html_cell(cell, tag, i < self._labels) for i, cell in enumerate(cells)]
        return f"<tr>{''.join(html)}</tr>"

    def _latex_block(self, lines: list[list[str]]) -> str:
        header, *rows = lines
        ruled = [rf"\begin{{tabular}}{{{self._aligns(header)}}}", r"\hline"]
        if any(header):
            ruled += [self._latex_row(header), r"\hline"]
        ruled += [self._latex_row(cells) for cells in rows]
        ruled += [r"\hline", r"\end{tabular}"]
        return "\n".join(ruled)

    def _latex_row(self, cells: list[str]) -> str:
        texts = [_latex_cell(cell, i < self._labels) for i, cell in enumerate(cells)]
        return " & ".join(texts) + r" \\"


def _unpad(cell: str) -> tuple[str, str]:
    """The text, and the hidden stars that keep its digits in line in a proportional font."""
    text = cell.rstrip(" ")
    return text, "*" * (len(cell) - len(text))


def csv_cell(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    text = cell.strip()
    if text.startswith(FORMULA_STARTS) and not _NUMBER.fullmatch(text):
        return f"'{text}"
    return text


def _latex_cell(cell: str, is_label: bool) -> str:
    text, stars = _unpad(cell)
    text = latex(text)
    if not is_label:
        text = re.sub(r"(?<![\w-])-(?=\d)", "$-$", text)  # a true minus sign
    if stars:
        text += rf"\phantom{{{stars}}}"
    return text


def _html_cell(cell: str, tag: str, is_label: bool) -> str:
    text, stars = _unpad(cell)
    side = "left" if is_label else "right"
    may_wrap = (is_label or tag == "th") and len(text) > _SHORT_LABEL
    wrapping = "overflow-wrap:anywhere;min-width:6em" if may_wrap else "white-space:pre"
    content = escape(text)
    if stars:
        content += f'<span style="visibility:hidden">{stars}</span>'
    return f'<{tag} style="text-align:{side};{wrapping}">{content}</{tag}>'


@storable
class _Heading(str):
    """The title of one summary within another."""


@storable
class Summary(StatsmodelsSummary):
    """A title, then tables, paragraphs and whole summaries. Empty blocks are left out."""

    def __init__(self, title: str, *blocks: "Table | Summary | str | None") -> None:
        super().__init__()
        self.title = printable(title)
        self._blocks: list[Table | str] = []
        for block in blocks:
            if isinstance(block, Summary):
                self._blocks += [_Heading(block.title), *block._blocks]
            elif isinstance(block, Table):
                self._blocks.append(block)
            elif isinstance(block, str) and block:
                self._blocks.append(printable(block))
        self.tables = [block for block in self._blocks if isinstance(block, Table)]

    def as_text(self) -> str:
        return "\n\n".join(self._render(_underline, wrap, Table.as_text))

    def as_html(self) -> str:
        parts = self._render(
            lambda title: f"<h4>{escape(title)}</h4>",
            lambda text: f"<p>{escape(text)}</p>",
            Table.as_html,
        )
        return "\n".join([f'<div class="vecmx {NO_MATHJAX}">', *parts, "</div>"])

    def as_latex(self) -> str:
        parts = self._render(
            lambda title: rf"\noindent\textbf{{{latex(title)}}}",
            lambda text: rf"\noindent {latex(text)}",
            Table.as_latex_tabular,
        )
        return "\n\n".join(parts) + "\n"

    def as_csv(self) -> str:
        return "\n".join(table.as_csv() for table in self.tables)

    def __str__(self) -> str:
        return for_stdout(self.as_text())

    def __repr__(self) -> str:
        return str(self)

    def _repr_latex_(self) -> None:
        """Notebooks get the HTML alone."""

    def _render(
        self,
        title: Callable[[str], str],
        paragraph: Callable[[str], str],
        table: Callable[[Table], str],
    ) -> list[str]:
        parts = []
        for block in [_Heading(self.title), *self._blocks, self.extra_txt]:
            if not block:
                continue
            if isinstance(block, Table):
                parts.append(table(block))
            elif isinstance(block, _Heading):
                parts.append(title(block))
            else:
                parts.append(paragraph(block))
        return parts


def blocks_of(summary: Summary) -> tuple[Table | str, ...]:
    """A summary's tables and paragraphs, in order."""
    return tuple(summary._blocks)


class Displayed:
    """Shows its `summary()` at the prompt and in a notebook."""

    def summary(self) -> Summary:
        """The result as tables, with ``as_text``, ``as_html``, ``as_latex`` and ``as_csv``."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary().as_html()
