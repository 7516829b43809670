"""The deterministic terms: their names, Johansen's cases and their values."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from vecmx._storage import storable
from vecmx.base.arguments import Array, choice, integer, require_memory
from vecmx.base.messages import typed
from vecmx.base.notes import NotApplicable

Deterministic: TypeAlias = Literal[
    "none", "restricted_constant", "constant", "restricted_trend", "trend",
    "n", "ci", "co", "coli", "colo", "li", "lo", "cili", "cilo",
]  # fmt: skip

# In the order of Johansen's cases 1 to 5.
CODES = {
    "none": "n",
    "restricted_constant": "ci",
    "constant": "co",
    "restricted_trend": "coli",
    "trend": "colo",
}
_WORDS = {
    "n": "no constant or trend",
    "ci": "constant restricted to the relations",
    "co": "unrestricted constant",
    "coli": "unrestricted constant, trend restricted to the relations",
    "colo": "unrestricted constant and trend",
    "li": "trend restricted to the relations, no constant",
    "lo": "unrestricted trend, no constant",
    "cili": "constant and trend restricted to the relations",
    "cilo": "constant restricted to the relations, unrestricted trend",
}
_OLD_SPELLINGS = {"": "n", "nc": "n"}
_FEW_SEASONS = 400  # Up to here dummies are cheap, and a fit says how many rows it needs.


def statsmodels_code(deterministic: object) -> object:
    """Translate a name of ours; pass anything else on unchecked."""
    if not isinstance(deterministic, str):
        return deterministic
    return (CODES | _OLD_SPELLINGS).get(deterministic, deterministic)


@storable
class Event(NamedTuple):
    row: int  # from 0
    label: str


@storable
@dataclass(frozen=True)
class Terms:
    """Deterministic terms, in statsmodels' order. Inner ones belong to the relations."""

    code: str = "n"
    seasons: int = 0
    first_season: int = 0
    outliers: tuple[Event, ...] = ()
    breaks: tuple[Event, ...] = ()  # the first row of each new regime
    break_impulses: int = 1  # p of them, so that no equation spans two regimes
    is_break_searched: bool = False  # The data chose its date, which a rank test must allow for.
    lost_impulses: tuple[int, ...] = ()  # rows that have no equation, and so need no impulse

    @classmethod
    def read(cls, deterministic: str, seasons: int = 0, first_season: int = 0) -> "Terms":
        code = choice(statsmodels_code(deterministic), "deterministic", [*CODES, *_WORDS])
        seasons = integer(seasons, "seasons")
        first_season = integer(first_season, "first_season", -np.inf)
        return cls(code, seasons, first_season)

    @property
    def name(self) -> str:
        """The value of `deterministic=` that gives these terms."""
        return next((name for name, code in CODES.items() if code == self.code), self.code)

    def has(self, term: str) -> bool:
        return term in (self.code[:2], self.code[2:])

    @property
    def has_constant(self) -> bool:
        return self.has("co") or self.has("ci")

    @property
    def has_trend(self) -> bool:
        return self.has("lo") or self.has("li")

    @property
    def case(self) -> int | None:
        """Johansen's case, 1 to 5; None for a combination outside them."""
        codes = list(CODES.values())
        return codes.index(self.code) + 1 if self.code in codes else None

    @property
    def words(self) -> str:
        parts = [f"{_WORDS[self.code]} (case {self.case})" if self.case else _WORDS[self.code]]
        if self.seasons > 1:
            parts.append(f"{self.seasons} seasons")
        if self.breaks:
            parts.append(_dated("trend break" if self.has_trend else "level shift", self.breaks))
        if self.outliers:
            parts.append(_dated("outlier", self.outliers))
        return ", ".join(parts)

    def within(self, start: int, stop: int) -> "Terms":
        """The terms of those rows alone. As in any sample, their first is season 1 at time 1."""

        def moved(events: tuple[Event, ...], first: int) -> tuple[Event, ...]:
            return tuple(Event(row - start, label) for row, label in events if first <= row < stop)

        breaks = moved(self.breaks, start + 1)
        return replace(self, outliers=moved(self.outliers, start), lost_impulses=()).with_breaks(
            breaks, self.is_break_searched
        )

    def with_breaks(self, breaks: tuple[Event, ...], is_searched: bool = False) -> "Terms":
        return replace(self, breaks=breaks, is_break_searched=is_searched and bool(breaks))

    def regime_rows(self, p: int) -> int:
        """The fewest rows between breaks: p for the lags, one for the level, one for a trend."""
        return p + 1 + self.has_trend

    def regimes(self, rows: int) -> Array:
        """The length of each."""
        return np.diff([0, *(event.row for event in self.breaks), rows])

    def dummies(self, rows: range) -> dict[str, Array]:
        """Centred seasonal dummies for the given 0-based rows."""
        if self.seasons < 2:
            return {}
        if self.seasons > _FEW_SEASONS:
            self._require_room_for_seasons(rows)
        # Imported here, since it doubles the time that a worker process takes to start.
        from statsmodels.tsa.vector_ar.util import seasonal_dummies

        values = seasonal_dummies(self.seasons, len(rows), self.first_season + rows.start, True)
        return {f"season{i + 1}": column for i, column in enumerate(values.T)}

    def outer(self, rows: range) -> dict[str, Array]:
        """The terms outside the relations, by name."""
        usual = _constant(rows, self.has("co")) | self.dummies(rows) | _trend(rows, self.has("lo"))
        return usual | self.outer_events(rows)

    def inner(self, rows: range) -> dict[str, Array]:
        """The terms inside the relations, by name."""
        usual = _constant(rows, self.has("ci")) | _trend(rows, self.has("li"))
        return usual | self.inner_events(rows)

    def after(self, origin: int, steps: int) -> tuple[list[Array], list[Array]]:
        """The outer and the lagged inner terms of the rows after `origin`, as known at that row.

        Later outliers and breaks are zero. So are the later impulses of an earlier break, since
        each was fitted to the one row that it would forecast.
        """
        rows = range(origin + 1, origin + 1 + steps)
        lagged_rows = range(origin, origin + steps)
        if not (self.outliers or self.breaks):
            return list(self.outer(rows).values()), list(self.inner(lagged_rows).values())
        begun = tuple(event for event in self.breaks if event.row <= origin)
        known = replace(self, outliers=(), breaks=begun, break_impulses=1)
        outer = known.outer(rows)
        inner = known.inner(lagged_rows)
        zeros = np.zeros(steps)
        return (
            [outer.get(name, zeros) for name in self.outer(rows)],
            [inner.get(name, zeros) for name in self.inner(lagged_rows)],
        )

    def outer_events(self, rows: range) -> dict[str, Array]:
        """What breaks and outliers add outside the relations (Johansen, Mosconi and Nielsen)."""
        impulses = {}
        for row, label in self.breaks:
            impulses[row] = f"impulse_{label}"
            for lag in range(1, self.break_impulses):
                impulses[row + lag] = f"impulse_{label}+{lag}"
        for row, label in self.outliers:
            impulses[row] = f"outlier_{label}"
        columns: dict[str, Array] = {}
        if self.has_trend:
            columns |= self._steps(rows)
        if self.has("lo"):
            columns |= self._slopes(rows)
        for row, name in sorted(impulses.items()):
            if row not in self.lost_impulses:
                columns[name] = (np.arange(rows.start, rows.stop) == row).astype(float)
        return columns

    def inner_events(self, rows: range) -> dict[str, Array]:
        """A break shifts the relations' level or, if they have a trend, bends that."""
        if self.has_trend:
            return self._slopes(rows) if self.has("li") else {}
        return self._steps(rows)

    def polynomial(self, rows: range) -> dict[str, Array]:
        """The constant and trend, wherever the model puts them."""
        return _constant(rows, self.has_constant) | _trend(rows, self.has_trend)

    def outer_polynomial(self, rows: range) -> dict[str, Array]:
        """The constant and trend outside the relations, with the breaks in them."""
        kinds = ("const", "trend", "shift")
        return {name: x for name, x in self.outer(rows).items() if name.startswith(kinds)}

    def _require_room_for_seasons(self, rows: range) -> None:
        asked = typed(seasons=self.seasons)
        is_whole_sample = rows.start == 0
        if is_whole_sample and self.seasons > len(rows):
            raise NotApplicable(
                f"Too few rows: {asked} needs more than that many, and the data "
                f"have {len(rows):,}. It counts the seasons in one cycle, such as 4 or 12."
            )
        require_memory(4 * len(rows) * self.seasons, asked, "Use fewer.")

    def _steps(self, rows: range) -> dict[str, Array]:
        times = np.arange(rows.start, rows.stop)
        return {f"shift_{label}": (times >= row).astype(float) for row, label in self.breaks}

    def _slopes(self, rows: range) -> dict[str, Array]:
        ticks = np.arange(rows.start, rows.stop) + 1.0
        return {f"trend_{label}": (ticks - row).clip(min=0) for row, label in self.breaks}


def _dated(noun: str, events: tuple[Event, ...]) -> str:
    plural = noun if len(events) == 1 else f"{noun}s"
    return f"{plural} ({', '.join(event.label for event in events)})"


def _constant(rows: range, wanted: bool) -> dict[str, Array]:
    return {"const": np.ones(len(rows))} if wanted else {}


def _trend(rows: range, wanted: bool) -> dict[str, Array]:
    return {"trend": np.arange(rows.start + 1.0, rows.stop + 1)} if wanted else {}


WIDEST_TERMS = "coli"  # Its rank test holds with or without a drift.
