"""The two-step estimators: β from one regression in levels, then the rest by least squares."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from vecmx._storage import storable
from vecmx.base.arguments import Array
from vecmx.base.messages import typed
from vecmx.base.notes import NotApplicable
from vecmx.data.holes import interpolated, sums_of_products, unbroken_rows
from vecmx.numerics.estimators import Estimator, ParameterSpace, Refits
from vecmx.numerics.moments import Moments, back_substitute, triangular
from vecmx.numerics.regression import Regression

_MOST_PERSISTENT = 0.97  # Beyond this autocorrelation, the bandwidth would explode.


@storable
@dataclass(frozen=True)
class EngleGranger(Estimator):
    """β from a static regression on all complete rows, then the rest by least squares."""

    normalized_on: tuple[int]  # the dependent variable
    terms: Array  # (rows, terms): the inner terms, then a constant or trend from outside
    rows: Array | None = None  # those that it uses, unless that is all
    rank: int = 1

    method = "engle_granger"
    title = "Engle-Granger"
    rests_on_rank_test = False
    is_plain = True
    why_no_beta_tests = (
        "β's standard errors are those of the static regression. They ignore serial correlation "
        "and endogeneity, so they carry no stars or p-values; test β with Johansen's method."
    )
    why_no_likelihood_ratio = (
        "Likelihood-ratio tests need the maximum of the likelihood, which a two-step fit is not. "
        "Refit with method='johansen'."
    )

    @classmethod
    def of(cls, regression: Regression, dependent: int) -> "EngleGranger":
        """The static regression gets the model's constant and trend, wherever those stand."""
        return cls((dependent,), *_first_step(regression))

    @property
    def dependent(self) -> int:
        return self.normalized_on[0]

    def solve(self, y: Array, moments: Moments) -> tuple[Array, Array]:
        slopes = self._slopes(y)[..., : moments.k_long - 1, :]
        beta = np.insert(-slopes, self.dependent, 1.0, axis=-2)
        return moments.loadings(beta), beta

    def beta_stderr(self, samples: Refits, space: ParameterSpace, stacked: Array | None) -> Array:
        variances = self._variances(samples.y, is_robust=stacked is not None)
        stderr = np.sqrt(variances[..., : samples.moments.k_long - 1])
        return np.insert(stderr, self.dependent, 0.0, axis=-1)[..., None]

    def for_other_rows(self, regression: Regression, beta_rows: list[int]) -> "EngleGranger":
        return self.of(regression, self.dependent)

    def _complete(self, y: Array) -> Array:
        return y if self.rows is None else y.take(self.rows, axis=-2)

    def _slopes(self, y: Array) -> Array:
        """Those of `static_slopes`, and then any of the estimator's further regressors."""
        return static_slopes(self._complete(y), self.dependent, self.terms)

    def _variances(self, y: Array, is_robust: bool) -> Array:
        """The static regression's own least-squares variances."""
        factor = _static_factor(self._complete(y), self.dependent, self.terms)
        variance = factor[..., -1:, -1] ** 2 / (len(self.terms) - factor.shape[-1] + 1)
        return variance * (np.linalg.inv(factor[..., :-1, :-1]) ** 2).sum(axis=-1)


