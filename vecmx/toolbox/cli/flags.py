"""The flags that stand for the arguments which the library's messages name."""

import shlex
from collections.abc import Mapping

_SAME_NAME = (
    *("breaks", "columns", "dayfirst", "decimal", "deterministic", "inference", "log", "method"),
    *("normalize", "outliers", "rank", "seasons", "sheet", "weakly_exogenous"),
    *("adjust", "auto", "diff", "dropna", "encoding", "exog", "min_rows", "size"),
    *("missing", "sessions"),
)
_FLAGS = {"p": "--lags", "test": "--method", "overwrite": "--force"}
_FLAGS |= {name: f"--{name}".replace("_", "-") for name in _SAME_NAME}


def with_flags(words: str, arguments: Mapping[str, object]) -> str:
    """The command line's dialect: the library's words, and then their flags."""
    if not set(arguments) <= set(_FLAGS):
        return words
    flags = flags_for(arguments) or f"without {' or '.join(_FLAGS[name] for name in arguments)}"
    return f"{words} ({flags})"


def flags_for(arguments: Mapping[str, object]) -> str:
    words = []
    for name, value in arguments.items():
        flag = _FLAGS[name]
        if name == "sessions" and value is None:
            value = "none"
        if value is None:  # The default: leave the flag out.
            continue
        if value is ...:
            words += [flag, "or", "--no-dayfirst"] if name == "dayfirst" else [flag]
        elif isinstance(value, bool):
            words.append(flag if value else flag.replace("--", "--no-", 1))
        elif isinstance(value, list | tuple):
            words += [flag, *map(str, value)]
        else:
            words += [flag, str(value)]
    return shlex.join(words)
