"""Telling the columns and labels that date the rows from those that do not."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from vecmx.base.notes import warn
from vecmx.dates.labels import YEARS, coded_dates, from_decimal_years, is_dated
from vecmx.dates.recognition import calendar_columns, names_dates, split_dates
from vecmx.dates.spacing import coverage
from vecmx.dates.text.languages import in_english
from vecmx.dates.text.spelling import (
    MONTH_NAMES,
    TIME,
    are_weeks,
    is_ordered,
    looks_like_date,
    parse_dates,
    spread,
)
from vecmx.dates.text.unread import cannot_read, direction_of, how_to_write

Cells: TypeAlias = Sequence[str] | np.ndarray  # a column of trimmed text
Where: TypeAlias = Callable[[int, int], str]  # from a column and a row to their description

_PERHAPS_DATE_NAME = re.compile(r".*[ _](time|period|year|quarter|month)s?", re.I)  # "part time"
_NUMBER = re.compile(r"[-+−]?\d*[.,]?\d+([eE][-+]?\d+)?")
YEAR = re.compile(r"(1[6-9]|2[01])\d\d")
_DECIMAL_YEAR = re.compile(rf"{YEAR.pattern}[.,]\d+")
NUMERIC_DATE = re.compile(rf"{YEAR.pattern}([.,]\d+|\d{{1,4}})?|\d{{9,19}}(\.\d+)?")  # or Unix time
PERIOD_OF_YEAR = re.compile(rf"Q0?[1-4]|M(0[1-9]|1[0-2])|{MONTH_NAMES.pattern}\.?", re.I)
_PART_CELLS = {
    "year": YEAR,
    "quarter": re.compile(r"[Qq]?0?[1-4]"),
    "month": re.compile(rf"m?(0?[1-9]|1[0-2])|{MONTH_NAMES.pattern}\.?", re.I),
    "day": re.compile(r"[0-3]?\d"),
}


class _Found(NamedTuple):
    dates: pd.Index
    columns: list[int]  # those that the dates came from


def read_labels(index: pd.Index, role: str) -> pd.Index:
    """The labels as dates if they can be read so, and else as they are."""
    labels = _as_dates(index, role)
    if not is_dated(labels):
        _require_oldest_first(labels, role)
    return labels


def _as_dates(index: pd.Index, role: str) -> pd.Index:
    if isinstance(index, pd.MultiIndex):
        return _single_level(index, role)
    if pd.api.types.is_numeric_dtype(index):
        return index
    cells = _dates_or_text(index)
    if isinstance(cells, pd.Index):
        return cells
    if pd.api.types.infer_dtype(index) in ("integer", "floating"):
        return pd.Index(index.tolist(), name=index.name)
    if are_weeks(cells):  # Calendars number weeks in several ways, so these stay labels.
        return index

    def where(row: int) -> str:
        return f"The index of {role}, row {row}"

    if mostly(_DECIMAL_YEAR.fullmatch, cells, 9):
        dates = _numeric_dates("date", cells, where, None, is_file=False)
        if dates is not None:
            return dates.rename(index.name)
    cells = in_english(cells) or cells
    if mostly(looks_like_date, cells):
        return parse_dates(cells, where).rename(index.name)
    return index


def _require_oldest_first(labels: pd.Index, role: str) -> None:
    """Labels that are no dates cannot sort the rows, but may still show that they run backwards."""
    if len(labels) < 3 or isinstance(labels, pd.RangeIndex):
        return
    if labels.dtype.kind in "iuf":
        # Row numbers fall when the user has just reversed a file; day numbers are larger.
        is_named = names_dates(str(labels.name))
        may_be_times = labels.min() >= 10_000 or is_named
        is_falling = may_be_times and labels.is_monotonic_decreasing
        is_plain = is_named or (np.diff(labels) != -1).any()
    else:
        drift = direction_of([str(label) for label in spread(labels, 400)])
        is_falling = is_plain = drift is not None and drift.direction < 0
    if not is_falling:
        return
    first, last = map(str, labels[[0, -1]].tolist())
    text = (
        f"The rows of {role} seem to run newest first, from {first!r} to {last!r}. I cannot read "
        "these labels as dates, so I cannot sort them, and time would run backwards. Reverse the "
        f"rows, or drop the labels if the order is right. {how_to_write(first)}"
    )
    if is_plain:
        raise ValueError(text)
    warn("order", text)


def unread_dates(cells: Cells) -> str | None:
    """If a column of text holds years, the end of a sentence that says so, and the remedy."""
    drift = direction_of(cells)
    if drift is None or not drift.is_year or mostly(_NUMBER.fullmatch, cells, 9):
        return None
    example = next(cell for cell in cells if cell)
    order = ", and they run newest first" if drift.direction < 0 else ""
    return f"{cannot_read(example)}{order}. {how_to_write(example)}"


def read_date_columns(
    frame: pd.DataFrame, candidates: list[int], role: str
) -> tuple[pd.Index | None, list[str]]:
    """The dates in these columns of a frame, if any, and the names of those that hold them."""
    names = list(frame.columns)
    columns = {i: _dates_or_text(pd.Index(frame[names[i]])) for i in candidates}
    dates, taken = find_dates(
        names, columns, lambda i, row: f"Column {names[i]!r} of {role}, row {row}", is_file=False
    )
    return dates, [names[i] for i in dict.fromkeys(taken)]


def find_dates(
    names: Sequence[str],
    columns: Mapping[int, Cells | pd.Index],
    where: Where,
    dayfirst: bool | None = None,
    is_file: bool = True,
) -> tuple[pd.Index | None, list[int]]:
    """The rows' dates, if any, and every column that holds dates or parts of them."""
    texts = {i: cells for i, cells in columns.items() if not isinstance(cells, pd.Index)}
    sure = [_Found(dates, [i]) for i, dates in columns.items() if i not in texts]
    sure.extend(_from_parts(names, texts, where))
    guessed = []
    clock = next((i for i, cells in texts.items() if _are_times(cells)), None)
    # One date in every row, such as the last update's, need not be understood.
    stamps = [i for i, cells in texts.items() if clock is None and _is_one_date(cells)]
    for i, cells in texts.items():
        if i in stamps or any(i in found.columns for found in sure):
            continue
        own = _column_dates(names[i], cells, partial(where, i), dayfirst, is_file)
        if own is None:
            continue
        found = _Found(own.rename(names[i] or "date"), [i])
        if names_dates(names[i]) or not mostly(_NUMBER.fullmatch, cells):
            sure.append(found)
        else:
            guessed.append(found)
    if not sure and not guessed:
        return None, []

    # Numbers that merely could be dates are a variable, unless they tell the same years.
    years = (sure + guessed)[0].dates.year
    accepted = sure + [found for found in guessed if (abs(found.dates.year - years) <= 1).all()]
    dates = max((found.dates for found in accepted), key=lambda dates: dates.nunique())
    taken = [i for found in accepted for i in found.columns] + stamps
    if clock is not None and dates.has_duplicates:
        times = [f"{day} {time}" for day, time in zip(dates.astype(str), texts[clock], strict=True)]
        dates = parse_dates(times, partial(where, clock)).rename(dates.name)
        taken.append(clock)
    return dates, taken + _repeating_a_part(dates, texts)


