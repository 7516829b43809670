"""The expected values of a sample's holes, by the smoother that serves scenarios."""

from collections.abc import Iterator

import numpy as np

from vecmx.base.arguments import Array
from vecmx.data.gaps import interpolated
from vecmx.data.sample import Sample
from vecmx.numerics.dynamics import recurse
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.scenarios import Scenario


def filled(sample: Sample, estimates: Estimates, drift: Array) -> Array:
    """The series without holes. `drift` is that of the rows from 1 on.

    Before the first row of a session the series are taken to stand still. A hole in that very row
    is reached from the session before.
    """
    p = estimates.p
    y = sample.y.copy()
    y[0] = interpolated(y)[0]  # A window may open on a hole.
    openings = np.array([0, *sample.session_starts])
    for start, stop in _stretches(np.flatnonzero(np.isnan(y).any(axis=1)), openings, p, len(y)):
        opening = openings[openings.searchsorted(start) - 1]
        last = y[np.arange(start - p, start).clip(min=opening), :, None]
        free = recurse(estimates.var_coefs, last, drift[start - 1 : stop - 1, :, None])[p:]
        y[start:stop] = Scenario(estimates, y[start:stop]).impose(free)[..., 0]
    return y


def _stretches(holes: Array, openings: Array, p: int, rows: int) -> Iterator[tuple[int, int]]:
    """The rows that tell of each group of holes. p complete rows screen off all beyond them."""
    if not holes.size:
        return
    closings = np.append(openings[1:], rows)[openings.searchsorted(holes, "right") - 1]
    stops = np.minimum(holes + p + 1, closings)
    cuts = 1 + np.flatnonzero(holes[1:] >= stops[:-1])
    for first, end in zip([0, *cuts], [*cuts, len(holes)], strict=True):
        yield int(holes[first]), int(stops[end - 1])
