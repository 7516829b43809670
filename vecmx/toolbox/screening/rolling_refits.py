"""Rolling any kind of fit, by the route of `refit`."""

import numpy as np

from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable, collecting
from vecmx.data.gaps import without_holes
from vecmx.data.sample import Sample
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.half_life import Dynamics, batch_half_lives
from vecmx.selection.rank_sequence import by_tables
from vecmx.stats.rank_tables import why_no_table
from vecmx.toolbox.screening.rolling_windows import SIGNIFICANCE, Paths, Windows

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
