"""What an estimator is, and Johansen's.

A fit keeps its estimator, which answers for all that differs between kinds of fit: the estimates,
β's standard errors, the count of parameters, and the same model on other rows.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from vecmx._storage import storable
from vecmx.base.arguments import Array
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.matrices import normalize_on
from vecmx.numerics.moments import Moments
from vecmx.numerics.regression import Regression
from vecmx.numerics.regressors import Design, regressors
from vecmx.numerics.standard_errors import beta_stderr

_PART_NUMBERS = 300_000  # in the regressors of the samples that are worked on together


@dataclass(frozen=True)
class Refits:
    """A batch of rebuilt samples and their estimates. Without the batch axis, it is one fit."""

    y: Array  # (batch, N, n)
    design: Design
    moments: Moments
    estimates: Estimates
    instrument: Array | None = None  # (batch, T), if one was drawn along with the shocks

    def with_regressors(self) -> Iterator[tuple["Refits", Array]]:
        """The refits in parts that fit in the cache, each with its samples' `regressors`."""
        step = max(_PART_NUMBERS // (self.moments.factor.shape[-1] * self.design.nobs), 1)
        for start in range(0, len(self.y), step):
            part = slice(start, start + step)
            moments = replace(self.moments, factor=self.moments.factor[part])
            refits = Refits(self.y[part], self.design, moments, self.estimates[part])
            yield refits, regressors(refits.y, self.design)


@storable
@dataclass(frozen=True)
class ParameterSpace:
    """For each column of α and of the normalized β, a basis of the directions it may move in."""

    alpha: tuple[Array, ...]
    beta: tuple[Array, ...] | None  # None if the restrictions do not identify β
    count: int  # of the free parameters in αβ'


class Estimator(ABC):
    """The defaults are those of unrestricted maximum likelihood."""

    method: ClassVar[str] = "johansen"  # as `estimate_vecm` spells it
    title: ClassVar[str] = "Johansen"
    rests_on_rank_test: ClassVar[bool] = True
    is_plain: ClassVar[bool] = False  # `method` and `normalized_on` say all about it
    why_no_beta_tests: ClassVar[str] = ""  # if β's standard errors do not give valid p-values
    why_no_likelihood_ratio: ClassVar[str] = ""  # if the fit is not the likelihood's free maximum

    rank: int
    normalized_on: tuple[int, ...]  # one variable for each relation, or none to leave β as found

    @abstractmethod
    def solve(self, y: Array, moments: Moments) -> tuple[Array, Array]:
        """α (..., n, r) and β (..., k_long, r), in any normalization, for y (..., N, n)."""

    @property
    def restrictions(self) -> tuple[str, ...]:
        """The restrictions on α and β, in words."""
        return ()

    @property
    def about_beta(self) -> str:
        """What a reader must know of β and its standard errors."""
        return self.why_no_beta_tests

    @property
    def is_iterative(self) -> bool:
        """Whether each refit searches for its maximum, and so takes many times as long."""
        return False

    def estimate(self, regression: Regression) -> Estimates:
        """All coefficients of one sample, normalized."""
        return self.complete(*self.solve(regression.sample.y, regression.moments), regression)

    def estimate_batch(self, y: Array, moments: Moments, p: int) -> Estimates:
        """The coefficients of many samples. Likelihoods and dynamics need no normalization."""
        return Estimates.given(*self.solve(y, moments), moments, p)

    def complete(self, alpha: Array, beta: Array, regression: Regression) -> Estimates:
        """Normalize one sample's α and β, and add the short-run coefficients."""
        alpha, beta = self.normalize(alpha, beta)
        return Estimates.given(alpha, beta, regression.moments, regression.design.p)

    def normalize(self, alpha: Array, beta: Array) -> tuple[Array, Array]:
        if not self.normalized_on:
            return alpha, beta
        return normalize_on(self.normalized_on, alpha, beta)

    def parameter_space(self, n: int, k_long: int) -> ParameterSpace:
        r = self.rank
        free_rows = np.delete(np.eye(k_long), list(self.normalized_on), axis=1)
        return ParameterSpace((np.eye(n),) * r, (free_rows,) * r, r * (n + k_long - r))

    def beta_stderr(self, samples: Refits, space: ParameterSpace, stacked: Array | None) -> Array:
        """Standard errors of β with its inner terms; zero where an entry is fixed.

        Given the samples' `regressors`, they allow for changing volatility.
        """
        if space.beta is None:
            return np.full(samples.estimates.beta.shape, np.nan)
        return beta_stderr(samples.moments, samples.estimates, space.beta, stacked)

    def beta_scale(self, samples: Refits, space: ParameterSpace, stacked: Array | None) -> Array:
        """What a bootstrap divides β's errors by. Johansen's formula replaces invalid errors."""
        if self.why_no_beta_tests:
            return Estimator.beta_stderr(self, samples, space, stacked)
        return self.beta_stderr(samples, space, stacked)

    def for_other_rows(self, regression: Regression, beta_rows: list[int]) -> "Estimator":
        """The same model for a sample that has only these of the long-run regressors."""
        return self


@storable
@dataclass(frozen=True)
class Johansen(Estimator):
    """Maximum likelihood by reduced-rank regression.

    In a partial system the weakly exogenous variables have zero rows in α, so the other
    variables' equations hold all that is known of β.
    """

    rank: int
    normalized_on: tuple[int, ...] = ()
    weakly_exogenous: tuple[int, ...] = ()

    is_plain = True

    def solve(self, y: Array, moments: Moments) -> tuple[Array, Array]:
        if not self.weakly_exogenous:
            return moments.reduced_rank(self.rank)
        loadings, beta = moments.conditional(self.weakly_exogenous).reduced_rank(self.rank)
        return self._adjusting(y.shape[-1]) @ loadings, beta

    def normalize(self, alpha: Array, beta: Array) -> tuple[Array, Array]:
        alpha, beta = super().normalize(alpha, beta)
        return alpha + 0.0, beta  # Adding zero clears negative zeros.

    def parameter_space(self, n: int, k_long: int) -> ParameterSpace:
        space = super().parameter_space(n, k_long)
        zeros = self.rank * len(self.weakly_exogenous)
        return replace(space, alpha=(self._adjusting(n),) * self.rank, count=space.count - zeros)

    def _adjusting(self, n: int) -> Array:
        """A unit vector for each variable that may adjust."""
        return np.delete(np.eye(n), list(self.weakly_exogenous), axis=1)
