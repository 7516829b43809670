"""All that opens the pickles of earlier formats. It loads when one is opened, and never otherwise.

Formats 1 to 3 (releases 0.1 to 0.3) name each class by its module, and format 4 (release 0.4) goes
through `vecmx._pickles`. Those modules are gone, and get stand-ins here. A class whose attributes
have changed is opened as a stand-in too, which mends them and then becomes today's class. A new
field with a default on its class needs nothing.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, partial
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any, NoReturn, TypeAlias

import numpy as np
import pandas as pd

from vecmx import _storage
from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable, Note
from vecmx.dropin.vecm import model_like
from vecmx.forecasting.distribution import BY_FORMULA, History
from vecmx.forecasting.result import Forecast
from vecmx.forecasting.units import Unit, Units
from vecmx.numerics.estimators import Estimator, Johansen, ParameterSpace
from vecmx.numerics.fitted import Choice, Record
from vecmx.numerics.two_step import EngleGranger
from vecmx.presentation import formats
from vecmx.stats.rank_tables import LEVELS, critical_values
from vecmx.stats.unit_roots import adf, usual_lags
from vecmx.toolbox.analysis.backtest_result import Backtest
from vecmx.toolbox.reporting.brief import DOUBTS, Item
from vecmx.toolbox.reporting.report import Report
from vecmx.toolbox.reporting.sections import Content, Doubt
from vecmx.toolbox.restrictions.restricted import RestrictedJohansen
from vecmx.toolbox.screening.result import Screen

State: TypeAlias = dict[str, Any]
# It mends the attributes in place, and returns a class if today's own could not serve them.
Migration: TypeAlias = Callable[[State], type | None]

# The packages and modules that old pickles name, and that are gone. A package covers its modules.
_RETIRED = (
    *("_pickles", "analysis", "compat", "core", "display", "identification", "inputs", "model"),
    *("reporting", "restrictions", "screening", "responses.history", "responses.multipliers"),
    *("selection.engle_granger", "selection.rank", "selection.unit_roots"),
)
# By its old path or its bare name. Any other class kept its name.
_RENAMED = {
    "Law": "Distribution",
    "Outlook": "Projection",
    "vecmx.compat.vecm._reopened": "reopen_model",
    "vecmx.compat.vecm_results._reopened": "reopen_results",
    "vecmx.model.responses.Responses": "LevelsIRF",
    "vecmx.model.responses.VarianceDecomposition": "LevelsFEVD",
    "vecmx.model.layouts._PlainTable": "PlainTable",
    "vecmx.model.layouts._PlainSummary": "PlainSummary",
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


# Finding what a pickle names.


class _Retired:
    """Holds the attributes of a class that is gone, until its owner's migration reads them."""


class _Content:
    """Up to 0.4.0, a section's content had a field that was not used."""

    def __new__(cls, blocks: tuple[Any, ...], _: str = "", folds_tables: bool = False) -> Any:
        return Content(blocks, folds_tables)


class _Text(str):
    """A paragraph whose mark no longer means anything."""

    def __new__(cls, text: str) -> Any:
        return text


_GONE = {
    "vecmx.core.estimators.ReducedRank": _Retired,
    "vecmx.core.estimators.EngleGranger": _Retired,
    "vecmx.core.fitted.Freedom": _Retired,
    "vecmx.display.tables.Finding": _Text,
    "_Retired": _Retired,
    "_RetiredText": _Text,
    "Content": _Content,
}


class _StandInModule(Loader):
    """Makes an empty module that looks each name up in today's code."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_successor, module=module.__name__)
        if module.__name__ == "vecmx._pickles":
            vars(module).update(find=_successor, new=_new, call=_call)


def retired_module(name: str) -> ModuleSpec | None:
    """A stand-in for a module that is gone; None if there never was one of this name."""
    if any(f"{name}.".startswith(f"vecmx.{path}.") for path in _RETIRED):
        return ModuleSpec(name, _StandInModule(), is_package=True)
    return None


def _new(name: str, *arguments: object) -> object:
    kind = _successor(name)
    return kind.__new__(kind, *arguments)


def _call(name: str, *arguments: object) -> object:
    return _successor(name)(*arguments)


def _successor(name: str, module: str = "") -> Any:
    for key in (f"{module}.{name}", name):
        if key in _GONE:
            return _GONE[key]
        name = _RENAMED.get(key, name)
    if not any(name in names for names in _storage.HOMES.values()):
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    found = _storage.find(_storage.FORMAT, name)
    return _stand_in(found) if name in _MIGRATIONS else found


@cache
def _stand_in(kind: type) -> type:
    """A class for old instances alone, so that today's class and its instances stay untouched."""

    def set_state(self: object, state: State) -> None:
        vars(self).update(state)
        object.__setattr__(self, "__class__", _MIGRATIONS[kind.__name__](vars(self)) or kind)

    return type(kind.__name__, (kind,), {"__setstate__": set_state})


