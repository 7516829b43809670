"""A fitted model as arrays, with the record of how it was made. Every analysis starts here."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, get_args

import numpy as np
import pandas as pd

from vecmx._storage import storable, without_caches
from vecmx.base.arguments import Array, Inference, choice
from vecmx.base.notes import Note
from vecmx.data.holes import interpolated
from vecmx.data.sample import Sample, estimable
from vecmx.data.transforms import Transforms
from vecmx.dates.labels import span
from vecmx.numerics.chunks import Draws
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.estimators import Estimator, Johansen, ParameterSpace, Refits
from vecmx.numerics.regression import Regression
from vecmx.numerics.regressors import Design, regressors
from vecmx.numerics.scenarios import filled
from vecmx.numerics.standard_errors import Equations

USUAL_DRAWS = (500, 0)  # reps and rng


@storable
class Choice(NamedTuple):
    """Something that the data decided, under the name of its argument."""

    name: str
    reason: str
    last_seen: Any = None  # the date of the last row that decided it, if those were other rows

    def was_before(self, date: object) -> bool:
        """Whether it is known to rest on earlier rows alone."""
        try:
            return bool(self.last_seen < date)
        except (TypeError, ValueError):  # There is no date, or it is of another calendar.
            return False


@storable
@dataclass(frozen=True)
class Record:
    """A fit's choices, notes, logs and inference. They survive `restrict`, `refit` and `to_var`."""

    choices: tuple[Choice, ...] = ()
    notes: tuple[Note, ...] = ()
    transforms: Transforms = Transforms()
    is_checked: bool = True  # False while the costlier doubts wait to be asked for
    inference: Inference | None = None  # None if no call named one, as in the drop-in
    draws: Draws | None = None  # None for the usual ones, which a pickle need not hold
    criterion: str = "trace"
    significance: float = 0.05

    @property
    def own_inference(self) -> Inference:
        """That of the fit's own tables. Where none was named, they are statsmodels'."""
        return self.inference or "asymptotic"

    @property
    def is_robust(self) -> bool:
        """Whether the standard errors are HC3."""
        return self.inference == "wild_bootstrap"

    def inference_for(self, asked: Inference | None) -> Inference:
        """That of an analysis: the call's, or else the fit's, or else the wild bootstrap."""
        if asked is None:
            return self.inference or "wild_bootstrap"
        choice(asked, "inference", get_args(Inference))
        return asked

    def fresh_draws(self) -> Draws:
        """Each of a fit's tests starts from the same draws, so their order changes no number."""
        return self.draws.copy() if self.draws else Draws.read(*USUAL_DRAWS)

    @property
    def reasons(self) -> str:
        return " ".join(dict.fromkeys(choice.reason for choice in self.choices))

    def reason_for(self, name: str) -> str:
        """Why this was chosen; empty if the user gave it."""
        return " ".join(choice.reason for choice in self.choices if choice.name == name)

    def was_chosen(self, name: str) -> bool:
        return bool(self.reason_for(name))

    def followed_by(self, later: "Record") -> "Record":
        """The record with the choices and notes of a later step too."""
        return replace(self, choices=(*self.choices, *later.choices)).with_notes(*later.notes)

    def with_notes(self, *notes: Note) -> "Record":
        return replace(self, notes=tuple(dict.fromkeys([*self.notes, *notes])))


