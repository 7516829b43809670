"""statsmodels' standard errors and tests, made right for every fit of ours."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.linalg import block_diag
from statsmodels.tsa.vector_ar import vecm as statsmodels_vecm
from statsmodels.tsa.vector_ar.hypothesis_test_results import (
    CausalityTestResults,
    NormalityTestResults,
    WhitenessTestResults,
)

from vecmx.base.arguments import Array, probability
from vecmx.base.notes import warn
from vecmx.dropin import causality
from vecmx.dropin.causality import Variables
from vecmx.dropin.hypotheses import with_safe_summary
from vecmx.dropin.var_analyses import read_steps
from vecmx.dropin.whiteness import portmanteau
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.standard_errors import transform_covariance
from vecmx.presentation.coefficients import ratio, two_sided


class RepairedResults(statsmodels_vecm.VECMResults):
    """The parent assumes Johansen's unrestricted estimator, a rank above zero, β's identity in
    its first rows, and levels near zero in like units."""

    _fitted: Fitted

    @cached_property
    def llf(self) -> float:
        return self._fitted.llf

    @cached_property
    def fittedvalues(self) -> Array:
        """The parent fails at rank 0 with a restricted term."""
        return self._explained - self._fitted.resid

    @cached_property
    def resid(self) -> Array:
        """The parent takes every row from p on for an equation."""
        return self._explained - self.fittedvalues

    @property
    def _explained(self) -> Array:
        return self._fitted.sample.y[self._fitted.regression.design.rows]

    @cached_property
    def cov_params_default(self) -> Array:
        return transform_covariance(self._fitted.covariance(), self._to_pi, self.neqs)

    @cached_property
    def stderr_params(self) -> Array:
        """The parent builds the whole covariance, which takes gigabytes in a wide system."""
        return self._fitted.equations().stderr_of_sums(self._to_pi).ravel(order="F")

    @property
    def _to_pi(self) -> Array:
        """From an equation's α and short-run coefficients to its row of Π and those."""
        fitted = self._fitted
        return block_diag(fitted.estimates.beta, np.eye(fitted.regression.moments.k_short))

    @cached_property
    def stderr_alpha(self) -> Array:
        return self._fitted.equations().stderr[:, : self.coint_rank]

    @cached_property
    def stderr_coint(self) -> Array:
        """statsmodels puts these in the wrong cells when the rank is 2 or more."""
        return self._fitted.beta_stderr()

    @cached_property
    def tvalues_alpha(self) -> Array:
        return ratio(self.alpha, self.stderr_alpha)

    @cached_property
    def tvalues_beta(self) -> Array:
        where_fixed = np.nan if self._fitted.estimator.restrictions else 0.0
        return ratio(self.beta, self.stderr_beta, where_fixed)

    @cached_property
    def tvalues_det_coef_coint(self) -> Array:
        return ratio(self.det_coef_coint, self.stderr_det_coef_coint)

    @cached_property
    def pvalues_beta(self) -> Array:
        """As in statsmodels, zero stands in the rows of the identity."""
        pvalues = self._long_run_pvalues(self.tvalues_beta)
        if self._fitted.estimator.restrictions:
            return pvalues
        return np.where(self.stderr_beta == 0, 0, pvalues)

    @cached_property
    def pvalues_det_coef_coint(self) -> Array:
        return self._long_run_pvalues(self.tvalues_det_coef_coint)

    def conf_int_alpha(self, alpha: float = 0.05) -> Array:
        return super().conf_int_alpha(probability(alpha, "alpha"))

    def conf_int_beta(self, alpha: float = 0.05) -> Array:
        self._warn_if_static()
        return super().conf_int_beta(probability(alpha, "alpha"))

    def conf_int_det_coef_coint(self, alpha: float = 0.05) -> Array:
        self._warn_if_static()
        return super().conf_int_det_coef_coint(probability(alpha, "alpha"))

    def conf_int_gamma(self, alpha: float = 0.05) -> Array:
        return super().conf_int_gamma(probability(alpha, "alpha"))

    def conf_int_det_coef(self, alpha: float = 0.05) -> Array:
        return super().conf_int_det_coef(probability(alpha, "alpha"))

    def ma_rep(self, maxn: int = 10) -> Array:
        return super().ma_rep(read_steps(maxn, "maxn", self.neqs**2))

    def test_normality(self, signif: float = 0.05) -> NormalityTestResults:
        return with_safe_summary(super().test_normality(probability(signif, "signif")))

    def test_whiteness(
        self, nlags: int = 10, signif: float = 0.05, adjusted: bool = False
    ) -> WhitenessTestResults:
        """statsmodels' portmanteau test, counting only the free entries of α."""
        return portmanteau(self._fitted, nlags, signif, adjusted)

    def test_granger_causality(
        self, caused: Variables, causing: Variables | None = None, signif: float = 0.05
    ) -> CausalityTestResults:
        """statsmodels' F test, in the VAR in levels with a spare lag."""
        effects, causes = causality.two_groups(caused, causing, self._fitted.names)
        return causality.granger_test(self._fitted.sample, self.k_ar, effects, causes, signif)

    def test_inst_causality(self, causing: Variables, signif: float = 0.05) -> CausalityTestResults:
        """statsmodels' Wald test on the residual correlations of the unrestricted VAR."""
        sigma = causality.unrestricted_sigma(self._fitted.sample, self.k_ar)
        return causality.instantaneous_test(sigma, self.nobs, self._fitted.names, causing, signif)

    def _long_run_pvalues(self, tvalues: Array) -> Array:
        if self._fitted.estimator.why_no_beta_tests:
            return np.full(tvalues.shape, np.nan)
        return two_sided(tvalues)

    def _warn_if_static(self) -> None:
        if self._fitted.estimator.why_no_beta_tests:
            warn(
                "inference",
                "Intervals from the static regression's standard errors are usually too narrow.",
            )
