"""Engle and Granger's test of no cointegration, and its result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, get_args

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import (
    Array,
    Canvas,
    Data,
    Inference,
    Seed,
    Variable,
    choice,
    integer,
    position,
)
from vecmx.base.messages import typed
from vecmx.base.notes import NotApplicable, Note, warn_of
from vecmx.checks.replications import provenance_of
from vecmx.checks.sample import holes_note, require_true_frequency
from vecmx.data.holes import Missing
from vecmx.data.sample import Sample, read_data
from vecmx.data.sessions import Sessions
from vecmx.data.terms import Deterministic, Terms
from vecmx.data.transforms import Log
from vecmx.numerics.bootstrap import Shocks, bootstrap
from vecmx.numerics.chunks import Draws, Workers
from vecmx.numerics.estimators import Refits
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.regression import Regression
from vecmx.numerics.two_step import static_slopes
from vecmx.presentation import formats
from vecmx.presentation.plots import plot_series
from vecmx.presentation.sentences import BORDERLINE, is_borderline
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.selection.lags import choose_lags
from vecmx.stats.drift import drift_pvalues
from vecmx.stats.rank_tables import LEVELS
from vecmx.stats.unit_roots import TRENDS, adf, adf_statistics, usual_lags

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_VARIABLES = 6  # MacKinnon's p-values go no further
_FEWEST_ROWS = 15


def engle_granger_test(
    data: Data,
    *,
    dependent: Variable = 0,
    lags: int | None = None,
    deterministic: Deterministic = "constant",
    log: Log = False,
    varnames: Sequence[str] | None = None,
    missing: Missing = "auto",
    sessions: Sessions = "auto",
    inference: Inference = "wild_bootstrap",
    reps: int = 500,
    rng: Seed = 0,
    workers: Workers = 1,
    progress: bool | None = None,
) -> EngleGrangerTest:
    """Test for cointegration by looking for a unit root in the residuals of a static regression.

    The statistic is that of statsmodels' ``coint``. The null is that there is no cointegration.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, n)
        The n series in levels, with one row for each of N dates.
    dependent : str or int
        The variable on the left-hand side, by name or 0-based position.
    lags : int, optional
        The lagged differences in the test regression. By default AIC chooses them.
    deterministic : str
        "none", "restricted_constant", "constant", "restricted_trend" or "trend", which are
        Johansen's cases 1 to 5. The regression gets the case's constant and trend, restricted or
        not.
    log : bool or list of str
        Take the logs of all variables, or of these.
    varnames : list of str, optional
        Names for the columns of `data`.
    missing : {"auto", "skip", "raise"}
        What to do with holes, as in `estimate_vecm`, but "auto" skips any number of them.
    sessions : {"auto", "daily"}, array_like of shape (N,), or None
        The trading sessions, across which no lag reaches, as in `estimate_vecm`.
    inference : {"wild_bootstrap", "bootstrap", "asymptotic"}
        Where the p-value comes from. A bootstrap draws from a VAR in differences, and repeats the
        regression and any search for lags. "asymptotic" is MacKinnon's, as in statsmodels, and
        takes at most six series.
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
    EngleGrangerTest
        It has the ``stat`` and ``pvalue``, the relation ``beta`` and its ``resid``.

    References
    ----------
    - Engle and Granger (1987). Co-integration and error correction: representation, estimation, and
      testing. Econometrica.
    - MacKinnon (1994). Approximate asymptotic distribution functions for unit-root and
      cointegration tests. Journal of Business and Economic Statistics.
    - MacKinnon (2010). Critical values for cointegration tests. Queen's Economics Department
      Working Paper.

    Examples
    --------
    >>> data = vecmx.datasets.us_macro()[["realcons", "realgdp"]]
    >>> test = vecmx.engle_granger_test(data)
    >>> round(test.stat, 3), test.beta.round(3)
    (-3.535, array([ 1.   , -1.075]))
    """
    choice(inference, "inference", get_args(Inference))
    draws = Draws.read(reps, rng, workers, progress)
    sample, _ = read_data(
        data,
        Terms.read(deterministic),
        log=log,
        varnames=varnames,
        missing=missing,
        sessions=sessions,
    )
    _require_testable(sample, inference)
    warn_of([holes_note(sample)])
    Regression.of(sample, 1)  # Refuses collinear columns.
    lags = None if lags is None else integer(lags, "lags")
    return residual_test(
        sample, position(dependent, sample.names, "dependent"), inference, draws, lags
    )


def why_untestable(sample: Sample, inference: str) -> str | None:
    """Why the test does not apply, if it does not."""
    if sample.n > MOST_VARIABLES and inference == "asymptotic":
        return (
            f"The Engle-Granger test has asymptotic p-values for at most {MOST_VARIABLES} "
            f"variables, and the data have {sample.n}. Use the bootstrap, or johansen_test."
        )
    if sample.terms.has_trend and not sample.terms.has_constant:
        return "The Engle-Granger test is not tabulated for a trend without a constant."
    if sample.exog_coint.names:
        return "The Engle-Granger test is not tabulated with exog_coint."
    if sample.terms.breaks:
        return "The Engle-Granger test is not tabulated with breaks. Use johansen_test."
    if len(sample.y) < _FEWEST_ROWS:
        return f"The Engle-Granger test needs at least {_FEWEST_ROWS} rows; got {len(sample.y)}."
    return None


def _require_testable(sample: Sample, inference: str) -> None:
    require_true_frequency(sample)
    if obstacle := why_untestable(sample, inference):
        raise NotApplicable(obstacle)


def residual_test(
    sample: Sample, dependent: int, inference: str, draws: Draws, lags: int | None = None
) -> EngleGrangerTest:
    """The test on a checked sample."""
    from statsmodels.tsa.adfvalues import mackinnonp

    _require_testable(sample, inference)
    rows = len(sample.y)
    most = (rows - 3) // 2  # Any more would fit the differences exactly.
    if lags is not None and lags > most:
        raise ValueError(f"With {rows} rows, lags can be at most {most}; got {lags}.")
    terms = sample.terms.polynomial(range(rows))
    statistic = _Statistic(
        dependent,
        np.reshape([*terms.values()], (-1, rows)).T,
        np.asarray(~np.isnan(sample.y).any(axis=1)),
        sample.clock,
        min(usual_lags(rows), most) if lags is None else lags,
        lags is None,
    )
    slopes, resid = statistic.regress(sample.y)
    test = adf(resid / np.nanstd(resid), "n", statistic.lags, statistic.searches, sample.clock)
    trend = TRENDS[len(terms)]

    others = [name for i, name in enumerate(sample.names) if i != dependent]
    term_names = ["", "trend"][: len(terms)]  # The constant is written as a bare number.
    right_side = formats.combination(slopes, others + term_names)
    tabled = float(mackinnonp(test.stat, trend, sample.n)) if sample.n <= MOST_VARIABLES else np.nan
    result = EngleGrangerTest(
        stat=test.stat,
        pvalue=tabled,
        beta=np.insert(-slopes[: sample.n - 1], dependent, 1.0),
        resid=pd.Series(resid, sample.index, name="resid"),
        _equation=f"{sample.names[dependent]} = {right_side}",
        lags=test.lags,
        _trend=trend,
        _searched=lags is None,
    )
    if inference == "asymptotic":
        return result
    null = _unrelated(sample)
    replicates = bootstrap(null, Shocks.for_tests(inference, null), statistic, (), draws)
    return replace(
        result,
        pvalue=float(replicates.pvalues(-test.stat)),
        _critical=-replicates.quantiles([1 - level for level in LEVELS]),
        _asymptotic=tabled,
        _source=provenance_of([replicates], null, inference).words,
        _reps=replicates.reps,
    )


def own_residual_test(fitted: Fitted) -> EngleGrangerTest | None:
    """The test that an Engle-Granger fit rests on; None for any other fit."""
    if fitted.estimator.rests_on_rank_test:
        return None
    record = fitted.record
    return residual_test(
        fitted.sample, fitted.normalized_on[0], record.own_inference, record.fresh_draws()
    )


@dataclass(frozen=True)
class _Statistic:
    """Both steps of the test, as they are repeated on a batch of samples."""

    dependent: int
    terms: Array  # (N, terms)
    is_complete: Array  # (N,)
    clock: Array
    lags: int
    searches: bool

    def regress(self, y: Array) -> tuple[Array, Array]:
        """The static regression's slopes, and its residuals, which are NaN at a hole."""
        rows = self.is_complete
        slopes = static_slopes(y[..., rows, :], self.dependent, self.terms[rows])
        of_series, of_terms = np.split(slopes, [y.shape[-1] - 1], axis=-2)
        explained = np.delete(y, self.dependent, axis=-1) @ of_series + self.terms @ of_terms
        resid = y[..., self.dependent] - explained[..., 0]
        return slopes[..., 0], np.where(self.is_complete, resid, np.nan)

    def __call__(self, refits: Refits, _: np.random.Generator) -> Array:
        """Minus the ADF statistic, since large values reject."""
        return -adf_statistics(self.regress(refits.y)[1], self.lags, self.searches, self.clock)


