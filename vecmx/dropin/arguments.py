"""The drop-in's data and messages, in statsmodels' terms."""

from collections.abc import Mapping

import pandas as pd

from vecmx.base.arguments import listing, one_or_several
from vecmx.base.notes import warn
from vecmx.base.types import Data
from vecmx.data.frames import column_labels, column_name
from vecmx.data.sample import Sample, read_sample
from vecmx.data.terms import Terms

# What the drop-in takes under the library's own name, or what is no argument of a fit at all.
_SHARED = {"deterministic", "seasons", "exog", "method", "columns", "diff", "dropna"}
# statsmodels' words, which never ask to skip a hole.
_MISSING = {"none": "trim", "drop": "drop", "raise": "strict"}


def read_endog(
    endog: Data,
    terms: Terms,
    exog: Data | None = None,
    exog_coint: Data | None = None,
    missing: str = "none",
) -> Sample:
    """Like statsmodels, take repeated names. Unlike it, sort the rows, and so say that."""
    taken: set[str] = set()
    blocks = [with_distinct_names(block, taken) for block in (endog, exog, exog_coint)]
    sample = read_sample(blocks[0], terms, blocks[1], blocks[2], missing=_MISSING[missing])
    if sample.was_sorted:
        warn(
            "sorted",
            "The rows were not in date order, so they are sorted, oldest first. statsmodels takes "
            "them as they come, and gives other numbers.",
        )
    return sample


def distinct(names: list[str], taken: set[str]) -> list[str]:
    """Number the repeats as pandas does, "Close" and "Close.1", and add all to `taken`."""
    numbered = []
    for name in names:
        new, repeats = name, 0
        while new in taken or (repeats and new in names):
            repeats += 1
            new = f"{name}.{repeats}"
        taken.add(new)
        numbered.append(new)
    return numbered


def in_statsmodels_words(words: str, arguments: Mapping[str, object]) -> str:
    """The drop-in's dialect, which advises no argument that `VECM` lacks."""
    if arguments.keys() <= _SHARED:
        return words
    match dict(arguments):
        case {"rank": int(rank)}:
            return f"coint_rank={rank}"
        case {"p": int(p)}:
            return f"k_ar_diff={p - 1}"
        case {"normalize": names}:
            return f"an order of the columns that has {listing(one_or_several(names))} first"
    return f"estimate_vecm's argument {' and '.join(arguments)}"


def with_distinct_names(block: Data | None, taken: set[str]) -> Data | None:
    if isinstance(block, pd.Series) and block.name is not None:
        block = block.to_frame()
    if not isinstance(block, pd.DataFrame) or isinstance(block.columns, pd.RangeIndex):
        return block
    names = [column_name(column) for column in column_labels(block)]
    numbered = distinct(names, taken)
    return block if numbered == names else block.set_axis(numbered, axis=1)
