"""A report's notes: one for each kind of trouble, the most serious first."""

from collections.abc import Iterable

from vecmx.base.notes import Note

# Doubts about the data come first, since no choice of model mends those.
_BY_SERIOUSNESS = (
    *("order", "dates", "alignment", "numbers", "gaps", "two_values", "precision"),
    *(
        "explosive",
        "restrictions",
        "logs",
        "integration",
        "exog",
        "exogeneity",
        "deterministic",
        "contradiction",
    ),
    *("seasons", "seasonal_root", "outliers", "tables", "volatility", "break", "autocorrelation"),
    *("rank", "identification", "mixed_orders", "normalization", "overshoot"),
)
_LEAST_SERIOUS = ("replications", "dummies", "trimmed", "holidays", "sorted", "layout")
_SEVERAL_BOOTSTRAPS = (
    "In several of the bootstraps, some refits failed or were explosive, so their intervals and "
    "p-values are less exact than usual. The full report gives the counts."
)


def merged(notes: Iterable[Note]) -> tuple[Note, ...]:
    by_kind: dict[str, list[Note]] = {}
    for note in dict.fromkeys(notes):
        by_kind.setdefault(note.kind, []).append(note)
    return tuple(_one_note(by_kind[kind]) for kind in sorted(by_kind, key=_seriousness))


def _seriousness(kind: str) -> int:
    if kind in _BY_SERIOUSNESS:
        return _BY_SERIOUSNESS.index(kind)
    if kind in _LEAST_SERIOUS:
        return len(_BY_SERIOUSNESS) + 1 + _LEAST_SERIOUS.index(kind)
    return len(_BY_SERIOUSNESS)


def _one_note(notes: list[Note]) -> Note:
    first = notes[0]
    if len(notes) == 1 or first.remedy:  # A second remedy for the same trouble adds nothing.
        return first
    if first.kind == "replications":
        return Note(first.kind, _SEVERAL_BOOTSTRAPS)
    return Note(first.kind, " ".join(note.text for note in notes), notes[-1].remedy)
