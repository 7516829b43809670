"""How the rank depends on the lags and on the deterministic terms."""

from contextlib import suppress
from dataclasses import replace
from itertools import groupby

from vecmx.core.regression import Regression
from vecmx.display import formats
from vecmx.display.tables import Finding, Table
from vecmx.inputs.events import estimable
from vecmx.inputs.notes import NotApplicable, collecting
from vecmx.inputs.terms import CODES
from vecmx.selection.automatic import WIDEST_TERMS, RankRule, settle_terms
from vecmx.selection.distributions import why_no_table
from vecmx.selection.lags import longest_lag

_MOST_LAGS = 10
_LARGE_SAMPLE, _MOST_LAGS_IF_LARGE = 20_000, 4  # numbers in the data; lags


def rank_sensitivity(regression: Regression, rank: int, rule: RankRule) -> tuple[Table | str, ...]:
    """A table of the rank by the tables of each case, and what it shows about this fit."""
    sample, p = regression.sample, regression.design.p
    most = _MOST_LAGS if sample.y.size < _LARGE_SAMPLE else _MOST_LAGS_IF_LARGE
    lags = sorted({*range(1, min(longest_lag(sample), most) + 1), p})
    ranks: dict[str, dict[int, int]] = {}
    own = sample.terms.name
    for name, code in (CODES | {"auto": WIDEST_TERMS}).items():
        other = replace(sample, terms=replace(sample.terms, code=code))
        for lag in [] if why_no_table(other, rule.criterion) else lags:
            with collecting(), suppress(NotApplicable):  # Terms may repeat a column of exog.
                trial = Regression.of(estimable(other, lag), lag)
                if name == "auto":
                    trial, test, _ = settle_terms(trial, None, rule)
                else:
                    test = rule.test(trial)
                ranks.setdefault(name, {})[lag] = found = test.rank if test else 0
                # Terms that were chosen take their rank from the choice, not from their own table.
                is_this_fit = (lag, trial.sample.terms.code, found) == (p, sample.terms.code, rank)
                if is_this_fit and ranks.get(own, {}).get(p) != rank:
                    own = name
    if p not in ranks.get(own, {}):
        return ()
    rows = [
        [name, *(f"{row.get(lag, 'n/a')}{' <'[(name, lag) == (own, p)]}" for lag in lags)]
        for name, row in ranks.items()
    ]
    header = ["deterministic", *(f"p = {lag}" if lag == 1 else f"{lag} " for lag in lags)]
    title = "The tested rank by lags and by deterministic terms (< marks this model's)"
    across = [row[p] for row in ranks.values() if p in row]
    finding = Finding(f"{_by_lags(ranks[own], own)} {_by_terms(across, p)}")
    return Table(title, header, rows), finding


def _by_lags(ranks: dict[int, int], terms: str) -> str:
    if len(ranks) == 1:
        return "There are too few rows to try the rank at other lags."
    spans: dict[int, list[str]] = {}
    # Neighbouring lags with one rank form a span.
    for (rank, _), run in groupby(enumerate(ranks), lambda at: (ranks[at[1]], at[1] - at[0])):
        first, *others = (lag for _, lag in run)
        spans.setdefault(rank, []).append(f"{first} to {others[-1]}" if others else str(first))
    parts = "; ".join(f"{rank} at p = {formats.joined(at)}" for rank, at in spans.items())
    verdict = "depends" if len(spans) > 1 else "does not depend"
    return f"The rank {verdict} on the lags: with deterministic={terms!r}, it is {parts}."


def _by_terms(ranks: list[int], p: int) -> str:
    if min(ranks) == max(ranks):
        return f"At p = {p}, all the terms that were tried agree."
    return f"At p = {p}, it runs from {min(ranks)} to {max(ranks)} with the deterministic terms."
