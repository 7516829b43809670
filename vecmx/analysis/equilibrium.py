"""Equilibrium errors, common trends and the speed of return to equilibrium."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vecmx.core.dynamics import responses, stationary_companion
from vecmx.core.fitted import Fitted
from vecmx.core.spaces import pivot_rows
from vecmx.display import formats
from vecmx.display.plots import Panels, guide, line_style, plot_series, time_axis
from vecmx.display.tables import Displayed, Summary, Table
from vecmx.inputs.arguments import Array, choice
from vecmx.model.conversion import as_fitted
from vecmx.model.normalization import standardized, weight
from vecmx.model.relations import relations_in_words

_HORIZONS = (40, 400, 4000, 40_000)  # Each is tried until every relation has halved.


@dataclass(frozen=True, repr=False, eq=False)
class Equilibrium(Displayed):
    """Dated `errors` and `common_trends`; each relation's `persistence` and `half_life`."""

    errors: pd.DataFrame
    common_trends: pd.DataFrame
    persistence: pd.DataFrame
    half_life: pd.Series
    _relations: list[str]

    def to_frame(self) -> pd.DataFrame:
        """One row a relation: its half-life, and its error's mean, spread and last value."""
        errors = self.errors
        last = errors.iloc[-1]
        columns = {"half_life": self.half_life, "mean": errors.mean(), "std": errors.std()}
        return pd.DataFrame(columns | {"last": last})

    def summary(self) -> Summary:
        trends = formats.counted(self.common_trends.shape[1], "common stochastic trend")
        if self.errors.columns.empty:
            return Summary("Equilibrium", f"At rank 0 there is no equilibrium, only {trends}.")
        rows = [
            [name, formats.fixed(half_life), *map(formats.number, figures)]
            for name, half_life, *figures in self.to_frame().itertuples()
        ]
        return Summary(
            "Equilibrium",
            *self._relations,
            Table("", ["error", "half-life", "mean", "std. dev.", "last value"], rows),
            f"{self._verdict()} The system has {trends}.",
        )

    def plot(self, ax: Any = None, *, kind: str = "errors") -> Any:
        """Plot and return the Figure.

        `kind` is "errors", with their persistence, on r x 2 axes; or "trends", on n - r axes.
        At rank 0 there are only trends.
        """
        if choice(kind, "kind", ("errors", "trends")) == "trends" or self.errors.columns.empty:
            if self.common_trends.columns.empty:
                raise ValueError("At full rank there are no common trends to plot.")
            return plot_series(self.common_trends, ax, "Common stochastic trends", level=0)
        panels = Panels(ax, len(self.half_life), 2, "Equilibrium errors", size=(4.0, 1.9))
        for (left, right), name in zip(panels.axes, self.errors, strict=True):
            left.plot(time_axis(self.errors.index), self.errors[name].to_numpy(), **line_style(0))
            guide(left, self.errors[name].mean())
            right.plot(self.persistence.index, self.persistence[name].to_numpy(), **line_style(0))
            guide(right)
        panels.name_rows([f"{k}, half-life {value:.1f}" for k, value in self.half_life.items()])
        panels.name_columns(["over time, with the mean", "persistence profile"])
        panels.date_axis(self.errors.index, 0)
        panels.count_axis("horizon", 1)
        return panels.figure

    def _verdict(self) -> str:
        halves = [
            (f"in {value:.1f} periods" if np.isfinite(value) else "never")
            + f" ({name})" * (len(self.half_life) > 1)
            for name, value in self.half_life.items()
        ]
        return f"A typical disequilibrium halves {formats.joined(halves)}."


def equilibrium(fit: Any) -> Equilibrium:
    """Describe the long run: the errors β'y_t, the common trends, and how fast errors fade.

    A relation's persistence profile (Pesaran and Shin) is β'Φ_h Σ Φ_h'β / β'Σβ: the share of the
    variance of a system-wide shock to it that remains after h periods. Its square root is the
    expected size of the disequilibrium, and the half-life is where that first falls to one half,
    interpolated geometrically. With p = 1 and one relation this is ln 0.5 / ln |1 + β'α|.

    Parameters
    ----------
    fit : VECMResults

    Returns
    -------
    Equilibrium
        DataFrames ``errors`` (N, r), ``persistence`` (horizon, r) and ``common_trends``
        (T, n - r), and the Series ``half_life`` (r,), in periods. The trends are the accumulated
        permanent effects ΞΣu of the residuals on n - r of the variables.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2)
    >>> vecmx.equilibrium(fit).common_trends.shape
    (53, 3)
    """
    fitted = as_fitted(fit)
    for horizon in _HORIZONS:
        profiles = _persistence(fitted, horizon)
        half_lives = np.array([_half_life(profile) for profile in profiles.T])
        if np.isfinite(half_lives).all():
            break
    shown = max(_HORIZONS[0], int(3 * half_lives[np.isfinite(half_lives)].max(initial=0)))
    names = fitted.relation_names
    return Equilibrium(
        fitted.equilibrium_errors,
        _common_trends(fitted),
        pd.DataFrame(_persistence(fitted, shown), columns=names).rename_axis("horizon"),
        pd.Series(half_lives, names, name="half_life"),
        relations_in_words(fitted),
    )


def _persistence(fitted: Fitted, horizon: int) -> Array:
    estimates, r = fitted.estimates, fitted.rank
    if not r:
        return np.empty((horizon + 1, 0))
    # In the stationary form, β'y responds without cancelling unit roots against each other.
    companion, root = stationary_companion(estimates), np.linalg.cholesky(estimates.sigma)
    lagged = np.zeros((fitted.n * fitted.p, fitted.n))
    impact = np.vstack([estimates.beta[: fitted.n].T @ root, root, lagged])[: len(companion)]
    with np.errstate(all="ignore"):  # An explosive model overflows, and never halves.
        variances = (responses(companion[None], impact, horizon)[:, :r] ** 2).sum(axis=2)
    return variances / variances[0]


def _half_life(profile: Array) -> float:
    halved = np.flatnonzero(profile <= 0.25)
    if not halved.size:
        return np.inf
    before, after = np.log(np.maximum(profile[halved[0] - 1 : halved[0] + 1], 1e-300))
    return float(halved[0] - 1 + (np.log(0.25) - before) / (after - before))


def _common_trends(fitted: Fitted) -> pd.DataFrame:
    # The variables that β is not normalized on carry one independent trend each.
    basis, anchors = standardized(fitted.estimates.beta, fitted.sample.y), list(fitted.anchors)
    if weight(basis, anchors) < 1e-6:
        anchors = pivot_rows(basis)
    carriers = [i for i in range(fitted.n) if i not in anchors]
    trends = fitted.resid.cumsum(axis=0) @ fitted.estimates.long_run_impact[carriers].T
    return pd.DataFrame(trends, fitted.dates, [f"trend in {fitted.names[i]}" for i in carriers])
