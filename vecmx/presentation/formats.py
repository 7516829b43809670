"""Numbers and phrases as they appear in tables."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from vecmx._storage import storable
from vecmx.base.arguments import Array


@storable
class Quantity(NamedTuple):
    """One number, and how it is shown."""

    value: float
    decimals: int
    has_exponent: bool = False
    before: str = ""
    after: str = ""
    role: str = ""  # such as "lower", for a number that goes with the one above it


@storable
class Numeral(str):
    """A cell's text, with its `quantities`. A mark that is added to it, such as a star, keeps them.

    Any other operation gives a plain string, which a workbook holds as text.
    """

    quantities: tuple[Quantity, ...]

    def __new__(cls, text: str, *quantities: Quantity) -> "Numeral":
        numeral = super().__new__(cls, text)
        numeral.quantities = quantities
        return numeral

    def __add__(self, mark: str) -> str:
        text = super().__add__(mark)
        if isinstance(mark, Numeral):
            return text
        *others, last = self.quantities
        return Numeral(text, *others, last._replace(after=last.after + mark))

    def restyled(self, **changes: str) -> Quantity:
        """Its one quantity, with another `role` or other text around it."""
        (quantity,) = self.quantities
        return quantity._replace(**changes)  # type: ignore[arg-type]


STARS_LEGEND = "* p < 0.10, ** p < 0.05, *** p < 0.01."


def number(value: float, stderr: float = 0.0) -> Numeral:
    """Four decimals, or fewer or an exponent where they would hide digits that matter."""
    size = abs(value)
    if np.isnan(value) or size == 0:
        return fixed(value, 0)
    if size < 1e9 and (size >= 0.001 or stderr >= 0.001):
        return fixed(value, 4 if size < 1000 else 2)
    return Numeral(f"{value:.3e}", Quantity(float(value), 3, has_exponent=True))


def alike(values: Array) -> Callable[[float], Numeral]:
    """One format for numbers in the same units, with four digits for the largest."""
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    if not 1e-6 <= largest < 1e9:
        return number
    return partial(fixed, decimals=max(3 - int(np.floor(np.log10(largest))), 0))


def fixed(value: float, decimals: int = 2) -> Numeral:
    text = "n/a" if np.isnan(value) else f"{value:z.{decimals}f}"
    return Numeral(text, Quantity(float(value), decimals))


def whole(count: int) -> Numeral:
    return Numeral(str(count), Quantity(int(count), 0))


def standard_error(value: float) -> str:
    """A standard error in parentheses, padded to stand under a coefficient with its stars."""
    shown = number(value)
    return Numeral(f"({shown})  ", shown.restyled(before="(", after=")", role="std. error"))


def interval(lower: Numeral, upper: Numeral) -> Numeral:
    limits = (lower.restyled(role="lower"), upper.restyled(role="upper"))
    return Numeral(f"[{lower}, {upper}]", *limits)


def with_pvalue(statistic: Numeral, shown: Numeral) -> Numeral:
    """A statistic, and its p-value in parentheses."""
    bound = shown.restyled().before
    beneath = shown.restyled(before=f"({bound}", after=")", role="p-value")
    return Numeral(f"{statistic} ({shown})", *statistic.quantities, beneath)


def beyond(sign: str, limit: float) -> Numeral:
    """A value that is known only to lie past the end of a table, such as ">0.10"."""
    shown = fixed(limit)
    return Numeral(f"{sign}{shown}", shown.restyled(before=sign))


def pvalue(value: float) -> Numeral:
    if value < 0.001:
        return Numeral("<0.001", Quantity(float(value), 1, has_exponent=True))
    return fixed(value, 3)


def p_equals(value: float) -> str:
    """A p-value inside a sentence."""
    return "p < 0.001" if value < 0.001 else f"p = {pvalue(value)}"


def stars(value: float) -> str:
    """Significance stars, padded so that the digits before them line up."""
    return ("*" * sum(bool(value < level) for level in (0.1, 0.05, 0.01))).ljust(3)


def starred_pvalue(value: float) -> str:
    return pvalue(value) + stars(value)


def marked(cell: str, is_marked: bool, mark: str = "*") -> str:
    """A cell with a mark or, to keep the digits in line, a space."""
    return cell + (mark if is_marked else " ")


def percent(fraction: float) -> str:
    return f"{100 * fraction:.4g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def in_words(count: int, noun: str) -> str:
    """A count with its noun, spelled out if it is small."""
    words = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
    if count >= len(words):
        return counted(count, noun)
    return f"{words[count]} {noun}" if count < 2 else f"{words[count]} {noun}s"


def agreeing(names: Iterable[str], singular: str, plural: str) -> str:
    """Some names and their verb, such as "a and b look"."""
    names = list(names)
    return f"{named(names)} {singular if len(names) == 1 else plural}"


def joined(items: Iterable[str]) -> str:
    """a, b and c."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def named(names: Iterable[str], most: int = 6) -> str:
    """Names joined by commas, with a count in place of the tail of a long list."""
    names = list(names)
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} others"]
    return joined(names)


def combination(weights: Iterable[float], names: Sequence[str]) -> str:
    """A linear combination such as "m - 1.0300 y"; an empty name marks a constant."""
    text = ""
    for weight, name in zip(weights, names, strict=True):
        if weight:
            size = "" if name and abs(abs(weight) - 1) < 1e-12 else number(abs(weight))
            plus, minus = (" + ", " - ") if text else ("", "-")
            text += minus if weight < 0 else plus
            text += f"{size} {name}".strip()
    return text or "0"


def selected_horizons(first: int, last: int) -> list[int]:
    """The few horizons that a summary table shows."""
    usual = (0, 1, 2, 4, 8, 12, 20, 40)
    return [horizon for horizon in usual if first <= horizon < last] + [last]


def shock_label(name: str) -> str:
    return name if "shock" in name else f"shock: {name}"
