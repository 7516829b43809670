"""`backtest`: out-of-sample forecasts from each origin, beside those of simpler models."""

from __future__ import annotations

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, flag, integer, probability, require_memory
from vecmx.base.notes import NotApplicable, ignoring, warn
from vecmx.data.future import Future, Timeline, actual_future, started_before_holes
from vecmx.data.holes import unbroken_rows, without_holes
from vecmx.data.sample import Dates, Sample, estimable, rows_of_dates
from vecmx.dates.labels import labels_at, locate, span
from vecmx.dropin.conversion import Fit, as_fitted
from vecmx.forecasting.shrinkage import shrunk
from vecmx.forecasting.units import Units, UnitsArgument
from vecmx.numerics.dynamics import recurse
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.projection import Projection, gaussian_band
from vecmx.numerics.regression import rows_needed
from vecmx.presentation import formats
from vecmx.toolbox.analysis.backtest_result import MODELS, Backtest

# The automatic choices that affect a forecast; the normalization does not.
_CHOICES = {
    "seasons": "the seasons",
    "breaks": "the breaks",
    "outliers": "the outliers",
    "p": "the lags",
    "deterministic": "the deterministic terms",
    "rank": "the rank",
}


def backtest(
    fit: Fit,
    horizon: int,
    *,
    holdout: int,
    window: int | None = None,
    exclude: Dates = None,
    units: UnitsArgument = "model",
    shrink: bool = False,
    arima: bool | tuple[int, int, int] = False,
    conf_level: float = 0.95,
) -> Backtest:
    """Forecast the last `holdout` rows from a rolling origin, refitting on earlier rows only.

    The VECM is compared with a random walk, VARs in differences (rank 0) and in levels (rank n),
    a random walk whose drift is the mean change in the fitted rows, and an AR(2) in each series'
    changes.

    The lags, rank, estimator and restrictions are those of `fit`. The summary says which of its
    automatic choices have seen the holdout. Exogenous variables take their actual values. A dummy
    or break for a date after an origin plays no part in that origin's forecast.

    Parameters
    ----------
    fit : VECMResults
        A fitted model of n variables and rank r.
    horizon : int
        The most periods ahead to forecast.
    holdout : int
        The number of last rows to forecast, at least `horizon`. There are ``holdout - h + 1``
        forecasts at horizon h.
    window : int, optional
        Fit every model to the last `window` rows up to each origin, and not to all of them.
    exclude : list of dates, optional
        Dates whose forecasts are not scored, such as "2020Q2" or all of "2020". Their rows still
        serve as origins, and in the fits.
    units : str or mapping
        The units of the errors, as in `forecast`. Every model forecasts the levels, and its growth
        follows from those.
    shrink : bool
        Whether to add ``vecm_shrunk``, the VECM as ``forecast(..., shrink=True)`` uses it.
    arima : bool or tuple of 3 int
        Whether to fit a univariate ARIMA to each variable too, of this order or else (1, 1, 1).
    conf_level : float
        The level of the analytic bands whose coverage is measured.

    Returns
    -------
    Backtest
        Its ``rmse`` and ``mae`` have a row for each variable and horizon, and a column for each
        model. ``pvalues`` holds Diebold and Mariano's test of each model against the VECM, and
        ``coverage`` the share of the outcomes inside the VECM's bands.

    References
    ----------
    - Diebold and Mariano (1995). Comparing predictive accuracy. Journal of Business and Economic
      Statistics.
    - Harvey, Leybourne and Newbold (1997). Testing the equality of prediction mean squared errors.
      International Journal of Forecasting.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2, rank=1)
    >>> result = vecmx.backtest(fit, 4, holdout=12)
    >>> list(result.rmse)
    ['vecm', 'random_walk', 'drift', 'ar', 'var_differences', 'var_levels']
    >>> result.pvalues.shape, result.coverage.shape
    ((16, 5), (16,))
    """
    fitted = as_fitted(fit)
    horizon = integer(horizon, "horizon", 1)
    holdout = integer(holdout, "holdout", 1)
    window = None if window is None else integer(window, "window", 1)
    conf_level = probability(conf_level, "conf_level")
    order = _read_order(arima)
    if holdout < horizon:
        raise ValueError(f"holdout must be at least the horizon, {horizon}; got {holdout}.")
    _require_rows(fitted, holdout, window, order)
    numbers = 6 * fitted.n * horizon * holdout * len(MODELS)
    require_memory(numbers, "This backtest", "Lower the horizon or the holdout.")

    sample = fitted.sample
    rows = len(sample.y)
    shown_in = Units.read(units, fitted)
    excluded = rows_of_dates(exclude, "exclude", sample.index)
    outcomes = shown_in.history(Timeline.of(sample, 1)).copy()
    outcomes[excluded] = np.nan
    unwanted = {"arima": not order, "vecm_shrunk": not flag(shrink, "shrink")}
    models = [model for model in MODELS if not unwanted.get(model)]
    errors = np.full((fitted.n, horizon, holdout, len(models)), np.nan)
    is_inside = np.full((fitted.n, horizon, holdout), np.nan)
    unconverged = 0
    for i, stop in enumerate(range(rows - holdout, rows)):
        actual = _within_session(outcomes[stop : stop + horizon], sample, stop, fitted.p)
        if np.isnan(actual).all():
            continue
        steps = len(actual)
        refit = _refitted(fitted, stop, window)
        future = actual_future(refit.sample, sample, stop, steps)
        future = started_before_holes(future, refit.sample, None, fitted.p)
        forecasts = forecasts_of(refit, future, shrink)
        if order:
            forecasts["arima"], failures = arima_forecasts(refit.sample, steps, order)
            unconverged += failures
        paths = np.stack([forecasts[model] for model in models], axis=-1)
        linear = np.moveaxis(shown_in.linear(paths, sample.y[:stop]), -1, 0)
        errors[:, :steps, i] = (actual - shown_in.published(linear)).T
        variance = shown_in.variance(Projection(refit.estimates, future))[-steps:]
        lower, upper = shown_in.published(gaussian_band(linear[0], variance, conf_level))
        is_inside[:, :steps, i] = ((lower <= actual) & (actual <= upper)).T
    if unconverged:
        warn(
            "convergence", f"{unconverged} of the {holdout * fitted.n} ARIMA fits did not converge."
        )

    names = list(shown_in.columns(fitted))
    index = pd.MultiIndex.from_product(
        [names, range(1, horizon + 1), sample.index[-holdout - 1 : -1]],
        names=["variable", "horizon", "origin"],
    )
    columns = pd.Index(models, name="model")
    is_scored = ~np.isnan(errors).any(axis=-1).ravel()
    if not is_scored.any():
        raise NotApplicable(
            "No forecast in the holdout can be scored. Lengthen it, or exclude fewer dates."
        )
    frame = pd.DataFrame(errors.reshape(len(index), -1), index, columns)[is_scored]
    cells = ["variable", "horizon"]
    rmse = np.sqrt((frame**2).groupby(level=cells, sort=False).mean())
    mae = frame.abs().groupby(level=cells, sort=False).mean()
    hits = pd.Series(is_inside.ravel()[is_scored], frame.index, name="coverage")
    coverage = hits.groupby(level=cells, sort=False).mean()
    origins = np.flatnonzero(is_scored) % holdout
    unscored = tuple(row - (rows - holdout) for row in excluded if row >= rows - holdout)
    words = _describe(fitted, holdout, window, unscored)
    dates = sample.index[-holdout:]
    labels = dict(zip(names, shown_in.labels(names, has_title=False), strict=True))
    return Backtest(rmse, mae, frame, words, coverage, origins, labels, conf_level, dates, unscored)


