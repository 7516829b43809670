"""`verdict`: is there a long-run relation, and how firm is that?"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import Array, Inference, Seed
from vecmx.base.notes import NotApplicable
from vecmx.dropin.conversion import Fit, as_results, as_tested
from vecmx.dropin.vecm_results import ranks_of
from vecmx.numerics.chunks import Draws, Workers
from vecmx.numerics.dynamics import spectral_radius
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.relations import gaps_net_of_seasons, lone_series_in_words, why_no_long_run
from vecmx.presentation.sentences import BORDERLINE, is_borderline
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.selection.automatic_rank import RankChecks
from vecmx.selection.automatic_terms import rank_test_of
from vecmx.selection.engle_granger_test import (
    EngleGrangerTest,
    engle_granger_verdict,
    finds_relation,
    own_residual_test,
    residual_test,
)
from vecmx.selection.johansen_result import CRITERION_WORDS, power_in_words
from vecmx.selection.johansen_sequence import RankRule, RankSequence
from vecmx.stats.drift import name_of_drift
from vecmx.stats.likelihood_ratio import likelihood_ratio
from vecmx.stats.rank_tables import has_little_power, why_no_table
from vecmx.stats.stationary_series import (
    SecondRoot,
    second_root,
    stationary_by_own_tests,
    system_pvalues,
)
from vecmx.stats.unit_roots import adf_pvalue, names_by_order, unit_root_evidence, with_constant

_CLEAR = 0.2  # the share of the level below which a p-value is strong evidence
_LEGEND = (
    "A small p-value speaks for a relation in the tests of the rank and of a gap. It speaks "
    "against a stationary series, against I(2), and against restrictions. Where no change is "
    "found, the p-value is that of the search for one."
)


@storable
@dataclass(frozen=True, repr=False, eq=False)
class Verdict(Displayed):
    """Whether there is a long-run link between the series, as `verdict` returns it.

    Attributes
    ----------
    links : int
        How many of the fit's relations tie series together and survive every check.
    strength : {"strong", "moderate", "weak", "none"}
        "strong" or "moderate" if there is a link. "weak" if a test finds a relation that a check
        removes, or if the tests disagree. Otherwise "none".
    checks : DataFrame
        One row for each check that was made, with the ``rank`` that it leaves, its ``pvalue``, and
        its ``finding`` in words. ``passed`` is False where a check speaks against the fit's rank.
    """

    links: int
    strength: str
    checks: pd.DataFrame
    _answer: str
    _certainty: str
    _drift: str  # "growth" or, in series that do not grow, "trend"

    def to_frame(self) -> pd.DataFrame:
        """The checks."""
        return self.checks.copy()

    def summary(self) -> Summary:
        rows = [
            [name.replace("growth", self._drift), row.finding, formats.pvalue(row.pvalue)]
            for name, row in self.checks.iterrows()
        ]
        return Summary(
            "Verdict on the long run",
            self._answer,
            self._certainty,
            Table("", ["check", "what it found", "p-value"], rows, labels=2),
            _LEGEND,
        )


def verdict(
    fit: Fit,
    *,
    inference: Inference | None = None,
    reps: int = 500,
    rng: Seed = 0,
    workers: Workers = 1,
    progress: bool | None = None,
) -> Verdict:
    """Judge whether there is a long-run link between the series, and what might explain it away.

    It starts from the fit's rank, and lets each of these checks lower it.

    - The rank test, as `estimate_vecm` makes it.
    - The same test with one more lag, at 40%. It is at a quarter of the fit's level if the changes
      reverse themselves, since too few lags then make false relations.
    - A test for a change in growth. If that finds one, the rank test with a break in the trend.
    - A unit-root test of each relation's gap, at 20%.
    - Tests that a relation is just one stationary series.
    - A test for a unit root that remains in the system, as it does if a series is I(2).
    - Where restrictions fix β wholly, the rank test is that of ``johansen_test(known_beta=)``.
    - A two-step fit's own residual test, and the test of a fit's restrictions.

    An automatic rank has been through the first three already. Where the rank test finds nothing,
    the tables and Engle and Granger's test are heard too.

    Parameters
    ----------
    fit : VECMResults
        A fitted model of any kind.
    inference : {"wild_bootstrap", "bootstrap", "asymptotic"}, optional
        Where the p-values come from. The default is the fit's, and the wild bootstrap for a fit of
        the drop-in or of statsmodels.
    reps : int
        The number of bootstrap replications. A test that chose the fit's rank is not run again.
    rng : int or numpy.random.Generator, optional
        The seed, or None for fresh draws. A seed gives the same result for any `workers`.
    workers : int or callable
        A number of processes, -1 for all cores, or a map-like callable such as ``pool.map``.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears after two seconds.

    Returns
    -------
    Verdict
        It has the number of ``links``, the ``strength`` of the evidence, and the ``checks``, as a
        DataFrame of shape (checks, 3).

    References
    ----------
    - Andrews (1993). Tests for parameter instability and structural change with unknown change
      point. Econometrica.
    - Cavaliere, Rahbek and Taylor (2014). Bootstrap determination of the co-integration rank in
      heteroskedastic VAR models. Econometric Reviews.
    - Johansen (1995a). A statistical analysis of cointegration for I(2) variables. Econometric
      Theory.

    Examples
    --------
    >>> result = vecmx.verdict(vecmx.auto_vecm(vecmx.datasets.german_rates()))
    >>> result.links, bool(result.checks.passed.all())
    (1, True)
    """
    results = as_results(fit)
    fitted = as_tested(results, inference, Draws.read(reps, rng, workers, progress))
    return verdict_of(Evidence(fitted, ranks_of(results)))


def verdict_of(evidence: Evidence) -> Verdict:
    checks = pd.DataFrame(evidence.checks.values(), pd.Index(evidence.checks, name="check"))
    strength = _strength(evidence)
    return Verdict(
        evidence.links,
        strength,
        checks,
        answer(evidence),
        certainty(evidence, strength),
        name_of_drift(evidence.fitted.sample.changes),
    )


def words_of(result: Verdict) -> tuple[str, str]:
    """The answer, and how sure it is."""
    return result._answer, result._certainty


def _strength(evidence: Evidence) -> str:
    if not evidence.links:
        return "weak" if evidence.ranks.rank or evidence.is_disputed else "none"
    level = evidence.ranks.significance
    null = evidence.surviving - 1
    checks = evidence.rank_checks
    others = filter(None, [checks.more_lags, checks.growth and checks.growth.test])
    is_firm = all(ranks.pvalue(null) < level for ranks in others)
    is_whole = evidence.links + len(evidence.stationary) == evidence.fitted.rank
    is_clear = evidence.ranks.pvalue(null) < _CLEAR * level
    return "strong" if is_clear and is_firm and is_whole else "moderate"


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
        """The fit's own test if it has this inference, or else the one that would choose a rank.

        A β that is wholly known has a test of its own, with far more power.
        """
        fitted = self.fitted
        rule = RankRule.of(fitted.record)
        if _is_beta_known(fitted):
            test = replace(rule, known=fitted.estimates.beta[: fitted.n]).test(fitted.regression)
        elif self.own and rule.inference in (self.own.rule.inference, self.own.inference):
            return self.own
        else:
            test = rank_test_of(fitted.regression, rule).test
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
        if ranks.rank or ranks.inference == "asymptotic" or ranks.rule.known is not None:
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


def _is_beta_known(fitted: Fitted) -> bool:
    """Whether restrictions fix every variable's entry in every relation."""
    free = fitted.parameter_space.beta
    if free is None or fitted.rank == fitted.n or not fitted.estimator.restrictions:
        return False
    return not any(directions[: fitted.n].any() for directions in free)


