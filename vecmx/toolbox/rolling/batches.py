"""Rolling a fit with all windows in a few batches, by sums that never subtract."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vecmx.base.arguments import Array
from vecmx.data.holes import interpolated
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.half_life import batch_half_lives
from vecmx.numerics.matrices import pivot_rows
from vecmx.numerics.regression import rows_needed
from vecmx.numerics.regressors import Design, regressors
from vecmx.stats.rank_tables import critical_values, trace_pvalues, why_no_table
from vecmx.toolbox.rolling.windows import SIGNIFICANCE, Paths, Windows
from vecmx.toolbox.screening import algebra
from vecmx.toolbox.screening.factors import Factors, Layout

_BATCH_NUMBERS = 800_000  # in the factors of a batch, so that they stay in the CPU's cache
_SMALLEST_BATCH = 256


def can_be_batched(fitted: Fitted) -> bool:
    """Whether every window is the same regression, whichever row counts as its first."""
    terms = fitted.sample.terms
    may_hold_a_constant = bool(fitted.sample.exog.names) and not terms.has_constant
    return (
        (fitted.estimator.is_plain or _beta_space(fitted) is not None)
        and len(fitted.normalized_on) == fitted.rank
        and terms.case is not None
        and not fitted.sample.weakly_exogenous
        and not (terms.breaks or may_hold_a_constant)
    )


def _beta_space(fitted: Fitted) -> Array | None:
    """H, if a restricted fit has α free and β = Hφ with the identity in φ's first r rows."""
    if not fitted.estimator.restrictions:
        return None
    space = fitted.parameter_space
    if space.beta is None or any(basis.shape[1] < fitted.n for basis in space.alpha):
        return None
    free = space.beta[0]
    if not all(np.array_equal(directions, free) for directions in space.beta):
        return None
    beta, rows = fitted.estimates.beta, pivot_rows(free)
    return np.hstack([beta - free @ np.linalg.solve(free[rows], beta[rows]), free])


