"""Vector error correction models on statsmodels.

The names in `__all__` are the public API; the subpackages are private.
"""

from statsmodels.tsa.vector_ar.vecm import CointRankResults, JohansenTestResult, LagOrderResults

from vecmx import _old_names, datasets, results  # noqa: F401
from vecmx.analysis.backtest import backtest
from vecmx.analysis.constancy import constancy
from vecmx.analysis.diagnostics import diagnose
from vecmx.analysis.equilibrium import equilibrium
from vecmx.analysis.exogeneity import weak_exogeneity
from vecmx.analysis.fevd import fevd
from vecmx.analysis.forecast import forecast
from vecmx.analysis.granger import granger_causality_vecm, granger_table
from vecmx.analysis.history import historical_decomposition
from vecmx.analysis.irf import irf
from vecmx.analysis.price_discovery import price_discovery
from vecmx.analysis.ranks import compare_ranks
from vecmx.files.reading import read_table
from vecmx.identification.identify import Identification, identify
from vecmx.inputs.cautions import VECMWarning
from vecmx.model.conversion import to_var
from vecmx.model.estimate import estimate_vecm
from vecmx.model.preliminaries import coint_johansen, select_coint_rank, select_order
from vecmx.model.results import VECMResults
from vecmx.model.vecm import VECM
from vecmx.reporting.report import report
from vecmx.restrictions.restrict import restrict
from vecmx.selection.engle_granger import engle_granger_test
from vecmx.selection.lags import select_lag_order
from vecmx.selection.rank import johansen_test, select_vecm_rank
from vecmx.selection.unit_roots import integration_order

__version__ = "0.2.0"

__all__ = [
    "VECM",
    "CointRankResults",
    "Identification",
    "JohansenTestResult",
    "LagOrderResults",
    "VECMResults",
    "VECMWarning",
    "backtest",
    "coint_johansen",
    "compare_ranks",
    "constancy",
    "datasets",
    "diagnose",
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
    "price_discovery",
    "read_table",
    "report",
    "restrict",
    "results",
    "select_coint_rank",
    "select_lag_order",
    "select_order",
    "select_vecm_rank",
    "to_var",
    "weak_exogeneity",
]
