"""Forecast error variance decomposition."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np

from vecmx.compat.conversion import Fit, as_fitted
from vecmx.core.dynamics import responses
from vecmx.core.estimates import Estimates
from vecmx.display import formats
from vecmx.display.plots import Panels, fill_style
from vecmx.display.tables import Summary
from vecmx.identification.identify import Identification
from vecmx.identification.methods import MethodName
from vecmx.inputs.arguments import Array, choice, integer, probability, require_memory
from vecmx.inputs.types import Canvas, Seed
from vecmx.resampling.chunks import Draws, Workers
from vecmx.responses.bands import Bands, Scheme
from vecmx.responses.by_horizon import ByHorizon, assemble
from vecmx.responses.impulses import Impulse

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class VarianceShares(ByHorizon):
    """Each shock's share in each variable's forecast error variance.

    Attributes
    ----------
    values : ndarray, shape (horizon, n, n)
        As [h - 1, variable, shock], for h = 1, ..., horizon.
    ci_lower, ci_upper : ndarray or None
        The limits of the bands, shaped like ``values``.
    horizon : int
    varnames, shock_names : list of str
    method : str
        How the shocks were identified.
    ci_method : str
        How the bands were made. It differs from the one asked for if that did not suit `method`.
    conf_level : float
    failed, explosive : int
        Bootstrap replications that were left out, and explosive ones that were kept.
    """

    _FIRST_HORIZON = 1
    _ROW = "variable"

    def summary(self) -> Summary:
        overlap = None
        if self.method == "generalized":
            overlap = "These shocks overlap, so their shares need not add up to one."
        tables = self._tables("Share in the variance of", decimals=3)
        return Summary(self._title, self._notes, overlap, *tables)

    def plot(self, ax: Canvas = None) -> "Figure":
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
    method: MethodName | Literal["generalized"] | Identification = "cholesky",
    ci_method: Literal["none"] | Scheme = "none",
    conf_level: float = 0.95,
    reps: int = 500,
    rng: Seed = None,
    workers: Workers = 1,
    progress: bool | None = None,
    bias_correction: bool = False,
    **options: Any,
) -> VarianceShares:
    """Split each variable's h-step forecast error variance among the shocks.

    Parameters
    ----------
    fit : VECMResults
    horizon : int
    method : str or Identification
        Any method of `identify`, its result, or "generalized", whose shares are not rescaled
        and need not add up to one.
    ci_method : {"none", "bootstrap", "wild_bootstrap", "block_bootstrap"}
    conf_level, reps, rng, workers, progress, bias_correction, **options
        As in `irf`.

    Returns
    -------
    VarianceShares
        ``values[h - 1, variable, shock]``, shape (horizon, n, n), with ``ci_lower`` and
        ``ci_upper`` alike or None.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2)
    >>> vecmx.fevd(fit, 20).values[0, 0]
    array([1., 0., 0., 0.])
    """
    fitted = as_fitted(fit)
    horizon = integer(horizon, "horizon", 1)
    conf_level = probability(conf_level, "conf_level")
    choice(ci_method, "ci_method", ["none", *get_args(Scheme)])
    bands = Bands(ci_method, conf_level, bias_correction)
    draws = Draws.read(reps, rng, workers, progress)
    require_memory(4 * horizon * fitted.n**2, f"A horizon of {horizon:,}", "Lower it.")
    impulse = Impulse.read(fitted, method, options | {"rng": draws.rng}, "generalized")
    overlapping = impulse.found is None
    measure = partial(_shares, horizon, overlapping)
    values = measure(fitted.estimates, impulse.impact)
    bands = bands.resampled(fitted, impulse, measure, values, draws)
    title = "Forecast error variance decomposition"
    return assemble(VarianceShares, title, values, fitted.names, impulse, bands)


def _shares(horizon: int, overlapping: bool, estimates: Estimates, impact: Array) -> Array:
    """The parts of `overlapping` shocks do not sum to the variance, which Σ must then give."""

    def variances(impact: Array) -> Array:
        return (responses(estimates.var_coefs, impact, horizon - 1) ** 2).cumsum(axis=-3)

    parts = variances(impact)
    whole = variances(np.linalg.cholesky(estimates.sigma)) if overlapping else parts
    return parts / whole.sum(axis=-1, keepdims=True)
