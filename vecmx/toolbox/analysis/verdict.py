"""`verdict`, and its result."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from vecmx._storage import storable
from vecmx.base.types import Inference, Seed
from vecmx.dropin.conversion import Fit, as_results, as_tested
from vecmx.dropin.vecm_results import ranks_of
from vecmx.numerics.chunks import Draws, Workers
from vecmx.presentation import formats
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.stats.drift import name_of_drift
from vecmx.toolbox.analysis.verdict_evidence import Evidence
from vecmx.toolbox.analysis.verdict_words import answer, certainty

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
    - The same test with one more lag, at 20%. It is at the fit's own level if the changes
      reverse themselves, since too few lags then make false relations.
    - A test for a change in growth. If that finds one, the rank test with a break in the trend.
    - A unit-root test of each relation's gap, at 20%.
    - Tests that a relation is just one stationary series.
    - A test for a unit root that remains in the system, as it does if a series is I(2).
    - An Engle-Granger fit's own test, and the test of a fit's restrictions.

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
