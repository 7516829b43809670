"""Doubts about a result: the `Note`, its kinds, and how it becomes a warning."""

import inspect
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from vecmx._storage import storable
from vecmx.base.messages import for_stdout, printable

_LIBRARIES = ("vecmx", "statsmodels", "functools", "contextlib")
_collected: ContextVar["list[Note] | None"] = ContextVar("collected", default=None)
_filters_lock = threading.RLock()


@storable
class VECMWarning(UserWarning):
    """The warning for a result that is valid but doubtful, or for a change that the data needed."""

    __module__ = "vecmx"  # as for `NotApplicable`


@storable
class NotApplicable(ValueError):
    """The error for an analysis that does not apply to a fit, or that a sample cannot support.

    It is a ``ValueError``. A report prints its reason in place of the section, and lets any other
    error surface.
    """

    # Dask takes over the pickling of all exceptions, and names their module, which must not move.
    __module__ = "vecmx"


@storable
@dataclass(frozen=True)
class Note:
    """One doubt about a fit, or one change that its data needed.

    Attributes
    ----------
    kind : str
        A short, stable word for the kind of trouble, such as "outliers" or "gaps".
    text : str
        The doubt in full sentences.
    remedy : dict
        Arguments of `estimate_vecm` that mend it, to be passed in place of the fit's own; in a note
        of `rolling`, arguments of that. It is empty where no argument does.
    """

    kind: str
    text: str
    remedy: dict[str, Any] = field(default_factory=dict, hash=False)
    _is_routine: bool = field(default=False, compare=False)

    def __str__(self) -> str:
        return for_stdout(self.text)

    def __repr__(self) -> str:
        return for_stdout(f"Note(kind={self.kind!r}, text={self.text!r}, remedy={self.remedy!r})")


def routine(kind: str, text: str, remedy: dict[str, Any] | None = None) -> Note:
    """A note of nothing wrong. It raises no warning where a result keeps it, and prints it."""
    return Note(kind, text, remedy or {}, _is_routine=True)


def headed(note: Note) -> str:
    """The note as a summary prints it."""
    return f"{'Note' if note._is_routine else 'Warning'}: {note.text}"


def warn(kind: str, text: str, **remedy: Any) -> None:
    """Raise one doubt."""
    warn_of([Note(kind, printable(text), remedy)])


def warn_of(checked: Iterable[Note | None]) -> None:
    """Hand notes to this thread's collector, or else warn at the first frame outside vecmx.

    None stands for a check that found nothing.
    """
    notes = [note for note in checked if note]
    if not notes:
        return
    collector = _collected.get()
    if collector is not None:
        collector.extend(notes)
        return
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame = frame.f_back
        level += 1
    for note in notes:
        warnings.warn(note.text, VECMWarning, stacklevel=level)


@contextmanager
def collecting() -> Iterator[list[Note]]:
    """Gather this thread's notes in place of warning of them. No filter is touched."""
    notes: list[Note] = []
    token = _collected.set(notes)
    try:
        yield notes
    finally:
        _collected.reset(token)


@contextmanager
def recording() -> Iterator[list[Note]]:
    """Gather the notes for a result to keep, and at the end warn once of each but the routine."""
    with collecting() as notes:
        yield notes
    notes[:] = dict.fromkeys(notes)
    is_outermost = _collected.get() is None
    warn_of(note for note in notes if not (is_outermost and note._is_routine))


@contextmanager
def ignoring(*categories: type[Warning]) -> Iterator[None]:
    """Silence another library, where its warning cannot be avoided.

    Filters belong to the whole process, so threads take turns, and each restores what it found.
    """
    with _filters_lock, warnings.catch_warnings():
        for category in categories:
            warnings.simplefilter("ignore", category)
        yield


class Kind(NamedTuple):
    trouble: str
    remedies: tuple[str, ...] = ()  # the arguments that a note of this kind may advise
    is_about_data: bool = False  # and so holds for any model of the same rows