@dataclass(frozen=True, kw_only=True)
class _Efficient(EngleGranger):
    """The static regression, cleared of the bias from feedback and from serial correlation.

    Long-run variances have Bartlett's kernel, and one `bandwidth` for a fit and its bootstraps.
    """

    reach: tuple[int, int]  # the rows that an equation needs before and after its own
    used: Array  # among the complete rows, those that have them
    times: Array  # of those
    bandwidth: int

    is_plain = False
    why_no_beta_tests = ""

    @classmethod
    def of(cls, regression: Regression, dependent: int) -> "_Efficient":
        sample = regression.sample
        # A season or an outlier in a regressor would bias β, as an error in a variable does.
        seasons = list(sample.terms.dummies(range(len(sample.y))).values())
        outliers = [event.row for event in sample.terms.outliers]
        static = EngleGranger((dependent,), *_first_step(regression, seasons, outliers))
        y, times = static._complete(sample.y), static._complete(sample.clock[:, None])[:, 0]
        before, after = cls._reach(regression.design.p)
        used = unbroken_rows(np.ones(len(y), dtype=bool), times, before + after) - after
        needed = 2 * ((sample.n - 1) * (before + after + 1) + static.terms.shape[1])
        if len(used) < needed:
            raise NotApplicable(
                f"Too few rows for {cls.title}: it needs {needed} that each have {before} complete "
                f"rows before them and {after} after, and the data have {len(used)}. Use fewer "
                f"lags, or {typed(method='johansen')}."
            )
        resid = (
            y[:, dependent] - (_levels(y, dependent, static.terms) @ static._slopes(sample.y))[:, 0]
        )
        return cls(
            **vars(static),
            reach=(before, after),
            used=used,
            times=times[used],
            bandwidth=_andrews_bandwidth(resid, times),
        )

    @property
    def about_beta(self) -> str:
        return f"Long-run variances have Bartlett's kernel, with a bandwidth of {self.bandwidth}."

    @staticmethod
    @abstractmethod
    def _reach(p: int) -> tuple[int, int]: ...

    @abstractmethod
    def _regressors_and_errors(self, y: Array) -> tuple[Array, Array]:
        """Of the regression that gives β, shapes (..., used, k) and (..., used, 1)."""

    def _variances(self, y: Array, is_robust: bool) -> Array:
        regressors, errors = self._regressors_and_errors(y)
        basis, factor = np.linalg.qr(regressors)
        count = y.shape[-1] - 1 + self.terms.shape[1]
        root = np.linalg.inv(factor)[..., :count, :]
        if not is_robust:
            return self._long_run(errors)[0][..., 0] * (root**2).sum(axis=-1)
        scores = basis @ root.mT * errors
        return len(self.used) * np.diagonal(self._long_run(scores)[0], 0, -2, -1)

    def _long_run(self, series: Array) -> tuple[Array, Array]:
        """The long-run covariance of series (..., used, k), and its part from lags 0 and up."""
        from scipy.signal import fftconvolve

        weights = 1 - np.arange(self.bandwidth + 1) / (self.bandwidth + 1)
        # Zeros in the gaps keep rows their true distance apart, as far as the kernel reaches.
        places = np.diff(self.times, prepend=self.times[0]).clip(max=len(weights)).cumsum()
        spaced = np.zeros((*series.shape[:-2], places[-1] + 1, series.shape[-1]))
        spaced[..., places, :] = series
        kernel = weights.reshape(*[1] * (series.ndim - 2), -1, 1)
        earlier = fftconvolve(spaced, kernel, axes=-2)[..., places, :]
        one_sided = series.mT @ earlier / len(places)
        return one_sided + one_sided.mT - series.mT @ series / len(places), one_sided


@storable
@dataclass(frozen=True)
class DynamicOLS(_Efficient):
    """Stock and Watson's: the regression also has p leads and p lags of the others' changes."""

    method = "dols"
    title = "DOLS"

    @property
    def about_beta(self) -> str:
        p = self.reach[1]
        leads = "1 lead and 1 lag" if p == 1 else f"{p} leads and {p} lags"
        return f"β is from dynamic OLS, with {leads}. {super().about_beta}"

    @staticmethod
    def _reach(p: int) -> tuple[int, int]:
        return p + 1, p

    def _slopes(self, y: Array) -> Array:
        return _solved(triangular(self._columns(y).mT))

    def _regressors_and_errors(self, y: Array) -> tuple[Array, Array]:
        columns = self._columns(y)
        regressors, left_side = np.split(columns, [-1], axis=-1)
        return regressors, left_side - regressors @ _solved(triangular(columns.mT))

    def _columns(self, y: Array) -> Array:
        """The other variables, the terms, the changes from lag p to lead p, and the left side."""
        y, used, p = self._complete(y), self.used, self.reach[1]
        changes = np.diff(np.delete(y, self.dependent, axis=-1), axis=-2)
        shifted = [changes[..., used - 1 + lead, :] for lead in range(-p, p + 1)]
        levels = _levels(y[..., used, :], self.dependent, self.terms[used])
        return np.concatenate([levels, *shifted, y[..., used, self.dependent, None]], axis=-1)


