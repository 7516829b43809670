"""The sections of a report, each with the tables and pictures of one analysis."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from vecmx._storage import storable
from vecmx.base.notes import NotApplicable, headed
from vecmx.dates.labels import span
from vecmx.forecasting.forecast import forecast
from vecmx.presentation import formats
from vecmx.presentation.fit_summary import fit_summary
from vecmx.presentation.relations import why_no_long_run
from vecmx.presentation.resampling import SCHEME_WORDS
from vecmx.presentation.tables import Displayed, Table, blocks_of
from vecmx.responses.fevd import VarianceShares, fevd
from vecmx.responses.granger import table_of
from vecmx.responses.irf import ImpulseResponses, irf
from vecmx.selection.engle_granger_test import own_residual_test
from vecmx.selection.lags import lag_order
from vecmx.selection.rank_sequence import RankRule
from vecmx.stats.rank_tables import why_no_table
from vecmx.toolbox.analysis.compare_ranks import compare_ranks
from vecmx.toolbox.analysis.multiplier_paths import driver_names
from vecmx.toolbox.analysis.variable_tests import tests_by_variable, why_no_variable_tests
from vecmx.toolbox.reporting.rank_sensitivity import rank_sensitivity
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
    """The body of a summary whose one table needs a title among others."""
    return [
        Table(title, block.lines[0], block.lines[1:]) if isinstance(block, Table) else block
        for block in _body(result)
    ]


def _data(request: Request) -> Content:
    sample = request.fitted.sample
    figures = sample.frame().agg(["mean", "std", "min", "max"]).T
    table = Table.of(f"{len(sample.y)} rows, {span(sample.index)}", figures)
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
        blocks += _titled(made.result, f"Rank by the {source}")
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
