"""Dynamic multipliers: the modelled variables' path after a rise in a driver."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import (
    Array,
    Canvas,
    CiMethod,
    Seed,
    choice,
    integer,
    probability,
    read_ci_method,
    read_switch,
    require_memory,
)
from vecmx.base.notes import NotApplicable, warn
from vecmx.checks.replications import warn_of_replications
from vecmx.data.sample import Sample
from vecmx.dropin.conversion import Fit, as_fitted
from vecmx.numerics.bootstrap import Shocks, bootstrap
from vecmx.numerics.chunks import Draws, Workers
from vecmx.numerics.dynamics import recurse, spectral_radius
from vecmx.numerics.estimates import Estimates, conditional_estimates
from vecmx.numerics.estimators import Refits
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.plots import ACCENT, Panels, band, guide, line_style
from vecmx.presentation.sentences import SCHEME_WORDS, tally, too_narrow
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.responses.bands import Correction
from vecmx.responses.by_horizon import Chosen, chosen_positions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Change = Literal["lasting", "once"]
_CHANGE_WORDS = {"lasting": "a lasting unit rise", "once": "a unit rise for one period"}
_ROUNDING = 1e-9
_UNSTABLE = (
    "With the drivers held fixed, the modelled variables return to no equilibrium, so the "
    "multipliers have no limit."
)


@storable
@dataclass(frozen=True, repr=False, eq=False)
class Multipliers(Displayed):
    """The path of each modelled variable after a rise in each driver, from `multipliers`.

    Attributes
    ----------
    values : ndarray, shape (horizon + 1, responses, drivers)
        The effects, as ``[h, response, driver]``, for h from 0 to the horizon.
    ci_lower, ci_upper : ndarray or None
        The limits of the bands, shaped like ``values``.
    long_run : DataFrame, shape (responses, drivers)
        The limit of each path, or NaN where it has none.
    long_run_ci_lower, long_run_ci_upper : DataFrame or None
        The limits of the intervals for ``long_run``.
    responses, drivers : list of str
        The names of the modelled variables and of the drivers.
    horizon : int
        The last horizon.
    change : {"lasting", "once"}
        Whether the driver stays at its new level.
    ci_method : str
        How the bands were made.
    conf_level : float
        The coverage of the bands, between 0 and 1.
    failed : int
        The number of bootstrap replications that failed, and were left out.
    explosive : int
        The number of replications whose refit was explosive. They were kept.
    """

    values: Array
    long_run: pd.DataFrame
    change: str
    ci_method: str
    conf_level: float
    _notes: str
    ci_lower: Array | None = None
    ci_upper: Array | None = None
    long_run_ci_lower: pd.DataFrame | None = None
    long_run_ci_upper: pd.DataFrame | None = None
    failed: int = 0
    explosive: int = 0

    @property
    def horizon(self) -> int:
        return len(self.values) - 1

    @property
    def responses(self) -> list[str]:
        return list(self.long_run.index)

    @property
    def drivers(self) -> list[str]:
        return list(self.long_run.columns)

    def to_frame(self) -> pd.DataFrame:
        """One row for each horizon, response and driver."""
        index = pd.MultiIndex.from_product(
            [range(self.horizon + 1), self.responses, self.drivers],
            names=["horizon", "response", "driver"],
        )
        frame = pd.DataFrame({"value": self.values.ravel()}, index)
        if self.ci_lower is None or self.ci_upper is None:
            return frame
        return frame.assign(ci_lower=self.ci_lower.ravel(), ci_upper=self.ci_upper.ravel())

    def summary(self) -> Summary:
        tables = [self._table(row) for row in range(len(self.responses))]
        return Summary(self._title(), self._notes, *tables)

    def plot(self, ax: Canvas = None, *, response: Chosen = None, driver: Chosen = None) -> Figure:
        """Plot all or the chosen responses (rows) and drivers (columns); return the Figure."""
        rows = chosen_positions(response, self.responses, "response")
        columns = chosen_positions(driver, self.drivers, "driver")
        panels = Panels(ax, len(rows), len(columns), self._title(), size=(3.0, 1.9))
        horizons = np.arange(self.horizon + 1)
        lines = {}
        for (row, column), axes in np.ndenumerate(panels.axes):
            i = rows[row]
            j = columns[column]
            (lines["multiplier"],) = axes.plot(horizons, self.values[:, i, j], **line_style(0))
            if self.ci_lower is not None and self.ci_upper is not None:
                band(axes, horizons, self.ci_lower[:, i, j], self.ci_upper[:, i, j])
            guide(axes)
            limit = self.long_run.iloc[i, j]
            if np.isfinite(limit) and limit != 0:
                lines["long run"] = axes.axhline(limit, color=ACCENT, linestyle="--", linewidth=1)
        panels.name_rows([self.responses[i] for i in rows])
        panels.name_columns([f"rise in {self.drivers[j]}" for j in columns])
        panels.count_axis("horizon")
        if len(lines) > 1:
            panels.legend(list(lines.values()), list(lines))
        return panels.figure

    def _title(self) -> str:
        title = f"Multipliers of {_CHANGE_WORDS[self.change]}"
        if self.ci_lower is not None:
            title += f", with {formats.percent(self.conf_level)} bands"
        return title

    def _table(self, row: int) -> Table:
        """One response at a few horizons and in the limit, with each band beneath its value."""
        horizons = formats.selected_horizons(0, self.horizon)

        def shown(paths: Array | None, limits: pd.DataFrame | None) -> Array | None:
            if paths is None or limits is None:
                return None
            return np.vstack([paths[horizons, row], limits.iloc[row]])

        values = shown(self.values, self.long_run)
        lower = shown(self.ci_lower, self.long_run_ci_lower)
        upper = shown(self.ci_upper, self.long_run_ci_upper)
        assert values is not None
        cells = [formats.alike(column) for column in values.T]  # Each driver has its own units.
        rows = []
        for i, label in enumerate([*map(formats.whole, horizons), "long run"]):
            rows.append([label, *(cell(x) for cell, x in zip(cells, values[i], strict=True))])
            if lower is not None and upper is not None:
                bands = [
                    "" if np.isnan(low) else formats.interval(cell(low), cell(high))
                    for cell, low, high in zip(cells, lower[i], upper[i], strict=True)
                ]
                rows.append(["", *bands])
        title = f"Response of {self.responses[row]}"
        return Table(title, ["horizon", *self.drivers], rows, aside=", by driver")


def multipliers(
    fit: Fit,
    horizon: int = 20,
    *,
    change: Change = "lasting",
    ci_method: CiMethod = "none",
    conf_level: float = 0.95,
    bias_correction: bool | None = None,
    reps: int = 500,
    rng: Seed = 0,
    workers: Workers = 1,
    progress: bool | None = None,
) -> Multipliers:
    """Trace the modelled variables after one driver rises by one unit, and the others stay put.

    The drivers are the weakly exogenous variables, in the data's order, then ``exog_coint``, and
    then ``exog``. Unlike `irf`, this holds every driver on its path, so none reacts to the others
    or to the modelled variables. A rise in ``exog_coint`` first acts at horizon 1.

    Parameters
    ----------
    fit : VECMResults
        A fitted model with at least one driver.
    horizon : int
        The last horizon. Horizon 0 is the period of the rise.
    change : {"lasting", "once"}
        Whether the driver stays at its new level, or is back at the old one after one period.
    ci_method : {"none", "bootstrap", "wild_bootstrap", "block_bootstrap", "simulation"}
        How to make the bands. A bootstrap rebuilds and refits the whole system, with its rank and
        restrictions.
    conf_level : float
        The coverage of the bands, between 0 and 1.
    bias_correction : bool, optional
        Whether to correct the bands for the short-sample bias of α and Γ. By default they are.
    reps : int
        The number of bootstrap replications.
    rng : int or numpy.random.Generator, optional
        The seed, or None for fresh draws. A seed gives the same result for any `workers`.
    workers : int or callable
        A number of processes, -1 for all cores, or a map-like callable such as ``pool.map``.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears after two seconds.

    Returns
    -------
    Multipliers
        Its ``values`` have shape (horizon + 1, modelled variables, drivers), and any bands are in
        ``ci_lower`` and ``ci_upper``. ``long_run`` has the limit of each path. That is NaN where
        there is none, as when a lasting rise in ``exog`` changes a series' drift.

    References
    ----------
    - Lütkepohl (2005). New Introduction to Multiple Time Series Analysis. Springer.
    - Pesaran, Shin and Smith (2000). Structural analysis of vector error correction models with
      exogenous I(1) variables. Journal of Econometrics.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(
    ...     vecmx.datasets.danish_money(), 2, deterministic="restricted_constant", seasons=4,
    ...     rank=1, weakly_exogenous=["ibo", "ide"],
    ... )
    >>> vecmx.multipliers(fit).long_run["ibo"].round(2).to_dict()
    {'lrm': -5.92, 'lry': -1.15}
    """
    fitted = as_fitted(fit)
    horizon = integer(horizon, "horizon")
    choice(change, "change", get_args(Change))
    read_ci_method(ci_method, "Multipliers")
    is_corrected = read_switch(bias_correction, "bias_correction", ci_method)
    conf_level = probability(conf_level, "conf_level")
    draws = Draws.read(reps, rng, workers, progress)
    drivers = Drivers.of(fitted.sample)
    if not drivers.count:
        raise NotApplicable(
            "Multipliers need a driver, and this fit has none. Refit with weakly_exogenous=, "
            "exog_coint= or exog=; for the responses to the variables' own shocks, use irf."
        )
    require_memory(4 * horizon * fitted.n * drivers.count, f"A horizon of {horizon:,}", "Lower it.")

    rise = LastingRise.of(fitted.estimates, drivers)
    is_stable = spectral_radius(rise.model) < 1 - _ROUNDING
    has_limit = np.zeros(rise.each_period.shape, dtype=bool)
    limits = np.full(has_limit.shape, np.nan)
    if is_stable:
        has_limit = _has_limit(rise, change)
        limits = _limits(rise, change)
    else:
        warn("explosive", _UNSTABLE)

    def long_run(values: Array) -> pd.DataFrame:
        responses = pd.Index(fitted.sample.modelled_names, name="response")
        columns = pd.Index(driver_names(fitted.sample), name="driver")
        return pd.DataFrame(np.where(has_limit, values, np.nan), responses, columns)

    result = Multipliers(
        values=_path(rise, change, horizon),
        long_run=long_run(limits),
        change=change,
        ci_method=ci_method,
        conf_level=conf_level,
        _notes=_explanation(fitted, is_stable, has_limit),
    )
    if ci_method == "none":
        return result

    shocks = Shocks.for_refits(ci_method, fitted)
    correction = Correction.measured(fitted, shocks, draws) if is_corrected else None
    model = correction.model(fitted) if correction else fitted
    statistic = partial(_of_refits, drivers, change, horizon, is_stable, correction)
    shape = (horizon + 2, *has_limit.shape)
    replicates = bootstrap(model, shocks, statistic, shape, draws)
    warn_of_replications(replicates)
    lower, upper = replicates.band(conf_level)
    source = (
        f"The bands are from a {SCHEME_WORDS[ci_method]} with {draws.reps:,} refits: "
        f"{tally(replicates.failed, replicates.explosive)}."
    )
    source += " They are corrected for bias." if correction else too_narrow(fitted.regression)
    return replace(
        result,
        ci_lower=lower[:-1],
        ci_upper=upper[:-1],
        long_run_ci_lower=long_run(lower[-1]),
        long_run_ci_upper=long_run(upper[-1]),
        failed=replicates.failed,
        explosive=replicates.explosive,
        _notes=f"{result._notes} {source}",
    )


def _path(rise: LastingRise, change: str, horizon: int) -> Array:
    path = rise.path(horizon)
    if change == "once":  # A lasting rise, and a lasting fall one period later.
        path = np.diff(path, axis=-3, prepend=0)
    return path + 0.0  # Adding zero clears negative zeros.


def _limits(rise: LastingRise, change: str) -> Array:
    level, slope = rise.asymptote()
    if change == "lasting":
        return level + 0.0
    return np.where(_is_rounding(slope, rise), 0.0, slope)


def _has_limit(rise: LastingRise, change: str) -> Array:
    """In a stable model, only a lasting rise in exog can move a variable for ever."""
    if change == "once":
        return np.ones(rise.each_period.shape, dtype=bool)
    _, slope = rise.asymptote()
    return _is_rounding(slope, rise)


def _is_rounding(slope: Array, rise: LastingRise) -> Array:
    units = np.sqrt(np.diagonal(rise.model.sigma, 0, -2, -1))[..., None]
    largest_push = np.abs(rise.each_period / units).max(axis=-2, keepdims=True)
    return np.abs(slope / units) <= _ROUNDING * largest_push


def _of_refits(
    drivers: Drivers,
    change: str,
    horizon: int,
    with_limits: bool,
    correction: Correction | None,
    refits: Refits,
    _: np.random.Generator,
) -> Array:
    """The paths, and their limits as one more horizon."""
    estimates = correction.dynamics(refits.estimates) if correction else refits.estimates
    rise = LastingRise.of(estimates, drivers)
    limits = _limits(rise, change) if with_limits else np.zeros_like(rise.each_period)
    return np.concatenate([_path(rise, change, horizon), limits[:, None]], axis=1)


def _explanation(fitted: Fitted, is_stable: bool, has_limit: Array) -> str:
    sentences = ["The driver rises by one of its own units at horizon 0."]
    if has_limit.shape[1] > 1:
        sentences.append("The other drivers stay where they are.")
    if inside := fitted.sample.exog_coint.names:
        sentences.append(f"A rise in {formats.named(inside)} first acts one period later.")
    if not is_stable:
        sentences.append(_UNSTABLE)
    elif not has_limit.all():
        sentences.append(
            "A lasting rise in exog adds to the changes in every period, so a series with a "
            "stochastic trend has no long-run value (n/a); change='once' gives the effect of one "
            "period's rise."
        )
    return " ".join(sentences)


def driver_names(sample: Sample) -> list[str]:
    return [*sample.weakly_exogenous_names, *sample.exog_coint.names, *sample.exog.names]


@dataclass(frozen=True)
class Drivers:
    """Where a model's drivers stand among its coefficients."""

    weakly_exogenous: tuple[int, ...]
    exog_coint: int  # counts; these are the last of the inner and of the outer terms
    exog: int

    @classmethod
    def of(cls, sample: Sample) -> Drivers:
        return cls(sample.weakly_exogenous, len(sample.exog_coint.names), len(sample.exog.names))

    @property
    def count(self) -> int:
        return len(self.weakly_exogenous) + self.exog_coint + self.exog