def _within_session(outcomes: Array, sample: Sample, stop: int, p: int) -> Array:
    """The outcomes from row `stop` on; NaN where they and the p lags are not of one session."""
    steps = np.arange(len(outcomes))
    is_within = sample.clock[stop + steps] - sample.clock[stop - p] == p + steps
    return np.where(is_within[:, None], outcomes, np.nan)


def _require_rows(fitted: Fitted, holdout: int, window: int | None, order: tuple[int, ...]) -> None:
    """Refuse a first fit that would be too short."""
    rows = len(fitted.sample.y)
    stop = rows - holdout
    if window is not None and window > stop > 0:
        raise ValueError(
            f"window={window} is longer than the {stop} rows before the holdout. Shorten the "
            "window or the holdout, or leave window out to use all earlier rows."
        )
    length = stop if window is None else min(window, stop)
    start = stop - length
    first = fitted.sample.window(start, max(stop, start + fitted.p + 1))
    needed = rows_needed(estimable(first, fitted.p, is_window=True), fitted.p)
    if stop < needed:
        raise ValueError(
            f"holdout={holdout} leaves too few of the {rows} rows: the first fit needs at least "
            f"{needed}."
        )
    if length < needed:
        raise ValueError(f"window={window} has too few rows: the fit needs at least {needed}.")
    if order and sum(order) >= length:
        raise ValueError(f"arima={order} needs more than the {length} rows of the first fit.")


def _describe(fitted: Fitted, holdout: int, window: int | None, unscored: tuple[int, ...]) -> str:
    sample = fitted.sample
    rows = "earlier rows only" if window is None else f"the last {window:,} rows up to each origin"
    origins = formats.counted(holdout, "rolling origin")
    text = (
        f"{origins}, forecasting {span(sample.index[-holdout:])}. Coefficients are "
        f"refitted on {rows}; the lags and the rank are held fixed."
    )
    if sample.exogenous_names:
        text += " Exogenous variables take their actual values."
    if dates := labels_at([row - holdout for row in unscored], sample.index):
        text += f" Forecasts of {formats.named(dates)} are not scored."
    if sample.has_holes:
        text += " A forecast of a missing value is not scored."
    if sample.session_starts:
        text += " Only forecasts within a session are scored."
    if chosen := _chosen_with_hindsight(fitted, holdout):
        text += (
            f" The automatic choice of {formats.joined(chosen)} has seen the holdout, which may "
            "flatter the VECM. For a clean test, fit the earlier rows alone, and backtest "
            "refit(that_fit, data)."
        )
    return text


