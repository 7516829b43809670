"""Finding a frame's dates. Only if its labels or columns may hold text do the spellings load."""

import re
from collections.abc import Collection, Mapping, Sequence

import pandas as pd

_DATE_NAME = re.compile(
    r"(.*[ _])?(date|datetime|timestamp|datum|dato|fecha)s?|sasdate|yyyymm(dd)?"
    r"|(time|period|time[ _]period|year|quarter|month)s?|unix|epoch",
    re.I,
)


_PART_NAMES = {
    "year": ("year", "yr", "yyyy", "jahr", "ano", "año", "anno", "année", "annee", "jaar", "år"),
    "quarter": ("quarter", "qtr", "q", "quartal", "trimestre", "kwartaal", "kvartal", "period"),
    "month": (
        *("month", "mon", "mo", "mm", "m", "monat"),
        *("mes", "mês", "mese", "mois", "maand", "måned", "månad", "period"),
    ),
    "day": ("day", "dd", "tag", "dia", "día", "giorno", "jour", "dag"),
}


def names_dates(name: str) -> bool:
    return bool(_DATE_NAME.fullmatch(name))


def calendar_columns(names: Mapping[int, str]) -> dict[str, int]:
    """Find a year column, and with it those for the quarter, month or day."""
    places: dict[str, int] = {}
    for i, name in names.items():
        places.setdefault(name.strip().lower(), i)
    if places.keys().isdisjoint(_PART_NAMES["year"]):
        return {}
    found = {}
    for part, aliases in _PART_NAMES.items():
        present = [alias for alias in aliases if alias in places]
        if present:
            found[part] = places[present[0]]
    return found


def named_as_dates(names: Sequence[str]) -> list[bool]:
    """For each column, whether its name says that it holds dates, or a part of them."""
    parts = calendar_columns(dict(enumerate(names))).values()
    return [names_dates(name) or i in parts for i, name in enumerate(names)]


def date_index(index: pd.Index, role: str) -> pd.Index:
    """Turn labels that are dates in all but type into dates; leave others as they are."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.RangeIndex):
        return index
    from vecmx.dates.text.columns import read_labels

    return read_labels(index, role)


def split_dates(
    frame: pd.DataFrame, role: str, regressors: Collection[str] = ()
) -> tuple[pd.Index | None, list[str]]:
    """A frame's dates, if its columns hold any, and the names of those columns.

    Numbers are dates only under a name that says so, and never among the `regressors`.
    """
    names = frame.columns.tolist()
    is_named_so = named_as_dates(names)
    candidates = [
        i
        for i, (name, dtype) in enumerate(zip(names, frame.dtypes, strict=True))
        if dtype.kind not in "biufm" or (is_named_so[i] and name not in regressors)
    ]
    if not candidates:
        return None, []
    from vecmx.dates.text.columns import read_date_columns

    return read_date_columns(frame, candidates, role)
