"""Linear equations in named unknowns, read by the parser that statsmodels' own tests use."""

import re
from collections.abc import Mapping

import numpy as np

from vecmx.base.arguments import Array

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
