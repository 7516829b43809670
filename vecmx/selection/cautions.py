"""The doubts that a sample and its rank test can raise before any model is fitted."""

from dataclasses import replace

import numpy as np

from vecmx.core.moments import triangular
from vecmx.core.regression import Regression
from vecmx.display import formats
from vecmx.inputs.arguments import Array
from vecmx.inputs.calendar.units import time_unit
from vecmx.inputs.notes import Note
from vecmx.selection import distributions
from vecmx.selection.drift import drift_pvalues
from vecmx.selection.seasonality import seasons_note
from vecmx.selection.stationarity import adf

_TOLERATED_SIZE = 0.10
_WEAK_POWER = 3  # periods; a test that finds only faster relations than this has little power
_FEWEST_VALUES = 12  # A regressor with fewer is a dummy.
# Dickey-Fuller t ratios with a constant and with a trend: near the 0.1% and the 10% values.
_CLEARLY_STATIONARY = (-4.1, -4.6)
_POSSIBLY_INTEGRATED = (-2.57, -3.13)
_UNIT_ROOT_AT_5_PERCENT = -2.87

ARDL_ADVICE = (
    "If one equation is all that you need, the bounds test of statsmodels' ARDL model "
    "(UECM and its bounds_test) allows for such a mix."
)


def sample_notes(regression: Regression) -> list[Note]:
    """What the model leaves out or puts in the wrong place, whatever its rank."""
    return [note for note in (_integrated_exog(regression), seasons_note(regression)) if note]


def tables_note(regression: Regression, significance: float) -> Note | None:
    """Why the asymptotic rank test misleads in this sample, if it does."""
    remedy = {"inference": "bootstrap"}
    if doubt := distributions.doubt_about_tables(regression.sample):
        return Note("tables", doubt, remedy)
    size = distributions.predicted_size(regression, significance)
    if size <= max(_TOLERATED_SIZE, 2 * significance):
        return None
    moments = regression.moments
    return Note(
        "tables",
        f"The rank test's tables find too many relations here. With {moments.long.stop} "
        f"coefficients in each equation and {moments.nobs} observations, a "
        f"{formats.percent(significance)} test rejects a true rank up to about {size:.0%} of the "
        "time. Use the bootstrap, with inference='bootstrap'.",
        remedy,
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
        "deterministic='restricted_constant', which suits such series.",
        {"deterministic": "restricted_constant"},
    )


def mixed_orders_note(regression: Regression) -> Note | None:
    """From a quick look at each series; `integration_order` is the thorough one."""
    sample = regression.sample
    ratios = _dickey_fuller_ratios(regression)
    has_trend = int(sample.terms.has_trend)
    stationary = np.flatnonzero(ratios < _CLEARLY_STATIONARY[has_trend])
    if not stationary.size or not (ratios > _POSSIBLY_INTEGRATED[has_trend]).any():
        return None
    return mixed_orders([sample.names[i] for i in stationary])


def mixed_orders(stationary: list[str]) -> Note:
    verb = "looks" if len(stationary) == 1 else "look"
    return Note(
        "mixed_orders",
        f"{formats.named(stationary)} {verb} stationary, while other series do not. A stationary "
        f"series counts as a relation on its own, without being a link between series. "
        f"{ARDL_ADVICE}",
    )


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
    verb, pronoun = ("looks", "it") if len(names) == 1 else ("look", "them")
    return Note(
        "exog",
        f"In exog, {formats.named(names)} {verb} I(1). There a level acts on the changes of the "
        "series, which makes them I(2) and the rank test invalid. To put "
        f"{pronoun} in the long-run relations, use exog_coint= or weakly_exogenous=; for a "
        "short-run effect alone, pass first differences.",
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
    terms = [*range(lags, moments.k_short), *range(moments.k_short + n, moments.long.stop)]
    columns = [
        [*range(i, lags, n), *terms, moments.k_short + i, moments.long.stop + i] for i in range(n)
    ]
    factors = triangular(moments.factor.T[np.array(columns)])
    scale = np.abs(factors[:, -1, -1]) / np.sqrt(moments.nobs - factors.shape[-1] + 1)
    return np.sign(factors[:, -2, -2]) * factors[:, -2, -1] / scale
