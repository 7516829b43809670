"""`forecast`, and what its summary says of its start and its conditions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from vecmx.base.arguments import (
    BY_FORMULA,
    DRAWN,
    Array,
    CiMethod,
    Data,
    Given,
    Seed,
    Variable,
    flag,
    integer,
    probability,
    read_ci_method,
    read_switch,
    require_memory,
)
from vecmx.base.notes import NotApplicable, warn
from vecmx.data.frames import Columns
from vecmx.data.future import Future, Timeline, read_future, started_before_holes
from vecmx.data.placement import holidays_in_words, warn_of_holidays
from vecmx.data.sample import Sample
from vecmx.dates.labels import labels_at, periods_per_year, short_labels
from vecmx.dates.spacing import with_frequency
from vecmx.dropin.conversion import Fit, as_fitted
from vecmx.forecasting.bands import drawn_paths, refitted_paths
from vecmx.forecasting.distribution import Distribution, forecast_fields
from vecmx.forecasting.result import Forecast
from vecmx.forecasting.units import Units, UnitsArgument
from vecmx.numerics.chunks import Draws, Workers
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.projection import Projection
from vecmx.presentation import formats
from vecmx.presentation.sentences import SCHEME_WORDS, tally
from vecmx.responses.impulses import Identified, MethodName


def forecast(
    fit: Fit,
    horizon: int,
    *,
    data: Data | None = None,
    exog: Data | None = None,
    exog_coint: Data | None = None,
    nowcast: bool = True,
    given: Given | None = None,
    driven_by: Variable | Sequence[Variable] | None = None,
    method: MethodName | Identified = "cholesky",
    shrink: bool = False,
    units: UnitsArgument = "model",
    ci_method: CiMethod = "none",
    conf_level: float = 0.95,
    parameter_uncertainty: bool | None = None,
    reps: int = 500,
    rng: Seed = 0,
    workers: Workers = 1,
    progress: bool | None = None,
) -> Forecast:
    """Forecast the series beyond the sample, with the model's trend, seasons and future exog.

    A hole among the last rows is forecast too, from what is observed, and the bands allow for it.

    Parameters
    ----------
    fit : VECMResults
        A fitted model of n variables and rank r.
    horizon : int
        The number of periods to forecast.
    data : DataFrame or array_like, optional
        The rows after the sample, or a longer history, to start from with the same coefficients.
        Columns are matched by name, and include any `exog_coint`. If the rows end inside the
        sample, later outliers and breaks play no part, but the coefficients have seen the later
        rows.
    exog : DataFrame or array_like, shape (horizon, k), optional
        The future values of the regressors outside the relations. They are matched by name and date
        where they have them.
    exog_coint : DataFrame or array_like, shape (horizon, m), optional
        The same for those inside the relations. They enter lagged, so the last row may be left out.
    nowcast : bool
        Whether to condition on the values in the incomplete last rows, of the sample or of `data`.
        The forecast still starts after the last complete row. Where `given` has a value that is
        observed too, the observed one stands. Rows of a new trading session are not used.
    given : DataFrame or mapping, optional
        Future levels to condition on, by date or from the first horizon on, with NaN where free. In
        a mapping, a single number holds at every horizon. The forecast is the Gaussian conditional
        mean of the whole path, in which all shocks may move unless `driven_by` names some.
        Whatever `units` is, these are levels, and like `data` they have the data's own units.
    driven_by : str, int or list of them, optional
        The shocks that alone meet `given`, under the names that `irf` gives them. The others keep
        their usual spread. A condition that these cannot reach is refused.
    method : str or Identification
        How the shocks of `driven_by` are identified, as in `irf`. For options, such as another
        order, pass the result of `identify`. Sign and narrative restrictions are refused.
    shrink : bool
        Whether to estimate all but β again for this forecast, with shrinkage and with less weight
        on stormy and on old rows. It usually forecasts real data better. Drawn bands then have the
        spread of the plain model's, around this forecast.
    units : str or mapping
        The units of the figures: "model", "original", "growth", "annual_growth" or
        "annualized_growth". In a mapping by variable, one that is left out is "original", which
        undoes the fit's ``log=`` and so makes the forecast a median. Growth is in percent: on the
        previous period, on a year before, or on the previous period and compounded to a year. For a
        series that the fit did not log, it is the plain change. All but "model" use the original
        names. The last two need monthly, quarterly or yearly dates.
    ci_method : {"none", "analytic", "simulation", "bootstrap", "wild_bootstrap", "block_bootstrap"}
        Whether bands come from the Gaussian formula, from Gaussian paths, or from resampled
        residuals. "asymptotic" is another word for "analytic", which takes the coefficients as
        known. The wild bootstrap keeps the sample's pattern of volatility in the refits, and draws
        the future shocks from all dates.
    conf_level : float
        The coverage of the bands, between 0 and 1.
    parameter_uncertainty : bool, optional
        Whether to give each drawn path its own refitted coefficients. By default each has them,
        since bands are otherwise too narrow in short samples.
    reps : int
        The number of simulated paths.
    rng : int or numpy.random.Generator, optional
        The seed, or None for fresh draws. A seed gives the same result for any `workers`.
    workers : int or callable
        A number of processes, -1 for all cores, or a map-like callable such as ``pool.map``.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears after two seconds.

    Returns
    -------
    Forecast
        Its ``levels`` are a DataFrame of shape (horizon, n), and any band is in ``ci_lower`` and
        ``ci_upper``. ``interval(conf_level)`` gives the band at another level, and ``plot()`` draws
        a fan chart. ``by_year()`` gives calendar years, and a scenario has a ``baseline`` and an
        ``effect``.

    References
    ----------
    - Antolín-Díaz, Petrella and Rubio-Ramírez (2021). Structural scenario analysis with SVARs.
      Journal of Monetary Economics.
    - Lütkepohl (2005). New Introduction to Multiple Time Series Analysis. Springer.
    - Waggoner and Zha (1999). Conditional forecasts in dynamic multivariate models. Review of
      Economics and Statistics.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2, rank=1)
    >>> ahead = vecmx.forecast(fit, 8, ci_method="bootstrap")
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
    is_random = read_ci_method(ci_method) in DRAWN
    does_refit = read_switch(parameter_uncertainty, "parameter_uncertainty", ci_method)
    flag(shrink, "shrink")
    flag(nowcast, "nowcast")
    shown_in = Units.read(units, fitted)
    draws = Draws.if_needed(is_random, reps, rng, workers, progress)
    may_have_ragged_end = nowcast and (data is not None or fitted.sample.ragged is not None)
    _require_room(fitted, horizon, draws, shown_in, given is not None or may_have_ragged_end)
    driving = None
    if driven_by is not None:
        from vecmx.forecasting.conditions import DrivingShocks

        if given is None:
            raise ValueError("driven_by names the shocks that meet a scenario, so it needs given=.")
        driving = DrivingShocks.read(fitted, driven_by, method, rng)
        if driving.impulse.is_weak and ci_method != "none":
            raise NotApplicable(
                "The instrument is weak, so a scenario that its shock drives has no finite bands. "
                "Leave ci_method out."
            )
    elif not (isinstance(method, str) and method == "cholesky"):
        raise ValueError("method identifies the shocks of driven_by, so it needs that too.")
    plain = fitted
    if shrink:
        from vecmx.forecasting.shrinkage import shrunk

        fitted = shrunk(fitted)

    sample = fitted.sample
    timeline = _timeline(fitted, data, horizon, nowcast)
    conditions = []
    if given is not None:
        from vecmx.forecasting.conditions import read_conditions

        conditions = read_conditions(given, sample.names, fitted.record.transforms, horizon)
    future = read_future(sample, horizon, exog, exog_coint, "", timeline, conditions)
    shown_in.require_last_year(timeline, future.index)
    future = started_before_holes(future, sample, timeline, fitted.p, _reach(timeline, shown_in))
    projection = _projection(fitted, future, timeline, conditions, nowcast)
    if driving:
        projection = replace(projection, impact=driving.impact(fitted.estimates.sigma))
        driving.require_reach(projection, fitted.names)

    distribution = Distribution(
        projection, shown_in, (timeline.earlier, timeline.new), has_baseline=given is not None
    )
    failed = explosive = 0
    if draws:
        if does_refit:
            replicates = refitted_paths(plain, projection, driving, ci_method, draws)
        else:
            replicates = drawn_paths(fitted, projection, ci_method, draws)
        distribution = replace(distribution, draws=replicates.values)
        failed, explosive = replicates.failed, replicates.explosive
    how = driving.in_words() if driving else ""
    return Forecast(
        **forecast_fields(
            distribution,
            shown_in.columns(fitted),
            shown_in.history(timeline),
            ci_method,
            conf_level,
        ),
        ci_method=ci_method,
        conf_level=conf_level,
        parameter_uncertainty=does_refit,
        failed=failed,
        explosive=explosive,
        _notes=bands_in_words(ci_method, conf_level, draws, does_refit, failed, explosive),
        _scenario=conditions_in_words(projection, shown_in, how),
        _origin=(*origin_in_words(sample, timeline, projection), SHRUNK if shrink else ""),
        _distribution=distribution,
    )