def _by_check(test: RankSequence, found: int, wanted: int) -> Check:
    """The p-value is that of the last relation that was wanted, or of the first that is lost."""
    kept = min(test.keeps(found), wanted)
    finding = f"leaves {formats.in_words(kept, 'relation')}"
    return Check(kept, test.pvalue(min(kept, wanted - 1)), kept == wanted, finding)


def _finds(rank: int) -> str:
    return f"finds {formats.in_words(rank, 'relation')}"


_MOST_NAMED = 50  # characters of the series' names


def answer(evidence: Evidence) -> str:
    text = _count_of_links(evidence) if evidence.fitted.rank else _no_relation(evidence)
    if names := evidence.twice_integrated:
        text += (
            f" This may not hold, since {formats.agreeing(names, 'looks', 'look')} I(2), which the "
            "tests do not allow for."
        )
    if evidence.restrictions < LEVEL:
        pvalue = formats.p_equals(evidence.restrictions)
        rejection = f"The data reject this model's restrictions ({pvalue})"
        return f"{rejection}, on which all that follows rests. {text}"
    return text


def certainty(evidence: Evidence, strength: str) -> str:
    sentences = [
        _strength_in_words(evidence, strength),
        _rank_test(evidence.fitted, evidence.ranks),
        _second_opinions(evidence),
        _more_lags(evidence),
        _growth(evidence),
        _restrictions(evidence),
    ]
    return " ".join(filter(None, sentences))


