"""Equilibrium errors, common trends and the speed of return to equilibrium."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import (
    Array,
    Canvas,
    CiMethod,
    Data,
    Seed,
    choice,
    probability,
    read_ci_method,
)
from vecmx.base.notes import NotApplicable
from vecmx.checks.replications import warn_of_replications
from vecmx.data.new_rows import long_run_regressors
from vecmx.dates.labels import is_dated, short_labels, time_unit
from vecmx.dropin.conversion import Fit, as_fitted
from vecmx.numerics.bootstrap import Replicates, Statistic, bootstrap
from vecmx.numerics.chunks import Draws, Workers
from vecmx.numerics.estimators import ParameterSpace, Refits
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.half_life import NEVER, half_lives, persistence
from vecmx.numerics.matrices import pivot_rows, standardized, weight
from vecmx.presentation import formats
from vecmx.presentation.plots import (
    ACCENT,
    Panels,
    guide,
    line_style,
    mark_holes,
    plot_series,
    time_axis,
)
from vecmx.presentation.relations import (
    errors_in_words,
    lone_series_in_words,
    relations_in_words,
    why_no_long_run,
)
from vecmx.presentation.sentences import SCHEME_WORDS, filling_in_words, tally
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.stats.wald import beta_bootstrap, normalized

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHORTEST_PROFILE = 40


@storable
@dataclass(frozen=True, repr=False, eq=False)
class Equilibrium(Displayed):
    """The long run of a fit, as `equilibrium` returns it.

    Attributes
    ----------
    errors : DataFrame, shape (N, r)
        The equilibrium errors β'y_t, of the sample or of the newer data.
    common_trends : DataFrame, shape (T, n - r)
        The accumulated permanent effects of the T residuals on n - r of the variables.
    persistence : DataFrame, shape (horizon, r)
        The share of a disequilibrium's variance that is left at each horizon.
    half_life : Series, shape (r,)
        The number of periods in which a typical disequilibrium halves.
    beta_ci_lower, beta_ci_upper : ndarray, shape (n, r), or None
        The limits of the intervals for β, if a ``ci_method`` was given.
    half_life_ci_lower, half_life_ci_upper : Series, shape (r,), or None
        The same for the half-lives. The upper one is infinite if the data allow that errors never
        fade.
    """

    errors: pd.DataFrame
    common_trends: pd.DataFrame
    persistence: pd.DataFrame
    half_life: pd.Series
    _relations: list[str]  # in words
    beta_ci_lower: Array | None = None
    beta_ci_upper: Array | None = None
    half_life_ci_lower: pd.Series | None = None
    half_life_ci_upper: pd.Series | None = None
    _intervals: tuple[Table | str, ...] = ()
    _why_none: str = ""  # the reason that there is no equilibrium to describe
    _in_sample: pd.DataFrame | None = None  # the sample's errors, if `errors` are of newer data
    _path: str = ""  # how the common trends pass through holes

    def to_frame(self) -> pd.DataFrame:
        """One row a relation: its half-life, and its error's mean, spread and last value."""
        errors = self.errors if self._in_sample is None else self._in_sample
        frame = {"half_life": self.half_life, "mean": errors.mean(), "std": errors.std()}
        frame["last"] = self.errors.iloc[-1]
        if self.half_life_ci_lower is not None:
            frame["half_life_ci_lower"] = self.half_life_ci_lower
            frame["half_life_ci_upper"] = self.half_life_ci_upper
        return pd.DataFrame(frame)

    def summary(self) -> Summary:
        count = formats.counted(self.common_trends.shape[1], "common stochastic trend")
        trends = f"The system has {count}."
        if self.errors.columns.empty:
            return Summary("Equilibrium", f"At rank 0 there is no equilibrium, only {count}.")
        if self._why_none:
            return Summary("Equilibrium", self._why_none)
        remark = ""
        if self._in_sample is not None:
            last = short_labels(self.errors.index[-1:])[0]
            last = last if is_dated(self.errors.index) else f"row {last}"
            remark = f"The last value is at {last}; all else describes the fitted sample."
        rows = [
            [name, formats.fixed(half_life), *map(formats.number, numbers[:3])]
            for name, half_life, *numbers in self.to_frame().itertuples()
        ]
        return Summary(
            "Equilibrium",
            *self._relations,
            Table("", ["error", "half-life", "mean", "std. dev.", "last value"], rows),
            remark,
            *self._intervals,
            self._verdict(),
            trends,
            self._path,
        )

    def plot(self, ax: Canvas = None, *, kind: Literal["errors", "trends"] = "errors") -> Figure:
        """Plot the equilibrium errors or the common trends, and return the Figure.

        ``kind="errors"`` shows the errors beside their persistence, on r x 2 axes.
        ``kind="trends"`` needs n - r axes. At rank 0 there are only trends.
        """
        if choice(kind, "kind", ("errors", "trends")) == "trends" or self.errors.columns.empty:
            if self.common_trends.columns.empty:
                raise NotApplicable("At full rank there are no common trends to plot.")
            return plot_series(self.common_trends, ax, "Common stochastic trends", level=0)
        panels = Panels(ax, len(self.half_life), 2, "Equilibrium errors", size=(4.0, 1.9))
        old = self.errors if self._in_sample is None else self._in_sample
        for (left, right), name in zip(panels.axes, self.errors, strict=True):
            lines = left.plot(time_axis(old.index), old[name].to_numpy(), **line_style(0))
            if self._in_sample is not None:
                dates = time_axis(self.errors.index)
                new = self.errors[name].to_numpy()
                lines += left.plot(dates, new, ".-", color=ACCENT, linewidth=1, markevery=[-1])
            mark_holes(left, time_axis(old.index), old[name].isna().to_numpy())
            guide(left, old[name].mean())
            right.plot(self.persistence.index, self.persistence[name].to_numpy(), **line_style(0))
            guide(right)
        labels = [f"{name}, half-life {value:.1f}" for name, value in self.half_life.items()]
        panels.name_rows(list(self.errors) if self._why_none else labels)
        panels.name_columns(["over time, with the mean", "persistence profile"])
        panels.date_axis(self.errors.index, 0)
        panels.count_axis("horizon", 1)
        if self._in_sample is not None:
            panels.legend(lines, ["fitted sample", "new data"])
        return panels.figure

    def _verdict(self) -> str:
        speeds = [speed_in_words(self, name) for name in self.half_life.index]
        if len(speeds) == 1:
            return f"A typical gap from the relation {speeds[0]}."
        each = (f"in {name} {speed}" for name, speed in zip(self.errors, speeds, strict=True))
        return f"A typical gap {'; one '.join(each)}."


