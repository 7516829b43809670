"""From a file's bytes to a grid of text cells, numbered as a spreadsheet numbers them."""

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from vecmx.files.numbers import Exact, is_number, is_value, is_value_or_flagged
from vecmx.inputs.arguments import Array, position
from vecmx.inputs.frames import require_module
from vecmx.inputs.notes import ignoring

MAX_BYTES = 50 * 10**6
_MAX_UNZIPPED_BYTES = 4 * MAX_BYTES  # XML spends about that much more on each cell
_MAX_CELLS = 20 * 10**6
_DELIMITERS = ("\t", ";", "|", ",", " ")
_STATA = re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00")
FIRST_DATE = re.compile(r"<(\d{4}) ?(?:([QM])(\d\d?))?>")  # JMulTi's, in place of a column
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


class Grid(NamedTuple):
    cells: Array  # trimmed text; the first row and column are number 1
    delimiter: str = ","
    has_names: bool = False  # The format itself says that the first row is the header.
    sheet: str | None = None


class _Sheet(NamedTuple):
    name: str
    is_visible: bool
    rows: Iterable[Iterable[object]]  # read on demand


class _TooLarge(ValueError):
    pass


def read_grid(path: Path, encoding: str | None, sheet: str | int | None) -> Grid:
    with path.open("rb") as file:
        raw = file.read(MAX_BYTES + 1)  # A pipe does not tell its size.
    if len(raw) > MAX_BYTES:
        raise ValueError(f"The file is larger than the limit of {MAX_BYTES // 10**6} MB.")
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _read_workbook(raw, sheet)
    if raw.startswith((b"PAR1", b"ARROW1")) or _STATA.match(raw):
        return _read_frame(raw)
    return _read_text(_decode(raw, encoding))


def _decode(raw: bytes, encoding: str | None) -> str:
    marked = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    # In UTF-16 without a mark, every other byte of a digit is zero.
    halves = {"utf-16-le": raw[1:2000:2], "utf-16-be": raw[:2000:2]}
    wide = next((name for name, half in halves.items() if half.count(0) > len(half) / 2), None)
    known = encoding or marked or wide
    for name in [known] if known else ["utf-8", "cp1252"]:
        try:
            text = raw.decode(name)
        except UnicodeDecodeError:
            continue
        except LookupError:
            raise ValueError(f"encoding={encoding!r} is unknown.") from None
        if "\0" not in text:
            return text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a")
    raise ValueError(
        f"The file is not text in {known or 'UTF-8, UTF-16 or Windows-1252'}, nor an Excel, Stata "
        "or Parquet file. Unpack it or save it as CSV, or give read_table its encoding=."
    )


