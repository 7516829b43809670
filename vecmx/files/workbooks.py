"""Excel workbooks.

Unlike pandas' reader, this one knows hidden sheets, and tells an error such as #DIV/0! from a
blank.
"""

import io
import zipfile
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from vecmx.files.grid import MAX_BYTES, Grid, TooLarge, as_text, padded, refusing_damage
from vecmx.files.numbers import is_number, is_value
from vecmx.inputs.arguments import Array, position
from vecmx.inputs.frames import require_module

_MAX_UNZIPPED_BYTES = 4 * MAX_BYTES  # XML spends about that much more on each cell


class _Sheet(NamedTuple):
    name: str
    is_visible: bool
    rows: Iterable[Iterable[object]]  # read on demand


def read_workbook(raw: bytes, sheet: str | int | None) -> Grid:
    """The chosen sheet, or else the first visible one that is mostly series."""
    is_xlsx = raw.startswith(b"PK")
    kind = ".xlsx workbook" if is_xlsx else ".xls workbook"
    with refusing_damage(kind):
        sheets = _xlsx_sheets(raw) if is_xlsx else _xls_sheets(raw)
    best = Grid(np.empty((0, 0), object))
    most_numbers = -1
    for candidate in _candidates(sheets, sheet):
        with refusing_damage(kind):
            cells = padded(map(as_text, row) for row in candidate.rows)
        grid = Grid(cells, sheet=candidate.name)
        numbers, words = _count_numbers_and_words(cells[:300, :50])
        if numbers > max(5, words):
            return grid
        if numbers > most_numbers:
            best = grid
            most_numbers = numbers
    return best


def _candidates(sheets: list[_Sheet], wanted: str | int | None) -> list[_Sheet]:
    if wanted is None:
        return [sheet for sheet in sheets if sheet.is_visible]
    names = [sheet.name for sheet in sheets]
    if isinstance(wanted, str) and wanted.isdecimal() and wanted not in names:
        wanted = int(wanted)
    return [sheets[position(wanted, names, "sheet")]]


def _count_numbers_and_words(cells: Array) -> tuple[int, int]:
    """An index sheet has words for each of its numbers, apart from those that count its rows."""
    row_numbers = set(map(str, range(len(cells))))
    numbers = set(filter(is_number, cells.flat)) - row_numbers
    words = [cell for cell in cells.flat if cell and not is_value(cell)]
    return len(numbers), len(words)


def _xlsx_sheets(raw: bytes) -> list[_Sheet]:
    openpyxl = require_module("openpyxl", ".xlsx files", "excel")
    parts = zipfile.ZipFile(io.BytesIO(raw)).infolist()
    if sum(part.file_size for part in parts) > _MAX_UNZIPPED_BYTES:
        raise TooLarge(
            f"The workbook unzips to more than the limit of {_MAX_UNZIPPED_BYTES // 10**6} MB."
        )
    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    sheets = []
    for page in book.worksheets:
        page.reset_dimensions()  # Some programs write them wrong.
        sheets.append(_Sheet(page.title, page.sheet_state == "visible", page.values))
    return sheets


def _xls_sheets(raw: bytes) -> list[_Sheet]:
    xlrd = require_module("xlrd", ".xls files", "xls")
    book = xlrd.open_workbook(file_contents=raw, logfile=io.StringIO(), ragged_rows=True)

    def value(kind: int, stored: object) -> object:
        if kind == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(stored, book.datemode)
        if kind == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[stored]
        return stored

    sheets = []
    for page in book.sheets():
        rows = ([value(cell.ctype, cell.value) for cell in row] for row in page.get_rows())
        sheets.append(_Sheet(page.name, not page.visibility, rows))
    return sheets
