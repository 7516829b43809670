"""The drop-in `VECM`."""

from dataclasses import replace
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning
from statsmodels.tsa.vector_ar import vecm as statsmodels_vecm

from vecmx.core.observed import Regression
from vecmx.inputs.arguments import choice, integer
from vecmx.inputs.cautions import ignoring, passing_on
from vecmx.inputs.frames import Columns, date_index
from vecmx.inputs.sample import Sample, read_sample
from vecmx.inputs.terms import Deterministic, Terms, statsmodels_code
from vecmx.model.methods import Method, fit_by, rank_choice, read_rank
from vecmx.model.results import VECMResults, results_of
from vecmx.selection.automatic import RankRule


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
        choice(method, "method", ("ml", *get_args(Method)))
        usual = Terms.read(self.deterministic, self.seasons, self.first_season)
        own = self._sample.terms
        terms = replace(usual, outliers=own.outliers, breaks=own.breaks)
        regression = Regression.of(replace(self._sample, terms=terms), self.k_ar_diff + 1)
        rank = read_rank(self.coint_rank, self.neqs)
        with passing_on() as notes:
            test = (
                None
                if rank is not None or method == "engle_granger"
                else RankRule().test(regression)
            )
            fitted = fit_by(method, regression, rank, test)
        return results_of(fitted, self, test, tuple(notes), rank_choice(rank, test))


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
