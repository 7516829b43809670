"""The only module that a new pickle names. It must never move, and nor may `new`, `call` or `find`.

Python would store each class with the path of its module, so that no file could move again. Here a
pickle holds the number of its format and the bare name, and `HOMES` says where that lives today.
"""

import copyreg
from collections.abc import Callable, Mapping
from functools import cached_property, update_wrapper
from importlib import import_module
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

Definition = TypeVar("Definition", bound=Callable[..., object])

FORMAT = 5  # Raise it when a released class changes so that its pickles need a migration.
HOMES = {
    "vecmx": ("VECMWarning", "NotApplicable"),
    "vecmx.base.notes": ("Note",),
    "vecmx.data.frames": ("Columns",),
    "vecmx.data.future": ("Future",),
    "vecmx.data.sample": ("Sample",),
    "vecmx.data.terms": ("Event", "Terms"),
    "vecmx.data.transforms": ("Transforms",),
    "vecmx.dropin.hypotheses": ("_table",),
    "vecmx.dropin.layouts": ("PlainTable", "PlainSummary"),
    "vecmx.dropin.refusals": ("NotOffered", "NotAssignable"),
    "vecmx.dropin.var": ("LevelsVAR",),
    "vecmx.dropin.var_analyses": ("LevelsIRF", "LevelsFEVD"),
    "vecmx.dropin.var_terms": ("LevelsForm",),
    "vecmx.dropin.vecm": ("VECM", "reopen_model"),
    "vecmx.dropin.vecm_results": ("VECMResults", "reopen_results"),
    "vecmx.forecasting.distribution": ("History", "Distribution"),
    "vecmx.forecasting.result": ("Forecast",),
    "vecmx.forecasting.units": ("Unit", "Units"),
    "vecmx.numerics.chunks": ("Draws",),
    "vecmx.numerics.estimates": ("Estimates",),
    "vecmx.numerics.estimators": ("ParameterSpace", "Johansen"),
    "vecmx.numerics.fitted": ("Choice", "Record", "Fitted"),
    "vecmx.numerics.moments": ("Moments",),
    "vecmx.numerics.projection": ("Projection",),
    "vecmx.numerics.regression": ("Regression", "reopen_regression"),
    "vecmx.numerics.regressors": ("Design",),
    "vecmx.numerics.two_step": ("EngleGranger", "DynamicOLS", "FullyModifiedOLS"),
    "vecmx.presentation.formats": ("Quantity", "Numeral"),
    "vecmx.presentation.tables": ("Table", "_Heading", "Summary"),
    "vecmx.responses.fevd": ("VarianceShares",),
    "vecmx.responses.granger": ("GrangerCausality", "GrangerTable"),
    "vecmx.responses.irf": ("ImpulseResponses",),
    "vecmx.selection.engle_granger_test": ("EngleGrangerTest",),
    "vecmx.selection.integration_order": ("IntegrationOrder",),
    "vecmx.selection.johansen_result": ("JohansenTest",),
    "vecmx.selection.lags": ("LagOrder",),
    "vecmx.toolbox.analysis.backtest_result": ("Backtest",),
    "vecmx.toolbox.analysis.compare_fits": (
        "FitComparison",
        "_PanelTitle",
        "PanelledTable",
        "NotedSummary",
    ),
    "vecmx.toolbox.analysis.compare_ranks": ("RankComparison",),
    "vecmx.toolbox.analysis.constancy": ("Constancy",),
    "vecmx.toolbox.analysis.diagnostics": ("Lags", "Diagnostics"),
    "vecmx.toolbox.analysis.equilibrium": ("Equilibrium",),
    "vecmx.toolbox.analysis.historical_decomposition": ("HistoricalDecomposition",),
    "vecmx.toolbox.analysis.multipliers": ("Multipliers",),
    "vecmx.toolbox.analysis.price_discovery": ("PriceDiscovery",),
    "vecmx.toolbox.analysis.trend_cycle": ("TrendCycle",),
    "vecmx.toolbox.analysis.variable_tests": ("VariableTests",),
    "vecmx.toolbox.analysis.verdict": ("Verdict",),
    "vecmx.toolbox.analysis.weak_exogeneity": ("WeakExogeneity",),
    "vecmx.toolbox.asymmetry.result": ("Asymmetry",),
    "vecmx.toolbox.identification.base": ("OveridentificationTest", "Instrumented"),
    "vecmx.toolbox.identification.identify": ("Identification", "_lost"),
    "vecmx.toolbox.reporting.brief": ("Equation", "Item", "Brief"),
    "vecmx.toolbox.reporting.report": ("Report",),
    "vecmx.toolbox.reporting.sections": ("Picture", "Doubt", "Content", "Overview"),
    "vecmx.toolbox.restrictions.restrict": ("RestrictionTest",),
    "vecmx.toolbox.restrictions.restricted": ("RestrictedJohansen",),
    "vecmx.toolbox.restrictions.solvers": ("CommonRestrictions", "SeparateRestrictions"),
    "vecmx.toolbox.rolling.result": ("Rolling",),
    "vecmx.toolbox.screening.result": ("Screen",),
    "vecmx.toolbox.screening.universe": ("Universe",),
}
_HOME_OF = {name: home for home, names in HOMES.items() for name in names}