def _among(fitted: Fitted) -> str:
    names = formats.joined(fitted.names)
    return f"between {names}" if len(names) < _MOST_NAMED else f"among the {fitted.n} series"


def _no_relation(evidence: Evidence) -> str:
    fitted, ranks = evidence.fitted, evidence.ranks
    model = "The model is a VAR in differences, which describes the short run alone."
    relation = f"long-run relation {_among(fitted)}"
    if ranks.rank and not evidence.found:
        growth = evidence.rank_checks.growth
        cause = "one more lag"
        if growth and not evidence.rank_checks.rank_with_growth:
            cause = growth.in_words
        found = formats.in_words(ranks.rank, "relation")
        return (
            f"The data show no dependable {relation}: the test finds {found}, but {cause} "
            f"explains that away. {model}"
        )
    if ranks.rank:
        found = formats.in_words(ranks.rank, "relation")
        return f"The model has no long-run relation, though the test finds {found}. {model}"
    if evidence.is_disputed:
        return f"The tests disagree on whether there is a {relation}. {model}"
    if fitted.sample.weakly_exogenous:  # A relation that only the others adjust to is not sought.
        modelled = formats.agreeing(fitted.sample.modelled_names, "responds", "respond")
        relation += f" that {modelled} to"
    power = power_in_words(fitted.regression, ranks.significance)
    if ranks.pvalue(0) < 2 * ranks.significance:
        reason = "The test falls just short of finding one."
    elif evidence.residual_test and evidence.residual_test.pvalue < 2 * ranks.significance:
        reason = "Johansen's test finds none, and Engle and Granger's falls just short."
    elif has_little_power(fitted.regression, ranks.significance):
        reason = "The test finds none, but it has little power."
    else:
        return f"The data show no {relation}. {power} {model}"
    return f"This sample cannot tell whether there is a {relation}. {reason} {power} {model}"


def _count_of_links(evidence: Evidence) -> str:
    fitted, links = evidence.fitted, evidence.links
    if obstacle := why_no_long_run(fitted):
        return obstacle
    lone = lone_series_in_words(fitted, evidence.stationary)
    if len(evidence.stationary) == fitted.rank:
        return f"The model has no long-run link between the series. {lone}"
    relations = f"{formats.in_words(fitted.rank, 'long-run relation')} {_among(fitted)}"
    if evidence.restrictions < LEVEL:
        return f"The model assumes {relations}."
    if not links:
        doubt = _why_unconfirmed(evidence, "it" if fitted.rank == 1 else "one of them")
        if doubt and fitted.rank > 1 and evidence.confirmed:
            doubt = f"none is a link that the data confirm, and {doubt}"
        return f"The model has {relations}{doubt and f', but {doubt}'}. {lone}".strip()
    verb = "is" if links == 1 else "are"
    if links < fitted.rank:
        text = (
            f"There {verb} {formats.in_words(links, 'long-run link')} {_among(fitted)} that the "
            f"data confirm, among the model's {formats.in_words(fitted.rank, 'relation')}."
        )
        unconfirmed = fitted.rank - links - len(evidence.stationary)
        which = "the other" if fitted.rank - links == 1 else "one of the others"
        if unconfirmed and (doubt := _why_unconfirmed(evidence, which)):
            text += f" {doubt[0].upper()}{doubt[1:]}."
        return f"{text} {lone}".strip()
    text = f"There {verb} {relations}."
    return f"{text} The test suggests that there are more." if evidence.found > links else text


def _why_unconfirmed(evidence: Evidence, which: str) -> str:
    """The first check that the model's relations fail, in the order of how much it tells."""
    fitted = evidence.fitted
    growth = evidence.rank_checks.growth
    if evidence.is_disputed:
        return "the tests disagree on whether there is any"
    if evidence.confirmed < fitted.rank and (evidence.links or not evidence.confirmed):
        return f"this sample cannot confirm {which if evidence.confirmed else 'that'}"
    if evidence.found == fitted.n:
        return "the test suggests that every series is stationary"
    if growth and evidence.rank_checks.rank_with_growth < evidence.confirmed:
        return f"{which} may only stand in for {growth.in_words}"
    if names := evidence.perhaps_stationary:
        alone = formats.agreeing(names, "may be", "may each be")
        return f"{which} may be no link: {alone} stationary, though the tests disagree"
    if evidence.surviving < evidence.confirmed:
        return f"{which} does not survive one more lag"
    if evidence.twice_integrated:  # The answer goes on to say so.
        return ""
    if evidence.returning < evidence.confirmed:
        return f"the gap from {which} shows no clear sign of closing"
    return "the tests disagree on whether there is any"


