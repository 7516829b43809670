# The one list of the public names. Each loads its module on first use.

from . import datasets as datasets
from . import results as results
from ._estimate import auto_vecm as auto_vecm
from ._estimate import estimate_vecm as estimate_vecm
from ._estimate import refit as refit
from ._estimate import select_vecm_rank as select_vecm_rank
from .base.notes import NotApplicable as NotApplicable
from .base.notes import VECMWarning as VECMWarning
from .dropin.conversion import effective_nobs as effective_nobs
from .dropin.conversion import to_var as to_var
from .dropin.rank_and_lags import CointRankResults as CointRankResults
from .dropin.rank_and_lags import JohansenTestResult as JohansenTestResult
from .dropin.rank_and_lags import LagOrderResults as LagOrderResults
from .dropin.rank_and_lags import coint_johansen as coint_johansen
from .dropin.rank_and_lags import select_coint_rank as select_coint_rank
from .dropin.rank_and_lags import select_order as select_order
from .dropin.vecm import VECM as VECM
from .dropin.vecm_results import VECMResults as VECMResults
from .forecasting.forecast import forecast as forecast
from .responses.fevd import fevd as fevd
from .responses.granger import granger_causality_vecm as granger_causality_vecm
from .responses.granger import granger_table as granger_table
from .responses.irf import irf as irf
from .selection.engle_granger_test import engle_granger_test as engle_granger_test
from .selection.integration_order import integration_order as integration_order
from .selection.johansen_test import johansen_test as johansen_test
from .selection.lags import select_lag_order as select_lag_order
from .toolbox.analysis.backtest import backtest as backtest
from .toolbox.analysis.compare_fits import compare_fits as compare_fits
from .toolbox.analysis.compare_ranks import compare_ranks as compare_ranks
from .toolbox.analysis.constancy import constancy as constancy
from .toolbox.analysis.diagnostics import diagnose as diagnose
from .toolbox.analysis.equilibrium import equilibrium as equilibrium
from .toolbox.analysis.historical_decomposition import (
    historical_decomposition as historical_decomposition,
)
from .toolbox.analysis.multipliers import multipliers as multipliers
from .toolbox.analysis.price_discovery import price_discovery as price_discovery
from .toolbox.analysis.trend_cycle import trend_cycle as trend_cycle
from .toolbox.analysis.variable_tests import variable_tests as variable_tests
from .toolbox.analysis.verdict import verdict as verdict
from .toolbox.analysis.weak_exogeneity import weak_exogeneity as weak_exogeneity
from .toolbox.asymmetry.asymmetry import asymmetry as asymmetry
from .toolbox.files.reading import read_table as read_table
from .toolbox.identification.identify import Identification as Identification
from .toolbox.identification.identify import identify as identify
from .toolbox.reporting.plotting import plot_result as plot_result
from .toolbox.reporting.report import report as report
from .toolbox.restrictions.restrict import restrict as restrict
from .toolbox.rolling.rolling import rolling as rolling
from .toolbox.screening.screen import screen as screen

__version__: str
