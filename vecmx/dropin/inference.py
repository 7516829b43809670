"""statsmodels' standard errors and tests, made right, and Wald tests on all coefficients."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.linalg import block_diag
from statsmodels.stats.contrast import ContrastResults
from statsmodels.tsa.vector_ar import vecm as statsmodels_vecm
from statsmodels.tsa.vector_ar.hypothesis_test_results import (
    CausalityTestResults,
    NormalityTestResults,
    WhitenessTestResults,
)

from vecmx.base.arguments import Array, listing, probability, texts_in
from vecmx.base.linear_equations import parse_equations
from vecmx.base.notes import NotApplicable, warn
from vecmx.checks.replications import warn_of_test_bootstrap
from vecmx.dropin import hypotheses
from vecmx.dropin.hypotheses import Variables, portmanteau, with_safe_summary
from vecmx.dropin.var_analyses import read_steps
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.standard_errors import Equations, transform_covariance
from vecmx.presentation import formats
from vecmx.presentation.coefficients import lagged_differences, ratio, two_sided
from vecmx.stats.wald import wald_statistic, wald_statistics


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
        effects, causes = hypotheses.two_groups(caused, causing, self._fitted.names)
        return hypotheses.granger_test(self._fitted.sample, self.k_ar, effects, causes, signif)

    def test_inst_causality(self, causing: Variables, signif: float = 0.05) -> CausalityTestResults:
        """statsmodels' Wald test on the residual correlations of the unrestricted VAR."""
        sigma = hypotheses.unrestricted_sigma(self._fitted.sample, self.k_ar)
        return hypotheses.instantaneous_test(sigma, self.nobs, self._fitted.names, causing, signif)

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


Hypotheses: TypeAlias = str | Sequence[str] | ArrayLike | pd.DataFrame | tuple[ArrayLike, ArrayLike]
_DEPENDENT = 1e-10  # a singular value of rows of length 1


