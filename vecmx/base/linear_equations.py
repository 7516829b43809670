"""Linear hypotheses on named unknowns, read from equations or from a matrix."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from vecmx.base.arguments import Array, listing, row_order

Matrix: TypeAlias = ArrayLike | pd.Series | pd.DataFrame

_NUMBER = r"[\d.]+(?:[eE][-+]?\d+)?"  # matched whole, lest its "e" be taken for a name


def parse_equations(
    text: str, places: Mapping[str, int], size: int, argument: str, advice: str
) -> Array:
    """The rows [R, c] of one text, which may hold several equations in `size` unknowns.

    `places` has the position that each name stands for. A name may hold any character.
    """
    import patsy

    if not text.strip():
        raise ValueError(f"{argument}: an equation is blank. {advice}")
    # patsy would take an operator or a bracket at the start of a name for arithmetic.
    aliases: dict[str, str] = {}

    def alias(match: re.Match[str]) -> str:
        is_name = match[0] in places
        return aliases.setdefault(match[0], f"<{len(aliases)}>") if is_name else match[0]

    present = sorted((name for name in places if name in text), key=len, reverse=True)
    plain = re.sub("|".join([*map(re.escape, present), _NUMBER]), alias, text)
    try:
        parsed = patsy.DesignInfo([*aliases.values(), "<>"]).linear_constraint(plain)
    except (patsy.PatsyError, ValueError) as error:
        reason = str(getattr(error, "message", error))
        for name, stand_in in aliases.items():
            reason = reason.replace(stand_in, name)
        raise ValueError(f"{argument}: cannot read {text!r} ({reason}). {advice}") from None
    rows = np.zeros((len(parsed.coefs), size + 1))
    for column, name in enumerate(aliases):
        rows[:, places[name]] += parsed.coefs[:, column]
    rows[:, -1:] = parsed.constants
    return rows


def read_matrix(given: Any, argument: str, names: Sequence[str], n: int) -> Array:
    """Independent columns, with a row for each variable or for each of `names`."""
    if isinstance(given, Mapping):
        given = pd.Series(given)
    if isinstance(given, pd.Series | pd.DataFrame) and not isinstance(given.index, pd.RangeIndex):
        wanted = names if len(given) > n else names[:n]
        given = given.iloc[row_order(given.index, wanted, argument)]
    try:
        matrix = np.array(given, dtype=float)
    except (TypeError, ValueError):
        others = ", a list of equations, or one such list for each vector"
        raise TypeError(
            f"{argument} must be a matrix of numbers{'' if argument == 'known_beta' else others}."
        ) from None
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if matrix.ndim != 2 or len(matrix) not in (n, len(names)):
        raise ValueError(
            f"{argument} must have one row for each of {listing(names)}, and one column for each "
            f"vector; got shape {matrix.shape}."
        )
    if not (matrix.size and np.isfinite(matrix).all() and _is_independent(matrix)):
        raise ValueError(f"The columns of {argument} must be finite and linearly independent.")
    return matrix


def with_free_terms(basis: Array, size: int) -> Array:
    """A matrix with rows for the variables alone leaves the inner terms free."""
    return block_diag(basis, np.eye(size - len(basis)))


def _is_independent(matrix: Array) -> bool:
    """Whether the columns are, whatever the rows' units."""
    sizes = np.abs(matrix).max(axis=1, keepdims=True)
    return bool(np.linalg.matrix_rank(matrix / np.where(sizes, sizes, 1)) == matrix.shape[1])
