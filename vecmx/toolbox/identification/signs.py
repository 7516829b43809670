"""Set identification by the signs of responses, with any zeros, and by narrative evidence."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TypeAlias

import numpy as np
import pandas as pd

from vecmx.base.arguments import (
    Array,
    Variable,
    integer,
    listing,
    one_or_several,
    position,
    require_memory,
)
from vecmx.base.notes import NotApplicable
from vecmx.dates.labels import span
from vecmx.dates.text.typed_dates import rows_at
from vecmx.numerics.dynamics import responses
from vecmx.presentation import formats
from vecmx.toolbox.identification.base import ReducedForm, Solution
from vecmx.toolbox.identification.sign_zeros import Zeros

Signs: TypeAlias = Mapping[str, Mapping[Variable, str | int]]
Narrative: TypeAlias = Sequence[Mapping[str, object]] | Mapping[str, object]

Transitory: TypeAlias = str | Sequence[str] | None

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
    zeros: Zeros
    horizon: int
    episodes: tuple[Episode, ...]
    check_func: Callable[[Array], bool] | None
    descriptions: tuple[str, ...]  # of the signs, the episodes and check_func


def read_rules(
    form: ReducedForm,
    signs: Signs | None,
    horizon: int,
    check_func: Callable[[Array], bool] | None,
    transitory: Transitory,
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
    on_impact = []
    descriptions = []
    for shock, pattern in enumerate(signs.values()):
        for name, symbol in pattern.items():
            variable = position(name, form.names, "signs")
            if (
                not isinstance(symbol, bool)
                and isinstance(symbol, str | Real)
                and symbol in (0, "0")
            ):
                on_impact.append((shock, variable))
                continue
            direction = _direction(symbol, "'+', '-' or 0")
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
    passing = [] if transitory is None else [str(name) for name in one_or_several(transitory)]
    if unknown := [name for name in passing if name not in shocks]:
        raise ValueError(
            f"transitory names {listing(unknown)}, but the shocks are {listing(shocks)}. To add "
            "one without signs, give it an empty mapping in signs."
        )
    if len(shocks) > form.n:
        raise ValueError(f"The restrictions name {len(shocks)} shocks; the model has {form.n}.")
    if check_func is not None:
        descriptions.append("check_func")
    zeros = Zeros.of(form, shocks, on_impact, [shocks.index(name) for name in passing])
    for (shock, variable, _), description in zip(rows, descriptions, strict=False):
        if zeros.on_impact[variable, shock]:
            raise NotApplicable(
                f"The restriction {description} cannot hold, since the shock's zeros leave it no "
                "effect on that variable on impact. Give the sign to another variable."
            )
    return Rules(
        tuple(shocks),
        np.array(rows),
        zeros,
        horizon,
        tuple(episodes),
        check_func,
        tuple(descriptions),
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


def _direction(symbol: object, options: str = "'+' or '-'") -> int:
    if not isinstance(symbol, str | int) or symbol not in _DIRECTIONS:
        raise ValueError(f"A sign must be {options}; got {symbol!r}.")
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


_BATCH_NUMBERS = 500_000
_FIRST_BATCH = 128
_REPLICATE_CANDIDATES = 50_000
_REPLICATE_DRAWS = 20  # among which the weights choose
_MEDIAN_HORIZON = 20
_SIMULATED_SHOCKS = 2000


def sign(
    form: ReducedForm,
    *,
    signs: Signs | None = None,
    transitory: Transitory = None,
    sign_horizon: int = 0,
    check_func: Callable[[Array], bool] | None = None,
    draws: int = 1000,
    max_candidates: int = 1_000_000,
) -> Solution:
    """B = LQ with Q uniform, kept if the responses at 0 to `sign_horizon` have the given signs."""
    if not signs and check_func is None:
        raise ValueError("Give signs={'shock': {'variable': '+'}}, or a check_func.")
    return _search(
        form, read_rules(form, signs, sign_horizon, check_func, transitory), draws, max_candidates
    )


def narrative(
    form: ReducedForm,
    *,
    narrative: Narrative,
    signs: Signs | None = None,
    transitory: Transitory = None,
    sign_horizon: int = 0,
    check_func: Callable[[Array], bool] | None = None,
    draws: int = 1000,
    max_candidates: int = 1_000_000,
) -> Solution:
    """As `sign`, also restricting the shocks of given dates (Antolín-Díaz and Rubio-Ramírez)."""
    if not narrative:
        raise ValueError("narrative is empty; without one, use method='sign'.")
    rules = read_rules(form, signs, sign_horizon, check_func, transitory, narrative)
    return _search(form, rules, draws, max_candidates)


def _search(form: ReducedForm, rules: Rules, wanted: int, limit: int) -> Solution:
    """Find `wanted` draws among at most `limit` candidates, and weigh them."""
    n = form.n
    wanted = integer(wanted, "draws", 1)
    limit = integer(limit, "max_candidates", 1)
    is_replicate = form.guess is not None
    if is_replicate:  # It adds one draw to the bands, chosen by weight from a few.
        wanted = _REPLICATE_DRAWS if rules.episodes or rules.zeros.need_weights else 1
        limit = min(limit, _REPLICATE_CANDIDATES)
    kept_numbers = 4 * min(wanted, limit) * n * n * (max(rules.horizon, _MEDIAN_HORIZON) + 1)
    require_memory(kept_numbers, f"Keeping {wanted:,} draws", "Lower draws or sign_horizon.")

    rotations, tried = _Sieve(form, rules).collect(wanted, limit)
    accepted = len(rotations)
    impacts = np.where(rules.zeros.on_impact, 0, form.root @ rotations[:wanted])
    weights = rules.zeros.weights(rotations[:wanted])
    if rules.episodes:
        weights /= _chance_of_narrative(impacts, rules.episodes, form.rng)
    weights /= weights.sum()
    if is_replicate:
        return Solution(impacts[form.rng.choice(len(impacts), p=weights)])
    note = (
        f"{len(impacts):,} draws; {formats.percent(accepted / tried)} of {tried:,} candidate "
        "rotations were accepted. The restrictions identify a set, and the single answer is the "
        "draw nearest to its median responses."
    )
    shortfall = f"Only {accepted:,} of the {wanted:,} draws were found; raise max_candidates."
    others = [f"other {i + 1}" for i in range(n - len(rules.shocks))]
    impact = impacts[_nearest_to_median(impacts, weights, form, len(rules.shocks) or n)]
    return Solution(
        impact,
        (*rules.shocks, *others) if rules.shocks else None,
        doubts=(shortfall,) if accepted < wanted else (),
        notes=(note,),
        long_run=np.where(rules.zeros.is_transitory, 0, form.estimates.long_run_impact @ impact),
        draws=impacts,
        weights=weights,
        acceptance_rate=accepted / tried,
    )


class _Sieve:
    """Sorts out rotations, and counts for each restriction how many it tested and refused."""

    def __init__(self, form: ReducedForm, rules: Rules) -> None:
        self.form = form
        self.rules = rules
        self.paths = responses(form.estimates.var_coefs, form.root, rules.horizon)  # for Q = I
        self.tested = np.zeros(len(rules.descriptions))
        self.refused = np.zeros(len(rules.descriptions))

    def collect(self, wanted: int, limit: int) -> tuple[Array, int]:
        """The accepted rotations, from batches that double in size, and the number tried."""
        largest_batch = _BATCH_NUMBERS // self.paths.size + 1
        batches = []
        accepted = tried = 0
        while accepted < wanted and tried < limit:
            size = min(max(tried, _FIRST_BATCH), largest_batch, limit - tried)
            candidates = self.rules.zeros.rotations(size, self.form.rng)
            batches.append(self._keep(candidates))
            accepted += len(batches[-1])
            tried += size
        if not accepted:
            rates = self.refused / np.maximum(self.tested, 1)
            raise NotApplicable(
                f"None of {tried:,} rotations met the restrictions. The one that fails most is "
                f"{self.rules.descriptions[rates.argmax()]}, in {rates.max():.0%} of the "
                "candidates that reach it. Relax it, or raise max_candidates."
            )
        return np.concatenate(batches), tried

    def _keep(self, rotations: Array) -> Array:
        """The rotations that pass the signs, then the narrative, then `check_func`."""
        rules = self.rules
        if len(rules.signs):
            rotations, holds = self._signs(rotations)
            rotations = rotations[self._passing(holds, first_rule=0)]
        if rules.episodes:
            holds = self._narrative(rotations)
            rotations = rotations[self._passing(holds, first_rule=len(rules.signs))]
        if rules.check_func is not None:
            verdicts = [bool(rules.check_func(self.paths @ rotation)) for rotation in rotations]
            holds = np.array(verdicts, dtype=bool)[:, None]
            rotations = rotations[self._passing(holds, first_rule=len(rules.descriptions) - 1)]
        return rotations

    def _signs(self, rotations: Array) -> tuple[Array, Array]:
        """The rotations with some shocks turned, and which signs hold, as [rotation, rule]."""
        shock, variable, direction = self.rules.signs.T
        # Positive where a response is as it should be, as [rotation, horizon, rule].
        signed = np.einsum("hrk,bkr->bhr", self.paths[:, variable], rotations[:, :, shock])
        signed = signed * direction
        # A shock and its negative are equally likely, so turn each to its better side.
        votes = np.sign(signed).sum(axis=1) @ np.eye(self.form.n)[shock]
        flips = np.where(votes < 0, -1, 1)
        holds = (signed * flips[:, None, shock] > 0).all(axis=1)
        return rotations * flips[:, None, :], holds

    def _narrative(self, rotations: Array) -> Array:
        """Which episodes hold, as [rotation, rule]."""
        impacts = self.form.root @ rotations
        holds = []
        for episode in self.rules.episodes:
            shocks = self.form.white[episode.row] @ rotations
            holds.append(episode.holds(impacts, shocks))
        return np.column_stack(holds)

    def _passing(self, holds: Array, first_rule: int) -> Array:
        """Count the outcomes [rotation, rule], and tell which rotations meet all these rules."""
        rules = slice(first_rule, first_rule + holds.shape[1])
        self.tested[rules] += len(holds)
        self.refused[rules] += (~holds).sum(axis=0)
        return np.asarray(holds.all(axis=1))


def _chance_of_narrative(
    impacts: Array, episodes: Sequence[Episode], rng: np.random.Generator
) -> Array:
    """For each B, the probability that Gaussian shocks would tell the story by chance."""
    n = impacts.shape[-1]
    chance = np.ones(len(impacts))
    parts = np.array_split(impacts, len(impacts) * _SIMULATED_SHOCKS * n // _BATCH_NUMBERS + 1)
    for row in sorted({episode.row for episode in episodes}):
        shocks = rng.standard_normal((_SIMULATED_SHOCKS, n))
        hits = []
        for part in parts:
            holds = np.ones((len(part), len(shocks)), dtype=bool)
            for episode in episodes:
                if episode.row == row:
                    holds &= episode.holds(part[:, None], shocks)
            hits.append(holds.sum(axis=1))
        chance *= np.maximum(np.concatenate(hits), 1) / len(shocks)
    return chance


def _nearest_to_median(impacts: Array, weights: Array, form: ReducedForm, named: int) -> int:
    """Fry and Pagan's choice: the medians themselves come from no single model."""
    unit = responses(form.estimates.var_coefs, np.eye(form.n), _MEDIAN_HORIZON)
    paths = (unit @ impacts[:, None, :, :named]).reshape(len(impacts), -1)
    spread = paths.std(axis=0)
    medians = np.quantile(paths, 0.5, axis=0, weights=weights, method="inverted_cdf")
    varies = spread > 1e-10 * np.abs(paths).max(axis=0)  # The zeros may leave a shock no freedom.
    gaps = (paths - medians)[:, varies] / spread[varies]
    return int((gaps**2).sum(axis=1).argmin())
