"""A VECM as a statsmodels `VARResults`.

The parent class assumes an unrestricted, stable VAR. Each override below replaces a formula that
rests on that assumption.
"""

from __future__ import annotations

import inspect
import pickle
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, BinaryIO, Literal, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.iolib.smpickle import load_pickle
from statsmodels.tsa.vector_ar import hypothesis_test_results, plotting, var_model
from statsmodels.tsa.vector_ar.hypothesis_test_results import (
    CausalityTestResults,
    NormalityTestResults,
    WhitenessTestResults,
)

from vecmx._storage import storable
from vecmx.base.arguments import (
    Array,
    Data,
    Seed,
    choice,
    integer,
    permutation,
    probability,
    require_memory,
)
from vecmx.base.notes import NotApplicable
from vecmx.base.writing import writable, write_whole
from vecmx.data.future import read_joint_future
from vecmx.data.holes import interpolated, pairs
from vecmx.dropin import hypotheses
from vecmx.dropin.hypotheses import Variables, portmanteau, with_safe_summary
from vecmx.dropin.layouts import var_tables
from vecmx.dropin.refusals import NEW_ROWS, OTHER_MODEL, FixedAttributes
from vecmx.dropin.var_analyses import LevelsFEVD, LevelsIRF, read_steps, refit_responses
from vecmx.dropin.var_terms import drift_at, levels_form
from vecmx.numerics.bootstrap import Replicates
from vecmx.numerics.chunks import generator
from vecmx.numerics.dynamics import free_roots, spectral_radius
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.projection import project
from vecmx.numerics.standard_errors import transform_covariance
from vecmx.presentation.coefficients import ratio
from vecmx.presentation.plots import made_legible
from vecmx.presentation.tables import Displayed, Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_DATA = ("endog", "endog_lagged", "exog", "nobs", "n_totobs")
_MODEL = ("params", "coefs", "coefs_exog", "intercept", "var_rep", "trend", "k_ar", "neqs")


