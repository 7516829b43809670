"""Numbers as people write them: decimal commas, thousands separators and missing values."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from vecmx.inputs.arguments import Array
from vecmx.inputs.cautions import warn
from vecmx.inputs.dates import looks_like_date

MISSING = {"", ".", "..", "...", ":", "-", "–"}
MISSING |= {"na", "n/a", "n.a.", "#n/a", "#na", "nan", "null", "none"}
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


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def is_value(cell: str) -> bool:
    """Whether a cell that is not blank belongs in a table's body, rather than in its header."""
    return bool(cell) and (is_number(cell) or cell.lower() in MISSING or looks_like_date(cell))


def read_numbers(
    cells: pd.DataFrame, where: Callable[[int, int], str], delimiter: str, decimal: str | None
) -> Array:
    """Read all cells with one decimal mark, which the whole table settles unless it is given."""
    texts = cells.to_numpy().ravel()
    missing = np.array([text.lower() in MISSING for text in texts], dtype=bool)
    fits = {
        mark: missing | np.array([bool(pattern.fullmatch(text)) for text in texts], dtype=bool)
        for mark, pattern in _PATTERNS.items()
    }

    def describe(at: int) -> str:
        return f"{where(*divmod(at, cells.shape[1]))}: {texts[at]!r}"

    mark = decimal or max(fits, key=lambda mark: fits[mark].sum())
    if not fits[mark].all():
        at = int(fits[mark].argmin())
        if fits[_OTHER[mark]][at]:
            raise ValueError(f"{describe(at)} does not have the table's decimal mark, {mark!r}.")
        raise ValueError(
            f"{describe(at)} is not a number. Mend the cell, or leave the column out by naming "
            "the columns that you want."
        )
    if decimal is None and fits[_OTHER[mark]].all():
        marked = (i for i, text in enumerate(texts) if not missing[i] and set(text) & set(_OTHER))
        if (at := next(marked, -1)) >= 0:
            mark = _presumed_mark(texts[at], describe(at), delimiter, _crosses_a_thousand(cells))
    values = np.full(len(texts), np.nan)
    values[~missing] = [float(text.translate(_TO_PYTHON[mark])) for text in texts[~missing]]
    if np.isinf(values).any():
        raise ValueError(f"{describe(int(np.isinf(values).argmax()))} is too large a number.")
    return values.reshape(cells.shape)


def _crosses_a_thousand(cells: pd.DataFrame) -> bool:
    """Whether a column has both 998 and 1.012, which suggests a thousands separator."""
    hundreds, marked = (
        cells.map(re.compile(pattern).fullmatch).notna().any()
        for pattern in (r"[-+−]?\d{3}", r"[-+−]?\d[.,]\d{3}")
    )
    return bool((hundreds & marked).any())


def _presumed_mark(cell: str, described: str, delimiter: str, is_suspect: bool) -> str:
    """When every mark has three digits after it, only the delimiter hints at its meaning."""
    usual = "," if delimiter == ";" else "."
    remedy = "Say which is the decimal mark with decimal= (--decimal on the command line)."
    if (is_suspect and usual in cell) or (usual not in cell and delimiter != ","):
        raise ValueError(f"{described} is ambiguous: it may have decimals or thousands. {remedy}")
    if usual not in cell or delimiter not in ",;":
        warn(
            f"{described} may have decimals or thousands; it is read with a decimal point. {remedy}"
        )
    return usual
