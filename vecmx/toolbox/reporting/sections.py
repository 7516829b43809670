"""The sections of a report, each with the tables and pictures of one analysis."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from vecmx._storage import storable
from vecmx.base.notes import NotApplicable, collecting, headed
from vecmx.data.sample import Sample, estimable
from vecmx.data.terms import CODES, WIDEST_TERMS
from vecmx.dates.labels import span
from vecmx.forecasting.forecast import forecast
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.presentation.fit_summary import fit_summary
from vecmx.presentation.plots import Panels, guide, line_style, mark_holes, time_axis
from vecmx.presentation.relations import gaps_net_of_seasons, why_no_long_run
from vecmx.presentation.sentences import SCHEME_WORDS
from vecmx.presentation.tables import Displayed, Table, blocks_of
from vecmx.responses.fevd import VarianceShares, fevd
from vecmx.responses.granger import table_of
from vecmx.responses.irf import ImpulseResponses, irf
from vecmx.selection.automatic_terms import terms_and_test
from vecmx.selection.engle_granger_test import own_residual_test
from vecmx.selection.johansen_sequence import RankRule
from vecmx.selection.lags import lag_order
from vecmx.stats.lag_criteria import longest_lag
from vecmx.stats.rank_tables import why_no_table
from vecmx.toolbox.analysis.compare_ranks import compare_ranks
from vecmx.toolbox.analysis.multipliers import driver_names
from vecmx.toolbox.analysis.variable_tests import tests_by_variable, why_no_variable_tests
from vecmx.toolbox.reporting.request import Request

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LARGEST_GRID = 10  # variables; beyond it, n x n panels are too small to read


@storable
class Picture(NamedTuple):
    description: str
    draw: Callable[["Figure"], "Figure"]  # on an empty one


@storable
class Doubt(str):
    """A paragraph that a page marks as a warning."""


@storable
class Content(NamedTuple):
    blocks: tuple[Table | str | Picture, ...]
    folds_tables: bool = False  # On a page, the picture says it all.


def _content(*blocks: Table | str | Picture) -> Content:
    return Content(tuple(block for block in blocks if block))


def _body(result: Displayed) -> tuple[Table | str, ...]:
    return blocks_of(result.summary())


def _titled(result: Displayed, title: str) -> list[Table | str]:
    """The body of a summary with just its first table, which needs a title among others."""
    body = _body(result)
    first = next(block for block in body if isinstance(block, Table))
    titled = Table(title, first.lines[0], first.lines[1:])
    return [
        titled if block is first else block
        for block in body
        if block is first or isinstance(block, str)
    ]


def _data(request: Request) -> Content:
    sample = request.fitted.sample
    numbers = sample.frame().agg(["mean", "std", "min", "max"]).T
    table = Table.of(f"{len(sample.y)} rows, {span(sample.index)}", numbers)
    try:
        orders = request.orders
    except NotApplicable as reason:
        return _content(table, str(reason))
    picture = Picture("The series and their differences", orders.plot)
    return _content(table, picture, *_body(orders))


def _lags(request: Request) -> Content:
    fitted = request.fitted
    reason = fitted.record.reason_for("p")
    return _content(
        *_body(lag_order(fitted.sample)), f"The model has p = {fitted.p}. {reason}".strip()
    )


def _rank(request: Request) -> Content:
    fitted = request.fitted
    own = request.evidence.own
    test = request.evidence.ranks
    blocks: list[Table | str] = []
    try:
        if own_test := own_residual_test(fitted):
            blocks += _titled(own_test, "Engle-Granger test")
    except NotApplicable as reason:
        blocks.append(str(reason))
    if own is None and test.inference != "asymptotic" and not why_no_table(fitted.sample):
        own = RankRule().test(fitted.regression)
    for made in [test] if own is None or own is test else [own, test]:
        source = "tables" if made.inference == "asymptotic" else SCHEME_WORDS[made.inference]
        subject = "Rank" if made.rule.known is None else "The known relations"
        blocks += _titled(made.result, f"{subject} by the {source}")
    blocks.append(f"The model has rank {fitted.rank}.")
    blocks += _titled(request.verdict, "Checks of the verdict")[2:]  # The findings have its words.
    blocks += [Doubt(headed(x)) for x in fitted.record.notes if x.kind == "rank"]
    rule = RankRule(test.criterion, test.significance)
    return _content(*blocks, *rank_sensitivity(fitted.regression, fitted.rank, rule))


def _estimates(request: Request) -> Content:
    return _content(*blocks_of(fit_summary(request.fitted)))  # The report opens with the notes.


def _equilibrium(request: Request) -> Content:
    fitted = request.renormalized
    if obstacle := why_no_long_run(fitted):
        return _content(obstacle)
    remark = ""
    if fitted.normalized_on != request.fitted.normalized_on:
        names = formats.joined(fitted.names[row] for row in fitted.normalized_on)
        remark = f"Here, as in the findings, β is normalized on {names}."
    picture = Picture("Equilibrium errors and their persistence", request.equilibrium.plot)
    return _content(remark, *_body(request.equilibrium), picture)


def _exogeneity(request: Request) -> Content:
    return _content(*_body(request.exogeneity))


def _variables(request: Request) -> Content:
    # Above rank 1, each refit for a stationarity test iterates.
    bootstraps = (4 if request.fitted.rank == 1 else 16) * request.fitted.n
    tests = tests_by_variable(
        request.within_budget(bootstraps, "variable_tests"), request.exogeneity
    )
    remark = "The tests of weak exogeneity, and their p-values, are those of the section before."
    return _content(*_body(tests), remark)


def _multipliers(request: Request) -> Content:
    result = request.multipliers
    summary = result.summary()
    paragraphs = [block for block in blocks_of(summary) if not isinstance(block, Table)]
    picture: Picture | str = Picture(summary.title, result.plot)
    if max(result.long_run.shape) > _LARGEST_GRID:
        picture = f"With more than {_LARGEST_GRID} responses or drivers, the panels are left out."
    return Content((f"{summary.title}.", *paragraphs, picture, *summary.tables), folds_tables=True)


def _granger(request: Request) -> Content:
    return _content(*_body(table_of(request.causality_tested)))


def _by_horizon(
    analysis: Callable[..., ImpulseResponses | VarianceShares], request: Request
) -> Content:
    result = analysis(
        request.fit,
        request.horizon,
        order=request.order,
        ci_method=request.scheme,
        **vars(request.draws),
    )
    summary = result.summary()
    paragraphs = [block for block in blocks_of(summary) if not isinstance(block, Table)]
    picture: Picture | str = Picture(summary.title, result.plot)
    if request.fitted.n > _LARGEST_GRID:
        picture = f"With more than {_LARGEST_GRID} variables, the panels are left out."
    return Content((*paragraphs, picture, *summary.tables), folds_tables=True)


def _forecast(request: Request) -> Content:
    options = {
        "ci_method": request.scheme,
        "units": "original",
        **request.future,
        **vars(request.draws),
    }
    result = forecast(request.fit, request.forecast_horizon, **options)
    return _content(Picture("Forecast fan", result.plot), *_body(result))


def _diagnostics(request: Request) -> Content:
    checks = request.checks
    blocks: list[Table | str | Picture] = [
        *_body(checks),
        Picture("Residuals and their autocorrelations", checks.plot),
    ]
    if request.constancy is None:
        blocks.append("Whether the model changed within the sample was not tested: see constancy.")
    else:
        blocks += [
            *_body(request.constancy),
            Picture("Constancy over time", request.constancy.plot),
        ]
    return _content(*blocks)


def _robustness(request: Request) -> Content:
    return _content(*_body(compare_ranks(request.fit, order=request.order)))


SECTIONS: dict[str, Callable[[Request], Content]] = {
    "Data and integration orders": _data,
    "Lag order": _lags,
    "Cointegration rank": _rank,
    "Estimates": _estimates,
    "Equilibrium errors and half-lives": _equilibrium,
    "Weak exogeneity": _exogeneity,
    "Tests for each variable": _variables,
    "Granger causality": _granger,
    "Multipliers": _multipliers,
    "Impulse responses": partial(_by_horizon, irf),
    "Variance decomposition": partial(_by_horizon, fevd),
    "Forecast": _forecast,
    "Stability and residual diagnostics": _diagnostics,
    "Robustness across ranks": _robustness,
}


def sections_for(request: Request) -> dict[str, Callable[[Request], Content]]:
    """Many fits have no use for these two, and their reports need not say so."""
    sections = dict(SECTIONS)
    if why_no_variable_tests(request.fitted):
        del sections["Tests for each variable"]
    if not driver_names(request.fitted.sample):
        del sections["Multipliers"]
    return sections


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


_MOST_GAPS = 3
_MOST_NAMED = 8


@storable
@dataclass(frozen=True)
class Overview:
    series: pd.DataFrame  # standardized
    gaps: pd.DataFrame  # under the titles of their panels

    @classmethod
    def of(cls, fitted: Fitted) -> "Overview":
        data = fitted.sample.frame()
        gaps = data.iloc[:, :0]
        if not why_no_long_run(fitted):
            errors = gaps_net_of_seasons(fitted)
            rows = fitted.normalized_on
            gaps = errors / fitted.estimates.beta[rows, range(fitted.rank)]
            title = "{} less its long-run value"
            if fitted.sample.terms.seasons > 1:
                title += ", net of seasons"
            gaps.columns = [title.format(fitted.names[row]) for row in rows]
        return cls((data - data.mean()) / data.std(), gaps.iloc[:, :_MOST_GAPS])

    def draw(self, figure: "Figure") -> "Figure":
        title = "The series" if self.gaps.empty else "The series, and the long run"
        height = 3.0 if self.gaps.empty else 2.0
        panels = Panels(figure, 1 + self.gaps.shape[1], 1, title, size=(5.0, height))
        top, *below = panels.axes[:, 0]
        dates = time_axis(self.series.index)
        lines = []
        for i, values in enumerate(self.series.to_numpy().T):
            lines += top.plot(dates, values, **line_style(i) | {"linewidth": 1.1})
        mark_holes(top, dates, self.series.isna().any(axis=1).to_numpy())
        panels.title(top, "each in standard deviations from its mean")
        for axes, (name, gap) in zip(below, self.gaps.items(), strict=True):
            axes.plot(dates, gap.to_numpy(), color=panels.ink, linewidth=1.0)
            mark_holes(axes, dates, gap.isna().to_numpy())
            guide(axes)
            panels.title(axes, name)
        panels.date_axis(self.series.index)
        if len(lines) <= _MOST_NAMED:
            panels.legend(lines, list(self.series.columns))
        return panels.figure