def speed_in_words(result: Equilibrium, relation: str, interval: str = "interval") -> str:
    """A half-life in words, such as "halves in 3.1 quarters (interval: 1.9 to 6.0)"."""
    errors = result.errors if result._in_sample is None else result._in_sample
    unit = time_unit(errors.index)
    half_life = result.half_life[relation]
    if not np.isfinite(half_life):
        return "never halves"
    speed = f"halves in {_periods(half_life)} {unit}s"
    if half_life < 1:  # A fraction of a period is interpolation alone.
        speed = f"halves within one {unit}"
    if result.half_life_ci_lower is None or result.half_life_ci_upper is None:
        return speed
    lower = _periods(result.half_life_ci_lower[relation])
    upper = result.half_life_ci_upper[relation]
    if upper < 1:
        return speed
    if upper > len(errors):
        return f"{speed} ({interval}: {lower} {unit}s or more)"
    return f"{speed} ({interval}: {lower} to {_periods(upper)} {unit}s)"


def _periods(count: float) -> str:
    return f"{count:.1f}" if count < 20 else f"{count:,.0f}"


def equilibrium(
    fit: Fit,
    *,
    data: Data | None = None,
    ci_method: CiMethod = "none",
    conf_level: float = 0.95,
    reps: int = 500,
    rng: Seed = 0,
    workers: Workers = 1,
    progress: bool | None = None,
) -> Equilibrium:
    """Describe the long run: the errors β'y_t, the common trends, and how fast errors fade.

    A relation's persistence profile is the share of the variance of a system-wide shock to it that
    remains after h periods. It is β'Φ_h Σ Φ_h'β / β'Σβ, where Φ_h are the responses to unit shocks
    and Σ is the residuals' covariance. Its square root is the expected size of the disequilibrium,
    and the half-life is where that first falls to one half, interpolated geometrically. With one
    lag and one relation, the half-life is ln 0.5 / ln |1 + β'α|.

    Parameters
    ----------
    fit : VECMResults
        A fitted model of n variables and rank r.
    data : DataFrame or array_like, optional
        Newer rows, as in `forecast`. ``errors`` then holds theirs, from the fitted β. All else,
        including the errors' mean and spread, still describes the fitted sample.
    ci_method : {"none", "bootstrap", "wild_bootstrap", "block_bootstrap", "simulation"}
        How to make intervals for β, in the fit's normalization, and for the half-lives.
    conf_level : float
        The coverage of the intervals, between 0 and 1.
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
    Equilibrium
        It has the ``errors``, the ``common_trends``, the ``persistence`` profiles and each
        relation's ``half_life``.

    References
    ----------
    - Johansen (1995). Likelihood-Based Inference in Cointegrated Vector Autoregressive Models.
      Oxford University Press.
    - Pesaran and Shin (1996). Cointegration and speed of convergence to equilibrium. Journal of
      Econometrics.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2, rank=1)
    >>> vecmx.equilibrium(fit).common_trends.shape
    (53, 3)
    """
    read_ci_method(ci_method, "Half-lives")
    probability(conf_level, "conf_level")
    fitted = as_fitted(fit)
    draws = Draws.if_needed(ci_method != "none", reps, rng, workers, progress)
    if "equilibrium" not in fitted.memo:  # A trader calls this again with each new row.
        fitted.memo["equilibrium"] = _of_sample(fitted)
    kept: Equilibrium = fitted.memo["equilibrium"]
    if data is None:
        errors = kept.errors.copy()
    else:
        regressors, labels = long_run_regressors(fitted.sample, fitted.record.transforms, data)
        values = regressors @ fitted.estimates.beta
        errors = pd.DataFrame(values, labels, kept.errors.columns.view(), copy=False)
    result = replace(
        kept,
        errors=errors,
        common_trends=kept.common_trends.copy(),
        persistence=kept.persistence.copy(),
        half_life=kept.half_life.copy(),
        _in_sample=None if data is None else kept.errors,
    )
    if draws is None:
        return result
    return _with_intervals(result, fitted, ci_method, conf_level, draws)


