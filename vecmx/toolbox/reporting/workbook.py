"""A report as an Excel workbook, with numbers as numbers."""

import io
import math
import re
from collections.abc import Iterable, Sequence
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from vecmx.base.messages import printable
from vecmx.presentation import formats
from vecmx.presentation.formats import Numeral, Quantity
from vecmx.presentation.tables import FORMULA_STARTS, Table, wrap
from vecmx.toolbox.reporting.sections import Content

_LONGEST_NAME = 31  # of a sheet, in UTF-16 code units
_NOT_IN_NAMES = re.compile(r"[\\/?*\[\]:\ufffe\uffff]")
_NOT_IN_XML = re.compile("[\ufffe\uffff]")
_NARROWEST = 13  # characters in a column
_WIDEST = 100
_LINE_HEIGHT = 15  # points

_Cell: TypeAlias = str | Quantity


class Sheet(NamedTuple):
    """A title, a table if there is one, and paragraphs under it."""

    name: str  # as wished for; the workbook makes it legal and distinct
    title: str
    table: Table | None
    paragraphs: Sequence[str]


def require_excel() -> ModuleType:
    try:
        return import_module("openpyxl")
    except ImportError:
        raise ImportError(
            "Writing .xlsx files needs openpyxl: install it, or vecmx's 'excel' extra."
        ) from None


def workbook(sheets: Sequence[Sheet]) -> bytes:
    """The content of an .xlsx file."""
    book = require_excel().Workbook()
    book.remove(book.active)
    names = sheet_names(sheet.name for sheet in sheets)
    for name, sheet in zip(names, sheets, strict=True):
        _fill(book.create_sheet(name), sheet)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def sheet_names(wishes: Iterable[str]) -> list[str]:
    """Names that Excel accepts. It ignores case, and keeps "History" for itself."""
    names = []
    taken = {"history"}
    for wish in wishes:
        legal = " ".join(_NOT_IN_NAMES.sub(" ", printable(wish)).split())
        name = _shortened(legal, _LONGEST_NAME)
        copies = 1
        while name.casefold() in taken:
            copies += 1
            ending = f" ({copies})"
            name = _shortened(legal, _LONGEST_NAME - len(ending)) + ending
        taken.add(name.casefold())
        names.append(name)
    return names


def _shortened(name: str, length: int) -> str:
    """Words go from before the last one, which often names the variable."""
    words = name.split()
    while len(name) > length and len(words) > 3:
        del words[-2]
        name = f"{' '.join(words[:-1])}… {words[-1]}"
    cut = name.encode("utf-16-le")[: 2 * length].decode("utf-16-le", errors="ignore")
    return cut.strip("' ") or "Table"


def _fill(page: Any, sheet: Sheet) -> None:
    from openpyxl.styles import Alignment, Font

    _write(page.cell(1, 1), sheet.title)
    page.cell(1, 1).font = Font(bold=True)
    row = 3
    if sheet.table is not None:
        row = _fill_table(page, sheet.table, row) + 1
    else:
        page.column_dimensions["A"].width = _WIDEST
    for paragraph in sheet.paragraphs:
        if sheet.table is None:
            _write(page.cell(row, 1), paragraph)
            page.cell(row, 1).alignment = Alignment(wrap_text=True, vertical="top")
            page.row_dimensions[row].height = _LINE_HEIGHT * (len(wrap(paragraph).splitlines()) + 1)
            row += 1
            continue
        for line in wrap(paragraph).splitlines():  # The first column is too narrow to wrap in.
            _write(page.cell(row, 1), line)
            row += 1


