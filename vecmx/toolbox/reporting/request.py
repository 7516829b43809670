"""What a report was asked for, the analyses that its parts share, and what it has time for."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from vecmx.base.arguments import Data, Inference, Variable, integer, permutation
from vecmx.base.notes import NotApplicable
from vecmx.data.future import read_future
from vecmx.dropin.conversion import Fit, as_results, as_tested
from vecmx.dropin.vecm_results import VECMResults, fitted_of, ranks_of, results_of
from vecmx.numerics.chunks import Draws
from vecmx.numerics.fitted import Fitted
from vecmx.selection.integration_order import IntegrationOrder, classify
from vecmx.selection.normalization import firmer_normalization, renormalized
from vecmx.stats.score_tests import autocorrelation_pvalue
from vecmx.stats.unit_roots import with_constant
from vecmx.toolbox.analysis.constancy import Constancy, constancy
from vecmx.toolbox.analysis.diagnostics import Diagnostics, diagnose, volatility_changes
from vecmx.toolbox.analysis.equilibrium import Equilibrium, equilibrium
from vecmx.toolbox.analysis.multipliers import Multipliers, multipliers
from vecmx.toolbox.analysis.verdict import Evidence, Verdict, verdict_of
from vecmx.toolbox.analysis.weak_exogeneity import WeakExogeneity, tests_of_adjustment

# Work is counted in multiplications, not seconds, so that every machine prints the same report.
_SECTION_WORK = 1.5e9  # beyond it, a section has fewer replications
_MOST_WORK = 4e10  # beyond it, even the fewest would take too long
_REFIT_OVERHEAD = 2e4
_ITERATIONS = 20  # what a refit under general restrictions costs, in plain ones
_FEWEST_REPS = 199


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
        inference: Inference | None,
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
        record = fitted_of(results).record
        if record.inference_for(inference) != record.inference:  # Else its own tables stand.
            tested = as_tested(results, inference, draws.copy())
            results = results_of(tested, results.model, ranks_of(results))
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
        """That of the bands, which are drawn whatever the tests rest on."""
        return "wild_bootstrap" if self.fitted.record.is_robust else "bootstrap"

    @cached_property
    def evidence(self) -> Evidence:
        return Evidence(self._drawing(self.draws), ranks_of(self.fit))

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
        fitted = self.renormalized
        results = results_of(fitted, None)
        if fitted.parameter_space.beta is None or fitted.record.inference == "asymptotic":
            return equilibrium(results)
        return equilibrium(results, ci_method=self.scheme, **vars(self.draws))

    @cached_property
    def exogeneity(self) -> WeakExogeneity:
        tested = self.within_budget(2 * self.fitted.n, "weak_exogeneity")
        # The summary and the notes test a partial system's assumption too, with the fit's draws.
        return tests_of_adjustment(self.fitted if self.fitted.sample.weakly_exogenous else tested)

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

    @property
    def causality_tested(self) -> Fitted:
        """The brief needs one test of each pair, and the section four, from the same draws."""
        return self.within_budget(2 * self.fitted.n**2, "granger_table")

    @cached_property
    def constancy(self) -> Constancy | None:
        draws = self.affordable(2)
        return constancy(self.fit, **vars(draws)) if draws else None

    def within_budget(self, bootstraps: int, function: str) -> Fitted:
        """The fit with the draws that a section has time for. Its tests never change their kind."""
        fitted = self.fitted
        if fitted.record.inference == "asymptotic":
            return fitted
        if draws := self.affordable(bootstraps):
            return self._drawing(draws)
        raise NotApplicable(f"In a model this large the bootstrap takes long; run {function}(fit).")

    def _drawing(self, draws: Draws) -> Fitted:
        return replace(self.fitted, record=replace(self.fitted.record, draws=draws))

    @property
    def _refit_work(self) -> float:
        width, rows = self.fitted.regression.stacked.shape
        iterations = _ITERATIONS if self.fitted.estimator.is_iterative else 1
        return rows * width**2 + _REFIT_OVERHEAD * iterations

    def affordable(self, bootstraps: int) -> Draws | None:
        """The draws that a section has time for, if they are enough to be of use."""
        work = bootstraps * self._refit_work
        reps = min(max(int(_SECTION_WORK / work), _FEWEST_REPS), self.draws.reps)
        return replace(self.draws, reps=reps) if reps * work <= _MOST_WORK else None
