"""The note beside each system, and the warnings that sum up a screen."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vecmx.base.argument_names import typed
from vecmx.base.arguments import Array
from vecmx.base.notes import warn
from vecmx.presentation import formats
from vecmx.toolbox.screening.universe import Universe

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
