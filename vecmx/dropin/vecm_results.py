"""`VECMResults`: statsmodels' class, extended and repaired."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.tsa.vector_ar import plotting, var_model
from statsmodels.tsa.vector_ar import vecm as statsmodels_vecm

from vecmx._storage import changed_attributes, is_same, storable
from vecmx.base.arguments import Array, Canvas, Data, Inference, choice, integer, probability
from vecmx.base.messages import in_dialect
from vecmx.base.notes import Note, recording
from vecmx.data.frames import read_columns
from vecmx.data.future import read_future, started_before_holes, unlabelled_future
from vecmx.data.terms import Terms
from vecmx.dropin.arguments import adopt, adopted_sample, in_statsmodels_words
from vecmx.dropin.inference import Coefficients, Hypotheses, RepairedResults
from vecmx.dropin.layouts import vecm_tables
from vecmx.dropin.refusals import NEW_ROWS, OTHER_MODEL, FixedAttributes
from vecmx.dropin.var import LevelsVAR
from vecmx.dropin.var_analyses import LevelsIRF
from vecmx.estimation.doubts import all_notes, with_deferred_checks
from vecmx.numerics.estimates import contemporaneous_effects
from vecmx.numerics.fitted import Fitted, Record
from vecmx.numerics.matrices import null_basis
from vecmx.numerics.projection import Projection, gaussian_band
from vecmx.numerics.regression import Regression
from vecmx.presentation.coefficients import coefficient_frame
from vecmx.presentation.fit_summary import choices_frame, fit_summary, rsquared
from vecmx.presentation.plots import made_legible, plot_series, time_axis
from vecmx.presentation.tables import Displayed, Summary
from vecmx.selection.johansen_result import JohansenTest, terms_of
from vecmx.selection.johansen_sequence import RankRule, RankSequence
from vecmx.stats.rank_tables import why_no_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.stats.contrast import ContrastResults


_DATA = ("y_all", "exog", "exog_coint", "dates", "nobs")
_SPECIFICATION = ("neqs", "k_ar", "coint_rank", "deterministic", "seasons", "first_season")
_ESTIMATES = (
    *("alpha", "beta", "gamma", "sigma_u", "var_rep", "det_coef", "det_coef_coint"),
    *("const", "seasonal", "lin_trend", "exog_coefs"),
    *("const_coint", "lin_trend_coint", "exog_coint_coefs"),
)


@storable
class VECMResults(FixedAttributes, Displayed, RepairedResults):
    """A fitted VECM of n variables, as `estimate_vecm` and `auto_vecm` return it.

    It has all the members of statsmodels' ``VECMResults``, which keep their types and meanings. The
    main ones come first below, and then those that vecmx adds. The constructor takes statsmodels'
    arguments, and builds the three data matrices itself.

    Attributes
    ----------
    alpha, beta : ndarray, shape (n, r)
        How fast each variable adjusts to each of the r relations, and the relations themselves.
    stderr_alpha, stderr_beta : ndarray, shape (n, r)
        Their standard errors, as in statsmodels. ``to_frame()`` has those of every coefficient, by
        the fit's inference.
    resid : ndarray, shape (nobs, n)
        The residuals.
    nobs : int
        The number of equations used. From N rows it is N - p, less those that holes and sessions
        cost.
    sigma_u : ndarray, shape (n, n)
        The covariance of the residuals.
    llf : float
        The log-likelihood.
    p, rank : int
        The lags in levels, and the number r of cointegrating relations.
    method : {"johansen", "engle_granger", "dols", "fmols"}
        The estimator.
    inference : {"wild_bootstrap", "bootstrap", "asymptotic"}
        How the summary, ``to_frame()``, ``bse``, ``cov_params()`` and ``wald_test`` judge the
        coefficients. Analyses of the fit follow it too, except that those of a drop-in fit use the
        wild bootstrap. statsmodels' own members never change with it.
    varnames : list of str
        The names of the variables.
    params, bse : Series
        α, Γ and the outer coefficients, and their standard errors. Each is labelled
        ``equation:term`` in the words of ``to_frame()``, such as ``lrm:ec1``, and in its order.
    pi : ndarray, shape (n, n)
        The product αβ', which does not depend on the normalization.
    gammas : ndarray, shape (p - 1, n, n)
        The coefficients of the lagged differences, where ``gammas[0]`` is Γ_1.
    mu : ndarray, shape (n,)
        The intercept of Δy; with a restricted constant, α times it.
    aic, bic, hqic : float
        The information criteria: -2 llf plus a penalty that counts αβ' as r(2n - r) parameters.
    rsquared : Series, shape (n,)
        The share of the variance of each Δy that its equation explains. It is always centred, so
        it can be negative in a model without an unrestricted constant. A partial system's is of
        the whole system; its summary adds that of the conditional equations.
    rank_test : JohansenTest or None
        The test that chose the rank, before any check lowered it, or else the plain test on the
        fit's terms. It is None for two-step fits, and for asymptotic ones that have no table.
    choices : DataFrame
        The ``value`` and the ``reason`` of seasons, outliers, p, deterministic, rank and normalize.
        ``estimate_vecm(data, **fit.choices.value)``, with the call's other arguments, fits the
        same model.
    notes : tuple of Note
        The doubts that arose in reading the data and in fitting. `report` looks for more.
    outliers, breaks : Index
        The dates that have dummies.
    ect : DataFrame, shape (N, r)
        The equilibrium errors β'y_t, restricted terms included. They are NaN at a hole.
    filled : DataFrame, shape (N, n)
        The data in their own names and units, with each hole replaced by its expectation given all
        the sample's rows. For a series in logs, that is the exponential of the expected log.
    long_run_impact : ndarray, shape (n, n)
        Ξ, the limit of the responses to unit shocks.
    alpha_perp, beta_perp : ndarray, shape (n, n - r)
        Bases of the vectors that are orthogonal to α and to β, each with the identity in n - r of
        its rows. α⊥ weights the shocks that last, and the common trends move y along β⊥.
    weakly_exogenous : list of str
        The variables that a partial system assumes not to adjust; empty in a full system.
    contemporaneous : DataFrame or None
        In a partial system, the response of each modelled variable (rows) to each weakly
        exogenous one (columns) within the period.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2, rank=1)
    >>> fit.to_frame().loc[("alpha", "lrm", "ec1"), ["coef", "stderr"]].round(3).to_dict()
    {'coef': -0.281, 'stderr': 0.077}
    """

    _advice_on_assigning = {
        **dict.fromkeys(_DATA, NEW_ROWS),
        **dict.fromkeys(_SPECIFICATION + _ESTIMATES, OTHER_MODEL),
        "names": "Rename the data's columns, or use estimate_vecm(varnames=).",
    }

    def __init__(
        self,
        endog: Array,
        exog: Data | None,
        exog_coint: Data | None,
        k_ar: int,
        coint_rank: int,
        alpha: Array,
        beta: Array,
        gamma: Array,
        sigma_u: Array,
        deterministic: str = "n",
        seasons: int = 0,
        first_season: int = 0,
        delta_y_1_T: Array | None = None,
        y_lag1: Array | None = None,
        delta_x: Array | None = None,
        model: statsmodels_vecm.VECM | None = None,
        names: Sequence[Hashable] | None = None,
        dates: ArrayLike | None = None,
    ) -> None:
        terms = Terms.read(deterministic, seasons, first_season)
        with recording() as notes:
            sample = adopted_sample(endog, exog, exog_coint, terms, names, dates)
        fitted = adopt(sample, k_ar, coint_rank, alpha, beta, gamma, sigma_u)
        fitted = replace(fitted, record=Record(notes=tuple(notes)))
        self._fill(fitted, model, sample.names if names is None else names)

    def _fill(
        self, fitted: Fitted, model: statsmodels_vecm.VECM | None, names: Sequence[Hashable]
    ) -> None:
        self._is_built = False
        sample = fitted.sample
        estimates = fitted.estimates
        stacked = fitted.regression.stacked
        moments = fitted.regression.moments
        is_calendar = isinstance(sample.index, pd.DatetimeIndex | pd.PeriodIndex)
        super().__init__(
            endog=sample.y.copy().T,  # An edit in place must not reach the fit.
            exog=sample.added_outer.copy_or_none(),
            exog_coint=sample.added_inner.copy_or_none(),
            k_ar=fitted.p,
            coint_rank=fitted.rank,
            alpha=estimates.alpha.copy(),
            beta=estimates.beta.copy(),
            gamma=np.hstack([estimates.gamma, estimates.outer_coef]),
            sigma_u=estimates.sigma.copy(),
            deterministic=sample.terms.code,
            seasons=sample.terms.seasons,
            first_season=sample.terms.first_season,
            delta_y_1_T=stacked[moments.long.stop :],
            y_lag1=stacked[moments.long],
            delta_x=stacked[: moments.k_short],
            model=model,
            names=list(names),
            dates=sample.index if is_calendar else None,
        )
        self._fitted = fitted
        self.nobs = fitted.nobs
        self.p = fitted.p
        self.rank = fitted.rank
        self.varnames = fitted.names
        self.method = fitted.estimator.method
        self.pi = estimates.pi
        self.gammas = estimates.gammas.copy()
        self.mu = self.const.sum(axis=1) + self.alpha @ self.const_coint[0]
        self._is_built = True

    def __reduce__(self) -> tuple[object, ...]:
        """A pickle holds the fit, and only those attributes that do not follow from it."""
        subclass = None if type(self) is VECMResults else type(self)
        arguments = (subclass, self._fitted, self.model)
        rebuilt = reopen_results(*arguments)
        changed = changed_attributes(self, rebuilt)
        if self._ranks is not None:
            changed["rank_test"] = self._ranks.result
        return reopen_results, arguments, changed

    def _require_own_estimates(self) -> None:
        """statsmodels would follow coefficients that were edited in place."""
        estimates = self._fitted.estimates
        pairs = {
            "alpha": (self.alpha, estimates.alpha),
            "beta": (np.concatenate([self.beta, self.det_coef_coint]), estimates.beta),
            "gamma": (self.gamma, estimates.gamma),
            "det_coef": (self.det_coef, estimates.outer_coef),
            "sigma_u": (self.sigma_u, estimates.sigma),
        }
        for name, (shown, estimated) in pairs.items():
            if is_same(shown, estimated):  # This is the quicker test.
                continue
            if not np.array_equal(shown, estimated, equal_nan=True):
                raise ValueError(
                    f"This fit's {name} was edited in place, and the fit does not follow it. Edit "
                    f"a copy. {OTHER_MODEL}"
                )

    # What vecmx adds.

    @property
    def aic(self) -> float:
        return self._fitted.criteria["aic"]

    @property
    def bic(self) -> float:
        return self._fitted.criteria["bic"]

    @property
    def hqic(self) -> float:
        return self._fitted.criteria["hqic"]

    @property
    def rsquared(self) -> pd.Series:
        return rsquared(self._fitted)

    @property
    def inference(self) -> str:
        return self._fitted.record.own_inference

    @cached_property
    def rank_test(self) -> JohansenTest | None:
        fitted = self._fitted
        if self._ranks is not None:
            return self._ranks.result
        rule, sample = RankRule.of(fitted.record), fitted.sample
        must_draw = sample.weakly_exogenous or sample.terms.is_break_searched
        has_no_test = rule.inference == "asymptotic" and why_no_table(sample, rule.criterion)
        if not fitted.estimator.rests_on_rank_test or (has_no_test and not must_draw):
            return None
        return rule.test(fitted.regression).result

    @cached_property
    def _ranks(self) -> RankSequence | None:
        """The sequence that chose the rank, which may not have finished its bootstraps yet."""
        test = vars(self).get("rank_test")  # from a pickle
        if test is None:
            return None
        record, sample = self._fitted.record, self._fitted.sample
        terms = terms_of(test)
        terms = replace(sample.terms, code=terms.code).with_breaks(
            terms.breaks, terms.is_break_searched
        )
        sample = replace(sample, terms=terms)
        rule = RankRule(test.criterion, test.significance, test.inference, record.fresh_draws())
        return RankSequence(Regression.of(sample, test.p), rule, test)

    @property
    def choices(self) -> pd.DataFrame:
        return choices_frame(self._fitted)

    @property
    def notes(self) -> tuple[Note, ...]:
        return all_notes(self._checked)

    @cached_property
    def _checked(self) -> Fitted:
        with in_dialect(in_statsmodels_words):  # Only the drop-in puts its doubts off.
            return with_deferred_checks(self._fitted)

    @property
    def outliers(self) -> pd.Index:
        sample = self._fitted.sample
        return sample.index[[event.row for event in sample.terms.outliers]]

    @property
    def breaks(self) -> pd.Index:
        sample = self._fitted.sample
        return sample.index[[event.row for event in sample.terms.breaks]]

    @property
    def ect(self) -> pd.DataFrame:
        return self._fitted.equilibrium_errors

    @property
    def filled(self) -> pd.DataFrame:
        fitted = self._fitted
        logs = fitted.record.transforms
        values = fitted.filled.copy()
        is_logged = logs.are_logged(fitted.names)
        values[:, is_logged] = np.exp(values[:, is_logged])
        return pd.DataFrame(values, fitted.sample.index, list(logs.original_names(fitted.names)))

    @property
    def long_run_impact(self) -> Array:
        return self._fitted.estimates.long_run_impact

    @property
    def alpha_perp(self) -> Array:
        return null_basis(self._fitted.estimates.alpha.T) + 0.0  # clears negative zeros

    @property
    def beta_perp(self) -> Array:
        return null_basis(self._fitted.estimates.beta[: self.neqs].T) + 0.0

    @property
    def weakly_exogenous(self) -> list[str]:
        return self._fitted.sample.weakly_exogenous_names

    @property
    def contemporaneous(self) -> pd.DataFrame | None:
        sample = self._fitted.sample
        if not sample.weakly_exogenous:
            return None
        effects = contemporaneous_effects(self._fitted.estimates.sigma, sample.weakly_exogenous)
        return pd.DataFrame(effects, sample.modelled_names, sample.weakly_exogenous_names)

    @property
    def params(self) -> pd.Series:
        coefficients = self._coefficients
        return pd.Series(coefficients.values, coefficients.labels)

    @property
    def bse(self) -> pd.Series:
        coefficients = self._coefficients
        return pd.Series(coefficients.stderr, coefficients.labels)

    def cov_params(self) -> pd.DataFrame:
        """The covariance of ``params``, with their labels. It takes β as known."""
        labels = self._coefficients.labels
        return pd.DataFrame(self._coefficients.covariance, labels, labels)

    def wald_test(
        self, hypotheses: Hypotheses, *, inference: Inference | None = None
    ) -> ContrastResults:
        """Test linear hypotheses on ``params`` jointly, by Wald's test.

        A test of one coefficient has the p-value of ``to_frame()``.

        Parameters
        ----------
        hypotheses : str, list of str or array_like
            Labels of coefficients that are zero, or equations in labels. A matrix R, with a column
            for each entry of ``params``, tests R params = 0, and a pair (R, q) tests R params = q.
            A coefficient that a restriction fixes is refused.
        inference : {"wild_bootstrap", "bootstrap", "asymptotic"}, optional
            The source of the covariance and the p-value. The default is the fit's.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
            It has the ``statistic``, the ``pvalue``, and the degrees of freedom as ``df_denom``.

        Examples
        --------
        >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2, rank=1)
        >>> fit.wald_test(["lry:ec1", "lry:L1.D.ibo = lry:L1.D.ide"]).df_denom
        2
        """
        fitted, record = self._fitted, self._fitted.record
        if inference is not None:
            fitted = fitted.with_inference(record.inference_for(inference), record.fresh_draws())
        return Coefficients.of(fitted).wald_test(hypotheses)

    @property
    def _coefficients(self) -> Coefficients:
        return Coefficients.of(self._fitted)

    def to_frame(self) -> pd.DataFrame:
        """One row a coefficient, indexed by block, equation and term.

        The columns are ``coef``, ``stderr``, ``stat`` and ``pvalue``, by the fit's inference.
        Beside a bootstrap's p-value stands the textbook's, as ``asymptotic_pvalue``. An entry that
        is fixed, by the normalization or a restriction, has no statistic. A partial system's
        conditional equations follow the whole system's, in the blocks ``conditional_alpha``,
        ``contemporaneous``, ``conditional_gamma`` and ``conditional_deterministic``.
        """
        return coefficient_frame(self._fitted)

    def summary(
        self, alpha: float = 0.05, *, layout: Literal["paper", "statsmodels"] = "paper"
    ) -> Summary:
        """The estimates as tables, with `as_text`, `as_html` and `as_latex`.

        A paper's tables have stars at fixed levels; statsmodels' have 1 - `alpha` intervals.
        """
        probability(alpha, "alpha")
        if choice(layout, "layout", ("paper", "statsmodels")) == "statsmodels":
            return vecm_tables(self._fitted, alpha)
        return fit_summary(self._fitted, self.notes)

    def plot(self, ax: Canvas = None) -> Figure:
        """Plot the equilibrium errors on r axes (the data at rank 0), and return the Figure."""
        if not self.rank:
            return plot_series(self._fitted.sample.frame(), ax, "The data")
        return plot_series(self.ect, ax, "Equilibrium errors", level=self.ect.mean().to_numpy())

    # What it changes.

    def irf(self, periods: int = 10) -> LevelsIRF:
        """statsmodels' response analysis, with Monte Carlo bands that refit this model."""
        self._require_own_estimates()
        return LevelsVAR(self._fitted).irf(periods)

    def predict(
        self,
        steps: int = 5,
        alpha: float | None = None,
        exog_fc: Data | None = None,
        exog_coint_fc: Data | None = None,
    ) -> Array | tuple[Array, Array, Array]:
        """As in statsmodels, but future values are matched by name and date where they have them.

        They are the user's own regressors alone: the fit supplies its outliers and breaks.
        """
        self._require_own_estimates()
        estimates = self._fitted.estimates
        steps = integer(steps, "steps", 1)
        sample = self._fitted.sample
        future = unlabelled_future(sample, steps, exog_fc, exog_coint_fc)
        if future is None:
            self._require_future_rows("exog", exog_fc, steps)
            self._require_future_rows("exog_coint", exog_coint_fc, steps - 1)
            future = read_future(sample, steps, exog_fc, exog_coint_fc, "_fc")
        projection = Projection(estimates, started_before_holes(future, sample, None, self.p))
        levels = projection.expected[-steps:]
        if alpha is None:
            return levels
        coverage = 1 - probability(alpha, "alpha")
        lower, upper = gaussian_band(levels, projection.variance()[-steps:], coverage)
        named = getattr(var_model, "ForecastInterval", None)  # from statsmodels 0.15
        return named(levels, lower, upper) if named else (levels, lower, upper)

    def _require_future_rows(self, role: str, values: Data | None, rows: int) -> None:
        """Programs match statsmodels' words for these two faults."""
        if values is None:
            return
        if getattr(self, role) is None:
            raise ValueError(f"This fit's {role} attribute is None, so it takes no {role}_fc.")
        if len(read_columns(values, role, role).values) < rows:
            raise ValueError(f"{role}_fc must have at least steps elements, a row for each.")

    def plot_data(self, with_presample: bool = False) -> Figure:
        sample = self._fitted.sample
        rows = slice(0 if with_presample else self.p, None)
        figure = plotting.plot_mts(sample.y[rows], self.varnames, time_axis(sample.index)[rows])
        return made_legible(figure, self.varnames)

    def plot_forecast(
        self,
        steps: int,
        alpha: float = 0.05,
        plot_conf_int: bool = True,
        n_last_obs: int | None = None,
        exog_fc: Data | None = None,
        exog_coint_fc: Data | None = None,
    ) -> Figure:
        """statsmodels' plot, with future regressors as in `predict`."""
        first = self.p if n_last_obs is None else -integer(n_last_obs, "n_last_obs")
        figure = plotting.plot_var_forc(
            self._fitted.sample.y[first:],
            *self.predict(steps, probability(alpha, "alpha"), exog_fc, exog_coint_fc),
            names=self.varnames,
            plot_stderr=plot_conf_int,
            legend_options={"loc": "lower left"},
        )
        return made_legible(figure, self.varnames)


def results_of(
    fitted: Fitted, model: statsmodels_vecm.VECM | None, test: RankSequence | None = None
) -> VECMResults:
    """Wrap a fit of ours. Without the `test` that chose its rank, a plain one is made on demand."""
    results = reopen_results(None, fitted, model)
    if test is not None:
        results._ranks = test
    return results


@storable
def reopen_results(
    subclass: type[VECMResults] | None, fitted: Fitted, model: statsmodels_vecm.VECM | None
) -> VECMResults:
    """Make results without reading the data again, as a new fit and a pickle both do."""
    results = VECMResults.__new__(subclass or VECMResults)
    results._fill(fitted, model, getattr(model, "endog_names", fitted.names))  # integers stay so
    return results


def fitted_of(results: VECMResults) -> Fitted:
    return results._fitted


def ranks_of(results: VECMResults) -> RankSequence | None:
    """The test that chose the rank, if one did and the fit has kept it."""
    return results._ranks
