"""`identify`, its result, and identifying afresh in each bootstrap replicate."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import Array, Canvas, choice, listing, one_or_several
from vecmx.base.notes import warn
from vecmx.data.frames import require_distinct
from vecmx.data.sample import Sample
from vecmx.dropin.conversion import Fit, as_fitted
from vecmx.numerics.bootstrap import Shocks, inflation
from vecmx.numerics.chunks import generator
from vecmx.numerics.estimates import Estimates
from vecmx.numerics.estimators import Refits
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.regressors import regressors
from vecmx.presentation.plots import plot_series
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.responses.impulses import Identified, IdentifyRefits, Impulse, MethodName, identified_by
from vecmx.toolbox.identification.base import (
    WEAK_F,
    Instrumented,
    OveridentificationTest,
    ReducedForm,
)
from vecmx.toolbox.identification.methods import METHODS
from vecmx.toolbox.identification.rotations import match

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@storable
@dataclass(frozen=True, repr=False, eq=False)
class Identification(Identified, Displayed):
    """The structural shocks ε_t in u_t = Bε_t, as `identify` returns them.

    Pass it as ``method=`` to `irf`, `fevd` or `historical_decomposition`. An instrument identifies
    one shock, so with "proxy" each array has one column for the shocks, and not n.

    Attributes
    ----------
    method : str
        The name of the method.
    impact : ndarray, shape (n, n)
        B, the effects within the period, as ``[variable, shock]``.
    long_run : ndarray, shape (n, n)
        ΞB, the effects in the long run, laid out alike.
    shocks : DataFrame, shape (T, n)
        The estimated shocks, by date.
    llf : float or None
        The log-likelihood with all its constants, if the method has one.
    parameters : DataFrame
        What the method estimates for each shock, such as its degrees of freedom.
    overid_test : object or None
        The ``stat``, ``df`` and ``pvalue`` of the test of over-identifying zeros.
    draws : ndarray, shape (k, n, n), or None
        The k impact matrices that "sign" or "narrative" accepted.
    weights : ndarray, shape (k,), or None
        The probabilities of those.
    acceptance_rate : float or None
        The share of the candidate rotations that met the restrictions.
    first_stage : float or None
        For "proxy", the robust (HC3) F of the instrument for the residual of its variable.
    """

    method: str
    impact: Array
    long_run: Array
    shocks: pd.DataFrame
    llf: float | None
    parameters: pd.DataFrame
    overid_test: OveridentificationTest | None
    draws: Array | None
    weights: Array | None
    acceptance_rate: float | None
    _names: tuple[str, ...]
    _options: Mapping[str, object]
    _variances: Array | None
    _notes: tuple[str, ...]
    _instrumented: Instrumented | None = None

    @property
    def first_stage(self) -> float | None:
        return self._instrumented.first_stage if self._instrumented else None

    def __getstate__(self) -> dict[str, object]:
        # A lambda cannot be pickled, and only a later bootstrap would need it.
        options = {
            name: _lost if _is_local_function(value) else value
            for name, value in self._options.items()
        }
        return vars(self) | {"_options": options}

    def to_frame(self) -> pd.DataFrame:
        """The impact matrix, variables down and shocks across."""
        return pd.DataFrame(self.impact, list(self._names), self.shocks.columns, copy=True)

    def summary(self) -> Summary:
        lasting = pd.DataFrame(self.long_run, list(self._names), self.shocks.columns)
        test = self.overid_test
        return Summary(
            "Structural shocks",
            Table.of("Effect on impact (B)", self.to_frame()),
            Table.of("Long-run effect", lasting),
            None if self.parameters.empty else Table.of("The shocks", self.parameters.T),
            None if self.llf is None else f"Log-likelihood: {self.llf:.4f}.",
            f"Over-identification: {test}." if test else None,
            describe(self),
        )

    def plot(self, ax: Canvas = None) -> Figure:
        """Plot each shock's history on its own axes, and return the Figure."""
        return plot_series(self.shocks, ax, "Structural shocks", level=0)

    def _impulse(self, fitted: Fitted, options: Mapping[str, Any]) -> Impulse:
        _require_same_fit(self, fitted, options)
        impulse = Impulse(self.method, self.impact, list(self.shocks), describe(self), None)
        if self.method == "cholesky":
            recursive = Impulse.recursive(fitted, self._options.get("order"))
            return replace(impulse, of_sigma=recursive.of_sigma, ordering=recursive.ordering)
        if found := self._instrumented:
            impulse = replace(impulse, own=[found.variable], is_weak=found.first_stage < WEAK_F)
        return replace(
            impulse,
            resampling=partial(self._resampling, fitted),
            is_statistical=METHODS[self.method].family.is_statistical,
            draws=self.draws,
            weights=self.weights,
        )

    def _resampling(self, fitted: Fitted, scheme: str) -> tuple[Shocks, IdentifyRefits]:
        identify = partial(identify_refits, self.method, self._options, self.impact, fitted.sample)
        shocks = shocks_for(fitted, self.method, scheme)
        if self._instrumented:
            return shocks.along_with(self._instrumented.values), identify
        if self._variances is None:
            return shocks, identify
        # Standardized shocks are drawn, so that the pattern of volatility stays in place.
        spread = np.sqrt(self._variances)
        standardized = inflation(fitted) * self.shocks.to_numpy() / spread
        loadings = self.impact * spread[:, None, :]
        return replace(shocks, resid=standardized, loadings=loadings), identify