# The most serious come first, and above all those that no choice of model mends.
KINDS = {
    "order": Kind("the rows may run newest first", is_about_data=True),
    "dates": Kind("a file's dates may be misread", is_about_data=True),
    "alignment": Kind("the rows of two tables may be mismatched", is_about_data=True),
    "slips": Kind("a value is taken for a slip, and left out", is_about_data=True),
    "frequency": Kind("a series repeats or interpolates a lower frequency", is_about_data=True),
    "jumps": Kind("one change dwarfs all others in its series", is_about_data=True),
    "numbers": Kind("a file's numbers may be misread"),
    "gaps": Kind(
        "rows are joined although the dates skip a period, or a night", is_about_data=True
    ),
    "two_values": Kind("a series may be a dummy", is_about_data=True),
    "precision": Kind("a plain statsmodels fit has lost digits"),
    "explosive": Kind("a root lies on or outside the unit circle", ("rank", "normalize")),
    "restrictions": Kind("the data reject the fit's restrictions"),
    "logs": Kind("a series grows by a percentage", ("log",)),
    "integration": Kind("a series looks I(2)"),
    "growth": Kind(
        "a change in growth explains a relation away",
        ("deterministic", "breaks", "rank", "normalize"),
    ),
    "exog": Kind("a series in exog looks I(1)"),
    "exogeneity": Kind("a weakly exogenous variable adjusts", ("weakly_exogenous",)),
    "deterministic": Kind("the terms do not suit the drift", ("deterministic",)),
    "contradiction": Kind(
        "the unit-root tests rule out the rank, or a weakly exogenous variable looks stationary",
        ("rank", "normalize", "weakly_exogenous"),
    ),
    "seasons": Kind("a seasonal pattern is left out", ("seasons",)),
    "seasonal_root": Kind("the seasonal pattern changes over time"),
    "outliers": Kind("a date is extreme even for its own time", ("outliers", "p")),
    "tables": Kind("the asymptotic rank test is oversized, or does not apply", ("inference",)),
    "volatility": Kind("the rank test ignores that the shocks change in size", ("inference",)),
    "break": Kind("the level or the relation changed", ("breaks",)),
    "autocorrelation": Kind("the residuals are autocorrelated", ("p",)),
    "rank": Kind("the test chose rank 0 or n, or Engle and Granger's found no relation"),
    "identification": Kind("β or the shocks are not well identified"),
    "mixed_orders": Kind("stationary and integrated series are mixed"),
    "normalization": Kind("β is normalized on variables that barely enter", ("normalize",)),
    "overshoot": Kind("a typical gap changes sign within one period"),
    "scenario": Kind("a scenario needs implausibly large shocks"),
    "calendar": Kind("newer rows may be out of step with the trend or the seasons"),
    "inference": Kind("statsmodels' intervals do not hold for this fit"),
    "argument": Kind("a number was read as a position, and is also a name"),
    "scale": Kind("a restriction only sets the scale of β"),
    "units": Kind("prices that are compared seem to have other units"),
    "convergence": Kind("a benchmark model did not converge"),
    "systems": Kind("some systems of a screen are left out, or doubtful"),
    "windows": Kind("some rolling windows could not be fitted"),
    "other": Kind("a doubt of no other kind"),
    "replications": Kind("bootstrap refits failed or were explosive"),
    "dummies": Kind("a dummy is left out"),
    "holes": Kind("the equations that need a missing value are left out"),
    "trimmed": Kind("incomplete rows at the ends are left out", is_about_data=True),
    "holidays": Kind("blank or skipped days are taken for holidays", is_about_data=True),
    "sessions": Kind("no lag reaches across the closures of a market", is_about_data=True),
    "sorted": Kind("the drop-in sorted the rows, which statsmodels does not", is_about_data=True),
    "layout": Kind("a part of a file is left out"),
}
ROWS_LEFT_OUT = ("holes", "trimmed", "holidays", "sessions")
_SEVERAL_BOOTSTRAPS = (
    "In several of the bootstraps, some refits failed or were explosive, so their intervals and "
    "p-values are less exact than usual. The full report gives the counts."
)


def merged(notes: Iterable[Note]) -> tuple[Note, ...]:
    """One note for each kind of trouble, the most serious first."""
    by_kind: dict[str, list[Note]] = {}
    for note in dict.fromkeys(notes):
        by_kind.setdefault(note.kind, []).append(note)
    return tuple(_one_note(by_kind[kind]) for kind in sorted(by_kind, key=list(KINDS).index))


def _one_note(notes: list[Note]) -> Note:
    first = notes[0]
    if len(notes) == 1 or first.remedy:  # A second remedy for the same trouble adds nothing.
        return first
    if first.kind == "replications":
        return Note(first.kind, _SEVERAL_BOOTSTRAPS)
    return Note(first.kind, " ".join(note.text for note in notes), notes[-1].remedy)
