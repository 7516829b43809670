"""All that is needed to open the pickles of earlier releases.

A pickle names each class by its module, and holds its attributes by name. So a class that has
moved needs its old path, and one whose attributes have changed needs a migration. A new field with
a default on its class needs neither.
"""

import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np

from vecmx.analysis.forecast_result import Forecast, History
from vecmx.compat.layouts import PlainSummary, PlainTable
from vecmx.compat.var import LevelsVAR
from vecmx.compat.var_analyses import LevelsFEVD, LevelsIRF
from vecmx.compat.var_terms import LevelsForm
from vecmx.compat.vecm import VECM, with_estimator
from vecmx.compat.vecm_results import VECMResults
from vecmx.core.estimators import Estimator, Johansen, ParameterSpace
from vecmx.core.fitted import Fitted
from vecmx.core.record import Choice, Record
from vecmx.core.regression import Regression
from vecmx.inputs.arguments import Array
from vecmx.inputs.notes import Note, VECMWarning
from vecmx.model.two_step import EngleGranger
from vecmx.reporting.report import Report
from vecmx.responses.fevd import VarianceShares
from vecmx.responses.history import HistoricalDecomposition
from vecmx.responses.irf import ImpulseResponses
from vecmx.restrictions.restrict import RestrictionTest
from vecmx.restrictions.restricted import RestrictedJohansen
from vecmx.restrictions.solvers import CommonRestrictions, SeparateRestrictions

State: TypeAlias = dict[str, Any]


class _Retired:
    """Holds the attributes of a class that is gone, until its owner's migration reads them."""


class _RetiredText(str):
    """A paragraph whose mark no longer means anything."""


# `Forecast` and `Backtest` need no entry, since their old modules still import them.
_SOLVERS = {"CommonRestrictions": CommonRestrictions, "SeparateRestrictions": SeparateRestrictions}
_OLD_PATHS: dict[str, dict[str, type]] = {
    # 0.1.0
    "vecmx.core.restricted": _SOLVERS,
    "vecmx.model.responses": {"Responses": LevelsIRF, "VarianceDecomposition": LevelsFEVD},
    "vecmx.model.restrictions": {"RestrictionTest": RestrictionTest},
    # 0.1.0 and 0.2.0
    "vecmx.analysis.fevd": {"VarianceShares": VarianceShares},
    "vecmx.analysis.history": {"HistoricalDecomposition": HistoricalDecomposition},
    "vecmx.analysis.irf": {"ImpulseResponses": ImpulseResponses},
    "vecmx.core.estimators": {"ReducedRank": _Retired, "EngleGranger": _Retired},
    "vecmx.core.fitted": {"Freedom": _Retired},
    "vecmx.core.observed": {"Regression": Regression},
    "vecmx.display.tables": {"Finding": _RetiredText},
    "vecmx.inputs.cautions": {"VECMWarning": VECMWarning},
    "vecmx.model.layouts": {"_PlainTable": PlainTable, "_PlainSummary": PlainSummary},
    "vecmx.model.results": {"VECMResults": VECMResults},
    "vecmx.model.var": {"LevelsVAR": LevelsVAR},
    "vecmx.model.var_analyses": {"LevelsIRF": LevelsIRF, "LevelsFEVD": LevelsFEVD},
    "vecmx.model.var_terms": {"LevelsForm": LevelsForm},
    "vecmx.model.vecm": {"VECM": VECM},
    "vecmx.restrictions.estimators": _SOLVERS,
}
for _path, _classes in _OLD_PATHS.items():
    vars(sys.modules.setdefault(_path, ModuleType(_path))).update(_classes)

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


def _migrates(kind: type) -> Callable[[Callable[[State], None]], Callable[[State], None]]:
    """Let a function bring the attributes of a pickled `kind` up to date, in place."""

    def install(migrate: Callable[[State], None]) -> Callable[[State], None]:
        def set_state(self: object, state: State) -> None:
            vars(self).update(state)
            migrate(vars(self))

        kind.__setstate__ = set_state  # type: ignore[attr-defined]
        return migrate

    return install


@_migrates(Fitted)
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
    return RestrictedJohansen(rank, old, restricted.restrictions, rows, scales)


def _scales(beta: Array, rows: tuple[int, ...], directions: tuple[Array, ...] | None) -> Array:
    """For each vector, a combination that equals one and that its free directions leave so."""
    scales = np.zeros(beta.T.shape)
    for i, row in enumerate(rows):
        if directions is None or not directions[i][row].any():
            scales[i, row] = 1 / beta[row, i]
        else:
            scales[i] = np.linalg.pinv(np.column_stack([beta[:, i], directions[i]]))[0]
    return scales


@_migrates(VECMResults)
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


@_migrates(VECM)
def _model(state: State) -> None:
    if "_record" not in state:
        state["_record"] = Record(notes=_notes(vars(state["_sample"]).get("notes", ())))


@_migrates(Forecast)
def _forecast(state: State) -> None:
    """Up to 0.2.0, the history was a frame."""
    history = state["_history"]
    if not isinstance(history, History):
        state["_history"] = History(history.to_numpy(), (history.index,))


@_migrates(Report)
def _report(state: State) -> None:
    if "warnings" in state:
        state["notes"] = _notes(state.pop("warnings"))


def _notes(texts: Iterable[str]) -> tuple[Note, ...]:
    return tuple(Note(_look_up(text, _NOTE_KINDS, "other"), text) for text in texts)


def _look_up(text: str, by_words: dict[str, str], default: str) -> str:
    return next((value for words, value in by_words.items() if words in text), default)
