"""From a file's bytes to a grid of text cells, numbered as a spreadsheet numbers them."""

import csv
import json
import re
from contextlib import suppress
from pathlib import Path
from statistics import median

from vecmx.base.argument_names import typed
from vecmx.base.arguments import Array
from vecmx.dates.text.spelling import spread
from vecmx.toolbox.files.grid import MAX_BYTES, Grid, padded
from vecmx.toolbox.files.numbers import is_value_or_flagged
from vecmx.toolbox.files.typed_tables import STATA, read_arrow, read_stata
from vecmx.toolbox.files.workbooks import read_workbook

_DELIMITERS = ("\t", ";", "|", ",", " ")
_NO_CONTENT = "".join(_DELIMITERS) + '"\xa0'
FIRST_DATE = re.compile(r"<(\d{4}) ?(?:([QM])(\d\d?))?>")  # JMulTi's, in place of a column
_GRETL = "a gretl data file", "In gretl, choose File, Export data, and save it as CSV."
_EVIEWS = "an EViews workfile", "In EViews, choose File, Save As, and save it as CSV or Excel."
_OTHER_FORMATS = {".gdt": _GRETL, ".gdtb": _GRETL, ".wf1": _EVIEWS, ".wf2": _EVIEWS}
_SIGNATURES = {
    b"<gretldata": _GRETL,
    b"gretl-purebin": _GRETL,
    b"MicroTSP Workfile": _EVIEWS,
    b"EViews File V": _EVIEWS,
}
_OTHER_SCRIPT = re.compile(
    rb"(?<![A-Za-z])[\xb0-\xff]{3,}(?![A-Za-z])"
)  # a word with no plain letter


def read_grid(path: Path, encoding: str | None, sheet: str | int | None) -> Grid:
    with path.open("rb") as file:
        raw = file.read(MAX_BYTES + 1)  # A pipe does not tell its size.
    if len(raw) > MAX_BYTES:
        raise ValueError(f"The file is larger than the limit of {MAX_BYTES // 10**6} MB.")
    _refuse_other_formats(raw, path.suffix.lower())
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(raw, sheet)
    if raw.startswith((b"PAR1", b"ARROW1")):
        return read_arrow(raw)
    if STATA.match(raw):
        return read_stata(raw)
    return _read_text(_decode(raw, encoding))


def _refuse_other_formats(raw: bytes, suffix: str) -> None:
    """Both programs may compress their files, and then only the name tells."""
    signed = [known for signature, known in _SIGNATURES.items() if signature in raw[:200]]
    known = signed[0] if signed else _OTHER_FORMATS.get(suffix)
    if known:
        name, remedy = known
        raise ValueError(f"The file is {name}, which vecmx does not read. {remedy}")


def _decode(raw: bytes, encoding: str | None) -> str:
    try:
        text = raw.decode(encoding) if encoding else _unicode_or_western(raw)
    except UnicodeDecodeError:
        text = None
    except LookupError:
        raise ValueError(f"{typed(encoding=encoding)} is unknown.") from None
    if text is None or "\0" in text:
        raise ValueError(
            f"The file is not text in {encoding or 'UTF-8, UTF-16 or Windows-1252'}, nor an Excel, "
            "Stata or Parquet file. Unpack it or save it as CSV, or give read_table its "
            f"{typed(encoding=...)}."
        )
    return text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a")


def _unicode_or_western(raw: bytes) -> str:
    """Statistical detectors go wrong here, since a table has only a few words among its digits."""
    try:
        return raw.decode(json.detect_encoding(raw))  # It tells UTF-8, 16 and 32 apart.
    except UnicodeDecodeError:
        if _OTHER_SCRIPT.search(raw):
            raise
        return raw.decode("cp1252")


def _read_text(text: str) -> Grid:
    if re.match(r"\s*<(!doctype|html|table|\?xml)", text, re.I):
        raise ValueError("The file is HTML or XML. Open it in a spreadsheet, and save it as CSV.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    lines = text.split("\n")
    if re.fullmatch(r'"?sep=."?', lines[0]):  # Excel's hint
        lines[0] = ""
    used = [line for line in lines if line.strip(_NO_CONTENT)]
    if not used:
        raise ValueError("The file is empty.")
    examples = [line[:500] for line in spread(used, 50)]
    if padding := _padding(examples):
        lines = [line.rstrip(padding + " ") for line in lines]
        examples = [line.rstrip(padding + " ") for line in examples]
    delimiter = _delimiter_of(examples)
    starts = [i for i, line in enumerate(lines[:100]) if FIRST_DATE.fullmatch(line.strip())]
    if starts:
        lines[: starts[0]] = [""] * starts[0]  # a description; below it, tabs and spaces mix
        delimiter = delimiter.replace("\t", " ")
    if delimiter == " ":
        lines = [" ".join(line.lstrip("# ").split()) for line in lines]
    cells = _parse(lines, delimiter)
    usual_width = median(len(_fields(line, delimiter)) for line in spread(used, 10))
    return Grid(cells, delimiter, has_long_rows=usual_width < cells.shape[1])


def _padding(lines: list[str]) -> str:
    """The sign with which a spreadsheet of another country padded the lines, if one did."""
    for sign in ";,":
        if sum(line.rstrip().endswith(sign) for line in lines) <= len(lines) / 2:
            continue
        bare = [line.rstrip(sign + " ") for line in lines]
        delimiter = _delimiter_of(bare)
        # In a single column of decimal commas, the name has no comma.
        parts_names = any(delimiter in line for line in bare if re.search("[A-Za-z]", line))
        if delimiter not in (sign, " ") and parts_names:
            return sign
    return ""


def _delimiter_of(lines: list[str]) -> str:
    return max(_DELIMITERS, key=lambda delimiter: _fit_of(delimiter, lines))


def _fields(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split(delimiter)
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _parse(lines: list[str], delimiter: str) -> Array:
    # An open quotation mark swallows the rest of the file, and with it this last empty line.
    source = (line + "\n" for line in [*lines, ""])
    with suppress(csv.Error):
        rows = list(csv.reader(source, delimiter=delimiter, skipinitialspace=True))
        if not rows[-1]:
            return padded(map(str.strip, row) for row in rows)
    row = next((i for i, line in enumerate(lines, 1) if line.count('"') % 2), 1)
    raise ValueError(f"Row {row} opens a quotation mark that is never closed.")


def _fit_of(delimiter: str, lines: list[str]) -> float:
    """How much of the text this delimiter cuts into numbers and dates."""
    if delimiter == " ":  # Spaces also pad cells and part words, so they must win clearly.
        return 0.6 * _fit_of("\t", ["\t".join(line.split()) for line in lines])
    length = 0
    for line in lines:
        row = _fields(line, delimiter)
        if len(row) > 1:
            length += sum(len(cell) + 1 for cell in row if is_value_or_flagged(cell.strip()))
    return length
