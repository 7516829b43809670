"""Johansen's tests of the cointegration rank."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, TypedDict, Unpack

import numpy as np
import pandas as pd

from vecmx._pickles import storable
from vecmx.base.arguments import Array, choice, integer, probability
from vecmx.base.mentions import typed
from vecmx.base.notes import NotApplicable, Note, collecting, warn_of
from vecmx.base.types import Data, Inference, Seed
from vecmx.checks.sample import (
    drift_note,
    mixed_orders_note,
    power_in_words,
    sample_notes,
    tables_note,
)
from vecmx.data.events import Dates, warn_of_lost_dummies, with_events
from vecmx.data.sample import WeaklyExogenous, read_sample, with_weakly_exogenous
from vecmx.data.terms import Deterministic, Terms
from vecmx.numerics.bootstrap import pvalue_source, tally
from vecmx.numerics.chunks import Draws, Workers
from vecmx.numerics.regression import Regression
from vecmx.numerics.shocks import SCHEME_WORDS
from vecmx.presentation import formats
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.stats import rank_tables as distributions

Criterion: TypeAlias = Literal["trace", "max_eigen"]
CRITERION_WORDS = {"trace": "trace", "max_eigen": "maximum-eigenvalue"}


@storable
@dataclass(frozen=True, repr=False, eq=False)
class JohansenTest(Displayed):
    """The tests of the cointegration rank, as `johansen_test` returns them.

    Entry i of each array tests the null of rank i. There are n entries, one for each variable or,
    in a partial system, for each modelled one.

    Attributes
    ----------
    rank : int
        The first rank that the test named by `criterion` does not reject at `significance`.
    eigenvalues : ndarray, shape (n,)
        The squared canonical correlations behind both statistics, largest first.
    trace_stat, trace_pvalue : ndarray, shape (n,)
        The trace test, whose alternative is any higher rank.
    max_eigen_stat, max_eigen_pvalue : ndarray, shape (n,)
        The maximum-eigenvalue test, whose alternative is the next rank.
    trace_crit, max_eigen_crit : ndarray, shape (n, 3)
        The critical values at 10, 5 and 1%.
    criterion : {"trace", "max_eigen"}
        The test that chooses ``rank``.
    significance : float
        The level at which it does so.
    inference : str
        Where the p-values came from.
    p, nobs : int
        The lags in levels, and the number of observations after those.
    failed : int
        The number of bootstrap replications that failed, and were left out.
    explosive : int
        The number of replications whose refit was explosive. They were kept. Both counts are over
        all ranks.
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
    _weakly_exogenous: tuple[str, ...] = ()

    @property
    def rank(self) -> int:
        """The first rank that the test does not reject."""
        return self._rank_by(self.criterion)

    def to_frame(self) -> pd.DataFrame:
        """One row for each null rank."""
        columns = {"eigenvalue": self.eigenvalues}
        for test in CRITERION_WORDS:
            columns[f"{test}_stat"] = getattr(self, f"{test}_stat")
            columns[f"{test}_pvalue"] = getattr(self, f"{test}_pvalue")
            for level, values in zip((10, 5, 1), getattr(self, f"{test}_crit").T, strict=True):
                columns[f"{test}_crit_{level}"] = values
        return pd.DataFrame(columns).rename_axis("rank")

    def summary(self) -> Summary:
        level = self.significance
        critical = self._critical
        if critical is None:  # Release 0.1.0 kept the usual levels alone.
            level = 0.05
            critical = np.array([self.trace_crit[:, 1], self.max_eigen_crit[:, 1]])
        rows = [
            [
                formats.whole(rank) + (" <" if rank == self.rank else ""),
                formats.number(row.eigenvalue),
                formats.fixed(row.trace_stat),
                formats.fixed(critical[0, rank]),
                formats.pvalue(row.trace_pvalue),
                formats.fixed(row.max_eigen_stat),
                formats.fixed(critical[1, rank]),
                formats.pvalue(row.max_eigen_pvalue),
            ]
            for rank, row in self.to_frame().iterrows()
        ]
        beside = [f"{formats.percent(level)} value", "p-value"]
        header = ["rank", "eigenvalue", "trace", *beside, "max eigenvalue", *beside]
        title = "Johansen cointegration test"
        model = f"p = {self.p}, {self._terms.words}"
        highest = "full rank"
        if self._weakly_exogenous:
            title += " of a partial system"
            model += f", with {formats.joined(self._weakly_exogenous)} weakly exogenous"
            highest = "a relation for each modelled variable"
        return Summary(
            title,
            f"{model}, {self.nobs} observations. The null is the rank in the row; the alternative "
            f"is {highest} (trace) or one more (max eigenvalue).",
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
            model = "in a partial system" if self._weakly_exogenous else "with breaks"
            second = f"has no table {model}"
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
    weakly_exogenous: WeaklyExogenous = None,
) -> JohansenTest:
    """Test the cointegration rank with the trace and maximum-eigenvalue statistics.

    The rank is the number of long-run relations. Each rank from 0 up is tested in turn, and the
    first that the trace test does not reject is chosen.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, n)
        The n series in levels, with one row for each of N dates.
    p : int
        The lags in levels, at least 1.
    significance : float
        The level at which the rank is chosen.
    inference : {"asymptotic", "bootstrap", "wild_bootstrap"}
        Where the p-values come from. The bootstrap generates samples from each null rank's own
        estimates. Use it in short samples, and with `exog_coint` or step dummies. Use the wild one
        when volatility changes.
    deterministic : str
        "none", "restricted_constant", "constant", "restricted_trend" or "trend", which are
        Johansen's cases 1 to 5.
    seasons : int
        The number of seasons, for centred dummies, or 0 for none. The first row is season 1.
    exog : DataFrame or array_like, shape (N, k), optional
        Regressors outside the relations, which enter at date t.
    exog_coint : DataFrame or array_like, shape (N, m), optional
        Regressors inside the relations, which enter at date t - 1, as the series do.
    reps : int
        The number of bootstrap replications.
    rng : int or numpy.random.Generator, optional
        The seed. It gives the same result for any `workers`.
    workers : int or callable
        A number of processes, -1 for all cores, or a map-like callable such as ``pool.map``.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears after two seconds.
    outliers : list of dates, optional
        Dates that each get an impulse dummy.
    breaks : list of dates, optional
        The first date of each new regime. Asymptotic p-values then exist only for the trace test
        with a restricted constant or trend, for up to two breaks and ten variables.
    weakly_exogenous : str, int or list of them, optional
        Columns of `data` that are assumed not to adjust. The test is then of the other variables'
        equations, given these, and has one row for each of those variables. Its tables cover the
        trace test with no constant, a restricted constant or a restricted trend, without breaks.
        Every other p-value is from the bootstrap, which is seeded with 0 unless `rng` is given.

    Returns
    -------
    JohansenTest
        It has the chosen ``rank``, and arrays such as ``trace_stat`` and ``trace_pvalue``, in which
        entry i tests rank i.

    References
    ----------
    - Cavaliere, Rahbek and Taylor (2012). Bootstrap determination of the co-integration rank in
      vector autoregressive models. Econometrica.
    - Cavaliere, Rahbek and Taylor (2014). Bootstrap determination of the co-integration rank in
      heteroskedastic VAR models. Econometric Reviews.
    - Doornik (1998). Approximations to the asymptotic distributions of cointegration tests. Journal
      of Economic Surveys.
    - Harbo, Johansen, Nielsen and Rahbek (1998). Asymptotic inference on cointegrating rank in
      partial systems. Journal of Business and Economic Statistics.
    - Johansen (1988). Statistical analysis of cointegration vectors. Journal of Economic Dynamics
      and Control.
    - Johansen (1991). Estimation and hypothesis testing of cointegration vectors in Gaussian vector
      autoregressive models. Econometrica.
    - Johansen, Mosconi and Nielsen (2000). Cointegration analysis in the presence of structural
      breaks in the deterministic trend. The Econometrics Journal.

    Examples
    --------
    >>> test = vecmx.johansen_test(vecmx.datasets.danish_money(), p=2)
    >>> test.rank, test.trace_pvalue.round(3)
    (1, array([0.039, 0.627, 0.567, 0.456]))
    """
    significance = probability(significance, "significance")
    draws = Draws.for_inference(inference, reps, rng, workers, progress)
    sample = read_sample(data, Terms.read(deterministic, seasons), exog, exog_coint)
    sample = with_events(with_weakly_exogenous(sample, weakly_exogenous), outliers, breaks)
    regression = Regression.of(sample, integer(p, "p", 1))
    warn_of_lost_dummies(sample, regression.sample, p)
    if sample.weakly_exogenous and draws is None:
        draws = Draws.read(reps, 0 if rng is None else rng, workers, progress)
        test = partial_rank_test(regression, "trace", significance, draws)
    else:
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
    weakly_exogenous: WeaklyExogenous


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
        The n series in levels, with one row for each of N dates.
    p : int
        The lags in levels, at least 1.
    criterion : {"trace", "max_eigen"}
        The statistic that decides.
    significance : float
        The level of each test.
    **options
        The other arguments of `johansen_test`, such as ``deterministic=`` and ``inference=``.

    Returns
    -------
    int
        The rank, from 0 to n or, in a partial system, to the number of modelled variables.

    References
    ----------
    - Johansen (1995). Likelihood-Based Inference in Cointegrated Vector Autoregressive Models.
      Oxford University Press.

    Examples
    --------
    >>> vecmx.select_vecm_rank(vecmx.datasets.danish_money(), p=2)
    1
    """
    choice(criterion, "criterion", CRITERION_WORDS)
    test = johansen_test(data, p, significance=significance, **options)
    if np.isnan(getattr(test, f"{criterion}_pvalue")).any():
        model = "In a partial system" if test._weakly_exogenous else "With breaks"
        raise ValueError(
            f"{model}, only the trace test has a table. Use {typed(inference='bootstrap')}."
        )
    return replace(test, criterion=criterion).rank


def rank_test(
    regression: Regression,
    criterion: str = "trace",
    significance: float = 0.05,
    inference: str = "asymptotic",
    draws: Draws | None = None,
) -> JohansenTest:
    """The test on a checked sample: asymptotic without `draws`."""
    moments = regression.conditional_moments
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
            f"with {typed(inference='bootstrap')}."
        )
    else:
        case = terms.case or 0
        regimes = terms.regimes(len(sample.y)).tolist()
        given = len(sample.weakly_exogenous)
        pvalues = distributions.pvalues(statistics, case, regimes, given)
        critical = distributions.critical_values(sample.n - given, case, regimes, levels, given)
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
        _weakly_exogenous=tuple(sample.weakly_exogenous_names),
    )


def partial_rank_test(
    regression: Regression,
    criterion: str = "trace",
    significance: float = 0.05,
    draws: Draws | None = None,
) -> JohansenTest:
    """A partial system's test: by the tables where they hold, and else by the bootstrap."""
    draws = draws or Draws.read(500, 0)
    if obstacle := distributions.why_no_table(regression.sample, criterion):
        test = rank_test(regression, criterion, significance, "bootstrap", draws)
        return replace(test, _notes=(f"{obstacle}. {test._notes[0]}", *test._notes[1:]))
    test = rank_test(regression, criterion, significance)
    source = "The trace test's p-values are asymptotic (Harbo, Johansen, Nielsen and Rahbek)."
    if not distributions.why_no_table(regression.sample, "max_eigen"):
        source += " With one modelled variable, the maximum eigenvalue is the same test."
        return replace(test, _notes=(source, *test._notes))
    try:
        with collecting():  # Doubts about this bootstrap do not touch the trace test.
            drawn = rank_test(regression, criterion, significance, "bootstrap", draws)
    except NotApplicable:
        return replace(test, _notes=(source, *test._notes))
    assert test._critical is not None
    assert drawn._critical is not None
    source += (
        " The maximum eigenvalue has no table in a partial system, so its p-values are from a "
        f"{SCHEME_WORDS['bootstrap']} with {draws.reps:,} replications under each rank: "
        f"{tally(drawn.failed, drawn.explosive)}."
    )
    return replace(
        test,
        max_eigen_pvalue=drawn.max_eigen_pvalue,
        max_eigen_crit=drawn.max_eigen_crit,
        failed=drawn.failed,
        explosive=drawn.explosive,
        _critical=np.stack([test._critical[0], drawn._critical[1]]),
        _notes=(source, *test._notes),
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
