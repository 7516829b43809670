"""The sections of a report: each runs one analysis, and says what it found in a sentence."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from vecmx.analysis.diagnostics import diagnose
from vecmx.analysis.equilibrium import equilibrium
from vecmx.analysis.exogeneity import weak_exogeneity
from vecmx.analysis.fevd import fevd
from vecmx.analysis.forecast import forecast
from vecmx.analysis.granger import granger_table
from vecmx.analysis.irf import irf
from vecmx.analysis.ranks import compare_ranks
from vecmx.core.fitted import Fitted
from vecmx.display.tables import Displayed, Finding, Table, blocks_of
from vecmx.inputs.calendar import span
from vecmx.model.relations import relations_in_words
from vecmx.model.results import VECMResults
from vecmx.resampling.chunks import Draws
from vecmx.selection.engle_granger import residual_test, why_untestable
from vecmx.selection.lags import lag_order
from vecmx.selection.rank import rank_test, tables_are_doubtful
from vecmx.selection.unit_roots import classify

_LARGEST_GRID = 10  # variables; beyond it, n x n panels are too small to read


class Picture(NamedTuple):
    description: str
    draw: Callable[..., Any]  # on an empty Figure


class Content(NamedTuple):
    blocks: tuple[Table | str | Picture, ...]
    finding: str = ""
    folds_tables: bool = False  # They come last, and on a page the picture says it all.


@dataclass(frozen=True)
class Request:
    """The fit, and the choices that the report was given."""

    fit: VECMResults
    horizon: int
    forecast_horizon: int
    order: list[str]
    future: dict[str, Any]
    draws: Draws

    @property
    def fitted(self) -> Fitted:
        return self.fit._fitted

    @property
    def bootstrap(self) -> dict[str, Any]:
        return {"ci_method": "bootstrap", **vars(self.draws)}

    def grid(self, description: str, draw: Callable[..., Any]) -> Picture | str:
        if self.fitted.n > _LARGEST_GRID:
            return f"With more than {_LARGEST_GRID} variables, the panels are left out."
        return Picture(description, draw)


def _finding(result: Displayed) -> str:
    return " ".join(block for block in _body(result) if isinstance(block, Finding))


def _body(result: Displayed) -> tuple[Table | str, ...]:
    return blocks_of(result.summary())


def _data(request: Request) -> Content:
    sample = request.fitted.sample
    figures = sample.frame().agg(["mean", "std", "min", "max"]).T
    table = Table.of(f"{len(sample.y)} rows, {span(sample.index)}", figures)
    try:
        orders = classify(sample)
    except ValueError as error:
        return Content((table, str(error)))
    picture = Picture("The series and their differences", orders.plot)
    return Content((table, picture, *_body(orders)), _finding(orders))


def _lags(request: Request) -> Content:
    lags, p = lag_order(request.fitted.sample), request.fitted.p
    finding = f"The model has p = {p}, while AIC prefers {lags.aic} and BIC {lags.bic}."
    return Content(
        (*_body(lags), f"The model has p = {p}."), finding * (p not in (lags.aic, lags.bic))
    )


def _rank(request: Request) -> Content:
    fitted, test = request.fitted, request.fit.rank_test
    blocks: list[Table | str] = []
    findings = []
    if fitted.is_engle_granger:
        if obstacle := why_untestable(fitted.sample):
            blocks += [obstacle]
        else:
            static = residual_test(fitted.sample, fitted.anchors[0])
            blocks, findings = [*_body(static)], [_finding(static)]
    if test is None and fitted.sample.terms.case:
        test = rank_test(fitted.regression)
    if test is not None:
        blocks, findings = [*blocks, *_body(test)], [*findings, _finding(test)]
    if test is None or tables_are_doubtful(fitted.regression):
        level = test.significance if test else 0.05
        check = rank_test(fitted.regression, "trace", level, "bootstrap", request.draws)
        blocks += [
            "The same test, bootstrapped:" if test else "These terms have no tabulated test."
        ]
        blocks += _body(check)[1:]
        findings += [
            f"Bootstrapped, which is safer here, the trace test chooses rank {check.rank}."
        ]
    chosen = f"The model has rank {fitted.rank}."
    return Content((*blocks, chosen), " ".join([*findings, chosen]))


def _estimates(request: Request) -> Content:
    relations = relations_in_words(request.fitted)
    finding = f"In the long run, {'; '.join(relations)}." * (0 < len(relations) <= 3)
    return Content(_body(request.fit), finding)


def _equilibrium(request: Request) -> Content:
    result = equilibrium(request.fit)
    if not request.fitted.rank:
        return Content(_body(result))
    picture = Picture("Equilibrium errors and their persistence", result.plot)
    return Content((*_body(result), picture), _finding(result))


def _exogeneity(request: Request) -> Content:
    result = weak_exogeneity(request.fit)
    return Content(_body(result), _finding(result))


def _granger(request: Request) -> Content:
    return Content(_body(granger_table(request.fit)))


def _by_horizon(analysis: Callable[..., Any], request: Request) -> Content:
    result = analysis(request.fit, request.horizon, order=request.order, **request.bootstrap)
    notes, *tables = _body(result)
    return Content((notes, request.grid(result._title, result.plot), *tables), folds_tables=True)


def _forecast(request: Request) -> Content:
    options = request.future | request.bootstrap
    result = forecast(request.fit, request.forecast_horizon, parameter_uncertainty=True, **options)
    return Content((Picture("Forecast fan", result.plot), *_body(result)))


def _diagnostics(request: Request) -> Content:
    result = diagnose(request.fit)
    roots = Picture("Roots of the companion matrix", partial(result.plot, kind="roots"))
    residuals = Picture("Residuals and their autocorrelations", result.plot)
    return Content((*_body(result), roots, residuals), _finding(result))


def _robustness(request: Request) -> Content:
    result = compare_ranks(request.fit, order=request.order)
    return Content((*_body(result), request.grid("Responses at each rank", result.plot)))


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
