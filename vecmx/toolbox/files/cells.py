"""From a file's bytes to a grid of text cells, numbered as a spreadsheet numbers them."""

import csv
import io
import json
import re
from contextlib import suppress
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from vecmx.base.arguments import Array
from vecmx.base.messages import typed
from vecmx.base.notes import warn
from vecmx.data.frames import require_module
from vecmx.dates.text.spelling import spread
from vecmx.toolbox.files.grid import (
    MAX_BYTES,
    STATA_ZERO,
    Grid,
    as_text,
    padded,
    refusing_damage,
    require_few_cells,
)
from vecmx.toolbox.files.numbers import Labelled, is_value_or_flagged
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
# A word with no plain letter.
_OTHER_SCRIPT = re.compile(rb"(?<![A-Za-z])[\xb0-\xff]{3,}(?![A-Za-z])")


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


STATA = re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00")
_LEAP_SECONDS_IN_JUNE = (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)
_LEAP_SECONDS_IN_DECEMBER = (*range(1972, 1980), 1987, 1989, 1990, 1995, 1998, 2005, 2008, 2016)
_DAYS_AFTER_LEAP_SECONDS = sorted(
    [f"{year}-07-01" for year in _LEAP_SECONDS_IN_JUNE]
    + [f"{year + 1}-01-01" for year in _LEAP_SECONDS_IN_DECEMBER]
)


def read_stata(raw: bytes) -> Grid:
    with refusing_damage("Stata file"):
        with pd.read_stata(io.BytesIO(raw), convert_categoricals=False, iterator=True) as reader:
            names = list(reader.variable_labels())
            # pandas keeps the formats to itself, and knows none that is flush left, such as %-tq.
            reader._fmtlist = formats = [form.replace("%-", "%") for form in reader._fmtlist]
            frame = reader.read()
            has_labels = bool(reader.value_labels())
        for name, column in frame.items():
            # pandas leaves the format %tC unread, as numbers in a column of objects.
            if column.dtype == object and infer_dtype(column.dropna()) in ("floating", "integer"):
                frame[name] = _without_leap_seconds(column)
        if has_labels:
            _attach_labels(frame, raw)
    for name, form in zip(names, formats, strict=True):
        if form.startswith("%tb"):
            frame = _without_business_days(frame, name)
    return _as_grid(frame)._replace(day_zero=STATA_ZERO)


def _without_business_days(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """Such a column counts the days of a calendar that Stata keeps in another file."""
    rest = frame.sort_values(name, kind="stable", ignore_index=True).drop(columns=name)
    if any(dtype.kind == "M" for dtype in rest.dtypes):
        return rest
    cause = f"Column {name!r} counts business days (%tb), whose calendar is not in the file."
    remedy = f"For dates, run 'generate day = dofb({name}, \"calendar\")' and 'format day %td'."
    if not (np.diff(np.sort(frame[name])) == 1).all():
        raise ValueError(f"{cause} It skips or repeats some, so it cannot order the rows. {remedy}")
    warn("dates", f"{cause} It only puts the rows in order. {remedy}")
    return rest


def _without_leap_seconds(milliseconds: pd.Series) -> pd.Series:
    numbers = milliseconds.where(milliseconds.notna(), np.nan).astype(float)
    times = pd.to_datetime(numbers, unit="ms", origin=STATA_ZERO)
    for day in _DAYS_AFTER_LEAP_SECONDS:
        times = times.mask(times >= pd.Timestamp(day), times - pd.Timedelta(seconds=1))
    return times


def _attach_labels(frame: pd.DataFrame, raw: bytes) -> None:
    """A labelled value stays its number. In long form, its label may name a series."""
    try:
        shown = pd.read_stata(io.BytesIO(raw))
    except ValueError:  # Two values share a label.
        return
    for name in shown.select_dtypes("category"):
        cells = []
        for number, word in zip(frame[name].tolist(), shown[name], strict=True):
            if isinstance(word, str):
                number = Labelled(as_text(number))
                number.label = word
            cells.append(number)
        frame[name] = pd.Series(cells, index=frame.index, dtype=object)


def read_arrow(raw: bytes) -> Grid:
    is_parquet = raw.startswith(b"PAR1")
    kind = "Parquet" if is_parquet else "Arrow"
    read = pd.read_parquet if is_parquet else pd.read_feather
    require_module("pyarrow", f"{kind} files", "parquet")
    with refusing_damage(f"{kind} file"):
        frame = read(io.BytesIO(raw))
    return _as_grid(frame)


def _as_grid(frame: pd.DataFrame) -> Grid:
    require_few_cells(*frame.shape)
    if frame.index.names != [None] or not isinstance(frame.index, pd.RangeIndex):
        labels = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=labels, allow_duplicates=True)
    names = [
        " ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns
    ]
    zones = {}
    for i, dtype in enumerate(frame.dtypes):
        if isinstance(dtype, pd.DatetimeTZDtype):
            zones[names[i] or "date"] = dtype.tz
            frame.isetitem(i, frame.iloc[:, i].dt.tz_convert(None))
    values = frame.astype(object).where(frame.notna(), None).to_numpy()
    cells = padded(map(as_text, row) for row in [names, *values])
    return Grid(cells, has_names=True, zones=zones)
