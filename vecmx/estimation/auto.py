"""`auto_vecm`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from vecmx.compat.vecm import model_of
from vecmx.compat.vecm_results import VECMResults, results_of
from vecmx.estimation.steps import LagCriterion, Specification, choose_and_fit, read_data
from vecmx.inputs.arguments import Variable, probability
from vecmx.inputs.events import Dates
from vecmx.inputs.sample import WeaklyExogenous
from vecmx.inputs.terms import Deterministic
from vecmx.inputs.transforms import Log
from vecmx.inputs.types import Data, Seed
from vecmx.resampling.chunks import Draws, Workers, is_watched
from vecmx.selection.automatic import RankRule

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
) -> VECMResults:
    """Choose and fit a VECM, by rules that hold when the size of the shocks changes.

    It settles the seasons, then the outliers and lags, the deterministic terms, the rank and the
    normalization. Any of those that you give is kept. ``fit.choices`` has each one with its
    reason, and ``report(fit).brief()`` tells what the model says.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, n)
        The series in levels, one row a date.
    p : int, "auto" or a criterion of `estimate_vecm`
        "auto" is the Hannan-Quinn criterion on rows weighted by their volatility, raised by at
        most a year if that removes autocorrelation.
    rank : int or "auto"
        "auto" is the trace test, by a wild bootstrap.
    deterministic : str
        "auto" tests whether the series drift, and whether the relations trend.
    seasons : int or "auto"
        "auto" tests for seasonal dummies in quarterly and monthly data. 0 is none.
    outliers : list of dates, None or "auto"
        "auto" gives a dummy to up to ten dates whose shocks are extreme even for their own time.
    normalize : str, int, list of them, None or "auto"
        "auto" is the first r variables if they enter the relations firmly, and else those that do.
    breaks, exog, exog_coint, weakly_exogenous, log, significance
        As in `estimate_vecm`.
    reps, rng, workers, progress
        As in `irf`, but seeded by default, so that the same call gives the same model.

    Returns
    -------
    VECMResults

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
    )
    sample, record = read_data(wanted, data, exog, exog_coint, log)
    if draws.progress is None and draws.reps * sample.y.size > _LONG_WORK:
        # Each bootstrap alone may end before its bar would appear.
        draws = replace(draws, progress=is_watched())
        wanted = replace(wanted, rule=replace(rule, draws=draws))
    fitted, test = choose_and_fit(wanted, sample, record)
    return results_of(fitted, model_of(fitted), test)
