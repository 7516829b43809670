"""Weak exogeneity: which variables do not adjust to the equilibrium errors."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import Inference, Seed
from vecmx.base.notes import NotApplicable
from vecmx.checks.replications import pvalues_of
from vecmx.dropin.conversion import Fit, as_tested
from vecmx.numerics.chunks import Draws, Workers
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.sentences import adjustment_verdict, assumption_in_words
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.stats.likelihood_ratio import (
    UNTESTED,
    NullTest,
    likelihood_ratio,
    with_asymptotic_pvalues,
    without_adjustment,
)
from vecmx.stats.wald import wald_bootstrap, wald_test


@storable
@dataclass(frozen=True, repr=False, eq=False)
class WeakExogeneity(Displayed):
    """For each variable, a test that its row of α is zero, as `weak_exogeneity` returns them.

    ``to_frame()`` holds the tests.

    Attributes
    ----------
    failed : int
        The number of bootstrap replications that failed, and were left out.
    explosive : int
        The number of replications whose refit was explosive. They were kept. Both counts are over
        all variables.
    """

    _tests: pd.DataFrame
    _kind: str
    failed: int = 0
    explosive: int = 0
    _source: str = ""  # of the p-values, or a doubt about them
    _inference: Inference = "asymptotic"
    _must_adjust: tuple[str, ...] = ()  # the modelled variables, if the rank needs them all
    _assumption: str = ""  # of a partial system, with its joint test
    _given: tuple[str, ...] = ()  # the variables of that assumption
    _reps: int = 0

    def to_frame(self) -> pd.DataFrame:
        """One row a variable, with ``stat``, ``df`` and ``pvalue``.

        Beside a bootstrap's p-value stands that of the χ², as ``asymptotic_pvalue``.
        """
        return with_asymptotic_pvalues(self._tests, self._inference != "asymptotic")

    def summary(self) -> Summary:
        rows = [
            [name, formats.fixed(stat, 3), formats.whole(df), formats.starred_pvalue(pvalue)]
            for name, stat, df, pvalue in self._tests.itertuples()
        ]
        untested = "a restriction imposes that"
        if self._must_adjust:
            untested += " or the rank rules it out"
        legend = (
            f"{self._kind} tests of the null that a variable's row of α is zero; df is 0 where "
            f"{untested}."
        )
        if self._assumption:
            legend += " Each test keeps the assumption about the other variables."
        return Summary(
            "Weak exogeneity",
            Table("", ["", "χ²", "df", "p-value   "], rows),
            who_adjusts(self),
            self._source,
            f"{legend} {formats.STARS_LEGEND}",
        )


def who_adjusts(result: WeakExogeneity) -> str:
    tests = result._tests
    verdict = adjustment_verdict(
        tests, tests.df.max(), result._must_adjust, result._given, result._reps
    )
    return f"{verdict} {result._assumption}".strip()


def weak_exogeneity(
    fit: Fit,
    *,
    inference: Inference | None = None,
    reps: int = 500,
    rng: Seed = 0,
    workers: Workers = 1,
    progress: bool | None = None,
) -> WeakExogeneity:
    """Test, for each variable, that it does not adjust to the relations: its row of α is zero.

    The tests are likelihood ratios for an unrestricted Johansen fit, and Wald tests given β for a
    two-step or restricted one. In a partial system, each test keeps the assumption about the
    other variables. So the test of a weakly exogenous variable checks its part of the assumption.

    Parameters
    ----------
    fit : VECMResults
        A fitted model of n variables, with a rank from 1 to n - 1.
    inference : {"wild_bootstrap", "bootstrap", "asymptotic"}, optional
        Where the p-values come from. The default is the fit's, and the wild bootstrap for a fit of
        the drop-in or of statsmodels. For each variable, a bootstrap generates `reps` samples in
        which it does not adjust.
    reps : int
        The number of bootstrap replications.
    rng : int or numpy.random.Generator, optional
        The seed, or None for fresh draws. A seed gives the same result for any `workers`.
    workers : int or callable
        A number of processes, -1 for all cores, or a map-like callable such as ``pool.map``.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears after two seconds.

    Returns
    -------
    WeakExogeneity
        Its ``to_frame()`` has each variable's ``stat``, ``df`` and ``pvalue``.

    References
    ----------
    - Johansen (1992). Cointegration in partial systems and the efficiency of single-equation
      analysis. Journal of Econometrics.
    - Johansen and Juselius (1990). Maximum likelihood estimation and inference on cointegration,
      with applications to the demand for money. Oxford Bulletin of Economics and Statistics.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2, rank=1)
    >>> vecmx.weak_exogeneity(fit).to_frame().pvalue.lt(0.05).to_dict()
    {'lrm': True, 'lry': False, 'ibo': False, 'ide': False}
    """
    return tests_of_adjustment(as_tested(fit, inference, Draws.read(reps, rng, workers, progress)))


def tests_of_adjustment(fitted: Fitted) -> WeakExogeneity:
    """The tests, by the inference and the draws in the fit's record."""
    if obstacle := why_no_exogeneity_test(fitted):
        raise NotApplicable(obstacle)
    if fitted.estimator.why_no_likelihood_ratio:
        kind = "Wald"
        tests = [_by_wald(fitted, row) for row in range(fitted.n)]
    else:
        kind = "Likelihood-ratio"
        tests = [adjustment_test(fitted, row) for row in range(fitted.n)]
    pvalues, provenance = pvalues_of(tests, fitted)
    frame = pd.DataFrame([(test.stat, test.df) for test in tests], fitted.names, ["stat", "df"])
    must_adjust = fitted.sample.modelled_names if fitted.rank == fitted.highest_rank else []
    return WeakExogeneity(
        frame.assign(pvalue=pvalues),
        kind,
        provenance.failed,
        provenance.explosive,
        provenance.words,
        fitted.record.own_inference,
        tuple(must_adjust),
        assumption_in_words(fitted),
        tuple(fitted.sample.weakly_exogenous_names),
        provenance.reps,
    )


def why_no_exogeneity_test(fitted: Fitted) -> str | None:
    if fitted.rank == 0:
        return "At rank 0 there is no relation to adjust to, so weak exogeneity has no test."
    if fitted.rank == fitted.n:
        return (
            f"At full rank ({fitted.n}) every variable must adjust: a zero row in α would lower "
            "the rank, so weak exogeneity has no test."
        )
    return None


def adjustment_test(free: Fitted, row: int) -> NullTest:
    """The likelihood ratio of the models with and without a zero in that row of α."""
    assumed = set(free.sample.weakly_exogenous)
    if row in assumed:
        wider = Fitted.at_rank(free.rank, free.regression.assuming(assumed - {row}))
        return likelihood_ratio(wider, free, free.rank)
    if free.rank == free.highest_rank:
        return UNTESTED
    return likelihood_ratio(free, without_adjustment(free, row), free.rank)


def _by_wald(fitted: Fitted, row: int) -> NullTest:
    if fitted.rank == fitted.highest_rank:
        return UNTESTED
    columns = list(range(fitted.rank))
    test = wald_test(fitted.equations(), row, columns)
    return NullTest(test.stat, test.df, partial(wald_bootstrap, fitted, row, columns))
