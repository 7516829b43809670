"""What a report was asked for, the analyses that its parts share, and what it has time for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from vecmx.analysis.constancy import Constancy, constancy
from vecmx.analysis.diagnostics import Diagnostics, diagnose
from vecmx.compat.conversion import Fit, as_results
from vecmx.compat.vecm_results import VECMResults, fitted_of
from vecmx.core.fitted import Fitted
from vecmx.inputs.arguments import Variable, integer, permutation
from vecmx.inputs.future import read_future
from vecmx.inputs.types import Data
from vecmx.resampling.chunks import Draws
from vecmx.selection.automatic import with_terms
from vecmx.selection.cautions import tables_note
from vecmx.selection.distributions import why_no_table
from vecmx.selection.rank import JohansenTest, rank_test, terms_of
from vecmx.selection.unit_roots import IntegrationOrder, classify

# Work is counted in multiplications, not seconds, so that every machine prints the same report.
_SECTION_WORK, _REFIT_OVERHEAD = 1.5e9, 2e4
_ITERATIONS = 20  # what a refit under general restrictions costs, in plain ones
_FEWEST_REPS = 199


@dataclass(frozen=True)
class Request:
    fit: VECMResults
    horizon: int
    forecast_horizon: int
    order: list[str]
    future: dict[str, Data | None]
    draws: Draws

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
        future = {"exog": exog, "exog_coint": exog_coint}
        return cls(results, horizon or 20, forecast_horizon, ordered, future, draws)

    @property
    def fitted(self) -> Fitted:
        return fitted_of(self.fit)

    @cached_property
    def orders(self) -> IntegrationOrder:
        return classify(self.fitted.sample)

    @cached_property
    def checks(self) -> Diagnostics:
        return diagnose(self.fit)

    @cached_property
    def scheme(self) -> Literal["bootstrap", "wild_bootstrap"]:
        """The wild bootstrap if the fit used it, or if the residuals' variance changes."""
        test = self.fit.rank_test
        is_asked = test is not None and test.inference == "wild_bootstrap"
        is_needed = self.checks.tests.pvalue["arch"] < 0.05
        return "wild_bootstrap" if is_asked or is_needed else "bootstrap"

    @cached_property
    def constancy(self) -> Constancy | None:
        draws = self.affordable(2)
        return constancy(self.fit, **vars(draws)) if draws else None

    @cached_property
    def rank_test(self) -> JohansenTest | None:
        """The fit's own or, for Engle-Granger, the one that Johansen's method would make."""
        if self.fit.rank_test is None and not why_no_table(self.fitted.sample):
            return rank_test(self.fitted.regression)
        return self.fit.rank_test

    @cached_property
    def rank_check(self) -> JohansenTest | None:
        """The rank test bootstrapped, where the tables are in doubt and the fit relied on them."""
        test, regression = self.rank_test, self.fitted.regression
        if test is None:
            return rank_test(regression, "trace", 0.05, self.scheme, self.draws)
        if test.inference != "asymptotic":
            return None
        draws = self.affordable(self.fitted.n) if self.scheme == "wild_bootstrap" else None
        if not (draws := self.draws if tables_note(regression, test.significance) else draws):
            return None
        same = with_terms(regression, terms_of(test).code)
        return rank_test(same, test.criterion, test.significance, self.scheme, draws)

    def affordable(self, bootstraps: int) -> Draws | None:
        """The draws that a section has time for, if they are enough to be of use."""
        width, rows = self.fitted.regression.stacked.shape
        is_iterative = self.fitted.estimator.is_iterative
        refit = rows * width**2 + _REFIT_OVERHEAD * (_ITERATIONS if is_iterative else 1)
        reps = min(int(_SECTION_WORK / (bootstraps * refit)), self.draws.reps)
        is_enough = reps >= min(_FEWEST_REPS, self.draws.reps)
        return replace(self.draws, reps=reps) if is_enough else None

    def calibration(self, argument: str, bootstraps: int) -> dict[str, Any]:
        """The arguments that bootstrap a section, or none if that would take too long."""
        draws = self.affordable(bootstraps)
        return {argument: self.scheme, **vars(draws)} if draws else {}
