"""`auto_vecm`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from vecmx.base.arguments import Variable, probability
from vecmx.base.types import Data, Seed
from vecmx.checks.growth import growth_change, growth_note
from vecmx.compat.vecm import model_of
from vecmx.compat.vecm_results import VECMResults, results_of
from vecmx.data.events import Dates
from vecmx.data.incomplete_rows import Missing
from vecmx.data.sample import WeaklyExogenous
from vecmx.data.sessions import Sessions
from vecmx.data.terms import Deterministic
from vecmx.data.transforms import Log
from vecmx.estimation.steps import LagCriterion, Specification, choose_and_fit, read_data
from vecmx.numerics.chunks import Draws, Workers, is_watched
from vecmx.selection.rank_sequence import RankRule

_LONG_WORK = 10**7  # numbers drawn in one bootstrap; beyond it, the call takes several seconds


def auto_vecm(
    data: Data,
    *,
    p: int | LagCriterion = "auto",
    rank: int | Literal["auto"] = "auto",
    deterministic: Deterministic | Literal["auto"] = "auto",
    seasons: int | Literal["auto"] = "auto",
    outliers: Dates | Literal["auto"] = "auto",
    normalize: Variable | Sequence[Variable] | None = "auto",
    breaks: Dates = None,
    exog: Data | None = None,
    exog_coint: Data | None = None,
    weakly_exogenous: WeaklyExogenous = None,
    log: Log = False,
    significance: float = 0.05,
    reps: int = 500,
    rng: Seed = 0,
    workers: Workers = 1,
    progress: bool | None = None,
    missing: Missing = "auto",
    sessions: Sessions = None,
) -> VECMResults:
    """Choose and fit a VECM, by rules that hold when the size of the shocks changes.

    It settles the seasons, then the outliers and lags, the deterministic terms, the rank and the
    normalization. Any of those that you give is kept. ``fit.choices`` has each one with its reason,
    and ``report(fit).brief()`` tells what the model says.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, n)
        The n series in levels, with one row for each of N dates.
    p : int or {"auto", "aic", "hqic", "bic", "fpe"}
        The lags in levels. "auto" is the Hannan-Quinn criterion on rows weighted by their
        volatility, raised by at most a year if that removes autocorrelation.
    rank : int or "auto"
        The number r of cointegrating relations. "auto" is the trace test, by a wild bootstrap.
    deterministic : str
        "none", "restricted_constant", "constant", "restricted_trend" or "trend", which are
        Johansen's cases 1 to 5. "auto" tests whether the series drift, and whether the relations
        trend.
    seasons : int or "auto"
        The number of seasons, for centred dummies, or 0 for none. "auto" tests for them in
        quarterly and monthly data.
    outliers : list of dates, None or "auto"
        Dates that each get an impulse dummy. "auto" picks up to ten whose shocks are extreme even
        for their own time.
    normalize : str, int, list of them, None or "auto"
        The r variables that the relations are solved for. "auto" is the first r if they enter the
        relations firmly, and otherwise those that do.
    breaks : list of dates or "auto", optional
        The first date of each new regime, as in `estimate_vecm`. Only "auto" searches for one.
    exog : DataFrame or array_like, shape (N, k), optional
        Regressors outside the relations, which enter at date t.
    exog_coint : DataFrame or array_like, shape (N, m), optional
        Regressors inside the relations, which enter at date t - 1, as the series do.
    weakly_exogenous : str, int or list of them, optional
        Columns of `data` that enter the relations but do not adjust to them.
    log : bool or list of str
        Fit the logs of all variables or of these, under names such as "log(gdp)".
    significance : float
        The level of the rank test.
    reps : int
        The number of bootstrap replications.
    rng : int or numpy.random.Generator
        The seed. It is 0 by default, so that the same call gives the same result.
    workers : int or callable
        A number of processes, -1 for all cores, or a map-like callable such as ``pool.map``.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears after two seconds.
    missing : {"auto", "skip", "raise"}
        What to do with holes, as in `estimate_vecm`.
    sessions : "daily" or array_like, shape (N,), optional
        The trading sessions, across which no equation reaches, as in `estimate_vecm`.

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
    draws = Draws.read(reps, rng, workers, progress)
    rule = RankRule("trace", probability(significance, "significance"), "wild_bootstrap", draws)
    wanted = Specification(
        p=p,
        rank=rank,
        deterministic=deterministic,
        seasons=seasons,
        outliers=outliers,
        breaks=breaks,
        normalize=normalize,
        method="johansen",
        rule=rule,
        is_robust=True,
        weakly_exogenous=weakly_exogenous,
        missing=missing,
        sessions=sessions,
    )
    sample, record = read_data(wanted, data, exog, exog_coint, log)
    if draws.progress is None and draws.reps * sample.y.size > _LONG_WORK:
        # Each bootstrap alone may end before its bar would appear.
        draws = replace(draws, progress=is_watched())
        wanted = replace(wanted, rule=replace(rule, draws=draws))
    afresh = replace(rule, draws=draws.copy())  # `verdict` starts from these draws too.
    fitted, test = choose_and_fit(wanted, sample, record)
    if fitted.record.was_chosen("rank") and (change := growth_change(fitted, afresh)):
        notes = filter(None, [growth_note(fitted, change)])
        fitted = replace(fitted, record=fitted.record.with_notes(*notes))
    return results_of(fitted, model_of(fitted), test)
