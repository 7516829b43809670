"""`johansen_test`: Johansen's tests of the cointegration rank."""

from __future__ import annotations

from collections.abc import Sequence
from typing import get_args

from vecmx.base.arguments import Array, Data, Inference, Seed, asks_for_auto, choice, probability
from vecmx.base.linear_equations import Matrix, read_matrix
from vecmx.base.messages import naming_synonyms
from vecmx.base.notes import recording, warn_of
from vecmx.checks.sample import holes_note, jumps_note, require_few_holes, warn_of_lost_dummies
from vecmx.checks.terms import mixed_orders_note, sample_notes
from vecmx.data.holes import Missing
from vecmx.data.sample import (
    Dates,
    Sample,
    WeaklyExogenous,
    read_data,
)
from vecmx.data.sessions import Sessions
from vecmx.data.terms import Deterministic, Terms
from vecmx.data.transforms import Log
from vecmx.numerics.chunks import Draws, Workers
from vecmx.selection.automatic_terms import choose_break
from vecmx.selection.johansen_result import JohansenTest, notes_on_test, with_remarks
from vecmx.selection.johansen_sequence import RankRule
from vecmx.selection.lags import LagCriterion, choose_lags, read_lags


@naming_synonyms
def johansen_test(
    data: Data,
    p: int | LagCriterion = "auto",
    *,
    known_beta: Matrix | None = None,
    deterministic: Deterministic = "constant",
    seasons: int = 0,
    exog: Data | None = None,
    exog_coint: Data | None = None,
    weakly_exogenous: WeaklyExogenous = None,
    outliers: Dates = None,
    breaks: Dates = None,
    log: Log = False,
    varnames: Sequence[str] | None = None,
    missing: Missing = "auto",
    sessions: Sessions = "auto",
    significance: float = 0.05,
    inference: Inference = "wild_bootstrap",
    reps: int = 500,
    rng: Seed = 0,
    workers: Workers = 1,
    progress: bool | None = None,
) -> JohansenTest:
    """Test the cointegration rank with the trace and maximum-eigenvalue statistics.

    The rank is the number of long-run relations. Each rank from 0 up is tested in turn, and the
    first that the trace test does not reject is chosen. This is the plain test, on the terms that
    it is given. `select_vecm_rank` also suits those to the drift, and checks the result.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, n)
        The n series in levels, with one row for each of N dates.
    p : int or str
        The lags in levels, at least 1, or a rule that chooses them, as in `estimate_vecm`.
    known_beta : array_like, shape (n,) or (n, r), optional
        Relations that theory gives, such as [1, -1] for a spread. The test then looks among these
        alone, which gives it far more power, and ``trace_pvalue[0]`` tests no relation against
        them. Restricted terms are free unless they have rows too. It always bootstraps.
    deterministic : str
        "none", "restricted_constant", "constant", "restricted_trend" or "trend", which are
        Johansen's cases 1 to 5.
    seasons : int
        The number of seasons, for centred dummies, or 0 for none. The first row is season 1.
    exog : DataFrame or array_like, shape (N, k), optional
        Regressors outside the relations, which enter at date t.
    exog_coint : DataFrame or array_like, shape (N, m), optional
        Regressors inside the relations, which enter at date t - 1, as the series do.
    weakly_exogenous : str, int or list of them, optional
        Columns of `data` that are assumed not to adjust. The test is then of the other variables'
        equations, given these, and has one row for each of those variables. Its tables cover the
        trace test with no constant, a restricted constant or a restricted trend, without breaks.
        Every other p-value is from the bootstrap.
    outliers : list of dates, optional
        Dates that each get an impulse dummy.
    breaks : list of dates or "auto", optional
        The first date of each new regime. Asymptotic p-values then exist only for the trace test
        with a restricted constant or trend, for up to two breaks and ten variables. "auto" searches
        for one break, as in `estimate_vecm`.
    log : bool or list of str
        Take the logs of all variables, or of these.
    varnames : list of str, optional
        Names for the columns of `data`.
    missing : {"auto", "skip", "raise"}
        What to do with holes, as in `estimate_vecm`.
    sessions : {"auto", "daily"}, array_like of shape (N,), or None
        The trading sessions, across which no equation reaches, as in `estimate_vecm`.
    significance : float
        The level at which the rank is chosen.
    inference : {"wild_bootstrap", "bootstrap", "asymptotic"}
        Where the p-values come from. A bootstrap generates samples from each null rank's own
        estimates, and the wild one holds when volatility changes. The asymptotic tables do not hold
        with `exog_coint` or with step dummies in `exog`, so there the plain bootstrap stands in.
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
    JohansenTest
        It has the chosen ``rank``, and arrays such as ``trace_stat`` and ``trace_pvalue``, in which
        entry i tests rank i.

    References
    ----------
    - Cavaliere, Rahbek and Taylor (2012). Bootstrap determination of the co-integration rank in
      vector autoregressive models. Econometrica.
    - Cavaliere, Rahbek and Taylor (2014). Bootstrap determination of the co-integration rank in
      heteroskedastic VAR models. Econometric Reviews.
    - Doornik (1998). Approximations to the asymptotic distributions of cointegration tests. Journal
      of Economic Surveys.
    - Harbo, Johansen, Nielsen and Rahbek (1998). Asymptotic inference on cointegrating rank in
      partial systems. Journal of Business and Economic Statistics.
    - Horvath and Watson (1995). Testing for cointegration when some of the cointegrating vectors
      are prespecified. Econometric Theory.
    - Johansen (1988). Statistical analysis of cointegration vectors. Journal of Economic Dynamics
      and Control.
    - Johansen (1991). Estimation and hypothesis testing of cointegration vectors in Gaussian vector
      autoregressive models. Econometrica.
    - Johansen, Mosconi and Nielsen (2000). Cointegration analysis in the presence of structural
      breaks in the deterministic trend. The Econometrics Journal.

    Examples
    --------
    >>> test = vecmx.johansen_test(vecmx.datasets.danish_money(), 2, inference="asymptotic")
    >>> test.rank, test.trace_pvalue.round(3)
    (1, array([0.039, 0.627, 0.567, 0.456]))
    """
    significance = probability(significance, "significance")
    choice(inference, "inference", get_args(Inference))
    draws = Draws.read(reps, rng, workers, progress).set_aside()
    terms = Terms.read(deterministic, seasons)
    searches = asks_for_auto(breaks)
    with recording() as of_data:
        sample, _ = read_data(
            data,
            terms,
            log=log,
            varnames=varnames,
            missing=missing,
            sessions=sessions,
            exog=exog,
            exog_coint=exog_coint,
            weakly_exogenous=weakly_exogenous,
            outliers=outliers,
            breaks=None if searches else breaks,
        )
    lags = read_lags(p)
    require_few_holes(sample, 1 if isinstance(lags, str) else lags)
    choices = []
    if searches:
        sample, found = choose_break(sample, lags, significance, draws)
        choices.append(found)
    regression, of_lags = choose_lags(sample, lags, finds_outliers=False)
    p = regression.design.p
    require_few_holes(sample, p)
    warn_of_lost_dummies(sample, regression.sample, p)
    remarks = [made.reason for made in (*choices, *of_lags)]
    known = None if known_beta is None else _read_known(known_beta, regression.sample)
    rule = RankRule("trace", significance, inference, draws, known)
    sequence = rule.test(regression)
    test = sequence.result
    sequence.finish()
    doubts = [*filter(None, [holes_note(sample, p), jumps_note(sample)]), *sample_notes(regression)]
    warn_of([*notes_on_test(regression, test, inference), *doubts])
    if mixed := mixed_orders_note(regression):
        doubts.append(mixed)
    return with_remarks(test, after=[*remarks, *(note.text for note in (*of_data, *doubts))])


def _read_known(known_beta: Matrix, sample: Sample) -> Array:
    known = read_matrix(known_beta, "known_beta", sample.long_run_names, sample.n)
    if known.shape[1] > len(sample.modelled):
        raise ValueError(
            f"known_beta has {known.shape[1]} vectors, but there can be no more relations than "
            f"modelled variables, of which there are {len(sample.modelled)}."
        )
    if not known[: sample.n].any(axis=0).all():
        raise ValueError("Each vector of known_beta must give some weight to a variable.")
    return known
