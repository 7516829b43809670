"""Characters that would break a table, or that the console cannot print."""

import re
import sys
import unicodedata

_LINE_BREAKS = re.compile("[\t\n\v\f\r\x85\u2028\u2029]+")
# The other control characters, those that reverse the direction of text, and lone surrogates.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_GREEK_NAME = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_STAND_INS = {
    "\N{GREEK CAPITAL LETTER DELTA}": "D.",  # the difference operator, as in Stata
    "\N{GREEK SMALL LETTER LAMDA}": "lambda",
    "\N{GREEK CAPITAL LETTER LAMDA}": "Lambda",
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{EM DASH}": "--",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    "\N{MULTIPLICATION SIGN}": "x",
    "⁻": "^-",
    "→": "->",
    "≤": "<=",
    "≥": ">=",
    "±": "+/-",
    "√": "sqrt ",
    "⊥": "_perp",
    "€": "EUR",
    "£": "GBP",
    "¥": "JPY",
}


def printable(text: str) -> str:
    """The text on one line. A line break or tab becomes a space, and other controls an escape."""
    if text.isprintable():
        return text
    return _CONTROLS.sub(lambda match: _escaped(match[0]), _LINE_BREAKS.sub(" ", text))


def for_stdout(text: str) -> str:
    """The text with stand-ins, such as "beta", for what the encoding of stdout lacks."""
    encoding = getattr(sys.stdout, "encoding", None)
    if not isinstance(encoding, str) or _can_encode(text, encoding):
        return text
    pieces = []
    for character, following in zip(text, text[1:] + " ", strict=True):
        if _can_encode(character, encoding):
            pieces.append(character)
            continue
        stand_in = _stand_in(character)
        is_word = len(stand_in) > 1 and stand_in.isalpha()
        if is_word and character.isalpha() and following.isalpha():
            stand_in += " "  # "alpha beta", not "alphabeta"
        pieces.append(stand_in)
    return "".join(pieces)


def _stand_in(character: str) -> str:
    if character in _STAND_INS:
        return _STAND_INS[character]
    if greek := _GREEK_NAME.fullmatch(unicodedata.name(character, "")):
        case, name = greek.groups()
        return name.lower() if case == "SMALL" else name.capitalize()
    parts = unicodedata.normalize("NFKD", character)
    unaccented = "".join(part for part in parts if not unicodedata.combining(part))
    return unaccented if unaccented.isascii() else _escaped(character)


def _escaped(character: str) -> str:
    return character.encode("unicode_escape").decode("ascii")


def _can_encode(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True
