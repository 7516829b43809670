"""Trading sessions: from the user's word or labels to the rows at which each begins."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from vecmx.base.arguments import Array
from vecmx.base.messages import typed
from vecmx.base.notes import NotApplicable, Note, routine
from vecmx.data.frames import to_pandas
from vecmx.dates.labels import as_calendar, calendar_days, is_dated, local_times, locate
from vecmx.dates.lookup import match_rows
from vecmx.dates.spacing import is_daily, openings

Sessions: TypeAlias = Literal["auto", "daily"] | ArrayLike | None

_DAY = 24 * 60 * 60  # seconds
_FEWEST_BARS = 4  # in a typical session; the lags would leave nothing of a shorter one


def session_labels(sessions: Sessions, index: pd.Index) -> Array:
    """A number for the session of each row of the data, as the user gave those rows."""
    if isinstance(sessions, str):
        if sessions == "auto":
            return _between_closures(index)
        if sessions != "daily":
            raise ValueError(
                f"sessions must be 'auto', 'daily', None or a label for each row; got {sessions!r}."
            )
        if (days := day_numbers(index)) is None:
            raise ValueError(
                f"{typed(sessions='daily')} needs several rows a day, labelled by their times. "
                "Give the data such an index, or give sessions a label for each row."
            )
        return days
    given = to_pandas(sessions)
    if np.ndim(given) != 1 or len(given) != len(index):
        found = len(given) if np.ndim(given) == 1 else f"shape {np.shape(given)}"
        raise ValueError(
            f"sessions must have one label for each of the data's {len(index)} rows; got {found}."
        )
    labels = pd.factorize(pd.Series(given))[0]
    has_dates = isinstance(given, pd.Series) and is_dated(index) and is_dated(given.index)
    if has_dates and not given.index.equals(index):
        labels = labels[match_rows(given.index, index, "sessions", "sessions")]
    return labels


def _between_closures(index: pd.Index) -> Array:
    labels = np.zeros(len(index), dtype=int)
    if len(index) < 3 or day_numbers(index) is None:
        return labels
    times = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    order = times.argsort()
    starts = openings(times[order])
    if np.median(np.diff([0, *starts, len(index)])) >= _FEWEST_BARS:
        labels[order] = starts.searchsorted(np.arange(len(index)), "right")
    return labels


def day_numbers(index: pd.Index) -> Array | None:
    """The calendar day of each row, in its own time zone; None unless some share a day."""
    if isinstance(index, pd.PeriodIndex) and not isinstance(index.freq, pd.offsets.Tick):
        return None  # These are days or longer, and perhaps too many for a timestamp.
    if not isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        return None
    days = calendar_days(index).astype(int)
    days -= days.min()
    return days if (np.diff(np.sort(days)) == 0).any() else None


def session_starts(labels: Array, index: pd.Index) -> Array:
    """The rows, but for the first, whose label differs from the one before."""
    if (labels < 0).any():
        raise ValueError(f"sessions has no label at {locate(index, int(labels.argmin()))}.")
    return 1 + np.flatnonzero(labels[1:] != labels[:-1])


def starts_by_rule(rule: Literal["auto", "daily"], index: pd.Index) -> tuple[int, ...]:
    """The rows that `sessions=rule` would open; none if it does not apply."""
    labels = day_numbers(index) if rule == "daily" else _between_closures(index)
    return () if labels is None else tuple(session_starts(labels, index).tolist())


def require_steady_seasons(seasons: int, index: pd.Index, starts: Sequence[int]) -> None:
    """Refuse seasons that stand for the times of a session or the days of a week, if those slip.

    Seasonal dummies count rows, so a half day or a holiday puts all the later ones out of step.
    """
    if seasons < 2:
        return
    rows = np.arange(len(index))
    for places in _places_in_cycles(index, starts):
        _, firsts, kinds = np.unique(places, return_index=True, return_inverse=True)
        if len(firsts) % seasons:
            continue
        is_out_of_step = (rows - firsts[kinds]) % seasons != 0
        if is_out_of_step.any():
            raise NotApplicable(
                f"{typed(seasons=seasons)} counts rows, and at "
                f"{locate(index, int(is_out_of_step.argmax()))} a short session or a holiday has "
                "put that count out of step with the clock. Pass dummies for the time of day or "
                f"the weekday in {typed(exog=...)} instead."
            )
        return


def _places_in_cycles(index: pd.Index, starts: Sequence[int]) -> list[Array]:
    """Each row's place in the day and in the week or, without dates, in its session."""
    rows = np.arange(len(index))
    if starts and not is_dated(index):
        return [rows - np.array([0, *starts])[np.searchsorted(starts, rows, "right")]]
    if not (is_daily(index) or (starts and day_numbers(index) is not None)):
        return []
    times = local_times(as_calendar(index))
    if is_daily(index):
        return [times.day_of_week.to_numpy()]
    seconds = times.as_unit("s").asi8
    return [seconds % _DAY, seconds % (7 * _DAY)]


def sessions_note(index: pd.Index, starts: Sequence[int], can_join: bool = True) -> Note:
    closures = "1 closure" if len(starts) == 1 else f"{len(starts):,} closures"
    to_join = f"; {typed(sessions=None)} would join the rows" if can_join else ""
    return routine(
        "sessions",
        f"The dates show {closures}, the first after {locate(index, starts[0] - 1)}. No lag "
        f"reaches across them{to_join}.",
    )