def _repeating_a_part(dates: pd.Index, columns: Mapping[int, Cells]) -> list[int]:
    """The columns that only repeat the year, quarter or month of the dates."""
    top = dates[:200]
    parts = [list(map(str, part)) for part in (top.year, top.quarter, top.month)]
    openings = [part[0] for part in parts]

    def digits(cell: str) -> str:
        return cell.removesuffix(".0").lstrip("QqMm0")

    return [
        i
        for i, cells in columns.items()
        if digits(cells[0]) in openings and list(map(digits, cells[:200])) in parts
    ]


def mostly(test: Callable[[str], object], cells: Cells, examples: int = 50) -> bool:
    """Whether more than half of some evenly spread cells pass the test."""
    chosen = spread(cells, examples)
    return sum(bool(test(cell)) for cell in chosen) > len(chosen) / 2


def unmerged(cells: np.ndarray) -> np.ndarray:
    """Repeat a merged cell's text in the blanks that follow it."""
    own_places = np.where(cells == "", 0, np.arange(len(cells)))
    return cells[np.maximum.accumulate(own_places)]


def _dates_or_text(labels: pd.Index) -> pd.Index | list[str]:
    """Dates of any type as pandas' own, and other labels as text."""
    if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
        return labels
    cells = pd.Index(labels.to_numpy(dtype=object, na_value=None), dtype=object, name=labels.name)
    kind = pd.api.types.infer_dtype(cells.dropna())
    if kind in ("date", "datetime", "datetime64", "period"):
        return pd.PeriodIndex(cells) if kind == "period" else pd.DatetimeIndex(cells)
    return ["" if cell is None else str(cell).strip() for cell in cells]


