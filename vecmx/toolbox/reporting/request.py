"""What a report was asked for, the analyses that its parts share, and what it has time for."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, Literal, TypeVar

from vecmx.base.arguments import Variable, integer, permutation
from vecmx.base.notes import NotApplicable
from vecmx.base.types import Data
from vecmx.compat.conversion import Fit, as_results
from vecmx.compat.vecm_results import VECMResults, fitted_of, ranks_of, results_of
from vecmx.data.future import read_future
from vecmx.numerics.chunks import Draws
from vecmx.numerics.fitted import Fitted
from vecmx.presentation.short_samples import is_short
from vecmx.responses.granger import GrangerTable, granger_table
from vecmx.selection.integration_order import IntegrationOrder, classify
from vecmx.selection.normalization import firmer_normalization, renormalized
from vecmx.stats.score_tests import autocorrelation_pvalue
from vecmx.stats.unit_roots import with_constant
from vecmx.toolbox.analysis.constancy import Constancy, constancy
from vecmx.toolbox.analysis.diagnostics import Diagnostics, diagnose
from vecmx.toolbox.analysis.equilibrium import Equilibrium, equilibrium
from vecmx.toolbox.analysis.multipliers import Multipliers, multipliers
from vecmx.toolbox.analysis.residual_tests import volatility_changes
from vecmx.toolbox.analysis.variable_tests import (
    VariableTests,
    tests_by_variable,
    why_no_variable_tests,
)
from vecmx.toolbox.analysis.verdict import Verdict, verdict_of
from vecmx.toolbox.analysis.verdict_evidence import Evidence
from vecmx.toolbox.analysis.weak_exogeneity import WeakExogeneity, weak_exogeneity

# Work is counted in multiplications, not seconds, so that every machine prints the same report.
_SECTION_WORK = 1.5e9
_VERDICT_WORK = 1e10  # for each of its bootstraps, since the answer comes first
_REFIT_OVERHEAD = 2e4
_ITERATIONS = 20  # what a refit under general restrictions costs, in plain ones
_FEWEST_REPS = 199


Result = TypeVar("Result")


@dataclass(frozen=True)
class Tested(Generic[Result]):
    result: Result
    caveat: str  # if its p-values should have been bootstrapped, and were not


@dataclass(frozen=True)
class Request:
    fit: VECMResults
    horizon: int
    forecast_horizon: int
    order: list[str]
    future: dict[str, Data | None]
    _draws: Draws

    @classmethod
    def read(
        cls,
        fit: Fit,
        horizon: int | None,
        order: Sequence[Variable] | None,
        exog: Data | None,
        exog_coint: Data | None,
        draws: Draws,
    ) -> "Request":
        results = as_results(fit)
        if horizon is not None:
            horizon = integer(horizon, "horizon", 1)
        forecast_horizon = horizon or 8
        if exog is not None or exog_coint is not None:  # A wrong argument is an error, not a note.
            read_future(fitted_of(results).sample, forecast_horizon, exog, exog_coint)
        ordered = [results.varnames[i] for i in permutation(order, results.varnames)]
        future = deepcopy({"exog": exog, "exog_coint": exog_coint})  # They may be read later.
        return cls(results, horizon or 20, forecast_horizon, ordered, future, draws.set_aside())

    @property
    def draws(self) -> Draws:
        """Every analysis starts from the same draws, so the order of reading changes no number."""
        return self._draws.copy()

    @property
    def fitted(self) -> Fitted:
        return fitted_of(self.fit)

    @cached_property
    def orders(self) -> IntegrationOrder:
        return classify(with_constant(self.fitted.sample))

    @cached_property
    def checks(self) -> Diagnostics:
        return diagnose(self.fit)

    @cached_property
    def autocorrelation(self) -> float:
        """The p-value of the test that changing volatility does not fool."""
        return autocorrelation_pvalue(self.fitted.regression)

    @cached_property
    def volatility_changes(self) -> bool:
        return volatility_changes(self.fitted)

    @property
    def scheme(self) -> Literal["bootstrap", "wild_bootstrap"]:
        return self.evidence.scheme

    @cached_property
    def evidence(self) -> Evidence:
        """The verdict's checks. Only a very large model makes do with the tables."""
        is_affordable = self._refit_work * self.draws.reps <= _VERDICT_WORK
        return Evidence(self.fitted, ranks_of(self.fit), self.draws, is_affordable)

    @cached_property
    def verdict(self) -> Verdict:
        return verdict_of(self.evidence)

    @cached_property
    def renormalized(self) -> Fitted:
        """The fit, solved for other variables if its own barely enter the relations."""
        fitted = self.fitted
        if fitted.rank in (0, fitted.n) or fitted.estimator.why_no_likelihood_ratio:
            return fitted
        rows = firmer_normalization(fitted)
        return fitted if rows is None else renormalized(fitted, rows)

    @cached_property
    def equilibrium(self) -> Equilibrium:
        """The equilibrium analysis of the `renormalized` fit."""
        is_identified = self.renormalized.parameter_space.beta is not None
        options = self.calibration("ci_method", 4) if is_identified else {}
        return equilibrium(results_of(self.renormalized, None), **options)

    @cached_property
    def exogeneity(self) -> Tested[WeakExogeneity]:
        return self._tested(weak_exogeneity, 2 * self.fitted.n)

    @cached_property
    def variables(self) -> Tested[VariableTests]:
        fitted = self.fitted
        if obstacle := why_no_variable_tests(fitted):
            raise NotApplicable(obstacle)
        # Above rank 1, each refit for a stationarity test iterates.
        draws = self.affordable((4 if fitted.rank == 1 else 16) * fitted.n)
        exogeneity = self.exogeneity.result
        if draws:
            return Tested(tests_by_variable(fitted, self.scheme, draws, exogeneity), "")
        result = tests_by_variable(fitted, "asymptotic", None, exogeneity)
        return Tested(result, self._caveat("variable_tests"))

    @cached_property
    def multipliers(self) -> Multipliers:
        """The effects of a lasting rise; of a passing one if the only drivers are exog."""
        sample = self.fitted.sample
        is_lasting = sample.weakly_exogenous or sample.exog_coint.names
        return multipliers(
            self.fit,
            self.horizon,
            change="lasting" if is_lasting else "once",
            ci_method=self.scheme,
            **vars(self.draws),
        )

    @cached_property
    def causality(self) -> Tested[GrangerTable]:
        return self._tested(granger_table, 2 * self.fitted.n**2)

    @cached_property
    def constancy(self) -> Constancy | None:
        draws = self.affordable(2)
        return constancy(self.fit, **vars(draws)) if draws else None

    def _tested(self, analysis: Callable[..., Result], bootstraps: int) -> Tested[Result]:
        options = self.calibration("inference", bootstraps)
        caveat = "" if options else self._caveat(analysis.__name__)
        return Tested(analysis(self.fit, **options), caveat)

    def _caveat(self, function: str) -> str:
        """A caution for tests that there was no time to bootstrap."""
        if self.scheme != "wild_bootstrap" and not is_short(self.fitted.regression):
            return ""
        return (
            "These tests are asymptotic, since a bootstrap would take long, and may reject "
            f"too often; check with {function}(fit, inference={self.scheme!r})."
        )

    @property
    def _refit_work(self) -> float:
        width, rows = self.fitted.regression.stacked.shape
        iterations = _ITERATIONS if self.fitted.estimator.is_iterative else 1
        return rows * width**2 + _REFIT_OVERHEAD * iterations

    def affordable(self, bootstraps: int) -> Draws | None:
        """The draws that a section has time for, if they are enough to be of use."""
        reps = min(int(_SECTION_WORK / (bootstraps * self._refit_work)), self.draws.reps)
        is_enough = reps >= min(_FEWEST_REPS, self.draws.reps)
        return replace(self.draws, reps=reps) if is_enough else None

    def calibration(self, argument: str, bootstraps: int) -> dict[str, Any]:
        """The arguments that bootstrap a section, or none if that would take too long."""
        draws = self.affordable(bootstraps)
        return {argument: self.scheme, **vars(draws)} if draws else {}