def _read_text(text: str) -> Grid:
    if re.match(r"\s*<(!doctype|html|table|\?xml)", text, re.I):
        raise ValueError("The file is HTML or XML. Open it in a spreadsheet, and save it as CSV.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    lines = text.split("\n")
    if re.fullmatch(r'"?sep=."?', lines[0]):  # Excel's hint
        lines[0] = ""
    used = list(filter(str.strip, lines))
    if not used:
        raise ValueError("The file is empty.")
    examples = [line[:500] for line in used[:: len(used) // 50 + 1]]
    delimiter = max(_DELIMITERS, key=lambda delimiter: _fit_of(delimiter, examples))
    if starts := [i for i, line in enumerate(lines[:100]) if FIRST_DATE.fullmatch(line.strip())]:
        lines[: starts[0]] = [""] * starts[0]  # a description; below it, tabs and spaces mix
        delimiter = delimiter.replace("\t", " ")
    if delimiter == " ":
        lines = [" ".join(line.lstrip("# ").split()) for line in lines]
    return Grid((_parse if '"' in text else _split)(lines, delimiter), delimiter)


def _split(lines: list[str], delimiter: str) -> Array:
    """One split of the whole text makes strings several times faster than pandas' parser."""
    counts = [line.count(delimiter) for line in lines]
    _require_few_cells(len(lines), width := max(counts) + 1)
    for row in np.flatnonzero(np.array(counts) < width - 1):
        lines[row] += delimiter * (width - 1 - counts[row])
    cells = (text := delimiter.join(lines)).split(delimiter)
    is_padded = " " in text and re.search(rf" (?:(?<![^{delimiter}] )|(?![^{delimiter}]))", text)
    if is_padded or not text.isascii() or ("\t" in text and delimiter != "\t"):
        cells = list(map(str.strip, cells))
    return np.fromiter(cells, object, len(cells)).reshape(-1, width)


def _parse(lines: list[str], delimiter: str) -> Array:
    # An open quotation mark swallows the rest of the file, and with it this last empty line.
    source = (line + "\n" for line in [*lines, ""])
    with suppress(csv.Error):
        rows = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
        if not any((cells := _padded(map(str.strip, row) for row in rows))[-1]):
            return cells
    row = next((i for i, line in enumerate(lines, 1) if line.count('"') % 2), 1)
    raise ValueError(f"Row {row} opens a quotation mark that is never closed.")


def _fit_of(delimiter: str, lines: list[str]) -> float:
    """How much of the text this delimiter cuts into numbers and dates."""
    if delimiter == " ":  # Spaces also pad cells and part words, so they must win clearly.
        return 0.6 * _fit_of("\t", ["\t".join(line.split()) for line in lines])
    rows = (next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines)
    cells = (cell for row in rows if row[1:] for cell in row)
    return sum(len(cell) + 1 for cell in cells if is_value_or_flagged(cell.strip()))


def _read_frame(raw: bytes) -> Grid:
    kind, read = "Stata", pd.read_stata
    if not _STATA.match(raw):
        kind, read = ("Parquet", pd.read_parquet) if raw[:1] == b"P" else ("Arrow", pd.read_feather)
        require_module("pyarrow", f"{kind} files", "parquet")
    with _refusing_damage(f"{kind} file"):
        frame = read(io.BytesIO(raw))
    _require_few_cells(*frame.shape)
    if frame.index.names != [None] or not isinstance(frame.index, pd.RangeIndex):
        labels = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=labels, allow_duplicates=True)
    names = [" ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    rows = [names, *frame.astype(object).where(frame.notna(), None).to_numpy()]
    return Grid(_padded(map(_text, row) for row in rows), has_names=True)


def _read_workbook(raw: bytes, sheet: str | int | None) -> Grid:
    """The chosen sheet, or else the first visible one that is mostly series."""
    kind, sheets_of = (".xlsx", _xlsx_sheets) if raw.startswith(b"PK") else (".xls", _xls_sheets)
    with _refusing_damage(f"{kind} workbook"):
        sheets = sheets_of(raw)
    names = [each.name for each in sheets]
    if isinstance(sheet, str) and sheet.isdecimal() and sheet not in names:
        sheet = int(sheet)
    if sheet is not None:
        sheets = [sheets[position(sheet, names, "sheet")]._replace(is_visible=True)]
    best, most = Grid(np.empty((0, 0), object)), -1
    for each in (each for each in sheets if each.is_visible):
        with _refusing_damage(f"{kind} workbook"):
            grid = Grid(_padded(map(_text, row) for row in each.rows), sheet=each.name)
        # An index sheet has words for each of its numbers, apart from those that count its rows.
        seen = grid.cells[:300, :50].ravel()
        numbers = len(set(filter(is_number, seen)) - set(map(str, range(len(grid.cells[:300])))))
        if numbers > max(5, sum(not is_value(cell) for cell in seen if cell)):
            return grid
        if numbers > most:
            best, most = grid, numbers
    return best


# Unlike pandas' reader, these know hidden sheets, and keep an error such as #DIV/0! from a blank.
def _xlsx_sheets(raw: bytes) -> list[_Sheet]:
    openpyxl = require_module("openpyxl", ".xlsx files", "excel")
    if sum(p.file_size for p in zipfile.ZipFile(io.BytesIO(raw)).infolist()) > _MAX_UNZIPPED_BYTES:
        raise _TooLarge(
            f"The workbook unzips to more than the limit of {_MAX_UNZIPPED_BYTES // 10**6} MB."
        )
    pages = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True).worksheets
    for page in pages:
        page.reset_dimensions()  # Some programs write them wrong.
    return [_Sheet(page.title, page.sheet_state == "visible", page.values) for page in pages]


def _xls_sheets(raw: bytes) -> list[_Sheet]:
    xlrd = require_module("xlrd", ".xls files", "xls")
    book = xlrd.open_workbook(file_contents=raw, logfile=io.StringIO(), ragged_rows=True)

    def value(kind: int, stored: object) -> object:
        if kind == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(stored, book.datemode)
        return xlrd.error_text_from_code[stored] if kind == xlrd.XL_CELL_ERROR else stored

    sheets = []
    for page in book.sheets():
        rows = ([value(cell.ctype, cell.value) for cell in row] for row in page.get_rows())
        sheets += [_Sheet(page.name, not page.visibility, rows)]
    return sheets


@contextmanager
def _refusing_damage(kind: str) -> Iterator[None]:
    try:
        with ignoring(UserWarning):  # about styles
            yield
    except (ImportError, _TooLarge):
        raise
    except Exception as error:  # A damaged file can fail in any of several libraries.
        raise ValueError(
            f"The file is not a readable {kind}: it is cut off or damaged, or something else, such "
            f"as an archive ({error}). Download or save it again, or unpack it."
        ) from None


def _text(value: object) -> str:
    if isinstance(value, float | Decimal):
        return Exact(str(value).removesuffix(".0"))
    return "" if value is None else str(value).strip().strip("\ufeff\u200b")


def _padded(rows: Iterable[Iterable[str]]) -> Array:
    flat: list[str] = []
    ends, width = [0], 0
    for row in rows:
        flat += row
        _require_few_cells(len(ends), width := max(width, len(flat) - ends[-1]))
        ends.append(len(flat))
    cells = np.full((len(ends) - 1, width), "", dtype=object)
    cells[np.arange(width) < np.diff(ends)[:, None]] = np.fromiter(flat, object, len(flat))
    return cells


def _require_few_cells(rows: int, columns: int) -> None:
    if rows * columns > _MAX_CELLS:
        raise _TooLarge(
            f"The table spans {rows:,} rows and {columns:,} columns, beyond the limit of "
            f"{_MAX_CELLS:,} cells."
        )
