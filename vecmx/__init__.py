"""Vector error correction models on statsmodels.

The names in `__all__` are the public API; the subpackages are private.
"""

from statsmodels.tsa.vector_ar.vecm import CointRankResults, JohansenTestResult, LagOrderResults

from vecmx import _earlier_releases, datasets, results  # noqa: F401
from vecmx.analysis.backtest import backtest
from vecmx.analysis.comparison import compare_fits
from vecmx.analysis.constancy import constancy
from vecmx.analysis.diagnostics import diagnose
from vecmx.analysis.equilibrium import equilibrium
from vecmx.analysis.exogeneity import weak_exogeneity
from vecmx.analysis.forecast import forecast
from vecmx.analysis.granger import granger_causality_vecm, granger_table
from vecmx.analysis.price_discovery import price_discovery
from vecmx.analysis.ranks import compare_ranks
from vecmx.analysis.trend_cycle import trend_cycle
from vecmx.analysis.variable_tests import variable_tests
from vecmx.compat.conversion import effective_nobs, to_var
from vecmx.compat.preliminaries import coint_johansen, select_coint_rank, select_order
from vecmx.compat.vecm import VECM
from vecmx.compat.vecm_results import VECMResults
from vecmx.estimation.auto import auto_vecm
from vecmx.estimation.estimate import estimate_vecm
from vecmx.estimation.refit import refit
from vecmx.files.reading import read_table
from vecmx.identification.identify import Identification, identify
from vecmx.inputs.notes import NotApplicable, VECMWarning
from vecmx.reporting.plotting import plot_result
from vecmx.reporting.report import report
from vecmx.responses.fevd import fevd
from vecmx.responses.history import historical_decomposition
from vecmx.responses.irf import irf
from vecmx.responses.multipliers import multipliers
from vecmx.restrictions.restrict import restrict
from vecmx.screening.rolling import rolling
from vecmx.screening.screen import screen
from vecmx.selection.engle_granger import engle_granger_test
from vecmx.selection.lags import select_lag_order
from vecmx.selection.rank import johansen_test, select_vecm_rank
from vecmx.selection.unit_roots import integration_order

__version__ = "0.3.0"

__all__ = [
    "VECM",
    "CointRankResults",
    "Identification",
    "JohansenTestResult",
    "LagOrderResults",
    "NotApplicable",
    "VECMResults",
    "VECMWarning",
    "auto_vecm",
    "backtest",
    "coint_johansen",
    "compare_fits",
    "compare_ranks",
    "constancy",
    "datasets",
    "diagnose",
    "effective_nobs",
    "engle_granger_test",
    "equilibrium",
    "estimate_vecm",
    "fevd",
    "forecast",
    "granger_causality_vecm",
    "granger_table",
    "historical_decomposition",
    "identify",
    "integration_order",
    "irf",
    "johansen_test",
    "multipliers",
    "plot_result",
    "price_discovery",
    "read_table",
    "refit",
    "report",
    "restrict",
    "results",
    "rolling",
    "screen",
    "select_coint_rank",
    "select_lag_order",
    "select_order",
    "select_vecm_rank",
    "to_var",
    "trend_cycle",
    "variable_tests",
    "weak_exogeneity",
]