def find(format_number: int, name: str) -> Any:
    """The class or function that a pickle means by this name."""
    if format_number > FORMAT or name not in _HOME_OF:
        raise ValueError(
            f"This pickle's {name} is of format {format_number}, from a later release of vecmx. "
            f"This one reads formats up to {FORMAT}, so upgrade it."
        )
    return getattr(import_module(_HOME_OF[name]), name)


def new(format_number: int, name: str, *arguments: object) -> object:
    """An empty instance of the class of this name, which the pickle then fills."""
    kind = find(format_number, name)
    return kind.__new__(kind, *arguments)


def call(format_number: int, name: str, *arguments: object) -> Any:
    """An instance of the class of this name, from its constructor."""
    return find(format_number, name)(*arguments)


def storable(definition: Definition) -> Definition:
    """Let a function in `HOMES`, or the instances of such a class, be pickled by its bare name."""
    if not isinstance(definition, type):
        return cast(Definition, _Function(definition))
    copyreg.pickle(definition, _by_name)
    return definition


class _Function:
    """A plain function cannot say how it is to be pickled, so this stands in for it."""

    def __init__(self, function: Callable[..., object]) -> None:
        self._function = function
        update_wrapper(self, function)

    def __call__(self, *arguments: object) -> object:
        return self._function(*arguments)

    def __reduce__(self) -> tuple[object, ...]:
        return find, (FORMAT, self._function.__name__)


def _by_name(instance: object) -> Any:
    kind = type(instance)
    reduced: Any = instance.__reduce_ex__(2)
    build, arguments, *state = reduced
    if build is copyreg.__newobj__:  # type: ignore[attr-defined]
        return new, (FORMAT, kind.__name__, *arguments[1:]), *state
    if build is kind:
        return call, (FORMAT, kind.__name__, *arguments), *state
    return build, arguments, *state


class PickledWithoutCaches:
    """A class whose cached properties are computed again after it is opened."""

    def __getstate__(self) -> dict[str, Any]:
        return without_caches(self)


def without_caches(instance: object) -> dict[str, Any]:
    """An object's attributes, less those that our cached properties or statsmodels' have left."""
    kind = type(instance)
    return {
        name: value
        for name, value in vars(instance).items()
        if name != "_cache" and not isinstance(getattr(kind, name, None), cached_property)
    }


def changed_attributes(instance: object, rebuilt: object) -> dict[str, Any]:
    """What a pickle must hold because a rebuilt copy lacks it, such as a user's own attributes."""
    usual = vars(rebuilt)
    return {
        name: value
        for name, value in without_caches(instance).items()
        if name not in usual or not is_same(value, usual[name])
    }


def is_same(first: Any, second: Any) -> bool:
    """Whether one value can stand in for the other. In doubt, it cannot."""
    if first is second:
        return True
    if type(first) is not type(second):
        return False
    if isinstance(first, np.ndarray):
        is_alike = first.dtype == second.dtype and first.shape == second.shape
        return is_alike and first.tobytes() == second.tobytes()
    if isinstance(first, pd.Index):
        return bool(first.identical(second))
    if isinstance(first, pd.DataFrame):
        return is_same(first.axes, second.axes) and first.equals(second)
    if isinstance(first, Mapping):
        return is_same(list(first.items()), list(second.items()))
    if isinstance(first, list | tuple):
        return len(first) == len(second) and all(map(is_same, first, second))
    return (first == second) is True
