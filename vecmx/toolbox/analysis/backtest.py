"""Out-of-sample forecast accuracy, beside simpler models."""

from __future__ import annotations

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, integer, probability, require_memory
from vecmx.base.notes import NotApplicable, ignoring, warn
from vecmx.compat.conversion import Fit, as_fitted
from vecmx.data.events import estimable
from vecmx.data.future import Future, actual_future
from vecmx.data.gaps import without_holes
from vecmx.data.rewinding import rewound
from vecmx.data.sample import Sample
from vecmx.dates.labels import locate, span
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.outlook import Outlook
from vecmx.numerics.projection import gaussian_band
from vecmx.numerics.regression import rows_needed
from vecmx.presentation import formats
from vecmx.toolbox.analysis.backtest_result import MODELS, Backtest

# The automatic choices that affect a forecast; the normalization does not.
_CHOICES = {
    "seasons": "the seasons",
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
    arima: bool | tuple[int, int, int] = False,
    window: int | None = None,
    conf_level: float = 0.95,
) -> Backtest:
    """Forecast the last `holdout` rows from a rolling origin, refitting on earlier rows only.

    The VECM is compared with a random walk, VARs in differences (rank 0) and in levels (rank n),
    and a random walk whose drift is the mean change in the fitted rows.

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
    arima : bool or tuple of 3 int
        Whether to fit a univariate ARIMA to each variable too, of this order or else (1, 1, 1).
    window : int, optional
        Fit every model to the last `window` rows up to each origin, and not to all of them.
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
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2)
    >>> result = vecmx.backtest(fit, 4, holdout=12)
    >>> list(result.rmse)
    ['vecm', 'random_walk', 'var_differences', 'var_levels', 'drift']
    >>> result.pvalues.shape, result.coverage.shape
    ((16, 4), (16,))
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
    models = [model for model in MODELS if order or model != "arima"]
    errors = np.full((fitted.n, horizon, holdout, len(models)), np.nan)
    is_inside = np.full((fitted.n, horizon, holdout), np.nan)
    unconverged = 0
    for i, stop in enumerate(range(rows - holdout, rows)):
        actual = _outcomes(sample, stop, horizon, fitted.p)
        if np.isnan(actual).all():
            continue
        steps = len(actual)
        refit = _refitted(fitted, stop, window)
        future = actual_future(refit.sample, sample, stop, steps)
        future = rewound(future, refit.sample, None, fitted.p)
        forecasts = _forecasts(refit, future)
        if order:
            forecasts["arima"], failures = _arima(refit.sample, steps, order)
            unconverged += failures
        actual[np.isnan(forecasts["vecm"])] = np.nan  # A regressor has a hole.
        errors[:, :steps, i] = np.array([actual - forecasts[model] for model in models]).T
        variance = Outlook(refit.estimates, future).variance()[-steps:]
        lower, upper = gaussian_band(forecasts["vecm"], variance, conf_level)
        is_inside[:, :steps, i] = np.where(
            np.isnan(actual), np.nan, (lower <= actual) & (actual <= upper)
        ).T
    if unconverged:
        warn(
            "convergence", f"{unconverged} of the {holdout * fitted.n} ARIMA fits did not converge."
        )

    index = pd.MultiIndex.from_product(
        [fitted.names, range(1, horizon + 1), sample.index[-holdout - 1 : -1]],
        names=["variable", "horizon", "origin"],
    )
    columns = pd.Index(models, name="model")
    is_scored = ~np.isnan(is_inside).ravel()
    if not is_scored.any():
        raise NotApplicable("No forecast in the holdout can be scored. Lengthen the holdout.")
    frame = pd.DataFrame(errors.reshape(len(index), -1), index, columns)[is_scored]
    cells = ["variable", "horizon"]
    rmse = np.sqrt((frame**2).groupby(level=cells, sort=False).mean())
    mae = frame.abs().groupby(level=cells, sort=False).mean()
    hits = pd.Series(is_inside.ravel()[is_scored], frame.index, name="coverage")
    coverage = hits.groupby(level=cells, sort=False).mean()
    origins = np.flatnonzero(is_scored) % holdout
    words = _describe(fitted, holdout, window)
    return Backtest(rmse, mae, frame, words, coverage, conf_level, origins)


def _outcomes(sample: Sample, stop: int, horizon: int, p: int) -> Array:
    """The rows from `stop` on, with NaN where they and the p lags are not of one session."""
    actual = sample.y[stop : stop + horizon].copy()
    periods = sample.clock[stop : stop + horizon] - sample.clock[stop - p]
    actual[periods != p + np.arange(len(actual))] = np.nan
    return actual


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


def _describe(fitted: Fitted, holdout: int, window: int | None) -> str:
    sample = fitted.sample
    rows = "earlier rows only" if window is None else f"the last {window:,} rows up to each origin"
    origins = formats.counted(holdout, "rolling origin")
    text = (
        f"{origins}, forecasting {span(sample.index[-holdout:])}. Coefficients are "
        f"refitted on {rows}; the lags and the rank are held fixed."
    )
    if sample.exogenous_names:
        text += " Exogenous variables take their actual values."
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
        names.discard("rank")  # Engle-Granger has one relation, whatever the data.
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


def _forecasts(refit: Fitted, future: Future) -> dict[str, Array]:
    """The forecasts of every model but the ARIMA, each of shape (steps, n)."""
    past = refit.sample.y
    steps = len(future.index)
    age = np.isnan(past[::-1]).argmin(axis=0)  # of each series' latest value
    latest = past[-1 - age, range(refit.n)]
    horizons = age + np.arange(1, steps + 1)[:, None]
    forecasts = {
        "vecm": Outlook(refit.estimates, future).expected[-steps:],
        "random_walk": np.tile(latest, (steps, 1)),
        "drift": latest + horizons * np.nanmean(refit.sample.changes, axis=0),
    }
    for model, rank in (("var_differences", 0), ("var_levels", refit.n)):
        rival = Fitted.at_rank(rank, refit.regression)
        forecasts[model] = Outlook(rival.estimates, future).expected[-steps:]
    return forecasts


def _arima(sample: Sample, steps: int, order: tuple[int, ...]) -> tuple[Array, int]:
    """The forecasts (steps, n), and the count of fits that did not converge."""
    from statsmodels.tsa.arima.model import ARIMA

    has_drift = order[1] == 1 and sample.terms.has("co")
    paths = []
    failures = 0
    for series in sample.y.T:
        # The optimizer and the diffuse prior expect numbers near one.
        centre = without_holes(series)[0]
        scale = np.nanstd(np.diff(series))
        model = ARIMA((series - centre) / scale, order=order, trend="t" if has_drift else None)
        with ignoring(UserWarning):  # about starting values and convergence, which is counted
            result = model.fit()
        paths.append(centre + scale * result.forecast(steps))
        if not result.mle_retvals["converged"]:
            failures += 1
    return np.column_stack(paths), failures
