"""`auto_vecm`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from vecmx.base.argument_names import naming_synonyms
from vecmx.base.arguments import Variable
from vecmx.base.types import Criterion, Data, Inference, Seed
from vecmx.data.incomplete_rows import Missing
from vecmx.data.sample import Dates, WeaklyExogenous
from vecmx.data.sessions import Sessions
from vecmx.data.terms import Deterministic
from vecmx.data.transforms import Log
from vecmx.dropin.vecm_results import VECMResults
from vecmx.estimation.estimate_vecm import estimate_vecm
from vecmx.estimation.fitting import Method
from vecmx.numerics.chunks import Workers
from vecmx.selection.automatic_lags import LagCriterion


@naming_synonyms
def auto_vecm(
    data: Data,
    p: int | LagCriterion = "auto",
    *,
    rank: int | Literal["auto"] = "auto",
    method: Method = "johansen",
    deterministic: Deterministic | Literal["auto"] = "auto",
    seasons: int | Literal["auto"] = "auto",
    exog: Data | None = None,
    exog_coint: Data | None = None,
    weakly_exogenous: WeaklyExogenous = None,
    outliers: Dates | Literal["auto"] = "auto",
    breaks: Dates = None,
    normalize: Variable | Sequence[Variable] | None = "auto",
    log: Log = False,
    varnames: Sequence[str] | None = None,
    missing: Missing = "auto",
    sessions: Sessions = "auto",
    criterion: Criterion = "trace",
    significance: float = 0.05,
    inference: Inference = "wild_bootstrap",
    reps: int = 500,
    rng: Seed = 0,
    workers: Workers = 1,
    progress: bool | None = None,
) -> VECMResults:
    """Choose a whole VECM from the data, and fit it.

    This is `estimate_vecm`, with the seasons, outliers, deterministic terms and normalization left
    open too. Any that you give is kept. ``fit.choices`` has each one with its reason, and
    ``report(fit).brief()`` tells what the model says.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, n)
        The n series in levels, with one row for each of N dates.
    p : int or {"auto", "aic", "hqic", "bic", "fpe"}
        The lags in levels. "auto" is the Hannan-Quinn criterion on rows weighted by their
        volatility, raised by at most a year if that removes autocorrelation.
    rank : int or "auto"
        The number r of cointegrating relations. "auto" is the choice of Johansen's test, less any
        relation that one more lag or a change in growth explains away.
    method : {"johansen", "engle_granger"}
        The estimator: maximum likelihood, or two steps of least squares.
    deterministic : str
        "none", "restricted_constant", "constant", "restricted_trend" or "trend", which are
        Johansen's cases 1 to 5. "auto" tests whether the series drift, and whether the relations
        trend. If a change in growth explains a relation away, it breaks the trend there.
    seasons : int or "auto"
        The number of seasons, for centred dummies, or 0 for none. "auto" tests for them in
        quarterly and monthly data.
    exog : DataFrame or array_like, shape (N, k), optional
        Regressors outside the relations, which enter at date t.
    exog_coint : DataFrame or array_like, shape (N, m), optional
        Regressors inside the relations, which enter at date t - 1, as the series do.
    weakly_exogenous : str, int or list of them, optional
        Columns of `data` that enter the relations but do not adjust to them.
    outliers : list of dates, None or "auto"
        Dates that each get an impulse dummy. "auto" picks up to ten whose shocks are extreme even
        for their own time.
    breaks : list of dates or "auto", optional
        The first date of each new regime, as in `estimate_vecm`. Only "auto" searches for one.
    normalize : str, int, list of them, None or "auto"
        The r variables that the relations are solved for. "auto" is the first r if they enter the
        relations firmly, and otherwise those that do.
    log : bool or list of str
        Fit the logs of all variables or of these, under names such as "log(gdp)".
    varnames : list of str, optional
        Names for the columns of `data`.
    missing : {"auto", "skip", "raise"}
        What to do with holes, as in `estimate_vecm`.
    sessions : {"auto", "daily"}, array_like of shape (N,), or None
        The trading sessions, across which no equation reaches, as in `estimate_vecm`.
    criterion : {"trace", "max_eigen"}
        The test that chooses the rank.
    significance : float
        The level of the rank test.
    inference : {"wild_bootstrap", "bootstrap", "asymptotic"}
        How the rank and the coefficients are judged, as in `estimate_vecm`.
    reps : int
        The number of bootstrap replications.
    rng : int or numpy.random.Generator, optional
        The seed, or None for fresh draws. A seed gives the same result for any `workers`.
    workers : int or callable
        A number of processes, -1 for all cores, or a map-like callable such as ``pool.map``.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears after two seconds.

    Returns
    -------
    VECMResults
        The fitted model.

    References
    ----------
    - Cavaliere, Rahbek and Taylor (2014). Bootstrap determination of the co-integration rank in
      heteroskedastic VAR models. Econometric Reviews.
    - Hannan and Quinn (1979). The determination of the order of an autoregression. Journal of the
      Royal Statistical Society, Series B.
    - Johansen (1995). Likelihood-Based Inference in Cointegrated Vector Autoregressive Models.
      Oxford University Press.

    Examples
    --------
    >>> fit = vecmx.auto_vecm(vecmx.datasets.german_rates())
    >>> fit.choices.value[["seasons", "deterministic", "rank"]].to_dict()
    {'seasons': 4, 'deterministic': 'restricted_constant', 'rank': 1}
    """
    return estimate_vecm(**locals())