@dataclass(frozen=True)
class Coefficients:
    """Those that the summary prints, in the order of `to_frame`: block by block, each by equation.

    The blocks are α, a partial system's effects on impact, Γ and the outer coefficients.
    """

    fitted: Fitted
    equations: Array  # of each entry, its row of `Equations.coefficients`
    terms: Array  # and its column

    @classmethod
    def of(cls, fitted: Fitted) -> Coefficients:
        k = fitted.regressors_per_equation
        shape = (fitted.highest_rank, k + len(fitted.sample.weakly_exogenous))
        cuts = [fitted.rank, fitted.rank + fitted.n * (fitted.p - 1), k]
        alpha, gamma, outer, on_impact = np.split(np.indices(shape), cuts, axis=2)
        blocks = (alpha, on_impact, gamma, outer)
        return cls(fitted, *np.hstack([block.reshape(2, -1) for block in blocks]))

    @property
    def labels(self) -> pd.Index:
        return pd.Index(self._labels(self.fitted.names, self.fitted.names))

    @property
    def values(self) -> Array:
        return self._given_beta.coefficients[self.equations, self.terms]

    @property
    def stderr(self) -> Array:
        return self._given_beta.stderr[self.equations, self.terms]

    @property
    def covariance(self) -> Array:
        return self._given_beta.covariance(self._entries)

    def wald_test(self, hypotheses: Hypotheses) -> ContrastResults:
        weights, right = self._read(hypotheses)
        stderr = self.stderr
        self._require_testable(weights, stderr)
        # In units of their standard errors, hypotheses on any series are alike in size.
        sizes = np.linalg.norm(weights * stderr, axis=1)
        is_tested = weights.any(axis=0)
        entries, weights = self._entries[is_tested], weights[:, is_tested] / sizes[:, None]
        stat = float(wald_statistic(self._given_beta, entries, weights, right / sizes))
        df = len(weights)
        result = ContrastResults(
            chi2=stat, statistic=stat, df_denom=df, distribution="chi2", dist_args=(df,)
        )
        if self.fitted.record.own_inference != "asymptotic":
            replicates = wald_statistics(self.fitted, entries, weights)
            warn_of_test_bootstrap(replicates.reps, replicates.failed)
            result.pvalue = replicates.pvalues(stat)
            result.distribution = self.fitted.record.own_inference.replace("_", " ")
        return result

    @cached_property
    def _given_beta(self) -> Equations:
        return self.fitted.equations(
            self.fitted.record.is_robust, self.fitted.sample.weakly_exogenous
        )

    @property
    def _entries(self) -> Array:
        return self.equations * self._given_beta.coefficients.shape[1] + self.terms

    def _labels(self, equations: Sequence[str], lagged: Sequence[str]) -> list[str]:
        fitted = self.fitted
        terms = fitted.relation_names + lagged_differences(lagged, fitted.p)
        terms += fitted.sample.outer.names
        terms += [f"D.{lagged[i]}" for i in fitted.sample.weakly_exogenous]
        names = [equations[i] for i in fitted.sample.modelled]
        return [f"{names[i]}:{terms[j]}" for i, j in zip(self.equations, self.terms, strict=True)]

    def _places(self) -> dict[str, int]:
        """Each label's position. A series that the fit logged may go by its original name."""
        fitted = self.fitted
        names = [fitted.record.transforms.original_names(fitted.names), fitted.names]
        return {
            label: i
            for equations, lagged in product(names, repeat=2)
            for i, label in enumerate(self._labels(equations, lagged))
        }

    def _read(self, hypotheses: Hypotheses) -> tuple[Array, Array]:
        """R and q in R params = q."""
        size = len(self.terms)
        if not size:
            raise NotApplicable("This model has no coefficients to test.")
        texts = texts_in(hypotheses)
        rows = self._matrix(hypotheses) if texts is None else self._parsed(texts)
        if not len(rows):
            raise ValueError("hypotheses is empty.")
        if not np.isfinite(rows).all() or not rows[:, :-1].any(axis=1).all():
            raise ValueError("Each of the hypotheses needs a coefficient, and finite numbers.")
        return rows[:, :-1], rows[:, -1]

    def _parsed(self, texts: Collection[str]) -> Array:
        labels, places = self.labels, self._places()
        for label in labels[labels.duplicated()]:
            if any(label in text for text in texts):
                raise ValueError(
                    f"hypotheses: {label!r} is the label of two coefficients. Rename a column, or "
                    "give a matrix."
                )
        advice = (
            f"Write a label of fit.params, such as {labels[0]!r}, or a linear equation in such "
            "labels. To test β, use restrict."
        )
        if given := self.fitted.sample.weakly_exogenous_names:
            advice += f" A partial system's params have no equation for {formats.named(given)}."
        rows = [parse_equations(text, places, len(labels), "hypotheses", advice) for text in texts]
        return np.vstack([np.empty((0, len(labels) + 1)), *rows])

    def _matrix(self, given: Any) -> Array:
        size = len(self.terms)
        is_pair = isinstance(given, tuple) and len(given) == 2 and np.ndim(given[0]) > 0
        matrix, right = given if is_pair else (given, 0)
        if isinstance(matrix, pd.Series):
            matrix = matrix.to_frame().T
        if isinstance(matrix, pd.DataFrame) and not isinstance(matrix.columns, pd.RangeIndex):
            places = self._places()
            if unknown := [label for label in matrix.columns if label not in places]:
                raise ValueError(f"hypotheses: fit.params has no {listing(unknown)}.")
            labelled, matrix = matrix, np.zeros((len(matrix), size))
            np.add.at(matrix.T, [places[x] for x in labelled.columns], labelled.to_numpy(float).T)
        try:
            weights = np.atleast_2d(np.asarray(matrix, dtype=float))
            rows = np.column_stack([weights, np.broadcast_to(np.ravel(right), len(weights))])
        except (TypeError, ValueError):
            raise TypeError(
                "hypotheses must be labels, equations, a matrix R, or a pair (R, q) with one entry "
                "of q for each row of R."
            ) from None
        if rows.shape[1] != size + 1:
            raise ValueError(
                f"hypotheses must have a column for each of the {size} entries of fit.params; got "
                f"shape {weights.shape}."
            )
        return rows

    def _require_testable(self, weights: Array, stderr: Array) -> None:
        """Refuse what the fit imposes already, and what the hypotheses say twice."""
        if len(fixed := self.labels[weights.any(axis=0) & (stderr == 0)]):
            raise NotApplicable(
                f"{formats.agreeing(map(repr, fixed), 'is', 'are')} fixed by a restriction of this "
                "fit, and cannot be tested. Test it in the unrestricted fit."
            )
        imposed = self._given_beta.constraints[:, self._entries]
        scales = np.where(stderr > 0, stderr, 1)
        for earlier, reason in (
            ([], "repeats or contradicts the other hypotheses. Leave it out"),
            (imposed, "is fixed by a restriction of this fit, alone or with the other hypotheses"),
        ):
            rows = np.vstack([*earlier, weights]) * scales
            rows /= np.linalg.norm(rows, axis=1, keepdims=True)
            # What is left of each row, beyond those before it.
            left = np.abs(np.diagonal(np.linalg.qr(np.pad(rows, [(0, 0), (0, len(rows))]).T, "r")))
            if (is_dependent := left[len(earlier) :] < _DEPENDENT).any():
                labels = self.labels[weights[is_dependent.argmax()] != 0]
                raise NotApplicable(
                    f"The hypothesis on {formats.named(map(repr, labels))} {reason}."
                )