def _migrates(*names: str) -> Callable[[Migration], Migration]:
    """Let a function bring the pickled attributes of those classes up to date."""

    def register(migration: Migration) -> Migration:
        _MIGRATIONS.update(dict.fromkeys(names, migration))
        return migration

    return register


# Fits.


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
    fitted, model = state["_fitted"], state["model"]
    estimator = fitted.estimator
    rows = list(estimator.normalized_on)
    is_usual = not estimator.why_no_likelihood_ratio and rows == fitted.sample.modelled[: len(rows)]
    if not (is_usual or model is None or getattr(model, "_estimator", None)):
        state["model"] = model_like(model, fitted)  # The old one would estimate another model.


@_migrates("VECM")
def _model(state: State) -> None:
    if "_record" not in state:
        state["_record"] = Record(notes=_notes(vars(state["_sample"]).get("notes", ())))


# Tests.


@_migrates("JohansenTest")
def _rank_test(state: State) -> None:
    """Up to 0.4.0 the tables' p-values were not kept apart, and in 0.1.0 no other level was."""
    is_tabled = state["inference"] == "asymptotic"
    if state.get("_asymptotic") is None:
        own = np.array([state["trace_pvalue"], state["max_eigen_pvalue"]])
        state["_asymptotic"] = np.where(is_tabled, own, np.nan)
    if state.get("_critical") is None:
        level, n = state["significance"], len(state["trace_stat"])
        usual = np.array([state["trace_crit"], state["max_eigen_crit"]])
        state["_critical"] = np.full((2, n), np.nan)
        if level in LEVELS:
            state["_critical"] = usual[..., LEVELS.index(level)]
        elif is_tabled:
            state["_critical"] = critical_values(n, state["_terms"].case, levels=[level])[..., 0]


