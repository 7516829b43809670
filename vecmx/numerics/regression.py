"""The regression on the user's own sample, refused if the sample cannot support it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from string import digits

import numpy as np

from vecmx._storage import storable
from vecmx.base.arguments import Array
from vecmx.base.messages import typed
from vecmx.base.notes import NotApplicable
from vecmx.data.sample import Sample
from vecmx.numerics.moments import Moments, triangular
from vecmx.numerics.regressors import Design, regressors

_COLLINEAR = 1e-7  # the share of a column's variation that the others leave unexplained
_ROUNDING = 1e-13  # the same, as a share of its size


@storable
@dataclass(frozen=True)
class Regression:
    """A sample at a given lag order, before any rank is chosen."""

    sample: Sample
    design: Design
    stacked: Array  # (K, T), from `regressors`
    moments: Moments

    @classmethod
    def of(cls, sample: Sample, p: int) -> "Regression":
        if sample.terms.breaks or sample.terms.outliers:
            sample = _with_dummies_for(sample, p)
        require_rows(sample, p)
        sample.require_in_range()
        design = _design(sample, p)
        stacked = regressors(sample.y, design)
        factor = triangular(stacked)
        variables = [repr(name) for name in sample.names]
        outer = _describe(sample, sample.outer.names)
        inner = _describe(sample, sample.inner.names)
        labels = variables * (p - 1) + outer + variables + inner + variables
        require_independent(stacked, factor, labels)
        moments = Moments(factor, *design.widths(sample.n), stacked.shape[1])
        return cls(sample, design, stacked, moments)

    def __reduce__(self) -> tuple[object, ...]:
        """A pickle holds the sample alone, which is several times smaller than its regressors."""
        return reopen_regression, (self.sample, self.design.p)

    @property
    def times(self) -> Array:
        """The time of each equation, on the sample's clock."""
        return self.sample.clock[self.design.rows]

    @property
    def conditional_moments(self) -> Moments:
        """The moments of the modelled variables' equations, on which the rank is tested."""
        return self.moments.conditional(self.sample.weakly_exogenous)

    def assuming(self, weakly_exogenous: Iterable[int]) -> "Regression":
        """The same regression, in which just these variables do not adjust."""
        sample = replace(self.sample, weakly_exogenous=tuple(sorted(weakly_exogenous)))
        return replace(self, sample=sample)


def design_of(sample: Sample, p: int) -> Design:
    """The terms that `Regression.of` would give this sample, without its checks of the data."""
    return _design(_with_dummies_for(sample, p), p)


def _design(sample: Sample, p: int) -> Design:
    counted = None if sample.is_unbroken else sample.equation_rows(p)
    return Design(p, sample.outer.values, sample.inner.values, counted)


@storable
def reopen_regression(sample: Sample, p: int) -> Regression:
    return Regression.of(sample, p)


def rows_needed(sample: Sample, p: int) -> int:
    """The fewest rows that leave a nonsingular residual covariance at every rank."""
    return p + sample.n * (p + 1) + len(sample.outer.names) + len(sample.inner.names)


def require_rows(sample: Sample, p: int) -> None:
    rows = len(sample.y)
    needed = rows_needed(sample, p)
    if rows < needed:
        remedy = "Use fewer lags or variables, or a longer sample."
        if rows < sample.n:
            remedy = "Rows must be dates and columns variables: is the table transposed?"
        raise NotApplicable(
            f"Too few rows: {sample.n} variables with {typed(p=p)} and these deterministic terms "
            f"need at least {needed} observations, and the data have {rows}. {remedy}"
        )
    if not sample.is_unbroken and (left := len(sample.equation_rows(p))) < needed - p:
        causes = {"holes": sample.has_holes, "sessions": sample.session_starts}
        cause = " and ".join(name for name, is_there in causes.items() if is_there)
        raise NotApplicable(
            f"Too few equations are left: {sample.n} variables with {typed(p=p)} and these "
            f"deterministic terms need at least {needed - p}, and the {cause} leave {left} of "
            f"{rows - p:,}. Each needs {p + 1} complete rows in a row. Use fewer lags"
            + (
                f", or join the sessions with {typed(sessions=None)}."
                if sample.session_starts
                else "."
            )
        )


def require_independent(stacked: Array, factor: Array, labels: list[str]) -> None:
    """Refuse collinear series, naming those involved; `factor` is `triangular(stacked)`."""
    sizes = np.sqrt((factor**2).sum(axis=0))
    left = np.abs(np.diagonal(factor))
    if (left > _COLLINEAR * sizes).all():
        return
    variation = stacked.std(axis=1) * np.sqrt(stacked.shape[1])
    dependent = left <= np.maximum(_COLLINEAR * variation, _ROUNDING * sizes)
    if not dependent.any():
        return
    last = int(dependent.argmax())
    if sizes[last] == 0:
        raise NotApplicable(
            f"Column {labels[last]} does not vary in the rows that are used. Drop it."
        )
    weights = np.linalg.solve(factor[:last, :last], factor[:last, last])
    involved = [*np.flatnonzero(np.abs(weights) * sizes[:last] > 1e-5 * sizes[last]), last]
    names = list(dict.fromkeys(labels[i] for i in involved))
    if len(names) == 1:
        raise NotApplicable(
            f"Column {names[0]} is collinear with its own past: it has no random part, like a "
            "trend or a row number. Drop it."
        )
    others = names[:-1] if len(names) <= 12 else [*names[:6], f"{len(names) - 7} others"]
    raise NotApplicable(
        f"{', '.join(others)} and {names[-1]} are collinear: one is an exact linear function of "
        "the rest, in levels or in differences. Drop one of them."
    )


def _with_dummies_for(sample: Sample, p: int) -> Sample:
    terms = sample.terms
    lengths = terms.regimes(len(sample.y))
    if terms.breaks and lengths.min() < terms.regime_rows(p):
        culprit = terms.breaks[max(int(lengths.argmin()) - 1, 0)]
        raise NotApplicable(
            f"The break at {culprit.label} leaves a regime of only {lengths.min()} rows, and "
            f"{typed(p=p)} needs {terms.regime_rows(p)}. Use fewer lags, or treat those rows as "
            "outliers."
        )
    impulses = [row for row, _ in terms.outliers]
    impulses += [row + lag for row, _ in terms.breaks for lag in range(p)]
    lost = sample.lost_among(impulses, p)
    outliers = tuple(event for event in terms.outliers if event.row not in lost)
    terms = replace(terms, outliers=outliers, break_impulses=p, lost_impulses=lost)
    return replace(sample, terms=terms)


def _describe(sample: Sample, names: tuple[str, ...]) -> list[str]:
    words = {"const": "the constant", "trend": "the trend", "season": "the seasonal dummies"}
    described = []
    for name in names:
        kind = name.rstrip("_").rstrip(digits)
        is_term = kind in words and name not in sample.exogenous_names
        described.append(words[kind] if is_term else repr(name))
    return described