def _single_level(index: pd.MultiIndex, role: str) -> pd.Index:
    numbered = [f"level {i}" for i in range(index.nlevels)]
    levels = index.to_frame(index=False, name=numbered)
    if len(set(index.names)) == index.nlevels:
        levels.columns = list(map(str, index.names))
    dates, taken = split_dates(levels, role)
    if dates is not None and dates.is_unique:
        return dates
    # A year with a week, or a day with an hour, still has one row for each point in time.
    others_count = all(dtype.kind in "iuf" for dtype in levels.drop(columns=taken).dtypes)
    if dates is None or (others_count and dates.is_monotonic_increasing and index.is_unique):
        return index.to_flat_index()
    raise ValueError(
        f"{role} has a MultiIndex that repeats dates. Give it one row a date, as unstack() does."
    )


def _is_one_date(cells: Cells) -> bool:
    is_constant = len(cells) > 1 and all(cell == cells[0] for cell in cells)
    return is_constant and looks_like_date(cells[0]) and not _NUMBER.fullmatch(cells[0])


def _are_times(cells: Cells) -> bool:
    return len(cells) > 0 and ":" in cells[0] and all(re.fullmatch(TIME, cell) for cell in cells)


def _from_parts(names: Sequence[str], columns: Mapping[int, Cells], where: Where) -> list[_Found]:
    """Join year, quarter, month and day. "m" or "q" may be money or output, so the cells decide."""
    places = calendar_columns({i: names[i] for i in columns})
    if len(places) < 2:
        for i in list(columns)[:4]:  # Cells such as Q1 or Jan need no name.
            if i + 1 in columns and mostly(PERIOD_OF_YEAR.fullmatch, columns[i + 1]):
                places = {"year": places.get("year", i), "quarter": i + 1, "month": i + 1}
                break
    parts = {}
    for part, i in places.items():
        cells = np.array([cell.removesuffix(".0") for cell in columns[i]], dtype=object)
        if part == "year":
            cells = unmerged(cells)
        fitting = sum(bool(_PART_CELLS[part].fullmatch(cell)) for cell in cells)
        if fitting > 0.9 * len(cells):
            parts[part] = list(cells)
    if "year" not in parts:
        return []

    if "month" in parts and parts["month"] != parts.get("quarter"):  # A "period" may be either.
        fields = [cells for part, cells in parts.items() if part != "quarter"]
        used = list(parts)
    elif "quarter" in parts:
        fields = [parts["year"], ["Q" + cell.lstrip("Qq") for cell in parts["quarter"]]]
        used = [part for part in parts if part != "day"]
    else:
        fields = [parts["year"]]
        used = ["year"]
    joined = ["-".join(row) for row in zip(*fields, strict=True)]
    dates = parse_dates(joined, partial(where, places["year"]))
    return [_Found(dates.rename("date"), [places[part] for part in used])]


