"""Forecast error variance decomposition."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from vecmx._storage import storable
from vecmx.base.arguments import (
    Canvas,
    CiMethod,
    Seed,
    integer,
    probability,
    read_ci_method,
    read_switch,
    require_memory,
)
from vecmx.dropin.conversion import Fit, as_fitted
from vecmx.numerics.chunks import Draws, Workers
from vecmx.presentation import formats
from vecmx.presentation.plots import Panels, fill_style
from vecmx.presentation.tables import Summary
from vecmx.responses.bands import Bands
from vecmx.responses.by_horizon import ByHorizon, assemble
from vecmx.responses.impulses import Identified, Impulse, MethodName, variance_shares

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@storable
@dataclass(frozen=True, repr=False, eq=False)
class VarianceShares(ByHorizon):
    """Each shock's share in each variable's forecast error variance, as `fevd` returns it.

    Attributes
    ----------
    values : ndarray, shape (horizon, n, n)
        The shares, as ``[h - 1, variable, shock]``, for h from 1 to the horizon.
    ci_lower, ci_upper : ndarray or None
        The limits of the bands, shaped like ``values``.
    horizon : int
        The last horizon.
    varnames, shock_names : list of str
        The names of the variables and of the shocks.
    method : str
        How the shocks were identified.
    ci_method : str
        How the bands were made. It differs from the one asked for if that did not suit `method`.
    conf_level : float
        The coverage of the bands, between 0 and 1.
    failed : int
        The number of bootstrap replications that failed, and were left out.
    explosive : int
        The number of replications whose refit was explosive. They were kept.
    """

    _FIRST_HORIZON = 1
    _ROW = "variable"

    def summary(self) -> Summary:
        overlap = None
        if self.method == "generalized":
            overlap = "These shocks overlap, so their shares need not add up to one."
        tables = self._tables("Share in the variance of", decimals=3)
        return Summary(self._title, self._notes, overlap, *tables)

    def plot(self, ax: Canvas = None) -> Figure:
        """Plot stacked shares on n axes or, with bands, an n x n grid; return the Figure."""
        if self.ci_lower is not None or self.method == "generalized":
            panels = self._grid(ax, None, None)
        else:
            panels = self._stacked_bars(ax)
        for axes in panels.axes.flat:
            axes.set_ylim(0, 1.02)
            axes.set_yticks([0, 0.5, 1], ["0", "50%", "100%"])
        return panels.figure

    def _stacked_bars(self, ax: Canvas) -> Panels:
        panels = Panels(ax, len(self.varnames), 1, self._title)
        horizons = np.arange(1, self.horizon + 1)
        for i, axes in enumerate(panels.axes[:, 0]):
            shares = self.values[:, i]
            bars = []
            for j, share in enumerate(shares.T):
                below = shares[:, :j].sum(axis=1)
                bars.append(axes.bar(horizons, share, width=0.9, bottom=below, **fill_style(j)))
            panels.title(axes, self.varnames[i])
        panels.count_axis("horizon")
        panels.legend(bars, [formats.shock_label(name) for name in self.shock_names])
        return panels


def fevd(
    fit: Fit,
    horizon: int = 20,
    *,
    method: MethodName | Literal["generalized"] | Identified = "cholesky",
    ci_method: CiMethod = "none",
    conf_level: float = 0.95,
    bias_correction: bool | None = None,
    reps: int = 500,
    rng: Seed = 0,
    workers: Workers = 1,
    progress: bool | None = None,
    **options: Any,
) -> VarianceShares:
    """Split each variable's forecast error variance among the shocks, at each horizon.

    Parameters
    ----------
    fit : VECMResults
        A fitted model of n variables and rank r.
    horizon : int
        The last horizon. Horizon 1 is the impact.
    method : str or Identification
        How the shocks are identified: any method of `identify`, or its result. It may also be
        "generalized", whose shares are not rescaled and need not add up to one.
    ci_method : {"none", "bootstrap", "wild_bootstrap", "block_bootstrap", "simulation"}
        How to make the bands. A bootstrap refits the model and identifies the shocks afresh in each
        replication.
    conf_level : float
        The coverage of the bands, between 0 and 1.
    bias_correction : bool, optional
        Whether to correct the bands for short-sample bias, as in `irf`. By default they are.
    reps : int
        The number of bootstrap replications.
    rng : int or numpy.random.Generator, optional
        The seed, or None for fresh draws. A seed gives the same result for any `workers`.
    workers : int or callable
        A number of processes, -1 for all cores, or a map-like callable such as ``pool.map``.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears after two seconds.
    **options
        The options of the method, such as ``order=`` for Cholesky. `identify` lists them.

    Returns
    -------
    VarianceShares
        Its ``values`` have shape (horizon, n, n), as ``[h - 1, variable, shock]``. Any bands are in
        ``ci_lower`` and ``ci_upper``.

    References
    ----------
    - Kilian (1998). Small-sample confidence intervals for impulse response functions. Review of
      Economics and Statistics.
    - Lütkepohl (2005). New Introduction to Multiple Time Series Analysis. Springer.
    - Pesaran and Shin (1998). Generalized impulse response analysis in linear multivariate models.
      Economics Letters.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2, rank=1)
    >>> vecmx.fevd(fit, 20).values[0, 0]
    array([1., 0., 0., 0.])
    """
    fitted = as_fitted(fit)
    horizon = integer(horizon, "horizon", 1)
    conf_level = probability(conf_level, "conf_level")
    read_ci_method(ci_method, "Variance shares")
    bands = Bands(ci_method, conf_level, read_switch(bias_correction, "bias_correction", ci_method))
    draws = Draws.read(reps, rng, workers, progress)
    require_memory(4 * horizon * fitted.n**2, f"A horizon of {horizon:,}", "Lower it.")
    impulse = Impulse.read(fitted, method, options | {"rng": draws.rng}, "generalized")
    is_whole = not (impulse.is_correlated or impulse.is_partial)
    measure = partial(variance_shares, horizon, is_whole)
    values = measure(fitted.estimates, impulse.impact)
    if impulse.is_weak and ci_method != "none":
        bands = bands.of_any_shock(np.zeros_like(values), np.ones_like(values))
    else:
        bands = bands.resampled(fitted, impulse, measure, values, draws)
    title = "Forecast error variance decomposition"
    return assemble(VarianceShares, title, values, fitted.names, impulse, bands)
