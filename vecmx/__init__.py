"""Vector error correction models on statsmodels.

The names in `__all__` are the public API; the subpackages are private. Each name loads its module
on first use, so a program pays only for what it calls.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from statsmodels.tsa.vector_ar.vecm import CointRankResults, JohansenTestResult, LagOrderResults

from vecmx.base.lazy import on_first_use
from vecmx.base.notes import NotApplicable, VECMWarning

__version__ = "0.4.0"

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
    "verdict",
    "weak_exogeneity",
]

_HOMES = {
    "datasets": "vecmx.datasets",
    "results": "vecmx.results",
    "auto_vecm": "vecmx.estimation.auto_vecm",
    "coint_johansen": "vecmx.dropin.rank_and_lags",
    "effective_nobs": "vecmx.dropin.conversion",
    "engle_granger_test": "vecmx.selection.engle_granger_test",
    "estimate_vecm": "vecmx.estimation.estimate_vecm",
    "fevd": "vecmx.responses.fevd",
    "forecast": "vecmx.forecasting.forecast",
    "granger_causality_vecm": "vecmx.responses.granger",
    "granger_table": "vecmx.responses.granger",
    "integration_order": "vecmx.selection.integration_order",
    "irf": "vecmx.responses.irf",
    "johansen_test": "vecmx.selection.johansen",
    "refit": "vecmx.estimation.refit",
    "select_coint_rank": "vecmx.dropin.rank_and_lags",
    "select_lag_order": "vecmx.selection.lags",
    "select_order": "vecmx.dropin.rank_and_lags",
    "select_vecm_rank": "vecmx.estimation.estimate_vecm",
    "to_var": "vecmx.dropin.conversion",
    "VECM": "vecmx.dropin.vecm",
    "VECMResults": "vecmx.dropin.vecm_results",
    "backtest": "vecmx.toolbox.analysis.backtest",
    "compare_fits": "vecmx.toolbox.analysis.compare_fits",
    "compare_ranks": "vecmx.toolbox.analysis.compare_ranks",
    "constancy": "vecmx.toolbox.analysis.constancy",
    "diagnose": "vecmx.toolbox.analysis.diagnostics",
    "equilibrium": "vecmx.toolbox.analysis.equilibrium",
    "historical_decomposition": "vecmx.toolbox.analysis.historical_decomposition",
    "Identification": "vecmx.toolbox.identification.identify",
    "identify": "vecmx.toolbox.identification.identify",
    "multipliers": "vecmx.toolbox.analysis.multipliers",
    "plot_result": "vecmx.toolbox.reporting.plotting",
    "price_discovery": "vecmx.toolbox.analysis.price_discovery",
    "read_table": "vecmx.toolbox.files.reading",
    "report": "vecmx.toolbox.reporting.report",
    "restrict": "vecmx.toolbox.restrictions.restrict",
    "rolling": "vecmx.toolbox.screening.rolling",
    "screen": "vecmx.toolbox.screening.screen",
    "trend_cycle": "vecmx.toolbox.analysis.trend_cycle",
    "variable_tests": "vecmx.toolbox.analysis.variable_tests",
    "verdict": "vecmx.toolbox.analysis.verdict",
    "weak_exogeneity": "vecmx.toolbox.analysis.weak_exogeneity",
}


class _RetiredModules:
    """Earlier pickles name modules that are gone. Asking for one loads the migrations."""

    @staticmethod
    def find_spec(name: str, *_: object) -> Any:
        is_ours = name.startswith("vecmx.")
        return import_module("vecmx._migrations").retired_module(name) if is_ours else None


sys.meta_path.append(_RetiredModules)  # It comes last, so a real module is found first.

if TYPE_CHECKING:
    from vecmx import datasets, results
    from vecmx.dropin.conversion import effective_nobs, to_var
    from vecmx.dropin.rank_and_lags import coint_johansen, select_coint_rank, select_order
    from vecmx.dropin.vecm import VECM
    from vecmx.dropin.vecm_results import VECMResults
    from vecmx.estimation.auto_vecm import auto_vecm
    from vecmx.estimation.estimate_vecm import estimate_vecm, select_vecm_rank
    from vecmx.estimation.refit import refit
    from vecmx.forecasting.forecast import forecast
    from vecmx.responses.fevd import fevd
    from vecmx.responses.granger import granger_causality_vecm, granger_table
    from vecmx.responses.irf import irf
    from vecmx.selection.engle_granger_test import engle_granger_test
    from vecmx.selection.integration_order import integration_order
    from vecmx.selection.johansen import johansen_test
    from vecmx.selection.lags import select_lag_order
    from vecmx.toolbox.analysis.backtest import backtest
    from vecmx.toolbox.analysis.compare_fits import compare_fits
    from vecmx.toolbox.analysis.compare_ranks import compare_ranks
    from vecmx.toolbox.analysis.constancy import constancy
    from vecmx.toolbox.analysis.diagnostics import diagnose
    from vecmx.toolbox.analysis.equilibrium import equilibrium
    from vecmx.toolbox.analysis.historical_decomposition import historical_decomposition
    from vecmx.toolbox.analysis.multipliers import multipliers
    from vecmx.toolbox.analysis.price_discovery import price_discovery
    from vecmx.toolbox.analysis.trend_cycle import trend_cycle
    from vecmx.toolbox.analysis.variable_tests import variable_tests
    from vecmx.toolbox.analysis.verdict import verdict
    from vecmx.toolbox.analysis.weak_exogeneity import weak_exogeneity
    from vecmx.toolbox.files.reading import read_table
    from vecmx.toolbox.identification.identify import Identification, identify
    from vecmx.toolbox.reporting.plotting import plot_result
    from vecmx.toolbox.reporting.report import report
    from vecmx.toolbox.restrictions.restrict import restrict
    from vecmx.toolbox.screening.rolling import rolling
    from vecmx.toolbox.screening.screen import screen
else:
    __getattr__, __dir__ = on_first_use(globals(), _HOMES)
