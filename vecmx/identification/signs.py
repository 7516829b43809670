"""Set identification by the signs of responses and by narrative evidence."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.stats import ortho_group

from vecmx.core.dynamics import responses
from vecmx.display import formats
from vecmx.identification.base import ReducedForm, Solution
from vecmx.identification.sign_rules import Episode, Narrative, Rules, Signs, read_rules
from vecmx.inputs.arguments import Array, integer, require_memory

_BATCH_NUMBERS = 500_000
_FIRST_BATCH = 128
_REPLICATE_CANDIDATES = 50_000
_MEDIAN_HORIZON = 20
_SIMULATED_SHOCKS = 2000


def sign(
    form: ReducedForm,
    *,
    signs: Signs | None = None,
    sign_horizon: int = 0,
    check_func: Callable[[Array], bool] | None = None,
    draws: int = 1000,
    max_candidates: int = 1_000_000,
) -> Solution:
    """B = LQ with Q uniform, kept if the responses at 0 to `sign_horizon` have the given signs."""
    if not signs and check_func is None:
        raise ValueError("Give signs={'shock': {'variable': '+'}}, or a check_func.")
    return _search(form, read_rules(form, signs, sign_horizon, check_func), draws, max_candidates)


def narrative(
    form: ReducedForm,
    *,
    narrative: Narrative,
    signs: Signs | None = None,
    sign_horizon: int = 0,
    check_func: Callable[[Array], bool] | None = None,
    draws: int = 1000,
    max_candidates: int = 1_000_000,
) -> Solution:
    """As `sign`, also restricting the shocks of given dates (Antolín-Díaz and Rubio-Ramírez)."""
    if not narrative:
        raise ValueError("narrative is empty; without one, use method='sign'.")
    rules = read_rules(form, signs, sign_horizon, check_func, narrative)
    return _search(form, rules, draws, max_candidates)


def _search(form: ReducedForm, rules: Rules, wanted: int, limit: int) -> Solution:
    n, is_replicate = form.n, form.guess is not None
    wanted, limit = integer(wanted, "draws", 1), integer(limit, "max_candidates", 1)
    if is_replicate:  # It adds one draw to the bands, chosen by weight from a few.
        wanted, limit = 20 if rules.episodes else 1, min(limit, _REPLICATE_CANDIDATES)
    kept_numbers = 4 * min(wanted, limit) * n * n * (max(rules.horizon, _MEDIAN_HORIZON) + 1)
    require_memory(kept_numbers, f"Keeping {wanted:,} draws", "Lower draws or sign_horizon.")

    paths = responses(form.estimates.var_coefs, form.root, rules.horizon)
    found: list[Array] = []
    accepted = tried = 0
    failures = np.zeros((2, len(rules.descriptions)))  # times failed, times tested
    while accepted < wanted and tried < limit:
        size = min(max(tried, _FIRST_BATCH), _BATCH_NUMBERS // paths.size + 1, limit - tried)
        rotations = ortho_group.rvs(n, size, form.rng).reshape(size, n, n)
        found += [_keep(rotations, paths, form, rules, failures)]
        accepted, tried = accepted + len(found[-1]), tried + size
    if not accepted:
        rates = failures[0] / np.maximum(failures[1], 1)
        raise ValueError(
            f"None of {tried:,} rotations met the restrictions. The one that fails most is "
            f"{rules.descriptions[rates.argmax()]}, in {rates.max():.0%} of the candidates that "
            "reach it. Relax it, or raise max_candidates."
        )

    impacts = form.root @ np.concatenate(found)[:wanted]
    weights = np.ones(len(impacts))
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
    return Solution(
        impacts[_nearest_to_median(impacts, weights, form, len(rules.shocks) or n)],
        (*rules.shocks, *others) if rules.shocks else None,
        doubts=(shortfall,) if accepted < wanted else (),
        notes=(note,),
        draws=impacts,
        weights=weights,
        acceptance_rate=accepted / tried,
    )


def _keep(
    rotations: Array, paths: Array, form: ReducedForm, rules: Rules, failures: Array
) -> Array:
    """The rotations that pass the signs, then the narrative, then `check_func`."""

    def passing(holds: Array, first: int) -> Array:
        failures[0, first : first + holds.shape[1]] += (~holds).sum(axis=0)
        failures[1, first : first + holds.shape[1]] += len(holds)
        return np.asarray(holds.all(axis=1))

    if len(rules.signs):
        shock, variable, direction = rules.signs.T
        signed = np.einsum("hrk,bkr->bhr", paths[:, variable], rotations[:, :, shock]) * direction
        # A shock and its negative are equally likely, so turn each to its better side.
        votes = np.sign(signed).sum(axis=1) @ np.eye(form.n)[shock]
        flips = np.where(votes < 0, -1, 1)
        holds = (signed * flips[:, None, shock] > 0).all(axis=1)
        rotations = (rotations * flips[:, None, :])[passing(holds, 0)]
    if rules.episodes:
        impacts = form.root @ rotations
        tests = [e.holds(impacts, form.white[e.row] @ rotations) for e in rules.episodes]
        rotations = rotations[passing(np.column_stack(tests), len(rules.signs))]
    if rules.check_func is not None:
        verdicts = np.array([bool(rules.check_func(paths @ q)) for q in rotations], dtype=bool)
        rotations = rotations[passing(verdicts[:, None], len(rules.descriptions) - 1)]
    return rotations


def _chance_of_narrative(
    impacts: Array, episodes: Sequence[Episode], rng: np.random.Generator
) -> Array:
    """For each B, the probability that Gaussian shocks would tell the story by chance."""
    chance, n = np.ones(len(impacts)), impacts.shape[-1]
    parts = np.array_split(impacts, len(impacts) * _SIMULATED_SHOCKS * n // _BATCH_NUMBERS + 1)
    for row in sorted({episode.row for episode in episodes}):
        shocks = rng.standard_normal((_SIMULATED_SHOCKS, n))
        hits = []
        for part in parts:
            holds = np.ones((len(part), len(shocks)), dtype=bool)
            for episode in episodes:
                holds &= episode.row != row or episode.holds(part[:, None], shocks)
            hits += [holds.sum(axis=1)]
        chance *= np.maximum(np.concatenate(hits), 1) / len(shocks)
    return chance


def _nearest_to_median(impacts: Array, weights: Array, form: ReducedForm, named: int) -> int:
    """Fry and Pagan's choice: the medians themselves come from no single model."""
    unit = responses(form.estimates.var_coefs, np.eye(form.n), _MEDIAN_HORIZON)
    paths = (unit @ impacts[:, None, :, :named]).reshape(len(impacts), -1)
    spread = paths.std(axis=0)
    medians = np.quantile(paths, 0.5, axis=0, weights=weights, method="inverted_cdf")
    gaps = (paths - medians) / np.where(spread > 0, spread, 1)
    return int((gaps**2).sum(axis=1).argmin())
