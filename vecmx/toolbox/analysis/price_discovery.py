"""Which of several prices for one asset leads."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import Array, Canvas, require_memory
from vecmx.base.notes import NotApplicable, recording, warn
from vecmx.dropin.conversion import Fit, as_fitted
from vecmx.numerics.dynamics import spectral_radius
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.plots import ACCENT, MAIN, Panels, literal
from vecmx.presentation.tables import Displayed, Summary, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNEQUAL = 0.15  # a gap between the prices' lasting responses, as a share of the largest


@storable
@dataclass(frozen=True, repr=False, eq=False)
class PriceDiscovery(Displayed):
    """Each price's part in the common trend, as `price_discovery` returns it.

    Attributes
    ----------
    component_share : Series, shape (n,)
        Gonzalo and Granger's weights in the trend, which sum to one.
    information_share : DataFrame, shape (n, 2)
        The ``lower`` and ``upper`` bound of Hasbrouck's share, over all orderings of the prices.
    """

    component_share: pd.Series
    information_share: pd.DataFrame
    _notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """One row a price, with ``component_share``, ``lower`` and ``upper``."""
        return pd.concat([self.component_share, self.information_share], axis=1)

    def summary(self) -> Summary:
        header = ["component share", "information share: lower", "upper"]
        shares = self.to_frame().set_axis(header, axis=1)
        bounds = self.information_share
        leader = bounds.lower.idxmax()
        verdict = "The bounds overlap, so the information shares name no leader."
        if bounds.lower[leader] > bounds.upper.drop(leader).max():
            verdict = f"{leader} has the largest information share in every ordering."
        return Summary(
            "Price discovery",
            *self._notes,
            Table.of("", shares, lambda share: formats.fixed(share, 3)),
            "A component share is a price's weight in the common trend (Gonzalo and Granger). An "
            "information share is its part of that trend's variance (Hasbrouck); the bounds are "
            "over all orderings of the prices, and are no confidence interval.",
            verdict,
        )

    def plot(self, ax: Canvas = None) -> Figure:
        """Plot each price's shares on one axes, and return the Figure."""
        shares, lower, upper = self.to_frame().to_numpy().T
        rows = np.arange(len(shares))
        panels = Panels(ax, 1, 1, "Price discovery", (7.5, 0.6 + 0.4 * len(rows)))
        axes = panels.axes[0, 0]
        axes.use_sticky_edges = False
        bars = axes.barh(rows, upper - lower, 0.4, lower, color=MAIN, edgecolor=MAIN, alpha=0.6)
        (dots,) = axes.plot(shares, rows, "D", color=ACCENT)
        axes.set_yticks(rows, [literal(name, 2.0) for name in self.component_share.index])
        axes.update_datalim([(0, 0), (1, 0)])
        axes.set_ylim(len(rows) - 0.5, -0.5)
        panels.legend([bars, dots], ["information share", "component share"])
        return panels.figure


def price_discovery(fit: Fit) -> PriceDiscovery:
    """Find where news enters first, among n prices of one asset.

    The news in the prices' common trend is ψ'u_t, where u_t are the residuals and ψ' is a row of
    the fit's ``long_run_impact``. Gonzalo and Granger's component shares are ψ over its sum.
    Hasbrouck's information share of price j is (ψ'F)_j² over the variance of the news, where F is a
    Cholesky factor of the residuals' covariance. Its bounds are the exact least and greatest over
    all orderings, so their cost doubles with each price. You are warned if lasting news moves one
    price by less than 85% of another's move.

    Parameters
    ----------
    fit : VECMResults
        A model of rank n - 1, whose relations are close to differences between the prices.

    Returns
    -------
    PriceDiscovery
        It has each price's ``component_share``, and the bounds of its ``information_share``.

    References
    ----------
    - Gonzalo and Granger (1995). Estimation of common long-memory components in cointegrated
      systems. Journal of Business and Economic Statistics.
    - Hasbrouck (1995). One security, many markets: determining the contributions to price
      discovery. Journal of Finance.

    Examples
    --------
    >>> rates = vecmx.estimate_vecm(vecmx.datasets.danish_money()[["ibo", "ide"]], 2, rank=1)
    >>> spread = vecmx.restrict(rates, beta=["ibo + ide = 0"]).fit
    >>> vecmx.price_discovery(spread).to_frame().shape
    (2, 3)
    """
    fitted = as_fitted(fit)
    n = fitted.n
    if fitted.rank != n - 1:
        raise NotApplicable(
            f"Price discovery needs one common trend, that is rank {n - 1} for {n} prices; this "
            f"fit has rank {fitted.rank}. If they are prices of one asset, refit with rank={n - 1}."
        )
    require_memory(8 * 2**n, f"The exact bounds for {n} prices", "Use fewer prices.")
    # All rows of Ξ are proportional, but that of a stationary series is zero.
    impact = fitted.estimates.long_run_impact
    weights = impact[np.abs(impact).sum(axis=1).argmax()]
    with recording() as notes:
        _warn_of_doubts(fitted, lasting=impact @ weights / (weights @ weights))
    remarks = [note.text for note in notes]
    shares = pd.Series(weights / weights.sum(), fitted.names, name="component_share")
    if shares.min() < -0.0005:
        remarks.append(
            f"{shares.idxmin()} has a negative weight in the trend, so the component shares are "
            "no proportions. Check the signs in α, and weak_exogeneity."
        )
    bounds = _information_bounds(weights, fitted.estimates.sigma)
    information = pd.DataFrame(bounds, fitted.names, ["lower", "upper"])
    return PriceDiscovery(shares, information, tuple(remarks))


def _warn_of_doubts(fitted: Fitted, lasting: Array) -> None:
    """`lasting` is each price's long-run response to news, relative to the largest."""
    names = fitted.names
    if np.ptp(lasting) > _UNEQUAL:
        warn(
            "units",
            "The relations are far from price differences: news that moves "
            f"{names[lasting.argmax()]} by 1 for good moves {names[lasting.argmin()]} by "
            f"{lasting.min():z.2f}. The shares assume prices of one asset in the same units; "
            "take logs, or test and impose the differences with restrict.",
        )
    if spectral_radius(fitted.estimates) >= 1:
        warn(
            "explosive",
            "The fit is explosive: the prices share no trend, and the shares mean nothing.",
        )


def _information_bounds(weights: Array, sigma: Array) -> Array:
    """The bounds of the information shares (n, 2), from the 2ⁿ sets of prices.

    A price's share is the variance of the trend that it explains beyond the prices before it, in
    whatever order those stand. First and last place need not be the extremes.
    """
    n = len(weights)
    with_trend = np.vstack([np.eye(n), weights / np.sqrt(weights @ sigma @ weights)])
    # The covariance of the remaining prices and the trend, given each set along the last axis.
    covariances = (with_trend @ sigma @ with_trend.T)[..., None]
    for _ in range(n):  # Each set so far either passes over the next price or regresses on it.
        passed_over = covariances[1:, 1:]
        with_next = covariances[1:, :1]
        regressed = passed_over - with_next * with_next.swapaxes(0, 1) / covariances[0, 0]
        covariances = np.concatenate([passed_over, regressed], axis=-1)

    bounds = []
    for price in range(n):
        # Bit j of a set's number says whether it holds price j.
        unexplained = covariances.reshape(-1, 2, 2**price)
        shares = unexplained[:, 0] - unexplained[:, 1]
        bounds.append((shares.min(), shares.max()))
    return np.clip(bounds, 0, 1)
