"""The classes of what vecmx returns, for annotations and `isinstance`.

Functions make them; their constructors are private.
"""

from vecmx.base.notes import Note
from vecmx.dropin.var import LevelsVAR
from vecmx.dropin.vecm_results import VECMResults
from vecmx.forecasting.result import Forecast
from vecmx.responses.fevd import VarianceShares
from vecmx.responses.granger import GrangerCausality, GrangerTable
from vecmx.responses.irf import ImpulseResponses
from vecmx.selection.engle_granger_test import EngleGrangerTest
from vecmx.selection.integration_order import IntegrationOrder
from vecmx.selection.johansen_result import JohansenTest
from vecmx.selection.lags import LagOrder
from vecmx.toolbox.analysis.backtest_result import Backtest
from vecmx.toolbox.analysis.compare_fits import FitComparison
from vecmx.toolbox.analysis.compare_ranks import RankComparison
from vecmx.toolbox.analysis.constancy import Constancy
from vecmx.toolbox.analysis.diagnostics import Diagnostics
from vecmx.toolbox.analysis.equilibrium import Equilibrium
from vecmx.toolbox.analysis.historical_decomposition import HistoricalDecomposition
from vecmx.toolbox.analysis.multipliers import Multipliers
from vecmx.toolbox.analysis.price_discovery import PriceDiscovery
from vecmx.toolbox.analysis.trend_cycle import TrendCycle
from vecmx.toolbox.analysis.variable_tests import VariableTests
from vecmx.toolbox.analysis.verdict import Verdict
from vecmx.toolbox.analysis.weak_exogeneity import WeakExogeneity
from vecmx.toolbox.asymmetry.result import Asymmetry
from vecmx.toolbox.identification.identify import Identification
from vecmx.toolbox.reporting.report import Report
from vecmx.toolbox.restrictions.restrict import RestrictionTest
from vecmx.toolbox.rolling.result import Rolling
from vecmx.toolbox.screening.result import Screen

__all__ = [
    "Asymmetry",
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
    "Verdict",
    "WeakExogeneity",
]
