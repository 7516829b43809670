"""How the rank depends on the lags and on the deterministic terms."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from vecmx.base.notes import NotApplicable, collecting
from vecmx.data.sample import Sample, estimable
from vecmx.data.terms import CODES
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.presentation.tables import Table
from vecmx.selection.automatic_terms import WIDEST_TERMS, terms_and_test
from vecmx.selection.rank_sequence import RankRule
from vecmx.stats.lag_criteria import longest_lag
from vecmx.stats.rank_tables import why_no_table

_MOST_LAGS = 10
_MOST_LAGS_IF_LARGE = 4
_LARGE_SAMPLE = 20_000  # numbers in the data


class _Outcome(NamedTuple):
    rank: int
    code: str  # of the terms


def rank_sensitivity(regression: Regression, rank: int, rule: RankRule) -> tuple[Table | str, ...]:
    """A table of the rank by the tables of each case, and what it shows about this fit."""
    sample = regression.sample
    p = regression.design.p
    most = _MOST_LAGS if sample.y.size < _LARGE_SAMPLE else _MOST_LAGS_IF_LARGE
    lags = sorted({*range(1, min(longest_lag(sample), most) + 1), p})
    outcomes = {name: _by_lag(sample, name, lags, rule) for name in (*CODES, "auto")}

    # Terms that were chosen take their rank from the choice, not from their own table.
    own = sample.terms.name
    this_fit = _Outcome(rank, sample.terms.code)
    if outcomes.get(own, {}).get(p) != this_fit and outcomes["auto"].get(p) == this_fit:
        own = "auto"
    title = "The rank by the asymptotic tables, for other lags and terms"
    aside = " (< marks this model's)"
    marked = (own, p)
    if sample.weakly_exogenous and not outcomes.get(own):
        title = "The rank by the asymptotic tables, for other lags and for the terms that have one"
        own, aside = "restricted_trend", ""
    if p not in outcomes.get(own, {}):
        return ()

    ranks = {
        name: {lag: outcome.rank for lag, outcome in row.items()}
        for name, row in outcomes.items()
        if row
    }
    rows = []
    for name, row in ranks.items():
        shown = {lag: formats.whole(rank) for lag, rank in row.items()}
        cells = (formats.marked(shown.get(x, "n/a"), (name, x) == marked, "<") for x in lags)
        rows.append([name, *cells])
    header = ["deterministic", *(f"p = {lag}" if lag == 1 else f"{lag} " for lag in lags)]
    across = [row[p] for row in ranks.values() if p in row]
    table = Table(title, header, rows, aside=aside)
    return table, f"{_by_lags(ranks[own], own)} {_by_terms(across, p)}"


def _by_lag(sample: Sample, terms: str, lags: list[int], rule: RankRule) -> dict[int, _Outcome]:
    sample = replace(sample, terms=replace(sample.terms, code=CODES.get(terms, WIDEST_TERMS)))
    if why_no_table(sample, rule.criterion):
        return {}
    outcomes = {}
    for p in lags:
        with collecting(), suppress(NotApplicable):  # The terms may repeat a column of exog.
            trial = Regression.of(estimable(sample, p), p)
            test = None
            if terms == "auto":
                trial, test, _ = terms_and_test(trial, rule)
            outcomes[p] = _Outcome((test or rule.test(trial)).rank, trial.sample.terms.code)
    return outcomes


def _by_lags(ranks: dict[int, int], terms: str) -> str:
    if len(ranks) == 1:
        return "There are too few rows to try the rank at other lags."
    runs: dict[int, list[list[int]]] = {}  # by rank, of neighbouring lags
    for lag, rank in ranks.items():
        if ranks.get(lag - 1) == rank:
            runs[rank][-1].append(lag)
        else:
            runs.setdefault(rank, []).append([lag])
    parts = [f"{rank} at p = {formats.joined(map(_span, lags))}" for rank, lags in runs.items()]
    verdict = "depends" if len(runs) > 1 else "does not depend"
    return (
        f"By the tables, the rank {verdict} on the lags: with deterministic={terms!r}, it is "
        f"{'; '.join(parts)}."
    )


def _span(lags: list[int]) -> str:
    return f"{lags[0]} to {lags[-1]}" if len(lags) > 1 else str(lags[0])


def _by_terms(ranks: list[int], p: int) -> str:
    if min(ranks) == max(ranks):
        return f"At p = {p}, all the terms that were tried agree."
    return f"At p = {p}, it runs from {min(ranks)} to {max(ranks)} with the deterministic terms."
