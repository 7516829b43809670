"""The doubts that a sample and its rank test can raise before any model is fitted."""

from dataclasses import replace

import numpy as np

from vecmx.base.arguments import Array
from vecmx.base.mentions import meaning, typed
from vecmx.base.notes import NotApplicable, Note
from vecmx.data.sample import Sample
from vecmx.dates.units import time_unit
from vecmx.numerics.moments import triangular
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.selection.integration_order import IntegrationOrder, classify, verdicts
from vecmx.selection.seasonality import seasons_note
from vecmx.stats import rank_tables as distributions
from vecmx.stats.adf_kpss import adf
from vecmx.stats.drift import drift_pvalues

_TOLERATED_SIZE = 0.10
_WEAK_POWER = 3  # periods; a test that finds only faster relations than this has little power
_FEWEST_VALUES = 12  # A regressor with fewer is a dummy.
# Dickey-Fuller t ratios with a constant and with a trend: near the 0.1% and the 10% values.
_CLEARLY_STATIONARY = (-4.1, -4.6)
_POSSIBLY_INTEGRATED = (-2.57, -3.13)
_UNIT_ROOT_AT_5_PERCENT = -2.87


def sample_notes(regression: Regression) -> list[Note]:
    """What the model leaves out or puts in the wrong place, whatever its rank."""
    return [note for note in (_integrated_exog(regression), seasons_note(regression)) if note]


def tables_note(regression: Regression, significance: float) -> Note | None:
    cause = why_tables_mislead(regression, significance)
    if not cause:
        return None
    text = f"{cause} Use the bootstrap, with {typed(inference='bootstrap')}."
    return Note("tables", text, {"inference": "bootstrap"})


def why_tables_mislead(regression: Regression, significance: float) -> str:
    """Empty if the asymptotic rank test can be trusted in this sample."""
    if doubt := distributions.doubt_about_tables(regression.sample):
        return doubt
    size = distributions.predicted_size(regression, significance)
    if size <= max(_TOLERATED_SIZE, 2 * significance):
        return ""
    moments = regression.conditional_moments
    return (
        f"The rank test's tables find too many relations in a sample like this. With "
        f"{moments.k} coefficients in each equation and {moments.nobs:,} observations, a "
        f"{formats.percent(significance)} test finds a false relation up to about {size:.0%} of "
        "the time."
    )


def drift_note(regression: Regression, rank: int, significance: float) -> Note | None:
    """At full rank under an unrestricted constant, whose tables assume that the series drift."""
    sample = regression.sample
    if rank < sample.n or sample.terms.code != "co" or drift_pvalues(sample.y).min() < 0.05:
        return None
    restricted = replace(sample, terms=replace(sample.terms, code="ci"))
    if distributions.why_no_table(restricted):
        return None
    statistics = Regression.of(restricted, regression.design.p).moments.rank_statistics()
    regimes = sample.terms.regimes(len(sample.y)).tolist()
    if (distributions.pvalues(statistics, 2, regimes)[0] < significance).all():
        return None
    return Note(
        "deterministic",
        "The series show no drift, but the test with an unrestricted constant assumes one, and "
        "then often finds full rank by mistake. It finds a lower rank with "
        f"{typed(deterministic='restricted_constant')}, which suits such series.",
        {"deterministic": "restricted_constant"},
    )


def mixed_orders_note(regression: Regression) -> Note | None:
    """A quick look at each series spares most fits the full unit-root tests."""
    ratios = _dickey_fuller_ratios(regression)
    has_trend = int(regression.sample.terms.has_trend)
    if (
        ratios.min() > _CLEARLY_STATIONARY[has_trend]
        or ratios.max() < _POSSIBLY_INTEGRATED[has_trend]
    ):
        return None
    try:
        return mixed_orders(pre_tests(regression.sample))
    except NotApplicable:
        return None


def mixed_orders(orders: IntegrationOrder) -> Note | None:
    groups = verdicts(orders)
    if "I(0)" not in groups or "I(1)" not in groups:
        return None
    return Note(
        "mixed_orders",
        f"{formats.agreeing(groups['I(0)'], 'looks', 'look')} stationary, beside series that are "
        "not. A stationary series counts as a relation on its own, without being a link between "
        "series. If one equation is all that you need, the bounds test of statsmodels' ARDL model "
        "(UECM and its bounds_test) allows for such a mix.",
    )


def pre_tests(sample: Sample) -> IntegrationOrder:
    """With a constant at least, since without one any series that drifts looks I(2)."""
    if not sample.terms.has_constant:
        sample = replace(sample, terms=replace(sample.terms, code="co"))
    return classify(sample)


def has_little_power(regression: Regression, significance: float) -> bool:
    return distributions.slowest_detectable(regression, significance) < _WEAK_POWER


def power_in_words(regression: Regression, significance: float) -> str:
    """What a test that finds no relation could have missed."""
    slowest = distributions.slowest_detectable(regression, significance)
    unit = time_unit(regression.sample.index)
    rows = f"With {regression.moments.nobs:,} observations"
    if slowest < 1:
        return f"{rows}, the test can miss even a relation whose gaps halve within one {unit}."
    return (
        f"{rows}, the test can miss a relation whose gaps take more than about "
        f"{formats.counted(int(float(f'{round(slowest):.2g}')), unit)} to halve."
    )


def _integrated_exog(regression: Regression) -> Note | None:
    exog = regression.sample.exog
    names = [name for name, x in zip(exog.names, exog.values.T, strict=True) if _wanders(x)]
    if not names:
        return None
    pronoun = "it" if len(names) == 1 else "them"
    return Note(
        "exog",
        f"In exog, {formats.agreeing(names, 'looks', 'look')} I(1). There a level acts on the "
        "changes of the series, which makes them I(2) and the rank test invalid. To put "
        f"{pronoun} in the long-run relations, use exog_coint= or {typed(weakly_exogenous=...)}; "
        f"for a short-run effect alone, pass {meaning('first differences', diff=...)}.",
    )


def _wanders(column: Array) -> bool:
    if len(np.unique(column)) < _FEWEST_VALUES or distributions.is_step_or_trend(column):
        return False
    standardized = (column - column.mean()) / column.std()
    if np.diff(standardized).std() > 0.8:  # An autocorrelation under 0.7 needs no test.
        return False
    is_random = np.diff(standardized, 4).std() > 0.01 * np.diff(standardized).std()
    return (
        is_random
        and adf(standardized, "c", min(4, len(column) // 5)).stat > _UNIT_ROOT_AT_5_PERCENT
    )


def _dickey_fuller_ratios(regression: Regression) -> Array:
    """Each series' own t ratio, at the model's lags and terms, from the moments alone."""
    moments = regression.moments
    n = regression.sample.n
    lags = n * (regression.design.p - 1)
    terms = [*range(lags, moments.k_short), *range(moments.k_short + n, moments.k)]
    columns = [[*range(i, lags, n), *terms, moments.k_short + i, moments.k + i] for i in range(n)]
    factors = triangular(moments.factor.T[np.array(columns)])
    scale = np.abs(factors[:, -1, -1]) / np.sqrt(moments.nobs - factors.shape[-1] + 1)
    return np.sign(factors[:, -2, -2]) * factors[:, -2, -1] / scale