def describe(found: Identification) -> str:
    return identified_by(METHODS[found.method].words, found._notes)


def identify(fit: Fit, method: MethodName = "cholesky", **options: Any) -> Identification:
    """Find the structural shocks behind a fit's residuals.

    The residuals are u_t = Bε_t, where the shocks ε_t are uncorrelated. The data fix BB' but not B,
    so each method adds an assumption. The fit's coefficients are held fixed.

    Parameters
    ----------
    fit : VECMResults
        A fitted model of n variables and rank r, with T residuals.
    method : str
        One of the 19 methods under Notes.
    **options
        The method's own options, which are listed with it. Every method also takes ``shock_names``,
        and ``rng``, which only "sign" and "narrative" draw from.

    Returns
    -------
    Identification
        It has the ``impact`` B and the ``long_run`` effects, each of shape (n, n), and the dated
        ``shocks``. Pass it as ``method=`` to `irf`, `fevd` or `historical_decomposition`.

    Notes
    -----
    These methods rest on economic theory.

    - "cholesky": a shock moves only its own variable and later ones on impact, as in Sims (1980).
      ``order`` lists the variables, and is by default the data's order.
    - "long_run": some effects are zero, on impact or in the long run, as in Blanchard and Quah
      (1989) and King, Plosser, Stock and Watson (1991). ``short_run`` and ``long_run`` are masks of
      shape (n, n), with 0 for a restricted effect and NaN for a free one. Without them, the first
      n - r shocks are permanent and the others are transitory.
    - "sign": some responses have known signs, as in Uhlig (2005) and Rubio-Ramírez, Waggoner and
      Zha (2010). ``signs``, such as ``{"demand": {"gdp": "+"}}``, hold from horizon 0 to
      ``sign_horizon=0``. A 0 in place of a sign is a zero on impact, and the shocks that
      ``transitory`` names have no lasting effect, as in Arias, Rubio-Ramírez and Waggoner (2018).
      ``check_func`` may reject more. It keeps ``draws=1000`` rotations out
      of at most ``max_candidates=1_000_000``. The one that it reports is the nearest to their
      median, as in Fry and Pagan (2011).
    - "narrative": the same, with known episodes, as in Antolín-Díaz and Rubio-Ramírez (2018).
      ``narrative`` is a list of dicts, each with a "shock", a "date", and its "sign" or the
      variable that it "dominates".
    - "proxy": an outside series is correlated with one shock and with no other, as in Mertens and
      Ravn (2013). The ``instrument`` is matched by date, and may have NaN or cover part of the
      sample. The shock is signed to raise ``variable``, and takes its name. Its bands are those of
      Jentsch and Lunsford (2019).

    These assume independent shocks, of which at most one is Gaussian.

    - "fastica" and "jade" are the algorithms of Hyvärinen (1999) and of Cardoso and Souloumiac
      (1993).
    - "dcov" and "hsic" minimize the dependence between the shocks, as measured by Matteson and Tsay
      (2017) and by Gretton, Bousquet, Smola and Schölkopf (2005).
    - "student_t", "mixture_normal" and "skew_normal" maximize the likelihood with that density, as
      in Lanne, Meitz and Saikkonen (2017). "nongaussian_ml" takes the one that ``distribution``
      names, or else the best by BIC.
    - "pml" is the pseudo-likelihood of Gouriéroux, Monfort and Renne (2017).
    - "sobi" needs autocorrelated residuals instead, up to ``lags=4``, as in Belouchrani,
      Abed-Meraim, Cardoso and Moulines (1997).

    These assume that B is constant while the shocks' variances move differently.

    - "external_volatility": they differ between known ``regimes``, given as one label a row, as in
      Rigobon (2003).
    - "markov_switching": they follow ``states=2`` hidden regimes, as in Lanne, Lütkepohl and
      Maciejowska (2010).
    - "smooth_transition": they move along a logistic curve in ``transition``, which is time by
      default, as in Lütkepohl and Netšunajev (2017).
    - "garch": each is a GARCH(1,1), as in Normandin and Phaneuf (2004).

    References
    ----------
    - Antolín-Díaz and Rubio-Ramírez (2018). Narrative sign restrictions for SVARs. American
      Economic Review.
    - Arias, Rubio-Ramírez and Waggoner (2018). Inference based on structural vector autoregressions
      identified with sign and zero restrictions: theory and applications. Econometrica.
    - Belouchrani, Abed-Meraim, Cardoso and Moulines (1997). A blind source separation technique
      using second-order statistics. IEEE Transactions on Signal Processing.
    - Blanchard and Quah (1989). The dynamic effects of aggregate demand and supply disturbances.
      American Economic Review.
    - Cardoso and Souloumiac (1993). Blind beamforming for non-Gaussian signals. IEE Proceedings F.
    - Fry and Pagan (2011). Sign restrictions in structural vector autoregressions: a critical
      review. Journal of Economic Literature.
    - Gouriéroux, Monfort and Renne (2017). Statistical inference for independent component
      analysis: application to structural VAR models. Journal of Econometrics.
    - Gretton, Bousquet, Smola and Schölkopf (2005). Measuring statistical dependence with
      Hilbert-Schmidt norms. Algorithmic Learning Theory.
    - Hyvärinen (1999). Fast and robust fixed-point algorithms for independent component analysis.
      IEEE Transactions on Neural Networks.
    - Jentsch and Lunsford (2019). The dynamic effects of personal and corporate income tax changes
      in the United States: comment. American Economic Review.
    - King, Plosser, Stock and Watson (1991). Stochastic trends and economic fluctuations. American
      Economic Review.
    - Lanne, Lütkepohl and Maciejowska (2010). Structural vector autoregressions with Markov
      switching. Journal of Economic Dynamics and Control.
    - Lanne, Meitz and Saikkonen (2017). Identification and estimation of non-Gaussian structural
      vector autoregressions. Journal of Econometrics.
    - Lütkepohl and Netšunajev (2017). Structural vector autoregressions with smooth transition in
      variances. Journal of Economic Dynamics and Control.
    - Matteson and Tsay (2017). Independent component analysis via distance covariance. Journal of
      the American Statistical Association.
    - Mertens and Ravn (2013). The dynamic effects of personal and corporate income tax changes in
      the United States. American Economic Review.
    - Normandin and Phaneuf (2004). Monetary policy shocks: testing identification conditions under
      time-varying conditional volatility. Journal of Monetary Economics.
    - Rigobon (2003). Identification through heteroskedasticity. Review of Economics and Statistics.
    - Rubio-Ramírez, Waggoner and Zha (2010). Structural vector autoregressions: theory of
      identification and algorithms for inference. Review of Economic Studies.
    - Sims (1980). Macroeconomics and reality. Econometrica.
    - Uhlig (2005). What are the effects of monetary policy on output? Results from an agnostic
      identification procedure. Journal of Monetary Economics.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.us_macro(), p=2, rank=2)
    >>> structural = vecmx.identify(fit, "long_run")
    >>> list(structural.shocks), structural.long_run[0].round(3)
    (['permanent 1', 'transitory 1', 'transitory 2'], array([0.011, 0.   , 0.   ]))
    """
    return identify_fitted(as_fitted(fit), choice(method, "method", METHODS), options)


