"""The checks behind a verdict. Each starts from the fit's rank, and may only lower it."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable, collecting
from vecmx.checks.growth import GrowthChange, growth_change
from vecmx.data.events import estimable
from vecmx.numerics.chunks import Draws
from vecmx.numerics.dynamics import spectral_radius
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.regression import Regression
from vecmx.presentation.engle_granger_test import EngleGrangerTest, finds_relation
from vecmx.presentation.relations import gaps_net_of_seasons
from vecmx.selection.engle_granger import own_residual_test, residual_test
from vecmx.selection.rank_sequence import RankRule, RankSequence
from vecmx.stats.rank_tables import why_no_table
from vecmx.stats.second_root import SecondRoot, second_root
from vecmx.stats.stationary_series import stationary_by_own_tests, system_pvalues
from vecmx.stats.unit_roots import adf_pvalue, names_by_order, unit_root_evidence, with_constant
from vecmx.toolbox.analysis.residual_tests import volatility_changes
from vecmx.toolbox.restrictions.pvalues import likelihood_ratio, pvalues_of

LEVEL = 0.05
_LEVEL_WITH_MORE_LAGS = 0.20  # A needless lag costs power, so a true relation need only come close.
_LEVEL_AGAINST_ADF = 1e-4  # The system's test overrules a series' own only if it is this clear.
_LEVEL_OF_GAP = 0.20  # lenient too: the gap's own test is there to catch one that plainly wanders
_NEAR_ONE = 0.85  # the modulus of a root
_LEVEL_AGAINST_I2 = 0.01  # at which the system overrules a series that looks I(2) on its own


class Check(NamedTuple):
    rank: int  # the relations that it leaves
    pvalue: float
    passed: bool


@dataclass(frozen=True)
class Evidence:
    """Runs each check once, and only if the verdict turns on it."""

    fitted: Fitted
    own: RankSequence | None  # the fit's own test
    draws: Draws
    is_bootstrapped: bool = True

    @cached_property
    def scheme(self) -> Literal["bootstrap", "wild_bootstrap"]:
        """The wild bootstrap if the fit used it, or if the residuals' variance changes."""
        is_asked = self.own is not None and self.own.inference == "wild_bootstrap"
        return "wild_bootstrap" if is_asked or volatility_changes(self.fitted) else "bootstrap"

    @cached_property
    def ranks(self) -> RankSequence:
        """The most trustworthy rank test."""
        if self.own and self.own.inference in (self.scheme, self._rule().inference):
            return self.own
        return self._rule().test(self.own.regression if self.own else self.fitted.regression)

    @property
    def confirmed(self) -> int:
        """How many of the fit's relations that test finds."""
        return min(self.ranks.rank, self.fitted.rank)

    @cached_property
    def orders(self) -> pd.DataFrame | None:
        """The unit-root tests of each series, unless the sample is too short for them."""
        with suppress(NotApplicable):
            return unit_root_evidence(with_constant(self.fitted.sample))
        return None

    @cached_property
    def more_lags(self) -> RankSequence | None:
        """The rank test with one more lag, if there is a relation to check and room for the lag."""
        if not self.confirmed:
            return None
        level = self.ranks.significance
        if not _has_moving_average(self.fitted.regression):
            level = max(level, _LEVEL_WITH_MORE_LAGS)
        p = self.fitted.p + 1
        with collecting(), suppress(NotApplicable):
            longer = Regression.of(estimable(self.ranks.regression.sample, p), p)
            return replace(self._rule(), significance=level).test(longer)
        return None

    @cached_property
    def growth(self) -> GrowthChange | None:
        return growth_change(self.fitted, self._rule()) if self.confirmed else None

    @cached_property
    def gaps(self) -> Array:
        """For each confirmed relation, the ADF p-value of the gap from it, clearest first."""
        fitted = self.fitted
        if self.orders is None or not self.confirmed or fitted.rank == fitted.n:
            return np.empty(0)
        if not fitted.estimator.why_no_likelihood_ratio:  # A normalization would mix the relations.
            fitted = Fitted.at_rank(self.confirmed, fitted.regression)
        errors = gaps_net_of_seasons(fitted)
        clock = self.fitted.sample.clock
        return np.sort([adf_pvalue(gap, "c", clock) for gap in errors.to_numpy().T])[
            : self.confirmed
        ]

    @property
    def returning(self) -> int:
        """How many of the confirmed relations have a gap that shows some sign of closing."""
        return self.confirmed - int((self.gaps >= _LEVEL_OF_GAP).sum())

    @property
    def surviving(self) -> int:
        """How many of the confirmed relations the other lags and the change in growth leave."""
        others = (self.more_lags, self.growth and self.growth.ranks)
        return min([self.confirmed, *(ranks.rank for ranks in others if ranks)])

    @cached_property
    def alone(self) -> pd.Series:
        """For each series, the p-value of the system's test that it is a relation by itself."""
        fitted = self.fitted
        if not self.confirmed or fitted.rank == fitted.n or self.twice_integrated:
            return pd.Series(dtype=float)
        model = Fitted.at_rank(self.surviving or self.confirmed, fitted.regression)
        pvalues = pd.Series(system_pvalues(model, range(fitted.n)), fitted.names)
        return pvalues.sort_values(ascending=False)

    @cached_property
    def stationary(self) -> list[str]:
        """The series that are a relation by themselves, by their own tests and by the system's."""
        if self.orders is None:
            return []
        own = stationary_by_own_tests(self.orders, self.fitted.sample.terms)
        names = [name for name, pvalue in self.alone.items() if name in own and pvalue >= LEVEL]
        return names[: self.confirmed]

    @cached_property
    def perhaps_stationary(self) -> list[str]:
        """The series that may be a relation by themselves, though the tests do not all say so."""
        level = pd.Series(LEVEL, self.fitted.names)
        if self.orders is not None:
            adf = self.orders.adf_level_pvalue
            if self.fitted.sample.terms.has_trend:
                adf = self.orders.adf_trend_pvalue
            level[adf < LEVEL] = _LEVEL_AGAINST_ADF
            # No test overrules a series that returns more clearly than any gap does.
            level[adf < min(LEVEL, self.gaps.min(initial=1.0))] = 0
        names = [name for name, pvalue in self.alone.items() if pvalue >= level[name]]
        unsure = [name for name in names if name not in self.stationary]
        return unsure[: self.confirmed - len(self.stationary)]

    @cached_property
    def second_root(self) -> SecondRoot:
        return second_root(self.fitted)

    @cached_property
    def twice_integrated(self) -> list[str]:
        """The series that look I(2), if a unit root remains in the system."""
        if self.orders is None:
            return []
        pvalue, root = self.second_root
        clear = names_by_order(self.orders).get("I(2)", [])
        if self.fitted.p == 1 or self.fitted.rank == self.fitted.n:  # The system cannot tell.
            return clear
        if not (pvalue > (_LEVEL_AGAINST_I2 if clear else LEVEL) and root > _NEAR_ONE):
            return []
        return clear or [self.orders.adf_diff_pvalue.idxmax()]

    @cached_property
    def residual_test(self) -> EngleGrangerTest | None:
        """Engle and Granger's test: the fit's own, or a second opinion beside the tables."""
        fitted = self.fitted
        with suppress(NotApplicable):
            if not fitted.estimator.rests_on_rank_test:
                return own_residual_test(fitted)
            if self.tables and self.tables.rank:
                return residual_test(fitted.sample, 0)
        return None

    @cached_property
    def tables(self) -> RankSequence | None:
        """The asymptotic test, as a second opinion where the bootstrap finds nothing."""
        ranks = self.ranks
        if ranks.rank or ranks.inference == "asymptotic":
            return None
        if why_no_table(ranks.regression.sample, ranks.criterion):
            return None
        return RankRule(ranks.criterion, ranks.significance).test(ranks.regression)

    @property
    def is_disputed(self) -> bool:
        """Whether the bootstrap finds nothing where the fit's own test does, or two others."""
        if self.ranks.rank:
            return False
        by_residuals = self.residual_test is not None and finds_relation(self.residual_test)
        return by_residuals or bool(self.own and self.own.rank and self.fitted.rank)

    @cached_property
    def restrictions(self) -> float:
        """The p-value of the fit's restrictions; NaN if none binds."""
        fitted = self.fitted
        if not fitted.estimator.restrictions:
            return np.nan
        free = Fitted.at_rank(fitted.rank, fitted.regression)
        test = likelihood_ratio(free, fitted, free.n_params - fitted.n_params)
        draws = self.draws.copy() if self.is_bootstrapped else None
        (pvalue,), _ = pvalues_of([test], free, self.scheme, draws)
        return pvalue

    @cached_property
    def checks(self) -> dict[str, Check]:
        """Those that were made, by name."""
        fitted = self.fitted
        rank, confirmed = fitted.rank, self.confirmed
        checks = {"rank test": _by_sequence(self.ranks, rank)._replace(rank=self.ranks.rank)}
        if self.tables:
            checks["tables"] = Check(self.tables.rank, self.tables.pvalue(0), not self.tables.rank)
        if test := self.residual_test:
            found = int(finds_relation(test))
            # A second opinion passes if it agrees with the bootstrap, and so finds nothing.
            wanted = 0 if fitted.estimator.rests_on_rank_test else 1
            checks["Engle-Granger"] = Check(found, test.pvalue, found == wanted)
        if self.more_lags:
            checks["one more lag"] = _by_sequence(self.more_lags, confirmed)
        if growth := self.growth:
            steady = Check(confirmed, growth.pvalue, True)
            checks["change in growth"] = (
                _by_sequence(growth.ranks, confirmed) if growth.ranks else steady
            )
        if self.gaps.size:
            closes = self.returning == confirmed
            checks["returning gap"] = Check(self.returning, self.gaps.max(), closes)
        if rank and fitted.n in (rank, self.ranks.rank):
            checks["stationary series"] = Check(0, np.nan, False)
        elif len(self.alone):
            used = len(self.stationary) + len(self.perhaps_stationary)
            checks["stationary series"] = Check(
                max(confirmed - used, 0), self.alone.max(), not used
            )
        if self.orders is not None:
            is_sound = not self.twice_integrated
            pvalue = self.second_root.pvalue if fitted.p > 1 and rank < fitted.n else np.nan
            checks["I(2)"] = Check(rank * is_sound, pvalue, is_sound)
        if not np.isnan(self.restrictions):
            holds = self.restrictions >= LEVEL
            checks["restrictions"] = Check(rank * holds, self.restrictions, holds)
        if rank and spectral_radius(fitted.estimates) >= 1:
            checks["stability"] = Check(0, np.nan, False)
        return checks

    @cached_property
    def links(self) -> int:
        """The relations that survive every check, less those that are just one series."""
        lone = len(self.stationary) + len(self.perhaps_stationary)
        left = [check.rank for name, check in self.checks.items() if name != "stationary series"]
        if self.fitted.n in (self.fitted.rank, self.ranks.rank):  # Every series is stationary.
            return 0
        return max(min(self.fitted.rank, *left) - lone, 0)

    def _rule(self) -> RankRule:
        """The rule of every rank test here. Each starts from the same draws."""
        own = self.own or RankRule()
        inference = self.scheme if self.is_bootstrapped else "asymptotic"
        return RankRule(own.criterion, own.significance, inference, self.draws.copy())


def _by_sequence(ranks: RankSequence, wanted: int) -> Check:
    """The p-value is that of the last relation that was wanted, or of the first that is missing."""
    pvalue = ranks.pvalue(max(min(ranks.rank, wanted - 1), 0))
    return Check(min(ranks.rank, wanted), pvalue, ranks.rank >= wanted)


def _has_moving_average(regression: Regression) -> bool:
    """Whether the changes reverse themselves. Too few lags then make false relations."""
    if regression.design.p == 1:
        with suppress(NotApplicable):
            regression = Regression.of(estimable(regression.sample, 2), 2)
    gamma = Fitted.at_rank(0, regression).estimates.gamma
    return bool(np.trace(gamma) * np.sqrt(regression.moments.nobs / regression.sample.n) < -2)