def _of_sample(fitted: Fitted) -> Equilibrium:
    errors = fitted.equilibrium_errors
    periods = half_lives(fitted.estimates)
    shown = max(_SHORTEST_PROFILE, int(3 * periods[np.isfinite(periods)].max(initial=0)))
    horizons = pd.RangeIndex(shown + 1, name="horizon")
    return Equilibrium(
        errors,
        _common_trends(fitted),
        pd.DataFrame(persistence(fitted.estimates, shown), horizons, errors.columns),
        pd.Series(periods, errors.columns, name="half_life"),
        [errors_in_words(fitted), *relations_in_words(fitted), lone_series_in_words(fitted)],
        _path=filling_in_words(fitted, "The common trends use"),
        _why_none=why_no_long_run(fitted),
    )


def _with_intervals(
    result: Equilibrium, fitted: Fitted, scheme: str, conf_level: float, draws: Draws
) -> Equilibrium:
    if fitted.parameter_space.beta is None:
        raise NotApplicable("The restrictions on β do not identify it, so it has no intervals.")
    beta, half_life, replicates = intervals(fitted, scheme, conf_level, draws)
    warn_of_replications(replicates)
    numbers = np.stack([fitted.estimates.beta[: fitted.n], *beta])
    rows = [
        [relation, name, *map(formats.number, numbers[:, i, j])]
        for j, relation in enumerate(fitted.relation_names)
        for i, name in enumerate(fitted.names)
        if beta[0, i, j] < beta[1, i, j]
    ]
    note = (
        f"Intervals are at {formats.percent(conf_level)}, from a {SCHEME_WORDS[scheme]} with "
        f"{draws.reps:,} replications: {tally(replicates.failed, replicates.explosive)}."
    )
    table = Table("Intervals for β", ["relation", "variable", "β", "lower", "upper"], rows, 2)
    return replace(
        result,
        beta_ci_lower=beta[0],
        beta_ci_upper=beta[1],
        half_life_ci_lower=pd.Series(half_life[0], fitted.relation_names, name="lower"),
        half_life_ci_upper=pd.Series(half_life[1], fitted.relation_names, name="upper"),
        _intervals=(table, note) if rows else (note,),
    )