def _unrelated(sample: Sample) -> Fitted:
    """A VAR in differences. It has a drift only if the series do, as that changes the test."""
    drifts = sample.terms.has_constant and drift_pvalues(sample.changes).min() < 0.05
    terms = replace(sample.terms, code="co" if drifts else "n")
    regression, _ = choose_lags(replace(sample, terms=terms), "auto", finds_outliers=False)
    return Fitted.at_rank(0, regression)


def spurious_note(test: EngleGrangerTest, significance: float) -> Note | None:
    """Doubt an Engle-Granger fit whose own test finds no relation."""
    verdict = engle_granger_verdict(test, significance)
    if test.conflict(significance):
        return Note("rank", verdict)
    if test.pvalue < significance:
        return None
    return Note("rank", f"{verdict} Pass {typed(rank=1)} if you know that it holds.")


_SHORT_ROWS = 200  # with fewer, the search for lags makes the test noticeably oversized


@storable
@dataclass(frozen=True, repr=False, eq=False)
class EngleGrangerTest(Displayed):
    """A residual-based test of no cointegration, as `engle_granger_test` returns it.

    Attributes
    ----------
    stat : float
        The ADF statistic of the residuals.
    pvalue : float
        The p-value for the null of no cointegration: the bootstrap's, or MacKinnon's.
    asymptotic_pvalue : float
        MacKinnon's p-value, whatever the inference. It is NaN for more than six series.
    crit : ndarray, shape (3,)
        The critical values at 10, 5 and 1%, from the same source. MacKinnon's allow for the
        sample's length if there is a constant, which his p-value does not.
    beta : ndarray, shape (n,)
        The relation, with 1 for the dependent variable.
    resid : Series
        The regression's residuals by date, net of the constant and trend too.
    lags : int
        The lagged differences in the test regression.
    """

    stat: float
    pvalue: float
    beta: Array
    resid: pd.Series
    _equation: str
    lags: int
    _trend: str
    _searched: bool
    _critical: Array | None = None  # This and the rest are a bootstrap's.
    _asymptotic: float = np.nan
    _source: str = ""
    _reps: int = 0

    @property
    def asymptotic_pvalue(self) -> float:
        return self._asymptotic if self._reps else self.pvalue

    @property
    def crit(self) -> Array:
        """The critical values at 10, 5 and 1%."""
        from scipy.optimize import brentq
        from statsmodels.tsa.adfvalues import mackinnoncrit, mackinnonp

        if self._critical is not None:
            return self._critical.copy()
        n = len(self.beta)
        if self._trend != "n":
            return mackinnoncrit(n, self._trend, self.resid.count() - 1)[::-1]
        return np.array([brentq(lambda x, a=a: mackinnonp(x, "n", n) - a, -8, 0) for a in LEVELS])

    def to_frame(self) -> pd.DataFrame:
        """One row, with the statistic, its p-value, the lags and the critical values.

        Beside a bootstrap's p-value stands MacKinnon's, as ``asymptotic_pvalue``.
        """
        row = {"stat": self.stat, "pvalue": self.pvalue, "lags": self.lags}
        row |= zip(("crit_10", "crit_5", "crit_1"), self.crit, strict=True)
        if self._reps:
            row["asymptotic_pvalue"] = self._asymptotic
        return pd.DataFrame([row], ["engle_granger"])

    def summary(self) -> Summary:
        numbers = [formats.fixed(value, 3) for value in (self.stat, *self.crit)]
        header = ["null", "ADF statistic", *(f"{formats.percent(a)} value" for a in LEVELS)]
        return Summary(
            "Engle-Granger cointegration test",
            self._description(),
            Table(
                "",
                [*header, "p-value"],
                [["no cointegration", *numbers, formats.pvalue(self.pvalue)]],
            ),
            engle_granger_verdict(self),
            self._source or "MacKinnon's p-value allows for the estimated relation.",
            *(self.conflict(level) for level in LEVELS if level != 0.05),
            self._short_sample_advice(),
        )

    def conflict(self, level: float = 0.05) -> str:
        """A sentence if the p-value and the critical value disagree at 10, 5 or 1%; else ""."""
        critical = dict(zip(LEVELS, self.crit, strict=True)).get(level, np.nan)
        if self._reps or np.isnan(critical) or (self.stat < critical) == (self.pvalue < level):
            return ""
        finding = "no cointegration" if self.pvalue < level else "cointegration"
        return (
            f"At {formats.percent(level)}, the Engle-Granger test's p-value and critical value "
            "disagree. The p-value is asymptotic; the critical value allows for the sample's "
            f"length, so go by that: it finds {finding}."
        )

    def plot(self, ax: Canvas = None) -> Figure:
        """Plot the residuals on one axes, and return the Figure."""
        frame = self.resid.to_frame(self._equation)
        return plot_series(frame, ax, "Residuals of the static regression", level=0)

    def _description(self) -> str:
        regression = f"Static regression: {self._equation}."
        lags = f"{formats.counted(self.lags, 'lag')} of their differences"
        if self._searched:
            lags += ", chosen by AIC"
        return f"{regression} The test of its residuals has {lags}."

    def _short_sample_advice(self) -> str | None:
        if self._reps or not self._searched or len(self.resid) >= _SHORT_ROWS:
            return None
        advice = (
            "In a sample this short, the search for lags makes the test reject a true null too "
            "often. Fix them in advance, as with lags=1"
        )
        if self._trend != "n":
            advice += ", and go by the critical value"
        return f"{advice}."


def finds_relation(test: EngleGrangerTest) -> bool:
    """Whether the test rejects at 5%. MacKinnon's critical value overrules his p-value."""
    return (test.pvalue < 0.05) != bool(test.conflict())


def engle_granger_verdict(
    test: EngleGrangerTest, level: float = 0.05, has_relation: bool = True
) -> str:
    """`has_relation` says whether the reader has the static regression in view."""
    if conflict := test.conflict(level):
        return conflict
    opening = f"At {formats.percent(level)}, the Engle-Granger test finds"
    evidence = formats.p_equals(test.pvalue)
    close = f" That is {BORDERLINE}." if is_borderline(test.pvalue, test._reps, level) else ""
    if test.pvalue < level:
        return f"{opening} cointegration ({evidence}).{close}"
    doubt = ", so the relation may be spurious" if has_relation else ""
    if test.asymptotic_pvalue < level:
        close += (
            " By its asymptotic table, which assumes shocks that keep their size, it would find "
            f"cointegration ({formats.p_equals(test.asymptotic_pvalue)})."
        )
    return f"{opening} no cointegration ({evidence}){doubt}.{close}"
