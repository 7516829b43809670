"""Excel workbooks.

Unlike pandas' reader, this one knows hidden sheets, and tells an error such as #DIV/0! from a
blank.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from vecmx.base.arguments import Array, position
from vecmx.data.frames import require_module
from vecmx.dates.labels import YEARS
from vecmx.toolbox.files.grid import (
    MAC_ZERO,
    MAX_BYTES,
    SPREADSHEET_ZERO,
    Grid,
    TooLarge,
    as_text,
    padded,
    refusing_damage,
    require_few_cells,
)
from vecmx.toolbox.files.numbers import Formula, is_number, is_value

_MAX_UNZIPPED_BYTES = 4 * MAX_BYTES  # XML spends about that much more on each cell
# A formula that is followed by no result, an empty one, or the 0 that some programs write instead.
_WITHOUT_RESULT = re.compile(rb"(</(\w+:)?f>|<f [^<>]*/>)\s*(?!<(\w+:)?v>(?!0?<))")


class _Sheet(NamedTuple):
    name: str
    is_visible: bool
    rows: Iterable[Iterable[object]]  # read on demand
    counts_from_1904: bool


def read_workbook(raw: bytes, sheet: str | int | None) -> Grid:
    """The chosen sheet, or else the first visible one that is mostly series."""
    is_xlsx = raw.startswith(b"PK")
    kind = ".xlsx workbook" if is_xlsx else ".xls workbook"
    with refusing_damage(kind):
        sheets = _xlsx_sheets(raw) if is_xlsx else _xls_sheets(raw)
    best = Grid(np.empty((0, 0), object))
    most_numbers = -1
    candidates = _candidates(sheets, sheet)
    for candidate in candidates:
        with refusing_damage(kind):
            cells = padded(map(as_text, row) for row in candidate.rows)
        grid = Grid(
            cells,
            sheet=candidate.name,
            day_zero=MAC_ZERO if candidate.counts_from_1904 else SPREADSHEET_ZERO,
            lacks_results=Formula in set(map(type, cells.flat)),
            other_sheets=tuple(other.name for other in candidates if other is not candidate),
        )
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
    numbers = {cell for cell in cells.flat if is_number(cell) or isinstance(cell, Formula)}
    numbers -= row_numbers
    words = [cell for cell in cells.flat if cell and not is_value(cell)]
    return len(numbers), len(words)


def _xlsx_sheets(raw: bytes) -> list[_Sheet]:
    openpyxl = require_module("openpyxl", ".xlsx files", "excel")
    archive = zipfile.ZipFile(io.BytesIO(raw))
    if sum(part.file_size for part in archive.infolist()) > _MAX_UNZIPPED_BYTES:
        raise TooLarge(
            f"The workbook unzips to more than the limit of {_MAX_UNZIPPED_BYTES // 10**6} MB."
        )

    def load(data_only: bool) -> Any:
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=data_only)
        for page in book.worksheets:
            page.reset_dimensions()  # Some programs write them wrong.
        return book

    book = load(data_only=True)
    parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
    formulas = load(data_only=False) if any(map(_may_lack_results, parts)) else None
    sheets = []
    for page in book.worksheets:
        rows = page.values if formulas is None else _with_formulas(page, formulas[page.title])
        is_visible = page.sheet_state == "visible"
        sheets.append(_Sheet(page.title, is_visible, rows, book.epoch.year == 1904))
    return sheets


def _may_lack_results(xml: bytes) -> bool:
    """A quick look, since reading the formulas doubles the time."""
    return b"f>" in xml and _WITHOUT_RESULT.search(xml) is not None


def _with_formulas(results: Any, formulas: Any) -> Iterator[list[object]]:
    """A sheet's values, with each formula in place of its result where none was saved."""
    rows = []
    stored_cells = 0
    computed = []  # each formula's row, its place in it, and its text
    for stored, written in zip(results.rows, formulas.rows, strict=True):
        row = [cell.value for cell in stored]
        rows.append(row)
        stored_cells += len(row)
        require_few_cells(len(rows), stored_cells // len(rows))
        for place, cell in enumerate(written):
            # A result of type "str" without a value is an empty text, as from IF(..., "").
            if cell.data_type == "f" and stored[place].data_type != "str":
                computed.append((row, place, getattr(cell.value, "text", cell.value)))
    are_placeholders = len(computed) > 2 and all(row[place] == 0 for row, place, _ in computed)
    for row, place, text in computed:
        if row[place] is None or are_placeholders:
            row[place] = Formula(text)
    yield from rows


def _is_typed_period(days: float) -> bool:
    """Whether a time is one like 1990:2, which Excel stores as so many hours and minutes."""
    hours, minutes = divmod(round(days * 24 * 60), 60)
    return hours in YEARS and 1 <= minutes <= 12


def _xls_sheets(raw: bytes) -> list[_Sheet]:
    xlrd = require_module("xlrd", ".xls files", "xls")
    book = xlrd.open_workbook(file_contents=raw, logfile=io.StringIO(), ragged_rows=True)

    def value(kind: int, stored: Any) -> object:
        if kind == xlrd.XL_CELL_DATE and _is_typed_period(stored):
            return timedelta(days=stored)
        if kind == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(stored, book.datemode)
        if kind == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[stored]
        return stored

    sheets = []
    for page in book.sheets():
        rows = ([value(cell.ctype, cell.value) for cell in row] for row in page.get_rows())
        sheets.append(_Sheet(page.name, not page.visibility, rows, book.datemode == 1))
    return sheets
