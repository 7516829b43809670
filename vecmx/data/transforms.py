"""The logs that a fit takes of its data, and so of any later rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from vecmx._storage import storable
from vecmx.base.arguments import Variable, log_name, positions
from vecmx.base.messages import typed
from vecmx.data.frames import Columns, require_distinct
from vecmx.dates.labels import locate

Log: TypeAlias = bool | Variable | Sequence[Variable] | None


@storable
@dataclass(frozen=True)
class Transforms:
    logged: tuple[str, ...] = ()  # under their original names

    @classmethod
    def read(cls, log: Log, names: Sequence[str]) -> "Transforms":
        if log is None or isinstance(log, bool | np.bool_):
            return cls(tuple(names) if log else ())
        return cls(tuple(names[i] for i in sorted(positions(log, names, "log"))))

    def original_names(self, model_names: Sequence[str]) -> tuple[str, ...]:
        originals = {log_name(name): name for name in self.logged}
        return tuple(originals.get(name, name) for name in model_names)

    def are_logged(self, model_names: Sequence[str]) -> list[bool]:
        logs = set(map(log_name, self.logged))
        return [name in logs for name in model_names]

    def apply(self, block: Columns, role: str) -> Columns:
        """Take the logs of those columns that still have their original names."""
        columns = [i for i, name in enumerate(block.names) if name in self.logged]
        if not columns:
            return block
        values = block.values.copy()
        names = list(block.names)
        for column in columns:
            _require_positive(block, column, role)
            values[:, column] = np.log(values[:, column])
            names[column] = log_name(names[column])
        require_distinct(names, f"{role}, once the logs are taken")
        return replace(block, values=values, names=tuple(names))


def _require_positive(block: Columns, column: int, role: str) -> None:
    wrong = np.flatnonzero(block.values[:, column] <= 0)
    if not wrong.size:
        return
    raise ValueError(
        f"Column {block.names[column]!r} of {role} is {block.values[wrong[0], column]:g} at "
        f"{locate(block.labels, wrong[0])}, which has no logarithm. Give {typed(log=...)} the "
        "names of positive series only, and give those in their original units."
    )
