"""Doubts that the values of a single series raise, whatever the model."""

import numpy as np

from vecmx.base.argument_names import typed
from vecmx.base.notes import NotApplicable, Note, routine
from vecmx.data.sample import Sample
from vecmx.data.slips import dwarfing
from vecmx.dates.labels import locate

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
