"""The scale and the sign of a rolling relation.

With one weight held at 1, the others pass through infinity whenever that series leaves the
relation, and the errors change sign. Weights of length 1 that follow the window before do neither.
"""

import numpy as np

from vecmx.base.arguments import Array
from vecmx.base.notes import warn
from vecmx.dates.labels import locate
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.toolbox.screening.rolling_windows import Paths, Windows

_SLIGHT = 0.05  # a weight, as a share of the length of all, in like units


def scale_to_unit_length(paths: Paths, windows: Windows) -> None:
    """Rescale the one relation in place. The first window keeps its sign."""
    beta = paths.beta[:, 0]
    signs = np.where(_turns(beta), -1, 1).cumprod()
    scales = signs / np.linalg.norm(beta, axis=1)
    paths.beta[:] *= scales[:, None, None]
    paths.alpha[:] /= scales[:, None, None]
    paths.errors[windows.served] *= scales[windows.serving, None]
    paths.zscore[windows.served] *= signs[windows.serving, None]


def warn_of_vanishing_weight(fitted: Fitted, paths: Paths, windows: Windows) -> None:
    """Count the windows in which the series that β is normalized on all but drops out."""
    (row,) = fitted.normalized_on
    # Changes give like units; the levels' own spreads would depend on their trends.
    beta = paths.beta[:, 0] * np.nanstd(fitted.sample.changes, axis=0)
    turns = _turns(beta)
    is_doubtful = turns | (np.abs(beta[:, row]) < _SLIGHT * np.linalg.norm(beta, axis=1))
    if not is_doubtful.any():
        return
    first = locate(fitted.sample.index, windows.stops[is_doubtful.argmax()] - 1)
    flips = ""
    if turns.any():
        flips = f", and the z-score flips with them on {formats.counted(turns.sum(), 'date')}"
    warn(
        "normalization",
        f"In {is_doubtful.sum():,} of {formats.counted(len(windows), 'window')}, first at {first}, "
        f"the weight of {fitted.names[row]!r} is near zero or crosses it. β holds it at 1, "
        f"so the others swing wildly{flips}. Use normalize='unit'.",
        normalize="unit",
    )


def _turns(beta: Array) -> Array:
    """Whether each window's weights (windows, n) point against those of the last one fitted."""
    turns = np.zeros(len(beta), dtype=bool)
    fitted = np.flatnonzero(np.isfinite(beta).all(axis=1))
    turns[fitted[1:]] = np.vecdot(beta[fitted[1:]], beta[fitted[:-1]]) < 0
    return turns