@storable
@dataclass(frozen=True)
class Fitted:
    regression: Regression
    estimator: Estimator
    estimates: Estimates
    record: Record = Record()

    @classmethod
    def by(cls, estimator: Estimator, regression: Regression) -> "Fitted":
        return cls(regression, estimator, estimator.estimate(regression))

    @classmethod
    def at_rank(cls, rank: int, regression: Regression) -> "Fitted":
        """Johansen's fit, with β as found. That is enough for likelihoods and dynamics.

        A partial system stays one, except that rank n is always the VAR in levels.
        """
        if rank == regression.sample.n:
            regression = regression.assuming(())
        return cls.by(Johansen(rank, (), regression.sample.weakly_exogenous), regression)

    def refitted(self, window: Sample) -> "Fitted":
        """The same model on other rows, without any dummy that they cannot estimate."""
        regression = Regression.of(estimable(window, self.p, is_window=True), self.p)
        inner_names = self.sample.inner.names
        inner_rows = [self.n + inner_names.index(name) for name in regression.sample.inner.names]
        estimator = self.estimator.for_other_rows(regression, [*range(self.n), *inner_rows])
        return self.by(estimator, regression)

    def with_inference(self, inference: Inference, draws: Draws) -> "Fitted":
        """The same fit, with other tests. A doubt that rests on the old ones is dropped."""
        notes = tuple(note for note in self.record.notes if note.kind != "exogeneity")
        record = replace(self.record, inference=inference, draws=draws, notes=notes)
        return replace(self, record=record)

    def __getstate__(self) -> dict[str, Any]:
        state = without_caches(self)
        if self.estimator.restrictions and "parameter_space" in vars(self):
            state["parameter_space"] = self.parameter_space  # It is slow to find again.
        return state

    @cached_property
    def memo(self) -> dict[str, Any]:
        """What an analysis of this fit keeps for its next call, under its own name."""
        return {}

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
    def highest_rank(self) -> int:
        """The number of modelled variables: n, unless this is a partial system."""
        return len(self.sample.modelled)

    @property
    def nobs(self) -> int:
        return self.regression.moments.nobs

    @property
    def dates(self) -> pd.Index:
        """The residuals' labels."""
        counted = self.regression.design.counted
        return self.sample.index[self.p :] if counted is None else self.sample.index[counted]

    @property
    def span(self) -> str:
        """The first and last of those, in words."""
        return span(self.sample.index, self.regression.design.rows[[0, -1]])

    @property
    def times(self) -> Array:
        """The residuals' times, which tell how many lags apart two of them are."""
        return self.regression.times

    @property
    def normalized_on(self) -> tuple[int, ...]:
        return self.estimator.normalized_on

    @property
    def regressors_per_equation(self) -> int:
        return self.rank + self.regression.moments.k_short

    @cached_property
    def parameter_space(self) -> ParameterSpace:
        return self.estimator.parameter_space(self.n, self.regression.moments.k_long)

    def equations(self, is_robust: bool = False, given: tuple[int, ...] = ()) -> Equations:
        """The equations given β, with the textbook's standard errors or with HC3 ones."""
        stacked = self.regression.stacked if is_robust else None
        spaces = self.parameter_space.alpha
        return Equations.of(self.regression.moments, self.estimates, spaces, stacked, given)

    def covariance(self) -> Array:
        """The textbook's covariance of vec `coefficients`."""
        shape = self.coefficients.shape
        return self.equations().covariance(np.arange(np.prod(shape)).reshape(shape).T.ravel())

    def beta_stderr(self, is_robust: bool = False) -> Array:
        return self._of_beta(self.estimator.beta_stderr, is_robust)

    def beta_scale(self, is_robust: bool) -> Array:
        return self._of_beta(self.estimator.beta_scale, is_robust)

    def _of_beta(self, errors: Callable[..., Array], is_robust: bool) -> Array:
        stacked = self.regression.stacked if is_robust else None
        return errors(self.as_refits, self.parameter_space, stacked)

    @property
    def as_refits(self) -> Refits:
        """The fit in the form in which a bootstrap's statistic gets its samples."""
        regression = self.regression
        return Refits(self.sample.y, regression.design, regression.moments, self.estimates)

    @cached_property
    def regressors(self) -> Array:
        """The lagged equilibrium errors and the short-run regressors, shape (T, r + k_short)."""
        stacked = self.regression.stacked
        moments = self.regression.moments
        errors = self.estimates.beta.T @ stacked[moments.long]
        return np.vstack([errors, stacked[: moments.k_short]]).T

    @cached_property
    def coefficients(self) -> Array:
        """[α, Γ, outer coefficients], which go with `regressors`."""
        return self.estimates.coefficients

    @property
    def changes(self) -> Array:
        """The Δy that the model explains, shape (T, n)."""
        return self.regression.stacked[self.regression.moments.k :].T

    @cached_property
    def resid(self) -> Array:
        return self.estimates.residuals(self.regression.stacked)

    @property
    def drift(self) -> Array:
        """What the deterministic terms and exog add to each row from p on, shape (N - p, n)."""
        return self._drift_from(self.p)

    @cached_property
    def filled(self) -> Array:
        """The series, with each hole replaced by its expectation given all that was observed."""
        if not self.sample.has_holes:
            return self.sample.y
        return filled(self.sample, self.estimates, self._drift_from(1))

    @property
    def path_resid(self) -> Array:
        """The residuals along the `filled` path, (N - p, n), even where no equation counts."""
        if self.regression.design.counted is None:
            return self.resid
        design = self.regression.design
        whole = Design(self.p, interpolated(design.outer), interpolated(design.inner))
        return self.estimates.residuals(regressors(self.filled, whole))

    @property
    def completed(self) -> "Fitted":
        """The same estimates with the `filled` sample, for what needs a value in every row."""
        sample = self.sample
        if not sample.has_holes:
            return self
        whole = replace(
            sample,
            y=self.filled,
            exog=replace(sample.exog, values=interpolated(sample.exog.values)),
            exog_coint=replace(sample.exog_coint, values=interpolated(sample.exog_coint.values)),
            has_holes=False,
        )
        return replace(self, regression=replace(self.regression, sample=whole))

    def _drift_from(self, row: int) -> Array:
        design = self.regression.design
        outer, inner = interpolated(design.outer), interpolated(design.inner)
        return self.estimates.drift(outer[row:], inner[row - 1 : -1])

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
        return self.parameter_space.count + self.n * self.regression.moments.k_short

    @property
    def criteria(self) -> dict[str, float]:
        log_t = np.log(self.nobs)
        penalties = {"aic": 2, "bic": log_t, "hqic": 2 * np.log(log_t)}
        return {name: float(c * self.n_params - 2 * self.llf) for name, c in penalties.items()}
