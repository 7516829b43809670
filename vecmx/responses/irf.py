"""Impulse responses."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np
from scipy import special

from vecmx._storage import storable
from vecmx.base.arguments import (
    BY_FORMULA,
    DRAWN,
    Array,
    Canvas,
    CiMethod,
    Seed,
    flag,
    integer,
    probability,
    read_ci_method,
    read_switch,
    require_memory,
)
from vecmx.dropin.conversion import Fit, as_results
from vecmx.dropin.var import LevelsVAR
from vecmx.dropin.vecm_results import VECMResults, fitted_of
from vecmx.numerics.chunks import Draws, Workers
from vecmx.presentation import formats
from vecmx.presentation.sentences import too_narrow
from vecmx.presentation.tables import Summary
from vecmx.responses.bands import Bands
from vecmx.responses.by_horizon import ByHorizon, Chosen, assemble
from vecmx.responses.impulses import (
    Identified,
    Impulse,
    MethodName,
    largest_responses,
    responses_to,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@storable
@dataclass(frozen=True, repr=False, eq=False)
class ImpulseResponses(ByHorizon):
    """The response of each variable to each shock, as `irf` returns it.

    Attributes
    ----------
    values : ndarray, shape (horizon + 1, n, n)
        The responses, as ``[h, response, shock]``, for h from 0 to the horizon.
    ci_lower, ci_upper : ndarray or None
        The limits of the bands, shaped like ``values``.
    horizon : int
        The last horizon.
    varnames, shock_names : list of str
        The names of the variables and of the shocks.
    method : str
        How the shocks were identified.
    ci_method : str
        How the bands were made. It differs from the one asked for if that did not suit `method`.
    conf_level : float
        The coverage of the bands, between 0 and 1.
    failed : int
        The number of bootstrap replications that failed, and were left out.
    explosive : int
        The number of replications whose refit was explosive. They were kept.
    """

    _FIRST_HORIZON = 0
    _ROW = "response"

    def summary(self) -> Summary:
        return Summary(self._title, self._notes, *self._tables("Response of"))

    def plot(self, ax: Canvas = None, *, response: Chosen = None, shock: Chosen = None) -> Figure:
        """Plot the responses in rows and the shocks in columns, and return the Figure.

        `response` and `shock` each take one name or several, and show only those.
        """
        return self._grid(ax, response, shock).figure


def irf(
    fit: Fit,
    horizon: int = 20,
    *,
    method: MethodName | Literal["reduced_form", "generalized"] | Identified = "cholesky",
    cumulative: bool = False,
    shock_size: float | None = None,
    ci_method: CiMethod = "none",
    conf_level: float = 0.95,
    bias_correction: bool | None = None,
    reps: int = 500,
    rng: Seed = 0,
    workers: Workers = 1,
    progress: bool | None = None,
    **options: Any,
) -> ImpulseResponses:
    """Trace the response of each variable's level to each shock.

    The responses after h periods are Φ_h B, where Φ_h is the moving-average coefficient of the VAR
    in levels and B is the impact of the shocks.

    Parameters
    ----------
    fit : VECMResults
        A fitted model of n variables and rank r.
    horizon : int
        The last horizon. Horizon 0 is the impact.
    method : str or Identification
        How the shocks are identified: any method of `identify`, or its result. It may also be
        "reduced_form", for unit shocks to the residuals, or "generalized".
    cumulative : bool
        Whether to sum the responses over the horizons.
    shock_size : float, optional
        Scale shock j so that it moves variable j by this much on impact, in that variable's units.
        By default an identified shock is one standard deviation.
    ci_method : {"none", "asymptotic", "bootstrap", "wild_bootstrap", "block_bootstrap"}
        How to make the bands. A bootstrap refits the model, with its rank and restrictions, and
        identifies the shocks afresh in each replication. "simulation" does the same with Gaussian
        shocks, and "analytic" is another word for "asymptotic". With "none", sign restrictions
        still give the spread of their set.
    conf_level : float
        The coverage of the bands, between 0 and 1.
    bias_correction : bool, optional
        Whether to correct drawn bands for the short-sample bias of α, Γ and the impact, at the cost
        of a second bootstrap. By default they are. The ``values`` stay the plain estimate.
    reps : int
        The number of bootstrap replications.
    rng : int or numpy.random.Generator, optional
        The seed, or None for fresh draws. A seed gives the same result for any `workers`.
    workers : int or callable
        A number of processes, -1 for all cores, or a map-like callable such as ``pool.map``.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears after two seconds.
    **options
        The options of the method, such as ``order=`` for Cholesky. `identify` lists them.

    Returns
    -------
    ImpulseResponses
        Its ``values`` have shape (horizon + 1, n, n), as ``[h, response, shock]``. Any bands are in
        ``ci_lower`` and ``ci_upper``.

    References
    ----------
    - Kilian (1998). Small-sample confidence intervals for impulse response functions. Review of
      Economics and Statistics.
    - Lütkepohl and Reimers (1992). Impulse response analysis of cointegrated systems. Journal of
      Economic Dynamics and Control.
    - Mammen (1993). Bootstrap and wild bootstrap for high dimensional linear models. Annals of
      Statistics.
    - Pesaran and Shin (1998). Generalized impulse response analysis in linear multivariate models.
      Economics Letters.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2, rank=1)
    >>> result = vecmx.irf(fit, 20, ci_method="bootstrap")
    >>> result.values.shape, bool(result.ci_upper[20, 0, 2] < 0)
    ((21, 4, 4), True)
    """
    results = as_results(fit)
    fitted = fitted_of(results)
    horizon = integer(horizon, "horizon")
    conf_level = probability(conf_level, "conf_level")
    read_ci_method(ci_method)
    bands = Bands(ci_method, conf_level, read_switch(bias_correction, "bias_correction", ci_method))
    draws = Draws.read(reps, rng, workers, progress)
    require_memory(3 * horizon * fitted.n**2, f"A horizon of {horizon:,}", "Lower it.")
    options |= {"rng": draws.rng}
    impulse = Impulse.read(fitted, method, options, "reduced_form", "generalized")
    title = "Impulse responses"
    if flag(cumulative, "cumulative"):
        title = "Cumulative impulse responses"
    if shock_size is not None:
        impulse = impulse.sized(shock_size, fitted)
        title += f" to shocks of {shock_size:g} in their own variable"
    measure = partial(responses_to, horizon, cumulative, shock_size, impulse.own_variables)
    values = measure(fitted.estimates, impulse.impact)
    if ci_method in BY_FORMULA:
        stderr = _stderr(results, impulse, horizon, cumulative)
        if shock_size is not None:
            stderr = _stderr_at_fixed_size(stderr, values, impulse, shock_size, fitted.nobs)
        margin = special.ndtri((1 + conf_level) / 2) * stderr
        words = f"{formats.percent(conf_level)} asymptotic bands, which take β as known."
        words += too_narrow(fitted.regression)
        bands = replace(bands, lower=values - margin, upper=values + margin, words=words)
    elif impulse.is_weak and ci_method in DRAWN:
        largest = partial(largest_responses, horizon, cumulative)
        limit = np.full(values.shape, np.inf)  # A shock may hardly move its own variable.
        if shock_size is None:
            bands = bands.resampled(fitted, Impulse.recursive(fitted, None), largest, values, draws)
            limit = cast(Array, bands.upper)
        bands = bands.of_any_shock(-limit, limit)
    else:
        bands = bands.resampled(fitted, impulse, measure, values, draws)
    return assemble(ImpulseResponses, title, values, fitted.names, impulse, bands)


def _stderr_at_fixed_size(
    stderr: Array, values: Array, impulse: Impulse, size: float, nobs: int
) -> Array:
    """Rescale the errors of the unscaled responses, for `values` that are scaled already."""
    variance = (stderr * size / np.diagonal(impulse.impact)) ** 2
    if impulse.method != "reduced_form":
        # A fixed size drops the error of B's diagonal, whose relative variance is 1 / 2T.
        variance -= values**2 / (2 * nobs)
    np.fill_diagonal(variance[0], 0)
    return np.sqrt(variance.clip(min=0))


def _stderr(results: VECMResults, impulse: Impulse, horizon: int, cumulative: bool) -> Array:
    """The standard errors by statsmodels' delta method, on the VAR in a suitable order."""
    n = results.neqs
    require_memory(horizon * n**4 * (results.p + 2), "Asymptotic bands", "Use a bootstrap.")

    def in_order(order: list[int], orth: bool = True) -> Array:
        analysis = LevelsVAR(fitted_of(results), order).irf(horizon)
        stderr = analysis.cum_effect_stderr(orth) if cumulative else analysis.stderr(orth)
        back = np.argsort(order)
        return stderr[:, back][:, :, back]

    if impulse.method == "reduced_form":
        return in_order(list(range(n)), orth=False)
    if impulse.method == "generalized":  # A variable's Cholesky shock, when it comes first.
        columns = [in_order([*range(j, n), *range(j)])[..., j] for j in range(n)]
        return np.stack(columns, axis=-1)
    if impulse.ordering:
        return in_order(impulse.ordering)
    raise ValueError(
        f"Asymptotic bands exist for 'cholesky', 'reduced_form' and 'generalized' shocks, not "
        f"{impulse.method!r}. Use ci_method='bootstrap'."
    )
