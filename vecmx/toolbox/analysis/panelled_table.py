"""A journal's table: panels under one header, and notes that belong to it."""

from collections.abc import Mapping, Sequence
from html import escape

from vecmx._storage import storable
from vecmx.presentation.tables import Summary, Table, latex

# What LaTeX's standard page holds. A larger table is set in small print.
_CHARACTERS_ON_A_LINE = 74
_ROWS_ON_A_PAGE = 42
_ROWS_IN_SMALL_PRINT = 54  # LaTeX cannot break a tabular, so a longer one is cut.
_SMALL_PRINT = r"\footnotesize\setlength{\tabcolsep}{3pt}"


@storable
class _PanelTitle(str):
    """The first cell of the row that opens a panel."""


@storable
class PanelledTable(Table):
    """Groups of rows, each under its title. An empty group is left out."""

    def __init__(
        self, header: Sequence[str], panels: Mapping[str, Sequence[Sequence[str]]]
    ) -> None:
        blanks = [""] * (len(header) - 1)
        rows: list[Sequence[str]] = []
        for title, panel in panels.items():
            if panel:
                rows.append([_PanelTitle(title), *blanks])
                rows.extend(panel)
        super().__init__("", header, rows)

    def _text_block(self, lines: list[list[str]]) -> str:
        *ruled, thin_rule = super()._text_block(lines).split("\n")
        rows_above = len(ruled) - len(self._lines)
        for i in reversed(range(2, len(self._lines))):
            if _opens_panel(self._lines[i]):  # `lines` may have been respelled as plain text.
                ruled.insert(rows_above + i, thin_rule)
        return "\n".join([*ruled, thin_rule])

    def _html_row(self, cells: list[str], tag: str) -> str:
        if not _opens_panel(cells):
            return super()._html_row(cells, tag)
        style = "text-align:left;border-top:1px solid"
        return f'<tr><th colspan="{len(cells)}" style="{style}">{escape(cells[0])}</th></tr>'

    def _latex_block(self, lines: list[list[str]]) -> str:
        header, *rows = lines
        blocks = []
        for page in _pages(rows):
            blocks.append(super()._latex_block([header, *page]))
        text = "\n\n\\smallskip\n".join(blocks)
        text = text.replace("\\hline\n\\hline\n", "\\hline\n")  # The header has its own rule.
        width = sum(max(map(len, column)) + 2 for column in zip(*lines, strict=True))
        if width > _CHARACTERS_ON_A_LINE or len(rows) > _ROWS_ON_A_PAGE:
            return f"{{{_SMALL_PRINT}\n{text}\\par}}"
        return text

    def _latex_row(self, cells: list[str]) -> str:
        if not _opens_panel(cells):
            return super()._latex_row(cells)
        return (
            "\\hline\n" + rf"\multicolumn{{{len(cells)}}}{{l}}{{\textit{{{latex(cells[0])}}}}} \\"
        )


@storable
class NotedSummary(Summary):
    """A summary whose CSV has the paragraphs too, since the tables would mislead without them."""

    def as_csv(self) -> str:
        notes = [[block] for block in self._blocks if isinstance(block, str)]
        return super().as_csv() + Table("", ["Notes"], notes).as_csv()


def _opens_panel(cells: Sequence[str]) -> bool:
    return isinstance(cells[0], _PanelTitle)


def _pages(rows: list[list[str]]) -> list[list[list[str]]]:
    """Break between panels where that is enough, and never above a standard error."""
    starts = [i for i, cells in enumerate(rows) if _opens_panel(cells)]
    panel_ends = dict(zip(starts, [*starts[1:], len(rows)], strict=True))
    pages: list[list[list[str]]] = [[]]
    for i, cells in enumerate(rows):
        needed = panel_ends[i] - i if i in panel_ends else 1
        if pages[-1] and cells[0] and len(pages[-1]) + needed > _ROWS_IN_SMALL_PRINT:
            pages.append([])
        pages[-1].append(cells)
    return pages
