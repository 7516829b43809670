"""Whether the long-run relations or the level changed within the sample, and when."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import Array, Canvas, Date, Inference, Seed, asks_for_auto, one_or_several
from vecmx.base.notes import NotApplicable
from vecmx.checks.replications import warn_of_replications
from vecmx.data.sample import rows_of_dates
from vecmx.dates.labels import labels_of
from vecmx.dropin.conversion import Fit, as_tested
from vecmx.numerics.bootstrap import Shocks, bootstrap
from vecmx.numerics.chunks import Draws, Workers
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.estimators import Refits
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.matrices import normalize_on, pivot_rows, standardized
from vecmx.numerics.moments import Moments, triangular
from vecmx.numerics.regression import rows_needed
from vecmx.numerics.regressors import Design, regressors
from vecmx.presentation import formats
from vecmx.presentation.plots import ACCENT, Panels, guide, time_axis
from vecmx.presentation.sentences import borderline, pvalue_source
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.selection.automatic_terms import likeliest_break
from vecmx.stats.break_search import TRIM, step_scores
from vecmx.stats.likelihood_ratio import chi_square_pvalues
from vecmx.toolbox.analysis.beta_paths import band_in_words, beta_margins, draw_beta
from vecmx.toolbox.analysis.beta_step import BetaStep

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure

_LEVEL = 0.05
_MOST_NAMED = 4  # variables, whose coefficients a sentence gives
_MOST_WINDOWS = 500
_CHUNK_NUMBERS = 2_000_000  # the size of the regressors of all samples in a chunk
_NULLS = {
    "beta": "β and the relations' constant are fixed",
    "level": "no step in the intercepts",
    "beta_step": "no step in β",
}


@storable
@dataclass(frozen=True, repr=False, eq=False)
class Constancy(Displayed):
    """Whether β and the level stayed constant over the sample, as `constancy` returns it.

    Attributes
    ----------
    tests : DataFrame, shape (3, 2)
        The ``stat`` and ``pvalue`` of the tests ``beta``, ``level`` and ``beta_step``. The first
        and the last are NaN at rank 0 and at full rank.
    date : label of a row
        The date at which a step in level fits best, whether or not it is significant.
        ``breaks=`` takes it.
    beta : DataFrame, shape (dates, r * n)
        β as estimated on the rows up to each date, for 500 dates at most. The columns are the
        relation, then the variable.
    beta_date : label of a row, or None
        The first date of the new β: the one that was given, or else the one that fits best.
    beta_before, beta_after : DataFrame, shape (n, r), or None
        β before that date and from it on, by maximum likelihood without restrictions. The other
        coefficients, but for the relations' constant, are the same in both.
    """

    tests: pd.DataFrame
    date: Date
    _steps: pd.Series  # the level statistic at each date
    _critical: float
    _fitted: Fitted
    _note: str
    _reps: int = 0
    beta_date: Date | None = None
    beta_before: pd.DataFrame | None = None
    beta_after: pd.DataFrame | None = None

    @cached_property
    def beta(self) -> pd.DataFrame:
        """β on the rows up to each date (500 at most), in columns by relation and variable."""
        fitted = self._fitted
        ends = _ends(fitted)
        values = np.array([_beta_up_to(fitted, end).T for end in ends])
        levels = [fitted.relation_names, fitted.names]
        columns = pd.MultiIndex.from_product(levels, names=["relation", "variable"])
        return pd.DataFrame(values.reshape(len(ends), -1), fitted.sample.index[ends - 1], columns)

    def to_frame(self) -> pd.DataFrame:
        """The tests."""
        return self.tests.copy()

    def summary(self) -> Summary:
        rows = [
            [test, _NULLS[test], formats.fixed(stat), formats.starred_pvalue(pvalue)]
            for test, stat, pvalue in self.tests.itertuples()
        ]
        return Summary(
            "Constancy",
            Table("", ["test", "null", "statistic", "p-value   "], rows, labels=2),
            what_changed(self),
            "At this rank there is no β to test." if np.isnan(self.tests.stat["beta"]) else None,
            self._step_table(),
            f"{self._note} {formats.STARS_LEGEND}",
        )

    def _step_table(self) -> Table | None:
        if self.beta_before is None or self.beta_after is None:
            return None
        (date,) = labels_of([self.beta_date], self._fitted.sample.index)
        sides = {f"before {date}": self.beta_before, f"from {date}": self.beta_after}
        columns = {
            f"{relation} {side}": beta[relation]
            for relation in self.beta_before
            for side, beta in sides.items()
        }
        return Table.of("β with a step", pd.DataFrame(columns))

    def plot(self, ax: Canvas = None) -> Figure:
        """Plot each vector's free entries with bands, then the step statistic, on r + 1 axes."""
        fitted = self._fitted
        relations = fitted.relation_names if fitted.rank < fitted.n else []
        panels = Panels(ax, len(relations) + 1, 1, "Constancy", size=(7.5, 2.1))
        *above, last = panels.axes[:, 0]
        lines: dict[str, Artist] = {}
        styles: dict[str, int] = {}
        if relations:
            stops = _ends(fitted)
            margins = beta_margins(fitted, 0 * stops, stops)
        for i, (axes, relation) in enumerate(zip(above, relations, strict=True)):
            path = self.beta[relation]
            lines |= draw_beta(axes, time_axis(path.index), path, margins[:, i], styles)
            title = f"β of {relation}, estimated on the rows up to each date"
            panels.title(axes, title + band_in_words(margins[:, i]))
        dates = time_axis(fitted.sample.index)[fitted.regression.design.rows]
        last.plot(dates, self._steps.to_numpy(), color=ACCENT, linewidth=1.4)
        guide(last, self._critical)
        panels.title(
            last, "The statistic for a step in level at each date, and its 5% critical value"
        )
        panels.date_axis(fitted.sample.index)
        if relations:
            panels.legend(list(lines.values()), list(lines))
        return panels.figure


