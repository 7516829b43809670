"""The one warning class, raised at the caller's line."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

_LIBRARIES = ("vecmx", "statsmodels", "functools", "contextlib")


class VECMWarning(UserWarning):
    """A result is valid but doubtful, or the data needed a change that you should know of."""


def warn(message: str) -> None:
    """Issue a `VECMWarning` that points at the first frame outside the library."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, VECMWarning, stacklevel=level)


@contextmanager
def ignoring(*categories: type[Warning]) -> Iterator[None]:
    """Silence warnings of another library whose cause vecmx reports in its own words."""
    with warnings.catch_warnings():
        for category in categories:
            warnings.simplefilter("ignore", category)
        yield


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Gather the text of each `VECMWarning` in place of showing it; others pass through."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", VECMWarning)
        yield messages
    for item in caught:
        if issubclass(item.category, VECMWarning):
            messages.append(str(item.message))
        else:
            warnings.warn_explicit(item.message, item.category, item.filename, item.lineno)
