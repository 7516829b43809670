"""The Engle-Granger test of no cointegration."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, Variable, choice, integer, position
from vecmx.base.notes import NotApplicable, warn_of
from vecmx.base.types import Data, Inference, Seed
from vecmx.checks.holes import holes_note
from vecmx.checks.replications import provenance_of
from vecmx.checks.series import require_true_frequency
from vecmx.data.incomplete_rows import Missing
from vecmx.data.sample import Sample, read_data
from vecmx.data.sessions import Sessions
from vecmx.data.terms import Deterministic, Terms
from vecmx.data.transforms import Log
from vecmx.numerics.bootstrap import Refits, bootstrap
from vecmx.numerics.chunks import Draws, Workers
from vecmx.numerics.engle_granger import static_factor
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.regression import Regression
from vecmx.numerics.shocks import Shocks
from vecmx.presentation import formats
from vecmx.presentation.engle_granger_test import EngleGrangerTest
from vecmx.selection.automatic_lags import choose_lags
from vecmx.stats.adf_kpss import TRENDS, adf, adf_statistics, usual_lags
from vecmx.stats.drift import drift_pvalues
from vecmx.stats.rank_tables import LEVELS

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
        factor = static_factor(
            y[..., self.is_complete, :], self.dependent, self.terms[self.is_complete]
        )
        slopes = np.linalg.solve(factor[..., :-1, :-1], factor[..., :-1, -1:])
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