def _require_room(
    fitted: Fitted, horizon: int, draws: Draws | None, units: Units, has_conditions: bool
) -> None:
    path_count = max(draws.reps if draws else 0, 3 * fitted.n)
    copies = 2 * fitted.p + 5 if has_conditions else 3
    if units.logged:
        copies += 3
    terms = len(fitted.sample.outer.names) + len(fitted.sample.inner.names)
    numbers = horizon * (copies * path_count * fitted.n + 3 * terms)
    require_memory(numbers, "This forecast", "Lower reps or the horizon.")


def _timeline(fitted: Fitted, data: Data | None, horizon: int, nowcast: bool) -> Timeline:
    if data is None:
        return Timeline.of(fitted.sample, horizon)
    transforms = fitted.record.transforms
    from vecmx.data.new_rows import read_new_rows

    timeline = read_new_rows(fitted.sample, transforms, data, fitted.p, horizon, nowcast)
    warn_of_holidays(timeline.holidays)
    return timeline


def _reach(timeline: Timeline, units: Units) -> int:
    """The last rows whose holes matter: to growth, or to this year's average and last year's."""
    reach = units.longest_lag + 1
    if timeline.has_exog and np.isnan(timeline.y[-24:]).any():
        return max(reach, 2 * (periods_per_year(timeline.index) or 0))
    return reach


