"""Forecasts and their bands."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, choice, flag, integer, probability, require_memory
from vecmx.base.types import Data, Given, Seed
from vecmx.checks.replications import warn_of_replications
from vecmx.checks.scenario import judge_scenario
from vecmx.compat.conversion import Fit, as_fitted
from vecmx.data.frames import Columns
from vecmx.data.future import Future, read_future
from vecmx.data.rewinding import rewound
from vecmx.data.sample import Sample
from vecmx.data.timeline import Timeline, holidays_in_words, warn_of_holidays
from vecmx.dates.labels import labels_at, short_labels
from vecmx.dates.spacing import with_frequency
from vecmx.forecasting.result import Forecast, History
from vecmx.forecasting.units import Units, UnitsName
from vecmx.numerics.bootstrap import Refits, Replicates, bootstrap
from vecmx.numerics.chunks import Draws, Workers
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.outlook import Outlook
from vecmx.numerics.projection import gaussian_band
from vecmx.numerics.shocks import Shocks
from vecmx.presentation import formats
from vecmx.presentation.resampling import SCHEME_WORDS, tally

CiMethod: TypeAlias = Literal["none", "analytic", "simulation", "bootstrap"]
_FAN = (0.5, 0.8)  # the inner bands of a plot


@dataclass(frozen=True)
class _Bands:
    """The uncertainty of a forecast, before any log is undone; by default, none."""

    fan: dict[float, Array] = field(default_factory=dict)  # as in `Forecast`
    words: str = ""
    paths: Array | None = None
    failed: int = 0
    explosive: int = 0


def forecast(
    fit: Fit,
    horizon: int,
    *,
    ci_method: CiMethod = "none",
    parameter_uncertainty: bool = False,
    conf_level: float = 0.95,
    exog: Data | None = None,
    exog_coint: Data | None = None,
    reps: int = 500,
    rng: Seed = None,
    workers: Workers = 1,
    progress: bool | None = None,
    data: Data | None = None,
    given: Given | None = None,
    units: UnitsName = "model",
    nowcast: bool = False,
) -> Forecast:
    """Forecast the series beyond the sample, with the model's trend, seasons and future exog.

    A hole among the last rows is forecast too, from what is observed, and the bands allow for it.

    Parameters
    ----------
    fit : VECMResults
        A fitted model of n variables and rank r.
    horizon : int
        The number of periods to forecast.
    ci_method : {"none", "analytic", "simulation", "bootstrap"}
        Whether bands come from the Gaussian formula, from Gaussian paths, or from resampled
        residuals.
    parameter_uncertainty : bool
        Whether to give each path its own refitted coefficients. It needs "simulation" or
        "bootstrap". Without it, bands are too narrow in short samples.
    conf_level : float
        The coverage of the bands, between 0 and 1.
    exog : DataFrame or array_like, shape (horizon, k), optional
        The future values of the regressors outside the relations. They are matched by name and date
        where they have them.
    exog_coint : DataFrame or array_like, shape (horizon, m), optional
        The same for those inside the relations. They enter lagged, so the last row may be left out.
    reps : int
        The number of simulated paths.
    rng : int or numpy.random.Generator, optional
        The seed. It gives the same result for any `workers`.
    workers : int or callable
        A number of processes, -1 for all cores, or a map-like callable such as ``pool.map``.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears after two seconds.
    data : DataFrame or array_like, optional
        The rows after the sample, or a longer history, to start from with the same coefficients.
        Columns are matched by name, and include any `exog_coint`. If the rows end inside the
        sample, later outliers and breaks play no part, but the coefficients have seen the later
        rows.
    given : DataFrame or mapping, optional
        Future levels to condition on, by date or from the first horizon on, with NaN where free. In
        a mapping, a single number holds at every horizon. The forecast is the Gaussian conditional
        mean of the whole path, in which all shocks may move. Whatever `units` is, these are levels,
        and like `data` they have the data's own units.
    units : {"model", "original", "growth", "annual_growth"}
        The units of every figure in the result. "original" undoes the fit's ``log=``, which makes
        the forecast a median. Growth is in percent on the previous period, or on a year before; for
        a series that the fit did not log, it is the plain change. All but "model" use the original
        names. "annual_growth" needs monthly, quarterly or yearly dates.
    nowcast : bool
        Whether to condition on the values in the incomplete last rows, of the sample or of `data`.
        The forecast still starts after the last complete row. Where `given` has a value that is
        observed too, the observed one stands.

    Returns
    -------
    Forecast
        Its ``levels`` are a DataFrame of shape (horizon, n), and any band is in ``ci_lower`` and
        ``ci_upper``. ``interval(conf_level)`` gives the band at another level, and ``plot()`` draws
        a fan chart.

    References
    ----------
    - Lütkepohl (2005). New Introduction to Multiple Time Series Analysis. Springer.
    - Waggoner and Zha (1999). Conditional forecasts in dynamic multivariate models. Review of
      Economics and Statistics.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2)
    >>> ahead = vecmx.forecast(fit, 8, ci_method="bootstrap", rng=0)
    >>> ahead.levels.shape, ahead.levels.index[0]
    ((8, 4), Timestamp('1987-10-01 00:00:00'))
    >>> vecmx.forecast(fit, 3, given={"ibo": 0.12}).levels["ibo"].tolist()
    [0.12, 0.12, 0.12]
    >>> data = np.exp(vecmx.datasets.us_macro()[["realgdp", "realcons"]])
    >>> fit = vecmx.estimate_vecm(data, 2, rank=1, log=True)
    >>> growth = vecmx.forecast(fit, 8, ci_method="analytic", units="annual_growth")
    >>> growth.interval(0.68)[0].shape
    (8, 2)
    """
    fitted = as_fitted(fit)
    horizon = integer(horizon, "horizon", 1)
    conf_level = probability(conf_level, "conf_level")
    is_random = choice(ci_method, "ci_method", get_args(CiMethod)) in SCHEME_WORDS
    if flag(parameter_uncertainty, "parameter_uncertainty") and not is_random:
        raise ValueError("parameter_uncertainty needs ci_method='bootstrap' or 'simulation'.")
    flag(nowcast, "nowcast")
    shown_in = Units.read(units, fitted)
    draws = Draws.if_needed(is_random, reps, rng, workers, progress)
    path_count = max(draws.reps if draws else 0, 3 * fitted.n)
    copies = 2 if given is None and not nowcast else 2 * fitted.p + 4
    if shown_in.logged:
        copies += 3
    terms = len(fitted.sample.outer.names) + len(fitted.sample.inner.names)
    numbers = horizon * (copies * path_count * fitted.n + 3 * terms)
    require_memory(numbers, "This forecast", "Lower reps or the horizon.")

    sample = fitted.sample
    transforms = fitted.record.transforms
    if data is None:
        timeline = Timeline.of(sample, horizon)
    else:
        from vecmx.data.new_rows import read_new_rows

        timeline = read_new_rows(sample, transforms, data, fitted.p, horizon, nowcast)
        warn_of_holidays(timeline.holidays)
    conditions = []
    if given is not None:
        from vecmx.data.given_paths import read_conditions

        conditions = read_conditions(given, sample.names, transforms, horizon)
    future = read_future(sample, horizon, exog, exog_coint, "", timeline, conditions)
    shown_in.require_last_year(timeline, future.index)
    future = rewound(future, sample, timeline, fitted.p, shown_in.lag + 1)
    outlook = _outlook(fitted, future, timeline, conditions, nowcast)
    whole = shown_in.linear(outlook.expected, future.past)
    centre = whole[-horizon:]

    bands = _Bands()
    if ci_method == "analytic":
        bands = _gaussian_bands(centre, outlook.variance(shown_in.lag)[-horizon:], conf_level)
    elif draws:
        replicates = _paths(fitted, outlook, ci_method, parameter_uncertainty, draws)
        values = shown_in.linear(replicates.values, future.past)[-horizon:]
        replicates = replace(replicates, values=values)
        bands = _random_bands(replicates, ci_method, parameter_uncertainty, conf_level)

    names = shown_in.columns(fitted)

    def dated(values: Array) -> pd.DataFrame:
        return pd.DataFrame(values.copy(), future.index, names, copy=False)

    published = shown_in.published(centre)
    history = shown_in.history(timeline)
    fan = {level: shown_in.published(limits) for level, limits in bands.fan.items()}
    lower, upper = map(dated, fan[conf_level]) if fan else (None, None)
    fixed = None
    if outlook.given is not None or outlook.observed is not None:
        fixed = dated(shown_in.published(shown_in.linear(outlook.fixed, future.past)[-horizon:]))
    last = shown_in.published(whole[-horizon - 1 : -horizon]) if outlook.lead else history[-1:]
    return Forecast(
        levels=dated(published),
        differences=dated(published - np.concatenate([last, published[:-1]])),
        ci_lower=lower,
        ci_upper=upper,
        horizon=horizon,
        ci_method=ci_method,
        conf_level=conf_level,
        parameter_uncertainty=parameter_uncertainty,
        failed=bands.failed,
        explosive=bands.explosive,
        _history=History(history, (timeline.earlier, timeline.new)),
        _fan=fan,
        _notes=bands.words,
        paths=None if bands.paths is None else shown_in.published(bands.paths),
        given=fixed,
        _scenario=_conditions_in_words(outlook, shown_in, nowcast),
        _origin=_origin_in_words(sample, timeline, outlook),
        _units=shown_in,
        _outlook=outlook,
    )


def _outlook(
    fitted: Fitted, future: Future, timeline: Timeline, conditions: list[Columns], nowcast: bool
) -> Outlook:
    """The model, with the levels that it must meet."""
    observed = given = None
    if conditions:
        from vecmx.data.given_paths import by_horizon

        given = by_horizon(conditions, fitted.sample.names, timeline.index, future.index)
    if nowcast:
        from vecmx.forecasting.nowcast import less_observed, observed_levels

        observed = observed_levels(timeline, fitted.record.transforms, future.index)
        if observed is not None and given is not None:
            given = less_observed(given, observed, fitted.names, future.index)
    if given is not None and np.isnan(given).all():
        given = None
    return Outlook(fitted.estimates, future, observed, given)


def _origin_in_words(sample: Sample, timeline: Timeline, outlook: Outlook) -> tuple[str, ...]:
    remarks = [_hindsight(sample, int(timeline.ticks[-1])), holidays_in_words(timeline.holidays)]
    if outlook.lead:
        is_hole = np.isnan(outlook.known[: outlook.lead]).any(axis=1)
        holes = labels_at(np.flatnonzero(is_hole) - outlook.lead, with_frequency(timeline.index))
        remarks.append(
            f"The missing values at {formats.named(holes)} are inferred from the rows around them, "
            "and any band allows for that."
        )
    if sample.session_starts:
        remarks.append("The forecast goes on as within one session, with no move between sessions.")
    return tuple(remarks)


def _hindsight(sample: Sample, origin: int) -> str:
    """What a forecast from inside the sample knows of the rows after its origin."""
    if origin >= len(sample.y) - 1:
        return ""
    text = (
        "The forecast starts before the sample ends, so its coefficients have seen later rows, up "
        f"to {short_labels(sample.index[-1:])[0]}. For a test out of sample, use backtest or refit."
    )
    events = sorted(sample.terms.outliers + sample.terms.breaks)
    if unknown := [event.label for event in events if event.row > origin]:
        text += f" Outliers and breaks after its start play no part: {formats.joined(unknown)}."
    return text


def _coverages(conf_level: float) -> list[float]:
    """The coverages of a fan's bands, widest first."""
    inner = [level for level in reversed(_FAN) if level < conf_level - 0.05]
    return [conf_level, *inner]


