"""`rolling`."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, choice, integer
from vecmx.base.notes import NotApplicable, Note, collecting, recording, warn
from vecmx.data.holes import without_holes
from vecmx.data.sample import Sample
from vecmx.dates.labels import locate
from vecmx.dropin.conversion import Fit, as_fitted
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.half_life import Dynamics, batch_half_lives
from vecmx.numerics.regression import rows_needed
from vecmx.presentation import formats
from vecmx.selection.johansen_sequence import by_tables
from vecmx.stats.rank_tables import regressors_beyond_tables, why_no_table
from vecmx.toolbox.rolling.batches import batch_windows, can_be_batched
from vecmx.toolbox.rolling.result import Rolling
from vecmx.toolbox.rolling.windows import (
    SIGNIFICANCE,
    Paths,
    Span,
    Windows,
    starts_by_calendar,
    stops_by_calendar,
)

_USUAL_MIN_ROWS = 30


def rolling(
    fit: Fit,
    window: int | Span | None = None,
    *,
    step: int | Span = 1,
    min_rows: int | None = None,
    normalize: Literal["unit"] | None = None,
) -> Rolling:
    """Refit a model on a moving or expanding window, and follow its errors out of sample.

    Each window's estimates are those of `refit` on its rows. The lags, rank, terms and
    normalization are the fit's, so if the whole sample chose those, that much is hindsight.

    Parameters
    ----------
    fit : VECMResults
        The model to refit. Most fits roll in a batch. Partial systems, and fits with breaks or with
        restrictions on α or on single vectors, are refitted window by window, which takes a
        millisecond or more each. A partial system's trace test is that of its conditional model.
    window : int or str, optional
        The rows of data in a window, including the p that start the lags. A span of time, such as
        "365D" or a ``Timedelta``, takes the rows that are later than the last one's date less that.
        By default the window expands from the first row.
    step : int or str
        The rows from one window's end to the next. With a frequency, such as "ME", a window ends at
        the last row up to each of its dates.
    min_rows : int, optional
        The rows in the first window; later ones grow until they reach `window`. By default it is
        `window` or, if that expands, the larger of 30 and twice the rows that the model needs.
    normalize : "unit", optional
        For rank 1, give the series' weights in β a length of 1, and point them the same way as in
        the previous window. α, the errors and their z-score follow. By default one weight is held
        at 1, so the others explode and the z-score flips where that series leaves the relation.

    Returns
    -------
    Rolling
        By each window's last date, it has ``beta``, ``alpha``, the trace test, its ``rank`` and the
        ``half_life``. For each date after the first window, it has the ``errors`` and their
        ``zscore``, from the last window that ends before that date.

    References
    ----------
    - Hansen and Johansen (1999). Some tests for parameter constancy in cointegrated VAR-models. The
      Econometrics Journal.

    Examples
    --------
    >>> data = vecmx.datasets.us_macro()[["realcons", "realgdp"]]
    >>> rolled = vecmx.rolling(vecmx.estimate_vecm(data, p=2, rank=1), 100)
    >>> len(data), rolled.beta.shape, rolled.zscore.shape
    (203, (104, 2), (103, 1))
    """
    fitted = as_fitted(fit)
    if normalize is not None:
        choice(normalize, "normalize", ("unit",))
        if fitted.rank != 1:
            raise NotApplicable(
                f"normalize='unit' needs a fit of rank 1, and this has rank {fitted.rank}."
            )
    rows = len(fitted.sample.y)
    windows = _read_windows(fitted, window, step, min_rows)

    null_ranks = trace_test(fitted).shape[1]
    paths = Paths.blank(len(windows), rows, fitted.n, fitted.rank, null_ranks)
    left = np.arange(len(windows))
    if can_be_batched(fitted):
        left = batch_windows(fitted, windows, paths)
    failures = refit_windows(fitted, windows, left, paths)
    with recording() as notes:
        _warn_of_failures(failures, windows, fitted.sample.index)
        if normalize:
            scale_to_unit_length(paths, windows)
        elif fitted.rank == 1 and fitted.normalized_on and _has_free_weights(fitted):
            warn_of_vanishing_weight(fitted, paths, windows)
        if cause := regressors_beyond_tables(fitted.sample):
            warn("tables", f"{cause}, so such a window has no p-values and no rank.")
    words = _in_words(windows, window, step)
    if normalize:
        words += " The series' weights in β have length 1."
    result = _result(fitted, windows, step, paths, words, notes)
    return result if normalize else replace(result, _starts=windows.starts, _fitted=fitted)


def _read_windows(
    fitted: Fitted, window: int | Span | None, step: int | Span, min_rows: int | None
) -> Windows:
    """They are counted from the first, so that later rows move no earlier window."""
    rows = len(fitted.sample.y)
    first = None if min_rows is None else _read_length(min_rows, "min_rows", fitted)
    if window is None:
        starts = np.zeros(rows, dtype=int)
        first = first or min(max(_USUAL_MIN_ROWS, 2 * _fewest_rows(fitted)), rows)
    else:
        if isinstance(window, Span):
            starts = starts_by_calendar(fitted.sample.index, window)
        else:
            starts = (np.arange(1, rows + 1) - _read_length(window, "window", fitted)).clip(min=0)
        longest = (np.arange(1, rows + 1) - starts).max()
        if longest < (fewest := _fewest_rows(fitted)):
            raise NotApplicable(
                f"window={window!r} is too short: this model needs {fewest} rows, and it holds at "
                f"most {longest}."
            )
        if first and first > longest:
            raise ValueError(f"min_rows={first} is more than window={window!r}.")
        first = first or max(int((starts == 0).sum()), fewest)
    if isinstance(step, Span):
        return Windows.ending(stops_by_calendar(fitted.sample, first, step), starts)
    return Windows.ending(np.arange(first, rows + 1, integer(step, "step", 1)), starts)


def _has_free_weights(fitted: Fitted) -> bool:
    directions = fitted.parameter_space.beta
    return directions is None or bool(directions[0][: fitted.n].any())


def _fewest_rows(fitted: Fitted) -> int:
    """The rows needed by a window that none of the outliers and breaks falls in."""
    sample = fitted.sample
    if sample.terms.outliers or sample.terms.breaks:
        sample = sample.window(0, 1)
    return rows_needed(sample, fitted.p)


def _read_length(length: int, name: str, fitted: Fitted) -> int:
    length = integer(length, name, 1)
    rows = len(fitted.sample.y)
    if length > rows:
        raise NotApplicable(f"{name}={length} is more than the fit's {rows} rows.")
    if length < (fewest := _fewest_rows(fitted)):
        raise NotApplicable(f"{name}={length} is too short: this model needs {fewest} rows.")
    return length


def _warn_of_failures(failures: dict[int, str], windows: Windows, index: pd.Index) -> None:
    if failures:
        first = min(failures)
        warn(
            "windows",
            f"{len(failures):,} of {formats.counted(len(windows), 'window')} could not be fitted, "
            f"and got NaN. The first ends at {locate(index, windows.stops[first] - 1)}. "
            f"{failures[first]}",
        )


def _in_words(windows: Windows, window: int | Span | None, step: int | Span) -> str:
    lengths = windows.stops - windows.starts
    sizes = f"{lengths.min():,} rows"
    if np.ptp(lengths):
        sizes = f"{lengths.min():,} to {lengths.max():,} rows"
    if isinstance(window, Span):
        sizes += f" (window={window!r})"
    noun = "expanding window" if window is None else "window"
    if isinstance(step, Span):
        apart = f", one for each date of step={step!r}"
    else:
        apart = f", {step:,} rows apart" if step > 1 else ""
    return f"The model is refitted on {formats.counted(len(windows), noun)} of {sizes}{apart}."


def _chosen_ranks(pvalues: Array) -> Array:
    """The first rank that is not rejected; NaN without p-values."""
    ranks = (pvalues < SIGNIFICANCE).cumprod(axis=1).sum(axis=1)
    return np.where(np.isnan(pvalues[:, 0]), np.nan, ranks)


def _result(
    fitted: Fitted, windows: Windows, step: int | Span, paths: Paths, words: str, notes: list[Note]
) -> Rolling:
    index = fitted.sample.index
    # A slice keeps the index's frequency.
    ends = (
        index[windows.stops - 1] if isinstance(step, Span) else index[windows.stops[0] - 1 :: step]
    )
    served = index[windows.served]
    relations = pd.Index(fitted.relation_names, name="relation")
    # Levels in the model's order keep the codes sorted, which pandas needs to select quickly.
    entries = pd.MultiIndex(
        levels=[relations, fitted.names],
        codes=np.indices((fitted.rank, fitted.n)).reshape(2, -1),
        names=["relation", "variable"],
        verify_integrity=False,
    )
    null_ranks = pd.RangeIndex(paths.trace_stat.shape[1], name="rank")

    def by_window(values: Array, columns: pd.Index) -> pd.DataFrame:
        return pd.DataFrame(values.reshape(len(ends), -1), ends, columns, copy=False)

    return Rolling(
        beta=by_window(paths.beta, entries),
        alpha=by_window(paths.alpha, entries),
        trace_stat=by_window(paths.trace_stat, null_ranks),
        trace_pvalue=by_window(paths.trace_pvalue, null_ranks),
        rank=pd.Series(_chosen_ranks(paths.trace_pvalue), ends, name="rank"),
        half_life=by_window(paths.half_life, relations),
        errors=pd.DataFrame(paths.errors[windows.served], served, relations, copy=False),
        zscore=pd.DataFrame(paths.zscore[windows.served], served, relations, copy=False),
        notes=tuple(notes),
        _trace_crit=by_window(paths.trace_crit, null_ranks),
        _windows=words,
        _index=index,
        _stops=windows.stops,
    )


_WINDOWS_AT_A_TIME = 1000


def trace_test(fitted: Fitted) -> Array:
    """The statistics, p-values and critical values, shape (3, null ranks); NaN without a table."""
    if why_no_table(fitted.sample):
        stat = fitted.regression.conditional_moments.rank_statistics()[0]
        return np.vstack([stat, np.full((2, len(stat)), np.nan)])
    with collecting():
        test = by_tables(fitted.regression, significance=SIGNIFICANCE)
    return np.vstack([test.trace_stat, test.trace_pvalue, test.trace_crit[:, 1]])


def refit_windows(fitted: Fitted, windows: Windows, chosen: Array, paths: Paths) -> dict[int, str]:
    """Fill in the chosen windows. Returns the reason for each that failed."""
    failures = {}
    for first in range(0, len(chosen), _WINDOWS_AT_A_TIME):
        dynamics = {}
        for i in chosen[first : first + _WINDOWS_AT_A_TIME].tolist():
            try:
                refitted = _refitted(fitted, windows.starts[i], windows.stops[i])
            except (NotApplicable, np.linalg.LinAlgError) as reason:
                failures[i] = str(reason).rstrip(".") + "."
                continue
            found = refitted.estimates
            beta = found.beta[: fitted.n]
            dynamics[i] = (found.alpha, beta, found.gamma, found.sigma)
            paths.alpha[i] = found.alpha.T
            paths.beta[i] = beta.T
            paths.trace_stat[i], paths.trace_pvalue[i], paths.trace_crit[i] = trace_test(refitted)
            _serve(fitted.sample, refitted, windows[i : i + 1], paths)
        if dynamics:
            stacked = (np.stack(arrays, axis=-1) for arrays in zip(*dynamics.values(), strict=True))
            with np.errstate(all="ignore"):
                paths.half_life[list(dynamics)] = batch_half_lives(Dynamics(*stacked)).T
    return failures


def _refitted(fitted: Fitted, start: int, stop: int) -> Fitted:
    with collecting(), np.errstate(all="ignore"):
        refitted = fitted.refitted(fitted.sample.window(int(start), int(stop)))
    if not np.isfinite(refitted.estimates.beta).all():
        raise NotApplicable("The search for β did not converge.")
    return refitted


def _serve(whole: Sample, refitted: Fitted, window: Windows, paths: Paths) -> None:
    """The errors of the rows after the window, whose own terms simply go on."""
    own = refitted.sample
    rows = window.served
    times = range(len(own.y), len(own.y) + rows.stop - rows.start)
    given = [whole.exog_coint.names.index(name) for name in own.exog_coint.names]
    later = [whole.y[rows], *own.terms.inner(times).values(), whole.exog_coint.values[rows, given]]
    beta = refitted.estimates.beta
    inside = without_holes(np.hstack([own.y, own.inner.values])) @ beta
    paths.errors[rows] = np.column_stack(later) @ beta
    paths.zscore[rows] = (paths.errors[rows] - inside.mean(axis=0)) / inside.std(axis=0, ddof=1)


# The scale and the sign of a rolling relation.
#
# With one weight held at 1, the others pass through infinity whenever that series leaves the
# relation, and the errors change sign. Weights of length 1 that follow the window before do
# neither.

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
