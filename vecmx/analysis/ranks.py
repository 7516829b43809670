"""Robustness of a fit to the choice of rank."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from vecmx.analysis.residual_tests import default_lags, joint_tests
from vecmx.compat.conversion import Fit, as_fitted
from vecmx.core.dynamics import responses, spectral_radius
from vecmx.core.fitted import Fitted
from vecmx.display import formats
from vecmx.display.plots import Panels, guide, line_style
from vecmx.display.tables import Displayed, Summary, Table
from vecmx.identification.recursive import ordered_root
from vecmx.inputs.arguments import Array, Variable, permutation
from vecmx.inputs.types import Canvas

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HORIZON = 20
_CRITERIA = ("aic", "bic", "hqic")
_TESTS = {"portmanteau_adjusted": "portm.", "lm": "LM", "normality": "normal", "arch": "ARCH"}


@dataclass(frozen=True, repr=False, eq=False)
class RankComparison(Displayed):
    """The same model at every rank; `responses[rank, h, response, shock]` are Cholesky ones."""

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
        rows = [
            [f"{rank}{' <' * (rank == self._rank)}", formats.fixed(row.llf)]
            + [formats.fixed(row[name]) + " *"[rank == best[name]] for name in _CRITERIA]
            + [formats.fixed(row.spectral_radius, 3)]
            + [formats.pvalue(row[f"{test}_pvalue"]) for test in _TESTS]
            for rank, row in self._table.iterrows()
        ]
        header = ["rank", "log-lik.", *(f"{name.upper()} " for name in _CRITERIA), "largest root"]
        choices = formats.joined(f"{name.upper()} {rank}" for name, rank in best.items())
        unstable = [str(rank) for rank in self._table.index[~self._table.is_stable]]
        return Summary(
            "Robustness across ranks",
            Table("", [*header, *_TESTS.values()], rows),
            f"The fit has rank {self._rank} (<); the criteria (*) prefer {choices}. "
            + (
                f"Explosive at rank {formats.joined(unstable)}."
                if unstable
                else "Every rank is stable."
            ),
            "The last four columns are p-values of the residual tests. A largest free root near "
            "one suggests that the rank is too high."
            + " Each row is an unrestricted Johansen fit, unlike the one given."
            * self._is_refit,
        )

    def plot(self, ax: Canvas = None) -> "Figure":
        """Plot the responses at every rank on n x n axes, and return the Figure."""
        n = len(self._names)
        panels = Panels(ax, n, n, "Cholesky responses at each rank", share_rows=True)
        styles = [line_style(i) | {"linewidth": 1.1} for i in range(n)]
        styles.insert(self._rank, {"color": panels.ink, "linewidth": 1.9, "zorder": 3})
        handles = []
        for (i, j), axes in np.ndenumerate(panels.axes):
            paths = zip(self.responses[:, :, i, j], styles, strict=True)
            handles = [axes.plot(path, **style)[0] for path, style in paths]
            guide(axes)
        panels.name_rows(self._names)
        panels.name_columns([formats.shock_label(name) for name in self._names])
        panels.count_axis("horizon")
        panels.legend(handles, [f"rank {r}{' (chosen)' * (r == self._rank)}" for r in range(n + 1)])
        return panels.figure


def compare_ranks(fit: Fit, *, order: Sequence[Variable] | None = None) -> RankComparison:
    """Refit the model by Johansen's method at every rank from 0 to n.

    Parameters
    ----------
    fit : VECMResults
        Supplies the data, lags and terms. Restrictions are not carried over.
    order : list of str or int, optional
        The Cholesky order of the responses; by default the data's.

    Returns
    -------
    RankComparison
        ``to_frame()`` has n + 1 rows; ``plot()`` shows how the responses change.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2)
    >>> vecmx.compare_ranks(fit).to_frame().llf.is_monotonic_increasing
    True
    """
    fitted = as_fitted(fit)
    ordering = permutation(order, fitted.names)
    lags, rows, paths = default_lags(fitted), [], []
    for rank in range(fitted.n + 1):
        model = Fitted.at_rank(rank, fitted.regression)
        radius, pvalues = spectral_radius(model.estimates), joint_tests(model, lags).pvalue
        rows += [
            {"llf": model.llf, **model.criteria, "spectral_radius": radius, "is_stable": radius < 1}
            | {f"{test}_pvalue": pvalues[test] for test in _TESTS}
        ]
        root = ordered_root(model.estimates.sigma, ordering)
        paths += [responses(model.estimates.var_coefs, root, _HORIZON)]
    table = pd.DataFrame(rows).rename_axis("rank")
    is_other_model = bool(fitted.estimator.why_no_likelihood_ratio)
    return RankComparison(np.array(paths), table, fitted.rank, fitted.names, is_other_model)
