"""The portmanteau test with a VECM's degrees of freedom."""

import numpy as np
from scipy.stats import chi2
from statsmodels.tsa.vector_ar.hypothesis_test_results import WhitenessTestResults

from vecmx.base.arguments import integer, probability
from vecmx.base.notes import NotApplicable
from vecmx.data.gaps import pairs
from vecmx.dropin.hypotheses import with_safe_summary
from vecmx.numerics.fitted import Fitted


def portmanteau_df(fitted: Fitted, lags: int) -> int:
    """n² lags, less the free entries of Γ and α (Brüggemann, Lütkepohl and Saikkonen)."""
    free_loadings = sum(space.shape[1] for space in fitted.parameter_space.alpha)
    return fitted.n**2 * (lags - fitted.p + 1) - free_loadings


def portmanteau(fitted: Fitted, lags: int, signif: float, adjusted: bool) -> WhitenessTestResults:
    df = portmanteau_df(fitted, integer(lags, "nlags", 1))
    if df < 1 or lags >= fitted.nobs:
        raise ValueError(
            f"The portmanteau test needs more than p = {fitted.p} lags and fewer than the "
            f"{fitted.nobs} observations; got {lags}."
        )
    root = np.linalg.cholesky(fitted.estimates.sigma)
    white = np.linalg.solve(root, (fitted.resid - fitted.resid.mean(axis=0)).T)
    times = fitted.times
    stat = 0.0
    for lag in range(1, lags + 1):
        later, earlier = pairs(times, lag)
        count = len(times[later])
        if not count:
            raise NotApplicable(f"No two residuals of one session are {lag} periods apart.")
        products = white[:, later] @ white[:, earlier].T
        stat += (products**2).sum() / (
            count if adjusted else count * fitted.nobs / (fitted.nobs - lag)
        )
    critical = chi2.isf(probability(signif, "signif"), df)
    pvalue = chi2.sf(stat, df)
    test = WhitenessTestResults(stat, critical, pvalue, df, signif, lags, adjusted)
    return with_safe_summary(test)