@dataclass(frozen=True)
class LastingRise:
    """The conditional model, and what each driver adds to it once it has risen by one at h = 0."""

    model: Estimates
    passing: Array  # (..., p, m, drivers): what its change adds at h = 0, ..., p - 1
    in_relations: Array  # (..., r, drivers): what its level adds to the errors, from h = 1 on
    each_period: Array  # (..., m, drivers): what its level adds to the changes, from h = 0 on

    @classmethod
    def of(cls, estimates: Estimates, drivers: Drivers) -> LastingRise:
        model = conditional_estimates(estimates, drivers.weakly_exogenous)
        batch = model.sigma.shape[:-2]
        m = model.n
        k = len(drivers.weakly_exogenous)
        first_exog = k + drivers.exog_coint

        passing = np.zeros((*batch, estimates.p, m, drivers.count))
        for lag in range(estimates.p):
            passing[..., lag, :, :k] = model.outer_coef[..., lag * k : (lag + 1) * k]

        inner = model.beta[..., m:, :].mT
        in_relations = np.zeros((*batch, model.rank, drivers.count))
        in_relations[..., :k] = inner[..., :k]
        in_relations[..., k:first_exog] = _last_columns(inner, drivers.exog_coint)

        each_period = np.zeros((*batch, m, drivers.count))
        each_period[..., first_exog:] = _last_columns(model.outer_coef, drivers.exog)
        return cls(model, passing, in_relations, each_period)

    def path(self, horizon: int) -> Array:
        """The responses, shape (..., horizon + 1, m, drivers)."""
        inputs = np.repeat(self.each_period[..., None, :, :], horizon + 1, axis=-3)
        inputs[..., 1:, :, :] += (self.model.alpha @ self.in_relations)[..., None, :, :]
        p = self.model.p
        inputs[..., :p, :, :] += self.passing[..., : horizon + 1, :, :]
        return recurse(self.model.var_coefs, 0.0, inputs)[..., p:, :, :]

    def asymptote(self) -> tuple[Array, Array]:
        """The level and the slope (..., m, drivers) of the line that a stable path approaches.

        The level is right only for a variable whose slope is zero.
        """
        model = self.model
        m = model.n
        size = m + model.rank
        # As for Ξ: the first rows balance the equations, and the last ones the relations.
        bordered = np.zeros((*model.sigma.shape[:-2], size, size))
        bordered[..., :m, :m] = np.eye(m) - model.gammas.sum(axis=-3)
        bordered[..., :m, m:] = model.alpha
        bordered[..., m:, :m] = model.beta[..., :m, :].mT

        def solve(equations: Array, relations: Array) -> list[Array]:
            right = np.concatenate([equations, relations], axis=-2)
            return np.split(np.linalg.solve(bordered, right), [m], axis=-2)

        slope, offset = solve(self.each_period, np.zeros_like(self.in_relations))
        level, _ = solve(self.passing.sum(axis=-3), -offset - self.in_relations)
        return level, slope


def _last_columns(matrix: Array, count: int) -> Array:
    return matrix[..., matrix.shape[-1] - count :]