def _strength_in_words(evidence: Evidence, strength: str) -> str:
    if strength == "none" or evidence.restrictions < LEVEL:
        return ""
    subject = "a link" if evidence.links <= 1 else formats.in_words(evidence.links, "link")
    return f"The evidence for {subject} is {strength}."


def _rank_test(fitted: Fitted, ranks: RankSequence) -> str:
    def null(rank: int) -> str:
        words = formats.in_words(rank, "relation")
        if rank:
            words = f"at most {words}"
        return f'"{words}" ({formats.p_equals(ranks.pvalue(rank))})'

    rank = ranks.rank
    if rank == 0:
        finding = f"does not reject {null(0)}"
    elif rank < ranks.highest:
        finding = f"rejects {null(rank - 1)}, but not {null(rank)}"
    elif ranks.rule.known is not None:
        finding = f"rejects {null(rank - 1)}"
    elif fitted.sample.weakly_exogenous:
        modelled = formats.in_words(rank, "modelled variable")
        finding = f"rejects {null(rank - 1)}; with {modelled}, it can find no more"
    else:
        finding = f"rejects even {null(rank - 1)}, as if each series were stationary on its own"
    whose = "the partial system's" if fitted.sample.weakly_exogenous else "Johansen's"
    source = {
        "asymptotic": "",
        "bootstrap": ", by a bootstrap",
        "wild_bootstrap": ", by a bootstrap that allows for changing volatility",
    }[ranks.inference]
    test = f"{whose} {CRITERION_WORDS[ranks.criterion]} test"
    if ranks.rule.known is not None:
        test = "Horvath and Watson's test, which takes β as known,"
    text = f"At {formats.percent(ranks.significance)}{source}, {test} {finding}."
    decisive = range(max(rank - 1, 0), min(rank + 1, ranks.highest))
    if any(is_borderline(ranks.pvalue(r), ranks.reps, ranks.significance) for r in decisive):
        text += f" That is {BORDERLINE}."
    return text


def _second_opinions(evidence: Evidence) -> str:
    sentences = []
    tables, test = evidence.tables, evidence.residual_test
    if tables and tables.rank:
        found = formats.in_words(tables.rank, "relation")
        sentences.append(
            f"The asymptotic tables find {found} ({formats.p_equals(tables.pvalue(0))}), but they "
            "tend to find too many."
        )
    if test:
        is_own = not evidence.fitted.estimator.rests_on_rank_test
        sentences.append(engle_granger_verdict(test, has_relation=is_own))
    return " ".join(sentences)


def _more_lags(evidence: Evidence) -> str:
    ranks = evidence.rank_checks.more_lags
    if ranks is None:
        return ""
    check = evidence.checks["one more lag"]
    pvalue = formats.p_equals(check.pvalue)
    if not check.passed:
        found = formats.in_words(check.rank, "relation")
        level = formats.percent(ranks.significance)
        return f"With one more lag, the test at {level} finds {found} ({pvalue})."
    if check.pvalue < evidence.ranks.significance:
        return f"One more lag leaves that as it is ({pvalue})."
    return f"With one more lag, the evidence is weaker ({pvalue})."


def _growth(evidence: Evidence) -> str:
    growth = evidence.rank_checks.growth
    if growth is None:
        return ""
    check = evidence.checks["change in growth"]
    finding = f"finds {formats.in_words(check.rank, 'relation')}"
    if check.passed:
        finding = f"still finds {'it' if check.rank == 1 else 'them'}"
    return (
        f"The data suggest {growth.in_words}; allowing for that, the test at "
        f"{formats.percent(growth.test.significance)} {finding} ({formats.p_equals(check.pvalue)})."
    )


def _restrictions(evidence: Evidence) -> str:
    pvalue = evidence.restrictions
    if not pvalue >= LEVEL:
        return ""
    return f"The data do not reject the restrictions ({formats.p_equals(pvalue)})."
