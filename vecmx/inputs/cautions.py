"""The one warning class. Doubts travel as text, and become warnings at the caller's line."""

import inspect
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_LIBRARIES = ("vecmx", "statsmodels", "functools", "contextlib")
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)
_filters_lock = threading.RLock()


class VECMWarning(UserWarning):
    """A result is valid but doubtful, or the data needed a change that you should know of."""


def warn(message: str) -> None:
    """Hand a doubt to this thread's collector, or else warn at the first frame outside vecmx."""
    if (messages := _collected.get()) is not None:
        messages.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, VECMWarning, stacklevel=level)


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Gather this thread's doubts in place of warning of them. No filter is touched."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


@contextmanager
def passing_on() -> Iterator[list[str]]:
    """Gather the doubts for a result to keep, and warn of each once at the end."""
    with collecting() as messages:
        yield messages
    messages[:] = dict.fromkeys(messages)
    for message in messages:
        warn(message)


@contextmanager
def ignoring(*categories: type[Warning]) -> Iterator[None]:
    """Silence another library, where its warning cannot be avoided.

    Filters belong to the whole process, so threads take turns, and each restores what it found.
    """
    with _filters_lock, warnings.catch_warnings():
        for category in categories:
            warnings.simplefilter("ignore", category)
        yield
