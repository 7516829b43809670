"""How a message names an argument, and which characters it cannot show."""

import inspect
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeAlias, TypeVar

# How a message names an argument.
#
# Each mention is made from data: the argument's name and its value. So an interface that has other
# words for it, such as the command line or statsmodels' classes, can put those in.

# From the library's words, and the arguments that they stand for, to an interface's words.
Dialect: TypeAlias = Callable[[str, Mapping[str, object]], str]

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_SYNONYMS = (
    ("k_ar_diff", "p", ": p counts the lags in levels, so p = k_ar_diff + 1"),
    ("k_ar", "p", ", which counts the lags in levels too"),
    ("maxlags", "max_p", ": max_p counts the lags in levels, so max_p = maxlags + 1"),
    ("det_order", "deterministic", ", which names the terms"),
    ("coint_rank", "rank", ""),
    ("signif", "significance", ""),
    ("endog", "data", ""),
)
_dialect: ContextVar[Dialect | None] = ContextVar("dialect", default=None)


def typed(**arguments: object) -> str:
    """Keyword arguments as they are typed in Python. The value ... leaves the user to choose it."""
    words = (f"{name}={'' if value is ... else repr(value)}" for name, value in arguments.items())
    return meaning(", ".join(words), **arguments)


def meaning(words: str, /, **arguments: object) -> str:
    """Any words that stand for these arguments."""
    dialect = _dialect.get()
    return words if dialect is None else dialect(words, arguments)


def naming_synonyms(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Let a call that is given statsmodels' word for an argument, or ours, name its own."""
    own = set(inspect.signature(function).parameters)
    advice = {
        wrong: f"{function.__qualname__.removesuffix('.__init__')} has no argument {wrong}. Use "
        f"{right}{remark}."
        for *names, remark in _SYNONYMS
        for wrong, right in (names, names[::-1])
        if right in own and wrong not in own
    }

    @wraps(function)
    def checked(*positional: Arguments.args, **named: Arguments.kwargs) -> Result:
        for name in advice.keys() & named:
            raise TypeError(advice[name])
        return function(*positional, **named)

    return checked


@contextmanager
def in_dialect(dialect: Dialect) -> Iterator[None]:
    """Let this thread's messages name arguments in that dialect."""
    token = _dialect.set(dialect)
    try:
        yield
    finally:
        _dialect.reset(token)


_LINE_BREAKS = re.compile("[\t\n\v\f\r\x85\u2028\u2029]+")
# The other control characters, those that reverse the direction of text, and lone surrogates.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """The text on one line. A line break or tab becomes a space, and other controls an escape."""
    if text.isprintable():
        return text
    return _CONTROLS.sub(lambda match: _escaped(match[0]), _LINE_BREAKS.sub(" ", text))


def for_stdout(text: str) -> str:
    """The text with an escape for each character that the encoding of stdout lacks."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, errors="backslashreplace").decode(encoding)


def _escaped(character: str) -> str:
    return character.encode("unicode_escape").decode("ascii")
