"""Months and quarters in other languages, rewritten in English. Their names come from Babel.

The whole column settles the language, since "listopad" is October in Zagreb and November in
Prague. Loading the names takes about a second, so other kinds of text are ruled out first.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from vecmx.dates.text.spelling import (
    CLOCK,
    ENGLISH_MONTHS,
    MONTH_NAMES,
    ROMAN,
    in_plain_characters,
    looks_like_date,
    spread,
)
from vecmx.dates.text.unread import has_babel

_WORD = r"[^\d\s!-@\[-`{-~’॰׳،]+"  # \w would split a word at the vowel signs of Indian scripts.
_WORDS = re.compile(_WORD)
_TOKENS = re.compile(rf"\d+|{_WORD}")
_ACCENTS = re.compile("[\u0300-\u036f]")
_FULL_YEAR = re.compile(r"(?<!\d)(1[6-9]|2[01])\d\d(?!\d)")
_SHORT_YEAR = re.compile(r"(?<!\d)\d\d\D{0,4}$")
_ZEROS = str.maketrans("123456789", "0" * 9)
_ORDINAL_ENDING = 3  # letters at most, as in "1er" or "3ème"
_MOST_PATTERNS = 200  # of a column of dates: twelve months, by seven weekdays, by two widths


class _Language(NamedTuple):
    months: dict[str, int]  # from a word to the month that it names
    month_words: set[str]  # as "tháng" in "tháng 3"
    quarter_words: set[str]  # as "quartal" in "3. Quartal"
    fillers: set[str]  # weekdays, and the small words in "1 de marzo de 2020"


def in_english(cells: Sequence[str] | np.ndarray) -> list[str] | None:
    """The cells with their dates in English, or None if they are no dates in another language."""
    glance = spread(cells, 20)
    if sum(map(_may_be_a_date, glance)) <= sum(map(bool, glance)) / 2:
        return None
    patterns = "\0".join(cells).translate(_ZEROS).split("\0")
    counts = Counter(patterns)
    if len(counts) > _MOST_PATTERNS:
        return None
    examples = dict(zip(patterns, cells, strict=False))
    weights = {cell: counts[pattern] for pattern, cell in examples.items() if _may_be_a_date(cell)}
    unread = sum(weight for cell, weight in weights.items() if not looks_like_date(cell))
    if unread < 0.05 * len(cells):  # A title, or a damaged date.
        return None
    years = {year[0] for year in map(_FULL_YEAR.search, set(cells)) if year}
    is_typed = len(cells) <= 4
    has_twelve_words = len({word for cell in weights for word in _WORDS.findall(cell)}) == 12
    if not (is_typed or len(years) > 1 or has_twelve_words or _hint_at_months(weights)):
        return None  # These are codes, or units such as "2015 prices".
    return _translated(cells, weights)


def periods_in_english(cells: Sequence[str] | np.ndarray) -> list[str] | None:
    """Translate months or quarters without a year, where the years stand beside them."""
    counts = Counter(cell for cell in cells if _WORDS.search(cell) and len(cell) < 25)
    recurring = {cell: count for cell, count in counts.items() if count > 1}
    are_quarters = len(recurring) == 4 and all(map(_has_a_word_and_a_numeral, recurring))
    are_months = 12 <= len(counts) < 20 and len(recurring) <= 13 and _hint_at_months(counts)
    are_english = sum(bool(MONTH_NAMES.fullmatch(cell.rstrip("."))) for cell in counts) >= 12
    if are_english or not (are_quarters or are_months):
        return None
    any_year = " 2000"
    weights = {cell + any_year: count for cell, count in counts.items()}
    dated = _translated([cell + any_year if cell in counts else cell for cell in cells], weights)
    if dated is None:
        return None
    return [
        text.removesuffix(any_year) if cell in counts else cell
        for cell, text in zip(cells, dated, strict=True)
    ]


def _hint_at_months(cells: Iterable[str]) -> bool:
    """In any language, some months begin as English ones do, or have other letters than ours."""
    words = {word for cell in cells for word in _WORDS.findall(cell)}
    return sum(bool(MONTH_NAMES.match(word)) or not word.isascii() for word in words) >= 2


def _has_a_word_and_a_numeral(cell: str) -> bool:
    tokens = _TOKENS.findall(cell)
    has_numeral = any(token in ROMAN[:4] or token in ("1", "2", "3", "4") for token in tokens)
    return has_numeral and len(tokens) > 1 and "Q" not in tokens


def _may_be_a_date(cell: str) -> bool:
    day = CLOCK.sub("", cell)
    if len(day) > 45 or not (_FULL_YEAR.search(day) or _SHORT_YEAR.search(day)):
        return False
    return any(word not in ("e", "E") for word in _WORDS.findall(day))  # not 1.5e10


def _translated(cells: Sequence[str] | np.ndarray, examples: dict[str, int]) -> list[str] | None:
    """Rewrite the cells in the one language that reads the examples, each with its count."""
    if not has_babel():
        return None
    language = _language_of(examples)
    if language is None:
        return None
    english = {cell: _rewrite(cell, language) or cell for cell in set(cells)}
    if _counts_within_one_month(english.values()):
        return None
    return [english[cell] for cell in cells]


def _counts_within_one_month(dates: Iterable[str]) -> bool:
    """Whether the cells only count, as in "Sem 1 2020", whose word is some language's September but
    numbers the semesters.
    """
    fields = [date.split() for date in dates if looks_like_date(date)]
    months = {field for date in fields for field in date if field in ENGLISH_MONTHS}
    years = {field for date in fields for field in date if _FULL_YEAR.fullmatch(field)}
    return len(months) == 1 and 1 < len(years) < len(fields)


def _language_of(examples: dict[str, int]) -> _Language | None:
    words = {word for cell in examples for word in _words(cell)}

    def known_words(name: str) -> int:
        language = _language(name)
        marks = words & (language.month_words | language.quarter_words)
        return len(words & language.months.keys()) + len(marks)

    known = {name: known_words(name) for name in _locales() if "_" not in name}
    most_known = max(known.values())
    if not most_known:
        return None
    likely = {name for name, count in known.items() if count > 0 and count >= most_known - 2}
    readings = {name: _reading(name, examples) for name in sorted(likely)}
    if not any(all(reading) for reading in readings.values()):
        for name in _locales():  # Austrians write Jänner, and Peruvians setiembre.
            if known.get(name.partition("_")[0]) == most_known:
                readings[name] = _reading(name, examples)

    def score(name: str) -> tuple[int, int]:
        counts = zip(readings[name], examples.values(), strict=True)
        return sum(count for text, count in counts if text), known_words(name)

    best = max(readings, key=score)
    rivals = {reading for name, reading in readings.items() if score(name) == score(best)}
    cells_read, _ = score(best)
    if len(rivals) > 1 or cells_read < 0.75 * sum(examples.values()):
        return None
    return _language(best)


def _reading(name: str, examples: Iterable[str]) -> tuple[str | None, ...]:
    return tuple(_rewrite(cell, _language(name)) for cell in examples)


def _rewrite(cell: str, language: _Language) -> str | None:
    """One date in English, if the language has all its words."""
    clock = CLOCK.search(cell)
    day = cell[: clock.start()] if clock else cell
    tokens = _TOKENS.findall(_folded(day))
    text = _numbered_period(tokens, language) or _named_month(tokens, language)
    if text is None or not looks_like_date(text):
        return None
    return text + clock[0] if clock else text


def _named_month(tokens: list[str], language: _Language) -> str | None:
    fields = []
    for place, token in enumerate(tokens):
        # The Spanish "mar" is Tuesday before a whole date, and else March.
        is_weekday = place == 0 and len(tokens) > 3 and token in language.fillers
        month = None if token.isdecimal() or is_weekday else _month_of(token, language)
        is_ordinal_ending = place == 1 and len(tokens[0]) == 1 and len(token) < _ORDINAL_ENDING
        if month:
            fields.append(ENGLISH_MONTHS[month - 1])
        elif token.isdecimal():
            fields.append(token)
        elif token not in language.fillers and not is_ordinal_ending:
            return None
    return " ".join(fields) if set(fields) & set(ENGLISH_MONTHS) else None


def _month_of(word: str, language: _Language) -> int | None:
    """The month that a word names, or that it alone shortens, as "Mrz" shortens "März"."""
    if word in language.months:
        return language.months[word]
    if len(word) < 3 or word in language.fillers:
        return None
    for shortening in (re.escape(word), ".*".join(map(re.escape, word))):
        months = {month for name, month in language.months.items() if re.match(shortening, name)}
        if months:
            return months.pop() if len(months) == 1 else None
    return None


def _numbered_period(tokens: list[str], language: _Language) -> str | None:
    """Read a period such as "3. Quartal 2020", "III kw. 2020" or "tháng 3 năm 2020"."""
    numerals = {roman.lower(): str(number) for number, roman in enumerate(ROMAN, 1)}
    tokens = [numerals.get(token, token) for token in tokens]
    numbers = sorted((token for token in tokens if token.isdecimal()), key=len)
    if len(numbers) != 2 or len(numbers[0]) == len(numbers[1]):
        return None
    number, year = int(numbers[0]), numbers[1]
    words = {token for token in tokens if not token.isdecimal()} - language.fillers
    marks = language.quarter_words | language.month_words
    if any(len(word) > _ORDINAL_ENDING for word in words - marks):
        return None
    if words & language.quarter_words and not words & language.months.keys():
        return f"Q{number} {year}"
    if words & language.month_words and 1 <= number <= 12:
        return f"{ENGLISH_MONTHS[number - 1]} {year}"
    return None


@cache
def _locales() -> list[str]:
    from babel.localedata import locale_identifiers

    return sorted(set(locale_identifiers()) - {"root"})


@cache
def _language(name: str) -> _Language:
    from babel import Locale

    locale = Locale.parse(name)
    months_named: dict[str, set[int]] = defaultdict(set)
    month_words: set[str] = set()
    for month, text in _names(locale.months):
        if re.search(r"\d", text):
            month_words.update(word for word in _words(text) if len(word) > 2)
        else:
            for word in _words(text):
                months_named[word].add(month)
    months = {word: min(named) for word, named in months_named.items() if len(named) == 1}
    months = {word: month for word, month in months.items() if len(word) > 1}

    quarters_named: dict[str, set[int]] = defaultdict(set)
    for quarter, text in _names(locale.quarters):
        for word in _words(text):
            quarters_named[word].add(quarter)
    # Of single letters, only K is safe: elsewhere S and H stand for halves, and W for weeks.
    quarter_words = {
        word
        for word, named in quarters_named.items()
        if len(named) == 4 and (len(word) > 1 or word == "k")
    }

    fillers = {word for word, named in months_named.items() if len(named) > 1}
    fillers.update(word for _, text in _names(locale.days) for word in _words(text))
    for pattern in (locale.date_formats["long"], locale.datetime_skeletons.get("yMMMM")):
        if pattern is not None:
            fillers.update(_words(re.sub(r"%\(\w+\)s", " ", pattern.format)))
    return _Language(months, month_words, quarter_words - fillers, fillers - month_words)


def _names(table: Any) -> Iterable[tuple[int, str]]:
    """From one of Babel's tables, each number with its long and short names."""
    for context in ("format", "stand-alone"):
        for width in ("wide", "abbreviated"):
            yield from table[context][width].items()


def _words(text: str) -> list[str]:
    return _WORDS.findall(_folded(text))


def _folded(text: str) -> str:
    """The text in small letters without accents, which files often drop."""
    letters = unicodedata.normalize("NFD", in_plain_characters(text).casefold())
    return _ACCENTS.sub("", letters).replace("ı", "i")
