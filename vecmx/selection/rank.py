"""Johansen's tests of the cointegration rank."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from vecmx.core.dynamics import spectral_radius
from vecmx.core.estimators import ReducedRank
from vecmx.core.fitted import Fitted
from vecmx.core.observed import Regression
from vecmx.display import formats
from vecmx.display.tables import Displayed, Finding, Summary, Table
from vecmx.inputs.arguments import Array, choice, integer, listing, probability
from vecmx.inputs.cautions import warn
from vecmx.inputs.sample import Sample, read_sample
from vecmx.inputs.terms import Deterministic, Terms
from vecmx.inputs.types import Inference
from vecmx.resampling.bootstrap import Refits, bootstrap, pvalue_source
from vecmx.resampling.chunks import Draws, Workers
from vecmx.resampling.shocks import Shocks
from vecmx.selection import distributions

Criterion: TypeAlias = Literal["trace", "max_eigen"]
CRITERION_WORDS = {"trace": "trace", "max_eigen": "maximum-eigenvalue"}
_ROWS_PER_REGRESSOR = 10  # with fewer, the asymptotic test is noticeably oversized


@dataclass(frozen=True, repr=False, eq=False)
class JohansenTest(Displayed):
    """Entry i of each array tests rank i; critical values are at 10, 5 and 1%."""

    eigenvalues: Array
    trace_stat: Array
    trace_pvalue: Array
    trace_crit: Array
    max_eigen_stat: Array
    max_eigen_pvalue: Array
    max_eigen_crit: Array
    criterion: str
    significance: float
    inference: str
    p: int
    nobs: int
    failed: int
    explosive: int
    _terms: Terms
    _notes: tuple[str, ...]

    @property
    def rank(self) -> int:
        """The first rank that the test does not reject."""
        return self._rank_by(self.criterion)

    def to_frame(self) -> pd.DataFrame:
        """One row for each null rank."""
        columns = {"eigenvalue": self.eigenvalues}
        for test in CRITERION_WORDS:
            columns |= {f"{test}_{x}": getattr(self, f"{test}_{x}") for x in ("stat", "pvalue")}
            levels = zip((10, 5, 1), getattr(self, f"{test}_crit").T, strict=True)
            columns |= {f"{test}_crit_{level}": values for level, values in levels}
        return pd.DataFrame(columns).rename_axis("rank")

    def summary(self) -> Summary:
        rows = [
            [
                f"{rank}{' <' * (rank == self.rank)}",
                formats.number(row.eigenvalue),
                *map(formats.fixed, (row.trace_stat, row.trace_crit_5)),
                formats.pvalue(row.trace_pvalue),
                *map(formats.fixed, (row.max_eigen_stat, row.max_eigen_crit_5)),
                formats.pvalue(row.max_eigen_pvalue),
            ]
            for rank, row in self.to_frame().iterrows()
        ]
        beside = ["5% value", "p-value"]
        header = ["rank", "eigenvalue", "trace", *beside, "max eigenvalue", *beside]
        return Summary(
            "Johansen cointegration test",
            f"p = {self.p}, {self._terms.words}, {self.nobs} observations. The null is the rank in "
            "the row; the alternative is full rank (trace) or one more (max eigenvalue).",
            Table("", header, rows),
            Finding(self._verdict()),
            *self._notes,
        )

    def _rank_by(self, criterion: str) -> int:
        rejected = getattr(self, f"{criterion}_pvalue") < self.significance
        return len(rejected) if rejected.all() else int(rejected.argmin())

    def _verdict(self) -> str:
        other = "max_eigen" if self.criterion == "trace" else "trace"
        rank = self._rank_by(other)
        return (
            f"At {formats.percent(self.significance)}, the {CRITERION_WORDS[self.criterion]} test "
            f"chooses rank {self.rank}; the {CRITERION_WORDS[other]} test "
            f"{'agrees' if rank == self.rank else f'chooses rank {rank}'}."
        )


def johansen_test(
    data: Any,
    p: int,
    *,
    significance: float = 0.05,
    inference: Inference = "asymptotic",
    deterministic: Deterministic = "constant",
    seasons: int = 0,
    exog: Any = None,
    exog_coint: Any = None,
    reps: int = 500,
    rng: Any = None,
    workers: Workers = 1,
    progress: bool | None = None,
) -> JohansenTest:
    """Test the cointegration rank with the trace and maximum-eigenvalue statistics.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, n)
        The series in levels.
    p : int
        Lags in levels, at least 1.
    significance : float
        The level at which ``rank`` is chosen.
    inference : {"asymptotic", "bootstrap", "wild_bootstrap"}
        The bootstrap generates samples from each null rank's own estimates (Cavaliere, Rahbek
        and Taylor). Use it in short samples and with ``exog_coint`` or step dummies; use the
        wild one when volatility changes.
    deterministic, seasons, exog, exog_coint
        As in `estimate_vecm`.
    reps, rng, workers, progress
        As in `irf`.

    Returns
    -------
    JohansenTest
        ``eigenvalues``, ``trace_stat``, ``trace_pvalue``, ``max_eigen_stat`` and
        ``max_eigen_pvalue``, shape (n,), where entry i tests rank i; ``trace_crit`` and
        ``max_eigen_crit``, shape (n, 3), at 10, 5 and 1%; and ``rank``, by the trace test.

    Examples
    --------
    >>> test = vecmx.johansen_test(vecmx.datasets.danish_money(), p=2)
    >>> test.rank, test.trace_pvalue.round(3)
    (1, array([0.039, 0.627, 0.567, 0.456]))
    """
    significance = probability(significance, "significance")
    draws = Draws.for_inference(inference, reps, rng, workers, progress)
    sample = read_sample(data, Terms.read(deterministic, seasons), exog, exog_coint)
    regression = Regression.of(sample, integer(p, "p", 1))
    if draws is None:
        warn_if_tables_fail(sample)
    elif significance * (draws.reps + 1) <= 1:
        raise ValueError(f"reps={reps} is too few ever to reject at significance={significance}.")
    return rank_test(regression, "trace", significance, inference, draws)


def select_vecm_rank(
    data: Any, p: int, *, criterion: Criterion = "trace", significance: float = 0.05, **options: Any
) -> int:
    """Choose the cointegration rank: the first one that Johansen's test does not reject.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, n)
    p : int
        Lags in levels, at least 1.
    criterion : {"trace", "max_eigen"}
    significance : float
    **options
        The other arguments of `johansen_test`.

    Returns
    -------
    int
        From 0 to n.

    Examples
    --------
    >>> vecmx.select_vecm_rank(vecmx.datasets.danish_money(), p=2)
    1
    """
    choice(criterion, "criterion", CRITERION_WORDS)
    return johansen_test(data, p, significance=significance, **options)._rank_by(criterion)


def rank_test(
    regression: Regression,
    criterion: str = "trace",
    significance: float = 0.05,
    inference: str = "asymptotic",
    draws: Draws | None = None,
) -> JohansenTest:
    """The test on a checked sample: asymptotic without `draws`."""
    moments, terms = regression.moments, regression.sample.terms
    statistics = moments.rank_statistics()
    failed = explosive = 0
    if draws is not None:
        pvalues, critical, failed, explosive = _bootstrap(regression, statistics, inference, draws)
        notes = [pvalue_source(inference, draws.reps, failed, explosive, "each rank")]
    elif terms.case is None:
        raise ValueError(
            f"deterministic={terms.code!r} is none of Johansen's five cases and has no tabulated "
            "rank test. Give the rank, or test it with inference='bootstrap'."
        )
    else:
        pvalues = distributions.pvalues(statistics, terms.case)
        critical = distributions.critical_values(regression.sample.n, terms.case)
        notes = [_doubt_about_tables(regression.sample)]
        if _is_short(regression):
            notes += [
                "In a sample this short, asymptotic p-values tend to be too small; check them with "
                "inference='bootstrap'."
            ]
    return JohansenTest(
        eigenvalues=-np.expm1(-statistics[1] / moments.nobs),
        trace_stat=statistics[0],
        trace_pvalue=pvalues[0],
        trace_crit=critical[0],
        max_eigen_stat=statistics[1],
        max_eigen_pvalue=pvalues[1],
        max_eigen_crit=critical[1],
        criterion=criterion,
        significance=significance,
        inference=inference,
        p=regression.design.p,
        nobs=moments.nobs,
        failed=failed,
        explosive=explosive,
        _terms=terms,
        _notes=tuple(note for note in notes if note),
    )


def warn_if_tables_fail(sample: Sample) -> None:
    if sample.terms.case and (doubt := _doubt_about_tables(sample)):
        warn(doubt)


def tables_are_doubtful(regression: Regression) -> bool:
    return _is_short(regression) or bool(_doubt_about_tables(regression.sample))


def _is_short(regression: Regression) -> bool:
    moments = regression.moments
    return moments.nobs < _ROWS_PER_REGRESSOR * (moments.k_short + moments.k_long)


def _doubt_about_tables(sample: Sample) -> str:
    columns = zip(sample.exog.names, sample.exog.values.T, strict=True)
    shifts = [name for name, column in columns if _is_step_or_trend(column)]
    if not shifts and not sample.exog_coint.names:
        return ""
    cause = (
        f"a step dummy, constant or trend in exog ({listing(shifts)})" if shifts else "exog_coint"
    )
    return (
        f"The asymptotic p-values of the rank test do not hold with {cause}. "
        "Use johansen_test(..., inference='bootstrap')."
    )


def _is_step_or_trend(column: Array) -> bool:
    """Whether the column, or its slope, is constant in a few long stretches. Impulses are not."""
    tolerance = 1e-9 * np.abs(column).max()
    for series in (column, np.diff(column)):
        changes = (np.abs(np.diff(series)) > tolerance).sum()
        nonzero = (np.abs(series) > tolerance).sum()
        if nonzero >= max(3 * changes, 0.05 * len(series)):
            return True
    return False


def _bootstrap(
    regression: Regression, statistics: Array, scheme: str, draws: Draws
) -> tuple[Array, Array, int, int]:
    pvalues, critical = np.empty(statistics.shape), np.empty((*statistics.shape, 3))
    failed = explosive = 0
    for rank in range(regression.sample.n):
        null = Fitted.by(ReducedRank(rank), regression)
        shocks = Shocks.for_refits(scheme, null)
        replicates = bootstrap(null, shocks, partial(_statistics_at, rank), (2,), draws)
        pvalues[:, rank] = replicates.pvalues(statistics[:, rank])
        critical[:, rank] = replicates.quantiles([1 - a for a in distributions.LEVELS]).T
        failed, explosive = failed + replicates.failed, explosive + replicates.explosive
        if spectral_radius(null.estimates) >= 1:
            warn(
                f"The estimates at rank {rank} are explosive, so its bootstrap p-value is doubtful."
            )
    if failed:
        warn(f"{failed} bootstrap replications of the rank test failed and were left out.")
    return pvalues, critical, failed, explosive


def _statistics_at(rank: int, refits: Refits, rng: np.random.Generator) -> Array:
    return refits.moments.rank_statistics()[..., rank]
