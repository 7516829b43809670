"""Doubts about the residuals: outliers and autocorrelation. Each remedy is tried first."""

from typing import Any

from vecmx.base.argument_names import typed
from vecmx.base.notes import Note
from vecmx.dates.labels import labels_of
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.presentation.choices import as_arguments
from vecmx.selection.automatic_lags import choose_lags, lags_without_autocorrelation
from vecmx.stats.outliers import MOST_OUTLIERS, find_local_outliers
from vecmx.stats.score_tests import LEVEL

_MOST_DATES = 5  # that are named


def outliers_note(fitted: Fitted) -> Note | None:
    found = find_local_outliers(fitted.regression)
    if found.empty:
        return None
    dates = labels_of(fitted.sample.index[found.index], fitted.sample.index)
    largest = found.iloc[0]
    opening = "There is an outlier" if len(dates) == 1 else "There are outliers"
    if fitted.sample.terms.outliers:
        opening += " without a dummy"
    side = "above" if largest.residual > 0 else "below"
    when = ", when" if len(dates) == 1 else f". At {dates[0]},"
    text = (
        f"{opening} at {formats.named(dates, _MOST_DATES)}{when} {largest.variable} lay "
        f"{abs(largest.residual):.1f} standard deviations {side} what the other dates predict."
    )
    # Dummies for the largest can bring others to light.
    complete, _ = choose_lags(fitted.sample, fitted.p, finds_outliers=True)
    outliers = complete.sample.terms.outliers
    remedy: dict[str, Any] = {"p": fitted.p} if fitted.record.was_chosen("p") else {}
    remedy |= {"outliers": as_arguments(outliers, fitted.sample.index)}
    if len(outliers) >= MOST_OUTLIERS:
        text += " There are more than dummies can mend, but the largest can decide every test."
    else:
        text += " A few such dates can decide the lags, the rank and every test."
    advice = "Give it a dummy" if len(dates) == 1 else "Give them dummies"
    return Note("outliers", f"{text} {advice}, with {typed(**remedy)}.", remedy)


def autocorrelation_note(regression: Regression, pvalue: float) -> Note | None:
    if not pvalue < LEVEL:
        return None
    text = (
        f"The residuals are autocorrelated ({formats.p_equals(pvalue)}), so the tests and "
        "intervals are only approximate."
    )
    longer = lags_without_autocorrelation(regression)
    if longer is None:
        return Note("autocorrelation", f"{text} A few more lags do not remove it.")
    remedy = {"p": longer.design.p}
    return Note("autocorrelation", f"{text} More lags remove it: {typed(**remedy)}.", remedy)
