"""Numbers as people write them: decimal commas, thousands separators and missing values."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, listing
from vecmx.base.messages import typed
from vecmx.base.notes import warn
from vecmx.dates.text.columns import Where, mostly
from vecmx.dates.text.spelling import looks_like_date, spread

MISSING = {"", ".", "..", "...", "…", ":", "-", "--", "---", "–", "—", "nan", "null", "none"}
MISSING |= {"na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "(na)", "#n/a n/a"}
MISSING |= {"nd", "n/d", "n.d.", "n/e", "n.e.", "nc", "n.c.", "s/d", "n.v.", "(x)", "***", "?"}
FLAGGED = re.compile(r"(.*[\d:]) [bcdefnprsuz]{1,3}")  # p for provisional, e for estimated, ...
_CODES_FOR_MISSING = (-99.99, -999, -999.99, -9999, -99999)
_WITH_UNIT = re.compile(
    r"(?P<sign>[-+−]?)(?P<currency>[$€£¥]?) ?(?P<number>[-+−]?[\d.,' ]*\d)\s?(?P<unit>[%KMB€]?)"
)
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


class Labelled(Exact):
    """A number that Stata shows as a word."""

    label: str


class Formula(str):
    """A workbook's formula whose result was not saved with it."""


def is_number(cell: str) -> bool:
    return bool(_PATTERNS["."].fullmatch(cell) or _PATTERNS[","].fullmatch(cell))


def is_value(cell: str) -> bool:
    """Whether a cell that is not blank belongs in a table's body, rather than in its header."""
    if is_number(cell) or cell.lower() in MISSING:
        return bool(cell)
    if isinstance(cell, Formula):
        return True
    return looks_like_date(cell) or ("%" in cell and bool(_WITH_UNIT.fullmatch(cell)))


def count_values(row: Iterable[str]) -> int:
    return sum(map(is_value, row))


def is_value_or_flagged(cell: str) -> bool:
    flagged = FLAGGED.fullmatch(cell)
    return is_value(flagged[1] if flagged else cell)


def read_numbers(cells: Array, quote: Where, delimiter: str, decimal: str | None) -> Array:
    """Read all cells with one decimal mark, which the whole table settles unless it is given."""
    for column in cells.T:
        _drop_units(column)
    texts = cells.ravel()
    width = cells.shape[1]

    def describe(place: int) -> str:
        row, column = divmod(place, width)
        return quote(column, row)

    values, decimal = _read_the_plain(texts, decimal)
    unread = np.flatnonzero(~np.isfinite(values))
    is_exact = np.array([isinstance(text, Exact) for text in texts[unread]], dtype=bool)
    values[unread[is_exact]] = texts[unread[is_exact]].astype(float)
    unread = unread[~is_exact]
    is_missing = pd.Index(texts[unread], object).isin(_marks_for_missing(texts[unread]))
    unread = unread[~is_missing]
    mark = _decimal_mark(cells, unread, describe, delimiter, decimal)
    values[unread] = [float(text.translate(_TO_PYTHON[mark])) for text in texts[unread]]
    if np.isinf(values).any():
        raise ValueError(f"{describe(int(np.isinf(values).argmax()))} is too large a number.")
    values = values.reshape(cells.shape)
    _warn_of_codes_for_missing(values, quote)
    return values


def _read_the_plain(texts: Array, given: str | None) -> tuple[Array, str | None]:
    """The numbers that pandas can read at once, with NaN elsewhere, and their mark if settled."""
    mark = given or _evident_mark(texts)
    if mark:
        values = _plain(texts.tolist(), mark)
        is_read = np.isfinite(values)
        if given or is_read.sum() > np.count_nonzero(texts[~is_read]):
            return values, mark
    return np.full(len(texts), np.nan), None


def _evident_mark(texts: Array) -> str | None:
    """One cell such as 0.25 settles the mark."""
    for text in spread(texts, 211):  # a prime, so that every column has its turn
        match = _SURE_MARK.fullmatch(text)
        if match and not isinstance(text, Exact):
            return match[1]
    return None


def _warn_of_codes_for_missing(values: Array, quote: Where) -> None:
    is_suspect = np.isin(np.fmin.reduce(values), _CODES_FOR_MISSING)
    if is_suspect.any():
        column = int(is_suspect.argmax())
        row = int(np.nanargmin(values[:, column]))
        warn(
            "numbers",
            f"{quote(column, row)} is read as a number. If it marks a missing value, write NA "
            "instead.",
        )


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
    glance = column[[0, len(column) // 2, -1]]
    if not (any(map(_has_unit, glance)) and mostly(_has_unit, column, 20)):
        return
    for i, match in enumerate(map(_WITH_UNIT.fullmatch, column)):
        if match:
            column[i] = match["sign"] + match["number"] + _POWERS.get(match["unit"], "")


def _has_unit(cell: str) -> bool:
    match = _WITH_UNIT.fullmatch(cell)
    return bool(match and (match["currency"] or match["unit"]))


def _plain(cells: list[str], mark: str) -> Array:
    """The numbers without thousands separators, and NaN for all other cells."""
    precision = {"float_precision": "round_trip"} if _IS_OLD_PANDAS else {}
    with suppress(ValueError):
        values = pd.read_table(
            io.BytesIO("\n".join(["cell", *cells, ""]).encode()),
            dtype=float,
            decimal=mark,
            na_values=[*MISSING, *map(str.upper, MISSING)],
            quoting=csv.QUOTE_NONE,
            skip_blank_lines=False,
            low_memory=False,
            **precision,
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
    fits_other = fits[_OTHER[mark]]
    if not fits[mark].all():
        misfit = fits[mark].argmin()
        cell = describe(places[misfit])
        if fits_other[misfit]:
            raise ValueError(f"{cell} does not have the table's decimal mark, {mark!r}.")
        raise ValueError(
            f"{cell} is not a number. Mend the cell, write NA if its value is missing, or leave "
            "the column out by naming the columns that you want."
        )
    if given or not fits_other.all():
        return mark
    marked = next((place for place in places if "." in texts[place] or "," in texts[place]), None)
    if marked is None:
        return mark
    is_suspect = any(map(_crosses_a_thousand, cells.T))
    return _presumed_mark(texts[marked], describe(marked), delimiter, is_suspect)


def _crosses_a_thousand(column: Array) -> bool:
    """Whether it has both 998 and 1.012, which suggests a thousands separator."""
    patterns = re.compile(r"[-+−]?\d{3}"), re.compile(r"[-+−]?\d[.,]\d{3}")
    return all(any(map(pattern.fullmatch, column)) for pattern in patterns)


def _presumed_mark(cell: str, described: str, delimiter: str, is_suspect: bool) -> str:
    """When every mark has three digits after it, only the delimiter hints at its meaning."""
    usual = "," if delimiter == ";" else "."
    remedy = f"Say which is the decimal mark with {typed(decimal=...)}."
    if (is_suspect and usual in cell) or (usual not in cell and delimiter not in ", "):
        raise ValueError(f"{described} is ambiguous: it may have decimals or thousands. {remedy}")
    if usual not in cell or delimiter not in ",; ":
        warn(
            "numbers",
            f"{described} may have decimals or thousands; it is read with a decimal point. "
            f"{remedy}",
        )
    return usual
