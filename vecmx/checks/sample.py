"""Doubts about a sample: its holes, its dummies and the values of each series."""

import numpy as np

from vecmx.base.arguments import Array, listing
from vecmx.base.messages import meaning, typed
from vecmx.base.notes import NotApplicable, Note, routine, warn
from vecmx.data.holes import unbroken_rows, without_holes
from vecmx.data.implausible import dwarfing
from vecmx.data.sample import Sample
from vecmx.dates.labels import is_dated, labels_at, locate, span
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.stats.drift import drift_pvalues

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
        undated = ""
        if is_dated(sample.index) and np.isnan(sample.y).all(axis=1).any():
            undated = " If the rows are not meant to be evenly spaced, drop their dates."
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
    return possible - len(sample.equation_rows(p)), possible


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


def warn_of_lost_dummies(given: Sample, used: Sample, p: int) -> None:
    lost = [event.label for event in given.terms.outliers if event not in used.terms.outliers]
    lost += [name for name in given.exogenous_names if name not in used.exogenous_names]
    if lost:
        rows = f"the first {p} rows, which at p = {p} just start the lags"
        if not used.is_unbroken:
            rows = f"rows that at p = {p} have no equation"
        warn("dummies", f"The dummy for {listing(lost)} is left out: it acts only in {rows}.")


def warn_of_lost_terms(given: Sample, used: Sample) -> None:
    if idle := [name for name in given.exogenous_names if name not in used.exogenous_names]:
        warn("dummies", f"{listing(idle)} does not vary in these rows, and is left out.")
    for event in given.terms.breaks:
        if event not in used.terms.breaks:
            warn(
                "dummies",
                f"The break at {event.label} is too near the edge of these rows to estimate. The "
                "rows that it touches get a dummy each instead.",
            )


def notes_on_dropped_dummies(old: Sample, given: Sample, used: Sample, p: int) -> list[Note]:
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


_LARGEST_TRUE = 25  # times any other change; in 2020, American M1 reached 22


def frequency_note(sample: Sample) -> Note | None:
    if not sample.coarseness:
        return None
    return Note("frequency", f"{sample.coarseness} As they are, no test or band of this fit holds.")


def require_true_frequency(sample: Sample) -> None:
    if sample.coarseness:
        raise NotApplicable(f"No rank can be tested on these rows. {sample.coarseness}")


def jumps_note(sample: Sample) -> Note | None:
    """Name the largest of the changes that dwarf the rest of their series, and have no dummy."""
    sizes = np.abs(sample.changes.T)
    ratios = dwarfing(sizes)
    if not ratios.any():
        return None
    # A dummy takes the change into its own row, and the model's dynamics the change out of it.
    dummied = np.array([event.row for event in sample.terms.outliers + sample.terms.breaks], int)
    ratios[:, np.isin(np.arange(sizes.shape[1]), [dummied - 1, dummied])] = 0
    if not ratios.any():
        return None
    column, change = np.unravel_index(ratios.argmax(), ratios.shape)
    row = int(change) + 1
    text = (
        f"The change in {sample.names[column]!r} at {locate(sample.index, row)} is "
        f"{ratios.max():,.0f} times as large as any ordinary one, so that date may decide the "
        "estimates. If the value is wrong, blank it. If it is true, give it a dummy in "
        f"{typed(outliers=...)} or, if the level shifts for good, in {typed(breaks=...)}."
    )
    # Nothing can undo a slip in the last row, from which every forecast starts.
    is_suspect = ratios.max() > _LARGEST_TRUE or row == len(sample.y) - 1
    return Note("jumps", text) if is_suspect else routine("jumps", text)


_GROWTH = 3  # the ratio of a series' largest value to its smallest
_LOGS_FIT_BETTER = 5  # a gain in the log-likelihood
_IN_LOGS = ("log", "ln", "diff(log")  # how the names of such series start


def logs_note(fitted: Fitted) -> Note | None:
    logged = fitted.record.transforms.logged
    originals = fitted.record.transforms.original_names(fitted.names)
    growing = [
        name
        for name, series in zip(originals, fitted.sample.y.T, strict=True)
        if name not in logged
        and not name.lower().startswith(_IN_LOGS)
        and _grows(without_holes(series))
    ]
    if not growing:
        return None
    names = [name for name in originals if name in logged or name in growing]
    remedy = {"log": True if len(names) == fitted.n else names}
    return Note(
        "logs",
        f"{formats.agreeing(growing, 'grows', 'grow')} by a percentage rather than by an amount, "
        f"which a linear model cannot follow. Take logs, with {typed(**remedy)}.",
        remedy,
    )


def _grows(series: Array) -> bool:
    if series.min() <= 0 or series.max() < _GROWTH * series.min():
        return False
    logs = np.log(series)
    # The likelihoods of a random walk in logs and in levels, with the Jacobian between them.
    spread_in_logs = np.diff(logs).std() * np.exp(logs[1:].mean())
    gain = (len(series) - 1) * np.log(np.diff(series).std() / spread_in_logs)
    return bool(gain > _LOGS_FIT_BETTER and drift_pvalues(np.diff(logs)[:, None])[0] < 0.01)
