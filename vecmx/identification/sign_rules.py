"""Reading sign and narrative restrictions, given by name."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from vecmx.identification.base import ReducedForm
from vecmx.inputs.arguments import Array, Variable, integer, position
from vecmx.inputs.calendar import span
from vecmx.inputs.calendar.placing import rows_at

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
        if self.variable is None:
            return shocks[..., self.shock] * self.direction > 0
        return np.abs(impacts[..., self.variable, :] * shocks).argmax(axis=-1) == self.shock


@dataclass(frozen=True)
class Rules:
    shocks: tuple[str, ...]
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
    signs, horizon = signs or {}, integer(horizon, "sign_horizon")
    if not isinstance(signs, Mapping) or not all(isinstance(s, Mapping) for s in signs.values()):
        raise TypeError("signs must look like {'demand': {'gdp': '+', 'prices': '+'}}.")
    if check_func is not None and not callable(check_func):
        raise TypeError("check_func must be a function of the responses [h, response, shock].")
    shocks = [str(shock) for shock in signs]
    rows, descriptions = [], []
    for i, pattern in enumerate(signs.values()):
        for variable, symbol in pattern.items():
            j, direction = position(variable, form.names, "signs"), _direction(symbol)
            rows += [(i, j, direction)]
            verb = "raises" if direction > 0 else "lowers"
            descriptions += [f"that {shocks[i]!r} {verb} {form.names[j]!r}"]

    episodes = []
    for entry in [narrative] if isinstance(narrative, Mapping) else narrative:
        keys = set(entry) if isinstance(entry, Mapping) else set()
        if not {"shock", "date"} < keys <= {"shock", "date", "sign", "dominates"}:
            raise ValueError(
                "Each narrative entry needs 'shock', 'date', and 'sign' or 'dominates'; "
                f"got {entry!r}."
            )
        name, date = str(entry["shock"]), entry["date"]
        shocks += [name] * (name not in shocks)
        shock, row = shocks.index(name), _row(date, form.index[-len(form.resid) :])
        if "sign" in entry:
            episodes += [Episode(shock, row, direction=_direction(entry["sign"]))]
            descriptions += [f"that {name!r} was {entry['sign']} in {date}"]
        if "dominates" in entry:
            variable = position(entry["dominates"], form.names, "dominates")
            episodes += [Episode(shock, row, variable=variable)]
            descriptions += [f"that {name!r} dominated {form.names[variable]!r} in {date}"]
    if len(shocks) > form.n:
        raise ValueError(f"The restrictions name {len(shocks)} shocks; the model has {form.n}.")
    descriptions += ["check_func"] * (check_func is not None)
    return Rules(
        tuple(shocks), np.array(rows), horizon, tuple(episodes), check_func, tuple(descriptions)
    )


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
