"""The doubt that a series grows by a percentage, and should be in logs."""

import numpy as np

from vecmx.base.argument_names import typed
from vecmx.base.arguments import Array
from vecmx.base.notes import Note
from vecmx.data.gaps import without_holes
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.stats.drift import drift_pvalues

_GROWTH = 3  # the ratio of a series' largest value to its smallest
_LOGS_FIT_BETTER = 5  # a gain in the log-likelihood
_IN_LOGS = ("log", "ln", "diff(log")  # how the names of such series start


def logs_note(fitted: Fitted) -> Note | None:
    logged = fitted.record.transforms.logged
    originals = fitted.record.transforms.original_names(fitted.names)
    growing = [
        name
        for name, series in zip(originals, fitted.sample.y.T, strict=True)
        if name not in logged
        and not name.lower().startswith(_IN_LOGS)
        and _grows(without_holes(series))
    ]
    if not growing:
        return None
    names = [name for name in originals if name in logged or name in growing]
    remedy = {"log": True if len(names) == fitted.n else names}
    return Note(
        "logs",
        f"{formats.agreeing(growing, 'grows', 'grow')} by a percentage rather than by an amount, "
        f"which a linear model cannot follow. Take logs, with {typed(**remedy)}.",
        remedy,
    )


def _grows(series: Array) -> bool:
    if series.min() <= 0 or series.max() < _GROWTH * series.min():
        return False
    logs = np.log(series)
    # The likelihoods of a random walk in logs and in levels, with the Jacobian between them.
    spread_in_logs = np.diff(logs).std() * np.exp(logs[1:].mean())
    gain = (len(series) - 1) * np.log(np.diff(series).std() / spread_in_logs)
    return bool(gain > _LOGS_FIT_BETTER and drift_pvalues(np.diff(logs)[:, None])[0] < 0.01)
