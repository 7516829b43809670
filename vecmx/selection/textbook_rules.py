"""The automatic choices, in their order: lags and outliers, deterministic terms, rank."""

from dataclasses import replace

from scipy import special

from vecmx.checks.dummies import warn_of_more_outliers
from vecmx.data.events import estimable
from vecmx.data.sample import Sample
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.record import Choice
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.selection.rank_sequence import RankRule, RankSequence
from vecmx.stats.drift import drift_pvalues
from vecmx.stats.lag_criteria import LagCriteria, lag_criteria
from vecmx.stats.outliers import MOST_OUTLIERS, find_outliers, with_outliers

WIDEST_TERMS = "coli"  # Its rank test holds with or without a drift.
_LEVEL = 0.05


def textbook_lags(
    sample: Sample, p: int | str, finds_outliers: bool, rule: RankRule | None = None
) -> tuple[Regression, list[Choice]]:
    """The regression at p lags, or at those that the criterion p chooses.

    With `finds_outliers`, look for outliers at those lags, and repeat until none is new.
    """
    choices = []
    while True:
        if isinstance(p, str):
            order = lag_criteria(sample)
            lags = order.best[p]
            choices = [Choice("p", _why_lags(order, p))]
            regression = Regression.of(estimable(sample, lags), lags)
        else:
            regression = Regression.of(sample, p)
        if not finds_outliers:
            return regression, choices
        known = len(sample.terms.outliers)
        new = find_outliers(regression, MOST_OUTLIERS - known).index.tolist()
        if not new:
            break
        sample = with_outliers(sample, new)

    count = formats.counted(len(regression.sample.terms.outliers), "outlier")
    reason = f"A search for residuals too large for a normal sample found {count}."
    is_wild = rule is not None and rule.inference == "wild_bootstrap"
    if not is_wild and not find_outliers(regression, 1).empty:
        warn_of_more_outliers()
    return regression, [*choices, Choice("outliers", reason)]


def _why_lags(order: LagCriteria, criterion: str) -> str:
    if order.max_p == 1:
        return "p is 1, since the sample or its shortest regime has too few rows to compare lags."
    if order.best[criterion] == order.max_p:
        return f"{criterion.upper()} chose p, the number of lags. No longer lag was tried."
    return f"{criterion.upper()} chose p, the number of lags."


def textbook_terms(
    widest: Regression, rank: int | None, rule: RankRule
) -> tuple[Regression, RankSequence | None, Choice]:
    """Test down from a restricted trend, at the given rank or at the one that it suggests.

    Returns the chosen regression, the test that chooses its rank, and the reason.
    """
    test = None
    if rank is None:
        test = rule.test(widest)
        rank = test.rank
    drifts, reason = judge_drift(widest, rank)
    if not drifts:
        driftless = with_terms(widest, "ci")
        return driftless, rule.test(driftless) if test else None, Choice("deterministic", reason)
    regression, choice = judge_trend(widest, rank, reason)
    return regression, test, choice


def judge_drift(widest: Regression, rank: int) -> tuple[bool, str]:
    """Whether the series drift, one by one or together, and the evidence in words."""
    sample = widest.sample
    of_each = drift_pvalues(sample.changes)
    if of_each.min() < _LEVEL:
        name = sample.names[of_each.argmin()]
        return (
            True,
            f"There is a drift, most clearly in {name} ({formats.p_equals(of_each.min())}).",
        )
    regimes = len(sample.terms.breaks) + 1
    pvalue = _pvalue_of_fewer_terms(widest, with_terms(widest, "ci"), rank, sample.n * regimes)
    if pvalue < _LEVEL:
        return True, f"Taken together, the series drift ({formats.p_equals(pvalue)})."
    return False, (
        f"The series show no drift, one by one or together ({formats.p_equals(pvalue)}), so the "
        "model has none."
    )


def judge_trend(widest: Regression, rank: int, drift_reason: str) -> tuple[Regression, Choice]:
    """Whether the relations of drifting series need a trend."""
    if widest.sample.terms.breaks:  # A break in the drift needs it, if the tables are to hold.
        return widest, Choice("deterministic", f"{drift_reason} Each regime has its own trend.")
    trendless = with_terms(widest, "co")
    if not rank:
        return trendless, Choice("deterministic", drift_reason)
    pvalue = _pvalue_of_fewer_terms(widest, trendless, rank, rank)
    subject = "The relation needs" if rank == 1 else "The relations need"
    trend = "a trend" if pvalue < _LEVEL else "no trend"
    reason = f"{drift_reason} {subject} {trend} ({formats.p_equals(pvalue)})."
    return widest if pvalue < _LEVEL else trendless, Choice("deterministic", reason)


def with_terms(regression: Regression, code: str) -> Regression:
    terms = replace(regression.sample.terms, code=code)
    return Regression.of(replace(regression.sample, terms=terms), regression.design.p)


def _pvalue_of_fewer_terms(widest: Regression, reduced: Regression, rank: int, df: int) -> float:
    stat = 2 * (Fitted.at_rank(rank, widest).llf - Fitted.at_rank(rank, reduced).llf)
    return float(special.chdtrc(df, max(stat, 0)))