def _fill_table(page: Any, table: Table, first_row: int) -> int:
    """Write the table, and return the number of the row after it."""
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    header, *body = table.lines
    rows: list[Sequence[_Cell]] = [header] if any(header) else []
    for cells in body:
        rows.extend(_one_number_a_cell(cells))
    flush_left = Alignment(horizontal="left")
    flush_right = Alignment(horizontal="right")
    for i, contents in enumerate(rows):
        for j, content in enumerate(contents):
            cell = page.cell(first_row + i, j + 1)
            _write(cell, content)
            cell.alignment = flush_left if j < table.label_columns else flush_right
            if contents is header:
                cell.font = Font(bold=True)
    for j, column in enumerate(zip(*rows, strict=True)):
        lengths = [len(content) + 2 for content in column if isinstance(content, str)]
        width = min(max([_NARROWEST, *lengths]), _WIDEST)
        page.column_dimensions[get_column_letter(j + 1)].width = width
    return first_row + len(rows)


def _one_number_a_cell(cells: Sequence[str]) -> list[list[_Cell]]:
    """A row of intervals becomes two rows. A row without a label is named for what it holds."""
    stacks = [cell.quantities if isinstance(cell, Numeral) else (cell,) for cell in cells]
    rows = []
    for depth in range(max(map(len, stacks))):
        row: list[_Cell] = [stack[depth] if depth < len(stack) else "" for stack in stacks]
        if row[0] == "":
            row[0] = next((cell.role for cell in row if isinstance(cell, Quantity)), "")
        rows.append(row)
    return rows


def _write(cell: Any, content: _Cell) -> None:
    if isinstance(content, str):
        _write_text(cell, content)
    elif math.isfinite(content.value):
        cell.value = repr(content.value)  # openpyxl would round a float to 16 digits.
        cell.data_type = "n"
        cell.number_format = _number_format(content)
    else:
        _write_text(cell, "n/a" if math.isnan(content.value) else str(content.value))


def _write_text(cell: Any, text: str) -> None:
    text = _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", printable(text)).strip()
    if not text:
        return
    cell.value = text
    cell.data_type = "s"  # openpyxl takes "=1+1" for a formula, and "#N/A" for an error.
    if text.startswith(FORMULA_STARTS):
        cell.quotePrefix = True  # It stays text when it is edited, too.


def _number_format(quantity: Quantity) -> str:
    """Excel's code for the digits shown, with any stars or parentheses around them."""
    digits = f"{0:.{quantity.decimals}f}"
    if quantity.has_exponent:
        digits += "E+00"
    before = _literal(quantity.before)
    after = _literal(quantity.after.rstrip())
    if before:  # Excel would put the minus sign in front of it.
        return f"{before}{digits}{after};{before}-{digits}{after}"
    return digits + after


def _literal(text: str) -> str:
    return "".join(f"\\{character}" for character in text)


def report_workbook(title: str, sections: dict[str, Content], coefficients: pd.DataFrame) -> bytes:
    """Each sheet's name starts with the number that its section has in the printed report."""
    findings, *analyses = sections.items()
    sheets = [Sheet("Findings", title, None, _paragraphs(findings[1]))]
    for number, (heading, content) in enumerate(analyses, 2):
        sheets.extend(_section_sheets(number, heading, content))
    sheets.append(Sheet("All coefficients", "All coefficients", _long_table(coefficients), ()))
    return workbook(sheets)


def _section_sheets(number: int, heading: str, content: Content) -> list[Sheet]:
    """A section's text stands under each of its tables, since it holds their legends."""
    tables = [block for block in content.blocks if isinstance(block, Table)]
    paragraphs = _paragraphs(content)
    if not tables:
        return [Sheet(f"{number} {heading}", heading, None, paragraphs)]
    sheets = []
    for table in tables:
        name = table.name if table.title and len(tables) > 1 else heading
        title = f"{heading}: {table.title}" if table.title else heading
        sheets.append(Sheet(f"{number} {name}", title, table, paragraphs))
    return sheets


def _paragraphs(content: Content) -> list[str]:
    return [block for block in content.blocks if isinstance(block, str)]


def _long_table(coefficients: pd.DataFrame) -> Table:
    rows = [
        [*labels, *map(formats.number, numbers)] for labels, *numbers in coefficients.itertuples()
    ]
    levels = coefficients.index.names
    return Table("", [*levels, *coefficients.columns], rows, labels=len(levels))
