"""What misleads a screen, and the notes that say so."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from vecmx.base.arguments import Array
from vecmx.base.messages import typed
from vecmx.base.notes import warn
from vecmx.data.holes import interpolated
from vecmx.presentation import formats
from vecmx.stats.unit_roots import TRENDS, adf, usual_lags
from vecmx.toolbox.screening import algebra
from vecmx.toolbox.screening.factors import Factors, Layout
from vecmx.toolbox.screening.products import Centred, OwnProducts, fill_terms
from vecmx.toolbox.screening.pvalues import mackinnon_pvalues
from vecmx.toolbox.screening.universe import Universe

# What misleads a screen: a stationary series, volatility that changes, and a drift.
#
# Each check is one test a series, so its level is divided by their number.

_LEVEL = 0.01
_LENIENT_LEVEL = 0.1
_SERIES_AT_A_TIME = 32  # so that their rows stay in the CPU's cache


def stationary_series(centred: Centred, series: Array) -> list[int]:
    """The series whose unit root is clearly rejected, around the model's terms."""
    universe = centred.universe
    trend = TRENDS[len(centred.layout.polynomial)]
    pvalues = mackinnon_pvalues(_unit_root_statistics(centred, series), trend, 1)
    found = []
    for i in series[pvalues < _LEVEL / max(len(series), 1)].tolist():
        # With too few lags, a walk that is observed with noise looks stationary too.
        own = interpolated(universe.values[i, universe.starts[i] : universe.stops[i], None])[:, 0]
        own = own - centred.centres[i]
        test = adf(own / own.std(), trend, min(usual_lags(len(own)), len(own) // 5))
        if mackinnon_pvalues(np.array(test.stat), trend, 1) < _LEVEL:
            found.append(i)
    return found


class Unsteady(NamedTuple):
    """Each field has the p-values of one check, times the number of the series."""

    series: Array
    of_volatility: Array
    of_drift: Array

    @classmethod
    def of(cls, universe: Universe, series: Array) -> "Unsteady":
        cusum = np.empty(len(series))
        drift = np.empty(len(series))
        for start in range(0, len(series), _SERIES_AT_A_TIME):
            part = slice(start, start + _SERIES_AT_A_TIME)
            with np.errstate(all="ignore"):
                cusum[part], drift[part] = _shock_statistics(universe.only(series[part]))
        pvalues = special.kolmogorov(cusum), 2 * special.ndtr(-np.abs(drift))
        return cls(series, *(len(series) * each for each in pvalues))

    @property
    def may_drift(self) -> bool:
        """A missed drift makes false relations, and a needless constant only costs some power."""
        return bool((self.of_drift < _LENIENT_LEVEL).any())

    def changing(self, left_out: list[int]) -> list[int]:
        return np.setdiff1d(self.series[self.of_volatility < _LEVEL], left_out).tolist()

    def drifting(self, left_out: list[int]) -> list[int]:
        return np.setdiff1d(self.series[self.of_drift < _LEVEL], left_out).tolist()


def _unit_root_statistics(centred: Centred, series: Array) -> Array:
    """Engle and Granger's test of a single series is an ADF test of it, net of the terms."""
    layout = Layout(1, centred.layout.p, centred.layout.terms)
    alone = replace(centred, layout=layout)
    equations = centred.coverage.equations(series[None])
    gram = np.zeros((layout.width, layout.width, len(series)))
    places = layout.member(0) + list(layout.polynomial.values())
    for start in range(0, len(series), _SERIES_AT_A_TIME):
        part = slice(start, start + _SERIES_AT_A_TIME)
        own = np.arange(len(series[part]))
        products = OwnProducts(alone, alone.columns(series[part]))
        products.fill(gram[..., part], places, own, np.zeros_like(own))
    fill_terms(alone, gram, equations)
    with np.errstate(all="ignore"):
        algebra.factorize(gram)
        factors = Factors(layout, gram, centred.coverage.nobs(equations), alone.ends(series[None]))
        return factors.residual_statistic(factors.static_weights(0))


def _shock_statistics(universe: Universe) -> tuple[Array, Array]:
    """A CUSUM statistic of the shocks' sizes, which fat tails do not mislead; the drift's t ratio.

    The shocks are the differences, net of their mean and of their first lag.
    """
    changes, is_there = universe.changes()
    total = changes.sum(axis=1)
    _demean(changes, is_there)
    current = changes[:, 1:]
    lagged = changes[:, :-1]
    slopes = np.vecdot(current, lagged) / np.vecdot(lagged, lagged)
    is_there = is_there[:, 1:] & is_there[:, :-1]
    sizes = np.abs(current - slopes[:, None] * lagged)
    sizes[~is_there] = 0
    drift = total * (1 - slopes) / np.sqrt(np.vecdot(sizes, sizes))
    _demean(sizes, is_there)
    return np.abs(sizes.cumsum(axis=1)).max(axis=1) / np.sqrt(np.vecdot(sizes, sizes)), drift


def _demean(values: Array, is_there: Array) -> None:
    """Subtract each series' mean in place.

    The values are zero where they are not there, and stay so.
    """
    values -= (values.sum(axis=1) / np.count_nonzero(is_there, axis=1))[:, None]
    values[~is_there] = 0


_MOST_NAMED = 5  # series in one warning
_COLLINEAR = "The members are collinear: one copies the others, or does not vary in these rows."


@dataclass(frozen=True)
class Remarks:
    """What is wrong with some series, by position."""

    universe: Universe
    flaws: dict[int, str]
    stationary: list[int]
    min_rows: int

    def notes(self, systems: Array, rows: Array, is_tested: Array) -> pd.Series:
        """A note for each system, or "". Warns once if there are any."""
        texts = ["", f"The members share too few rows, under {self.min_rows}.", _COLLINEAR]
        codes = np.zeros(len(rows), dtype=np.int32)

        def mark(sentences: dict[int, str]) -> None:
            """A system gets the sentence of its first member that has one."""
            by_series = np.zeros(len(self.universe.names), dtype=np.int32)
            by_series[list(sentences)] = len(texts) + np.arange(len(sentences))
            texts.extend(sentences.values())
            for members in systems[::-1] if sentences else ():
                own = by_series[members]
                np.copyto(codes, own, where=own > 0)

        # The graver note is written last.
        mark({i: f"{self.universe.names[i]!r} looks stationary." for i in self.stationary})
        codes[~is_tested] = np.where(rows[~is_tested] < self.min_rows, 1, 2)
        mark(self.flaws)
        counts = np.bincount(codes, minlength=len(texts))
        if counts[0] < len(codes):
            self._warn(len(codes), int(is_tested.sum()), *counts[:3].tolist())
        distinct = pd.Series(texts)
        # Inferring the type again would take several times the column's memory.
        return pd.Series(distinct.array.take(codes), dtype=distinct.dtype)

    def _warn(self, systems: int, tested: int, plain: int, short: int, collinear: int) -> None:
        sentences = []
        if tested < systems:
            sentences.append(
                f"{systems - tested:,} of {formats.counted(systems, 'system')} could not be "
                "tested, and got NaN."
            )
            sentences.extend(list(self.flaws.values())[:_MOST_NAMED])
        if len(self.flaws) > _MOST_NAMED:
            sentences.append(f"In all, {len(self.flaws):,} series cannot be used.")
        if short:
            sentences.append(
                f"In {formats.counted(short, 'system')}, the members share fewer than "
                f"{self.min_rows} rows."
            )
        if collinear:
            sentences.append(
                f"In {formats.counted(collinear, 'system')}, the members are collinear."
            )
        if plain < tested:
            looks = "looks" if len(self.stationary) == 1 else "look"
            sentences.append(
                f"{_some_names(self.universe, self.stationary)} {looks} stationary. Such a series "
                'makes a "relation" with anything, so a small p-value means nothing in '
                f"{formats.counted(tested - plain, 'system')}."
            )
        warn("systems", " ".join([*sentences, "The table's note column marks each."]))


def warn_of_changing_volatility(universe: Universe, series: list[int]) -> None:
    if series:
        warn(
            "volatility",
            f"The volatility of {_some_names(universe, series)} changes over time. Asymptotic "
            "p-values then find relations that are not there, even once they are adjusted. Only "
            f"the bootstrap can be trusted: use {typed(adjust='wild_bootstrap')}.",
        )


def caution_about_drift(universe: Universe, series: list[int]) -> str:
    """Warn of a drift under Johansen's test without an unrestricted constant."""
    if not series:
        return ""
    return (
        f"There is a clear drift in {_some_names(universe, series)}, which these terms do not "
        "allow for. The test can mistake a drift for a relation, with any adjustment. Use "
        f"{typed(deterministic='constant')} or 'restricted_trend'."
    )


def _some_names(universe: Universe, series: list[int]) -> str:
    names = [repr(universe.names[i]) for i in series[:_MOST_NAMED]]
    if len(series) > _MOST_NAMED:
        names.append(f"{len(series) - _MOST_NAMED:,} more")
    return formats.joined(names)