def identify_fitted(
    fitted: Fitted, method: str | Identification, options: Mapping[str, Any]
) -> Identification:
    """Run a method by name, or check that an `Identification` belongs to this fit."""
    if isinstance(method, Identification):
        _require_same_fit(method, fitted, options)
        return method
    options = dict(options)
    rng = generator(options.pop("rng", 0))
    names = options.pop("shock_names", None)
    _require_known_options(choice(method, "method", METHODS), options)
    # A later bootstrap reads the options again, and must not see the caller's changes to them.
    options = {
        name: value if callable(value) else copy.deepcopy(value) for name, value in options.items()
    }
    sample = fitted.sample
    form = ReducedForm(fitted.estimates, fitted.resid, sample, rng)
    solution = METHODS[method].solve(form, **options)

    doubts = list(solution.doubts)
    if not solution.converged:
        doubts.append(f"The optimizer of {method!r} did not converge, so B is unreliable.")
    for doubt in doubts:
        warn("identification", doubt)
    impact = solution.impact
    names = _shock_names(solution.shock_names if names is None else names, impact.shape[1])
    long_run = solution.long_run
    if long_run is None:
        long_run = fitted.estimates.long_run_impact @ impact
    return Identification(
        method=method,
        impact=impact,
        long_run=long_run,
        shocks=pd.DataFrame(shocks_in(fitted.resid, impact, fitted), fitted.dates, names),
        llf=solution.llf,
        parameters=pd.DataFrame(dict(solution.parameters), names),
        overid_test=solution.overid_test,
        draws=solution.draws,
        weights=solution.weights,
        acceptance_rate=solution.acceptance_rate,
        _names=sample.names,
        _options=options,
        _variances=solution.variances,
        _notes=(*solution.notes, *(f"Warning: {doubt}" for doubt in doubts)),
        _instrumented=solution.instrumented,
    )


