"""All that is needed to open the pickles of releases up to 0.3.0. It loads when one is opened.

Those name each class by its module, so the modules that are gone get stand-ins here. A class whose
attributes have changed also needs a migration. A new field with a default on its class needs none.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from vecmx._pickles import find, storable
from vecmx.base.arguments import Array
from vecmx.base.notes import Note
from vecmx.compat.vecm import with_estimator
from vecmx.numerics.engle_granger import EngleGranger
from vecmx.numerics.estimators import Estimator, Johansen, ParameterSpace
from vecmx.numerics.record import Choice, Record

State: TypeAlias = dict[str, Any]
Migration: TypeAlias = Callable[[State], None]


@storable
class _Retired:
    """Holds the attributes of a class that is gone, until its owner's migration reads them."""


@storable
class _RetiredText(str):
    """A paragraph whose mark no longer means anything."""


# The packages and modules that old pickles name, and that are gone. A package covers its modules.
_RETIRED = (
    *("analysis", "core", "display", "identification", "inputs", "model", "reporting"),
    *("restrictions", "screening", "responses.history", "responses.multipliers"),
    *("selection.rank", "selection.unit_roots"),
)
# Any other class kept its name.
_RENAMED = {
    "vecmx.model.responses.Responses": "LevelsIRF",
    "vecmx.model.responses.VarianceDecomposition": "LevelsFEVD",
    "vecmx.model.layouts._PlainTable": "PlainTable",
    "vecmx.model.layouts._PlainSummary": "PlainSummary",
}
_GONE = {
    "vecmx.core.estimators.ReducedRank": _Retired,
    "vecmx.core.estimators.EngleGranger": _Retired,
    "vecmx.core.fitted.Freedom": _Retired,
    "vecmx.display.tables.Finding": _RetiredText,
}
_MIGRATIONS: dict[str, Migration] = {}

# Up to 0.2.0, doubts and choices were bare sentences, which these words tell apart.
_NOTE_KINDS = {
    "Trimmed incomplete rows": "trimmed",
    "as holidays": "holidays",
    "The dates have": "gaps",
    "The intraday data have": "gaps",
    "is normalized on": "normalization",
    "do not identify the relations": "identification",
    "The dummy for": "dummies",
    "contradict each other": "contradiction",
    "The tables choose": "tables",
    "do not hold with": "tables",
    "test chooses rank": "rank",
    "Engle-Granger test": "rank",
    "The fit is explosive": "explosive",
    "I(2)": "integration",
    "changing volatility": "volatility",
    "outlier": "outliers",
    "model it with breaks=": "break",
    "bootstrap": "replications",
}
_CHOICE_NAMES = {
    "chose p": "p",
    "p is 1": "p",
    "A search": "outliers",
    "the terms": "deterministic",
}


