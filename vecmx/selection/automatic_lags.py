"""The automatic lags and outliers, by rules that hold as volatility changes."""

from contextlib import suppress
from typing import Literal, TypeAlias, get_args

from vecmx.base.arguments import integer, listing
from vecmx.base.notes import NotApplicable
from vecmx.data.sample import Sample, estimable
from vecmx.dates.units import periods_per_year
from vecmx.numerics.record import Choice
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.selection.automatic_terms import with_terms
from vecmx.stats.lag_criteria import lag_criteria, longest_lag
from vecmx.stats.outliers import MOST_OUTLIERS, find_local_outliers, with_outliers
from vecmx.stats.score_tests import LEVEL, autocorrelation_pvalue, own_lag_pvalue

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