def what_changed(result: Constancy) -> str:
    fitted, pvalues = result._fitted, result.tests.pvalue
    # A result of release 0.4 or an earlier one has no test of a step in β.
    beta, level, step = pvalues.reindex(list(_NULLS))
    (date,) = labels_of([result.date], fitted.sample.index)
    of_level = f"level seems to have changed at about {date} ({formats.p_equals(level)})"
    if step < _LEVEL:
        verdict = _step_in_words(result)
        if level < _LEVEL:
            verdict += f" That can also be why the {of_level}."
    elif level < _LEVEL:
        verdict = f"The {of_level}."
    elif beta < _LEVEL:
        verdict = (
            f"The long-run coefficients or their constant seem to have changed "
            f"({formats.p_equals(beta)}), though no one step stands out."
        )
    else:
        change = "a further shift in level" if fitted.sample.terms.breaks else "a shift in level"
        if not np.isnan(beta):
            change += ", or of a change in the long-run coefficients"
        verdict = f"At 5%, there is no sign of {change}."
    tests = {"the coefficients": beta, "the level": level, "a step in β": step}
    return verdict + borderline(tests, result._reps)


def _step_in_words(result: Constancy) -> str:
    assert result.beta_before is not None
    assert result.beta_after is not None
    fitted = result._fitted
    (date,) = labels_of([result.beta_date], fitted.sample.index)
    text = (
        f"The long-run coefficients seem to have changed at about {date} "
        f"({formats.p_equals(result.tests.pvalue['beta_step'])})"
    )
    if fitted.rank > 1 or fitted.n > _MOST_NAMED:
        return f"{text}."
    before, after = (
        formats.combination(beta.iloc[:, 0], fitted.names)
        for beta in (result.beta_before, result.beta_after)
    )
    return f"{text}: the relation was {before}, and became {after}."


