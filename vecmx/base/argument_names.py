"""How a message names an argument.

Each mention is made from data: the argument's name and its value. So an interface that has other
words for it, such as the command line or statsmodels' classes, can put those in.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

# From the library's words, and the arguments that they stand for, to an interface's words.
Dialect: TypeAlias = Callable[[str, Mapping[str, object]], str]

_dialect: ContextVar[Dialect | None] = ContextVar("dialect", default=None)


def typed(**arguments: object) -> str:
    """Keyword arguments as they are typed in Python. The value ... leaves the user to choose it."""
    words = (f"{name}={'' if value is ... else repr(value)}" for name, value in arguments.items())
    return meaning(", ".join(words), **arguments)


def meaning(words: str, /, **arguments: object) -> str:
    """Any words that stand for these arguments."""
    dialect = _dialect.get()
    return words if dialect is None else dialect(words, arguments)


@contextmanager
def speaking(dialect: Dialect) -> Iterator[None]:
    """Let this thread's messages name arguments in that dialect."""
    token = _dialect.set(dialect)
    try:
        yield
    finally:
        _dialect.reset(token)