class _StandIn(Loader):
    """Makes an empty module that looks each name up in today's code."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_successor, module.__name__)


def retired_module(name: str) -> ModuleSpec | None:
    """A stand-in for a module that is gone; None if there never was one of this name."""
    if any(f"{name}.".startswith(f"vecmx.{path}.") for path in _RETIRED):
        return ModuleSpec(name, _StandIn(), is_package=True)
    return None


def _successor(module: str, name: str) -> Any:
    path = f"{module}.{name}"
    if path in _GONE:
        return _GONE[path]
    found = find(_RENAMED.get(path, name))
    if migrate := _MIGRATIONS.get(name):

        def set_state(self: object, state: State) -> None:
            vars(self).update(state)
            migrate(vars(self))

        found.__setstate__ = set_state
    return found


def _migrates(name: str) -> Callable[[Migration], Migration]:
    """Let a function bring the pickled attributes of that class up to date, in place."""
    return partial(_MIGRATIONS.setdefault, name)


@_migrates("Fitted")
def _fitted(state: State) -> None:
    """Up to 0.2.0, the normalization and the restrictions stood beside the estimator."""
    if "anchors" not in state:
        return
    state.pop("freedom", None)
    restricted = state.pop("restricted")
    state["estimator"] = _estimator(state, state.pop("anchors"), restricted)
    state["record"] = Record(notes=_notes(vars(state["regression"].sample).get("notes", ())))
    if restricted is not None:
        state["parameter_space"] = ParameterSpace(
            restricted.alpha, restricted.beta, restricted.count
        )


def _estimator(state: State, rows: tuple[int, ...], restricted: Any) -> Estimator:
    old = state["estimator"]
    beta = state["estimates"].beta
    rank = beta.shape[1]
    if hasattr(old, "dependent"):
        return EngleGranger((old.dependent,), old.terms)
    if restricted is None:
        return Johansen(rank, rows)
    scales = None
    has_identity = np.array_equal(beta[list(rows)], np.eye(rank))
    if old.is_iterative or not has_identity:
        scales = _scales(beta, rows, restricted.beta)
    return find("RestrictedJohansen")(rank, old, restricted.restrictions, rows, scales)


def _scales(beta: Array, rows: tuple[int, ...], directions: tuple[Array, ...] | None) -> Array:
    """For each vector, a combination that equals one and that its free directions leave so."""
    scales = np.zeros(beta.T.shape)
    for i, row in enumerate(rows):
        if directions is None or not directions[i][row].any():
            scales[i, row] = 1 / beta[row, i]
        else:
            scales[i] = np.linalg.pinv(np.column_stack([beta[:, i], directions[i]]))[0]
    return scales


@_migrates("VECMResults")
def _results(state: State) -> None:
    """Up to 0.2.0, the results kept the notes and choices, and the fit did not."""
    notes = _notes(state.pop("_notes", ()))
    reasons: dict[str, str] = {}
    for reason in state.pop("_choices", ()):
        name = _look_up(reason, _CHOICE_NAMES, "rank")
        reasons[name] = f"{reasons.get(name, '')} {reason}".strip()
    if notes or reasons:
        fitted = state["_fitted"]
        choices = tuple(Choice(*item) for item in reasons.items())
        record = replace(fitted.record, choices=choices).with_notes(*notes)
        state["_fitted"] = replace(fitted, record=record)
    state["model"] = with_estimator(state["model"], state["_fitted"])


@_migrates("VECM")
def _model(state: State) -> None:
    if "_record" not in state:
        state["_record"] = Record(notes=_notes(vars(state["_sample"]).get("notes", ())))


@_migrates("Forecast")
def _forecast(state: State) -> None:
    """Up to 0.2.0, the history was a frame. Up to 0.3.0, all variables had one unit."""
    old = vars(state["_units"]) if "_units" in state else {}
    name, lag, base = old.get("name", "model"), old.get("lag", 0), old.get("base", "")
    are_logged = [i in old.get("logged", ()) for i in range(state["levels"].shape[1])]
    each = tuple(find("Unit")(name, is_logged, lag, base) for is_logged in are_logged)
    state["_units"] = find("Units")(each)
    history = state["_history"]
    if isinstance(history, pd.DataFrame):
        state["_history"] = find("History")(history.to_numpy(), (history.index,))


@_migrates("Report")
def _report(state: State) -> None:
    """Up to 0.2.0 the doubts were bare sentences, and up to 0.3.0 only a word marked them."""
    if "warnings" in state:
        state["notes"] = _notes(state.pop("warnings"))
    for title, content in state["_sections"].items():
        blocks = tuple(
            find("Doubt")(block) if type(block) is str and block.startswith("Warning:") else block
            for block in content.blocks
        )
        state["_sections"][title] = content._replace(blocks=blocks)


def _notes(texts: Iterable[str]) -> tuple[Note, ...]:
    return tuple(Note(_look_up(text, _NOTE_KINDS, "other"), text) for text in texts)


def _look_up(text: str, by_words: dict[str, str], default: str) -> str:
    return next((value for words, value in by_words.items() if words in text), default)
