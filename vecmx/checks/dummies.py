"""Notes on the dummies that a fit had to leave out, or that would be too many."""

from vecmx.base.arguments import listing
from vecmx.base.notes import Note, warn
from vecmx.data.sample import Sample
from vecmx.dates.labels import span
from vecmx.presentation import formats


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
