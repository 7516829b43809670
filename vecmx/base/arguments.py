"""The types that public signatures share, and checks of scalar arguments, names and sizes."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from vecmx.base.notes import NotApplicable, warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Array: TypeAlias = NDArray[Any]
Variable: TypeAlias = str | int

_MOST_BYTES = 4 * 10**9  # for the arrays of one request
_MOST_LISTED = 20
_LARGEST_COUNT = 10**18  # NumPy's integers overflow soon after.


def listing(items: Iterable[object]) -> str:
    """Quote the items and join them with commas, with a count for the tail of a long list."""
    quoted = [repr(item) for item in items]
    if len(quoted) <= _MOST_LISTED:
        return ", ".join(quoted)
    shown = _MOST_LISTED // 2
    return f"{', '.join(quoted[:shown])} and {len(quoted) - shown:,} others"


def one_or_several(value: object) -> list[object]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def texts_in(value: Any) -> list[str] | None:
    """One text, or the items of any flat collection of texts, such as pandas' own; else None."""
    if isinstance(value, str):
        return [value]
    is_flat = isinstance(value, Collection) and getattr(value, "ndim", 1) == 1
    return list(value) if is_flat and all(isinstance(item, str) for item in value) else None


def choice(value: object, name: str, options: Collection[str]) -> str:
    """Return `value` if it is one of `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}.")
    return value


def integer(value: object, name: str, minimum: float = 0) -> int:
    """Return `value` if it is a whole number of at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer; got {value!r}.")
    if int(value) < minimum:
        raise ValueError(f"{name} must be at least {minimum}; got {value}.")
    if int(value) > _LARGEST_COUNT:
        raise ValueError(f"{name} is too large: no memory holds more than {_LARGEST_COUNT:.0e}.")
    return int(value)


def asks_for_auto(value: object) -> bool:
    """Whether an argument of any type, even an array, is the word "auto"."""
    return isinstance(value, str) and value == "auto"


def is_auto(value: object, name: str) -> bool:
    """Tell "auto" from a number, and refuse any other text."""
    if isinstance(value, str) and value != "auto":
        raise ValueError(f"{name} must be an integer or 'auto'; got {value!r}.")
    return isinstance(value, str)


def probability(value: object, name: str) -> float:
    """Return `value` if it lies strictly between 0 and 1."""
    if not isinstance(value, Real):
        raise TypeError(f"{name} must be a number; got {value!r}.")
    if not 0 < float(value) < 1:
        raise ValueError(f"{name} must be a fraction strictly between 0 and 1; got {value}.")
    return float(value)


def flag(value: object, name: str) -> bool:
    """Return `value` if it is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def log_name(name: str) -> str:
    return f"log({name})"


def spellings(names: Sequence[str]) -> dict[str, int]:
    """Each name's position. "log(x)" may also be called "x", unless another is."""
    inner = {name[4:-1]: i for i, name in enumerate(names) if name == log_name(name[4:-1])}
    return inner | {name: i for i, name in reversed(list(enumerate(names)))}


def row_order(labels: Iterable[object], names: Sequence[str], argument: str) -> Array:
    """Where each name stands among the row labels of a matrix that has one row for each."""
    known = spellings(names)
    rows = [known.get(str(label), -1) for label in labels]
    if sorted(rows) != list(range(len(names))):
        raise ValueError(f"The rows of {argument} must be indexed by {listing(names)}.")
    return np.argsort(rows)


def position(variable: object, names: Sequence[str], argument: str) -> int:
    """Find a variable, given by name or by 0-based position. "x" also finds "log(x)"."""
    if isinstance(variable, str):
        if (found := spellings(names).get(variable)) is not None:
            return found
        raise ValueError(f"{argument}: {variable!r} is not among {listing(names)}.")
    if isinstance(variable, bool) or not isinstance(variable, Integral):
        raise TypeError(f"{argument} takes a name or a 0-based position; got {variable!r}.")
    if not 0 <= int(variable) < len(names):
        raise ValueError(
            f"{argument}: position {variable} is outside 0 to {len(names) - 1} ({listing(names)})."
        )
    if str(variable) in names and names[int(variable)] != str(variable):
        warn(
            "argument",
            f"{argument}: {variable} is read as a position, that of {names[int(variable)]!r}. For "
            f"the one named {variable}, pass '{variable}'.",
        )
    return int(variable)


def positions(variables: object, names: Sequence[str], argument: str) -> list[int]:
    """Find one variable or several distinct ones."""
    found = [position(item, names, argument) for item in one_or_several(variables)]
    for index in found:
        if found.count(index) > 1:
            raise ValueError(f"{argument} names {names[index]!r} more than once.")
    return found


def permutation(order: object, names: Sequence[str]) -> list[int]:
    """Read an ordering of all variables; None is the data's own."""
    found = list(range(len(names))) if order is None else positions(order, names, "order")
    if len(found) != len(names):
        missing = [name for index, name in enumerate(names) if index not in found]
        raise ValueError(f"order must list every variable; it lacks {listing(missing)}.")
    return found


def require_memory(numbers: int, what: str, remedy: str) -> None:
    """Refuse a request for more floats than the stated limit."""
    if 8 * numbers > _MOST_BYTES:
        raise NotApplicable(
            f"{what} would need {8 * numbers / 1e9:,.1f} GB of memory, and the limit is "
            f"{_MOST_BYTES / 1e9:g} GB. {remedy}"
        )


class ArrowTable(Protocol):
    """A polars DataFrame, a pyarrow Table, or any other frame that speaks Arrow."""

    def __arrow_c_stream__(self, requested_schema: object = None) -> object: ...


Data: TypeAlias = pd.DataFrame | pd.Series | ArrowTable | Mapping[Any, ArrayLike] | ArrayLike
Date: TypeAlias = str | float | date | pd.Period | np.datetime64  # or a row label in undated data
Seed: TypeAlias = (
    int
    | Sequence[int]
    | np.random.Generator
    | np.random.BitGenerator
    | np.random.SeedSequence
    | np.random.RandomState
    | None
)
Inference: TypeAlias = Literal["asymptotic", "bootstrap", "wild_bootstrap"]
Criterion: TypeAlias = Literal["trace", "max_eigen"]
CiMethod: TypeAlias = Literal[
    "none", "asymptotic", "analytic", "simulation", "bootstrap", "wild_bootstrap", "block_bootstrap"
]
Canvas: TypeAlias = "Axes | Sequence[Axes] | np.ndarray | Figure | None"  # a plot's `ax`


Given: TypeAlias = Data | Mapping[Any, ArrayLike | Mapping[Any, float]]


BY_FORMULA = ("asymptotic", "analytic")  # two words for one thing


DRAWN = ("simulation", "bootstrap", "wild_bootstrap", "block_bootstrap")


def read_ci_method(ci_method: str, without_formula: str = "") -> str:
    """Every call takes the same words. `without_formula` names what has no asymptotic bands."""
    choice(ci_method, "ci_method", get_args(CiMethod))
    if without_formula and ci_method in BY_FORMULA:
        raise NotApplicable(
            f"{without_formula} have no asymptotic bands. Use ci_method='bootstrap'."
        )
    return ci_method


def read_switch(value: bool | None, name: str, ci_method: str) -> bool:
    """An improvement of drawn bands, which is on wherever it can be."""
    is_drawn = ci_method in DRAWN
    if value is not None and flag(value, name) and not is_drawn:
        raise ValueError(
            f"{name}=True is for bands that are drawn at random, and leaves the estimate as it "
            f"is; got ci_method={ci_method!r}. Use ci_method='bootstrap'."
        )
    return is_drawn if value is None else bool(value)
