"""Numbers as people write them: decimal commas, thousands separators and missing values."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd

from vecmx.inputs.arguments import Array, listing
from vecmx.inputs.calendar.recognition import Where, mostly
from vecmx.inputs.calendar.spelling import looks_like_date
from vecmx.inputs.notes import warn

MISSING = {"", ".", "..", "...", "…", ":", "-", "--", "---", "–", "—", "nan", "null", "none"}
MISSING |= {"na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "(na)", "#n/a n/a"}
MISSING |= {"nd", "n/d", "n.d.", "n/e", "n.e.", "nc", "n.c.", "s/d", "n.v.", "(x)", "***", "?"}
FLAGGED = re.compile(r"(.*[\d:]) [bcdefnprsuz]{1,3}")  # p for provisional, e for estimated, ...
_CODES_FOR_MISSING = (-99.99, -999, -999.99, -9999, -99999)
_WITH_UNIT = re.compile(r"([-+−]?)([$€£¥]?) ?([-+−]?[\d.,' ]*\d)\s?([%KMB€]?)")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_MARK = re.compile(r"(?!.*inf)[^#\d]{1,12}", re.I)  # but no spreadsheet error
_SURE_MARK = re.compile(r"-?(?:0|\d{4,}|\d+(?!.\d{3}$))([.,])\d+")
# Before pandas 3.1, the default may miss a long number's last bit.
_IS_OLD_PANDAS = np.lib.NumpyVersion(pd.__version__) < "3.1.0"
_POWERS = {"K": "e3", "M": "e6", "B": "e9"}
_SPACES = " '’\u00a0\u202f\u2009"
_OTHER = {".": ",", ",": "."}


def _pattern(mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{_OTHER[mark]}{_SPACES}]\d{{3}})+"
    return re.compile(
        rf"[-+−]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.ASCII
    )


_PATTERNS = {mark: _pattern(mark) for mark in _OTHER}
_TO_PYTHON = {
    mark: str.maketrans(f"{mark}−", ".-", other + _SPACES) for mark, other in _OTHER.items()
}


class Exact(str):
    """A cell that its file stores as a number, so that no decimal mark applies to it."""


def is_number(cell: str) -> bool:
    return bool(_PATTERNS["."].fullmatch(cell) or _PATTERNS[","].fullmatch(cell))


def is_value(cell: str) -> bool:
    """Whether a cell that is not blank belongs in a table's body, rather than in its header."""
    if is_number(cell) or cell.lower() in MISSING:
        return bool(cell)
    return looks_like_date(cell) or ("%" in cell and bool(_WITH_UNIT.fullmatch(cell)))


def is_value_or_flagged(cell: str) -> bool:
    return is_value(flagged[1] if (flagged := FLAGGED.fullmatch(cell)) else cell)