def _gaussian_bands(levels: Array, variance: Array, conf_level: float) -> _Bands:
    fan = {level: gaussian_band(levels, variance, level) for level in _coverages(conf_level)}
    words = f"{formats.percent(conf_level)} Gaussian bands, which take the coefficients as known."
    return _Bands(fan, words)


def _random_bands(replicates: Replicates, scheme: str, refit: bool, conf_level: float) -> _Bands:
    paths = np.moveaxis(replicates.values.copy(), -1, 0)  # The bands sort each horizon apart.
    fan = {level: replicates.band(level) for level in _coverages(conf_level)}
    reps = len(paths) + replicates.failed
    words = f"{formats.percent(conf_level)} bands from a {SCHEME_WORDS[scheme]} of {reps:,} paths"
    if refit:
        fates = tally(replicates.failed, replicates.explosive)
        words += f", each with its own refitted coefficients: {fates}."
    else:
        words += ", which take the coefficients as known."
    return _Bands(fan, words, paths, replicates.failed, replicates.explosive)


def _conditions_in_words(outlook: Outlook, units: Units, nowcast: bool) -> tuple[str, ...]:
    """What the forecast is conditional on, and how large the shocks of a scenario are."""
    remarks = []
    if outlook.observed is not None:
        remarks.append("The forecast is conditional on the values in the incomplete last rows.")
    elif nowcast:
        remarks.append("There is no incomplete last row to nowcast from.")
    if outlook.given is not None:
        conditional = "The forecast is conditional on the given levels."
        if units.lag:
            conditional += " A figure is marked as given where both levels behind it are known."
        counts = (~np.isnan(outlook.given)).sum(axis=1)
        remarks += [conditional, judge_scenario(outlook.distances(), counts, outlook.future.index)]
    return tuple(remarks)


def _paths(fitted: Fitted, outlook: Outlook, scheme: str, refit: bool, draws: Draws) -> Replicates:
    if not refit:
        shocks = Shocks(scheme, fitted.resid, dummied=fitted.regression.design.dummied)
        return Replicates(outlook.paths(shocks.draw(outlook.steps, draws.reps, draws.rng)))
    shocks = Shocks.for_refits(scheme, fitted)
    statistic = partial(_refitted_paths, outlook, shocks)
    replicates = bootstrap(fitted, shocks, statistic, (outlook.steps, fitted.n), draws)
    warn_of_replications(replicates)
    return replicates


def _refitted_paths(
    outlook: Outlook, shocks: Shocks, refits: Refits, rng: np.random.Generator
) -> Array:
    errors = shocks.draw(outlook.steps, len(refits.y), rng)
    return replace(outlook, estimates=refits.estimates).paths(np.moveaxis(errors, -1, 0)[..., None])
