"""The checks behind a verdict. Each starts from the fit's rank, and may only lower it."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable
from vecmx.numerics.dynamics import spectral_radius
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.engle_granger_test import EngleGrangerTest, finds_relation
from vecmx.presentation.relations import gaps_net_of_seasons
from vecmx.selection.automatic_rank import RankChecks
from vecmx.selection.automatic_terms import rank_test_of
from vecmx.selection.engle_granger_test import own_residual_test, residual_test
from vecmx.selection.rank_sequence import RankRule, RankSequence
from vecmx.stats.likelihood_ratio import likelihood_ratio
from vecmx.stats.rank_tables import why_no_table
from vecmx.stats.second_root import SecondRoot, second_root
from vecmx.stats.stationary_series import stationary_by_own_tests, system_pvalues
from vecmx.stats.unit_roots import adf_pvalue, names_by_order, unit_root_evidence, with_constant

LEVEL = 0.05
_LEVEL_AGAINST_ADF = 1e-4  # The system's test overrules a series' own only if it is this clear.
_LEVEL_OF_GAP = 0.20  # lenient: the gap's own test is there to catch one that plainly wanders
_NEAR_ONE = 0.85  # the modulus of a root
_LEVEL_AGAINST_I2 = 0.01  # at which the system overrules a series that looks I(2) on its own


class Check(NamedTuple):
    rank: int  # the relations that it leaves
    pvalue: float
    passed: bool  # It gives no reason to doubt the fit's rank.
    finding: str


@dataclass(frozen=True)
class Evidence:
    """Runs each check once, and only if the verdict turns on it."""

    fitted: Fitted  # with the inference and the draws to use
    own: RankSequence | None  # the test that chose the fit's rank

    @cached_property
    def ranks(self) -> RankSequence:
        """The fit's own test if it has this inference, or else the one that would choose a rank."""
        rule = RankRule.of(self.fitted.record)
        if self.own and rule.inference in (self.own.rule.inference, self.own.inference):
            return self.own
        test = rank_test_of(self.fitted.regression, rule).test
        test.finish()
        return test

    @property
    def confirmed(self) -> int:
        """How many of the fit's relations that test finds."""
        return min(self.ranks.rank, self.fitted.rank)

    @cached_property
    def rank_checks(self) -> RankChecks:
        """One more lag and a change in growth, as an automatic rank has them."""
        return RankChecks(self.ranks)

    @property
    def found(self) -> int:
        """The test's count of relations, less those beyond the fit's that the checks remove."""
        return max(self.rank_checks.rank, self.confirmed)

    @cached_property
    def orders(self) -> pd.DataFrame | None:
        """The unit-root tests of each series, unless the sample is too short for them."""
        with suppress(NotApplicable):
            return unit_root_evidence(with_constant(self.fitted.sample))
        return None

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
        return min(self.confirmed, self.rank_checks.rank)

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
        """Engle and Granger's test: the fit's own, or a second opinion on finding nothing."""
        fitted = self.fitted
        with suppress(NotApplicable):
            if not fitted.estimator.rests_on_rank_test:
                return own_residual_test(fitted)
            if not self.ranks.rank:
                return residual_test(
                    fitted.sample, 0, self.ranks.inference, fitted.record.fresh_draws()
                )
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
        pvalue, _ = test.pvalue(fitted.record.own_inference, fitted.record.fresh_draws())
        return pvalue

    @cached_property
    def checks(self) -> dict[str, Check]:
        """Those that were made, by name."""
        fitted = self.fitted
        rank, confirmed = fitted.rank, self.confirmed
        found = self.ranks.rank
        # The p-value is that of the last relation that was wanted, or of the first that is missing.
        pvalue = self.ranks.pvalue(max(min(found, rank - 1), 0))
        finding = f"{_finds(found)}, but no more" if 0 < found < rank else _finds(found)
        checks = {"rank test": Check(found, pvalue, found >= rank, finding)}
        if tables := self.tables:
            checks["tables"] = Check(
                tables.rank, tables.pvalue(0), not tables.rank, _finds(tables.rank)
            )
        if test := self.residual_test:
            count = int(finds_relation(test))
            # A second opinion passes if it agrees with Johansen's test, and so finds nothing.
            wanted = 0 if fitted.estimator.rests_on_rank_test else 1
            checks["Engle-Granger"] = Check(count, test.pvalue, count == wanted, _finds(count))
        others = self.rank_checks
        # Show what lowered a rank, and else ask for no more relations than the fit has.
        wanted = found if self.ranks is self.own or not rank else confirmed
        if others.more_lags:
            checks["one more lag"] = _by_check(others.more_lags, found, wanted)
        if others.growth:
            check = _by_check(others.growth.test, found, wanted)
            finding = f"allowing for one at {others.growth.event.label} {check.finding}"
            checks["change in growth"] = check._replace(finding=finding)
        elif others.growth_pvalue >= LEVEL:
            checks["change in growth"] = Check(
                wanted, others.growth_pvalue, True, "finds no change"
            )
        if self.gaps.size:
            closes = self.returning == confirmed
            finding = "no gap plainly wanders" if closes else "a gap may never close"
            checks["returning gap"] = Check(self.returning, self.gaps.max(), closes, finding)
        if rank and fitted.n in (rank, self.found):
            checks["stationary series"] = Check(0, np.nan, False, "every series seems stationary")
        elif len(self.alone):
            lone = self.stationary + self.perhaps_stationary
            finding = f"{formats.named(lone, 3)} may be stationary" if lone else "finds none"
            left = max(confirmed - len(lone), 0)
            checks["stationary series"] = Check(left, self.alone.max(), not lone, finding)
        if self.orders is not None:
            names = self.twice_integrated
            pvalue = self.second_root.pvalue if fitted.p > 1 and rank < fitted.n else np.nan
            checks["I(2)"] = Check(rank * (not names), pvalue, not names, self._about_i2(pvalue))
        if not np.isnan(self.restrictions):
            holds = self.restrictions >= LEVEL
            finding = "not rejected" if holds else "rejected"
            checks["restrictions"] = Check(rank * holds, self.restrictions, holds, finding)
        if rank and spectral_radius(fitted.estimates) >= 1:
            checks["stability"] = Check(0, np.nan, False, "the fit is explosive")
        return checks

    def _about_i2(self, pvalue: float) -> str:
        """The p-value alone does not decide: the roots and each series' own tests count too."""
        if names := self.twice_integrated:
            finding = f"{formats.named(names, 3)} may be I(2)"
            return (
                finding
                if pvalue > LEVEL
                else f"{finding}, by {'its' if len(names) == 1 else 'their'} own tests"
            )
        if pvalue > LEVEL:
            return f"not ruled out, but the next root is only {self.second_root.root:.2f}"
        return "finds none"

    @cached_property
    def links(self) -> int:
        """The relations that survive every check, less those that are just one series."""
        lone = len(self.stationary) + len(self.perhaps_stationary)
        left = [check.rank for name, check in self.checks.items() if name != "stationary series"]
        if self.fitted.n in (self.fitted.rank, self.found):  # Every series is stationary.
            return 0
        return max(min(self.fitted.rank, *left) - lone, 0)


def _by_check(test: RankSequence, found: int, wanted: int) -> Check:
    """The p-value is that of the last relation that was wanted, or of the first that is lost."""
    kept = min(test.keeps(found), wanted)
    finding = f"leaves {formats.in_words(kept, 'relation')}"
    return Check(kept, test.pvalue(min(kept, wanted - 1)), kept == wanted, finding)


def _finds(rank: int) -> str:
    return f"finds {formats.in_words(rank, 'relation')}"
