"""Text that remembers the numbers it shows, so that a workbook can hold them unrounded."""

from typing import NamedTuple

from vecmx._storage import storable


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
