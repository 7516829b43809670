"""`estimate_vecm`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, get_args

from vecmx.base.arguments import Variable, choice, probability
from vecmx.base.types import Data, Inference, Seed
from vecmx.compat.vecm import model_of
from vecmx.compat.vecm_results import VECMResults, results_of
from vecmx.data.events import Dates
from vecmx.data.incomplete_rows import Missing
from vecmx.data.sample import WeaklyExogenous
from vecmx.data.sessions import Sessions
from vecmx.data.terms import Deterministic
from vecmx.data.transforms import Log
from vecmx.estimation.fitting import Method
from vecmx.estimation.steps import LagCriterion, Specification, choose_and_fit, read_data
from vecmx.numerics.chunks import Draws, Workers
from vecmx.presentation.rank_test import CRITERION_WORDS
from vecmx.selection.johansen import Criterion
from vecmx.selection.rank_sequence import RankRule


def estimate_vecm(
    data: Data,
    p: int | LagCriterion = "auto",
    *,
    rank: int | Literal["auto"] = "auto",
    method: Method = "johansen",
    criterion: Criterion = "trace",
    significance: float = 0.05,
    normalize: Variable | Sequence[Variable] | None = None,
    varnames: Sequence[str] | None = None,
    deterministic: Deterministic | Literal["auto"] = "constant",
    seasons: int = 0,
    exog: Data | None = None,
    exog_coint: Data | None = None,
    outliers: Dates | Literal["auto"] = None,
    breaks: Dates = None,
    inference: Inference = "asymptotic",
    reps: int = 500,
    rng: Seed = None,
    workers: Workers = 1,
    progress: bool | None = None,
    log: Log = False,
    weakly_exogenous: WeaklyExogenous = None,
    missing: Missing = "auto",
    sessions: Sessions = None,
) -> VECMResults:
    """Fit a vector error correction model.

    The model is Δy_t = αβ'y_{t-1} + Γ_1 Δy_{t-1} + ... + Γ_{p-1} Δy_{t-p+1} + terms + u_t. The r
    columns of β are the long-run relations, and α says how fast each series adjusts to them.

    What you leave open is settled in this order: the lags and outliers, the deterministic terms,
    and the rank. The summary says what was chosen, and why. To leave every choice to the data, use
    `auto_vecm`, whose rules allow for seasons and changing volatility.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, n)
        The n series in levels, with one row for each of N dates.
    p : int or {"auto", "aic", "hqic", "bic", "fpe"}
        The lags in levels, at least 1, or the criterion that chooses them. "auto" is AIC.
    rank : int or "auto"
        The number r of cointegrating relations, from 0 to n. "auto" is the choice of Johansen's
        test. For Engle-Granger it is 1, with a warning if the residual test finds no cointegration.
    method : {"johansen", "engle_granger"}
        The estimator: maximum likelihood, or two steps of least squares.
    criterion : {"trace", "max_eigen"}
        The test that chooses the rank.
    significance : float
        The level of that test.
    normalize : str, int or list of them, optional
        The r variables that the relations are solved for, so that their rows of β form the
        identity. The default is the first r that are not weakly exogenous.
    varnames : list of str, optional
        Names for the columns of `data`.
    deterministic : str
        "none", "restricted_constant", "constant", "restricted_trend" or "trend", which are
        Johansen's cases 1 to 5. statsmodels' codes work too. "auto" tests which of cases 2, 3 and 4
        the data need.
    seasons : int
        The number of seasons, for centred dummies, or 0 for none. The first row is season 1.
    exog : DataFrame or array_like, shape (N, k), optional
        Regressors outside the relations, which enter at date t.
    exog_coint : DataFrame or array_like, shape (N, m), optional
        Regressors inside the relations, which enter at date t - 1, as the series do.
    outliers : list of dates or "auto", optional
        Dates that each get an impulse dummy, which is zero in forecasts. Write a date as in
        "2020Q2", or give a row label in undated data. "auto" searches for up to ten.
    breaks : list of dates or "auto", optional
        The first date of each new regime. A break shifts the level of the relations or, in a model
        with a trend, their level and slope. Where no table covers the breaks, the bootstrap chooses
        the rank, seeded with 0 unless `rng` is given. "auto" searches the middle 70% of the dates
        for one break, and keeps it if it is significant. The rank's bootstrap then repeats the
        search.
    inference : {"asymptotic", "bootstrap", "wild_bootstrap"}
        Where the rank test's p-values come from. Use the bootstrap in short samples, and the wild
        one when volatility changes.
    reps : int
        The number of bootstrap replications.
    rng : int or numpy.random.Generator, optional
        The seed. It gives the same result for any `workers`.
    workers : int or callable
        A number of processes, -1 for all cores, or a map-like callable such as ``pool.map``.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears after two seconds.
    log : bool or list of str
        Fit the logs of all variables or of these, under names such as "log(gdp)". `refit`, and
        ``data=`` and ``given=`` in `forecast`, then take the original names and units.
    weakly_exogenous : str, int or list of them, optional
        Columns of `data` that enter the relations but do not adjust to them, which makes this a
        partial system. The fit is the whole system, with zero rows in α for these. The rank is at
        most the number of other variables, and is tested as in `johansen_test`. The assumption is
        tested too, with a warning if it is rejected. `multipliers` traces these variables' effects.
    missing : {"auto", "skip", "raise"}
        What to do with a hole, which is a missing value between complete rows. It costs the p + 1
        equations that need it, and nothing is filled in. "auto" leaves those out, with a warning,
        if they are at most a tenth of all, and else refuses. "skip" has no limit, and also takes a
        period that is absent from a regular calendar for a hole. "raise" refuses any hole.
    sessions : "daily" or array_like, shape (N,), optional
        The trading sessions: the calendar days, or a label for each row. A session starts wherever
        the label changes, and no equation reaches back across its start.

    Returns
    -------
    VECMResults
        The fitted model. Print it for its tables, or pass it to `report`, `irf` or `forecast`.

    References
    ----------
    - Engle and Granger (1987). Co-integration and error correction: representation, estimation, and
      testing. Econometrica.
    - Johansen (1991). Estimation and hypothesis testing of cointegration vectors in Gaussian vector
      autoregressive models. Econometrica.
    - Johansen (1992). Cointegration in partial systems and the efficiency of single-equation
      analysis. Journal of Econometrics.
    - Johansen (1995). Likelihood-Based Inference in Cointegrated Vector Autoregressive Models.
      Oxford University Press.
    - Johansen, Mosconi and Nielsen (2000). Cointegration analysis in the presence of structural
      breaks in the deterministic trend. The Econometrics Journal.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money())
    >>> fit.p, fit.rank, fit.beta.ravel().round(2)
    (2, 1, array([ 1.  , -0.98,  5.41, -4.16]))
    >>> data = vecmx.datasets.danish_money()
    >>> fit = vecmx.estimate_vecm(data, "hqic", deterministic="auto", outliers="auto")
    >>> fit.deterministic, fit.rank, list(fit.outliers)
    ('ci', 1, [Timestamp('1984-10-01 00:00:00')])
    """
    choice(method, "method", get_args(Method))
    if method == "engle_granger" and inference != "asymptotic":
        raise ValueError("inference is for Johansen's rank test; Engle-Granger has one relation.")
    is_seeded = rng is not None or inference != "asymptotic"
    rule = RankRule(
        choice(criterion, "criterion", CRITERION_WORDS),
        probability(significance, "significance"),
        choice(inference, "inference", get_args(Inference)),
        Draws.read(reps, rng if is_seeded else 0, workers, progress),
    )
    wanted = Specification(
        p=p,
        rank=rank,
        deterministic=deterministic,
        seasons=seasons,
        outliers=outliers,
        breaks=breaks,
        normalize=normalize,
        method=method,
        rule=rule,
        is_robust=False,
        weakly_exogenous=weakly_exogenous,
        missing=missing,
        sessions=sessions,
    )
    sample, record = read_data(wanted, data, exog, exog_coint, log, varnames)
    fitted, test = choose_and_fit(wanted, sample, record)
    # `fit.model` keeps rank="auto" only if its own test, by the tables, is the one that was made.
    needs_bootstrap = fitted.sample.terms.breaks or sample.weakly_exogenous
    model_can_test = rule.is_default and deterministic != "auto" and not needs_bootstrap
    return results_of(fitted, model_of(fitted, rank if model_can_test else fitted.rank), test)