def read_numbers(cells: Array, quote: Where, delimiter: str, decimal: str | None) -> Array:
    """Read all cells with one decimal mark, which the whole table settles unless it is given."""
    for column in cells.T:
        _drop_units(column)
    texts = cells.ravel()

    def describe(at: int) -> str:
        return quote(at % cells.shape[1], at // cells.shape[1])

    values: Array = np.full(len(texts), np.nan)
    # One cell such as 0.25 settles the mark, and pandas can then read most cells.
    examples = (text for text in texts[:: len(texts) // 211 + 1] if not isinstance(text, Exact))
    if mark := decimal or next((m[1] for m in map(_SURE_MARK.fullmatch, examples) if m), None):
        plain = _plain(texts.tolist(), mark)
        if decimal or np.isfinite(plain).sum() > np.count_nonzero(texts[~np.isfinite(plain)]):
            values, decimal = plain, mark
    left = np.flatnonzero(~np.isfinite(values))
    is_exact = np.array([isinstance(text, Exact) for text in texts[left]], dtype=bool)
    values[left[is_exact]] = texts[left[is_exact]].astype(float)
    left = left[~is_exact]
    left = left[~pd.Index(texts[left], object).isin(_marks_for_missing(texts[left]))]
    mark = _decimal_mark(cells, left, describe, delimiter, decimal)
    values[left] = [float(text.translate(_TO_PYTHON[mark])) for text in texts[left]]
    if np.isinf(values).any():
        raise ValueError(f"{describe(int(np.isinf(values).argmax()))} is too large a number.")
    values = values.reshape(cells.shape)
    for column in np.flatnonzero(np.isin(np.fmin.reduce(values), _CODES_FOR_MISSING))[:1]:
        at = np.nanargmin(values[:, column]) * cells.shape[1] + column
        warn(
            "numbers",
            f"{describe(at)} is read as a number. If it marks a missing value, write NA instead.",
        )
    return values


def _marks_for_missing(texts: Array) -> list[str]:
    """The usual marks, other signs, and any word that stands again and again for a number."""
    counts = Counter(texts.tolist())
    usual = [text for text in counts if text.lower() in MISSING]
    words = [text for text in counts if text not in usual and _MARK.fullmatch(text)]
    own = [word for word in words if counts[word] > 2 or not any(map(str.isalpha, word))]
    if own:
        warn("layout", f"Cells that hold {listing(own)} are read as missing values.")
    return usual + own


def _drop_units(column: Array) -> None:
    """Rewrite 0.4%, $12 and 1.5K as numbers, in a column where that is the rule."""
    if any(map(_has_unit, column[[0, len(column) // 2, -1]])) and mostly(_has_unit, column, 20):
        for i, match in enumerate(map(_WITH_UNIT.fullmatch, column)):
            if match:
                column[i] = match[1] + match[3] + _POWERS.get(match[4], "")


def _has_unit(cell: str) -> bool:
    return bool((match := _WITH_UNIT.fullmatch(cell)) and (match[2] or match[4]))


def _plain(cells: list[str], mark: str) -> Array:
    """The numbers without thousands separators, and NaN for all other cells."""
    with suppress(ValueError):
        values = pd.read_table(
            io.BytesIO("\n".join(["cell", *cells, ""]).encode()),
            dtype=float,
            decimal=mark,
            na_values=[*MISSING, *map(str.upper, MISSING)],
            quoting=csv.QUOTE_NONE,
            skip_blank_lines=False,
            low_memory=False,
            **({"float_precision": "round_trip"} if _IS_OLD_PANDAS else {}),
        )
        if values.index.equals(pd.RangeIndex(len(cells))):  # No cell held a tab or a line break.
            return np.array(values["cell"])
    if mark == ",":
        cells = "\0".join(cells).translate(str.maketrans(",.", ".,")).split("\0")
    return np.array([float(cell) if _PLAIN.fullmatch(cell) else np.nan for cell in cells])


def _decimal_mark(
    cells: Array, places: Array, describe: Callable[[int], str], delimiter: str, given: str | None
) -> str:
    """The mark with which all of `cells.flat[places]` are numbers."""
    texts = cells.ravel()
    fits = {
        mark: np.array([bool(pattern.fullmatch(text)) for text in texts[places]], dtype=bool)
        for mark, pattern in _PATTERNS.items()
    }
    mark = given or max(fits, key=lambda mark: fits[mark].sum())
    for at in np.flatnonzero(~fits[mark])[:1]:
        if fits[_OTHER[mark]][at]:
            raise ValueError(
                f"{describe(places[at])} does not have the table's decimal mark, {mark!r}."
            )
        raise ValueError(
            f"{describe(places[at])} is not a number. Mend the cell, write NA if its value is "
            "missing, or leave the column out by naming the columns that you want."
        )
    if given is None and fits[_OTHER[mark]].all():
        for at in (at for at in places if "." in texts[at] or "," in texts[at]):
            is_suspect = any(map(_crosses_a_thousand, cells.T))
            return _presumed_mark(texts[at], describe(at), delimiter, is_suspect)
    return mark


def _crosses_a_thousand(column: Array) -> bool:
    """Whether it has both 998 and 1.012, which suggests a thousands separator."""
    patterns = re.compile(r"[-+−]?\d{3}"), re.compile(r"[-+−]?\d[.,]\d{3}")
    return all(any(map(pattern.fullmatch, column)) for pattern in patterns)


def _presumed_mark(cell: str, described: str, delimiter: str, is_suspect: bool) -> str:
    """When every mark has three digits after it, only the delimiter hints at its meaning."""
    usual = "," if delimiter == ";" else "."
    remedy = "Say which is the decimal mark with decimal=."
    if (is_suspect and usual in cell) or (usual not in cell and delimiter not in ", "):
        raise ValueError(f"{described} is ambiguous: it may have decimals or thousands. {remedy}")
    if usual not in cell or delimiter not in ",; ":
        warn(
            "numbers",
            f"{described} may have decimals or thousands; it is read with a decimal point. "
            f"{remedy}",
        )
    return usual
