"""The classes of what vecmx returns, for annotations and `isinstance`.

Functions make them; their constructors are private.
"""

from vecmx.analysis.backtest_result import Backtest
from vecmx.analysis.comparison import FitComparison
from vecmx.analysis.constancy import Constancy
from vecmx.analysis.diagnostics import Diagnostics
from vecmx.analysis.equilibrium import Equilibrium
from vecmx.analysis.exogeneity import WeakExogeneity
from vecmx.analysis.forecast_result import Forecast
from vecmx.analysis.granger import GrangerCausality, GrangerTable
from vecmx.analysis.price_discovery import PriceDiscovery
from vecmx.analysis.ranks import RankComparison
from vecmx.analysis.trend_cycle import TrendCycle
from vecmx.analysis.variable_tests import VariableTests
from vecmx.compat.var import LevelsVAR
from vecmx.compat.vecm_results import VECMResults
from vecmx.identification.identify import Identification
from vecmx.inputs.notes import Note
from vecmx.reporting.report import Report
from vecmx.responses.fevd import VarianceShares
from vecmx.responses.history import HistoricalDecomposition
from vecmx.responses.irf import ImpulseResponses
from vecmx.responses.multipliers import Multipliers
from vecmx.restrictions.restrict import RestrictionTest
from vecmx.screening.found import Screen
from vecmx.screening.rolled import Rolling
from vecmx.selection.engle_granger import EngleGrangerTest
from vecmx.selection.lags import LagOrder
from vecmx.selection.rank import JohansenTest
from vecmx.selection.unit_roots import IntegrationOrder

__all__ = [
    "Backtest",
    "Constancy",
    "Diagnostics",
    "EngleGrangerTest",
    "Equilibrium",
    "FitComparison",
    "Forecast",
    "GrangerCausality",
    "GrangerTable",
    "HistoricalDecomposition",
    "Identification",
    "ImpulseResponses",
    "IntegrationOrder",
    "JohansenTest",
    "LagOrder",
    "LevelsVAR",
    "Multipliers",
    "Note",
    "PriceDiscovery",
    "RankComparison",
    "Report",
    "RestrictionTest",
    "Rolling",
    "Screen",
    "TrendCycle",
    "VECMResults",
    "VariableTests",
    "VarianceShares",
    "WeakExogeneity",
]
