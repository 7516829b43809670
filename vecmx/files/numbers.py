"""Numbers as people write them: decimal commas, thousands separators and missing values."""

import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd

from vecmx.inputs.arguments import Array, listing
from vecmx.inputs.calendar.recognition import Where, mostly
from vecmx.inputs.calendar.spelling import looks_like_date
from vecmx.inputs.cautions import warn

MISSING = {"", ".", "..", "...", "…", ":", "-", "--", "---", "–", "—", "nan", "null", "none"}
MISSING |= {"na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "(na)", "#n/a n/a"}
MISSING |= {"nd", "n/d", "n.d.", "n/e", "n.e.", "nc", "n.c.", "s/d", "n.v.", "(x)", "***", "?"}
_AS_NAN = {spelling: "nan" for mark in MISSING for spelling in (mark, mark.upper())}
_CODES_FOR_MISSING = (-99.99, -999, -999.99, -9999)
_WITH_UNIT = re.compile(r"([-+−]?)([$€£¥]?) ?([-+−]?[\d.,' ]*\d)\s?([%KMB€]?)")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_MARK = re.compile(r"(?!.*inf)[^#\d]{1,12}", re.I)  # but no spreadsheet error
_SURE_MARK = re.compile(r"-?(?:0|\d{4,}|\d+(?!.\d{3}$))([.,])\d+")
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


def read_numbers(cells: Array, where: Where, delimiter: str, decimal: str | None) -> Array:
    """Read all cells with one decimal mark, which the whole table settles unless it is given."""
    texts = cells.flatten()
    for column in texts.reshape(cells.shape).T:
        _drop_units(column)

    def describe(at: int) -> str:
        row, column = divmod(int(at), cells.shape[1])
        return f"{where(column, row)}: {cells[row, column]!r}"

    values: Array = np.full(len(texts), np.nan)
    # One cell such as 0.25 settles the mark, and Python itself can then read most cells.
    examples = (text for text in texts[:: len(texts) // 211 + 1] if not isinstance(text, Exact))
    if mark := decimal or next((m[1] for m in map(_SURE_MARK.fullmatch, examples) if m), None):
        plain = np.hstack([_plain(texts[i : i + 9999], mark) for i in range(0, len(texts), 9999)])
        if decimal or np.isfinite(plain).sum() > np.count_nonzero(texts[~np.isfinite(plain)]):
            values, decimal = plain, mark
    left = np.flatnonzero(~np.isfinite(values))
    is_exact = np.array([isinstance(text, Exact) for text in texts[left]], dtype=bool)
    values[left[is_exact]] = texts[left[is_exact]].astype(float)
    left = left[~is_exact]
    left = left[~pd.Index(texts[left], object).isin(_marks_for_missing(texts[left]))]
    mark = _decimal_mark(texts, left, cells.shape, describe, delimiter, decimal)
    values[left] = [float(text.translate(_TO_PYTHON[mark])) for text in texts[left]]
    if np.isinf(values).any():
        raise ValueError(f"{describe(int(np.isinf(values).argmax()))} is too large a number.")
    values = values.reshape(cells.shape)
    for column in np.flatnonzero(np.isin(np.fmin.reduce(values), _CODES_FOR_MISSING))[:1]:
        at = np.nanargmin(values[:, column]) * cells.shape[1] + column
        warn(f"{describe(at)} is read as a number. If it marks a missing value, write NA instead.")
    return values


def _marks_for_missing(texts: Array) -> list[str]:
    """The usual marks, and any word that stands again and again in place of a number."""
    counts = Counter(texts.tolist())
    usual = [text for text in counts if text.lower() in MISSING]
    words = [text for text, count in counts.items() if count > 2 and _MARK.fullmatch(text)]
    own = [word for word in words if word not in usual]
    if own:
        warn(f"Cells that hold {listing(own)} are read as missing values.")
    return usual + own


def _drop_units(column: Array) -> None:
    """Rewrite 0.4%, $12 and 1.5K as numbers, in a column where that is the rule."""
    if any(map(_has_unit, column[[0, len(column) // 2, -1]])) and mostly(_has_unit, column, 20):
        for i, match in enumerate(map(_WITH_UNIT.fullmatch, column)):
            if match:
                column[i] = match[1] + match[3] + _POWERS.get(match[4], "")


def _has_unit(cell: str) -> bool:
    return bool((match := _WITH_UNIT.fullmatch(cell)) and (match[2] or match[4]))


def _plain(texts: Array, mark: str) -> Array:
    """The numbers without thousands separators, and NaN for all other cells."""
    joined = "\0".join(cells := texts.tolist())
    if mark == ",":
        cells = joined.translate(str.maketrans(",.", ".,")).split("\0")
    if joined.isascii() and "_" not in joined:
        for attempt in (cells, (_AS_NAN.get(cell, cell) for cell in cells)):
            with suppress(ValueError):
                return np.fromiter(map(float, attempt), float, len(cells))
    return np.array([float(cell) if _PLAIN.fullmatch(cell) else np.nan for cell in cells])


def _decimal_mark(
    texts: Array,
    places: Array,
    shape: tuple[int, ...],
    describe: Callable[[int], str],
    delimiter: str,
    given: str | None,
) -> str:
    """The mark with which all of `texts[places]` are numbers."""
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
            f"{describe(places[at])} is not a number. Mend the cell, or leave the column out by "
            "naming the columns that you want."
        )
    if given is None and fits[_OTHER[mark]].all():
        for at in (at for at in places if "." in texts[at] or "," in texts[at]):
            is_suspect = any(map(_crosses_a_thousand, texts.reshape(shape).T))
            return _presumed_mark(texts[at], describe(at), delimiter, is_suspect)
    return mark


def _crosses_a_thousand(column: Array) -> bool:
    """Whether it has both 998 and 1.012, which suggests a thousands separator."""
    patterns = re.compile(r"[-+−]?\d{3}"), re.compile(r"[-+−]?\d[.,]\d{3}")
    return all(any(map(pattern.fullmatch, column)) for pattern in patterns)


def _presumed_mark(cell: str, described: str, delimiter: str, is_suspect: bool) -> str:
    """When every mark has three digits after it, only the delimiter hints at its meaning."""
    usual = "," if delimiter == ";" else "."
    remedy = "Say which is the decimal mark with decimal= (--decimal on the command line)."
    if (is_suspect and usual in cell) or (usual not in cell and delimiter not in ", "):
        raise ValueError(f"{described} is ambiguous: it may have decimals or thousands. {remedy}")
    if usual not in cell or delimiter not in ",; ":
        warn(
            f"{described} may have decimals or thousands; it is read with a decimal point. {remedy}"
        )
    return usual
