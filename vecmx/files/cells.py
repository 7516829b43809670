"""From a file's bytes to a grid of text cells, numbered as a spreadsheet numbers them."""

import codecs
import csv
import io
import re
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from vecmx.files.numbers import is_number, is_value
from vecmx.inputs.arguments import position
from vecmx.inputs.cautions import ignoring

MAX_BYTES = 50 * 10**6
_MAX_UNZIPPED_BYTES = 4 * MAX_BYTES  # XML spends about that much more on each cell
_MAX_CELLS = 20 * 10**6
_DELIMITERS = ("\t", ";", "|", ",")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


class Grid(NamedTuple):
    cells: pd.DataFrame  # trimmed text, without empty rows and columns; labels count from 1
    delimiter: str


def read_grid(path: Path, encoding: str | None, sheet: str | int | None) -> Grid:
    with path.open("rb") as file:
        too_large = path.stat().st_size > MAX_BYTES
        raw = b"" if too_large else file.read(MAX_BYTES + 1)  # A pipe does not tell its size.
    if too_large or len(raw) > MAX_BYTES:
        raise ValueError(f"The file is larger than the limit of {MAX_BYTES // 10**6} MB.")
    cells, delimiter = (
        (_read_workbook(raw, sheet), ",")
        if raw.startswith(b"PK\x03\x04")
        else _read_text(_decode(raw, encoding))
    )
    cells = cells.map(lambda cell: cell.strip().strip("\ufeff\u200b"))
    cells.index, cells.columns = cells.index + 1, cells.columns + 1
    filled = cells != ""
    return Grid(cells.loc[filled.any(axis=1), filled.any(axis=0)], delimiter)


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
            return text.lstrip("\ufeff").rstrip("\x1a")
    raise ValueError(
        f"The file is not text in {known or 'UTF-8, UTF-16 or Windows-1252'}, nor an .xlsx "
        "workbook. Save it as CSV or .xlsx."
    )


def _read_text(text: str) -> tuple[pd.DataFrame, str]:
    lines = re.split(r"\r*\n|\r", text)
    if re.fullmatch(r'"?sep=."?', lines[0]):  # Excel's hint
        lines[0] = ""
    used = [line for line in lines if line.strip()]
    if not used:
        raise ValueError("The file is empty.")
    examples = [line[:10_000] for line in used[:: len(used) // 50 + 1]]
    delimiter = max(_DELIMITERS, key=lambda delimiter: _fit_of(delimiter, examples))
    width = max(line.count(delimiter) for line in used) + 1
    _require_few_cells(len(lines), width)
    try:
        cells = pd.read_csv(
            io.StringIO("\n".join(lines)),
            sep=delimiter,
            names=range(width),
            index_col=False,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError:
        row = next((i for i, line in enumerate(lines, 1) if line.count('"') % 2), 1)
        raise ValueError(f"Row {row} opens a quotation mark that is never closed.") from None
    return cells, delimiter


def _fit_of(delimiter: str, lines: list[str]) -> float:
    """How much of the text this delimiter cuts into numbers and dates."""
    rows = (next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines)
    return sum(len(cell) + 1 for row in rows if row[1:] for cell in row if is_value(cell.strip()))


def _read_workbook(raw: bytes, sheet: str | int | None) -> pd.DataFrame:
    try:
        import openpyxl
    except ImportError:
        raise ImportError(
            "Reading .xlsx files needs openpyxl: install it, or vecmx's 'excel' extra."
        ) from None
    try:
        size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist())
        if size <= _MAX_UNZIPPED_BYTES:
            with ignoring(UserWarning):  # about styles
                book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    except Exception as error:  # A damaged archive can fail in any of several libraries.
        raise ValueError(f"The file is not a readable .xlsx workbook ({error}).") from None
    if size > _MAX_UNZIPPED_BYTES:
        raise ValueError(
            f"The workbook unzips to more than the limit of {_MAX_UNZIPPED_BYTES // 10**6} MB."
        )
    names = [each.title for each in book.worksheets]
    for i in range(len(names)) if sheet is None else [position(sheet, names, "sheet")]:
        cells = _read_sheet(book.worksheets[i])
        if cells.head(1000).map(is_number).any(axis=1).sum() > 2:
            break
    return cells


def _read_sheet(page: Any) -> pd.DataFrame:
    # Unlike pandas' reader, this keeps an error such as #DIV/0! apart from a blank.
    page.reset_dimensions()  # Some programs write them wrong.
    rows, width = [], 0
    for row in page.values:
        rows.append(["" if value is None else str(value) for value in row])
        width = max(width, len(row))
        _require_few_cells(len(rows), width)
    return pd.DataFrame([row + [""] * (width - len(row)) for row in rows], dtype=object)


def _require_few_cells(rows: int, columns: int) -> None:
    if rows * columns > _MAX_CELLS:
        raise ValueError(
            f"The table spans {rows:,} rows and {columns:,} columns, beyond the limit of "
            f"{_MAX_CELLS:,} cells."
        )