def constancy(
    fit: Fit,
    date: Date | None = None,
    *,
    inference: Inference | None = None,
    reps: int = 500,
    rng: Seed = 0,
    workers: Workers = 1,
    progress: bool | None = None,
) -> Constancy:
    """Test whether β or the level changed within the sample, and find the likeliest date.

    The test ``beta`` is Nyblom's mean statistic for β and the relations' constant. The test
    ``level`` is the largest LM statistic for a step in all intercepts of the VAR in levels, over
    the middle 70% of the dates. The test ``beta_step`` is the likelihood ratio of a step in β,
    given one in the relations' constant at the same date. Each bootstrap sample is searched too.

    Parameters
    ----------
    fit : VECMResults
        A fitted model of n variables and rank r.
    date : date or label of a row, optional
        The first date of the new β, if you know it beforehand. By default the best one is sought.
    inference : {"wild_bootstrap", "bootstrap", "asymptotic"}, optional
        Where the p-values come from. The default is the fit's. Only a step at a given date has an
        asymptotic one, so for the others the wild bootstrap stands in.
    reps : int
        The number of bootstrap replications.
    rng : int or numpy.random.Generator, optional
        The seed, or None for fresh draws. A seed gives the same result for any `workers`.
    workers : int or callable
        A number of processes, -1 for all cores, or a map-like callable such as ``pool.map``.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears after two seconds.

    Returns
    -------
    Constancy
        It has the ``tests``, the ``date`` at which a step in level fits best, and the recursive
        estimates of ``beta``. The step in β has ``beta_date``, ``beta_before`` and ``beta_after``.

    References
    ----------
    - Andrews (1993). Tests for parameter instability and structural change with unknown change
      point. Econometrica.
    - Hansen and Johansen (1999). Some tests for parameter constancy in cointegrated VAR-models. The
      Econometrics Journal.
    - Nyblom (1989). Testing for the constancy of parameters over time. Journal of the American
      Statistical Association.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2, rank=1)
    >>> vecmx.constancy(fit, rng=0).tests.pvalue.gt(0.05).to_dict()
    {'beta': True, 'level': True, 'beta_step': True}
    """
    draws = Draws.read(reps, rng, workers, progress)
    fitted = as_tested(fit, inference, draws.copy().in_this_process())
    step = _beta_step(fitted, date)
    scheme = "bootstrap" if fitted.record.inference == "bootstrap" else "wild_bootstrap"
    fixed_rows = pivot_rows(standardized(fitted.estimates.beta, fitted.sample.y))
    nyblom, steps = _scores(fixed_rows, fitted.sample.y, fitted.regression.design, fitted.estimates)
    shocks = Shocks.for_refits(scheme, fitted)
    chunk = max(_CHUNK_NUMBERS // fitted.regression.stacked.size, 1)
    replicates = bootstrap(
        fitted, shocks, partial(_of_refits, fixed_rows, step), (3,), draws, chunk
    )
    warn_of_replications(replicates)
    stats = np.array([nyblom, steps.max(), step.statistic(fitted.as_refits) if step else np.nan])
    tests = pd.DataFrame({"stat": stats, "pvalue": replicates.pvalues(stats)}, list(_NULLS))
    if fitted.rank in (0, fitted.n):
        tests.loc["beta"] = np.nan
    if step is None:
        tests.loc["beta_step"] = np.nan
    source = pvalue_source(
        scheme, draws.reps, replicates.failed, replicates.explosive, "the fitted model"
    )
    if step and date is not None and fitted.record.inference == "asymptotic":
        df = step.degrees_of_freedom(fitted.n)
        tests.loc["beta_step", "pvalue"] = float(chi_square_pvalues(stats[2], df))
        source += f" That of the step in β is from the χ² distribution with {df} df."
    critical_step = replicates.quantiles([0.95])[0, 1]
    result = Constancy(
        tests=tests,
        date=_likeliest_date(fitted, steps, tests.pvalue["level"] < 0.05),
        _steps=pd.Series(np.where(steps > 0, steps, np.nan), fitted.dates),
        _critical=float(critical_step),
        _fitted=fitted,
        _note=source,
        _reps=draws.reps,
    )
    if step is None:
        return result
    row, *sides = step.estimate(fitted.as_refits)
    before, after = (pd.DataFrame(beta, fitted.names, fitted.relation_names) for beta in sides)
    return replace(result, beta_date=fitted.sample.index[row], beta_before=before, beta_after=after)


def _beta_step(fitted: Fitted, date: Date | None) -> BetaStep | None:
    """The test at that date, which must be possible; or else the search, if that is."""
    if date is None or asks_for_auto(date):
        with suppress(NotApplicable):
            return BetaStep.of(fitted, None)
        return None
    if len(one_or_several(date)) != 1:
        raise ValueError(f"date must be one date; got {date!r}.")
    return BetaStep.of(fitted, rows_of_dates(date, "date", fitted.sample.index)[0])


def _ends(fitted: Fitted) -> Array:
    """The numbers of rows on which β is estimated recursively."""
    rows = len(fitted.sample.y)
    first = min(max(rows // 3, 2 * rows_needed(fitted.sample, fitted.p)), rows)
    return np.unique(np.linspace(first, rows, _MOST_WINDOWS).round().astype(int))


def _likeliest_date(fitted: Fitted, steps: Array, has_step: bool) -> Date:
    """For a significant step, the date that `breaks="auto"` would find, if it can search."""
    sample = fitted.sample
    if fitted.record.was_chosen("outliers"):  # The jump may have been taken for one.
        sample = replace(sample, terms=replace(sample.terms, outliers=()))
    if has_step and not sample.terms.breaks:
        with suppress(NotApplicable):
            return sample.index[likeliest_break(sample, fitted.p, fitted.record)]
    # A jump also leaves one large residual, which tells the best few dates apart.
    squared_residuals = fitted.nobs * (np.linalg.qr(fitted.resid).Q ** 2).sum(axis=1)  # u'Σ⁻¹u
    is_candidate = steps >= 0.8 * steps.max()
    return fitted.dates[np.where(is_candidate, steps + squared_residuals, 0).argmax()]


def _beta_up_to(fitted: Fitted, end: int) -> Array:
    """The variables' rows of β from the first rows alone; NaN if those cannot support the model."""
    if fitted.rank:
        with suppress(NotApplicable, np.linalg.LinAlgError):
            estimates = fitted.refitted(fitted.sample.window(0, end)).estimates
            beta = estimates.beta
            if fitted.parameter_space.beta is None:  # Only the relations' span is identified.
                _, beta = normalize_on(fitted.normalized_on, estimates.alpha, beta)
            return beta[: fitted.n]
    return np.full((fitted.n, fitted.rank), np.nan)


def _scores(
    fixed_rows: list[int], y: Array, design: Design, estimates: Estimates
) -> tuple[Array, Array]:
    """Nyblom's statistic (...), and the LM statistic for a step from each date on (..., T).

    `fixed_rows` are those of β that a normalization holds fixed.
    """
    n = estimates.n
    k_short, _ = design.widths(n)
    short, long, changes = np.split(regressors(y, design), [k_short, -n], axis=-2)
    errors = estimates.beta.mT @ long
    is_outer_constant, is_inner_constant = np.split(design.is_constant, [design.outer.shape[1]])
    outer_constants = n * (design.p - 1) + np.flatnonzero(is_outer_constant)
    inner_constants = n + np.flatnonzero(is_inner_constant)
    short = np.delete(short, outer_constants, axis=-2)
    free_levels = np.delete(long, [*fixed_rows, *inner_constants], axis=-2)

    # One orthonormal basis: a constant, the model's regressors, the directions that β could take,
    # and last the residuals. Each series is a row, so that its dates lie together in memory.
    centred = np.concatenate([short, errors, free_levels, changes], axis=-2)
    centred -= centred.mean(axis=-1, keepdims=True)
    rows = centred.shape[-1]
    factor = _upper_factor(centred)
    constant = np.full_like(changes[..., :1, :], rows**-0.5)
    basis = np.concatenate([constant, np.linalg.inv(factor).mT @ centred], axis=-2)
    model_basis, resid_basis = basis[..., :-n, :], basis[..., -n:, :]

    # The score of β is its regressors times the residuals, weighted by Σ⁻¹α.
    weights = factor[..., -n:, -n:] @ np.linalg.solve(estimates.sigma, estimates.alpha)
    weighted_resid = np.linalg.qr(weights).Q.mT @ resid_basis
    first_free_level = model_basis.shape[-2] - free_levels.shape[-2]
    beta_regressors = np.delete(model_basis, np.s_[1:first_free_level], axis=-2)  # and the constant
    sums = (beta_regressors[..., None, :] * weighted_resid[..., None, :, :]).cumsum(axis=-1)
    nyblom = np.einsum("...ijt,...ijt->...", sums, sums)

    # The step is tested with all levels free, since a fit bends β to absorb a step.
    is_middle = np.abs(np.arange(rows) / rows - 0.5) <= 0.5 - TRIM
    return nyblom, rows * step_scores(model_basis, resid_basis) * is_middle


def _upper_factor(series: Array) -> Array:
    """`triangular(series)`; for a batch, from the Gram matrices if those keep their digits."""
    if series.ndim == 3:
        factor = Moments.from_gram(series @ series.mT, 0, 0, series.shape[-1]).factor
        if np.isfinite(factor).all():
            return factor
    return triangular(series)


def _of_refits(
    fixed_rows: list[int], step: BetaStep | None, refits: Refits, _: np.random.Generator
) -> Array:
    nyblom, steps = _scores(fixed_rows, refits.y, refits.design, refits.estimates)
    of_step = step.statistic(refits) if step else np.zeros_like(nyblom)
    return np.stack([nyblom, steps.max(axis=-1), of_step], axis=-1)