@storable
class LevelsVAR(FixedAttributes, Displayed, var_model.VARResults):
    """The VAR in levels of a fitted VECM, as `to_var` returns it.

    It is a statsmodels ``VARResults``, whose likelihood, standard errors, tests and Monte Carlo
    bands keep the VECM's rank and restrictions. What does not exist with unit roots, such as
    ``mean()``, raises an error. Forecasts supply their own dummies for seasons, outliers and
    breaks, so ``exog_future`` holds only the future ``exog`` and then the future ``exog_coint``.

    Attributes
    ----------
    coefs : ndarray, shape (p, n, n)
        The lag matrices A_1 to A_p.
    var_rep : ndarray, shape (p, n, n)
        The same, under the name that a VECM's results use.
    cov_var_repr : ndarray, shape (n * n * p, n * n * p)
        The covariance of those coefficients, given β.
    sigma_u : ndarray, shape (n, n)
        The covariance of the residuals.
    llf : float
        The VECM's log-likelihood.
    aic, bic, hqic, fpe : float
        The information criteria for the VECM's parameters, on the scale of statsmodels' VAR.
    """

    _advice_on_assigning = dict.fromkeys(_DATA, NEW_ROWS) | dict.fromkeys(_MODEL, OTHER_MODEL)

    def __init__(self, fitted: Fitted, order: Sequence[int] | None = None) -> None:
        self._is_built = False
        sample = fitted.sample
        order = list(order or range(fitted.n))
        form = levels_form(fitted, order)
        self._fitted = fitted
        self._order = order
        self._form = form
        names = [sample.names[i] for i in order]
        y = fitted.filled[:, order]  # statsmodels' forecasts and moments need a whole path.
        exog = None
        if form.exog.shape[1]:
            exog = pd.DataFrame(interpolated(form.exog.to_numpy()), columns=form.exog.columns)
        index = sample.index
        dates = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
        super().__init__(
            y,
            form.regressors,
            form.params,
            fitted.estimates.sigma[np.ix_(order, order)],
            fitted.p,
            model=var_model.VAR(pd.DataFrame(y, columns=names), exog),
            trend=form.trend,
            names=names,
            dates=dates if isinstance(dates, pd.DatetimeIndex) else None,
            exog=None if exog is None else exog.to_numpy(),
        )
        self.nobs = fitted.nobs
        self.var_rep = self.coefs
        self._is_built = True

    def reorder(self, order: Sequence[str | int]) -> LevelsVAR:
        return LevelsVAR(self._fitted, [self._order[i] for i in permutation(order, self.names)])

    def to_vecm(self) -> dict[str, Array]:
        estimates = self._fitted.estimates
        order = self._order
        gammas = estimates.gammas[:, order][:, :, order].swapaxes(0, 1)
        return {"Gamma": gammas.reshape(self.neqs, -1), "Pi": estimates.pi[np.ix_(order, order)]}

    # Likelihood and inference are the VECM's.

    @cached_property
    def resid(self) -> Array:
        return self.endog[self._fitted.regression.design.rows] - self.fittedvalues

    @property
    def df_model(self) -> int:
        return self._fitted.regressors_per_equation

    @property
    def sigma_u_mle(self) -> Array:
        return self.sigma_u

    @property
    def info_criteria(self) -> dict[str, float]:
        """The VECM's criteria on statsmodels' scale, log det Σ plus a penalty over T."""
        T = self.nobs
        n = self.neqs
        k = self._fitted.n_params / n  # for each equation
        offset = n * (np.log(2 * np.pi) + 1)
        criteria = {name: value / T - offset for name, value in self._fitted.criteria.items()}
        return criteria | {"fpe": ((T + k) / (T - k)) ** n * self.detomega}

    def cov_params(self) -> Array:
        """Conditional on β, and so singular below full rank."""
        n = self.neqs
        covariance = transform_covariance(self._fitted.covariance(), self._form.jacobian, n)
        order = (n * np.arange(len(self.params))[:, None] + self._order).ravel()
        return covariance[np.ix_(order, order)]

    @cached_property
    def cov_var_repr(self) -> Array:
        start = self.k_exog * self.neqs
        return self.cov_params()[start:, start:]

    @cached_property
    def stderr(self) -> Array:
        return self._fitted.equations().stderr_of_sums(self._form.jacobian)[self._order].T

    @property
    def bse(self) -> Array:
        return self.stderr

    @cached_property
    def tvalues(self) -> Array:
        return ratio(self.params, self.stderr)

    def test_whiteness(
        self, nlags: int = 10, signif: float = 0.05, adjusted: bool = False
    ) -> WhitenessTestResults:
        return portmanteau(self._fitted, nlags, signif, adjusted)

    def test_normality(self, signif: float = 0.05) -> NormalityTestResults:
        return with_safe_summary(super().test_normality(probability(signif, "signif")))

    def test_causality(
        self,
        caused: Variables,
        causing: Variables | None = None,
        kind: Literal["f", "wald"] = "f",
        signif: float = 0.05,
    ) -> CausalityTestResults:
        """The VECM's lag-augmented test: a Wald test on these coefficients need not be χ²."""
        method = choice(str(kind).lower(), "kind", ("f", "wald"))
        effects, causes = hypotheses.two_groups(caused, causing, self.names)
        names = tuple(self.names[i] for i in np.argsort(self._order))  # They may be assigned.
        sample = replace(self._fitted.sample, names=names)
        return hypotheses.granger_test(sample, self.k_ar, effects, causes, signif, method)

    def test_inst_causality(self, causing: Variables, signif: float = 0.05) -> CausalityTestResults:
        return hypotheses.instantaneous_test(self.sigma_u, self.nobs, self.names, causing, signif)

    def summary(self) -> Summary:
        return var_tables(self, self._fitted)

    def __str__(self) -> str:
        return repr(self)

    def save(
        self,
        fname: str | PathLike[str] | BinaryIO,
        remove_data: bool = False,
        overwrite: bool = False,
    ) -> None:
        """Pickle the VAR, as statsmodels' own can be.

        The data stay despite `remove_data`, since a pickle holds little else. A file that exists is
        replaced only if it is a pickle of vecmx's, or with ``overwrite=True``.
        """
        content = pickle.dumps(self)
        if not isinstance(fname, str | PathLike):
            fname.write(content)
            return
        target = writable(fname, overwrite, lambda old: old[:1] == content[:1] and b"vecmx" in old)
        write_whole(target, content)

    @classmethod
    def load(cls, fname: str | PathLike[str] | BinaryIO) -> LevelsVAR:
        """Open what `save` wrote. Like any pickle, it must come from someone you trust."""
        return load_pickle(fname)

    # Unit roots.

    def is_stable(self, verbose: bool = False) -> bool:
        """Whether all roots but the n - r imposed unit roots lie inside the unit circle."""
        if verbose:
            moduli = np.abs(free_roots(self._fitted.estimates))
            print("Moduli of the free roots:", *moduli, sep="\n")
        return spectral_radius(self._fitted.estimates) < 1

    def long_run_effects(self) -> Array:
        """Ξ, the limit of the responses; at full rank, their sum, as for any stable VAR."""
        return self._fitted.estimates.long_run_effects[np.ix_(self._order, self._order)]

    def intercept_longrun(self) -> Array:
        self._require_stationary("mean")
        sample = self._fitted.sample
        if sample.terms.has_trend or sample.terms.breaks or sample.exogenous_names:
            raise ValueError(
                "With a trend, breaks or exogenous variables, the mean changes over time. Use "
                "vecmx.forecast for the expected path."
            )
        return super().intercept_longrun()

    def acf(self, nlags: int | None = None) -> Array:
        self._require_stationary("autocovariances")
        if nlags is not None:
            read_steps(nlags, "nlags", (self.neqs * self.k_ar) ** 2)
        return super().acf(nlags)

    def sample_acov(self, nlags: int = 1) -> Array:
        p = self.k_ar
        return _autocovariances(
            self.endog[p:], self._fitted.sample.clock[p:], self._read_lags(nlags)
        )

    def resid_acov(self, nlags: int = 1) -> Array:
        return _autocovariances(self.resid, self._fitted.times, self._read_lags(nlags))

    def cov_ybar(self) -> Array:
        self._require_stationary("variance of the sample mean")
        return super().cov_ybar()

    # Forecasts.

    def forecast(self, y: ArrayLike, steps: int, exog_future: Data | None = None) -> Array:
        """Forecast from `y` as the sample's end. `exog_future` is exog, then exog_coint."""
        sample = self._fitted.sample
        p = self.k_ar
        past = np.asarray(y, dtype=float)
        if past.shape[1:] != (self.neqs,) or len(past) < p:
            raise ValueError(
                f"y needs at least {p} rows, and {self.neqs} columns; got {past.shape}."
            )
        past = past[-p:, np.argsort(self._order)]
        terms = sample.terms
        depends_on_date = terms.has_trend or terms.seasons > 1 or sample.added_inner.names
        if depends_on_date and not np.array_equal(past, self._fitted.filled[-p:]):
            raise ValueError(
                "y is not the sample's end, and the model has a trend, seasons, breaks or "
                "exog_coint, whose values in those rows it cannot know. For other rows, use "
                "vecmx.forecast(fit, steps, data=), which reads their dates."
            )
        future = replace(read_joint_future(sample, steps, exog_future), past=past)
        return project(self._fitted.estimates, future)[:, self._order, 0]

    def mse(self, steps: int) -> Array:
        return super().mse(read_steps(steps, "steps", 2 * self.neqs**2))

    def forecast_cov(self, steps: int = 1, method: str = "mse") -> Array:
        if method == "auto":
            raise ValueError(
                "method='auto' assumes a stable, unrestricted VAR. Use vecmx.forecast(..., "
                "ci_method='simulation', parameter_uncertainty=True)."
            )
        return super().forecast_cov(steps, method)

    def simulate_var(
        self,
        steps: int | None = None,
        offset: Array | None = None,
        rng: Seed = None,
        initial_values: ArrayLike | None = None,
        nsimulations: int | None = None,
        *,
        seed: Seed = None,
    ) -> Array:
        """As in statsmodels, for any `steps`, from the sample's first p rows by default.

        The trend, seasons, dummies and exog go on from the date of `initial_values` if those are
        rows of the sample, and otherwise from its start.
        """
        p = self.k_ar
        start = np.asarray(self.endog[:p] if initial_values is None else initial_values, float)
        paths = 1 if nsimulations is None else integer(nsimulations, "nsimulations", 1)
        if steps is None and offset is not None:
            steps = len(offset)
        elif steps is None:
            steps = self.nobs if self.k_exog_user or self.k_trend > 1 else 1000
        per_step = 4 * paths * self.neqs + 2 * self.k_exog
        what = f"steps={integer(steps, 'steps', p):,} with nsimulations={paths:,}"
        require_memory(int(steps) * per_step, what, "Use fewer.")
        if offset is None:
            first = self._row_of(start)
            offset = drift_at(self._fitted, range(first, first + steps))[:, self._order]
        # In like units, or statsmodels' draws lose the smallest shocks.
        scale = self.resid.std(axis=0)
        coefs = self.coefs * scale / scale[:, None]
        sigma = self.sigma_u / scale / scale[:, None]
        return scale * var_model.VARProcess(coefs, None, sigma).simulate_var(
            steps,
            offset / scale,
            _seed_for_statsmodels(seed if rng is None else rng),
            start / scale,
            nsimulations,
        )

    # Responses.

    def ma_rep(self, maxn: int = 10) -> Array:
        return super().ma_rep(read_steps(maxn, "maxn", self.neqs**2))

    def irf(
        self, periods: int = 10, var_decomp: Array | None = None, var_order: None = None
    ) -> LevelsIRF:
        if var_order is not None:
            raise ValueError("var_order is not supported; use reorder(order).irf().")
        periods = read_steps(periods, "periods", 5 * self.neqs**2)
        return LevelsIRF(self, var_decomp, periods, self._fitted.rank)

    def fevd(self, periods: int = 10, var_decomp: Array | None = None) -> LevelsFEVD:
        return LevelsFEVD(self, P=var_decomp, periods=integer(periods, "periods", 1))

    def irf_resim(
        self,
        orth: bool = False,
        repl: int = 1000,
        steps: int = 10,
        rng: Seed = None,
        burn: int = 100,
        cum: bool = False,
        *,
        seed: Seed = None,
    ) -> Array:
        """Responses of the VECM refitted to Gaussian samples, shape (repl, steps + 1, n, n).

        `burn` has no effect: with unit roots, samples must start from the observed first rows.
        """
        rng = seed if rng is None else rng
        replicates = self._refit_responses(orth, repl, steps, rng, cum)
        return np.moveaxis(replicates.values, -1, 0)

    def irf_errband_mc(
        self,
        orth: bool = False,
        repl: int = 1000,
        steps: int = 10,
        signif: float = 0.05,
        rng: Seed = None,
        burn: int = 100,
        cum: bool = False,
        *,
        seed: Seed = None,
    ) -> tuple[Array, Array]:
        """The lower and upper percentiles of `irf_resim`."""
        level = 1 - probability(signif, "signif")
        rng = seed if rng is None else rng
        band = self._refit_responses(orth, repl, steps, rng, cum).band(level)
        named = getattr(hypothesis_test_results, "ErrorBand", None)  # from statsmodels 0.15
        return named(*band) if named else (band[0], band[1])

    def plot(self) -> Figure:
        return made_legible(super().plot(), self.names)

    def plot_acorr(self, nlags: int = 10, resid: bool = True, linewidth: int = 8) -> Figure:
        return made_legible(super().plot_acorr(nlags, resid, linewidth), self.names)

    def plot_forecast(
        self,
        steps: int,
        alpha: float = 0.05,
        plot_stderr: bool = True,
        exog_future: Data | None = None,
    ) -> Figure:
        """statsmodels' plot, with future regressors as in `forecast`."""
        interval = self.forecast_interval(self.endog, steps, alpha, exog_future)
        figure = plotting.plot_var_forc(
            self.endog, *interval, names=self.names, plot_stderr=plot_stderr
        )
        return made_legible(figure, self.names)

    def _refit_responses(
        self, orth: bool, repl: int, steps: int, rng: Seed, cum: bool
    ) -> Replicates:
        estimated = self._fitted.estimates.sigma[np.ix_(self._order, self._order)]
        if not np.array_equal(self.sigma_u, estimated):
            raise ValueError(
                "sigma_u was changed, but Monte Carlo bands refit the model as it was estimated. "
                "Use a new to_var(fit)."
            )
        repl = integer(repl, "repl", 2)
        steps = integer(steps, "steps")
        what = f"repl={repl:,} with {steps:,} steps"
        require_memory(repl * (steps + 1) * self.neqs**2, what, "Use fewer.")
        return refit_responses(self._fitted, self._order, orth, repl, steps, rng, cum)

    def _row_of(self, initial_values: Array) -> int:
        """Where these p rows stand in the sample, or else 0."""
        for row in range(len(self.endog) - self.k_ar + 1):
            if np.array_equal(self.endog[row : row + self.k_ar], initial_values):
                return row
        return 0

    def _read_lags(self, nlags: int) -> int:
        if integer(nlags, "nlags") >= self.nobs:
            raise ValueError(f"nlags must be below the {self.nobs} observations; got {nlags}.")
        return nlags

    def _require_stationary(self, moment: str) -> None:
        if self._fitted.rank < self.neqs or not self.is_stable():
            raise ValueError(
                f"This model is not stationary, so its levels have no {moment}. Use "
                "fit.long_run_impact for lasting effects, or fit.ect for the stationary relations."
            )