@_migrates("EngleGrangerTest")
def _residual_test(state: State) -> None:
    """Release 0.1.0 kept neither the lags, which the search finds again, nor the terms."""
    if state.get("lags") is None:
        resid = state["resid"].to_numpy()
        most = min(usual_lags(len(resid)), (len(resid) - 3) // 2)
        state["lags"] = adf(resid / resid.std(), "n", most, True).lags
        state |= {"_trend": "n", "_searched": True, "_critical": np.full(len(LEVELS), np.nan)}


@_migrates("IntegrationOrder")
def _integration_order(state: State) -> None:
    """Release 0.1.0 did not test around a trend."""
    if "trend_stationary" not in state["_evidence"]:
        state["_evidence"] = state["_evidence"].assign(trend_stationary=False)


@_migrates("Diagnostics")
def _diagnostics(state: State) -> None:
    """Release 0.1.0 did not look for outliers."""
    if state.get("_outliers") is None:
        state["_outliers"] = pd.DataFrame(columns=["size", "variable", "pvalue"])


@_migrates("Verdict")
def _verdict(state: State) -> None:
    """Release 0.4.0 said of each check only which rank it left."""
    checks = state["checks"]
    findings = [f"leaves rank {rank}" for rank in checks["rank"]]
    state |= {"checks": checks.assign(finding=findings), "_drift": "growth"}


# Results that kept too little for a later method. Each says so, and pickles under its own name.


def _refuse(result: str, lack: str, remedy: str) -> NoReturn:
    raise NotApplicable(f"This {result} was saved by an earlier release, which {lack}. {remedy}")


class EarlierForecast(Forecast):
    def by_year(self) -> NoReturn:
        _refuse("forecast", "kept too little for by_year", "Make the forecast again.")

    def _limits(self, conf_level: float) -> Array:
        is_drawn = self._fan and self.ci_method not in BY_FORMULA
        if is_drawn and self.paths is None and conf_level not in self._fan:
            kept = formats.joined(map(formats.percent, self._fan))
            _refuse("forecast", f"kept no paths, only its bands at {kept}", "Make it again.")
        return super()._limits(conf_level)


@_migrates("Forecast")
def _forecast(state: State) -> type | None:
    """Up to 0.2.0, the history was a frame. Up to 0.3.0, all variables had one unit."""
    old = vars(state["_units"]) if "_units" in state else {}
    if "each" not in old:
        name, lag, base = old.get("name", "model"), old.get("lag", 0), old.get("base", "")
        are_logged = [i in old.get("logged", ()) for i in range(state["levels"].shape[1])]
        state["_units"] = Units(tuple(Unit(name, is_logged, lag, base) for is_logged in are_logged))
    history = state["_history"]
    if isinstance(history, pd.DataFrame):
        state["_history"] = History(history.to_numpy(), (history.index,))
    state["_distribution"] = state.pop("_law", None)
    is_whole = state["_distribution"] is not None or state.get("_is_by_year")
    return None if is_whole else EarlierForecast


@_migrates("Distribution")
def _distribution(state: State) -> None:
    """Release 0.4.0 had another name for the projection."""
    state["projection"] = state.pop("outlook")


class EarlierBacktest(Backtest):
    @property
    def coverage(self) -> NoReturn:
        _refuse("backtest", "did not measure the coverage", "Run backtest again.")

    def _coverage_in_words(self) -> str:
        return "Run backtest again for the coverage of the bands, which was not measured then."


@_migrates("Backtest")
def _backtest(state: State) -> type | None:
    """Up to 0.3.0 every origin was scored, and up to 0.2.0 the bands were not."""
    errors = state["errors"]
    if state.get("_origins") is None:
        state["_origins"] = errors.groupby(level=["variable", "horizon"]).cumcount().to_numpy()
    if not state.get("_labels"):
        state["_labels"] = {name: name for name in errors.index.unique("variable")}
    if state.get("_coverage") is not None:
        return None
    state["_coverage"] = pd.Series(np.nan, state["rmse"].index)
    return EarlierBacktest


class EarlierScreen(Screen):
    def zscores(self, data: object, best: int | None = None) -> NoReturn:
        _refuse("screen", "kept no means or spreads", "Screen again.")


@_migrates("Screen")
def _screen(state: State) -> type | None:
    return None if "std" in state["table"] else EarlierScreen


class EarlierReport(Report):
    def save(self, path: str | PathLike[str], overwrite: bool = False) -> None:
        if Path(path).suffix.lower() == ".xlsx":
            remedy = "Make it again with report(fit), or save it as .html, .txt or .tex."
            _refuse("report", "kept its tables as rounded text", remedy)
        super().save(path, overwrite)


@_migrates("Report")
def _report(state: State) -> type | None:
    """Up to 0.2.0 the doubts were bare sentences, and up to 0.3.0 only a word marked them."""
    if "warnings" in state:
        state["notes"] = _notes(state.pop("warnings"))
    for title, content in state["_sections"].items():
        blocks = tuple(
            Doubt(block) if type(block) is str and block.startswith("Warning:") else block
            for block in content.blocks
        )
        state["_sections"][title] = content._replace(blocks=blocks)
    if state.get("_items"):
        return None
    doubts = tuple(note.text for note in state["notes"])
    items = (Item("Findings", state["findings"]), Item(DOUBTS, doubts))
    state |= {"_items": tuple(item for item in items if item.paragraphs), "_overview": None}
    return EarlierReport


@_migrates("Table", "PlainTable", "PanelledTable")
def _table(state: State) -> None:
    """Up to 0.2.0, a table had no name beside its title."""
    state.setdefault("name", state["title"])


def _notes(texts: Iterable[str]) -> tuple[Note, ...]:
    return tuple(Note(_look_up(text, _NOTE_KINDS, "other"), text) for text in texts)


def _look_up(text: str, by_words: dict[str, str], default: str) -> str:
    return next((value for words, value in by_words.items() if words in text), default)
