"""`refit`."""

from dataclasses import replace

import numpy as np

from vecmx.base.arguments import listing
from vecmx.base.notes import NotApplicable, Note, recording, warn
from vecmx.base.types import Data
from vecmx.compat.conversion import Fit, as_fitted
from vecmx.compat.vecm import model_of
from vecmx.compat.vecm_results import VECMResults, results_of
from vecmx.data.refit_rows import read_like
from vecmx.data.sample import Sample
from vecmx.dates.labels import span
from vecmx.estimation.fitting import with_doubts
from vecmx.numerics.record import Choice, Record
from vecmx.presentation import formats


def refit(
    fit: Fit, data: Data, *, exog: Data | None = None, exog_coint: Data | None = None
) -> VECMResults:
    """Estimate the same model on other rows.

    The lags, rank, deterministic terms, estimator, restrictions, weakly exogenous variables,
    normalization and logs are those of `fit`, and nothing is chosen again. Its outliers and breaks
    keep their dates, and are dropped, with a note, if those fall outside the new rows.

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
    >>> fit = vecmx.estimate_vecm(data, p=2, outliers=["1977Q2", "1984Q4"])
    >>> early = vecmx.refit(fit, data[:"1983"])
    >>> early.nobs, list(early.outliers)
    (38, [Timestamp('1977-04-01 00:00:00')])
    """
    old = as_fitted(fit)
    with recording() as notes:
        sample = read_like(old.sample, old.record.transforms, data, exog, exog_coint)
        fitted = old.refitted(sample)
        if not np.isfinite(fitted.estimates.beta).all():
            raise NotApplicable("The search for the restricted maximum did not converge.")
        _warn_of_lost_terms(sample, fitted.sample)
        fitted = with_doubts(fitted)
    choices = tuple(_kept(choice, old.sample) for choice in old.record.choices)
    notes += _notes_on_dropped_dummies(old.sample, sample, fitted.sample, fitted.p)
    record = Record(choices, tuple(notes), old.record.transforms)
    fitted = replace(fitted, record=record.followed_by(fitted.record))
    return results_of(fitted, model_of(fitted))


def _kept(choice: Choice, source: Sample) -> Choice:
    """The old reason is not true of the new rows, so name the rows that it was true of."""
    if choice.last_seen is not None:  # It was kept from a still earlier fit.
        return choice
    reason = f"The automatic choices are kept from the fit to {span(source.index)}."
    return Choice(choice.name, reason, source.index[-1])


def _warn_of_lost_terms(given: Sample, used: Sample) -> None:
    if idle := [name for name in given.exogenous_names if name not in used.exogenous_names]:
        warn("dummies", f"{listing(idle)} does not vary in these rows, and is left out.")
    for event in given.terms.breaks:
        if event not in used.terms.breaks:
            warn(
                "dummies",
                f"The break at {event.label} is too near the edge of these rows to estimate. The "
                "rows that it touches get a dummy each instead.",
            )


def _notes_on_dropped_dummies(old: Sample, given: Sample, used: Sample, p: int) -> list[Note]:
    """Rows that avoid a date are usually chosen to, so these notes raise no warning."""
    rows = {event.row for event in used.terms.outliers}
    inside = {event.label for event in given.terms.outliers if event.row in rows}
    inside_breaks = {event.label for event in given.terms.breaks}
    dropped = {
        "outlier": [event.label for event in old.terms.outliers if event.label not in inside],
        "break": [event.label for event in old.terms.breaks if event.label not in inside_breaks],
    }
    return [
        Note(
            "dummies",
            f"The {noun if len(dates) == 1 else noun + 's'} at "
            f"{formats.agreeing(dates, 'is', 'are')} left out, as outside the periods that this "
            f"fit explains, {span(used.index[p:])}.",
        )
        for noun, dates in dropped.items()
        if dates
    ]
