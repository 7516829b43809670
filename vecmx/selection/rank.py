"""Johansen's tests of the cointegration rank."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, TypedDict, Unpack

import numpy as np
import pandas as pd

from vecmx.core.regression import Regression
from vecmx.display import formats
from vecmx.display.tables import Displayed, Summary, Table
from vecmx.inputs.arguments import Array, choice, integer, probability
from vecmx.inputs.events import Dates, warn_of_lost_dummies, with_events
from vecmx.inputs.notes import NotApplicable, Note, warn_of
from vecmx.inputs.sample import read_sample
from vecmx.inputs.terms import Deterministic, Terms
from vecmx.inputs.types import Data, Inference, Seed
from vecmx.resampling.bootstrap import pvalue_source
from vecmx.resampling.chunks import Draws, Workers
from vecmx.resampling.shocks import SCHEME_WORDS
from vecmx.selection import distributions
from vecmx.selection.cautions import (
    drift_note,
    mixed_orders_note,
    power_in_words,
    sample_notes,
    tables_note,
)

Criterion: TypeAlias = Literal["trace", "max_eigen"]
CRITERION_WORDS = {"trace": "trace", "max_eigen": "maximum-eigenvalue"}


@dataclass(frozen=True, repr=False, eq=False)
class JohansenTest(Displayed):
    """Johansen's tests. Entry i of each array tests the null of rank i.

    Attributes
    ----------
    rank : int
        The first rank that the test named by `criterion` does not reject at `significance`.
    eigenvalues, trace_stat, trace_pvalue, max_eigen_stat, max_eigen_pvalue : ndarray, shape (n,)
    trace_crit, max_eigen_crit : ndarray, shape (n, 3)
        The critical values at 10, 5 and 1%.
    criterion, significance, inference, p, nobs
        How the test was made.
    failed, explosive : int
        The counts of such bootstrap replications, over all ranks.
    """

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
    _critical: Array | None = None  # (2, n), at `significance`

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
        level = self.significance
        critical = self._critical
        if critical is None:  # Release 0.1.0 kept the usual levels alone.
            level = 0.05
            critical = np.array([self.trace_crit[:, 1], self.max_eigen_crit[:, 1]])
        rows = [
            [
                f"{rank} <" if rank == self.rank else str(rank),
                formats.number(row.eigenvalue),
                *map(formats.fixed, (row.trace_stat, critical[0, rank])),
                formats.pvalue(row.trace_pvalue),
                *map(formats.fixed, (row.max_eigen_stat, critical[1, rank])),
                formats.pvalue(row.max_eigen_pvalue),
            ]
            for rank, row in self.to_frame().iterrows()
        ]
        beside = [f"{formats.percent(level)} value", "p-value"]
        header = ["rank", "eigenvalue", "trace", *beside, "max eigenvalue", *beside]
        return Summary(
            "Johansen cointegration test",
            f"p = {self.p}, {self._terms.words}, {self.nobs} observations. The null is the rank in "
            "the row; the alternative is full rank (trace) or one more (max eigenvalue).",
            Table("", header, rows),
            self._verdict(),
            *self._notes,
        )

    def _rank_by(self, criterion: str) -> int:
        rejected = getattr(self, f"{criterion}_pvalue") < self.significance
        return len(rejected) if rejected.all() else int(rejected.argmin())

    def _verdict(self) -> str:
        other = "max_eigen" if self.criterion == "trace" else "trace"
        rank = self._rank_by(other)
        second = "agrees" if rank == self.rank else f"chooses rank {rank}"
        if np.isnan(getattr(self, f"{other}_pvalue")).any():
            second = "has no table with breaks"
        kind = "" if self.inference == "asymptotic" else f" by a {SCHEME_WORDS[self.inference]}"
        return (
            f"At {formats.percent(self.significance)}{kind}, the {CRITERION_WORDS[self.criterion]} "
            f"test chooses rank {self.rank}; the {CRITERION_WORDS[other]} test {second}."
        )


def johansen_test(
    data: Data,
    p: int,
    *,
    significance: float = 0.05,
    inference: Inference = "asymptotic",
    deterministic: Deterministic = "constant",
    seasons: int = 0,
    exog: Data | None = None,
    exog_coint: Data | None = None,
    reps: int = 500,
    rng: Seed = None,
    workers: Workers = 1,
    progress: bool | None = None,
    outliers: Dates = None,
    breaks: Dates = None,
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
    outliers, breaks : list of dates, optional
        As in `estimate_vecm`. With breaks, asymptotic p-values exist for the trace test with a
        restricted constant or trend, up to two breaks and ten variables.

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
    sample = with_events(sample, outliers, breaks)
    regression = Regression.of(sample, integer(p, "p", 1))
    warn_of_lost_dummies(sample, regression.sample, p)
    test = rank_test(regression, "trace", significance, inference, draws)
    doubts = sample_notes(regression)
    warn_of([*notes_on_test(regression, test), *doubts])
    if mixed := mixed_orders_note(regression):
        doubts.append(mixed)
    return replace(test, _notes=(*test._notes, *(note.text for note in doubts)))


class _TestOptions(TypedDict, total=False):
    inference: Inference
    deterministic: Deterministic
    seasons: int
    exog: Data | None
    exog_coint: Data | None
    reps: int
    rng: Seed
    workers: Workers
    progress: bool | None
    outliers: Dates
    breaks: Dates


def select_vecm_rank(
    data: Data,
    p: int,
    *,
    criterion: Criterion = "trace",
    significance: float = 0.05,
    **options: Unpack[_TestOptions],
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
    test = johansen_test(data, p, significance=significance, **options)
    if np.isnan(getattr(test, f"{criterion}_pvalue")).any():
        raise ValueError("With breaks, only the trace test has a table. Use inference='bootstrap'.")
    return replace(test, criterion=criterion).rank


def rank_test(
    regression: Regression,
    criterion: str = "trace",
    significance: float = 0.05,
    inference: str = "asymptotic",
    draws: Draws | None = None,
) -> JohansenTest:
    """The test on a checked sample: asymptotic without `draws`."""
    moments = regression.moments
    sample = regression.sample
    terms = sample.terms
    statistics = moments.rank_statistics()
    levels = (*distributions.LEVELS, significance)
    failed = explosive = 0
    remarks = []
    if draws is not None:
        if significance * (draws.reps + 1) <= 1:
            raise NotApplicable(f"reps={draws.reps} is too few ever to reject at {significance=}.")
        pvalues, critical, failed, explosive = distributions.bootstrapped(
            regression, levels, inference, draws
        )
        remarks.append(pvalue_source(inference, draws.reps, failed, explosive, "each rank"))
    elif obstacle := distributions.why_no_table(sample, criterion):
        raise NotApplicable(
            f"{obstacle}, so this model has no tabulated rank test. Give the rank, or test it "
            "with inference='bootstrap'."
        )
    else:
        case = terms.case or 0
        regimes = terms.regimes(len(sample.y)).tolist()
        pvalues = distributions.pvalues(statistics, case, regimes)
        critical = distributions.critical_values(sample.n, case, regimes, levels)
        if terms.breaks:
            remarks.append("P-values allow for the breaks (Johansen, Mosconi and Nielsen).")
        if doubt := tables_note(regression, significance):
            remarks.append(doubt.text)
    if pvalues[list(CRITERION_WORDS).index(criterion), 0] >= significance:
        remarks.append(power_in_words(regression, significance))
    return JohansenTest(
        eigenvalues=-np.expm1(-statistics[1] / moments.nobs),
        trace_stat=statistics[0],
        trace_pvalue=pvalues[0],
        trace_crit=critical[0, :, :3],
        max_eigen_stat=statistics[1],
        max_eigen_pvalue=pvalues[1],
        max_eigen_crit=critical[1, :, :3],
        criterion=criterion,
        significance=significance,
        inference=inference,
        p=regression.design.p,
        nobs=moments.nobs,
        failed=failed,
        explosive=explosive,
        _terms=terms,
        _notes=tuple(remarks),
        _critical=critical[..., 3],
    )


def terms_of(test: JohansenTest) -> Terms:
    """Those under which it ran; a fit that chose its terms may have fewer."""
    return test._terms


def notes_on_test(regression: Regression, test: JohansenTest) -> list[Note]:
    """The doubts about a rank that this test has chosen."""
    notes = [drift_note(regression, test.rank, test.significance)]
    if test.inference == "asymptotic":
        notes.append(tables_note(regression, test.significance))
    return [note for note in notes if note]
