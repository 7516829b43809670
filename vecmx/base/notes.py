"""Doubts about a result. Each travels as a `Note`, and becomes a warning at the caller's line."""

import inspect
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from vecmx._storage import storable
from vecmx.base.characters import for_stdout, printable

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
