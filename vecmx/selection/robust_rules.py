"""The one-call model's outliers, lags and terms, by rules that hold as volatility changes."""

from contextlib import suppress

from vecmx.base.notes import NotApplicable
from vecmx.data.events import estimable
from vecmx.data.sample import Sample
from vecmx.dates.units import periods_per_year
from vecmx.numerics.record import Choice
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.selection.rank_sequence import RankRule, RankSequence
from vecmx.selection.textbook_rules import (
    judge_drift,
    judge_trend,
    textbook_lags,
    textbook_terms,
    with_terms,
)
from vecmx.stats.lag_criteria import lag_criteria, longest_lag
from vecmx.stats.outliers import MOST_OUTLIERS, find_local_outliers, with_outliers
from vecmx.stats.score_tests import LEVEL, autocorrelation_pvalue, own_lag_pvalue

_SECOND_LAG_LEVEL = 0.10
_ROWS_TO_RULE_OUT_A_LAG = 100
_CLEAR = 0.2  # of the significance level
_ADDED_LAGS = 4  # at most, where the dates do not tell how long a year is


def robust_lags(
    sample: Sample, p: int | str, finds_outliers: bool, may_drop_trend: bool = False
) -> tuple[Regression, list[Choice]]:
    """Choose the lags, look for outliers at those lags, and repeat until none is new.

    If the trend may yet be dropped, the residuals must be clean both with it and without.
    """
    while True:
        if p == "auto":
            regression, choices = _choose_lags(sample, may_drop_trend)
        else:
            regression, choices = textbook_lags(sample, p, finds_outliers=False)
        if not finds_outliers:
            return regression, choices
        new = find_local_outliers(regression)
        if new.empty and may_drop_trend:
            new = find_local_outliers(with_terms(regression, "ci"))
        if new.empty:
            return regression, [_outliers_choice(regression), *choices]
        sample = with_outliers(sample, new.index.tolist())


def robust_terms(
    widest: Regression, rank: int | None, rule: RankRule
) -> tuple[Regression, RankSequence | None, Choice]:
    """Choose the terms so that the false alarms of several rank tests do not add up.

    The drift is judged in differences, where no spurious relation can absorb it.
    """
    if rank is not None:
        return textbook_terms(widest, rank, rule)
    drifts, reason = judge_drift(widest, 0)
    if drifts:
        return _with_drift(widest, rule, reason)
    driftless = with_terms(widest, "ci")
    test = rule.test(driftless)
    if test.rank == 0:  # A slow trend in a relation can hide it, though no series drifts clearly.
        with_trend = rule.test(widest)
        if _is_clear(with_trend):
            reason = "No series drifts clearly, but a relation stands out once it may have a trend."
            return widest, with_trend, Choice("deterministic", reason)
    return driftless, test, Choice("deterministic", reason)


def _with_drift(
    widest: Regression, rule: RankRule, reason: str
) -> tuple[Regression, RankSequence, Choice]:
    """The test with a trend counts relations well, even where growth slows over the sample.

    Unless it clearly finds one, the sharper test without a trend decides whether there is any.
    """
    test = rule.test(widest)
    if not _is_clear(test) and not widest.sample.terms.breaks:
        trendless = with_terms(widest, "co")
        sharper = rule.test(trendless)
        # Full rank there is a sign of slowing growth, and no count of relations.
        finds_what_was_missed = test.rank == 0 and sharper.rank < widest.sample.n
        if sharper.rank == 0 or finds_what_was_missed:
            reason += " No relation with a trend stands out, so the model has no trend."
            return trendless, sharper, Choice("deterministic", reason)
    regression, choice = judge_trend(widest, test.rank, reason)
    return regression, test, choice


def _is_clear(test: RankSequence) -> bool:
    """Whether it finds a relation at so strict a level that a second test adds few false alarms."""
    return bool(test.pvalue(0) <= _CLEAR * test.significance)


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


def _choose_lags(sample: Sample, may_drop_trend: bool) -> tuple[Regression, list[Choice]]:
    order = lag_criteria(sample, weighted=True)
    chosen = order.best["hqic"]
    regression = _at_lags(sample, chosen)
    if order.max_p == 1:
        reason = "The sample, or its shortest regime, is too short to compare lags, so p is 1."
        return regression, [Choice("p", reason)]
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
