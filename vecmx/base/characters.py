"""Characters that would break a table, or that the console cannot print."""

import re
import sys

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
