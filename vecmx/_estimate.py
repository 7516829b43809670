"""From data to a fit: `estimate_vecm`, `auto_vecm`, `select_vecm_rank` and `refit`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, get_args

import numpy as np

from vecmx.base.arguments import (
    Criterion,
    Data,
    Inference,
    Seed,
    Variable,
    asks_for_auto,
    choice,
    integer,
    probability,
)
from vecmx.base.messages import naming_synonyms
from vecmx.base.notes import NotApplicable, collecting, recording, warn_of
from vecmx.checks.sample import notes_on_dropped_dummies, require_few_holes, warn_of_lost_terms
from vecmx.data.holes import Missing
from vecmx.data.sample import (
    Dates,
    Sample,
    WeaklyExogenous,
    read_data,
)
from vecmx.data.sessions import Sessions
from vecmx.data.terms import WIDEST_TERMS, Deterministic, Terms
from vecmx.data.transforms import Log
from vecmx.dates.labels import span
from vecmx.dropin.conversion import Fit, as_fitted
from vecmx.dropin.vecm import model_of
from vecmx.dropin.vecm_results import VECMResults, results_of
from vecmx.estimation.doubts import with_doubts
from vecmx.estimation.fitting import Method, Specification, choose_and_fit
from vecmx.numerics.chunks import Draws, Workers, is_watched
from vecmx.numerics.fitted import USUAL_DRAWS, Choice, Record
from vecmx.selection.johansen_sequence import RankRule
from vecmx.selection.lags import LagCriterion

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
        "constant", that test has the terms that suit the drift. In two steps the rank is 1,
        with a warning if the residual test finds no cointegration.
    method : {"johansen", "engle_granger", "dols", "fmols"}
        The estimator: maximum likelihood, or two steps that start from a regression in levels.
        That is a plain one, dynamic OLS with p leads and p lags, or fully modified OLS. The last
        two give β valid standard errors.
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
    - Phillips and Hansen (1990). Statistical inference in instrumental variables regression with
      I(1) processes. Review of Economic Studies.
    - Stock and Watson (1993). A simple estimator of cointegrating vectors in higher order
      integrated systems. Econometrica.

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
    are_default_draws = isinstance(rng, int) and (reps, rng) == USUAL_DRAWS
    record = Record(
        notes=tuple(notes),
        transforms=transforms,
        inference=inference,
        draws=None if are_default_draws else draws.in_this_process(),  # None stands for those.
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


@naming_synonyms
def auto_vecm(
    data: Data,
    p: int | LagCriterion = "auto",
    *,
    rank: int | Literal["auto"] = "auto",
    method: Method = "johansen",
    deterministic: Deterministic | Literal["auto"] = "auto",
    seasons: int | Literal["auto"] = "auto",
    exog: Data | None = None,
    exog_coint: Data | None = None,
    weakly_exogenous: WeaklyExogenous = None,
    outliers: Dates | Literal["auto"] = "auto",
    breaks: Dates = None,
    normalize: Variable | Sequence[Variable] | None = "auto",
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
    """Choose a whole VECM from the data, and fit it.

    This is `estimate_vecm`, with the seasons, outliers, deterministic terms and normalization left
    open too. Any that you give is kept. ``fit.choices`` has each one with its reason, and
    ``report(fit).brief()`` tells what the model says.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, n)
        The n series in levels, with one row for each of N dates.
    p : int or {"auto", "aic", "hqic", "bic", "fpe"}
        The lags in levels. "auto" is the Hannan-Quinn criterion on rows weighted by their
        volatility, raised by at most a year if that removes autocorrelation.
    rank : int or "auto"
        The number r of cointegrating relations. "auto" is the choice of Johansen's test, less any
        relation that one more lag or a change in growth explains away.
    method : {"johansen", "engle_granger", "dols", "fmols"}
        The estimator: maximum likelihood, or two steps that start from a regression in levels.
        That is a plain one, dynamic OLS with p leads and p lags, or fully modified OLS. The last
        two give β valid standard errors.
    deterministic : str
        "none", "restricted_constant", "constant", "restricted_trend" or "trend", which are
        Johansen's cases 1 to 5. "auto" tests whether the series drift, and whether the relations
        trend. If a change in growth explains a relation away, it breaks the trend there.
    seasons : int or "auto"
        The number of seasons, for centred dummies, or 0 for none. "auto" tests for them in
        quarterly and monthly data.
    exog : DataFrame or array_like, shape (N, k), optional
        Regressors outside the relations, which enter at date t.
    exog_coint : DataFrame or array_like, shape (N, m), optional
        Regressors inside the relations, which enter at date t - 1, as the series do.
    weakly_exogenous : str, int or list of them, optional
        Columns of `data` that enter the relations but do not adjust to them.
    outliers : list of dates, None or "auto"
        Dates that each get an impulse dummy. "auto" picks up to ten whose shocks are extreme even
        for their own time.
    breaks : list of dates or "auto", optional
        The first date of each new regime, as in `estimate_vecm`. Only "auto" searches for one.
    normalize : str, int, list of them, None or "auto"
        The r variables that the relations are solved for. "auto" is the first r if they enter the
        relations firmly, and otherwise those that do.
    log : bool or list of str
        Fit the logs of all variables or of these, under names such as "log(gdp)".
    varnames : list of str, optional
        Names for the columns of `data`.
    missing : {"auto", "skip", "raise"}
        What to do with holes, as in `estimate_vecm`.
    sessions : {"auto", "daily"}, array_like of shape (N,), or None
        The trading sessions, across which no equation reaches, as in `estimate_vecm`.
    criterion : {"trace", "max_eigen"}
        The test that chooses the rank.
    significance : float
        The level of the rank test.
    inference : {"wild_bootstrap", "bootstrap", "asymptotic"}
        How the rank and the coefficients are judged, as in `estimate_vecm`.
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
        The fitted model.

    References
    ----------
    - Cavaliere, Rahbek and Taylor (2014). Bootstrap determination of the co-integration rank in
      heteroskedastic VAR models. Econometric Reviews.
    - Hannan and Quinn (1979). The determination of the order of an autoregression. Journal of the
      Royal Statistical Society, Series B.
    - Johansen (1995). Likelihood-Based Inference in Cointegrated Vector Autoregressive Models.
      Oxford University Press.

    Examples
    --------
    >>> fit = vecmx.auto_vecm(vecmx.datasets.german_rates())
    >>> fit.choices.value[["seasons", "deterministic", "rank"]].to_dict()
    {'seasons': 4, 'deterministic': 'restricted_constant', 'rank': 1}
    """
    return estimate_vecm(**locals())


def refit(
    fit: Fit, data: Data, *, exog: Data | None = None, exog_coint: Data | None = None
) -> VECMResults:
    """Estimate the same model on other rows.

    The lags, rank, deterministic terms, estimator, restrictions, weakly exogenous variables,
    normalization, logs and inference are those of `fit`, and nothing is chosen again. Its outliers
    and breaks keep their dates, and are dropped, with a note, if those fall outside the new rows.

    Holes are treated by the fit's ``missing=``. Daily sessions carry over to any rows, and other
    sessions to rows of the fit's own sample.

    Parameters
    ----------
    fit : VECMResults
        The model to estimate again.
    data : DataFrame or array_like, shape (N, n)
        The new rows, in the units of the original data. Columns are matched by name, and any others
        are ignored.
    exog : DataFrame or array_like, optional
        The regressors outside the relations in the same rows, if the model has any.
    exog_coint : DataFrame or array_like, optional
        The regressors inside the relations in the same rows, if the model has any.

    Returns
    -------
    VECMResults
        A new fit. The old one is unchanged.

    Examples
    --------
    >>> data = vecmx.datasets.danish_money()
    >>> fit = vecmx.estimate_vecm(data, p=2, rank=1, outliers=["1977Q2", "1984Q4"])
    >>> early = vecmx.refit(fit, data[:"1983"])
    >>> early.nobs, list(early.outliers)
    (38, [Timestamp('1977-04-01 00:00:00')])
    """
    old = as_fitted(fit)
    blank = replace(old.record, choices=(), notes=(), is_checked=True)
    from vecmx.data.new_rows import read_like

    with recording() as notes:
        sample = read_like(old.sample, old.record.transforms, data, exog, exog_coint)
        require_few_holes(sample, old.p)
        fitted = old.refitted(sample)
        if not np.isfinite(fitted.estimates.beta).all():
            raise NotApplicable("The search for the restricted maximum did not converge.")
        warn_of_lost_terms(sample, fitted.sample)
        fitted = with_doubts(replace(fitted, record=blank))
    choices = tuple(_kept(choice, old.sample) for choice in old.record.choices)
    notes += notes_on_dropped_dummies(old.sample, sample, fitted.sample, fitted.p)
    record = replace(blank, choices=choices, notes=tuple(notes))
    fitted = replace(fitted, record=record.followed_by(fitted.record))
    return results_of(fitted, model_of(fitted))


def _kept(choice: Choice, source: Sample) -> Choice:
    """The old reason is not true of the new rows, so name the rows that it was true of."""
    if choice.last_seen is not None:  # It was kept from a still earlier fit.
        return choice
    reason = f"The automatic choices are kept from the fit to {span(source.index)}."
    return Choice(choice.name, reason, source.index[-1])
