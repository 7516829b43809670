"""A fitted model as arrays: what every analysis starts from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from vecmx.core.estimates import Estimates
from vecmx.core.estimators import EngleGranger, Estimator, ReducedRank
from vecmx.core.observed import Regression
from vecmx.inputs.arguments import Array
from vecmx.inputs.sample import Sample


@dataclass(frozen=True)
class Freedom:
    """The directions in which each column of α and of the normalized β was free to move."""

    alpha: tuple[Array, ...]
    beta: tuple[Array, ...] | None  # None if the restrictions do not identify β
    count: int  # free parameters in αβ'
    restrictions: tuple[str, ...] = ()  # in words


@dataclass(frozen=True)
class Fitted:
    regression: Regression
    estimator: Estimator
    estimates: Estimates
    anchors: tuple[int, ...] = ()  # the rows on which β is normalized
    restricted: Freedom | None = None

    @classmethod
    def by(cls, estimator: Estimator, regression: Regression) -> "Fitted":
        """Fit without normalizing β, which is enough for likelihoods and dynamics."""
        alpha, beta = estimator(regression.sample.y, regression.moments)
        estimates = Estimates.given(alpha, beta, regression.moments, regression.design.p)
        return cls(regression, estimator, estimates)

    @property
    def sample(self) -> Sample:
        return self.regression.sample

    @property
    def names(self) -> list[str]:
        return list(self.sample.names)

    @property
    def relation_names(self) -> list[str]:
        return [f"ec{i + 1}" for i in range(self.rank)]

    @property
    def n(self) -> int:
        return self.estimates.n

    @property
    def p(self) -> int:
        return self.estimates.p

    @property
    def rank(self) -> int:
        return self.estimates.rank

    @property
    def nobs(self) -> int:
        return self.regression.moments.nobs

    @property
    def dates(self) -> pd.Index:
        """The residuals' labels."""
        return self.sample.index[self.p :]

    @property
    def is_johansen(self) -> bool:
        """Whether this is the unrestricted maximum-likelihood fit."""
        return isinstance(self.estimator, ReducedRank)

    @property
    def is_engle_granger(self) -> bool:
        return isinstance(self.estimator, EngleGranger)

    @property
    def regressors_per_equation(self) -> int:
        return self.rank + self.regression.moments.k_short

    @cached_property
    def freedom(self) -> Freedom:
        if self.restricted:
            return self.restricted
        r, k_long = self.rank, self.regression.moments.k_long
        unanchored = np.delete(np.eye(k_long), list(self.anchors), axis=1)
        return Freedom((np.eye(self.n),) * r, (unanchored,) * r, r * (self.n + k_long - r))

    @cached_property
    def regressors(self) -> Array:
        """The lagged equilibrium errors and the short-run regressors, shape (T, r + k_short)."""
        stacked, moments = self.regression.stacked, self.regression.moments
        errors = self.estimates.beta.T @ stacked[moments.long]
        return np.vstack([errors, stacked[: moments.k_short]]).T

    @cached_property
    def coefficients(self) -> Array:
        """[α, Γ, outer coefficients], which go with `regressors`."""
        estimates = self.estimates
        return np.hstack([estimates.alpha, estimates.gamma, estimates.outer_coef])

    @cached_property
    def resid(self) -> Array:
        return self.estimates.residuals(self.regression.stacked)

    @property
    def drift(self) -> Array:
        """What the deterministic terms and exog add to each equation, shape (T, n)."""
        design = self.regression.design
        return self.estimates.drift(design.outer[self.p :], design.inner[self.p - 1 : -1])

    @property
    def equilibrium_errors(self) -> pd.DataFrame:
        levels = np.hstack([self.sample.y, self.sample.inner.values])
        return pd.DataFrame(levels @ self.estimates.beta, self.sample.index, self.relation_names)

    @property
    def llf(self) -> float:
        log_det = np.linalg.slogdet(self.estimates.sigma)[1]
        return float(-self.nobs / 2 * (self.n * (np.log(2 * np.pi) + 1) + log_det))

    @property
    def n_params(self) -> int:
        return self.freedom.count + self.n * self.regression.moments.k_short

    @property
    def criteria(self) -> dict[str, float]:
        log_t = np.log(self.nobs)
        penalties = {"aic": 2, "bic": log_t, "hqic": 2 * np.log(log_t)}
        return {name: float(c * self.n_params - 2 * self.llf) for name, c in penalties.items()}