def _common_trends(fitted: Fitted) -> pd.DataFrame:
    # The variables that β is not normalized on carry one independent trend each.
    basis = standardized(fitted.estimates.beta, fitted.sample.y)
    normalized_on = list(fitted.normalized_on)
    if weight(basis, normalized_on) < 1e-6:
        normalized_on = pivot_rows(basis)
    carriers = [i for i in range(fitted.n) if i not in normalized_on]
    trends = fitted.path_resid.cumsum(axis=0) @ fitted.estimates.long_run_impact[carriers].T
    names = [f"trend in {fitted.names[i]}" for i in carriers]
    return pd.DataFrame(trends, fitted.sample.index[fitted.p :], names)


def intervals(
    fitted: Fitted, scheme: str, conf_level: float, draws: Draws
) -> tuple[Array, Array, Replicates]:
    """The lower and upper limits of β (2, n, r) and of the half-lives (2, r).

    Both are symmetric: β's in its t ratio, and a half-life's in its inverse root, whose standard
    error hardly depends on its size. The samples and the t ratios are those behind β's stars.
    """
    estimates = fitted.estimates
    n = fitted.n
    if not fitted.rank:
        return np.empty((2, n, 0)), np.empty((2, 0)), Replicates(np.empty((0, draws.reps)))
    space = fitted.parameter_space
    model, shocks, t_ratios = beta_bootstrap(fitted, scheme, draws)
    statistic = partial(_deviations, t_ratios, estimates.beta, space, half_lives(model.estimates))
    replicates = bootstrap(model, shocks, statistic, (n + 1, fitted.rank), draws)
    critical = replicates.quantiles([conf_level])[0]
    critical_t = critical[:n]
    speed_margin = critical[n]

    stderr = fitted.beta_scale(scheme == "wild_bootstrap")[:n]
    beta = estimates.beta[:n]
    beta_limits = np.stack([beta - critical_t * stderr, beta + critical_t * stderr])
    with np.errstate(divide="ignore"):
        speed = half_lives(estimates) ** -0.5
        speed_limits = np.stack([speed + speed_margin, speed - speed_margin]).clip(min=0)
        half_life_limits = speed_limits**-2.0
    return beta_limits, half_life_limits, replicates


def _deviations(
    t_ratios: Statistic,
    beta: Array,
    space: ParameterSpace,
    true_half_lives: Array,
    refits: Refits,
    rng: np.random.Generator,
) -> Array:
    """How far each refit strays: β in its own standard errors, and then the half-lives."""
    refit = normalized(refits.estimates, beta, space)
    longest = min(100 * true_half_lives[np.isfinite(true_half_lives)].max(initial=1), NEVER)
    speed_errors = np.abs(half_lives(refit, longest) ** -0.5 - true_half_lives**-0.5)
    return np.concatenate([t_ratios(refits, rng)[:, : refit.n], speed_errors[:, None]], axis=1)