@storable
@dataclass(frozen=True)
class FullyModifiedOLS(_Efficient):
    """Phillips and Hansen's: long-run covariances correct the left side and the cross-products."""

    method = "fmols"
    title = "FMOLS"

    @property
    def about_beta(self) -> str:
        return f"β is from fully modified OLS. {super().about_beta}"

    @staticmethod
    def _reach(p: int) -> tuple[int, int]:
        return 1, 0

    def _slopes(self, y: Array) -> Array:
        levels, left_side, _, bias = self._corrected(y)
        basis, factor = np.linalg.qr(levels)
        per_row = np.linalg.inv(factor).mT[..., : bias.shape[-2]] @ bias
        return back_substitute(factor, basis.mT @ left_side - len(self.used) * per_row)

    def _regressors_and_errors(self, y: Array) -> tuple[Array, Array]:
        levels, _, errors, _ = self._corrected(y)
        return levels, errors

    def _corrected(self, y: Array) -> tuple[Array, Array, Array, Array]:
        """The regressors; the left side and the errors net of the feedback; the remaining bias."""
        plain_slopes = super()._slopes(y)
        y, used = self._complete(y), self.used
        levels, left_side = _levels(y, self.dependent, self.terms), y[..., [self.dependent]]
        resid = (left_side - levels @ plain_slopes)[..., used, :]
        others, terms = np.delete(y, self.dependent, axis=-1), np.linalg.qr(self.terms).Q
        detrended = others - terms @ (terms.T @ others)
        changes = detrended[..., used, :] - detrended[..., used - 1, :]

        two_sided, one_sided = self._long_run(np.concatenate([resid, changes], axis=-1))
        feedback = np.linalg.solve(two_sided[..., 1:, 1:], two_sided[..., 1:, :1])
        bias = (one_sided[..., :1, 1:] - feedback.mT @ one_sided[..., 1:, 1:]).mT
        explained = changes @ feedback
        return levels[..., used, :], left_side[..., used, :] - explained, resid - explained, bias


TWO_STEP = {kind.method: kind for kind in (EngleGranger, DynamicOLS, FullyModifiedOLS)}


def _first_step(
    regression: Regression, more_terms: Sequence[Array] = (), skipped: Sequence[int] = ()
) -> tuple[Array, Array | None]:
    """The terms of the regression in levels, and its rows unless those are all."""
    sample = regression.sample
    lasting = sample.terms.outer_polynomial(range(len(sample.y))).values()
    constant_exog = [column for column in interpolated(sample.exog.values).T if not np.ptp(column)]
    terms = np.column_stack([regression.design.inner, *lasting, *constant_exog, *more_terms])
    is_used = ~np.isnan(np.hstack([sample.y, terms])).any(axis=1)
    is_used[list(skipped)] = False
    return (terms, None) if is_used.all() else (terms[is_used], np.flatnonzero(is_used))


def _andrews_bandwidth(resid: Array, times: Array) -> int:
    """Andrews' rule for Bartlett's kernel, from an AR(1) in the residuals, which has no units."""
    square, product = sums_of_products(resid, times, 1)
    rho = np.clip(product / square, -_MOST_PERSISTENT, _MOST_PERSISTENT)
    best = 1.1447 * (4 * rho**2 / (1 - rho**2) ** 2 * len(resid)) ** (1 / 3)
    return min(ceil(best), len(resid) // 4)


def _levels(y: Array, dependent: int, terms: Array) -> Array:
    """The other variables and the terms, side by side."""
    terms = np.broadcast_to(terms, (*y.shape[:-2], *terms.shape))
    return np.concatenate([np.delete(y, dependent, axis=-1), terms], axis=-1)


def _solved(factor: Array) -> Array:
    """The least-squares coefficients of a triangular factor's last column on the others."""
    return back_substitute(factor[..., :-1, :-1], factor[..., :-1, -1:])


def static_slopes(y: Array, dependent: int, terms: Array) -> Array:
    """The coefficients of the other variables and then of the terms, shape (..., k, 1)."""
    return _solved(_static_factor(y, dependent, terms))


def _static_factor(y: Array, dependent: int, terms: Array) -> Array:
    """The triangular factor of [other variables, terms, dependent variable], for y (..., N, n)."""
    columns = [_levels(y, dependent, terms), y[..., [dependent]]]
    return triangular(np.concatenate(columns, axis=-1).mT)