def batch_windows(fitted: Fitted, windows: Windows, paths: Paths) -> Array:
    """Fill in the windows. Returns those that are short or lost digits, and so need a refit."""
    model = _Model.of(fitted)
    layout = model.layout
    most_ends = int(np.ptp(model.uncounted_in(windows), axis=0).max()) + layout.p
    numbers = layout.width**2 + most_ends * len(layout.static)
    size = max(_BATCH_NUMBERS // numbers, _SMALLEST_BATCH)
    is_exact = np.empty(len(windows), dtype=bool)
    with np.errstate(all="ignore"):
        for first in range(0, len(windows), size):
            part = slice(first, first + size)
            is_exact[part] = model.fill(windows[part], part, size, paths)
    if not why_no_table(fitted.sample):
        n = fitted.n
        case = fitted.sample.terms.case or 0
        for rank in range(n):
            paths.trace_pvalue[:, rank] = trace_pvalues(paths.trace_stat[:, rank], n - rank, case)
        paths.trace_crit[is_exact] = critical_values(n, case, levels=[SIGNIFICANCE])[0, :, 0]
    return np.flatnonzero(~is_exact)


@dataclass(frozen=True)
class _Model:
    """An outlier's dummy fits its equation exactly, so that is left out like one with a hole."""

    fitted: Fitted
    layout: Layout
    stacked: Array  # (K, N - p): the regressors as `Factors` wants them, finite throughout
    static: Array  # (static columns, N), with any holes
    is_centred: Array  # (K,): the columns whose origin the model's constant makes up for
    is_complete: Array  # (N,): the rows of `static`
    is_observed: Array  # (N - p,): the equations that nobs counts
    is_used: Array  # those without a dummy
    fewest: int  # equations that a window needs
    space: Array | None  # from `_beta_space`

    @classmethod
    def of(cls, fitted: Fitted) -> "_Model":
        p = fitted.p
        dummied = np.array([event.row for event in fitted.sample.terms.outliers], dtype=int)
        sample = replace(fitted.sample, terms=replace(fitted.sample.terms, outliers=()))
        layout = Layout(
            sample.n, p, sample.terms, len(sample.exog.names), len(sample.exog_coint.names)
        )
        rows = len(sample.y)
        lasting = sample.terms.outer_polynomial(range(rows)).values()
        static = np.vstack([sample.y.T, sample.inner.values.T, *lasting])
        design = Design(p, sample.outer.values, sample.inner.values)
        stacked = regressors(sample.y, design)
        stacked[layout.static] = static[:, p - 1 : -1]
        stacked = interpolated(stacked.T).T  # Any equation may lend its values as a centre.
        is_centred = np.zeros(layout.width, dtype=bool)
        if sample.terms.has_constant:
            is_centred[layout.static] = True
            is_centred[layout.polynomial["const"]] = False
        if sample.terms.has("co"):
            is_centred[layout.k_short - layout.exog : layout.k_short] = True
        is_observed = np.zeros(rows, dtype=bool)
        is_observed[sample.equation_rows(p)] = True
        is_used = is_observed.copy()
        is_used[dummied] = False
        return cls(
            fitted,
            layout,
            stacked,
            static,
            is_centred,
            is_complete=~np.isnan(static).any(axis=0),
            is_observed=is_observed[p:],
            is_used=is_used[p:],
            fewest=rows_needed(sample, p) - p,
            space=_beta_space(fitted),
        )

    def fill(self, windows: Windows, part: slice, reach: int, paths: Paths) -> Array:
        """Write these windows' figures, and tell which kept their digits. The others get NaN."""
        layout = self.layout
        stops = windows.stops - layout.p
        starts = np.minimum(windows.starts, stops - 1)
        sums = window_sums(self.stacked, self.is_used, starts, stops, self.is_centred, reach)
        is_exact = algebra.factorize(sums.gram)
        is_exact &= _counts(self.is_used, starts, stops) >= self.fewest
        ends = self._ends(windows, sums.centres[layout.static])
        factors = Factors(layout, sums.gram, _counts(self.is_observed, starts, stops), ends)
        centres = sums.centres[layout.long]
        beta = self._beta(factors, centres)
        totals = sums.totals[layout.long] + ends[:, : layout.k_long].sum(axis=0)
        rows = _counts(self.is_complete, windows.starts, windows.stops)
        mean, spread = factors.mean_and_spread(beta, totals, rows)
        is_exact &= np.isfinite(spread).all(axis=0)
        beta[..., ~is_exact] = np.nan

        dynamics = factors.dynamics(beta)
        paths.alpha[part] = dynamics.alpha.T
        paths.beta[part] = dynamics.beta.T
        paths.half_life[part] = batch_half_lives(dynamics).T
        paths.trace_stat[part] = np.where(is_exact, factors.trace_statistics(), np.nan).T

        serving = windows.serving
        later = self.static[: layout.k_long, windows.served] - centres[:, serving]
        errors = np.einsum("krb,kb->rb", beta[..., serving], later)
        paths.zscore[windows.served] = ((errors - mean[:, serving]) / spread[:, serving]).T
        paths.errors[windows.served] = (errors + self._origin(beta, centres, windows)[:, serving]).T
        return is_exact

    @cached_property
    def _uncounted(self) -> Array:
        """The rows that are the lagged levels of an equation that is left out."""
        return np.flatnonzero(~self.is_used) + self.layout.p - 1

    def uncounted_in(self, windows: Windows) -> Array:
        """Where each window's share of `_uncounted` starts and stops, shape (2, windows)."""
        return self._uncounted.searchsorted([windows.starts + self.layout.p - 1, windows.stops - 1])

    def _ends(self, windows: Windows, centres: Array) -> Array:
        """The `ends` of `Factors`."""
        first, stop = self.uncounted_in(windows)
        places = first + np.arange((stop - first).max(initial=0))[:, None]
        rows = np.vstack(
            [
                np.minimum(
                    windows.starts + np.arange(self.layout.p - 1)[:, None], windows.stops - 1
                ),
                windows.stops - 1,
                self._uncounted.take(places, mode="clip"),
            ]
        )
        is_there = self.is_complete[rows]
        is_there[self.layout.p :] &= places < stop
        return np.where(is_there[:, None], self.static[:, rows].swapaxes(0, 1) - centres, 0)

    def _beta(self, factors: Factors, centres: Array) -> Array:
        """β of the centred long-run regressors, shape (k_long, r, windows)."""
        fitted, layout = self.fitted, self.layout
        if fitted.estimator.method == "engle_granger":
            return factors.static_weights(fitted.normalized_on[0])[: layout.k_long, None]
        if self.space is None:
            return factors.johansen_beta(fitted.normalized_on)
        space = np.repeat(self.space[..., None], centres.shape[1], axis=-1)
        if layout.terms.has("ci"):  # The constant takes up the centres, if it is not free to.
            free = self.space[:, fitted.rank :]
            is_free = (free[layout.n] != 0) & (np.count_nonzero(free, axis=0) == 1)
            if not is_free.any():
                space[layout.n] += self.space.T @ centres
        return factors.beta_within(space, fitted.rank)

    def _origin(self, beta: Array, centres: Array, windows: Windows) -> Array:
        """What centring took off the errors. A constant inside the relations has put it back."""
        layout = self.layout
        if not layout.terms.has("co"):
            return np.zeros(beta.shape[1:])
        origin = np.einsum("krb,kb->rb", beta, centres)
        if layout.terms.has("li"):  # Each window counts time from its own first row.
            origin -= beta[layout.n] * windows.starts
        return origin


def _counts(mask: Array, starts: Array, stops: Array) -> Array:
    """How many entries are true in each span."""
    running = np.append(0, mask.cumsum())
    return running[stops] - running[starts]


# The Gram matrix of every window, by sums that never subtract.
#
# Neighbouring windows form a *run* as long as they all share some equations, its core. Each is then
# the core, plus a sum that runs back from the core, plus one that runs on from it. So no rounding
# outlasts a window, and an outlier leaves no trace once it has passed.


class Sums(NamedTuple):
    gram: Array  # (K, K, windows): the upper triangles of Z'Z
    totals: Array  # (K, windows): the sums of Z's columns
    centres: Array  # (K, windows): what was first taken off those columns


def window_sums(
    stacked: Array, counts: Array, starts: Array, stops: Array, is_centred: Array, reach: int
) -> Sums:
    """The sums of products over the equations `starts[i]` to `stops[i]` - 1 that count.

    `stacked` has shape (K, T), and `counts` is a mask of its equations. The marked columns are
    centred on an equation of the core, which lies inside every window of the run. No run moves on
    by more than `reach` equations.
    """
    width = len(stacked)
    sums = Sums(
        np.zeros((width, width, len(starts))),
        np.empty((width, len(starts))),
        np.empty((width, len(starts))),
    )
    left, right = np.triu_indices(width)
    for run in _runs(starts, stops, reach):
        first = starts[run.start]
        core = slice(starts[run.stop - 1] - first, stops[run.start] - first)
        centre = stacked[:, stops[run.start] - 1, None] * is_centred[:, None]
        spanned = slice(first, stops[run.stop - 1])
        rows = (stacked[:, spanned] - centre) * counts[spanned]

        back = _running(rows[:, : core.start][:, ::-1], left, right)
        onward = _running(rows[:, core.stop :], left, right)
        found = back.take(core.start - (starts[run] - first), axis=1)
        found += onward.take(stops[run] - first - core.stop, axis=1)
        shared = rows[:, core]
        found += np.concatenate([(shared @ shared.T)[left, right], shared.sum(axis=1)])[:, None]

        sums.gram[left, right, run] = found[: len(left)]
        sums.totals[:, run] = found[len(left) :]
        sums.centres[:, run] = centre
    return sums


def _runs(starts: Array, stops: Array, reach: int) -> Iterator[slice]:
    first = 0
    while first < len(starts):
        end = min(starts.searchsorted(stops[first]), stops.searchsorted(stops[first] + reach))
        yield slice(first, end)
        first = end


def _running(rows: Array, left: Array, right: Array) -> Array:
    """The sums of the first 0, 1, 2, ... rows' products, and then of the rows themselves."""
    sums = np.zeros((len(left) + len(rows), rows.shape[1] + 1))
    np.multiply(rows[left], rows[right], out=sums[: len(left), 1:])
    sums[len(left) :, 1:] = rows
    return sums.cumsum(axis=1, out=sums)
