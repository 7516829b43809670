"""The sections of a report: each runs one analysis, and says what it found in a sentence."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from vecmx.analysis.equilibrium import equilibrium
from vecmx.analysis.exogeneity import weak_exogeneity
from vecmx.analysis.forecast import forecast
from vecmx.analysis.granger import granger_table
from vecmx.analysis.ranks import compare_ranks
from vecmx.display.tables import Displayed, Finding, Table, blocks_of
from vecmx.inputs.calendar import span
from vecmx.inputs.notes import NotApplicable
from vecmx.model.relations import (
    lone_series,
    lone_series_in_words,
    relations_in_words,
    why_no_long_run,
)
from vecmx.reporting.request import Request
from vecmx.resampling.advice import is_short
from vecmx.responses.fevd import VarianceShares, fevd
from vecmx.responses.irf import ImpulseResponses, irf
from vecmx.selection.automatic import RankRule
from vecmx.selection.lags import lag_order
from vecmx.selection.sensitivity import rank_sensitivity

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LARGEST_GRID = 10  # variables; beyond it, n x n panels are too small to read


class Picture(NamedTuple):
    description: str
    draw: Callable[["Figure"], "Figure"]  # on an empty one


class Content(NamedTuple):
    blocks: tuple[Table | str | Picture, ...]
    finding: str = ""
    folds_tables: bool = False  # They come last, and on a page the picture says it all.


def _grid(request: Request, picture: Picture) -> Picture | str:
    too_many = f"With more than {_LARGEST_GRID} variables, the panels are left out."
    return too_many if request.fitted.n > _LARGEST_GRID else picture


def _content(*blocks: Table | str | Picture) -> Content:
    """With the findings that the blocks state."""
    finding = " ".join(block for block in blocks if isinstance(block, Finding))
    return Content(tuple(block for block in blocks if block), finding)


def _body(result: Displayed) -> tuple[Table | str, ...]:
    return blocks_of(result.summary())


def _data(request: Request) -> Content:
    sample = request.fitted.sample
    figures = sample.frame().agg(["mean", "std", "min", "max"]).T
    table = Table.of(f"{len(sample.y)} rows, {span(sample.index)}", figures)
    try:
        orders = request.orders
    except NotApplicable as error:
        return Content((table, str(error)))
    picture = Picture("The series and their differences", orders.plot)
    return _content(table, picture, *_body(orders))


def _lags(request: Request) -> Content:
    lags, p = lag_order(request.fitted.sample), request.fitted.p
    finding = f"The model has p = {p}, while AIC prefers {lags.aic} and BIC {lags.bic}."
    is_chosen = p in (lags.aic, lags.bic, lags.hqic, lags.fpe)
    return _content(*_body(lags), f"The model has p = {p}." if is_chosen else Finding(finding))


def _rank(request: Request) -> Content:
    fitted, test = request.fitted, request.rank_test
    blocks: list[Table | str] = []
    try:
        if own_test := fitted.estimator.own_cointegration_test(fitted.sample):
            blocks += _body(own_test)
    except NotApplicable as obstacle:
        blocks.append(str(obstacle))
    blocks += _body(test) if test else ["These terms have no tabulated test."]
    if check := request.rank_check:
        blocks += ["The same test, bootstrapped:" * bool(test), *_body(check)[bool(test) :]]
    blocks += [Finding(f"The model has rank {fitted.rank}.")]
    rule = RankRule(test.criterion, test.significance) if test else RankRule()
    return _content(*blocks, *rank_sensitivity(fitted.regression, fitted.rank, rule))


def _estimates(request: Request) -> Content:
    fitted = request.fitted
    if obstacle := why_no_long_run(fitted):
        return Content(_body(request.fit), obstacle)
    is_shown = len(lone_series(fitted)) < fitted.rank <= 3
    relations = f"In the long run, {'; '.join(relations_in_words(fitted))}. " * is_shown
    return Content(_body(request.fit), (relations + lone_series_in_words(fitted)).strip())


def _equilibrium(request: Request) -> Content:
    fitted = request.fitted
    if obstacle := why_no_long_run(fitted):
        return _content(obstacle)
    options = request.calibration("ci_method", 4) if fitted.parameter_space.beta else {}
    result = equilibrium(request.fit, **options)
    picture = Picture("Equilibrium errors and their persistence", result.plot)
    return _content(*_body(result), picture)


def _exogeneity(request: Request) -> Content:
    content = _tests(weak_exogeneity, 2 * request.fitted.n, request)
    return Content(content.blocks) if why_no_long_run(request.fitted) else content


def _granger(request: Request) -> Content:
    return _tests(granger_table, 2 * request.fitted.n**2, request)


def _tests(analysis: Callable[..., Displayed], bootstraps: int, request: Request) -> Content:
    if options := request.calibration("inference", bootstraps):
        return _content(*_body(analysis(request.fit, **options)))
    note = "These p-values are asymptotic, since a bootstrap would take long"
    if request.scheme == "wild_bootstrap" or is_short(request.fitted.regression):
        check = f"{analysis.__name__}(fit, inference={request.scheme!r})"
        return _content(*_body(analysis(request.fit)), Finding(f"{note}; check with {check}."))
    return _content(*_body(analysis(request.fit)), f"{note}.")


def _by_horizon(
    analysis: Callable[..., ImpulseResponses | VarianceShares], request: Request
) -> Content:
    corrects = request.affordable(3) == request.draws
    options = {"ci_method": request.scheme, "bias_correction": corrects, **vars(request.draws)}
    result = analysis(request.fit, request.horizon, order=request.order, **options)
    summary = result.summary()
    notes, *tables = blocks_of(summary)
    picture = _grid(request, Picture(summary.title, result.plot))
    return Content((notes, picture, *tables), folds_tables=True)


def _forecast(request: Request) -> Content:
    options = {"ci_method": "bootstrap", **request.future, **vars(request.draws)}
    result = forecast(request.fit, request.forecast_horizon, parameter_uncertainty=True, **options)
    return Content((Picture("Forecast fan", result.plot), *_body(result)))


def _diagnostics(request: Request) -> Content:
    checks, constancy = request.checks, request.constancy
    roots = Picture("Roots of the companion matrix", partial(checks.plot, kind="roots"))
    blocks = (*_body(checks), roots, Picture("Residuals and their autocorrelations", checks.plot))
    if constancy is None:
        untested = "Whether the model changed within the sample was not tested: see constancy(fit)."
        return _content(*blocks, Finding(untested))
    return _content(*blocks, *_body(constancy), Picture("Constancy over time", constancy.plot))


def _robustness(request: Request) -> Content:
    result = compare_ranks(request.fit, order=request.order)
    return _content(*_body(result), _grid(request, Picture("Responses at each rank", result.plot)))


SECTIONS: dict[str, Callable[[Request], Content]] = {
    "Data and integration orders": _data,
    "Lag order": _lags,
    "Cointegration rank": _rank,
    "Estimates": _estimates,
    "Equilibrium errors and half-lives": _equilibrium,
    "Weak exogeneity": _exogeneity,
    "Granger causality": _granger,
    "Impulse responses": partial(_by_horizon, irf),
    "Variance decomposition": partial(_by_horizon, fevd),
    "Forecast": _forecast,
    "Stability and residual diagnostics": _diagnostics,
    "Robustness across ranks": _robustness,
}