def _autocovariances(values: Array, times: Array, lags: int) -> Array:
    """As statsmodels' own, from the rows that are truly so many periods apart."""
    centred = values - values.mean(axis=0)
    rows = len(centred)
    covariances = []
    for lag in range(lags + 1):
        later, earlier = pairs(times, lag)
        if not (count := len(times[later])):
            raise NotApplicable(f"No two rows of one session are {lag} periods apart.")
        covariances.append(centred[later].T @ centred[earlier] / count * (rows - lag) / rows)
    return np.array(covariances)


def _seed_for_statsmodels(rng: Seed) -> object:
    """Any seed of NumPy's. Where statsmodels takes that kind too, the draws are its own."""
    is_small = isinstance(rng, int | np.integer) and 0 <= rng < 2**32
    if "rng" not in inspect.signature(var_model.VARProcess.simulate_var).parameters:  # 0.14
        return rng if is_small else generator(rng).bit_generator
    if is_small:
        return np.random.RandomState(cast(int, rng))
    return rng if isinstance(rng, np.random.RandomState) else generator(rng)


def fitted_behind(var: LevelsVAR) -> Fitted:
    """The VECM that a VAR stands for."""
    if var._order != sorted(var._order):
        raise ValueError(
            "This VAR was reordered, and vecmx's functions keep the fit's own order. Pass the fit, "
            f"with order={var.names} for Cholesky shocks in that order."
        )
    return var._fitted