def _chosen_with_hindsight(fitted: Fitted, holdout: int) -> list[str]:
    first_held_out = fitted.sample.index[-holdout]
    names = {
        choice.name for choice in fitted.record.choices if not choice.was_before(first_held_out)
    }
    if not fitted.estimator.rests_on_rank_test:
        names.discard("rank")  # A two-step fit has one relation, whatever the data.
    return [words for name, words in _CHOICES.items() if name in names]


def _read_order(arima: object) -> tuple[int, ...]:
    """The checked order; empty for no ARIMA."""
    if isinstance(arima, bool):
        return (1, 1, 1) if arima else ()
    if not isinstance(arima, tuple | list) or len(arima) != 3:
        raise TypeError(f"arima must be True, False or an order (p, d, q); got {arima!r}.")
    return tuple(integer(part, "Each part of arima") for part in arima)


def _refitted(fitted: Fitted, stop: int, window: int | None) -> Fitted:
    """The model on the rows before `stop`, or on the last `window` of them."""
    origin = locate(fitted.sample.index, stop - 1)
    remedy = "shorten holdout" if window is None else "lengthen window"
    start = 0 if window is None else stop - window
    try:
        refit = fitted.refitted(fitted.sample.window(start, stop))
    except NotApplicable as error:
        raise NotApplicable(f"The fit up to {origin} fails; {remedy}. {error}") from None
    if not np.isfinite(refit.estimates.var_coefs).all():
        raise NotApplicable(f"The restricted fit up to {origin} did not converge; {remedy}.")
    return refit


def forecasts_of(refit: Fitted, future: Future, shrink: bool) -> dict[str, Array]:
    """The forecasts of every model but the ARIMA, each of shape (steps, n)."""
    past = refit.sample.y
    steps = len(future.index)
    age = np.isnan(past[::-1]).argmin(axis=0)  # of each series' latest value
    latest = past[-1 - age, range(refit.n)]
    horizons = age + np.arange(1, steps + 1)[:, None]
    forecasts = {
        "vecm": Projection(refit.estimates, future).expected[-steps:],
        "random_walk": np.tile(latest, (steps, 1)),
        "drift": latest + horizons * np.nanmean(refit.sample.changes, axis=0),
        "ar": latest + _autoregressions(refit.sample, age, steps),
    }
    if shrink:
        forecasts["vecm_shrunk"] = Projection(shrunk(refit).estimates, future).expected[-steps:]
    for model, rank in (("var_differences", 0), ("var_levels", refit.n)):
        rival = Fitted.at_rank(rank, refit.regression)
        forecasts[model] = Projection(rival.estimates, future).expected[-steps:]
    return forecasts


def arima_forecasts(sample: Sample, steps: int, order: tuple[int, ...]) -> tuple[Array, int]:
    """The forecasts (steps, n), and the count of fits that did not converge."""
    from statsmodels.tsa.arima.model import ARIMA

    has_drift = order[1] == 1 and sample.terms.has("co")
    paths = []
    failures = 0
    for series in sample.y.T:
        # The optimizer and the diffuse prior expect numbers near one.
        centre = without_holes(series)[0]
        scale = np.nanstd(np.diff(series))
        # It warns of its starting values, its own use of NumPy, and convergence, which we count.
        with ignoring(UserWarning, DeprecationWarning):
            model = ARIMA((series - centre) / scale, order=order, trend="t" if has_drift else None)
            result = model.fit()
            path = result.forecast(steps)
        paths.append(centre + scale * path)
        if not result.mle_retvals["converged"]:
            failures += 1
    return np.column_stack(paths), failures


def _autoregressions(sample: Sample, ages: Array, steps: int) -> Array:
    """How far an AR(2) in its changes expects each series to move from its latest value."""
    moves = []
    for changes, age in zip(sample.changes.T, ages, strict=True):
        rows = unbroken_rows(~np.isnan(changes), np.arange(len(changes)), 2)
        lags = np.column_stack([changes[rows - 1], changes[rows - 2]])
        mean = np.nanmean(changes)
        scale = np.nanstd(changes) or 1.0  # Or the series' units would decide what counts as zero.
        regressors = np.column_stack([np.full(len(rows), scale), lags - mean])
        constant, *slopes = np.linalg.lstsq(regressors, changes[rows] - mean)[0]
        last = np.nan_to_num(np.append(np.zeros(2), changes[: len(changes) - age] - mean)[-2:])
        inputs = np.full((age + steps, 1, 1), scale * constant)
        path = recurse(np.reshape(slopes, (2, 1, 1)), last[:, None, None], inputs)[2:, 0, 0]
        moves.append((mean + path).cumsum()[age:])
    return np.column_stack(moves)
