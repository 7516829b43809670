"""Whether a few dates decide a backtest."""

import numpy as np
import pandas as pd

from vecmx.base.argument_names import typed
from vecmx.base.arguments import Array
from vecmx.data.sample import events_at
from vecmx.presentation import formats
from vecmx.presentation.choices import as_arguments

_FEWEST_FORECASTS = 8
_FEW = 0.2  # at most, as a share of the forecasts
_FAR = 20  # a squared error, in multiples of the mean of all smaller ones
_DECISIVE = 0.5  # their share of the squared error


def decisive_dates_in_words(errors: pd.Series, dates: pd.Index, excluded: tuple[int, ...]) -> str:
    """Name the dates that make most of a variable's squared error, at the first horizon with any.

    `errors` are by variable, horizon and numbered origin, and `dates` are those of the holdout.
    The advice keeps the positions among them that are `excluded` already.
    """
    for horizon, at_horizon in errors.groupby(level="horizon"):
        rows: set[int] = set()
        names = []
        targets = at_horizon.index.get_level_values("origin") + horizon - 1
        squares = (at_horizon**2).set_axis([at_horizon.index.get_level_values("variable"), targets])
        for name, own in squares.groupby(level=0, sort=False):
            if (largest := _decisive(own.to_numpy())).size:
                rows.update(own.index.get_level_values(1)[largest])
                names.append(name)
        if names:
            is_named = squares.index.get_level_values(1).isin(rows)
            shares = squares[is_named].groupby(level=0).sum() / squares.groupby(level=0).sum()
            events = events_at(rows, dates)
            advised = as_arguments(events_at(rows.union(excluded), dates), dates)
            parts = formats.named(f"{min(shares[name], 0.99):.0%} for {name}" for name in names)
            return (
                f"A few dates decide this. {formats.counted(horizon, 'step')} ahead, "
                f"{formats.agreeing([event.label for event in events], 'makes', 'make')} most of "
                f"the VECM's squared error: {parts}. To judge by the other dates, use "
                f"{typed(exclude=advised)}."
            )
    return ""


def _decisive(squares: Array) -> Array:
    """The positions of a few that stand far out and make most of the sum; else none."""
    order = np.argsort(-squares)
    ranked = squares[order]
    if len(squares) >= _FEWEST_FORECASTS and ranked[0] > 0:
        for count in range(max(int(_FEW * len(squares)), 2), 0, -1):
            stands_out = ranked[count - 1] > _FAR * ranked[count:].mean()
            if stands_out and ranked[:count].sum() > _DECISIVE * ranked.sum():
                return order[:count]
    return order[:0]
