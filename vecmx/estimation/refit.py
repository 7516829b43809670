"""`refit`."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from vecmx.base.notes import NotApplicable, recording
from vecmx.base.types import Data
from vecmx.checks.dummies import notes_on_dropped_dummies, warn_of_lost_terms
from vecmx.checks.every_fit import with_doubts
from vecmx.checks.holes import require_few_holes
from vecmx.data.refit_rows import read_like
from vecmx.data.sample import Sample
from vecmx.dates.labels import span
from vecmx.dropin.conversion import Fit, as_fitted
from vecmx.dropin.vecm import model_of
from vecmx.dropin.vecm_results import VECMResults, results_of
from vecmx.numerics.record import Choice


def refit(
    fit: Fit, data: Data, *, exog: Data | None = None, exog_coint: Data | None = None
) -> VECMResults:
    """Estimate the same model on other rows.

    The lags, rank, deterministic terms, estimator, restrictions, weakly exogenous variables,
    normalization, logs and inference are those of `fit`, and nothing is chosen again. Its outliers
    and breaks keep their dates, and are dropped, with a note, if those fall outside the new rows.

    Holes are treated by the fit's ``missing=``. Daily sessions carry over to any rows, and other
    sessions to rows of the fit's own sample.

    Parameters
    ----------
    fit : VECMResults
        The model to estimate again.
    data : DataFrame or array_like, shape (N, n)
        The new rows, in the units of the original data. Columns are matched by name, and any others
        are ignored.
    exog : DataFrame or array_like, optional
        The regressors outside the relations in the same rows, if the model has any.
    exog_coint : DataFrame or array_like, optional
        The regressors inside the relations in the same rows, if the model has any.

    Returns
    -------
    VECMResults
        A new fit. The old one is unchanged.

    Examples
    --------
    >>> data = vecmx.datasets.danish_money()
    >>> fit = vecmx.estimate_vecm(data, p=2, rank=1, outliers=["1977Q2", "1984Q4"])
    >>> early = vecmx.refit(fit, data[:"1983"])
    >>> early.nobs, list(early.outliers)
    (38, [Timestamp('1977-04-01 00:00:00')])
    """
    old = as_fitted(fit)
    blank = replace(old.record, choices=(), notes=(), is_checked=True)
    with recording() as notes:
        sample = read_like(old.sample, old.record.transforms, data, exog, exog_coint)
        require_few_holes(sample, old.p)
        fitted = old.refitted(sample)
        if not np.isfinite(fitted.estimates.beta).all():
            raise NotApplicable("The search for the restricted maximum did not converge.")
        warn_of_lost_terms(sample, fitted.sample)
        fitted = with_doubts(replace(fitted, record=blank))
    choices = tuple(_kept(choice, old.sample) for choice in old.record.choices)
    notes += notes_on_dropped_dummies(old.sample, sample, fitted.sample, fitted.p)
    record = replace(blank, choices=choices, notes=tuple(notes))
    fitted = replace(fitted, record=record.followed_by(fitted.record))
    return results_of(fitted, model_of(fitted))


def _kept(choice: Choice, source: Sample) -> Choice:
    """The old reason is not true of the new rows, so name the rows that it was true of."""
    if choice.last_seen is not None:  # It was kept from a still earlier fit.
        return choice
    reason = f"The automatic choices are kept from the fit to {span(source.index)}."
    return Choice(choice.name, reason, source.index[-1])
