"""The only module that a new pickle names. It must never move, and nor may `new`, `call` or `find`.

Python would store each class with the path of its module, so that no file could move again. Here a
pickle holds the number of its format and the bare name, and `HOMES` says where that lives today.
"""

import copyreg
from collections.abc import Callable
from functools import update_wrapper
from importlib import import_module
from typing import Any, TypeVar, cast

Definition = TypeVar("Definition", bound=Callable[..., object])

FORMAT = 5  # Raise it when a released class changes so that its pickles need a migration.
HOMES = {
    "vecmx": ("VECMWarning", "NotApplicable"),
    "vecmx.base.notes": ("Note",),
    "vecmx.dropin.hypotheses": ("_table",),
    "vecmx.dropin.layouts": ("PlainSummary", "PlainTable"),
    "vecmx.dropin.refusals": ("NotOffered", "NotAssignable"),
    "vecmx.dropin.var": ("LevelsVAR",),
    "vecmx.dropin.var_analyses": ("LevelsFEVD", "LevelsIRF"),
    "vecmx.dropin.var_terms": ("LevelsForm",),
    "vecmx.dropin.vecm": ("VECM", "reopen_model"),
    "vecmx.dropin.vecm_results": ("VECMResults", "reopen_results"),
    "vecmx.data.frames": ("Columns",),
    "vecmx.data.future": ("Future",),
    "vecmx.data.sample": ("Sample",),
    "vecmx.data.terms": ("Event", "Terms"),
    "vecmx.data.transforms": ("Transforms",),
    "vecmx.forecasting.figures": ("History", "Law"),
    "vecmx.forecasting.result": ("Forecast",),
    "vecmx.forecasting.units": ("Units", "Unit"),
    "vecmx.numerics.chunks": ("Draws",),
    "vecmx.numerics.engle_granger": ("EngleGranger",),
    "vecmx.numerics.estimates": ("Estimates",),
    "vecmx.numerics.estimators": ("Johansen", "ParameterSpace"),
    "vecmx.numerics.fitted": ("Fitted",),
    "vecmx.numerics.moments": ("Moments",),
    "vecmx.numerics.outlook": ("Outlook",),
    "vecmx.numerics.record": ("Choice", "Record"),
    "vecmx.numerics.regression": ("Regression", "reopen_regression"),
    "vecmx.numerics.regressors": ("Design",),
    "vecmx.presentation.engle_granger_test": ("EngleGrangerTest",),
    "vecmx.presentation.numerals": ("Numeral", "Quantity"),
    "vecmx.presentation.rank_test": ("JohansenTest",),
    "vecmx.presentation.tables": ("Summary", "Table", "_Heading"),
    "vecmx.responses.fevd": ("VarianceShares",),
    "vecmx.responses.granger": ("GrangerCausality", "GrangerTable"),
    "vecmx.responses.irf": ("ImpulseResponses",),
    "vecmx.selection.integration_order": ("IntegrationOrder",),
    "vecmx.selection.lags": ("LagOrder",),
    "vecmx.toolbox.analysis.backtest_result": ("Backtest",),
    "vecmx.toolbox.analysis.compare_fits": ("FitComparison",),
    "vecmx.toolbox.analysis.compare_ranks": ("RankComparison",),
    "vecmx.toolbox.analysis.constancy": ("Constancy",),
    "vecmx.toolbox.analysis.diagnostics": ("Diagnostics",),
    "vecmx.toolbox.analysis.equilibrium": ("Equilibrium",),
    "vecmx.toolbox.analysis.historical_decomposition": ("HistoricalDecomposition",),
    "vecmx.toolbox.analysis.multipliers": ("Multipliers",),
    "vecmx.toolbox.analysis.panelled_table": ("NotedSummary", "PanelledTable", "_PanelTitle"),
    "vecmx.toolbox.analysis.price_discovery": ("PriceDiscovery",),
    "vecmx.toolbox.analysis.residual_tests": ("Lags",),
    "vecmx.toolbox.analysis.trend_cycle": ("TrendCycle",),
    "vecmx.toolbox.analysis.variable_tests": ("VariableTests",),
    "vecmx.toolbox.analysis.verdict": ("Verdict",),
    "vecmx.toolbox.analysis.weak_exogeneity": ("WeakExogeneity",),
    "vecmx.toolbox.identification.base": ("OveridentificationTest",),
    "vecmx.toolbox.identification.identify": ("Identification", "_lost"),
    "vecmx.toolbox.reporting.brief": ("Brief", "Equation", "Item"),
    "vecmx.toolbox.reporting.overview": ("Overview",),
    "vecmx.toolbox.reporting.report": ("Report",),
    "vecmx.toolbox.reporting.sections": ("Content", "Picture", "Doubt"),
    "vecmx.toolbox.restrictions.restrict": ("RestrictionTest",),
    "vecmx.toolbox.restrictions.restricted": ("RestrictedJohansen",),
    "vecmx.toolbox.restrictions.solvers": ("CommonRestrictions", "SeparateRestrictions"),
    "vecmx.toolbox.screening.rolling_result": ("Rolling",),
    "vecmx.toolbox.screening.screen_result": ("Screen",),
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
        return find, (
            FORMAT,
            self._function.__name__,
        )


def _by_name(instance: object) -> Any:
    kind = type(instance)
    reduced: Any = instance.__reduce_ex__(2)
    build, arguments, *state = reduced
    if build is copyreg.__newobj__:  # type: ignore[attr-defined]
        return new, (FORMAT, kind.__name__, *arguments[1:]), *state
    if build is kind:
        return call, (FORMAT, kind.__name__, *arguments), *state
    return build, arguments, *state
