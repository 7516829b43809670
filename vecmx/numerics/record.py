"""What a fit remembers of how it was made."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, get_args

from vecmx._storage import storable
from vecmx.base.arguments import choice
from vecmx.base.notes import Note
from vecmx.base.types import Inference
from vecmx.data.transforms import Transforms
from vecmx.numerics.chunks import Draws

USUAL_DRAWS = (500, 0)  # reps and rng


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
    """A fit's choices, notes, logs and inference. They survive `restrict`, `refit` and `to_var`."""

    choices: tuple[Choice, ...] = ()
    notes: tuple[Note, ...] = ()
    transforms: Transforms = Transforms()
    is_checked: bool = True  # False while the costlier doubts wait to be asked for
    inference: Inference | None = None  # None if no call named one, as in the drop-in
    draws: Draws | None = None  # None for the usual ones, which a pickle need not hold
    criterion: str = "trace"
    significance: float = 0.05

    @property
    def own_inference(self) -> Inference:
        """That of the fit's own tables. Where none was named, they are statsmodels'."""
        return self.inference or "asymptotic"

    @property
    def is_robust(self) -> bool:
        """Whether the standard errors are HC3."""
        return self.inference == "wild_bootstrap"

    def inference_for(self, asked: Inference | None) -> Inference:
        """That of an analysis: the call's, or else the fit's, or else the wild bootstrap."""
        if asked is None:
            return self.inference or "wild_bootstrap"
        choice(asked, "inference", get_args(Inference))
        return asked

    def fresh_draws(self) -> Draws:
        """Each of a fit's tests starts from the same draws, so their order changes no number."""
        return self.draws.copy() if self.draws else Draws.read(*USUAL_DRAWS)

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
