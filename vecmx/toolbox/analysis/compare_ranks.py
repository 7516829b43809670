"""Robustness of a fit to the choice of rank."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import Array, Canvas, Variable, permutation
from vecmx.dropin.conversion import Fit, as_fitted
from vecmx.numerics.dynamics import responses, spectral_radius
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.matrices import ordered_root
from vecmx.presentation import formats
from vecmx.presentation.plots import Panels, guide, line_style
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.toolbox.analysis.diagnostics import Lags, default_lags, joint_tests

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HORIZON = 20
_CRITERIA = ("aic", "bic", "hqic")
_TESTS = {"portmanteau_adjusted": "portm.", "lm": "LM", "normality": "normal", "arch": "ARCH"}


@storable
@dataclass(frozen=True, repr=False, eq=False)
class RankComparison(Displayed):
    """The same model at every rank, as `compare_ranks` returns it.

    ``to_frame()`` compares the fits.

    Attributes
    ----------
    responses : ndarray, shape (ranks, 21, n, n)
        The Cholesky responses, as ``[rank, horizon, response, shock]``.
    """

    responses: Array
    _table: pd.DataFrame
    _rank: int
    _names: list[str]
    _is_refit: bool

    def to_frame(self) -> pd.DataFrame:
        """One row a rank: likelihood, criteria, stability and the diagnostics' p-values."""
        return self._table.copy()

    def summary(self) -> Summary:
        best = {name: int(self._table[name].idxmin()) for name in _CRITERIA}
        header = ["rank", "log-lik.", *(f"{name.upper()} " for name in _CRITERIA), "largest root"]
        rows = [self._cells(rank, best) for rank in self._table.index]
        choices = formats.joined(f"{name.upper()} {rank}" for name, rank in best.items())
        stability = "Every rank is stable."
        if unstable := [str(rank) for rank in self._table.index[~self._table.is_stable]]:
            stability = f"Explosive at rank {formats.joined(unstable)}."
        legend = (
            "The last four columns are p-values of the residual tests. A largest free root near "
            "one suggests that the rank is too high."
        )
        if self._is_refit:
            legend += " Each row is an unrestricted Johansen fit, unlike the one given."
        return Summary(
            "Robustness across ranks",
            Table("", [*header, *_TESTS.values()], rows),
            f"The fit has rank {self._rank} (<); the criteria (*) prefer {choices}. {stability}",
            legend,
        )

    def plot(self, ax: Canvas = None) -> Figure:
        """Plot the responses at every rank on n x n axes, and return the Figure."""
        n = len(self._names)
        panels = Panels(ax, n, n, "Cholesky responses at each rank", share_rows=True)
        styles = [line_style(i) | {"linewidth": 1.1} for i in range(len(self.responses) - 1)]
        styles.insert(self._rank, {"color": panels.ink, "linewidth": 1.9, "zorder": 3})
        handles = []
        for (i, j), axes in np.ndenumerate(panels.axes):
            paths = zip(self.responses[:, :, i, j], styles, strict=True)
            handles = [axes.plot(path, **style)[0] for path, style in paths]
            guide(axes)
        panels.name_rows(self._names)
        panels.name_columns([formats.shock_label(name) for name in self._names])
        panels.count_axis("horizon")
        labels = [f"rank {rank}" for rank in self._table.index]
        labels[self._rank] += " (chosen)"
        panels.legend(handles, labels)
        return panels.figure

    def _cells(self, rank: int, best: dict[str, int]) -> list[str]:
        """One row of the summary; `best` has the rank that each criterion prefers."""
        row = self._table.loc[rank]
        cells = [formats.whole(rank) + (" <" if rank == self._rank else ""), formats.fixed(row.llf)]
        for name in _CRITERIA:
            mark = "*" if rank == best[name] else " "
            cells.append(formats.fixed(row[name]) + mark)
        cells.append(formats.fixed(row.spectral_radius, 3))
        cells.extend(formats.pvalue(row[f"{test}_pvalue"]) for test in _TESTS)
        return cells


def compare_ranks(fit: Fit, *, order: Sequence[Variable] | None = None) -> RankComparison:
    """Refit the model by Johansen's method at every rank, to see how much the rank matters.

    Parameters
    ----------
    fit : VECMResults
        A model of n variables, which supplies the data, lags and terms. Restrictions are not
        carried over. A partial system stays one, so its ranks end at the number of modelled
        variables.
    order : list of str or int, optional
        The Cholesky order of the responses. The default is the data's order.

    Returns
    -------
    RankComparison
        Its ``to_frame()`` has a row for each rank from 0 to n, and its ``plot()`` shows how the
        responses change.

    References
    ----------
    - Johansen (1995). Likelihood-Based Inference in Cointegrated Vector Autoregressive Models.
      Oxford University Press.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2, rank=1)
    >>> vecmx.compare_ranks(fit).to_frame().llf.is_monotonic_increasing
    True
    """
    fitted = as_fitted(fit)
    ordering = permutation(order, fitted.names)
    lags = default_lags(fitted)
    rows = []
    paths = []
    for rank in range(fitted.highest_rank + 1):
        model = Fitted.at_rank(rank, fitted.regression)
        rows.append(_measures(model, lags))
        impact = ordered_root(model.estimates.sigma, ordering)
        paths.append(responses(model.estimates.var_coefs, impact, _HORIZON))
    return RankComparison(
        responses=np.array(paths),
        _table=pd.DataFrame(rows).rename_axis("rank"),
        _rank=fitted.rank,
        _names=fitted.names,
        _is_refit=bool(fitted.estimator.why_no_likelihood_ratio),
    )


def _measures(model: Fitted, lags: Lags) -> dict[str, float]:
    """One row of the table, with residual tests at these lags."""
    radius = spectral_radius(model.estimates)
    pvalues = joint_tests(model, lags).pvalue
    row = {"llf": model.llf, **model.criteria, "spectral_radius": radius, "is_stable": radius < 1}
    return row | {f"{test}_pvalue": pvalues[test] for test in _TESTS}
