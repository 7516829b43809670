"""From any fit to vecmx's own, and on to a VAR."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
import pandas as pd
from statsmodels.tsa.vector_ar.vecm import VECMResults as PlainResults

from vecmx.base.arguments import Inference
from vecmx.checks.fit import warn_if_inexact
from vecmx.dropin.var import LevelsVAR, fitted_behind
from vecmx.dropin.vecm import model_of
from vecmx.dropin.vecm_results import VECMResults, fitted_of, results_of
from vecmx.numerics.chunks import Draws
from vecmx.numerics.fitted import Fitted

Fit: TypeAlias = PlainResults | LevelsVAR  # Our VECMResults is a subclass.


def as_results(fit: Fit) -> VECMResults:
    """Accept vecmx's results, their VAR, or plain statsmodels results."""
    if isinstance(fit, VECMResults):
        return fit
    if isinstance(fit, LevelsVAR):
        fitted = fitted_behind(fit)
        return results_of(fitted, model_of(fitted))
    if not isinstance(fit, PlainResults):
        raise TypeError(f"fit must be a fitted VECM; got {type(fit).__name__}. Pass {_hint(fit)}.")
    data = getattr(fit.model, "data", None)
    exog = getattr(data, "orig_exog", None)
    results = VECMResults(
        endog=fit.y_all,
        exog=exog if isinstance(exog, pd.DataFrame | pd.Series) else fit.exog,
        exog_coint=fit.exog_coint,
        k_ar=fit.k_ar,
        coint_rank=fit.coint_rank,
        alpha=fit.alpha,
        beta=np.vstack([fit.beta, fit.det_coef_coint]),
        gamma=np.hstack([fit.gamma, fit.det_coef]),
        sigma_u=fit.sigma_u,
        deterministic=fit.deterministic,
        seasons=fit.seasons,
        first_season=fit.first_season,
        model=fit.model,
        names=fit.names,
        dates=getattr(data, "row_labels", None) if fit.dates is None else fit.dates,
    )
    if fit.model is not None:
        warn_if_inexact(fitted_of(results))
    return results


def as_fitted(fit: Fit) -> Fitted:
    return fitted_behind(fit) if isinstance(fit, LevelsVAR) else fitted_of(as_results(fit))


def as_tested(fit: Fit, inference: Inference | None, draws: Draws) -> Fitted:
    """The fit, with the inference and the draws that an analysis is to use."""
    fitted = as_fitted(fit)
    return fitted.with_inference(fitted.record.inference_for(inference), draws.set_aside())


def effective_nobs(fit: Fit) -> int:
    """Count the observations that a fit explains: the rows of its data, less the first p.

    Parameters
    ----------
    fit : VECMResults or LevelsVAR
        A fitted model with p lags in levels, or the result of `to_var`.

    Returns
    -------
    int
        The number of residuals.

    Examples
    --------
    >>> data = vecmx.datasets.danish_money()
    >>> len(data), vecmx.effective_nobs(vecmx.estimate_vecm(data, p=2, rank=1))
    (55, 53)
    """
    return int(fit.nobs) if isinstance(fit, LevelsVAR) else as_fitted(fit).nobs


def to_var(fit: Fit) -> LevelsVAR:
    """Write a fitted VECM as a VAR in levels.

    The VAR is y_t = A_1 y_{t-1} + ... + A_p y_{t-p} + terms + u_t. Nothing is estimated again.

    Parameters
    ----------
    fit : VECMResults
        A fitted model of n variables and rank r.

    Returns
    -------
    LevelsVAR
        A subclass of statsmodels' ``VARResults``, whose likelihood, standard errors, tests and
        Monte Carlo bands keep the VECM's rank and restrictions.

    References
    ----------
    - Lütkepohl (2005). New Introduction to Multiple Time Series Analysis. Springer.

    Examples
    --------
    >>> var = vecmx.to_var(vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2, rank=1))
    >>> var.coefs.shape, var.fevd(20).decomp.shape
    ((2, 4, 4), (4, 20, 4))
    """
    return LevelsVAR(as_fitted(fit))


def _hint(wrong: object) -> str:
    """What the user probably meant to pass."""
    inner = getattr(wrong, "fit", None)
    if callable(inner):
        return "its .fit()"
    return "its .fit" if isinstance(inner, VECMResults) else "estimate_vecm(data)"
