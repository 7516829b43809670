"""Reading sign and narrative restrictions, given by name."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, Variable, integer, position
from vecmx.dates.labels import span
from vecmx.dates.text.typed_dates import rows_at
from vecmx.toolbox.identification.base import ReducedForm

Signs: TypeAlias = Mapping[str, Mapping[Variable, str | int]]
Narrative: TypeAlias = Sequence[Mapping[str, object]] | Mapping[str, object]

_DIRECTIONS = {"+": 1, "-": -1, "−": -1, 1: 1, -1: -1}


@dataclass(frozen=True)
class Episode:
    """On one date a shock had a given sign, or moved a variable more than any other shock."""

    shock: int
    row: int  # of the residuals
    direction: int | None = None
    variable: int | None = None

    def holds(self, impacts: Array, shocks: Array) -> Array:
        """Whether the episode holds for matrices B (..., n, n) and that date's shocks (..., n)."""
        if self.variable is None:
            return shocks[..., self.shock] * self.direction > 0
        contributions = np.abs(impacts[..., self.variable, :] * shocks)
        return contributions.argmax(axis=-1) == self.shock


@dataclass(frozen=True)
class Rules:
    """All that a rotation must meet."""

    shocks: tuple[str, ...]  # those that the restrictions name, which come first
    signs: Array  # rows of (shock, variable, direction)
    horizon: int
    episodes: tuple[Episode, ...]
    check_func: Callable[[Array], bool] | None
    descriptions: tuple[str, ...]  # of the signs, the episodes and check_func


def read_rules(
    form: ReducedForm,
    signs: Signs | None,
    horizon: int,
    check_func: Callable[[Array], bool] | None,
    narrative: Narrative = (),
) -> Rules:
    signs = signs or {}
    horizon = integer(horizon, "sign_horizon")
    if not isinstance(signs, Mapping) or not all(isinstance(s, Mapping) for s in signs.values()):
        raise TypeError("signs must look like {'demand': {'gdp': '+', 'prices': '+'}}.")
    if check_func is not None and not callable(check_func):
        raise TypeError("check_func must be a function of the responses [h, response, shock].")
    shocks = [str(shock) for shock in signs]
    rows = []
    descriptions = []
    for shock, pattern in enumerate(signs.values()):
        for name, symbol in pattern.items():
            variable = position(name, form.names, "signs")
            direction = _direction(symbol)
            rows.append((shock, variable, direction))
            verb = "raises" if direction > 0 else "lowers"
            descriptions.append(f"that {shocks[shock]!r} {verb} {form.names[variable]!r}")

    episodes = []
    entries = [narrative] if isinstance(narrative, Mapping) else narrative
    for entry in entries:
        _require_keys(entry)
        name = str(entry["shock"])
        if name not in shocks:
            shocks.append(name)
        for episode, description in _episodes(entry, shocks.index(name), form):
            episodes.append(episode)
            descriptions.append(description)
    if len(shocks) > form.n:
        raise ValueError(f"The restrictions name {len(shocks)} shocks; the model has {form.n}.")
    if check_func is not None:
        descriptions.append("check_func")
    return Rules(
        tuple(shocks), np.array(rows), horizon, tuple(episodes), check_func, tuple(descriptions)
    )


def _require_keys(entry: object) -> None:
    keys = set(entry) if isinstance(entry, Mapping) else set()
    if not {"shock", "date"} < keys <= {"shock", "date", "sign", "dominates"}:
        raise ValueError(
            f"Each narrative entry needs 'shock', 'date', and 'sign' or 'dominates'; got {entry!r}."
        )


def _episodes(
    entry: Mapping[str, object], shock: int, form: ReducedForm
) -> Iterator[tuple[Episode, str]]:
    """What one narrative entry asks, each with its description."""
    name = str(entry["shock"])
    date = entry["date"]
    row = _row(date, form.index[form.rows])
    if "sign" in entry:
        episode = Episode(shock, row, direction=_direction(entry["sign"]))
        yield episode, f"that {name!r} was {entry['sign']} in {date}"
    if "dominates" in entry:
        variable = position(entry["dominates"], form.names, "dominates")
        episode = Episode(shock, row, variable=variable)
        yield episode, f"that {name!r} dominated {form.names[variable]!r} in {date}"


def _direction(symbol: object) -> int:
    if not isinstance(symbol, str | int) or symbol not in _DIRECTIONS:
        raise ValueError(f"A sign must be '+' or '-'; got {symbol!r}.")
    return _DIRECTIONS[symbol]


def _row(date: object, dates: pd.Index) -> int:
    """The one residual at a date, or within a period such as "1979Q4"."""
    rows = rows_at(date, dates)
    if len(rows) != 1:
        raise ValueError(
            f"narrative: the date {date!r} matches {len(rows)} of the residuals' dates, which run "
            f"from {span(dates)}. It must match one."
        )
    return int(rows[0])
