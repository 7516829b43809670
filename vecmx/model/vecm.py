"""`estimate_vecm` and the drop-in `VECM`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning
from statsmodels.tsa.vector_ar import vecm as statsmodels_vecm

from vecmx.core.fitted import Fitted
from vecmx.core.observed import Regression
from vecmx.display import formats
from vecmx.inputs.arguments import Variable, choice, integer, is_auto, positions, probability
from vecmx.inputs.cautions import ignoring, warn
from vecmx.inputs.frames import Columns, date_index
from vecmx.inputs.sample import Sample, read_sample
from vecmx.inputs.terms import Deterministic, Terms, statsmodels_code
from vecmx.model.fitting import fit_engle_granger, fit_johansen
from vecmx.model.normalization import doubt_about_anchors
from vecmx.model.results import VECMResults, results_of
from vecmx.selection.engle_granger import residual_test, why_untestable
from vecmx.selection.lags import lag_order
from vecmx.selection.rank import (
    CRITERION_WORDS,
    Criterion,
    JohansenTest,
    rank_test,
    warn_if_tables_fail,
)

Method: TypeAlias = Literal["johansen", "engle_granger"]


class VECM(statsmodels_vecm.VECM):
    """statsmodels' VECM, with checked input, an automatic rank and a second estimator.

    Parameters
    ----------
    endog : DataFrame or array_like, shape (N, n)
    exog, exog_coint, dates, freq, missing, k_ar_diff, seasons, first_season
        As in statsmodels. ``k_ar_diff`` is p - 1.
    coint_rank : int or "auto"
        "auto" is the trace test at 5%.
    deterministic : str
        A statsmodels code, or a name that `estimate_vecm` takes.

    Examples
    --------
    >>> data = vecmx.datasets.danish_money()
    >>> vecmx.VECM(data, k_ar_diff=1, coint_rank="auto", deterministic="co").fit().rank
    1
    """

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        exog_coint: Any = None,
        dates: Any = None,
        freq: Any = None,
        missing: str = "none",
        k_ar_diff: int = 1,
        coint_rank: int | Literal["auto"] = 1,
        deterministic: Deterministic = "n",
        seasons: int = 0,
        first_season: int = 0,
    ) -> None:
        choice(missing, "missing", ("none", "drop", "raise"))
        if isinstance(endog, Sample):
            sample = endog
        else:
            endog = endog if dates is None else _with_dates(endog, dates)
            sample = read_sample(endog, Terms(), exog, exog_coint, missing=missing)
        if freq is not None:
            sample = replace(sample, index=_with_freq(sample.index, freq))
        self._sample = sample
        labelled = isinstance(endog, pd.DataFrame) or not sample.is_bare
        try:
            with ignoring(ValueWarning):  # about dates, which read_sample has judged already
                super().__init__(
                    sample.frame() if labelled else sample.y,
                    _for_statsmodels(sample.exog, sample.index if labelled else None),
                    sample.exog_coint.or_none(),
                    k_ar_diff=integer(k_ar_diff, "k_ar_diff"),
                    coint_rank=coint_rank,
                    deterministic=statsmodels_code(deterministic),
                    seasons=seasons,
                    first_season=first_season,
                )
        except (TypeError, ValueError):
            Terms.read(deterministic)  # If that was the cause, list our names too.
            raise

    def fit(self, method: Literal["ml", "johansen", "engle_granger"] = "ml") -> VECMResults:
        """Estimate the model.

        Parameters
        ----------
        method : {"ml", "johansen", "engle_granger"}
            The first two are the same.

        Returns
        -------
        VECMResults
        """
        return self._fit(choice(method, "method", ("ml", *get_args(Method))))

    def _fit(
        self,
        method: str,
        criterion: str = "trace",
        significance: float = 0.05,
        normalize: Any = None,
    ) -> VECMResults:
        terms = Terms.read(self.deterministic, self.seasons, self.first_season)
        sample = self._sample if terms == self._sample.terms else replace(self._sample, terms=terms)
        regression = Regression.of(sample, self.k_ar_diff + 1)
        rank = None if is_auto(self.coint_rank, "rank") else integer(self.coint_rank, "rank")
        if rank is not None and rank > sample.n:
            raise ValueError(f"The rank cannot exceed the {sample.n} variables; got {rank}.")
        anchors = None if normalize is None else positions(normalize, sample.names, "normalize")

        test = None
        if method == "engle_granger":
            fitted, doubts = _engle_granger(regression, rank, anchors, significance)
        else:
            if rank is None:
                test = rank_test(regression, criterion, significance)
                warn_if_tables_fail(sample)
            fitted, doubts = _johansen(regression, rank, anchors, test)
        doubts += [doubt_about_anchors(fitted.anchors, fitted.estimates.beta, regression)]
        notes = tuple(doubt for doubt in doubts if doubt)
        for note in notes:
            warn(note)
        fit = results_of(fitted, self, test, notes)
        if test is not None:
            level = formats.percent(significance)
            fit._choices = (f"The {CRITERION_WORDS[criterion]} test at {level} chose the rank.",)
        return fit


def estimate_vecm(
    data: Any,
    p: int | Literal["auto"] = "auto",
    *,
    rank: int | Literal["auto"] = "auto",
    method: Method = "johansen",
    criterion: Criterion = "trace",
    significance: float = 0.05,
    normalize: Variable | Sequence[Variable] | None = None,
    varnames: Sequence[str] | None = None,
    deterministic: Deterministic = "constant",
    seasons: int = 0,
    exog: Any = None,
    exog_coint: Any = None,
) -> VECMResults:
    """Fit Δy_t = αβ'y_{t-1} + Γ_1 Δy_{t-1} + ... + Γ_{p-1} Δy_{t-p+1} + terms + u_t.

    Parameters
    ----------
    data : DataFrame or array_like, shape (N, n)
        The series in levels, one row a date.
    p : int or "auto"
        Lags in levels, at least 1. "auto" is the choice of AIC.
    rank : int or "auto"
        The number of cointegrating relations, 0 to n. "auto" is the choice of Johansen's test;
        for Engle-Granger it is 1, with a warning if the residual test finds no cointegration.
    method : {"johansen", "engle_granger"}
    criterion : {"trace", "max_eigen"}
        The test that chooses the rank.
    significance : float
        That test's level.
    normalize : str, int or list of them, optional
        The r variables whose rows of β form the identity; by default the first r.
    varnames : list of str, optional
        Names for the columns of `data`.
    deterministic : {"none", "restricted_constant", "constant", "restricted_trend", "trend"}
        Johansen's cases 1 to 5. statsmodels' codes work too.
    seasons : int
        The number of seasons, for centred dummies. The first row is season 1.
    exog : DataFrame or array_like, shape (N, k), optional
        Regressors outside the relations, entering at date t.
    exog_coint : DataFrame or array_like, shape (N, m), optional
        Regressors inside the relations, entering at date t - 1 like y.

    Returns
    -------
    VECMResults

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money())
    >>> fit.p, fit.rank, fit.beta.ravel().round(2)
    (2, 1, array([ 1.  , -0.98,  5.41, -4.16]))
    """
    choice(method, "method", get_args(Method))
    choice(criterion, "criterion", CRITERION_WORDS)
    significance = probability(significance, "significance")
    terms = Terms.read(deterministic, seasons)
    sample = read_sample(data, terms, exog, exog_coint, varnames=varnames)
    lags = lag_order(sample).aic if is_auto(p, "p") else integer(p, "p", 1)
    model = VECM(
        sample, k_ar_diff=lags - 1, coint_rank=rank, deterministic=deterministic, seasons=seasons
    )
    fit = model._fit(method, criterion, significance, normalize)
    if p == "auto":
        fit._choices = ("AIC chose p.", *fit._choices)
    return fit


def _johansen(
    regression: Regression, rank: int | None, anchors: list[int] | None, test: JohansenTest | None
) -> tuple[Fitted, list[str | None]]:
    n, doubts = regression.sample.n, []
    rank = rank or 0 if test is None else test.rank
    if test is not None and rank in (0, n):
        anchors = None  # There is nothing to choose.
        meaning = (
            "no cointegration. The fit is a VAR in differences, with no long-run relation"
            if rank == 0
            else "every series looks stationary. The fit is a VAR in levels, with no common trend"
        )
        doubts += [
            f"At {formats.percent(test.significance)}, the {CRITERION_WORDS[test.criterion]} test "
            f"chooses rank {rank}: {meaning}. Give the rank to impose another."
        ]
    if anchors is not None and len(anchors) != rank:
        raise ValueError(
            f"normalize names {formats.counted(len(anchors), 'variable')}, but the rank is {rank}"
            f"{' by the test' * (test is not None)}. Name one variable for each relation."
        )
    return fit_johansen(regression, anchors or list(range(rank))), [*doubts]


def _engle_granger(
    regression: Regression, rank: int | None, anchors: list[int] | None, significance: float
) -> tuple[Fitted, list[str | None]]:
    if rank not in (None, 1):
        raise ValueError(
            f"Engle-Granger estimates exactly one relation. For rank {rank}, use Johansen's "
            "method (method='johansen')."
        )
    if anchors is not None and len(anchors) != 1:
        raise ValueError(
            "normalize must name one variable, the Engle-Granger regression's left side."
        )
    dependent, doubt = anchors[0] if anchors else 0, None
    if rank is None and not why_untestable(regression.sample):
        pvalue = residual_test(regression.sample, dependent).pvalue
        if pvalue >= significance:
            doubt = (
                f"The Engle-Granger test finds no cointegration ({formats.p_equals(pvalue)}), so "
                "the relation may be spurious. Pass rank=1 if you know that it holds."
            )
    return fit_engle_granger(regression, dependent), [doubt]


def _with_dates(endog: Any, dates: Any) -> pd.DataFrame:
    frame = pd.DataFrame(endog)
    if not isinstance(endog, pd.DataFrame):
        frame.columns = [f"y{i + 1}" for i in range(frame.shape[1])]
    if len(dates) != len(frame):
        raise ValueError(f"dates has {len(dates)} entries for {len(frame)} rows.")
    return frame.set_axis(date_index(pd.Index(dates), "dates"))


def _with_freq(index: pd.Index, freq: Any) -> pd.Index:
    if not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        raise ValueError("freq needs dates: give endog a date index, or pass dates=.")
    return type(index)(index, freq=freq)


def _for_statsmodels(block: Columns, index: pd.Index | None) -> np.ndarray | pd.DataFrame | None:
    if index is None or not block.names:
        return block.or_none()
    return pd.DataFrame(block.values, index, list(block.names))
