"""Historical decomposition."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import Array, Canvas, integer
from vecmx.dates.labels import short_labels, span
from vecmx.dropin.conversion import Fit, as_fitted
from vecmx.numerics.dynamics import recurse
from vecmx.presentation import formats
from vecmx.presentation.plots import Panels, fill_style, guide, mark_holes, time_axis
from vecmx.presentation.sentences import filling_in_words
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.responses.by_horizon import Chosen, chosen_positions
from vecmx.responses.impulses import MethodName
from vecmx.toolbox.identification.identify import (
    Identification,
    describe,
    identify_fitted,
    shocks_in,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@storable
@dataclass(frozen=True, repr=False, eq=False)
class HistoricalDecomposition(Displayed):
    """The data as a baseline plus each shock's part, as `historical_decomposition` returns it.

    Attributes
    ----------
    values : ndarray, shape (T, n, n)
        The contributions, as ``[date, variable, shock]``, over the dates of the residuals.
    baseline : DataFrame, shape (T, n)
        The path without shocks. With the sum of ``values`` over shocks, it gives the data.
    shock_names : list of str
        The names of the shocks.
    method : str
        How the shocks were identified.
    """

    values: Array
    baseline: pd.DataFrame
    shock_names: list[str]
    method: str
    _notes: str
    _holes: Array | None = None  # (rows, n)

    def to_frame(self) -> pd.DataFrame:
        """One row a date; for each variable, one column a shock and one for the baseline."""
        parts = np.concatenate([self.values, self.baseline.to_numpy()[..., None]], axis=2)
        columns = pd.MultiIndex.from_product(
            [self.baseline.columns, [*self.shock_names, "baseline"]], names=["variable", "shock"]
        )
        return pd.DataFrame(parts.reshape(len(parts), -1), self.baseline.index, columns)

    def summary(self) -> Summary:
        names = self.baseline.columns
        dates = self.baseline.index
        last = pd.DataFrame(self.values[-1], names, self.shock_names)
        last.insert(0, "baseline", self.baseline.iloc[-1], allow_duplicates=True)
        last.insert(0, "data", last.sum(axis=1), allow_duplicates=True)
        typical = pd.DataFrame(np.abs(self.values).mean(axis=0), names, self.shock_names)
        return Summary(
            f"Historical decomposition, {span(dates)}",
            self._notes,
            Table.of(f"Contributions in {short_labels(dates[-1:])[0]}", last),
            Table.of("Mean absolute contribution", typical),
            "The baseline is the path without this shock, and so holds all the other shocks."
            if len(self.shock_names) < len(names)
            else "The baseline is the path without shocks, from the initial values, the "
            "deterministic terms and exog.",
        )

    def plot(self, ax: Canvas = None, *, variable: Chosen = None) -> Figure:
        """Stack the contributions, on one axes for each variable, and return the Figure.

        `variable` takes one name or several, and shows only those.
        """
        names = list(self.baseline.columns)
        chosen = chosen_positions(variable, names, "variable")
        panels = Panels(ax, len(chosen), 1, "Historical decomposition", size=(7.5, 2.0))
        dates = time_axis(self.baseline.index)
        for axes, i in zip(panels.axes[:, 0], chosen, strict=True):
            parts = self.values[:, i]
            for side in (parts.clip(min=0), parts.clip(max=0)):
                edges = np.column_stack([np.zeros(len(side)), side.cumsum(axis=1)]).T
                handles = [
                    axes.fill_between(dates, edges[j], edges[j + 1], step="mid", **fill_style(j))
                    for j in range(len(self.shock_names))
                ]
            handles += axes.plot(dates, parts.sum(axis=1), color=panels.ink, linewidth=1.1)
            if self._holes is not None:
                mark_holes(axes, dates, self._holes[:, i], "filled")
            guide(axes)
            panels.title(axes, names[i])
        panels.date_axis(self.baseline.index)
        panels.legend(handles, [*map(formats.shock_label, self.shock_names), "data less baseline"])
        return panels.figure


def historical_decomposition(
    fit: Fit,
    horizon: int | None = None,
    *,
    method: MethodName | Identification = "cholesky",
    **options: Any,
) -> HistoricalDecomposition:
    """Write the data as a baseline plus the accumulated effect of each shock.

    The shocks' part of y_t is the sum over h of Φ_h B ε_{t-h}, where Φ_h B are the responses.

    Parameters
    ----------
    fit : VECMResults
        A fitted model of n variables and rank r, with T residuals.
    horizon : int, optional
        Keep only the first so many of the T dates.
    method : str or Identification
        How the shocks are identified: any method of `identify`, or its result.
    **options
        The options of the method, such as ``order=`` for Cholesky. `identify` lists them.

    Returns
    -------
    HistoricalDecomposition
        Its ``values`` have shape (T, n, n), as ``[date, variable, shock]``, and its ``baseline``
        has shape (T, n).

    References
    ----------
    - Burbidge and Harrison (1985). An historical decomposition of the Great Depression to determine
      the role of money. Journal of Monetary Economics.

    Examples
    --------
    >>> data = vecmx.datasets.danish_money()
    >>> history = vecmx.historical_decomposition(vecmx.estimate_vecm(data, p=2, rank=1))
    >>> np.allclose(history.baseline + history.values.sum(axis=2), data.iloc[2:])
    True
    """
    fitted = as_fitted(fit)
    sample = fitted.sample
    p = fitted.p
    dates = sample.index[p:]
    rows = len(dates) if horizon is None else integer(horizon, "horizon", 1)
    if rows > len(dates):
        raise ValueError(f"horizon can be at most the fit's {len(dates)} observations; got {rows}.")
    found = identify_fitted(fitted, method, options)
    coefs = fitted.estimates.var_coefs
    # The model says nothing of the moves between sessions, so those are no shocks of its own.
    is_within = (sample.clock[p:] - sample.clock[:-p] == p)[:, None]
    resid = fitted.path_resid
    shocks = shocks_in(resid * is_within, found.impact, fitted)
    values = recurse(coefs, 0.0, found.impact * shocks[:, None, :])[p:]
    is_partial = len(found.shocks.columns) < fitted.n
    left_over = resid - shocks @ found.impact.T if is_partial else resid * ~is_within
    unexplained = fitted.drift + left_over
    path = recurse(coefs, fitted.filled[:p, :, None], unexplained[..., None])[p:, :, 0]
    baseline = pd.DataFrame(path[:rows], dates[:rows], fitted.names)
    words = [describe(found), filling_in_words(fitted, "The decomposition uses")]
    if sample.session_starts:
        words.append("The moves between sessions are part of the baseline.")
    holes = np.isnan(sample.y[p : p + rows]) if sample.has_holes else None
    notes = " ".join(filter(None, words))
    return HistoricalDecomposition(
        values[:rows], baseline, list(found.shocks), found.method, notes, holes
    )