def shocks_in(resid: Array, impact: Array, fitted: Fitted) -> Array:
    """The shocks (T, k) that have this impact (n, k). They are uncorrelated with any others."""
    if impact.shape[1] == fitted.n:
        return np.linalg.solve(impact, resid.T).T
    return resid @ np.linalg.solve(fitted.estimates.sigma, impact)


def _require_known_options(method: str, options: Mapping[str, object]) -> None:
    _, *parameters = inspect.signature(METHODS[method].solve).parameters.values()
    known = [parameter.name for parameter in parameters]
    if unknown := [name for name in options if name not in known]:
        valid = listing([*known, "shock_names"])
        raise TypeError(f"Method {method!r} has no option {listing(unknown)}; it takes {valid}.")
    required = [p.name for p in parameters if p.default is p.empty and p.name not in options]
    if required:
        raise ValueError(f"Method {method!r} needs the option {listing(required)}.")


def _require_same_fit(given: Identification, fitted: Fitted, options: Mapping[str, object]) -> None:
    if extra := [name for name in options if name != "rng"]:
        raise TypeError(f"An Identification is complete; pass {listing(extra)} to identify.")
    has_same_shape = (len(given.shocks), len(given.impact)) == fitted.resid.shape
    if not has_same_shape or not np.allclose(
        given.shocks, shocks_in(fitted.resid, given.impact, fitted), rtol=0, atol=1e-5
    ):
        raise ValueError("This Identification belongs to another fit; call identify on this one.")


def _shock_names(names: object, n: int) -> list[str]:
    if names is None:
        return [f"shock {i + 1}" for i in range(n)]
    names = [str(name) for name in one_or_several(names)]
    if len(names) != n:
        raise ValueError(f"shock_names has {len(names)} names for {n} shocks.")
    require_distinct(names, "the shocks' names")
    return names


def _is_local_function(value: object) -> bool:
    return inspect.isfunction(value) and "<" in value.__qualname__


@storable
def _lost(_: Array) -> bool:
    """Stands in a pickle for a `check_func` that could not go into it."""
    raise RuntimeError(
        "check_func was a lambda or local function, which pickling loses. Call identify again."
    )


def shocks_for(fitted: Fitted, name: str, scheme: str) -> Shocks:
    """Resample in a way that keeps what identifies the model."""
    family = METHODS[name].family
    schemes = family.schemes
    if family.has_instrument and scheme == "bootstrap":  # Blocks only make the same more robust.
        scheme = schemes[0]
    if scheme not in schemes:
        warn(
            "identification",
            f"{scheme!r} would destroy what identifies {name!r}; the bands use {schemes[0]!r}.",
        )
        scheme = schemes[0]
    return Shocks.for_refits(scheme, fitted)


def identify_refits(
    name: str,
    options: Mapping[str, object],
    original: Array,
    sample: Sample,
    refits: Refits,
    estimates: Estimates,
    rng: np.random.Generator,
) -> Array:
    """B (batch, n, shocks) from the refits' residuals and their own or corrected `estimates`."""
    method = METHODS[name]
    impacts = np.full((len(refits.y), *original.shape), np.nan)
    for i, y in enumerate(refits.y):
        # A narrative is about what happened, so it is checked on the observed data.
        stacked = regressors(sample.y if method.family.is_set else y, refits.design)
        resid = refits.estimates[i].residuals(stacked)
        instrument = None if refits.instrument is None else refits.instrument[i]
        form = ReducedForm(estimates[i], resid, sample, rng, original, instrument)
        try:
            solution = method.solve(form, **options)
        except ValueError:  # NaN marks the replicate as failed, and it is counted.
            continue
        if method.family.is_set or method.family.has_instrument:
            impacts[i] = solution.impact
        elif solution.converged:
            impacts[i] = match(solution.impact, original, method.family.is_statistical)
    return impacts
