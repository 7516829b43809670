"""The library's messages name arguments. Here they gain the flags that stand for those."""

import ast
import re
import shlex
from collections.abc import Mapping

from vecmx.display import formats
from vecmx.inputs.notes import Note

_SAME_NAME = (
    *("breaks", "columns", "dayfirst", "decimal", "deterministic", "inference", "log", "method"),
    *("normalize", "outliers", "rank", "seasons", "sheet", "weakly_exogenous"),
    *("adjust", "diff", "encoding", "min_rows", "size"),
)
_FLAGS = {"p": "--lags", "test": "--method"}
_FLAGS |= {name: f"--{name}".replace("_", "-") for name in _SAME_NAME}
_VALUE = r"'[^']*'|\[[^\]]*\]|\d+\b|True or False|True|False"
# An argument of an analysis, as in "irf(fit, method=...)", has no flag.
_MENTION = re.compile(rf"(?<![\w'(-])(?<!\(fit, )({'|'.join(_FLAGS)})=({_VALUE})?")


def note_with_flags(note: Note, flags: str = "") -> str:
    """Its text, with these flags, or else those of its remedy, after the arguments."""
    if not note.remedy or not set(note.remedy) <= set(_FLAGS):
        return with_flags(note.text)
    arguments = formats.arguments(note.remedy)
    flags = flags or flags_for(note.remedy)
    if not flags:
        flags = f"without {' or '.join(_FLAGS[name] for name in note.remedy)}"
    before, found, after = note.text.rpartition(arguments)
    if not found:
        return f"{with_flags(note.text)} ({flags})"
    return f"{with_flags(before)}{arguments} ({flags}){with_flags(after)}"


def with_flags(text: str) -> str:
    """A message with a flag after each argument that it names."""
    text = text.replace("dropna()", "dropna() (--dropna)")
    text = text.replace("or month first?", "or month first (--dayfirst or --no-dayfirst)?")
    text = text.replace("use auto_vecm", "use auto_vecm (--auto)")
    return _MENTION.sub(lambda mention: f"{mention[0]} ({_flag_of(*mention.groups())})", text)


def flags_for(arguments: Mapping[str, object]) -> str:
    words = []
    for name, value in arguments.items():
        flag = _FLAGS[name]
        if value is None:  # The default: leave the flag out.
            continue
        if isinstance(value, bool):
            words.append(flag if value else flag.replace("--", "--no-", 1))
        elif isinstance(value, list | tuple):
            words += [flag, *map(str, value)]
        else:
            words += [flag, str(value)]
    return shlex.join(words)


def _flag_of(name: str, typed: str | None) -> str:
    if typed == "True or False":
        return f"{flags_for({name: True})} or {flags_for({name: False})}"
    try:
        return flags_for({name: ast.literal_eval(typed or "")})
    except (SyntaxError, ValueError):  # No value, or only a sketch of one.
        return _FLAGS[name]
