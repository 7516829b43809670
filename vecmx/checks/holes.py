"""What holes and sessions cost a model, and whether that is too much."""

import numpy as np

from vecmx.base.argument_names import meaning, typed
from vecmx.base.notes import NotApplicable, Note
from vecmx.data.gaps import unbroken_rows
from vecmx.data.sample import Sample
from vecmx.dates.labels import is_dated, labels_at
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats

_MOST_LOST = 0.1  # of the equations
_MOST_NAMED = 4


def holes_note(sample: Sample, p: int | None = None) -> Note | None:
    """Name the holes, and count the equations that they cost at p lags."""
    if not sample.has_holes:
        return None
    if p is None:
        return Note("holes", f"{_where(sample)} The tests leave out the equations that need them.")
    lost, possible = _cost(sample, p)
    return Note(
        "holes",
        f"{_where(sample)} At p = {p}, that leaves out {lost:,} of the {possible:,} equations; "
        "nothing is filled in to estimate the model.",
    )


def require_few_holes(sample: Sample, p: int) -> None:
    """Refuse holes that cost many equations, unless the user has accepted that."""
    if not sample.has_holes or sample.missing == "skip":
        return
    lost, possible = _cost(sample, p)
    if lost > max(_MOST_LOST * possible, p + 1):  # One hole is never too many.
        fewer_lags = "use fewer lags, " if p > 1 else ""
        are_absent = is_dated(sample.index) and np.isnan(sample.y).all(axis=1).any()
        undated = " If the rows are not meant to be evenly spaced, drop their dates." * bool(
            are_absent
        )
        raise NotApplicable(
            f"{_where(sample)} At p = {p}, that would cost {lost:,} of the {possible:,} equations, "
            f"which is more than a tenth. To accept that, use {typed(missing='skip')}. Or "
            f"{fewer_lags}keep the rows on one side, or "
            f"{meaning('leave a series out', columns=...)}.{undated}"
        )


def why_tables_are_cautious(regression: Regression) -> str:
    """The series move on where no equation counts, which shrinks the rank's statistics."""
    design = regression.design
    share = 1 - design.nobs / (len(regression.sample.y) - design.p)
    if share <= _MOST_LOST + 1e-12:
        return ""
    return (
        f"With {share:.0%} of the equations left out, the rank test's tables are cautious, and may "
        "miss a relation."
    )


def _cost(sample: Sample, p: int) -> tuple[int, int]:
    """The equations that the holes cost, and those that the same sessions would have without."""
    possible = len(unbroken_rows(np.ones(len(sample.y), dtype=bool), sample.clock, p))
    return possible - len(sample.equations(p)), possible


def _where(sample: Sample) -> str:
    """The series that have holes, with their dates. Those with the same holes share a clause."""
    values = np.hstack([sample.y, sample.exog.values, sample.exog_coint.values])
    by_rows: dict[tuple[int, ...], list[str]] = {}
    for name, column in zip(sample.names + sample.exogenous_names, values.T, strict=True):
        if rows := np.flatnonzero(np.isnan(column)).tolist():
            by_rows.setdefault(tuple(rows), []).append(name)
    clauses = []
    groups = list(by_rows.items())
    shown = groups if len(groups) <= _MOST_NAMED else groups[: _MOST_NAMED - 1]
    for holes, names in shown:
        dates = formats.named(labels_at(list(holes), sample.index), _MOST_NAMED)
        place = (
            dates if is_dated(sample.index) else f"{'row' if len(holes) == 1 else 'rows'} {dates}"
        )
        clauses.append(f"{formats.agreeing(map(repr, names), 'has', 'have')} no value at {place}")
    if others := sum(len(names) for _, names in groups[len(shown) :]):
        clauses.append(f"{others:,} other series have holes too")
    return f"There are missing values: {'; '.join(clauses)}."
