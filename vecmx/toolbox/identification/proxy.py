"""Identification of one shock by an outside instrument.

An instrument z that is correlated with that shock alone has E[u z] proportional to its impact.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array, Data, Variable, position
from vecmx.base.notes import NotApplicable
from vecmx.data.frames import Columns, read_columns
from vecmx.dates.labels import is_dated, labels_at, span
from vecmx.dates.lookup import places
from vecmx.numerics.standard_errors import left_out_factors
from vecmx.toolbox.identification.base import WEAK_F, Instrumented, ReducedForm, Solution

_FEWEST_DATES = 20
_FEWEST_EVENTS = 5  # dates on which it differs from its usual value
_FITTED_EXACTLY = 1e-8  # a residual, in standard deviations


def proxy(form: ReducedForm, *, instrument: Data, variable: Variable) -> Solution:
    """The impact E[u z], scaled to a shock of unit variance and signed to raise `variable`."""
    row = position(variable, form.names, "variable")
    if form.instrument is not None:  # A bootstrap has drawn it along with the residuals.
        return Solution(_impact(form.resid, form.instrument, row))

    values = _by_residual(instrument, form)
    has_dummy = (np.abs(form.white) < _FITTED_EXACTLY).all(axis=1)
    is_shared = ~np.isnan(values) & ~has_dummy
    _require_information(values[is_shared], form)
    centred = np.where(is_shared, values - values[is_shared].mean(), 0)
    first_stage = _robust_f(form.resid[is_shared, row], centred[is_shared])
    note = (
        f"The instrument shares {is_shared.sum():,} dates with the residuals, from "
        f"{span(form.index, form.rows[is_shared][[0, -1]])}. Its robust F for the residual of "
        f"{form.names[row]} is {first_stage:.1f}. The other shocks are not identified."
    )
    doubt = (
        f"The instrument is weak: its F is {first_stage:.1f}, below {WEAK_F}. The estimate may be "
        "far off, so any bands cover what any shock could do."
    )
    return Solution(
        _impact(form.resid, centred, row),
        (form.names[row],),
        doubts=(doubt,) if first_stage < WEAK_F else (),
        notes=(note,),
        instrumented=Instrumented(centred, row, first_stage),
    )


def _impact(resid: Array, instrument: Array, row: int) -> Array:
    moments = resid.T @ instrument
    size = np.sqrt(moments @ np.linalg.solve(resid.T @ resid / len(resid), moments))
    return (moments / np.copysign(size, moments[row]))[:, None]


def _robust_f(resid: Array, centred: Array) -> float:
    """The squared HC3 t ratio in the residual's regression on a constant and the instrument."""
    basis = np.stack([np.full(len(resid), len(resid) ** -0.5), centred / np.linalg.norm(centred)])
    errors = (resid - resid @ basis.T @ basis) * left_out_factors(basis)[0][0]
    with np.errstate(divide="ignore"):  # The instrument may be the residual itself.
        return float((basis[1] @ resid) ** 2 / ((basis[1] * errors) ** 2).sum())


def _by_residual(instrument: Data, form: ReducedForm) -> Array:
    """Its value at each residual's date, or NaN."""
    series = read_columns(instrument, "instrument", "instrument")
    if len(series.names) != 1:
        raise ValueError(f"instrument must be one series; got {len(series.names)}.")
    values = series.values[:, 0]
    if np.isinf(values).any():
        raise ValueError("instrument has an infinite value. Use NaN where it is missing.")
    is_by_residual = series.labels.equals(pd.RangeIndex(len(form.rows)))
    if _is_labelled_like(series, form.index) and not is_by_residual:
        return _by_label(pd.Series(values, series.labels), form.index)[form.rows]
    if form.sample.was_sorted or len(values) not in (len(form.index), len(form.rows)):
        raise ValueError(
            f"instrument has {len(values):,} values that cannot be matched by date. Pass a Series "
            f"that is labelled like the data, {span(form.index)}, or one value for each of their "
            f"{len(form.index):,} rows in time order, with NaN where it is missing."
        )
    return values if len(values) == len(form.rows) else values[form.rows]


def _is_labelled_like(series: Columns, index: pd.Index) -> bool:
    return series.index is not None and is_dated(series.index) == is_dated(index)


def _by_label(series: pd.Series, index: pd.Index) -> Array:
    if series.isna().all() or not is_dated(index):
        return series.reindex(index).to_numpy()
    rows, is_there = places(series.index, index, "instrument")
    steps = np.unique(np.diff(np.sort(rows[is_there])))
    if len(steps) == 1 and steps[0] > 1 and is_there.sum() > _FEWEST_EVENTS:
        raise ValueError(
            f"instrument has one value for every {steps[0]} rows of the data, so it is of a lower "
            "frequency. Fit the model at that frequency or, if each value belongs to its own date "
            "alone, give NaN for the others."
        )
    is_there &= series.notna().to_numpy()
    counts = np.bincount(rows[is_there], minlength=len(index))
    if counts.max() > 1:
        (period,) = labels_at([int(counts.argmax())], index)
        raise ValueError(
            f"instrument has {counts.max()} values in {period}. Sum them to one for each of the "
            "data's periods."
        )
    values = np.full(len(index), np.nan)
    values[rows[is_there]] = series.to_numpy()[is_there]
    return values


def _require_information(shared: Array, form: ReducedForm) -> None:
    if len(shared) < _FEWEST_DATES:
        raise NotApplicable(
            f"instrument shares too few dates with the residuals, {span(form.index[form.rows])}: "
            f"{len(shared)}, and it needs {_FEWEST_DATES}. If it is zero between its events, give "
            "those zeros."
        )
    events = len(shared) - np.unique(shared, return_counts=True)[1].max()
    if not events:
        raise NotApplicable("instrument is constant on the residuals' dates, so it shows no shock.")
    if events < _FEWEST_EVENTS:
        raise NotApplicable(
            f"instrument is constant on all but {events} of the residuals' dates, and needs to "
            f"move on {_FEWEST_EVENTS}. For a few episodes, use method='narrative'."
        )
