"""What a fit remembers of how it was made."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from vecmx._pickles import storable
from vecmx.base.notes import Note
from vecmx.data.transforms import Transforms


@storable
class Choice(NamedTuple):
    """Something that the data decided, under the name of its argument."""

    name: str
    reason: str
    last_seen: Any = None  # the date of the last row that decided it, if those were other rows

    def was_before(self, date: object) -> bool:
        """Whether it is known to rest on earlier rows alone."""
        try:
            return bool(self.last_seen < date)
        except (TypeError, ValueError):  # There is no date, or it is of another calendar.
            return False


@storable
@dataclass(frozen=True)
class Record:
    """A fit's choices, notes and logs. They survive `restrict`, `refit` and `to_var`."""

    choices: tuple[Choice, ...] = ()
    notes: tuple[Note, ...] = ()
    transforms: Transforms = Transforms()
    is_checked: bool = True  # False while the costlier doubts wait to be asked for

    @property
    def reasons(self) -> str:
        return " ".join(dict.fromkeys(choice.reason for choice in self.choices))

    def reason_for(self, name: str) -> str:
        """Why this was chosen; empty if the user gave it."""
        return " ".join(choice.reason for choice in self.choices if choice.name == name)

    def was_chosen(self, name: str) -> bool:
        return bool(self.reason_for(name))

    def followed_by(self, later: "Record") -> "Record":
        """The record with the choices and notes of a later step too."""
        return replace(self, choices=(*self.choices, *later.choices)).with_notes(*later.notes)

    def with_notes(self, *notes: Note) -> "Record":
        return replace(self, notes=tuple(dict.fromkeys([*self.notes, *notes])))
