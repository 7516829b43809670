"""`estimate_vecm`, and `select_vecm_rank`, which gives its rank."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, get_args

from vecmx.base.argument_names import naming_synonyms
from vecmx.base.arguments import Variable, asks_for_auto, choice, integer, probability
from vecmx.base.notes import collecting, recording, warn_of
from vecmx.base.types import Criterion, Data, Inference, Seed
from vecmx.data.incomplete_rows import Missing
from vecmx.data.sample import (
    Dates,
    WeaklyExogenous,
    read_data,
)
from vecmx.data.sessions import Sessions
from vecmx.data.terms import Deterministic, Terms
from vecmx.data.transforms import Log
from vecmx.dropin.vecm import model_of
from vecmx.dropin.vecm_results import VECMResults, results_of
from vecmx.estimation.fitting import Method
from vecmx.estimation.steps import Specification, choose_and_fit
from vecmx.numerics.chunks import Draws, Workers, is_watched
from vecmx.numerics.record import USUAL_DRAWS, Record
from vecmx.selection.automatic_lags import LagCriterion
from vecmx.selection.automatic_terms import WIDEST_TERMS
from vecmx.selection.rank_sequence import RankRule

_LONG_WORK = 10**8  # numbers drawn in one bootstrap; beyond it, choosing a rank takes seconds
_ABOUT_THE_FIT = ("rank", "normalization", "explosive")  # notes that a rank alone has no use for


@naming_synonyms
def estimate_vecm(
    data: Data,
    p: int | LagCriterion = "auto",
    *,
    rank: int | Literal["auto"] = "auto",
    method: Method = "johansen",
    deterministic: Deterministic | Literal["auto"] = "constant",
    seasons: int | Literal["auto"] = 0,
    exog: Data | None = None,
    exog_coint: Data | None = None,
    weakly_exogenous: WeaklyExogenous = None,
    outliers: Dates | Literal["auto"] = None,
    breaks: Dates = None,
    normalize: Variable | Sequence[Variable] | None = None,
    log: Log = False,
    varnames: Sequence[str] | None = None,
    missing: Missing = "auto",
    sessions: Sessions = "auto",
    criterion: Criterion = "trace",
    significance: float = 0.05,
    inference: Inference = "wild_bootstrap",
    reps: int = 500,
    rng: Seed = 0,
    workers: Workers = 1,
    progress: bool | None = None,
) -> VECMResults:
    """Fit a vector error correction model.

    The model is Δy_t = αβ'y_{t-1} + Γ_1 Δy_{t-1} + ... + Γ_{p-1} Δy_{t-p+1} + terms + u_t. The r
    columns of β are the long-run relations, and α says how fast each series adjusts to them.

    What you leave open is settled in this order: the seasons, a break, the lags and outliers, the
    deterministic terms, the rank and the normalization. The summary says what was chosen, and why.
    `auto_vecm` is the same call with more left open. A model that you specify in full has
    statsmodels' estimates.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, n)
        The n series in levels, with one row for each of N dates.
    p : int or {"auto", "aic", "hqic", "bic", "fpe"}
        The lags in levels, at least 1, or the criterion that chooses them. "auto" is the
        Hannan-Quinn criterion on rows weighted by their volatility, raised by at most a year if
        that removes autocorrelation.
    rank : int or "auto"
        The number r of cointegrating relations, from 0 to n. "auto" is the choice of Johansen's
        test, less any relation that one more lag or a change in growth explains away. Under
        "constant", that test has the terms that suit the drift. For Engle-Granger the rank is 1,
        with a warning if the residual test finds no cointegration.
    method : {"johansen", "engle_granger"}
        The estimator: maximum likelihood, or two steps of least squares.
    deterministic : str
        "none", "restricted_constant", "constant", "restricted_trend" or "trend", which are
        Johansen's cases 1 to 5. statsmodels' codes work too. "auto" tests which of cases 2, 3 and 4
        the data need. If a change in growth explains a relation away, it breaks the trend there.
    seasons : int or "auto"
        The number of seasons, for centred dummies, or 0 for none. The first row is season 1. "auto"
        tests for them in quarterly and monthly data.
    exog : DataFrame or array_like, shape (N, k), optional
        Regressors outside the relations, which enter at date t.
    exog_coint : DataFrame or array_like, shape (N, m), optional
        Regressors inside the relations, which enter at date t - 1, as the series do.
    weakly_exogenous : str, int or list of them, optional
        Columns of `data` that enter the relations but do not adjust to them, which makes this a
        partial system. The fit is the whole system, with zero rows in α for these. The rank is at
        most the number of other variables, and is tested as in `johansen_test`. The summary tests
        the assumption, and a note says if it is rejected. `multipliers` traces these variables'
        effects.
    outliers : list of dates or "auto", optional
        Dates that each get an impulse dummy, which is zero in forecasts. Write a date as in
        "2020Q2", or give a row label in undated data. "auto" picks up to ten whose shocks are
        extreme even for their own time.
    breaks : list of dates or "auto", optional
        The first date of each new regime. A break shifts the level of the relations or, in a model
        with a trend, their level and slope. "auto" searches the middle 70% of the dates for one
        break, and keeps it if it is significant. The rank's bootstrap then repeats the search.
    normalize : str, int or list of them, optional
        The r variables that the relations are solved for, so that their rows of β form the
        identity. The default is the first r that are not weakly exogenous. "auto" keeps those if
        they enter the relations firmly, and otherwise takes those that do.
    log : bool or list of str
        Fit the logs of all variables or of these, under names such as "log(gdp)". `refit`, and
        ``data=`` and ``given=`` in `forecast`, then take the original names and units.
    varnames : list of str, optional
        Names for the columns of `data`.
    missing : {"auto", "skip", "raise"}
        What to do with a hole: a missing value between complete rows, a period that is absent from
        the calendar, or a value that is plainly a slip. It costs the p + 1 equations that need it,
        and nothing is filled in. "auto" leaves those out, with a warning, but refuses several
        that cost over a tenth of all. "skip" has no limit. "raise" refuses any hole.
    sessions : {"auto", "daily"}, array_like of shape (N,), or None
        The trading sessions, across whose starts no equation reaches. "auto" takes the closures
        that intraday dates show, and "daily" the calendar days. With a label for each row, a
        session starts wherever the label changes. None joins all rows.
    criterion : {"trace", "max_eigen"}
        The test that chooses the rank.
    significance : float
        The level of that test.
    inference : {"wild_bootstrap", "bootstrap", "asymptotic"}
        How the rank and the coefficients are judged, here and in every analysis of the fit.
        "wild_bootstrap" has HC3 standard errors, and p-values that hold in short samples and when
        volatility changes. "bootstrap" has the textbook's errors, and resamples the residuals.
        "asymptotic" is the textbook throughout: its rank is the tables' on the given terms, with
        no further check, and its errors and p-values are statsmodels'.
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
    VECMResults
        The fitted model. Print it for its tables, or pass it to `report`, `irf` or `forecast`.

    References
    ----------
    - Cavaliere, Rahbek and Taylor (2014). Bootstrap determination of the co-integration rank in
      heteroskedastic VAR models. Econometric Reviews.
    - Engle and Granger (1987). Co-integration and error correction: representation, estimation, and
      testing. Econometrica.
    - Johansen (1991). Estimation and hypothesis testing of cointegration vectors in Gaussian vector
      autoregressive models. Econometrica.
    - Johansen (1992). Cointegration in partial systems and the efficiency of single-equation
      analysis. Journal of Econometrics.
    - Johansen (1995). Likelihood-Based Inference in Cointegrated Vector Autoregressive Models.
      Oxford University Press.
    - Johansen, Mosconi and Nielsen (2000). Cointegration analysis in the presence of structural
      breaks in the deterministic trend. The Econometrics Journal.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.german_rates(), seasons=4)
    >>> fit.rank
    1
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), 2, rank=1)
    >>> fit.beta.ravel().round(2)
    array([ 1.  , -0.98,  5.41, -4.16])
    """
    choice(method, "method", get_args(Method))
    choice(criterion, "criterion", get_args(Criterion))
    choice(inference, "inference", get_args(Inference))
    significance = probability(significance, "significance")
    draws = Draws.read(reps, rng, workers, progress).set_aside()
    chooses_terms, chooses_seasons, chooses_outliers, chooses_break = map(
        asks_for_auto, (deterministic, seasons, outliers, breaks)
    )

    terms = Terms.read(
        WIDEST_TERMS if chooses_terms else deterministic,
        0 if chooses_seasons else integer(seasons, "seasons"),
    )
    with recording() as notes:
        sample, transforms = read_data(
            data,
            terms,
            log=log,
            varnames=varnames,
            missing=missing,
            sessions=sessions,
            exog=exog,
            exog_coint=exog_coint,
            weakly_exogenous=weakly_exogenous,
            outliers=None if chooses_outliers else outliers,
            breaks=None if chooses_break else breaks,
        )
    record = Record(
        notes=tuple(notes),
        transforms=transforms,
        inference=inference,
        draws=None
        if isinstance(rng, int) and (reps, rng) == USUAL_DRAWS
        else draws.in_this_process(),
        criterion=criterion,
        significance=significance,
    )

    if draws.progress is None and draws.reps * sample.y.size > _LONG_WORK:
        # Each bootstrap alone may end before its bar would appear.
        draws = replace(draws, progress=is_watched())
    wanted = Specification(
        p=p,
        rank=rank,
        normalize=normalize,
        method=method,
        rule=RankRule(criterion, significance, inference, draws),
        chooses_terms=chooses_terms,
        chooses_seasons=chooses_seasons,
        chooses_outliers=chooses_outliers,
        chooses_break=chooses_break,
    )
    fitted, test = choose_and_fit(wanted, sample, record)
    # `fit.model` has the chosen terms, on which its test might choose another rank.
    return results_of(fitted, model_of(fitted, fitted.rank if chooses_terms else rank), test)


def select_vecm_rank(
    data: Data,
    p: int | LagCriterion = "auto",
    *,
    criterion: Criterion = "trace",
    significance: float = 0.05,
    inference: Inference = "wild_bootstrap",
    **options: Any,
) -> int:
    """Choose the cointegration rank, as `estimate_vecm` does.

    It is the first rank that Johansen's test does not reject, on terms that suit the drift, less
    any relation that one more lag or a change in growth explains away.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, n)
        The n series in levels, with one row for each of N dates.
    p : int or {"auto", "aic", "hqic", "bic", "fpe"}
        The lags in levels, at least 1, or the criterion that chooses them.
    criterion : {"trace", "max_eigen"}
        The statistic that decides.
    significance : float
        The level of each test.
    inference : {"wild_bootstrap", "bootstrap", "asymptotic"}
        Where the p-values come from. With "asymptotic", the tables alone decide.
    **options
        The other arguments of `estimate_vecm`, such as ``deterministic=`` and ``seasons=``.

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
    >>> vecmx.select_vecm_rank(vecmx.datasets.german_rates(), seasons=4)
    1
    """
    with collecting() as notes:
        fit = estimate_vecm(
            data,
            p,
            rank="auto",
            method="johansen",
            criterion=criterion,
            significance=significance,
            inference=inference,
            **options,
        )
    warn_of(note for note in notes if note.kind not in _ABOUT_THE_FIT)
    return fit.rank
