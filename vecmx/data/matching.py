"""The one matcher of columns: which of a user's later columns is which of a fit's."""

from collections.abc import Sequence
from dataclasses import replace

from vecmx.base.arguments import listing
from vecmx.data.frames import Columns
from vecmx.data.transforms import Transforms

NO_LOGS = Transforms()


def match_columns(
    block: Columns,
    names: Sequence[str],
    are_named: bool,
    role: str,
    logs: Transforms = NO_LOGS,
    required: int | None = None,
    widths: Sequence[int] = (),
) -> Columns:
    """The columns of `block` that stand for a fit's `names`, under those names and in that order.

    Columns go by name, and any others are ignored. A series that the fit logged may come under its
    original name, and is then logged here, or under the model's, such as "log(gdp)". Columns go by
    position only if they have no names, or if the fit's were made up (`are_named` is False) and
    none of theirs contradicts that.

    The first `required` names must be there, and by default all. Columns that go by position must
    be as many as the names, or as one of `widths`.
    """
    originals = logs.original_names(names)
    if not block.named or not (are_named or _contradicts(block.names, names, originals)):
        if len(block.names) in (len(names), *widths):
            block = replace(block, names=originals[: len(block.names)])
        elif not block.named or not set(block.names) & {*names, *originals}:
            raise ValueError(
                f"{role} has {len(block.names)} columns, and the model has {len(names)} "
                f"({listing(originals)})."
            )

    places = {name: i for i, name in enumerate(block.names)}
    found = [places.get(own, places.get(name)) for own, name in zip(originals, names, strict=True)]
    if missing := [originals[i] for i, place in enumerate(found[:required]) if place is None]:
        raise ValueError(f"{role} lacks {listing(missing)}; it has {listing(block.names)}.")
    return logs.apply(block.columns([place for place in found if place is not None]), role)


def _contradicts(given: Sequence[str], names: Sequence[str], originals: Sequence[str]) -> bool:
    """Whether one of the fit's names stands at another position than in the fit."""
    places = {name: i for spelling in (names, originals) for i, name in enumerate(spelling)}
    return any(places.get(name, i) != i for i, name in enumerate(given))


def are_own_names(names: Sequence[str], logs: Transforms = NO_LOGS) -> bool:
    """Whether a fit's series have names of their own, and not those that an array gets."""
    return logs.original_names(names) != tuple(f"y{i + 1}" for i in range(len(names)))
