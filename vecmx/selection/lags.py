"""The lag order: `select_lag_order` with its result, and the automatic lags and outliers."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import Data, integer, listing
from vecmx.base.messages import naming_synonyms
from vecmx.base.notes import NotApplicable, warn_of
from vecmx.checks.sample import holes_note, require_few_holes
from vecmx.data.holes import Missing
from vecmx.data.sample import Dates, Sample, estimable, read_data
from vecmx.data.sessions import Sessions
from vecmx.data.terms import Deterministic, Terms
from vecmx.data.transforms import Log
from vecmx.dates.labels import periods_per_year
from vecmx.numerics.fitted import Choice
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.selection.automatic_terms import with_terms
from vecmx.stats.lag_criteria import lag_criteria, longest_lag
from vecmx.stats.outliers import MOST_OUTLIERS, find_local_outliers, with_outliers
from vecmx.stats.score_tests import LEVEL, autocorrelation_pvalue, own_lag_pvalue


@storable
@dataclass(frozen=True, repr=False, eq=False)
class LagOrder(Displayed):
    """The lag orders that the information criteria choose, as `select_lag_order` returns them.

    Attributes
    ----------
    aic, bic, hqic, fpe : int
        The number of lags in levels that each criterion chooses.
    max_p : int
        The longest lag that was tried.
    nobs : int
        The number of observations that all the models share.
    """

    aic: int
    bic: int
    hqic: int
    fpe: int
    max_p: int
    nobs: int
    _table: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """The criteria, one row for each p."""
        return self._table.copy()

    def summary(self) -> Summary:
        chosen = {name: getattr(self, name) for name in self._table}
        rows = []
        for p, scores in self._table.iterrows():
            cells = [formats.marked(formats.number(scores[c]), p == chosen[c]) for c in chosen]
            rows.append([formats.whole(p), *cells])
        choices = formats.joined(f"{name.upper()} p = {p}" for name, p in chosen.items())
        return Summary(
            "Lag order",
            Table("", ["p", *(f"{name.upper()} " for name in chosen)], rows),
            f"* marks each minimum: {choices}. p counts lags in levels; every row is an "
            f"unrestricted VAR on the same {self.nobs} observations.",
        )


@naming_synonyms
def select_lag_order(
    data: Data,
    max_p: int | None = None,
    *,
    deterministic: Deterministic = "constant",
    seasons: int = 0,
    exog: Data | None = None,
    exog_coint: Data | None = None,
    outliers: Dates = None,
    breaks: Dates = None,
    log: Log = False,
    varnames: Sequence[str] | None = None,
    missing: Missing = "auto",
    sessions: Sessions = "auto",
) -> LagOrder:
    """Choose the lags in levels by four information criteria.

    Unrestricted VARs with 1 to `max_p` lags are compared on one common sample. They have the stated
    terms only.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, n)
        The n series in levels, with one row for each of N dates.
    max_p : int, optional
        The most lags to try. The default is 12 (N / 100)^¼, lowered until three rows remain for
        each coefficient of an equation.
    deterministic : str
        "none", "restricted_constant", "constant", "restricted_trend" or "trend", which are
        Johansen's cases 1 to 5.
    seasons : int
        The number of seasons, for centred dummies, or 0 for none. The first row is season 1.
    exog : DataFrame or array_like, shape (N, k), optional
        Regressors outside the relations, which enter at date t.
    exog_coint : DataFrame or array_like, shape (N, m), optional
        Regressors inside the relations, which enter at date t - 1, as the series do.
    outliers : list of dates, optional
        Dates that each get an impulse dummy. One before the common sample plays no part.
    breaks : list of dates, optional
        The first date of each new regime, as in `estimate_vecm`.
    log : bool or list of str
        Take the logs of all variables, or of these.
    varnames : list of str, optional
        Names for the columns of `data`.
    missing : {"auto", "skip", "raise"}
        What to do with holes, as in `estimate_vecm`. The limit of "auto" applies at `max_p` if
        that is given, and else at the lags that AIC chooses.
    sessions : {"auto", "daily"}, array_like of shape (N,), or None
        The trading sessions, across which no equation reaches, as in `estimate_vecm`.

    Returns
    -------
    LagOrder
        Its ``aic``, ``bic``, ``hqic`` and ``fpe`` are each a chosen p. Its ``to_frame()`` has the
        criteria on the scale of statsmodels' VAR: log det Σ, plus a penalty over the number of
        observations.

    References
    ----------
    - Akaike (1974). A new look at the statistical model identification. IEEE Transactions on
      Automatic Control.
    - Hannan and Quinn (1979). The determination of the order of an autoregression. Journal of the
      Royal Statistical Society, Series B.
    - Lütkepohl (2005). New Introduction to Multiple Time Series Analysis. Springer.
    - Schwarz (1978). Estimating the dimension of a model. Annals of Statistics.

    Examples
    --------
    >>> lags = vecmx.select_lag_order(vecmx.datasets.danish_money())
    >>> lags.aic, lags.bic
    (2, 1)
    """
    terms = Terms.read(deterministic, seasons)
    sample, _ = read_data(
        data,
        terms,
        log=log,
        varnames=varnames,
        missing=missing,
        sessions=sessions,
        exog=exog,
        exog_coint=exog_coint,
        outliers=outliers,
        breaks=breaks,
    )
    order = lag_order(sample, None if max_p is None else integer(max_p, "max_p", 1))
    require_few_holes(sample, max_p or order.aic)
    warn_of([holes_note(sample, order.max_p)])
    return order


def lag_order(sample: Sample, max_p: int | None = None) -> LagOrder:
    """The comparison on a checked sample."""
    scores, best, max_p, nobs = lag_criteria(sample, max_p)
    table = pd.DataFrame(scores, pd.RangeIndex(1, max_p + 1, name="p"))
    return LagOrder(**best, max_p=max_p, nobs=nobs, _table=table)


_SECOND_LAG_LEVEL = 0.10
_ROWS_TO_RULE_OUT_A_LAG = 100
_ADDED_LAGS = 4  # at most, where the dates do not tell how long a year is
_TOO_SHORT = "p is 1, since the sample or its shortest regime has too few rows to compare lags."


def choose_lags(
    sample: Sample, p: int | str, finds_outliers: bool, may_drop_trend: bool = False
) -> tuple[Regression, list[Choice]]:
    """Choose the lags, look for outliers at those lags, and repeat until none is new.

    If the trend may yet be dropped, the residuals must be clean both with it and without.
    """
    while True:
        if p == "auto":
            regression, choices = _by_rule(sample, may_drop_trend)
        elif isinstance(p, str):
            regression, choices = _by_criterion(sample, p)
        else:
            regression, choices = Regression.of(sample, p), []
        if not finds_outliers:
            return regression, choices
        new = find_local_outliers(regression)
        if new.empty and may_drop_trend:
            new = find_local_outliers(with_terms(regression, "ci"))
        if new.empty:
            return regression, [_outliers_choice(regression), *choices]
        sample = with_outliers(sample, new.index.tolist())


def lags_without_autocorrelation(
    regression: Regression, may_drop_trend: bool = False
) -> Regression | None:
    """The next longer model whose residuals pass the LM test, within a year of further lags."""
    sample = regression.sample
    p = regression.design.p
    added = periods_per_year(sample.index) or _ADDED_LAGS
    for lags in range(p + 1, min(p + added, longest_lag(sample)) + 1):
        with suppress(NotApplicable):
            longer = _at_lags(sample, lags)
            if _least_pvalue(longer, may_drop_trend) >= LEVEL:
                return longer
    return None


def _least_pvalue(regression: Regression, may_drop_trend: bool) -> float:
    """The least p-value for autocorrelation, among the terms that the model may end with."""
    pvalue = autocorrelation_pvalue(regression)
    if may_drop_trend:
        return min(pvalue, autocorrelation_pvalue(with_terms(regression, "ci")))
    return pvalue


def _by_criterion(sample: Sample, criterion: str) -> tuple[Regression, list[Choice]]:
    order = lag_criteria(sample)
    reason = f"{criterion.upper()} chose p, the number of lags."
    if order.max_p == 1:
        reason = _TOO_SHORT
    elif order.best[criterion] == order.max_p:
        reason += " No longer lag was tried."
    return _at_lags(sample, order.best[criterion]), [Choice("p", reason)]


def _by_rule(sample: Sample, may_drop_trend: bool) -> tuple[Regression, list[Choice]]:
    order = lag_criteria(sample, weighted=True)
    chosen = order.best["hqic"]
    regression = _at_lags(sample, chosen)
    if order.max_p == 1:
        return regression, [Choice("p", _TOO_SHORT)]
    lags = formats.counted(chosen, "lag")
    reason = f"The Hannan-Quinn criterion, on rows weighted for their volatility, chose {lags}"
    # A missing second lag makes the rank test reject too often; a needless one costs little.
    if chosen == 1 and own_lag_pvalue(regression) < _SECOND_LAG_LEVEL:
        regression = _at_lags(sample, 2)
        reason += ", and a second is added since the changes depend on their own past"
    elif chosen == 1 and regression.moments.nobs + 1 < _ROWS_TO_RULE_OUT_A_LAG:
        regression = _at_lags(sample, 2)
        reason += ", and a second is added since so few rows cannot rule it out"
    if _least_pvalue(regression, may_drop_trend) < LEVEL:
        if longer := lags_without_autocorrelation(regression, may_drop_trend):
            regression = longer
            reason += f"; it took {longer.design.p} to remove the autocorrelation"
        else:
            reason += "; signs of autocorrelation remain at each longer lag that was tried"
    return regression, [Choice("p", f"{reason}.")]


def _outliers_choice(regression: Regression) -> Choice:
    count = len(regression.sample.terms.outliers)
    unusual = "that is extreme even beside its neighbours"
    if not count:
        return Choice("outliers", "No date stands out as an outlier.")
    if count == 1:
        return Choice("outliers", f"One date has a shock {unusual}, and gets a dummy.")
    dates = formats.in_words(count, "date")
    reason = f"Each of {dates} has a shock {unusual}, and gets a dummy."
    if count >= MOST_OUTLIERS:
        reason += " That is the limit, and there may be more."
    return Choice("outliers", reason)


def _at_lags(sample: Sample, p: int) -> Regression:
    return Regression.of(estimable(sample, p), p)


LagCriterion: TypeAlias = Literal["auto", "aic", "hqic", "bic", "fpe"]


def read_lags(p: int | str) -> int | str:
    if not isinstance(p, str):
        return integer(p, "p", 1)
    if p not in get_args(LagCriterion):
        raise ValueError(
            f"p must be an integer or one of {listing(get_args(LagCriterion))}; got {p!r}."
        )
    return p
