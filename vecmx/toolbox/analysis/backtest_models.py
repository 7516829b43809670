"""The forecasts that a backtest compares, from one origin."""

import numpy as np

from vecmx.base.arguments import Array
from vecmx.base.notes import ignoring
from vecmx.data.future import Future
from vecmx.data.gaps import unbroken_rows, without_holes
from vecmx.data.sample import Sample
from vecmx.forecasting.shrinkage import shrunk
from vecmx.numerics.dynamics import recurse
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.outlook import Outlook


def forecasts_of(refit: Fitted, future: Future, shrink: bool) -> dict[str, Array]:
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
        "ar": latest + _autoregressions(refit.sample, age, steps),
    }
    if shrink:
        forecasts["vecm_shrunk"] = Outlook(shrunk(refit).estimates, future).expected[-steps:]
    for model, rank in (("var_differences", 0), ("var_levels", refit.n)):
        rival = Fitted.at_rank(rank, refit.regression)
        forecasts[model] = Outlook(rival.estimates, future).expected[-steps:]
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