def _column_dates(
    name: str, cells: Cells, where: Callable[[int], str], dayfirst: bool | None, is_file: bool
) -> pd.DatetimeIndex | None:
    if mostly(_NUMBER.fullmatch, cells, 9):
        if names_dates(name) or (is_file and mostly(NUMERIC_DATE.fullmatch, cells, 9)):
            return _numeric_dates(name, cells, where, dayfirst, is_file)
        return None
    cells = in_english(cells) or cells
    if mostly(looks_like_date, cells, 9) or (len(cells) and are_weeks(list(cells))):
        return parse_dates(list(cells), where, dayfirst)
    return None


def numbered_dates(cells: Cells) -> pd.DatetimeIndex | None:
    """Numbers such as 2019.01 as dates, if their even spacing vouches for them."""
    return _numeric_dates("", cells, str, None, is_file=True)


def _numeric_dates(
    name: str, cells: Cells, where: Callable[[int], str], dayfirst: bool | None, is_file: bool
) -> pd.DatetimeIndex | None:
    """1990, 1990.25 and 199001 are numbers too: the name or an even spacing must vouch for them."""
    is_named = names_dates(name)
    must_be_dates = is_named and is_file
    texts = [cell.removesuffix(".0") for cell in cells]
    values = pd.to_numeric([text.replace(",", ".") for text in texts], errors="coerce")
    dates = _from_numbers(values, is_named, bool(name))
    if dates is None and (mostly(looks_like_date, texts) or (is_named and are_weeks(texts))):
        try:
            dates = parse_dates(texts, where, dayfirst)
        except ValueError:
            if must_be_dates:
                raise
    if dates is None or must_be_dates:
        return dates
    if not (is_named or is_ordered(dates)) or dates.nunique() < 3:
        return None
    are_unix_times = values.min() >= 1e8
    if _PERHAPS_DATE_NAME.fullmatch(name) or are_unix_times:
        return dates
    least_coverage = 0.5 if is_named else 0.9
    return dates if coverage(dates) > least_coverage else None


def _from_numbers(values: np.ndarray, is_named: bool, has_name: bool) -> pd.DatetimeIndex | None:
    """Read decimal years (1990.25), 19902, Unix times or a spreadsheet's day numbers; else None."""
    if values.min() >= YEARS[0] and values.max() <= YEARS[-1]:
        return from_decimal_years(values)
    if are_quarter_codes(values):
        return coded_dates(pd.Index(values))
    if is_named and are_day_numbers(values):
        return pd.to_datetime(values, unit="D", origin="1899-12-30").round("s").as_unit("us")
    times = from_unix_times(values)
    if times is None or is_named:
        return times
    # A population is of this size too, but keeps to no clock.
    seconds = abs(np.diff(times) / np.timedelta64(1, "s"))
    is_regular = (seconds % 60 == 0).all() or (seconds == 1).all()
    return times if is_regular or (not has_name and np.median(seconds) < 4000) else None


def are_quarter_codes(values: np.ndarray) -> bool:
    """Whether these are like 19904, 19911: day numbers would end in other digits too."""
    if not 10 * YEARS[0] <= values.min() <= values.max() < 10 * YEARS[-1]:
        return False
    return set(values % 10) == {1, 2, 3, 4} and len(set(values)) > 4


def are_day_numbers(values: np.ndarray) -> bool:
    """Whether these may count days as a spreadsheet does, between about 1930 and 2120."""
    if not (values.min() >= 10_000 and values.max() <= 80_000):
        return False
    minutes = values * 24 * 60  # A fraction is the time of day.
    return bool((abs(minutes - minutes.round()) < 0.008).all())


def from_unix_times(values: np.ndarray) -> pd.DatetimeIndex | None:
    for unit, per_second in {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}.items():
        if values.min() >= 1e8 * per_second and values.max() < 4e9 * per_second:
            return pd.to_datetime(values, unit=unit).as_unit("us")
    return None