def _projection(
    fitted: Fitted, future: Future, timeline: Timeline, conditions: list[Columns], nowcast: bool
) -> Projection:
    """The model, with the levels that it must meet."""
    observed = given = None
    if conditions:
        from vecmx.forecasting.conditions import by_horizon

        given = by_horizon(conditions, fitted.sample.names, timeline.index, future.index)
    if nowcast and timeline.ragged is not None:
        from vecmx.forecasting.conditions import less_observed, observed_levels

        sample, logs = fitted.sample, fitted.record.transforms
        observed = observed_levels(sample, timeline, logs, future.index)
        if observed is not None:
            last_fitted, first_observed = len(sample.y) - 1, timeline.ticks[-1] + 1
            ahead = first_observed - last_fitted + np.arange(len(observed))
            sample.extent.require_near(observed, ahead, future.index, sample.names, logs)
        if observed is not None and given is not None:
            given = less_observed(given, observed, fitted.names, future.index)
    if given is not None and np.isnan(given).all():
        given = None
    return Projection(fitted.estimates, future, observed, given)


_ALL_SHOCKS = (
    "All shocks move to meet them, so this shows what usually goes with such a path, and not what "
    "it causes. For that, name a shock in driven_by."
)
SHRUNK = (
    "The coefficients, but for β, were estimated again for this forecast: with shrinkage, and with "
    "less weight on stormy and on old rows."
)


def origin_in_words(sample: Sample, timeline: Timeline, projection: Projection) -> tuple[str, ...]:
    remarks = [_hindsight(sample, int(timeline.ticks[-1])), holidays_in_words(timeline.holidays)]
    if projection.lead:
        is_hole = np.isnan(projection.known[: projection.lead]).any(axis=1)
        holes = labels_at(np.flatnonzero(is_hole) - projection.lead, with_frequency(timeline.index))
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


def conditions_in_words(projection: Projection, units: Units, how: str) -> tuple[str, ...]:
    """What the forecast is conditional on, and how large the shocks of a scenario are."""
    remarks = []
    if projection.observed is not None:
        remarks.append("The forecast is conditional on the values in the incomplete last rows.")
    if projection.given is not None:
        conditional = "The forecast is conditional on the given levels."
        if any(units.each[i].lag for i in (~np.isnan(projection.given)).nonzero()[1]):
            conditional += " Growth is marked as given where both levels behind it are known."
        counts = (~np.isnan(projection.given)).sum(axis=1)
        remarks += [
            conditional,
            how or _ALL_SHOCKS,
            judge_scenario(projection.distances(), counts, projection.future.index),
        ]
    return tuple(remarks)


def bands_in_words(
    ci_method: str, conf_level: float, draws: Draws | None, refit: bool, failed: int, explosive: int
) -> str:
    level = formats.percent(conf_level)
    as_known = "which take the coefficients as known."
    if draws is None:
        return f"{level} Gaussian bands, {as_known}" if ci_method in BY_FORMULA else ""
    words = f"{level} bands from a {SCHEME_WORDS[ci_method]} of {draws.reps:,} paths"
    if refit:
        return f"{words}, each with its own refitted coefficients: {tally(failed, explosive)}."
    return f"{words}, {as_known}"


_IMPLAUSIBLE = 0.001  # the chance of shocks as large as a scenario needs


def judge_scenario(distances: Array, counts: Array, index: pd.Index) -> str:
    """Say how large its shocks are, from each period's χ² and its number of conditions."""
    overall = special.chdtrc(counts.sum(), distances.sum())
    each = special.chdtrc(counts.clip(min=1), distances)
    size = (
        f"χ²({counts.sum()}) = {distances.sum():.1f}, {formats.p_equals(overall)}; the largest "
        f"surprise, {np.sqrt(distances.max()):.1f} standard deviations, is at "
        f"{short_labels(index)[distances.argmax()]}"
    )
    remark = f"The shocks that this scenario needs have {size}."
    if min(overall, each.min() * np.count_nonzero(counts)) < _IMPLAUSIBLE:
        remark = (
            f"This scenario needs implausibly large shocks: {size}. The model may not hold that "
            "far from its data. Check that the path is in the data's own units, and in levels."
        )
        warn("scenario", remark)
    return remark
