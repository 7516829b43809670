"""Rolling a plain Johansen or Engle-Granger fit, with all windows in a few batches."""

from dataclasses import dataclass

import numpy as np

from vecmx.base.arguments import Array
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.half_life import batch_half_lives
from vecmx.stats.rank_tables import critical_values, trace_pvalues
from vecmx.toolbox.screening import algebra
from vecmx.toolbox.screening.factors import Factors, Layout
from vecmx.toolbox.screening.rolling_windows import SIGNIFICANCE, Paths, Windows
from vecmx.toolbox.screening.running_sums import Sums, window_sums

_BATCH_NUMBERS = 800_000  # in the factors of a batch, so that they stay in the CPU's cache
_SMALLEST_BATCH = 256


def can_be_batched(fitted: Fitted) -> bool:
    """Whether every window is the same regression, whichever row counts as its first."""
    terms = fitted.sample.terms
    may_hold_a_constant = bool(fitted.sample.exog.names) and not terms.has_constant
    return (
        fitted.estimator.is_plain
        and len(fitted.normalized_on) == fitted.rank
        and terms.case is not None
        and fitted.sample.is_unbroken
        and not fitted.sample.weakly_exogenous
        and not (terms.outliers or terms.breaks or may_hold_a_constant)
    )


def batch_windows(fitted: Fitted, windows: Windows, paths: Paths) -> Array:
    """Fill in the windows. Returns those that lost digits, which are left for a refit."""
    model = _Model.of(fitted)
    size = max(_BATCH_NUMBERS // model.layout.width**2, _SMALLEST_BATCH)
    is_exact = np.empty(len(windows), dtype=bool)
    with np.errstate(all="ignore"):
        for first in range(0, len(windows), size):
            part = slice(first, first + size)
            is_exact[part] = model.fill(windows[part], part, size, paths)

    n = fitted.n
    case = fitted.sample.terms.case or 0
    for rank in range(n):
        paths.trace_pvalue[:, rank] = trace_pvalues(paths.trace_stat[:, rank], n - rank, case)
    paths.trace_crit[is_exact] = critical_values(n, case, levels=[SIGNIFICANCE])[0, :, 0]
    return np.flatnonzero(~is_exact)


@dataclass(frozen=True)
class _Model:
    fitted: Fitted
    layout: Layout
    stacked: Array  # (K, T): the regressors as `Factors` wants them
    static: Array  # (static columns, N)
    is_centred: Array  # (K,): the columns whose origin the model's constant makes up for

    @classmethod
    def of(cls, fitted: Fitted) -> "_Model":
        sample = fitted.sample
        p = fitted.p
        layout = Layout(
            sample.n, p, sample.terms, len(sample.exog.names), len(sample.exog_coint.names)
        )
        lasting = sample.terms.outer_polynomial(range(len(sample.y))).values()
        static = np.vstack([sample.y.T, sample.inner.values.T, *lasting])
        stacked = fitted.regression.stacked.copy()
        stacked[layout.static] = static[:, p - 1 : -1]

        is_centred = np.zeros(layout.width, dtype=bool)
        if sample.terms.has_constant:
            is_centred[layout.static] = True
            is_centred[layout.polynomial["const"]] = False
        if sample.terms.has("co"):
            is_centred[layout.k_short - layout.exog : layout.k_short] = True
        return cls(fitted, layout, stacked, static, is_centred)

    def fill(self, windows: Windows, part: slice, reach: int, paths: Paths) -> Array:
        """Write these windows' figures, and tell which kept their digits. The others get NaN."""
        layout = self.layout
        p = layout.p
        sums = window_sums(self.stacked, windows.starts, windows.stops - p, self.is_centred, reach)
        is_exact = algebra.factorize(sums.gram)
        end_rows = np.vstack([windows.starts + np.arange(p - 1)[:, None], windows.stops - 1])
        ends = self.static[:, end_rows].swapaxes(0, 1) - sums.centres[layout.static]
        factors = Factors(layout, sums.gram, windows.stops - windows.starts - p, ends)

        if self.fitted.estimator.method == "engle_granger":
            beta = factors.static_weights(self.fitted.normalized_on[0])[: layout.k_long, None]
        else:
            beta = factors.johansen_beta(self.fitted.normalized_on)
        mean, spread = _mean_and_spread(factors, sums, beta)
        is_exact &= np.isfinite(spread).all(axis=0)
        beta[..., ~is_exact] = np.nan

        dynamics = factors.dynamics(beta)
        paths.alpha[part] = dynamics.alpha.T
        paths.beta[part] = dynamics.beta.T
        paths.half_life[part] = batch_half_lives(dynamics).T
        paths.trace_stat[part] = np.where(is_exact, factors.trace_statistics(), np.nan).T

        serving = np.repeat(np.arange(len(windows)), windows.untils - windows.stops)
        centres = sums.centres[layout.long]
        later = self.static[: layout.k_long, windows.served] - centres[:, serving]
        errors = np.einsum("krb,kb->rb", beta[..., serving], later)
        paths.zscore[windows.served] = ((errors - mean[:, serving]) / spread[:, serving]).T
        paths.errors[windows.served] = (errors + self._origin(beta, centres, windows)[:, serving]).T
        return is_exact

    def _origin(self, beta: Array, centres: Array, windows: Windows) -> Array:
        """What centring took off the errors. A constant inside the relations has put it back."""
        layout = self.layout
        if not layout.terms.has("co"):
            return np.zeros(beta.shape[1:])
        origin = np.einsum("krb,kb->rb", beta, centres)
        if layout.terms.has("li"):  # Each window counts time from its own first row.
            origin -= beta[layout.n] * windows.starts
        return origin


def _mean_and_spread(factors: Factors, sums: Sums, beta: Array) -> tuple[Array, Array]:
    """The mean and spread of the centred errors in all of each window's rows.

    The spread is NaN if it lost digits.
    """
    layout = factors.layout
    assert factors.ends is not None
    rows = factors.nobs + layout.p
    totals = sums.totals[layout.long] + factors.ends[:, : layout.k_long].sum(axis=0)
    mean = np.einsum("krb,kb->rb", beta, totals) / rows
    errors = algebra.product(factors.all_rows(range(layout.k_long)), beta)
    squares = np.einsum("trb,trb->rb", errors, errors)
    about_mean = squares - rows * mean**2
    about_mean[about_mean < algebra.SMALLEST_PIVOT * squares] = np.nan
    return mean, np.sqrt(about_mean / (rows - 1))
