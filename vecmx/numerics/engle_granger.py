"""Engle and Granger's two-step estimator."""

from dataclasses import dataclass

import numpy as np

from vecmx._storage import storable
from vecmx.base.arguments import Array
from vecmx.data.holes import interpolated
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.estimators import Estimator, ParameterSpace
from vecmx.numerics.moments import Moments, back_substitute, triangular
from vecmx.numerics.regression import Regression


@storable
@dataclass(frozen=True)
class EngleGranger(Estimator):
    """β from a static regression on all complete rows, then the rest by least squares."""

    normalized_on: tuple[int]  # the dependent variable
    terms: Array  # (rows, terms): the inner terms, then a constant or trend from outside
    rank: int = 1
    rows: Array | None = None  # the complete ones, if there are holes

    method = "engle_granger"
    title = "Engle-Granger two-step"
    rests_on_rank_test = False
    is_plain = True
    why_no_beta_tests = (
        "β's standard errors are those of the static regression. They ignore serial correlation "
        "and endogeneity, so they carry no stars or p-values; test β with Johansen's method."
    )
    why_no_likelihood_ratio = (
        "Likelihood-ratio tests need the maximum of the likelihood, which an Engle-Granger fit "
        "is not. Refit with method='johansen'."
    )

    @classmethod
    def of(cls, regression: Regression, dependent: int) -> "EngleGranger":
        """The static regression gets the model's constant and trend, wherever those stand."""
        sample = regression.sample
        lasting = sample.terms.outer_polynomial(range(len(sample.y))).values()
        constant_exog = [
            column for column in interpolated(sample.exog.values).T if not np.ptp(column)
        ]
        terms = np.column_stack([regression.design.inner, *lasting, *constant_exog])
        if not sample.has_holes:
            return cls((dependent,), terms)
        rows = np.flatnonzero(~np.isnan(np.hstack([sample.y, terms])).any(axis=1))
        return cls((dependent,), terms[rows], rows=rows)

    @property
    def dependent(self) -> int:
        return self.normalized_on[0]

    def solve(self, y: Array, moments: Moments) -> tuple[Array, Array]:
        factor = self._factor(y)
        slopes = back_substitute(factor[..., :-1, :-1], factor[..., :-1, -1:])
        beta = np.insert(-slopes[..., : moments.k_long - 1, :], self.dependent, 1.0, axis=-2)
        return moments.loadings(beta), beta

    def beta_stderr(
        self, regression: Regression, estimates: Estimates, space: ParameterSpace, is_robust: bool
    ) -> Array:
        """The static regression's own least-squares standard errors."""
        factor = self._factor(regression.sample.y)
        scale = abs(factor[-1, -1]) / np.sqrt(len(self.terms) - len(factor) + 1)
        stderr = scale * np.linalg.norm(np.linalg.inv(factor[:-1, :-1]), axis=1)
        return np.insert(stderr[: len(estimates.beta) - 1], self.dependent, 0.0)[:, None]

    def for_other_rows(self, regression: Regression, beta_rows: list[int]) -> "EngleGranger":
        return self.of(regression, self.dependent)

    def _factor(self, y: Array) -> Array:
        complete = y if self.rows is None else y.take(self.rows, axis=-2)
        return static_factor(complete, self.dependent, self.terms)


def static_factor(y: Array, dependent: int, terms: Array) -> Array:
    """The triangular factor of [other variables, terms, dependent variable], for y (..., N, n)."""
    columns = [
        np.delete(y, dependent, axis=-1),
        np.broadcast_to(terms, (*y.shape[:-2], *terms.shape)),
        y[..., [dependent]],
    ]
    return triangular(np.concatenate(columns, axis=-1).mT)
